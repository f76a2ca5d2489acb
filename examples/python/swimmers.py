"""Rods that push themselves along, as bacteria do, are drawn to a wall and turned along it (Berke,
Turner, Berg and Lauga 2008). The units make a blob's radius and its mobility 1.
"""
# CI runs: --steps 200

import argparse

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

import kafmm

Doubles = NDArray[np.float64]

ROD = np.outer(np.arange(-3, 4), [1.6, 0, 0])
SLIP = np.where(ROD[:, 0] < 0, -2.5, 0)  # Its tail drives the fluid backwards.
TILTS = np.radians([-50, -30, -15, 0, 3])
STEP = 0.3


def simulate(bodies: kafmm.RigidBodies, steps: int) -> Doubles:
    """The blobs at each step, as (steps, rods, blobs, 3)."""
    x = np.array([[0, 60 * k, 12] for k in range(len(TILTS))], dtype=float)
    turns = Rotation.from_rotvec(np.outer(-TILTS, [0, 1, 0]))
    frames = []
    for _ in range(steps):
        bodies.set_bodies(x, np.roll(turns.as_quat(), 1, axis=1))  # SciPy has w last.
        blobs = bodies.blobs().reshape(len(x), len(ROD), 3)
        contacts = 3 * np.maximum(2.5 - blobs[..., 2:], 0) * [0, 0, 1]
        slip = SLIP[:, None] * turns.apply([1, 0, 0])[:, None]
        u, w = bodies.motions(contacts.sum(axis=1),
                              np.cross(blobs - x[:, None], contacts).sum(axis=1),
                              slip.reshape(-1, 3))
        x, turns = x + STEP * u, Rotation.from_rotvec(STEP * w) * turns
        frames.append(blobs)
    return np.array(frames)


def draw(bodies: kafmm.RigidBodies, frames: Doubles, path: str) -> None:
    figure, (top, bottom) = plt.subplots(2, 1, figsize=(10, 5), layout="compressed")
    for k in range(len(TILTS)):
        top.plot(*frames[:, k, len(ROD) // 2, ::2].T, color=f"C{k}", linewidth=0.5)
        top.plot(frames[::60, k, :, 0].T, frames[::60, k, :, 2].T, color=f"C{k}", linewidth=3)
    top.set(ylabel="height", ylim=(0, None), aspect="equal", title="five rods, from the side")

    last = frames[-1, 0]
    x, z = np.meshgrid(last[:, 0].mean() + np.linspace(-25, 25, 200), np.linspace(0, 12, 48))
    points = np.column_stack([x.ravel(), np.full(x.size, last[0, 1]), z.ravel()])
    flow = bodies.flow(points).reshape(*x.shape, 3)
    bottom.streamplot(x, z, flow[..., 0], flow[..., 2], color="grey", linewidth=0.6, density=1.3)
    for blob in last:
        bottom.add_patch(plt.Circle(blob[::2], 1, zorder=3))
    bottom.set(xlabel="x", ylabel="height", aspect="equal", title="the flow around the first")
    figure.savefig(path, dpi=100, bbox_inches="tight")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=420)
    parser.add_argument("--output", default="swimmers.png", help="the picture")
    arguments = parser.parse_args()
    if arguments.steps < 1:
        parser.error("choose at least 1 step")

    bodies = kafmm.RigidBodies([(ROD, 1)], 1 / (6 * np.pi), tolerance=1e-3, wall=0)
    frames = simulate(bodies, arguments.steps)
    draw(bodies, frames, arguments.output)

    heights = frames[-1, :, :, 2]
    print("The rods end at the heights", heights.mean(axis=1).round(1))
    # The first three lie along the wall, and the one that started along it has come nearer.
    assert arguments.steps < 200 or (heights[:3].max() < 4 and heights[3].mean() < 12)


if __name__ == "__main__":
    main()
