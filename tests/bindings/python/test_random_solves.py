"""Random solves keep their tolerance, beside the same with a thousandth of it. The particles lie
anywhere, and so may overlap deeply."""

import os

import numpy as np
import pytest

import kafmm
from body_cases import SHAPES
from support import error

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # Some results vanish.


class Draw:
    """Odd seeds have bodies, and even ones spheres. One in four takes the far field."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.has_bodies, self.tolerance = seed % 2 == 1, 10 ** -random.uniform(2, 5.5)
        count = int(np.exp(random.uniform(np.log(2), np.log(80 if self.has_bodies else 400))))
        fraction = np.exp(random.uniform(np.log(0.005), np.log(0.5)))
        edge = max((4.2 * count / fraction) ** (1 / 3), 5)
        self.boundary = [{}, {"wall": 0}, {"period": (edge, edge, edge)},
                         {"cell": edge * np.array([[1, 0, 0], [0.4, 1, 0], [0, 0.2, 1]])},
                         {"wall": 0, "period": (edge * (seed % 20 < 2),) * 2 + (0,)},
                         ][random.integers(5)]
        self.x = edge * random.random((count, 3))
        if "wall" in self.boundary:
            self.x[:, 2] = 1.6 + self.x[:, 2] * random.choice([1, 0.05])
        self.draw_loads(random, count)
        self.quaternions = random.normal(size=(count, 4))
        self.radii = random.uniform(random.choice([0.2, 1]), 1, count)
        self.strain = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]) * random.integers(2)
        self.kinds, self.is_held = random.choice([0, 3], count), random.integers(2)
        if not self.angular.any():
            self.kinds = random.integers(0, 4, count)
        blobs = sum(len(SHAPES[kind][0]) for kind in self.kinds)
        self.slip = random.normal(size=(blobs, 3)) * random.integers(2)
        self.options = {"leaf_size": 16} if seed % 8 < 2 and "cell" not in self.boundary else {}

    def draw_loads(self, random, count):
        self.linear, self.angular = random.normal(size=(2, count, 3))
        kind = random.integers(4)
        if kind == 1:
            self.linear[:], self.angular[:] = [0.3, 0, -1], 0
        elif kind == 2:
            self.linear[:], self.angular[:] = 0, [0, 1, 0]
        elif kind == 3:
            self.linear *= random.random((count, 1)) < 0.1
            self.linear[0], self.angular[:] = 1, 0

    def solve(self, tolerance, **options):
        """The results, and whether each vanishes."""
        if not self.has_bodies:
            mobility = kafmm.SphereMobility(1, tolerance, **self.boundary, **options)
            mobility.set_spheres(self.x, self.radii)
            return (mobility.motions_with_stresslets(self.linear, self.angular, self.strain),
                    mobility.statistics.vanishes)
        bodies = kafmm.RigidBodies(SHAPES, 1, tolerance, **self.boundary, **options)
        bodies.set_bodies(self.x, self.quaternions, self.kinds)
        first = (bodies.loads if self.is_held else bodies.motions)(self.linear, self.angular,
                                                                   self.slip)
        vanishes = bodies.statistics.vanishes
        return (*first, bodies.stresslets(), bodies.blob_forces()), (
            *vanishes, *bodies.statistics.vanishes)

    def worst_share(self):
        """The largest error, over the tolerance."""
        results, vanishes = self.solve(self.tolerance, **self.options)
        exact, _ = self.solve(max(self.tolerance / 1000, 1e-8))
        return max(error(result, own) / self.tolerance
                   for result, own, zero in zip(results, exact, vanishes) if own.any() and not zero)


def test_small_velocities_of_a_few_distant_spheres_keep_the_tolerance():
    assert Draw(500138).worst_share() < 1


def test_the_slow_modes_of_two_bodies_that_nearly_coincide_show_among_a_few_others():
    assert Draw(600473).worst_share() < 1


@pytest.mark.skipif("KAFMM_SWEEP" not in os.environ, reason="it takes a few minutes")
def test_many_random_solves_keep_their_tolerance():
    first = int(os.environ.get("KAFMM_SEED", 1000))
    worst, seed = max((Draw(seed).worst_share(), seed) for seed in range(first, first + 300))
    print("the worst error is", worst, "of the tolerance, at seed", seed)
    assert worst < 1
