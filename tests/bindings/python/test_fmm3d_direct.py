"""The direct routines of kafmm.fmm3d, and its other names."""

import numpy as np
import pytest

import kafmm
from kafmm import fmm3d
from support import error
from test_fmm3d import PAIRS, laplace, stokes

ROUNDING = 1e-12


def cloud(count, nd):
    random = np.random.default_rng(12)
    return random.random((3, count)), random.normal(size=(nd, count)), {
        name: random.normal(size=(nd, 3, count)) for name in ("stoklet", *PAIRS, *PAIRS.values())}


def beyond(thresh, y, target):
    return np.linalg.norm(y.T - target, axis=1) >= thresh


@pytest.mark.parametrize("count, nd, thresh", [(700, 1, 1e-16), (40, 2, 1e-16), (40, 2, 0.3)])
def test_l3ddir(count, nd, thresh):
    y, q, given = cloud(count, nd)
    v = given["stoklet"]
    x = np.column_stack([y[:, :3], y + 0.01])
    out = fmm3d.l3ddir(sources=y, targets=x, charges=q.squeeze(), dipvec=v.squeeze(), pgt=3, nd=nd,
                       thresh=thresh)
    assert out.pot is None and out.ier == 0
    outputs = out.pottarg, out.gradtarg, out.hesstarg
    assert [a.shape for a in outputs] == [
        (*(nd,) * (nd > 1), *width, count + 3) for width in ((), (3,), (6,))]
    for i in range(12):
        far = beyond(thresh, y, x[:, i])
        exact = laplace(y.T[far], x.T[i:i + 1], q[-1, far], v[-1][:, far])
        for output, expected in zip(outputs, exact):
            last = output[-1] if nd > 1 else output
            assert error(last[..., i:i + 1], expected) < ROUNDING


@pytest.mark.parametrize("count, nd, thresh", [(700, 1, 1e-16), (40, 2, 0.3)])
def test_st3ddir(count, nd, thresh):
    y, _, given = cloud(count, nd)
    x = y[:, 5:] + 0.01
    out = fmm3d.st3ddir(eps=1e-2, sources=y, targets=x, ifppreg=3, ifppregtarg=3, nd=nd,
                        thresh=thresh, **given)
    for points, outputs in ((y, (out.pot, out.pre, out.grad)),
                            (x, (out.pottarg, out.pretarg, out.gradtarg))):
        for i in range(6):
            far = beyond(thresh, y, points[:, i])
            exact = stokes(y.T[far], points.T[i:i + 1],
                           {name: array[-1][:, far] for name, array in given.items()})
            for output, expected in zip(outputs, exact):
                assert output.shape == (nd, *expected.shape[:-1], points.shape[1])
                assert error(output[-1][..., i:i + 1], expected) < ROUNDING


@pytest.mark.parametrize("gap, thresh, counts", [
    (0, 0, False), (1e-200, 1e-16, False), (9e-17, 1e-16, False), (2e-16, 1e-16, True),
    (1e-20, 0, True), (0.5, 0.5, True), (0.5, 0.6, False)])
def test_the_threshold_is_a_distance(gap, thresh, counts):
    out = fmm3d.l3ddir(sources=[[gap, 0], [0, 2], [0, 0]], charges=[4 * np.pi] * 2,
                       targets=np.zeros(3), pgt=1, thresh=thresh)
    assert out.pottarg == pytest.approx([0.5 + (1 / gap if counts else 0)], rel=ROUNDING)


def test_bad_direct_calls():
    y, q, _ = cloud(4, 1)
    for thresh in (-1, np.nan):
        with pytest.raises(kafmm.InputError, match="thresh"):
            fmm3d.l3ddir(sources=y, targets=y, charges=q, pgt=1, thresh=thresh)
    with pytest.warns(UserWarning, match="nothing to compute") as caught:
        assert fmm3d.st3ddir(sources=y, stoklet=y).pot is None
    assert caught[0].filename == __file__


def test_comperr():
    exact = fmm3d.Output(pot=np.array([3.0, 4]), grad=np.full((3, 2), 2.0), pottarg=np.ones((2, 2)))
    out = fmm3d.Output(pot=np.array([3.0, 5, 99]), grad=np.full((3, 3), 3.0),
                       pottarg=np.array([[1, 1, 99], [1, 2, 99]]))
    for flags, expected in [({"pg": 1}, 1 / 5), ({"pg": 2}, 7**0.5 / 7), ({"pgt": 1, "nd": 2}, 0.5),
                            ({"pg": 1, "pgt": 1}, (2 / 29)**0.5)]:
        assert fmm3d.comperr(ntest=2, out=out, outex=exact, **flags) == pytest.approx(expected)
    for change, text in [({"pg": 3}, "out.hess is None"), ({"ntest": 3}, "shape"),
                         ({"ntest": 0}, "ntest"), ({"pg": 0}, "nothing to compare")]:
        with pytest.raises(kafmm.InputError, match=text):
            fmm3d.comperr(**{"ntest": 2, "out": out, "outex": exact, "pg": 1, **change})
    zero = fmm3d.Output(pot=np.zeros(2))
    assert fmm3d.comperr(ntest=2, out=zero, outex=zero, pg=1) == 0
    assert fmm3d.comperr(ntest=2, out=out, outex=zero, pg=1) == np.inf


@pytest.mark.parametrize("name, equation", [
    ("hfmm3d", "Helmholtz"), ("h3ddir", "Helmholtz"), ("emfmm3d", "Maxwell"),
    ("em3ddir", "Maxwell")])
def test_a_missing_sum_is_imported_and_refuses_a_call(name, equation):
    names = {}
    exec("from kafmm.fmm3d import *", names)
    with pytest.raises(kafmm.InputError, match=f"no {equation} sums; take {name}") as caught:
        names[name](eps=1e-6, zk=1j, sources=np.zeros((3, 1)))
    assert isinstance(caught.value, NotImplementedError)


def test_the_version_and_the_fields_are_those_of_fmm3dpy():
    assert fmm3d.__version__ == "2.1.0"
    out = fmm3d.Output()
    assert [out.E, out.curlE, out.divE, out.Etarg, out.curlEtarg, out.divEtarg] == [None] * 6
