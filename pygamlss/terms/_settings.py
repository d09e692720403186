"""Checks on the constant arguments of terms."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from pygamlss._errors import did_you_mean


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf, *, above: bool = False) -> float:
    """Return `value` if it is one finite number from `low` (or `above` it) to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    x = float(value)
    if not (math.isfinite(x) and low <= x <= high) or (above and x == low):
        limits = [f"{'above' if above else 'at least'} {low:g}"] * (low > -math.inf)
        limits += [f"at most {high:g}"] * (high < math.inf)
        raise ValueError(f"{name} must be {' and '.join(limits) or 'finite'}, not {x:g}")
    return x


def share(name: str, value: Any, of: float = 1) -> float:
    """Return `value` if it lies strictly between none and all, as a level of confidence must."""
    if not 0 < (x := number(name, value)) < of:
        raise ValueError(f"{name} must be above 0 and below {of:g}, not {x:g}")
    return x


def whole(name: str, value: Any, low: float, high: float = math.inf) -> int:
    if not number(name, value, low, high).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value:g}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_) and not (isinstance(value, Real) and value in (0, 1)):
        raise TypeError(f"{name} must be TRUE or FALSE, not {value!r}")
    return bool(value)


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, not {value!r}.{did_you_mean(str(value), options)}")
    return value
