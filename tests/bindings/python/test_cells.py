"""Cells of three lattice vectors, and Langevin velocities."""

import numpy as np
import pytest

import kafmm
from support import ROOT, error

SHEARED = [[3, 0, 0], [1.11, 3, 0], [0, 0, 3]]


def test_a_sheared_cell_matches_its_stored_sum_also_after_set_cell():
    folder = ROOT / "tests/data/cells/Stokeslet_sheared"
    sources, targets, expected = (
        np.loadtxt(folder / f"{name}.txt") for name in ("sources", "targets", "expected"))
    changed = kafmm.Fmm("Stokeslet", 1e-7, (1, 1, 1))
    changed.set_points(targets)
    changed.set_cell(np.asfortranarray([[1, 0, 0], [7, 1, 0], [0, 0, 1]]) @ SHEARED)
    with pytest.raises(kafmm.InputError, match="after set_cell"):
        changed.evaluate(targets)
    for fmm in (kafmm.Fmm("Stokeslet", 1e-7, cell=SHEARED), changed):
        fmm.set_points(sources[:, :3], targets)
        assert error(fmm.evaluate(sources[:, 3:]), expected) <= 1e-7
        assert fmm.statistics.method == "ewald"


@pytest.mark.parametrize("cell, words", [
    ([3, 3, 3], r"needs \(3, 3\)"), (np.ones((3, 3)), "flat"), (np.diag([1, np.nan, 1]), "finite")])
def test_a_bad_cell_leaves_the_spheres(cell, words):
    with pytest.raises(kafmm.InputError, match=words):
        kafmm.Fmm("RPY", cell=cell)
    mobility = kafmm.SphereMobility(cell=SHEARED)
    mobility.set_spheres([[0, 0, 0]], 0.5)
    before = mobility.velocities([[0, 0, 1]])
    with pytest.raises(kafmm.InputError, match=words):
        mobility.set_cell(cell)
    assert (mobility.velocities([[0, 0, 1]]) == before).all()


def test_a_cell_takes_neither_a_period_nor_a_wall():
    with pytest.raises(kafmm.InputError, match="both a period and a cell"):
        kafmm.Fmm("RPY", period=(1, 1, 1), cell=SHEARED)
    with pytest.raises(kafmm.InputError, match="no room for a wall"):
        kafmm.SphereMobility(wall=0, cell=SHEARED)


def test_langevin_velocities_follow_their_seed():
    random = np.random.default_rng(1)
    x, f, t = random.random((3, 30, 3)) * 3
    mobility = kafmm.SphereMobility(2, 1e-4, cell=SHEARED)
    mobility.set_spheres(x, random.uniform(0.2, 0.4, 30))
    u = mobility.langevin_velocities(f, 1, 0.5, 2**64 - 1)
    assert (mobility.langevin_velocities(f, 1, 0.5, np.uint64(2**64 - 1)) == u).all()
    assert error(mobility.langevin_velocities(f, 1, 0.5, 2**32 - 1), u) > 0.01
    noise = mobility.langevin_velocities(None, 4, 0.5, 2**64 - 1)
    assert error(mobility.velocities(f) + noise / 2, u) < 1e-12
    assert np.array_equal(mobility.langevin_motions(f, t, 0, 1, 5), mobility.motions(f, t))
    assert error(mobility.langevin_motions(f, t, 1, 1, 5)[1], mobility.motions(f, t)[1]) > 0.01

    for seed in (-1, 2**64, 0.5, None):
        with pytest.raises(kafmm.InputError, match="seed is"):
            mobility.langevin_velocities(f, 1, 1, seed)
    with pytest.raises(kafmm.InputError, match="a seed serves one step"):
        mobility.langevin_velocities([f, f], 1, 1, 0)
