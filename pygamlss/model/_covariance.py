"""The covariance of the estimates."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import ConvergenceWarning, DataError, first_few, warn
from pygamlss._linalg import cholesky, cholesky_inverse, one_blas_thread, solve_semidefinite
from pygamlss.engine._layout import raw_columns
from pygamlss.engine._split import Reduced
from pygamlss.families._likelihood import Depth
from pygamlss.formulas import Expression, caller_variables
from pygamlss.model._fit import Fit
from pygamlss.model._rowless import kept
from pygamlss.terms._margins import Levels
from pygamlss.terms._random import RandomEffects
from pygamlss.terms._settings import flag
from pygamlss.terms._smooth import Smooth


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
    if (found := observed_covariance(model)) is not None:
        return found
    warn(
        "The observed information is not positive definite: the likelihood has no smooth maximum here. "
        "These standard errors come from each parameter's working weights instead, and may be too small.",
        ConvergenceWarning,
    )
    return working_covariance(model)


@kept
def observed_covariance(model: Fit) -> Covariance | None:
    """Return the inverse of the penalised observed information, if that is positive definite."""
    with one_blas_thread():
        point = model._exact
        system = (point.observed + model._penalty).reduced() if point.is_finite else None
        if system is None or (factor := cholesky(system.schur)) is None:
            return None
        return Covariance(cholesky_inverse(factor), system, model._error_scales())


@kept
def working_covariance(model: Fit) -> Covariance:
    """Return the inverse of X'WX and the penalties, which treats the parameters as independent."""
    with one_blas_thread():
        system = ((model._exact if model._exact.is_finite else model._point).working + model._penalty).reduced()
        assert system is not None  # a penalty makes every sparse block positive definite
        inverse = solve_semidefinite(system.schur, np.eye(len(system.schur)))
        return Covariance((inverse + inverse.T) / 2, system, model._error_scales())


def clusters(model: Fit, cluster: Any) -> Positions | None:
    """Number the cluster of each row, from 0. Rows without weight are in none, and join the first."""
    if cluster is None:
        return None
    if not isinstance(cluster, str | Expression) and np.ndim(cluster) != 1:
        raise TypeError("cluster must be one column's name, or one label for each row.")
    labels = model._frame.column(cluster.lstrip("~ ") if isinstance(cluster, str) else cluster, caller_variables())
    used = np.ones(model.N, bool) if model._frame.weights is None else model._frame.weights > 0
    codes = np.zeros(model.N, np.intp)
    codes[used] = pd.factorize(labels[used])[0]
    if codes.min() < 0:
        raise DataError(f"cluster is missing in rows {first_few(model._frame.index[codes < 0])}.")
    if not codes.max():
        raise DataError("cluster must have at least two different values.")
    return codes


def robust_covariance(model: Fit, groups: Positions | None = None) -> Covariance:
    """Return the sandwich, which holds for independent rows or groups of them. Only `dense` is of use.

    As in `joint_covariance`, the penalties count as priors, so the bias of smoothing is included.
    """
    from scipy.sparse import csr_array, diags_array, hstack

    bread, problem, factor = joint_covariance(model), model._point.problem, model._sandwich_factor
    rows, weights = problem.rows, np.ones(model.N) if model._frame.weights is None else model._frame.weights
    scores = rows.by_row(problem.raw(model._point.theta), Depth.WORKING)[1::3]
    repeated = model._has_frequencies and groups is None  # the copies of a row are independent, unless in a group
    scores = np.where(weights > 0, scores, 0) * (np.sqrt(weights) if repeated else weights)
    by_parameter = zip(scores, rows.strips, rows.layouts, strict=True)
    raw = hstack([diags_array(u) @ raw_columns(strips, model.N, x.size) for u, strips, x in by_parameter], "csc")
    raw = raw[:, np.argsort(np.concatenate(rows.positions))]
    # What a unit of each coordinate's score adds to the dense coordinates, once the sparse ones are solved for.
    effect = np.vstack([bread.inverse, -bread.system.coupling @ bread.inverse])
    if groups is not None:
        count, left = groups.max() + 1, model.df_residual
        raw = (csr_array((np.ones(model.N), (groups, np.arange(model.N)))) @ raw).tocsc()
        parts = [layout.smooths[part.smooth].smooth for layout in rows.layouts for part in layout.parts]
        edf = [x for own in model._predictors.values() for x in own.edf]
        for term, smooth, used in zip(problem.terms, parts, edf, strict=True):
            # A random effect within a group is that group's own noise: its score and its prior's cancel.
            if is_random(smooth) and (raw[:, term.raw] != 0).sum(axis=0).max() <= 1:
                effect[term.where], left = 0, left + used
        factor = count / (count - 1) * ((model.noObs - 1) / left if factor > 1 else factor)
    of_raw = np.vstack([problem.basis @ effect[: problem.dense_size], effect[problem.dense_size :]])
    scaled = effect * bread.scales[:, None]
    prior = scaled.T @ (model._penalty @ scaled) if problem.terms else 0
    return Covariance(of_raw.T @ ((raw.T @ raw) @ of_raw) * factor + prior, bread.system, np.ones(bread.scales.size))


def is_random(smooth: Smooth) -> bool:
    """Whether a term is a random effect of some groups."""
    bases = getattr(smooth, "bases", [None])
    return isinstance(smooth, RandomEffects) or all(isinstance(basis, Levels) for basis in bases)


def coefficient_labels(model: Fit) -> list[tuple[str, str]]:
    """Return the parameter and the name of each coefficient that is not aliased."""
    own = model._predictors
    return [(name, label) for name, each in own.items() for label in compress(each.layout.names, each.coordinates.kept)]


def coefficient_matrix(model: Fit) -> Floats:
    """Return the matrix from the dense coordinates to those coefficients."""
    size = sum(own.theta.size for own in model._predictors.values())
    maps = [np.zeros((0, size))]
    for each in model._predictors.values():
        maps.append(np.zeros((each.rank, size)))
        maps[-1][:, each.where] = each.coefficient_map
    return np.vstack(maps)


def coefficient_map(model: Fit) -> tuple[pd.MultiIndex, Floats]:
    index = pd.MultiIndex.from_tuples(coefficient_labels(model), names=["parameter", "coefficient"])
    return index, coefficient_matrix(model)


def estimates(model: Fit, covariance: Covariance) -> tuple[pd.Series, Floats]:
    """Return the coefficients that are not aliased, indexed by parameter and name, and their covariance."""
    index, whole = coefficient_map(model)
    return pd.Series(whole @ model._point.theta[: whole.shape[1]], index), whole @ covariance.dense @ whole.T


class Errors(NamedTuple):
    """The coefficients and their covariance, as a user asked for it.

    Attributes
    ----------
    groups
        The number of clusters, if there are any.
    notes
        Lines for a summary, which name an estimator that is not the usual one.
    """

    estimate: pd.Series
    matrix: Floats
    groups: int | None
    notes: list[str]

    @classmethod
    def of(cls, model: Fit, robust: bool = False, cluster: Any = None) -> "Errors":
        groups = clusters(model, cluster)
        if not flag("robust", robust) and groups is None:
            return cls(*estimates(model, joint_covariance(model)), None, [])
        count = None if groups is None else int(groups.max()) + 1
        kind = f"for {count} clusters" if count else "HC0" if model._sandwich_factor == 1 else "HC1"
        note = f"(Standard errors from the sandwich estimator {kind})"
        return cls(*estimates(model, robust_covariance(model, groups)), count, [note])

    @property
    def se(self) -> Floats:
        return np.sqrt(self.matrix.diagonal())

    def table(self, df: float | None) -> pd.DataFrame:
        """Return R's table of t tests, or of z tests if there are no `df`. Clusters bring their own."""
        from scipy.special import ndtr, stdtr

        df = df if self.groups is None else self.groups - 1
        with np.errstate(all="ignore"):
            statistic = self.estimate.to_numpy() / self.se
        letter, p = ("z", ndtr(-np.abs(statistic))) if df is None else ("t", stdtr(df, -np.abs(statistic)))
        columns = {"Estimate": self.estimate, "Std. Error": self.se, f"{letter} value": statistic}
        return pd.DataFrame(columns | {f"Pr(>|{letter}|)": 2 * p})
