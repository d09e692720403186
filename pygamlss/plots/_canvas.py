"""The look that all figures share, and the only place where a user's words become matplotlib's text."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pygamlss._arrays import Floats, Positions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, ACCENT, POINTS, BAND = "#1f4e79", "#c0392b", "#7f8c8d", "#c9d9ea"
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")  # Okabe and Ito's, less yellow
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}  # a dollar sign in a name starts no mathematics

_VECTOR_POINTS = 5000  # more points than this are drawn as an image, even in a PDF
_MOST_POINTS = 20_000  # more add ink and time, and nothing that can be seen
_CELLS = 250  # along each axis; a cell is about the size of a point
_MOST_TICKS = 30
_LETTERS_PER_INCH = 12


def axes(ax: Any, rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.5, 5.5)) -> list["Axes"]:
    """Return the user's axes, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(rows, columns, figsize=size, layout="constrained")[1]
        for each in np.ravel(ax):
            each.spines[["top", "right"]].set_visible(False)
            each.set_axisbelow(True)
            each.grid(color="0.92")
    found = list(np.ravel(ax))
    if len(found) != rows * columns or not all(hasattr(each, "plot") for each in found):
        raise ValueError(f"ax must be {rows * columns} matplotlib axes.")
    return found


def panels(ax: Any, count: int, columns: int | None = None, size: tuple[float, float] = (4.2, 3.3)) -> list["Axes"]:
    """Return `count` axes: the user's, or a new grid that is about square, in which each panel has this size."""
    if ax is not None or count == 1:
        return axes(ax, 1, count)
    columns = min(count, columns or (count if count <= 3 else min(math.ceil(math.sqrt(count)), 4)))
    rows = math.ceil(count / columns)
    grid = axes(None, rows, columns, (size[0] * columns, size[1] * rows))
    for spare in grid[count:]:
        spare.remove()
    return grid[:count]


def colours(count: int, ordered: bool = False) -> list[Any]:
    """Return colours that the colour-blind can tell apart: distinct hues, or shades for many or ordered things."""
    if count <= len(PALETTE) and not ordered:
        return list(PALETTE[:count])
    from matplotlib import colormaps

    return [tuple(each) for each in colormaps[SEQUENTIAL](np.linspace(0, 0.88, count))]


def label(ax: "Axes", title: str, x: str, y: str) -> None:
    """Set the title and the labels of the axes. One that is longer than its side is broken between words."""
    width, height = _inches(ax)
    ax.set_title(_wrapped(title, width), **LITERAL)
    ax.set_xlabel(_wrapped(x, width), **LITERAL)
    ax.set_ylabel(_wrapped(y, height), **LITERAL)


def heading(figure: Any, title: str) -> None:
    """Set the title above all panels."""
    figure.suptitle(title, wrap="$" not in title, **LITERAL)  # wrapping measures the text as mathematics


def legend(
    ax: Any,
    handles: Sequence[Any],
    labels: Iterable[object],
    title: str | None = None,
    outside: bool = False,
    **style: Any,
) -> Any:
    """Add a legend to axes or a figure. With `outside`, it stands to the right of the axes."""
    place = {"loc": "center left", "bbox_to_anchor": (1, 0.5)} if outside else {}
    style = {"frameon": False, "ncols": math.ceil(len(handles) / 16) or 1, **place, **style}
    drawn = ax.legend(handles, ["-"] * len(handles), title=title, **style)  # it would hide a label such as `_a`
    for text, words in zip(drawn.get_texts(), labels, strict=True):
        text.set(text=str(words), **LITERAL)
    drawn.get_title().set(**LITERAL)
    return drawn


def ticks(ax: "Axes", labels: Iterable[object], positions: Any = None, axis: str = "x") -> None:
    """Name the positions, by default 0, 1, ... Crowded names are slanted, and of very many only some are shown."""
    names = [str(each) for each in labels]
    step = math.ceil(len(names) / _MOST_TICKS) or 1
    where, names = np.asarray(range(len(names)) if positions is None else positions)[::step], names[::step]
    style: dict[str, Any] = {"fontsize": "x-small"} if len(names) > _MOST_TICKS / 2 else {}
    if axis == "x" and len(names) * (max(map(len, names), default=0) + 1) > _LETTERS_PER_INCH * _inches(ax)[0]:
        style |= {"rotation": 90} if style else {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    getattr(ax, f"{axis}axis").set_ticks(where, names, **style, **LITERAL)


def colour_bar(ax: "Axes", shown: Any, title: str) -> Any:
    """Add the scale of an image or of contours beside the axes."""
    bar = ax.figure.colorbar(shown, ax=ax)
    bar.set_label(_wrapped(title, _inches(ax)[1]), **LITERAL)
    bar.outline.set_visible(False)
    return bar


def band(ax: "Axes", x: Any, lower: Any, upper: Any, colour: Any = INK, **style: Any) -> Any:
    """Shade an interval around a curve of that colour."""
    return ax.fill_between(x, lower, upper, **{"color": colour, "alpha": 0.22, "linewidth": 0, **style})


def rug(ax: "Axes", x: Floats, colour: Any = INK) -> None:
    """Mark where there are values, along the bottom edge."""
    x = x[np.isfinite(x)]
    marks = x[np.unique(_cells(x, 4 * _CELLS), return_index=True)[1]] if x.size else x
    style = {"color": colour, "alpha": 0.4, "markersize": 9, "markeredgewidth": 0.6}
    ax.plot(marks, np.zeros(marks.size), "|", transform=ax.get_xaxis_transform(), scaley=False, **style)


def scatter(ax: "Axes", x: Floats, y: Floats, colour: Any = INK, scale: float = 1) -> Any:
    """Draw points that grow smaller and fainter as they grow many, and return their line.

    Of very many, a sample shows the density, and one more from each cell that it missed shows every outlier.
    """
    x, y = np.asarray(x), np.asarray(y)
    if x.size > _MOST_POINTS:
        shown = _thinned(x, y)
        x, y = x[shown], y[shown]
    size, alpha = (np.interp(np.log10(max(x.size, 1)), [2, 3, 4], stops) for stops in ([5, 3.5, 2], [0.8, 0.55, 0.35]))
    style: dict[str, Any] = {"markersize": scale * size, "alpha": alpha, "markeredgewidth": 0}
    return ax.plot(x, y, "o", color=colour, rasterized=x.size > _VECTOR_POINTS, **style)[0]


def _thinned(x: Floats, y: Floats) -> Positions:
    rows = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if rows.size <= _MOST_POINTS:
        return rows
    cells = _cells(x[rows], _CELLS) * _CELLS + _cells(y[rows], _CELLS)
    sample = np.random.default_rng(0).choice(rows.size, _MOST_POINTS, replace=False)
    member = np.full(_CELLS**2, -1)
    member[cells] = np.arange(rows.size)
    member[cells[sample]] = -1
    return rows[np.union1d(sample, member[member >= 0])]


def _cells(x: Floats, count: int) -> Positions:
    return ((x - x.min()) / (np.ptp(x) or 1) * count).astype(np.intp).clip(max=count - 1)


def _inches(ax: "Axes") -> tuple[float, float]:
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def _wrapped(text: str, inches: float) -> str:
    width = max(round(1.15 * _LETTERS_PER_INCH * inches), 32)  # the layout will widen the panel a little
    lines = str(text).split("\n")
    return "\n".join(textwrap.fill(x, width, break_long_words=False, break_on_hyphens=False) for x in lines)
