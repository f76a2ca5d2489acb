"""Fail if a header includes one from a folder that docs/architecture.md lists after its own.

So no two folders include each other.
"""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = ROOT / "include" / "kafmm"


def main() -> int:
    manual = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\|[^|]*\| ((?:`[\w/]+/`,? )+)\|", manual, re.M)
    order = re.findall(r"`(.+?)/`", "".join(cells))
    headers = sorted(LIBRARY.glob("*/**/*.hpp"))
    folders = {str(header.parent.relative_to(LIBRARY)) for header in headers}
    if sorted(order) != sorted(folders):
        print("The table must list each folder once:", *sorted(folders.symmetric_difference(order)))
        return 1
    faults = []
    for header in headers:
        own = str(header.parent.relative_to(LIBRARY))
        text = header.read_text(encoding="utf-8")
        for other in re.findall(r'^#include "kafmm/(.+)/', text, re.M):
            if order.index(other) > order.index(own):
                faults.append(f"{own}/{header.name} includes from {other}/")
    print(*faults, f"{len(headers)} headers checked", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
