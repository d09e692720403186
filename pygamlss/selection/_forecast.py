"""Responses beside the distributions that a model predicts for them: on new data, or on rows kept from its fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats, Mask, Positions
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss.families._censored import Censored
from pygamlss.families._functions import density
from pygamlss.families._law import Law, Limit
from pygamlss.formulas import DataSource, Expression, ModelFrame
from pygamlss.formulas._design import as_response
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._parser import parse
from pygamlss.formulas._recipe import follow
from pygamlss.formulas._rows import aligned, as_node
from pygamlss.formulas._values import Factor, Vector, is_missing, numbers, recode, take
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._glm_task import glm_response
from pygamlss.model._placed import Placed, distribution, new_observations

_WITH_DISPERSION = ("NO", "GA", "IG", "TW")  # a glm of these takes its weights as precisions


@dataclass(frozen=True, eq=False)
class Forecast:
    """A law with its arguments on some rows, and the responses of those rows.

    Attributes
    ----------
    weights
        How often each row counts in a total.
    missing
        The rows that lack a value. In any other row, an argument that is NaN has left its domain.
    """

    law: Law
    index: pd.Index
    y: Floats
    arguments: list[Floats]
    weights: Floats
    missing: Mask

    def log_score(self) -> Floats:
        """Return minus the log-density. It is infinite where the model predicts no valid distribution."""
        score = -density(self.law, self.y, self.arguments, True)
        return np.where(self.missing, np.nan, np.where(np.isnan(score), np.inf, score))


def forecast(model: Fit, newdata: Any, weights: Any = None, known: Mapping[str, ArrayLike] | None = None) -> Forecast:
    """Place a model on new rows, or on its own. New rows take their weights from the column that the fit named."""
    check_model(model)
    if newdata is None:
        if known:
            raise TypeError(f"{first_few(known)} can be given only with newdata.")
        law, y, arguments = model._sample()
        return _of(law, model._frame.index, y, arguments, model._frame.weights, np.zeros(model.N, bool))
    source = DataSource(newdata)
    response = model._frame.designs["mu"].response_of(source)
    placed = [Placed.of(model, name, source) for name in model.parameters]
    index = source.index if source.rows is not None else _labels(model, source)
    if not len(index):
        raise DataError("The new data have no rows.")
    source.rows = len(index)
    missing = np.zeros(len(index), bool)
    for each in placed:
        missing |= False if each.missing is None else each.missing
    prior = _weights(model, source, weights)
    if isinstance(model, GlmFit):
        if known:
            raise TypeError(f"{first_few(known)} is not needed: a glm's new rows give it by their response or weights.")
        return _of_glm(model, placed[0], response, prior, missing)
    law = model.family._law
    plain = isinstance(response, np.ndarray) and response.ndim == 1 and "bd" not in law.arguments
    # A plain response outside the support is no error: it has a density of 0, and a CRPS.
    observed = {"y": np.asarray(response)} if plain else new_observations(model, source)
    arguments = list(distribution(model, source, known or {}, observed)._arguments)
    for name, values in zip(law.arguments, arguments, strict=True):
        missing |= name not in law.parameters and np.isnan(values)
    return _of(law, index, observed["y"], arguments, prior, missing)


def _labels(model: Fit, source: DataSource) -> pd.Index:
    """A dict has a length and labels only once a column has been read."""
    return model._frame.designs["mu"].evaluate(source).index


def _of(law: Law, index: pd.Index, y: Floats, arguments: list[Floats], weights: Floats | None, gaps: Mask) -> Forecast:
    weights = np.ones(len(index)) if weights is None else weights
    y, *arguments = (np.broadcast_to(x, len(index)) for x in (y, *arguments))
    return Forecast(law, index, y, arguments, weights, gaps | np.isnan(y) | np.isnan(weights))


def _of_glm(model: GlmFit, placed: Placed, response: Any, weights: Floats | None, missing: Mask) -> Forecast:
    name, ones = model.family._counterpart, np.ones(len(placed.index))
    y, trials = glm_response(model.family, response, model._frame.response_name, placed.index)
    precisions = ones
    if name == "BI" and trials is None and np.any(model._observed["y"] % 1):
        if weights is None:
            raise DataError("The response is a proportion, so the new rows need their numbers of trials as weights.")
        trials, weights = np.round(weights), np.where(np.isnan(weights), np.nan, 1)
    elif name in _WITH_DISPERSION and weights is not None:
        precisions, weights = weights, np.sign(weights)
    mu = placed.values()
    mu = np.where(model.family._law.parameters["mu"].domain.excludes(mu), np.nan, mu)
    family, arguments = model._response_law(mu, precisions, ones if trials is None else trials)
    return _of(family._law, placed.index, y if trials is None else np.round(y * trials), arguments, weights, missing)


def _weights(model: Fit, source: DataSource, weights: Any) -> Floats | None:
    if weights is None:
        weights = model._call.arguments.get("weights")
        if not isinstance(weights, str | Expression):
            return None
        try:
            value = Evaluator(source, {}).column(as_node(weights, model._frame.source)).value
        except DataError:  # the new data lack that column
            return None
    elif isinstance(weights, str | Expression):
        value = Evaluator(source, {}).column(as_node(weights, source)).value
    else:
        value = aligned(weights, "weights", source, None, or_kept=False)
    found = numbers(value)
    if (bad := (found < 0) | np.isinf(found)).any():
        raise DataError(f"The weights are negative or infinite in rows {first_few(source.index[bad])}.")
    return found


def positions(frame: ModelFrame) -> Positions:
    """Return where the rows of a frame are in its data."""
    return np.arange(len(frame.index)) if frame.positions is None else frame.positions


def as_subset(frame: ModelFrame, chosen: Mask | slice = slice(None)) -> Mask:
    """Return a frame's rows, or some, as a mask of its data. Positions would pick from other data too, in silence."""
    mask = np.zeros(frame.source.rows or len(frame.index), bool)
    mask[positions(frame)[chosen]] = True
    return mask


def held_out(model: Fit, whole: ModelFrame, held: Mask) -> Forecast:
    """Place a model on some rows of a frame that shares its data. A level that it never saw makes a row missing."""
    rows, index, law = positions(whole)[held], whole.index[held], model.family._law
    columns = _columns(model, rows)
    for design in model._frame.designs.values():
        linear = {key for term in design.terms if term.smooth is None for key in term.inputs}
        for key in sorted(linear & design.xlevels.keys()):
            value = follow(design.recipes[key], columns)
            if isinstance(value, Factor):
                unseen = (recode(value, design.xlevels[key], strict=False) < 0) & ~is_missing(value)
                if unseen.any():
                    columns = _without(columns, unseen)
                    warn(f"The training rows lack the level of {key} in rows {first_few(index[unseen])}.", DataWarning)
    known = {
        name: whole.column(each.rows)[held]
        for name, each in law.arguments.items()
        if isinstance(each, Limit) and each.rows is not None
    }
    data = {name: _as_array(value, index) for name, value in columns.items()}
    weights = None if whole.weights is None else whole.weights[held]
    return replace(forecast(model, data, weights, known), index=index)


def _columns(model: Fit, rows: Positions) -> dict[str, Vector]:
    """Return what the formulas read on these rows of the data, be it a column or a variable of the caller."""
    frame = model._frame
    # The training rows come too, since poly() and the like cannot be evaluated on a few rows.
    evaluator = Evaluator(frame.source, {}, np.concatenate([rows, positions(frame)]))
    for design in frame.designs.values():
        for key in design.recipes:
            evaluator.column(parse(key))
    response = frame.designs["mu"].formula.response
    assert response is not None
    evaluator.column(response)
    return {name: take(value, np.arange(len(rows))) for name, value in evaluator.columns.items()}


def _without(columns: Mapping[str, Vector], rows: Mask) -> dict[str, Vector]:
    """Make some rows missing in every factor and number."""

    def blank(value: Vector) -> Vector:
        if isinstance(value, Factor):
            return replace(value, codes=np.where(rows, -1, value.codes).astype(value.codes.dtype))
        return np.where(rows, np.nan, value) if isinstance(value, np.ndarray) else value

    return {name: blank(value) for name, value in columns.items()}


def _as_array(value: Vector, index: pd.Index) -> Any:
    array = as_response(value)
    return pd.Series(array, index) if array.ndim == 1 else array


def censoring(law: Law, arguments: list[Floats]) -> tuple[Floats, Floats] | None:
    """Return the ends of the interval that holds each response, if the law is a censored one."""
    named = dict(zip(law.arguments, arguments, strict=True))
    return (named["after"], named["until"]) if isinstance(law, Censored) else None
