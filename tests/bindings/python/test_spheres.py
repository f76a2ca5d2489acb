"""Torques at a wall, Brownian velocities and the thermal drift. The sweep runs more cases."""

import os

import numpy as np
import pytest
from scipy.sparse.linalg import cg

import kafmm
from support import ROOT, error

DATA = ROOT / "tests/data/spheres"
SWEEP, SOAK = "KAFMM_SWEEP" in os.environ, "KAFMM_SOAK" in os.environ
in_sweep = pytest.mark.skipif(not SWEEP, reason="it runs in the sweep")

WALL = {"wall": 0, "wall_overlap": "damp"}
WALLS = [WALL, {**WALL, "period": (1, 1.5, 0)},
         {**WALL, "period": (1, 0, 0)}, {**WALL, "period": (0, 1, 0)}]
FINITE = [{}, WALL, WALLS[1], {"period": (1, 1, 1)}, *WALLS[2:]]  # for any net force
SLABS = [{"period": (1, 1, 0)}, {"period": (0, 0, 1)}]
PAIR_BY_PAIR = {"order": 2, "leaf_size": 10**9}  # exact without a period, and quick to plan


def thinned(cases, count):
    return cases if SWEEP else cases[:count]


def dense(apply, count, parts=2):
    """The matrix of a call: all forces before all torques."""
    units = np.eye(3 * parts * count).reshape(-1, parts, count, 3).swapaxes(0, 1)
    results = np.reshape(apply(*units), (parts, -1, 3 * count))
    return np.hstack(list(results)).T


def awkward_spheres(twins=True):
    """Unequal ones that overlap. Two cut the wall, one of them wider than a cell; one has sunk."""
    random = np.random.default_rng(3)
    x, a = random.random((7, 3)) * [1, 1, 0.6] + [0, 0, 0.3], random.uniform(0.05, 0.3, 7)
    a[2] = 0.7
    x[:3, 2] = 0.4 * a[0], -0.1, 0.5
    if twins:
        x[4:6], a[4:6] = [x[3], x[3] + 1e-6], a[3]
    return x, a


def among_idle(x, a, loads, count, wall):
    """Adds small spheres without a load, so that there is a deep tree."""
    low, high = x.min(axis=0), x.max(axis=0)
    idle = np.random.default_rng(4).uniform([*low[:2], wall + a.min()], high, (count, 3))
    return (np.vstack([x, idle]), np.append(a, np.full(count, a.min())),
            [np.vstack([load, 0 * idle]) for load in loads])


@pytest.mark.parametrize("tolerance", thinned([1e-3, 1e-6, 1e-9], 1))
@pytest.mark.parametrize("name, rule", [("wall_above", "refuse"), ("wall_cutting", "damp")])
def test_stored_motions_at_a_wall(name, rule, tolerance):
    x, a, forces, torques, linear, angular = np.hsplit(np.loadtxt(DATA / f"{name}.txt"),
                                                       [3, 4, 7, 10, 13])
    for options, allowed in (PAIR_BY_PAIR, 1e-13), ({}, tolerance), ({"leaf_size": 1}, tolerance):
        mobility = kafmm.SphereMobility(1, tolerance, wall=-1.5, wall_overlap=rule, **options)
        mobility.set_spheres(x, a)
        u, w = mobility.motions(forces, torques)
        assert error(u, linear) < allowed and error(w, angular) < allowed
    assert mobility.statistics.m2l.pairs > 0


def test_stored_mobility_of_one_sphere():
    mobility = kafmm.SphereMobility(1, 1e-3, wall=0)
    for height, *entries in np.loadtxt(DATA / "one_sphere.txt"):
        mobility.set_spheres([[0.3, -2, height]], 1)
        assert error(dense(mobility.motions, 1), np.reshape(entries, (6, 6))) < 1e-14


def lattice_sum(x, a, loads, period):
    """The motions among ever more copies of the cell, pair by pair, extrapolated to infinity."""
    direct = kafmm.SphereMobility(**WALL, **PAIR_BY_PAIR)
    axes = np.count_nonzero(period)
    sizes = np.array([6, 8, 10, 13, 16, 20])
    sums = []
    for n in sizes:
        cells = np.meshgrid(*(np.arange(-n, n + 1) * edge if edge else [0] for edge in period))
        shifts = np.reshape(cells, (3, -1, 1)).transpose(1, 2, 0)
        direct.set_spheres((x + shifts).reshape(-1, 3), np.tile(a, len(shifts)))
        motions = direct.motions(*(np.tile(load, (len(shifts), 1)) for load in loads))
        assert direct.statistics.m2l.pairs == 0
        sums.append(np.reshape(motions, (2, len(shifts), -1))[:, len(shifts) // 2].ravel())
    # The flow decays as the cube of the distance, and the terms that are odd in it cancel.
    powers = [0, *(3 - axes + 2 * np.arange(len(sizes) - 1))]
    return np.linalg.solve((6 / (sizes[:, None] + 0.5))**powers, sums)[0].reshape(2, -1, 3)


@pytest.mark.parametrize("tolerance", thinned([1e-3, 1e-6, 1e-9] if SOAK else [1e-3, 1e-6], 1))
@pytest.mark.parametrize("boundary", WALLS[1:], ids=str)
def test_periodic_walls_against_a_lattice_sum(boundary, tolerance):
    x = np.array([[0.05, 0.1, 0.1], [0.9, 0.95, 0.3], [0.5, 0.4, 0.7]])
    a = np.array([0.12, 0.2, 0.04])
    loads = np.random.default_rng(5).normal(size=(2, 3, 3)) * a[:, None]**[[[0]], [[1]]]
    linear, angular = lattice_sum(x, a, loads, boundary["period"])
    mobility = kafmm.SphereMobility(1, tolerance, **boundary, leaf_size=8)
    for idle in 0, 200:
        all_x, all_a, all_loads = among_idle(x, a, loads, idle, 0)
        mobility.set_spheres(all_x, all_a)
        u, w = mobility.motions(*all_loads)
        assert error(u[:3], linear) < tolerance and error(w[:3], angular) < tolerance
    assert mobility.statistics.m2l.pairs > 0


def in_free_units(matrix, a, viscosity):
    """Each row and column over the root of a lone sphere's mobility."""
    units = np.sqrt(np.pi * viscosity * np.repeat([6 * a, 8 * a**3], 3))[:len(matrix)]
    return units[:, None] * matrix * units


@pytest.mark.parametrize("boundary", FINITE + SLABS, ids=str)
def test_the_grand_mobility_is_symmetric_and_positive(boundary):
    tolerance = 1e-6 if SWEEP else 1e-3
    x, a = awkward_spheres()
    mobility = kafmm.SphereMobility(2, tolerance, **boundary)
    mobility.set_spheres(x, a)
    units = np.sqrt(2 * np.pi * np.repeat([6 * a, 8 * a**3], 3))
    loads = np.diag(units)
    if boundary in SLABS:  # The first sphere takes the net force.
        loads[3:21, :3] = -loads[3:21, :21].reshape(18, 7, 3).sum(axis=1)
        loads = loads[3:]
    motions = mobility.motions(*loads.reshape(-1, 2, 7, 3).swapaxes(0, 1))
    matrix = loads @ np.hstack([part.reshape(-1, 21) for part in motions]).T
    assert error(matrix.T, matrix) < tolerance
    eigenvalues = np.linalg.eigvalsh(matrix + matrix.T)
    assert abs(eigenvalues[0]) < tolerance * eigenvalues[-1]  # The twins make it singular.


@pytest.mark.parametrize("boundary, tolerance", [
    *((boundary, tolerance) for boundary in FINITE[:2] for tolerance in (1e-3, 1e-6, 1e-9)),
    *((boundary, 1e-3) for boundary in thinned(FINITE[2:], 0))], ids=str)
def test_the_root_times_its_transpose_is_the_mobility(boundary, tolerance):
    x, a = awkward_spheres()
    options = {} if SWEEP or "period" in boundary else PAIR_BY_PAIR
    mobility = kafmm.SphereMobility(2, tolerance, **boundary, **options)
    mobility.set_spheres(x, a)
    for parts, apply, apply_root in ((1, mobility.velocities, mobility.brownian_velocities),
                                     (2, mobility.motions, mobility.brownian_motions)):
        matrix, root = dense(apply, 7, parts), dense(apply_root, 7, parts)
        assert error(root @ root.T, matrix) < tolerance
        assert error(in_free_units(root @ root.T, a, 2), in_free_units(matrix, a, 2)) < tolerance


def crowd(count, random):
    """Spheres of radius 1 above the wall, at 30% by volume, with five pairs of twins."""
    x = random.random((count, 3)) * (count * 14)**(1 / 3) + [0, 0, 1]
    x[:5] = x[5:10]
    return x


@pytest.mark.parametrize("boundary, parts, tolerance", [(WALL, 1, 1e-3), *thinned([
    ({}, 1, 1e-9), ({}, 2, 1e-3), (WALL, 1, 1e-6), (WALL, 2, 1e-3),
    ({"period": (11, 11, 11)}, 1, 1e-3), ({**WALL, "period": (11, 11, 0)}, 1, 1e-3)], 0)], ids=str)
def test_the_preconditioned_root_times_its_transpose(boundary, parts, tolerance):
    random = np.random.default_rng(10)
    x, a = crowd(100, random), random.uniform(0.5, 1, 100)
    a[:5], a[10:13] = a[5:10], [3, 0.01, 1]
    x[12:15, 2] = 0.4, 0.01, -1
    options = {} if "period" in boundary else PAIR_BY_PAIR
    mobility = kafmm.SphereMobility(2, tolerance, **boundary, **options)
    mobility.set_spheres(x, a)
    matrix = dense(mobility.motions if parts == 2 else mobility.velocities, 100, parts)
    root = dense(mobility.brownian_motions if parts == 2 else mobility.brownian_velocities,
                 100, parts)
    assert error(root @ root.T, matrix) < tolerance
    assert error(in_free_units(root @ root.T, a, 2), in_free_units(matrix, a, 2)) < tolerance


@pytest.mark.parametrize("tolerance", thinned([1e-3, 1e-5, 1e-4, 1e-6], 2))
@pytest.mark.parametrize("boundary", [{}, WALL], ids=str)
def test_the_root_through_the_far_field_is_that_of_the_dense_matrix(boundary, tolerance):
    random = np.random.default_rng(6)
    x = crowd(500 if SWEEP else 200, random)
    noise = random.normal(size=x.shape)
    exact = kafmm.SphereMobility(1, 1e-9, **boundary, **PAIR_BY_PAIR)
    exact.set_spheres(x, 1)
    expected = exact.brownian_velocities(noise)

    mobility = kafmm.SphereMobility(1, tolerance, **boundary, leaf_size=6)
    mobility.set_spheres(x, 1)
    u = mobility.brownian_velocities(noise)
    assert error(u, expected) < tolerance
    assert np.linalg.norm(u[:5] - u[5:10]) < tolerance * np.linalg.norm(u)
    assert mobility.statistics.m2l.pairs > 0 and mobility.statistics.products > 5
    mobility.set_spheres(x, 1)
    assert np.array_equal(mobility.brownian_velocities(noise), u)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
@pytest.mark.parametrize("boundary", [{}, WALL], ids=str)
def test_few_equal_spheres_have_the_symmetric_root(boundary, tolerance):
    random = np.random.default_rng(6)
    x = crowd(60, random)
    noise = random.normal(size=x.shape)
    mobility = kafmm.SphereMobility(1, tolerance, **boundary, **PAIR_BY_PAIR)
    mobility.set_spheres(x, 1)
    values, vectors = np.linalg.eigh(dense(mobility.velocities, 60, 1))
    values[:15] = 0  # of the twins
    expected = vectors @ (np.sqrt(values) * (noise.ravel() @ vectors))
    assert error(mobility.brownian_velocities(noise).ravel(), expected) < tolerance


@pytest.mark.parametrize("boundary", thinned([{}, {"period": (1, 1, 1)}, *WALLS[:2]], 2), ids=str)
def test_the_root_of_many_spheres(boundary):
    """For any B with B Bᵀ = M, the velocities u = B w dissipate uᵀ M⁻¹ u = wᵀ w."""
    edge = 47 if SOAK else 20 if SWEEP else 8  # of a shaken lattice, which converges quickly
    random = np.random.default_rng(7)
    x = (np.indices([edge] * 3).reshape(3, -1).T + random.uniform(0.3, 0.7, (edge**3, 3))) / edge
    noise = random.normal(size=x.shape)
    mobility = kafmm.SphereMobility(1, 1e-3, **boundary)
    mobility.set_spheres(x, 0.2 / edge)
    u = mobility.brownian_velocities(noise).ravel()
    assert mobility.statistics.tolerance_met
    assert mobility.statistics.products < 12 * (edge / 8) ** 0.8  # They grow as N^0.27.
    # This form has the square of the solver's error.
    forces, failed = cg(mobility.linear_operator(), u, atol=0.01 * np.linalg.norm(u), maxiter=200)
    dissipation = forces @ (2 * u - mobility.linear_operator() @ forces)
    assert not failed and dissipation == pytest.approx(np.vdot(noise, noise), rel=1e-3)


CENTRAL = {1: 2 / 3, -1: -2 / 3, 2: -1 / 12, -2: 1 / 12}
# The mobility's second derivative jumps where spheres touch, so this one stays on one side.
FORWARD = dict(enumerate([-49 / 20, 6, -15 / 2, 20 / 3, -15 / 4, 6 / 5, -1 / 6]))


def divergence(mobility, x, a, step, stencil=CENTRAL):
    """Of the dense mobility, by the differences of a stencil."""
    total = 0
    for unit in np.eye(x.size).reshape(-1, *x.shape):
        for shift, weight in stencil.items():
            mobility.set_spheres(x + shift * step * unit, a)
            total += weight / step * np.array(mobility.motions(unit, 0 * unit))
    return total


@pytest.mark.parametrize("lift", [0, 1], ids=["cutting", "above"])
@pytest.mark.parametrize("boundary", thinned(WALLS, 2), ids=str)
def test_the_drift_is_the_divergence_of_the_dense_mobility(boundary, lift):
    # A periodic sum is smooth only at a fixed order, which the sweep can afford to raise.
    periodic = "period" in boundary
    options = {"order": 10 if SWEEP else 7} if periodic else PAIR_BY_PAIR
    tolerance = (1e-5 if SWEEP else 1e-3) if periodic else 1e-8
    x, a = awkward_spheres(twins=False)
    x, a = (x[::2][:3], a[::2][:3]) if periodic and not SWEEP else (x, a)
    x[:, 2] = np.maximum(x[:, 2], 1.1 * a) if lift else x[:, 2]
    expected = 3 * divergence(kafmm.SphereMobility(2, **boundary, **options), x, a, 2e-4)

    mobility = kafmm.SphereMobility(2, tolerance, **boundary, **({} if periodic else options))
    mobility.set_spheres(x, a)
    before = mobility.velocities(x)
    assert error(mobility.drift_velocities(3), expected[0]) < tolerance
    assert mobility.statistics.products == 1 - lift
    assert error(np.array(mobility.drift_motions(3)), expected) < tolerance
    assert np.array_equal(mobility.velocities(x), before)


CUT_PAIRS = {
    "touching": ([[0, 0, 0.9], [np.sqrt(3), 1, 0.9]], [1, 1]),
    "one radius apart": ([[0, 0, 0.9], [0.6, 0.8, 0.7]], [1, 1]),
    "unequal and overlapping": ([[0, 0, 0.8], [0.7, -0.4, 0.2]], [1, 0.4]),
    "touching from within": ([[0, 0, 0.6], [0.3, 0, 1.4]], [1, 0.5]),
    "nested": ([[0, 0, 0.6], [0.1, 0.2, 1.1]], [1, 0.3]),
    "coincident": ([[0, 0, 0.6], [0, 0, 0.6]], [1, 1]),
}


@pytest.mark.parametrize("name", CUT_PAIRS)
def test_the_drift_of_cut_spheres_at_the_kinks_of_the_mobility(name):
    x, a = map(np.array, CUT_PAIRS[name])
    exact = kafmm.SphereMobility(**WALL, **PAIR_BY_PAIR)
    # The two sides differ only at the cusp of coincident spheres, where their mean counts.
    expected = np.mean([divergence(exact, x, a, step, FORWARD) for step in (2e-3, -2e-3)], axis=0)
    mobility = kafmm.SphereMobility(1, 1e-8, **WALL)
    mobility.set_spheres(x, a)
    assert error(mobility.drift_velocities(1), expected[0]) < 1e-8
    assert mobility.statistics.tolerance_met
    assert error(np.array(mobility.drift_motions(1)), expected) < 1e-8


def test_the_drift_of_cut_spheres_that_touch_across_a_periodic_face():
    x, a = np.array([[0.1, 0.5, 0.1], [0.86, 0.68, 0.05]]), np.array([0.15, 0.15])
    smooth = kafmm.SphereMobility(**WALLS[1], order=10 if SWEEP else 7)
    expected = divergence(smooth, x, a, 1e-3, FORWARD)
    tolerance = 1e-5 if SWEEP else 1e-3
    mobility = kafmm.SphereMobility(1, tolerance, **WALLS[1])
    mobility.set_spheres(x, a)
    assert max(map(error, mobility.drift_motions(1), expected)) < tolerance


def test_the_drift_through_the_far_field():
    random = np.random.default_rng(8)
    x, a = random.random((1500, 3)) * [60, 60, 5], random.uniform(0.5, 1, 1500)
    drifts = []
    for tolerance, options in (1e-9, PAIR_BY_PAIR), (1e-4, {"leaf_size": 20}):
        mobility = kafmm.SphereMobility(1, tolerance, **WALL, **options)
        mobility.set_spheres(x, a)
        drifts.append(mobility.drift_velocities(1))
    assert mobility.statistics.m2l.pairs > 0
    assert error(drifts[1], drifts[0]) < 1e-4


@in_sweep
@pytest.mark.parametrize("with_drift", [True, False])
def test_spheres_settle_to_the_gibbs_boltzmann_distribution(with_drift):
    """The radius, kT and the free mobility are 1. A third of the spheres cut the soft wall."""
    weight, stiffness, step, count = 2, 20, 0.01, 100
    random = np.random.default_rng(9)
    x = random.random((count, 3)) * [40, 40, 0] + [0, 0, 2]
    mobility = kafmm.SphereMobility(1 / (6 * np.pi), 1e-2, **WALL)
    heights = []
    for _ in range(9000 if with_drift else 3000):
        mobility.set_spheres(x, 1)
        lifts = stiffness * np.maximum(1 - x[:, 2], 0) - weight
        u = mobility.velocities(np.outer(lifts, [0, 0, 1]))
        u += np.sqrt(2 / step) * mobility.brownian_velocities(random.normal(size=x.shape))
        x = x + step * (u + mobility.drift_velocities(1 if with_drift else 0))
        heights.append(x[:, 2])

    h = np.linspace(0, 10, 10_001)
    expected = np.cumsum(np.exp(-weight * h - stiffness / 2 * np.maximum(1 - h, 0)**2))
    samples = np.sort(np.ravel(heights[1000:]))
    distance = np.max(np.abs(np.searchsorted(samples, h) / len(samples) - expected / expected[-1]))
    print(f"the Kolmogorov distance is {distance:.3f}")
    # About 4,000 of the samples are independent, which makes 0.03 a chance of 1 in 1,000.
    assert distance < 0.03 if with_drift else distance > 0.1


def test_bad_noise_and_temperatures():
    with pytest.raises(kafmm.InputError, match="wall_overlap is 'allow'"):
        kafmm.SphereMobility(wall=0, wall_overlap="allow")
    x, a = awkward_spheres()
    with pytest.raises(kafmm.InputError, match="sphere 0 .* wall_overlap"):
        kafmm.SphereMobility(1, 1e-3, wall=0).set_spheres(x, a)
    mobility = kafmm.SphereMobility(1, 1e-3, **WALL)
    with pytest.raises(kafmm.InputError, match="set_spheres"):
        mobility.drift_velocities(1)
    mobility.set_spheres(x, a)
    before = mobility.brownian_velocities(x)
    with pytest.raises(kafmm.InputError, match="noise value of sphere 0 has x = nan"):
        mobility.brownian_velocities(x * np.nan)
    with pytest.raises(kafmm.InputError, match=r"torque_noise .*\(7, 3\)"):
        mobility.brownian_motions(x, x[1:])
    for temperature in -1, np.nan, [1, 2], "warm":
        with pytest.raises(kafmm.InputError, match="temperature"):
            mobility.drift_motions(temperature)
    assert np.array_equal(mobility.brownian_velocities([0 * x, x]), [0 * x, before])
