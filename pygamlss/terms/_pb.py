"""pb() and its plain relatives pbo(), pbp() and ps(): P-splines with a straight line among the coefficients."""

from collections.abc import Mapping
from typing import Any

from pygamlss._arrays import Floats
from pygamlss.terms._bspline import BSplines
from pygamlss.terms._controls import Settings, present, register, same_control, term_object
from pygamlss.terms._expression import Expression
from pygamlss.terms._kinds import SMOOTH_KINDS, BySignature
from pygamlss.terms._pspline import (
    MAX_INTERVALS,
    METHODS,
    PSpline,
    basis_of,
    degree_of,
    distinct_values,
    edf_for,
    rule_of,
    with_line,
)
from pygamlss.terms._rules import UNIT_VARIANCE
from pygamlss.terms._settings import number, whole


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
    return present(locals())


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
    return term_object("pb", x, pb_control(**settings), df=df, lambda_=lambda_, max_df=max_df, control=control)


def pbo(
    x: str | Expression,
    df: float | None = None,
    lambda_: float | None = None,
    control: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Expression:
    """The first version of `pb`, as a term object. R: ``pbo``.

    It keeps its intervals however few values x has. It also has the methods "ML-1" and "EM", which are both "ML"
    with the variance of the working residuals taken as 1.

    Examples
    --------
    >>> pg.pbo("x", method="ML-1")
    pbo(x, method = "ML-1")
    """
    return term_object("pbo", x, pb_control(**settings), df=df, lambda_=lambda_, control=control)


def pbp(
    x: str | Expression,
    df: float | None = None,
    lambda_: float | None = None,
    control: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Expression:
    """The same fit as `pb`, as a term object. R: ``pbp``, which differs only in how R predicts.

    Examples
    --------
    >>> pg.pbp("x", df=3)
    pbp(x, df = 3)
    """
    return term_object("pbp", x, pb_control(**settings), df=df, lambda_=lambda_, control=control)


def ps(
    x: str | Expression,
    df: float | None = None,
    lambda_: float | None = None,
    ps_intervals: int | None = None,
    degree: int | None = None,
    order: int | None = None,
) -> Expression:
    """A P-spline with fixed smoothness, as a term object. R: ``ps``.

    Parameters
    ----------
    df, lambda_
        The degrees of freedom on top of the straight line (3), or the smoothing parameter.
    ps_intervals, degree, order
        The number of intervals (20), the degree of the splines (3) and the order of the differences (3).

    Examples
    --------
    >>> pg.ps("x", df=5, ps_intervals=30)
    ps(x, df = 5, ps.intervals = 30)
    """
    return term_object("ps", x, {}, df=df, lambda_=lambda_, ps_intervals=ps_intervals, degree=degree, order=order)


def _pb(settings: Settings, x: Floats, df: Any = None, lambda_: Any = None, max_df: Any = None) -> PSpline:
    basis, order = basis_of(settings, x)
    most = None if max_df is None else number("max.df", max_df, order)
    return with_line(basis, order, rule_of(settings, lambda_, edf_for(df, x, basis.size, order), most))


def _pbp(settings: Settings, x: Floats, df: Any = None, lambda_: Any = None) -> PSpline:
    return _pb(settings, x, df, lambda_)


def _pbo(settings: Settings, x: Floats, df: Any = None, lambda_: Any = None) -> PSpline:
    basis, order = basis_of(settings, x, by_values=False)
    edf = edf_for(df, x, basis.size, order)
    return with_line(basis, order, rule_of(settings, lambda_, edf, methods=METHODS + UNIT_VARIANCE))


def _ps(
    x: Floats, df: Any = None, lambda_: Any = None, ps_intervals: Any = 20, degree: Any = 3, order: Any = 3
) -> PSpline:
    distinct_values(x, 2)
    settings = Settings("ps", {"degree": degree})
    basis = BSplines.over(x, whole("ps.intervals", ps_intervals, 1, MAX_INTERVALS), degree_of(settings))
    order = whole("order", order, 0, basis.size - 1)
    edf = edf_for(3 if df is None and lambda_ is None else df, x, basis.size, order)
    return with_line(basis, order, rule_of(settings, lambda_, edf))


pbo_control, pbp_control = same_control(pb_control, "pbo"), same_control(pb_control, "pbp")
register("pb", _pb, pb_control)
register("pbo", _pbo, pbo_control)
register("pbp", _pbp, pbp_control)
SMOOTH_KINDS["ps"] = BySignature(_ps)
