"""What a fit holds, and R's attributes that are computed from it on demand."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import did_you_mean
from pygamlss.engine._control import Control, Method
from pygamlss.engine._problem import Point
from pygamlss.engine._rows import predictor
from pygamlss.engine._step import States
from pygamlss.families import Family
from pygamlss.families._likelihood import Depth
from pygamlss.formulas import ModelFrame
from pygamlss.model._call import Call, snapshot
from pygamlss.model._predictor import Predictor

PARAMETERS = ("mu", "sigma", "nu", "tau")


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The state behind `FittedModel`, which describes its public attributes."""

    family: Family
    method: Method
    control: Control
    converged: bool
    iter: int
    _call: Call
    _frame: ModelFrame
    _observed: Mapping[str, Floats]  # y and the known arguments
    _fixed: Mapping[str, Floats]  # one value, or one for each row
    _point: Point
    _states: States

    @property
    def call(self) -> str:
        return str(self._call)

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.family.parameters

    @property
    def type(self) -> str:
        return self.family.type

    @property
    def contrasts(self) -> Any:
        return snapshot(self._call.arguments.get("contrasts"))

    @property
    def N(self) -> int:
        return len(self._frame.index)

    @cached_property
    def _has_frequencies(self) -> bool:
        return self._frame.weights is not None and not np.any(self._frame.weights % 1)

    @property
    def noObs(self) -> int:
        return round(self._point.problem.rows.total_weight) if self._has_frequencies else self.N

    @property
    def y(self) -> pd.Series:
        return self._series(self._observed["y"], self._frame.response_name)

    @property
    def bd(self) -> pd.Series:
        if "bd" not in self._observed:
            raise AttributeError
        return self._series(self._observed["bd"], "bd")

    @property
    def weights(self) -> pd.Series:
        return self._series(np.ones(1) if self._frame.weights is None else self._frame.weights, "weights")

    @property
    def G_deviance(self) -> float:
        return self._point.deviance

    @property
    def pen(self) -> float:
        return sum(map(self._pen, self._predictors))

    @property
    def P_deviance(self) -> float:
        return self.G_deviance + self.pen

    @property
    def df_fit(self) -> float:
        return sum(each.df for each in self._predictors.values())

    @property
    def df_residual(self) -> float:
        return self.noObs - self.df_fit

    @property
    def aic(self) -> float:
        return self.G_deviance + 2 * self.df_fit

    @property
    def sbc(self) -> float:
        return self.G_deviance + math.log(self.noObs) * self.df_fit

    @cached_property
    def _predictors(self) -> dict[str, Predictor]:
        """The parameters that were estimated."""
        point, problem = self._point, self._point.problem
        edf, found = point.edf(self._states).tolist(), {}
        for k, (name, where) in enumerate(zip(problem.rows.likelihood.free, problem.where, strict=True)):
            own = [j for j, term in enumerate(problem.terms) if term.parameter == k]
            solution = point.theta[where], point.working[where, where]
            smooths = [edf[j] for j in own], [self._states[j] for j in own]
            found[name] = Predictor(problem.layouts[k], problem.coordinates[k], *solution, *smooths)
        return found

    @cached_property
    def _penalty(self) -> Floats:
        return self._point.problem.penalty(self._states)

    @cached_property
    def _exact(self) -> Point:
        """The derivatives at the very solution. The search took its last step without them."""
        return self._point.problem.at(self._point.theta, Depth.OBSERVED)

    def _number(self, name: str) -> int:
        return list(self._predictors).index(name)

    def _pen(self, name: str) -> float:
        where = self._point.problem.where[self._number(name)]
        return float(self._point.theta[where] @ self._penalty[where, where] @ self._point.theta[where])

    def _eta(self, name: str) -> Floats:
        """The linear predictor on the rows of the fit."""
        if name in self._fixed:
            return np.broadcast_to(self.family._links[name].linkfun(self._fixed[name]), self.N)
        rows, k = self._point.problem.rows, self._number(name)
        return predictor(rows.blocks[k], self._predictors[name].raw, rows.offsets[k], self.N)

    def _fitted(self, name: str) -> Floats:
        return self._fixed[name] if name in self._fixed else self.family._links[name].linkinv(self._eta(name))

    def _arguments(self) -> list[Floats]:
        """The arguments of the family's law on the rows of the fit."""
        return [self._fitted(x) if x in self.parameters else self._observed[x] for x in self.family._law.arguments]

    def _working(self, name: str) -> tuple[Floats, Floats]:
        """The working residuals and the working weights, without the prior weights."""
        problem, first = self._point.problem, 1 + 3 * self._number(name)
        score, weight = problem.rows.by_row(problem.basis @ self._point.theta, Depth.WORKING)[first : first + 2]
        return np.divide(score, weight, out=np.zeros(self.N), where=weight > 0), weight

    def _series(self, values: Floats, name: str | None = None) -> pd.Series:
        return pd.Series(np.broadcast_to(values, self.N), self._frame.index, name=name, copy=True)


def chosen(model: Fit, what: str, parameter: str | None = None, *, estimated: bool = False) -> str:
    """Check the model, and R's two ways to name one of its parameters."""
    check_model(model)
    if parameter is not None and what not in ("mu", parameter):
        raise ValueError(f"what={what!r} and parameter={parameter!r} name different parameters: give one of them.")
    name = what if parameter is None else parameter
    if not isinstance(name, str):
        raise TypeError(f"A parameter is named as in 'sigma', not by a {type(name).__name__}. Is a keyword missing?")
    if name not in model.parameters:
        listed = ", ".join(model.parameters)
        hint = "" if name in PARAMETERS else did_you_mean(name, model.parameters)
        raise ValueError(f"{name!r} is not a parameter of {model.family[0]}, which has {listed}.{hint}")
    if estimated and name in model._fixed:
        raise ValueError(f"{name} is fixed in this model, so it has no terms.")
    return name


def check_model(model: object) -> None:
    if not isinstance(model, Fit):
        raise TypeError(f"A fitted model is needed, not a {type(model).__name__}.")
