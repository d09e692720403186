"""Parameters on which the likelihood has no hold, as when one has run to a limit."""

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import cholesky, made_positive, solve_semidefinite
from pygamlss.engine._problem import Point, States
from pygamlss.families._likelihood import Depth

_FLAT = 40.0  # a standard error, as the root mean square over the rows, of a predictor that has no unit


def flat_parameters(point: Point, states: States) -> list[int]:
    """Return the free parameters whose predictor is as good as undetermined. It costs no pass."""
    problem, rows = point.problem, point.problem.rows
    links, sizes = rows.likelihood.family._links, np.zeros((problem.dense_size,) * 2)
    for name, where, own in zip(rows.likelihood.free, problem.where, problem.coordinates, strict=True):
        if links[name]._image is not None or name in ("nu", "tau"):
            sizes[where, where] = own.gram * min(1, rows.total_weight / rows.count)
    information: Floats = (point.observed if point.depth == Depth.OBSERVED else point.working).dense
    information = information + problem.penalty(states).dense
    if not sizes.size or cholesky(information - sizes / _FLAT**2) is not None:
        return []
    variances = solve_semidefinite(made_positive(information), sizes).diagonal()
    return [k for k, where in enumerate(problem.where) if variances[where].sum() > _FLAT**2]
