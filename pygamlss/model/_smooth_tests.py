"""Tests that a smooth of a GAM is zero.

Wood (2013), On p-values for smooth components of an extended generalized additive model, Biometrika 100, 221-228; and
for a smooth that is wholly penalised, Wood (2013), A simple test for random effects, Biometrika 100, 1005-1010.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._linalg import eigh, one_blas_thread, solve_semidefinite, unit_scale
from pygamlss.model._covariance import is_random
from pygamlss.model._gam_fit import GamFit
from pygamlss.model._predictor import Predictor
from pygamlss.model._rowless import kept

_NOISE = 1e-12  # an eigenvalue, relative to the largest


@kept
def smooth_table(model: GamFit) -> pd.DataFrame:
    """Return each smooth's edf, reference df, statistic and p-value."""
    own, point, rows = model._predictors["mu"], model._exact, []
    residual_df = model.df_residual if model._estimates_dispersion else None
    with one_blas_thread():
        natural = own_coefficients(own)
        back, penalty = np.linalg.inv(natural), model._penalty.dense
        spread = solve_semidefinite(point.working.dense + penalty, np.eye(len(penalty)))
        shrinkage = spread @ point.working.dense
        upper_edf = 2 * shrinkage.diagonal() - np.einsum("ij,ji->i", shrinkage, shrinkage)
        coefficients, information = natural @ own.theta, back.T @ point.working.dense @ back
        random = [j for j, x in enumerate(own.layout.parts) if is_random(own.layout.smooths[x.smooth].smooth)]
        for j, part in enumerate(own.layout.parts):
            penalised, placed = own.coordinates.penalised[j], own.layout.smooths[part.smooth]
            null = unpenalised_places(own, j)
            where = np.append(null, np.r_[penalised]).astype(np.intp)
            edf = null.size + shrinkage.diagonal()[penalised].sum()
            if not where.size or not model.dispersion > 0:
                rows.append((edf, edf, math.nan, math.nan))
                continue
            if part.null_space.shape[1]:
                rank = min(null.size + upper_edf[penalised].sum(), where.size)
                root, leading = root_of(information[np.ix_(where, where)]), getattr(placed.smooth, "leading", None)
                loading = natural[where] @ spread @ natural[where].T * model.dispersion
                guide = np.ones(where.size)
                if leading is not None:
                    guide = leading @ point.sums.working.dense[part.raw] @ own.coordinates.basis @ back[:, where]
                test = truncated_wald(coefficients[where], root, loading, guide, rank, residual_df)
            else:
                others = [np.r_[own.coordinates.penalised[k]] for k in random if k != j]
                test = _variance_test(model, spread, where, others, residual_df)
            statistic, rank, p = test
            rows.append((edf, rank, statistic if residual_df is None else statistic / rank, p))
    columns = ["edf", "Ref.df", "Chi.sq" if residual_df is None else "F", "p-value"]
    return pd.DataFrame(rows, model._part_labels, columns, float)


def own_coefficients(own: Predictor) -> Floats:
    """Return the matrix from a parameter's dense coordinates to coefficients that each belong to one term."""
    natural, free = np.eye(own.theta.size), len(own.coordinates.triangle)
    natural[:free, :free] = np.linalg.inv(own.coordinates.triangle)
    return natural


def unpenalised_places(own: Predictor, part: int) -> Positions:
    """Return where the unpenalised coefficients of a part of a smooth are, among `own_coefficients`."""
    placed, listed = own.layout.smooths[own.layout.parts[part].smooth], own.coordinates.kept
    null, columns = np.r_[own.coordinates.null_columns[part]], own.layout.term_columns[placed.term]
    if placed.smooth.linear is not None:  # the line of pb() is one of R's columns
        null = np.append((np.cumsum(listed)[columns] - 1)[listed[columns]], null)
    return null.astype(np.intp)


def root_of(matrix: Floats) -> Floats:
    """Return R with R'R = matrix."""
    scale = unit_scale(matrix)
    values, vectors = eigh(matrix * scale * scale[:, None])
    return (vectors * np.sqrt(np.maximum(values, 0))).T / scale


def truncated_wald(
    coefficients: Floats, root: Floats, covariance: Floats, guide: Floats, rank: float, residual_df: float | None
) -> tuple[float, float, float]:
    """Return the Wald statistic of the fitted values under a pseudo-inverse of fractional rank, that rank, and p.

    The statistic depends on the sign of one eigenvector, which `guide` fixes. The p-value is the mean over both.
    """
    values, vectors = (each[..., ::-1] for each in eigh(root @ covariance @ root.T))
    rank = min(max(rank, 1), int(np.sum(values > _NOISE * values[0])))
    count, share = int(rank), rank % 1
    used = count + (share > 0)
    values, vectors = values[:used], vectors[:, :used]
    vectors = vectors * np.where(guide @ covariance @ root.T @ vectors < 0, -1, 1)
    along = (root @ coefficients) @ vectors
    statistics, weights = [float(along**2 @ (1 / values))], np.ones(used)
    if share:
        link, scale = math.sqrt(share * (1 - share) / 2), values[-2:] ** -0.5
        last = np.array([[1, link], [link, share]])
        first = float(along[:-2] ** 2 @ (1 / values[:-2]))
        statistics = [first + float(x @ last @ x) for x in (along[-2:] * scale, along[-2:] * scale * [-1, 1])]
        weights[-2:] = np.linalg.eigvalsh(last)
    return statistics[0], rank, float(np.mean([upper_tail(x, weights, residual_df) for x in statistics]))


def _variance_test(
    model: GamFit, spread: Floats, where: Positions, others: Sequence[Positions], residual_df: float | None
) -> tuple[float, float, float]:
    """Test a wholly penalised term, with the `others` as random effects and the rest as fixed ones."""
    information, penalty = model._exact.working.dense, model._penalty.dense
    random = np.concatenate([np.zeros(0, np.intp), *others])
    inflated = information + information[:, random] @ np.linalg.solve(
        penalty[np.ix_(random, random)], information[random]
    )
    rest, total = np.setdiff1d(np.arange(len(penalty)), np.append(where, random)), inflated + penalty
    root = root_of(_left_by(total, rest, where))
    scale, unpenalised = unit_scale(information)[where], np.flatnonzero(penalty.diagonal() == 0)
    rank = np.sum(eigh(_left_by(information, unpenalised, where) * scale * scale[:, None])[0] > _NOISE)
    weights = eigh(root @ spread[where] @ inflated @ spread[:, where] @ root.T)[0][::-1][:rank]
    weights = weights[weights > 0]
    statistic = float(np.square(root @ model._point.theta[where]).sum()) / model.dispersion
    return statistic, weights.size, upper_tail(statistic, weights, residual_df)


def _left_by(matrix: Floats, others: Positions, where: Positions) -> Floats:
    """Return the information on some coefficients once others have been solved for."""
    link = matrix[np.ix_(others, where)]
    taken = link.T @ solve_semidefinite(matrix[np.ix_(others, others)], link) if others.size else 0
    return matrix[np.ix_(where, where)] - taken


def upper_tail(statistic: float, weights: Floats, residual_df: float | None, each: float = 1) -> float:
    """Return the chance that a weighted sum of chi-squares exceeds the statistic, times an estimated scale's error.

    It inverts the moment generating function on a contour through the saddlepoint, which keeps the tail's digits.
    `each` is the degrees of freedom of each chi-square.
    """
    from scipy.integrate import quad
    from scipy.optimize import brentq

    if not 0 < statistic < math.inf or not weights.size:
        return 1.0 if statistic == 0 else 0.0 if statistic == math.inf else math.nan
    level, weights, dfs = statistic / weights.max(), weights / weights.max(), np.full(weights.size, each, float)
    if residual_df is not None:
        count = max(round(residual_df), 1)
        level, weights, dfs = 0.0, np.append(weights, -level / count), np.append(dfs, count)

    def exponent(t: complex) -> complex:
        return -complex(dfs @ np.log(1 - 2 * t * weights + 0j)) / 2 - t * level - np.log(t + 0j)

    saddle = brentq(lambda t: dfs @ (weights / (1 - 2 * t * weights)) - level - 1 / t, 1e-300, 0.5 - 1e-16, rtol=1e-8)
    width = (2 * dfs @ (weights / (1 - 2 * saddle * weights)) ** 2 + saddle**-2) ** -0.5
    peak, direction = exponent(saddle).real, width * (0.3 + 1j)  # leaning to the right damps the oscillation
    area = quad(
        lambda u: (np.exp(exponent(saddle + u * direction) - peak) * direction).imag / width, 0, np.inf, full_output=1
    )[0]
    return min(max(area * width * math.exp(peak) / math.pi, 0), 1)
