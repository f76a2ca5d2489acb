"""Communicators of mpi4py. Nothing here imports it: whoever has a communicator has done that."""

from __future__ import annotations

import ctypes
import sys
from typing import Callable, Protocol, TypeVar

from . import _library
from ._errors import Error, InputError

T = TypeVar("T")


class Communicator(Protocol):
    """What kafmm uses of `mpi4py.MPI.Comm`."""

    def py2f(self) -> int: ...

    def Get_rank(self) -> int: ...

    def allgather(self, sendobj: T) -> list[T]: ...


def _function_address(library: ctypes.CDLL) -> int | None:
    return ctypes.cast(library.MPI_Comm_rank, ctypes.c_void_p).value


def library_for(comm: object) -> ctypes.CDLL:
    """libkafmm_mpi, if it calls the very MPI that made `comm`. Another's handle would crash it."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Comm):
        raise InputError(f"comm is {comm!r}; pass a communicator of mpi4py, such as MPI.COMM_WORLD")
    theirs = " ".join(mpi.Get_library_version().split(",")[0].split("\n")[0].split()).strip("\0")
    remedy = ("install kafmm from source with CMAKE_ARGS=-DMPI_CXX_COMPILER=PATH, where PATH is "
              f"the mpicxx of mpi4py's MPI ({theirs})")
    if not (_library.folder() / "libkafmm_mpi.so").exists():
        raise InputError(f"comm needs MPI, and this kafmm was built without; {remedy}")
    try:
        library = _library.load("libkafmm_mpi.so")
    except OSError as error:
        raise Error(f"kafmm cannot load its MPI ({error}); {remedy}") from error
    if _function_address(library) != _function_address(ctypes.CDLL(mpi.__file__)):
        raise InputError(f"comm is from another MPI than the one kafmm was built with; {remedy}")
    if not mpi.Is_initialized() or mpi.Is_finalized():
        raise InputError("MPI is not running; make the solver between MPI.Init and MPI.Finalize")
    if comm == mpi.COMM_NULL:
        raise InputError("comm is MPI.COMM_NULL; make the solver only on a communicator's members")
    return library


def on_all_ranks(comm: Communicator | None, step: Callable[[], T]) -> T:
    """Runs a step that does not communicate. If it raises on any rank, this raises on all."""
    if comm is None:
        return step()
    try:
        result = step()
    except Exception as error:
        comm.allgather(str(error) or type(error).__name__)
        raise
    for rank, message in enumerate(comm.allgather("")):
        if message:
            raise InputError(f"on rank {rank}, {message}")
    return result


def require_same(comm: Communicator | None, what: str, count: int) -> None:
    if comm is not None and len(set(comm.allgather(count))) > 1:
        raise InputError(f"{what} differs between the ranks; pass the same on all")
