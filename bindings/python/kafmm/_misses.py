"""The warning for outputs that have missed the tolerance, or that vanish."""

from __future__ import annotations

import warnings
from typing import Sequence

from ._errors import ToleranceWarning
from ._statistics import Statistics


class Misses:
    """Those of the densities of one call."""

    def __init__(self, tolerance: float, outputs: Sequence[str]) -> None:
        self._tolerance, self._outputs = tolerance, outputs
        self._errors: dict[str, float] = {}
        self._vanishing: set[str] = set()

    def add(self, statistics: Statistics) -> None:
        """Of a sum that did not show its tolerance. One that was not checked adds nothing."""
        groups = list(zip(self._outputs, statistics.estimated_errors, statistics.vanishes))
        self._vanishing.update(name for name, _, vanishes in groups if vanishes)
        # If none vanishes, the hardest is to blame even if it is just within the tolerance.
        least = min(self._tolerance, max(statistics.estimated_errors, default=0.0))
        for name, error, vanishes in groups:
            if not vanishes and error >= (self._tolerance if any(statistics.vanishes) else least):
                self._errors[name] = max(error, self._errors.get(name, 0.0))

    def warn(self, stacklevel: int) -> None:
        """If there are any."""
        texts = [f"{name} may miss the tolerance {self._tolerance:g}: " +
                 ("it overflows" if error > 1e300 else f"its relative error is about {error:.1g}")
                 for name, error in self._errors.items()]
        texts += [f"{name} vanishes, so the tolerance {self._tolerance:g} holds against the fields "
                  "that cancel in it" for name in self._outputs if name in self._vanishing]
        if texts:
            warnings.warn("; ".join(texts), ToleranceWarning, stacklevel=stacklevel + 1)
