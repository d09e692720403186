"""The panels of a diagnostic that is split by covariates, laid out as R's conditioning plots are."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from pygamlss.diagnostics._groups import Classes, Groups
from pygamlss.plots._canvas import BAND, INK, LITERAL, axes, label, ticks
from pygamlss.terms._settings import flag

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PANELS = 64
_PANEL = 3.3, 2.5  # inches
_STRIP = 0.4  # of a panel, for the bars that show the intervals


def drawing(plot: Any, ax: Any) -> bool:
    """Check the two arguments that every diagnostic has."""
    if not flag("plot", plot) and ax is not None:
        raise ValueError("plot=False draws nothing, so it takes no ax=.")
    return bool(plot)


def conditioned(
    ax: Any, groups: Groups, titles: tuple[str, str, str], show_given: bool, colour: Any = BAND
) -> list["Axes"]:
    """Return labelled axes for each cell. As in R, the first is at the bottom left, and the rows go upwards."""
    count, (title, x, y) = len(groups.index), titles
    if count > _MOST_PANELS:
        raise ValueError(f"{count} panels are too many to read. Take fewer classes, or only the numbers: plot=False.")
    if not groups.classes:
        found = axes(ax)
        label(found[0], title, x, y)
        return found
    two = len(groups.classes) == 2
    columns = len(groups.classes[0].labels) if two else math.ceil(count / math.ceil(math.sqrt(count)))
    columns = count if count <= 3 and not two else columns
    found = axes(ax, 1, count) if ax is not None else _grid(groups, columns, flag("show_given", show_given), colour)
    for j, (panel, cell) in enumerate(zip(found, groups.index, strict=True)):
        named = zip(groups.classes, cell if two else [cell], strict=True)
        words = "\n".join(f"{classes.name}: {level}" for classes, level in named)
        label(panel, words, x if j < columns or ax is not None else "", y if j % columns == 0 or ax is not None else "")
        panel.title.set_fontsize("medium")
    return found


def _grid(groups: Groups, columns: int, show_given: bool, colour: Any) -> list["Axes"]:
    count = len(groups.index)
    top, right = (show_given and len(groups.classes) > j and groups.classes[j].ends is not None for j in (0, 1))
    heights = [_STRIP] * top + [1.0] * math.ceil(count / columns)
    widths = [1.0] * columns + [_STRIP] * right
    size = max(_PANEL[0] * sum(widths), 6) + 0.5, _PANEL[1] * sum(heights) + 0.8
    grid = np.reshape(np.array(axes(None, len(heights), len(widths), size), object), (len(heights), len(widths)))
    figure, layout = grid[0, 0].figure, grid[0, 0].get_gridspec()
    layout.set_height_ratios(heights)
    layout.set_width_ratios(widths)
    found = list(grid[int(top) :, :columns][::-1].ravel()[:count])
    for spare in set(grid.ravel()) - set(found):
        spare.remove()
    if top:
        _bars(figure.add_subplot(layout[0, :columns]), groups.classes[0], colour, upright=False)
    if right:
        _bars(figure.add_subplot(layout[int(top) :, -1]), groups.classes[1], colour, upright=True)
    return found


def _bars(ax: "Axes", classes: Classes, colour: Any, upright: bool) -> None:
    assert classes.ends is not None
    steps, (low, high) = np.arange(len(classes.labels)), classes.ends.T
    (ax.bar if upright else ax.barh)(steps, high - low, 0.7, low, color=colour, edgecolor=INK, linewidth=0.5)
    ticks(ax, [], axis="x" if upright else "y")
    if upright:
        ax.yaxis.tick_right()
        ax.yaxis.set_label_position("right")
        ax.set_ylabel(f"Given: {classes.name}", **LITERAL)
    else:
        label(ax, f"Given: {classes.name}", "", "")
    ax.spines[["top", "left", "bottom" if upright else "right"]].set_visible(False)
