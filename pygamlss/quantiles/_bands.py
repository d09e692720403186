"""Pointwise confidence limits of quantiles."""

from collections.abc import Container, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.model._bands import Band, moment_draws
from pygamlss.model._covariance import joint_covariance
from pygamlss.model._distribution import Distribution
from pygamlss.model._fit import Fit
from pygamlss.model._placed import Placed, standard_errors
from pygamlss.quantiles._deviates import deviates_at, values_at

_STEP = 1e-3  # of a predictor's standard error, or of its size if that is less: a shape at its limit has a huge error


def quantile_limits(
    model: Fit, band: Band, newdata: Any, fitted: Distribution, z: Floats, exclude: Container[str] = ()
) -> tuple[Floats, Floats]:
    """Return the lower and the upper limits of the quantiles at the deviates `z`, with a column for each."""
    placed = [Placed.of(model, name, newdata, exclude) for name in model._predictors]
    if band.theta is None:
        return _by_delta(model, band, placed, fitted, z)
    drawn = (partial(moment_draws, fitted, placed, partial(_quantile, each)) for each in z)
    ends = [band.of_draws(fitted.index, each) for each in drawn]
    lower, upper = (np.column_stack([each[side] for each in ends]) for side in ("lower", "upper"))
    return (np.floor(lower), np.ceil(upper)) if fitted.family.type == "Discrete" else (lower, upper)


def _quantile(z: float, fitted: Distribution) -> pd.Series:
    return pd.Series(values_at(fitted, np.array([z]))[:, 0])


def _with(fitted: Distribution, placed: Placed, eta: Floats) -> list[Floats]:
    """Return the arguments of the distribution, with one parameter at another predictor."""
    moved = dict(zip(fitted.family._law.arguments, fitted._arguments, strict=True))
    return list((moved | {placed.name: placed.model.family._links[placed.name].linkinv(eta)}).values())


def _by_delta(
    model: Fit, band: Band, placed: Sequence[Placed], fitted: Distribution, z: Floats
) -> tuple[Floats, Floats]:
    """Apply the delta method to the z-score of each quantile, and take its limits back to the response.

    So the limits stay within the support, and exist where the quantile is a step function: that falls when the cdf
    just below it rises past the probability, and rises when the cdf at it falls short.
    """
    law, covariance, moves = fitted.family._law, joint_covariance(model), []
    for each in placed:
        eta = each.eta()
        step = _STEP * np.minimum(standard_errors([(each, each.reading, 1.0)], covariance), np.maximum(abs(eta), 1))
        moves.append((each, step, _with(fitted, each, eta + step), _with(fitted, each, eta - step)))

    def error(q: Floats, ties: str) -> Floats:
        pieces = []
        for each, step, up, down in moves:
            with np.errstate(all="ignore"):  # a cdf of 0 or 1 has no finite deviate, and stays where it is
                slope = (deviates_at(law, q, up, ties) - deviates_at(law, q, down, ties)) / (2 * step)
            pieces.append((each, each.reading, np.where(np.isfinite(slope), slope, 0)))
        return standard_errors(pieces, covariance)

    quantiles = values_at(fitted, z).T
    above = np.column_stack([error(q, "upper") for q in quantiles])
    below = above if law.kind == "Continuous" else np.column_stack([error(q, "lower") for q in quantiles])
    return values_at(fitted, z - band.half_width(model, below)), values_at(fitted, z + band.half_width(model, above))
