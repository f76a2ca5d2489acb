"""Empty sets, flat arrays and missing arrays, at every call that takes one."""

import sys

import numpy as np
import pytest

import kafmm
from kafmm import fmm3d, stkfmm
from support import Case, error, stokeslets

TOLERANCE = 1e-4
POINTS, FORCES, TORQUES = np.random.default_rng(11).normal(size=(3, 5, 3))
EMPTY = [[], (), [[]], np.empty((0, 0)), np.empty((0, 1)), np.empty((0, 3)), np.empty((0, 9)),
         np.empty((0, 3, 3)), np.empty((0, 0, 0)), np.empty((0, 0), dtype=object)]


@pytest.fixture(scope="module")
def laplace():
    return kafmm.Fmm("LapPGrad", TOLERANCE)


@pytest.fixture(scope="module")
def mobility():
    return kafmm.SphereMobility(1 / np.pi, TOLERANCE)


@pytest.mark.parametrize("empty", EMPTY)
def test_empty_sets_of_a_solver(laplace, empty):
    case = Case("LapPGrad_open")
    laplace.set_points(case.sources, case.targets, empty)
    charges = laplace.evaluate(case.values, empty)
    assert error(laplace.evaluate([case.values] * 2, empty)[1], charges) < TOLERANCE
    laplace.set_points(empty, case.targets, case.dl_sources)
    assert case.error(charges + laplace.evaluate(empty, case.dl_values)) < TOLERANCE
    laplace.set_points(empty, case.targets, empty)
    assert np.array_equal(laplace.evaluate(empty, empty), np.zeros_like(charges))
    laplace.set_points(case.sources, empty)
    assert laplace.evaluate(case.values).shape == (0, 4)
    with pytest.raises(kafmm.InputError, match="^values has the shape"):
        laplace.evaluate(empty)


@pytest.mark.parametrize("empty", [*EMPTY, None])
def test_no_spheres(mobility, empty):
    for radii in (empty, 1):
        mobility.set_spheres(empty, radii)
        results = [mobility.velocities(empty), *mobility.motions(empty, empty),
                   mobility.brownian_velocities(empty), *mobility.brownian_motions(empty, empty),
                   *mobility.drift_motions(1), mobility.drift_velocities(1)]
        assert [result.shape for result in results] == [(0, 3)] * 9


def test_rows_without_numbers_are_not_an_empty_set(laplace):
    laplace.set_points(np.empty((3, 0)))
    assert laplace.evaluate(np.empty((2, 0, 0))).shape == (2, 0, 4)
    with pytest.raises(kafmm.InputError, match=r"targets has the shape \(5, 0\)"):
        laplace.set_points(POINTS, POINTS[:, 3:])


@pytest.mark.parametrize("empty", [*EMPTY, None])
def test_empty_sets_of_stkfmm(monkeypatch, empty):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    stokes, layered = stkfmm.KERNEL.Stokes, stkfmm.KERNEL.PVel
    fmm = stkfmm.Stk3DFMM(4, 100, stkfmm.PAXIS.NONE, stokes | layered)

    def add(kernel, sources, values, targets, result):
        fmm.set_points(sources, targets, empty)
        fmm.setup_tree(kernel)
        fmm.evaluate_fmm(kernel, values, result, empty)
        return result

    exact = stokeslets(POINTS, FORCES, POINTS)
    assert error(add(stokes, POINTS, FORCES, POINTS, np.zeros((5, 3))), exact) < 1e-2
    flat = add(stokes, POINTS.ravel(), FORCES.ravel(), POINTS.ravel(), np.zeros(15))
    assert error(flat, exact.ravel()) < 1e-2
    single = np.column_stack([FORCES, np.zeros(5)])
    assert error(add(layered, POINTS, single, POINTS, np.zeros((5, 4)))[:, 1:], exact) < 1e-2
    assert np.array_equal(add(layered, empty, empty, POINTS, np.ones((5, 4))), np.ones((5, 4)))
    add(stokes, POINTS, FORCES, empty, empty)
    with pytest.raises(kafmm.InputError, match="trg_value"):
        add(stokes, POINTS, FORCES, POINTS, empty)
    with pytest.raises(kafmm.InputError, match="src_SL_value"):
        add(stokes, POINTS, empty, POINTS, np.zeros((5, 3)))


@pytest.mark.parametrize("shape", [(0,), (0, 0), (0, 3)])
def test_an_empty_distributed_array(monkeypatch, shape):
    monkeypatch.setitem(sys.modules, "mpi4py", None)
    array = stkfmm.DArray(np.empty(shape))
    array.scatter()
    array.gather()
    assert len(array.chunk) == 0 and array.data.shape == shape


@pytest.mark.parametrize("empty", [*EMPTY, np.empty((3, 0))])
@pytest.mark.parametrize("laplace_sum, stokes_sum", [
    (lambda **given: fmm3d.lfmm3d(eps=1e-6, **given), fmm3d.stfmm3d),
    (fmm3d.l3ddir, fmm3d.st3ddir)])
def test_empty_sets_of_fmm3d(laplace_sum, stokes_sum, empty):
    y = POINTS.T
    out = laplace_sum(sources=empty, charges=empty, dipvec=empty, targets=y, pgt=3, nd=2)
    assert np.array_equal(out.hesstarg, np.zeros((2, 6, 5)))
    assert laplace_sum(sources=y, charges=y[0], targets=empty, pgt=2).gradtarg.shape == (3, 0)
    out = stokes_sum(eps=1e-6, sources=empty, stoklet=empty, doublet=empty, doubvec=empty,
                     targets=y, ifppreg=3, ifppregtarg=3)
    assert out.pot.shape == (1, 3, 0) and np.array_equal(out.gradtarg, np.zeros((1, 3, 3, 5)))
    out = stokes_sum(eps=1e-6, sources=y, stoklet=FORCES.T, targets=empty, ifppreg=1, ifppregtarg=2)
    assert error(out.pot[0].T, stokeslets(POINTS, FORCES, POINTS)) < 1e-6
    assert out.pretarg.shape == (1, 0)


@pytest.mark.parametrize("name", ["LapPGrad_open", "RPY_open", "PVel_open"])
@pytest.mark.parametrize("shape", [(-1,), (-1, 1)])
def test_flat_arrays_of_a_solver(name, shape):
    case = Case(name)
    fmm = kafmm.Fmm(case.table, TOLERANCE)
    fmm.set_points(case.sources.ravel(), case.targets.ravel().tolist(), case.dl_sources.ravel())
    u = fmm.evaluate(case.values.reshape(shape), case.dl_values.reshape(shape))
    assert case.error(u) < TOLERANCE


def test_none_for_one_source_set_is_zeros(laplace):
    case = Case("LapPGrad_open")
    laplace.set_points(case.sources, case.targets, case.dl_sources)
    charges = laplace.evaluate([0 * case.values, case.values], None)
    dipoles = laplace.evaluate(None, [0 * case.dl_values, case.dl_values])
    assert case.error(charges[1] + dipoles[1]) < TOLERANCE
    assert not charges[0].any() and not dipoles[0].any()
    with pytest.raises(kafmm.InputError, match="^values is missing"):
        laplace.evaluate(None, None)


def test_flat_arrays_of_spheres(mobility):
    def results(shape):
        f, t = FORCES.reshape(shape), TORQUES.reshape(shape)
        return np.array([mobility.velocities(f), *mobility.motions(f, t),
                         mobility.brownian_velocities(f), *mobility.brownian_motions(f, t)])

    mobility.set_spheres(POINTS, 0.3)
    expected = results((5, 3))
    mobility.set_spheres(POINTS.ravel(), 0.3)
    assert np.array_equal(results(15), expected) and np.array_equal(results((15, 1)), expected)
    with pytest.raises(kafmm.InputError, match=r"forces has the shape \(12,\)"):
        mobility.velocities(np.ones(12))


def test_missing_loads_of_spheres(mobility):
    # A unit sphere's force turns another at f x r / (8 pi mu r**3), and its torque moves it so.
    mobility.set_spheres([0, 0, 0, 4, 0, 0], 1)
    load, cross = [0, 0, 1, 0, 0, 0], np.array([[0, 0, 0], [0, 1 / 128, 0]])
    for u, w in (mobility.motions(None, load), mobility.motions(torques=load)):
        assert error(u, cross) < TOLERANCE and w[0, 2] == pytest.approx(1 / 8, rel=TOLERANCE)
    for u, w in (mobility.motions(load, None), mobility.motions(load)):
        assert error(w, cross) < TOLERANCE and u[0, 2] == pytest.approx(1 / 6, rel=TOLERANCE)
    u, _ = mobility.motions(None, np.multiply.outer([1, -2, 3], np.reshape(load, (2, 3))))
    assert error(u, np.multiply.outer([1, -2, 3], cross)) < TOLERANCE
    assert np.array_equal(mobility.velocities(None), np.zeros((2, 3)))
    assert np.array_equal(mobility.brownian_motions(None, load),
                          mobility.brownian_motions(np.zeros(6), load))
    with pytest.raises(kafmm.InputError, match="noise is missing"):
        mobility.brownian_velocities(None)
    with pytest.raises(kafmm.InputError, match="noise is missing"):
        mobility.brownian_motions(None, None)
    with pytest.raises(kafmm.InputError, match="radii is missing"):
        mobility.set_spheres(POINTS, None)
