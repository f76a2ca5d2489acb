"""Rigid bodies, against a dense solve and closed forms."""

import warnings

import numpy as np
import pytest

import kafmm
from body_cases import ROD, SHAPES, VISCOSITY, DenseBodies
from support import BOUNDARIES, error


def shell(count):
    z = np.linspace(-1, 1, 2 * count + 1)[1::2]
    angle = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    ring = np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(angle), ring * np.sin(angle), z]), np.sqrt(np.pi / count)


@pytest.mark.parametrize("name", BOUNDARIES)
def test_bodies_match_a_dense_solve(name):
    dense = DenseBodies(name)
    points = np.random.default_rng(2).uniform(0, 5, (20, 3))
    for tolerance in (1e-3, 1e-5):
        bodies = kafmm.RigidBodies(SHAPES, VISCOSITY, tolerance, **BOUNDARIES[name],
                                   leaf_size=None if name in ("cube", "skewed cell") else 4)
        bodies.set_bodies(dense.positions, dense.quaternions, dense.kinds)
        assert error(bodies.blobs(), dense.blobs) < 1e-15
        assert max(map(error, bodies.motions(*dense.loads, dense.slip), dense.motions)) < tolerance
        assert bodies.statistics.tolerance_met and bodies.statistics.m2l.pairs > 0
        assert error(bodies.stresslets(), dense.stresslets()) < tolerance
        assert error(bodies.blob_forces(), dense.forces) < tolerance
        assert error(bodies.flow(points), dense.mobility.flow(points, dense.forces)) < tolerance
        assert max(map(error, bodies.loads(*dense.motions, dense.slip), dense.loads)) < tolerance


def test_a_shell_that_has_no_dense_block_drags_and_swims_as_a_sphere():
    blobs, radius = shell(1500)
    bodies = kafmm.RigidBodies([(blobs, radius)], 1 / (6 * np.pi), 1e-5)
    bodies.set_bodies([0, 0, 0])
    u, w = bodies.motions([0, 0, 1], [4 / 3, 0, 0])
    assert 1 < 1 / u[0, 2] < 1 + radius / 2 and 1 < w[0, 0] ** (-1 / 3) < 1 + radius / 2
    # A sphere whose slip is sin θ towards its back swims at 2/3 (Lighthill 1952). The blobs err by
    # about their radius, but keep the reciprocal theorem.
    slip = blobs * blobs[:, 2:] - [0, 0, 1]
    u, w = bodies.motions(None, [1, 0, 0], slip)
    bodies.motions([0, 0, 1])
    reciprocal = -np.sum(bodies.blob_forces() * slip)
    assert u[0, 2] == pytest.approx(2 / 3, abs=1.5 * radius)
    assert bodies.motions(slip=slip)[0][0, 2] == pytest.approx(reciprocal, rel=2e-5)


def test_a_long_solve_shows_its_progress_and_can_be_stopped():
    def show(stage, fraction):
        if stage == "solving" and fraction > 0.1:
            raise TimeoutError

    bodies = kafmm.RigidBodies([shell(40)], tolerance=1e-7, progress=show)
    bodies.set_bodies(2.3 * np.indices((9, 9, 9)).reshape(3, -1).T)
    with pytest.raises(TimeoutError):
        bodies.loads(np.ones((729, 3)))
    with pytest.raises(kafmm.InputError, match="first"):
        bodies.blob_forces()


def assert_no_loads_make(velocities, bodies):
    with warnings.catch_warnings(), pytest.raises((kafmm.KernelError, kafmm.ToleranceWarning)):
        warnings.simplefilter("error")
        bodies.loads(velocities)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-6])
@pytest.mark.parametrize("kind", range(len(SHAPES)))
def test_a_solve_that_cannot_converge_says_so(kind, tolerance):
    bodies = kafmm.RigidBodies(SHAPES, tolerance=tolerance)
    bodies.set_bodies(np.zeros((2, 3)), kinds=kind)  # They coincide, and are to move apart.
    drawn = np.random.default_rng(kind).normal(size=(10, 2, 3))
    for velocities in ([[1, 0, 0], [0, 1, 0]], [[1, 0, 0], [-1, 0, 0]], *drawn):
        assert_no_loads_make(velocities, bodies)


def test_one_pair_that_cannot_move_apart_shows_among_many_bodies():
    x = 3.0 * np.indices((4, 4, 4)).reshape(3, -1).T
    x[1] = x[0]
    bodies = kafmm.RigidBodies(SHAPES, tolerance=1e-2, period=(12, 12, 12))
    bodies.set_bodies(x)
    assert_no_loads_make(np.random.default_rng(4).normal(size=(64, 3)), bodies)


def test_bodies_that_coincide_and_move_alike_share_the_drag_of_one():
    bodies = kafmm.RigidBodies([ROD])
    bodies.set_bodies(np.zeros((1, 3)))
    drag, _ = bodies.loads([[1, 2, 3]], [[0, 1, 1]])
    bodies.set_bodies(np.zeros((2, 3)))
    shared, _ = bodies.loads([[1, 2, 3]] * 2, [[0, 1, 1]] * 2)
    assert bodies.statistics.tolerance_met and error(shared.sum(axis=0), drag[0]) < 1e-6


def test_bodies_of_one_blob_are_spheres():
    x, f = np.random.default_rng(3).uniform(1, 9, (2, 50, 3))
    bodies = kafmm.RigidBodies([([0, 0, 0], 0.5)], wall=0)
    bodies.set_bodies(x)
    mobility = kafmm.SphereMobility(wall=0)
    mobility.set_spheres(x, 0.5)
    u, w = bodies.motions(f)
    assert error(u, mobility.velocities(f)) < 1e-6 and not w.any()


def test_a_new_cell_drops_the_bodies_and_serves_the_next():
    dense = DenseBodies("skewed cell")
    bodies = kafmm.RigidBodies(SHAPES, VISCOSITY, 1e-4, period=(5, 5, 5))
    bodies.set_bodies(dense.positions, dense.quaternions, dense.kinds)
    bodies.set_cell(BOUNDARIES["skewed cell"]["cell"])
    with pytest.raises(kafmm.InputError, match="no bodies yet"):
        bodies.motions()
    bodies.set_bodies(dense.positions, dense.quaternions, dense.kinds)
    assert max(map(error, bodies.motions(*dense.loads, dense.slip), dense.motions)) < 1e-4


def test_no_bodies_and_no_loads_give_no_motion():
    bodies = kafmm.RigidBodies([ROD])
    bodies.set_bodies(None)
    assert bodies.motions()[0].shape == (0, 3) and not bodies.flow([1, 2, 3]).any()
    bodies.set_bodies([0, 0, 0])
    assert not np.any(bodies.motions()) and not bodies.blob_forces().any()


@pytest.mark.parametrize("call, words", [
    (lambda b: b.set_bodies([[0, 0, 2], [3, 0, 2]], [[1, 0, 0, 0], [0, 0, 0, 0]]),
     "quaternion of body 1 has the length 0"),
    (lambda b: b.set_bodies([0, 0, 2], kinds=1), "body 0 has the kind 1"),
    (lambda b: b.set_bodies([0, 0, 2], kinds=0.5), "body 0 has the kind 0.5"),
    (lambda b: b.set_bodies([0, 0, 2], [1, 0, 0]), "quaternions has the shape"),
    (lambda b: b.set_bodies([0, 0, 0.1]), "blob 0 of body 0 reaches"),
    (lambda b: b.motions(None, [1, 0, 0]), "about the line of its blobs"),
    (lambda b: b.motions([np.nan, 0, 0]), "force"),
    (lambda b: b.loads(slip=np.ones((4, 3))), "slip has the shape"),
    (lambda b: b.flow([0, 0, -1]), "below the wall"),
    (lambda b: b.langevin_motions(None, None, -1, 1, 1), "temperature")])
def test_bad_input_is_refused_and_the_bodies_stay_usable(call, words):
    bodies = kafmm.RigidBodies([ROD], wall=0)
    bodies.set_bodies([0, 0, 1])
    before = bodies.motions([1, 0, 1], [0, 1, 0])
    with pytest.raises(kafmm.InputError, match=words):
        call(bodies)
    assert error(bodies.blob_forces().sum(axis=0), np.array([1, 0, 1])) < 1e-12
    assert np.array_equal(bodies.motions([1, 0, 1], [0, 1, 0]), before)


@pytest.mark.parametrize("shapes, words", [
    ([], "no shapes"), ([ROD[0]], "pairs"), ([ROD, ([], 1)], "shape 1"),
    ([(ROD[0], 0)], "radius 0")])
def test_bad_shapes_are_refused(shapes, words):
    with pytest.raises(kafmm.InputError, match=words):
        kafmm.RigidBodies(shapes)
