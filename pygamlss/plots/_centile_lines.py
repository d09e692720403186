"""How centile curves look: as lines or as a fan, over the data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.plots._canvas import POINTS, band, heading, label, legend, scatter
from pygamlss.plots._r_style import colour, dashes, symbol
from pygamlss.quantiles._curves import Panel
from pygamlss.quantiles._held import described
from pygamlss.terms._settings import choice, number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CENTILES = (0.4, 2, 10, 25, 50, 75, 90, 98, 99.6)
FAN_COLOURS = {
    "cm": "Blues",
    "gray": "Greys",
    "rainbow": "rainbow",
    "heat": "YlOrRd",
    "terrain": "YlGn",
    "topo": "YlGnBu",
}

_LOW_TO_HIGH = ("#2166ac", "#4393c3", "#222222", "#e08214", "#b2182b")
_PALE, _CROWD = "#c3c9ca", 10_000  # the colour of the points, when more than so many would hide the curves
_STRAYS = 1e-3  # a share of the cases that may lie beyond the axis
_REACH = 0.3  # of the range of the data: how far beyond it a curve is followed


class DrawnTable(pd.DataFrame):
    """A DataFrame that also has the ``figure`` and the ``ax`` that show it."""

    _internal_names_set = pd.DataFrame._internal_names_set | {"figure", "ax"}
    figure: Any = None
    ax: Any = None

    @classmethod
    def of(cls, table: pd.DataFrame, grid: Sequence["Axes"]) -> "DrawnTable":
        drawn = cls(table)
        drawn.figure, drawn.ax = grid[0].figure, grid[0] if len(grid) == 1 else list(grid)
        return drawn


@dataclass(frozen=True)
class Dots:
    """The look of the data, under R's names."""

    points: bool = True
    pch: Any = "o"
    cex: float = 0.5
    col: Any = POINTS

    def draw(self, ax: "Axes", panel: Panel, limits: Any) -> None:
        """Draw the cases. The few that lie beyond the `limits` of the y axis become arrowheads on its ends."""
        if not self.points:
            return
        ink = _PALE if self.col is POINTS and panel.y.size > _CROWD else colour("col", self.col)
        line = scatter(ax, panel.x, panel.y, ink, 2 * number("cex", self.cex, 0))
        line.set(marker=symbol("pch", self.pch), zorder=1.5)
        line.set_markeredgewidth(0 if line.get_marker() in line.filled_markers else 0.6)
        ends = np.array((None, None) if limits is None else limits, float)
        for height, marker, beyond in ((0.01, "v", panel.y < ends[0]), (0.99, "^", panel.y > ends[1])):
            if 0 < beyond.sum() <= 10 * _STRAYS * beyond.size and ends[0] < ends[1]:  # more are the user's own zoom
                style: dict[str, Any] = {"color": POINTS, "markersize": 4, "markeredgewidth": 0, "alpha": 0.8}
                x, place = panel.x[beyond], ax.get_xaxis_transform()
                ax.plot(x, np.full(x.size, height), marker, transform=place, scaley=False, **style)


@dataclass(frozen=True)
class Lines:
    """The look of the curves. Each style is one value, or a list that is recycled."""

    z: Floats
    steps: bool
    colours: Any = None
    dashes: Any = "-"
    widths: Any = None

    def draw(self, ax: "Axes", curves: pd.DataFrame, lower: Any = None, upper: Any = None) -> dict[str, Any]:
        """Draw the curves and their bands. Return what the legend shows, from the highest curve down."""
        from matplotlib.colors import LinearSegmentedColormap

        shades = LinearSegmentedColormap.from_list("centiles", _LOW_TO_HIGH)(0.5 + self.z.clip(-2.7, 2.7) / 5.4)
        middle = abs(self.z) == min(abs(self.z).min(), 0.1)  # a calibrated median is not quite at 0
        colours = self._recycled(list(shades) if self.colours is None else self.colours)
        widths = self._recycled(np.where(middle, 2.2, 1.3) if self.widths is None else self.widths)
        drawn, x = [], curves.index.to_numpy()
        for j, (ink, kind, width) in enumerate(zip(colours, self._recycled(self.dashes), widths, strict=True)):
            style = {"color": colour("col_centiles", ink), "linestyle": dashes("lty_centiles", kind)}
            style |= {"linewidth": number("lwd_centiles", width, 0)}
            style |= {"drawstyle": "steps-mid"} if self.steps else {}
            drawn += ax.plot(x, curves.iloc[:, j].to_numpy(), label=curves.columns[j], **style)
            if lower is not None:
                band(ax, x, lower.iloc[:, j], upper.iloc[:, j], style["color"], step="mid" if self.steps else None)
        return {curves.columns[j]: drawn[j] for j in np.argsort(-self.z)}

    def _recycled(self, style: Any) -> list[Any]:
        return list(islice(cycle(style if isinstance(style, list | range | np.ndarray) else [style]), self.z.size))


@dataclass(frozen=True)
class Fan:
    """Shades between the lowest and the highest centile, the second lowest and the second highest, and so on."""

    z: Floats
    steps: bool
    colours: str = "cm"
    median: bool = True

    def draw(self, ax: "Axes", curves: pd.DataFrame, lower: Any = None, upper: Any = None) -> dict[str, Any]:
        """Draw the fan. With `median`, the last curve is the median."""
        from matplotlib import colormaps

        name = FAN_COLOURS.get(self.colours, self.colours)
        scale = colormaps[name if name in colormaps else choice("colors", name, list(FAN_COLOURS))]
        order = np.argsort(self.z[: self.z.size - self.median])
        count, x, drawn = order.size // 2, curves.index.to_numpy(), {}
        for j, (low, high) in enumerate(zip(order[:count], order[::-1], strict=False)):
            ink = scale(0.08 + 0.6 * (j + 1) / (count + 0.5))
            style = {"alpha": 1, "step": "mid" if self.steps else None}
            shade = band(ax, x, curves.iloc[:, low], curves.iloc[:, high], ink, **style)
            drawn[f"{curves.columns[low]} to {curves.columns[high]}"] = shade
        if self.median:
            drawn |= Lines(np.zeros(1), self.steps, "#222222", "-", 1.6).draw(ax, curves.iloc[:, -1:])
        return drawn


@dataclass(frozen=True)
class Frame:
    """What surrounds the curves: the texts, the limits and the legend."""

    title: str
    xlab: str
    ylab: str
    xlim: Any = None
    ylim: Any = None
    legend: bool = True
    corner: tuple[float | None, float | None] = (None, None)
    legend_title: str | None = "Centile"
    whole: bool = False
    dates: bool = False

    def draw(self, grid: Sequence["Axes"], titles: Sequence[str], shown: Mapping[str, Any], own: bool) -> None:
        """Finish the panels. Only a figure of our `own` gets a heading and a legend beside them all."""
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
        from matplotlib.ticker import MaxNLocator

        for ax, title in zip(grid, titles, strict=True):
            alone = "\n".join(filter(None, [self.title, title]))
            label(ax, alone if len(grid) == 1 else title, self.xlab, self.ylab)
            ax.set(xlim=self.xlim, ylim=self.ylim)
            if self.dates:  # matplotlib counts the same days
                ax.xaxis.set_major_locator(days := AutoDateLocator())
                ax.xaxis.set_major_formatter(ConciseDateFormatter(days))
            if self.whole:
                ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        if own and len(grid) > 1 and self.title:
            heading(grid[0].figure, self.title)
        if not self.legend:
            return
        entries = list(shown.values()), list(shown), self.legend_title
        if self.corner != (None, None):
            ax, (x, y) = grid[0], self.corner
            place = (ax.get_xlim()[0] if x is None else x, ax.get_ylim()[1] if y is None else y)
            legend(ax, *entries, loc="upper left", bbox_to_anchor=place, bbox_transform=ax.transData)
        elif own and len(grid) > 1:
            legend(grid[0].figure, *entries, loc="outside right center")
        else:
            legend(grid[-1], *entries, outside=True)


def titled(main: str | None, mark: str, default: str, held: Mapping[str, Any] | None = None) -> str:
    """Return the user's title, in which `mark` stands for the default one; and under it the values that are held."""
    title = default if main is None else str(main).replace(mark, default) if mark else str(main)
    return "\n".join(filter(None, [title, f"at {described(held)}" if held else ""]))


def common_limits(panels: Sequence[Panel]) -> tuple[float, float] | None:
    """Return limits that show the data and the curves, without letting a heavy tail of either squash the rest."""
    y = _finite(each.y for each in panels)
    values = _finite(each.curves for each in panels)
    if (ends := _finite(x for each in panels for x in (each.lower, each.upper) if x is not None)).size:
        values = np.concatenate([values, np.quantile(ends, [_STRAYS, 1 - _STRAYS], method="nearest")])
    if y.size and np.ptp(y) and values.size:
        reach = _widened(y, _REACH)
        if np.mean(values.clip(*reach) == values) >= 0.5:  # `at` can put them elsewhere
            values = values.clip(*reach)
        near = y.clip(*_widened(values, 2 * _REACH))
        values = np.concatenate([values, near if np.mean(near != y) < _STRAYS else y])
    return _widened(values, 0.04) if values.size and np.ptp(values) else None


def _finite(arrays: Iterable[Any]) -> Floats:
    values = np.concatenate([[], *map(np.ravel, arrays)])
    return values[np.isfinite(values)]


def _widened(values: Floats, share: float) -> tuple[float, float]:
    return values.min() - share * np.ptp(values), values.max() + share * np.ptp(values)
