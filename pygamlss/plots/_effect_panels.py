"""One panel for each kind of effect."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.diagnostics._effects import Effect
from pygamlss.plots import _canvas
from pygamlss.plots._canvas import DIVERGING, INK, POINTS, band, colour_bar, colours, legend, scatter, ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BANDS = 8  # more than these hide the curves
_MOST_NAMED = 30  # groups that a legend or an axis has room for
_MOST_INTERVALS = 500  # in a caterpillar; more are narrower than a pixel
_MOST_COLOURED = 5000  # residuals on a surface


@dataclass(frozen=True)
class Look:
    """What `term_plot` was asked for. A colour of None is the default, which follows the group."""

    se: bool
    shaded: bool
    rug: bool
    level_names: bool
    col_term: Any
    col_se: Any
    col_shaded: Any
    col_res: Any
    col_rug: Any
    lwd_term: float
    lty_se: Any
    lwd_se: float
    cex_res: float
    pch_res: Any

    def line(self, ax: "Axes", x: Any, fit: Floats, se: Floats | None, colour: Any) -> Any:
        if self.se and se is not None:
            if not self.shaded:
                style = {"color": _either(self.col_se, colour), "linestyle": self.lty_se, "linewidth": self.lwd_se}
                ax.plot(x, fit - 2 * se, x, fit + 2 * se, zorder=3, **style)
            else:
                opacity = 0.25 if self.col_shaded is None else 0.6
                band(ax, x, fit - 2 * se, fit + 2 * se, _either(self.col_shaded, colour), alpha=opacity, zorder=2.5)
        return ax.plot(x, fit, color=colour, linewidth=self.lwd_term, zorder=4)[0]

    def intervals(self, ax: "Axes", x: Floats, fit: Floats, se: Floats) -> None:
        colour, size = _either(self.col_term, INK), float(np.interp(x.size, [20, 200], [4, 1.5]))
        ax.axhline(0, color="0.6", linewidth=0.8)
        if self.se:
            own = _either(self.col_shaded if self.shaded else self.col_se, colour)
            ax.vlines(
                x, fit - 2 * se, fit + 2 * se, color=own, alpha=0.45, linewidth=self.lwd_se * size / 2.5, zorder=3
            )
        ax.plot(x, fit, "o", color=colour, markersize=size * self.lwd_term / 1.5, zorder=4)

    def rows(self, ax: "Axes", x: Floats, residuals: Floats | None, colour: Any) -> None:
        if residuals is not None:
            points = scatter(ax, x, residuals, _either(self.col_res, colour), 0.8 * self.cex_res)
            points.set(marker=self.pch_res, markeredgewidth=0.7 * (self.pch_res in ("+", "x")))
            points.set_alpha(0.7 * points.get_alpha())
        if self.rug:
            _canvas.rug(ax, x, _either(self.col_rug, colour))


def _either(given: Any, default: Any) -> Any:
    return default if given is None else given


def _split(ax: "Axes", effect: Effect, look: Look) -> Iterator[tuple[int, int, np.ndarray, np.ndarray, Any, Any]]:
    """Yield each group's number, the count, its points, its rows, and colours for its line and its rows."""
    assert effect.rows is not None
    factors = effect.axes[1:]
    if not factors:
        yield 0, 1, np.arange(len(effect.points)), np.arange(len(effect.rows)), _either(look.col_term, INK), POINTS
        return
    from matplotlib.lines import Line2D

    points, rows = (each.groupby(factors, observed=True).indices for each in (effect.points, effect.rows))
    keys = sorted(points, key=lambda key: points[key][0])
    shades = colours(len(keys)) if look.col_term is None else [look.col_term] * len(keys)
    for j, (key, colour) in enumerate(zip(keys, shades, strict=True)):
        yield j, len(keys), points[key], rows.get(key, np.zeros(0, np.intp)), colour, colour
    if len(keys) <= _MOST_NAMED:
        names = [key if isinstance(key, str) else ", ".join(key) for key in keys]
        handles, small = [Line2D([], [], color=x) for x in shades], "small" if len(keys) <= 10 else "x-small"
        legend(ax, handles, names, ", ".join(factors), outside=True, fontsize=small, handlelength=1.2)


def _residuals(effect: Effect, rows: Any) -> Floats | None:
    return None if effect.residuals is None else effect.residuals[rows]


def _jitter(size: int) -> Floats:
    """Spread evenly over -1 to 1, the same on each call: multiples of the golden ratio."""
    return 2 * (np.arange(size) * 0.6180339887498949 % 1) - 1


def _curve(ax: "Axes", effect: Effect, look: Look) -> None:
    assert effect.rows is not None
    x, observed = effect.points.iloc[:, 0].to_numpy(), effect.rows.iloc[:, 0].to_numpy()
    for _, count, points, rows, colour, faint in _split(ax, effect, look):
        look.rows(ax, observed[rows], _residuals(effect, rows), faint)
        look.line(ax, x[points], effect.fit[points], effect.se[points] if count <= _MOST_BANDS else None, colour)


def _levels(ax: "Axes", effect: Effect, look: Look) -> None:
    assert effect.rows is not None
    x, observed = (each.iloc[:, 0].cat.codes.to_numpy() for each in (effect.points, effect.rows))
    for j, count, points, rows, colour, faint in _split(ax, effect, look):
        half = 0.4 / count
        shift = (2 * j + 1) * half - 0.4
        look.rows(ax, observed[rows] + shift + 0.8 * half * _jitter(rows.size), _residuals(effect, rows), faint)
        steps = (x[points, None] + shift + [-half, half, np.nan]).ravel()
        look.line(ax, steps, effect.fit[points].repeat(3), effect.se[points].repeat(3), colour)
    levels = effect.points.iloc[:, 0].cat.categories
    ticks(ax, levels if look.level_names else range(1, len(levels) + 1))
    ax.set_xlim(-0.6, len(levels) - 0.4)
    ax.grid(False, axis="x")


def _random(ax: "Axes", effect: Effect, look: Look) -> None:
    assert effect.rows is not None
    order = np.argsort(effect.fit, kind="stable")
    observed = np.argsort(order)[effect.rows.iloc[:, 0].cat.codes.to_numpy()] + 1
    look.rows(ax, observed + 0.25 * _jitter(observed.size), effect.residuals, POINTS)
    ranks = np.unique(np.linspace(1, order.size, _MOST_INTERVALS).round().astype(np.intp))
    look.intervals(ax, ranks.astype(float), effect.fit[order[ranks - 1]], effect.se[order[ranks - 1]])
    if order.size <= _MOST_NAMED:
        ticks(ax, effect.points.iloc[order, 0] if look.level_names else order + 1, ranks)
        ax.grid(False, axis="x")


def _coefficients(ax: "Axes", effect: Effect, look: Look) -> None:
    look.intervals(ax, np.arange(effect.fit.size, dtype=float), effect.fit, effect.se)
    ticks(ax, effect.points.iloc[:, 0])
    ax.set_xlim(-0.6, effect.fit.size - 0.4)
    ax.grid(False, axis="x")


def _surface(ax: "Axes", effect: Effect, look: Look) -> None:
    from matplotlib.ticker import MaxNLocator

    assert effect.rows is not None
    shape = (round(np.sqrt(effect.fit.size)),) * 2
    x, y, fit, se = (np.reshape(each, shape) for each in (*effect.points.to_numpy().T, effect.fit, effect.se))
    reach, title = max(map(abs, effect.span)) or 1.0, f"Coefficient of {effect.per}" if effect.per else "Partial effect"
    steps = MaxNLocator(14).tick_values(*(effect.span if np.ptp(effect.span) else (-reach, reach)))
    scale: dict[str, Any] = {"cmap": DIVERGING, "vmin": -1.15 * reach, "vmax": 1.15 * reach}
    filled = ax.contourf(x, y, fit, steps, **scale)
    if np.nanstd(fit):
        ax.contour(
            x, y, fit, steps, colors=[_either(look.col_term, "0.3")], linewidths=look.lwd_term / 4, linestyles="-"
        )
        if look.se and (clear := np.abs(fit) - 2 * se)[np.isfinite(fit)].min() < 0:
            veil = _either(look.col_shaded if look.shaded else look.col_se, "0.45")
            title += f"\n({'shaded: within' if look.shaded else 'dashed: at'} 2 s.e. of zero)"
            if look.shaded:
                ax.contourf(x, y, clear, [np.nanmin(clear), 0], colors=[veil], alpha=0.3)
            elif np.nanmax(clear) > 0:
                ax.contour(x, y, clear, [0], colors=[veil], linestyles=[look.lty_se], linewidths=look.lwd_se)
    rows = np.flatnonzero(pd.notna(effect.rows.iloc[:, 0].to_numpy()))
    across, up = effect.rows.to_numpy().T
    if effect.residuals is not None:
        shown = rows[:: 1 + rows.size // _MOST_COLOURED]
        size = look.cex_res**2 * np.interp(shown.size, [200, 5000], [16, 4])
        ax.scatter(
            across[shown], up[shown], size, effect.residuals[shown], marker=look.pch_res, linewidths=0.2, **scale
        )
    elif look.rug:
        scatter(ax, across[rows], up[rows], _either(look.col_rug, "0.2"), 0.5)
    ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    ax.grid(False)
    colour_bar(ax, filled, title)


PANELS: dict[str, Callable[["Axes", Effect, Look], None]] = {
    "curve": _curve,
    "levels": _levels,
    "random": _random,
    "coefficients": _coefficients,
    "surface": _surface,
}


def texts(effect: Effect) -> tuple[str, str, str]:
    """Return the title of a panel, and the labels of its axes."""
    if effect.kind == "surface":
        return effect.label + f" at {effect.note}" * bool(effect.note), effect.axes[0], effect.axes[1]
    x = effect.axes[0] + ", by rank" * (effect.kind == "random" and effect.fit.size > _MOST_NAMED)
    if effect.kind == "coefficients":
        return "", str(effect.per).capitalize(), f"Coefficients of {effect.label}"
    if effect.note:
        return effect.label.removesuffix(f": {effect.note}"), x, f"Effect {effect.note}"
    if effect.per is None or effect.kind == "random":
        return "", x, f"Partial for {effect.label}"
    return "", x, f"Coefficient of {effect.per} in {effect.label}"
