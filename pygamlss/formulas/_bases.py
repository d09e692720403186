"""Functions that turn a column into a basis: poly, bs, ns, bfp and scale.

Each ``learn_*`` has the signature that users write, and returns the keywords of its partner, which works row by row.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._ext.design import all_finite, polynomial_basis, polynomial_recurrence
from pygamlss.formulas._values import Matrix, columns_of, flag, numbered, numbers, whole
from pygamlss.terms._bspline import count_distinct
from pygamlss.terms._fp import power_columns, shift_and_scale
from pygamlss.terms._limits import check_values
from pygamlss.terms._settings import number

MAX_COLUMNS = 1_000
# Beyond this, powers have lost every digit.
MAX_DEGREE = 100


def _finite(value: Any) -> Floats:
    x = numbers(value)
    if not all_finite(x):
        x = x[np.isfinite(x)]
    if not x.size:
        raise ValueError("there is no finite value.")
    return x


def _recurrence(x: Floats, degree: int) -> tuple[Floats, Floats, float]:
    if count_distinct(x, degree + 1) <= degree:
        raise ValueError(f"the degree, {degree}, must be less than the number of distinct values.")
    return polynomial_recurrence(x, degree)


def _exponents(variables: int, degree: int) -> Iterator[tuple[int, ...]]:
    """Yield the exponents whose sum is at most `degree`, the first varying fastest."""
    exponents = [0] * variables
    while True:
        yield tuple(exponents)
        for j in range(variables):
            exponents[j] += 1
            if sum(exponents) <= degree:
                break
            exponents[j] = 0
        else:
            return


def learn_poly(*x: Any, degree: Any = 1, raw: Any = False) -> dict[str, Any]:
    degree = whole(degree, "degree", 1, MAX_DEGREE)
    columns = [column for value in x for column in columns_of(value)]
    if not columns:
        raise TypeError("a variable is needed.")
    if (count := math.comb(len(columns) + degree, degree) - 1) > MAX_COLUMNS:
        raise ValueError(f"it would have more than {MAX_COLUMNS:,} columns.")
    check_values(len(columns[0]), count)
    recurrences = None if flag(raw, "raw") else tuple(_recurrence(_finite(column), degree) for column in columns)
    return {"degree": degree, "recurrences": recurrences}


def poly(*x: Any, degree: int, recurrences: tuple[tuple[Floats, Floats, float], ...] | None) -> Matrix:
    columns = [column for value in x for column in columns_of(value)]
    if recurrences is None:
        bases = [[column**power for power in range(1, degree + 1)] for column in columns]
    else:
        bases = [list(polynomial_basis(column, *each)) for column, each in zip(columns, recurrences, strict=True)]
    if len(bases) == 1:
        return numbered(bases[0])
    exponents = list(_exponents(len(bases), degree))[1:]
    products = [np.prod([b[e - 1] for b, e in zip(bases, row, strict=True) if e], axis=0) for row in exponents]
    return Matrix(tuple(products), tuple(".".join(map(str, row)) for row in exponents))


def _knots(value: Any, df: Any, knots: Any, boundary: Any, degree: int, df_without_knots: int) -> Floats:
    """Return the whole knot sequence. Given only df, the inner knots are quantiles of the data within the boundary."""
    x = _finite(value)
    ends = np.array([x.min(), x.max()]) if boundary is None else np.sort(np.array(boundary, float, ndmin=1))
    if ends.shape != (2,) or not np.isfinite(ends).all() or ends[0] == ends[1]:
        raise ValueError("it needs two different boundary knots; by default they are the range of the variable.")
    inner = np.empty(0)
    if knots is not None:
        inner = np.sort(np.array(knots, float, ndmin=1))
        if df is not None and df != len(inner) + df_without_knots:
            raise ValueError(f"the knots give df = {len(inner) + df_without_knots}, not {df}. Give only one of them.")
    elif df is not None:
        count = whole(df, "df", df_without_knots, MAX_COLUMNS) - df_without_knots
        inside = x[(x >= ends[0]) & (x <= ends[1])]
        if not len(inside):
            raise ValueError("no value lies between the boundary knots.")
        inner = np.quantile(inside, np.linspace(0, 1, count + 2)[1:-1])
    if inner.ndim != 1 or len(inner) > MAX_COLUMNS or not np.all((inner >= ends[0]) & (inner <= ends[1])):
        raise ValueError(f"there may be up to {MAX_COLUMNS:,} knots, all from {ends[0]:g} to {ends[1]:g}.")
    check_values(len(x), len(inner) + degree + 1)
    return np.concatenate([np.repeat(ends[0], degree + 1), inner, np.repeat(ends[1], degree + 1)])


def _b_splines(knots: Floats, degree: int, combination: Floats) -> Any:
    """Return combinations of B-splines as a function of x."""
    from scipy.interpolate import BSpline

    # An inner knot on the boundary makes an empty interval there, and a B-spline that is zero everywhere.
    first = np.count_nonzero(knots == knots[0]) - degree - 1
    last = np.count_nonzero(knots == knots[-1]) - degree - 1
    return BSpline(knots[first : len(knots) - last], combination[first : len(combination) - last], degree)


def _basis(x: Floats, values: Floats) -> Matrix:
    # An infinite value must be reported as that, not dropped as a missing one.
    values[np.isinf(x)] = np.inf
    return numbered(list(values.T))


def learn_bs(
    x: Any, df: Any = None, knots: Any = None, degree: Any = 3, intercept: Any = False, Boundary_knots: Any = None
) -> dict[str, Any]:
    degree, intercept = whole(degree, "degree", 1, MAX_DEGREE), flag(intercept, "intercept")
    knots = _knots(x, df, knots, Boundary_knots, degree, degree + intercept)
    return {"knots": knots, "degree": degree, "intercept": intercept}


def bs(x: Any, *, knots: Floats, degree: int, intercept: bool) -> Matrix:
    x = numbers(x)
    return _basis(x, _b_splines(knots, degree, np.eye(len(knots) - degree - 1)[:, 1 - intercept :])(x))


def learn_ns(
    x: Any, df: Any = None, knots: Any = None, intercept: Any = False, Boundary_knots: Any = None
) -> dict[str, Any]:
    intercept = flag(intercept, "intercept")
    knots = _knots(x, df, knots, Boundary_knots, 3, 1 + intercept)
    kept = np.eye(len(knots) - 4)[:, 1 - intercept :]
    curvature = _b_splines(knots, 3, kept)(knots[[0, -1]], 2)
    # The natural splines are the null space of the curvature at the two ends.
    return {"knots": knots, "combination": kept @ np.linalg.qr(curvature.T, mode="complete")[0][:, 2:]}


def ns(x: Any, *, knots: Floats, combination: Floats) -> Matrix:
    x, spline = numbers(x), _b_splines(knots, 3, combination)
    inside = np.clip(x, knots[0], knots[-1])
    values, beyond = spline(inside), x != inside
    values[beyond] += (x - inside)[beyond, None] * spline(inside[beyond], 1)
    return _basis(x, values)


def learn_bfp(x: Any, powers: Any = (1, 2), shift: Any = None, scale: Any = None) -> dict[str, Any]:
    powers = tuple(number("powers", each) for each in (powers if isinstance(powers, list | tuple) else [powers]))
    if not 1 <= len(powers) <= MAX_COLUMNS:
        raise ValueError(f"it needs 1 to {MAX_COLUMNS:,} powers.")
    check_values(len(x), len(powers))
    shift, scale = shift_and_scale(_finite(x), shift, scale)
    return {"powers": powers, "shift": shift, "scale": scale}


def bfp(x: Any, *, powers: tuple[float, ...], shift: float, scale: float) -> Any:
    columns = power_columns((numbers(x) + shift) / scale, powers)
    return numbered(columns) if len(columns) > 1 else columns[0]


def learn_scale(x: Any, center: Any = True, scale: Any = True) -> dict[str, Any]:
    columns = [_finite(column) for column in columns_of(x)]
    if isinstance(center, bool):
        center = [column.mean() if center else 0.0 for column in columns]
    centres = np.array(center, float, ndmin=1)
    if centres.shape != (len(columns),):
        raise ValueError("center must be TRUE, FALSE, or a number for each column.")
    if isinstance(scale, bool):
        pairs = zip(columns, centres, strict=True)
        scale = [np.sqrt(np.sum((c - centre) ** 2) / max(len(c) - 1, 1)) if scale else 1.0 for c, centre in pairs]
    scales = np.array(scale, float, ndmin=1)
    if scales.shape != (len(columns),):
        raise ValueError("scale must be TRUE, FALSE, or a number for each column.")
    if not scales.all():
        raise ValueError("the scale is zero: the variable is constant.")
    return {"centres": centres, "scales": scales}


def scale(x: Any, *, centres: Floats, scales: Floats) -> Any:
    columns = tuple((c - centre) / unit for c, centre, unit in zip(columns_of(x), centres, scales, strict=True))
    return Matrix(columns, x.names) if isinstance(x, Matrix) else columns[0]
