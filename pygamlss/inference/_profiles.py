"""Profiles of the deviance, or of a criterion, in a parameter of the distribution or in any number of a model."""

import inspect
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import ConvergenceWarning, DataWarning, collected_warnings, first_few, warn
from pygamlss._parallel import Progress
from pygamlss.model._criteria import comparable, with_likelihood
from pygamlss.model._fit import Fit, chosen
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._printing import Printed
from pygamlss.model._printing import number as shown
from pygamlss.model._refit import task_like, warm_solution, with_fields
from pygamlss.model._solve import solve
from pygamlss.terms._settings import number, share, whole

_PRECISION = 1e-6  # of the minimum and the limits, as a share of the grid's step
_APART = 0.02  # points that are closer, as a share of the step, would let rounding bend the curve


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Printed):
    """What `prof_dev` and `prof_term` return.

    Attributes
    ----------
    values
        The grid and the criterion on it, which is NaN where a fit failed.
    fun
        A smooth curve through the fits.
    min, max
        The ends of the grid.
    max_value, minimum
        The best value, and the criterion there.
    CI, perc, level
        The confidence interval, its percentage, and the deviance that bounds it. A limit beyond the grid is NaN, and
        so are both for a GAIC or if the best value is at an end.
    criterion
        "GD" or "GAIC".
    ax
        The axes, if the profile was drawn.
    """

    values: pd.DataFrame
    fun: Callable[..., Any]
    min: float
    max: float
    max_value: float
    minimum: float
    CI: tuple[float, float]
    perc: float
    level: float
    criterion: str
    ax: Any = field(default=None, kw_only=True)

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __str__(self) -> str:
        if self.criterion == "GAIC":
            return f"The minimum is at {shown(self.max_value)}\nwith a GAIC equal to {shown(self.minimum)}"
        return (
            f"The Maximum Likelihood estimator is {shown(self.max_value)}\n"
            f"with a Global Deviance equal to {shown(self.minimum)}\n"
            f"A {self.perc:g}% Confidence interval is: ({shown(self.CI[0])}, {shown(self.CI[1])})"
        )


def grid_of(low: Any, high: Any, step: Any, length: Any) -> Floats:
    """Check R's four arguments for a grid, and return it."""
    if low is None or high is None:
        raise ValueError("Give min and max, the ends of the grid.")
    low = number("min", low)
    high = number("max", high, low, above=True)
    if step is None:
        return np.linspace(low, high, whole("length", length, 3))
    step = number("step", step, 0, (high - low) / 2, above=True)
    return np.minimum(low + step * np.arange(math.floor((high - low) / step + 1e-10) + 1), high)


def parameter_profile(model: Fit, which: str, grid: Floats, warm: bool, perc: float) -> Profile:
    """Profile the deviance in a parameter, which is held at one value for all rows."""
    if isinstance(model, GlmFit):
        raise TypeError(
            'prof_dev() needs a model from gamlss(). For a GLM, see confint(type="profile") and prof_term().'
        )
    name = chosen(model, which)
    domain = model.family._law.parameters[name].domain
    if (outside := domain.excludes(grid)).any():
        raise ValueError(f"{which} must lie in {domain}, but the grid has {first_few(map(shown, grid[outside]))}.")
    if model._frame.designs[name].terms or model._frame.values[name].offset is not None:
        warn(f"The profile holds {which} at one value for all rows, so it leaves out its formula.", DataWarning)
    task = task_like(model, model.family, model._frame, model._observed)
    fixed, free = list(dict.fromkeys([*task.fixed, name])), [each for each in model._predictors if each != name]

    def fit(value: float, earlier: Fit | None) -> Fit:
        held = replace(task, fixed=fixed, starts={**task.starts, name: np.array([value])}, diagnose=False)
        return with_fields(model, _solution=warm_solution(held, earlier or model, free) if warm else solve(held))

    return _profile(fit, which, grid, None, perc)


def function_profile(function: Any, other: Any, grid: Floats, k: float | None, warm: bool, perc: float) -> Profile:
    """Profile the deviance, or the GAIC with penalty `k`, of the models that a function fits."""
    if isinstance(function, Fit) or not callable(function):
        raise TypeError(
            "model must be a function that fits the model for one value, in the place of R's quote(): "
            'lambda this: gamlss("y ~ offset(this * x)", data=data).'
        )
    if other is not None and not callable(other):
        raise TypeError("other must be a function of the value, which is called before each fit.")
    takes_start = "start_from" in inspect.signature(function).parameters

    def fit(value: float, earlier: Fit | None) -> Fit:
        if other is not None:
            other(value)
        return function(value, start_from=earlier if warm else None) if takes_start else function(value)

    return _profile(fit, "this", grid, k, perc)


class _Fits:
    """The criterion at any value. Each is fitted once, from the fit before it."""

    def __init__(self, fit: Callable[[float, Fit | None], Fit], k: float) -> None:
        self._fit, self._k = fit, k
        self._last: Fit | None = None
        self.found: dict[float, float] = {}
        self.failures: dict[float, Exception] = {}
        self.warnings: dict[tuple[type[Warning], str], list[float]] = {}

    def __call__(self, value: float) -> float:
        value = float(value)
        if value not in self.found and value not in self.failures:
            try:
                with collected_warnings() as warnings:
                    model = self._fit(value, self._last)
            except ValueError as error:
                self.failures[value] = error
            else:
                self._last = comparable(self._last or model, with_likelihood(model))[1]
                self.found[value] = model._criterion(self._k)
                for each in warnings:
                    self.warnings.setdefault((type(each), str(each)), []).append(value)
        return self.found.get(value, math.nan)


def _profile(fit: Callable[[float, Fit | None], Fit], name: str, grid: Floats, k: float | None, perc: float) -> Profile:
    from scipy.special import chdtri

    share("perc", perc, 100)
    fits = _Fits(fit, k or 0)
    with Progress("Profile", grid.size) as progress:
        for value in grid:
            fits(value)
            progress.update()
    _report(fits, name)
    values = pd.DataFrame({name: grid, "Global Deviance" if k is None else "GAIC": list(map(fits, grid))})
    x, y = values.dropna().to_numpy().T
    best, step = int(y.argmin()), grid[1] - grid[0]
    estimate = _lowest(fits, x[max(best - 1, 0)], x[min(best + 1, x.size - 1)], step)
    if at_end := estimate in (x[0], x[-1]):
        warn(f"The profile is lowest at the end of the grid, {shown(estimate)}: widen it.", ConvergenceWarning)
    level = fits(estimate) + chdtri(1, 1 - perc / 100) if k is None and not at_end else math.nan
    lower, upper = (
        _crossing(fits, [estimate, *side], level, step) for side in (x[x < estimate][::-1], x[x > estimate])
    )
    curve, criterion = _curve(fits, [estimate, *x, lower, upper], step), "GD" if k is None else "GAIC"
    return Profile(values, curve, grid[0], grid[-1], estimate, fits(estimate), (lower, upper), perc, level, criterion)


def _report(fits: _Fits, name: str) -> None:
    """Say what went wrong on the grid, each thing once."""
    if len(fits.found) < 2:
        raise next(iter(fits.failures.values()))
    for value, error in fits.failures.items():
        warn(f"The fit at {name} = {shown(value)} failed, and is left out: {error}", ConvergenceWarning)
    for (category, text), values in fits.warnings.items():
        warn(f"At {name} = {first_few(map(shown, values))}: {text}", category)


def _lowest(fits: _Fits, low: float, high: float, step: float) -> float:
    from scipy.optimize import minimize_scalar

    def criterion(value: float) -> float:
        return fits(value) if math.isfinite(fits(value)) else max(fits.found.values())

    # Near its minimum a profile is flat, so the place has half the digits of the deviance.
    minimize_scalar(criterion, bounds=(low, high), options={"xatol": 100 * _PRECISION * step})
    return min(fits.found, key=fits.found.__getitem__)


def _crossing(fits: _Fits, path: list[float], level: float, step: float) -> float:
    """Return the outermost place where the profile passes the level, on a path away from its minimum."""
    from scipy.optimize import brentq

    below = [j for j, value in enumerate(path) if fits(value) < level]
    if not below or below[-1] == len(path) - 1:
        return math.nan
    inner, outer = path[below[-1] : below[-1] + 2]
    with suppress(ValueError):  # no model exists between the grid's values, as for the degree of a polynomial
        return float(brentq(lambda value: fits(value) - level, inner, outer, xtol=_PRECISION * step))
    return float(np.interp(level, [fits(inner), fits(outer)], [inner, outer]))


def _curve(fits: _Fits, first: list[float], step: float) -> Callable[..., Any]:
    """Interpolate the fits that stand apart, without the swings of a spline."""
    from scipy.interpolate import Akima1DInterpolator

    knots: list[float] = []
    for value in (*first, *fits.found):
        if value in fits.found and (value in first or all(abs(value - x) > _APART * step for x in knots)):
            knots.append(value)
    x = np.unique(knots)
    return Akima1DInterpolator(x, list(map(fits, x)))
