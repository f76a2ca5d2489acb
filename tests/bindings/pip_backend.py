"""Installs the sdist with pip, also as editable, beside a CMake from pip and a broken MPI.

Usage: pip_backend.py CMAKE LIBKAFMM

CMake configures the build, but in place of minutes of compiling it copies the library given.
"""

import os
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import venv
from email.parser import BytesParser
from pathlib import Path

import build_backend
import mock_mpi

CMAKE, LIBRARY = sys.argv[1:]

# pip installs CMake as a package, and a script that imports it.
LAUNCHER = "#!{python}\nimport cmake\ncmake.main()\n"
PACKAGE = f"""\
import os, shutil, sys
def main():
    if sys.argv[1] != "--build":
        os.execv({CMAKE!r}, [{CMAKE!r}, *sys.argv[1:]])
    shutil.copy({LIBRARY!r}, sys.argv[2] + "/libkafmm.so")
"""
SUM = """\
import math, kafmm
fmm = kafmm.Fmm("LapPGrad", 1e-2)
fmm.set_points([[0, 0, 0]], [[2, 0, 0]])
assert math.isclose(fmm.evaluate([8 * math.pi])[0, 0], 1, rel_tol=1e-2)
print(kafmm.__file__, getattr(kafmm, "edited", ""))
"""


def unpack_sdist(scratch: Path) -> Path:
    with tarfile.open(scratch / build_backend.build_sdist(str(scratch))) as archive:
        archive.extractall(scratch)
    source = scratch / build_backend.NAME
    metadata = BytesParser().parsebytes((source / "PKG-INFO").read_bytes())
    assert tuple(map(int, metadata["Metadata-Version"].split("."))) >= (2, 2)
    return source


def check(scratch: Path) -> None:
    source = unpack_sdist(scratch)
    venv.create(scratch / "venv", system_site_packages=True, symlinks=True)
    python = scratch / "venv/bin/python"
    site = Path(sysconfig.get_path("purelib", "posix_prefix", {"base": str(scratch / "venv")}))
    environment = mock_mpi.with_broken_mpi(scratch / "bin")
    environment.pop("PYTHONPATH", None)

    (site / "cmake.py").write_text(PACKAGE, encoding="utf-8")
    cmake = scratch / "bin/cmake"
    cmake.unlink(missing_ok=True)
    cmake.write_text(LAUNCHER.format(python=python), encoding="utf-8")
    cmake.chmod(0o755)

    def run(*arguments: str | os.PathLike[str]) -> str:
        done = subprocess.run([python, *arguments], cwd=scratch, env=environment, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
        print(done.stdout)
        assert done.returncode == 0
        return done.stdout

    install = ("-m", "pip", "install", "--verbose", "--no-index", "--no-deps", "--no-cache-dir")
    assert f"the MPI of {scratch}/bin/mpicxx does not work" in run(*install, source)
    assert f"{site}/kafmm/__init__.py" in run("-c", SUM)

    run(*install, "--editable", source)
    with open(source / "bindings/python/kafmm/__init__.py", "a", encoding="utf-8") as module:
        module.write("edited = 'an edit'\n")
    assert "an edit" in run("-c", SUM)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        check(Path(folder).resolve())
