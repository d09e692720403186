"""From the left side of a formula to the numbers that a family takes."""

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Mask
from pygamlss._errors import DataError, first_few
from pygamlss.families import LAWS
from pygamlss.families._domains import COUNTS
from pygamlss.families._law import Law

# From the narrowest support to the widest: the first that holds a refused response is suggested.
_SUGGESTIONS = ("NBI", "BE", "BEINF0", "BEINF1", "BEINF", "GA", "ZAGA", "NO")


def observations(law: Law, response: Floats | pd.Categorical, name: str, index: pd.Index) -> dict[str, Floats]:
    """Return y and the law's known arguments, after checking them against its support. NaN passes."""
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

    y = observed["y"]
    if (outside := law.support.excludes(y)).any():
        suitable = (each for each in _SUGGESTIONS if each in LAWS and not LAWS[each].support.excludes(y).any())
        suggestion = next(each for each in suitable if law.support.whole or not LAWS[each].support.whole)
        raise DataError(
            f"The response {name} must lie in {law.support} for the family {law.name}, "
            f"but {_places(y, outside, index)}. {suggestion} is a family that allows all its values."
        )
    return observed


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
    return f"is {values} in row{'s' * (outside.sum() > 1)} {first_few(index[outside])}"
