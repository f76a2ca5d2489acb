"""What a solver chose, and where its time went."""

from __future__ import annotations

import ctypes
from dataclasses import dataclass
from typing import Literal

Method = Literal["auto", "direct", "tree", "ewald"]
METHODS: tuple[Method, ...] = ("auto", "direct", "tree", "ewald")  # as numbered in kafmm.h

_COUNTS = ("order", "leaf_size", "depth", "boxes", "leaves")
_SECONDS = ("plan_seconds", "set_points_seconds", "evaluate_seconds")
_STAGES = ("s2m", "m2m", "m2l", "s2l", "l2l", "l2t", "m2t", "s2t")
_TRAFFIC = ("bytes_sent", "messages_sent")


@dataclass(frozen=True)
class Stage:
    """The work of one translation. `pairs` counts points, or for M2M, M2L and L2L boxes."""

    seconds: float
    pairs: float
    flops: float


@dataclass(frozen=True)
class Statistics:
    """The tree, the seconds of the last calls, and the work of the last density.

    `estimated_errors` has the relative L2 error of each output group, from a sample of the targets.
    `vanishes` says of each whether that output is zero, and so has no relative error. With a fixed
    order, and after a calibrated operator, both are empty and `tolerance_met` is False. `products`
    counts those with the mobility in the last call of a `SphereMobility`. `method` is "direct",
    "tree" or "ewald", once there are points.
    """

    order: int
    leaf_size: int
    depth: int
    boxes: int
    leaves: int
    plan_seconds: float
    set_points_seconds: float
    evaluate_seconds: float
    s2m: Stage
    m2m: Stage
    m2l: Stage
    s2l: Stage
    l2l: Stage
    l2t: Stage
    m2t: Stage
    s2t: Stage
    bytes_sent: int
    messages_sent: int
    estimated_errors: tuple[float, ...]
    tolerance_met: bool
    attempts: int
    check_seconds: float
    products: int = 0
    method: Method = "auto"
    vanishes: tuple[bool, ...] = ()


class CStatistics(ctypes.Structure):
    """`kafmm_statistics`."""

    _fields_ = [
        *((name, ctypes.c_int64) for name in _COUNTS),
        *((name, ctypes.c_double) for name in _SECONDS),
        *((name, ctypes.c_double * 3) for name in _STAGES),
        *((name, ctypes.c_int64) for name in _TRAFFIC),
        ("estimated_error_count", ctypes.c_int64),
        ("estimated_errors", ctypes.c_double * 8),
        ("tolerance_met", ctypes.c_int64),
        ("attempts", ctypes.c_int64),
        ("check_seconds", ctypes.c_double),
        ("products", ctypes.c_int64),
        ("method", ctypes.c_int64),
        ("vanishes", ctypes.c_int64 * 8),
    ]

    def to_python(self) -> Statistics:
        fields = {name: getattr(self, name) for name in _COUNTS + _SECONDS + _TRAFFIC}
        fields.update({name: Stage(*getattr(self, name)) for name in _STAGES})
        return Statistics(
            **fields, estimated_errors=tuple(self.estimated_errors[:self.estimated_error_count]),
            tolerance_met=bool(self.tolerance_met), attempts=self.attempts,
            check_seconds=self.check_seconds, products=self.products, method=METHODS[self.method],
            vanishes=tuple(map(bool, self.vanishes[:self.estimated_error_count])))
