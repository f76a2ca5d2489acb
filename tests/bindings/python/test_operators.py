"""Blocks of vectors through each linear operator, and the calibrated ones."""

import numpy as np
import pytest
import scipy
from scipy.sparse.linalg import LinearOperator, cg, gmres

import kafmm
from support import Case, error, stokeslets

TOLERANCE = 1e-4
SCALES = np.array([[1, -2, 3], [0.5, 4, -1]])
SCIPY = tuple(map(int, scipy.__version__.split(".")[:2]))
TAKES_BLOCKS, HAS_RTOL = SCIPY >= (1, 18), SCIPY >= (1, 12)


def of_table(name, calibrated):
    case = Case(name)
    fmm = kafmm.Fmm(case.table, TOLERANCE)
    fmm.set_points(case.sources, case.targets, case.dl_sources)
    if case.table in ("RPY", "StokesRegVelOmega"):
        widths, vector = case.values[:, -1], case.values[:, :-1].ravel()
    else:
        widths, vector = None, np.append(case.values, case.dl_values)
    operator = fmm.linear_operator(widths, calibrate=vector if calibrated else None)
    return operator, vector, case.expected.ravel()


def of_spheres(torques, transposed, calibrated=False):
    """Two unit spheres, 4 apart, with a force on the first across their line."""
    mobility = kafmm.SphereMobility(1 / np.pi, TOLERANCE)
    mobility.set_spheres([[0, 0, 0], [4, 0, 0]], 1)
    vector = np.arange(12 if torques else 6) if calibrated else None
    operator = mobility.linear_operator(torques, calibrate=vector)
    motion = np.array([0, 0, 1 / 6, 0, 0, (1 + 2 / 48) / 32, 0, 0, 0, 0, 1 / 128, 0])
    size = operator.shape[0]
    return operator.T if transposed else operator, np.eye(size)[2], motion[:size]


@pytest.fixture(scope="module", params=[
    *((of_table, f"{table}_open", calibrated) for calibrated in (False, True)
      for table in ("Stokeslet", "PVel", "RPY", "StokesRegVelOmega")),
    (of_spheres, False, False, True), (of_spheres, True, True, True),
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


@pytest.mark.parametrize("doubles, linear_to", [(False, 1e-5), (True, 1e-13)])
def test_a_calibrated_operator_stays_one_linear_map(doubles, linear_to):
    points, f, g = np.random.default_rng(1).normal(size=(3, 600, 3))
    fmm = kafmm.Fmm("Stokeslet", 1e-3, leaf_size=10)
    fmm.set_points(points)
    operator = fmm.linear_operator(calibrate=f, doubles=doubles)
    assert fmm.statistics.tolerance_met
    u, v, mixed = (operator @ x.ravel() for x in (f, g, f + g / 3))
    statistics = fmm.statistics
    assert statistics.m2l.pairs > 0 and statistics.attempts == 1 and not statistics.tolerance_met
    assert statistics.estimated_errors == statistics.vanishes == ()
    assert error(u, stokeslets(points, f, points).ravel()) < 1e-3
    assert error(mixed, u + v / 3) < linear_to

    fmm.evaluate(np.ones_like(f))
    assert fmm.statistics.tolerance_met
    assert np.array_equal(operator @ f.ravel(), u)
    fmm.set_points(points)
    with pytest.raises(kafmm.InputError, match="other points.*make a new one"):
        operator @ f.ravel()


def test_gmres_converges_far_below_the_tolerance_of_the_sum():
    random = np.random.default_rng(2)
    centers = 24 * np.indices((7, 7, 7)).reshape(3, -1).T + 9 * random.random((343, 3))
    velocities = random.normal(size=centers.size)
    mobility = kafmm.SphereMobility(tolerance=1e-3, leaf_size=8)
    exact = kafmm.SphereMobility(method="direct")
    counts, solutions = [], []

    def counted(forces):
        counts[-1] += 1
        return operator @ forces

    for each in mobility, exact:
        each.set_spheres(centers, 1)
        operator = each.linear_operator(calibrate=velocities, doubles=True)
        counts.append(0)
        forces, failed = gmres(LinearOperator(operator.shape, counted, dtype=float), velocities,
                               restart=50, maxiter=2, atol=1e-8 * np.linalg.norm(velocities),
                               **{"rtol" if HAS_RTOL else "tol": 1e-8})
        assert not failed and error(operator @ forces, velocities) < 1e-8
        solutions.append(forces)
    assert mobility.statistics.m2l.pairs > 0
    assert counts[0] <= min(counts[1] + 1, 20) and error(*solutions) < 1e-3


def test_conjugate_gradients_find_the_forces_that_move_two_spheres():
    positions, radius, count = [[0, 0, 0], [0, 0, 3]], 1, 2
    mobility = kafmm.SphereMobility(viscosity=1.0, tolerance=1e-5)
    mobility.set_spheres(positions, radius)
    velocities = np.tile([0.0, 0.0, 1.0], count)
    forces, failed = cg(mobility.linear_operator(calibrate=velocities), velocities, atol=0)
    assert not failed and error(forces, 6 * np.pi / (1 + 1.5 / 3 - 1 / 27) * velocities) < 1e-5


def test_bad_calibrations_leave_the_operator_as_it_was():
    mobility = kafmm.SphereMobility(tolerance=TOLERANCE)
    mobility.set_spheres([[0, 0, 0], [4, 0, 0]], 1)
    fmm = kafmm.Fmm("Stokeslet", TOLERANCE)
    fmm.set_points([[0, 0, 0], [4, 0, 0]])
    forces = np.arange(6.0)
    for each in fmm, mobility:
        operator = each.linear_operator(calibrate=forces.reshape(2, 3))
        before = operator @ forces
        for vector, text in ((0 * forces, "is zero"), (np.nan * forces, "nan"),
                             (forces[1:], r"calibrate .*\(6,\)"), (1j * forces, "complex"),
                             (forces.reshape(3, 2), r"calibrate .*\(2, 3\)"),
                             (None, "pass calibrate too")):
            with pytest.raises(kafmm.InputError, match=text):
                each.linear_operator(calibrate=vector, doubles=True)
        assert np.array_equal(operator @ forces, before)
    mobility.set_spheres([[0, 0, 0], [4, 0, 0]], 1)
    with pytest.raises(kafmm.InputError, match="make a new one"):
        operator @ forces
