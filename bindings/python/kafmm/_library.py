"""Loads the C library, and declares what kafmm.h declares. ctypes releases the GIL in each call."""

from __future__ import annotations

import ctypes
import functools
import os
from ctypes import c_char_p, c_double, c_int, c_int32, c_int64, c_size_t, c_uint64, c_void_p
from pathlib import Path

from ._errors import Error, InputError, KernelError

LIBRARIES = Path(__file__).parent / "lib"

_V3 = {"avx", "avx2", "bmi1", "bmi2", "f16c", "fma", "abm", "movbe", "xsave"}
_V4 = _V3 | {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"}
# The builds, fastest first, with the flags that each needs in /proc/cpuinfo.
BUILDS: dict[str, set[str]] = {
    "native": set(), "x86-64-v4": _V4, "x86-64-v3": _V3, "baseline": set()}

ProgressFunction = ctypes.CFUNCTYPE(c_int, c_void_p)


class Progress(ctypes.Structure):
    _fields_ = [("stage", c_char_p), ("fraction", c_double), ("data", c_void_p)]


class Options(ctypes.Structure):
    _fields_ = [
        ("size", c_size_t), ("tolerance", c_double), ("period", c_double * 3), ("wall", c_double),
        ("has_wall", c_int32), ("order", c_int32), ("leaf_size", c_int32),
        ("has_communicator", c_int32), ("communicator", c_int64), ("progress", ProgressFunction),
        ("progress_data", c_void_p), ("progress_seconds", c_double), ("wall_overlap", c_int64),
        ("method", c_int64), ("expected_sums", c_int64), ("outputs", c_char_p),
        ("cell", ctypes.POINTER(c_double))]


class Table(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("source_dim", c_int32), ("dl_source_dim", c_int32),
                ("target_dim", c_int32), ("width_index", c_int32), ("output_count", c_int64),
                ("output_names", c_char_p * 8), ("output_dims", c_int32 * 8)]

    def outputs(self) -> dict[str, int]:
        """The size of each output group, by its name."""
        return {self.output_names[g].decode(): self.output_dims[g]
                for g in range(self.output_count)}


_ARRAY = [c_int64, c_void_p]
_THERMAL = [c_double, c_double, c_uint64]
_SOLVE = [*_ARRAY, c_void_p, *_ARRAY, c_void_p, c_void_p]
_ARGUMENTS: dict[str, list[type]] = {
    "default_options": [c_void_p, c_size_t],
    "find_table": [c_char_p, c_void_p, c_size_t],
    "direct_sum": [c_char_p, *3 * [*_ARRAY, c_void_p]],
    "solver_create": [c_char_p, c_void_p, c_void_p],
    "solver_set_cell": [c_void_p, c_void_p],
    "solver_set_points": [c_void_p, *3 * _ARRAY],
    "solver_evaluate": [c_void_p, *3 * _ARRAY],
    "solver_linear_operator": [c_void_p, *2 * _ARRAY, c_int32, c_void_p],
    "solver_apply": [c_void_p, c_int64, *3 * _ARRAY],
    "solver_statistics": [c_void_p, c_void_p, c_size_t],
    "solver_destroy": [c_void_p],
    "mobility_create": [c_double, c_void_p, c_void_p],
    "mobility_set_cell": [c_void_p, c_void_p],
    "mobility_set_spheres": [c_void_p, *_ARRAY, c_void_p],
    "mobility_velocities": [c_void_p, *_ARRAY, c_void_p],
    "mobility_motions": [c_void_p, *_ARRAY, c_void_p, c_void_p, c_void_p],
    "mobility_linear_operator": [c_void_p, *_ARRAY, c_int32, c_void_p],
    "mobility_linear_operator_with_torques": [c_void_p, *_ARRAY, c_void_p, c_int32, c_void_p],
    "mobility_apply": [c_void_p, c_int64, *_ARRAY, c_void_p],
    "mobility_apply_with_torques": [c_void_p, c_int64, *_ARRAY, c_void_p, c_void_p, c_void_p],
    "mobility_motions_with_stresslets": [c_void_p, *_ARRAY, *5 * [c_void_p]],
    "mobility_motions_and_strains": [c_void_p, *_ARRAY, *5 * [c_void_p]],
    "mobility_linear_operator_with_dipoles": [c_void_p, *_ARRAY, c_void_p, c_void_p, c_int32,
                                              c_void_p],
    "mobility_apply_with_dipoles": [c_void_p, c_int64, *_ARRAY, *5 * [c_void_p]],
    "mobility_flow": [c_void_p, *_ARRAY, c_void_p, c_void_p, *_ARRAY, c_void_p],
    "mobility_brownian_velocities": [c_void_p, *_ARRAY, c_void_p],
    "mobility_brownian_motions": [c_void_p, *_ARRAY, c_void_p, c_void_p, c_void_p],
    "mobility_drift_velocities": [c_void_p, c_double, *_ARRAY],
    "mobility_drift_motions": [c_void_p, c_double, *_ARRAY, c_void_p],
    "mobility_langevin_velocities": [c_void_p, *_THERMAL, *_ARRAY, c_void_p],
    "mobility_langevin_motions": [c_void_p, *_THERMAL, *_ARRAY, c_void_p, c_void_p, c_void_p],
    "mobility_statistics": [c_void_p, c_void_p, c_size_t],
    "mobility_destroy": [c_void_p],
    "bodies_create": [*_ARRAY, c_void_p, c_void_p, c_double, c_void_p, c_void_p],
    "bodies_set_cell": [c_void_p, c_void_p],
    "bodies_set_bodies": [c_void_p, *_ARRAY, c_void_p, c_void_p],
    "bodies_blobs": [c_void_p, *_ARRAY],
    "bodies_motions": [c_void_p, *_SOLVE],
    "bodies_loads": [c_void_p, *_SOLVE],
    "bodies_langevin_motions": [c_void_p, *_THERMAL, *_SOLVE],
    "bodies_blob_forces": [c_void_p, *_ARRAY],
    "bodies_stresslets": [c_void_p, *_ARRAY],
    "bodies_flow": [c_void_p, *_ARRAY, c_void_p],
    "bodies_statistics": [c_void_p, c_void_p, c_size_t],
    "bodies_destroy": [c_void_p],
}
_EXCEPTIONS: dict[int, type[Exception]] = {1: InputError, 2: KernelError, 3: MemoryError}


def processor_flags() -> set[str]:
    try:
        with open("/proc/cpuinfo", encoding="utf-8") as lines:
            return set(next((line for line in lines if line.startswith("flags")), "").split())
    except OSError:
        return set()


def choose_build(present: set[str], flags: set[str], wanted: str | None) -> str:
    """The fastest of the builds that the processor can run, unless the user wants another."""
    usable = [name for name, needs in BUILDS.items() if name in present and needs <= flags]
    if not usable:
        raise ImportError(f"kafmm has no library for this processor in {LIBRARIES}; "
                          "install the package with pip")
    if wanted and wanted not in usable:
        raise ImportError(f"KAFMM_ARCH is {wanted}; unset it, or choose one of {', '.join(usable)}")
    return wanted or usable[0]


@functools.lru_cache(maxsize=None)
def folder() -> Path:
    present = {path.parent.name for path in LIBRARIES.glob("*/libkafmm.so")}
    return LIBRARIES / choose_build(present, processor_flags(), os.environ.get("KAFMM_ARCH"))


@functools.lru_cache(maxsize=None)
def load(name: str = "libkafmm.so") -> ctypes.CDLL:
    # A portable wheel brings OpenMP's library, for a system that has none.
    spare_openmp = LIBRARIES / "libgomp.so.1"
    if spare_openmp.exists():
        try:
            ctypes.CDLL(spare_openmp.name)
        except OSError:
            ctypes.CDLL(str(spare_openmp))
    library = ctypes.CDLL(str(folder() / name))
    for function, arguments in _ARGUMENTS.items():
        getattr(library, f"kafmm_{function}").argtypes = arguments
    library.kafmm_version.restype = library.kafmm_error_message.restype = c_char_p
    for kind in ("solver", "mobility", "bodies"):
        getattr(library, f"kafmm_{kind}_destroy").restype = None
    return library


def check(library: ctypes.CDLL, status: int) -> None:
    if status != 0:
        message = library.kafmm_error_message().decode(errors="replace")
        raise _EXCEPTIONS.get(status, Error)(message)


def find_table(name: object) -> Table:
    if not isinstance(name, str) or "\0" in name:
        raise InputError(f"the table is {name!r}; pass its name, such as 'Stokeslet'")
    table = Table()
    check(load(), load().kafmm_find_table(name.encode(), ctypes.byref(table), ctypes.sizeof(table)))
    return table
