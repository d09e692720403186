"""Predictions for the rows of a fit and for new ones."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss.formulas import DataSource
from pygamlss.model._covariance import joint_covariance, working_covariance
from pygamlss.model._distribution import Distribution
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.model._placed import Placed, distribution, standard_errors
from pygamlss.terms._settings import choice, flag

_MOMENTS = {"mean": Distribution.mean, "sd": Distribution.std, "variance": Distribution.var}
_MOMENT_STEP = 1e-3  # standard errors of a predictor, for the slope of a moment in it


def predict(
    object: Fit,
    what: str = "mu",
    parameter: str | None = None,
    newdata: Any = None,
    type: str = "link",
    terms: str | Sequence[str] | None = None,
    se_fit: bool = False,
    data: Any = None,
) -> Any:
    """Predict one parameter. R: ``predict``.

    Parameters
    ----------
    what, parameter
        Either names the parameter.
    newdata
        Any rows with the formula's columns; by default those of the fit. A row with a missing value gives NaN.
    type
        "link" for the predictor, "response" for the parameter, or "terms" for a column for each term. Terms are
        centred as in R, and the rest of the predictor is in ``result.attrs["constant"]`` and the offset.
        "mean", "sd" and "variance" are those of the response, which mu and sigma need not be.
    terms
        The labels of the terms to give.
    se_fit
        Also give standard errors: the result then has the keys "fit" and "se_fit".
    data
        R needs the training data again. Here the model holds them, and this only warns if their size differs.

    Returns
    -------
    A Series, or for terms a DataFrame, with the index of the rows.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", family=pg.GA(), data=growth)
    >>> pg.predict(m, newdata={"age": [2, 10]}, type="response", se_fit=True).columns.tolist()
    ['fit', 'se_fit']
    """
    name = chosen(object, what, parameter)
    _check_options(object, choice("type", type, ("link", "response", "terms", *_MOMENTS)), terms, se_fit, data)
    if type in _MOMENTS:
        if name != "mu":
            raise ValueError(f"The {type} is that of the response, not of {name}: leave out what=.")
        return _moment(object, type, newdata, se_fit)
    placed, link = Placed.of(object, name, newdata), object.family._links[name]
    covariance = _covariance(object, name) if se_fit and name not in object._fixed else None
    if type == "terms":
        return _terms(object, chosen(object, name, estimated=True), placed, terms, covariance)

    fit = placed.eta(object, name) if type == "link" else placed.values(object, name)
    if not se_fit:
        return pd.Series(fit, placed.index, name=name)
    se = np.zeros(fit.size)
    if covariance is not None:
        basis = object._predictors[name].coordinates.basis
        slope = 1.0 if type == "link" else link.mu_eta(placed.eta(object, name))
        se = standard_errors([placed], [slope], basis @ covariance @ basis.T)
    return pd.DataFrame({"fit": fit, "se_fit": se}, placed.index)


def _moment(model: Fit, type: str, newdata: Any, se_fit: bool) -> Any:
    """Return a moment of the response. Its standard error is by the delta method, across all parameters."""
    whole = distribution(model, newdata, {})
    fit = _MOMENTS[type](whole).rename(type)
    if not se_fit:
        return fit
    problem = model._point.problem
    covariance = problem.basis @ joint_covariance(model) @ problem.basis.T
    designs, slopes = [Placed.of(model, name, newdata) for name in model._predictors], []
    for name, placed, raw in zip(model._predictors, designs, problem.raw, strict=True):
        step, ends = _MOMENT_STEP * standard_errors([placed], [1.0], covariance[raw, raw]), []
        for shift in (step, -step):
            moved = dict(zip(model.family._law.arguments, whole._arguments, strict=True))
            moved[name] = model.family._links[name].linkinv(placed.eta(model, name) + shift)
            ends.append(_MOMENTS[type](replace(whole, _arguments=list(moved.values()))).to_numpy())
        with np.errstate(invalid="ignore"):
            slopes.append(np.where(step == 0, 0, (ends[0] - ends[1]) / (2 * step)))
    return pd.DataFrame({"fit": fit.to_numpy(), "se_fit": standard_errors(designs, slopes, covariance)}, whole.index)


def lpred(
    obj: Fit,
    what: str = "mu",
    parameter: str | None = None,
    type: str = "link",
    terms: str | Sequence[str] | None = None,
    se_fit: bool = False,
) -> Any:
    """Return `predict` for the rows of the fit. R: ``lpred``.

    Examples
    --------
    >>> pg.lpred(pg.gamlss("bmi ~ pb(age) + sex", data=growth), type="terms").columns.tolist()
    ['pb(age)', 'sex']
    """
    return predict(obj, what, parameter, None, type, terms, se_fit)


def predictAll(
    object: Fit,
    newdata: Any = None,
    type: str = "response",
    terms: str | Sequence[str] | None = None,
    se_fit: bool = False,
    *,
    data: Any = None,
    output: str = "data.frame",
) -> Any:
    """Predict every parameter. R: ``predictAll``. The arguments are those of `predict`.

    Parameters
    ----------
    output
        "data.frame" for a column for each parameter, "matrix" for its array, or "list" for a dict. Terms and standard
        errors always come as a dict of what `predict` gives.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~age", data=growth)
    >>> pg.predictAll(m, newdata={"age": [2, 10]}).columns.tolist()
    ['mu', 'sigma']
    """
    check_model(object)
    _check_options(object, choice("type", type, ("link", "response", "terms")), terms, se_fit, data)
    choice("output", output, ("data.frame", "list", "matrix"))
    if type == "terms":
        wanted = (
            None
            if terms is None
            else _labels(terms, [x for name in object._predictors for x in _all_terms(object, name)])
        )
        own = {name: wanted and [x for x in wanted if x in _all_terms(object, name)] for name in object._predictors}
        return {name: predict(object, name, None, newdata, type, labels, se_fit) for name, labels in own.items()}
    results = {name: predict(object, name, None, newdata, type, None, se_fit) for name in object.parameters}
    if se_fit or output == "list":
        return results
    longest = max(results.values(), key=len)  # a dict of new data has no length of its own for `~1`
    table = pd.DataFrame({name: np.broadcast_to(x, len(longest)) for name, x in results.items()}, longest.index)
    return table.to_numpy() if output == "matrix" else table


def _check_options(model: Fit, type: str, terms: object, se_fit: bool, data: Any) -> None:
    flag("se_fit", se_fit)
    if terms is not None and type != "terms":
        raise ValueError('terms= chooses among the columns of type="terms", and has no meaning for another type.')
    if data is not None and DataSource(data).rows not in (None, model._frame.source.rows):
        warn("data= is not the data of the fit, and is not used. New rows go in newdata=.", UnusedArgumentWarning)


def _covariance(model: Fit, name: str) -> Floats:
    """Without smooths, R's covariance; with them, where R's leaves out their uncertainty, that of `vcov`."""
    where = model._point.problem.where[model._number(name)]
    return (joint_covariance if model._states else working_covariance)(model)[where, where]


def _all_terms(model: Fit, name: str) -> list[str]:
    return [term.label for term in model._predictors[name].layout.design.terms]


def _labels(terms: str | Sequence[str], known: Sequence[str]) -> list[str]:
    """Match labels to terms, whatever their spaces."""
    by_letters = {label.replace(" ", ""): label for label in known}
    wanted = [str(label) for label in ([terms] if np.isscalar(terms) else terms)]
    return [by_letters.get(label.replace(" ", "")) or choice("terms", label, known) for label in wanted]


def _terms(model: Fit, name: str, placed: Placed, terms: str | Sequence[str] | None, covariance: Floats | None) -> Any:
    own, known, means = model._predictors[name], _all_terms(model, name), Placed.of(model, name, None).means()
    maps = {
        label: own.term_map(known.index(label), means) for label in (known if terms is None else _labels(terms, known))
    }
    fit = pd.DataFrame({label: placed.times(each @ own.theta) for label, each in maps.items()}, placed.index)
    fit.attrs["constant"] = (
        float(means @ own.layout.columns @ np.nan_to_num(own.coefficients)) * own.layout.design.intercept
    )
    if covariance is None:
        return fit
    se = {label: standard_errors([placed], [1.0], each @ covariance @ each.T) for label, each in maps.items()}
    return {"fit": fit, "se_fit": pd.DataFrame(se, placed.index)}
