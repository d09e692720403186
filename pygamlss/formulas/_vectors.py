"""Functions of whole vectors: constructors, summaries and indexing. Their results are constants of the design."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss.formulas._source import DataSource
from pygamlss.formulas._values import (
    VECTORS,
    Factor,
    Logical,
    Matrix,
    as_factor,
    as_text,
    columns_of,
    flag,
    numbers,
    take,
    to_python,
    whole,
)

MAX_VECTOR = 10_000_000
# Lets seq(0, 1, 0.1) reach its end despite rounding.
_STEP_SLACK = 1e-10


def _scalar(value: Any, name: str) -> float:
    values = numbers(value)
    if len(values) != 1 or not math.isfinite(values[0]):
        raise ValueError(f"{name} must be one finite number.")
    return float(values[0])


def _check_length(length: float) -> int:
    if not 0 <= length <= MAX_VECTOR:
        raise ValueError(f"its length would be {length:g}, which is not from 0 to {MAX_VECTOR:,}.")
    return int(length)


def concatenate(*values: Any) -> Any:
    parts = [value for value in values if value is not None]
    if not parts:
        return None
    _check_length(sum(len(part) for part in parts if isinstance(part, VECTORS)))
    if any(isinstance(part, Factor) for part in parts):
        codes, labels = [], list[str]()
        for part in map(as_factor, parts):
            codes.append(np.where(part.codes < 0, -1, part.codes + len(labels)))
            labels += part.levels
        return as_text(np.concatenate(codes), labels)
    joined = np.concatenate([column for part in parts for column in columns_of(part)])
    return Logical(joined) if all(isinstance(part, Logical) for part in parts) else joined


def seq(from_: Any = None, to: Any = None, by: Any = None, length_out: Any = None) -> Floats:
    if to is None and by is None and length_out is None:
        from_, to = None, from_
    start = 1.0 if from_ is None else _scalar(from_, "from")
    step = 1.0 if by is None else _scalar(by, "by")
    if length_out is not None:
        count = _check_length(math.ceil(_scalar(length_out, "length.out")))
        if to is None:
            return start + step * np.arange(count)
        if from_ is None:
            return _scalar(to, "to") - step * np.arange(count)[::-1]
        if by is not None:
            raise ValueError("give only three of from, to, by and length.out.")
        return np.linspace(start, _scalar(to, "to"), count)
    end = _scalar(to, "to")
    step = -1.0 if by is None and end < start else step
    if step == 0 or (end - start) / step < 0:
        raise ValueError("by does not lead from the start to the end.")
    values = start + step * np.arange(_check_length((end - start) / step + _STEP_SLACK + 1))
    return np.minimum(values, end) if step > 0 else np.maximum(values, end)


def colon(from_: Any, to: Any) -> Floats:
    return seq(from_, to)


def rep(x: Any, times: Any = None, length_out: Any = None, each: Any = None) -> Any:
    repeats = 1 if each is None else whole(to_python(each), "each", 1, MAX_VECTOR)
    _check_length(len(x) * repeats)
    rows = np.repeat(np.arange(len(x)), repeats)
    if length_out is not None:
        return take(x, np.resize(rows, _check_length(_scalar(length_out, "length.out"))))
    counts = np.ones(1) if times is None else numbers(times)
    _check_length(counts.sum() * (len(rows) if len(counts) == 1 else 1))
    return take(x, np.tile(rows, int(counts[0])) if len(counts) == 1 else np.repeat(rows, counts.astype(np.intp)))


def length(x: Any) -> Floats:
    return np.array([0 if x is None else len(x.names if isinstance(x, DataSource) else x)], float)


def nrow(x: Any) -> Floats:
    return length(next(iter(x.values()), None)) if isinstance(x, dict) else np.array([_rows(x)], float)


def _rows(x: Any) -> int:
    return x.rows or 0 if isinstance(x, DataSource) else len(x)


def unique(x: Any) -> Any:
    first = ~pd.Series(x.codes if isinstance(x, Factor) else numbers(x)).duplicated().to_numpy()
    return take(x, np.flatnonzero(first))


def levels(x: Any) -> Factor:
    x = as_factor(x)
    return as_text(np.arange(len(x.levels)), x.levels)


def _present(value: Any, na_rm: Any, least: int = 1) -> Floats:
    """Return the values that are not missing. A model drops the other rows anyway, so na.rm is always on."""
    if na_rm is not None:
        flag(to_python(na_rm), "na.rm")
    values = numbers(value)
    values = values[~np.isnan(values)]
    if len(values) < least:
        raise ValueError(f"it needs at least {least} values that are not missing.")
    return values


def summary(statistic: Callable[[Floats], Any], least: int = 1) -> Callable[..., Floats]:
    """Make a summary of one vector."""
    return lambda x, *, na_rm=None: np.array(statistic(_present(x, na_rm, least)), float, ndmin=1)


def pooled_summary(statistic: Callable[[Floats], Any]) -> Callable[..., Floats]:
    """Make a summary of all its arguments together."""
    return lambda *x, na_rm=None: summary(statistic)(concatenate(*x), na_rm=na_rm)


def quantile(x: Any, probs: Any = None, na_rm: Any = None) -> Floats:
    return np.quantile(_present(x, na_rm), np.linspace(0, 1, 5) if probs is None else numbers(probs))


def _positions(index: Any, size: int) -> Positions:
    values = numbers(index)
    if isinstance(index, Logical):
        return np.flatnonzero(np.resize(values, size) == 1)
    if not np.all((np.abs(values) >= 1) & (np.abs(values) <= size)) or values.min() < 0 < values.max():
        raise ValueError(f"positions in a formula run from 1 to {size}, as in R; negative ones leave entries out.")
    chosen = np.abs(values).astype(np.intp) - 1
    return chosen if values[0] > 0 else np.delete(np.arange(size), chosen)


def element(x: Any, i: Any) -> Any:
    if not isinstance(x, VECTORS):
        raise TypeError("only a vector takes [ ]. Take a column of a table with $.")
    return take(x, _positions(i, len(x)))


def matrix_columns(x: Any, *, j: Any) -> Any:
    columns = columns_of(x)
    chosen = _positions(np.array(j, float, ndmin=1), len(columns))
    if len(chosen) == 1:
        return columns[chosen[0]]
    return Matrix(tuple(columns[k] for k in chosen), tuple(x.names[k] for k in chosen))


def cbind(*values: Any, names: tuple[str, ...]) -> Matrix:
    columns, suffixes = list[Floats](), list[str]()
    for name, value in zip(names, values, strict=True):
        columns += columns_of(value)
        suffixes += value.names if isinstance(value, Matrix) else [name]
    if not columns:
        raise TypeError("a column is needed.")
    if not any(suffixes):
        suffixes = [str(j + 1) for j in range(len(columns))]
    return Matrix(tuple(map(np.ascontiguousarray, np.broadcast_arrays(*columns))), tuple(suffixes))
