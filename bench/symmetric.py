"""Times symmetric sums, each beside the same call with random values.

Usage: symmetric.py [first] [steps] [cancelling] [operator]

first       The first call with an output that vanishes, from the constructor to the result.
steps       The median step with equal forces in a cube.
cancelling  The first call for forces just above a wall, and for wide sources in a slab.
operator    The product of a calibrated operator, beside a checked sum.

Without arguments it runs all four. Each first call has a process of its own, and its memory is that
process's peak.
"""

import json
import resource
import statistics
import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path
from typing import Callable, NamedTuple

import numpy as np
from numpy.typing import NDArray

import kafmm

Array = NDArray[np.float64]
Solver = kafmm.Fmm | kafmm.SphereMobility
# Makes the input, symmetric or not, and returns the call to time.
Case = Callable[[bool], Callable[[], Solver]]

RUNS = 3
STEPS = 9
CUBE = (1, 1, 1)


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    remark: str


def uniform(*shape: int, seed: int = 1) -> Array:
    return np.random.default_rng(seed).random(shape)


def neutral(*shape: int) -> Array:
    values = 2 * uniform(*shape, seed=2)
    values -= values.mean(axis=0)
    return values


def lattice(*edges: int) -> Array:
    return np.indices(edges, dtype=np.float64).reshape(3, -1).T.copy()


def forces_of(count: int, equal: bool) -> Array:
    return np.tile([0.0, 0.0, -1.0], (count, 1)) if equal else neutral(count, 3)


def summed(fmm: kafmm.Fmm, sources: Array, values: Array, targets: Array | None = None) -> Solver:
    fmm.set_points(sources, targets)
    fmm.evaluate(values)
    return fmm


def one_sphere(symmetric: bool) -> Callable[[], Solver]:
    force, torque = np.array([[[0, 0, 1]], [[0, 0, 0]]]) if symmetric else uniform(2, 1, 3)

    def call() -> Solver:
        mobility = kafmm.SphereMobility(1, 1e-3, (10, 10, 10))
        mobility.set_spheres([[1, 2, 3]], 1)
        mobility.motions(force, torque)
        return mobility

    return call


def double_layer(symmetric: bool) -> Callable[[], Solver]:
    radius = 0.25
    heights, weights = np.polynomial.legendre.leggauss(24)  # type: ignore[no-untyped-call]
    z, angle = np.repeat(heights, 48), np.tile(np.arange(48) * np.pi / 24, 24)
    ring = np.sqrt(1 - z * z)
    normals = np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z])
    areas = np.repeat(weights, 48) * radius**2 * np.pi / 24
    density = np.tile([1.0, 2.0, 3.0], (len(z), 1)) if symmetric else neutral(len(z), 3)
    values = np.einsum("n,nj,nk->njk", areas, density, normals).reshape(-1, 9)

    def call() -> Solver:
        fmm = kafmm.Fmm("PVel", 1e-5, CUBE)
        fmm.set_points(None, [[0.5, 0.52, 0.47], [0.05, 0.1, 0.9]], 0.5 + radius * normals)
        fmm.evaluate(None, values)
        return fmm

    return call


def rock_salt(period: tuple[int, int, int], symmetric: bool) -> Callable[[], Solver]:
    """It is one site thick along an open axis."""
    sites = lattice(*(max(edge, 1) for edge in period))
    charges = 1 - 2 * (sites.sum(axis=1) % 2) if symmetric else neutral(len(sites))
    return lambda: summed(kafmm.Fmm("LapPGrad", 1e-4, period), sites, charges)


def forces_at_wall(symmetric: bool) -> Callable[[], Solver]:
    """The ordinary sum has random forces at the targets."""
    targets = uniform(27000, 3) * [1, 1, 0.9] + [0, 0, 0.1]
    sources = uniform(27000, 3, seed=3) * [1, 1, 0] + [0, 0, 1e-3] if symmetric else targets
    forces = forces_of(27000, symmetric)
    return lambda: summed(kafmm.Fmm("Stokeslet", 1e-6, wall=0), sources, forces, targets)


def wide_sources(symmetric: bool) -> Callable[[], Solver]:
    sites = lattice(24, 24, 24)
    forces = forces_of(len(sites), symmetric)
    if symmetric:
        forces[sites[:, 2] >= 12] *= -1
    values = np.column_stack([forces, np.ones(len(sites))])
    return lambda: summed(kafmm.Fmm("StokesRegVel", 1e-3, (24, 24, 0)), sites, values)


VANISHING: dict[str, Case] = {
    "motions of one sphere in a cube, 1e-3": one_sphere,
    "PVel, constant double layer in a cube, 1e-5": double_layer,
    "rock salt, 24^3 in a cube, 1e-4": partial(rock_salt, (24, 24, 24)),
    "rock salt, 46^3 in a cube, 1e-4": partial(rock_salt, (46, 46, 46)),
    "rock salt, 160^2 with two periods, 1e-4": partial(rock_salt, (160, 160, 0)),
}
CANCELLING: dict[str, Case] = {
    "27,000 forces 1e-3 above a wall, 1e-6": forces_at_wall,
    "24^3 wide sources with two periods, 1e-3": wide_sources,
}


def remark_on(solver: Solver) -> str:
    last = solver.statistics
    return f"{last.method} {last.order} x{last.attempts}"


def peak_megabytes() -> float:
    """Of this process alone. On Linux `ru_maxrss` starts from the peak of its parent."""
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return float(status.read_text(encoding="utf-8").split("VmHWM:")[1].split()[0]) / 1e3


def first_call(name: str, symmetric: bool) -> Timing:
    call = (VANISHING | CANCELLING)[name](symmetric)
    start = time.perf_counter()
    solver = call()
    seconds = time.perf_counter() - start
    return Timing(seconds, peak_megabytes(), remark_on(solver))


def heading(title: str, first: str, second: str) -> None:
    print(f"\n{title:<44}{first:>34}{second:>34}   ratios")


def report(name: str, first: Timing, second: Timing) -> None:
    line = f"{name:<44}"
    for seconds, megabytes, remark in (first, second):
        memory = f"{megabytes:.0f} MB" if megabytes else ""
        line += f"{seconds:10.4f} s{memory:>8}{remark:>14}"
    line += f"{first.seconds / second.seconds:7.2f}"
    if second.megabytes:
        line += f"{first.megabytes / second.megabytes:6.2f}"
    print(line, flush=True)


def report_first_calls(title: str, cases: dict[str, Case]) -> None:
    """The best of a few runs, in which the two inputs take turns."""
    def in_new_process(name: str, symmetric: bool) -> Timing:
        command = [sys.executable, "-B", __file__, "--one", json.dumps([name, symmetric])]
        return Timing(*json.loads(subprocess.check_output(command)))

    heading(title, "symmetric", "random")
    for name in cases:
        runs = [(in_new_process(name, True), in_new_process(name, False)) for _ in range(RUNS)]
        report(name, min(run[0] for run in runs), min(run[1] for run in runs))


def report_medians(name: str, solver: Solver, first: Callable[[], object],
                   second: Callable[[], object]) -> None:
    """The two calls take turns. The first of each, which plans, is left out."""
    def timed(call: Callable[[], object]) -> Timing:
        start = time.perf_counter()
        call()
        return Timing(time.perf_counter() - start, 0, remark_on(solver))

    turns = [(timed(first), timed(second)) for _ in range(1 + STEPS)][1:]
    report(name, *(statistics.median_low(timings) for timings in zip(*turns)))


def stokeslet_step(fmm: kafmm.Fmm, points: Array, equal: bool) -> Callable[[], object]:
    return partial(summed, fmm, points, forces_of(len(points), equal))


def sphere_step(mobility: kafmm.SphereMobility, equal: bool) -> Callable[[], object]:
    """10,000 spheres fill 5% of the cube."""
    centers, forces = uniform(10000, 3), forces_of(10000, equal)

    def step() -> Array:
        mobility.set_spheres(centers, 0.0106)
        return mobility.velocities(forces)

    return step


def report_steps() -> None:
    heading("A step in a cube: new points, and one sum", "equal forces", "random forces")
    points = uniform(27000, 3)
    for tolerance in (1e-3, 1e-4, 1e-6):
        fmm = kafmm.Fmm("Stokeslet", tolerance, CUBE)
        report_medians(f"27,000 Stokeslets, {tolerance:.0e}", fmm,
                       stokeslet_step(fmm, points, True), stokeslet_step(fmm, points, False))
    for tolerance in (1e-3, 1e-4):
        mobility = kafmm.SphereMobility(1, tolerance, CUBE)
        report_medians(f"10,000 spheres, {tolerance:.0e}", mobility,
                       sphere_step(mobility, True), sphere_step(mobility, False))


def report_operator() -> None:
    heading("27,000 Stokeslets, 1e-4", "calibrated product", "evaluate")
    forces = forces_of(27000, False)
    for place, period in (("open space", (0, 0, 0)), ("a cube", CUBE)):
        fmm = kafmm.Fmm("Stokeslet", 1e-4, period)
        fmm.set_points(uniform(27000, 3))
        for doubles in (False, True):
            operator = fmm.linear_operator(calibrate=forces, doubles=doubles)
            report_medians(f"in {place}" + (", in doubles" if doubles else ""), fmm,
                           partial(operator.matvec, forces.ravel()), partial(fmm.evaluate, forces))


PARTS: dict[str, Callable[[], None]] = {
    "first": partial(report_first_calls, "The first call, where an output vanishes", VANISHING),
    "steps": report_steps,
    "cancelling": partial(report_first_calls, "The first call, where fields cancel", CANCELLING),
    "operator": report_operator,
}


def main(arguments: list[str]) -> None:
    if len(arguments) == 2 and arguments[0] == "--one":
        warnings.simplefilter("ignore", kafmm.ToleranceWarning)
        print(json.dumps(first_call(*json.loads(arguments[1]))))
    elif set(arguments) <= set(PARTS):
        print("After each time stand the method, the order and the number of attempts.")
        for part in arguments or PARTS:
            PARTS[part]()
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(sys.argv[1:])
