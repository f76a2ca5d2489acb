"""The Laplace and Stokes sums of fmm3dpy 2.1: write `from kafmm import fmm3d as fmm3dpy`.

Points have the shape (3, n), and r is the target minus the source. A pair closer than 2**-51 of the
points' box is left out. `eps` bounds the relative L2 error of each output, down to 1e-12.

The sums have the factor 1/(4 pi), which fmm3dpy 1 lacks.
"""

from __future__ import annotations

import warnings
from typing import NoReturn

from numpy.typing import ArrayLike

from ._arrays import Doubles
from ._errors import InputError, MissingSumError
from ._fmm3d_output import Output, comperr
from ._fmm3d_sums import Sums, point_rows, require_flags, strengths, threshold_for, tolerance_for

__all__ = ["Output", "comperr", "em3ddir", "emfmm3d", "h3ddir", "hfmm3d", "l3ddir", "lfmm3d",
           "st3ddir", "stfmm3d"]

#: The release of fmm3dpy whose conventions these are. Ours is `kafmm.__version__`.
__version__ = "2.1.0"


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
    return _laplace(Sums(tolerance_for(eps)), sources, charges, dipvec, targets, pg, pgt, nd)


def l3ddir(*, sources: ArrayLike, targets: ArrayLike, charges: ArrayLike | None = None,
           dipvec: ArrayLike | None = None, pgt: int = 0, nd: int = 1,
           thresh: float = 1e-16) -> Output:
    """`lfmm3d` at the targets, over all pairs but those that are closer than `thresh`."""
    return _laplace(Sums(None, threshold_for(thresh)), sources, charges, dipvec, targets, 0, pgt,
                    nd)


def _laplace(method: Sums, sources: ArrayLike, charges: ArrayLike | None,
             dipvec: ArrayLike | None, targets: ArrayLike | None, pg: int, pgt: int,
             nd: int) -> Output:
    require_flags(nd, pg=pg, pgt=pgt)
    if pg == 0 and (pgt == 0 or targets is None):
        return _nothing("neither pg nor pgt with targets is set")
    if charges is None and dipvec is None:
        return _nothing("there are neither charges nor dipvec")
    y, x = point_rows("sources", sources), point_rows("targets", targets)
    given = [None if charges is None else strengths("charges", charges, nd, 1, len(y)),
             None if dipvec is None else strengths("dipvec", dipvec, nd, 3, len(y))]
    outputs = method.outputs("laplace", nd, given, (y, x), (pg, 0 if targets is None else pgt))
    out = Output()
    out.pot, out.grad, out.hess, out.pottarg, out.gradtarg, out.hesstarg = (
        array if array is None or nd > 1 else array[0] for array in outputs)
    return out


def _both(nd: int, count: int, **pair: ArrayLike | None) -> list[Doubles | None]:
    """A strength and its orientation."""
    if sum(data is None for data in pair.values()) == 1:
        raise InputError(f"pass both of {' and '.join(pair)}, or neither")
    return [None if data is None else strengths(name, data, nd, 3, count)
            for name, data in pair.items()]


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
    return _stokes(Sums(tolerance_for(eps)), sources, stoklet, strslet, strsvec, rotlet, rotvec,
                   doublet, doubvec, targets, ifppreg, ifppregtarg, nd)


def st3ddir(*, eps: float | None = None, sources: ArrayLike, stoklet: ArrayLike | None = None,
            strslet: ArrayLike | None = None, strsvec: ArrayLike | None = None,
            rotlet: ArrayLike | None = None, rotvec: ArrayLike | None = None,
            doublet: ArrayLike | None = None, doubvec: ArrayLike | None = None,
            targets: ArrayLike | None = None, ifppreg: int = 0, ifppregtarg: int = 0,
            nd: int = 1, thresh: float = 1e-16) -> Output:
    """`stfmm3d` over all pairs but those that are closer than `thresh`. `eps` has no effect."""
    return _stokes(Sums(None, threshold_for(thresh)), sources, stoklet, strslet, strsvec, rotlet,
                   rotvec, doublet, doubvec, targets, ifppreg, ifppregtarg, nd)


def _stokes(method: Sums, sources: ArrayLike, stoklet: ArrayLike | None,
            strslet: ArrayLike | None, strsvec: ArrayLike | None, rotlet: ArrayLike | None,
            rotvec: ArrayLike | None, doublet: ArrayLike | None, doubvec: ArrayLike | None,
            targets: ArrayLike | None, ifppreg: int, ifppregtarg: int, nd: int) -> Output:
    require_flags(nd, ifppreg=ifppreg, ifppregtarg=ifppregtarg)
    if ifppreg == 0 and ifppregtarg == 0:
        return _nothing("neither ifppreg nor ifppregtarg is set")
    y, x = point_rows("sources", sources), point_rows("targets", targets)
    given = [None if stoklet is None else strengths("stoklet", stoklet, nd, 3, len(y)),
             *_both(nd, len(y), strslet=strslet, strsvec=strsvec),
             *_both(nd, len(y), rotlet=rotlet, rotvec=rotvec),
             *_both(nd, len(y), doublet=doublet, doubvec=doubvec)]
    if all(array is None for array in given):
        return _nothing("no strengths are given")
    out = Output()
    out.pot, out.pre, out.grad, out.pottarg, out.pretarg, out.gradtarg = method.outputs(
        "stokes", nd, given, (y, x), (ifppreg, ifppregtarg))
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
