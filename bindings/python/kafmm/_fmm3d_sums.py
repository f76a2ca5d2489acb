"""What the calls of `kafmm.fmm3d` share: the checks of their input, and the C library's sums."""

from __future__ import annotations

import ctypes
import numbers
import warnings
from ctypes import c_char_p, c_double, c_int64, c_void_p
from dataclasses import dataclass
from typing import Literal, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _library
from ._arrays import Doubles, address
from ._errors import InputError
from ._handle import make_options
from ._misses import Misses
from ._progress import Watcher
from ._statistics import CStatistics

TIGHTEST, LOOSEST = 1e-12, 1e-2


def tolerance_for(eps: float) -> float:
    value = _arrays.number("eps", eps)
    if not value > 0:
        raise InputError(f"eps is {value}; it must be positive")
    if value < TIGHTEST:
        warnings.warn(f"eps is {value:g}, but kafmm promises only {TIGHTEST:g}", stacklevel=3)
    return min(max(value, TIGHTEST), LOOSEST)


def threshold_for(thresh: float) -> float:
    value = _arrays.number("thresh", thresh)
    if not value >= 0:
        raise InputError(f"thresh is {value}; pass a distance, or 0")
    return value


def require_flags(nd: object, **flags: object) -> None:
    if not isinstance(nd, numbers.Integral) or int(nd) < 1:
        raise InputError(f"nd is {nd!r}; pass the number of densities")
    for name, flag in flags.items():
        if flag not in (0, 1, 2, 3):
            raise InputError(f"{name} is {flag!r}; pass 0, 1, 2 or 3")


def point_rows(name: str, data: ArrayLike | None) -> Doubles:
    array = np.empty((3, 0)) if data is None else _arrays.real_array(name, data, "(3, n)")
    if _arrays.is_empty(array, 3):
        return np.empty((0, 3))
    if array.ndim not in (1, 2) or array.shape[0] != 3:
        raise _arrays.wrong_shape(name, array.shape, "(3, n)", array.shape[1:] == (3,))
    return _arrays.contiguous(array.reshape(3, array.size // 3).T)


def strengths(name: str, data: ArrayLike, nd: int, width: int, count: int) -> Doubles:
    """FMM3D's (nd, width, count), in which an axis of length 1 may be missing, transposed."""
    shape = (nd,) * (nd > 1) + (width,) * (width > 1) + (count,)
    array = _arrays.real_array(name, data, str(shape))
    if count == 0 and array.size == 0:
        return np.empty((0, width, nd))
    if [n for n in array.shape if n != 1] != [n for n in shape if n != 1]:
        raise _arrays.wrong_shape(name, array.shape, str(shape), array.shape[::-1] == shape)
    return _arrays.contiguous(array.reshape(nd, width, count).T)


class _Points(ctypes.Structure):
    _fields_ = [("count", c_int64), ("positions", c_void_p), ("outputs", c_void_p * 3)]


_Missed = ctypes.CFUNCTYPE(None, c_char_p, ctypes.POINTER(CStatistics))


class _Call(ctypes.Structure):
    """`kafmm_detail_fmm3d_call`."""

    _fields_ = [("densities", c_int64), ("sources", _Points), ("targets", _Points),
                ("strengths", c_void_p * 7), ("options", ctypes.POINTER(_library.Options)),
                ("threshold", c_double), ("missed", _Missed)]


# The shape of each output at one point.
_SHAPES: dict[str, list[tuple[int, ...]]] = {"laplace": [(), (3,), (6,)],
                                             "stokes": [(3,), (), (3, 3)]}


@dataclass
class Sums:
    """To a tolerance, or else over all pairs but those that are closer than the threshold."""

    tolerance: float | None = None
    threshold: float = 0

    def outputs(self, equation: Literal["laplace", "stokes"], nd: int,
                given: Sequence[Doubles | None], points: Sequence[Doubles],
                levels: Sequence[int]) -> list[Doubles | None]:
        """Three at the sources and three at the targets, each with the axis of the densities."""
        misses: dict[bytes, Misses] = {}

        def missed(table: bytes, statistics: ctypes._Pointer[CStatistics]) -> None:
            names = list(_library.find_table(table.decode()).outputs())
            misses.setdefault(table, Misses(self.tolerance or 0, names))
            misses[table].add(statistics.contents.to_python())

        call = _Call(densities=nd, threshold=self.threshold, missed=_Missed(missed))
        call.strengths[:len(given)] = [None if a is None else address(a) for a in given]
        outputs: list[Doubles | None] = []
        for own, x, level in zip((call.sources, call.targets), points, map(int, levels)):
            arrays = [np.zeros((nd, *shape, len(x)), order="F")
                      for shape in _SHAPES[equation][:level]]
            own.count, own.positions = len(x), address(x)
            own.outputs[:level] = [address(array) for array in arrays]
            outputs += [*arrays, None, None, None][:3]
        watcher = Watcher(None)  # for Ctrl-C
        if self.tolerance is not None:
            options = make_options(self.tolerance, (0, 0, 0), None, None, None, None, "auto", None)
            options.progress = watcher.function
            call.options = ctypes.pointer(options)
        library = _library.load()
        function = getattr(library, f"kafmm_detail_fmm3d_{equation}")
        _library.check(library, watcher.run(1, lambda _: int(function(ctypes.byref(call)))))
        for of_table in misses.values():
            of_table.warn(stacklevel=4)
        return outputs
