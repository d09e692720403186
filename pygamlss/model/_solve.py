"""What every door to the engine does: from a model frame and a family to a finished search."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import CollinearityWarning, ConvergenceWarning, DataError, SeparationWarning, warn
from pygamlss.engine._control import RS, Control, Method, gamlss_control
from pygamlss.engine._fit import fit
from pygamlss.engine._joint_smoothing import Joint
from pygamlss.engine._layout import Layout
from pygamlss.engine._problem import Point
from pygamlss.engine._rows import Rows
from pygamlss.engine._search import Search
from pygamlss.families import Family
from pygamlss.families._likelihood import Likelihood
from pygamlss.formulas import ModelFrame
from pygamlss.model._degeneracy import collinearity, separation
from pygamlss.model._fit import Solution
from pygamlss.model._starts import check_start, family_starts, predictor_start
from pygamlss.terms._block import Block
from pygamlss.terms._smooth import Smooth

_BETTER = 0.01  # a second maximum replaces the first only if its deviance is lower by this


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


def solve(task: Task) -> Solution:
    """Run the engine, and warn if it stops short or leaves coefficients undetermined."""
    family, frame, starts = task.family, task.frame, task.starts
    for name, start in starts.items():
        check_start(family, name, start)
    constants = family_starts(family, task.observed, frame.weights)
    held = {name: starts.get(name, np.array([constants[name]])) for name in task.fixed}
    held = {name: values if np.ptp(values) else values[:1] for name, values in held.items()}
    rows = rows_of(task, held)

    def search_from(constants: Mapping[str, float], control: Control) -> Search:
        begin = [
            predictor_start(family, x, constants[x], starts.get(x), frame.values[x].offset)
            for x in rows.likelihood.free
        ]
        return fit(rows, begin, task.method, control, task.joint)

    search = search_from(constants, task.control)
    if not starts and (mirrored := family._law.mirror(*constants.values())):
        with suppress(DataError):  # the mirrored start may lie beyond a link
            other = search_from(dict(zip(constants, mirrored, strict=True)), replace(task.control, trace=False))
            search = other if _rank(other, _BETTER) < _rank(search, 0) else search
    separated = list(separation(search.point, search.trouble is None)) if task.diagnose else []
    for message in collinearity(search.point.problem) if task.diagnose else ():
        warn(message, CollinearityWarning)
    for message in separated:
        warn(message, SeparationWarning)
    if search.trouble and not separated:
        warn(f"The fit has not converged: {search.explanation()}", ConvergenceWarning)
    return Solution(search.point, search.states, held, search.trouble is None, search.iterations, search.joint)


def rows_of(task: Task, held: Mapping[str, Floats]) -> Rows:
    """Lay out the rows for the engine, given the values of the parameters that are fixed."""
    family, frame = task.family, task.frame
    likelihood = Likelihood(family, tuple(name for name in family.parameters if name not in held))
    values = [frame.values[name] for name in likelihood.free]
    shared: dict[Smooth, Sequence[Block]] = {}
    layouts = tuple(Layout.of(frame.designs[x], frame.values[x], allow_sparse=not task.joint) for x in likelihood.free)
    return Rows(
        likelihood,
        len(frame.index),
        layouts,
        tuple(layout.strips(own, shared) for layout, own in zip(layouts, values, strict=True)),
        tuple(own.offset for own in values),
        tuple({**task.observed, **held}[name] for name in likelihood.data_names),
        frame.weights,
    )


def _rank(search: Search, handicap: float) -> float:
    """AIC but for a constant. A search that has not converged must be clearly better to count."""
    return (
        search.point.deviance + 2 * float(search.point.edf(search.states).sum()) + handicap + 2 * bool(search.trouble)
    )
