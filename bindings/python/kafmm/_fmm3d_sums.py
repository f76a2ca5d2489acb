"""What the calls of `kafmm.fmm3d` share: FMM3D's layout of arrays, and the sums for one call."""

from __future__ import annotations

import numbers
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _library
from ._arrays import Doubles, address
from ._close_points import are_within, crowded_targets, merge_close_points
from ._errors import InputError
from ._fmm import Fmm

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


def _rows(name: str, data: ArrayLike | None) -> Doubles:
    array = np.empty((3, 0)) if data is None else _arrays.real_array(name, data, "(3, n)")
    if _arrays.is_empty(array, 3):
        return np.empty((0, 3))
    if array.ndim not in (1, 2) or array.shape[0] != 3:
        raise _arrays.wrong_shape(name, array.shape, "(3, n)", array.shape[1:] == (3,))
    if not np.isfinite(array).all():
        raise InputError(f"{name} has a coordinate that is not finite")
    return array.reshape(3, array.size // 3).T


def strengths(name: str, data: ArrayLike, nd: int, width: int, count: int) -> Doubles:
    """FMM3D's (nd, width, count), in which an axis of length 1 may be missing, as ours."""
    shape = (nd,) * (nd > 1) + (width,) * (width > 1) + (count,)
    array = _arrays.real_array(name, data, str(shape))
    if count == 0 and array.size == 0:
        return np.empty((nd, 0, width))
    if [n for n in array.shape if n != 1] != [n for n in shape if n != 1]:
        raise _arrays.wrong_shape(name, array.shape, str(shape), array.shape[::-1] == shape)
    return array.reshape(nd, width, count).transpose(0, 2, 1)


def _direct_sum(table: str, y: Doubles, f: Doubles, z: Doubles, d: Doubles, x: Doubles) -> Doubles:
    library = _library.load()
    f, d = _arrays.contiguous(f), _arrays.contiguous(d)
    u = np.empty((len(f), len(x), _library.find_table(table).target_dim))
    for k in range(len(u)):
        _library.check(library, library.kafmm_direct_sum(
            table.encode(), len(y), address(y), address(f, k), len(z), address(z), address(d, k),
            len(x), address(x), address(u, k)))
    return u


def _both_sets(table: str, sources: Doubles, values: Doubles | None,
               dl_values: Doubles | None) -> tuple[Doubles, Doubles, Doubles, Doubles]:
    """The points and the values of each source set. A set without values has no points."""
    dims = _library.find_table(table)
    nd = max(len(array) for array in (values, dl_values) if array is not None)
    f = np.empty((nd, 0, dims.source_dim)) if values is None else values
    d = np.empty((nd, 0, dims.dl_source_dim)) if dl_values is None else dl_values
    return sources[:f.shape[1]], f, sources[:d.shape[1]], d


@dataclass
class FastSums:
    """To a tolerance, without the pairs that are within rounding of each other."""

    tolerance: float

    def point_sets(self, sources: ArrayLike, targets: ArrayLike | None) -> tuple[Doubles, Doubles]:
        """Both as (n, 3)."""
        y, x = _rows("sources", sources), _rows("targets", targets)
        merged = _arrays.contiguous(merge_close_points(np.concatenate([y, x])))
        return merged[:len(y)], merged[len(y):]

    def field(self, table: str, sources: Doubles, targets: Doubles, values: Doubles | None,
              dl_values: Doubles | None) -> Doubles:
        """The sum of values and dl_values at the same sources, as (nd, target_dim, targets)."""
        y, f, z, d = _both_sets(table, sources, values, dl_values)
        fmm = Fmm(table, self.tolerance, expected_sums=len(f))
        fmm._handle.warns_of_rounding = False  # FMM3D rounds as much, and says nothing.
        fmm.set_points(y, targets, z)
        return fmm.evaluate(f, d).transpose(0, 2, 1)


@dataclass
class DirectSums:
    """The same over all pairs, but those that are closer than a threshold."""

    threshold: float

    def point_sets(self, sources: ArrayLike, targets: ArrayLike | None) -> tuple[Doubles, Doubles]:
        return (_arrays.contiguous(_rows("sources", sources)),
                _arrays.contiguous(_rows("targets", targets)))

    def field(self, table: str, sources: Doubles, targets: Doubles, values: Doubles | None,
              dl_values: Doubles | None) -> Doubles:
        u = _direct_sum(table, *_both_sets(table, sources, values, dl_values), targets)
        # Subtracting a close pair would lose the digits of the rest, so the target is summed anew.
        for i in crowded_targets(sources, targets, self.threshold):
            far = ~are_within(self.threshold, targets[i] - sources)
            f, d = (None if array is None else array[:, far] for array in (values, dl_values))
            y = _arrays.contiguous(sources[far])
            u[:, i:i + 1] = _direct_sum(table, *_both_sets(table, y, f, d), targets[i:i + 1])
        return u.transpose(0, 2, 1)
