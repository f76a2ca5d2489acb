"""The Laplace and Stokes sums of fmm3dpy 2.1: write `from kafmm import fmm3d as fmm3dpy`.

Points have the shape (3, n), and r is the target minus the source. A pair closer than 2**-51 of the
points' box is left out. `eps` bounds the relative L2 error of each output, down to 1e-12.

The sums have the factor 1/(4 pi), which fmm3dpy 1 lacks.
"""

from __future__ import annotations

import warnings
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Doubles
from ._errors import InputError, MissingSumError
from ._fmm3d_output import Output, comperr
from ._fmm3d_sums import (DirectSums, FastSums, require_flags, strengths, threshold_for,
                          tolerance_for)

__all__ = ["Output", "comperr", "em3ddir", "emfmm3d", "h3ddir", "hfmm3d", "l3ddir", "lfmm3d",
           "st3ddir", "stfmm3d"]

#: The release of fmm3dpy whose conventions these are. Ours is `kafmm.__version__`.
__version__ = "2.1.0"

# Where LapPGradGrad has xx, yy, zz, xy, xz and yz.
_HESSIAN = [4, 7, 9, 5, 6, 8]


def _nothing(reason: str) -> Output:
    warnings.warn(f"there is nothing to compute, since {reason}", stacklevel=4)
    return Output()


def lfmm3d(*, eps: float, sources: ArrayLike, charges: ArrayLike | None = None,
           dipvec: ArrayLike | None = None, targets: ArrayLike | None = None, pg: int = 0,
           pgt: int = 0, nd: int = 1) -> Output:
    """The potential (c/|r| + v.r/|r|**3) / (4 pi) of charges c, (n,), and dipoles v, (3, n).

    `pg` asks at the sources, and `pgt` at the targets, for 1: `pot`, (n,); 2: also `grad`, (3, n);
    3: also `hess`, (6, n), as xx yy zz xy xz yz. With `nd` > 1 densities, the strengths and the
    outputs have a leading axis.
    """
    return _laplace(FastSums(tolerance_for(eps)), sources, charges, dipvec, targets, pg, pgt, nd)


def l3ddir(*, sources: ArrayLike, targets: ArrayLike, charges: ArrayLike | None = None,
           dipvec: ArrayLike | None = None, pgt: int = 0, nd: int = 1,
           thresh: float = 1e-16) -> Output:
    """`lfmm3d` at the targets, over all pairs but those that are closer than `thresh`."""
    return _laplace(DirectSums(threshold_for(thresh)), sources, charges, dipvec, targets, 0, pgt,
                    nd)


def _laplace(method: FastSums | DirectSums, sources: ArrayLike, charges: ArrayLike | None,
             dipvec: ArrayLike | None, targets: ArrayLike | None, pg: int, pgt: int,
             nd: int) -> Output:
    require_flags(nd, pg=pg, pgt=pgt)
    if pg == 0 and (pgt == 0 or targets is None):
        return _nothing("neither pg nor pgt with targets is set")
    if charges is None and dipvec is None:
        return _nothing("there are neither charges nor dipvec")
    y, x = method.point_sets(sources, targets)
    q = None if charges is None else strengths("charges", charges, nd, 1, len(y))
    d = None if dipvec is None else strengths("dipvec", dipvec, nd, 3, len(y))

    def outputs(points: Doubles, level: int) -> list[Doubles | None]:
        if level == 0:
            return [None, None, None]
        sums = method.field("LapPGradGrad" if level == 3 else "LapPGrad", y, points, q, d)
        sums = sums[0] if nd == 1 else sums
        return [np.asfortranarray(sums[..., 0, :]),
                np.asfortranarray(sums[..., 1:4, :]) if level >= 2 else None,
                np.asfortranarray(sums[..., _HESSIAN, :]) if level == 3 else None]

    out = Output()
    out.pot, out.grad, out.hess = outputs(y, pg)
    out.pottarg, out.gradtarg, out.hesstarg = outputs(x, 0 if targets is None else pgt)
    return out


def _dyads(nd: int, count: int, **pair: ArrayLike | None) -> Doubles | None:
    """a_i b_j for a strength a and an orientation b, as (nd, count, 3, 3)."""
    given = [strengths(name, data, nd, 3, count) for name, data in pair.items() if data is not None]
    if len(given) == 1:
        raise InputError(f"pass both of {' and '.join(pair)}, or neither")
    return given[0][..., :, None] * given[1][..., None, :] if given else None


def _total(first: Doubles | None, second: Doubles | None) -> Doubles | None:
    return second if first is None else first if second is None else first + second


def _flow(method: FastSums | DirectSums, y: Doubles, x: Doubles, level: int, nd: int,
          forces: Doubles | None, stresslets: Doubles | None, rotlets: Doubles | None,
          sinks: Doubles | None) -> list[Doubles | None]:
    """The velocity, the pressure and the gradient, up to `level`."""
    if level == 0:
        return [None, None, None]
    # The rows of PVelGrad: p, u, grad p, and du_i/dx_j at 7 + 3i + j.
    sums: Doubles = np.zeros((nd, 16 if level == 3 else 4, len(x)))
    if stresslets is None and forces is not None and level == 1:
        sums[:, 1:] = method.field("Stokeslet", y, x, forces, None)
    elif stresslets is not None or forces is not None:
        single = None
        if forces is not None or sinks is not None:
            single = np.zeros((nd, len(y), 4))
            single[..., :3] = 0 if forces is None else forces
            single[..., 3] = 0 if sinks is None else sinks
        double = None if stresslets is None else -2 * stresslets.reshape(nd, len(y), 9)
        sums = method.field("PVelGrad" if level == 3 else "PVel", y, x, single, double)
    u = sums[:, 1:4]
    gradient: Doubles | None = sums[:, 7:].reshape(nd, 3, 3, len(x)) if level == 3 else None
    if rotlets is not None:
        # Component i of a rotlet's flow is the potential of the dipole a_i b - b_i a.
        dipoles = (rotlets - rotlets.swapaxes(2, 3)).swapaxes(1, 2).reshape(3 * nd, len(y), 3)
        potentials = method.field("LapPGrad", y, x, None, dipoles).reshape(nd, 3, 4, len(x))
        u = u + potentials[:, :, 0]
        gradient = None if gradient is None else gradient + potentials[:, :, 1:]
    return [np.asfortranarray(u), np.asfortranarray(sums[:, 0]) if level >= 2 else None,
            None if gradient is None else np.asfortranarray(gradient.swapaxes(1, 2))]


def stfmm3d(*, eps: float, sources: ArrayLike, stoklet: ArrayLike | None = None,
            strslet: ArrayLike | None = None, strsvec: ArrayLike | None = None,
            rotlet: ArrayLike | None = None, rotvec: ArrayLike | None = None,
            doublet: ArrayLike | None = None, doubvec: ArrayLike | None = None,
            targets: ArrayLike | None = None, ifppreg: int = 0, ifppregtarg: int = 0,
            nd: int = 1) -> Output:
    """The Stokes flow of strengths a and orientations b, each (3, n) or (nd, 3, n).

    With r the distance's vector and R its length, 4 pi u is
        for a stoklet:    (a/R + (a.r) r/R**3) / 2
        for a stresslet:  3 (a.r) (b.r) r/R**5
        for a rotlet:     ((b.r) a - (a.r) b)/R**3
        for a doublet:    the stresslet, plus the rotlet, minus (a.b) r/R**3.

    `ifppreg` asks at the sources, and `ifppregtarg` at the targets, for 1: the velocity `pot`,
    (nd, 3, n); 2: also the pressure `pre`, (nd, n); 3: also `grad`, (nd, 3, 3, n), with the
    derivative's index before the velocity's.
    """
    return _stokes(FastSums(tolerance_for(eps)), sources, stoklet, strslet, strsvec, rotlet, rotvec,
                   doublet, doubvec, targets, ifppreg, ifppregtarg, nd)


def st3ddir(*, eps: float | None = None, sources: ArrayLike, stoklet: ArrayLike | None = None,
            strslet: ArrayLike | None = None, strsvec: ArrayLike | None = None,
            rotlet: ArrayLike | None = None, rotvec: ArrayLike | None = None,
            doublet: ArrayLike | None = None, doubvec: ArrayLike | None = None,
            targets: ArrayLike | None = None, ifppreg: int = 0, ifppregtarg: int = 0,
            nd: int = 1, thresh: float = 1e-16) -> Output:
    """`stfmm3d` over all pairs but those that are closer than `thresh`. `eps` has no effect."""
    return _stokes(DirectSums(threshold_for(thresh)), sources, stoklet, strslet, strsvec, rotlet,
                   rotvec, doublet, doubvec, targets, ifppreg, ifppregtarg, nd)


def _stokes(method: FastSums | DirectSums, sources: ArrayLike, stoklet: ArrayLike | None,
            strslet: ArrayLike | None, strsvec: ArrayLike | None, rotlet: ArrayLike | None,
            rotvec: ArrayLike | None, doublet: ArrayLike | None, doubvec: ArrayLike | None,
            targets: ArrayLike | None, ifppreg: int, ifppregtarg: int, nd: int) -> Output:
    require_flags(nd, ifppreg=ifppreg, ifppregtarg=ifppregtarg)
    if ifppreg == 0 and ifppregtarg == 0:
        return _nothing("neither ifppreg nor ifppregtarg is set")
    y, x = method.point_sets(sources, targets)
    forces = None if stoklet is None else strengths("stoklet", stoklet, nd, 3, len(y))
    doublets = _dyads(nd, len(y), doublet=doublet, doubvec=doubvec)
    stresslets = _total(_dyads(nd, len(y), strslet=strslet, strsvec=strsvec), doublets)
    rotlets = _total(_dyads(nd, len(y), rotlet=rotlet, rotvec=rotvec), doublets)
    sinks = None if doublets is None else 2 * np.trace(doublets, axis1=2, axis2=3)
    if forces is None and stresslets is None and rotlets is None:
        return _nothing("no strengths are given")

    out = Output()
    kinds = forces, stresslets, rotlets, sinks
    out.pot, out.pre, out.grad = _flow(method, y, y, ifppreg, nd, *kinds)
    out.pottarg, out.pretarg, out.gradtarg = _flow(method, y, x, ifppregtarg, nd, *kinds)
    return out


def _refuse(name: str, equation: str) -> NoReturn:
    raise MissingSumError(f"kafmm has no {equation} sums; take {name} from fmm3dpy itself")


def hfmm3d(*arguments: object, **keywords: object) -> NoReturn:
    """Can be imported, but a call raises: there are no Helmholtz sums."""
    _refuse("hfmm3d", "Helmholtz")


def h3ddir(*arguments: object, **keywords: object) -> NoReturn:
    """Can be imported, but a call raises: there are no Helmholtz sums."""
    _refuse("h3ddir", "Helmholtz")


def emfmm3d(*arguments: object, **keywords: object) -> NoReturn:
    """Can be imported, but a call raises: there are no Maxwell sums."""
    _refuse("emfmm3d", "Maxwell")


def em3ddir(*arguments: object, **keywords: object) -> NoReturn:
    """Can be imported, but a call raises: there are no Maxwell sums."""
    _refuse("em3ddir", "Maxwell")
