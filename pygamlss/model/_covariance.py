"""The covariance of the estimates."""

from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import ConvergenceWarning, warn
from pygamlss._linalg import cholesky, cholesky_solve, one_blas_thread, solve_semidefinite
from pygamlss.model._fit import Fit, check_model
from pygamlss.terms._settings import choice


def joint_covariance(model: Fit) -> Floats:
    """Return the inverse of the penalised observed information, in the coordinates of all parameters."""
    with one_blas_thread():
        point = model._exact
        factor = cholesky(point.observed + model._penalty) if point.is_finite else None
        if factor is not None:
            return cholesky_solve(factor, np.eye(len(factor)))
    warn(
        "The observed information is not positive definite: the likelihood has no smooth maximum here. "
        "These standard errors come from each parameter's working weights instead, and may be too small.",
        ConvergenceWarning,
    )
    return working_covariance(model)


def working_covariance(model: Fit) -> Floats:
    """Return the inverse of X'WX and the penalties, which treats the parameters as independent."""
    with one_blas_thread():
        working = (model._exact if model._exact.is_finite else model._point).working
        return solve_semidefinite(working + model._penalty, np.eye(len(working)))


def estimates(model: Fit, covariance: Floats) -> tuple[pd.Series, Floats]:
    """Return the coefficients that are not aliased, indexed by parameter and name, and their covariance."""
    problem, labels, maps = model._point.problem, [], [np.zeros((0, len(covariance)))]
    for (name, each), where in zip(model._predictors.items(), problem.where, strict=True):
        labels += [(name, label) for label, kept in zip(each.layout.names, each.coordinates.kept, strict=True) if kept]
        maps.append(np.zeros((len(each.coefficient_map), len(covariance))))
        maps[-1][:, where] = each.coefficient_map
    whole = np.vstack(maps)
    index = pd.MultiIndex.from_tuples(labels, names=["parameter", "coefficient"])
    return pd.Series(whole @ model._point.theta, index), whole @ covariance @ whole.T


def vcov(object: Fit, type: str = "vcov") -> Any:
    """Return the covariance of the coefficients of all parameters. R: ``vcov``.

    It is the inverse of the exact observed information. With smooths that is penalised and covers their
    coefficients too, so their uncertainty is included. Aliased coefficients are left out.

    Parameters
    ----------
    type
        "vcov" or "cor" for a DataFrame, "se" or "coef" for a Series, or "all" for a dict of the four.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", sigma_formula="~age", data=growth)
    >>> pg.vcov(m).shape
    (4, 4)
    """
    check_model(object)
    choice("type", type, ("vcov", "cor", "se", "coef", "all"))
    coefficients, covariance = estimates(object, joint_covariance(object))
    names, se = list(coefficients.index.get_level_values(1)), np.sqrt(covariance.diagonal())
    parts = {
        "coef": pd.Series(coefficients.to_numpy(), names),
        "se": pd.Series(se, names),
        "vcov": pd.DataFrame(covariance, names, names),
        "cor": pd.DataFrame(covariance / se / se[:, None], names, names),
    }
    return parts if type == "all" else parts[type]
