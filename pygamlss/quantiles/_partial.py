"""A quantile or a parameter as a function of one covariate, with the others held still."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import DataError, UnusedArgumentWarning, warn
from pygamlss.families._names import qNO
from pygamlss.formulas import DataSource
from pygamlss.model._fit import Fit
from pygamlss.model._placed import Placed, distribution
from pygamlss.model._printing import Printed
from pygamlss.quantiles._curves import response_label
from pygamlss.quantiles._deviates import values_at
from pygamlss.quantiles._held import (
    KNOWN,
    checked_settings,
    described,
    known_arguments,
    named_in,
    typical,
    typical_known,
)
from pygamlss.quantiles._tables import covariate_name, distribution_at, new_rows
from pygamlss.quantiles._variables import variables_of, warn_of_extrapolation
from pygamlss.terms._settings import choice, whole


@dataclass(frozen=True, eq=False, repr=False)
class PartialFunction(Printed):
    """What `getQuantile` and `getPEF` return. Call it as ``f(x)``, or as ``f(x, deriv=1)`` for its slope.

    Attributes
    ----------
    term, grid
        The covariate, and evenly spaced values across its range.
    fixed_at
        The values of the other covariates.
    figure, axes
        What was drawn, or None.
    """

    title: str
    term: str
    grid: Floats
    fixed_at: Mapping[str, Any]
    _model: Fit
    _values: Callable[[dict[str, Any]], Floats]
    _smooth: bool = True
    figure: Any = field(default=None, kw_only=True)
    axes: Any = field(default=None, kw_only=True)

    def __call__(self, x: ArrayLike, deriv: int = 0) -> Any:
        order, points = whole("deriv", deriv, 0, 3), np.asarray(x)
        points = variables_of(self._model)[self.term].numbers(points.ravel()).reshape(points.shape)
        warn_of_extrapolation(self._model, {self.term: points.ravel()})
        values = self._derivative(points.ravel(), order) if order else self._at(points.ravel())
        return values.reshape(points.shape) if points.ndim else float(values[0])

    def _at(self, x: Floats) -> Floats:
        return self._values({**self.fixed_at, self.term: x})

    def _derivative(self, x: Floats, order: int) -> Floats:
        """Differentiate a cubic spline through the grid; beyond it, one through a grid that reaches so far."""
        from scipy.interpolate import CubicSpline

        if not self._smooth:
            raise ValueError("The quantile of a count is a step function, which has no derivative.")
        values = CubicSpline(self.grid, self._at(self.grid))(x, order)
        if (outside := (x < self.grid[0]) | (x > self.grid[-1])).any():
            reach = np.concatenate([x[outside], self.grid])
            wide = np.linspace(reach.min(), reach.max(), 2 * self.grid.size)
            values[outside] = CubicSpline(wide, self._at(wide))(x[outside], order)
        return values

    def __str__(self) -> str:
        held = f", at {described(self.fixed_at)}" if self.fixed_at else ""
        return f"{self.title} as a function of {self.term}{held}"


def warn_of_unused_data(model: Fit, data: Any) -> None:
    """R needs the training data again. Here the model holds what it needs."""
    rows = None if data is None else DataSource(data).rows
    if rows not in (None, model.N) and rows != model._frame.source.rows:
        warn("data= is not the data of the fit, and is not used.", UnusedArgumentWarning)


def profile_of(
    model: Fit, term: Any, n_points: int, how: str, fixed_at: Any, parameters: Iterable[str] | None
) -> tuple[str, Floats, dict[str, Any]]:
    """Return the covariate, its grid, and the values of the others that these parameters need."""
    variables, how = variables_of(model), choice("how", how, ("median", "last"))
    if isinstance(term, str) and term in variables and variables[term].use == "levels":
        raise ValueError(f"term must be continuous, but {term} is a factor. quantile() and predict() take its levels.")
    term = covariate_name(model, "term", term, named_in(fixed_at))
    others = [name for name in (*variables, *(KNOWN if parameters is None else ())) if name != term]
    given = checked_settings(fixed_at, others, "fixed_at")
    for name, value in given.items():
        if np.ndim(value):
            raise ValueError(f"fixed_at takes one value for {name}, not {value!r}.")
    warn_of_extrapolation(model, given)
    needed = [name for name in variables_of(model, parameters) if name != term and name not in given]
    held = {name: typical(model, name, variables[name], how) for name in needed}
    low, high = variables[term].span or (0, 0)
    return term, np.linspace(low, high, whole("n_points", n_points, 4)), held | given


def quantile_function(model: Fit, p: float, term: str, grid: Floats, held: dict[str, Any]) -> PartialFunction:
    try:
        fitted = distribution_at(model, *new_rows(model, {term: grid}, held))
    except DataError:  # trials or limits that differ between the rows are held as the covariates are
        held = typical_known(model, known_arguments(distribution(model, None, {}))) | held
        fitted = distribution_at(model, *new_rows(model, {term: grid}, held))
    title, values = f"{p:g} quantile of {response_label(model)}", partial(_quantile_values, model, qNO([p]))
    return PartialFunction(title, term, grid, held, model, values, fitted.family.type != "Discrete")


def _quantile_values(model: Fit, z: Floats, new: dict[str, Any]) -> Floats:
    return values_at(distribution(model, *new_rows(model, {}, new)), z)[:, 0]


def parameter_values(model: Fit, parameter: str, type: str, new: dict[str, Any]) -> Floats:
    placed = Placed.of(model, parameter, new)
    return placed.eta() if type == "link" else placed.values()
