"""The whole fit: coordinates, a start, and the search."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss._linalg import one_blas_thread, solve_semidefinite
from pygamlss.engine._control import Control, Method
from pygamlss.engine._coordinates import Coordinates
from pygamlss.engine._joint_smoothing import Joint
from pygamlss.engine._problem import Point, Problem, States
from pygamlss.engine._rows import Rows
from pygamlss.engine._search import Search
from pygamlss.families._likelihood import Depth

_START_RIDGE = 1e-9  # keeps a smooth's start defined where the data leave gaps
_SAMPLE_ROWS, _SAMPLE_ROWS_PER_COORDINATE = 2500, 40
_SAMPLE_SHARE = 0.25  # a start from a sample pays when the sample is smaller than this share of the rows
_ROUGH, _ROUGH_ITERATIONS = 1e6, 20  # of a search that only gives a start: times the tolerance, and at most
_PROGRESS_DELAY = 2.0  # seconds


@dataclass(frozen=True)
class Start:
    """Where one predictor begins: the family's constant, or the user's value for each row. Both exclude the offset."""

    constant: float
    rows: Floats | None = None


def fit(
    rows: Rows, starts: Sequence[Start], method: Method, control: Control, joint: Callable[[Point], Joint] | None = None
) -> Search:
    """Find the fixed point, or the best point on the way to it.

    With `joint`, the local rules only give a start. It is called there, and returns the criterion for the whole model.
    """
    with one_blas_thread(), np.errstate(all="ignore"), _Reporter(method, control) as report:
        problem, thetas = _set_up(rows, starts)
        tolerance, n_cyc = control.c_crit * min(1, rows.total_weight / rows.count), method.n_cyc or control.n_cyc
        if joint is None or not problem.terms:
            return _search(problem, thetas, method, control, tolerance, n_cyc, report)
        search = _search(problem, thetas, method, control, _ROUGH * tolerance, min(n_cyc, _ROUGH_ITERATIONS), report)
        search.point, search.tolerance = problem.at(search.point.theta, search.point.depth), tolerance
        search.joint = joint(search.point)
        search.states = search.joint.open(search.point, search.states)
        search.converge(n_cyc)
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
    def search_from(point: Point, method: Method, tolerance: float, n_cyc: int, **options: Any) -> Search:
        search = Search(point, _first_states(point), control, tolerance, **options)
        if point.theta.size:
            if search.choices:
                search.choose()
            elif method.opening:
                search.open()
            for _ in range(min(method.cycles, n_cyc)):
                search.cycle(afresh=True)
            search.converge(n_cyc)
            if not search.trouble and search.choices and search.choose():
                search.converge(n_cyc)
        return search

    rows = problem.rows
    size = max(_SAMPLE_ROWS, _SAMPLE_ROWS_PER_COORDINATE * problem.owners.size)
    if size < _SAMPLE_SHARE * rows.count and len(thetas) == 1:
        # Stopping at the sample's own noise keeps a level that the sample separates from running away.
        point = problem.on_sample(size).at(thetas[0], Depth.WORKING)
        if point.is_finite:
            rough = search_from(point, method, rows.total_weight / size, _ROUGH_ITERATIONS)
            if not rough.trouble and (point := problem.at(rough.point.theta, Depth.OBSERVED)).is_finite:
                search = search_from(point, Method(method.name, False, 0, None), tolerance, n_cyc, report=report)
                if not search.trouble or search.iterations >= n_cyc:
                    return search
    for theta in thetas:
        if (point := problem.at(theta, Depth.WORKING)).is_finite:
            return search_from(point, method, tolerance, n_cyc, report=report)
    raise DataError(
        "The likelihood is not finite at the starting values. A link such as identity may have put a parameter "
        "outside its domain, or a response may be impossible there. Try the default links, or give mu_start "
        "and the like."
    )


def _set_up(rows: Rows, starts: Sequence[Start]) -> tuple[Problem, list[Floats]]:
    """Return the problem, and starting points from the most to the least wanted."""
    coordinates, plain, given = [], [np.zeros(0)], [np.zeros(0)]
    for k, (layout, start) in enumerate(zip(rows.layouts, starts, strict=True)):
        gram, right = rows.least_squares(k, start.rows)
        if not np.isfinite(gram).all():
            raise DataError(
                f"A column of the {rows.likelihood.free[k]} formula is too large to be squared: rescale it."
            )
        own = Coordinates.of(layout, gram)
        penalised = np.arange(own.size) >= len(own.triangle)
        coordinates.append(own)
        plain.append(np.where(penalised, 0, start.constant * (gram[0] @ own.basis) / gram[0, 0]))
        if start.rows is None or not own.size:
            given.append(plain[-1])
        else:
            given.append(
                solve_semidefinite(own.gram + np.diag(_START_RIDGE * penalised), right @ own.basis / gram[0, 0])
            )
    shares = (1, 0.9, 0.5, 0) if any(start.rows is not None for start in starts) else (0,)
    thetas = [share * np.concatenate(given) + (1 - share) * np.concatenate(plain) for share in shares]
    return Problem.of(rows, coordinates), [np.append(theta, np.zeros(rows.sparse_size)) for theta in thetas]


def _first_states(point: Point) -> States:
    """Each rule's choice when its term has nothing to explain: as smooth as it may be."""
    terms = point.problem.terms
    return [
        term.penalty.update(alone := point.alone(term)[0], np.zeros(alone.information.shape[0]), alone.count, None)
        for term in terms
    ]


class _Reporter:
    """Prints R's trace, or shows a progress bar on a terminal or in a notebook once the fit has become slow."""

    def __init__(self, method: Method, control: Control) -> None:
        self.name, self.trace, self.count = "CG" if method.name == "CG" else "RS", control.trace, control.iter
        self.began, self.bar = time.monotonic(), None

    def __enter__(self) -> "_Reporter":
        return self

    def __call__(self, deviance: float) -> None:
        self.count += 1
        if self.trace:
            print(f"GAMLSS-{self.name} iteration {self.count}: Global Deviance = {round(deviance, 4):.7g} ")
        elif self.bar is None and time.monotonic() - self.began > _PROGRESS_DELAY:
            self.began = math.inf
            if "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty()):
                from tqdm import tqdm

                self.bar = tqdm(desc="gamlss", unit=" iterations", initial=self.count - 1, leave=False)
        if self.bar is not None:
            self.bar.set_postfix(deviance=f"{deviance:.3f}", refresh=False)
            self.bar.update()

    def __exit__(self, *exception: object) -> None:
        if self.bar is not None:
            self.bar.close()
