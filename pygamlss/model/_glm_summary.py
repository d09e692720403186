"""The printed forms of a fitted GLM."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.model._covariance import estimates, robust_covariance, working_covariance
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._printing import coefficient_table, named_vector, number, numbers, wrapped
from pygamlss.model._summary import Summary
from pygamlss.terms._settings import flag, whole


@dataclass(frozen=True, repr=False)
class GlmSummary(Summary):
    """What `summary` returns for a GLM. It prints as in R, and has R's attributes."""

    dispersion: float
    deviance: float
    df_residual: float
    null_deviance: float
    df_null: int
    aic: float
    cov_scaled: pd.DataFrame


def wald_table(estimate: pd.Series, se: Floats, df: float | None) -> pd.DataFrame:
    """Return R's table of t tests, or of z tests if there are no `df`."""
    from scipy.special import ndtr, stdtr

    with np.errstate(all="ignore"):
        statistic = estimate.to_numpy() / se
    letter, p = ("z", ndtr(-np.abs(statistic))) if df is None else ("t", stdtr(df, -np.abs(statistic)))
    return pd.DataFrame(
        {"Estimate": estimate, "Std. Error": se, f"{letter} value": statistic, f"Pr(>|{letter}|)": 2 * p}
    )


def summary(object: GlmFit, dispersion: float | None = None, *, robust: bool = False, digits: int = 4) -> GlmSummary:
    """Return the coefficients with their tests, and the deviances. R: ``summary.glm``.

    Parameters
    ----------
    dispersion
        Take it as known.
    robust
        Use the sandwich errors of ``vcov(robust=True)``, with z tests.
    """
    model, digits = object._with_dispersion(dispersion), whole("digits", digits, 1, 17)
    estimate, matrix = estimates(model, (robust_covariance if flag("robust", robust) else working_covariance)(model))
    estimate = estimate.droplevel(0).rename_axis(None)
    df = model.df_residual if model._estimates_dispersion and not robust else None
    frame, own = wald_table(estimate, np.sqrt(matrix.diagonal()), df), model._predictors["mu"]

    title = f" ({len(own.aliased)} not defined because of singularities)" * bool(own.aliased)
    listed = frame.reindex(own.layout.names) if own.aliased else frame
    lines = ["", "Call:", wrapped(model._call.pieces()), ""]
    lines += [f"Coefficients:{title}", coefficient_table(listed, digits)] if len(listed) else ["No Coefficients"]
    lines += ["(Standard errors from the sandwich estimator HC0)"] * robust
    lines += ["", f"(Dispersion parameter for {model.family.family} family taken to be {number(model.dispersion)})", ""]
    deviances = numbers([model.null_deviance, model.G_deviance], digits + 1)
    counts = numbers([model.df_null, model.df_residual])
    for name, deviance, count in zip(("Null", "Residual"), deviances, counts, strict=True):
        deviance, count = deviance.rjust(max(map(len, deviances))), count.rjust(max(map(len, counts)))
        lines.append(f"{name:>8} deviance: {deviance}  on {count}  degrees of freedom")
    lines += [f"AIC: {number(model.aic, digits + 1)}", "", f"Number of iterations: {model.iter}", *_notes(model)]
    return GlmSummary(
        frame,
        "\n".join(lines),
        model.dispersion,
        model.G_deviance,
        model.df_residual,
        model.null_deviance,
        model.df_null,
        model.aic,
        pd.DataFrame(matrix, frame.index, frame.index),
    )


def brief(model: GlmFit) -> str:
    """Return what R's ``print`` shows."""
    values = model.coefficients
    lines = ["", wrapped(["Call: ", *model._call.pieces()]), ""]
    lines += ["Coefficients:", named_vector(values, 4)] if len(values) else ["No coefficients"]
    null, residual, aic = (
        number(float(f"{x:.4g}")) if math.isfinite(x) else number(x)
        for x in (model.null_deviance, model.G_deviance, model.aic)
    )
    return "\n".join(
        [
            *lines,
            "",
            f"Degrees of Freedom: {model.df_null} Total (i.e. Null);  {number(model.df_residual)} Residual",
            f"Null Deviance:\t    {null} ",
            f"Residual Deviance: {residual} \tAIC: {aic}",
            *["The fit has NOT converged."] * (not model.converged),
        ]
    )


def _notes(model: GlmFit) -> list[str]:
    return [*model._notes, *["The fit has NOT converged."] * (not model.converged)]
