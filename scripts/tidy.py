"""Run clang-tidy on many files in the time of a few.

Most of clang-tidy's time goes into Eigen, Catch2 and the library's templates, so the sources are
joined into a few units that pay for those once. A source that does not compile beside the others,
as when two use one name, moves to a further unit, and in the end is checked alone.
"""

import argparse
import json
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DIAGNOSTIC_START = re.compile(r"^(?=(?:\S.*:\d+:\d+: )?(?:error|warning): )", re.MULTILINE)
COMPILE_ERROR = "[clang-diagnostic-error]"


@dataclass
class Outcome:
    findings: list[str]
    retries: list[list[Path]]


def compiler_flags(build: Path) -> list[str]:
    """Every include directory and definition of the build, but those that change Eigen's types."""
    flags = ["-std=c++20", "-fopenmp", "-w", "-ferror-limit=0"]
    for entry in json.loads((build / "compile_commands.json").read_text(encoding="utf-8")):
        words = shlex.split(entry["command"].replace(" -isystem ", " -isystem"))
        flags += [word for word in words if word.startswith(("-I", "-isystem", "-D", "-march"))]
    return [flag for flag in dict.fromkeys(flags) if not flag.startswith("-DEIGEN_")]


def unit_text(files: list[Path]) -> str:
    """All headers, then each source: in a namespace of its own, unless it opens a named one."""
    headers: list[str] = []
    sources: list[str] = []
    for number, path in enumerate(files):
        include = f'#include "{path}"'
        if path.suffix == ".hpp":
            headers.append(include)
            continue
        text = path.read_text(encoding="utf-8")
        for name in re.findall(r'^#include [<"](.+?)[>"]', text, re.MULTILINE):
            beside = path.parent / name
            headers.append(f'#include "{beside}"' if beside.exists() else f"#include <{name}>")
        if re.search(r"^namespace [\w:]+ \{", text, re.MULTILINE):
            sources += [f"#define main main_{number}", include, "#undef main"]
        else:
            sources += [f"namespace file_{number} {{", include, "}"]
    return "\n".join([*dict.fromkeys(headers), *sources, ""])


def run_tidy(path: Path, flags: list[str]) -> list[str]:
    """The diagnostics, each with its notes."""
    command = ["clang-tidy", "--quiet", f"--config-file={ROOT}/.clang-tidy", str(path), "--"]
    run = subprocess.run(command + flags, capture_output=True, text=True, check=False)
    diagnostics = [text for text in DIAGNOSTIC_START.split(run.stdout) if text.strip()]
    if run.returncode != 0 and not diagnostics:
        return [f"clang-tidy failed on {path}:\n{run.stderr}"]
    return diagnostics


def culprit(diagnostic: str, files: list[Path]) -> Path | None:
    """The first of the files that the diagnostic or its notes point to."""
    named = [path for path in files if f"{path}:" in diagnostic]
    return min(named, key=lambda path: diagnostic.index(f"{path}:"), default=None)


def check(files: list[Path], flags: list[str]) -> Outcome:
    if len(files) == 1 and files[0].suffix == ".cpp":
        return Outcome(run_tidy(files[0], flags), [])
    with tempfile.TemporaryDirectory() as directory:
        unit = Path(directory) / "unit.cpp"
        unit.write_text(unit_text(files), encoding="utf-8")
        diagnostics = run_tidy(unit, flags)

    sources = [path for path in files if path.suffix == ".cpp"]
    blamed = {culprit(text, sources) for text in diagnostics if COMPILE_ERROR in text}
    if None in blamed:
        return Outcome(diagnostics, [])  # A header is at fault.
    moved = [path for path in sources if path in blamed]
    findings = [text for text in diagnostics if culprit(text, sources) not in blamed]
    if len(moved) == len(files):
        return Outcome(findings, [[path] for path in moved])
    return Outcome(findings, [moved] if moved else [])


def first_units(files: list[Path]) -> list[list[Path]]:
    """The tests, the other sources, and alone each one whose macros would change the headers.

    The headers form a unit too, as some of their checks are skipped where two sources clash. So do
    the sources with a C interface, whose global names would disturb the others.
    """
    headers: list[Path] = []
    tests: list[Path] = []
    rest: list[Path] = []
    with_c: list[Path] = []
    alone: list[list[Path]] = []
    for path in files:
        parts = path.relative_to(ROOT).parts
        if parts[:2] == ("tests", "compile_fail"):
            continue
        if path.suffix == ".hpp":
            headers.append(path)
        elif parts[:2] in (("bindings", "c"), ("bindings", "stkfmm"), ("tests", "bindings")):
            with_c.append(path)
        elif re.search(r"^#define .*^#include", path.read_text(encoding="utf-8"), re.M | re.S):
            alone.append([path])
        else:
            (tests if parts[0] == "tests" else rest).append(path)
    return [unit for unit in (tests, rest, headers, with_c, *alone) if unit]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a directory with compile_commands.json")
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()

    flags = compiler_flags(arguments.build)
    units = first_units(sorted(path.resolve() for path in arguments.files))
    findings: list[str] = []
    with ThreadPoolExecutor(arguments.jobs) as pool:
        while units:
            print("clang-tidy: units of", ", ".join(str(len(unit)) for unit in units), "files",
                  flush=True)
            outcomes = list(pool.map(lambda unit: check(unit, flags), units))
            findings += [text for outcome in outcomes for text in outcome.findings]
            units = [unit for outcome in outcomes for unit in outcome.retries]
    print("".join(dict.fromkeys(findings)), end="")
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main())
