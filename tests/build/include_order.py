"""Fail if a header includes one from a folder that docs/architecture.md lists below its own."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def main() -> int:
    manual = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ((?:`[\w/]+/`,? )+)\|", manual, re.M)
    level = {name: i for i, row in enumerate(rows) for name in re.findall(r"`(.+?)/`", row)}
    faults = []
    headers = sorted((ROOT / "include" / "kafmm").glob("*/**/*.hpp"))
    for header in headers:
        own = str(header.parent.relative_to(ROOT / "include" / "kafmm"))
        text = header.read_text(encoding="utf-8")
        for other in re.findall(r'^#include "kafmm/(.+)/', text, re.M):
            if level[other] > level[own]:
                faults.append(f"{own}/{header.name} includes from {other}/")
    print(*faults, f"{len(headers)} headers checked", sep="\n")
    return 1 if faults or not headers else 0


if __name__ == "__main__":
    sys.exit(main())
