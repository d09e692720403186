"""The split of a covariate into intervals that hold about equally many rows, as R's conditioning plots make it."""

from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.terms._settings import number, whole


def intervals(
    x: Floats, n_inter: int = 4, xcut_points: Any = None, overlap: float = 0, *, share_ties: bool = False
) -> Floats:
    """Return a row with the two ends of each interval. Without `overlap`, each begins where the last one ends.

    Ties can leave fewer intervals than `n_inter`. `xcut_points` gives the inner ends instead. With `share_ties`, a
    tied value that is the last of one interval and the first of the next lies in both.
    """
    count, share = whole("n_inter", n_inter, 1), number("overlap", overlap, 0, 1)
    if share == 1:
        raise ValueError("overlap is the share of its rows that an interval has in common with the next: below 1.")
    if not x.size or not np.isfinite(x).all():
        raise ValueError("To be split into intervals, xvar must have a finite value in every row.")
    if xcut_points is not None:
        if share:
            raise ValueError("Intervals between xcut_points cannot overlap: give one of the two.")
        return _between(_checked_cuts(x, xcut_points))

    ordered = np.sort(x)
    steps = np.diff(ordered)
    margin = steps[steps > 0].min() / 2 if steps.any() else 0  # so that no value lies on an end
    length = x.size / (count - (count - 1) * share)
    skipped = np.arange(count) * (1 - share) * length
    ranks = np.rint(np.column_stack([skipped + 1, skipped + length])).astype(np.intp).clip(1, x.size)
    ends = np.unique(ordered[ranks - 1], axis=0) + np.array([-margin, margin])
    return ends if share or share_ties else _between(np.append(ends[0, 0], np.unique(ends[:, 1])))


def members(x: Floats, ends: Floats, *, right: bool = False) -> list[Any]:
    """Return a mask of the rows in each interval.

    A value on a cut point belongs to the interval above it, or with `right` to the one below.
    """
    if right:
        return [((x > low) if j else (x >= low)) & (x <= high) for j, (low, high) in enumerate(ends)]
    return [(x >= low) & ((x < high) if j < len(ends) - 1 else (x <= high)) for j, (low, high) in enumerate(ends)]


def interval_labels(ends: Floats, digits: int = 4) -> list[str]:
    """Return texts such as "12.22 to 16.78", with more than `digits` digits where the ends would look alike."""
    distinct = np.unique(ends)
    while digits < 17 and len({f"{end:.{digits}g}" for end in distinct}) < distinct.size:
        digits += 1
    return [" to ".join(_short(end, digits) for end in pair) for pair in ends]


def _short(value: float, digits: int) -> str:
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e10 else f"{value:.{digits}g}"


def _between(cuts: Floats) -> Floats:
    return np.column_stack([cuts[:-1], cuts[1:]])


def _checked_cuts(x: Floats, xcut_points: Any) -> Floats:
    try:
        inner = np.atleast_1d(np.asarray(xcut_points, dtype=float))
    except (TypeError, ValueError):
        raise TypeError(f"xcut_points must be numbers, not {xcut_points!r}.") from None
    if inner.ndim != 1 or not ((x.min() <= inner) & (inner <= x.max())).all():
        raise ValueError(f"xcut_points must be a list of values within the range of xvar, {x.min():g} to {x.max():g}.")
    if (np.diff(inner) <= 0).any():
        raise ValueError("xcut_points must increase.")
    return np.hstack([x.min(), inner, x.max()])
