"""Term objects for the linear functions of the formula language. In each, a string names a column."""

from typing import Any

from pygamlss.terms._expression import Expression, call, var


def _variable(x: str | Expression) -> Expression:
    return var(x) if isinstance(x, str) else x


def _given(**keywords: Any) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if value is not None}


def I(x: str | Expression) -> Expression:  # noqa: E743
    """Make operators mean arithmetic, as R's ``I``.

    Examples
    --------
    >>> pg.I(pg.var("x") ** 2)
    I(x^2)
    """
    return call("I", _variable(x))


def offset(x: str | Expression) -> Expression:
    """Add a variable to the predictor with a coefficient of one, as R's ``offset``.

    Examples
    --------
    >>> pg.offset("log_exposure")
    offset(log_exposure)
    """
    return call("offset", _variable(x))


def factor(x: str | Expression, levels: Any = None, labels: Any = None, *, ordered: bool | None = None) -> Expression:
    """Treat a variable as categories, as R's ``factor``.

    Parameters
    ----------
    x
        The variable.
    levels
        The values, in order; the first is the reference. Any other value is missing.
    labels
        Names for the levels.
    ordered
        Whether the levels have an order, and so polynomial contrasts.

    Examples
    --------
    >>> pg.factor("dose", levels=[10, 5])
    factor(dose, levels = c(10, 5))
    """
    return call("factor", _variable(x), **_given(levels=levels, labels=labels, ordered=ordered))


def poly(
    x: str | Expression, *more: str | Expression | int, degree: int | None = None, raw: bool = False
) -> Expression:
    """Make orthogonal polynomials, as R's ``poly``.

    Parameters
    ----------
    x, *more
        The variables. A number after them is the degree.
    degree
        The highest total degree, by default 1.
    raw
        Use plain powers.

    Examples
    --------
    >>> pg.poly("x", 2)
    poly(x, 2)
    """
    others = [var(other) if isinstance(other, str) else other for other in more]
    return call("poly", _variable(x), *others, **_given(degree=degree, raw=raw or None))


def bs(
    x: str | Expression,
    df: int | None = None,
    knots: Any = None,
    degree: int = 3,
    intercept: bool = False,
    Boundary_knots: Any = None,
) -> Expression:
    """Make an unpenalised B-spline basis, as R's ``splines::bs``.

    Parameters
    ----------
    x
        The variable.
    df
        The number of columns. The inner knots are then quantiles of x.
    knots
        The inner knots.
    degree
        The degree of the pieces.
    intercept
        Keep the first B-spline, so that the basis spans the constants.
    Boundary_knots
        The two ends, by default the range of x. Beyond them the outer pieces go on.

    Examples
    --------
    >>> pg.bs("age", df=6)
    bs(age, df = 6)
    """
    settings = _given(df=df, knots=knots, degree=None if degree == 3 else degree, intercept=intercept or None)
    return call("bs", _variable(x), **settings, **_given(Boundary_knots=Boundary_knots))


def ns(
    x: str | Expression, df: int | None = None, knots: Any = None, intercept: bool = False, Boundary_knots: Any = None
) -> Expression:
    """Make a natural cubic spline basis, straight beyond its ends, as R's ``splines::ns``.

    Parameters
    ----------
    x, df, knots, intercept, Boundary_knots
        As for `bs`.

    Examples
    --------
    >>> pg.ns("age", df=4)
    ns(age, df = 4)
    """
    settings = _given(df=df, knots=knots, intercept=intercept or None, Boundary_knots=Boundary_knots)
    return call("ns", _variable(x), **settings)
