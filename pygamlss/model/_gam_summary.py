"""The printed forms of a fitted GAM."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss.model._covariance import Errors
from pygamlss.model._draws import draws_summary
from pygamlss.model._gam_fit import GamFit
from pygamlss.model._glm_summary import glm_table, wants_draws
from pygamlss.model._printing import coefficient_table, number, numbers, smooth_listing
from pygamlss.model._rowless import kept
from pygamlss.model._smooth_table import with_lambdas
from pygamlss.model._smooth_tests import smooth_table
from pygamlss.model._summary import Summary, cautions
from pygamlss.terms._settings import whole


@dataclass(frozen=True, repr=False)
class GamSummary(Summary):
    """What `summary` returns for a GAM. It prints as in mgcv, and has its attributes.

    Attributes
    ----------
    p_table, s_table
        The parametric coefficients, and each smooth's edf, reference df and test.
    r_sq, dev_expl
        The adjusted share of the variance that the model explains, and the share of the null deviance.
    method, sp_criterion
        The name of the criterion, and its minimum.
    """

    s_table: pd.DataFrame
    r_sq: float
    dev_expl: float
    method: str
    sp_criterion: float
    scale: float
    residual_df: float
    n: int

    @property
    def p_table(self) -> pd.DataFrame:
        return self.coefficients

    @property
    def edf(self) -> pd.Series:
        return self.s_table["edf"]


def summary(
    object: GamFit,
    dispersion: float | None = None,
    *,
    type: str = "vcov",
    robust: bool = False,
    cluster: Any = None,
    digits: int = 4,
) -> Any:
    """Return the tests of the coefficients and of the smooths, and the criterion. R: ``summary.gam``.

    Parameters
    ----------
    dispersion
        Take it as known.
    type, robust, cluster
        As for a GLM. The tests of the smooths do not use the sandwich.
    """
    digits = whole("digits", digits, 1, 17)
    if wants_draws(type, dispersion, robust, cluster):
        return draws_summary(object, type, digits)
    model = object._with_dispersion(dispersion)
    errors = Errors.of(model, robust, cluster)
    linear = glm_table(model, errors)
    smooths, r_sq = smooth_table(model), _r_squared(model)
    explained = 1 - model.G_deviance / model.null_deviance if model.null_deviance else np.nan
    method = "-REML" if model._smoothing.name == "REML" else model._smoothing.name

    lines = _heading(model)
    if len(linear):
        lines += ["Parametric coefficients:", coefficient_table(linear.reindex(model.coefficients.index), digits)]
        lines += [*errors.notes, ""]
    if len(smooths):
        lines += ["Approximate significance of smooth terms:", smooth_listing(smooths, digits), ""]
    lines.append(f"R-sq.(adj) = {number(r_sq, 3):>6}   Deviance explained = {number(100 * explained, 3)}%")
    lines.append(f"{method} = {number(model.gcv_ubre, 5)}  Scale est. = {number(model.scale, 5):<8}  n = {model.noObs}")
    text = "\n".join(lines + cautions(model))
    figures = r_sq, explained, method, model.gcv_ubre, model.scale, model.df_residual, model.noObs
    return GamSummary(linear, text, smooths, *figures, smooths=with_lambdas(model, smooths))


@kept
def _r_squared(model: GamFit) -> float:
    y, weights = model._observed["y"], model._prior
    left, total = (
        np.var((np.sqrt(weights) * (y - x))[weights > 0]) for x in (model._mu, np.average(y, weights=weights))
    )
    return float(1 - left * (model.noObs - 1) / (total * model.df_residual)) if total * model.df_residual else np.nan


def _heading(model: GamFit) -> list[str]:
    return [repr(model.family), "Formula:", str(model._frame.designs["mu"].formula), ""]


def brief(model: GamFit) -> str:
    """Return what mgcv's ``print`` shows."""
    edf = " ".join(numbers(model._predictors["mu"].edf, 3))
    lines = [*_heading(model), "Estimated degrees of freedom:", f"{edf}  total = {model.df_fit:.2f}".strip(), ""]
    lines.append(f"{model._smoothing.name} score: {number(model.gcv_ubre)}")
    return "\n".join(lines + cautions(model))
