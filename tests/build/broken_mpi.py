"""Fail if an MPI that does not work stops a build, or hides one that works.

Usage: broken_mpi.py CMAKE [ARGUMENT...]
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import mock_mpi

ROOT = Path(__file__).resolve().parents[2]
CMAKE, *ARGUMENTS = sys.argv[1:]
NO_MPI = "kafmm: no MPI, so no kafmm::mpi"

PROJECT = """\
cmake_minimum_required(VERSION 3.22)
project(user LANGUAGES CXX)
if(FETCH)
  include(FetchContent)
  FetchContent_Declare(kafmm SOURCE_DIR ${FETCH})
  FetchContent_MakeAvailable(kafmm)
else()
  find_package(kafmm REQUIRED ${COMPONENTS})
endif()
if(TARGET kafmm::mpi)
  add_executable(user main.cpp)
  target_link_libraries(user PRIVATE kafmm::mpi)
  message(STATUS "The launcher is ${MPIEXEC_EXECUTABLE}.")
endif()
"""
PROGRAM = """\
#include <mpi.h>
#ifdef MOCK_MPI
int main() { return MPI_Finalize(); }
#endif
"""


def check(scratch: Path) -> None:
    programs, project = scratch / "bin", scratch / "project"
    environment = mock_mpi.with_broken_mpi(programs)
    refused = f"the MPI of {programs}/mpicxx does not work"
    project.mkdir()
    (project / "CMakeLists.txt").write_text(PROJECT, encoding="utf-8")
    (project / "main.cpp").write_text(PROGRAM, encoding="utf-8")

    def cmake(*arguments: str, says: tuple[str, ...] = (), passes: bool = True) -> str:
        run = subprocess.run([CMAKE, *arguments], cwd=scratch, env=environment, text=True,
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
        print("$ cmake", *arguments, "\n" + run.stdout)
        assert (run.returncode == 0) == passes
        for text in says:
            assert text in " ".join(run.stdout.split()), text
        return run.stdout

    # With the broken MPI alone, only a project that asks for MPI is stopped.
    cmake(f"-S{ROOT}", "-Btop", "-DKAFMM_TESTS=OFF", *ARGUMENTS, says=(refused, NO_MPI))
    cmake("--install", "top", "--prefix", "prefix")
    user = ("-Sproject", "-Bfound", f"-Dkafmm_ROOT={scratch}/prefix", *ARGUMENTS)
    cmake(*user, says=(refused, NO_MPI))
    cmake(*user, "-DCOMPONENTS=mpi", says=("The component mpi is not available",), passes=False)

    # One that works is taken with its launcher, unless the user named the broken one.
    working = mock_mpi.add_wrapper(programs, ".working", scratch / "working")
    mock_mpi.add_files(scratch / "working")
    cmake(*user, "-DCOMPONENTS=", f"-DMPI_CXX_COMPILER={programs}/mpicxx", says=(refused, NO_MPI))
    fetched = ("-Sproject", "-Bfetched", f"-DFETCH={ROOT}", *ARGUMENTS)
    taken = (f"using the MPI of {working}", f"The launcher is {programs}/mpiexec.working.")
    cmake(*fetched, says=(refused, *taken))
    cmake("--build", "fetched")
    assert refused not in cmake(*fetched, says=taken)

    # An MPI may also break after it was found.
    shutil.rmtree(scratch / "working")
    cmake(*fetched, says=(f"the MPI of {working} does not work", NO_MPI))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        check(Path(folder).resolve())
