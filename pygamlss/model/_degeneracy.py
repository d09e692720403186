"""Coefficients that the data do not determine: aliased ones, and those that separation sends to infinity."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pygamlss._arrays import Floats, Mask
from pygamlss._errors import DataError, first_few
from pygamlss._ext.dense import are_definite
from pygamlss._linalg import eigh, lapack, one_blas_thread
from pygamlss.engine._problem import Point, Problem
from pygamlss.engine._rows import Rows, predictor
from pygamlss.families._domains import UNIT
from pygamlss.families._likelihood import Depth
from pygamlss.families._quasi import Quasi

_PART_OF_ALIAS = 1e-6  # of an aliased column's spread: an earlier column that gives less is rounding
_ALIASES_SHOWN = 5
_CERTAIN = 2e-3  # a score and a weight below this are those of a predicted row, even at R's loose c_crit of 0.001
_UNSPANNED = 1e-11  # the share of a direction's sum of squares that is rounding
_PART_OF_RUNAWAY = 0.02  # of the term that moves most


def collinearity(problem: Problem) -> Iterator[str]:
    """Describe each parameter's aliased columns. A smooth whose line is aliased loses nothing, and is left out."""
    for k, (layout, own) in enumerate(zip(problem.rows.layouts, problem.coordinates, strict=True)):
        if all(own.kept.tolist()):
            continue
        lost = ~own.kept
        for each in layout.smooths:
            lost[layout.term_columns[each.term]] = False
        if not lost.any():
            continue
        gram, kept = problem.rows.least_squares(k, None)[0], np.flatnonzero(own.kept)
        shown, triangle = np.flatnonzero(lost)[:_ALIASES_SHOWN], own.triangle[: kept.size, : kept.size]
        positions = own.basis[:, : kept.size].T @ gram @ layout.columns[:, shown] / gram[0, 0]
        spreads, clauses = _spreads(triangle, layout.design.intercept), []
        for j, position in zip(shown, positions.T, strict=True):
            shares = np.abs(lapack().dtrtrs(triangle, position)[0]) * spreads if kept.size else position
            # The intercept's share is left out of the scale: beside a large mean, all others would look small.
            scale = shares[int(layout.design.intercept) :].max(initial=_PART_OF_ALIAS * shares.max(initial=0))
            used = kept[(shares > _PART_OF_ALIAS * scale) & (kept < j)]
            names = [layout.names[i] for i in used]
            cause = "is constant" if names == ["(Intercept)"] else f"is a linear combination of {first_few(names)}"
            clauses.append(f"{layout.names[j]} {cause if names else 'is zero in every row'}")
        more = f"; and {lost.sum() - shown.size} more" * bool(lost.sum() > shown.size)
        yield (
            f"{_formula(problem, k).capitalize()} has collinear columns, whose coefficients are NaN: "
            f"{'; '.join(clauses)}{more}. The fit is that of the other columns."
        )


def check_determined(rows: Rows, problem: Problem) -> None:
    """Refuse other weights for a problem's rows, if those that are left do not determine its coefficients."""
    for k, own in enumerate(problem.coordinates):
        if len(own.triangle):
            basis = own.basis[:, : len(own.triangle)]
            values, vectors = eigh(basis.T @ rows.least_squares(k, None)[0] @ basis / rows.total_weight)
            if values[0] < _UNSPANNED:
                terms = first_few(_terms_along(problem, k, vectors[:, 0])) or "the intercept"
                raise DataError(f"The rows that have weight do not determine {terms} in {_formula(problem, k)}.")


def separation(point: Point, converged: bool) -> Iterator[str]:
    """Describe each parameter in which the likelihood rises for ever along some direction.

    That costs no pass over the rows unless the information is small in some direction.
    """
    problem, family = point.problem, point.problem.rows.likelihood.family
    for k, where, is_mean in _separable(problem):
        with one_blas_thread(), np.errstate(all="ignore"):
            complete = not converged and _all_rows_gain(point, where)
            runaway = point.theta[where] if complete else _runaway(point, k, where)
        if runaway is None or not ((terms := _terms_along(problem, k, runaway)) or is_mean):
            continue  # a constant probability of 0 only says that the family has a part too many
        cause = (
            f"{first_few(terms)} predict{'s' * (len(terms) == 1)} the outcome of some rows perfectly"
            if terms
            else "the response is the same in all rows"
        )
        firth = family[0] == "binomial" and not problem.terms
        advice = "firth=True gives finite estimates" if firth else "Merge levels or drop terms"
        yield (
            f"Separation in {_formula(problem, k)}: {cause}. The coefficients are infinite, or as good as that, and "
            f"their standard errors mean nothing. {advice}."
        )


def _separable(problem: Problem) -> Iterator[tuple[int, slice, bool]]:
    """Yield each parameter that could be separated, its unpenalised coordinates, and whether it is a mean."""
    family = problem.rows.likelihood.family
    for k, name in enumerate(problem.rows.likelihood.free if family.type != "Continuous" else ()):
        image, rank = family._links[name]._image, len(problem.coordinates[k].triangle)
        is_mean = name == "mu" or family._law.categorical
        if image is not None and (is_mean or image == UNIT) and rank:
            yield k, slice(problem.where[k].start, problem.where[k].start + rank), is_mean


def _are_informed(problem: Problem, informations: Floats) -> Mask:
    # The coordinates are orthonormal, so a direction that moves some row by 1 has a squared length of at least 1 / n.
    return are_definite(informations - _CERTAIN * problem.rows.total_weight * np.eye(informations.shape[1]))


def are_unseparated(problem: Problem, workings: Floats) -> Mask:
    """Mark those of a stack of working informations, from converged fits, that rule out separation."""
    clear = np.ones(len(workings), bool)
    for _, where, _ in _separable(problem):
        clear &= _are_informed(problem, np.ascontiguousarray(workings[:, where, where]))
    return clear


def _runaway(point: Point, k: int, where: slice) -> Floats | None:
    """Return the part of these coordinates that only perfectly predicted rows have a hold on, if there is one."""
    problem, rows = point.problem, point.problem.rows
    information, theta = point.working.dense[where, where], point.theta[where]
    if _are_informed(problem, information[None])[0]:
        return None
    doubtful = np.sum(rows.each(partial(_doubtful_gram, k, problem.raw(point.theta))), axis=0)
    basis = problem.coordinates[k].basis[:, : theta.size]
    values, vectors = eigh(basis.T @ doubtful @ basis / rows.total_weight)
    free = vectors[:, values < _UNSPANNED]
    direction, layout = free @ (theta @ free), rows.layouts[k]
    raw = np.pad(basis @ direction, (0, layout.size - layout.dense_size))
    longest = max(rows.each(partial(_longest_move, k, raw)))
    # Rare events make every row look certain, but all those rows together still inform.
    if not direction @ information @ direction < _CERTAIN * longest**2 * rows.total_weight / rows.count:
        return None
    back = point.theta.copy()
    back[where] -= 2 * direction  # this costs nothing if the rows never depended on the parameter
    return None if problem.at(back, Depth.VALUE).deviance < point.deviance + _CERTAIN else direction


def _doubtful_gram(k: int, raw: Floats, rows: Rows) -> Floats:
    """Return X'X of the rows that are not predicted perfectly."""
    score, weight = rows.by_row(raw, Depth.WORKING)[1 + 3 * k : 3 + 3 * k]
    unsure, law = np.abs(score) + weight > 2 * _CERTAIN, rows.likelihood.family._law
    if isinstance(law, Quasi):  # a tiny rate or proportion has little weight, but a finite predictor
        unsure |= (rows.data[0] > law.support.low) & (rows.data[0] < law.support.high)
    return replace(rows, weights=unsure * (1.0 if rows.weights is None else rows.weights)).least_squares(k, None)[0]


def _longest_move(k: int, raw: Floats, rows: Rows) -> float:
    moves = np.abs(predictor(rows.strips[k], raw, None, rows.size))
    return float((moves if rows.weights is None else moves[rows.weights > 0]).max(initial=0))


def _range_of_gains(here: Floats, there: Floats, rows: Rows) -> tuple[float, float]:
    gains = rows.by_row(there, Depth.VALUE)[0] - rows.by_row(here, Depth.VALUE)[0]
    gains *= 1 if rows.weights is None else rows.weights
    return gains.min(), gains.max()


def _all_rows_gain(point: Point, where: slice) -> bool:
    """Does doubling these coordinates suit every row? It shows complete separation before the search gets there."""
    problem, doubled = point.problem, point.theta.copy()
    doubled[where] *= 2
    gains = np.array(problem.rows.each(partial(_range_of_gains, problem.raw(point.theta), problem.raw(doubled))))
    return bool(gains.min() >= 0 and gains.max() > 0)


def _terms_along(problem: Problem, k: int, direction: Floats) -> list[str]:
    layout, own = problem.rows.layouts[k], problem.coordinates[k]
    moves = np.abs(lapack().dtrtrs(own.triangle, direction)[0]) * _spreads(own.triangle, layout.design.intercept)
    by_column = np.zeros(own.kept.size)
    by_column[own.kept] = moves[: own.kept.sum()]
    by_term = np.array([by_column[columns].max(initial=0) for columns in layout.term_columns])
    for part, columns in zip(layout.parts, own.null_columns, strict=True):
        term = layout.smooths[part.smooth].term
        by_term[term] = moves[columns].max(initial=by_term[term])
    least = _PART_OF_RUNAWAY * max(by_term.max(initial=0), _PART_OF_RUNAWAY * np.linalg.norm(direction))
    return [term.label for term, move in zip(layout.design.terms, by_term, strict=True) if move > least]


def _spreads(triangle: Floats, intercept: bool) -> Floats:
    """Return the root mean square of each kept column: about its mean, if there is an intercept."""
    spreads = np.linalg.norm(triangle[int(intercept) :], axis=0)
    spreads[: int(intercept)] = 1
    return spreads


def _formula(problem: Problem, k: int) -> str:
    likelihood = problem.rows.likelihood
    return f"the {likelihood.free[k]} formula" if likelihood.family.nopar > 1 else "the formula"
