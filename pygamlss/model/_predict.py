"""Predictions for the rows of a fit and for new ones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Mask
from pygamlss._errors import DataError, DataWarning, UnusedArgumentWarning, first_few, warn
from pygamlss.engine._rows import predictor
from pygamlss.formulas import DataSource
from pygamlss.model._covariance import joint_covariance, working_covariance
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.model._response import observations
from pygamlss.terms._block import Block
from pygamlss.terms._settings import choice, flag

_CELLS = 2**21  # rows times columns in memory at once, for standard errors


@dataclass(frozen=True)
class Placed:
    """One parameter's design on some rows."""

    index: pd.Index
    blocks: Sequence[Block]
    offset: Floats | None
    missing: Mask | None = None

    @classmethod
    def of(cls, model: Fit, name: str, newdata: Any) -> "Placed":
        if newdata is None:
            rows, k = model._point.problem.rows, model._number(name)
            return cls(model._frame.index, rows.blocks[k], rows.offsets[k])
        layout = model._predictors[name].layout
        values = layout.design.evaluate(newdata)
        return cls(values.index, layout.blocks(values, {}), values.offset, values.missing)

    def times(self, raw: Floats, offset: Floats | None = None) -> Floats:
        return self._masked(predictor(self.blocks, raw, offset, len(self.index)))

    def standard_errors(self, covariance: Floats) -> Floats:
        """Return the root of x' covariance x for each row x of the raw columns."""
        from scipy.sparse import hstack

        rows, step = len(self.index), max(_CELLS // len(covariance), 1)
        variance = np.empty(rows)
        for first in range(0, rows, step):
            part = slice(first, min(first + step, rows))
            x = hstack([block.take(part).sparse(part.stop - first) for block in self.blocks], format="csr")
            variance[part] = x.multiply(x @ covariance).sum(axis=1).ravel()
        return self._masked(np.sqrt(np.maximum(variance, 0)))

    def means(self) -> Floats:
        return np.concatenate([block.sparse(len(self.index)).mean(axis=0) for block in self.blocks])

    def _masked(self, values: Floats) -> Floats:
        return values if self.missing is None else np.where(self.missing, np.nan, values)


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
    _check_options(object, type, terms, se_fit, data)
    if name in object._fixed and type != "terms":
        return _fixed(object, name, newdata, type, se_fit)
    name = chosen(object, name, estimated=True)
    own, placed, link = object._predictors[name], Placed.of(object, name, newdata), object.family._links[name]
    covariance = _covariance(object, name) if se_fit else None
    if type == "terms":
        return _terms(object, name, placed, terms, covariance)

    eta = placed.times(own.raw, placed.offset)
    fit = eta if type == "link" else _in_domain(object, name, link.linkinv(eta), placed.index)
    if covariance is None:
        return pd.Series(fit, placed.index, name=name)
    se = placed.standard_errors(own.coordinates.basis @ covariance @ own.coordinates.basis.T)
    return pd.DataFrame({"fit": fit, "se_fit": se if type == "link" else se * np.abs(link.mu_eta(eta))}, placed.index)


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
    _check_options(object, type, terms, se_fit, data)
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


def new_observations(model: Fit, newdata: Any) -> tuple[pd.Index, Floats, list[Floats]]:
    """Return the index, the response and the arguments of the family's law for new rows."""
    table, law = predictAll(model, newdata), model.family._law
    response = model._frame.designs["mu"].response_of(newdata)
    columns = observations(law, response, model._frame.response_name, table.index)
    for name in model.parameters:
        columns[name] = np.where(law.parameters[name].domain.excludes(table[name].to_numpy()), np.nan, table[name])
    return table.index, columns["y"], [columns[name] for name in law.arguments]


def _check_options(model: Fit, type: str, terms: object, se_fit: bool, data: Any) -> None:
    choice("type", type, ("link", "response", "terms"))
    flag("se_fit", se_fit)
    if terms is not None and type != "terms":
        raise ValueError('terms= chooses among the columns of type="terms", and has no meaning for another type.')
    if data is not None and DataSource(data).rows not in (None, model._frame.source.rows):
        warn("data= is not the data of the fit, and is not used. New rows go in newdata=.", UnusedArgumentWarning)


def _covariance(model: Fit, name: str) -> Floats:
    """Without smooths, R's covariance; with them, where R's leaves out their uncertainty, that of `vcov`."""
    where = model._point.problem.where[model._number(name)]
    return (joint_covariance if model._states else working_covariance)(model)[where, where]


def _in_domain(model: Fit, name: str, values: Floats, index: pd.Index) -> Floats:
    domain = model.family._law.parameters[name].domain
    if (outside := domain.excludes(values)).any():
        warn(f"The predicted {name} lies outside {domain} in rows {first_few(index[outside])}.", DataWarning)
    return values


def _fixed(model: Fit, name: str, newdata: Any, type: str, se_fit: bool) -> Any:
    values = model._fixed[name]
    if newdata is not None and values.size > 1:
        raise DataError(f"{name} was fixed at a value for each row of the fit, so it has none for new rows.")
    index = model._frame.index if newdata is None else model._frame.designs[name].evaluate(newdata).index
    fit = np.broadcast_to(model.family._links[name].linkfun(values) if type == "link" else values, len(index)).copy()
    return pd.DataFrame({"fit": fit, "se_fit": 0.0}, index) if se_fit else pd.Series(fit, index, name=name)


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
    se = {label: placed.standard_errors(each @ covariance @ each.T) for label, each in maps.items()}
    return {"fit": fit, "se_fit": pd.DataFrame(se, placed.index)}
