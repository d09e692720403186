"""The frozen form of an expression: plain data that computes the same variable for any rows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pygamlss._errors import DataError, FormulaError
from pygamlss.formulas._functions import FUNCTIONS
from pygamlss.formulas._marked import Dates, from_integers
from pygamlss.formulas._values import (
    LOGICAL_LEVELS,
    Factor,
    Logical,
    Matrix,
    Vector,
    as_dates,
    as_factor,
    columns_of,
    drop_unused,
    is_missing,
    labelled,
    numbers,
    parse_number,
    recode,
    translate,
)

_LONGEST_WHOLE = 40  # digits: those of 128 bits


@dataclass(frozen=True, eq=False)
class Read:
    """A column. `levels` are those of an ordered factor, or the column names of a matrix."""

    name: str
    kind: str
    levels: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Fixed:
    """A value that does not vary with the row."""

    value: Any


@dataclass(frozen=True, eq=False)
class Apply:
    """A function of the table, with its arguments and what it learned from the training rows."""

    text: str
    function: str
    arguments: tuple["Recipe", ...]
    keywords: Mapping[str, "Recipe"]
    state: Mapping[str, Any]


Recipe = Read | Fixed | Apply


class naming:
    """Turn what a function raises into one of our errors, which names the term. A generator would cost far more."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error and isinstance(error, ValueError | TypeError | ArithmeticError | IndexError | AttributeError):
            category = DataError if isinstance(error, DataError) else FormulaError
            raise category(f"In {self.text}: {error}") from error


def describe(name: str, value: Vector) -> Read:
    """Record what a column was at fit time."""
    if isinstance(value, Factor):
        return Read(name, "ordered", value.levels) if value.ordered else Read(name, "text" if value.text else "factor")
    if isinstance(value, Matrix):
        return Read(name, "matrix", value.names)
    return Read(name, "logical" if isinstance(value, Logical) else "date" if isinstance(value, Dates) else "number")


def conform(column: Read, value: Vector) -> Vector:
    """Give a new column the type that it had at fit time, where that is safe."""
    if column.kind == "ordered":
        return Factor(recode(value, column.levels), column.levels, ordered=True)
    if column.kind in ("text", "factor"):
        return replace(as_factor(value), ordered=False, text=column.kind == "text")
    if column.kind == "logical":
        if isinstance(value, Factor):
            spelt = labelled(np.arange(len(value.levels)), [level.upper() for level in value.levels])
            value = Factor(translate(value.codes, spelt.codes), spelt.levels)
            value = np.array([0, 1, np.nan])[recode(value, LOGICAL_LEVELS)]
        if not np.all(np.isin(numbers(value), (0, 1)) | is_missing(value)):
            raise DataError("it was logical in the fit, so it must hold True and False, or 1 and 0.")
        return Logical(numbers(value))
    if column.kind == "date":
        return as_dates(value)
    if isinstance(value, Dates):
        raise DataError("it holds dates, but held plain numbers in the fit.")
    if isinstance(value, Factor):
        value = _spelt_numbers(drop_unused(value))
    if isinstance(value, np.ndarray) and column.kind == "number":
        return value
    columns = columns_of(value)
    if len(columns) != max(len(column.levels), 1):
        raise DataError(f"it has {len(columns)} columns, but had {max(len(column.levels), 1)} in the fit.")
    return Matrix(columns, column.levels) if column.kind == "matrix" else columns[0]


def _spelt_numbers(value: Factor) -> Vector:
    """Return the numbers that text spells, if all of it does."""
    if all(level.isdecimal() and len(level) < _LONGEST_WHOLE for level in value.levels):
        return from_integers(np.array([*map(int, value.levels), None], object)[value.codes])
    parsed = np.array([*map(parse_number, value.levels), np.nan])
    return value if np.isnan(parsed[:-1]).any() else parsed[value.codes]


def reads(recipe: Recipe) -> Iterator[Read]:
    """Yield the columns that a recipe needs."""
    if isinstance(recipe, Read):
        yield recipe
    elif isinstance(recipe, Apply):
        for argument in (*recipe.arguments, *recipe.keywords.values()):
            yield from reads(argument)


def apply(step: Apply, arguments: list[Any], keywords: dict[str, Any]) -> Any:
    """Run one step. NumPy stays quiet: the caller reports NaN and infinity with their rows."""
    with naming(step.text), np.errstate(all="ignore"):
        return FUNCTIONS[step.function].run(*arguments, **keywords, **step.state)


def follow(recipe: Recipe, columns: Mapping[str, Vector]) -> Any:
    """Compute a recipe from new columns."""
    if isinstance(recipe, Read):
        return columns[recipe.name]
    if isinstance(recipe, Fixed):
        return recipe.value
    keywords = {name: follow(argument, columns) for name, argument in recipe.keywords.items()}
    return apply(recipe, [follow(argument, columns) for argument in recipe.arguments], keywords)
