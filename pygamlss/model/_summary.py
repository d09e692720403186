"""The printed forms of a fitted model."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pygamlss.model._covariance import Errors, estimates, working_covariance
from pygamlss.model._draws import TYPES, draws_summary
from pygamlss.model._extract import coef
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._printing import Printed, coefficient_table, named_vector, number, smooth_listing, wrapped
from pygamlss.model._smooth_table import smooth_terms
from pygamlss.model._vcov import no_sandwich, unused_hessian
from pygamlss.terms._settings import choice, flag, whole

_STARS, _DASHES = "*" * 66, "-" * 66
_SMOOTH_NOTE = """NOTE: Additive smoothing terms exist in the formulas:
  i) The coefficient of a smoother is the slope of its linear part.
 ii) All standard errors include the uncertainty of the smoothers.
iii) The test of a smooth term is that all of it, with its line, is zero."""


@dataclass(frozen=True, repr=False)
class Summary(Printed):
    """What `summary` returns. It prints as in R.

    Attributes
    ----------
    coefficients
        R's table for all parameters, indexed by parameter and coefficient.
    smooths
        The edf, lambda and test of each smooth term or random effect, indexed by parameter and term.
    """

    coefficients: pd.DataFrame
    _text: str = field(repr=False)
    smooths: pd.DataFrame = field(default_factory=pd.DataFrame, kw_only=True)

    def __str__(self) -> str:
        return self._text


def summary(
    object: Fit,
    type: str = "vcov",
    robust: bool = False,
    *,
    cluster: Any = None,
    save: bool = False,
    hessian_fun: str | None = None,
    digits: int = 4,
) -> Any:
    """Return the coefficients with their standard errors and tests, the smooths, and the criteria. R: ``summary``.

    Parameters
    ----------
    type
        "vcov" takes the standard errors from `vcov`. "qr" takes them from each parameter's working weights alone.
        "boot" and "mcmc" summarise the draws of a model from `boot` or `mcmc`.
    robust, cluster, hessian_fun
        As for `vcov`. With clusters, the t tests have one degree of freedom less than their number.
    save
        As in R, asks for the tables. The result always holds them.
    digits
        The significant digits to print.

    Examples
    --------
    >>> pg.summary(pg.gamlss("bmi ~ age", data=growth)).coefficients.loc["mu"].columns.tolist()
    ['Estimate', 'Std. Error', 't value', 'Pr(>|t|)']
    """
    check_model(object)
    flag("save", save)
    digits = whole("digits", digits, 1, 17)
    unused_hessian(hessian_fun)
    if choice("type", type, ("vcov", "qr", *TYPES)) != "vcov":
        no_sandwich(type, robust, cluster)
    if type in TYPES:
        return draws_summary(object, type, digits)
    if type == "qr":
        errors = Errors(*estimates(object, working_covariance(object)), None, [])
    else:
        errors = Errors.of(object, robust, cluster)
    frame, smooths = errors.table(object.df_residual), smooth_terms(object)

    lines = [_STARS, _family(object), "", _call(object), "", f"Fitting method: {object.method} ", ""]
    for name in object.parameters:
        title = name.capitalize()
        if name in object._fixed:
            lines += [_DASHES, _fixed(object, name), ""]
            continue
        lines += [_DASHES, f"{title} link function:  {object.family._links[name].name}", f"{title} Coefficients:"]
        lines += parameter_tables(object, name, frame, smooths, digits)
    lines += errors.notes
    lines += [_DASHES, _SMOOTH_NOTE] * bool(object._states)
    lines += [
        _DASHES,
        f"No. of observations in the fit:  {object.noObs} ",
        f"Degrees of Freedom for the fit:  {number(object.df_fit)}",
        f"      Residual Deg. of Freedom:  {number(object.df_residual)} ",
        f"                      at cycle:  {object.iter} ",
        " ",
        *_criteria(object, 7),
        _STARS,
    ]
    return Summary(frame, "\n".join(lines), smooths=smooths)


def parameter_tables(model: Fit, name: str, frame: pd.DataFrame, smooths: pd.DataFrame, digits: int) -> list[str]:
    """Lay out one parameter's coefficients and smooth terms."""
    own, terms = (each[each.index.get_level_values(0) == name].droplevel(0) for each in (frame, smooths))
    lines = [coefficient_table(own, digits) if len(own) else "(none)"]
    if aliased := model._predictors[name].aliased:
        lines.append(f"Not defined because of singularities: {', '.join(aliased)}")
    if len(terms):
        lines += ["", "Approximate significance of smooth terms:", smooth_listing(terms, digits)]
    return [*lines, ""]


def brief(model: Fit) -> str:
    """Return what R's ``print`` shows."""
    lines = ["", _family(model), f"Fitting method: {model.method} ", "", _call(model), ""]
    for name in model.parameters:
        values = coef(model, name)
        listing = [f"{name.capitalize()} Coefficients:", named_vector(values, 4) if len(values) else "(none)"]
        lines += [_fixed(model, name)] if name in model._fixed else listing
    df, left = number(model.df_fit, 4), number(model.df_residual, 4)
    lines += ["", f" Degrees of Freedom for the fit: {df} Residual Deg. of Freedom   {left} "]
    return "\n".join(lines + _criteria(model, 6))


def _family(model: Fit) -> str:
    return 'Family:  c("{}", "{}") '.format(*model.family.family)


def _call(model: Fit) -> str:
    return wrapped(["Call: ", *model._call.pieces()])


def _fixed(model: Fit, name: str) -> str:
    values = model._fixed[name]
    return (
        f"{name.capitalize()} parameter is fixed at {number(values[0]) if values.size == 1 else 'a value for each row'}"
    )


def _criteria(model: Fit, digits: int) -> list[str]:
    values = {"Global Deviance": model.G_deviance, "AIC": model.aic, "SBC": model.sbc}
    lines = [f"{title:>15}:     {number(value, digits)} " for title, value in values.items()]
    return lines + cautions(model)


def cautions(model: Fit) -> list[str]:
    """Return the last lines of any printed model: what a reader must not miss."""
    return [*model._limit_lines, *["The fit has NOT converged."] * (not model.converged)]
