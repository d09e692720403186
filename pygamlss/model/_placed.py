"""A fitted model on any rows: each parameter's design, its value, and the distribution that they make."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats, Mask
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss.engine._layout import Strip, raw_columns
from pygamlss.engine._rows import predictor
from pygamlss.families._functions import checked
from pygamlss.families._law import Limit
from pygamlss.formulas import DataSource
from pygamlss.model._covariance import Covariance
from pygamlss.model._distribution import Distribution
from pygamlss.model._fit import Fit
from pygamlss.model._predictor import Reading
from pygamlss.model._response import limit_column, observations

_CELLS = 2**21  # rows times columns in memory at once, for standard errors


@dataclass(frozen=True)
class Placed:
    """One parameter's design on some rows. A fixed parameter has no strips, and its predictor is the offset.

    Attributes
    ----------
    reading
        The predictor without the excluded terms.
    """

    model: Fit
    name: str
    index: pd.Index
    strips: Sequence[Strip]
    offset: Floats | None
    reading: Reading | None = None
    missing: Mask | None = None

    @classmethod
    def of(cls, model: Fit, name: str, newdata: Any, exclude: Container[str] = ()) -> "Placed":
        if newdata is not None and "offset" in model._frame.extras:
            raise DataError("The offset was given as an array, so new rows have none. Write offset() in the formula.")
        values = model._frame.values[name] if newdata is None else model._frame.designs[name].evaluate(newdata, exclude)
        if name in model._fixed:
            if newdata is not None and model._fixed[name].size > 1:
                raise DataError(f"{name} was fixed at a value for each row of the fit, so it has none for new rows.")
            return cls(model, name, values.index, [], model.family._links[name].linkfun(model._fixed[name]))
        own = model._predictors[name]
        reading = own.whole
        for j, term in enumerate(own.layout.design.terms):
            if term.label in exclude:  # a linear term is left out as if it were 0, and a smooth as if at its mean
                reading = reading.without(own.term(j, None if term.smooth is None else model._raw_means(name)))
        strips = model._strips(name) if newdata is None else own.layout.strips(values, {})
        return cls(model, name, values.index, strips, values.offset, reading, values.missing)

    def read(self, reading: Reading | None, offset: Floats | None = None) -> Floats:
        raw = np.zeros(0) if reading is None else self.model._predictors[self.name].raw(reading)
        values = predictor(self.strips, raw, offset, len(self.index))
        return values if self.missing is None else np.where(self.missing, np.nan, values)

    def eta(self) -> Floats:
        return self.read(self.reading, self.offset)

    def read_draws(self, reading: Reading, theta: Floats, rows: slice) -> Floats:
        """Return a reading on some of the rows, for each draw of the coordinates: an array of (draws, rows)."""
        own, strips = self.model._predictors[self.name], [Strip(j, block.take(rows)) for j, block in self.strips]
        x, dense = raw_columns(strips, rows.stop - rows.start, own.layout.size), own.layout.dense_size
        values = theta[:, own.where] @ (x[:, :dense] @ reading.dense).T
        kept = np.intersect1d(np.flatnonzero(reading.sparse), x.indices - dense)
        if kept.size:
            values += (x[:, dense + kept] @ theta[:, own.sparse_where[kept]].T).T
        return values if self.missing is None else np.where(self.missing[rows], np.nan, values)

    def eta_draws(self, theta: Floats, rows: slice) -> Floats:
        offset = np.broadcast_to(0.0 if self.offset is None else self.offset, len(self.index))[rows]
        if self.reading is None:
            return np.broadcast_to(offset, (len(theta), offset.size))
        return self.read_draws(self.reading, theta, rows) + offset

    def value_draws(self, theta: Floats, rows: slice) -> Floats:
        if self.reading is None:
            return np.broadcast_to(self.values()[rows], (len(theta), rows.stop - rows.start))
        return self.model.family._links[self.name].linkinv(self.eta_draws(theta, rows))

    def values(self) -> Floats:
        """Return the parameter itself, with a warning where it leaves its domain."""
        family, name = self.model.family, self.name
        if name in self.model._fixed:
            return np.broadcast_to(self.model._fixed[name], len(self.index)).copy()
        values, domain = family._links[name].linkinv(self.eta()), family._law.parameters[name].domain
        if (outside := domain.excludes(values)).any():
            warn(f"The predicted {name} lies outside {domain} in rows {first_few(self.index[outside])}.", DataWarning)
        return values


def standard_errors(pieces: Sequence[tuple[Placed, Reading | None, Floats | float]], covariance: Covariance) -> Floats:
    """Return the standard error of a sum of readings, each on its rows and times its slope."""
    from scipy.sparse import csr_array

    rows, size = len(pieces[0][0].index), len(covariance.dense)
    variance, step = np.zeros(rows), max(_CELLS // max(size, 1), 1)
    for first in range(0, rows, step):
        part = slice(first, min(first + step, rows))
        count = part.stop - first
        dense, sparse = np.zeros((count, size)), csr_array((count, len(covariance.system.coupling)))
        for placed, reading, slope in pieces:
            if reading is not None:
                own, scale = placed.model._predictors[placed.name], np.broadcast_to(slope, rows)[part, None]
                x = raw_columns([Strip(j, block.take(part)) for j, block in placed.strips], count, own.layout.size)
                dense[:, own.where] += scale * (x[:, : own.layout.dense_size] @ reading.dense)
                kept = np.flatnonzero(reading.sparse)
                if kept.size:
                    moved = csr_array(
                        (np.ones(kept.size), (own.layout.dense_size + kept, own.sparse_where[kept] - size)),
                        (x.shape[1], sparse.shape[1]),
                    )
                    sparse = sparse + (x @ moved).multiply(scale)
        variance[part] = covariance.variances(dense, sparse)
    for placed, _, _ in pieces:
        variance = variance if placed.missing is None else np.where(placed.missing, np.nan, variance)
    return np.sqrt(np.maximum(variance, 0))


@singledispatch
def distribution(
    model: Fit,
    newdata: Any,
    known: Mapping[str, ArrayLike],
    observed: Mapping[str, Floats] | None = None,
    exclude: Container[str] = (),
) -> Distribution:
    """Return the distribution of each row. With `observed`, it is that of the observation, censored if that was."""
    law = model.family._law
    for name in known.keys() - (law.arguments.keys() - law.parameters.keys()):
        raise TypeError(f"{name!r} is not a known argument of the family {law.name}.")
    placed = {name: Placed.of(model, name, newdata, exclude) for name in model.parameters}
    index, arguments = max((each.index for each in placed.values()), key=len), []
    for name, declared in law.arguments.items():
        if name in placed:
            values = placed[name].values()
            values[declared.domain.excludes(values)] = np.nan
            arguments.append(values)
        elif name in known:
            arguments.append(checked(law, name, known[name], declared.domain))
            if arguments[-1].shape not in ((), (1,), (len(index),)):
                raise ValueError(f"{name} must be one number, or one for each of the {len(index)} rows.")
        else:
            arguments.append(observed[name] if observed and name in observed else known_argument(model, name, newdata))
    return Distribution(model.family, index, arguments)


def known_argument(model: Fit, name: str, newdata: Any) -> Floats:
    declared = model.family._law.arguments[name]
    if isinstance(declared, Limit) and declared.rows is None:
        return np.array([float(declared.default)])
    trained = model._observed[name] if newdata is None else model._known_ranges[name]
    if newdata is None or trained.size == 1:
        return trained
    if isinstance(declared, Limit):
        if isinstance(declared.rows, str):
            return limit_column(name, DataSource(newdata).numbers(declared.rows))
        raise DataError(
            f"The {name} limit was given for the rows of the fit. "
            f"For new rows give {name}=, or give trun() a column's name."
        )
    try:
        return new_observations(model, newdata)[name]
    except DataError as error:
        if np.ptp(trained) == 0:
            return trained[:1]
        raise DataError(f"The new rows need their number of trials: give {name}= to prodist(). {error}") from None


def new_observations(model: Fit, newdata: Any) -> dict[str, Floats]:
    """Return the response of new rows, as the family takes it."""
    design = model._frame.designs["mu"]
    response = design.response_of(newdata)
    index = DataSource(newdata).index
    return observations(
        model.family._law,
        response,
        design.formula,
        index if len(index) == len(response) else pd.RangeIndex(len(response)),
    )
