"""Fail unless each file in tests/compile_fail draws the error that its line `// Expect:` names.

Usage: compile_fail.py COMPILER [FLAG...]

Parsing the headers takes most of the time, so all files are first compiled as one. A file whose
error cannot be traced to it there is compiled again, alone.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CASES = sorted((ROOT / "tests" / "compile_fail").glob("*.cpp"))


def diagnostics(source: str) -> list[str]:
    command = [*sys.argv[1:], "-std=c++20", "-fsyntax-only", f"-I{ROOT}", "-x", "c++", "-"]
    run = subprocess.run(command, input=source, capture_output=True, text=True, check=False,
                         env={**os.environ, "LC_ALL": "C"})
    return run.stderr.splitlines()


def errors_by_case() -> dict[str, str]:
    """GCC names the line that caused an instantiation before its errors, and Clang after them."""
    texts = [case.read_text(encoding="utf-8") for case in CASES]
    includes = [line for text in texts for line in re.findall(r"^#include.*\n", text, re.M)]
    bodies = [f'namespace {case.stem} {{\n#include "{case}"\n}}\n' for case in CASES]
    lines = diagnostics("".join(includes + bodies))
    if not any("required from" in line for line in lines):
        lines.reverse()
    errors: dict[str, str] = {}
    current = ""
    for line in lines:
        if named := re.match(r"\S*/compile_fail/(\w+)\.cpp:\d+:\d+:", line):
            current = named[1]
        if "error: " in line:
            errors[current] = errors.get(current, "") + line
    return errors


def main() -> int:
    errors = errors_by_case()
    failures = 0
    for case in CASES:
        expected = re.findall(r"^// Expect: (.+)", case.read_text(encoding="utf-8"), re.M)[0]
        if expected in errors.get(case.stem, ""):
            continue
        print(f"compiling {case.name} alone")
        lines = diagnostics(f'#include "{case}"\n')
        if not any("error: " in line and expected in line for line in lines):
            failures += 1
            print(f"{case.name}: no error says '{expected}'", *lines, sep="\n")
    print(f"{len(CASES) - failures} of {len(CASES)} files are refused as they should be")
    return 1 if failures or not CASES else 0


if __name__ == "__main__":
    sys.exit(main())
