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


def are_within(threshold: float, offsets: Doubles) -> NDArray[np.bool_]:
    """Which of the (n, 3) offsets are shorter than the threshold."""
    within: NDArray[np.bool_] = (offsets * offsets).sum(axis=1) < threshold * threshold
    return within


def crowded_targets(sources: Doubles, targets: Doubles, threshold: float) -> NDArray[np.intp]:
    """The targets that have a source within the threshold, other than at their own position."""
    crowded = np.zeros(len(targets), dtype=bool)
    if len(sources) > 0 and len(targets) > 0:
        keys, target_keys = (sources * DIRECTION).sum(axis=1), (targets * DIRECTION).sum(axis=1)
        order = np.argsort(keys)
        window = threshold + 4 * THRESHOLD * max(np.abs(sources).max(), np.abs(targets).max())
        first = np.searchsorted(keys[order], target_keys - window, side="left")
        end = np.searchsorted(keys[order], target_keys + window, side="right")
        undecided = np.flatnonzero(first < end)
        while len(undecided) > 0:
            offsets = targets[undecided] - sources[order[first[undecided]]]
            crowded[undecided] = offsets.any(axis=1) & are_within(threshold, offsets)
            first[undecided] += 1
            undecided = undecided[~crowded[undecided] & (first[undecided] < end[undecided])]
    return np.flatnonzero(crowded)
