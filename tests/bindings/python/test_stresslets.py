"""Spheres with stresslets, against dense solves and published results, and their flow."""

import os

import numpy as np
import pytest

import kafmm
from support import BOUNDARIES, ROOT, error, without_net

STRAIN = np.array([[0.4, -0.3, 0.8], [-0.3, 0.2, 0.1], [0.8, 0.1, -0.6]])
STORED = {"open": {}, "wall": {"wall": 0}, "cell": {"cell": [[5, 0, 0], [1.85, 5, 0], [0, 0, 4.5]]}}


def stored(name):
    """The positions, radii, forces, torques, velocities, angular velocities and stresslets."""
    rows = np.loadtxt(ROOT / f"tests/data/spheres/stresslets_{name}.txt")
    return np.hsplit(rows, [3, 4, 7, 10, 13, 16])


def leave_to_the_sweep_if(plans_slowly):
    if plans_slowly and "KAFMM_SWEEP" not in os.environ:
        pytest.skip("its tree takes long to plan")


def mobility_of(x, a, *arguments, **options):
    mobility = kafmm.SphereMobility(*arguments, **options)
    mobility.set_spheres(x, a)
    return mobility


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("name, leaf_size", [("open", None), ("open", 2), ("wall", None),
                                             ("wall", 2), ("cell", None)])
def test_stored_solves(name, leaf_size, tolerance):
    leave_to_the_sweep_if(leaf_size and tolerance < 1e-6)
    x, a, f, t, *expected = stored(name)
    mobility = mobility_of(x, a, 1, tolerance, leaf_size=leaf_size, **STORED[name])
    for result, exact in zip(mobility.motions_with_stresslets(f, t, STRAIN), expected):
        assert error(result.reshape(exact.shape), exact) < tolerance
    statistics = mobility.statistics
    assert statistics.tolerance_met and len(statistics.estimated_errors) == 3
    assert statistics.products > 3
    assert (statistics.m2l.pairs > 0) == (leaf_size is not None or name == "cell")


def test_a_row_of_spheres_has_the_drag_of_durlofsky_brady_and_bossis():
    mobility = mobility_of(np.outer(np.arange(-7, 8), [4, 0, 0]), 1, 1 / (6 * np.pi))
    u, _, _ = mobility.motions_with_stresslets(np.tile([0, 0, 1], (15, 1)))
    published = [0.5018, 0.5029, 0.5054, 0.5102, 0.5183, 0.5321, 0.5559, 0.6170]  # from a figure
    dense = [0.5023, 0.5031, 0.5058, 0.5106, 0.5186, 0.5316, 0.5553, 0.6176]
    assert 1 / u[7:, 2] == pytest.approx(published, abs=7e-4)
    assert 1 / u[7:, 2] == pytest.approx(dense, abs=5e-5)


@pytest.mark.parametrize("method", ["ewald", "tree"])
@pytest.mark.parametrize("strain, published, dense", [
    (np.diag([1, -1, 0]), 0.26756, 0.26740),
    (np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]), 0.19323, 0.19329)])
@pytest.mark.filterwarnings("ignore:.*vanishes")
def test_a_cubic_array_has_the_viscosity_of_zuzovsky_adler_and_brenner(strain, published, dense,
                                                                       method):
    leave_to_the_sweep_if(method == "tree")
    radius = (0.08 * 3 / (4 * np.pi)) ** (1 / 3)
    mobility = mobility_of([0.1, 0.2, 0.3], radius, 1, 1e-5, (1, 1, 1), method=method)
    found = np.sum(mobility.motions_with_stresslets(strain=strain)[2] * strain) / 4
    assert found == pytest.approx(published, abs=2e-4)
    assert found == pytest.approx(dense, abs=1e-5)


@pytest.mark.filterwarnings("ignore:.*vanishes")
def test_a_lone_sphere_has_einsteins_stresslet_and_cancels_the_strain_on_its_surface():
    mobility = mobility_of([0, 0, 0], 0.7, 1.3)
    _, _, stresslets = mobility.motions_with_stresslets(strain=STRAIN)
    assert error(stresslets[0], 20 / 3 * np.pi * 1.3 * 0.7**3 * STRAIN) < 1e-12
    normals = np.random.default_rng(1).normal(size=(20, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    f, t = np.array([1, 2, 3]), np.array([-1, 0, 2])
    for points in (0.7 * normals, 0.2 * normals):
        rigid = f / (6 * np.pi * 1.3 * 0.7) + np.cross(t, points) / (8 * np.pi * 1.3 * 0.7**3)
        assert error(mobility.flow(points, f, t, stresslets) + points @ STRAIN, rigid) < 1e-12


@pytest.mark.parametrize("name", BOUNDARIES)
def test_the_matrix_of_eleven_loads_is_symmetric_and_positive(name):
    x, a, *_ = stored("wall")
    mobility = mobility_of(x[:5] * [0.4, 0.4, 0.4] + [0, 0, 0.8], a[:5], 1, 1e-5,
                           **BOUNDARIES[name])
    loads = np.eye(55)
    loads[:15, :15] = without_net(name, loads[:15, :15])
    matrix = loads @ (mobility.linear_operator(dipoles=True) @ loads)
    assert error(matrix.T, matrix) < 2e-5
    eigenvalues = np.linalg.eigvalsh(matrix + matrix.T)
    assert eigenvalues[0] > -1e-12 and eigenvalues[3] > 1e-4 * eigenvalues[-1]
    vector = loads @ np.random.default_rng(2).normal(size=55)
    calibrated = mobility.linear_operator(dipoles=True, calibrate=vector)
    assert error(loads @ (calibrated @ vector), matrix @ vector) < 2e-5


@pytest.mark.parametrize("name", BOUNDARIES)
def test_the_flow_is_the_velocity_of_tiny_spheres(name):
    x, a, f, t, *_ = stored("wall")
    f = without_net(name, f.ravel()).reshape(-1, 3)
    points = np.random.default_rng(3).uniform(0.1, 5, (40, 3))
    flow = mobility_of(x, a, 1.3, 1e-5, **BOUNDARIES[name]).flow(points, f, t)
    with_tracers = mobility_of(np.vstack([x, points]), np.append(a, np.full(40, 1e-4)), 1.3, 1e-6,
                               **BOUNDARIES[name])
    u, _ = with_tracers.motions(*(np.vstack([load, 0 * points]) for load in (f, t)))
    assert error(flow, u[len(x):]) < 1e-5


def test_the_flow_of_stresslets_sticks_to_the_wall():
    x, a, f, t, _, _, stresslets = stored("wall")
    points = np.random.default_rng(4).uniform(0, 5, (60, 3))
    points[:30, 2] = 0
    flow = mobility_of(x, a, wall=0, leaf_size=4).flow(points, f, t, stresslets)
    assert np.linalg.norm(flow[:30]) < 1e-6 * np.linalg.norm(flow[30:])


def product_in_a_cube(side, tolerance):
    """The statistics for a shaken lattice of spheres at 30% by volume."""
    random = np.random.default_rng(side)
    x = 2.4 * np.indices((side,) * 3).reshape(3, -1).T + random.uniform(0, 0.4, (side**3, 3))
    mobility = mobility_of(x, 1, 1, tolerance, (2.4 * side,) * 3)
    mobility.linear_operator(dipoles=True) @ random.normal(size=11 * side**3)
    assert mobility.statistics.tolerance_met
    return mobility.statistics


@pytest.mark.skipif("KAFMM_SWEEP" not in os.environ, reason="it takes 2 GB")
@pytest.mark.parametrize("side, tolerance", [(100, 1e-3), (50, 1e-6)])
def test_many_spheres_in_a_cube_keep_ewalds_method_and_a_short_cutoff(side, tolerance):
    few, many = product_in_a_cube(20, tolerance), product_in_a_cube(side, tolerance)
    assert few.method == many.method == "ewald"
    assert many.s2t.pairs / side**3 < 2 * few.s2t.pairs / 20**3


@pytest.mark.parametrize("strain, words", [
    (np.eye(3), "has the trace 3"), (np.eye(3, k=1), "not symmetric"),
    (np.full((3, 3), np.nan), "must be finite"), (np.zeros(5), "strain has the shape")])
def test_a_bad_strain_is_refused_and_the_mobility_stays_usable(strain, words):
    x, a, f, t, u, *_ = stored("open")
    mobility = mobility_of(x, a)
    with pytest.raises(kafmm.InputError, match=words):
        mobility.motions_with_stresslets(f, t, strain)
    assert error(mobility.motions_with_stresslets(f, t, STRAIN)[0], u) < 1e-6
