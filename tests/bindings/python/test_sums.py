"""Fmm and SphereMobility against the stored sums and closed forms."""

import numpy as np
import pytest

import kafmm
from support import GROUPS, NAMES, Case, dot, error, separations, stokeslets

TOLERANCE = 1e-4


def solver_for(case):
    fmm = kafmm.Fmm(case.table, TOLERANCE, case.period, case.wall, leaf_size=2)
    fmm.set_points(case.sources, case.targets, case.dl_sources)
    return fmm


def test_the_stored_sums_are_there():
    assert len(NAMES) >= 60


@pytest.mark.parametrize("name", NAMES)
def test_stored_sum(name):
    case = Case(name)
    fmm = solver_for(case)
    assert case.error(fmm.evaluate(case.values, case.dl_values)) < TOLERANCE
    statistics = fmm.statistics
    assert statistics.m2l.pairs > 0 and statistics.tolerance_met and statistics.attempts >= 1
    assert len(statistics.estimated_errors) == len(GROUPS[case.table])
    assert 0 < max(statistics.estimated_errors) < TOLERANCE


def test_a_missed_tolerance_warns_unless_the_order_is_fixed():
    """On the wall the flow vanishes, so no sum has a small relative error there."""
    points, forces = np.random.default_rng(1).random((2, 1000, 3))
    on_wall = points * [1, 1, 0]
    fmm = kafmm.Fmm("Stokeslet", 1e-2, wall=0, leaf_size=60)
    fmm.set_points(points, on_wall)
    with pytest.warns(kafmm.ToleranceWarning, match="^u vanishes, so the tolerance 0.01 "):
        fmm.evaluate([forces, 0 * forces])
    fixed = kafmm.Fmm("Stokeslet", wall=0, order=4, leaf_size=60)
    fixed.set_points(points, on_wall)
    fixed.evaluate(forces)
    assert fixed.statistics.estimated_errors == () and not fixed.statistics.tolerance_met


def test_targets_default_to_the_sources():
    points, forces = np.random.default_rng(1).random((2, 3000, 3))
    fmm = kafmm.Fmm("stokeslet", 1e-7, leaf_size=50)
    fmm.set_points(points)
    assert error(fmm.evaluate(forces)[:200], stokeslets(points, forces, points[:200])) < 1e-7
    statistics = fmm.statistics
    assert (fmm.table, fmm.source_dim, fmm.dl_source_dim, fmm.target_dim) == ("Stokeslet", 3, 0, 3)
    assert statistics.leaf_size == 50 and 60 <= statistics.leaves < statistics.boxes
    assert statistics.evaluate_seconds > statistics.m2l.seconds > 0 == statistics.messages_sent


def test_a_leading_axis_holds_densities():
    case = Case("LapPGrad_open")
    scales = np.array([1, -2, 3])[:, None, None]
    result = solver_for(case).evaluate(scales * case.values, scales * case.dl_values)
    assert result.shape == (3, *case.expected.shape)
    assert max(case.error(u) for u in result / scales) < TOLERANCE


def test_either_source_set_may_be_left_out():
    case = Case("LapPGrad_open")
    fmm = kafmm.Fmm("LapPGrad", TOLERANCE, leaf_size=2)
    fmm.set_points(case.sources, case.targets)
    charges = fmm.evaluate(case.values[:, 0])
    fmm.set_points(None, case.targets, case.dl_sources)
    assert case.error(charges + fmm.evaluate(None, [case.dl_values] * 2)[1]) < TOLERANCE
    fmm.set_points([], case.targets)
    assert np.array_equal(fmm.evaluate([]), np.zeros_like(case.expected))
    fmm.set_points(case.sources, [])
    assert fmm.evaluate(case.values).shape == (0, 4)


def test_linear_operator_of_a_solver():
    case = Case("PVel_open")
    operator = solver_for(case).linear_operator()
    flat = np.concatenate([case.values.ravel(), case.dl_values.ravel()])
    assert operator.shape == (case.expected.size, flat.size)
    columns = operator @ np.column_stack([flat, 2 * flat])
    assert case.error(columns[:, 1].reshape(-1, 4) / 2) < TOLERANCE


def test_linear_operator_keeps_the_widths_fixed():
    case = Case("RPY_open")
    fmm = solver_for(case)
    with pytest.raises(kafmm.InputError, match="needs widths"):
        fmm.linear_operator()
    result = fmm.linear_operator(case.values[:, 3]) @ (-case.values[:, :3].ravel())
    assert case.error(-result.reshape(-1, 6)) < TOLERANCE


def test_mobility_of_separate_spheres():
    random = np.random.default_rng(2)
    centers = 3 * np.indices((7, 7, 7)).reshape(3, -1).T + random.random((343, 3)) / 2
    forces, torques = random.normal(size=(2, 343, 3))
    viscosity = 0.7
    r, s = separations(centers, centers)

    def dipole(load):
        return (load - 3 * dot(r, load) * r * s**2) * s**3

    # Rotne, Prager and Yamakawa's pair mobilities for the radius 1, times 8 pi and the viscosity.
    pushed = 4 / 3 * forces + 8 * np.pi * stokeslets(centers, forces, centers)
    pushed += 2 / 3 * dipole(forces).sum(axis=1)
    linear = pushed + (np.cross(torques, r) * s**3).sum(axis=1)
    angular = torques + (np.cross(forces, r) * s**3 - dipole(torques) / 2).sum(axis=1)
    pushed, linear, angular = np.array([pushed, linear, angular]) / (8 * np.pi * viscosity)

    mobility = kafmm.SphereMobility(viscosity, TOLERANCE, leaf_size=8)
    mobility.set_spheres(centers, 1)
    assert error(mobility.velocities([-forces, forces])[1], pushed) < TOLERANCE
    assert mobility.statistics.m2l.pairs > 0
    u, w = mobility.motions([-forces, forces], [torques, torques])
    assert error(u[1], linear) < TOLERANCE and error(w[1], angular) < TOLERANCE
    assert error(mobility.linear_operator().T @ forces.ravel(), pushed.ravel()) < TOLERANCE
    both = mobility.linear_operator(torques=True) @ np.ravel([forces, torques])
    assert error(both, np.ravel([linear, angular])) < TOLERANCE


@pytest.mark.parametrize("boundary, expected", [
    ({"period": (1, 1, 1)}, 1 - 2.837297479 * 0.05 + 4 * np.pi / 3 * 0.05**3),  # Hasimoto
    ({"wall": -0.25}, 1 - 9 / 16 * 0.2 + 0.2**3 / 8 - 0.2**5 / 16),  # Swan and Brady
])
def test_one_sphere_with_a_boundary(boundary, expected):
    mobility = kafmm.SphereMobility(tolerance=TOLERANCE, **boundary)
    mobility.set_spheres([[0, 0, 0]], [0.05])
    u = mobility.velocities([[6 * np.pi * 0.05, 0, 0]])
    assert error(u, np.array([[expected, 0, 0]])) < TOLERANCE
