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
        return self._apply("velocities", forces=forces)[0]

    def motions(self, forces: ArrayLike, torques: ArrayLike) -> tuple[Doubles, Doubles]:
        """The velocities and the angular velocities, with shapes as in `velocities`."""
        u, w = self._apply("motions", forces=forces, torques=torques)
        return u, w

    def brownian_velocities(self, noise: ArrayLike) -> Doubles:
        """B @ noise, where B @ B.T is the mobility, with shapes as in `velocities`.

        With standard normal noise, sqrt(2 kT / dt) times this is the thermal velocity over a step.
        """
        return self._apply("brownian_velocities", noise=noise)[0]

    def brownian_motions(self, noise: ArrayLike,
                         torque_noise: ArrayLike) -> tuple[Doubles, Doubles]:
        """The same for the mobility of `motions`."""
        u, w = self._apply("brownian_motions", noise=noise, torque_noise=torque_noise)
        return u, w

    def drift_velocities(self, temperature: float) -> Doubles:
        """The temperature kT times the divergence of the mobility. It is 0 without a wall."""
        return self._drift("drift_velocities", temperature, 1)[0]

    def drift_motions(self, temperature: float) -> tuple[Doubles, Doubles]:
        """The same with the angular drift, which is 0 unless a sphere cuts the wall."""
        u, w = self._drift("drift_motions", temperature, 2)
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

    def _apply(self, function: str, **loads: ArrayLike) -> list[Doubles]:
        """Calls a C function that has a result for each of its one or two loads."""
        def checked() -> list[Doubles]:
            arrays = {name: _arrays.densities(name, load, count, 3) for name, load in loads.items()}
            first, *others = arrays.values()
            leading = _arrays.leading_shape(**arrays) if others else first.shape[:-2]
            return [first, *others, *(np.empty((*leading, count, 3)) for _ in loads)]

        handle = self._handle
        with handle.lock:
            count = self._sphere_count()
            arrays = _mpi.on_all_ranks(handle.comm, checked)
            handle.evaluate(
                arrays[-1].shape[:-2], getattr(handle.library, f"kafmm_mobility_{function}"),
                lambda k: (count, *(address(array, k) for array in arrays)), depth=2)
        return arrays[len(loads):]

    def _drift(self, function: str, temperature: float, parts: int) -> list[Doubles]:
        def checked() -> tuple[float, list[Doubles]]:
            return (_arrays.number("temperature", temperature),
                    [np.empty((count, 3)) for _ in range(parts)])

        handle = self._handle
        with handle.lock:
            count = self._sphere_count()
            energy, results = _mpi.on_all_ranks(handle.comm, checked)
            handle.evaluate((), getattr(handle.library, f"kafmm_mobility_{function}"),
                            lambda _: (energy, count, *map(address, results)), depth=2)
        return results

    def _sphere_count(self) -> int:
        if self._count is None:
            raise InputError("there are no spheres yet; call set_spheres first")
        return self._count
