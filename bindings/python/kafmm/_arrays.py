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
        if array.size == 0:
            return np.empty(array.shape)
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


def is_empty(array: Doubles, width: int) -> bool:
    """Whether it is no rows of any width, the transpose of no rows, or [[]].

    Other rows that have no numbers are a mistake.
    """
    return array.shape[:1] == (0,) or array.shape in ((width, 0), (1, 0))


def points(name: str, data: ArrayLike | None) -> Doubles:
    """Shape (n, 3), also from 3n flat numbers. None and an empty array are no points."""
    if data is None:
        return np.empty((0, 3))
    needed = "(n, 3), or (3n,)"
    array = real_array(name, data, needed)
    if array.ndim == 2 and array.shape[1] == 3:
        return contiguous(array)
    if is_empty(array, 3) or (array.ndim == 1 and array.size % 3 == 0):
        return contiguous(array.reshape(array.size // 3, 3))
    raise wrong_shape(name, array.shape, needed, array.ndim == 2 and array.shape[0] == 3)


def densities(name: str, data: ArrayLike | None, count: int, width: int) -> Doubles:
    """Shape (count, width), also from a flat vector, or (k, count, width) for k densities."""
    needed = f"({count}, {width}) or ({count * width},), or (k, {count}, {width}) for k densities"
    if data is None:
        if count > 0:
            raise InputError(f"{name} is missing; it needs the shape {needed}")
        return np.empty((0, width))
    array = real_array(name, data, needed)
    if array.ndim <= 3 and array.shape[-2:] == (count, width):
        return contiguous(array)
    if array.shape in ((count * width,), (count * width, 1)):
        return contiguous(array.reshape(count, width))
    if count == 0 and is_empty(array, width):
        return np.empty((0, width))
    if count == 0 and array.ndim == 3 and array.shape[1] == 0:
        return np.empty((len(array), 0, width))
    raise wrong_shape(name, array.shape, needed, array.shape == (width, count))


def joint_densities(**sets: tuple[ArrayLike | None, int, int]) -> list[Doubles]:
    """`densities` of each (data, count, width), all with one leading shape. None is zeros."""
    given = {name: densities(name, *arguments)
             for name, arguments in sets.items() if arguments[0] is not None}
    # One empty set goes with any number of densities.
    deciding = [(name, array) for name, array in given.items() if array.shape[:-1] != (0,)]
    leading = deciding[0][1].shape[:-2] if deciding else ()
    for name, array in deciding[1:]:
        if array.shape[:-2] != leading:
            needed = f"{leading + array.shape[-2:]}, for as many densities as {deciding[0][0]} has"
            raise wrong_shape(name, array.shape, needed, False)
    arrays = [given[name] if name in given else np.zeros(arguments[1:])
              for name, arguments in sets.items()]
    return [array if array.shape[:-2] == leading else np.broadcast_to(array, leading + array.shape)
            for array in arrays]


def rows(name: str, data: ArrayLike | None, count: int, width: int = 3) -> Doubles:
    """Shape (count, width), also from a flat vector. None is zeros."""
    if data is None:
        return np.zeros((count, width))
    needed = f"({count}, {width}) or ({count * width},)"
    array = real_array(name, data, needed)
    shapes = ((count, width), (count * width,), (count * width, 1))
    if array.shape not in shapes and (count or not is_empty(array, width)):
        raise wrong_shape(name, array.shape, needed, array.shape == (width, count))
    return contiguous(array.reshape(count, width))


def tensors(name: str, data: ArrayLike | None, leading: tuple[int, ...]) -> Doubles:
    """Matrices of 3 x 3 numbers, also from rows of 9. None is zeros."""
    shape = (*leading, 3, 3)
    array = np.zeros(shape) if data is None else real_array(name, data, str(shape))
    if array.shape not in (shape, (*leading, 9)) and (0 not in leading or not is_empty(array, 9)):
        raise wrong_shape(name, array.shape, str(shape), False)
    return contiguous(array.reshape(shape))


def one_for_each(name: str, data: ArrayLike | None, count: int) -> Doubles:
    """Shape (count,). One number stands for all."""
    needed = f"({count},), or one number for all"
    if data is None and count > 0:
        raise InputError(f"{name} is missing; it needs the shape {needed}")
    array = real_array(name, [] if data is None else data, needed)
    if array.shape not in ((), (1,), (count,), (count, 1)) and (count or not is_empty(array, 1)):
        raise wrong_shape(name, array.shape, needed, False)
    return contiguous(np.broadcast_to(array.reshape(-1), (count,)))


def address(array: Doubles, density: int = 0) -> int:
    """Where the array starts, or one density along its leading axis."""
    start: int = array.ctypes.data
    return start + density * array.strides[0] if array.size else start
