"""`comm` and kafmm.stkfmm over MPI. Run this on two ranks of kafmm's own MPI."""

import os
import subprocess
import sys

import mpi4py
import numpy as np
import pytest

import kafmm
import mpich_stand_in
from body_cases import SHAPES, VISCOSITY, DenseBodies
from kafmm import stkfmm
from support import BOUNDARIES, Case, error
from test_stresslets import STORED, STRAIN, stored

SKIPPED = 77

# In a process of its own, which the launcher does not know.
TRY_MPI4PY = """
import kafmm
from mpi4py import MPI
try:
    kafmm.Fmm("LapPGrad", 1e-2, comm=MPI.COMM_WORLD)
except kafmm.InputError as error:
    assert "another MPI" in str(error) and "MPI_CXX_COMPILER" in str(error), error
    print("refused")
print(MPI.Get_library_version().strip("\\0").splitlines()[0])
"""


def start_mpi():
    """mpi4py if it has kafmm's MPI. Otherwise kafmm must refuse it, and the stand-in serves."""
    ours = mpich_stand_in.Get_library_version().splitlines()[0]
    alone = {name: value for name, value in os.environ.items()
             if not name.startswith(("PMI", "OMPI_", "ORTE", "PRTE")) or "ALLOW_RUN" in name}
    *refusal, theirs = subprocess.check_output(
        [sys.executable, "-B", "-c", TRY_MPI4PY], env=alone, text=True).splitlines()
    assert refusal == ([] if ours == theirs else ["refused"])
    if refusal and not ours.startswith("MPICH"):
        print("The rest needs MPICH, or the MPI of mpi4py.")
        sys.exit(SKIPPED)
    if refusal:
        mpi4py.MPI = sys.modules["mpi4py.MPI"] = mpich_stand_in
        mpich_stand_in.Init()
    from mpi4py import MPI
    return MPI


def test_solver(comm, rank):
    case = Case("PVel_pxy", slice(rank, None, 2))
    fmm = kafmm.Fmm(case.table, 1e-4, case.period, leaf_size=2, comm=comm)
    with pytest.raises(kafmm.InputError, match=r"targets .*\(n, 3\)"):
        fmm.set_points(case.sources, case.targets.T if rank else case.targets)
    fmm.set_points(case.sources, case.targets, case.dl_sources)
    with pytest.raises(kafmm.InputError, match="number of densities"):
        fmm.evaluate([case.values] * (1 + rank), [case.dl_values] * (1 + rank))
    assert case.error(fmm.evaluate(case.values, case.dl_values)) < 1e-4
    assert fmm.statistics.bytes_sent > 0
    with pytest.raises(kafmm.InputError, match="period"):
        kafmm.Fmm("RPY", period=(1, 1, 1)[rank:], comm=comm)


def test_outputs_and_operator(comm, rank):
    case = Case("PVel_pxy", slice(rank, None, 2))
    with pytest.raises(kafmm.InputError, match="choice of outputs"):
        kafmm.Fmm(case.table, outputs="pu"[rank], comm=comm)
    fmm = kafmm.Fmm(case.table, 1e-4, case.period, leaf_size=2, comm=comm, outputs="u")
    fmm.set_points(case.sources, case.targets, case.dl_sources)
    assert error(fmm.evaluate(case.values, case.dl_values), case.expected[:, 1:]) < 1e-4
    vector = np.append(case.values, case.dl_values)
    with pytest.raises(kafmm.InputError, match="calibrate"):
        fmm.linear_operator(calibrate=vector[rank:])
    with pytest.raises(kafmm.InputError, match="precision"):
        fmm.linear_operator(calibrate=vector, doubles=rank == 1)
    operator = fmm.linear_operator(calibrate=vector, doubles=True)
    assert error(operator @ vector, case.expected[:, 1:].ravel()) < 1e-4
    assert error(operator @ (vector / 3), operator @ vector / 3) < 1e-13


def test_mobility(comm, rank):
    mobility = kafmm.SphereMobility(tolerance=1e-4, comm=comm)
    mobility.set_spheres([[4 * rank, 0, 0]], 1)
    u = mobility.velocities([[0 if rank else 6 * np.pi, 0, 0]])
    assert u[0, 0] == pytest.approx(1.5 / 4 - 1 / 64 if rank else 1, rel=1e-4)
    with pytest.raises(kafmm.InputError, match=r"noise .*\(1, 3\)"):
        mobility.brownian_velocities(np.ones((1 + rank, 3)))
    # One rank has no spheres, and the other flat ones.
    alone = kafmm.SphereMobility(tolerance=1e-4, comm=comm)
    alone.set_spheres(np.empty((0, 0)) if rank else [0, 0, 0], 1)
    _, w = alone.motions(None, None if rank else [8 * np.pi, 0, 0])
    assert w.ravel().tolist() == pytest.approx([] if rank else [1, 0, 0], abs=1e-4)
    block = alone.linear_operator() @ np.ones((0 if rank else 3, 2))
    assert block.ravel().tolist() == pytest.approx([] if rank else [1 / (6 * np.pi)] * 6, rel=1e-4)
    # One rank's share of a vector may be zero.
    force = [0 if rank else 6 * np.pi, 0, 0]
    assert mobility.linear_operator(calibrate=force) @ force == pytest.approx(u[0], abs=1e-4)
    # Equal noise on both is an eigenvector.
    u = mobility.brownian_velocities([[1, 0, 0]])
    assert 6 * np.pi * u[0, 0]**2 == pytest.approx(1 + 1.5 / 4 - 1 / 64, rel=1e-4)


def test_stresslets(comm, rank):
    for name, options in (("wall", {"leaf_size": 2}), ("cell", {})):
        x, a, f, t, *expected = (part[rank::2] for part in stored(name))
        mobility = kafmm.SphereMobility(1, 1e-4, **STORED[name], **options, comm=comm)
        mobility.set_spheres(x, a)
        with pytest.raises(kafmm.InputError, match="trace"):
            mobility.motions_with_stresslets(f, t, STRAIN + rank * np.eye(3))
        for result, exact in zip(mobility.motions_with_stresslets(f, t, STRAIN), expected):
            assert error(result.reshape(exact.shape), exact) < 1e-4


def test_bodies(comm, rank):
    """In turn, the first rank has five of the bodies and all of them."""
    for name, first in (("wall", 5), ("skewed cell", 8), ("one axis", 5)):
        dense = DenseBodies(name)
        own = (np.arange(8) >= first) == rank
        slip = dense.slip[own[dense.owners]]
        bodies = kafmm.RigidBodies(SHAPES, VISCOSITY, 1e-4, **BOUNDARIES[name], comm=comm)
        with pytest.raises(kafmm.InputError, match="length 0"):
            bodies.set_bodies([0, 0, 3 + rank], [rank, 0, 0, 0])
        bodies.set_bodies(dense.positions[own], dense.quaternions[own], dense.kinds[own])
        loads, motions = ([part[own] for part in parts] for parts in (dense.loads, dense.motions))
        for results, whole in ((bodies.loads(*motions, slip), dense.loads),
                               (bodies.motions(*loads, slip), dense.motions)):
            for result, exact in zip(results, whole):
                assert np.linalg.norm(result - exact[own]) < 1e-4 * np.linalg.norm(exact)
        points = np.random.default_rng(rank).uniform(0, 5, (9, 3))
        assert error(bodies.flow(points), dense.mobility.flow(points, dense.forces)) < 1e-4
        if name != "one axis":
            u, _ = bodies.langevin_motions(*loads, 1e-12, 1, 7, slip)
            assert np.allclose(u, motions[0], atol=1e-3) and u.shape == motions[0].shape


def test_stkfmm(rank):
    case = Case("Stokeslet_wall_open", slice(rank, None, 2))
    fmm = stkfmm.StkWallFMM(8, 2000, stkfmm.PAXIS.NONE, stkfmm.KERNEL.Stokes)
    fmm.set_box(np.array([0, 0, case.wall]), 10)
    fmm.set_points(case.sources, case.targets, np.zeros(0))
    fmm.setup_tree(stkfmm.KERNEL.Stokes)
    u = np.zeros_like(case.expected)
    fmm.evaluate_fmm(stkfmm.KERNEL.Stokes, case.values, u, np.zeros(0))
    assert case.error(u) < 1e-5


def test_distributed_array(rank):
    array = stkfmm.DArray(None if rank else np.arange(6.0).reshape(3, 2))
    array.scatter()
    assert array.chunk.tolist() == ([[4, 5]] if rank else [[0, 1], [2, 3]])
    array.chunk *= 2
    array.gather()
    assert rank or array.data.tolist() == [[0, 2], [4, 6], [8, 10]]


def main():
    mpi = start_mpi()
    comm = mpi.COMM_WORLD
    assert comm.Get_size() == 2
    with pytest.raises(kafmm.InputError, match="COMM_NULL"):
        kafmm.Fmm("RPY", comm=mpi.COMM_NULL)
    test_solver(comm, comm.Get_rank())
    test_outputs_and_operator(comm, comm.Get_rank())
    test_mobility(comm, comm.Get_rank())
    test_stresslets(comm, comm.Get_rank())
    test_bodies(comm, comm.Get_rank())
    test_stkfmm(comm.Get_rank())
    if mpi is not mpich_stand_in:
        test_distributed_array(comm.Get_rank())
    mpi.Finalize()


if __name__ == "__main__":
    main()
