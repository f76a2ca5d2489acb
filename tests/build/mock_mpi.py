"""MPIs of the tests' own, and an environment in which the machine's cannot be found."""

import os
import shutil
import subprocess
from pathlib import Path

# Open MPI's wrapper tells its flags whether or not its headers and libraries are installed.
WRAPPER = """\
#!/bin/sh
case $1 in
  -showme:compile) echo '-I{prefix}/include' ;;
  -showme:link) echo '-L{prefix}/lib -lmock_mpi' ;;
  *) exit 1 ;;
esac
"""
HEADER = """\
#define MPI_VERSION 3
#define MPI_SUBVERSION 1
#define MOCK_MPI
inline int MPI_Init(int*, char***) { return 0; }
inline int MPI_Finalize() { return 0; }
"""


def add_wrapper(folder: Path, suffix: str, prefix: Path) -> Path:
    """Writes mpicxx and mpiexec, which work only once add_files has filled the prefix."""
    folder.mkdir(exist_ok=True)
    for name, text in (("mpicxx", WRAPPER.format(prefix=prefix)), ("mpiexec", "#!/bin/sh\n")):
        (folder / (name + suffix)).write_text(text, encoding="utf-8")
        (folder / (name + suffix)).chmod(0o755)
    return folder / f"mpicxx{suffix}"


def add_files(prefix: Path) -> None:
    (prefix / "include").mkdir(parents=True)
    (prefix / "include/mpi.h").write_text(HEADER, encoding="utf-8")
    (prefix / "lib").mkdir()
    subprocess.run(["ar", "rc", prefix / "lib/libmock_mpi.a"], check=True)


def with_broken_mpi(folder: Path) -> dict[str, str]:
    """An environment whose PATH is the new folder: all programs, but a broken MPI for the real."""
    add_wrapper(folder, "", folder / "missing")
    names = {path.name for entry in os.get_exec_path() for path in Path(entry).glob("*")}
    for name in names:
        if not name.startswith("mpi") and (program := shutil.which(name)):
            (folder / name).symlink_to(program)
    kept = {name: value for name, value in os.environ.items()
            if name not in ("MPI_HOME", "I_MPI_ROOT", "PE_ENV")}
    return kept | {"PATH": str(folder)}
