"""A linear map as a SciPy operator, for single vectors and for blocks of them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import Doubles
from ._errors import InputError

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


def calibration_vector(calibrate: ArrayLike | None, doubles: bool, columns: int,
                       width: int) -> Doubles | None:
    """Shape (1, columns), from a flat vector or from rows of this width."""
    if calibrate is None:
        if doubles:
            raise InputError("doubles is for a calibrated operator; pass calibrate too")
        return None
    needed = f"({columns},)"
    if columns % width == 0:
        needed += f" or ({columns // width}, {width})"
    vector = _arrays.real_array("calibrate", calibrate, needed)
    if vector.size != columns or (vector.ndim > 1 and vector.shape[-1] not in (1, width)):
        raise _arrays.wrong_shape("calibrate", vector.shape, needed, vector.shape[:1] == (width,))
    return _arrays.contiguous(vector.reshape(1, columns))


def scipy_operator(shape: tuple[int, int], products: Callable[[Doubles], Doubles],
                   symmetric: bool = False) -> LinearOperator:
    """`products` maps k vectors, as (k, columns), to their k results, each in any shape."""
    from scipy.sparse.linalg import LinearOperator

    rows, columns = shape

    def along_last_axis(block: Doubles) -> Doubles:
        leading = block.shape[:-1]
        return products(block.reshape(math.prod(leading), columns)).reshape(*leading, rows)

    def matvec(vectors: ArrayLike) -> Doubles:
        # SciPy passes a column too, and from 1.18 on any leading axes.
        block = _arrays.real_array("the vector", vectors, f"({columns},)")
        return along_last_axis(block[:, 0] if block.shape == (columns, 1) else block)

    def matmat(matrix: ArrayLike) -> Doubles:
        block = _arrays.real_array("the matrix", matrix, f"({columns}, k)")
        return along_last_axis(block.swapaxes(-1, -2)).swapaxes(-1, -2)

    return LinearOperator(shape, matvec=matvec, matmat=matmat, dtype=np.float64,
                          rmatvec=matvec if symmetric else None,
                          rmatmat=matmat if symmetric else None)
