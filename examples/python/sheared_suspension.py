"""A Brownian suspension under Lees-Edwards shear. The flow presses the spheres together along the
axis of compression, and leaves a wake along that of extension (Foss and Brady 2000).

The units make the radius 1, and a free sphere's mobility and the rate of shear 1.
"""
# CI runs: --spheres 300 --steps 150

import argparse
import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

import kafmm

Doubles = NDArray[np.float64]

VOLUME_FRACTION = 0.3
TEMPERATURE = 0.2  # kT, so the Peclet number is 5
STIFFNESS = 100  # of a contact
STEP = 0.01
REACH = 5  # of the picture's pairs


def close_pairs(x: Doubles, cell: Doubles, reach: float) -> tuple[NDArray[np.intp], Doubles]:
    """For each neighbour of each sphere, also across the faces: the sphere, and the way to it."""
    shifts = (np.indices((3, 3, 3)).reshape(3, -1).T - 1) @ cell
    images = (x + shifts[:, None]).reshape(-1, 3)
    images = images[np.all(abs(images @ np.linalg.inv(cell) - 0.5) < 0.5 + 1.2 * reach / cell[0, 0],
                           axis=1)]
    pairs = KDTree(x).sparse_distance_matrix(KDTree(images), reach, output_type="ndarray")
    pairs = pairs[pairs["v"] > 0]
    return pairs["i"], images[pairs["j"]] - x[pairs["i"]]


def forces_on(x: Doubles, cell: Doubles) -> Doubles:
    """A soft repulsion between spheres that overlap."""
    spheres, r = close_pairs(x, cell, 2)
    forces = np.zeros_like(x)
    np.add.at(forces, spheres, STIFFNESS * r * (1 - 2 / np.linalg.norm(r, axis=1, keepdims=True)))
    return forces


def simulate(count: int, steps: int) -> tuple[Doubles, Doubles, Doubles]:
    """The last centres and cell, and the ways between neighbours in the second half of the run."""
    edge = (4 / 3 * np.pi * count / VOLUME_FRACTION) ** (1 / 3)
    x = edge * np.random.default_rng(1).random((count, 3))
    cell = edge * np.eye(3)
    ways = []

    mobility = kafmm.SphereMobility(1 / (6 * np.pi), tolerance=1e-2, cell=cell)
    for step in range(1, steps + 1):
        mobility.set_cell(cell)
        mobility.set_spheres(x, 1)
        u = mobility.langevin_velocities(forces_on(x, cell), TEMPERATURE, STEP, seed=step)
        u[:, 0] += x[:, 1]  # the imposed flow
        x = x + STEP * u
        cell[1, 0] += STEP * edge

        # The mobility takes any strain and any place. The search for neighbours does not.
        cell[1, 0] -= edge * round(cell[1, 0] / edge)
        x -= np.floor(x @ np.linalg.inv(cell)) @ cell
        if 2 * step > steps and (steps - step) % 5 == 0:
            r = close_pairs(x, cell, REACH)[1]
            ways.append(r[abs(r[:, 2]) < 0.5])
        if sys.stderr.isatty() or step % max(steps // 10, 1) == 0:
            print(f"step {step} of {steps}: the strain is {step * STEP:.2f}",
                  end="\r" if sys.stderr.isatty() and step < steps else "\n", file=sys.stderr)
    return x, cell, np.vstack(ways)


def draw(x: Doubles, cell: Doubles, ways: Doubles, path: str) -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="compressed")
    for center in x[abs(x[:, 2] - cell[2, 2] / 2) < 1]:
        radius = np.sqrt(1 - (center[2] - cell[2, 2] / 2) ** 2)
        left.add_patch(plt.Circle(center[:2], radius))
    left.plot(*(np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) @ cell[:2, :2]).T, color="black")
    left.set(xlabel="x", ylabel="y, in radii", aspect="equal", title="a slice of the cell")

    half = REACH / np.sqrt(2)
    counts = np.histogram2d(ways[:, 1], ways[:, 0], 70, [[-half, half]] * 2)[0]
    image = right.imshow(counts / np.median(counts), origin="lower", extent=[-half, half] * 2)
    right.set(xlabel="x", title="the neighbours of a sphere")
    figure.colorbar(image, ax=right, label="density, over its median")
    figure.savefig(path, dpi=100, bbox_inches="tight")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spheres", type=int, default=2000)
    parser.add_argument("--steps", type=int, default=1230)
    parser.add_argument("--output", default="sheared-suspension.png", help="the picture")
    arguments = parser.parse_args()
    if arguments.spheres < 100 or arguments.steps < 1:
        parser.error("choose at least 100 spheres and 1 step")
    x, cell, ways = simulate(arguments.spheres, arguments.steps)
    draw(x, cell, ways, arguments.output)

    touching = ways[np.linalg.norm(ways, axis=1) < 2.1]
    share = np.mean(touching[:, 0] * touching[:, 1] < 0)
    print(f"{share:.0%} of the contacts lie along the compression")
    assert arguments.steps < 100 or share > 0.55


if __name__ == "__main__":
    main()
