"""PySTKFMM's helper that shares the rows of an array among the ranks."""

from __future__ import annotations

import importlib.util

import numpy as np

from ._arrays import Doubles
from ._errors import InputError


class DArray:
    """`data`, of shape (num, dim) on rank 0 and None elsewhere, and each rank's `chunk` of rows."""

    def __init__(self, array: Doubles | None) -> None:
        self.data = array
        self.comm, self.rank, self.size = None, 0, 1
        shape = () if array is None else np.shape(array)
        if importlib.util.find_spec("mpi4py") is not None:
            from mpi4py import MPI
            self.comm = world = MPI.COMM_WORLD
            self.rank, self.size = world.Get_rank(), world.Get_size()
            shape = world.bcast(shape)
        if shape == (0,):
            shape = 0, 0
        if len(shape) != 2:
            raise InputError(f"the array has the shape {shape} on rank 0; it needs (num, dim)")
        self.num, self.dim = shape
        self.update_split_sizes()
        self.chunk: Doubles = np.empty((self._rows[self.rank], self.dim))

    def update_split_sizes(self) -> None:
        """Sets `split_sizes` and `displacements`: each rank's count of numbers, and its first."""
        self._rows = (self.num + np.arange(self.size)[::-1]) // self.size
        self.split_sizes = self._rows * self.dim
        self.displacements = np.cumsum(self.split_sizes) - self.split_sizes

    def scatter(self) -> None:
        """Collective. Copies `data` into the chunks."""
        if self.num * self.dim == 0:
            return
        whole = np.ascontiguousarray(self.data, dtype=np.float64) if self.rank == 0 else None
        if self.comm is None:
            self.chunk[...] = whole
        else:
            self.comm.Scatterv(self._message(whole), self.chunk)

    def gather(self) -> None:
        """Collective. Copies the chunks into `data`."""
        if self.num * self.dim == 0:
            return
        whole: Doubles | None = np.empty((self.num, self.dim)) if self.rank == 0 else None
        if self.comm is None:
            whole = self.chunk
        else:
            self.comm.Gatherv(self.chunk, self._message(whole))
        if self.rank == 0 and self.data is not None:
            self.data[...] = whole

    def _message(self, whole: Doubles | None) -> list[object] | None:
        return None if whole is None else [whole, (self.split_sizes, self.displacements)]
