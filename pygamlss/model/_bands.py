"""Confidence bands on predictions: from the covariance of the estimates, or from a model's draws."""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import DataWarning, first_few, warn
from pygamlss.model._distribution import Distribution
from pygamlss.model._draws import TYPES, held_draws
from pygamlss.model._draws_store import percentiles
from pygamlss.model._fit import Fit
from pygamlss.model._placed import Placed
from pygamlss.terms._settings import choice, share

_CELLS = 2**22  # draws times rows in memory at once


@dataclass(frozen=True)
class Band:
    """A request for a band. Without `theta`, the draws of the coordinates, it is Wald's."""

    level: float
    theta: Floats | None

    @classmethod
    def of(cls, model: Fit, interval: str | None, level: float) -> "Band | None":
        share("level", level)
        if interval is None:
            if level != 0.95:
                raise ValueError('level= is that of a band, so it needs interval="wald", "boot" or "mcmc".')
            return None
        choice("interval", interval, ("wald", *TYPES))
        return cls(level, None if interval == "wald" else held_draws(model, interval).pooled)

    def half_width(self, model: Fit, se: Floats) -> Floats:
        """The quantile is Student's if a dispersion was estimated beside the likelihood, and otherwise the normal's."""
        from scipy.special import ndtri, stdtrit

        p = (1 + self.level) / 2
        return se * (stdtrit(model.df_residual, p) if getattr(model, "_estimates_dispersion", False) else ndtri(p))

    def of_draws(self, index: pd.Index, drawn: Callable[[Floats, slice], Floats]) -> dict[str, Floats]:
        """Return the spread and the quantiles of `drawn`, which gives the (draws, rows) values on some of the rows."""
        assert self.theta is not None
        found, partly = np.empty((3, len(index))), np.zeros(len(index), bool)
        for rows in _chunks(len(index), len(self.theta)):
            values = drawn(self.theta, rows)
            lacking = np.isnan(values)
            partly[rows] = lacking.any(axis=0) & ~lacking.all(axis=0)
            with np.errstate(invalid="ignore", over="ignore"):
                ends = percentiles(values, tails := [(1 - self.level) / 2, (1 + self.level) / 2])
                if np.isinf(values).any():  # interpolation next to an infinite moment gives NaN
                    ends = np.where(np.isnan(ends), np.quantile(values, tails, axis=0, method="nearest"), ends)
                found[:, rows] = values.std(axis=0, ddof=1), *ends
        if partly.any():
            warn(f"Rows {first_few(index[partly])} have no band: some draws give no value there.", DataWarning)
        return dict(zip(("se_fit", "lower", "upper"), found, strict=True))


def _chunks(rows: int, draws: int) -> Iterator[slice]:
    step = max(_CELLS // draws, 1)
    return (slice(first, min(first + step, rows)) for first in range(0, rows, step))


def through(inverse: Callable[[Floats], Floats], centre: Floats, half_width: Floats) -> dict[str, Floats]:
    """Take a symmetric band through an inverse link. An end that has passed a pole of the link is infinite."""
    with np.errstate(all="ignore"):
        below, fit, above = (inverse(centre + side * half_width) for side in (-1, 0, 1))
        rising = inverse(centre + 1e-6 * half_width) >= inverse(centre - 1e-6 * half_width)
    lower, upper = np.where(rising, below, above), np.where(rising, above, below)
    return {"lower": np.where(lower > fit, -np.inf, lower), "upper": np.where(upper < fit, np.inf, upper)}


def moment_draws(
    whole: Distribution, placed: Sequence[Placed], moment: Callable[[Distribution], Any], theta: Floats, rows: slice
) -> Floats:
    """Return a moment of the response for each draw, on some of the rows of `whole`."""
    law, shape = whole.family._law, (len(theta), rows.stop - rows.start)
    given = zip(law.arguments, whole._arguments, strict=True)
    arguments = {name: np.broadcast_to(x, len(whole))[rows] for name, x in given}
    for each in placed:
        values = each.value_draws(theta, rows if len(each.index) == len(whole) else slice(0, 1))
        arguments[each.name] = np.where(law.parameters[each.name].domain.excludes(values), np.nan, values)
    flat = [np.broadcast_to(x, shape).ravel() for x in arguments.values()]
    return moment(replace(whole, index=pd.RangeIndex(flat[0].size), _arguments=flat)).to_numpy().reshape(shape)


def parameter_draws(model: Fit, type: str, newdata: Any = None, exclude: Container[str] = ()) -> dict[str, Floats]:
    """Return every parameter, fixed or not, as an array of shape (draws, rows). A row with a missing value is NaN."""
    theta = held_draws(model, type).pooled
    placed = [Placed.of(model, name, newdata, exclude) for name in model.parameters]
    shape = len(theta), max(len(each.index) for each in placed)
    return {x.name: np.broadcast_to(x.value_draws(theta, slice(0, len(x.index))), shape) for x in placed}
