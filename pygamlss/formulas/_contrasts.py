"""The contrasts of a factor: a matrix with a row for each level, and a suffix for each column."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import FormulaError, first_few
from pygamlss.formulas._values import label_of

Contrast = tuple[Floats, tuple[str, ...]]


def _counted(columns: int) -> tuple[str, ...]:
    return tuple(str(j + 1) for j in range(columns))


def _treatment(levels: tuple[str, ...]) -> Contrast:
    return np.eye(len(levels), len(levels) - 1, -1), levels[1:]


def _last_as_base(levels: tuple[str, ...]) -> Contrast:
    return np.eye(len(levels), len(levels) - 1), levels[:-1]


def _sum(levels: tuple[str, ...]) -> Contrast:
    matrix = np.eye(len(levels), len(levels) - 1)
    matrix[-1] = -1
    return matrix, _counted(len(levels) - 1)


def _helmert(levels: tuple[str, ...]) -> Contrast:
    n = len(levels)
    return np.eye(n, n - 1, -1) * np.arange(1, n) - np.triu(np.ones((n, n - 1))), _counted(n - 1)


def _polynomial(levels: tuple[str, ...]) -> Contrast:
    n = len(levels)
    scores = np.arange(n) - (n - 1) / 2
    basis = np.full((n, n), n**-0.5)
    for j in range(1, n):
        column = scores * basis[j - 1]
        # Twice, because one Gram-Schmidt sweep loses orthogonality at high degrees.
        for _ in range(2):
            column -= (basis[:j] @ column) @ basis[:j]
        basis[j] = column / np.linalg.norm(column)
    return basis[1:].T, (".L", ".Q", ".C", *(f"^{j}" for j in range(4, n)))[: n - 1]


_NAMED: dict[str, Callable[[tuple[str, ...]], Contrast]] = {
    "contr.treatment": _treatment,
    "contr.sum": _sum,
    "contr.helmert": _helmert,
    "contr.poly": _polynomial,
    "contr.SAS": _last_as_base,
}


def contrast_of(name: str, levels: tuple[str, ...], ordered: bool, choice: Any) -> Contrast:
    """Return the contrasts that the user chose for a factor, or R's default if `choice` is None."""
    if choice is None:
        return _polynomial(levels) if ordered else _treatment(levels)
    if isinstance(choice, str):
        if choice.replace("_", ".") not in _NAMED:
            raise FormulaError(f"The contrasts of {name} are {choice!r}. Give a matrix or one of {', '.join(_NAMED)}.")
        return _NAMED[choice.replace("_", ".")](levels)
    suffixes = None
    if isinstance(choice, pd.DataFrame):
        if not isinstance(choice.columns, pd.RangeIndex):
            suffixes = tuple(map(label_of, choice.columns))
        if not isinstance(choice.index, pd.RangeIndex):
            labels = [label_of(label) for label in choice.index]
            if sorted(labels) != sorted(levels):
                raise FormulaError(f"The rows of the contrasts of {name} must be its levels, {first_few(levels)}.")
            choice = choice.iloc[[labels.index(level) for level in levels]]
    try:
        matrix = np.array(choice, np.float64)
    except (TypeError, ValueError):
        raise FormulaError(f"The contrasts of {name} must be a name such as 'contr.sum', or a matrix.") from None
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or not len(matrix) == len(levels) > matrix.shape[1] > 0 or not np.isfinite(matrix).all():
        raise FormulaError(
            f"The contrasts of {name} need finite numbers in {len(levels)} rows, one for each level in use, and fewer "
            f"columns than that. Their shape is {matrix.shape}."
        )
    return matrix, suffixes or _counted(matrix.shape[1])
