"""Small models without penalties, whose whole search is compiled. Python would take ten times as long as the rows."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pygamlss._arrays import Codes, Floats
from pygamlss._ext import get_num_threads
from pygamlss._ext.newton import Newton
from pygamlss.engine._control import Control, Method
from pygamlss.engine._problem import Point, Problem
from pygamlss.engine._search import PLAIN_ITERATIONS, RULES, Search
from pygamlss.families._likelihood import Depth

# One response is searched on one thread. Beyond these, the general search gains more from its threads than it loses.
_MOST_WORK, _MOST_COLUMNS = 2_000_000, 200
_DEPTHS = tuple(Depth)


class Searched(NamedTuple):
    """The ends of the searches, with a row for each response. One with no iterations is left to the general search."""

    theta: Floats
    sums: Floats
    iterations: Codes
    deviances: Floats  # after each iteration
    passes: Codes  # how many of each depth

    def point(self, problem: Problem, j: int) -> Point:
        return Point(problem, self.theta[j], Depth.OBSERVED, problem.rows.plan(Depth.OBSERVED).sums(self.sums[j]))

    def informations(self, problem: Problem) -> tuple[Floats, Floats]:
        """Return the working and the observed information of each response, in the coordinates."""
        size, first = problem.rows.dense_size, problem.rows.plan(Depth.OBSERVED).ends[2]
        halves = problem.basis.T @ self.sums[:, first:].reshape(-1, 2, size, size) @ problem.basis
        both = halves + halves.swapaxes(2, 3)
        return np.ascontiguousarray(both[:, 0]), np.ascontiguousarray(both[:, 1])


def search_all(problem: Problem, starts: Floats, method: Method, control: Control) -> Searched | None:
    """Search from each row of `starts`, or return None if the model needs the general search.

    For several responses, the problem's data are matrices with a row for each.
    """
    rows, steps = problem.rows, (control.mu_step, control.sigma_step, control.nu_step, control.tau_step)
    if problem.terms or not starts.size or not rows.is_local or rows.dense_size > _MOST_COLUMNS:
        return None
    if method.cycles or min(steps) < 1 or not control.autostep or control.gd_tol < math.inf:
        return None
    if any(rows.likelihood.program(depth).calls_python for depth in _DEPTHS):
        return None
    raw = np.zeros(rows.dense_size)
    passes, plans = [rows.pass_at(depth, raw) for depth in _DEPTHS], [rows.plan(depth) for depth in _DEPTHS]
    if passes[-1].work > _MOST_WORK:
        return None
    newton = Newton(
        passes,
        [plan.products for plan in plans],
        [plan.ends[-1] for plan in plans],
        rows.weights,
        rows.total_weight,
        problem.basis,
        problem.restraint,
        RULES,
        rows.tolerance(control.c_crit),
    )
    most = min(method.n_cyc or control.n_cyc, PLAIN_ITERATIONS)
    return Searched(*newton.run(starts, method.opening, most, get_num_threads()))


def search_one(
    problem: Problem, theta: Floats, method: Method, control: Control, report: Callable[[float], None] | None = None
) -> Search | None:
    """Return the finished search, or None if the model needs the general one."""
    found = search_all(problem, theta[None], method, control)
    if found is None:
        return None
    for depth, count in zip(_DEPTHS, found.passes[0].tolist(), strict=True):
        problem.rows.passes.extend([depth] * count)
    if not (iterations := int(found.iterations[0])):
        return None
    for deviance in found.deviances[0, :iterations].tolist() if report else ():
        report(deviance)  # type: ignore[misc]
    return Search(found.point(problem, 0), [], control, problem.rows.tolerance(control.c_crit), iterations=iterations)
