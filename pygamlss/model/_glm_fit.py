"""What a fitted GLM holds, and R's attributes that are computed from it on demand."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.families import Family
from pygamlss.families._functions import density
from pygamlss.families._glm_families import GlmFamily
from pygamlss.families._law import Law
from pygamlss.model._call import Call
from pygamlss.model._extract import coef
from pygamlss.model._fit import Fit, Solution
from pygamlss.model._glm_task import first_terms, solve_glm
from pygamlss.model._solve import Task
from pygamlss.terms._settings import number

_Model = TypeVar("_Model", bound="GlmFit")


@dataclass(frozen=True, eq=False, repr=False)
class GlmFit(Fit):
    """The state behind `GlmModel`. The engine's deviance is R's, and its information is that at dispersion 1."""

    family: GlmFamily
    _given_dispersion: float | None = None

    _expected_information = True
    _has_frequencies = False
    _sandwich_factor = 1.0

    @classmethod
    def of(cls: type[_Model], task: Task, call: Call, solution: Solution, **fields: Any) -> _Model:
        assert isinstance(task.family, GlmFamily)
        return cls(task.family, task.method, task.control, call, task.frame, task.observed, solution, **fields)

    @property
    def coefficients(self) -> pd.Series:
        return coef(self)

    @property
    def rank(self) -> int:
        return self._predictors["mu"].rank

    @property
    def fitted_values(self) -> pd.Series:
        return self._series(self._mu)

    @property
    def linear_predictors(self) -> pd.Series:
        return self._series(self._eta("mu"))

    @property
    def prior_weights(self) -> pd.Series:
        return self._series(self._prior)

    @property
    def weights(self) -> pd.Series:
        return self._series(self._prior * self._working("mu")[1])

    @cached_property
    def noObs(self) -> int:
        return self._weighted_rows

    @property
    def df_null(self) -> int:
        return self.noObs - self._frame.designs["mu"].intercept

    @cached_property
    def null_deviance(self) -> float:
        y, offset = self._observed["y"], self._frame.values["mu"].offset
        if not self._frame.designs["mu"].intercept:
            mu = self.family.linkinv(0 if offset is None else offset)
        elif offset is None:
            mu = np.average(y, weights=self._frame.weights)
        else:
            return self._with_first_terms(0).G_deviance
        return float(self.family.dev_resids(y, mu, self._prior).sum())

    @property
    def dispersion(self) -> float:
        return self._own_dispersion if self._given_dispersion is None else self._given_dispersion

    @cached_property
    def _own_dispersion(self) -> float:
        if not self._estimates_dispersion:
            return self.family.dispersion
        return float(np.square(self._residuals("pearson")).sum()) / self.df_residual if self.df_residual else math.nan

    @property
    def _estimates_dispersion(self) -> bool:
        return self._given_dispersion is None and math.isnan(self.family.dispersion)

    def _with_dispersion(self: _Model, dispersion: float | None) -> _Model:
        if dispersion is None:
            return self
        still = {name: x for name, x in self._kept.items() if name != "smooth_table"}  # its tests use the dispersion
        return replace(self, _given_dispersion=number("dispersion", dispersion, 0, above=True), _kept=still)

    def _with_first_terms(self, count: int) -> "GlmFit":
        frame = first_terms(self._frame, count)
        task = Task(self.family, frame, self._observed, control=replace(self.control, trace=False), diagnose=False)
        return GlmFit.of(task, self._call, solve_glm(task))

    @property
    def _notes(self) -> list[str]:
        """The last lines of the summary."""
        return ["The estimates have Firth's correction."] * self._firth

    @cached_property
    def _firth(self) -> bool:
        return bool(self._call.arguments.get("firth"))

    @property
    def _unit_variance(self) -> float:
        return self.dispersion

    def _error_scales(self) -> Floats:
        return np.full(self._point.theta.size, math.sqrt(self.dispersion))

    @cached_property
    def _mu(self) -> Floats:
        return self._fitted("mu")

    @cached_property
    def _prior(self) -> Floats:
        return np.ones(self.N) if self._frame.weights is None else self._frame.weights

    @cached_property
    def _trials(self) -> Floats:
        """Of a binomial. As in R, they are the weights unless cbind() has more than one somewhere."""
        response = self._frame.response
        counted = isinstance(response, np.ndarray) and response.ndim > 1 and response.sum(axis=1).max() > 1
        return np.round(np.sum(response, axis=1) if counted else self._prior)

    @cached_property
    def _known_ranges(self) -> dict[str, Floats]:
        trials = self._trials if self.family._counterpart == "BI" else np.ones(1)
        return {"bd": np.array([trials.min(), trials.max()])}

    def _residuals(self, type: str) -> Floats:
        y, mu = self._observed["y"], self._mu
        if type == "deviance":
            return np.sign(y - mu) * np.sqrt(self.family.dev_resids(y, mu, self._prior))
        with np.errstate(all="ignore"):  # a separated row is fitted exactly, and has no variance
            if type == "pearson":
                return np.where(y == mu, 0, (y - mu) * np.sqrt(self._prior / self.family.variance(mu)))
            return np.where(y == mu, 0, (y - mu) / (self.family.mu_eta(self._eta("mu")) if type == "working" else 1))

    def _response_law(self, mu: Floats, weights: Floats, trials: Floats) -> tuple[Family, list[Floats]]:
        return self.family._distribution(mu, self.dispersion / np.where(weights > 0, weights, 1), trials)

    def _counts(self) -> Floats:
        """The response as its distribution takes it."""
        y = self._observed["y"]
        return np.round(y * self._trials) if self.family._counterpart == "BI" else y

    def _sample(self) -> tuple[Law, Floats, list[Floats]]:
        family, arguments = self._response_law(self._mu, self._prior, self._trials)
        return family._law, self._counts(), arguments

    @property
    def _log_likelihood(self) -> tuple[float, float]:
        return self._likelihood_at_estimates

    @cached_property
    def _likelihood_at_estimates(self) -> tuple[float, float]:
        """R's, in which a dispersion is the mean deviance. A normal's weights are precisions, and others' repeats."""
        name, weights, used = self.family._counterpart, self._prior, self._prior > 0
        if self.family.family.startswith(("quasi", "Tweedie")):
            return math.nan, self.df_fit
        df, deviance = self.df_fit + (name in ("NO", "GA", "IG")), self.G_deviance
        if name == "NO":
            spread = math.log(2 * math.pi * deviance / self.noObs) if deviance > 0 else -math.inf
            return float(np.log(weights[used]).sum() - self.noObs * (spread + 1)) / 2, df
        family, arguments = self.family._distribution(self._mu, np.array([deviance / weights.sum()]), self._trials)
        repeats = weights / np.maximum(self._trials, 1) if name == "BI" else weights
        return float(repeats[used] @ density(family._law, self._counts(), arguments, True)[used]), df


def check_glm(model: object, function: str) -> None:
    if not isinstance(model, GlmFit):
        raise TypeError(f"{function}() needs a model from glm() or gam(), not a {type(model).__name__}.")
