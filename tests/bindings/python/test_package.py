"""The import, the choice of a build, and the manual's code."""

import re
import subprocess
import sys

import pytest

from kafmm import _library
from support import ROOT

WHEEL = {"baseline", "x86-64-v3", "x86-64-v4"}
AVX2 = set("sse2 avx avx2 bmi1 bmi2 f16c fma abm movbe xsave".split())
AVX512 = AVX2 | set("avx512f avx512bw avx512cd avx512dq avx512vl".split())


def test_a_sum_loads_neither_mpi_nor_scipy():
    subprocess.run([sys.executable, "-B", "-c", """
import sys
import kafmm, kafmm.fmm3d, kafmm.stkfmm
kafmm.Fmm("LapPGrad", 1e-2)
assert not {"mpi4py", "scipy"} & set(sys.modules)
assert "/libmpi" not in open("/proc/self/maps").read()
"""], check=True)


@pytest.mark.parametrize("flags, build", [
    (set(), "baseline"), (AVX2 - {"fma"}, "baseline"), (AVX2, "x86-64-v3"),
    (AVX2 | {"avx512f"}, "x86-64-v3"), (AVX512, "x86-64-v4"),
])
def test_a_wheel_takes_the_widest_build_that_runs(flags, build):
    assert _library.choose_build(WHEEL, flags, None) == build


def test_a_user_may_choose_only_a_build_that_runs():
    assert _library.choose_build(WHEEL, AVX2, "baseline") == "baseline"
    with pytest.raises(ImportError, match="KAFMM_ARCH"):
        _library.choose_build(WHEEL, AVX2, "x86-64-v4")


def whole_lines(text):
    return "\n" + "".join(line.strip() + "\n" for line in text.strip().splitlines())


@pytest.mark.parametrize("language, suffix", [("python", "py"), ("c", "c"), ("fortran", "f90")])
def test_each_block_of_the_manual_is_from_a_file_that_runs(language, suffix):
    sources = [whole_lines(path.read_text(encoding="utf-8")) for folder in ("examples", "tests")
               for path in (ROOT / folder).rglob(f"*.{suffix}")]
    pages = [ROOT / name for name in ("README.md", "docs/python.md", "docs/c.md")]
    blocks = [block for page in pages for block in re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)]
    assert blocks
    for block in blocks:
        assert any(whole_lines(block) in source for source in sources), block
