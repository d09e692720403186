"""Sets of numbers: the domains of parameters and the supports of responses."""

import math
from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats, Mask
from pygamlss.families._algebra import ONE, Expr, equal, floor


@dataclass(frozen=True)
class Domain:
    """An interval, or the whole numbers in one. An end is left out unless it is marked as closed."""

    low: float = -math.inf
    high: float = math.inf
    closed_low: bool = False
    closed_high: bool = False
    whole: bool = False

    def __str__(self) -> str:
        if self.whole:
            return f"the whole numbers from {self.low:g}" + (f" to {self.high:g}" if self.high < math.inf else "")
        if self == REAL:
            return "the real line"
        return f"{'(['[self.closed_low]}{self.low:g}, {self.high:g}{')]'[self.closed_high]}"

    def excludes(self, x: Floats) -> Mask:
        """Mark the values outside. NaN is not marked."""
        outside = (x < self.low if self.closed_low else x <= self.low) | (
            x > self.high if self.closed_high else x >= self.high
        )
        return outside | (np.floor(x) < x) if self.whole else outside

    def holds(self, x: Expr) -> Expr:
        """Return the condition that x is inside. NaN is not."""
        inside = (x >= self.low if self.closed_low else x > self.low) & (
            x <= self.high if self.closed_high else x < self.high
        )
        return inside & (equal(floor(x), x) if self.whole else ONE)

    def covers(self, other: "Domain") -> bool:
        return self.low <= other.low and other.high <= self.high


REAL = Domain()
POSITIVE = Domain(0)
NON_NEGATIVE = Domain(0, closed_low=True)
UNIT = Domain(0, 1)
CLOSED_UNIT = Domain(0, 1, closed_low=True, closed_high=True)
COUNTS = Domain(0, closed_low=True, whole=True)
EXTENDED_REAL = Domain(closed_low=True, closed_high=True)
