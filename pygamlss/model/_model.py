"""The fitted model that users hold: R's attributes, and R's generics as methods."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import did_you_mean
from pygamlss.model import (
    _confint,
    _criteria,
    _extract,
    _influence,
    _predict,
    _prodist,
    _residuals,
    _smooths,
    _summary,
    _update,
    _vcov,
)
from pygamlss.model._call import snapshot
from pygamlss.model._draws import samples
from pygamlss.model._fit import PARAMETERS, Fit
from pygamlss.model._printing import Printed


def _offset(model: Fit, name: str) -> pd.Series:
    offset = model._frame.values[name].offset
    return model._series(np.zeros(1) if offset is None else offset)


def _smooth_values(model: Fit, name: str) -> pd.DataFrame:
    return pd.DataFrame(
        {each.name: each.fv.to_numpy() for each in _smooths.fitted_smooths(model, name)}, model._frame.index
    )


_OF_ANY: dict[str, Callable[[Fit, str], Any]] = {
    "fv": _extract.fitted,
    "lp": _extract.lp,
    "coefficients": _extract.coef,
    "formula": _extract.formula,
    "link": lambda model, name: model.family._links[name].name,
    "fix": lambda model, name: name in model._fixed,
    "df": lambda model, name: 0 if name in model._fixed else model._predictors[name].df,
}
_OF_ESTIMATED: dict[str, Callable[[Fit, str], Any]] = {
    "x": _extract.model_matrix,
    "offset": _offset,
    "wt": lambda model, name: model._series(model._working(name)[1]),
    "wv": lambda model, name: (
        model._series(model._eta(name) + model._working(name)[0]) - _offset(model, name).to_numpy()
    ),
    "terms": lambda model, name: [term.label for term in model._frame.designs[name].terms],
    "xlevels": lambda model, name: {key: list(levels) for key, levels in model._frame.designs[name].xlevels.items()},
    "nl_df": lambda model, name: model._predictors[name].df - model._predictors[name].rank,
    "pen": Fit._pen,
    "s": _smooth_values,
    "coefSmo": _smooths.fitted_smooths,
    "lambda": lambda model, name: np.hstack([[], *(each.lambda_ for each in _smooths.fitted_smooths(model, name))]),
}


class FittedModel(Printed, Fit):
    """A fitted GAMLSS. It holds all that it needs, and never changes: `update` and `refit` return a new one.

    Attributes
    ----------
    family, parameters, type, method, control, contrasts, call
        What was fitted, and how.
    converged, iter
        Whether the fit reached its goal, and in how many iterations.
    limits
        The parameters that ran to a limit of their range, as ``{"tau": "to infinity"}``.
    y, bd, weights, N, noObs
        The response, a binomial's denominator, the prior weights, and the numbers of rows and of observations.
        Whole-number weights count as frequencies.
    G_deviance, P_deviance, pen, aic, sbc, df_fit, df_residual
        The global and the penalised deviance, their difference, and the criteria.
    mu_fv, mu_lp, mu_coefficients, mu_formula, mu_link, mu_fix, mu_df
        For each parameter: the fitted values, the predictor, and so on.
    mu_x, mu_offset, mu_wv, mu_wt, mu_terms, mu_xlevels
        For each estimated parameter: the model matrix, the offset, the working variable and weights, the labels of
        the terms and the levels of the factors.
    mu_s, mu_coefSmo, mu_lambda, mu_nl_df, mu_pen
        Its smooths: their non-linear parts, their `getSmo` objects, their lambdas, their degrees of freedom beyond
        the straight lines, and their penalty.
    anova, anovaAll, keep, failures
        Only after a stepwise search: see `stepGAIC`.
    boot, mcmc
        Only in a model from `boot` or `mcmc`: the draws.
    """

    AIC = _criteria.AIC
    BIC = _criteria.BIC
    GAIC = _criteria.GAIC
    coef = _extract.coef
    coefAll = _extract.coefAll
    confint = _confint.confint
    deviance = _criteria.deviance
    devianceIncr = _criteria.devianceIncr
    edf = _smooths.edf
    edfAll = _smooths.edfAll
    fitted = _extract.fitted
    formula = _extract.formula
    fv = _extract.fv
    getSmo = _smooths.getSmo
    hatvalues = _influence.hatvalues
    logLik = _criteria.logLik
    lp = _extract.lp
    lpred = _predict.lpred
    model_matrix = _extract.model_matrix
    predict = _predict.predict
    predictAll = _predict.predictAll
    prodist = _prodist.prodist
    ranef = _smooths.ranef
    refit = _update.refit
    resid = _residuals.resid
    residuals = _residuals.residuals
    simulate = _prodist.simulate
    summary = _summary.summary
    update = _update.update
    vcov = _vcov.vcov
    __str__ = _summary.brief

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A fitted model cannot be changed: update() fits a new one.")

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if self._path and name in self._path:
            return snapshot(self._path[name])
        if name in ("boot", "mcmc"):
            return samples(self, name)
        parameter, _, part = name.partition("_")
        if part in self._parts(parameter):
            return self._parts(parameter)[part](self, parameter)
        if parameter in PARAMETERS and part in _OF_ANY | _OF_ESTIMATED:
            reason = f"{parameter} is fixed" if parameter in self._fixed else f"{self.family[0]} has no {parameter}"
            raise AttributeError(f"The model has no {name}, since {reason}.")
        raise AttributeError(f"The model has no attribute {name!r}.{did_you_mean(name, set(dir(self)) - {name})}")

    def __dir__(self) -> list[str]:
        parts = (f"{name}_{part}" for name in self.parameters for part in self._parts(name))
        return [*super().__dir__(), *parts, *(self._path or ()), *self._draws]

    def _parts(self, parameter: str) -> dict[str, Callable[[Fit, str], Any]]:
        if parameter not in self.parameters:
            return {}
        return _OF_ANY if parameter in self._fixed else _OF_ANY | _OF_ESTIMATED
