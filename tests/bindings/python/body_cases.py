"""Rigid bodies of several shapes, and their dense solve."""

import numpy as np
from scipy.spatial.transform import Rotation

import kafmm
from support import BOUNDARIES, without_net

GOLDEN = (1 + 5**0.5) / 2
ICOSAHEDRON = np.array([np.roll([0, a, b * GOLDEN], k) for a in (1, -1) for b in (1, -1)
                        for k in range(3)]) / np.hypot(1, GOLDEN)
BOOMERANG = np.array([[0, 0, 0], [0.5, 0, 0], [1, 0, 0], [0, 0.5, 0]]), 0.3
ROD = np.outer(np.arange(-2, 3), [0.3, 0, 0]), 0.16
SHAPES = [(0.6 * ICOSAHEDRON + [0.1, 0, 0], 0.3), ROD, (np.zeros((1, 3)), 0.4), BOOMERANG]
VISCOSITY = 1.3


def rotations_of(quaternions):
    return Rotation.from_quat(np.roll(quaternions, -1, axis=-1))


def quaternions_of(rotations):
    return np.roll(rotations.as_quat(), 1, axis=-1)


class DenseBodies:
    """Eight bodies with loads and a slip, and the solution of their saddle-point system."""

    def __init__(self, boundary):
        random = np.random.default_rng(1)
        self.positions = 2 * np.indices((2, 2, 2)).reshape(3, -1).T + [0, 0, 1.5]
        self.positions += random.uniform(-0.2, 0.2, (8, 3))
        self.quaternions, self.kinds = random.normal(size=(8, 4)), np.arange(8) % 4
        arms = [rotations_of(q).apply(SHAPES[kind][0])
                for q, kind in zip(self.quaternions, self.kinds)]
        self.owners = np.repeat(np.arange(8), [len(own) for own in arms])
        self.arms = np.vstack(arms)
        self.blobs = self.positions[self.owners] + self.arms
        self.mobility = kafmm.SphereMobility(VISCOSITY, 1e-7, **BOUNDARIES[boundary])
        self.mobility.set_spheres(self.blobs, [SHAPES[self.kinds[i]][1] for i in self.owners])

        size = self.blobs.size
        rigid = np.zeros((len(self.blobs), 3, 8, 6))
        for blob, (body, arm) in enumerate(zip(self.owners, self.arms)):
            rigid[blob, :, body] = np.hstack([np.eye(3), np.cross(np.eye(3), arm).T])
        rigid = rigid.reshape(size, 48)
        # Loads that some forces of the blobs make are all resisted.
        forces = without_net(boundary, random.normal(size=size))
        self.loads = np.hsplit((forces @ rigid).reshape(8, 6), 2)
        self.slip = 0.1 * random.normal(size=self.blobs.shape)
        operator = self.mobility.linear_operator(calibrate=forces, doubles=True)
        system = np.block([[operator @ without_net(boundary, np.eye(size)), -rigid],
                           [rigid.T, np.zeros((48, 48))]])
        solution = np.linalg.lstsq(system, np.append(self.slip, forces @ rigid), rcond=1e-11)[0]
        self.forces = without_net(boundary, solution[:size]).reshape(-1, 3)
        self.motions = np.hsplit(solution[size:].reshape(8, 6), 2)

    def stresslets(self):
        moments = np.zeros((8, 3, 3))
        np.add.at(moments, self.owners, -self.arms[:, :, None] * self.forces[:, None])
        traces = np.trace(moments, axis1=1, axis2=2)[:, None, None]
        return (moments + moments.swapaxes(1, 2)) / 2 - traces * np.eye(3) / 3
