"""The table of a GAMLSS's smooth terms and random effects, with the tests of Wood (2013). It needs only the sums."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import collected_warnings
from pygamlss._linalg import eigh, one_blas_thread, solve_semidefinite
from pygamlss.engine._problem import PenalisedTerm, Point
from pygamlss.engine._split import Split
from pygamlss.model._covariance import joint_covariance, working_covariance
from pygamlss.model._fit import Fit
from pygamlss.model._rowless import kept
from pygamlss.model._smooth_tests import own_coefficients, root_of, truncated_wald, unpenalised_places, upper_tail

_EXACT_SIZE = 300  # the null distribution of a term with more coefficients is matched by two moments
_PROBES = 40  # for those moments; their error is then a few hundredths of the statistic's standard deviation
_NOISE = 1e-9  # an eigenvalue, relative to the largest
_NO_TEST = math.nan, math.nan, math.nan

Test = tuple[float, float, float]  # the statistic, its reference degrees of freedom, and the p-value


@kept
def smooth_terms(model: Fit) -> pd.DataFrame:
    """Return the edf, the lambda, and a test of being zero, for each part of each smooth."""
    rows, terms = [], iter(model._point.problem.terms)
    if model._states:
        with one_blas_thread(), collected_warnings():  # the table of coefficients has given any warning
            joint, working = joint_covariance(model).inverse, working_covariance(model).inverse
            shrinkage = np.eye(len(working)) - working @ model._penalty.dense
            upper_edf = 2 * shrinkage.diagonal() - np.einsum("ij,ji->i", shrinkage, shrinkage)
            for name, own in model._predictors.items():
                for j, term in zip(range(len(own.layout.parts)), terms, strict=False):
                    if unpenalised_places(own, j).size:
                        statistic, rank, p = _wald_test(model, name, j, joint, upper_edf)
                    else:
                        statistic, rank, p = _variance_test(model, name, term)
                    if term.penalty.discrete:  # the choice among columns, as of fp()'s powers, has used its df too
                        rank = max(rank, own.edf[j] - term.null_size)
                        p = upper_tail(statistic, np.ones(1), _left_over(model, name)[1], rank)
                    rows.append((own.edf[j], rank, statistic, p))
    return with_lambdas(model, pd.DataFrame(rows, columns=["edf", "Ref.df", "Chi.sq", "p-value"], dtype=float))


def with_lambdas(model: Fit, tests: pd.DataFrame) -> pd.DataFrame:
    """Index a table of tests by parameter and term, and put the smoothing parameters after its edf."""
    labels = []
    for name, own in model._predictors.items():
        for part in own.layout.parts:
            term, label = own.layout.design.terms[own.layout.smooths[part.smooth].term].label, part.part.label
            labels.append((name, label if label.startswith(("s(", "te(", "ti(")) else term + label))
    table = tests.set_axis(pd.MultiIndex.from_tuples(labels, names=["parameter", "term"]))
    parts = [placed.part for own in model._predictors.values() for placed in own.layout.parts]
    lambdas = [part.penalty.lambdas(state) for part, state in zip(parts, model._states, strict=True)]
    for j in range(max([1, *map(len, lambdas)])):
        values = np.array([each[j] if j < len(each) else math.nan for each in lambdas])
        table.insert(1 + j, f"lambda{j + 1 if j else ''}", values)
    if table.index.is_unique:
        return table
    # Parts with one label are a term's constant and its rest, as in lo(). The rest comes last, and has the test.
    table["edf"] = table["edf"].groupby(level=[0, 1], sort=False).transform("sum")
    return table[~table.index.duplicated("last")]


def _point(model: Fit) -> Point:
    return model._exact if model._exact.is_finite else model._point


def _left_over(model: Fit, name: str) -> tuple[float, float | None]:
    """Return the factor that undoes the bias of an estimated variance of mu's residuals, and that estimate's df."""
    if name != "mu" or model.type != "Continuous" or "sigma" not in model._predictors:
        return 1.0, None
    left = max(model.noObs - model._predictors["mu"].df, 1)
    return model.noObs / left, left


def _wald_test(model: Fit, name: str, part: int, covariance: Floats, upper_edf: Floats) -> Test:
    """Test the centred values of a smooth that has an unpenalised part."""
    own = model._predictors[name]
    natural, null, penalised = own_coefficients(own), unpenalised_places(own, part), own.coordinates.penalised[part]
    where, back = np.append(null, np.r_[penalised]).astype(np.intp), np.linalg.inv(natural)
    columns = back[:, where]
    if own.layout.design.intercept:
        constant = own.working @ back[:, 0]
        columns = columns - np.outer(back[:, 0], constant @ columns) / (constant @ back[:, 0])
    inflation, residual_df = _left_over(model, name)
    spread = natural[where] @ covariance[own.where, own.where] @ natural[where].T * inflation
    information = columns.T @ own.working @ columns
    if not np.isfinite(spread).all() or not np.vdot(spread, information) > 0:
        return _NO_TEST
    rank = min(null.size + upper_edf[own.where][penalised].sum(), where.size)
    coefficients = natural[where] @ own.theta
    return truncated_wald(coefficients, root_of(information), spread, np.ones(where.size), rank, residual_df)


def _variance_test(model: Fit, name: str, term: PenalisedTerm) -> Test:
    """Test a wholly penalised term, whose coefficients may be too many for a dense matrix.

    Let J be the information on them, and r their score at zero, once all other coefficients are solved for. With the
    penalty S, the statistic r'(J + S)^-1 r is a sum of chi-squares weighted by the eigenvalues of (J + S)^-1 J.
    """
    point, penalty, where = _point(model), model._penalty, np.r_[term.where]
    if not where.size:
        return _NO_TEST
    total, everything = point.working + penalty, np.arange(point.theta.size)
    solve_others = _solver(total, np.setdiff1d(everything, where))

    def placed(x: Floats) -> Floats:
        return _spread_over(everything.size, where, x)

    def left(score: Floats) -> Floats:
        return (score - point.working @ solve_others(score))[where]

    def information(x: Floats) -> Floats:
        return left(point.working @ placed(x))

    gradient = point.score - penalty @ (point.theta - placed(point.theta[where]))
    score, scale = information(point.theta[where]) + left(gradient), total.diagonal()[where] ** -0.5
    if where.size <= _EXACT_SIZE:
        own = np.array([information(x) for x in np.diag(scale)]) * scale
        whole = own + np.array([(penalty @ placed(x))[where] for x in np.diag(scale)]) * scale
        values, vectors = eigh(whole)
        half = vectors[:, values > _NOISE * values[-1]] / np.sqrt(values[values > _NOISE * values[-1]])
        statistic, weights = float(np.square((score * scale) @ half).sum()), eigh(half.T @ own @ half)[0]
        alone = point.working.diagonal()[where] @ scale**2 / where.size
        weights, each = weights[weights > _NOISE * max(weights[-1], alone)], 1.0
    else:
        solve = _solver(total, everything)

        def shrunk(x: Floats) -> Floats:
            return solve(placed(information(x * scale)))[where] / scale

        probes = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, where.size))
        first, second = np.mean([(z @ (once := shrunk(z)), z @ shrunk(once)) for z in probes], axis=0)
        statistic = float(score @ solve(placed(score))[where])
        weights, each = np.array([second / first]), first**2 / second
    if not weights.size:  # the other terms span it
        return _NO_TEST
    inflation, residual_df = _left_over(model, name)
    rank = each * weights.sum() ** 2 / (weights @ weights)
    if residual_df is not None:  # the variance is estimated from what this term could not have fitted
        residual_df = max(residual_df + each * weights.sum() - rank, 1)
    statistic /= inflation
    return statistic * weights.sum() / (weights @ weights), rank, upper_tail(statistic, weights, residual_df, each)


def _spread_over(size: int, where: Positions, values: Floats) -> Floats:
    whole = np.zeros(size)
    whole[where] = values
    return whole


def _solver(matrix: Split, chosen: Positions) -> Callable[[Floats], Floats]:
    """Return a function that solves for some coordinates, and leaves the others at zero."""
    size = len(matrix.dense)
    dense, sparse = chosen[chosen < size], chosen[chosen >= size] - size
    rest = (
        ()
        if not sparse.size or (border := matrix.border) is None
        else (border[sparse][:, dense], matrix.sparse[sparse][:, sparse])
    )
    system = Split(matrix.dense[np.ix_(dense, dense)], *rest).reduced()
    assert system is not None  # a penalty makes every sparse block positive definite
    inverse = solve_semidefinite(system.schur, np.eye(dense.size)) if dense.size else system.schur

    def solve(right: Floats) -> Floats:
        return _spread_over(right.size, chosen, system.completed(inverse @ system.right(right[chosen]), right[chosen]))

    return solve
