"""cs() and scs(): cubic smoothing splines, which penalise the integral of the squared second derivative."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.terms._bspline import BSplines, spread_values
from pygamlss.terms._controls import Settings, present, register, term_object
from pygamlss.terms._expression import Expression
from pygamlss.terms._penalty import Linear, Ridge, TermAlone
from pygamlss.terms._pspline import MAX_INTERVALS, PSpline, distinct_values, edf_for
from pygamlss.terms._rules import ridge_fit
from pygamlss.terms._settings import flag, number, whole
from pygamlss.terms._smooth import Part

# With this many knots, a curve is within about 0.002 residual standard deviations of that with a knot at each value.
_LEAST_KNOTS, _KNOTS_PER_DF, _KNOTS_FOR_ANY_DF = 50, 6, 120
_GRID = 80  # the values of lambda among which GCV looks for its lowest valley


@dataclass(frozen=True)
class _ByGcv(Ridge):
    """GCV may have several minima among so many knots, so its search begins at the lowest on a grid."""

    @property
    def linear(self) -> Linear:
        return Linear([np.ones(self.size)], [True])

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        if state is None:
            grid = np.geomspace(*term.bounds, _GRID)[::-1]
            edf, squares, _ = np.array(list(map(ridge_fit(term, right, rss), grid))).T
            left = term.count - self.k * edf
            state = np.log([grid[np.argmin(np.where(left > 0, squares / left**2, np.inf))]])
        return super().update(term, right, rss, state)


@dataclass(frozen=True)
class _BySpar(Ridge):
    """Lambda is a fixed multiple, `lambda_`, of the information, so it follows the size of the weights."""

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        return super().update(term, right, rss, state) + math.log(term.scale or 1)


def _with_knots(knots: Floats) -> BSplines:
    return BSplines(np.pad(knots, 3, "edge"), 3, float(knots[0]), float(knots[-1]))


def _curvature(basis: BSplines) -> tuple[Any, Any]:
    """For x scaled to [0, 1], return sparse C and M: f'' at the knots is C b, and its squared integral b'C'MCb."""
    from scipy.sparse import diags_array

    t, size = (basis.knots - basis.low) / (basis.high - basis.low), basis.size
    first, second = 3 / (t[4:-1] - t[1:-4]), 2 / (t[4:-2] - t[2:-4])
    slopes = diags_array([-first, first], offsets=[0, 1], shape=(size - 1, size))
    bends = diags_array([-second, second], offsets=[0, 1], shape=(size - 2, size - 1))
    gaps = np.diff(t[3:-3])
    return bends @ slopes, diags_array([gaps / 6, np.convolve(gaps, [1, 1]) / 3, gaps / 6], offsets=[-1, 0, 1])


def _spaces(basis: BSplines) -> tuple[Floats, Floats]:
    """Return the straight lines, and a basis in which the penalty is the identity.

    The latter comes from integrating twice, which keeps its digits however uneven the knots are.
    """
    t, mass = (basis.knots - basis.low) / (basis.high - basis.low), _curvature(basis)[1].toarray()
    penalised = np.linalg.inv(np.linalg.cholesky(mass)).T
    for steps in ((t[4:-2] - t[2:-4]) / 2, (t[4:-1] - t[1:-4]) / 3):
        penalised = np.pad(np.cumsum(steps[:, None] * penalised, axis=0), ((1, 0), (0, 0)))
    null = np.linalg.qr(np.column_stack([np.ones(basis.size), basis.line[0]]))[0]
    return null, penalised - null @ (null.T @ penalised)


def _spar_ratio(x: Floats, knots: Floats, basis: BSplines, penalised: Floats) -> float:
    """Return the unit of R's spar, tr(B'B) / tr(S) on R's knots, over the trace of the information at unit weights."""
    from scipy.interpolate import BSpline

    full = _with_knots(knots)
    bends, mass = _curvature(full)
    inner = slice(2, full.size - 3)  # as smooth.spline() counts them
    squares = BSpline.design_matrix(x, full.knots, 3).power(2).sum(axis=0)
    own = BSpline.design_matrix(x, basis.knots, 3)
    information = np.vdot(penalised, (own.T @ own) @ penalised)
    return float(squares[inner].sum() / (bends.T @ mass @ bends).diagonal()[inner].sum() / information)


def _asked_knots(settings: Settings, x: Floats) -> Floats | None:
    """Return the knots that smooth.spline() takes when it is told not to take all."""
    if flag("all.knots", settings.get("all_knots", True)):
        settings.unused("has all.knots = TRUE", "nknots")
        return None
    values = np.unique(x)
    usual = 2 ** np.interp(values.size, [50, 200, 800, 3200], np.log2([50, 100, 140, 200]))
    default = min(int(usual + max(values.size - 3200, 0) ** 0.2 + 1e-9), values.size)
    count = whole("nknots", settings.get("nknots", default), 4, min(values.size, MAX_INTERVALS))
    return values[np.linspace(0, values.size - 1, count).astype(int)]


def _scs(settings: Settings, x: Floats, df: Any = None, spar: Any = None) -> PSpline:
    distinct_values(x, 4, 4)
    if flag("cv", settings.get("cv", False)):
        raise ValueError("cv = TRUE, which leaves out one row at a time, is not offered. The default is GCV")
    settings.unused("does not call smooth.spline()", "keep_data", "df_offset", "control_spar")
    if df is not None:
        settings.unused("has df (write df = NULL to do without)", "penalty", spar=spar)
    elif spar is not None:
        settings.unused("has spar", "penalty")
    asked = _asked_knots(settings, x)
    enough = _KNOTS_FOR_ANY_DF if df is None else max(_LEAST_KNOTS, _KNOTS_PER_DF * (number("df", df, 0) + 2))
    knots = spread_values(x, int(min(enough, MAX_INTERVALS))) if asked is None else spread_values(asked, asked.size)
    basis = _with_knots(knots)
    size, penalty = basis.size - 2, Ridge(basis.size - 2, target_edf=edf_for(df, x, knots.size, 2))
    null, penalised = _spaces(basis)
    if df is None and spar is not None:
        unit = _spar_ratio(x, np.unique(x) if asked is None else asked, basis, penalised)
        penalty = _BySpar(size, lambda_=unit * 256 ** (3 * number("spar", spar, -10, 10) - 1))
    elif df is None:
        penalty = _ByGcv(size, "GCV", number("penalty", settings.get("penalty", 1.4), 0, above=True))
    parts, method = (Part(null, penalised, penalty),), "df" if df is not None else "GCV" if spar is None else "spar"
    return PSpline(basis, method, width=basis.size, parts=parts, linear=basis.line, counted_df=2)


def _cs(settings: Settings, x: Floats, df: Any = 3, spar: Any = None, c_spar: Any = None) -> PSpline:
    settings.unused("needs no bounds for its search", c_spar=c_spar)
    return _scs(settings, x, df, spar)


def cs_control(
    cv: bool | None = None,
    all_knots: bool | None = None,
    nknots: int | None = None,
    keep_data: bool | None = None,
    df_offset: float | None = None,
    penalty: float | None = None,
    control_spar: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Collect settings for `cs` and `scs`, which take them directly too. R: ``cs.control``.

    Parameters
    ----------
    all_knots, nknots
        With False, the knots are `nknots` of the distinct values.
    penalty
        The price of a degree of freedom in GCV, by default 1.4.
    cv, keep_data, df_offset, control_spar
        ``cv=True`` is refused, and the others have no effect.

    Examples
    --------
    >>> pg.cs_control(penalty=1)
    {'penalty': 1}
    """
    return present(locals())


def cs(
    x: str | Expression,
    df: float | None = 3,
    spar: float | None = None,
    c_spar: Sequence[float] | None = None,
    control: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Expression:
    """A cubic smoothing spline with fixed degrees of freedom, as a term object. R: ``cs``.

    Parameters
    ----------
    df
        The degrees of freedom on top of the straight line. None makes it `scs`.
    spar
        The smoothing parameter of R's ``smooth.spline``. It needs ``df=None``.
    c_spar
        Has no effect.
    control, **settings
        See `cs_control`.

    Examples
    --------
    >>> pg.cs("x", df=5)
    cs(x, df = 5)
    """
    given = ({} if df == 3 else {"df": df}) | present({"spar": spar, "c_spar": c_spar, "control": control})
    return term_object("cs", x, given | cs_control(**settings))


def scs(
    x: str | Expression,
    df: float | None = None,
    spar: float | None = None,
    control: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Expression:
    """The spline of `cs`, with its smoothness chosen by GCV unless `df` or `spar` is given. R: ``scs``.

    Examples
    --------
    >>> pg.scs("x", penalty=2)
    scs(x, penalty = 2)
    """
    return term_object("scs", x, cs_control(**settings), df=df, spar=spar, control=control)


register("cs", _cs, cs_control)
register("scs", _scs, cs_control)
