"""How a search ended, in words: the parameters that ran to a limit, and why it stopped short if it did."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import one_blas_thread
from pygamlss.engine._flatness import flat_parameters
from pygamlss.engine._problem import Problem
from pygamlss.engine._rows import Rows, predictor
from pygamlss.engine._search import EXACT_FIT, Search
from pygamlss.families._domains import REAL

_FAR = 4.0  # from the family's start, for a predictor such as a logarithm
_FAR_FACTOR = 10.0  # times the start and 1, for a parameter that is its own predictor
_MOST_ROWS = 0.9
_UNSETTLED = 0.1  # the range of a term's edf over the last iterations
_SHORT_STEP = 0.5


def limits_reached(search: Search, constants: Callable[[], Mapping[str, float]]) -> dict[str, str]:
    """Say where each parameter runs that is far from its start, and that the likelihood no longer holds."""
    point, found = search.point, {}
    rows = point.problem.rows
    with one_blas_thread(), np.errstate(all="ignore"):
        flat = flat_parameters(point, search.states)
    for k in flat:
        name, raw = rows.likelihood.free[k], point.problem.raw(point.theta)[rows.positions[k]]
        link = rows.likelihood.family._links[name]
        if link._image is None and link.name != "identity":
            continue
        start, ends = float(link.linkfun(constants()[name])), link._image or REAL
        far = _FAR if link._image else _FAR_FACTOR * (1 + abs(start))
        counts = np.sum(rows.each(partial(_beyond, k, raw, start - far, start + far)), axis=0).tolist()
        places = [
            f"to {_number(end)}" + " in some rows" * (count < _MOST_ROWS * rows.count)
            for end, count in zip((ends.low, ends.high), counts, strict=True)
            if count
        ]
        if places:
            found[name] = " and ".join(places)
    return found


def _beyond(k: int, raw: Floats, low: float, high: float, rows: Rows) -> tuple[int, int]:
    eta = predictor(rows.strips[k], raw, rows.offsets[k], rows.size)
    eta = eta if rows.weights is None else eta[rows.weights > 0]
    return int(np.count_nonzero(eta < low)), int(np.count_nonzero(eta > high))


def _number(x: float) -> str:
    return f"{round(x, 6):g}" if math.isfinite(x) else "minus " * (x < 0) + "infinity"


def explanation(search: Search, limits: Mapping[str, str]) -> str:
    """Say why the search stopped short, in which parameter, and what to try."""
    problem, step = search.point.problem, search.last_step
    if step is None:
        return f"{search.trouble}. Raise n_cyc, or go on with refit()."
    name = problem.rows.likelihood.free[int(np.argmax(np.abs(np.bincount(problem.owners, step * search.point.score))))]
    swings = np.ptp([edf for _, edf in search.recent], axis=0) if search.recent else np.zeros(0)
    simpler = "try a family with fewer parameters"
    if search.trouble == EXACT_FIT:
        width = name if name != "mu" else [*problem.rows.likelihood.free, name][1]
        cause = (
            f"Likely {width} collapses onto them: use fewer terms or degrees of freedom, look for ties, or {simpler}"
        )
    elif search.hit_edge:
        cause = f"The last step was mostly in {name}: try a link that keeps it inside, such as log"
    elif swings.max(initial=0) > _UNSETTLED:
        cause = (
            f"The smoothness of {_term(problem, int(swings.argmax()))} does not settle, which outliers or few rows "
            "can cause: give the term its df or max_df, or simplify the formula"
        )
    elif limits:
        runs = " and ".join(f"{each} runs {where}" for each, where in limits.items())
        cause = f"{runs}, which suggests that the data do not need this much freedom: fix a parameter, or {simpler}"
    elif search.recent and search.last_length < _SHORT_STEP:
        cause = f"Steps in {name} gain little, as they do where the density has a cusp or a sharp edge: {simpler}"
    else:
        cause = f"The last step was mostly in {name}: if refit() does not finish it, simplify its formula or {simpler}"
    return f"{search.trouble}. {cause}."


def _term(problem: Problem, number: int) -> str:
    labels = [
        f"{layout.design.terms[layout.smooths[part.smooth].term].label} in {name}"
        for name, layout in zip(problem.rows.likelihood.free, problem.rows.layouts, strict=True)
        for part in layout.parts
    ]
    return labels[number]
