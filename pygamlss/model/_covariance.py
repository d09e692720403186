"""The covariance of the estimates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import ConvergenceWarning, warn
from pygamlss._linalg import cholesky, cholesky_inverse, one_blas_thread, solve_semidefinite
from pygamlss.engine._layout import raw_columns
from pygamlss.engine._split import Reduced
from pygamlss.families._likelihood import Depth
from pygamlss.model._fit import Fit, check_model
from pygamlss.terms._settings import choice, flag


@dataclass(frozen=True, eq=False)
class Covariance:
    """The covariance of all coordinates: the inverse of a penalised information.

    Attributes
    ----------
    inverse
        Its dense part. `system` gives the rest.
    scales
        For each coordinate, a factor for its standard error.
    """

    inverse: Floats
    system: Reduced
    scales: Floats

    @cached_property
    def dense(self) -> Floats:
        scales = self.scales[: len(self.inverse)]
        return self.inverse * scales * scales[:, None]

    def variances(self, dense: Floats, sparse: Any) -> Floats:
        """Return the variance of each row of [dense, sparse] times the coordinates."""
        dense = dense * self.scales[: dense.shape[1]]
        if not sparse.shape[1]:
            return np.einsum("ij,ij->i", dense @ self.inverse, dense)
        sparse = sparse.multiply(self.scales[dense.shape[1] :]).tocsr()
        dense = dense - sparse @ self.system.coupling
        counts = np.diff(sparse.indptr)
        rows = np.repeat(np.arange(counts.size), counts**2)  # every pair of entries in each row
        within = np.arange(rows.size) - np.repeat(np.cumsum(counts**2) - counts**2, counts**2)
        left, right = (sparse.indptr[rows] + each for each in np.divmod(within, counts[rows]))
        entries = self.system.inverse_entries(sparse.indices[left], sparse.indices[right])
        own = np.bincount(rows, sparse.data[left] * sparse.data[right] * entries, counts.size)
        return np.einsum("ij,ij->i", dense @ self.inverse, dense) + own


def joint_covariance(model: Fit) -> Covariance:
    """Return the inverse of the penalised observed information, or for a GLM of the expected one."""
    if model._expected_information:
        return working_covariance(model)
    with one_blas_thread():
        point = model._exact
        system = (point.observed + model._penalty).reduced() if point.is_finite else None
        if system is not None and (factor := cholesky(system.schur)) is not None:
            return Covariance(cholesky_inverse(factor), system, model._error_scales())
    warn(
        "The observed information is not positive definite: the likelihood has no smooth maximum here. "
        "These standard errors come from each parameter's working weights instead, and may be too small.",
        ConvergenceWarning,
    )
    return working_covariance(model)


def working_covariance(model: Fit) -> Covariance:
    """Return the inverse of X'WX and the penalties, which treats the parameters as independent."""
    with one_blas_thread():
        system = ((model._exact if model._exact.is_finite else model._point).working + model._penalty).reduced()
        assert system is not None  # a penalty makes every sparse block positive definite
        return Covariance(solve_semidefinite(system.schur, np.eye(len(system.schur))), system, model._error_scales())


def robust_covariance(model: Fit) -> Covariance:
    """Return the sandwich, which holds for independent rows whatever their distribution. Only `dense` is of use."""
    from scipy.sparse import diags_array, hstack

    bread, problem = joint_covariance(model), model._point.problem
    rows, weights = problem.rows, np.ones(model.N) if model._frame.weights is None else model._frame.weights
    scores = rows.by_row(problem.raw(model._point.theta), Depth.WORKING)[1::3]
    scores = np.where(weights > 0, scores, 0) * (np.sqrt(weights) if model._has_frequencies else weights)
    by_parameter = zip(scores, rows.strips, rows.layouts, strict=True)
    raw = hstack([diags_array(u) @ raw_columns(strips, model.N, x.size) for u, strips, x in by_parameter], "csc")
    # What a unit of each raw column's score adds to that of the dense coordinates, once the sparse ones are solved for.
    effect = np.vstack([problem.basis, -bread.system.coupling])[np.concatenate(rows.positions)] @ bread.inverse
    sandwich = effect.T @ ((raw.T @ raw) @ effect) * model._sandwich_factor
    return Covariance(sandwich, bread.system, np.ones(bread.scales.size))


def estimates(model: Fit, covariance: Covariance) -> tuple[pd.Series, Floats]:
    """Return the coefficients that are not aliased, indexed by parameter and name, and their covariance."""
    size, labels = len(covariance.dense), []
    maps = [np.zeros((0, size))]
    for name, each in model._predictors.items():
        labels += [(name, label) for label, kept in zip(each.layout.names, each.coordinates.kept, strict=True) if kept]
        maps.append(np.zeros((each.rank, size)))
        maps[-1][:, each.where] = each.coefficient_map
    whole = np.vstack(maps)
    index = pd.MultiIndex.from_tuples(labels, names=["parameter", "coefficient"])
    return pd.Series(whole @ model._point.theta[:size], index), whole @ covariance.dense @ whole.T


def vcov(object: Fit, type: str = "vcov", robust: bool = False) -> Any:
    """Return the covariance of the coefficients of all parameters. R: ``vcov``.

    It is the inverse of the exact observed information. With smooths that is penalised and covers their
    coefficients too, so their uncertainty is included. Aliased coefficients are left out.

    Parameters
    ----------
    type
        "vcov" or "cor" for a DataFrame, "se" or "coef" for a Series, or "all" for a dict of the four.
    robust
        Give the sandwich estimate, which needs only the rows to be independent. For a GLM it is HC0. For gamlss, as in
        R, it is multiplied by n / (n - df).

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", sigma_formula="~age", data=growth)
    >>> pg.vcov(m).shape
    (4, 4)
    """
    check_model(object)
    choice("type", type, ("vcov", "cor", "se", "coef", "all"))
    source = robust_covariance if flag("robust", robust) else joint_covariance
    coefficients, covariance = estimates(object, source(object))
    names, se = list(coefficients.index.get_level_values(1)), np.sqrt(covariance.diagonal())
    parts = {
        "coef": pd.Series(coefficients.to_numpy(), names),
        "se": pd.Series(se, names),
        "vcov": pd.DataFrame(covariance, names, names),
        "cor": pd.DataFrame(covariance / se / se[:, None], names, names),
    }
    return parts if type == "all" else parts[type]
