"""kafmm.fmm3d against FMM3D's formulas, whose derivatives are taken by a complex step."""

import numpy as np
import pytest

import kafmm
from kafmm import fmm3d
from support import dot, error, separations

EPS = 1e-5
CHECKED = 20
STEP = 1e-30


def gradient(function, x):
    """The derivative's index comes first."""
    return np.array([function(x + STEP * 1j * axis).imag / STEP for axis in np.eye(3)])


def pairs(y, x):
    r, inverse = separations(y, x)
    return r, np.where(dot(r.real, r.real) == 0, 0, inverse)


def laplace(y, x, charges, dipvec):
    q, v = charges[:, None], dipvec.T

    def slope(x):
        r, s = pairs(y, x)
        return np.sum((v - q * r) * s**3 - 3 * dot(r, v) * r * s**5, axis=1).T / (4 * np.pi)

    r, s = pairs(y, x)
    potential = np.sum(q * s + dot(r, v) * s**3, axis=(1, 2)) / (4 * np.pi)
    return potential, slope(x), gradient(slope, x)[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]]


def stokes(y, x, given):
    def flow(x):
        r, s = pairs(y, x)
        u, p = 0 * r, 0 * s
        if "stoklet" in given:
            f = given["stoklet"].T
            u, p = (f * s + dot(r, f) * r * s**3) / 2, dot(r, f) * s**3
        for kind, orientation in PAIRS.items():
            if kind not in given:
                continue
            a, b = given[kind].T, given[orientation].T
            if kind != "rotlet":
                u = u + 3 * dot(r, a) * dot(r, b) * r * s**5
                p = p + 6 * dot(r, a) * dot(r, b) * s**5 - 2 * dot(a, b) * s**3
            if kind != "strslet":
                u = u + (a * dot(r, b) - b * dot(r, a)) * s**3
            if kind == "doublet":
                u = u - dot(a, b) * r * s**3
        return u.sum(axis=1).T / (4 * np.pi), p.sum(axis=(1, 2)) / (4 * np.pi)

    return *flow(x), gradient(lambda x: flow(x)[0], x)


PAIRS = {"strslet": "strsvec", "rotlet": "rotvec", "doublet": "doubvec"}


def check(outputs, level, expected, leading, count):
    """`expected` holds the three exact outputs of each density, at the first points."""
    for k, output in enumerate(outputs):
        exact = np.array([density[k] for density in expected])
        if k >= level:
            assert output is None
            continue
        assert output.shape == (*leading, *exact.shape[1:-1], count)
        difference = output[..., :CHECKED].reshape(exact.shape) - exact
        assert np.linalg.norm(difference) <= EPS * np.linalg.norm(exact)


@pytest.mark.parametrize("count, nd, level, kinds", [
    (30, 1, 1, "c"), (30, 2, 2, "d"), (30, 1, 3, "cd"), (30, 3, 3, "cd"),
    (8000, 1, 2, "c"), (8000, 2, 3, "cd"),
])
def test_laplace(count, nd, level, kinds):
    random = np.random.default_rng(5)
    y, x = random.random((3, count)), random.random((3, count - 7))
    q = random.normal(size=(nd, count)) * ("c" in kinds)
    v = random.normal(size=(nd, 3, count)) * ("d" in kinds)
    out = fmm3d.lfmm3d(eps=EPS, sources=y, charges=q.squeeze() if "c" in kinds else None,
                       dipvec=v.squeeze() if "d" in kinds else None, targets=x, pg=level,
                       pgt=level, nd=nd)
    assert out.ier == 0
    for points, outputs in ((y, (out.pot, out.grad, out.hess)),
                            (x, (out.pottarg, out.gradtarg, out.hesstarg))):
        expected = [laplace(y.T, points.T[:CHECKED], q[k], v[k]) for k in range(nd)]
        check(outputs, level, expected, (nd,) * (nd > 1), points.shape[1])


@pytest.mark.parametrize("count, nd, levels, kinds", [
    *((30, 1, levels, [kind]) for kind in ("stoklet", *PAIRS) for levels in ((1, 3), (2, 0))),
    (30, 2, (3, 1), ["stoklet", *PAIRS]), (30, 2, (1, 2), ["stoklet", "rotlet"]),
    (6000, 2, (0, 1), ["stoklet"]), (6000, 1, (3, 0), ["stoklet", *PAIRS]),
])
def test_stokes(count, nd, levels, kinds):
    random = np.random.default_rng(6)
    y, x = random.random((3, count)), random.random((3, count - 7))
    names = kinds + [PAIRS[kind] for kind in kinds if kind in PAIRS]
    given = {name: random.normal(size=(nd, 3, count)) for name in names}
    out = fmm3d.stfmm3d(eps=EPS, sources=y, targets=x, ifppreg=levels[0], ifppregtarg=levels[1],
                        nd=nd, **{name: array.squeeze() for name, array in given.items()})
    for points, level, outputs in ((y, levels[0], (out.pot, out.pre, out.grad)),
                                   (x, levels[1], (out.pottarg, out.pretarg, out.gradtarg))):
        expected = [stokes(y.T, points.T[:CHECKED], {name: a[k] for name, a in given.items()})
                    for k in range(nd)]
        check(outputs, level, expected, (nd,), points.shape[1])


@pytest.mark.parametrize("count", [50, 2000])
def test_pairs_within_rounding_are_dropped(count):
    y = np.random.default_rng(7).random((3, count))
    x = np.nextafter(y, 2)
    out = fmm3d.lfmm3d(eps=EPS, sources=y, charges=np.ones(count), targets=x, pgt=1)
    exact = laplace(y.T, y.T[:CHECKED], np.ones(count), np.zeros((3, count)))[0]
    assert error(out.pottarg[:CHECKED], exact) < EPS


def test_only_close_points_are_merged():
    lattice = np.indices((5, 5, 5)).reshape(3, -1).T / 4
    points = np.concatenate([lattice, lattice, [[3e-16, 0, 0], [0, 0, -9e-16]]])
    # A charge at the origin is not felt at the points that are merged with it.
    pot = fmm3d.lfmm3d(eps=EPS, sources=np.zeros(3), charges=[4 * np.pi], targets=points.T,
                       pgt=1).pottarg
    assert pot[0] == pot[125] == pot[-2] == 0
    assert pot[-1] == pytest.approx(1 / 9e-16)
    assert pot[1:125] == pytest.approx(1 / np.linalg.norm(lattice[1:], axis=1))


def test_one_source_needs_no_axis():
    out = fmm3d.lfmm3d(eps=0.5, sources=np.zeros(3), charges=[4 * np.pi], targets=[2, 0, 0], pgt=1)
    assert out.pottarg == pytest.approx([0.5])


def test_bad_input():
    y = np.random.default_rng(8).random((3, 5))
    for change, text in [({"sources": y.T}, r"sources .*\(3, n\)"), ({"eps": 0}, "eps"),
                         ({"stoklet": y.T}, r"stoklet .*\(3, 5\)"), ({"nd": 2}, r"\(2, 3, 5\)"),
                         ({"stoklet": y * 1j}, "complex"), ({"rotlet": y}, "rotvec"),
                         ({"ifppreg": 4}, "ifppreg"), ({"targets": y * np.nan}, "targets")]:
        with pytest.raises(kafmm.InputError, match=text):
            fmm3d.stfmm3d(**{"eps": EPS, "sources": y, "stoklet": y, "ifppreg": 1, **change})
    with pytest.warns(UserWarning, match="nothing to compute"):
        assert fmm3d.lfmm3d(eps=EPS, sources=y, charges=y[0]).pot is None
    with pytest.warns(UserWarning, match="only 1e-12"):
        fmm3d.lfmm3d(eps=1e-15, sources=y, charges=y[0], pg=1)
