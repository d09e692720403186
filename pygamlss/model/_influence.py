"""The influence of each row on a GLM."""

import numpy as np
import pandas as pd

from pygamlss.model._covariance import working_covariance
from pygamlss.model._glm_fit import GlmFit, check_glm
from pygamlss.model._placed import Placed, standard_errors

_FULL_LEVERAGE = 1 - 1e-12  # beyond this, what is left of 1 is rounding


def hatvalues(model: GlmFit) -> pd.Series:
    """Return the leverage of each row: the diagonal of the weighted hat matrix. R: ``hatvalues``.

    Examples
    --------
    >>> float(pg.hatvalues(pg.glm("bmi ~ age + sex", data=growth)).sum().round(8))
    3.0
    """
    check_glm(model, "hatvalues")
    placed = Placed.of(model, "mu", None)
    se = standard_errors([(placed, placed.reading, 1.0)], working_covariance(model._with_dispersion(1)))
    leverage = se**2 * model.weights.to_numpy()
    return model._series(np.where(leverage > _FULL_LEVERAGE, 1, leverage))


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
