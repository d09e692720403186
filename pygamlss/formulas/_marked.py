"""Numbers that remember what they were, for the few uses that care. Arithmetic on them gives plain numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats

EXACT_LIMIT = 2**53  # beyond this, neighbouring whole numbers share a double
_DAY, _EPOCH = np.timedelta64(1, "D"), np.datetime64("1970-01-01")
_MILLISECONDS = 86_400_000
_LAST_DAY = 2_932_896  # of the year 9999


class _Marked(np.ndarray):
    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()]


class Dates(_Marked):
    """Days since 1970-01-01 UTC."""


class Identifiers(_Marked):
    """Whole numbers too long for a double. `exact` has their digits, so that as groups they stay apart."""

    exact: Any = None

    def __reduce__(self) -> Any:
        return (np.array, (np.asarray(self),)) if self.exact is None else (from_integers, (self.exact,))


def in_days(values: np.ndarray) -> Floats:
    """Convert NumPy's dates or durations."""
    return ((values - _EPOCH) / _DAY).view(Dates) if values.dtype.kind == "M" else values / _DAY


def from_integers(values: np.ndarray) -> Floats:
    """Convert whole numbers. In an array of objects, None marks a missing one."""
    floats = values.astype(np.float64, order="C")
    if not floats.size or not max(np.fmax.reduce(floats), -np.fmin.reduce(floats)) >= EXACT_LIMIT:
        return floats
    marked = floats.view(Identifiers)
    marked.exact = values.copy()
    return marked


def parse_dates(texts: Sequence[str]) -> Floats:
    """Read dates and times that are written year first, which no country reads in another way. Others give NaN."""
    written = pd.Series(texts, dtype=object)
    written = written.where(written.str.match(r"\d{4}-\d\d-\d\d").astype(bool))
    stamps = pd.to_datetime(written, errors="coerce", utc=True, format="ISO8601")
    return in_days(stamps.dt.tz_localize(None).to_numpy())


def date_label(days: float) -> str:
    if not abs(days) <= _LAST_DAY:
        return repr(days)
    stamp = _EPOCH + np.timedelta64(round(days * _MILLISECONDS), "ms")
    return str(stamp).replace("T", " ").removesuffix(".000").removesuffix(" 00:00:00")
