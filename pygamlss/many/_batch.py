"""The fits of responses that share a design, and what is kept of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import CollinearityWarning, collected_warnings
from pygamlss._ext.dense import are_definite
from pygamlss._linalg import one_blas_thread
from pygamlss._parallel import attempt
from pygamlss.engine._fit import Start, set_up
from pygamlss.engine._flatness import are_held
from pygamlss.engine._plain import Searched, search_all
from pygamlss.engine._problem import Problem
from pygamlss.engine._search import Search
from pygamlss.formulas import ModelFrame
from pygamlss.model._basis_size import warn_of_small_bases
from pygamlss.model._call import Call
from pygamlss.model._covariance import coefficient_matrix, joint_covariance
from pygamlss.model._degeneracy import are_unseparated, collinearity
from pygamlss.model._fit import Fit, Solution
from pygamlss.model._rowless import Absent
from pygamlss.model._solve import Earlier, Task, concluded, held_values, solve
from pygamlss.model._specification import Specification
from pygamlss.model._starts import family_starts

_NO_CALL = Call(solve, {}, {})
_CELLS = 2**21  # numbers for all the responses of one compiled search


class Remarks(NamedTuple):
    """What there is to say of one fit."""

    failure: str | None = None
    limits: Mapping[str, str] = {}
    warnings: Sequence[Warning] = ()


class Estimates(NamedTuple):
    """A row for each fit.

    Attributes
    ----------
    columns
        The number of its response.
    held
        The value of each fixed parameter, or the first of its values.
    coefficients, errors
        Of those that are not aliased.
    df
        Of each free parameter.
    """

    columns: Positions
    theta: Floats
    held: Floats
    coefficients: Floats
    errors: Floats
    deviance: Floats
    df: Floats
    iterations: Any
    converged: Any

    def some(self, which: slice) -> "Estimates":
        return Estimates(*map(itemgetter(which), self))

    @classmethod
    def joined(cls, parts: Sequence["Estimates"]) -> "Estimates":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass
class Batch:
    """Fits on one design.

    Attributes
    ----------
    key
        Is the same for batches on the same design.
    template
        One of the models, without rows or solution. The coordinates of any fit can be read through it.
    """

    group: int
    key: object
    template: Fit
    parts: list[Estimates]


class Fitter:
    """Fits responses on one frame."""

    def __init__(self, wanted: Specification, frame: ModelFrame) -> None:
        self.wanted, self.frame = wanted, frame
        self.remarks: dict[int, Remarks] = {}
        self.model: Fit | None = None
        self.parts: list[Estimates] = []

    def fit(self, responses: Mapping[int, Any]) -> dict[int, Remarks]:
        """Return what there is to say of them, by their numbers."""
        observed, self.remarks = {}, {}
        for j, response in responses.items():
            try:
                observed[j] = self.wanted.observed(self.frame, response)
            except ValueError as error:
                self.remarks[j] = Remarks(str(error))
        with one_blas_thread():
            for j in self._left_by_compiled_search(observed) if len(observed) > 1 else observed:
                outcome = attempt(partial(self._fit_one, j), observed[j])
                self._remark(j, Remarks(outcome.failure, outcome.value or {}, outcome.warnings))
        return self.remarks

    def _remark(self, j: int, remarks: Remarks) -> None:
        if any(remarks):
            self.remarks[j] = remarks

    def _model(self, observed: Mapping[str, Floats], solution: Solution) -> Fit:
        wanted = self.wanted
        return Fit(wanted.family, wanted.method, wanted.control, _NO_CALL, self.frame, observed, solution)

    def _fit_one(self, j: int, observed: Mapping[str, Floats]) -> Mapping[str, str]:
        task = self.wanted.task_on(self.frame, observed)
        if self.model is not None:
            task = replace(task, earlier=Earlier(self.frame, self.model._solution))
        model = self._model(observed, solve(task))
        warn_of_small_bases(model)
        with collected_warnings() if model.limits or not model.converged else nullcontext():  # these say more already
            covariance = joint_covariance(model).dense
        whole, theta = coefficient_matrix(model), model._point.theta
        with np.errstate(invalid="ignore"):
            errors = np.sqrt(np.einsum("ij,ij->i", whole @ covariance, whole))
        found = j, theta, [x[0] for x in model._fixed.values()], whole @ theta[: whole.shape[1]], errors
        df = [own.df for own in model._predictors.values()]
        self.parts.append(
            Estimates(*(np.array([x]) for x in (*found, model.G_deviance, df, model.iter, model.converged)))
        )
        self.model = self.model or model
        return model.limits

    def _left_by_compiled_search(self, observed: Mapping[int, Mapping[str, Floats]]) -> Iterator[int]:
        """Fit together all that the compiled search can, and yield the others."""
        wanted, columns = self.wanted, list(observed)
        smooth = any(term.smooth for design in self.frame.designs.values() for term in design.terms)
        started = wanted.start_from is not None or wanted.starts.keys() - set(wanted.fixed)
        if smooth or started or wanted.family._law.mirror(*np.ones(wanted.family.nopar)):
            yield from columns
            return
        # One ordinary fit finds any fault in the design, and lays it out.
        while self.model is None and columns:
            yield columns.pop(0)
        if self.model is not None:
            step = max(_CELLS // (len(self.frame.index) + 4 * self.model._point.problem.basis.size), 1)
            for first in range(0, len(columns), step):
                yield from self._fit_together(self.model, {j: observed[j] for j in columns[first : first + step]})

    def _fit_together(self, model: Fit, observed: Mapping[int, Mapping[str, Floats]]) -> list[int]:
        family, frame, columns = self.wanted.family, self.frame, np.array(list(observed))
        task, known = self.wanted.task_on(frame, model._observed), model._point.problem
        constants = [family_starts(family, each, frame.weights) for each in observed.values()]
        held = [held_values(task, each.copy) for each in constants]
        data = [{**a, **b} for a, b in zip(observed.values(), held, strict=True)]
        stacked = tuple(np.array([each[name] for each in data]) for name in known.rows.likelihood.data_names)
        problem, (unit,) = set_up(replace(known.rows, data=stacked), [Start(1.0)] * len(known.where), None)
        found = search_all(problem, unit * _predictors(task, constants)[:, problem.owners], task.method, task.control)
        if found is None:
            return list(observed)

        working, information = found.informations(problem)
        done = (found.iterations > 0) & are_definite(information)
        plain = are_held(problem, information) & are_unseparated(problem, working)
        aliased = [CollinearityWarning(x) for x in collinearity(problem)]
        for k in np.flatnonzero(done if aliased else done & ~plain).tolist():
            with collected_warnings() as warnings:
                limits = {} if plain[k] else _concluded(problem, found, k, task, constants[k]).limits
            self._remark(int(columns[k]), Remarks(None, limits, aliased if plain[k] else warnings))

        whole, count = coefficient_matrix(model), int(done.sum())
        scale = 1 / np.sqrt(np.einsum("kii->ki", information[done]))
        scaled = whole * scale[:, None]
        inverse = np.linalg.inv(information[done] * scale[:, None] * scale[:, :, None])
        with np.errstate(invalid="ignore"):
            errors = np.sqrt(np.einsum("kij,kij->ki", scaled @ inverse, scaled))
        self.parts.append(
            Estimates(
                columns[done],
                found.theta[done],
                np.array([[x[0] for x in each.values()] for each in held])[done],
                found.theta[done] @ whole.T,
                errors,
                -2 * found.sums[done, 0],
                np.tile([own.df for own in model._predictors.values()], (count, 1)),
                task.control.iter + found.iterations[done],
                np.ones(count, bool),
            )
        )
        return columns[~done].tolist()

    def batch(self, group: int, key: object) -> Batch | None:
        """Hand over the fits so far."""
        model, parts, self.parts = self.model, self.parts, []
        if model is None or not parts:
            return None
        kept = {name: getattr(model, name) for name in ("N", "noObs", "_known_ranges", "_predictors")}
        kept["_means"] = {name: model._raw_means(name) for name, own in model._predictors.items() if own.effects.size}
        absent: Any = Absent()
        frame: Any = Absent(designs=self.frame.designs, extras={})
        solution = model._solution._replace(point=absent)
        template = replace(model, _frame=frame, _observed=absent, _solution=solution, _kept=kept)
        return Batch(group, key, template, [Estimates.joined(parts)])


def _predictors(task: Task, constants: Sequence[Mapping[str, float]]) -> Floats:
    """Return the constant at which each free predictor starts, for each response."""
    found = []
    for name in (name for name in task.family.parameters if name not in task.fixed):
        offset = task.frame.values[name].offset
        eta = task.family._links[name].linkfun([each[name] for each in constants])
        found.append(eta - (0 if offset is None else offset.mean()))
    return np.array(found).reshape(len(found), len(constants)).T


def _concluded(problem: Problem, found: Searched, k: int, task: Task, constants: Mapping[str, float]) -> Solution:
    rows = replace(problem.rows, data=tuple(each[k] for each in problem.rows.data))
    search = Search(found.point(replace(problem, rows=rows), k), [], task.control, 0)
    return concluded(search, {}, lambda: constants)
