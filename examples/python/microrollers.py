"""Brownian microrollers: a torque drives a strip of spheres along a wall, and its front breaks
into fingers (Driscoll and others 2017; Balboa Usabiaga, Delmotte and Donev 2017).

The units make the radius 1, and a free sphere's mobility and its rate of rotation 1.
"""
# CI runs: --rollers 200 --steps 12

import argparse
import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

import kafmm

Doubles = NDArray[np.float64]

TEMPERATURE = 0.012  # kT
WEIGHT = 0.012  # so a sphere at rest hovers about one radius above the wall
TORQUE = 4 / 3
STIFFNESS = 0.6  # of a contact
STEP = 1.0
WIDTH, AREA_FRACTION = 30, 0.5  # of the strip at the start


def forces_on(x: Doubles) -> Doubles:
    """Gravity, and a soft repulsion from the wall and between spheres that overlap."""
    forces = np.zeros_like(x)
    forces[:, 2] = STIFFNESS * np.maximum(1 - x[:, 2], 0) - WEIGHT
    i, j = KDTree(x).query_pairs(2, output_type="ndarray").T
    r = x[i] - x[j]
    push = STIFFNESS / 2 * r * (2 / np.linalg.norm(r, axis=1, keepdims=True) - 1)
    np.add.at(forces, i, push)
    np.add.at(forces, j, -push)
    return forces


def simulate(count: int, steps: int) -> dict[int, Doubles]:
    """The centres at the start, and after each third of the steps."""
    random = np.random.default_rng(1)
    length = np.pi * count / (AREA_FRACTION * WIDTH)
    x = random.random((count, 3)) * [WIDTH, length, 0]
    x[:, 2] = 1 + random.exponential(TEMPERATURE / WEIGHT, count)
    torques = np.tile([0, TORQUE, 0], (count, 1))
    frames = {0: x}

    mobility = kafmm.SphereMobility(1 / (6 * np.pi), tolerance=1e-2, wall=0, wall_overlap="damp")
    for step in range(1, steps + 1):
        mobility.set_spheres(x, 1)
        u, _ = mobility.motions(forces_on(x), torques)
        u += mobility.langevin_velocities(None, TEMPERATURE, STEP, seed=step)
        x = x + STEP * u

        if step in (steps // 3, 2 * steps // 3, steps):
            frames[step] = x
        if sys.stderr.isatty() or step % max(steps // 10, 1) == 0:
            print(f"step {step} of {steps}: the front is at x = {x[:, 0].max():.0f}",
                  end="\r" if sys.stderr.isatty() and step < steps else "\n", file=sys.stderr)
    return frames


def draw(frames: dict[int, Doubles], path: str) -> None:
    limits = [(x[:, 0].min() - 10, x[:, 0].max() + 10) for x in frames.values()]
    figure, panels = plt.subplots(1, len(frames), figsize=(10, 5), sharey=True, layout="compressed",
                                  width_ratios=[high - low for low, high in limits])
    for axes, (step, x), limit in zip(panels, frames.items(), limits):
        x = x[np.argsort(x[:, 2])]
        dots = axes.scatter(x[:, 0], x[:, 1], c=x[:, 2], s=5, linewidths=0, vmin=1, vmax=40)
        axes.set(xlabel="x", aspect="equal", xlim=limit, title=f"t = {step * STEP:g}")
    panels[0].set_ylabel("y, in radii")
    figure.colorbar(dots, ax=panels, label="height")
    figure.savefig(path, dpi=100, bbox_inches="tight")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rollers", type=int, default=1500)
    parser.add_argument("--steps", type=int, default=750)
    parser.add_argument("--output", default="microrollers.png", help="the picture")
    arguments = parser.parse_args()
    if arguments.rollers < 1 or arguments.steps < 3:
        parser.error("choose at least 1 roller and 3 steps")
    frames = simulate(arguments.rollers, arguments.steps)
    draw(frames, arguments.output)

    # Together they roll faster than the 0.125 of one sphere that touches the wall.
    speed = np.mean(frames[arguments.steps] - frames[0], axis=0)[0] / (arguments.steps * STEP)
    print(f"mean speed {speed:.3f}")
    assert arguments.rollers < 100 or speed > 0.125


if __name__ == "__main__":
    main()
