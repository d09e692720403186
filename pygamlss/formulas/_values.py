"""The values that expressions take. A plain vector of numbers is a 1-d float64 array, with NaN for a missing one."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Codes, Floats, Mask, Positions
from pygamlss._errors import DataError, first_few
from pygamlss._ext.design import all_finite
from pygamlss.formulas._marked import Dates, Identifiers, date_label, from_integers, parse_dates
from pygamlss.terms._expression import format_number

LOGICAL_LEVELS = ("FALSE", "TRUE")
# Below this, a double holds every whole number and R's 15 digits show it in full.
_WHOLE_LIMIT = 1e15
# A float32 keeps any decimal of this many digits.
_SINGLE_DIGITS = 6
# The order of ASCII punctuation in R's English collation.
_PUNCTUATION = "\t\n _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"


@dataclass(frozen=True, eq=False)
class Logical:
    """TRUE, FALSE and NA as 1, 0 and NaN."""

    values: Floats

    def __len__(self) -> int:
        return len(self.values)


@dataclass(frozen=True, eq=False)
class Factor:
    """Codes into levels, with -1 for a missing value. `text` marks strings that nobody declared to be a factor."""

    codes: Codes
    levels: tuple[str, ...]
    ordered: bool = False
    text: bool = False

    def __len__(self) -> int:
        return len(self.codes)


@dataclass(frozen=True, eq=False)
class Matrix:
    """Numeric columns, with the suffixes of their coefficients' names."""

    columns: tuple[Floats, ...]
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.columns[0])


Vector = Floats | Logical | Factor | Matrix
VECTORS = (np.ndarray, Logical, Factor, Matrix)


def numbered(columns: Sequence[Floats]) -> Matrix:
    """Return a matrix whose columns are named 1, 2, ..."""
    return Matrix(tuple(map(np.ascontiguousarray, columns)), tuple(str(j + 1) for j in range(len(columns))))


def collation_key(text: str) -> tuple[Any, ...]:
    """Sort as R does in an English locale: by letter, then by accent, then lower case first."""
    decomposed = unicodedata.normalize("NFD", text)
    letters = [c for c in decomposed.casefold() if not unicodedata.combining(c)]
    ranks = [_PUNCTUATION.index(c) - len(_PUNCTUATION) if c in _PUNCTUATION else ord(c) for c in letters]
    return ranks, decomposed.casefold(), text.swapcase()


def label_of(item: Any) -> str:
    """Return the level that stands for a Python value. 3 and 3.0 are one level."""
    if type(item) is str:
        return item
    if isinstance(item, bool | np.bool_):
        return LOGICAL_LEVELS[bool(item)]
    if isinstance(item, float | np.floating):
        number = float(item)
        if number.is_integer() and abs(number) < _WHOLE_LIMIT:
            return str(int(number))
        short = float(f"{number:.{_SINGLE_DIGITS}g}")  # the float32 for 0.1 is the level 0.1
        is_single = abs(number) < _WHOLE_LIMIT and float(np.float32(short)) == number != float(f"{number:.15g}")
        return format_number(short if is_single else number)
    return str(item)


def parse_number(text: str) -> float:
    """Return the number that a text spells, or NaN."""
    try:
        return math.nan if "_" in text else float(text)
    except ValueError:
        return math.nan


def is_plain_number(text: str) -> bool:
    return text == text.strip() and math.isfinite(parse_number(text))


def translate(codes: Any, table: Any) -> Codes:
    """Look codes up in a table; -1 stays -1."""
    return np.array([*table, -1], np.int32)[codes]


def labelled(codes: Any, labels: Sequence[str], *, ordered: bool = False) -> Factor:
    """Return a factor, merging the codes that have the same label."""
    position = {label: i for i, label in enumerate(dict.fromkeys(labels))}
    if len(position) < len(labels):
        codes = translate(codes, [position[label] for label in labels])
    return Factor(np.ascontiguousarray(codes, np.int32), tuple(position), ordered)


def as_text(codes: Any, labels: Sequence[str]) -> Factor:
    """Return strings, given as codes into labels of any order."""
    levels = sorted(set(labels), key=collation_key)
    position = {level: i for i, level in enumerate(levels)}
    return Factor(translate(codes, [position[label] for label in labels]), tuple(levels), text=True)


def as_factor(value: Any) -> Factor:
    """Return a vector as a factor: numbers in numeric order, FALSE before TRUE."""
    if isinstance(value, Factor):
        return value
    if isinstance(value, Logical):
        return Factor(np.nan_to_num(value.values, nan=-1).astype(np.int32), LOGICAL_LEVELS)
    if isinstance(value, Identifiers) and value.exact is not None:
        codes, exact = pd.factorize(value.exact, sort=True)
        return labelled(codes, list(map(str, exact.tolist())))
    values, label = numbers(value), date_label if isinstance(value, Dates) else label_of
    distinct = np.unique(values[~np.isnan(values)])
    codes = np.where(np.isnan(values), -1, np.searchsorted(distinct, values))
    return labelled(codes, [label(number) for number in distinct.tolist()])


def as_term_variable(value: Vector) -> Vector:
    """Return a variable as a linear term takes it: a logical is a factor there, and a number elsewhere."""
    return as_factor(value) if isinstance(value, Logical) else value


def used_levels(factor: Factor) -> Mask:
    """Mark the levels that occur."""
    used = np.zeros(len(factor.levels) + 1, bool)
    used[factor.codes] = True
    return used[:-1]


def drop_unused(factor: Factor) -> Factor:
    """Drop the levels that do not occur."""
    used = used_levels(factor)
    if used.all():
        return factor
    levels = tuple(level for level, keep in zip(factor.levels, used, strict=True) if keep)
    return replace(factor, codes=translate(factor.codes, np.cumsum(used) - 1), levels=levels)


def recode(value: Any, levels: Sequence[str], *, strict: bool = True) -> Codes:
    """Return the codes of a vector in other levels. A value outside them is an error, or missing if not `strict`."""
    factor = as_factor(value)
    if factor.levels == tuple(levels):
        return factor.codes
    position = {level: i for i, level in enumerate(levels)}
    if strict or not isinstance(value, Factor):
        # The number 1 finds the level "1.0" or "01", unless two levels spell it.
        spelt: dict[str, int] = {}
        for level, i in position.items():
            if not math.isnan(number := parse_number(level)):
                label = label_of(number)
                spelt[label] = -1 if label in spelt else i
        position = spelt | position
    table = [position.get(level, -1) for level in factor.levels]
    if strict and -1 in table:
        pairs = zip(factor.levels, table, used_levels(factor), strict=True)
        if unseen := [repr(level) for level, code, used in pairs if used and code < 0]:
            known = first_few(map(repr, levels))
            raise DataError(f"the fit never saw the level {first_few(unseen)}. Its levels are {known}.")
    return translate(factor.codes, table)


def numbers(value: Any) -> Floats:
    """Return the numbers of a numeric or logical vector, and refuse anything else."""
    if isinstance(value, np.ndarray):
        return np.asarray(value)
    if isinstance(value, Logical):
        return value.values
    if isinstance(value, Matrix):
        if len(value.columns) == 1:
            return value.columns[0]
        raise TypeError(f"one column is needed, not {len(value.columns)}.")
    if isinstance(value, Factor):
        examples = first_few(map(repr, sorted(value.levels, key=is_plain_number)))
        raise DataError(
            f"numbers are needed, but this is {'text' if value.text else 'a factor'}, with the values {examples}. "
            "Convert it with pandas.to_numeric() or to_datetime(); categories enter as a factor() on their own."
        )
    raise TypeError(f"numbers are needed, not {'NULL' if value is None else 'a list, a table or a formula'}.")


def as_dates(value: Any) -> Floats:
    """Return dates, given as dates, as their days, or as text such as "2020-12-31"."""
    if not isinstance(value, Factor):
        return numbers(value).view(Dates)
    days = parse_dates(value.levels)
    if (wrong := np.isnan(days) & used_levels(value)).any():
        shown = first_few([repr(value.levels[j]) for j in np.flatnonzero(wrong)])
        raise DataError(f"dates are needed, as in '2020-12-31', not {shown}. Convert them with pandas.to_datetime().")
    return np.append(days, np.nan)[value.codes].view(Dates)


def take(value: Any, rows: Positions | None) -> Any:
    """Select rows of a vector; None selects all."""
    if rows is None:
        return value
    if isinstance(value, Factor):
        return replace(value, codes=value.codes[rows])
    if isinstance(value, Matrix):
        return Matrix(tuple(column[rows] for column in value.columns), value.names)
    if isinstance(value, Identifiers) and value.exact is not None:
        return from_integers(value.exact[rows])
    return Logical(value.values[rows]) if isinstance(value, Logical) else value[rows]


def columns_of(value: Any) -> tuple[Floats, ...]:
    """Return the columns of a matrix, or a vector as one column."""
    return value.columns if isinstance(value, Matrix) else (numbers(value),)


def is_missing(value: Vector) -> Mask:
    """Mark the rows that have a missing value."""
    if isinstance(value, Factor):
        return value.codes < 0
    return np.logical_or.reduce([np.isnan(column) for column in columns_of(value)])


def is_complete(value: Vector) -> bool:
    """Rule out missing and infinite values in one pass that allocates nothing."""
    if isinstance(value, Factor):
        return bool(value.codes.min(initial=0) >= 0)
    return all(map(all_finite, columns_of(value)))


def items_of(value: Vector) -> list[Any]:
    """Return the entries of a vector as Python's scalars. Whole numbers are ints."""
    if isinstance(value, Factor):
        return [value.levels[code] if code >= 0 else math.nan for code in value.codes.tolist()]
    if isinstance(value, Logical):
        return [item if math.isnan(item) else bool(item) for item in value.values.tolist()]
    if isinstance(value, Matrix):
        return [list(row) for row in zip(*map(items_of, value.columns), strict=True)]
    return [int(item) if item.is_integer() and abs(item) < _WHOLE_LIMIT else item for item in value.tolist()]


def to_python(value: Any) -> Any:
    """Return a constant as Python's scalars, lists and dicts. A vector of one entry is a scalar."""
    if isinstance(value, VECTORS):
        items = items_of(value)
        return items[0] if len(items) == 1 else items
    if isinstance(value, dict):
        return {name: to_python(item) for name, item in value.items()}
    return [to_python(item) for item in value] if isinstance(value, list) else value


def from_scalar(item: float | str | bool | None) -> Vector | None:
    """Return a Python scalar as a vector of one entry."""
    if item is None:
        return None
    if isinstance(item, str):
        return Factor(np.zeros(1, np.int32), (item,), text=True)
    return Logical(np.array([float(item)])) if isinstance(item, bool) else np.array([item], np.float64)


def as_list(constant: Any) -> list[Any]:
    """Undo the unwrapping of `to_python` where a vector is expected."""
    return constant if isinstance(constant, list) else [constant]


def flag(value: Any, name: str) -> bool:
    """Check an argument that is TRUE or FALSE."""
    if value not in (True, False):
        raise ValueError(f"{name} must be TRUE or FALSE, not {value!r}.")
    return bool(value)


def whole(value: Any, name: str, least: int, most: int) -> int:
    """Check an argument that is a whole number."""
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise ValueError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return value
