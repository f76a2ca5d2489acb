"""The drag of a rigid shell of small spheres, by conjugate gradients on their mobility."""

import numpy as np
from scipy.sparse.linalg import cg

import kafmm

count = 1000
z = np.linspace(-1, 1, 2 * count + 1)[1::2]
angle = np.pi * (3 - np.sqrt(5)) * np.arange(count)
ring = np.sqrt(1 - z**2)
positions = np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z])
radius = 0.5 * np.sqrt(4 * np.pi / count)

mobility = kafmm.SphereMobility(viscosity=1.0, tolerance=1e-5)
mobility.set_spheres(positions, radius)
velocities = np.tile([0.0, 0.0, 1.0], count)
forces, failed = cg(mobility.linear_operator(calibrate=velocities), velocities, atol=0)
drag = forces.reshape(count, 3).sum(axis=0)

# Stokes' law gives the radius of the sphere with this drag. It lies within the shell's skin.
effective = drag[2] / (6 * np.pi)
print(f"hydrodynamic radius {effective:.4f}")
assert not failed and 1 < effective < 1 + radius
