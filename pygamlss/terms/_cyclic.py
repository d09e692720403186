"""pbc() and cy(): P-splines whose two ends meet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.terms._block import Block
from pygamlss.terms._bspline import BSplines
from pygamlss.terms._controls import Settings, present, register, term_object
from pygamlss.terms._expression import Expression
from pygamlss.terms._penalty import Linear, Penalty, Ridge, split_penalty
from pygamlss.terms._pspline import (
    MAX_INTERVALS,
    METHODS,
    PSpline,
    degree_of,
    distinct_values,
    edf_for,
    intervals_of,
    rule_of,
)
from pygamlss.terms._rules import UNIT_VARIANCE, Searched
from pygamlss.terms._settings import flag, number, whole
from pygamlss.terms._smooth import Grouping, Part, Solved, Variable

_FEW_ROWS = 100


@dataclass(frozen=True, eq=False)
class CyclicSpline(PSpline):
    """Ordinary B-splines, of which the last `degree` share their coefficients with the first."""

    def blocks(self, *variables: Any) -> Sequence[Block]:
        x, low, high = _positions(*variables), self.basis.low, self.basis.high
        return [self.basis.block(np.where((x < low) | (x > high), low + (x - low) % (high - low), x))]

    def details(self, solved: Solved) -> Mapping[str, Any]:
        found = super().details(solved)
        return {**found, "coef": found["coef"][: -self.basis.degree], "period": self.basis.high - self.basis.low}


@dataclass(frozen=True)
class _CappedByDefault(Searched):
    """The bound on the edf is not the user's, so it does not keep a criterion for the whole model from choosing."""

    @property
    def linear(self) -> Linear:
        return Ridge(self.size, self.method, self.k, self.lambda_, self.target_edf).linear


def _positions(x: Variable) -> Floats:
    if not isinstance(x, Grouping) and x.ndim > 1:
        raise TypeError("x must be one column, not a matrix")
    return x.codes.astype(float) + 1 if isinstance(x, Grouping) else x


def _even_basis(x: Floats, intervals: int, degree: int) -> BSplines:
    low, high = float(x.min()), float(x.max())
    knots = low + (high - low) / intervals * np.arange(-degree, intervals + degree + 1)
    return BSplines(knots, degree, low, high, from_range=True)


def _size(basis: BSplines) -> int:
    if (size := basis.size - basis.degree) < max(basis.degree, 3):
        raise ValueError(f"a cycle needs at least {max(basis.degree, 3)} intervals and distinct values, not {size}")
    return size


def _cyclic(basis: BSplines, penalty: Penalty, method: str, null: Floats, penalised: Floats) -> CyclicSpline:
    around = np.arange(basis.size) % len(null)
    parts = (Part(null[around], penalised[around], penalty),)
    return CyclicSpline(basis, method, width=basis.size, parts=parts, counted_df=1)


def _spaces(size: int, order: int, harmonic: bool) -> tuple[Floats, Floats]:
    """Split the penalty on differences around the circle. The harmonic one leaves a sine and a cosine free."""
    same = np.eye(size)
    before, after = np.roll(same, 1, axis=0), np.roll(same, -1, axis=0)
    middle = 2 * np.cos(2 * np.pi / size) if harmonic else 2
    return split_penalty(same - before if order == 1 else middle * same - before - after)


def _pbc(settings: Settings, x: Variable, df: Any = None, lambda_: Any = None, max_df: Any = None) -> CyclicSpline:
    at, order = _positions(x), whole("order", settings.get("order", 2), 1, 2)
    if isinstance(x, Grouping):
        settings.unused("has a factor", "inter", "degree")
        basis = _even_basis(at, distinct_values(at, MAX_INTERVALS), 1)
    else:
        basis = _even_basis(at, intervals_of(settings, at, _FEW_ROWS), degree_of(settings))
    if order == 1:
        settings.unused("has order = 1", "sin")
    size = _size(basis)
    null, penalised = _spaces(size, order, flag("sin", settings.get("sin", True)))
    least = null.shape[1]
    most = None if max_df is None else number("max.df", max_df, least)
    rule = rule_of(settings, lambda_, edf_for(df, at, size, least, 1), most)
    kind = _CappedByDefault if most is None else Searched
    penalty = replace(kind(size - least, order=order, **rule), max_edf=min(most or size, max(size - 2, least)))
    return _cyclic(basis, penalty, penalty.method, null, penalised)


def _cy(settings: Settings, x: Variable, df: Any = None, lambda_: Any = None) -> CyclicSpline:
    at, degree = _positions(x), degree_of(settings)
    if flag("ts", settings.get("ts", False)) or isinstance(x, Grouping):
        settings.unused("has a knot at each value", "inter")
        if distinct_values(at, MAX_INTERVALS + 1) > MAX_INTERVALS:
            raise ValueError(f"a knot at each value allows at most {MAX_INTERVALS} distinct values")
        values = np.unique(at)
        low, high = float(values[0]) - 0.5, float(values[-1]) + 0.5
        basis = BSplines(np.concatenate([[low] * (degree + 1), values, [high] * (degree + 1)]), degree, low, high)
    else:
        basis = _even_basis(at, intervals_of(settings, at, _FEW_ROWS, by_values=False), degree)
    size = _size(basis)
    rule = rule_of(settings, lambda_, edf_for(df, at, size, 2, 1), methods=METHODS + UNIT_VARIANCE)
    order = whole("order", settings.get("order", 2), 0, size - 1)  # as in R, it enters only the rule
    penalty = Searched(size - 2, order=2 if rule["method"] == "EM" else order, gcv_power=1, **rule)
    return _cyclic(basis, penalty, penalty.method, *_spaces(size, 2, True))


def pbc_control(
    inter: int | None = None,
    degree: int | None = None,
    order: int | None = None,
    start: float | None = None,
    method: str | None = None,
    k: float | None = None,
    sin: bool | None = None,
) -> dict[str, Any]:
    """Collect settings for ``pbc(control=)``. R: ``pbc.control``. `pbc` describes them, and takes them directly too.

    Examples
    --------
    >>> pg.pbc_control(sin=False)
    {'sin': False}
    """
    return present(locals())


def cy_control(
    inter: int | None = None,
    degree: int | None = None,
    order: int | None = None,
    start: float | None = None,
    method: str | None = None,
    k: float | None = None,
    ts: bool | None = None,
) -> dict[str, Any]:
    """Collect settings for ``cy(control=)``. R: ``cy.control``. `cy` describes them, and takes them directly too.

    Examples
    --------
    >>> pg.cy_control(inter=12)
    {'inter': 12}
    """
    return present(locals())


def pbc(
    x: str | Expression,
    df: float | None = None,
    lambda_: float | None = None,
    max_df: float | None = None,
    control: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Expression:
    """A cyclic P-spline, as a term object. R: ``pbc``. Its period is the range of `x`, and it repeats beyond that.

    Parameters
    ----------
    df
        The degrees of freedom on top of the constant.
    lambda_, max_df, control
        As for `pb`. The edf are never more than two short of the number of intervals.
    **settings
        Those of `pb` but ``quantiles``, with an ``order`` of 1 or 2; and ``sin`` (True), to shrink towards a sine
        wave and not a constant.

    Examples
    --------
    >>> pg.pbc("day", df=4)
    pbc(day, df = 4)
    """
    return term_object("pbc", x, pbc_control(**settings), df=df, lambda_=lambda_, max_df=max_df, control=control)


def cy(
    x: str | Expression,
    df: float | None = None,
    lambda_: float | None = None,
    control: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Expression:
    """The first version of `pbc`, as a term object. R: ``cy``.

    It always shrinks towards a sine wave, has no bound on its edf, and has the further methods of `pbo`. The setting
    ``ts=True`` puts a knot at each distinct value of `x`, as a factor does.

    Examples
    --------
    >>> pg.cy("month", ts=True)
    cy(month, ts = TRUE)
    """
    return term_object("cy", x, cy_control(**settings), df=df, lambda_=lambda_, control=control)


register("pbc", _pbc, pbc_control, {"x": "any"})
register("cy", _cy, cy_control, {"x": "any"})
