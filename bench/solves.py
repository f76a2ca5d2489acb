"""Times the solves for stresslets and for rigid bodies, at the tolerance 1e-3.

Usage: solves.py [stresslets] [bodies]

stresslets  Random spheres at 30% by volume, in a cube and in open space, under random loads and a
            shear: one product of 11 loads beside `motions`, and the products of the whole solve.
bodies      Shells of 42 blobs at 20% by volume, in a cube and in a layer on a wall, under random
            loads: the products of `motions`, and the share of a step that is not a product.
"""

import sys
import time
from typing import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

import kafmm

Array = NDArray[np.float64]

TOLERANCE = 1e-3
SHEAR = [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
RANDOM = np.random.default_rng(1)


def best_seconds(call: Callable[[], object], runs: int) -> float:
    best = np.inf
    for _ in range(runs):
        start = time.perf_counter()
        call()
        best = min(best, time.perf_counter() - start)
    return float(best)


def random_places(count: int, edge: float, axes: int) -> Array:
    """For spheres of radius 1 that do not overlap, in a periodic square or cube."""
    x = np.empty((0, axes))
    while len(x) < count:
        x = np.vstack([x, edge * RANDOM.random((count, axes))])
        overlaps = KDTree(x, boxsize=edge).query_pairs(2, output_type="ndarray")
        x = np.delete(x, overlaps[:, 1], axis=0)
    return x[:count]


def time_stresslets(count: int) -> None:
    copies = 5 if count > 100_000 else 1  # along each edge
    edge = (4 / 3 * np.pi * count / 0.3) ** (1 / 3)
    x = random_places(count // copies**3, edge / copies, 3)
    x = (x + edge / copies * np.indices((copies,) * 3).reshape(3, -1, 1).transpose(1, 2, 0))
    loads = RANDOM.normal(size=11 * count)
    forces, torques = loads[:6 * count].reshape(2, count, 3)
    for place, period in (("a cube", edge), ("open space", 0)):
        mobility = kafmm.SphereMobility(1 / (6 * np.pi), TOLERANCE, (period,) * 3)
        mobility.set_spheres(x.reshape(count, 3), 1)
        operator, runs = mobility.linear_operator(dipoles=True), 2 + 200_000 // count
        motions = best_seconds(lambda: mobility.motions(forces, torques), runs)
        product = best_seconds(lambda: operator @ loads, runs)
        solve = best_seconds(lambda: mobility.motions_with_stresslets(forces, torques, SHEAR),
                             1 if copies > 1 else 2)
        print(f"{count:7} spheres in {place:10}: a product takes {product / motions:.2f} times "
              f"motions; the solve {mobility.statistics.products} products, {solve:.3f} s",
              flush=True)


def shell() -> tuple[Array, float]:
    """An icosahedron's corners and the middles of its edges. It fits the unit sphere."""
    corners = np.array([np.roll([0, a, b * (1 + 5**0.5) / 2], k)
                        for a in (1, -1) for b in (1, -1) for k in range(3)])
    edges = KDTree(corners).query_pairs(2.1, output_type="ndarray")
    blobs = np.vstack([corners, corners[edges].sum(axis=1)])
    blobs /= np.linalg.norm(blobs, axis=1, keepdims=True)
    radius = KDTree(blobs).query(blobs, 2)[0][:, 1].min() / 2
    return blobs / (1 + radius), radius / (1 + radius)


def time_bodies(count: int, on_wall: bool) -> None:
    volume = 4 / 3 * np.pi * count / 0.2
    if on_wall:
        edge = (volume / 2.4) ** (1 / 2)
        x = np.column_stack([random_places(count, edge, 2), RANDOM.uniform(1, 1.4, count)])
        bodies = kafmm.RigidBodies([shell()], 1, TOLERANCE, (edge, edge, 0), wall=0)
    else:
        edge = volume ** (1 / 3)
        x = random_places(count, edge, 3)
        bodies = kafmm.RigidBodies([shell()], 1, TOLERANCE, (edge, edge, edge))
    turns, loads = RANDOM.normal(size=(count, 4)), RANDOM.normal(size=(2, count, 3))

    def step() -> tuple[float, float]:
        start = time.perf_counter()
        bodies.set_bodies(x, turns)
        bodies.motions(*loads)
        seconds, s = time.perf_counter() - start, bodies.statistics
        stages = s.s2m, s.m2m, s.m2l, s.s2l, s.l2l, s.l2t, s.m2t, s.s2t
        return seconds, s.check_seconds + sum(stage.seconds for stage in stages)

    seconds, in_products = min(step() for _ in range(3))
    print(f"{count:5} shells {'on a wall' if on_wall else 'in a cube'}: "
          f"{bodies.statistics.products} products, {seconds:.3f} s, of which "
          f"{1 - in_products / seconds:.0%} is not a product", flush=True)


def main() -> None:
    parts = sys.argv[1:] or ["stresslets", "bodies"]
    if not set(parts) <= {"stresslets", "bodies"}:
        sys.exit(__doc__)
    if "stresslets" in parts:
        for count in (1000, 10_000, 100_000, 1_000_000):
            time_stresslets(count)
    if "bodies" in parts:
        for count in (100, 1000, 10_000):
            time_bodies(count, on_wall=False)
            time_bodies(count, on_wall=True)


if __name__ == "__main__":
    main()
