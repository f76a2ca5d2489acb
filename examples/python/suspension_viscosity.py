"""The viscosity of a random suspension of rigid spheres, from their stresslets in a pure strain.

The mean stress is 2 mu E + sum(S) / V. Stresslets leave out the near field of close pairs, so the
term in the square of the volume fraction is smaller than that of Batchelor and Green.
"""
# CI runs: --spheres 300

import argparse

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad
from scipy.spatial import KDTree

import kafmm

STRAIN = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])


def random_spheres(count: int, edge: float) -> NDArray[np.float64]:
    """Of radius 1, in a periodic cube. Each takes a random place at which it overlaps no other."""
    random = np.random.default_rng(1)
    x = np.empty((0, 3))
    while len(x) < count:
        x = np.vstack([x, edge * random.random((count, 3))])
        overlaps = KDTree(x, boxsize=edge).query_pairs(2, output_type="ndarray")
        x = np.delete(x, overlaps[:, 1], axis=0)
    return x[:count]


def relative_viscosity(count: int, fraction: float) -> float:
    volume = 4 / 3 * np.pi * count / fraction
    edge = volume ** (1 / 3)
    mobility = kafmm.SphereMobility(viscosity=1, tolerance=1e-3, period=(edge, edge, edge))
    mobility.set_spheres(random_spheres(count, edge), 1)
    _, _, stresslets = mobility.motions_with_stresslets(strain=STRAIN)
    return float(1 + np.sum(stresslets * STRAIN) / (2 * volume * np.sum(STRAIN**2)))


def pair_coefficient() -> float:
    """That of the squared volume fraction, from the five modes of two stresslets a distance r
    apart."""
    def excess(r: float) -> float:
        couplings = np.array([5 / r**3 - 12 / r**5, -2.5 / r**3 + 8 / r**5, -2 / r**5])
        return float(np.average(couplings**2 / (1 - couplings), weights=[1, 2, 2]) * r**2)

    return float(2.5 + 7.5 * quad(excess, 2, np.inf)[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spheres", type=int, default=10_000)
    parser.add_argument("--output", default="suspension-viscosity.png", help="the picture")
    arguments = parser.parse_args()
    if arguments.spheres < 100:
        parser.error("choose at least 100 spheres")

    fractions = np.linspace(0.03, 0.3, 10)
    found = []
    for fraction in fractions:
        found.append(relative_viscosity(arguments.spheres, fraction))
        print(f"at {fraction:3.0%} by volume the viscosity is {found[-1]:.4f}", flush=True)

    phi = np.linspace(0, 0.31, 100)
    figure, axes = plt.subplots(figsize=(6, 4))
    axes.plot(fractions, found, "o", label=f"{arguments.spheres:,} spheres")
    axes.plot(phi, 1 + 2.5 * phi + 5.2 * phi**2, label="Batchelor and Green: 1 + 2.5 φ + 5.2 φ²")
    pairs = pair_coefficient()
    axes.plot(phi, 1 + 2.5 * phi + pairs * phi**2, "--",
              label=f"Pairs of stresslets: 1 + 2.5 φ + {pairs:.1f} φ²")
    axes.plot(phi, 1 + 2.5 * phi, label="Einstein: 1 + 2.5 φ")
    axes.set(xlabel="volume fraction φ", ylabel="viscosity, over that of the fluid")
    axes.legend()
    figure.savefig(arguments.output, dpi=100, bbox_inches="tight")

    second_order = (np.array(found) - 1 - 2.5 * fractions) / fractions**2
    assert np.all(abs(second_order[:4] - pairs) < 0.7)


if __name__ == "__main__":
    main()
