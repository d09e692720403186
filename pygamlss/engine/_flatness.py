"""Parameters on which the likelihood has no hold, as when one has run to a limit."""

import numpy as np

from pygamlss._arrays import Floats, Mask
from pygamlss._ext.dense import are_definite
from pygamlss._ext.newton import made_positive
from pygamlss._linalg import solve_semidefinite
from pygamlss.engine._problem import Point, Problem, States
from pygamlss.families._likelihood import Depth

_FLAT = 40.0  # a standard error, as the root mean square over the rows, of a predictor that has no unit


def flat_parameters(point: Point, states: States) -> list[int]:
    """Return the free parameters whose predictor is as good as undetermined. It costs no pass."""
    problem = point.problem
    information: Floats = (point.observed if point.depth == Depth.OBSERVED else point.working).dense
    if states:
        information = information + problem.penalty(states).dense
    if are_held(problem, information[None])[0]:
        return []
    variances = solve_semidefinite(made_positive(information), _sizes(problem)).diagonal()
    return [k for k, where in enumerate(problem.where) if variances[where].sum() > _FLAT**2]


def are_held(problem: Problem, informations: Floats) -> Mask:
    """Mark those of a stack of penalised informations that leave no parameter flat."""
    return are_definite(informations - _sizes(problem) / _FLAT**2)


def _sizes(problem: Problem) -> Floats:
    rows, sizes = problem.rows, np.zeros((problem.dense_size,) * 2)
    for name, where, own in zip(rows.likelihood.free, problem.where, problem.coordinates, strict=True):
        if rows.likelihood.family._links[name]._image is not None or name in ("nu", "tau"):
            sizes[where, where] = own.gram * min(1, rows.total_weight / rows.count)
    return sizes
