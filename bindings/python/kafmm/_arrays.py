"""Turns what a caller passes into contiguous doubles of a known shape."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Doubles = NDArray[np.float64]


def real_array(name: str, data: ArrayLike, needed: str) -> Doubles:
    """The data as doubles in any order. `needed` is the shape, for the error message."""
    if isinstance(data, np.ma.MaskedArray) and data.mask.any():
        raise InputError(f"{name} has masked entries; pass a full array of shape {needed}")
    try:
        array = np.asarray(data)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array; pass real numbers of shape {needed}") from error
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} has the type {array.dtype}; pass real numbers of shape {needed}")
    return array.astype(np.float64, copy=False)


def contiguous(array: Doubles) -> Doubles:
    flags = array.flags
    return array if flags.c_contiguous and flags.aligned else array.copy()


def wrong_shape(name: str, shape: tuple[int, ...], needed: str, transposed: bool) -> InputError:
    remedy = ", so pass its transpose" if transposed else ""
    return InputError(f"{name} has the shape {shape}; it needs {needed}{remedy}")


def number(name: str, data: ArrayLike) -> float:
    array = real_array(name, data, "()")
    if array.ndim != 0:
        raise InputError(f"{name} has the shape {array.shape}; it must be one number")
    return float(array)


def points(name: str, data: ArrayLike | None) -> Doubles:
    """Shape (n, 3). None and an empty list are no points."""
    if data is None:
        return np.empty((0, 3))
    array = real_array(name, data, "(n, 3)")
    if array.ndim == 2 and array.shape[1] == 3:
        return contiguous(array)
    if array.shape == (0,):
        return np.empty((0, 3))
    raise wrong_shape(name, array.shape, "(n, 3)", array.ndim == 2 and array.shape[0] == 3)


def densities(name: str, data: ArrayLike | None, count: int, width: int) -> Doubles:
    """Shape (count, width), or (k, count, width) for k densities."""
    needed = f"({count}, {width}), or (k, {count}, {width}) for k densities"
    if data is None:
        if count > 0:
            raise InputError(f"{name} is missing; it needs the shape {needed}")
        return np.empty((0, width))
    array = real_array(name, data, needed)
    if array.ndim <= 3 and array.shape[-2:] == (count, width):
        return contiguous(array)
    if array.shape == (count,) and (width == 1 or count == 0):
        return contiguous(array.reshape(count, width))
    raise wrong_shape(name, array.shape, needed, array.shape == (width, count))


def one_for_each(name: str, data: ArrayLike, count: int) -> Doubles:
    """Shape (count,). One number stands for all."""
    needed = f"({count},), or one number for all"
    array = real_array(name, data, needed)
    if array.shape not in ((), (1,), (count,), (count, 1)):
        raise wrong_shape(name, array.shape, needed, False)
    return contiguous(np.broadcast_to(array.reshape(-1), (count,)))


def leading_shape(**arrays: Doubles) -> tuple[int, ...]:
    """(k,) if two arrays from `densities` each hold k densities, and () if each is one."""
    (name, first), (other_name, other) = arrays.items()
    if first.shape[:-2] == other.shape[:-2] or other.shape[:-1] == (0,):
        return first.shape[:-2]
    if first.shape[:-1] == (0,):
        return other.shape[:-2]
    needed = f"{first.shape[:-2] + other.shape[-2:]}, for as many densities as {name} has"
    raise wrong_shape(other_name, other.shape, needed, False)


def address(array: Doubles, density: int = 0) -> int:
    """Where the array starts, or one density along its leading axis."""
    start: int = array.ctypes.data
    return start + density * array.strides[0] if array.size else start
