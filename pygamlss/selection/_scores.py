"""Proper scoring rules for each row: the log score and the continuous ranked probability score."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import DataWarning, first_few, warn
from pygamlss._parallel import Progress
from pygamlss.families._functions import probability
from pygamlss.families._law import Law
from pygamlss.families._quantiles import quantiles
from pygamlss.model._fit import Fit
from pygamlss.selection._forecast import censoring, forecast

_Curve: TypeAlias = Callable[[Positions, Floats], Floats]  # of some rows, at a row of distances for each

_DEGREE = 8  # of the polynomial through the equally spaced nodes of a piece
_NODES = np.linspace(0, 1, _DEGREE + 1)
_BETWEEN = (_NODES[:-1] + _NODES[1:]) / 2
_TOLERANCE = 1e-8  # of a piece, relative to the whole. What is kept is its two halves, which are far better
_MAX_PIECES = 100  # by 2 ** 100 interquartile ranges a tail that still matters follows a power, and is extrapolated
_MAX_HALVINGS = 120
_ROWS = 512  # at once


def log_score(object: Fit, newdata: Any = None, **known: ArrayLike) -> pd.Series:
    """Return minus the log of the density or probability that a model gives each response. Lower is better.

    A censored row is scored by the probability of its interval. R: ``logs`` of scoringRules.

    Parameters
    ----------
    newdata
        Rows with the response and the formulas' columns; by default those of the fit. A missing value gives NaN, and
        a response that the model rules out gives infinity. No score is multiplied by a weight.
    **known
        The limits ``left`` and ``right`` of a truncated family, where the rows do not give them.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", family=pg.GA(), data=growth)
    >>> math.isclose(2 * pg.log_score(m).sum(), pg.deviance(m))
    True
    """
    rows = forecast(object, newdata, None, known)
    return pd.Series(rows.log_score(), rows.index, name="log_score")


def crps(object: Fit, newdata: Any = None, **known: ArrayLike) -> pd.Series:
    """Return the continuous ranked probability score of each response, in its own unit. Lower is better.

    It is the integral of ``(F(x) - (x >= y)) ** 2``, to about eight digits, for any family. It is finite for a Cauchy
    tail, and infinite for one that falls no faster than ``x ** -0.5``. Of a censored row, only the part of the
    integral outside its interval is known; that is returned, with a warning. R: ``crps`` of scoringRules.

    The arguments are those of `log_score`.

    Examples
    --------
    >>> m = pg.gamlssML([-1.0, 1.0], family=pg.NO())
    >>> pg.crps(m, {"y": [0, 3]}).round(4).tolist()
    [0.2337, 2.4366]
    """
    rows = forecast(object, newdata, None, known)
    low, high = censoring(rows.law, rows.arguments) or (rows.y, rows.y)
    if (hidden := (low < high) & ~rows.missing).any():
        labels = first_few(rows.index[hidden])
        warn(f"The CRPS is only a lower bound in rows {labels}, which are censored. log_score() is exact.", DataWarning)
    if rows.law.support.whole:  # a censored count lies above its lower end
        low = np.where(hidden, np.floor(low) + 1, low)
    table = np.column_stack([low, high, *rows.arguments])
    valid = ~rows.missing & ~np.isnan(table).any(axis=1)
    distinct, inverse = np.unique(table[valid], axis=0, return_inverse=True)
    found = np.empty(len(distinct))
    with Progress("crps", len(distinct), "rows") as progress:
        for first in range(0, len(distinct), _ROWS):
            part = distinct[first : first + _ROWS]
            found[first : first + _ROWS] = _crps(rows.law, *part.T)
            progress.update(len(part))
    scores = np.where(rows.missing, np.nan, np.inf)
    scores[valid] = found[inverse.ravel()]
    return pd.Series(scores, rows.index, name="crps")


def _crps(law: Law, low: Floats, high: Floats, *arguments: Floats) -> Floats:
    """Integrate F squared downwards from `low`, and 1 - F squared upwards from `high`."""
    whole = law.support.whole

    def tail(start: Floats, sign: int) -> _Curve:
        def squared(rows: Positions, distance: Floats) -> Floats:
            x = start[rows, None] + sign * distance
            return np.square(probability(law, x, [each[rows, None] for each in arguments], sign < 0, False))

        return squared

    if not whole:
        quartiles = quantiles(law, np.log(3) * np.array([[-1.0], [1.0]]), arguments)
        spread = quartiles[1] - quartiles[0]
        unit = np.where((spread > 0) & (spread < math.inf), spread, 1)  # an atom can hold both quartiles
        return _area(tail(high, 1), unit, False, _area(tail(low, -1), unit, False, np.zeros(low.size)))
    unit, total = np.full(low.size, float(_DEGREE)), np.zeros(low.size)
    for end, sign in ((low, -1), (high, 1)):  # a response between two counts cuts a step in two
        share = np.mod(-sign * np.where(np.isfinite(end), end, 0), 1)
        total += share * tail(end, sign)(np.arange(low.size), np.zeros(1))[:, 0]
    return _area(tail(np.ceil(high), 1), unit, True, _area(tail(np.floor(low) - 1, -1), unit, True, total))


def _area(curve: _Curve, unit: Floats, whole: bool, so_far: Floats) -> Floats:
    """Add to a score the integral of a falling curve from 0 to infinity, or its sum over the whole numbers.

    Pieces that double in length reach as far as the curve matters. Each is then halved until a polynomial fits it.
    Since the curve only falls, no jump or kink can hide between two nodes.
    """
    rows, start, width, heights, total = _reach(curve, unit, so_far)
    estimate = _rule(heights, width, whole)
    rough = so_far + np.bincount(rows, estimate, unit.size)
    going = np.ones(rows.size, bool)
    for _ in range(_MAX_HALVINGS):
        going &= width > _DEGREE * whole  # or else every count of the piece is a node
        total += np.bincount(rows[~going], estimate[~going], unit.size)
        rows, start, width, heights, estimate = (x[going] for x in (rows, start, width, heights, estimate))
        if not rows.size:
            break
        finer = np.empty((rows.size, 2 * _DEGREE + 1))
        finer[:, ::2] = heights
        finer[:, 1::2] = curve(rows, start[:, None] + width[:, None] * _BETWEEN)
        # The change in the estimate would be no guide: for a jump in some places it is nearly zero.
        misfit = width * np.abs(finer[:, 1::2] - heights @ _interpolation()).mean(axis=1)
        heights = np.concatenate([finer[:, : _DEGREE + 1], finer[:, _DEGREE:]])
        start, width = np.concatenate([start, start + width / 2]), np.tile(width / 2, 2)
        halves = _rule(heights, width, whole)
        rough += np.bincount(rows, halves.reshape(2, -1).sum(axis=0) - estimate, unit.size)
        going = np.tile(misfit > _TOLERANCE * np.abs(rough[rows]), 2)
        rows, estimate = np.tile(rows, 2), halves
    return so_far + total + np.bincount(rows, estimate, unit.size)


def _reach(curve: _Curve, unit: Floats, so_far: Floats) -> tuple[Any, ...]:
    """Return the row, start, width and heights of each piece; and for each row the area beyond its last one."""
    rows, start, end, pieces = np.arange(unit.size), np.zeros(unit.size), unit, []
    rough, rest, beyond = so_far.copy(), np.zeros(unit.size), np.zeros(unit.size)
    for _ in range(_MAX_PIECES):
        heights = curve(rows, start[:, None] + (end - start)[:, None] * _NODES)
        pieces.append((rows, start, end - start, heights))
        rough[rows] += (end - start) * heights.mean(axis=1)
        going = heights[:, -1] * end > _TOLERANCE * rough[rows] / 100  # about what is left, if the curve is a power
        before, beyond = beyond[going], (heights[:, -1] * end)[going]
        rows, start, end = rows[going], end[going], 2 * end[going]
        if not rows.size:
            break
    with np.errstate(divide="ignore"):
        rate = np.log2(before / beyond)
        rest[rows] = np.where(rate > _TOLERANCE, beyond / rate, np.inf)
    return *map(np.concatenate, zip(*pieces, strict=True)), rest


def _rule(heights: Floats, width: Floats, whole: bool) -> Floats:
    """Return the integral, or the sum without its last term, of the polynomial through the nodes of each piece."""
    if not whole:
        return width * (heights @ _weights()[0])
    summed = width * np.sum(heights * (width[:, None] ** -np.arange(_DEGREE + 1.0) @ _weights()), axis=1)
    return np.where(width == _DEGREE, heights[:, :-1].sum(axis=1), summed)


@cache
def _weights() -> Floats:
    """Row i holds the nodes' weights for the term in ``width ** -i`` of Faulhaber's formula. Row 0 is Newton-Cotes."""
    from scipy.special import bernoulli, binom

    i, power = np.ogrid[: _DEGREE + 1, : _DEGREE + 1]
    sums = np.where(i <= power, binom(power + 1, i) * bernoulli(_DEGREE)[i] / (power + 1), 0)
    return np.linalg.solve(np.vander(_NODES, increasing=True).T, sums.T).T.astype(float)


@cache
def _interpolation() -> Floats:
    """The matrix that takes the heights at the nodes to those of their polynomial between them."""
    return np.linalg.solve(np.vander(_NODES).T, np.vander(_BETWEEN, _DEGREE + 1).T).astype(float)
