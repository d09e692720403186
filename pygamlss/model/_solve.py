"""What every door to the engine does: from a model frame and a family to a finished search."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import CollinearityWarning, ConvergenceWarning, DataError, SeparationWarning, warn
from pygamlss._linalg import one_blas_thread
from pygamlss.engine._control import RS, Control, Method, gamlss_control
from pygamlss.engine._coordinates import Coordinates
from pygamlss.engine._fit import fit, resume
from pygamlss.engine._joint_smoothing import Joint
from pygamlss.engine._layout import Layout, Strip
from pygamlss.engine._problem import Point
from pygamlss.engine._rows import Rows
from pygamlss.engine._search import Search
from pygamlss.families import Family
from pygamlss.families._likelihood import Likelihood
from pygamlss.formulas import ModelFrame
from pygamlss.model._degeneracy import check_determined, collinearity, separation
from pygamlss.model._endings import explanation, limits_reached
from pygamlss.model._fit import Solution
from pygamlss.model._starts import check_start, family_starts, predictor_start
from pygamlss.terms._block import Block
from pygamlss.terms._criterion import Reml
from pygamlss.terms._smooth import Smooth

_BETTER = 0.01  # a second maximum replaces the first only if its deviance is lower by this


@dataclass(frozen=True)
class Earlier:
    """A fit to the same rows. It lends the blocks of each formula that is unchanged.

    Attributes
    ----------
    resume
        All formulas are unchanged, and the search goes on from its solution, in its coordinates.
    hold
        And each lambda stays as it is.
    """

    frame: ModelFrame
    solution: Solution
    resume: bool = False
    hold: bool = False


@dataclass(frozen=True)
class Task:
    """A model to be fitted.

    Attributes
    ----------
    observed
        The response and the law's known arguments.
    starts
        The user's starting values, for each row.
    fixed
        The parameters that keep their starting value.
    joint
        Makes the criterion for all smoothing parameters, from a rough fit. By default each term has its local rule.
    diagnose
        Warn of collinearity and separation. A fit that only serves another one does not.
    """

    family: Family
    frame: ModelFrame
    observed: Mapping[str, Floats]
    starts: Mapping[str, Floats] = field(default_factory=dict)
    fixed: Sequence[str] = ()
    method: Method = field(default_factory=RS)
    control: Control = field(default_factory=gamlss_control)
    joint: Callable[[Point], Joint] | None = None
    diagnose: bool = True
    earlier: Earlier | None = None

    @property
    def centring(self) -> Floats | None:
        """The weights whose rows give the columns their centres. Coordinates that are resumed need the earlier ones."""
        return (self.earlier.frame if self.earlier and self.earlier.resume else self.frame).weights


def laplace(_rough: Point) -> Joint:
    """The criterion of ``smoothing="REML"``."""
    return Joint(Reml())


def solve(task: Task, rows: Rows | None = None) -> Solution:
    """Run the engine, and warn if it stops short or leaves coefficients undetermined.

    With `rows` that lie elsewhere, the task's own only give the starting values.
    """
    for name, start in task.starts.items():
        check_start(task.family, name, start)
    found: dict[str, float] = {}

    def constants() -> Mapping[str, float]:
        found.update(found or family_starts(task.family, task.observed, task.frame.weights))
        return found

    held = held_values(task, constants)
    rows, earlier = rows or rows_of(task, held), task.earlier
    with one_blas_thread():
        if earlier is None or not earlier.resume:
            search = _afresh(task, rows, constants(), None)
        else:
            search = _resumed(task, rows, earlier) or _afresh(
                task, rows, constants(), earlier.solution.point.problem.coordinates
            )
        return concluded(search, held, constants, task.diagnose)


def held_values(task: Task, constants: Callable[[], Mapping[str, float]]) -> dict[str, Floats]:
    """Return each fixed parameter: one value, or one for each row."""
    held = {x: task.starts[x] if x in task.starts else np.array([constants()[x]]) for x in task.fixed}
    return {name: values if values.size == 1 or np.ptp(values) else values[:1] for name, values in held.items()}


def _resumed(task: Task, rows: Rows, earlier: Earlier) -> Search | None:
    point, states = earlier.solution.point, earlier.solution.states
    if rows.weights is not point.problem.rows.weights:
        check_determined(rows, point.problem)
    search = resume(rows, point, states, task.control, task.joint, earlier.hold)
    if search is None and earlier.hold and states:
        raise DataError("The likelihood is not finite at the estimates of the model.")
    return search if search is not None and (not search.trouble or (earlier.hold and states)) else None


def concluded(
    search: Search, held: Mapping[str, Floats], constants: Callable[[], Mapping[str, float]], diagnose: bool = True
) -> Solution:
    """Say how a search has ended."""
    separated = list(separation(search.point, search.trouble is None)) if diagnose else []
    notes: list[Warning] = [CollinearityWarning(x) for x in collinearity(search.point.problem)] if diagnose else []
    notes += map(SeparationWarning, separated)
    limits = limits_reached(search, constants) if diagnose or search.trouble else {}
    if search.trouble and not separated:
        notes.append(ConvergenceWarning(f"The fit has not converged: {explanation(search, limits)}"))
    for note in notes:
        warn(str(note), type(note))
    converged, messages = search.trouble is None, tuple(map(str, notes))
    return Solution(search.point, search.states, held, converged, search.iterations, search.joint, messages, limits)


def _afresh(task: Task, rows: Rows, constants: Mapping[str, float], known: Sequence[Coordinates] | None) -> Search:
    family, starts = task.family, task.starts

    def search_from(constants: Mapping[str, float], control: Control) -> Search:
        begin = [
            predictor_start(family, x, constants[x], starts.get(x), task.frame.values[x].offset)
            for x in rows.likelihood.free
        ]
        return fit(rows, begin, task.method, control, task.joint, known)

    search = search_from(constants, task.control)
    if starts.keys().isdisjoint(rows.likelihood.free) and (mirrored := family._law.mirror(*constants.values())):
        with suppress(DataError):  # the mirrored start may lie beyond a link
            other = search_from(dict(zip(constants, mirrored, strict=True)), replace(task.control, trace=False))
            search = other if _rank(other, _BETTER) < _rank(search, 0) else search
    return search


def rows_of(task: Task, held: Mapping[str, Floats]) -> Rows:
    """Lay out the rows for the engine, given the values of the parameters that are fixed."""
    family, frame = task.family, task.frame
    likelihood = Likelihood(family, tuple(name for name in family.parameters if name not in held))
    shared: dict[Smooth, Sequence[Block]] = {}
    laid = [_laid_out(task, name, shared) for name in likelihood.free]
    return rows_on(likelihood, frame, laid, {**task.observed, **held})


def rows_on(
    likelihood: Likelihood,
    frame: ModelFrame,
    laid: Sequence[tuple[Layout, Sequence[Strip]]],
    data: Mapping[str, Floats],
) -> Rows:
    return Rows(
        likelihood,
        len(frame.index),
        tuple(layout for layout, _ in laid),
        tuple(strips for _, strips in laid),
        tuple(frame.values[name].offset for name in likelihood.free),
        tuple(data[name] for name in likelihood.data_names),
        frame.weights,
    )


def _laid_out(task: Task, name: str, shared: dict[Smooth, Sequence[Block]]) -> tuple[Layout, Sequence[Strip]]:
    design, values, earlier = task.frame.designs[name], task.frame.values[name], task.earlier
    if earlier and earlier.frame.designs.get(name) is design:
        rows = earlier.solution.point.problem.rows
        if name in rows.likelihood.free:
            return rows.layouts[k := rows.likelihood.free.index(name)], rows.strips[k]
    layout = Layout.of(design, values, task.centring, allow_sparse=not task.joint)
    return layout, layout.strips(values, shared)


def _rank(search: Search, handicap: float) -> float:
    """AIC but for a constant. A search that has not converged must be clearly better to count."""
    return (
        search.point.deviance + 2 * float(search.point.edf(search.states).sum()) + handicap + 2 * bool(search.trouble)
    )
