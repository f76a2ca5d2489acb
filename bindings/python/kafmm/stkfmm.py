"""The classes of PySTKFMM: write `from kafmm import stkfmm as PySTKFMM`.

As there, a sum runs over MPI.COMM_WORLD. On one process it needs neither MPI nor mpi4py.
"""

from __future__ import annotations

import enum
import importlib.util
import math
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _library, _mpi
from ._arrays import Doubles
from ._distributed_array import DArray
from ._errors import InputError
from ._fmm import Fmm

__all__ = ["DArray", "KERNEL", "PAXIS", "Stk3DFMM", "StkWallFMM"]


class PAXIS(enum.IntEnum):
    """The periodic axes. Their period is the edge of the box."""

    NONE = 0
    PX = 1
    PXY = 2
    PXYZ = 3


class KERNEL(enum.IntFlag):
    """Each is kafmm's table of the same name, but Stokes is Stokeslet. Join several with |."""

    LapPGrad = 1 << 0
    LapPGradGrad = 1 << 1
    LapQPGradGrad = 1 << 2
    Stokes = 1 << 3
    RPY = 1 << 4
    StokesRegVel = 1 << 5
    StokesRegVelOmega = 1 << 6
    PVel = 1 << 7
    PVelGrad = 1 << 8
    PVelLaplacian = 1 << 9
    Traction = 1 << 10


_TABLES = {int(kernel): "Stokeslet" if name == "Stokes" else name
           for name, kernel in KERNEL.__members__.items()}

# These need one more order than STKFMM, to be surely as accurate.
_RAISED = (KERNEL.LapPGrad | KERNEL.LapPGradGrad | KERNEL.LapQPGradGrad | KERNEL.PVel
           | KERNEL.PVelGrad | KERNEL.PVelLaplacian)


def _world() -> _mpi.Communicator | None:
    if importlib.util.find_spec("mpi4py") is None:
        return None
    from mpi4py import MPI
    return MPI.COMM_WORLD if MPI.COMM_WORLD.Get_size() > 1 else None


def _table(kernel: int) -> str:
    if kernel not in _TABLES:
        raise InputError(f"there is no kernel {kernel!r}; pass one member of KERNEL")
    return _TABLES[kernel]


def _values(name: str, data: ArrayLike | None, count: int, width: int) -> Doubles:
    """One row for each point, also where a point has a 3 x 3 tensor."""
    array = None if data is None else _arrays.real_array(name, data, f"({count}, {width})")
    if array is not None and array.ndim > 2:
        array = array.reshape(len(array), math.prod(array.shape[1:]))
    return _arrays.densities(name, array, count, width)


def _require_result(result: object, count: int, width: int) -> None:
    if count == 0 and (result is None or np.size(np.asarray(result)) == 0):
        return
    if (not isinstance(result, np.ndarray) or result.dtype.kind != "f"
            or not result.flags.writeable or result.size != count * width
            or (result.ndim != 1 and result.shape[:1] != (count,))):
        raise InputError(f"trg_value must be a writable array of floats, of shape {count, width}")


class Stk3DFMM:
    """A solver in open or periodic space, for the `kernels` that it names.

    `mult_order` gives at least the accuracy that it gave in STKFMM. `max_pts` is a hint, which
    kafmm's cost model overrules.
    """

    _has_wall: ClassVar[bool] = False

    def __init__(self, mult_order: int, max_pts: int, pbc: int, kernels: int) -> None:
        if pbc not in range(3 if self._has_wall else 4):
            raise InputError(f"pbc is {pbc!r}; pass NONE, PX, PXY or, without a wall, PXYZ")
        self.mult_order, self.max_pts, self.pbc, self.kernels = mult_order, max_pts, pbc, kernels
        self._comm = _world()
        # The period and the wall: of the box, of the points, and of each kernel's solver.
        self._box = None if pbc or self._has_wall else (0.0, 0.0)
        self._points: tuple[tuple[float, float], Doubles, Doubles, Doubles] | None = None
        self._solvers: dict[int, tuple[tuple[float, float], Fmm]] = {}
        self._kernels_with_tree: set[int] = set()

    def set_box(self, origin: ArrayLike, length: float) -> None:
        """The periodic cell, and the wall's height `origin[2]`, for the next `set_points`."""
        corner = _arrays.real_array("origin", origin, "(3,)").reshape(-1)
        edge = _arrays.number("length", length)
        if corner.size != 3 or not np.isfinite(corner).all() or not 0 < edge < np.inf:
            raise InputError("the box needs a finite origin of shape (3,) and a positive length")
        self._box = edge if self.pbc else 0.0, float(corner[2]) if self._has_wall else 0.0

    def get_kernel_dimension(self, kernel: int) -> NDArray[np.int32]:
        """The values of one single layer, one double layer and one target."""
        table = _library.find_table(_table(kernel))
        # A kernel without double layers still has a size for them in STKFMM.
        layer = table.dl_source_dim or 3 + table.source_dim
        return np.array([table.source_dim, layer, table.target_dim], dtype=np.int32)

    def set_points(self, src_SL_coord: ArrayLike | None, trg_coord: ArrayLike | None,
                   src_DL_coord: ArrayLike | None) -> None:
        """Copies this rank's points, each (n, 3) or empty, and outdates all trees."""
        if self._box is None:
            raise InputError("the wall or the period is not known yet; call set_box first")
        self._points = (self._box, _arrays.points("src_SL_coord", src_SL_coord).copy(),
                        _arrays.points("trg_coord", trg_coord).copy(),
                        _arrays.points("src_DL_coord", src_DL_coord).copy())
        self._kernels_with_tree.clear()

    def setup_tree(self, kernel: int) -> None:
        """Builds the kernel's tree. It plans first, if the box has a new period or wall."""
        self._require_active(kernel)
        if self._points is None:
            raise InputError("there are no points yet; call set_points first")
        box, sources, targets, dl_sources = self._points
        self._kernels_with_tree.discard(kernel)
        stale = kernel not in self._solvers or self._solvers[kernel][0] != box
        if stale if self._comm is None else any(self._comm.allgather(stale)):
            order = self.mult_order + bool(kernel & _RAISED and 2 <= self.mult_order < 24)
            self._solvers[kernel] = box, Fmm(
                _table(kernel), period=[box[0] * (axis < self.pbc) for axis in range(3)],
                wall=box[1] if self._has_wall else None, order=order, comm=self._comm)
        fmm = self._solvers[kernel][1]
        fmm.set_points(sources, targets, dl_sources if fmm.dl_source_dim else None)
        self._kernels_with_tree.add(kernel)

    def evaluate_fmm(self, kernel: int, src_SL_value: ArrayLike | None, trg_value: Doubles,
                     src_DL_value: ArrayLike | None) -> None:
        """Adds the sum to `trg_value`. A kernel without double layers ignores them."""
        self._require_active(kernel)
        if kernel not in self._kernels_with_tree or self._points is None:
            raise InputError("these points have no tree for the kernel; call setup_tree first")
        fmm = self._solvers[kernel][1]
        _, sources, targets, dl_sources = self._points

        def checked() -> tuple[Doubles, Doubles | None]:
            _require_result(trg_value, len(targets), fmm.target_dim)
            f = _values("src_SL_value", src_SL_value, len(sources), fmm.source_dim)
            if kernel & (KERNEL.RPY | KERNEL.StokesRegVel | KERNEL.StokesRegVelOmega):
                # STKFMM only squares a radius or an epsilon, and so takes a negative one.
                f = np.column_stack([f[:, :-1], np.abs(f[:, -1])])
            if fmm.dl_source_dim == 0:
                return f, None
            return f, _values("src_DL_value", src_DL_value, len(dl_sources), fmm.dl_source_dim)

        sums = fmm.evaluate(*_mpi.on_all_ranks(self._comm, checked))
        if sums.size > 0:
            trg_value += sums.reshape(trg_value.shape)

    def clear_fmm(self, kernel: int) -> None:
        """Only checks the kernel, since no evaluation leaves anything to clear."""
        self._require_active(kernel)

    def show_active_kernels(self) -> None:
        """Prints their names, on rank 0."""
        if self._comm is None or self._comm.Get_rank() == 0:
            print("active kernels:", *(KERNEL(bit).name for bit in _TABLES if bit & self.kernels))

    def _require_active(self, kernel: int) -> None:
        name = _table(kernel)
        if not kernel & self.kernels:
            raise InputError(f"the kernel {name} is not active; pass it to the constructor")


class StkWallFMM(Stk3DFMM):
    """The same above a no-slip wall at the floor of the box, for Stokes and RPY."""

    _has_wall = True
