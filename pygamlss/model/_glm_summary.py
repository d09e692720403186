"""The printed forms of a fitted GLM."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pygamlss.model._covariance import Errors
from pygamlss.model._draws import TYPES, draws_summary
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._printing import coefficient_table, named_vector, number, numbers, wrapped
from pygamlss.model._summary import Summary, cautions
from pygamlss.model._vcov import no_sandwich
from pygamlss.terms._settings import choice, whole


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


def summary(
    object: GlmFit,
    dispersion: float | None = None,
    *,
    type: str = "vcov",
    robust: bool = False,
    cluster: Any = None,
    digits: int = 4,
) -> Any:
    """Return the coefficients with their tests, and the deviances. R: ``summary.glm``.

    Parameters
    ----------
    dispersion
        Take it as known.
    type
        "boot" and "mcmc" summarise the draws of a model from `boot` or `mcmc`.
    robust, cluster
        Use the sandwich errors of `vcov`: with z tests, or for clusters with t tests.
    """
    digits = whole("digits", digits, 1, 17)
    if wants_draws(type, dispersion, robust, cluster):
        return draws_summary(object, type, digits)
    model = object._with_dispersion(dispersion)
    errors, own = Errors.of(model, robust, cluster), model._predictors["mu"]
    frame = glm_table(model, errors)

    title = f" ({len(own.aliased)} not defined because of singularities)" * bool(own.aliased)
    listed = frame.reindex(own.layout.names) if own.aliased else frame
    lines = ["", "Call:", wrapped(model._call.pieces()), ""]
    lines += [f"Coefficients:{title}", coefficient_table(listed, digits)] if len(listed) else ["No Coefficients"]
    lines += errors.notes
    lines += ["", f"(Dispersion parameter for {model.family.family} family taken to be {number(model.dispersion)})", ""]
    deviances = numbers([model.null_deviance, model.G_deviance], digits + 1)
    counts = numbers([model.df_null, model.df_residual])
    for name, deviance, count in zip(("Null", "Residual"), deviances, counts, strict=True):
        deviance, count = deviance.rjust(max(map(len, deviances))), count.rjust(max(map(len, counts)))
        lines.append(f"{name:>8} deviance: {deviance}  on {count}  degrees of freedom")
    lines += [f"AIC: {number(model.aic, digits + 1)}", "", f"Number of iterations: {model.iter}", *model._notes]
    lines += cautions(model)
    return GlmSummary(
        frame,
        "\n".join(lines),
        model.dispersion,
        model.G_deviance,
        model.df_residual,
        model.null_deviance,
        model.df_null,
        model.aic,
        pd.DataFrame(errors.matrix, frame.index, frame.index),
    )


def wants_draws(type: str, dispersion: float | None, robust: bool, cluster: Any) -> bool:
    """Check that nothing stands beside type="boot" or "mcmc" that it cannot use."""
    if choice("type", type, ("vcov", *TYPES)) == "vcov":
        return False
    no_sandwich(type, robust, cluster)
    if dispersion is not None:
        raise ValueError(f"dispersion= cannot change the draws of type={type!r}.")
    return True


def glm_table(model: GlmFit, errors: Errors) -> pd.DataFrame:
    df = model.df_residual if model._estimates_dispersion and not errors.notes else None
    return errors.table(df).droplevel(0).rename_axis(None)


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
            *cautions(model),
        ]
    )
