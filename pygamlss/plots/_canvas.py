"""The look that all figures share."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pygamlss._arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, ACCENT, POINTS = "#1f4e79", "#c0392b", "#7f8c8d"
_VECTOR_POINTS = 5000  # more points than this are drawn as an image, even in a PDF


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


def label(ax: "Axes", title: str, x: str, y: str) -> None:
    """Set the texts as they are: a dollar sign in a column's name starts no mathematics."""
    ax.set_title(title, parse_math=False)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)


def scatter(ax: "Axes", x: Floats, y: Floats, colour: Any = INK, scale: float = 1) -> None:
    """Draw points that grow smaller and fainter as they grow many."""
    size, alpha = (
        np.interp(np.log10(max(x.size, 1)), [2, 3, 4, 6], stops) for stops in ([5, 3.5, 2, 1], [0.8, 0.55, 0.35, 0.1])
    )
    ax.plot(
        x,
        y,
        "o",
        color=colour,
        markersize=scale * size,
        alpha=alpha,
        markeredgewidth=0,
        rasterized=x.size > _VECTOR_POINTS,
    )
