"""The probability of an interval, which truncation and censoring both need."""

import math

from pygamlss.families._algebra import Expr, log, logsubexp, where
from pygamlss.families._law import Law

_NARROW = 1e-5  # a slice with less than this share of its tail is a rectangle to 1e-11, and a difference is worse


def log_between(law: Law, low: Expr, high: Expr, *values: Expr) -> Expr:
    """Return log P(low < y <= high), from the tail in which both ends are accurate."""
    below, above = law.cdf_anywhere(low, *values), law.cdf_anywhere(high, *values)
    right = below.odds > 0
    larger, smaller = where(right, below.log_upper, above.log_lower), where(right, above.log_upper, below.log_lower)
    difference = where(low < high, logsubexp(larger, smaller), -math.inf)
    if law.kind != "Continuous":
        return difference
    rectangle = log(high - low) + law.log_density_anywhere((low + high) / 2, *values)
    return where((larger - smaller < _NARROW) & (low < high), rectangle, difference)
