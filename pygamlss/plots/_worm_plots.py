"""wp(), rqres_plot(), dtop() and qq_plot(): the ordered residuals against the normal's."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.diagnostics._groups import Groups
from pygamlss.diagnostics._moments import spread_ranks
from pygamlss.diagnostics._sample import Residuals
from pygamlss.diagnostics._worms import (
    Band,
    Randomisations,
    Worm,
    WormPlot,
    owen_band,
    owen_result,
    qq_band,
    randomisations,
)
from pygamlss.model._fit import Fit, check_model
from pygamlss.plots._canvas import ACCENT, BAND, INK, POINTS, axes, band, label, panels, scatter
from pygamlss.plots._conditioned import conditioned, drawing
from pygamlss.plots._r_style import colour, symbol
from pygamlss.terms._settings import choice, flag, number, share, whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QQ_AXES = "Theoretical quantiles", "Sample quantiles"
_WORM_AXES = "Unit normal quantile", "Deviation"
_BODY = 3.5  # beyond this score, the wild points of a large sample do not set the scale
_MOST_FEW = 16


def wp(
    object: Any = None,
    xvar: Any = None,
    resid: Any = None,
    n_inter: int | Sequence[int] = 4,
    xcut_points: Any = None,
    overlap: float | Sequence[float] = 0,
    xlim_all: float | None = None,
    xlim_worm: float | None = None,
    show_given: bool = True,
    line: bool = True,
    ylim_all: float | None = None,
    ylim_worm: float | None = None,
    cex: float = 1,
    cex_lab: float = 1,
    pch: Any = "o",
    bg: Any = INK,
    col: Any = ACCENT,
    bar_bg: Any = BAND,
    *,
    plot: bool = True,
    ax: Any = None,
    rng: Any = None,
) -> WormPlot:
    """Draw a worm plot, a Q-Q plot of the residuals with its trend taken out. R: ``wp``.

    A right model gives a flat worm inside the 95% band. A level, a slope, a U and an S tell of a wrong mean, variance,
    skewness and kurtosis, and the coefficients of the cubic through the worm measure the four.

    Parameters
    ----------
    object, resid
        A fitted model, or else residuals.
    xvar
        A column's name or an array, for a panel in each of its intervals or levels; or a formula with one or two
        covariates, such as "~age * sex".
    n_inter, xcut_points, overlap
        The number of intervals, or their inner ends; and the share of its rows that an interval has in the next.
    xlim_all, ylim_all, xlim_worm, ylim_worm
        How far the axes reach from zero, without and with `xvar`. Points beyond them are marked at the edge.
    show_given, line
        Whether to draw the intervals, and the cubic.
    cex, cex_lab, pch, bg, col, bar_bg
        The sizes of points and labels, the marker, and the colours of the points, the cubic and the intervals.
    plot, ax, rng
        False for only the numbers; axes, one for each panel; and the seed of randomised residuals.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~age", family=pg.BCCG(), data=growth)
    >>> pg.wp(m, xvar="age", plot=False).coef.shape
    (4, 4)
    """
    sample = Residuals.of(object, resid, rng)
    groups = Groups.of(sample, xvar, n_inter, xcut_points, overlap)
    found = WormPlot(groups, [Worm.of(part) for part in groups.split(sample.z)])
    single, split = {"xlim_all": xlim_all, "ylim_all": ylim_all}, {"xlim_worm": xlim_worm, "ylim_worm": ylim_worm}
    own, other = (single, split) if xvar is None else (split, single)
    # R ignores the other pair; here it serves where the proper one is not given.
    reach = [_reach(*a) or _reach(*b) for a, b in zip(own.items(), other.items(), strict=True)]
    line, cex, cex_lab = flag("line", line), number("cex", cex, 0), number("cex_lab", cex_lab, 0, above=True)
    if not drawing(plot, ax):
        return found
    drawn = conditioned(ax, groups, ("Worm plot", *_WORM_AXES), show_given, colour("bar_bg", bar_bg))
    x, y = _worm_limits(found._worms, 4 if xvar is None else 3.5)
    for panel, worm in zip(drawn, found._worms, strict=True):
        _draw_worm(
            panel, worm, reach[0] or x, reach[1] or y, colour("col", col) if line else None, colour("bg", bg), cex
        )
        for points in panel.lines[:1]:
            points.set(marker=symbol("pch", pch), markeredgewidth=0.6 * (symbol("pch", pch) != "o"))
        for text in (panel.xaxis.label, panel.yaxis.label):
            text.set_fontsize(cex_lab * float(text.get_fontsize()))
    return found._on(drawn)


def rqres_plot(
    obj: Fit,
    howmany: int = 6,
    plot_type: str = "few",
    type: str = "wp",
    xlim: Sequence[float] | None = None,
    ylim: Sequence[float] | None = None,
    *,
    plot: bool = True,
    ax: Any = None,
    rng: Any = None,
) -> Randomisations:
    """Draw several randomisations of the residuals of counts, atoms or censored values. R: ``rqres.plot``.

    What they share belongs to the model, and the rest to chance.

    Parameters
    ----------
    howmany
        The number of randomisations.
    plot_type
        "few" for a panel each, or "all" for one panel with their median.
    type
        "wp" for worm plots, or "QQ".
    xlim, ylim
        The two ends of each axis.
    plot, ax, rng
        As for `wp`.

    Examples
    --------
    >>> m = pg.gamlss("round(bmi) ~ age", family=pg.PO(), data=growth)
    >>> pg.rqres_plot(m, 4, plot=False).table.shape
    (1500, 4)
    """
    check_model(obj)
    few, worms = choice("plot_type", plot_type, ("few", "all")) == "few", choice("type", type, ("wp", "QQ")) == "wp"
    if whole("howmany", howmany, 1) > _MOST_FEW and few and plot:
        raise ValueError(f'More than {_MOST_FEW} panels are too many to read: use plot_type="all".')
    xlim, ylim = _ends("xlim", xlim), _ends("ylim", ylim)
    found = randomisations(obj, int(howmany), rng)
    if not drawing(plot, ax):
        return found
    columns = found.table.to_numpy().T
    shown = [Worm.of(z) for z in (columns if few else [np.median(columns, axis=0)])]
    drawn, (x, y) = panels(ax, len(shown), 2, (4, 2.7)), _worm_limits(shown, 4)
    for j, (panel, worm) in enumerate(zip(drawn, shown, strict=True)):
        if not few:
            at = spread_ranks(worm.scores)
            cloud = columns[:, at] - (worm.scores[at] if worms else 0)
            scatter(panel, np.tile(worm.scores[at], len(columns)), cloud.ravel(), "0.72")
        if worms:
            _draw_worm(panel, worm, x, y if ylim is None else max(map(abs, ylim)), ACCENT if few else None)
        else:
            draw_qq(panel, worm.scores, worm.scores + worm.deviations)
        title = f"Randomisation {j + 1}" if few else f"{len(columns)} randomisations and their median"
        label(panel, title, *(_WORM_AXES if worms else QQ_AXES))
        panel.set(**{name: ends for name, ends in (("xlim", xlim), ("ylim", ylim)) if ends is not None})
    return found._on(drawn)


def dtop(
    object: Any = None,
    xvar: Any = None,
    resid: Any = None,
    type: str = "Owen",
    conf_level: int | str = "95",
    n_inter: int | Sequence[int] = 4,
    xcut_points: Any = None,
    overlap: float | Sequence[float] = 0,
    show_given: bool = True,
    *,
    line: bool = True,
    plot: bool = True,
    ax: Any = None,
    rng: Any = None,
) -> Band:
    """Draw a detrended Owen plot: a simultaneous band for the cdf of the residuals, less the normal's. R: ``dtop``.

    The residuals pass for normal if the band holds the whole line at zero.

    Parameters
    ----------
    type, conf_level
        "Owen" for Owen's critical values or "JW" for Jager and Wellner's, which are more exact; at 95 or 99 percent.
    line
        Whether to draw the residuals' own cdf.
    object, xvar, resid, n_inter, xcut_points, overlap, show_given, plot, ax, rng
        As for `wp`.

    Examples
    --------
    >>> pg.dtop(pg.gamlss("bmi ~ age", data=growth), plot=False).outside > 0
    True
    """
    type, level = choice("type", type, ("Owen", "JW")), int(choice("conf_level", str(conf_level), ("95", "99")))
    sample, line = Residuals.of(object, resid, rng), flag("line", line)
    groups = Groups.of(sample, xvar, n_inter, xcut_points, overlap)
    bands = [owen_band(part, type, level) for part in groups.split(sample.z)]
    found = owen_result(bands, groups, level)
    if not drawing(plot, ax):
        return found
    titles = "Detrended Owen plot", f"Ordered {sample.title.lower()}", f"Deviation, with {level}% band"
    drawn, values = conditioned(ax, groups, titles, show_given), found.table.iloc[:, 1:].to_numpy()
    reach = 1.08 * np.abs(values[np.isfinite(values)]).max(initial=0.01)
    for panel, table in zip(drawn, bands, strict=True):
        x, deviation, lower, upper = table.where(np.isfinite(table)).to_numpy().T
        band(panel, x, lower, upper)
        panel.plot(x, lower, x, upper, color=INK, linewidth=0.5, alpha=0.5)  # one end can be finite alone
        panel.axhline(0, color=ACCENT, linewidth=1)
        if line:
            panel.plot(x, deviation, color=INK, linewidth=1.2)
        panel.set(xlim=(sample.z.min() - 0.1, sample.z.max() + 0.1), ylim=(-reach, reach))
    return found._on(drawn)


def qq_plot(
    object: Any = None, resid: Any = None, *, level: float = 0.95, plot: bool = True, ax: Any = None, rng: Any = None
) -> Band:
    """Draw a normal Q-Q plot of the residuals, with the exact pointwise band of a standard normal sample.

    Parameters
    ----------
    level
        The probability that a point lies inside the band.
    object, resid, plot, ax, rng
        As for `wp`.

    Examples
    --------
    >>> pg.qq_plot(pg.gamlss("bmi ~ age", data=growth), plot=False).table.columns.tolist()
    ['theoretical', 'sample', 'lower', 'upper']
    """
    sample = Residuals.of(object, resid, rng)
    found = qq_band(sample, share("level", level))
    if not drawing(plot, ax):
        return found
    drawn, (scores, z, lower, upper) = axes(ax, size=(6, 5.5)), found.table.to_numpy().T
    at = spread_ranks(scores)
    band(drawn[0], scores[at], lower[at], upper[at])
    draw_qq(drawn[0], scores, z)
    label(drawn[0], f"Normal Q-Q plot, with {100 * level:g}% band", QQ_AXES[0], sample.title)
    return found._on(drawn)


def draw_qq(ax: "Axes", scores: Floats, ordered: Floats) -> None:
    at = spread_ranks(scores)
    scatter(ax, scores[at], ordered[at])
    ax.axline((0, 0), slope=1, color=ACCENT, linewidth=1)


def _reach(name: str, value: float | None) -> float | None:
    return None if value is None else number(name, value, 0, above=True)


def _ends(name: str, ends: Any) -> tuple[float, float] | None:
    if ends is not None and np.shape(ends) != (2,):
        raise ValueError(f"{name} must be the two ends of the axis, not {ends!r}.")
    return None if ends is None else (number(name, ends[0]), number(name, ends[1]))


def _worm_limits(worms: Sequence[Worm], least_x: float) -> tuple[float, float]:
    """Return R's limits, widened to hold the points."""
    x = max(worm.scores.max(initial=0) for worm in worms)
    y = max(np.abs(worm.deviations[np.abs(worm.scores) <= _BODY]).max(initial=0) for worm in worms)
    return max(least_x, x + 0.2), max(12 / math.sqrt(np.mean([worm.scores.size for worm in worms])), 1.08 * y)


def _draw_worm(ax: "Axes", worm: Worm, x: float, y: float, cubic: Any, fill: Any = INK, scale: float = 1) -> None:
    ax.set(xlim=(-x, x), ylim=(-y, y))
    if not worm.scores.size:
        ax.text(0, 0, "no rows", color=POINTS, ha="center", va="center")
        return
    at = spread_ranks(worm.scores)
    scores, deviations = worm.scores[at], worm.deviations[at]
    scatter(ax, scores, deviations, fill, scale)
    grid = np.linspace(-x, x, 161).clip(-8, 8)
    band(ax, grid, -worm.limit(grid), worm.limit(grid), alpha=0.13)
    for rule in (ax.axhline, ax.axvline):
        rule(0, color=POINTS, linewidth=0.8, linestyle="--", zorder=1)
    if cubic is not None:
        grid = np.linspace(scores[0], scores[-1], 101)
        ax.plot(grid, np.polynomial.polynomial.polyval(grid, worm.cubic), color=cubic, linewidth=1.3)
    beyond = {"^": deviations > y, "v": deviations < -y, ">": scores > x, "<": scores < -x}
    for marker, missed in beyond.items():
        if missed.any():
            edge = scores[missed].clip(-x, x), 0.98 * deviations[missed].clip(-y, y)
            ax.plot(*edge, marker, color=fill, markersize=4, markeredgewidth=0)
