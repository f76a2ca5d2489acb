"""Fail unless each C++ block of the manual is part of a file that the build compiles."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^ *```(?:cpp|c\+\+) *\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def whole_lines(text: str) -> str:
    """The lines without their indentation, each between two line ends."""
    return "\n" + "".join(line.strip() + "\n" for line in text.strip().splitlines())


def main() -> int:
    sources = [
        whole_lines(path.read_text(encoding="utf-8"))
        for folder in ("examples", "tests")
        for path in (ROOT / folder).rglob("*.[ch]pp")
    ]
    blocks = failures = 0
    for page in sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")]):
        text = page.read_text(encoding="utf-8")
        for block in BLOCK.finditer(text):
            blocks += 1
            if not any(whole_lines(block[1]) in source for source in sources):
                failures += 1
                line = text.count("\n", 0, block.start()) + 1
                print(f"{page.relative_to(ROOT)}:{line}: no file in examples/ or tests/ "
                      "holds these lines one after another")
    print(f"{blocks - failures} of {blocks} C++ blocks are compiled")
    return 1 if failures or not blocks else 0


if __name__ == "__main__":
    sys.exit(main())
