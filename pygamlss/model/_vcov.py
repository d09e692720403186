"""vcov() and rvcov(): the covariance of the coefficients, as users ask for it."""

from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss.model._covariance import Errors
from pygamlss.model._draws import TYPES, coefficient_draws
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.terms._settings import choice, flag

_FORMS = ("vcov", "cor", "se", "coef", "all")


def vcov(
    object: Fit,
    type: str = "vcov",
    robust: bool = False,
    hessian_fun: str | None = None,
    *,
    cluster: Any = None,
    what: str = "all",
) -> Any:
    """Return the covariance of the coefficients of all parameters. R: ``vcov``.

    It is the inverse of the exact observed information. With smooths that is penalised and covers their
    coefficients too, so their uncertainty is included. Aliased coefficients are left out.

    Parameters
    ----------
    type
        "vcov" or "cor" for a DataFrame, "se" or "coef" for a Series, or "all" for a dict of the four.
        "boot" and "mcmc" give the covariance of the draws of a model from `boot` or `mcmc`.
    robust
        Give the sandwich estimate, which needs only the rows to be independent. For a GLM it is HC0. For gamlss, as in
        R, it is multiplied by n / (n - df).
    hessian_fun
        R's choice of numerical derivatives. It has no effect, and warns.
    cluster
        A column's name or a label for each row. It gives the sandwich that needs only the G clusters to be
        independent, multiplied by G / (G - 1), and for gamlss by (n - 1) / (n - df) too.
    what
        Keep only this parameter's coefficients.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", sigma_formula="~age", data=growth)
    >>> pg.vcov(m).shape
    (4, 4)
    >>> pg.vcov(m, "se", cluster=growth.index // 10, what="sigma").index.tolist()
    ['(Intercept)', 'age']
    """
    check_model(object)
    unused_hessian(hessian_fun)
    if choice("type", type, (*_FORMS, *TYPES)) in TYPES:
        no_sandwich(type, robust, cluster)
        draws = coefficient_draws(object, type)
        coefficients, covariance, type = draws.mean(), draws.cov().to_numpy(), "vcov"
    else:
        coefficients, covariance, *_ = Errors.of(object, robust, cluster)
    if what != "all":
        own = of_parameter(object, coefficients.index, what)
        coefficients, covariance = coefficients[own], covariance[np.ix_(own, own)]
    names, se = list(coefficients.index.get_level_values(1)), np.sqrt(covariance.diagonal())
    with np.errstate(invalid="ignore"):
        parts = {
            "coef": pd.Series(coefficients.to_numpy(), names),
            "se": pd.Series(se, names),
            "vcov": pd.DataFrame(covariance, names, names),
            "cor": pd.DataFrame(covariance / se / se[:, None], names, names),
        }
    return parts if type == "all" else parts[type]


def rvcov(object: Fit, type: str = "vcov", hessian_fun: str | None = None, *, cluster: Any = None) -> Any:
    """Return the sandwich covariance: `vcov` with ``robust=True``. R: ``rvcov``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", data=growth)
    >>> pg.rvcov(m).equals(pg.vcov(m, robust=True))
    True
    """
    return vcov(object, choice("type", type, _FORMS), True, hessian_fun, cluster=cluster)


def of_parameter(model: Fit, index: pd.Index, what: str) -> Any:
    """Return which entries of an index by parameter and coefficient belong to one parameter."""
    name = chosen(model, what, estimated=True)
    return index.get_level_values(0) == name


def no_sandwich(type: str, robust: bool, cluster: Any) -> None:
    if flag("robust", robust) or cluster is not None:
        raise ValueError(f"{'robust=True' if robust else 'cluster='} cannot be used with type={type!r}.")


def unused_hessian(hessian_fun: str | None) -> None:
    if hessian_fun is not None:
        choice("hessian_fun", hessian_fun, ("R", "PB"))
        warn("hessian_fun has no effect: the information is exact.", UnusedArgumentWarning)
