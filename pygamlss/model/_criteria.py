"""The deviance, the log-likelihood and the information criteria."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pygamlss.formulas import caller_variables
from pygamlss.model._call import name_of
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._placed import distribution, new_observations
from pygamlss.model._same_rows import difference, repeats
from pygamlss.terms._settings import choice, flag, number


class LogLik(float):
    """A log-likelihood, with the model's `df` and its number of observations, `nobs`."""

    df: float
    nobs: int

    def __repr__(self) -> str:
        return f"'log Lik.' {float(self):.7g} (df={self.df:.7g})"


def deviance(object: Fit, what: str = "G") -> float:
    """Return the global deviance, minus twice the log-likelihood; or for "P" the penalised one. R: ``deviance``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", data=growth)
    >>> pg.deviance(m) < pg.deviance(m, "P")
    True
    """
    check_model(object)
    return object.G_deviance if choice("what", what, ("G", "P")) == "G" else object.P_deviance


def devianceIncr(obj: Fit, newdata: Any = None) -> pd.Series:
    """Return minus twice the log-density of each row, without its weight. R: ``devianceIncr``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", data=growth)
    >>> math.isclose(pg.devianceIncr(m).sum(), pg.deviance(m))
    True
    """
    check_model(obj)
    observed = obj._observed if newdata is None else new_observations(obj, newdata)
    return -2 * distribution(obj, newdata, {}, observed).logpdf(observed["y"])


def logLik(object: Fit) -> LogLik:
    """Return the log-likelihood: a float with the attributes `df` and `nobs`. R: ``logLik``.

    Examples
    --------
    >>> pg.logLik(pg.gamlss("bmi ~ age", data=growth)).df
    3
    """
    check_model(object)
    value = LogLik(object._log_likelihood[0])
    value.df, value.nobs = object._log_likelihood[1], object.noObs
    return value


def GAIC(object: Fit, *others: Fit, k: float = 2, c: bool = False) -> Any:
    """Return the deviance plus `k` for each degree of freedom. R: ``GAIC``.

    Several models give a DataFrame, best first. They must have been fitted to the same rows.

    Parameters
    ----------
    c
        Add the small-sample correction of AIC. It is defined for k = 2 alone.

    Examples
    --------
    >>> line, curve = pg.gamlss("bmi ~ age", data=growth), pg.gamlss("bmi ~ pb(age)", data=growth)
    >>> pg.GAIC(line, curve, k=3).index.tolist()
    ['curve', 'line']
    """
    k = number("k", k, 0)
    if flag("c", c) and k != 2:
        raise ValueError("The correction c=True is defined only for k=2.")

    def criterion(model: Fit) -> float:
        df = model._log_likelihood[1]
        left = model.N - df - 1
        return model._criterion(k) + (0 if not c else 2 * df * (df + 1) / left if left > 0 else math.inf)

    models = comparable(object, *others)
    return (
        _table(models, "AIC", list(map(criterion, models))).sort_values("AIC", kind="stable")
        if others
        else criterion(object)
    )


def AIC(object: Fit, *others: Fit, k: float = 2, c: bool = False) -> Any:
    """Return Akaike's criterion; the same as `GAIC`. R: ``AIC``."""
    return GAIC(object, *others, k=k, c=c)


def BIC(object: Fit, *others: Fit) -> Any:
    """Return Schwarz's criterion, which R's gamlss calls SBC, or a table of it for several models. R: ``BIC``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", data=growth)
    >>> pg.BIC(m) == m.sbc
    True
    """
    models = comparable(object, *others)
    return _table(models, "BIC", [model.sbc for model in models]) if others else object.sbc


def comparable(*models: Fit) -> tuple[Fit, ...]:
    """Return the models if their likelihoods are of the same observations, and otherwise say how they differ."""
    for model in models:
        if np.isscalar(model):
            raise TypeError(f"A fitted model is needed, not {model!r}. Give the penalty by its name, as in k=3.")
        check_model(model)
        if model is not models[0] and (reason := difference(models[0], model)):
            raise ValueError(
                f"The models were fitted to different rows, so their likelihoods cannot be compared: {reason}"
            )
    return models


def with_likelihood(model: Fit) -> Fit:
    """Return the model, if it has a likelihood."""
    check_model(model)
    if math.isnan(model._log_likelihood[0]):
        raise ValueError(f"A model of the family {model.family._call} has no likelihood. anova() compares such models.")
    return model


def likelihood_dispersion(model: Fit) -> float:
    """Return the dispersion at which a GLM's log-likelihood is taken, and 1 for any other model."""
    estimated = isinstance(model, GlmFit) and model.family._counterpart in ("NO", "GA", "IG")
    return model.G_deviance / float(repeats(model).sum()) if estimated else 1.0


def model_names(models: Sequence[Fit]) -> list[str]:
    """Return the names that the caller has for these models, or else their numbers."""
    variables = caller_variables()
    return [name_of(model, variables) or f"model {j + 1}" for j, model in enumerate(models)]


def _table(models: tuple[Fit, ...], title: str, values: list[float]) -> pd.DataFrame:
    return pd.DataFrame({"df": [model._log_likelihood[1] for model in models], title: values}, model_names(models))
