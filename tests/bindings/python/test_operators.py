"""Blocks of vectors, through each linear operator."""

import numpy as np
import pytest
import scipy

import kafmm
from support import Case, error

TOLERANCE = 1e-4
SCALES = np.array([[1, -2, 3], [0.5, 4, -1]])
TAKES_BLOCKS = tuple(map(int, scipy.__version__.split(".")[:2])) >= (1, 18)


def of_table(name):
    case = Case(name)
    fmm = kafmm.Fmm(case.table, TOLERANCE)
    fmm.set_points(case.sources, case.targets, case.dl_sources)
    if case.table in ("RPY", "StokesRegVelOmega"):
        operator, vector = fmm.linear_operator(case.values[:, -1]), case.values[:, :-1].ravel()
    else:
        operator, vector = fmm.linear_operator(), np.append(case.values, case.dl_values)
    return operator, vector, case.expected.ravel()


def of_spheres(torques, transposed):
    """Two unit spheres, 4 apart, with a force on the first across their line."""
    mobility = kafmm.SphereMobility(1 / np.pi, TOLERANCE)
    mobility.set_spheres([[0, 0, 0], [4, 0, 0]], 1)
    operator = mobility.linear_operator(torques)
    motion = np.array([0, 0, 1 / 6, 0, 0, (1 + 2 / 48) / 32, 0, 0, 0, 0, 1 / 128, 0])
    size = operator.shape[0]
    return operator.T if transposed else operator, np.eye(size)[2], motion[:size]


@pytest.fixture(scope="module", params=[
    *((of_table, f"{table}_open") for table in ("Stokeslet", "PVel", "RPY", "StokesRegVelOmega")),
    *((of_spheres, torques, transposed) for torques in (False, True) for transposed in (0, 1))])
def problem(request):
    return request.param[0](*request.param[1:])


@pytest.mark.parametrize("scales", [SCALES[0], SCALES[0, :1], SCALES])
def test_matvec_of_a_block(problem, scales):
    operator, vector, expected = problem
    # An older SciPy refuses a block itself, so there this calls what a newer one would.
    matvec = operator.matvec if TAKES_BLOCKS else operator._matvec
    result = matvec(np.multiply.outer(scales, vector))
    assert error(result, np.multiply.outer(scales, expected)) < TOLERANCE


@pytest.mark.parametrize("scales", [SCALES[0], SCALES[0, :1], SCALES])
def test_matmat(problem, scales):
    operator, vector, expected = problem
    matmat = operator.matmat if TAKES_BLOCKS or scales.ndim == 1 else operator._matmat
    result = matmat(vector[:, None] * scales[..., None, :])
    assert error(result, expected[:, None] * scales[..., None, :]) < TOLERANCE


@pytest.mark.filterwarnings("ignore:Calling .* on 'column vectors'")
def test_one_vector_and_none(problem):
    operator, vector, expected = problem
    assert error(operator @ vector, expected) < TOLERANCE
    assert error(operator.matvec(vector[:, None]), expected[:, None]) < TOLERANCE
    assert operator.matmat(np.empty((len(vector), 0))).shape == (len(expected), 0)
    with pytest.raises(kafmm.InputError, match="complex"):
        operator @ (1j * vector)


def test_a_square_block_is_not_transposed():
    operator, vector, expected = of_spheres(False, False)
    block = np.outer(vector, np.arange(6))
    assert error(operator @ block, np.outer(expected, np.arange(6))) < TOLERANCE
    assert error(operator.rmatmat(block), np.outer(expected, np.arange(6))) < TOLERANCE


def test_operators_of_empty_sets():
    fmm = kafmm.Fmm("RPY", TOLERANCE)
    fmm.set_points(None, [1, 2, 3])
    assert np.array_equal(fmm.linear_operator(np.empty((0, 0))) @ np.empty((0, 2)), [[0, 0]] * 6)
    mobility = kafmm.SphereMobility(tolerance=TOLERANCE)
    mobility.set_spheres([], [])
    assert (mobility.linear_operator(torques=True) @ np.empty(0)).shape == (0,)
