"""What the kinds of bootstrap share: stand-ins for a model to be refitted, and the priors that penalties imply."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._linalg import solve_semidefinite
from pygamlss.engine._rows import Rows
from pygamlss.formulas import DesignValues
from pygamlss.inference._priors import Labelled
from pygamlss.inference._root import Root, SparseRoot
from pygamlss.model._fit import Fit
from pygamlss.model._glm_fit import GlmFit
from pygamlss.terms._linear import LinearColumns
from pygamlss.terms._smooth import Grouping

_Model = TypeVar("_Model", bound=Fit)


def frequencies(model: Fit) -> Floats | None:
    """Return the weights if they count repeated observations, and some row is repeated.

    A GLM's weights are precisions or trials instead, unless its response is a count, or 0 or 1.
    """
    weights, counted = model._frame.weights, model._has_frequencies
    if weights is None:
        return None
    if isinstance(model, GlmFit):
        name, response = model.family._counterpart, model._frame.response
        binary = name == "BI" and np.ndim(response) == 1 and not np.any(model._observed["y"] % 1)
        counted = (binary or name in ("PO", "NBI")) and not np.any(weights % 1)
        counted &= binary or not np.any(model._observed["y"] % 1)  # a rate's weight is its exposure
    return weights if counted and weights.max() > 1 else None


def on_rows(model: _Model, rows: Rows, **changes: Any) -> _Model:
    """Return a stand-in that lends other blocks to `with_rows`. It is good for nothing else."""
    point = replace(model._point, problem=replace(model._point.problem, rows=rows))
    return replace(model, _solution=model._solution._replace(point=point), **changes)


def repeated(model: _Model, rows: Positions) -> _Model:
    """Return a stand-in that has these rows of the model, without weights."""

    def taken(x: Any) -> Any:
        if isinstance(x, tuple):
            return tuple(map(taken, x))
        if isinstance(x, LinearColumns):
            return replace(x, cells=taken(x.cells), values=taken(x.values))
        if isinstance(x, Grouping):
            return replace(x, codes=x.codes[rows])
        return x if x is None or len(x) < model.N else x[rows]

    frame, index = model._frame, pd.RangeIndex(rows.size)
    values = {name: DesignValues(rows.size, index, taken(x.terms), taken(x.offset)) for name, x in frame.values.items()}
    frame = replace(frame, index=index, response=frame.response[rows], weights=None, values=values)
    observed, fixed = ({name: taken(x) for name, x in each.items()} for each in (model._observed, model._fixed))
    model = replace(model, _solution=model._solution._replace(fixed=fixed))
    return on_rows(model, model._point.problem.rows._taken(rows, None), _frame=frame, _observed=observed)


def prior_draw(terms: Sequence[Labelled], states: Sequence[Floats], scales: Floats, rng: np.random.Generator) -> Floats:
    """Draw the coordinates of these terms from their priors, given the states of all terms. The others are zero."""
    drawn = np.zeros(scales.size)
    for each in terms:
        matrix, where = each.term.penalty.matrix(states[each.number]), each.term.where
        noise = rng.standard_normal(where.stop - where.start) * scales[where]
        is_dense = isinstance(matrix, np.ndarray) and matrix.ndim > 1
        drawn[where] = Root.of(matrix).solve(noise) if is_dense else SparseRoot(matrix).transposed_solve(noise)
    return drawn


def smoothing_bias(model: Fit, states: Sequence[Floats], truth: Floats) -> Floats:
    """Return how far the penalties would pull the estimate from these coordinates, to first order.

    For a draw from the prior, its covariance is what the Bayesian covariance adds to that of the estimates. Bands
    without it are too narrow wherever a smooth bends: Nychka (1988), JASA 83, 1134-1143.
    """
    if not truth.any():
        return truth
    penalty = model._point.problem.penalty(states)
    system, pull = (model._point.working + penalty).reduced(), penalty @ truth
    assert system is not None  # a penalty makes every sparse block positive definite
    return system.completed(solve_semidefinite(system.schur, system.right(pull)), pull)
