"""The printed forms of a fitted location-scale model."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from pygamlss.model._covariance import Errors
from pygamlss.model._draws import TYPES, draws_summary
from pygamlss.model._extract import coef
from pygamlss.model._printing import named_vector, number, wrapped
from pygamlss.model._smooth_table import smooth_terms
from pygamlss.model._summary import Summary, cautions, parameter_tables
from pygamlss.model._vcov import no_sandwich
from pygamlss.terms._settings import choice, whole

if TYPE_CHECKING:
    from pygamlss.model._lmls_model import LmlsModel


def summary(
    object: "LmlsModel", type: str = "ml", digits: int = 4, *, robust: bool = False, cluster: Any = None
) -> Any:
    """Return the coefficients with their tests, and the criteria. R: ``summary.lmls``.

    Parameters
    ----------
    type
        "ml" for the Fisher information. "boot" and "mcmc" summarise the draws of a model from `boot` or `mcmc`.
    robust, cluster
        Use the sandwich errors of `vcov`.
    """
    digits = whole("digits", digits, 1, 17)
    if choice("type", type, ("ml", *TYPES)) != "ml":
        no_sandwich(type, robust, cluster)
        return draws_summary(object, type, digits)
    errors, smooths = Errors.of(object, robust, cluster), smooth_terms(object)
    # R heads the columns with a t, though its p-values are the normal's.
    frame = errors.table(None).set_axis(["Estimate", "Std. Error", "t value", "Pr(>|t|)"], axis=1)

    lines = ["", "Call:", wrapped(object._shown_call.pieces()), "", "Deviance residuals:", _spread(object, digits), ""]
    for alias, name in object._aliases.items():
        lines += [_title(object, alias), *parameter_tables(object, name, frame, smooths, digits)]
    figures = {"Log-likelihood": -object.G_deviance / 2, "AIC": object.aic, "BIC": object.sbc}
    lines += [*errors.notes, f"Residual degrees of freedom: {number(object.df_residual, digits + 2)}"]
    lines += [f"{title}: {number(value, digits + 2)}" for title, value in figures.items()]
    lines += cautions(object)
    aliases = {name: alias for alias, name in object._aliases.items()}
    return Summary(frame.rename(aliases, level=0), "\n".join(lines), smooths=smooths.rename(aliases, level=0))


def _spread(model: "LmlsModel", digits: int) -> str:
    rounded = [round(float(f"{x:.{digits}g}"), digits + 2) for x in model._residual_spread]
    return named_vector(pd.Series(rounded, ["Min.", "1st Qu.", "Median", "Mean", "3rd Qu.", "Max."]), digits)


def brief(model: "LmlsModel") -> str:
    """Return what R's ``print`` shows."""
    lines = ["", "Call:", wrapped(model._shown_call.pieces()), ""]
    for alias, name in model._aliases.items():
        values = coef(model, name)
        lines += [_title(model, alias), named_vector(values, 4) if len(values) else "(none)", ""]
    return "\n".join(lines + cautions(model))


def _title(model: "LmlsModel", alias: str) -> str:
    return f"{alias.capitalize()} coefficients ({model.family._links[model._aliases[alias]].name} link):"
