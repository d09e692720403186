"""Centile curves over one covariate, with the others held still, and the share of the cases below each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Mask, Positions
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss.families._names import pNO
from pygamlss.formulas import Expression, caller_variables
from pygamlss.formulas._values import Factor, Matrix, Vector, numbers
from pygamlss.model._bands import Band
from pygamlss.model._distribution import Distribution
from pygamlss.model._fit import Fit
from pygamlss.model._placed import distribution
from pygamlss.model._residuals import residuals
from pygamlss.quantiles._deviates import deviates_at
from pygamlss.quantiles._held import (
    Cases,
    column_of,
    known_arguments,
    named_in,
    new_groups,
    rows_at,
    typical,
    typical_known,
)
from pygamlss.quantiles._rows import observed_distribution, quantile_table
from pygamlss.quantiles._variables import only_variable, variables_of
from pygamlss.terms._expression import Call, Name

_MOST_ROWS, _GRID = 2000, 300  # points on a curve: finer than any screen, and than any smooth
_MOST_PANELS = 24
_TIE = 1e-9  # a deviate this near a curve's is on it
_TURNS = 0.1  # a function of x turns round at fewer of its steps than this; noise does at two in three


@dataclass(frozen=True)
class Covariate:
    name: str
    values: Floats

    @classmethod
    def of(cls, model: Fit, xvar: Any) -> "Covariate":
        """Take a column name, an expression or an array on the rows of the fit. None is the only numeric variable."""
        xvar = only_variable(model, "xvar") if xvar is None else xvar
        name = str(xvar) if isinstance(xvar, str | Expression) else str(getattr(xvar, "name", None) or "x")
        values = model._frame.column(xvar, caller_variables())
        if values.dtype == object or values.ndim != 1 or not np.isfinite(values).all():
            raise DataError(f"xvar ({name}) must be numeric, with a finite value for each row of the fit.")
        return cls(name, values)


@dataclass(frozen=True)
class Panel:
    """One set of curves, and the cases that belong with it.

    Attributes
    ----------
    key
        The values that tell it from the other panels.
    curves, lower, upper
        A column for each centile, indexed by the covariate; and their confidence limits, or None.
    below
        The percentage of the cases at or below each centile of their own.
    """

    key: Mapping[str, Any]
    x: Floats
    y: Floats
    curves: pd.DataFrame
    lower: pd.DataFrame | None
    upper: pd.DataFrame | None
    below: Floats


def calibrated(model: Fit, cent: Floats) -> Floats:
    """Return the deviates below which these percentages of the quantile residuals lie."""
    z = residuals(model).to_numpy()
    return np.quantile(z[np.isfinite(z)], cent / 100)


def response_label(model: Fit) -> str:
    """Name what the quantiles are of: the first column of ``cbind()`` or ``Surv()``."""
    left = model._frame.designs["mu"].formula.response
    if isinstance(left, Call) and left.function in ("cbind", "Surv"):
        first = left.arguments[0]
        return first.name if isinstance(first, Name) else str(first)
    return model._frame.response_name


class Curves:
    """A model's centiles along a covariate.

    A covariate that is a function of it, such as a column of its square roots, moves with it. Any other stands where
    `at` and `by` say, or else at a typical value.
    """

    def __init__(
        self, model: Fit, xvar: Any, z: Floats, names: Sequence[str], at: Any, by: Any, band: Band | None
    ) -> None:
        self.model, self.z, self.names, self.band = model, z, names, band
        self.variables = variables_of(model)
        xvar = only_variable(model, "xvar", named_in(at, by)) if xvar is None else xvar
        self.x = Covariate.of(model, xvar)
        self.fitted, self.y = observed_distribution(model, None, {})
        self.arguments = dict(zip(self.fitted.family._law.arguments, self.fitted._arguments, strict=True))
        self.known = known_arguments(self.fitted)
        self.columns: dict[str, Vector] = {name: column_of(model, name) for name in self.variables}
        same = [name for name, x in self.columns.items() if isinstance(x, np.ndarray) and (x == self.x.values).all()]
        self.along = self.x.name if self.x.name in same else next(iter(same), None)
        if self.along and not isinstance(xvar, str | Expression) and getattr(xvar, "name", None) is None:
            self.x = replace(self.x, name=self.along)
        self.cases = Cases.of(model, at, by, self.along, self.known)
        self.hidden = {name: x for name, x in new_groups(self.variables).items() if name not in self.cases}
        self.moving, self.held = self._others()

    @cached_property
    def _order(self) -> Positions:
        return np.argsort(self.x.values)

    @cached_property
    def _by_row(self) -> bool:
        """Does the model hold something for each row of the fit, which other rows cannot have?"""
        matrices = any(isinstance(column, Matrix) for column in self.columns.values())
        return matrices or "offset" in self.model._frame.extras or any(x.size > 1 for x in self.model._fixed.values())

    def _others(self) -> tuple[list[str], dict[str, Any]]:
        """Return the covariates that move with x, and the values of those that do not."""
        model, settled = self.model, {self.along, *self.hidden}
        free = [name for name in self.variables if name not in settled and name not in self.cases]
        if self._by_row:
            if self.cases.fixed:
                raise ValueError("at= needs predictions for new rows, which a matrix or a value given by row prevents.")
            warn("The curves join the rows' own centiles, as the model has a matrix or a value by row.", DataWarning)
            return free, {}
        moving = [name for name in free if self._follows(self.columns[name])]
        if self.along is None and free and not moving:
            warn(f"The model depends on {first_few(free)}, so curves over {self.x.name} will be jagged.", DataWarning)
            moving = free
        held = {name: typical(model, name, self.variables[name]) for name in free if name not in moving}
        held |= {name: x for name, x in typical_known(model, self.known).items() if name not in self.cases}
        return moving, {**self.cases.fixed, **held}

    def _follows(self, column: Vector) -> bool:
        ordered = (column.codes if isinstance(column, Factor) else numbers(column))[self._order]
        changes = np.flatnonzero(np.diff(ordered))
        if not changes.size or not np.diff(self.x.values[self._order])[changes].all():
            return False
        if isinstance(column, Factor):
            return changes.size == pd.unique(ordered).size - 1
        return bool(np.count_nonzero(np.diff(np.sign(np.diff(ordered)[changes]))) <= _TURNS * changes.size)

    @cached_property
    def as_proportion(self) -> bool:
        """Successes out of different numbers of trials can be compared only so."""
        return "bd" in self.known and ("bd" in typical_known(self.model, self.known) or "bd" in self.cases)

    @property
    def y_label(self) -> str:
        return response_label(self.model) + ", as a proportion" * self.as_proportion

    def panels(self) -> list[Panel]:
        """Return a panel for each case of `at` and `by`."""
        keys = self.cases.combinations()
        if len(keys) > _MOST_PANELS:
            raise ValueError(f"That would be {len(keys)} panels. List at most {_MOST_PANELS} cases in at=.")
        return [self.panel(key) for key in keys]

    def panel(self, key: Mapping[str, Any], within: Mask | None = None) -> Panel:
        """Return the curves for these values of some covariates, over the rows that have them."""
        chosen = {name: x for name, x in {**self.cases.fixed, **key}.items() if name not in self.known}
        scope = np.ones(self.model.N, bool) if within is None else within
        rows = scope & rows_at(self.model, chosen)
        x = self.x.values
        table = self._table({**self.hidden, **self.held, **key}, rows if rows.any() and np.ptp(x[rows]) else scope)
        y = self.y[rows] / np.maximum(self.known["bd"][rows], 1) if self.as_proportion else self.y[rows]
        if self.band is None:
            return Panel(key, x[rows], y, table, None, None, self._below(rows))
        return Panel(key, x[rows], y, table["fit"], table["lower"], table["upper"], self._below(rows))

    def _table(self, settings: Mapping[str, Any], rows: Mask) -> pd.DataFrame:
        order = self._order[rows[self._order]]
        x = self.x.values[order]
        most = _MOST_ROWS if self.band is None else _GRID
        wanted = x if x.size <= most else np.linspace(x[0], x[-1], most)
        order = order[np.unique(np.searchsorted(x, wanted).clip(max=x.size - 1))]
        x = self.x.values[order]
        if self._by_row:
            fitted = self.fitted if self.band else self._some(order)
            table = quantile_table(self.model, None, fitted, self.z, self.names, self.band)
            table, trials = table.iloc[order] if self.band else table, self.known.get("bd", self.y)[order, None]
        else:
            x = np.linspace(x[0], x[-1], _GRID) if settings and not self.moving else x
            new = {name: _labels(self.columns[name], order) for name in self.moving}
            new = pd.DataFrame({**new, **settings, **({self.along: x} if self.along else {})}, range(x.size))
            known = {name: settings.get(name, values[0]) for name, values in self.known.items()}
            table = quantile_table(self.model, new, distribution(self.model, new, known), self.z, self.names, self.band)
            trials = known.get("bd", 1)
        table = table / np.maximum(trials, 1) if self.as_proportion else table
        return table.set_axis(pd.Index(x, name=self.x.name))

    def _some(self, rows: Positions) -> Distribution:
        arguments = [np.broadcast_to(each, self.model.N)[rows] for each in self.fitted._arguments]
        return Distribution(self.fitted.family, self.fitted.index[rows], arguments)

    def _deviates(self, ties: str) -> Floats:
        return deviates_at(self.fitted.family._law, self.y, self.fitted._arguments, ties)

    @cached_property
    def _starts(self) -> Floats:
        """A response is at or below a centile just if the cdf below it falls short of that probability."""
        return self._deviates("lower")

    def _below(self, rows: Mask) -> Floats:
        weights = np.ones(self.model.N) if self.model._frame.weights is None else self.model._frame.weights
        weights, starts = weights[rows], self._starts[rows]
        if not weights.any():
            return np.full(self.z.size, np.nan)
        slack = _TIE if self.fitted.family.type == "Continuous" else -_TIE
        shares = [starts < z + slack for z in self.z]
        if "after" in self.arguments:  # a censored case counts by its chance of lying below
            censored = (self.arguments["after"] != self.arguments["until"])[rows]
            first, last = pNO(starts), pNO(self._deviates("upper")[rows])
            chances = [((p - first) / np.maximum(last - first, 1e-300)).clip(0, 1) for p in pNO(self.z)]
            shares = [np.where(censored, *pair) for pair in zip(chances, shares, strict=True)]
        return np.array([100 * np.average(share, weights=weights) for share in shares])


def _labels(column: Vector, rows: Positions) -> Any:
    if isinstance(column, Factor):
        return pd.Categorical.from_codes(column.codes[rows], list(column.levels))
    return numbers(column)[rows]
