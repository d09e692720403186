"""The names and the coding of the linear terms."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from pygamlss._errors import DataError
from pygamlss.formulas._algebra import Term
from pygamlss.formulas._contrasts import contrast_of
from pygamlss.formulas._design import DesignTerm
from pygamlss.formulas._values import Factor, Matrix, Vector, as_term_variable
from pygamlss.terms._limits import check_values

# A term's coding is dense and about square in its raw columns: this many take 800 MB.
MAX_RAW_COLUMNS = 10_000


def _width(value: Vector) -> int:
    return len(value.levels) if isinstance(value, Factor) else len(value.names) if isinstance(value, Matrix) else 1


def raw_size(term: Term, values: Mapping[str, Vector]) -> tuple[int, int]:
    """Return a term's columns before contrasts, and how many numbers it stores for a row, if those are allowed."""
    variables = [as_term_variable(values[variable.text]) for variable in term.variables]
    raw = math.prod(map(_width, variables))
    if raw > MAX_RAW_COLUMNS:
        raise DataError(
            f"The term {term.label} would have {raw:,} columns; the limit is {MAX_RAW_COLUMNS:,}. "
            "A factor with so many levels belongs in a random effect."
        )
    stored = math.prod(_width(value) for value in variables if not isinstance(value, Factor))
    check_values(len(variables[0]), stored, f"The term {term.label}")
    return raw, stored


def linear_term(term: Term, values: Mapping[str, Vector], contrasts: Mapping[str, Any], full: str | None) -> DesignTerm:
    """Code a term. The factor `full` keeps all its levels whatever the margins, in place of an intercept."""
    keys = tuple(variable.text for variable in term.variables)
    variables = [as_term_variable(values[key]) for key in keys]
    if len(keys) == 1 and isinstance(variables[0], np.ndarray):
        return DesignTerm(term.label, keys, None, keys, np.ones((1, 1)))
    coding: np.ndarray | None = None
    names = []
    for key, value, contrasted in zip(keys, variables, term.contrasted, strict=True):
        if isinstance(value, Factor) and contrasted and key != full:
            matrix, suffixes = contrast_of(key, value.levels, value.ordered, contrasts.get(key))
        else:
            matrix = np.eye(_width(value))
            suffixes = value.levels if isinstance(value, Factor) else ("",)
            suffixes = value.names if isinstance(value, Matrix) and len(value.names) > 1 else suffixes
        coding = matrix if coding is None else np.kron(matrix, coding)
        names.append([key + suffix for suffix in suffixes])
    assert coding is not None
    # The rows now run with the first variable fastest. LinearColumns wants every numeric one faster than any factor.
    slowest_first = variables[::-1]
    axes = sorted(range(len(keys)), key=lambda axis: not isinstance(slowest_first[axis], Factor))
    if axes != sorted(axes):
        shape = [_width(value) for value in slowest_first]
        coding = coding[np.arange(len(coding)).reshape(shape).transpose(axes).ravel()]
    labels = tuple(":".join(parts[::-1]) for parts in product(*names[::-1]))
    return DesignTerm(term.label, labels, None, keys, np.ascontiguousarray(coding))
