"""What solvers, mobilities and bodies share: a handle of the C library, and its options."""

from __future__ import annotations

import ctypes
import numbers
import threading
from typing import Callable, NoReturn, Sequence

from numpy.typing import ArrayLike

from . import _arrays, _library, _mpi
from ._errors import InputError
from ._misses import Misses
from ._progress import Display, Watcher, draw_bar
from ._statistics import METHODS, CStatistics, Method, Statistics

_WALL_OVERLAPS = ("refuse", "damp")  # in the order of their values in kafmm.h


def _optional_count(name: str, value: object) -> int:
    """The library takes 0 for "not given"."""
    if value is None:
        return 0
    if not isinstance(value, numbers.Integral) or not 0 < int(value) < 2**31:
        raise InputError(f"{name} is {value!r}; pass a positive integer, or None")
    return int(value)


def _nine_numbers(cell: ArrayLike) -> ctypes.Array[ctypes.c_double]:
    needed = "(3, 3), with a lattice vector in each row"
    rows = _arrays.real_array("cell", cell, needed)
    if rows.shape != (3, 3):
        raise _arrays.wrong_shape("cell", rows.shape, needed, False)
    return (ctypes.c_double * 9)(*rows.ravel().tolist())


def make_options(tolerance: float, period: ArrayLike, cell: ArrayLike | None, wall: float | None,
                 order: int | None, leaf_size: int | None, method: Method,
                 expected_sums: int | None, wall_overlap: str = "refuse") -> _library.Options:
    options = _library.Options()
    library = _library.load()
    _library.check(
        library, library.kafmm_default_options(ctypes.byref(options), ctypes.sizeof(options)))
    options.tolerance = _arrays.number("tolerance", tolerance)
    periods = _arrays.real_array("period", period, "(3,)")
    if periods.shape != (3,):
        raise _arrays.wrong_shape("period", periods.shape, "(3,), with 0 on an open axis", False)
    options.period[:] = periods.tolist()
    if cell is not None:
        options.cell = _nine_numbers(cell)
    if wall is not None:
        if isinstance(wall, bool):
            raise InputError(f"wall is {wall}; pass the wall's height z, or None")
        options.has_wall, options.wall = 1, _arrays.number("wall", wall)
    options.order = _optional_count("order", order)
    options.leaf_size = _optional_count("leaf_size", leaf_size)
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method is {method!r}; pass 'auto', 'direct', 'tree' or 'ewald'")
    options.method = METHODS.index(method)
    options.expected_sums = _optional_count("expected_sums", expected_sums)
    if not isinstance(wall_overlap, str) or wall_overlap not in _WALL_OVERLAPS:
        raise InputError(f"wall_overlap is {wall_overlap!r}; pass 'refuse' or 'damp'")
    options.wall_overlap = _WALL_OVERLAPS.index(wall_overlap)
    return options


def thermal_arguments(temperature: float, step: float, seed: int) -> tuple[float, float, int]:
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**64:
        raise InputError(f"seed is {seed!r}; pass an integer from 0 to 2**64 - 1")
    return _arrays.number("temperature", temperature), _arrays.number("step", step), int(seed)


class Handle:
    """Owns a `kafmm_solver`, a `kafmm_mobility` or a `kafmm_bodies`, as `kind` says.

    `arguments` checks and gives the arguments of its `create` function, up to the options.
    """

    def __init__(self, kind: str,
                 arguments: Callable[[], tuple[Sequence[object], _library.Options]],
                 progress: bool | Display, comm: _mpi.Communicator | None) -> None:
        self.pointer = ctypes.c_void_p()
        self.library = _library.load() if comm is None else _mpi.library_for(comm)
        self.comm = comm
        # Threads take turns. A call from the progress function passes, and the library refuses it.
        self.lock = threading.RLock()
        self._destroy = getattr(self.library, f"kafmm_{kind}_destroy")
        self._set_cell = getattr(self.library, f"kafmm_{kind}_set_cell")
        self._statistics = getattr(self.library, f"kafmm_{kind}_statistics")
        shows_bar = bool(progress) and (comm is None or comm.Get_rank() == 0)
        self._watcher = Watcher(progress if callable(progress) else draw_bar if shows_bar else None)

        first, options = _mpi.on_all_ranks(comm, arguments)
        self._tolerance: float = options.tolerance
        options.progress = self._watcher.function
        if comm is not None:
            options.has_communicator, options.communicator = 1, comm.py2f()
        create = getattr(self.library, f"kafmm_{kind}_create")
        self.check(create(*first, ctypes.byref(options), ctypes.byref(self.pointer)))

    def __del__(self) -> None:
        if self.pointer:
            self._destroy(self.pointer)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a kafmm solver cannot be copied or pickled; make another")

    def check(self, status: int) -> None:
        _library.check(self.library, status)

    def set_cell(self, cell: ArrayLike) -> None:
        nine = _mpi.on_all_ranks(self.comm, lambda: _nine_numbers(cell))
        self.check(self._set_cell(self.pointer, nine))

    def place(self, function: Callable[..., int], *arguments: int | None) -> None:
        """Calls the C function that sets the points, which may have to plan."""
        self.check(self._watcher.run(1, lambda _: function(self.pointer, *arguments), quiet=True))

    def evaluate(self, leading: tuple[int, ...], function: Callable[..., int],
                 arguments: Callable[[int], tuple[object, ...]], outputs: Sequence[str],
                 depth: int = 1) -> None:
        """Calls the C function with the arguments of each density of a leading shape.

        `outputs` are the names of its output groups. The user's code is `depth` calls above the
        caller.
        """
        count = leading[0] if leading else 1
        _mpi.require_same(self.comm, "the number of densities", count)
        misses = Misses(self._tolerance, outputs)

        def one_density(k: int) -> int:
            status = function(self.pointer, *arguments(k))
            if status == 0:
                raw = self._raw_statistics()
                if not raw.tolerance_met:
                    misses.add(raw.to_python())
            return status

        self.check(self._watcher.run(count, one_density))
        misses.warn(stacklevel=2 + depth)

    def calibrate(self, function: Callable[..., int], arguments: tuple[int, ...], doubles: bool,
                  outputs: Sequence[str]) -> int:
        """Calls a C function that makes a linear operator, and gives that."""
        made = ctypes.c_int64()
        self.evaluate((), function, lambda _: (*arguments, int(bool(doubles)), ctypes.byref(made)),
                      outputs, depth=2)
        return made.value

    def statistics(self) -> Statistics:
        with self.lock:
            return self._raw_statistics().to_python()

    def _raw_statistics(self) -> CStatistics:
        raw = CStatistics()
        self.check(self._statistics(self.pointer, ctypes.byref(raw), ctypes.sizeof(raw)))
        return raw
