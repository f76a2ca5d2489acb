"""Chosen outputs, a net charge or force, and outputs that vanish."""

import numpy as np
import pytest

import kafmm
from support import GROUPS, Case, error

TOLERANCE = 1e-3
OUTPUTS = {
    "LapPGrad": ("phi", "grad_phi"), "LapPGradGrad": ("phi", "grad_phi", "hessian_phi"),
    "LapQPGradGrad": ("phi", "grad_phi", "hessian_phi"), "Stokeslet": ("u",),
    "RPY": ("u", "laplacian_u"), "StokesRegVel": ("u",), "StokesRegVelOmega": ("u", "omega"),
    "PVel": ("p", "u"), "PVelGrad": ("p", "u", "grad_p", "grad_u"),
    "PVelLaplacian": ("p", "u", "laplacian_u"), "Traction": ("stress",),
}
IONS, CHARGES = np.hsplit(np.random.default_rng(1).random((400, 4)), [3])
CSCL = [[0, 0, 0], [0.5, 0.5, 0.5]]


def groups_of(case):
    columns = np.hsplit(case.expected, np.cumsum(GROUPS[case.table])[:-1])
    return dict(zip(OUTPUTS[case.table], columns))


@pytest.mark.parametrize("name", [
    *(f"{table}_open" for table in OUTPUTS), "LapPGrad_pxy", "LapPGrad_pxyz",
    "Stokeslet_wall_open"])
def test_each_output_alone(name):
    case = Case(name)
    assert kafmm.Fmm(case.table).outputs == OUTPUTS[case.table]
    for output, expected in groups_of(case).items():
        fmm = kafmm.Fmm(case.table, TOLERANCE, case.period, case.wall, leaf_size=2, outputs=output)
        fmm.set_points(case.sources, case.targets, case.dl_sources)
        assert error(fmm.evaluate(case.values, case.dl_values), expected) < TOLERANCE
        assert (fmm.outputs, fmm.target_dim) == ((output,), expected.shape[1])
        statistics = fmm.statistics
        assert statistics.m2l.pairs > 0 and statistics.tolerance_met
        assert len(statistics.estimated_errors) == 1 and statistics.vanishes == (False,)


@pytest.mark.parametrize("options", [{"leaf_size": 2}, {"method": "direct"}, {"order": 6}], ids=str)
def test_outputs_keep_the_order_of_the_table(options):
    case = Case("PVelGrad_open")
    groups = groups_of(case)
    fmm = kafmm.Fmm(case.table, TOLERANCE, outputs=["grad_u", "u", "grad_u"], **options)
    fmm.set_points(case.sources, case.targets, case.dl_sources)
    assert fmm.outputs == ("u", "grad_u")
    flat = np.append(case.values, case.dl_values)
    for result in (fmm.evaluate([case.values] * 2, [case.dl_values] * 2)[1],
                   (fmm.linear_operator(calibrate=flat) @ flat).reshape(-1, 12)):
        assert error(result[:, :3], groups["u"]) < TOLERANCE
        assert error(result[:, 3:], groups["grad_u"]) < TOLERANCE


def sum_with_net(table, output, period, values, probes):
    fmm = kafmm.Fmm(table, TOLERANCE, period, leaf_size=10, outputs=output)
    fmm.set_points(IONS, probes)
    result = fmm.evaluate(values)
    assert fmm.statistics.m2l.pairs > 0 and fmm.statistics.tolerance_met
    return result


def test_the_field_of_a_charged_slab():
    """Three periods away it is that of Gauss's law."""
    probes = IONS[:20] + np.outer([4, -4] * 10, [0, 0, 1])
    expected = np.outer(np.sign(probes[:, 2]), [0, 0, -CHARGES.sum() / 2])
    result = sum_with_net("LapPGrad", "grad_phi", (1, 1, 0), CHARGES, probes)
    assert error(result, expected) < TOLERANCE


def test_the_field_of_a_charged_rod():
    """Three periods away each ion acts as a line."""
    probes = IONS[:20] + np.outer([4, -4] * 10, [1, 0, 0])
    r = (probes[:, None] - IONS) * [1, 1, 0]
    expected = -np.sum(CHARGES * r / np.sum(r * r, axis=2, keepdims=True), axis=1) / (2 * np.pi)
    result = sum_with_net("LapPGrad", "grad_phi", (0, 0, 1), CHARGES, probes)
    assert error(result, expected) < TOLERANCE


def test_the_pressure_bears_the_net_force_on_a_slab():
    probes = IONS[:20] + np.outer([4, -4] * 10, [0, 0, 1])
    result = sum_with_net("PVel", "p", (1, 1, 0), CHARGES * [1, 2, 3, 0], probes)
    assert error(result, np.sign(probes[:, 2:]) * 3 * CHARGES.sum() / 2) < TOLERANCE


def test_the_refusal_of_a_net_names_the_way_out():
    fmm = kafmm.Fmm("LapPGrad", TOLERANCE, (1, 1, 0))
    fmm.set_points(IONS)
    neutral = CHARGES - CHARGES.mean()
    before = fmm.evaluate(neutral)
    with pytest.raises(kafmm.InputError, match=r"net charge .* outputs that converge \(grad_phi\)"):
        fmm.evaluate(CHARGES)
    assert np.array_equal(fmm.evaluate(neutral), before)


@pytest.mark.filterwarnings("error")
def test_an_output_that_vanishes_warns_only_if_it_is_chosen():
    madelung = 1.762674773 / (np.sqrt(0.75) * 4 * np.pi) * np.array([[-1], [1]])
    fmm = kafmm.Fmm("LapPGrad", TOLERANCE, (1, 1, 1))
    fmm.set_points(CSCL)
    with pytest.warns(kafmm.ToleranceWarning, match="^grad_phi vanishes") as caught:
        assert error(fmm.evaluate([1, -1])[:, :1], madelung) < TOLERANCE
    assert "relative error" not in str(caught[0].message) and caught[0].filename == __file__
    assert fmm.statistics.vanishes == (False, True) and not fmm.statistics.tolerance_met
    with pytest.warns(kafmm.ToleranceWarning, match="^grad_phi vanishes") as caught:
        fmm.linear_operator(calibrate=[1, -1])
    assert caught[0].filename == __file__

    fmm = kafmm.Fmm("LapPGrad", TOLERANCE, (1, 1, 1), outputs="phi")
    fmm.set_points(CSCL)
    assert error(fmm.evaluate([1, -1]), madelung) < TOLERANCE and fmm.statistics.tolerance_met


def test_a_pushed_sphere_in_a_cube_does_not_turn():
    mobility = kafmm.SphereMobility(tolerance=1e-3, period=(1, 1, 1))
    mobility.set_spheres([[0.1, 0.2, 0.3]], 0.05)
    with pytest.warns(kafmm.ToleranceWarning, match="^omega vanishes"):
        u, w = mobility.motions([[6 * np.pi * 0.05, 0, 0]])
    assert error(u, np.array([[0.858658725, 0, 0]])) < 1e-3 and np.linalg.norm(w) < 1e-3
    assert mobility.statistics.vanishes == (False, True)


def test_bad_outputs():
    with pytest.raises(kafmm.InputError, match="no output 'grad_u'; choose among p, u"):
        kafmm.Fmm("PVel", outputs=("u", "grad_u"))
    for outputs in (), "", "p,u", 3, ["u", None], "u\0":
        with pytest.raises(kafmm.InputError, match="outputs is .*; pass names"):
            kafmm.Fmm("PVel", outputs=outputs)


def test_the_manuals_choice_of_outputs():
    points, forces, sinks = IONS, IONS - 0.5, CHARGES
    fmm = kafmm.Fmm("PVelGrad", outputs=("u", "grad_u"))
    fmm.set_points(points)
    u, grad_u = np.hsplit(fmm.evaluate(np.column_stack([forces, sinks])), [3])
    whole = kafmm.Fmm("PVelGrad")
    whole.set_points(points)
    expected = whole.evaluate(np.column_stack([forces, sinks]))
    np.testing.assert_allclose(u, expected[:, 1:4], rtol=1e-9)
    np.testing.assert_allclose(grad_u, expected[:, 7:], rtol=1e-9)
