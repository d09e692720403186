"""Choosing hyperparameters, such as degrees of freedom or a power of x, by the generalised AIC."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import ConvergenceWarning, collected_warnings, warn
from pygamlss._parallel import Outcome, Progress, attempt, jobs, run_all
from pygamlss.model._criteria import GAIC, comparable
from pygamlss.model._fit import Fit
from pygamlss.model._printing import Printed, number, numbers
from pygamlss.selection._trials import gaic, report_failures, shortfall
from pygamlss.terms._settings import choice, flag, whole

_METHODS = ("L-BFGS-B", "BFGS", "CG", "Nelder-Mead", "Brent")
_RESOLUTION = 1e-4  # a change in GAIC below this is within the accuracy of a fit
_FAILED = 1e3  # a point that fails scores this much above the start, which turns a line search back


@dataclass(frozen=True, repr=False)
class Hyper(Printed):
    """What `find_hyper` returns.

    Attributes
    ----------
    par, value, model
        The best hyperparameters, their GAIC and their model.
    counts
        The numbers of models fitted ("function") and of gradients taken ("gradient").
    convergence, message
        0 for success, 1 if `maxit` was reached, and 52 if the optimiser gave up; and its own words.
    failures
        The reason for each point that had no fit.
    """

    par: Floats
    value: float
    counts: Mapping[str, int]
    convergence: int
    message: str
    model: Fit
    failures: Mapping[str, str]

    def __str__(self) -> str:
        counts = ", ".join(f"{name} {count}" for name, count in self.counts.items())
        return (
            f"par:         {' '.join(numbers(self.par))}\nvalue:       {number(self.value)}\n"
            f"counts:      {counts}\nconvergence: {self.convergence}\nmessage:     {self.message}"
        )


def _fit(model: Callable[..., Fit], other: Callable[[Floats], Any] | None, point: tuple[float, ...]) -> Fit:
    with collected_warnings() as warnings:
        fitted = model(np.array(point)) if other is None else model(np.array(point), other(np.array(point)))
    if not isinstance(fitted, Fit):
        raise TypeError(f"model must return a fitted model, not a {type(fitted).__name__}.")
    if failure := shortfall(fitted, warnings):
        raise ValueError(failure)
    for warning in warnings:
        warn(str(warning), type(warning))
    return fitted


class _Surface:
    """The GAIC as a function of the hyperparameters. It fits no point twice, and remembers the best."""

    def __init__(self, fit: Callable[[Any], Fit], start: Floats, k: float, trace: bool, progress: Progress) -> None:
        self.fit, self.k, self.trace, self.progress = fit, k, trace, progress
        self.values: dict[tuple[float, ...], float] = {}
        self.failures: dict[str, str] = {}
        self.gradients, self.value, self.point = 0, math.inf, tuple(start.tolist())
        first = attempt(fit, self.point)
        if first.value is None:
            raise ValueError(f"There is no model at the starting parameters. {first.failure}")
        self.model, self.warnings = first.value, first.warnings
        self.failed = gaic(self.model, k).score(self.model) + _FAILED
        self._record(self.point, first)

    def _record(self, point: tuple[float, ...], outcome: Outcome[Fit]) -> None:
        label = " ".join(map(number, point))
        if outcome.value is None:
            self.values[point], self.failures[label] = math.inf, str(outcome.failure)
        else:
            comparable(self.model, outcome.value)
            self.values[point] = value = GAIC(outcome.value, k=self.k)
            if value < self.value:
                self.value, self.point, self.model, self.warnings = value, point, outcome.value, outcome.warnings
        if self.trace:
            print(f"par {label} crit= {number(self.values[point])} with pen= {number(self.k)}")
        self.progress.update(GAIC=f"{self.value:.2f}")

    def at(self, where: ArrayLike) -> float:
        """Return the GAIC, or infinity if the fit fails."""
        point = tuple(np.atleast_1d(where).tolist())
        if point not in self.values:
            self._record(point, attempt(self.fit, point))
        return self.values[point]

    def __call__(self, where: ArrayLike) -> float:
        return value if math.isfinite(value := self.at(where)) else self.failed

    def gradient(self, where: Floats, steps: Floats, lower: Floats, upper: Floats, n_jobs: int | None) -> Floats:
        """Return central differences, which become one-sided at a bound or beside a point that fails."""
        self.gradients += 1
        slopes = np.zeros(where.size)
        if not math.isfinite(self.at(where)):
            return slopes
        sides = [np.clip(where + sign * np.diag(steps), lower, upper) for sign in (-1, 1)]
        points = [tuple(x.tolist()) for pair in zip(*sides, strict=True) for x in pair]
        new = [x for x in dict.fromkeys(points) if x not in self.values]
        for point, outcome in zip(new, run_all(self.fit, new, n_jobs=n_jobs, title="gradient"), strict=True):
            # A worker lacks the globals that only a formula's text names, so its failure is checked here.
            self._record(point, attempt(self.fit, point) if outcome.failure and n_jobs not in (None, 1) else outcome)
        for j in range(where.size):
            below, above = (side[j] if math.isfinite(self.at(side[j])) else where for side in sides)
            with suppress(ZeroDivisionError):
                slopes[j] = (self.at(above) - self.at(below)) / float(above[j] - below[j])
        return slopes


def _vector(name: str, value: ArrayLike, size: int | None = None) -> Floats:
    try:
        values = np.atleast_1d(np.asarray(value, float))
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be numbers, not {value!r}.") from None
    if values.ndim > 1 or not values.size or np.isnan(values).any():
        raise ValueError(f"{name} must be a number or a list of numbers, with none missing.")
    if size is not None and values.size not in (1, size):
        raise ValueError(f"{name} has {values.size} values, but parameters has {size}.")
    return np.broadcast_to(values, size or values.size).copy()


def find_hyper(
    model: Callable[..., Fit],
    parameters: ArrayLike,
    other: Callable[[Floats], Any] | None = None,
    k: float = 2,
    steps: ArrayLike = 0.1,
    lower: ArrayLike = -math.inf,
    upper: ArrayLike = math.inf,
    method: str = "L-BFGS-B",
    *,
    maxit: int = 500,
    trace: bool = False,
    n_jobs: int | None = None,
) -> Hyper:
    """Find the hyperparameters whose model has the lowest GAIC. R: ``find.hyper``.

    A point whose fit fails or does not converge is reported, and the search turns away from it.

    Parameters
    ----------
    model
        A function from an array of hyperparameters to a fitted model. Inside a formula's text, R's indexing holds:
        the first of the array ``p`` is ``p[1]``.
    parameters
        Where to start.
    other
        A function of the same array, whose result `model` gets as a second argument: transformed data, say.
    k
        The penalty for each degree of freedom.
    steps
        The steps of the numerical gradient. For "Nelder-Mead" and "Brent", the answer is found to a tenth of them.
    lower, upper
        The bounds. "Brent" needs both, and "BFGS" and "CG" take none.
    method
        "L-BFGS-B", "BFGS", "CG", "Nelder-Mead", or "Brent" for one hyperparameter.
    maxit
        The most iterations.
    trace
        Print each point and its GAIC.
    n_jobs
        The number of processes that fit the points of a gradient.

    Returns
    -------
    Hyper
        With `par`, `value`, `counts`, `convergence` and `message` as in R, and the best `model`.

    Examples
    --------
    >>> best = pg.find_hyper(lambda p: pg.gamlss("bmi ~ pb(age, df = p[1])", data=growth), [3], lower=1, upper=15)
    >>> best.value == best.model.aic
    True
    """
    if not callable(model) or not (other is None or callable(other)):
        raise TypeError("model and other must be functions of the hyperparameters, as in lambda p: gamlss(...).")
    start, n_jobs, maxit = _vector("parameters", parameters), jobs(n_jobs), whole("maxit", maxit, 1)
    step, low, high = (_vector(*each, start.size) for each in (("steps", steps), ("lower", lower), ("upper", upper)))
    _check(choice("method", method, _METHODS), start, step, low, high)
    with Progress("find_hyper") as progress:
        surface = _Surface(partial(_fit, model, other), start, k, flag("trace", trace), progress)
        gradient = partial(surface.gradient, steps=step, lower=low, upper=high, n_jobs=n_jobs)
        result = _minimise(surface, gradient, method, start, step, np.column_stack([low, high]), maxit)
        code, message = 0 if result.success else 1 if result.nit >= maxit else 52, str(result.message)
        if code == 52:  # so coarse a gradient cannot place the minimum exactly, and a line search then gives up
            reached = surface.value
            gradient(np.array(surface.point))
            if surface.value > reached - _RESOLUTION:
                code, message = 0, "No point a step away is better."
    for warning in surface.warnings:
        warn(str(warning), type(warning))
    report_failures(surface.failures)
    if code:
        warn(f"find_hyper has not converged, and returns its best point: {message}", ConvergenceWarning)
    counts = {"function": len(surface.values), "gradient": surface.gradients}
    return Hyper(np.array(surface.point), surface.value, counts, code, message, surface.model, surface.failures)


def _check(method: str, start: Floats, steps: Floats, lower: Floats, upper: Floats) -> None:
    if not np.all(np.isfinite(steps) & (steps > 0)):
        raise ValueError("steps must be positive and finite.")
    if not np.all(np.isfinite(start) & (lower <= start) & (start <= upper)):
        raise ValueError("parameters must be finite, and lie between lower and upper.")
    bounded = np.isfinite([lower, upper])
    if method in ("BFGS", "CG") and bounded.any():
        raise ValueError(f"The method {method!r} takes no bounds. Use 'L-BFGS-B'.")
    if method == "Brent" and (start.size > 1 or not bounded.all()):
        raise ValueError("The method 'Brent' needs one hyperparameter, with finite lower and upper.")


def _minimise(
    surface: _Surface, gradient: Any, method: str, start: Floats, steps: Floats, bounds: Floats, maxit: int
) -> Any:
    from scipy.optimize import minimize, minimize_scalar

    options: dict[str, float] = {"maxiter": maxit}
    if method == "Brent":
        return minimize_scalar(surface, bounds=bounds[0], method="bounded", options=options | {"xatol": steps[0] / 10})
    if method == "Nelder-Mead":
        options |= {"xatol": steps.min() / 10, "fatol": _RESOLUTION}
        return minimize(surface, start, method=method, bounds=bounds, options=options)
    return minimize(
        surface, start, method=method, jac=gradient, bounds=bounds if "-B" in method else None, options=options
    )
