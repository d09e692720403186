"""Predictions for the rows of a fit and for new ones."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss.formulas import DataSource
from pygamlss.model._bands import Band, moment_draws, through
from pygamlss.model._by_partition import by_partition
from pygamlss.model._covariance import Covariance, joint_covariance, working_covariance
from pygamlss.model._distribution import Distribution
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.model._placed import Placed, distribution, standard_errors
from pygamlss.terms._settings import choice, flag

_MOMENTS = {"mean": Distribution.mean, "sd": Distribution.std, "variance": Distribution.var}
_MOMENT_STEP = 1e-3  # standard errors of a predictor, for the slope of a moment in it


@by_partition
def predict(
    object: Fit,
    what: str = "mu",
    parameter: str | None = None,
    newdata: Any = None,
    type: str = "link",
    terms: str | Sequence[str] | None = None,
    se_fit: bool = False,
    data: Any = None,
    *,
    exclude: str | Sequence[str] = (),
    interval: str | None = None,
    level: float = 0.95,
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
    exclude
        The labels of terms to leave out, such as ``"re(id)"`` for a prediction of the population. `newdata` may lack
        their columns. A label may belong to any parameter of the model.
    interval, level
        Also give a pointwise confidence band, under the keys "fit", "lower" and "upper". "wald" is symmetric in the
        predictor. "boot" and "mcmc" are quantiles of the draws that `boot` or `mcmc` has left in the model. "fit" is
        always the estimate, and "se_fit" then comes from the same source as the band.

    Returns
    -------
    A Series, or for terms a DataFrame, with the index of the rows.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", family=pg.GA(), data=growth)
    >>> pg.predict(m, newdata={"age": [2, 10]}, type="response", se_fit=True).columns.tolist()
    ['fit', 'se_fit']
    >>> pg.predict(m, newdata={"age": [2, 10]}, type="sd", interval="wald").columns.tolist()
    ['fit', 'lower', 'upper']
    """
    name = chosen(object, what, parameter)
    _check_options(object, choice("type", type, ("link", "response", "terms", *_MOMENTS)), terms, se_fit, data)
    exclude, band = term_labels(object, exclude), Band.of(object, interval, level)
    if type in _MOMENTS:
        if name != "mu":
            raise ValueError(f"The {type} is that of the response, not of {name}: leave out what=.")
        return _moment(object, type, newdata, se_fit, exclude, band)
    if type == "terms":
        return _terms(object, chosen(object, name, estimated=True), newdata, terms, se_fit, exclude, band)

    placed = Placed.of(object, name, newdata, exclude)
    fit = placed.eta() if type == "link" else placed.values()
    if not se_fit and not band:
        return pd.Series(fit, placed.index, name=name, copy=False)
    if band and band.theta is not None:
        found = band.of_draws(placed.index, placed.eta_draws if type == "link" else placed.value_draws)
    else:
        link, eta = object.family._links[name], placed.eta()
        se = standard_errors([(placed, placed.reading, 1.0)], _covariance(object, band))
        found = {"se_fit": se if type == "link" else se * np.abs(link.mu_eta(eta))}
        if band:
            found |= through(np.asarray if type == "link" else link.linkinv, eta, band.half_width(object, se))
    return pd.DataFrame(_wanted(fit, found, se_fit), placed.index)


def _wanted(fit: Any, found: dict[str, Any], se_fit: bool) -> dict[str, Any]:
    return {"fit": fit} | {key: x for key, x in found.items() if se_fit or key != "se_fit"}


def _moment(model: Fit, type: str, newdata: Any, se_fit: bool, exclude: Sequence[str], band: Band | None) -> Any:
    """Return a moment of the response."""
    whole = distribution(model, newdata, {}, exclude=exclude)
    fit = _MOMENTS[type](whole).rename(type)
    if not se_fit and not band:
        return fit
    every, values = [Placed.of(model, name, newdata, exclude) for name in model._predictors], fit.to_numpy()
    if band and band.theta is not None:
        found = band.of_draws(whole.index, partial(moment_draws, whole, every, _MOMENTS[type]))
    else:
        found = {"se_fit": _moment_errors(model, type, whole, every)}
        if band:
            found |= _moment_band(whole, type, values, band.half_width(model, found["se_fit"]))
    return pd.DataFrame(_wanted(values, found, se_fit), whole.index)


def _moment_band(whole: Distribution, type: str, fit: Floats, half_width: Floats) -> dict[str, Floats]:
    """Make Wald's band on a scale on which it cannot leave the range of the moment."""
    from scipy.special import expit, logit

    law = whole.family._law
    high = dict(zip(law.arguments, whole._arguments, strict=True)).get("bd", law.support.high)
    if type == "mean" and law.support.low < 0:
        return through(np.asarray, fit, half_width)
    with np.errstate(all="ignore"):
        if type == "mean" and np.isfinite(high).all():
            return through(lambda x: high * expit(x), logit(fit / high), half_width / (fit * (1 - fit / high)))
        return through(np.exp, np.log(fit), half_width / fit)


def _moment_errors(model: Fit, type: str, whole: Distribution, every: Sequence[Placed]) -> Floats:
    """Apply the delta method across all parameters."""
    covariance, pieces = joint_covariance(model), []
    for placed in every:
        step, ends = _MOMENT_STEP * standard_errors([(placed, placed.reading, 1.0)], covariance), []
        for shift in (step, -step):
            moved = dict(zip(model.family._law.arguments, whole._arguments, strict=True))
            moved[placed.name] = model.family._links[placed.name].linkinv(placed.eta() + shift)
            ends.append(_MOMENTS[type](replace(whole, _arguments=list(moved.values()))).to_numpy())
        with np.errstate(invalid="ignore"):
            pieces.append((placed, placed.reading, np.where(step == 0, 0, (ends[0] - ends[1]) / (2 * step))))
    return standard_errors(pieces, covariance)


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


@by_partition
def predictAll(
    object: Fit,
    newdata: Any = None,
    type: str = "response",
    terms: str | Sequence[str] | None = None,
    se_fit: bool = False,
    *,
    data: Any = None,
    output: str = "data.frame",
    exclude: str | Sequence[str] = (),
    interval: str | None = None,
    level: float = 0.95,
) -> Any:
    """Predict every parameter. R: ``predictAll``. The arguments are those of `predict`.

    Parameters
    ----------
    output
        "data.frame" for a column for each parameter, "matrix" for its array, or "list" for a dict. Terms, standard
        errors and bands always come as a dict of what `predict` gives.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~age", data=growth)
    >>> pg.predictAll(m, newdata={"age": [2, 10]}).columns.tolist()
    ['mu', 'sigma']
    """
    check_model(object)
    _check_options(object, choice("type", type, ("link", "response", "terms")), terms, se_fit, data)
    choice("output", output, ("data.frame", "list", "matrix"))
    one = partial(predict, object, newdata=newdata, type=type, se_fit=se_fit, exclude=exclude)
    if type == "terms":
        wanted = None if terms is None else term_labels(object, terms)
        own = {name: wanted and [x for x in wanted if x in _all_terms(object, name)] for name in object._predictors}
        return {name: one(name, terms=x, interval=interval, level=level) for name, x in own.items()}
    results = {name: one(name, interval=interval, level=level) for name in object.parameters}
    if se_fit or interval or output == "list":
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


def _covariance(model: Fit, band: Band | None = None) -> Covariance:
    """R's covariance; but that of `vcov` for a band, and beside smooths, whose uncertainty R's leaves out."""
    return joint_covariance(model) if model._states or band else working_covariance(model)


def _all_terms(model: Fit, name: str) -> list[str]:
    return [term.label for term in model._frame.designs[name].terms]


def term_labels(model: Fit, terms: str | Sequence[str], name: str | None = None) -> list[str]:
    """Match labels to the terms of one parameter or of all, whatever their spaces and quotes."""
    known = [label for each in ([name] if name else model._predictors) for label in _all_terms(model, each)]
    plain = str.maketrans("'", '"', " ")
    by_letters = {label.translate(plain): label for label in known}
    wanted = map(str, terms if isinstance(terms, list | tuple | np.ndarray | pd.Index) else [terms])
    return [by_letters.get(label.translate(plain)) or choice("a term", label, known) for label in wanted]


def _terms(
    model: Fit,
    name: str,
    newdata: Any,
    terms: str | Sequence[str] | None,
    se_fit: bool,
    exclude: Sequence[str],
    band: Band | None,
) -> Any:
    own, known, means = model._predictors[name], _all_terms(model, name), model._raw_means(name)
    labels = [label for label in (known if terms is None else term_labels(model, terms, name)) if label not in exclude]
    placed = Placed.of(model, name, newdata, set(known) - set(labels))
    readings = {label: own.term(known.index(label), means) for label in labels}
    fit = pd.DataFrame({label: placed.read(each) for label, each in readings.items()}, placed.index)
    centres = means[: own.layout.dense_size] @ own.layout.columns
    fit.attrs["constant"] = float(centres @ np.nan_to_num(own.coefficients)) * own.layout.design.intercept
    if not se_fit and not band:
        return fit
    if band and band.theta is not None:
        drawn = {label: band.of_draws(placed.index, partial(placed.read_draws, x)) for label, x in readings.items()}
        keys = "se_fit", "lower", "upper"
        found = {key: pd.DataFrame({label: x[key] for label, x in drawn.items()}, placed.index) for key in keys}
        return _wanted(fit, found, se_fit)
    covariance = _covariance(model, band)
    se = {label: standard_errors([(placed, each, 1.0)], covariance) for label, each in readings.items()}
    found = {"se_fit": pd.DataFrame(se, placed.index)}
    if band:
        half_width = band.half_width(model, found["se_fit"].to_numpy())
        found |= {"lower": fit - half_width, "upper": fit + half_width}
    return _wanted(fit, found, se_fit)
