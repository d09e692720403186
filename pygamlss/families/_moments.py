"""The mean and variance of any law: in closed form where it has one, and otherwise by quadrature or summation."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Kernel, Number, exp, where
from pygamlss.families._law import Law
from pygamlss.families._quantiles import known, quantiles

_STEP = 0.125  # of the double-exponential rule, which then gives about ten digits
_LAST_ODDS = 50.0  # a sum runs until this much is left in each tail
_MAX_TERMS = 2**22
_CELLS = 2**20  # nodes times rows in memory at once


def moment(law: Law, name: Literal["mean", "variance"], arguments: Sequence[Floats]) -> Floats:
    """Return the mean or the variance. Where none exists it is infinite, or NaN for a mean that has two ways to be."""
    formula = getattr(law, name)

    def closed_form(*values: Expr) -> Number:
        missing = math.nan if name == "mean" and law.support.low == -math.inf else math.inf
        exists = law.has_moment(1 if name == "mean" else 2, *values)
        return where(known(*values), where(exists, formula(*values) if formula else 0, missing), math.nan)

    result = law.compiled(name, lambda: Kernel(closed_form, len(arguments)))(*arguments)
    if formula is None:
        wanted = result == 0
        table = np.column_stack([np.broadcast_to(x, result.shape)[wanted] for x in arguments])
        distinct, inverse = np.unique(table, axis=0, return_inverse=True)
        result[wanted] = (_by_summation if law.support.whole else _by_quadrature)(law, name, distinct)[inverse.ravel()]
    return result


def _average(name: str, y: Floats, weights: Floats) -> Floats:
    y = np.where((weights > 0) & np.isfinite(y), y, 0)
    mean = np.sum(weights * y, axis=-1, keepdims=True)
    return mean[..., 0] if name == "mean" else np.sum(np.square(np.sqrt(weights) * (y - mean)), axis=-1)


def _by_quadrature(law: Law, name: str, table: Floats) -> Floats:
    """Integrate the quantile function over the log-odds, outwards from any kink. This needs no scale for y."""

    def odds_at_kink(*values: Expr) -> Number:
        kink = law.kink(*values)
        return 0 if kink is None else law.cdf_anywhere(kink, *values).odds

    t = np.arange(-3.5, 6.6, _STEP)
    distance = np.exp(t - np.exp(-t))
    widths = np.tile(_STEP * distance * (1 + np.exp(-t)), 2)
    result = np.empty(len(table))
    for first in range(0, len(table), rows := _CELLS // widths.size):
        arguments = [column[:, None] for column in table[first : first + rows].T]
        middle = np.clip(law.compiled("kink", lambda: Kernel(odds_at_kink, table.shape[1]))(*arguments), -5, 5)
        odds = middle + np.concatenate([-distance, distance])
        small = np.exp(-np.abs(odds))
        result[first : first + rows] = _average(
            name, quantiles(law, odds, arguments), widths * small / (1 + small) ** 2
        )
    return result


def _by_summation(law: Law, name: str, table: Floats) -> Floats:
    mass = law.compiled("mass", lambda: Kernel(lambda *x: exp(law.log_density_anywhere(*x)), 1 + table.shape[1]))
    low, high = (quantiles(law, np.array(odds), list(table.T)) for odds in (-_LAST_ODDS, _LAST_ODDS))
    if np.any(high - low > _MAX_TERMS):
        raise ValueError(f"The {name} of {law.name} has no closed form, and its tail is too long to be summed here.")
    result = np.empty(len(table))
    lengths = 2 ** np.ceil(np.log2(high - low + 1)).astype(int)  # rows of like length are summed together
    for length in np.unique(lengths):
        group = np.flatnonzero(lengths == length)
        for rows in np.array_split(group, min(group.size, 1 + group.size * length // _CELLS)):
            y = low[rows, None] + np.arange(length)
            result[rows] = _average(name, y, mass(y, *(column[:, None] for column in table[rows].T)))
    return result
