"""gam(): from mgcv's arguments to the engine, and back to a fitted model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pygamlss._errors import DataError, UnusedArgumentWarning, first_few, warn
from pygamlss.families._glm_families import GlmFamilyLike, as_glm_family
from pygamlss.formulas import Expression, Formula, ModelFrame, as_formula, caller_variables
from pygamlss.model._basis_size import warn_of_small_bases
from pygamlss.model._call import Call
from pygamlss.model._gam_model import GamModel
from pygamlss.model._gam_smoothing import Smoothing, solve_gam, with_penalties
from pygamlss.model._gamlss import FormulaLike
from pygamlss.model._glm import arguments_given
from pygamlss.model._glm_task import engine_control, glm_task
from pygamlss.terms import _expression
from pygamlss.terms._mgcv import MGCV_SMOOTHS, label_of, read_sp, with_settings
from pygamlss.terms._penalty import Penalty, Ridge, Several
from pygamlss.terms._settings import choice, flag, number
from pygamlss.terms._tensor import given_lambdas, lambdas_of

_DEFAULTS = {"method": "GCV.Cp", "scale": 0, "select": False, "gamma": 1}


def gam(
    formula: FormulaLike,
    family: GlmFamilyLike = "gaussian",
    data: Any = None,
    weights: Any = None,
    subset: Any = None,
    na_action: str = "omit",
    offset: Any = None,
    method: str = "GCV.Cp",
    optimizer: Any = None,
    control: Mapping[str, Any] | None = None,
    scale: float = 0,
    select: bool = False,
    knots: Mapping[str, Sequence[float]] | None = None,
    sp: float | Sequence[float] | None = None,
    *,
    gamma: float = 1,
    contrasts: Mapping[str, Any] | None = None,
    env: Mapping[str, Any] | None = None,
    **settings: Any,
) -> GamModel:
    """Fit a generalised additive model, choosing all smoothing parameters together. R: ``gam`` of mgcv.

    Parameters
    ----------
    formula
        It may hold `s`, `te` and `ti`, and any term of `gamlss`.
    family, data, weights, subset, na_action, offset, control, contrasts, env
        As in `glm`.
    method
        "GCV.Cp" minimises GCV, or UBRE if the scale is known. "REML" maximises the Laplace approximation to the
        marginal likelihood.
    optimizer
        Has no effect, and warns.
    scale
        The dispersion if positive, and unknown if negative. By default it is 1 for the Poisson, the binomial and the
        negative binomial, and otherwise unknown.
    select
        Also penalise what each smooth leaves unpenalised, so that it can vanish from the model.
    knots
        A dict from a variable to its knots. For "cc" and "ps", two values give the range.
    sp
        The smoothing parameters that the terms do not fix themselves, in order. A negative one is chosen.
    gamma
        Above 1, it makes each degree of freedom dearer, and the fit smoother.

    Examples
    --------
    >>> m = pg.gam("bmi ~ s(age, k = 20) + sex", family=pg.Gamma("log"), data=growth, method="REML")
    >>> pg.summary(m).s_table.index.tolist()
    ['s(age)']
    """
    given = arguments_given(locals())
    variables = caller_variables() if env is None else env
    family = given["family"] = as_glm_family(family)
    if optimizer is not None:
        warn("optimizer can have no effect: there is one, Newton's method.", UnusedArgumentWarning)
    known = number("scale", scale) or (1 if family._counterpart == "NBI" else family.dispersion)
    method, gamma = choice("method", method, ("GCV.Cp", "REML")), number("gamma", gamma, 0, above=True)
    smoothing = Smoothing(method, gamma, float(known) if known > 0 else None)

    written = as_formula(given["formula"])
    right = _with_settings(written.right, _checked_knots(knots, written), flag("select", select))
    arguments = given | {"formula": Formula(written.response, right)}
    task = glm_task(family, arguments, variables, engine_control(gam, control, settings))
    frame = _labelled(task.frame, right, None if right == written.right else written)
    task = replace(task, frame=frame if sp is None else _with_sp(frame, read_sp(sp)))

    solution = solve_gam(task, smoothing)
    if solution.point.theta.size > task.frame.values["mu"].rows and smoothing.name != "REML":
        raise DataError('The model has more coefficients than rows. Lower k, or use method="REML".')
    shown = {key: x for key, x in given.items() if key not in _DEFAULTS or x != _DEFAULTS[key]}
    call = Call.of(gam, shown | settings, task.frame.source, variables)
    model = GamModel.of(task, call, solution, _given_dispersion=smoothing.scale, _smoothing=smoothing)
    warn_of_small_bases(model)
    return model


def _smooth_calls(node: Expression) -> list[_expression.Call]:
    return [x for x in node.walk() if isinstance(x, _expression.Call) and x.function in MGCV_SMOOTHS]


def _checked_knots(knots: Any, formula: Formula) -> Mapping[str, Any]:
    if knots is not None and not isinstance(knots, Mapping):
        raise TypeError("knots must be a dict by variable, such as {'hour': [0, 24]}.")
    if idle := set(knots or ()) - {x.text for each in _smooth_calls(formula.right) for x in each.arguments}:
        warn(f"knots names {first_few(sorted(idle))}, which no s(), te() or ti() smooths.", UnusedArgumentWarning)
    return knots or {}


def _with_settings(node: Expression, knots: Mapping[str, Any], select: bool) -> Expression:
    """Hand gam()'s own settings to each of mgcv's smooths in a formula."""
    if isinstance(node, _expression.Chain):
        return replace(node, operands=tuple(_with_settings(x, knots, select) for x in node.operands))
    if isinstance(node, _expression.Call) and node.function == "(":
        return replace(node, arguments=(_with_settings(node.arguments[0], knots, select),))
    if isinstance(node, _expression.Call) and node.function in MGCV_SMOOTHS:
        return with_settings(
            node, knots={x.text: knots[x.text] for x in node.arguments if x.text in knots}, select=select
        )
    return node


def _labelled(frame: ModelFrame, right: Expression, written: Formula | None) -> ModelFrame:
    """Give the smooths mgcv's short labels where those tell them apart, and the design the formula as written."""
    design, labels = frame.designs["mu"], {each.text: label_of(each) for each in _smooth_calls(right)}
    labels = {text: label for text, label in labels.items() if list(labels.values()).count(label) == 1}
    terms = [
        replace(x, label=labels[x.label], names=(labels[x.label],)) if x.label in labels else x for x in design.terms
    ]
    return replace(frame, designs={"mu": replace(design, terms=tuple(terms), formula=written or design.formula)})


def _with_sp(frame: ModelFrame, sp: Sequence[float | None] | None) -> ModelFrame:
    """Fix the lambdas that the terms have left open."""
    parts = [part for term in frame.designs["mu"].terms if term.smooth for part in term.smooth.parts]
    left = iter(given_lambdas(sp, sum(lambdas_of(part.penalty).count(None) for part in parts)))

    def fixed(penalty: Penalty) -> Penalty:
        lambdas = tuple(next(left) if each is None else each for each in lambdas_of(penalty))
        if isinstance(penalty, Several):
            return replace(penalty, lambdas_given=lambdas)
        return replace(penalty, lambda_=lambdas[0]) if isinstance(penalty, Ridge) else penalty

    return with_penalties(frame, fixed)
