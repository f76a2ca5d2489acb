"""FMM3D drops the pairs that are within rounding of each other; kafmm drops those that coincide."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ._arrays import Doubles

# FMM3D's threshold, as a share of the longest edge of the points' box.
THRESHOLD = 2.0**-51
# A direction of length below 1 along which the points of a lattice all differ.
DIRECTION = np.array([1 / np.pi, 1 / np.e, 2**-0.5])


def merge_close_points(points: Doubles) -> Doubles:
    """The (n, 3) points, with each group that the threshold links moved onto one of its members."""
    if len(points) < 2:
        return points
    low = points.min(axis=0)
    threshold = THRESHOLD * (points.max(axis=0) - low).max()
    # Close points have close keys. The window also covers the keys' rounding.
    keys = ((points - low) * DIRECTION).sum(axis=1)
    window = 4 * threshold
    order = np.argsort(keys)
    gap_is_small = np.diff(keys[order]) <= window
    order = order[np.append(gap_is_small, False) | np.append(False, gap_is_small)]
    if len(order) == 0:
        return points

    is_new = np.append(True, (points[order[1:]] != points[order[:-1]]).any(axis=1))
    distinct, keys = points[order[is_new]], keys[order[is_new]]
    leader: NDArray[np.intp] = np.arange(len(distinct))
    first: NDArray[np.intp] = leader.copy()
    for step in range(1, len(distinct)):
        first = first[first + step < len(distinct)]
        first = first[keys[first + step] - keys[first] <= window]
        if len(first) == 0:
            break
        close = first[np.linalg.norm(distinct[first + step] - distinct[first], axis=1) <= threshold]
        leader[close + step] = close
    while (leader[leader] != leader).any():
        leader = leader[leader]

    merged = points.copy()
    merged[order] = distinct[leader][np.cumsum(is_new) - 1]
    return merged
