"""Whether two models describe the same observations."""

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss.model._fit import Fit
from pygamlss.model._glm_fit import GlmFit

_ROUNDING = 1e-9  # relative: data that went through a text file are still the same


def difference(a: Fit, b: Fit) -> str | None:
    """Say how the observations of two models differ, if they do.

    Their order and labels do not matter, and a table of frequencies may stand beside the rows that it counts.
    """
    if a.noObs != b.noObs:
        return f"they have {a.noObs} and {b.noObs} observations. Did missing values drop rows from one of them?"
    x, y = a._frame, b._frame
    if not (a._has_rows and b._has_rows):  # a loaded model knows only the name of its response
        return None if x.response_name == y.response_name else "they have different responses."
    if a.N == b.N and x.source.index.equals(y.source.index) and not _same_labels(x.index, y.index):
        return "they use other rows of the data. Did missing values drop rows from each of them?"
    if paired(a, b) is not None:
        return None
    if a.N == b.N and _same_labels(x.index, y.index):
        shared = sorted(_variables(a) & _variables(b))
    elif a.N != b.N:
        shared = []
    else:
        return "their rows have other labels and other responses."
    if all(map(_close, _tally(a, shared), _tally(b, shared))):
        return None
    if not _close(*(np.unique(_response(each)) for each in (a, b))) or _close(repeats(a), repeats(b)):
        return f"they have different responses, or other values of one ({x.response_name} and {y.response_name})."
    return "their weights differ."


def paired(a: Fit, b: Fit) -> Positions | None:
    """Return the row of `b` for each of `a`, if their labels or their order match the observations one to one."""
    orders = [np.arange(a.N)] * (a.N == b.N)
    first, second = a._frame.index, b._frame.index
    if orders and not first.equals(second) and first.is_unique and second.is_unique and _same_labels(first, second):
        orders.insert(0, second.get_indexer(first))
    return next((x for x in orders if all(_close(part(a), part(b)[x]) for part in (_response, repeats))), None)


def repeats(model: Fit) -> Floats:
    """Return how often each row counts in the likelihood. A GLM's weights may be precisions or trials instead."""
    if isinstance(model, GlmFit) and model.family._counterpart == "NO":
        return (model._prior > 0).astype(float)
    if isinstance(model, GlmFit) and model.family._counterpart == "BI":
        return model._prior / np.maximum(model._trials, 1)
    return np.ones(model.N) if model._frame.weights is None else model._frame.weights


def _response(model: Fit) -> Floats:
    return np.broadcast_to(model._counts() if isinstance(model, GlmFit) else model._observed["y"], model.N)


def _same_labels(a: pd.Index, b: pd.Index) -> bool:
    return a.equals(b) or bool(a.isin(b).all() and b.isin(a).all())


def _variables(model: Fit) -> set[str]:
    return {name for design in model._frame.designs.values() for name in design.variables}


def _tally(model: Fit, variables: list[str]) -> tuple[Floats, Floats]:
    """Return the distinct rows of the response and the ranks of some variables, and how often each counts."""
    ranks = [np.unique(model._frame.column(f"`{name}`"), return_inverse=True)[1] for name in variables]
    counts = repeats(model)
    rows, codes = np.unique(np.column_stack([_response(model), *ranks])[counts > 0], return_inverse=True, axis=0)
    return rows, np.bincount(codes.ravel(), counts[counts > 0]).astype(float)


def _close(a: Floats, b: Floats) -> bool:
    return a.shape == b.shape and (np.array_equal(a, b) or np.allclose(a, b, _ROUNDING, 0, equal_nan=True))
