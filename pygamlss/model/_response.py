"""From the left side of a formula to the numbers that a family takes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Mask
from pygamlss._errors import DataError, first_few
from pygamlss.families import LAWS
from pygamlss.families._censored import Censored
from pygamlss.families._domains import COUNTS
from pygamlss.families._law import Law, Limit
from pygamlss.formulas import Formula, ModelFrame
from pygamlss.formulas._survival import EXACT, INTERVAL, LEFT, RIGHT
from pygamlss.terms._expression import Call, Name

# From the narrowest support to the widest: the first that holds a refused response is suggested.
_SUGGESTIONS = ("NBI", "BE", "BEINF0", "BEINF1", "BEINF", "GA", "ZAGA", "NO")


def observations(law: Law, response: Floats | pd.Categorical, formula: Formula, index: pd.Index) -> dict[str, Floats]:
    """Return y and what comes with it in the response, after checking them against the law's support. NaN passes."""
    left = formula.response
    name = left.name if isinstance(left, Name) else str(left)
    if isinstance(law, Censored) != (isinstance(left, Call) and left.function == "Surv"):
        advice = f"write it as Surv({name}, event)" if isinstance(law, Censored) else f"use family=cens({law.name})"
        raise DataError(f"The response {name} does not suit the family {law.name}: {advice}.")
    if isinstance(law, Censored):
        return _censored(law, np.asarray(response), name, index)
    if "bd" in law.arguments:
        observed = _binomial(law, response, name, index)
    elif isinstance(response, pd.Categorical):
        if not law.categorical:
            raise DataError(
                f"The response {name} is text or a factor ({first_few(map(repr, response.categories))}), "
                f"but {law.name} needs numbers. BI takes a factor with two levels."
            )
        observed = {"y": np.where(response.codes < 0, np.nan, response.codes + 1.0)}
    elif response.ndim > 1:
        raise DataError(f"The response {name} has several columns, but {law.name} takes one. BI takes cbind().")
    else:
        observed = {"y": response}

    _check_support(law, observed["y"], name, index)
    return observed


def _check_support(law: Law, y: Floats, name: str, index: pd.Index) -> None:
    if (outside := law.support.excludes(y)).any():
        suitable = (each for each in _SUGGESTIONS if not LAWS[each].support.excludes(y).any())
        suggestion = next(each for each in suitable if law.support.whole or not LAWS[each].support.whole)
        raise DataError(
            f"The response {name} must lie in {law.support} for the family {law.name}, "
            f"but {_places(y, outside, index)}. {suggestion} is a family that allows all its values."
        )


def _censored(law: Censored, response: Floats, name: str, index: pd.Index) -> dict[str, Floats]:
    first, second, status = response.T
    allowed = {"right": (RIGHT,), "left": (LEFT,), "interval": (RIGHT, LEFT, INTERVAL)}[law.side]
    if (other := ~np.isin(status, (EXACT, *allowed)) & ~np.isnan(status)).any():
        raise DataError(
            f"The family is {law.side} censored, but {name} is censored otherwise in rows {first_few(index[other])}. "
            "cens(type='interval') takes every kind."
        )
    after, until = np.where(status == LEFT, -np.inf, first), np.where(status == RIGHT, np.inf, second)
    _check_support(law, np.where(after == until, first, np.nan), name, index)
    if (impossible := (after < until) & ((until < law.support.low) | (after >= law.support.high))).any():
        raise DataError(f"{name} lies wholly outside {law.support} in rows {first_few(index[impossible])}.")
    y = np.where(np.isnan(status), np.nan, (first + second) / 2)
    return {"y": np.ceil(y) if law.support.whole else y, "after": after, "until": until}


def limit_column(side: str, values: np.ndarray) -> Floats:
    if values.dtype == object or values.ndim > 1:
        raise DataError(f"The {side} limit must be a numeric column.")
    return np.ascontiguousarray(values)


def limits(law: Law, frame: ModelFrame, observed: Mapping[str, Floats]) -> dict[str, Floats]:
    """Return the limits of a truncated family on the rows of a fit, after checking the response against them."""
    found, y = {}, observed["y"]
    for side, declared in law.arguments.items():
        if isinstance(declared, Limit) and side not in observed:
            rows = declared.rows
            limit = np.array([declared.default]) if rows is None else limit_column(side, frame.column(rows))
            if np.isnan(limit).any():
                raise DataError(f"The {side} limit is missing in rows {first_few(frame.index[np.isnan(limit)])}.")
            beyond = y < limit if side == "left" else y > limit
            beyond |= (y == limit) & (law.support.whole or (side == "left" and bool(law.atoms)))
            if isinstance(law, Censored):
                after, until = observed["after"], observed["until"]
                beyond = np.where(after == until, beyond, until <= limit if side == "left" else after >= limit)
            if beyond.any():
                raise DataError(
                    f"The response {frame.response_name} must lie {'above' if side == 'left' else 'below'} the {side} "
                    f"limit of {law.name}, but {_places(y, beyond, frame.index)}."
                )
            found[side] = limit
    return found


def _binomial(law: Law, response: Floats | pd.Categorical, name: str, index: pd.Index) -> dict[str, Floats]:
    if isinstance(response, pd.Categorical):  # as in R, the first level is failure and all others are success
        return {"y": np.where(response.codes < 0, np.nan, response.codes > 0), "bd": np.ones(1)}
    if response.ndim == 1:
        if (outside := COUNTS.excludes(response) | (response > 1)).any():
            raise DataError(
                f"The response {name} must be 0 or 1 for the family {law.name}, "
                f"but {_places(response, outside, index)}. Give counts as cbind(successes, failures)."
            )
        return {"y": response, "bd": np.ones(1)}
    if response.shape[1] != 2:
        raise DataError(
            f"The response {name} has {response.shape[1]} columns; {law.name} takes cbind(successes, failures)."
        )
    for column, meaning in zip(response.T, ("successes", "failures"), strict=True):
        if (outside := COUNTS.excludes(column)).any():
            raise DataError(
                f"The number of {meaning} in {name} must lie in {COUNTS}, but {_places(column, outside, index)}."
            )
    return {"y": response[:, 0].copy(), "bd": response.sum(axis=1)}


def _places(y: Floats, outside: Mask, index: pd.Index) -> str:
    values = first_few(f"{x:.15g}" for x in y[outside][:5])
    return f"is {values} in row{'s' * bool(outside.sum() > 1)} {first_few(index[outside])}"
