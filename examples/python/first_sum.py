"""The flow of many point forces."""

import numpy as np
import kafmm

random = np.random.default_rng(1)
points, forces = random.random((100_000, 3)), random.normal(size=(100_000, 3))

fmm = kafmm.Fmm("Stokeslet", tolerance=1e-6)  # plan once,
fmm.set_points(points)                        # again when the points move,
u = fmm.evaluate(forces)                      # and for each set of values
print(u[0])

# The first velocity again, pair by pair.
r = points[0] - points[1:]
distance = np.linalg.norm(r, axis=1, keepdims=True)
along = np.sum(r * forces[1:], axis=1, keepdims=True)
exact = np.sum(forces[1:] / distance + along * r / distance**3, axis=0) / (8 * np.pi)
assert np.linalg.norm(u[0] - exact) < 1e-5 * np.linalg.norm(exact)
