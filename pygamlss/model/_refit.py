"""Fitting a model again on its own rows. A refit reuses what it can of the design, and starts from the earlier fit.

None of them traces, and their warnings are the model's own: gather them with `collected_warnings`.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import DataError, collected_warnings
from pygamlss.families import Family
from pygamlss.formulas import Formula, ModelFrame, build_frame, caller_variables
from pygamlss.formulas._formula import names_in
from pygamlss.model._call import Call, describe
from pygamlss.model._fit import PARAMETERS, Fit, Solution
from pygamlss.model._gam_fit import GamFit
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._glm_kinds import solve_like
from pygamlss.model._glm_task import with_constants
from pygamlss.model._model import FittedModel
from pygamlss.model._response import limits, observations
from pygamlss.model._solve import Earlier, Task, laplace, solve
from pygamlss.model._update import formula_argument

_Model = TypeVar("_Model", bound=Fit)


def with_rows(
    model: _Model,
    *,
    observed: Mapping[str, Floats] | None = None,
    weights: Floats | None = None,
    offsets: Mapping[str, Floats] | None = None,
    hold_smoothing: bool = False,
) -> _Model:
    """Fit other values on the same design, in the same coordinates. The result's call is still the model's.

    Parameters
    ----------
    observed
        Replaces some of the response and the law's known arguments. Nothing checks them.
    weights, offsets
        Replace the prior weights, and the whole offsets of some parameters. Weights that leave a coefficient
        undetermined are a `DataError`.
    hold_smoothing
        Keep each lambda.
    """
    frame = model._frame
    values = {name: replace(frame.values[name], offset=offset) for name, offset in (offsets or {}).items()}
    frame = replace(frame, weights=frame.weights if weights is None else weights, values={**frame.values, **values})
    task = replace(
        task_like(model, model.family, frame, {**model._observed, **(observed or {})}),
        earlier=Earlier(model._frame, model._solution, resume=True, hold=hold_smoothing),
        diagnose=False,
    )
    if isinstance(model, GlmFit):
        return with_fields(model, _frame=frame, _observed=task.observed, **solve_like(model, task))
    return with_fields(model, _frame=frame, _observed=task.observed, _solution=solve(task))


def with_formulas(
    model: _Model,
    formulas: Mapping[str, Formula],
    env: Mapping[str, Any] | None = None,
    contrasts: Mapping[str, Any] | None = None,
) -> _Model:
    """Fit other formulas for some parameters. A new variable that is missing in a row of the fit is a `DataError`.

    Of `contrasts`, by default the model's, those of factors that have left the formulas are left out.
    """
    old, env = model._frame, caller_variables() if env is None else env
    response = old.designs["mu"].formula.response
    changed = {name: Formula(response if name == "mu" else None, x.right) for name, x in formulas.items()}
    contrasts = model.contrasts if contrasts is None else contrasts
    every = {name: design.formula for name, design in old.designs.items()} | changed
    changes = {formula_argument(name): x for name, x in changed.items()} | {"contrasts": _used(contrasts, every)}
    call, rows = _changed(model._call, changes), {"subset": old.positions, "na_action": "fail"}
    if isinstance(model, GlmFit):
        dropped = ("start", "sp") if isinstance(model, GamFit) else ("start",)
        arguments = {key: x for key, x in call.arguments.items() if key not in dropped}
        fitted = call.function(**arguments | rows, env=env)
        return replace(fitted, _call=_changed(call, {"data": fitted._frame.source, **dict.fromkeys(dropped)}))

    wanted = {"mu": Formula(response, "1")} | changed
    new = build_frame(wanted, old.source, env, contrasts=_used(contrasts, wanted), **rows)  # type: ignore[arg-type]
    own = _only(new, changed)
    frame = replace(old, designs={**old.designs, **own.designs}, values={**old.values, **own.values}, source=new.source)
    solution = warm_solution(task_like(model, model.family, frame, model._observed), model, list(model._predictors))
    return with_fields(model, _frame=frame, _solution=solution, _call=_changed(call, {"data": frame.source}))


def with_family(model: Fit, family: Family) -> FittedModel:
    """Fit another family to the same formulas. A parameter that is new gets ``~1``, and none is fixed by the user.

    The search starts from the family's own values: a parameter of one family says little of its namesake in another.
    """
    if isinstance(model, GlmFit):
        raise TypeError("This needs a model from gamlss(), not one from glm() or gam().")
    old, law = model._frame, family._law
    fixed = [name for name, parameter in law.parameters.items() if parameter.fixed]
    whole = with_constants(old, *(name for name in family.parameters if name not in old.designs or name in fixed))
    frame = replace(_only(whole, family.parameters), extras={})
    observed = observations(law, frame.response, frame.designs["mu"].formula, frame.index)
    observed |= limits(law, frame, observed)
    task = replace(task_like(model, family, frame, observed), starts={}, fixed=fixed)
    gone = [formula_argument(name) for name in PARAMETERS if name not in family.parameters or name in fixed]
    gone += [f"{name}_{part}" for name in PARAMETERS for part in ("start", "fix")]
    contrasts = _used(model.contrasts, {name: design.formula for name, design in frame.designs.items()})
    call = _changed(model._call, {"family": family, "contrasts": contrasts, **dict.fromkeys(gone)})
    return FittedModel(family, model.method, model.control, call, frame, observed, solve(task))


def _only(frame: ModelFrame, names: Collection[str]) -> ModelFrame:
    return replace(frame, designs={x: frame.designs[x] for x in names}, values={x: frame.values[x] for x in names})


def task_like(model: Fit, family: Family, frame: ModelFrame, observed: Mapping[str, Floats]) -> Task:
    return Task(
        family,
        frame,
        observed,
        model._fixed,
        list(model._fixed),
        model.method,
        replace(model.control, trace=False) if model.control.trace else model.control,
        laplace if model._call.arguments.get("smoothing") == "REML" else None,
        earlier=Earlier(model._frame, model._solution),
    )


def warm_solution(task: Task, model: Fit, names: list[str]) -> Solution:
    """Start from the model's parameters, unless the search fails from there or the answer could depend on that.

    A limit is a plateau, which a search never leaves.
    """
    smooths = [term.smooth for design in task.frame.designs.values() for term in design.terms if term.smooth]
    picks = any(part.penalty.discrete for smooth in smooths for part in smooth.parts)
    if (
        model.converged
        and not model.limits
        and not picks
        and not task.family._law.mirror(*np.ones(len(model.parameters)))
    ):
        starts = {**task.starts, **{name: model._fitted(name) for name in names}}
        try:
            with collected_warnings() as warnings:
                solution = solve(replace(task, starts=starts, method=replace(task.method, opening=False)))
            if solution.converged and not warnings:
                return solution
        except (DataError, ValueError):  # a fitted value has been rounded onto the edge of its domain
            pass
    return solve(task)


def with_fields(model: _Model, **changes: Any) -> _Model:
    """Change some fields, and leave behind what was learned of the earlier fit."""
    return replace(model, _draws={}, _path=None, **changes)


def _used(contrasts: Mapping[str, Any] | None, formulas: Mapping[str, Formula]) -> dict[str, Any] | None:
    if not contrasts:
        return None
    present = {node.text for x in formulas.values() for node in x.right.walk()}
    present |= {name for x in formulas.values() for name in names_in(x.right)}
    return {name: choice for name, choice in contrasts.items() if name in present} or None


def _changed(call: Call, changes: Mapping[str, Any]) -> Call:
    """Change some arguments of a call. None removes one."""
    arguments = {key: x for key, x in {**call.arguments, **changes}.items() if x is not None}
    texts = {**call.texts, **{key: describe(x, {}) for key, x in changes.items() if key != "data"}}
    order = [key for key in call.function.__annotations__ if key in texts] + list(texts)
    return Call(call.function, arguments, {key: texts[key] for key in order if key in arguments})
