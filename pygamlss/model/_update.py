"""Fitting a model again, with changes."""

from dataclasses import replace
from typing import Any, TypeVar

from pygamlss.formulas import Expression, Formula, update_formula
from pygamlss.model._fit import PARAMETERS, Fit, check_model, chosen

_Model = TypeVar("_Model", bound=Fit)


def formula_argument(parameter: str) -> str:
    return "formula" if parameter == "mu" else f"{parameter}_formula"


def update(
    object: _Model,
    formula_: str | Formula | Expression | None = None,
    *,
    what: str = "mu",
    parameter: str | None = None,
    **changes: Any,
) -> _Model:
    """Fit a model again with some arguments changed, and return the new one. R: ``update``.

    Parameters
    ----------
    formula_
        A change to a formula, in which a dot stands for what was there: ``"~ . + sex"``.
    what, parameter
        Whose formula it changes. "All" changes each one.
    **changes
        Any arguments of the function that made the model. A formula among them may have dots too.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", data=growth)
    >>> print(pg.update(m, "~ . + sex", family=pg.GA()).mu_formula)
    bmi ~ pb(age) + sex
    """
    check_model(object)
    everything = "All" in (what, parameter)
    targets = (
        [name for name in object.parameters if name not in object._fixed]
        if everything
        else [chosen(object, what, parameter)]
    )
    if formula_ is None and targets != ["mu"]:
        raise ValueError("what= says which formula to change, but no change is given.")
    for name in PARAMETERS:
        key = formula_argument(name)
        if formula_ is not None and name in targets:
            if key in changes:
                raise ValueError(f"The {name} formula is changed twice: give either formula_ or {key}.")
            changes[key] = formula_
        if changes.get(key) is not None:
            design = object._frame.designs.get(name)
            updated = update_formula("~1" if design is None else design.formula, changes[key])
            changes[key] = updated if name == "mu" else Formula(None, updated.right)
    return _again(object, changes)


def refit(object: _Model, **changes: Any) -> _Model:
    """Go on from where a fit stopped, for up to twice its iterations, and return the new model. R: ``refit``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", data=growth)
    >>> pg.refit(m).iter > m.iter
    True
    """
    check_model(object)
    n_cyc = 2 * (object.method.n_cyc or object.control.n_cyc)
    method = {"method": replace(object.method, n_cyc=None, arguments="")} if object.method.n_cyc else {}
    return _again(object, {"start_from": object, "iter": object.iter, "n_cyc": n_cyc} | method | changes)


def _again(model: _Model, changes: dict[str, Any]) -> _Model:
    arguments, texts = dict(model._call.arguments), dict(model._call.texts)
    if "start_from" in changes:  # which replaces the starts of what is estimated
        for name in model._predictors:
            arguments.pop(f"{name}_start", None)
    if "control" in changes:
        arguments = {key: x for key, x in arguments.items() if not hasattr(model.control, key)}
    new = model._call.function(**arguments | changes)
    kept = {key: text for key, text in texts.items() if key in arguments and key not in changes}
    return replace(new, _call=replace(new._call, texts={**new._call.texts, **kept}))
