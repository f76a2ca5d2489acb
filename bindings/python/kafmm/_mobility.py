"""The mobility of finite spheres."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _library, _mpi
from ._arrays import Doubles, address
from ._errors import InputError
from ._handle import Handle, make_options
from ._progress import Display
from ._statistics import Statistics

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

_WALL_OVERLAPS = ("refuse", "damp")  # in the order of their values in kafmm.h


class SphereMobility:
    """The Rotne-Prager-Yamakawa mobility of spheres, which may be unequal and may overlap.

    It includes each sphere's own drag. A sphere that cuts the wall is an error, unless
    `wall_overlap` is "damp": then it counts as touching the wall, and its mobility falls to 0 as
    its centre sinks. The other arguments after the viscosity are those of `Fmm`.
    """

    def __init__(self, viscosity: float = 1.0, tolerance: float = 1e-6,
                 period: ArrayLike = (0, 0, 0), wall: float | None = None,
                 wall_overlap: Literal["refuse", "damp"] = "refuse", *,
                 order: int | None = None, leaf_size: int | None = None,
                 progress: bool | Display = False, comm: _mpi.Communicator | None = None) -> None:
        def checked() -> tuple[float, _library.Options]:
            options = make_options(tolerance, period, wall, order, leaf_size)
            if not isinstance(wall_overlap, str) or wall_overlap not in _WALL_OVERLAPS:
                raise InputError(f"wall_overlap is {wall_overlap!r}; pass 'refuse' or 'damp'")
            options.wall_overlap = _WALL_OVERLAPS.index(wall_overlap)
            return _arrays.number("viscosity", viscosity), options

        self._handle = Handle("mobility", checked, progress, comm)
        self._count: int | None = None

    def __reduce__(self) -> NoReturn:
        self._handle.__reduce__()

    @property
    def statistics(self) -> Statistics:
        """The order, the largest tree, and the time and work of the last calls."""
        return self._handle.statistics()

    def set_spheres(self, positions: ArrayLike, radii: ArrayLike) -> None:
        """Copies the centres, of shape (n, 3), and the radii: (n,), or one number for all."""
        def checked() -> tuple[Doubles, Doubles]:
            x = _arrays.points("positions", positions)
            return x, _arrays.one_for_each("radii", radii, len(x))

        handle = self._handle
        with handle.lock:
            x, a = _mpi.on_all_ranks(handle.comm, checked)
            handle.check(handle.library.kafmm_mobility_set_spheres(
                handle.pointer, len(x), address(x), address(a)))
            self._count = len(x)

    def velocities(self, forces: ArrayLike) -> Doubles:
        """The velocities under forces of shape (n, 3). A leading axis holds several loads."""
        def checked() -> tuple[Doubles, Doubles]:
            f = _arrays.densities("forces", forces, count, 3)
            return f, np.empty(f.shape)

        handle = self._handle
        with handle.lock:
            count = self._sphere_count()
            f, u = _mpi.on_all_ranks(handle.comm, checked)
            handle.evaluate(u.shape[:-2], handle.library.kafmm_mobility_velocities, lambda k: (
                count, address(f, k), address(u, k)))
        return u

    def motions(self, forces: ArrayLike, torques: ArrayLike) -> tuple[Doubles, Doubles]:
        """The velocities and the angular velocities, with shapes as in `velocities`."""
        def checked() -> tuple[Doubles, Doubles, Doubles, Doubles]:
            f = _arrays.densities("forces", forces, count, 3)
            t = _arrays.densities("torques", torques, count, 3)
            shape = *_arrays.leading_shape(forces=f, torques=t), count, 3
            return f, t, np.empty(shape), np.empty(shape)

        handle = self._handle
        with handle.lock:
            count = self._sphere_count()
            f, t, u, w = _mpi.on_all_ranks(handle.comm, checked)
            handle.evaluate(u.shape[:-2], handle.library.kafmm_mobility_motions, lambda k: (
                count, address(f, k), address(t, k), address(u, k), address(w, k)))
        return u, w

    def linear_operator(self, torques: bool = False) -> LinearOperator:
        """The symmetric mobility matrix as a SciPy operator, on the flat forces.

        With `torques` it takes all forces and then all torques, and gives all velocities and then
        all angular velocities.
        """
        from scipy.sparse.linalg import LinearOperator

        count = self._sphere_count()
        parts = 2 if torques else 1

        def apply(vector: Doubles) -> Doubles:
            loads = np.asarray(vector).reshape(parts, count, 3)
            motion = self.motions(loads[0], loads[1]) if torques else self.velocities(loads[0])
            return np.asarray(motion).reshape(-1)

        size = 3 * parts * count
        return LinearOperator((size, size), matvec=apply, rmatvec=apply, dtype=np.float64)

    def _sphere_count(self) -> int:
        if self._count is None:
            raise InputError("there are no spheres yet; call set_spheres first")
        return self._count
