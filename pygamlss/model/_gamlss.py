"""gamlss(): from R's arguments to the engine, and back to a fitted model."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, fields, replace
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from pygamlss._errors import UnusedArgumentWarning, did_you_mean, warn
from pygamlss._partitions import is_partitioned
from pygamlss.engine._control import CG, RS, Control, Method, gamlss_control, glim_control, mixed
from pygamlss.families import Family, FamilyLike, as_gamlss_family
from pygamlss.formulas import Expression, Formula, as_formula, caller_variables
from pygamlss.model._basis_size import warn_of_small_bases
from pygamlss.model._call import Call
from pygamlss.model._fit import PARAMETERS, Fit
from pygamlss.model._model import FittedModel
from pygamlss.model._partitioned import fit_partitioned
from pygamlss.model._solve import laplace, solve
from pygamlss.model._specification import Specification
from pygamlss.model._update import formula_argument
from pygamlss.terms._settings import choice, flag

FormulaLike: TypeAlias = str | Formula | Expression

_CONSTANT = Formula("~1")
_CONTROL_SETTINGS = tuple(each.name for each in fields(Control))
_INNER_SETTINGS = tuple(name for name in glim_control.__annotations__ if name != "return")
_DEFAULT_CONTROL = gamlss_control()
_METHODS: dict[str, Callable[[], Method]] = {"RS": RS, "CG": CG, "mixed": mixed}


def gamlss(
    formula: FormulaLike,
    sigma_formula: FormulaLike | None = None,
    nu_formula: FormulaLike | None = None,
    tau_formula: FormulaLike | None = None,
    family: FamilyLike = "NO",
    data: Any = None,
    weights: Any = None,
    contrasts: Mapping[str, Any] | None = None,
    method: Method | Callable[[], Method] | str | None = None,
    start_from: Fit | None = None,
    mu_start: ArrayLike | None = None,
    sigma_start: ArrayLike | None = None,
    nu_start: ArrayLike | None = None,
    tau_start: ArrayLike | None = None,
    mu_fix: bool = False,
    sigma_fix: bool = False,
    nu_fix: bool = False,
    tau_fix: bool = False,
    control: Control | Mapping[str, Any] | None = None,
    i_control: Mapping[str, Any] | None = None,
    *,
    subset: Any = None,
    na_action: str = "omit",
    smoothing: str | None = None,
    env: Mapping[str, Any] | None = None,
    **settings: Any,
) -> FittedModel:
    """Fit a generalised additive model for location, scale and shape. R: ``gamlss``.

    Parameters
    ----------
    formula
        The response and the terms of mu, as R's text or a `Formula`.
    sigma_formula, nu_formula, tau_formula
        The terms of the other parameters; by default ``~1``.
    family
        As ``BCT()``, ``BCT`` or ``"BCT"``.
    data
        A pandas or Polars frame, an Arrow table, a dict of arrays, or a Dask DataFrame.
    weights
        Prior weights, as a column name or an array.
    contrasts
        A dict from a factor to its contrasts, such as ``"contr.sum"`` or a matrix.
    method
        `RS` (the default), `CG` or `mixed`. They choose the path, and not the answer.
    start_from
        A fitted model, whose parameters give the starting values.
    mu_start, sigma_start, nu_start, tau_start
        A starting value, or one for each row.
    mu_fix, sigma_fix, nu_fix, tau_fix
        Hold the parameter at its starting value.
    control
        From `gamlss_control`. Its settings can also be given as keywords here.
    i_control
        From `glim_control`.
    subset
        The rows to use: a condition such as ``"age > 2"``, a mask, or positions from 0.
    na_action
        "omit" drops the rows that lack a used value, with a warning. "fail" refuses them.
    smoothing
        By default ("local") each term chooses its own smoothness, as in R. "REML" chooses all together, by the Laplace
        approximation to the marginal likelihood, except for terms that were given their own df, lambda or method.
    env
        Where a formula's names are looked up when they are not columns; by default among the caller's variables.

    Returns
    -------
    FittedModel
        If it has not converged, it is the best point found, and a `ConvergenceWarning` says why.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~pb(age)", family=pg.BCT(), data=growth)
    >>> m.converged
    True
    """
    given = {
        key: x for key, x in locals().items() if x is not None and x is not False and key not in ("env", "settings")
    }
    variables = caller_variables() if env is None else env
    given["family"] = as_gamlss_family(family)
    wanted = specification(given, settings)
    if is_partitioned(data):
        return fit_partitioned(wanted, data, variables, Call.of(gamlss, given | settings, data, variables))
    task = wanted.task(data, variables)
    frame, solution = task.frame, solve(task)

    call = Call.of(gamlss, given | settings, frame.source, variables)
    if start_from is not None:  # the other model is not kept, but what it fixed is
        kept = {key: x for key, x in call.arguments.items() if key != "start_from"}
        call = replace(call, arguments=kept | {f"{name}_start": values for name, values in solution.fixed.items()})
    model = FittedModel(wanted.family, wanted.method, wanted.control, call, frame, task.observed, solution)
    warn_of_small_bases(model)
    return model


def specification(given: Mapping[str, Any], settings: Mapping[str, Any]) -> Specification:
    """Check the arguments of `gamlss` that were given, with the family made."""
    family, smoothing = given["family"], choice("smoothing", given.get("smoothing", "local"), ("local", "REML"))
    method = _method(given.get("method"))
    control = _control(given.get("control"), given.get("i_control"), settings, family)
    return Specification(
        family,
        *_roles(family, given),
        method,
        control,
        laplace if smoothing == "REML" else None,
        {name: given[f"{name}_start"] for name in family.parameters if f"{name}_start" in given},
        **{key: given[key] for key in ("start_from", "weights", "subset", "contrasts", "na_action") if key in given},
    )


def _method(method: object) -> Method:
    if method is None or isinstance(method, str):
        return _METHODS[choice("method", (method or "RS").removesuffix("()"), tuple(_METHODS))]()
    made = method() if callable(method) else method
    if not isinstance(made, Method):
        raise TypeError(f"method must be RS(), CG() or mixed(), not {method!r}.")
    return made


def _control(control: object, i_control: object, settings: Mapping[str, Any], family: Family) -> Control:
    for name in settings:
        if name.endswith("_link"):
            raise TypeError(f"{name} belongs to the family: write family={family[0]}({name}={settings[name]!r}).")
        if name not in _CONTROL_SETTINGS + _INNER_SETTINGS:
            known = [*gamlss.__annotations__, *_CONTROL_SETTINGS]
            raise TypeError(f"gamlss() has no argument {name!r}.{did_you_mean(name.replace('.', '_'), known)}")
    if i_control is not None and not isinstance(i_control, Mapping):
        raise TypeError(f"i_control must come from glim_control(), not be {i_control!r}.")
    if inner := [*glim_control(**(i_control or {})), *(name for name in settings if name in _INNER_SETTINGS)]:
        warn(f"{', '.join(inner)} can have no effect: the fit has no inner or backfitting loop.", UnusedArgumentWarning)
    if control is not None and not isinstance(control, Control | Mapping):
        raise TypeError(f"control must come from gamlss_control(), not be {control!r}.")
    outer = {name: value for name, value in settings.items() if name in _CONTROL_SETTINGS}
    if isinstance(control, Mapping):
        return gamlss_control(**{**control, **outer})
    control = control or _DEFAULT_CONTROL
    return gamlss_control(**asdict(control) | outer) if outer else control


def _roles(family: Family, given: Mapping[str, Any]) -> tuple[dict[str, Formula], list[str]]:
    """Return the formula of each parameter and those that are fixed. Warn of arguments that are left over."""
    formulas, fixed = {}, []
    for name in PARAMETERS:
        key = formula_argument(name)
        formula = as_formula(given.get(key, _CONSTANT))
        unused = [key] * (formula.right != _CONSTANT.right)
        if name not in family.parameters:
            unused += [each for each in (f"{name}_start", f"{name}_fix") if each in given]
            reason = f"the family {family[0]} has no {name}"
        elif flag(f"{name}_fix", given.get(f"{name}_fix", False)) or family._law.parameters[name].fixed:
            formulas[name], reason = Formula(formula.response, _CONSTANT.right), f"{name} is fixed"
            fixed.append(name)
        else:
            formulas[name], unused = formula, []
        if unused:
            warn(f"{' and '.join(unused)} can have no effect, since {reason}.", UnusedArgumentWarning)
    return formulas, fixed
