"""The influence of each row on a fit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.model._covariance import working_covariance
from pygamlss.model._extract import model_matrix
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.model._glm_fit import GlmFit, check_glm
from pygamlss.model._placed import Placed, standard_errors

_FULL_LEVERAGE = 1 - 1e-12  # beyond this, what is left of 1 is rounding
_REDUNDANT = 1e-9  # a singular value, relative to the largest


def hatvalues(model: Fit, what: str | None = None) -> pd.Series:
    """Return the leverage of each row: the diagonal of a hat matrix. R: ``hatvalues``.

    Parameters
    ----------
    what
        A parameter, for the leverage in its own weighted and penalised fit, with its smooths and random effects. That
        of mu is the default for a GLM or GAM. For gamlss the default is R's: the leverage in a linear model of the
        columns of all formulas together, with the prior weights, in which a smooth counts as its straight line.

    Examples
    --------
    >>> float(pg.hatvalues(pg.glm("bmi ~ age + sex", data=growth)).sum().round(8))
    3.0
    >>> m = pg.gamlss("bmi ~ pb(age, df = 3)", sigma_formula="~sex", data=growth)
    >>> [float(pg.hatvalues(m, what).sum().round(3)) for what in (None, "mu", "sigma")]
    [3.0, 5.0, 2.0]
    """
    check_model(model)
    prior = np.ones(model.N) if model._frame.weights is None else model._frame.weights
    if what is None and not isinstance(model, GlmFit):
        leverage = _among_all_columns(model, prior)
    else:
        name = chosen(model, "mu" if what is None else what, estimated=True)
        placed, covariance = Placed.of(model, name, None), working_covariance(model)
        unscaled = replace(covariance, scales=np.ones(covariance.scales.size))
        leverage = standard_errors([(placed, placed.reading, 1.0)], unscaled) ** 2 * prior * model._working(name)[1]
    return model._series(np.where(leverage > _FULL_LEVERAGE, 1, np.where(prior > 0, leverage, 0)))


def _among_all_columns(model: Fit, weights: Floats) -> Floats:
    from scipy.linalg import orth

    own = [model_matrix(model, name).to_numpy()[:, each.coordinates.kept] for name, each in model._predictors.items()]
    columns = np.hstack([np.zeros((model.N, 0)), *own])
    if any(model._frame.designs[name].intercept for name in model._predictors):  # centring keeps the digits of a year
        columns = columns[:, np.ptp(columns, axis=0) > 0]
        columns = np.column_stack([np.ones(model.N), columns - columns.mean(axis=0)])
    columns = columns * np.sqrt(weights)[:, None]
    basis = orth(columns / np.linalg.norm(columns, axis=0), _REDUNDANT) if columns.size else columns
    return np.square(basis).sum(axis=1)


def cooks_distance(model: GlmFit) -> pd.Series:
    """Return about how far the coefficients move, in standard errors, without each row. R: ``cooks.distance``.

    It is NaN for a row that has a coefficient to itself.

    Examples
    --------
    >>> bool(pg.cooks_distance(pg.glm("bmi ~ age", data=growth)).max() < 1)
    True
    """
    check_glm(model, "cooks_distance")
    leverage = hatvalues(model)
    left = (1 - leverage).where(leverage < 1)
    return (model._residuals("pearson") / left) ** 2 * leverage / (model.dispersion * model.df_fit)
