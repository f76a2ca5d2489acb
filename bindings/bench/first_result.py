"""Times a caller that sums once, from nothing to its result, each in a process of its own.

Usage: first_result.py [--sizes TABLE TOLERANCE]

With --sizes it times that table on ever more points, 10% at a step, until the tree has taken over.
The solver is then told that it will sum once.
"""

import json
import resource
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np

import kafmm
from kafmm import fmm3d

CASES = (("stfmm3d", 900, 1e-11), ("Traction", 300, 1e-11), ("Stokeslet", 3000, 1e-9))
RUNS = 3


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    method: str


def sum_once(table: str, count: int, tolerance: float, expected_sums: int | None) -> Timing:
    random = np.random.default_rng(1)
    points, values = 32 * random.random((count, 3)), random.uniform(-1, 1, (count, 9))
    method = "-"
    start = time.perf_counter()
    if table == "stfmm3d":
        fmm3d.stfmm3d(eps=tolerance, sources=points.T, stoklet=values[:, :3].T, ifppreg=2)
    else:
        fmm = kafmm.Fmm(table, tolerance, expected_sums=expected_sums)
        fmm.set_points(points)
        fmm.evaluate(values[:, :fmm.source_dim])
        method = fmm.statistics.method
    seconds = time.perf_counter() - start
    return Timing(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3, method)


def report(table: str, count: int, tolerance: float, expected_sums: int | None = None) -> Timing:
    """Prints the best of a few runs."""
    command = [sys.executable, "-B", __file__, "--one",
               json.dumps([table, count, tolerance, expected_sums])]
    best = min(Timing(*json.loads(subprocess.check_output(command))) for _ in range(RUNS))
    print(f"{table:<10} {count:>7} points at {tolerance:<6g} {best.seconds:8.3f} s "
          f"{best.megabytes:6.0f} MB  {best.method}", flush=True)
    return best


def report_sizes(table: str, tolerance: float) -> None:
    timings: list[Timing] = []
    count = 2000.0
    while sum(timing.method == "tree" for timing in timings) < 3:
        timings.append(report(table, round(count), tolerance, expected_sums=1))
        count /= 0.9
    worst = max(later.seconds / earlier.seconds for earlier, later in zip(timings, timings[1:]))
    print(f"No size takes over {worst:.2f} times as long as the one before.")


def main(arguments: list[str]) -> None:
    if not arguments:
        for case in CASES:
            report(*case)
    elif arguments[0] == "--one":
        print(json.dumps(sum_once(*json.loads(arguments[1]))))
    elif arguments[0] == "--sizes" and len(arguments) == 3:
        report_sizes(arguments[1], float(arguments[2]))
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
