"""The whole fit: coordinates, a start, and the search."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss._linalg import one_blas_thread, solve_semidefinite
from pygamlss._parallel import Progress
from pygamlss.engine._cautious import creep
from pygamlss.engine._control import CG, Control, Method
from pygamlss.engine._coordinates import Coordinates
from pygamlss.engine._joint_smoothing import Joint
from pygamlss.engine._plain import search_one
from pygamlss.engine._problem import Point, Problem, States
from pygamlss.engine._rows import Rows
from pygamlss.engine._search import ERRATIC, RISE, Search
from pygamlss.families._likelihood import Depth

_START_RIDGE = 1e-9  # keeps a smooth's start defined where the data leave gaps
_SAMPLE_ROWS, _SAMPLE_ROWS_PER_COORDINATE = 2500, 40
_SAMPLE_SHARE = 0.25  # a start from a sample pays when the sample is smaller than this share of the rows
_SECOND_SAMPLE = 16  # with very many rows, one in so many then saves a pass or two over all
_ROUGH, _ROUGH_ITERATIONS = 1e6, 20  # of a search that only gives a start: times the tolerance, and at most


@dataclass(frozen=True)
class Start:
    """Where one predictor begins: the family's constant, or the user's value for each row. Both exclude the offset."""

    constant: float
    rows: Floats | None = None


def fit(
    rows: Rows,
    starts: Sequence[Start],
    method: Method,
    control: Control,
    joint: Callable[[Point], Joint] | None = None,
    coordinates: Sequence[Coordinates] | None = None,
) -> Search:
    """Find the fixed point, or the best point on the way to it.

    With `joint`, the local rules only give a start. It is called there, and returns the criterion for the whole model.
    """
    with one_blas_thread(), np.errstate(all="ignore"), _Reporter(method, control) as report:
        problem, thetas = set_up(rows, starts, coordinates)
        tolerance, n_cyc = rows.tolerance(control.c_crit), method.n_cyc or control.n_cyc
        if joint is None or not problem.terms:
            search = _search(problem, thetas, method, control, tolerance, n_cyc, report)
        else:
            rough = _ROUGH * tolerance, min(n_cyc, _ROUGH_ITERATIONS)
            search = _search(problem, thetas, method, control, *rough, report)
            search.point, search.tolerance = problem.at(search.point.theta, search.point.depth), tolerance
            search.joint = joint(search.point)
            search.states = search.joint.open(search.point, search.states)
            search.converge(n_cyc)
        if search.trouble:
            search.fall_back()
        return search


def resume(
    rows: Rows, earlier: Point, states: States, control: Control, joint: Callable[[Point], Joint] | None, hold: bool
) -> Search | None:
    """Go on from the solution for other values on the same design, or return None if these are impossible there.

    With `hold`, each term keeps its state.
    """
    with one_blas_thread(), np.errstate(all="ignore"):
        known = earlier.problem
        same = all(map(operator.is_, rows.layouts, known.rows.layouts))
        problem = replace(known, rows=rows) if same else Problem.of(rows, known.coordinates)
        if quick := search_one(problem, earlier.theta, CG(), control):
            return quick
        if not (point := problem.at(earlier.theta, Depth.OBSERVED)).is_finite:
            return None
        search = Search(point, list(states), control, rows.tolerance(control.c_crit), held=hold)
        criterion = joint(point) if joint and problem.terms else None
        search.joint = None if hold else criterion
        if point.theta.size:
            search.finish(control.n_cyc, patient=hold or joint is not None)
        search.joint = criterion
        return search


def _search(
    problem: Problem,
    thetas: list[Floats],
    method: Method,
    control: Control,
    tolerance: float,
    n_cyc: int,
    report: Callable[[float], None],
) -> Search:
    def search_from(
        point: Point, method: Method, tolerance: float, n_cyc: int, patient: bool, **options: Any
    ) -> Search:
        search = Search(point, _first_states(point), control, tolerance, **options)
        if point.theta.size:
            if search.choices:
                search.choose()
            elif method.opening:
                search.open()
            for _ in range(min(method.cycles, n_cyc)):
                search.cycle(afresh=True)
            search.finish(n_cyc, patient)
        return search

    rows = problem.rows
    size = max(_SAMPLE_ROWS, _SAMPLE_ROWS_PER_COORDINATE * problem.owners.size)
    if size < _SAMPLE_SHARE * rows.count and len(thetas) == 1:
        onward, theta = Method(method.name, False, 0, None), thetas[0]
        larger = [rows.count // _SECOND_SAMPLE] * (size < _SAMPLE_SHARE * rows.count / _SECOND_SAMPLE)
        for each, path in zip([size, *larger], (method, onward), strict=False):
            if not (
                point := problem.on_sample(each).at(theta, Depth.WORKING if path is method else Depth.OBSERVED)
            ).is_finite:
                break
            # Stopping at the sample's own noise keeps a level that the sample separates from running away.
            if (rough := search_from(point, path, rows.total_weight / each, _ROUGH_ITERATIONS, True)).trouble:
                break
            theta = rough.point.theta
        if theta is not thetas[0] and (point := problem.at(theta, Depth.OBSERVED)).is_finite:
            search = search_from(point, onward, tolerance, n_cyc, False, report=report)
            if not search.trouble or search.iterations >= n_cyc:
                return search
    if quick := search_one(problem, thetas[0], method, control, report):
        return quick
    for theta in thetas:
        if (point := problem.at(theta, Depth.WORKING)).is_finite:
            search = search_from(point, method, tolerance, n_cyc, False, report=report)
            if search.trouble and search.trouble != RISE and problem.terms and search.recent:
                plain = problem.at(thetas[-1], Depth.WORKING)  # the user's start may be what led it astray
                point = plain if plain.is_finite else point
                search = creep(search, point, _first_states(point), n_cyc) if search.iterations < n_cyc else search
                if search.trouble == ERRATIC:  # the first path may yet come to rest
                    search.finish(n_cyc)
            return search
    raise DataError(
        "The likelihood is not finite at the starting values. A link such as identity may have put a parameter "
        "outside its domain, or a response may be impossible there. Try the default links, or give mu_start "
        "and the like."
    )


def set_up(rows: Rows, starts: Sequence[Start], known: Sequence[Coordinates] | None) -> tuple[Problem, list[Floats]]:
    """Return the problem, and starting points from the most to the least wanted."""
    sums = [rows.least_squares(k, start.rows) for k, start in enumerate(starts)]
    for name, (gram, _) in zip(rows.likelihood.free, sums, strict=True):
        if not math.isfinite(np.maximum.reduce(gram, None)):
            raise DataError(f"A column of the {name} formula is too large to be squared: rescale it.")
    coordinates = known or [Coordinates.of(x, gram) for x, (gram, _) in zip(rows.layouts, sums, strict=True)]
    problem = Problem.of(rows, coordinates)
    plain, given = np.zeros(problem.owners.size), []
    for own, where, start, (gram, right) in zip(coordinates, problem.where, starts, sums, strict=True):
        rank, total = len(own.triangle), gram.item(0)
        free = own.basis[:, :rank]
        constant = gram[0].dot(free) / total * start.constant
        if known and rank:  # they are orthonormal for other weights
            constant = solve_semidefinite(free.T @ gram @ free / total, constant)
        plain[where.start : where.start + rank] = constant
        if start.rows is not None and own.size:
            ridge = np.diag(_START_RIDGE * (np.arange(own.size) >= rank))
            given.append((where, solve_semidefinite(own.gram + ridge, right @ own.basis / total)))
    if not given:
        return problem, [plain]
    wanted = plain.copy()
    for where, theta in given:
        wanted[where] = theta
    return problem, [share * wanted + (1 - share) * plain for share in (1, 0.9, 0.5, 0)]


def _first_states(point: Point) -> States:
    """Each rule's choice when its term has nothing to explain: as smooth as it may be."""
    terms = point.problem.terms
    return [
        term.penalty.update(alone := point.alone(term)[0], np.zeros(alone.information.shape[0]), alone.count, None)
        for term in terms
    ]


class _Reporter(Progress):
    """Prints R's trace, or else shows the progress of a slow fit."""

    def __init__(self, method: Method, control: Control) -> None:
        super().__init__("gamlss", unit="iterations")
        self.name, self.trace, self.count = "CG" if method.name == "CG" else "RS", control.trace, control.iter

    def __call__(self, deviance: float) -> None:
        self.count += 1
        if self.trace:
            print(f"GAMLSS-{self.name} iteration {self.count}: Global Deviance = {round(deviance, 4):.7g} ")
        else:
            self.update(deviance=f"{deviance:.3f}")
