"""Checks of the values of variables, worded for the person who has to mend the data."""

import re

import numpy as np
import pandas as pd

from pygamlss._arrays import Mask
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss.formulas._values import Factor, Vector, columns_of, is_missing, parse_number, surely_complete

_NUMBER_LIKE = re.compile(r"\s*[-+−<>$€£]?\s*[.,]?\d[\d.,' \u00a0]*([eE][-+]?\d+)?\s*%?\s*")
_MISSING_MARKS = {"", ".", "-", "--", "?", "na", "n/a", "nan", "null", "none", "missing"}


def missing_rows(name: str, value: Vector, index: pd.Index) -> Mask | None:
    """Mark the rows where a variable is missing, if there are any. An infinite value is an error."""
    if surely_complete(value):
        return None
    if not isinstance(value, Factor):
        infinite = np.logical_or.reduce([np.isinf(column) for column in columns_of(value)])
        if infinite.any():
            raise DataError(f"{name} is infinite in rows {first_few(index[infinite])}. Mend or drop those rows.")
    missing = is_missing(value)
    return missing if missing.any() else None


def check_text(name: str, factor: Factor) -> None:
    """Before text becomes a factor, refuse numbers in disguise and point out levels that look like typing errors."""
    if not factor.text:
        return
    levels = [level for level in factor.levels if level.strip().lower() not in _MISSING_MARKS]
    if 2 * sum(bool(_NUMBER_LIKE.fullmatch(level)) for level in levels) > len(levels):
        odd = [level for level in factor.levels if np.isnan(parse_number(level)) or level != level.strip()]
        raise DataError(
            f"{name} is text, but it looks like numbers: it holds {first_few(map(repr, odd or factor.levels))}. "
            f"Convert it with pandas.to_numeric(), or write factor({name}) if these are categories."
        )
    spellings: dict[str, list[str]] = {}
    for level in factor.levels:
        spellings.setdefault("".join(level.casefold().split()), []).append(level)
    if alike := [" and ".join(map(repr, group)) for group in spellings.values() if len(group) > 1]:
        warn(
            f"{name} has levels that differ only in case or spaces: {first_few(alike)}. They are kept apart; "
            f"write factor({name}) if that is meant.",
            DataWarning,
        )
