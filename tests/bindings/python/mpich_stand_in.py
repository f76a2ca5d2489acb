"""The little that kafmm uses of mpi4py.MPI, over the MPICH that kafmm was built with.

Debian's mpi4py is built on Open MPI, so a build with MPICH has no other way to test `comm`.
"""

import ctypes
import pickle

from kafmm import _library

__file__ = str(_library.folder() / "libkafmm_mpi.so")
_mpi = ctypes.CDLL(__file__)
_WORLD, _NULL, _BYTE = 0x44000000, 0x04000000, 0x4C00010D
_ROOM = 4096


def _integer(function, *arguments):
    result = ctypes.c_int()
    assert function(*arguments, ctypes.byref(result)) == 0
    return result.value


class Comm:
    def __init__(self, handle):
        self.handle = handle

    def py2f(self):
        return self.handle

    def Get_rank(self):
        return _integer(_mpi.MPI_Comm_rank, self.handle)

    def Get_size(self):
        return _integer(_mpi.MPI_Comm_size, self.handle)

    def allgather(self, sendobj):
        mine = ctypes.create_string_buffer(pickle.dumps(sendobj), _ROOM)
        every = ctypes.create_string_buffer(_ROOM * self.Get_size())
        assert _mpi.MPI_Allgather(mine, _ROOM, _BYTE, every, _ROOM, _BYTE, self.handle) == 0
        return [pickle.loads(every.raw[start:]) for start in range(0, len(every), _ROOM)]


COMM_WORLD, COMM_NULL = Comm(_WORLD), Comm(_NULL)


def Get_library_version():
    text = ctypes.create_string_buffer(1 << 16)
    _integer(_mpi.MPI_Get_library_version, text)
    return text.value.decode()


def Init():
    _mpi.MPI_Init(None, None)


def Finalize():
    _mpi.MPI_Finalize()


def Is_initialized():
    return bool(_integer(_mpi.MPI_Initialized))


def Is_finalized():
    return bool(_integer(_mpi.MPI_Finalized))
