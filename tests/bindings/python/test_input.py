"""The arrays that are accepted, and the errors for the others."""

import copy
import pickle

import numpy as np
import pytest

import kafmm
from kafmm import _arrays
from support import error, stokeslets

POINTS = np.array([[0, 0, 0], [1, 0, 2], [3, 1, 0], [2, 5, 1], [4, 4, 4]], dtype=float)
FORCES = POINTS[::-1] + 1
EXPECTED = stokeslets(POINTS, FORCES, POINTS)


@pytest.fixture
def fmm():
    solver = kafmm.Fmm("Stokeslet")
    solver.set_points(POINTS)
    yield solver
    assert error(solver.evaluate(FORCES), EXPECTED) < 1e-6


def unaligned(array):
    return np.frombuffer(b"x" + array.tobytes(), offset=1).reshape(array.shape)


@pytest.mark.parametrize("convert", [
    np.ndarray.tolist, np.asfortranarray, unaligned, np.ma.array,
    lambda a: np.repeat(a, 2, axis=1)[:, ::2], lambda a: a[::-1].copy()[::-1],
    *(lambda a, dtype=dtype: a.astype(dtype) for dtype in ("f2", "f4", ">f8", "g", "i8", "u1")),
])
def test_any_real_array(fmm, convert):
    fmm.set_points(convert(POINTS), convert(POINTS))
    assert error(fmm.evaluate(convert(FORCES)), EXPECTED) < 1e-6


def test_contiguous_doubles_are_not_copied():
    stack = np.ones((2, 5, 3))
    assert _arrays.points("points", POINTS) is POINTS
    assert _arrays.densities("values", stack, 5, 3) is stack
    assert np.shares_memory(_arrays.densities("charges", stack.ravel(), 30, 1), stack)


@pytest.mark.parametrize("bad", [
    POINTS.T, POINTS.ravel()[1:], POINTS[:, :2], POINTS + 0j, POINTS.astype(str), [[1, 2, 3], [4]],
    1, np.ma.masked_less(POINTS, 1), np.ones((1, 1, 5, 3)),
])
def test_an_error_names_the_argument_and_its_shape(fmm, bad):
    with pytest.raises(kafmm.InputError, match=r"^sources .*\(n, 3\)"):
        fmm.set_points(bad)
    with pytest.raises(kafmm.InputError, match=r"^targets .*\(n, 3\)"):
        fmm.set_points(POINTS, bad)
    with pytest.raises(ValueError, match=r"^values .*\(5, 3\)"):
        fmm.evaluate(bad)


def test_bad_points_and_values(fmm):
    with pytest.raises(kafmm.InputError, match="point 0 of sources"):
        fmm.set_points([[0, np.nan, 0]])
    with pytest.raises(kafmm.InputError, match="second source set"):
        fmm.set_points(POINTS, dl_sources=POINTS)
    with pytest.raises(kafmm.InputError, match="second source set"):
        fmm.evaluate(FORCES, FORCES)
    with pytest.raises(kafmm.InputError, match="finite"):
        fmm.evaluate([FORCES, FORCES + np.inf])
    with pytest.raises(kafmm.InputError, match="values is missing"):
        fmm.evaluate(None)


def test_the_two_source_sets_must_agree():
    fmm = kafmm.Fmm("LapPGrad")
    with pytest.raises(kafmm.InputError, match="set_points"):
        fmm.evaluate([1])
    with pytest.raises(kafmm.InputError, match="pass targets"):
        fmm.set_points(None, dl_sources=POINTS)
    fmm.set_points(POINTS, dl_sources=POINTS)
    with pytest.raises(kafmm.InputError, match=r"dl_values is missing.*\(5, 3\)"):
        fmm.evaluate(np.ones(5))
    with pytest.raises(kafmm.InputError, match=r"dl_values .*\(2, 5, 3\)"):
        fmm.evaluate(np.ones((2, 5, 1)), FORCES)


@pytest.mark.parametrize("name, value", [
    ("table", "Helmholtz"), ("table", 3), ("tolerance", 0), ("tolerance", "tight"),
    ("period", 1), ("period", (1, -1, 0)), ("wall", True), ("wall", np.nan), ("order", 0),
    ("order", 6.5), ("order", 25), ("order", 2**32 + 6), ("leaf_size", 0), ("comm", "world"),
])
def test_bad_option(name, value):
    with pytest.raises(kafmm.InputError, match=f"{name}|kernel"):
        kafmm.Fmm(**{"table": "Stokeslet", name: value})


def test_bad_spheres():
    mobility = kafmm.SphereMobility()
    with pytest.raises(kafmm.InputError, match="set_spheres"):
        mobility.velocities(FORCES)
    mobility.set_spheres(POINTS, 0.5)
    before = mobility.velocities(FORCES)
    with pytest.raises(kafmm.InputError, match=r"radii .*\(5,\)"):
        mobility.set_spheres(POINTS, [1, 2])
    with pytest.raises(kafmm.InputError, match="radius"):
        mobility.set_spheres(POINTS[:2], -1)
    with pytest.raises(kafmm.InputError, match=r"torques .*\(5, 3\).*transpose"):
        mobility.motions(FORCES, FORCES.T)
    assert error(mobility.velocities(FORCES), before) < 1e-6


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_a_solver_is_not_copied(fmm, duplicate):
    with pytest.raises(TypeError, match="cannot be copied"):
        duplicate(fmm)
