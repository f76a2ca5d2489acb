"""The result of an fmm3dpy call, and the difference of two."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass

import numpy as np

from ._arrays import Doubles
from ._errors import InputError
from ._fmm3d_sums import require_flags


@dataclass(eq=False)
class Output:
    """The outputs at the sources, and with `targ` at the targets. The others are None."""

    pot: Doubles | None = None
    grad: Doubles | None = None
    hess: Doubles | None = None
    pre: Doubles | None = None
    pottarg: Doubles | None = None
    gradtarg: Doubles | None = None
    hesstarg: Doubles | None = None
    pretarg: Doubles | None = None
    ier: int = 0
    # Maxwell's fields, which no sum here sets.
    E: None = None
    curlE: None = None
    divE: None = None
    Etarg: None = None
    curlEtarg: None = None
    divEtarg: None = None


def _first_points(owner: str, output: Output, name: str, count: int) -> Doubles:
    array = getattr(output, name, None)
    if array is None:
        raise InputError(f"{owner}.{name} is None; compute it, or lower pg or pgt")
    first: Doubles = np.atleast_1d(array)[..., :count].squeeze()
    return first


def comperr(*, ntest: int, out: Output, outex: Output, pg: int = 0, pgt: int = 0,
            nd: int = 1) -> float:
    """The relative L2 error of `out` against `outex`, at the first `ntest` points.

    It is one figure for all densities, and for the outputs that `pg` and `pgt` ask of `lfmm3d`.
    """
    require_flags(nd, pg=pg, pgt=pgt)
    if not isinstance(ntest, numbers.Integral) or ntest < 1:
        raise InputError(f"ntest is {ntest!r}; pass the number of points to compare")
    if pg == 0 and pgt == 0:
        raise InputError("there is nothing to compare; set pg or pgt")
    kinds = "pot", "grad", "hess"
    difference = size = 0.0
    for name in [*kinds[:int(pg)], *(f"{kind}targ" for kind in kinds[:int(pgt)])]:
        ours = _first_points("out", out, name, ntest)
        exact = _first_points("outex", outex, name, ntest)
        if ours.shape != exact.shape:
            raise InputError(f"the first {ntest} points of {name} have the shape {ours.shape} in "
                             f"out, but {exact.shape} in outex")
        difference = math.hypot(difference, np.linalg.norm(ours - exact))
        size = math.hypot(size, np.linalg.norm(exact))
    if size == 0:
        return difference * math.inf if difference else 0.0
    return difference / size
