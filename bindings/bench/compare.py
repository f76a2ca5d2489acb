"""Times one step, `set_points` and `evaluate`, from C++, C, Python and Octave.

The step sums Stokeslets in the paper's log-normal cloud, to 1e-3. The languages take turns,
each in a new process, and each keeps its best time. A second row shows the cost of a small call.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import kafmm

TOLERANCE = 1e-3


def python_steps(file: str, count: int, tolerance: float, steps: int) -> None:
    """What steps.cpp does."""
    points, forces = np.fromfile(file).reshape(2, count, 3)
    fmm = kafmm.Fmm("Stokeslet", tolerance)
    best = np.inf
    for _ in range(steps):
        start = time.perf_counter()
        fmm.set_points(points)
        u = fmm.evaluate(forces)
        best = min(best, time.perf_counter() - start)
    print(best, np.sum(u * u))


def best_seconds(build: Path, count: int, steps: int, rounds: int) -> dict[str, float]:
    programs = {"C++": [str(build / "kafmm-steps-cpp")], "C": [str(build / "kafmm-steps-c")],
                "Python": [sys.executable, __file__, "--steps"],
                "Octave": ["octave-cli", "--no-init-file", "--no-history", "--path",
                           str(build / "matlab"), str(Path(__file__).with_name("steps.m"))]}
    random = np.random.default_rng(1)
    points = 32 * (random.lognormal(-1, 0.5, (count, 3)) % 1)
    best = dict.fromkeys(programs, np.inf)
    squares = []
    with tempfile.NamedTemporaryFile() as file:
        np.stack([points, random.uniform(-1, 1, (count, 3))]).tofile(file.name)
        for _ in range(rounds):
            for name, program in programs.items():
                command = [*program, file.name, str(count), str(TOLERANCE), str(steps)]
                seconds, square = map(float, subprocess.check_output(command).split())
                best[name] = min(best[name], seconds)
                squares.append(square)
    if max(squares) > (1 + TOLERANCE) * min(squares):
        sys.exit(f"The languages disagree: the sums of squares are {squares}.")
    return best


def main() -> None:
    if sys.argv[1:2] == ["--steps"]:
        return python_steps(sys.argv[2], int(sys.argv[3]), float(sys.argv[4]), int(sys.argv[5]))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the directory of kafmm-steps-cpp and -c")
    parser.add_argument("--size", type=int, default=1_000_000, help="the number of points")
    parser.add_argument("--rounds", type=int, default=5, help="the turns of each language")
    arguments = parser.parse_args()

    large = best_seconds(arguments.build, arguments.size, 3, arguments.rounds)
    print(f"{arguments.size} points:", ", ".join(
        f"{name} {seconds:.3f} s ({seconds / large['C++']:.3f})"
        for name, seconds in large.items()))
    small = best_seconds(arguments.build, 100, 2000, arguments.rounds)
    print("100 points, two calls:", ", ".join(
        f"{name} {1e6 * seconds:.1f} us ({1e6 * (seconds - small['C++']):+.1f})"
        for name, seconds in small.items()))


if __name__ == "__main__":
    main()
