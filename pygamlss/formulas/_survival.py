"""Surv(): a censored response, as in R's package survival."""

from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import DataError, first_few
from pygamlss.formulas._values import Matrix, numbers, to_python

RIGHT, EXACT, LEFT, INTERVAL = range(4)  # R's codes for what a row tells
_TYPES = ("right", "left", "interval", "interval2")


def surv(time: Any, time2: Any = None, event: Any = None, type: Any = None) -> Matrix:
    """Return two finite times and a status code for each row. A row that tells nothing has a missing status."""
    kind = "right" if type is None else to_python(type)
    if kind not in _TYPES:
        raise ValueError(f"type must be one of {', '.join(map(repr, _TYPES))}, not {kind!r}.")
    first, others = numbers(time), [numbers(x) for x in (time2, event) if x is not None]
    if len(others) != {"interval": 2, "interval2": 1}.get(kind, min(len(others), 1)):
        raise TypeError(
            'write Surv(time, event), Surv(low, high, type = "interval2") or Surv(low, high, event, type = "interval").'
            " Times of entry are left truncation: give them to trun()."
        )
    second = first
    if kind == "interval2":
        (second,) = others
        low, high = np.isfinite(first), np.isfinite(second)
        status = np.select(
            [low & high & (first == second), low & high, low, high], [EXACT, INTERVAL, RIGHT, LEFT], np.nan
        )
        first = np.where(low, first, np.where(high, second, np.nan))
    elif kind == "interval":
        second, status = others[0], _codes(others[1], (RIGHT, EXACT, LEFT, INTERVAL))
    else:
        seen = others[0] if others else np.ones(1)
        seen = _codes(seen - 1 if np.any(seen == 2) and not np.any(seen == 0) else seen, (0, 1))  # R also takes 1 and 2
        status = seen if kind == "right" else LEFT - seen
    second = np.where(status == INTERVAL, second, first)
    if np.any(backwards := second < first):
        raise DataError(
            f"an interval ends before it begins, at {first_few(np.broadcast_to(first, backwards.shape)[backwards])}."
        )
    return Matrix(
        tuple(map(np.ascontiguousarray, np.broadcast_arrays(first, second, status))), ("time1", "time2", "status")
    )


def _codes(event: Floats, allowed: tuple[int, ...]) -> Floats:
    if (wrong := ~np.isin(event, allowed) & ~np.isnan(event)).any():
        raise DataError(
            f"the event must be coded as {first_few(allowed)}, but is {first_few(np.unique(event[wrong]))}."
        )
    return event
