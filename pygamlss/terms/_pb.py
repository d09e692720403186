"""pb(): a P-spline whose smoothness is chosen locally."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pygamlss._arrays import Floats
from pygamlss._errors import UnusedArgumentWarning, did_you_mean, warn
from pygamlss._ext.design import MAX_DEGREE
from pygamlss.terms._block import Block
from pygamlss.terms._bspline import BSplines, count_distinct, difference_spaces
from pygamlss.terms._expression import Expression, call, var
from pygamlss.terms._kinds import SMOOTH_KINDS, BySignature
from pygamlss.terms._penalty import Ridge
from pygamlss.terms._settings import choice, flag, number, whole
from pygamlss.terms._smooth import Part, Smooth, Solved

_DEFAULTS = {"inter": 20, "degree": 3, "order": 2, "start": None, "quantiles": False, "method": "ML", "k": 2}
_FEW_ROWS, _FEW_ROWS_INTERVALS = 99, 10
_MAX_INTERVALS = 2000


@dataclass(frozen=True, eq=False)
class PSpline(Smooth):
    basis: BSplines
    method: str

    def blocks(self, *variables: Any) -> Sequence[Block]:
        return [self.basis.block(*variables)]

    def details(self, solved: Solved) -> Mapping[str, Any]:
        knots, trim = self.basis.knots, self.basis.degree - 1
        coefficients = solved.coefficients + solved.constant  # B-splines sum to one
        return {"coef": coefficients, "method": self.method, "knots": knots[trim : knots.size - trim].copy()}


def pb_control(
    inter: int | None = None,
    degree: int | None = None,
    order: int | None = None,
    start: float | None = None,
    quantiles: bool | None = None,
    method: str | None = None,
    k: float | None = None,
) -> dict[str, Any]:
    """Collect settings for ``pb(control=)``. R: ``pb.control``. `pb` describes them, and takes them directly too.

    Examples
    --------
    >>> print(pg.pb("x", control=pg.pb_control(inter=30)))
    pb(x, control = list(inter = 30))
    """
    return {name: value for name, value in locals().items() if value is not None}


def pb(
    x: str | Expression,
    df: float | None = None,
    lambda_: float | None = None,
    max_df: float | None = None,
    control: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Expression:
    """A penalised B-spline of `x`, as a term object. R: ``pb``. In a formula's text it has the same arguments.

    Parameters
    ----------
    x
        A column name or an expression.
    df
        The degrees of freedom on top of the straight line. By default `method` chooses them.
    lambda_
        The smoothing parameter, instead of `df`.
    max_df
        The most degrees of freedom that `method` may choose, the line's two included.
    control
        From `pb_control`.
    **settings
        ``inter`` (20) intervals; ``degree`` (3) of the splines; ``order`` (2) of the penalised differences;
        ``quantiles`` (False) to put the knots at quantiles; ``method`` ("ML", "GAIC" or "GCV") with its penalty
        ``k`` (2); and ``start``, the lambda from which the method searches.

    Examples
    --------
    >>> print(pg.Formula("y", pg.pb("x", df=3)))
    y ~ pb(x, df = 3)
    """
    given = {"df": df, "lambda_": lambda_, "max_df": max_df, "control": control} | pb_control(**settings)
    return call("pb", var(x) if isinstance(x, str) else x, **{k: v for k, v in given.items() if v is not None})


def _build(
    x: Floats,
    df: float | None = None,
    lambda_: float | None = None,
    max_df: float | None = None,
    control: Mapping[str, Any] | None = None,
    *,
    inter: int | None = None,
    degree: int | None = None,
    order: int | None = None,
    start: float | None = None,
    quantiles: bool | None = None,
    method: str | None = None,
    k: float | None = None,
) -> PSpline:
    given = _merged(control, pb_control(inter, degree, order, start, quantiles, method, k))
    settings = _DEFAULTS | given
    inter, degree = (
        whole("inter", settings["inter"], 1, _MAX_INTERVALS),
        whole("degree", settings["degree"], 1, MAX_DEGREE),
    )
    distinct = count_distinct(x, max(inter, _FEW_ROWS_INTERVALS) + degree + 1)
    if distinct < 2:
        raise ValueError("x has a single distinct value, and a smooth needs more")
    intervals = min(_FEW_ROWS_INTERVALS if x.size < _FEW_ROWS else inter, distinct)
    if intervals != given.get("inter", intervals):
        cause = f"{distinct} distinct values" if intervals == distinct else f"fewer than {_FEW_ROWS} rows"
        warn(f"pb() uses {intervals} intervals, not inter = {inter}, for {cause}, as R does.", UnusedArgumentWarning)
    basis = BSplines.over(x, intervals, degree, flag("quantiles", settings["quantiles"]))
    order = whole("order", settings["order"], 0, basis.size - 1)

    chosen = {"lambda": lambda_, "df": df, "max.df": max_df} | {name: given.get(name) for name in ("method", "k")}
    first, *overruled = [name for name, value in chosen.items() if value is not None] or [""]
    if first in ("lambda", "df") and overruled:
        warn(f"pb() has {first}, so {' and '.join(overruled)} can have no effect.", UnusedArgumentWarning)
    elif "k" in given and settings["method"] == "ML":
        warn('pb() uses k only with method = "GAIC" or "GCV".', UnusedArgumentWarning)
    penalty = Ridge(
        size=basis.size - order,
        method=choice("method", settings["method"], ("ML", "GAIC", "GCV")),
        k=number("k", settings["k"], 0, above=True),
        lambda_=None if lambda_ is None else number("lambda", lambda_, 0),
        target_edf=None if df is None else 2 + number("df", df, max(order - 2, 0), min(basis.size, distinct) - 2),
        max_edf=None if max_df is None else number("max.df", max_df, order),
        start=None if settings["start"] is None else number("start", settings["start"], 0, above=True),
    )
    parts = (Part(*difference_spaces(basis.size, order), penalty),)
    return PSpline(basis, penalty.method, width=basis.size, parts=parts, linear=basis.line, counted_df=2)


def _merged(control: Mapping[str, Any] | None, direct: dict[str, Any]) -> dict[str, Any]:
    if control is not None and not isinstance(control, Mapping):
        raise TypeError(f"control must come from pb.control(), not be {control!r}")
    for name in control or ():
        if name not in _DEFAULTS:
            raise TypeError(f"control has no setting {name!r}.{did_you_mean(name, _DEFAULTS)}")
        if name in direct:
            raise TypeError(f"{name} is given both directly and in control")
    return {**(control or {}), **direct}


SMOOTH_KINDS["pb"] = BySignature(_build, helpers={"pb.control": pb_control, "pb_control": pb_control})
