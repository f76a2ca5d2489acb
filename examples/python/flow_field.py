"""Draws the flow of a cloud of particles that settles towards a no-slip wall.

Usage: flow_field.py [PICTURE.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import kafmm

random = np.random.default_rng(1)
cloud = random.normal([0, 0, 1.2], 0.12, size=(20_000, 3))
weights = np.tile([0, 0, -1 / len(cloud)], (len(cloud), 1))
x, z = np.meshgrid(np.linspace(-2, 2, 161), np.linspace(0, 2.4, 97))
grid = np.column_stack([x.ravel(), np.zeros(x.size), z.ravel()])

fmm = kafmm.Fmm("Stokeslet", tolerance=1e-4, wall=0)
fmm.set_points(cloud, targets=grid)
u = fmm.evaluate(weights).reshape(*x.shape, 3)

figure, axes = plt.subplots(figsize=(7, 3.8), layout="constrained")
speed = np.linalg.norm(u, axis=2)
colours = axes.contourf(x, z, speed, levels=20, cmap="Blues")
axes.streamplot(x, z, u[..., 0], u[..., 2], color="#333333", linewidth=0.6, density=1.2)
axes.axhspan(-0.06, 0, color="#555555")
axes.set(xlabel="x", ylabel="z", xlim=(-2, 2), ylim=(-0.06, 2.4), aspect="equal")
figure.colorbar(colours, label="speed")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "flow-field.png", dpi=100)

# The fluid is at rest on the wall.
assert np.linalg.norm(speed[0]) < 1e-4 * np.linalg.norm(speed)
