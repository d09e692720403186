"""Checks of the values of variables, worded for the person who has to mend the data."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pygamlss._arrays import Mask
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss.formulas._values import Factor, Vector, columns_of, is_complete, is_missing, is_plain_number
from pygamlss.terms._expression import Expression, Name

_DIGITS = r"[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?"
_NUMBER_LIKE = re.compile(rf"[\s'(]*[-+−–]?\s?[$€£¥₹]?\s?-?{_DIGITS}[-%$€£¥₹]?[\s)]*")
_QUANTITY = re.compile(rf"\s*[-+−]?{_DIGITS}((?<=\s)[^\W\d_]|°|[a-z])[^\W\d_]{{0,7}}(/\w{{1,3}})?\s*")
_BOUND = re.compile(r"\s*[<>≤≥]")
_DOTTED_DATE = re.compile(r"\s*\d\d?\.\d\d?\.\d{4}\b")
_DATE_LIKE = re.compile(r"\s*(\d{1,4}[-/ ](\d\d?|[A-Z][a-z]{2,8})[-/ ]\d{1,4}|[A-Z][a-z]{2,8} \d\d?, \d{4}|\d\d?:\d\d)")
_MOST_CLASSES = 10  # "5 mg" and "10 mg" are doses, but more such values than this are measurements
_NEVER_LEVELS = {"", "n/a", "#n/a", "nan", "<na>", "null", "#div/0!", "#value!", "#ref!", "#num!"}
_MISSING_MARKS = _NEVER_LEVELS | {".", "-", "--", "?", "na", "none", "missing"}


def missing_rows(name: str, value: Vector, index: pd.Index) -> Mask | None:
    """Mark the rows where a variable is missing, if there are any. An infinite value is an error."""
    if is_complete(value):
        return None
    if not isinstance(value, Factor):
        infinite = np.logical_or.reduce([np.isinf(column) for column in columns_of(value)])
        if infinite.any():
            raise DataError(f"{name} is infinite in rows {first_few(index[infinite])}. Mend or drop those rows.")
    missing = is_missing(value)
    return missing if missing.any() else None


def _refuse_numbers(name: str, factor: Factor) -> None:
    """Refuse text of which most rows, or most distinct values, are numbers."""
    counts = np.bincount(factor.codes[factor.codes >= 0], minlength=len(factor.levels))
    # A bound such as "<5" may be a measurement or a class, so it counts on neither side.
    telling = [
        j for j, x in enumerate(factor.levels) if x.strip().lower() not in _MISSING_MARKS and not _BOUND.match(x)
    ]
    patterns = [_NUMBER_LIKE, _QUANTITY] if len(telling) > _MOST_CLASSES else [_NUMBER_LIKE]
    numeric = [j for j in telling if any(pattern.fullmatch(factor.levels[j]) for pattern in patterns)]
    numeric = [j for j in numeric if not _DOTTED_DATE.match(factor.levels[j])]
    if 2 * len(numeric) > len(telling) or 2 * counts[numeric].sum() > counts[telling].sum():
        odd = [level for level in factor.levels if not is_plain_number(level)]
        raise DataError(
            f"{name} is text, but it looks like numbers: it holds {first_few(map(repr, odd or factor.levels))}. "
            f"Convert it with pandas.to_numeric(), or write factor({name}) if these are categories."
        )


def _plainly(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def _doubts(factor: Factor) -> Iterator[str]:
    if factor.text and 2 * sum(bool(_DATE_LIKE.match(x) or _DOTTED_DATE.match(x)) for x in factor.levels) > len(
        factor.levels
    ):
        yield (
            f"is text that looks like dates or times, such as {factor.levels[-1]!r}, and each has become a level. "
            "Convert it with pandas.to_datetime(), or"
        )
    if blank := [repr(level) for level in factor.levels if factor.text and level.strip().lower() in _NEVER_LEVELS]:
        yield f"has the level {first_few(blank)}, which looks like a missing value. Replace it with None, or"
    if len(set(_plainly("\0".join(factor.levels)).split("\0"))) == len(factor.levels):
        return
    spellings: dict[str, list[str]] = {}
    for level in factor.levels:
        spellings.setdefault(_plainly(level), []).append(level)
    if alike := [" and ".join(map(repr, group)) for group in spellings.values() if len(group) > 1]:
        yield f"has levels that differ only in case or spaces: {first_few(alike)}. They are kept apart;"


def check_levels(node: Expression, factor: Factor, *, grouping: bool = False) -> None:
    """Refuse numbers in disguise, and point out levels that look like slips. Groups may have any names."""
    if not factor.text and not isinstance(node, Name):  # factor() vouches for it
        return
    if factor.text and not grouping:
        _refuse_numbers(node.text, factor)
    for doubt in _doubts(replace(factor, text=False) if grouping else factor):
        warn(f"{node} {doubt} write factor({node}) if that is meant.", DataWarning)
