"""glm(): from R's arguments to the engine, and back to a fitted model."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from pygamlss.families._glm_families import GlmFamilyLike, as_glm_family
from pygamlss.formulas import caller_variables
from pygamlss.model._call import Call
from pygamlss.model._firth import solve_firth
from pygamlss.model._gamlss import FormulaLike
from pygamlss.model._glm_model import GlmModel
from pygamlss.model._glm_task import engine_control, glm_task, offset_in_formula, solve_glm
from pygamlss.terms._settings import flag


def glm(
    formula: FormulaLike,
    family: GlmFamilyLike = "gaussian",
    data: Any = None,
    weights: Any = None,
    subset: Any = None,
    na_action: str = "omit",
    start: ArrayLike | None = None,
    etastart: ArrayLike | None = None,
    mustart: ArrayLike | None = None,
    offset: Any = None,
    control: Mapping[str, Any] | None = None,
    *,
    contrasts: Mapping[str, Any] | None = None,
    firth: bool = False,
    env: Mapping[str, Any] | None = None,
    **settings: Any,
) -> GlmModel:
    """Fit a generalised linear model. R: ``glm``.

    Parameters
    ----------
    formula, data, subset, na_action, contrasts, env
        As in `gamlss`.
    family
        As ``poisson()``, ``poisson`` or ``"poisson"``.
    weights
        A column name or an array. They divide the variance; for a binomial proportion they are its trials.
    start, etastart, mustart
        One of them may give a start: the coefficients, or each row's predictor or mean.
    offset
        A column name, an expression such as ``"log(exposure)"``, or an array. With an array, the model cannot predict
        new rows.
    control
        From `glm_control`. Its settings can also be given as keywords here.
    firth
        For a binomial, apply Firth's correction. It lessens the bias, and keeps the estimates finite under separation.

    Examples
    --------
    >>> m = pg.glm("bmi ~ age + sex", family=pg.Gamma(link="log"), data=growth)
    >>> pg.coef(m).index.tolist()
    ['(Intercept)', 'age', 'sexmale']
    """
    given = arguments_given(locals() | {"firth": firth or None})
    variables = caller_variables() if env is None else env
    family = given["family"] = as_glm_family(family)
    task = glm_task(family, given, variables, engine_control(glm, control, settings))
    solution = solve_firth(task) if flag("firth", firth) else solve_glm(task)
    return GlmModel.of(task, Call.of(glm, given | settings, task.frame.source, variables), solution)


def arguments_given(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a door's local variables that its call records."""
    given = {key: x for key, x in arguments.items() if x is not None and key not in ("env", "settings")}
    offset_in_formula(given)
    return {key: x for key, x in given.items() if (key, x if isinstance(x, str) else None) != ("na_action", "omit")}
