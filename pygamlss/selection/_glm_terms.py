"""The columns of R's drop1 and add1 for a generalised linear model, whose tests allow for its dispersion."""

import math
from typing import Any

import numpy as np

from pygamlss._errors import GamlssWarning, warn
from pygamlss.model._extract import model_matrix
from pygamlss.model._glm_fit import GlmFit
from pygamlss.selection._term_table import Changes


def score_statistic(model: GlmFit, growth: int, neighbour: Any) -> float:
    """Return Rao's statistic at dispersion 1: what the larger model's columns explain of the smaller's residuals."""
    small, large = (model, neighbour) if growth > 0 else (neighbour, model)
    root = np.sqrt(small.weights.to_numpy())
    columns = model_matrix(large).to_numpy() * root[:, None]
    columns /= np.maximum(np.linalg.norm(columns, axis=0), np.finfo(float).tiny)
    explained = columns @ np.linalg.lstsq(columns, root * small._residuals("working"), rcond=None)[0]
    return float(explained @ explained)


def glm_columns(model: GlmFit, found: Changes, scale: float, test: str, k: float) -> dict[str, Any]:
    """Return the columns after "Df". For `test="Rao"` the scores of the fits are that statistic."""
    deviance, df, dispersion = found.fits["deviance"], found.fits["df"], scale or model.dispersion
    unknown_variance = model.family.family == "gaussian" and not scale
    misfit = model.noObs * np.log(deviance) if unknown_variance else deviance / dispersion
    columns = {"Deviance": deviance}
    # R's convention: the penalty of the model's own row counts its dispersion at 2, whatever k is.
    if not math.isnan(own := model.aic + (k - 2) * model.df_fit):
        columns["AIC"] = own + misfit - misfit.iloc[0] + k * (df - df.iloc[0])
    if test == "F":
        return columns | _f_test(model, found)
    if test == "Rao":
        title, statistic = "Rao score" if dispersion == 1 else "scaled Rao sc.", found.fits["score"] / dispersion
        statistic = statistic.where(found.df.notna())
    else:
        title, statistic = "LRT" if dispersion == 1 else "scaled dev.", found.gain(misfit).clip(lower=0)
    return columns if test == "none" else columns | {title: statistic, "Pr(>Chi)": found.p_values(statistic)}


def _f_test(model: GlmFit, found: Changes) -> dict[str, Any]:
    from scipy.special import fdtrc

    if model.family.family in ("binomial", "poisson"):
        warn(f"The F test treats the family as quasi{model.family.family}.", GamlssWarning)
    deviance, df = found.fits["deviance"], found.df.where(found.df > 0)
    left = model.df_residual - df if found.growth > 0 else model.df_residual
    mean_square = (deviance if found.growth > 0 else model.G_deviance) / left
    statistic = found.gain(deviance).clip(lower=0) / df / mean_square
    return {"F value": statistic, "Pr(>F)": fdtrc(df, left, statistic)}
