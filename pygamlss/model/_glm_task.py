"""What glm(), gam() and their kin share: from R's arguments to a task for the engine, and to its solution."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import DataError, DataWarning, did_you_mean, first_few, warn
from pygamlss.engine._control import Control, gamlss_control
from pygamlss.engine._rows import predictor
from pygamlss.families._glm_families import GlmFamily
from pygamlss.families._likelihood import Depth
from pygamlss.formulas import Expression, Formula, ModelFrame, as_formula, build_frame
from pygamlss.model._fit import Solution
from pygamlss.model._response import _binomial, _places
from pygamlss.model._solve import Task, rows_of, solve
from pygamlss.model._starts import family_starts
from pygamlss.terms._settings import flag, number, whole

_WHOLE = 1e-3  # R takes a count this near to a whole number as one
_ONE = np.ones(1)


def glm_control(epsilon: float = 1e-8, maxit: int = 100, trace: bool = False) -> dict[str, Any]:
    """Collect the settings of `glm`, each of which also works as its keyword. R: ``glm.control``.

    Parameters
    ----------
    epsilon
        The fit has converged when another step would lower the scaled deviance by less than this.
    maxit
        The most iterations.
    trace
        Print the scaled deviance of each iteration.

    Examples
    --------
    >>> pg.glm_control(maxit=50)["maxit"]
    50
    """
    checked = number("epsilon", epsilon, 0, above=True), whole("maxit", maxit, 1), flag("trace", trace)
    return dict(zip(("epsilon", "maxit", "trace"), checked, strict=True))


def engine_control(door: Any, control: Mapping[str, Any] | None, settings: Mapping[str, Any]) -> Control:
    """Translate `glm_control` and the left-over keywords of the function `door`."""
    if control is not None and not isinstance(control, Mapping):
        raise TypeError(f"control must come from glm_control(), not be {control!r}.")
    settings, known = {**(control or {}), **settings}, glm_control()
    for name in settings.keys() - known.keys():
        hint = did_you_mean(name.replace(".", "_"), [*door.__annotations__, *known])
        hint = " It belongs to the family, as in binomial(link='probit')." if name == "link" else hint
        raise TypeError(f"{door.__name__}() has no argument {name!r}.{hint}")
    epsilon, maxit, trace = glm_control(**settings).values()
    return gamlss_control(epsilon, maxit, trace=trace)


def offset_in_formula(given: dict[str, Any]) -> None:
    """Move an offset that is a column or an expression into the formula, where new rows can have it too."""
    if isinstance(given.get("offset"), str | Expression):
        formula = as_formula(given["formula"])
        given["formula"] = Formula(formula.response, f"{formula.right} + offset({given.pop('offset')})")


def glm_task(
    family: GlmFamily,
    given: Mapping[str, Any],
    variables: Mapping[str, Any],
    control: Control,
    whole_counts: bool = True,
) -> Task:
    """Set up a GLM. Its deviance is the engine's, and a binomial's trials are among the weights of its frame.

    Parameters
    ----------
    given
        The arguments that are not None, under the names of `glm`. Only the formula is required.
    whole_counts
        Warn of counts that are not whole, for which there is a deviance but no likelihood.
    """
    formula = as_formula(given["formula"])
    frame = build_frame(
        {"mu": formula},
        given.get("data"),
        variables,
        **{key: given[key] for key in ("weights", "subset", "contrasts", "na_action") if key in given},
        extras={key: given[key] for key in ("offset", "etastart", "mustart") if key in given},
    )
    if "offset" in frame.extras:
        values = frame.values["mu"]
        offset = frame.extras["offset"] + (0 if values.offset is None else values.offset)
        frame = replace(frame, values={"mu": replace(values, offset=offset)})
    y, trials = glm_response(family, frame.response, frame.response_name, frame.index)
    if trials is not None:
        frame = replace(frame, weights=trials if frame.weights is None else trials * frame.weights)
        if not trials.any():
            raise DataError(f"The response {frame.response_name} has no trials in any row.")
    if whole_counts and family.type == "Discrete" and not family.family.startswith(("quasi", "Tweedie")):
        counts = y * frame.weights if family._counterpart == "BI" and frame.weights is not None else y
        if (broken := np.abs(counts - np.round(counts)) > _WHOLE).any():
            warn(
                f"The counts of {frame.response_name} are not whole in rows {first_few(frame.index[broken])}, so the "
                f"likelihood of {family.family} means little. A quasi family takes such a response.",
                DataWarning,
            )
    task = Task(family, frame, {"y": y, "unit": _ONE}, control=control)
    return replace(task, starts=_given_start(task, given))


def glm_response(
    family: GlmFamily, response: Floats | pd.Categorical, name: str, index: pd.Index
) -> tuple[Floats, Floats | None]:
    """Return the response, as a proportion for a binomial, and the trials that ``cbind()`` gives."""
    law = family._law
    if family._counterpart == "BI" and isinstance(response, pd.Categorical):
        return _binomial(law, response, name, index)["y"].astype(float), None
    if isinstance(response, pd.Categorical):
        raise DataError(f"The response {name} is text or a factor, but {family.family} needs numbers.")
    if response.ndim > 1:
        if family._counterpart != "BI" or response.shape[1] != 2:
            raise DataError(
                f"The response {name} has {response.shape[1]} columns, which {family.family} does not take. "
                "A binomial takes cbind(successes, failures)."
            )
        if (negative := (response < 0).any(axis=1)).any():
            raise DataError(f"The counts in {name} are negative in rows {first_few(index[negative])}.")
        trials = response.sum(axis=1)
        return response[:, 0] / np.where(trials == 0, 1, trials), trials
    if (outside := law.support.excludes(response)).any():
        raise DataError(
            f"The response {name} must lie in {law.support} for the family {family.family}, "
            f"but {_places(response, outside, index)}."
            + " Give counts as cbind(successes, failures)."
            * (family._counterpart == "BI")
        )
    return response, None


def _given_start(task: Task, given: Mapping[str, Any]) -> dict[str, Floats]:
    named, extras = [key for key in ("start", "etastart", "mustart") if key in given], task.frame.extras
    if len(named) > 1:
        raise ValueError(f"Give only one of {' and '.join(named)}.")
    if "start" in given:
        rows, start = rows_of(task, {}), np.atleast_1d(np.asarray(given["start"], float))
        layout = rows.layouts[0]
        if start.shape != (len(layout.names),):
            raise ValueError(f"start must have a number for each of {', '.join(layout.names)}.")
        raw = np.pad(layout.columns @ np.nan_to_num(start), (0, layout.size - layout.dense_size))
        return {"mu": task.family.mu_linkinv(predictor(rows.strips[0], raw, rows.offsets[0], rows.size))}
    if "etastart" in given:
        return {"mu": task.family.mu_linkinv(extras["etastart"])}
    return {"mu": extras["mustart"]} if named else {}


def solve_glm(task: Task) -> Solution:
    """Run the engine. The solution is at dispersion 1, whatever unit the search has used."""
    family, frame, y = task.family, task.frame, task.observed["y"]
    assert isinstance(family, GlmFamily)
    design, centre = frame.designs["mu"], family_starts(family, task.observed, frame.weights)["mu"]
    if not task.starts and (not design.intercept or frame.values["mu"].offset is not None):
        near = (y + centre) / 2  # no constant mean need be within this model's reach
        task = replace(task, starts={"mu": near}) if np.isfinite(family.linkfun(near)).all() else task
    if family.dispersion == 1 or any(term.smooth is not None for term in design.terms):
        return solve(task)
    # The engine's tolerances are in units of a log-likelihood, which a deviance has only once it is scaled.
    unit = float(np.average(family.dev_resids(y, centre), weights=frame.weights))
    solution = solve(replace(task, observed={"y": y, "unit": np.array([unit if 0 < unit < np.inf else 1.0])}))
    return at_unit_dispersion(solution, y)


def at_unit_dispersion(solution: Solution, y: Floats) -> Solution:
    """Return the same coefficients, with the sums for this response at dispersion 1."""
    problem = replace(solution.point.problem, rows=replace(solution.point.problem.rows, data=(y, _ONE)))
    return solution._replace(point=problem.at(solution.point.theta, Depth.OBSERVED))


def first_terms(frame: ModelFrame, count: int) -> ModelFrame:
    """Return the frame of the model that has only the first terms, with the same rows, intercept and offset."""
    design, values = frame.designs["mu"], frame.values["mu"]
    return replace(
        frame,
        designs={"mu": replace(design, terms=design.terms[:count])},
        values={"mu": replace(values, terms=values.terms[:count])},
    )


def with_constants(frame: ModelFrame, *names: str) -> ModelFrame:
    """Return the frame with the formula ``~1`` for further parameters."""
    bare = first_terms(frame, 0)
    design = replace(bare.designs["mu"], formula=Formula("~1"), intercept=True, offsets=())
    return replace(
        frame,
        designs={**frame.designs, **dict.fromkeys(names, design)},
        values={**frame.values, **dict.fromkeys(names, replace(bare.values["mu"], offset=None))},
    )
