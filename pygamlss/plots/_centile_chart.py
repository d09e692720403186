"""centiles(): the growth chart."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss.families._names import qNO
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._printing import Printed, number
from pygamlss.plots._canvas import POINTS, axes, label, scatter
from pygamlss.quantiles._curves import Covariate, centile_curves, percentages

_LOW_TO_HIGH = ("#2166ac", "#4393c3", "#222222", "#e08214", "#b2182b")


@dataclass(frozen=True, repr=False)
class CentileChart(Printed):
    """What `centiles` found and drew. It prints as in R.

    Attributes
    ----------
    figure, ax
        None if nothing was drawn.
    curves
        A column for each centile, indexed by the covariate.
    table
        Each centile, ``cent``, and the percentage of the observations at or below it, ``per``.
    """

    figure: Any
    ax: Any
    curves: pd.DataFrame
    table: pd.DataFrame

    def __str__(self) -> str:
        return "\n".join(
            f"% of cases below  {cent:g} centile is  {number(per)} " for cent, per in self.table.to_numpy()
        )


def centiles(
    obj: Fit,
    xvar: Any = None,
    cent: ArrayLike = (0.4, 2, 10, 25, 50, 75, 90, 98, 99.6),
    legend: bool = True,
    ylab: str | None = None,
    xlab: str | None = None,
    main: str | None = None,
    *,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    save: bool = False,
    plot: bool = True,
    points: bool = True,
    cex: float = 0.5,
    col: Any = POINTS,
    col_centiles: Any = None,
    lty_centiles: Any = "-",
    lwd_centiles: Any = None,
    ax: Any = None,
) -> Any:
    """Draw the fitted centile curves over the data, and count the cases below each. R: ``centiles``.

    Parameters
    ----------
    xvar
        A column name or an array; by default the model's only variable.
    cent
        The centiles, as percentages.
    legend, ylab, xlab, main, xlim, ylim
        Whether to draw a legend; the texts; the limits of the axes.
    save
        Return only the table of percentages, as R does.
    plot, points
        Whether to draw at all, and whether to draw the data.
    cex, col
        The size and the colour of the points.
    col_centiles, lty_centiles, lwd_centiles
        Matplotlib's colour, style and width for the curves: one, or a list that is recycled.
    ax
        The matplotlib axes to draw on.

    Returns
    -------
    CentileChart
        With the ``figure``, the ``curves`` and the ``table``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~pb(age)", family=pg.BCT(), data=growth)
    >>> pg.centiles(m, xvar="age", cent=[3, 50, 97]).table["per"].round(-1).tolist()
    [0.0, 50.0, 100.0]
    """
    check_model(obj)
    x, cent = Covariate.of(obj, xvar), percentages(cent)
    curves, table = centile_curves(obj, x, cent)
    if not plot:
        return table if save else CentileChart(None, None, curves, table)

    from matplotlib.colors import LinearSegmentedColormap

    (ax,) = axes(ax)
    if points:
        scatter(ax, x.values, obj._observed["y"], col, 2 * cex)
    shades = 0.5 + qNO(cent / 100).clip(-2.7, 2.7) / 5.4
    colours = list(LinearSegmentedColormap.from_list("centiles", _LOW_TO_HIGH)(shades))
    styles = [
        _recycled(colours if col_centiles is None else col_centiles),
        _recycled(lty_centiles),
        _recycled([2.2 if p == 50 else 1.3 for p in cent] if lwd_centiles is None else lwd_centiles),
    ]
    drawstyle = "steps-mid" if obj.type == "Discrete" else "default"
    lines = [
        ax.plot(curves.index, values, color=colour, linestyle=dashes, linewidth=width, drawstyle=drawstyle, label=name)[
            0
        ]
        for (name, values), colour, dashes, width in zip(curves.items(), *styles, strict=False)
    ]
    if legend:
        highest_first = [lines[j] for j in np.argsort(-cent)]
        ax.legend(handles=highest_first, title="Centile", frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    title = f"Centile curves using {obj.family[0]}" if main is None else main
    label(ax, title, x.name if xlab is None else xlab, obj._frame.response_name if ylab is None else ylab)
    ax.set(xlim=xlim, ylim=ylim)
    return table if save else CentileChart(ax.figure, ax, curves, table)


def _recycled(style: Any) -> Any:
    return cycle(style if isinstance(style, list | np.ndarray) else [style])
