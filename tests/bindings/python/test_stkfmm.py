"""kafmm.stkfmm on one process, where it needs no mpi4py."""

import sys

import numpy as np
import pytest

import kafmm
from kafmm.stkfmm import KERNEL, PAXIS, DArray, Stk3DFMM, StkWallFMM
from support import GROUPS, Case, error, stokeslets

# At this order STKFMM's Stokeslet has an error of 5e-5.
ORDER, ALLOWED = 8, 1e-5


@pytest.fixture(autouse=True)
def without_mpi4py(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpi4py", None)


def evaluate(fmm, kernel, case):
    fmm.set_box(np.array([-1, 0.5, case.wall or 0]), case.period[0] or 10)
    fmm.set_points(case.sources, case.targets, case.dl_sources)
    fmm.setup_tree(kernel)
    fmm.clear_fmm(kernel)
    result = np.ones_like(case.expected)
    fmm.evaluate_fmm(kernel, case.values, result, case.dl_values)
    return result - 1


@pytest.mark.parametrize("name", [
    *(f"{table}_open" for table in GROUPS), "LapPGrad_px", "LapPGrad_pxy", "Stokeslet_pxyz",
    "RPY_wall_open", "Stokeslet_wall_px"])
def test_stored_sum(name):
    case = Case(name)
    kernel = KERNEL[case.table.replace("Stokeslet", "Stokes")]
    kind = Stk3DFMM if case.wall is None else StkWallFMM
    fmm = kind(ORDER, 2000, np.count_nonzero(case.period), kernel | KERNEL.RPY)
    assert case.error(evaluate(fmm, kernel, case)) < ALLOWED
    single, _, target = fmm.get_kernel_dimension(kernel)
    assert (single, target) == (case.values.shape[1], case.expected.shape[1])


def test_a_sum_with_a_far_field():
    points, forces = np.random.default_rng(9).random((2, 20_000, 3))
    fmm = Stk3DFMM(ORDER, 2000, PAXIS.NONE, KERNEL.Stokes)
    fmm.set_points(points, points, np.zeros(0))
    fmm.setup_tree(KERNEL.Stokes)
    u = np.zeros_like(points)
    fmm.evaluate_fmm(KERNEL.Stokes, forces, u, np.zeros(0))
    assert 1e-13 < error(u[:20], stokeslets(points, forces, points[:20])) < ALLOWED


def test_a_new_box_ignored_layers_and_negative_radii():
    case = Case("RPY_px")
    fmm = Stk3DFMM(ORDER, 2000, PAXIS.PX, KERNEL.RPY)
    case.dl_sources, case.dl_values = case.sources, np.ones((len(case.sources), 7))
    case.values[:, 3] *= -1
    case.period[0] *= 2
    assert case.error(evaluate(fmm, KERNEL.RPY, case)) > 100 * ALLOWED
    case.period[0] /= 2
    assert case.error(evaluate(fmm, KERNEL.RPY, case)) < ALLOWED


def test_bad_calls(capsys):
    case = Case("Stokeslet_wall_open")
    fmm = StkWallFMM(ORDER, 2000, PAXIS.NONE, KERNEL.Stokes)
    with pytest.raises(kafmm.InputError, match="set_box"):
        fmm.set_points(case.sources, case.targets, [])
    with pytest.raises(kafmm.InputError, match="setup_tree"):
        fmm.evaluate_fmm(KERNEL.Stokes, case.values, case.expected, [])
    with pytest.raises(kafmm.InputError, match="not active"):
        fmm.setup_tree(KERNEL.RPY)
    with pytest.raises(kafmm.InputError, match="pbc"):
        StkWallFMM(ORDER, 2000, PAXIS.PXYZ, KERNEL.Stokes)
    evaluate(fmm, KERNEL.Stokes, case)
    for result in (case.expected.T, case.expected.tolist(), case.expected.astype(int)):
        with pytest.raises(kafmm.InputError, match="trg_value"):
            fmm.evaluate_fmm(KERNEL.Stokes, case.values, result, [])
    fmm.show_active_kernels()
    assert capsys.readouterr().out == "active kernels: Stokes\n"


def test_distributed_array():
    array = DArray(np.arange(6.0).reshape(3, 2))
    array.scatter()
    array.chunk *= 2
    array.gather()
    assert array.data.tolist() == [[0, 2], [4, 6], [8, 10]]
