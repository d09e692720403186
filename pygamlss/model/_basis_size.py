"""The warning that the basis of one of mgcv's smooths is too small."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import DataWarning, warn
from pygamlss._linalg import solve_semidefinite
from pygamlss.model._fit import Fit
from pygamlss.terms._ga import Additive
from pygamlss.terms._margins import Levels
from pygamlss.terms._penalty import as_matrix
from pygamlss.terms._smooth import Grouping, Part, Smooth
from pygamlss.terms._tensor import Product, lambdas_of

_CELLS_PER_COEFFICIENT = 4  # so the cells can show a pattern that is a few times finer than the basis
_EXACT = 1e-20  # residuals whose squares are this share of the predictor's are rounding
_LEVEL = 1e-4  # of the test for a pattern
_NEARLY_FULL = 0.8  # the share of its dimensions that a smooth uses when it presses against its basis
# The share of the residual variance that the pattern must have. Many rows make any trifle significant, and a smooth
# that has room to spare is only blamed for a gross pattern, which arises when the basis is far too coarse to see it.
_NOTABLE, _GROSS = 0.02, 0.25


def warn_of_small_bases(model: Fit) -> None:
    """Warn of each smooth that leaves a pattern in the residuals along its own variables."""
    problem = model._point.problem
    for k, (name, layout) in enumerate(zip(problem.rows.likelihood.free, problem.rows.layouts, strict=True)):
        if not model.converged or not any(isinstance(x.smooth, Product | Additive) for x in layout.smooths):
            continue
        residuals, weights = model._working(name)
        weights = weights if model._frame.weights is None else weights * model._frame.weights
        if weights @ residuals**2 <= _EXACT * (weights @ model._eta(name) ** 2):
            continue
        for part, edf, variables, level in _candidates(model, k, name):
            size = part.null_space.shape[1] + part.penalised_space.shape[1]
            least = _NOTABLE if edf > _NEARLY_FULL * size else _GROSS
            share = _pattern(_cells(variables, _CELLS_PER_COEFFICIENT * size), residuals, weights, level, edf)
            if share > least:
                place = f" of {name}" * (len(model.parameters) > 1)
                warn(
                    f"The basis of {part.label}{place} may be too small: it uses {edf:.1f} of its {size} degrees of "
                    f"freedom, and leaves a pattern that holds {share:.0%} of the residual variance. Try a larger k.",
                    DataWarning,
                )


def _candidates(model: Fit, k: int, name: str) -> Iterator[tuple[Part, float, Sequence[Floats], Floats | float]]:
    """Yield the splines whose smoothness was chosen, with their edf, their variables and the factor from ``by``."""
    problem = model._point.problem
    layout, numbers = problem.rows.layouts[k], [j for j, term in enumerate(problem.terms) if term.parameter == k]
    for j, (term, smooth, _, _) in enumerate(layout.smooths):
        own = [i for i, part in zip(numbers, layout.parts, strict=True) if part.smooth == j]
        values: Any = model._frame.values[name].terms[term]
        if not isinstance(smooth, Product | Additive):
            continue
        shares = np.concatenate([_shares(model, i) for i in own])
        chosen = [each is None for i in own for each in lambdas_of(problem.terms[i].penalty)]
        members: list[tuple[Smooth, Any]] = [(smooth, values)]
        if isinstance(smooth, Additive):
            members = [(each.smooth, values[each.variables]) for each in smooth.members]
        for member, variables in members:
            for level, part in enumerate(member.parts):
                size, count = (
                    member.width if member.sparse else part.penalised_space.shape[1],
                    len(lambdas_of(part.penalty)),
                )
                edf, shares = part.null_space.shape[1] + float(shares[:size].sum()), shares[size:]
                free, chosen = any(chosen[:count]), chosen[count:]
                if free and isinstance(member, Product) and not any(isinstance(x, Levels) for x in member.bases):
                    used = sum(member.dimensions)
                    by = variables[-1] if len(variables) > used else 1.0
                    yield (
                        part,
                        edf,
                        variables[:used],
                        (by.codes == level + member.skipped) * 1.0 if isinstance(by, Grouping) else by,
                    )


def _shares(model: Fit, number: int) -> Floats:
    """Return the edf of each penalised coefficient of one part."""
    term = model._point.problem.terms[number]
    information, penalty = model._point.alone(term)[0].information, term.penalty.matrix(model._states[number])
    return solve_semidefinite(information + as_matrix(penalty), information).diagonal() if penalty.size else penalty


def _cells(variables: Sequence[Floats], count: int) -> Positions:
    """Number the cells of an even grid of about `count` cells."""
    steps, cells = math.ceil(count ** (1 / len(variables))), np.zeros(1, np.intp)
    for x in variables:
        cells = cells * steps + np.minimum(((x - x.min()) * (steps / (np.ptp(x) or 1))).astype(np.intp), steps - 1)
    return cells


def _pattern(cells: Positions, residuals: Floats, weights: Floats, by: Floats | float, edf: float) -> float:
    """Return the share of the residual variance that lies between the cells, or 0 if chance could account for it."""
    from scipy.special import chdtrc

    scores = weights * residuals * by
    sums, squares, masses = (np.bincount(cells, x) for x in (scores, scores**2, weights * by**2))
    full = (squares > 0) & (masses > 0)
    if full.sum() <= edf + 1:  # the basis is as fine as the values
        return 0
    sums, squares, masses = sums[full], squares[full], masses[full]
    # Each cell is judged by its own spread, which holds under any variance. With skewed residuals, such as a run of
    # zero counts, only the pooled spread is safe. Both must agree.
    counted = (weights > 0) & (by != 0)
    total, between = float(weights * counted @ residuals**2), float(sums**2 @ (1 / masses))
    statistic = min(float(sums**2 @ (1 / squares)), between / total * counted.sum())
    return (between - float(squares @ (1 / masses))) / total if chdtrc(sums.size, statistic) < _LEVEL else 0
