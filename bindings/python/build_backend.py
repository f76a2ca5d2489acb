"""Builds the Python package for pip (PEP 517 and 660), with CMake and the standard library alone.

pip would have to download any other back end, such as scikit-build-core, for each isolated build.
With this one the package installs offline.

The package reaches the C library through ctypes, so one wheel serves every version of Python.
Run as a program, this builds the portable wheel in the folder that it is given.

CMAKE_ARGS adds arguments for CMake, and CMAKE_BUILD_PARALLEL_LEVEL sets the number of jobs.
"""

from __future__ import annotations

import base64
import hashlib
import io
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "bindings/python/kafmm"
VERSION = ".".join(re.findall(r"KAFMM_VERSION_\w+ (\d+)",
                              (ROOT / "include/kafmm/core/version.hpp").read_text("utf-8")))
NAME = f"kafmm-{VERSION}"
TAG = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
# What CMake reads to configure the project.
SOURCES = ("CMakeLists.txt", "LICENSE", "README.md", "pyproject.toml", "apps", "bench", "bindings",
           "cmake", "examples", "include", "src")

Files = dict[str, bytes]
Environment = dict[str, str]


def metadata() -> bytes:
    return f"""\
Metadata-Version: 2.2
Name: kafmm
Version: {VERSION}
Summary: Laplace and Stokes sums by the kernel aggregated fast multipole method
License: MIT; the compiled library holds FFTW, and so falls under the GPL, version 2 or later
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
Description-Content-Type: text/markdown

{(ROOT / "README.md").read_text("utf-8")}""".encode()


def dist_info() -> Files:
    wheel = f"Wheel-Version: 1.0\nGenerator: kafmm\nRoot-Is-Purelib: false\nTag: {TAG}\n"
    files = {"METADATA": metadata(), "WHEEL": wheel.encode(),
             "LICENSE": (ROOT / "LICENSE").read_bytes()}
    return {f"{NAME}.dist-info/{name}": content for name, content in files.items()}


def version_of(program: str, environment: Environment) -> tuple[int, ...]:
    """Empty if the program does not run."""
    try:
        text = subprocess.check_output([program, "--version"], env=environment, text=True,
                                       stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return ()
    return tuple(int(number) for number in re.findall(r"\d+", text)[:2])


def find_cmake() -> tuple[str, Environment] | None:
    """The first CMake on the PATH that is new enough, and an environment in which it runs.

    A CMake from pip is a script that imports its package, which an isolated build hides through
    two variables. One that pip installed for this very build needs them instead.
    """
    outside = {name: value for name, value in os.environ.items()
               if name not in ("PYTHONPATH", "PYTHONNOUSERSITE")}
    for cmake in filter(None, (shutil.which("cmake", path=path) for path in os.get_exec_path())):
        for environment in (outside, dict(os.environ)):
            if version_of(cmake, environment) >= (3, 22):
                return cmake, environment
    return None


def assemble_package(build: Path, *options: str) -> Path:
    """Compiles the libraries, and returns the folder that holds the package."""
    cmake, environment = find_cmake() or sys.exit(
        "kafmm needs CMake 3.22 or later on the PATH; install the Debian or pip package cmake.")
    if version_of("ninja", environment):
        environment.setdefault("CMAKE_GENERATOR", "Ninja")
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(min(4, os.cpu_count() or 1))
    subprocess.run(
        [cmake, "-S", str(ROOT), "-B", str(build), "-DKAFMM_TESTS=OFF", "-DKAFMM_INSTALL=OFF",
         "-DKAFMM_PYTHON=ON", *options, *shlex.split(os.environ.get("CMAKE_ARGS", ""))],
        env=environment, check=True)
    subprocess.run([cmake, "--build", str(build), "--parallel", jobs, "--target", "kafmm-python"],
                   env=environment, check=True)
    return build / "python"


def compile_libraries(build: Path, name: str, *options: str) -> Files:
    """The package's folder lib/`name`."""
    return {f"kafmm/lib/{name}/{path.name}": path.read_bytes()
            for path in sorted(assemble_package(build, *options).glob("kafmm/lib/native/*.so"))}


def modules() -> Files:
    paths = sorted([*PACKAGE.glob("*.py"), PACKAGE / "py.typed"])
    return {f"kafmm/{path.name}": path.read_bytes() for path in paths}


def write_wheel(directory: Path, contents: Files) -> str:
    files = contents | dist_info()
    record = f"{NAME}.dist-info/RECORD"
    lines = []
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        lines.append(f"{name},sha256={digest},{len(content)}\n")
    files[record] = "".join([*lines, f"{record},,\n"]).encode()

    directory.mkdir(parents=True, exist_ok=True)
    path = directory / f"{NAME}-{TAG}.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return path.name


def build_portable_wheel(directory: Path) -> str:
    """A build for each vector width, and no MPI, whose binary interface varies between systems."""
    builds = {"baseline": ""}
    if platform.machine() == "x86_64":
        builds = {"x86-64-v4": "x86-64-v4", "x86-64-v3": "x86-64-v3", "baseline": "x86-64"}
    libraries: Files = {}
    for name, arch in builds.items():
        libraries |= compile_libraries(directory / name, name, f"-DKAFMM_ARCH={arch}",
                                       "-DKAFMM_MPI=OFF", "-DCMAKE_SKIP_RPATH=ON")
    cache = (directory / "baseline/CMakeCache.txt").read_text("utf-8")
    if "KAFMM_EMBEDS_FFTW:INTERNAL=1" not in cache:
        sys.exit("A portable wheel needs a position-independent libfftw3.a, as in libfftw3-dev.")
    for openmp in re.findall(r"^OpenMP_gomp_LIBRARY:FILEPATH=(.+)$", cache, re.MULTILINE):
        libraries["kafmm/lib/libgomp.so.1"] = Path(openmp).read_bytes()
    return write_wheel(directory, modules() | libraries)


def get_requires_for_build_wheel(config_settings: object = None) -> list[str]:
    return [] if find_cmake() else ["cmake>=3.22"]


def prepare_metadata_for_build_wheel(metadata_directory: str,
                                     config_settings: object = None) -> str:
    Path(metadata_directory, f"{NAME}.dist-info").mkdir(exist_ok=True)
    for name, content in dist_info().items():
        Path(metadata_directory, name).write_bytes(content)
    return f"{NAME}.dist-info"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: str | None = None) -> str:
    """A wheel for this machine's processor and MPI."""
    with tempfile.TemporaryDirectory() as build:
        libraries = compile_libraries(Path(build), "native")
    return write_wheel(Path(wheel_directory), modules() | libraries)


get_requires_for_build_editable = get_requires_for_build_wheel
prepare_metadata_for_build_editable = prepare_metadata_for_build_wheel


def build_editable(wheel_directory: str, config_settings: object = None,
                   metadata_directory: str | None = None) -> str:
    """A wheel that only points to build/editable, whose modules are links to their sources."""
    folder = assemble_package(ROOT / "build/editable")
    return write_wheel(Path(wheel_directory), {"kafmm.pth": os.fsencode(folder) + b"\n"})


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    path = Path(sdist_directory, f"{NAME}.tar.gz")
    with tarfile.open(path, "w:gz") as archive:
        for name in SOURCES:
            archive.add(ROOT / name, f"{NAME}/{name}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        entry = tarfile.TarInfo(f"{NAME}/PKG-INFO")
        entry.size = len(metadata())
        archive.addfile(entry, io.BytesIO(metadata()))
    return path.name


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: build_backend.py FOLDER")
    print(Path(sys.argv[1], build_portable_wheel(Path(sys.argv[1]).resolve())))
