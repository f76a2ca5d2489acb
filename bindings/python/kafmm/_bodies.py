"""Rigid bodies of any shapes, made of blobs."""

from __future__ import annotations

from typing import Callable, Iterable, Literal, NoReturn, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _library, _mpi
from ._arrays import Doubles, address
from ._errors import InputError
from ._handle import Handle, make_options, thermal_arguments
from ._progress import Display
from ._statistics import Method, Statistics

_MOTIONS = ("u", "omega")
_FORCES = ("stresslet", "blob_force")


def _checked_shapes(shapes: Iterable[tuple[ArrayLike, float]]) -> list[tuple[Doubles, float]]:
    try:
        pairs = [(blobs, radius) for blobs, radius in shapes]
    except (TypeError, ValueError) as error:
        raise InputError("shapes must be a list of pairs (blobs, radius)") from error
    return [(_arrays.points(f"the array of the blobs of shape {k}", blobs),
             _arrays.number(f"the radius of shape {k}", radius))
            for k, (blobs, radius) in enumerate(pairs)]


def _checked_kinds(kinds: ArrayLike, count: int, shapes: int) -> NDArray[np.int32]:
    numbers = _arrays.one_for_each("kinds", kinds, count)
    for body in np.flatnonzero(~np.isin(numbers, np.arange(shapes)))[:1]:
        raise InputError(f"body {body} has the kind {numbers[body]:g}; "
                         f"the shapes are 0 to {shapes - 1}")
    return numbers.astype(np.int32)


class RigidBodies:
    """Rigid bodies that are made of blobs, which are the spheres of a `SphereMobility`.

    Each shape is a pair: its blobs, (m, 3), relative to a body's position and in its own axes, and
    their radius. Torques and rotations are about a body's position. The tolerance bounds each
    result. The other arguments are those of `SphereMobility`, and over MPI each rank passes whole
    bodies.
    """

    def __init__(self, shapes: Iterable[tuple[ArrayLike, float]], viscosity: float = 1.0,
                 tolerance: float = 1e-6, period: ArrayLike = (0, 0, 0), wall: float | None = None,
                 wall_overlap: Literal["refuse", "damp"] = "refuse", *,
                 order: int | None = None, leaf_size: int | None = None,
                 progress: bool | Display = False, comm: _mpi.Communicator | None = None,
                 method: Method = "auto", expected_sums: int | None = None,
                 cell: ArrayLike | None = None) -> None:
        def checked() -> tuple[list[object], _library.Options]:
            options = make_options(tolerance, period, cell, wall, order, leaf_size, method,
                                   expected_sums, wall_overlap)
            pairs = _checked_shapes(shapes)
            self._sizes: NDArray[np.int64] = np.array([len(blobs) for blobs, _ in pairs], np.int64)
            all_blobs = np.vstack([np.empty((0, 3)), *(blobs for blobs, _ in pairs)])
            radii = np.array([radius for _, radius in pairs], dtype=np.float64)
            # Each of these pointers keeps its array.
            return [len(pairs), self._sizes.ctypes, _arrays.contiguous(all_blobs).ctypes,
                    radii.ctypes, _arrays.number("viscosity", viscosity)], options

        self._handle = Handle("bodies", checked, progress, comm)
        self._counts: tuple[int, int] | None = None  # of the bodies, and of their blobs

    def __reduce__(self) -> NoReturn:
        self._handle.__reduce__()

    @property
    def statistics(self) -> Statistics:
        """The products of the last call, their work, and the estimated errors of its results."""
        return self._handle.statistics()

    def set_cell(self, cell: ArrayLike) -> None:
        """Replaces a cell that has three periodic axes, and drops the bodies."""
        with self._handle.lock:
            self._handle.set_cell(cell)
            self._counts = None

    def set_bodies(self, positions: ArrayLike | None, quaternions: ArrayLike | None = None,
                   kinds: ArrayLike = 0) -> None:
        """Copies the positions, (n, 3), and the quaternions, (n, 4), as (w, x, y, z).

        A quaternion may have any length but 0, and None turns no body. `kinds` index the shapes:
        (n,), or one for all.
        """
        def checked() -> tuple[Doubles, Doubles, NDArray[np.int32]]:
            x = _arrays.points("positions", positions)
            turns = np.tile([1, 0, 0, 0], (len(x), 1)) if quaternions is None else quaternions
            return (x, _arrays.rows("quaternions", turns, len(x), 4),
                    _checked_kinds(kinds, len(x), len(self._sizes)))

        handle = self._handle
        with handle.lock:
            x, q, k = _mpi.on_all_ranks(handle.comm, checked)
            handle.place(handle.library.kafmm_bodies_set_bodies, len(x), address(x), address(q),
                         k.ctypes.data)
            self._counts = len(x), int(self._sizes[k].sum())

    def blobs(self) -> Doubles:
        """The blobs' centres, body by body. The slip and the blobs' forces have this order too."""
        handle = self._handle
        with handle.lock:
            x = np.empty((self._body_counts()[1], 3))
            handle.check(handle.library.kafmm_bodies_blobs(handle.pointer, len(x), address(x)))
        return x

    def motions(self, forces: ArrayLike | None = None, torques: ArrayLike | None = None,
                slip: ArrayLike | None = None) -> tuple[Doubles, Doubles]:
        """The velocities and angular velocities, (n, 3), under these loads. None is zeros.

        The slip, (blobs, 3), is the fluid's velocity at each blob relative to the body, in the
        laboratory's axes.
        """
        return self._solve("motions", _MOTIONS, tuple, slip, forces=forces, torques=torques)

    def loads(self, velocities: ArrayLike | None = None,
              angular_velocities: ArrayLike | None = None,
              slip: ArrayLike | None = None) -> tuple[Doubles, Doubles]:
        """The forces and torques that give the bodies these motions."""
        return self._solve("loads", ("force", "torque"), tuple, slip, velocities=velocities,
                           angular_velocities=angular_velocities)

    def langevin_motions(self, forces: ArrayLike | None, torques: ArrayLike | None,
                         temperature: float, step: float, seed: int,
                         slip: ArrayLike | None = None) -> tuple[Doubles, Doubles]:
        """The motions over one step of Brownian dynamics, with their noise and their drift.

        Both follow from the seed, so pass another at each step.
        """
        return self._solve("langevin_motions", _MOTIONS,
                           lambda: thermal_arguments(temperature, step, seed), slip, forces=forces,
                           torques=torques)

    def blob_forces(self) -> Doubles:
        """The blobs' forces on the fluid, in the last `motions`, `loads` or `langevin_motions`.

        This, `stresslets` and `flow` go on with that solve, until they too have the tolerance.
        """
        with self._handle.lock:
            return self._go_on("blob_forces", _FORCES, (self._body_counts()[1], 3))

    def stresslets(self) -> Doubles:
        """Each body's stresslet about its position, (n, 3, 3), in the last solve."""
        with self._handle.lock:
            return self._go_on("stresslets", _FORCES, (self._body_counts()[0], 3, 3))

    def flow(self, points: ArrayLike | None) -> Doubles:
        """The velocity at any points, (m, 3), in the last solve."""
        with self._handle.lock:
            x = _mpi.on_all_ranks(self._handle.comm, lambda: _arrays.points("points", points))
            return self._go_on("flow", ("u",), x.shape, address(x))

    def _solve(self, function: str, outputs: Sequence[str], first: Callable[[], Sequence[float]],
               slip: ArrayLike | None, **given: ArrayLike | None) -> tuple[Doubles, Doubles]:
        """`first` checks and gives the arguments that precede the arrays."""
        def checked() -> tuple[Sequence[float], list[Doubles], Doubles | None]:
            arrays = [_arrays.rows(name, data, count) for name, data in given.items()]
            return (first(), [*arrays, np.empty((count, 3)), np.empty((count, 3))],
                    None if slip is None else _arrays.rows("slip", slip, blobs))

        handle = self._handle
        with handle.lock:
            count, blobs = self._body_counts()
            numbers, (a, b, c, d), own_slip = _mpi.on_all_ranks(handle.comm, checked)
            arguments = (*numbers, count, address(a), address(b), blobs,
                         None if own_slip is None else address(own_slip), address(c), address(d))
            handle.evaluate((), getattr(handle.library, f"kafmm_bodies_{function}"),
                            lambda _: arguments, outputs, depth=2)
        return c, d

    def _go_on(self, function: str, outputs: Sequence[str], shape: tuple[int, ...],
               *given: int) -> Doubles:
        handle = self._handle
        result = _mpi.on_all_ranks(handle.comm, lambda: np.empty(shape))
        handle.evaluate((), getattr(handle.library, f"kafmm_bodies_{function}"),
                        lambda _: (shape[0], *given, address(result)), outputs, depth=2)
        return result

    def _body_counts(self) -> tuple[int, int]:
        if self._counts is None:
            raise InputError("there are no bodies yet; call set_bodies first, and after set_cell")
        return self._counts
