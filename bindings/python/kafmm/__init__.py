"""Laplace and Stokes sums over millions of points, by the kernel aggregated fast multipole method.

`Fmm` sums one of eleven kernel tables, `SphereMobility` moves finite spheres, and `RigidBodies`
bodies of any shape. The modules `kafmm.fmm3d` and `kafmm.stkfmm` stand in for fmm3dpy and PySTKFMM.
"""

from . import _library
from ._bodies import RigidBodies
from ._errors import Error, InputError, KernelError, ToleranceWarning
from ._fmm import Fmm
from ._mobility import SphereMobility
from ._statistics import Stage, Statistics

__all__ = ["Error", "Fmm", "InputError", "KernelError", "RigidBodies", "SphereMobility", "Stage",
           "Statistics", "ToleranceWarning"]

__version__: str = _library.load().kafmm_version().decode()

#: The build in use: "native" from source; "x86-64-v4", "x86-64-v3" or "baseline" from a wheel.
arch: str = _library.folder().name
