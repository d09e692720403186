"""A fitted model on any rows: each parameter's design, its value, and the distribution that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats, Mask
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss.engine._rows import predictor
from pygamlss.families._functions import checked
from pygamlss.families._law import Limit
from pygamlss.formulas import DataSource
from pygamlss.model._distribution import Distribution
from pygamlss.model._fit import Fit
from pygamlss.model._response import limit_column, observations
from pygamlss.terms._block import Block

_CELLS = 2**21  # rows times columns in memory at once, for standard errors


@dataclass(frozen=True)
class Placed:
    """One parameter's design on some rows. A fixed parameter has no blocks, and its predictor is the offset."""

    index: pd.Index
    blocks: Sequence[Block]
    offset: Floats | None
    missing: Mask | None = None

    @classmethod
    def of(cls, model: Fit, name: str, newdata: Any) -> "Placed":
        if newdata is None and name not in model._fixed:
            rows, k = model._point.problem.rows, model._number(name)
            return cls(model._frame.index, rows.blocks[k], rows.offsets[k])
        values = model._frame.values[name] if newdata is None else model._frame.designs[name].evaluate(newdata)
        if name not in model._fixed:
            return cls(values.index, model._predictors[name].layout.blocks(values, {}), values.offset, values.missing)
        if newdata is not None and model._fixed[name].size > 1:
            raise DataError(f"{name} was fixed at a value for each row of the fit, so it has none for new rows.")
        return cls(values.index, [], model.family._links[name].linkfun(model._fixed[name]))

    def times(self, raw: Floats, offset: Floats | None = None) -> Floats:
        values = predictor(self.blocks, raw, offset, len(self.index))
        return values if self.missing is None else np.where(self.missing, np.nan, values)

    def eta(self, model: Fit, name: str) -> Floats:
        return self.times(np.zeros(0) if name in model._fixed else model._predictors[name].raw, self.offset)

    def values(self, model: Fit, name: str) -> Floats:
        """Return the parameter itself, with a warning where it leaves its domain."""
        if name in model._fixed:
            return np.broadcast_to(model._fixed[name], len(self.index)).copy()
        values, domain = (
            model.family._links[name].linkinv(self.eta(model, name)),
            model.family._law.parameters[name].domain,
        )
        if (outside := domain.excludes(values)).any():
            warn(f"The predicted {name} lies outside {domain} in rows {first_few(self.index[outside])}.", DataWarning)
        return values

    def means(self) -> Floats:
        return np.concatenate([block.sparse(len(self.index)).mean(axis=0) for block in self.blocks])


def standard_errors(designs: Sequence[Placed], slopes: Sequence[Floats | float], covariance: Floats) -> Floats:
    """Return the standard error of the sum of predictors, each times its slope, from their raw columns' covariance."""
    from scipy.sparse import hstack

    rows, step = len(designs[0].index), max(_CELLS // max(len(covariance), 1), 1)
    variance = np.zeros(rows)
    for first in range(0, rows if len(covariance) else 0, step):
        part = slice(first, min(first + step, rows))
        scaled = [
            block.take(part).sparse(part.stop - first).multiply(np.broadcast_to(slope, rows)[part, None])
            for placed, slope in zip(designs, slopes, strict=True)
            for block in placed.blocks
        ]
        x = hstack(scaled, format="csr")
        variance[part] = x.multiply(x @ covariance).sum(axis=1).ravel()
    for placed in designs:
        variance = variance if placed.missing is None else np.where(placed.missing, np.nan, variance)
    return np.sqrt(np.maximum(variance, 0))


def distribution(
    model: Fit, newdata: Any, known: Mapping[str, ArrayLike], observed: Mapping[str, Floats] | None = None
) -> Distribution:
    """Return the distribution of each row. With `observed`, it is that of the observation, censored if that was."""
    law = model.family._law
    for name in known.keys() - (law.arguments.keys() - law.parameters.keys()):
        raise TypeError(f"{name!r} is not a known argument of the family {law.name}.")
    placed = {name: Placed.of(model, name, newdata) for name in model.parameters}
    index, arguments = max((each.index for each in placed.values()), key=len), []
    for name, declared in law.arguments.items():
        if name in placed:
            values = placed[name].values(model, name)
            arguments.append(np.where(declared.domain.excludes(values), np.nan, values))
        elif name in known:
            arguments.append(checked(law, name, known[name], declared.domain))
            if arguments[-1].shape not in ((), (1,), (len(index),)):
                raise ValueError(f"{name} must be one number, or one for each of the {len(index)} rows.")
        else:
            arguments.append(observed[name] if observed and name in observed else _known(model, name, newdata))
    return Distribution(model.family, index, arguments)


def _known(model: Fit, name: str, newdata: Any) -> Floats:
    declared, trained = model.family._law.arguments[name], model._observed[name]
    if isinstance(declared, Limit) and declared.rows is None:
        return np.array([float(declared.default)])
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
