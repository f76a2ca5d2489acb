"""The thermal motion of rigid bodies. Copies that lie far apart above a wall are independent."""

import os

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import kafmm
from body_cases import BOOMERANG, quaternions_of
from support import BOUNDARIES, error

HEIGHT, TURN = 0.9, Rotation.from_rotvec([0.3, 0.35, -0.4])


def far_apart(count):
    """Places on the wall."""
    side = round(count**0.5)
    return 300.0 * np.indices((side, side, 1)).reshape(3, -1).T


def lone_mobility(move=np.zeros(6)):
    bodies = kafmm.RigidBodies([BOOMERANG], 0.7, 1e-10, wall=0)
    turn = Rotation.from_rotvec(move[3:]) * TURN
    bodies.set_bodies([0, 0, HEIGHT] + move[:3], quaternions_of(turn))
    return np.array([np.hstack(bodies.motions(load[:3], load[3:]))[0] for load in np.eye(6)])


def thermal_motions(step, seeds):
    places = far_apart(2500)
    bodies = kafmm.RigidBodies([BOOMERANG], 0.7, 1e-2, wall=0)
    bodies.set_bodies(places + [0, 0, HEIGHT], np.tile(quaternions_of(TURN), (len(places), 1)))
    return np.vstack([np.hstack(bodies.langevin_motions(None, None, 3, step, seed))
                      for seed in seeds])


def test_the_noise_has_the_covariance_of_the_mobility_and_follows_from_the_seed():
    motions = thermal_motions(1e-12, [1, 2, 3, 4, 1])
    assert np.array_equal(motions[:2500], motions[-2500:])
    root = np.linalg.cholesky(2 * 3 / 1e-12 * lone_mobility())
    white = np.linalg.solve(root, motions[:-2500].T)
    assert np.abs(np.cov(white) - np.eye(6)).max() < 0.06  # Its entries scatter by 0.01 to 0.014.


def test_the_noise_in_a_skewed_cell_has_the_covariance_of_the_mobility():
    bodies = kafmm.RigidBodies([BOOMERANG], 0.7, 1e-2, **BOUNDARIES["skewed cell"])
    bodies.set_bodies([0, 0, 0], quaternions_of(TURN))
    motions = np.vstack([np.hstack(bodies.langevin_motions(None, None, 0.5e-12, 1e-12, seed))
                         for seed in range(600)])
    mobility = [np.hstack(bodies.motions(load[:3], load[3:]))[0] for load in np.eye(6)]
    white = np.linalg.solve(np.linalg.cholesky(mobility), motions.T)
    assert np.abs(np.cov(white) - np.eye(6)).max() < 0.2  # Its entries scatter by 0.04 to 0.06.


def test_the_drift_is_the_divergence_of_the_mobility():
    exact = 3 * sum((lone_mobility(1e-4 * e) - lone_mobility(-1e-4 * e)) @ e / 2e-4
                    for e in np.eye(6))
    motions = thermal_motions(1e30, range(12))
    scatter = motions.std(axis=0) / np.sqrt(len(motions))
    assert np.all(np.abs(motions.mean(axis=0) - exact) < 4 * scatter)
    assert error(motions.mean(axis=0), exact) < 0.2


@pytest.mark.skipif("KAFMM_SWEEP" not in os.environ, reason="it takes a few minutes")
def test_a_dumbbell_above_a_wall_reaches_the_gibbs_boltzmann_distribution():
    """Each blob has a weight and a soft contact."""
    def energy(z):
        return 0.5 * z + 10 * np.maximum(1.8 - z, 0) ** 2

    height, cosine = np.meshgrid(np.linspace(0, 20, 2000), np.linspace(-1, 1, 200))
    weights = np.exp(-energy(height + cosine) - energy(height - cosine))

    x = far_apart(1600) + [0, 0, 3]
    turns = Rotation.random(len(x), random_state=1)
    bodies = kafmm.RigidBodies([([[0, 0, 1], [0, 0, -1]], 1)], 1 / (6 * np.pi), 1e-2, wall=0,
                               wall_overlap="damp")
    step, samples = 0.02, []
    for seed in range(3000):
        axes = turns.apply([0, 0, 1])
        samples.append([x[:, 2].mean(), np.mean(axes[:, 2] ** 2)])
        upper, lower = (np.outer(20 * np.maximum(1.8 - z, 0) - 0.5, [0, 0, 1])
                        for z in (x[:, 2] + axes[:, 2], x[:, 2] - axes[:, 2]))
        bodies.set_bodies(x, quaternions_of(turns))
        u, w = bodies.langevin_motions(upper + lower, np.cross(axes, upper - lower), 1, step, seed)
        x, turns = x + step * u, Rotation.from_rotvec(step * w) * turns
    found = np.mean(samples[1000:], axis=0)
    exact = [np.average(quantity, weights=weights) for quantity in (height, cosine**2)]
    print("the mean height and squared cosine are", found, "and should be", exact)
    assert found == pytest.approx(exact, rel=0.02)
