"""GAIC_scaled(): the criteria of several models, as bars."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from pygamlss.model._criteria import GAIC
from pygamlss.model._fit import Fit
from pygamlss.plots._canvas import BAND, INK, axes, label, ticks
from pygamlss.plots._conditioned import drawing
from pygamlss.plots._r_style import colour
from pygamlss.selection._criterion_tables import scaled_column, scaled_models
from pygamlss.terms._settings import flag, number

_POINTS_PER_CEX = 14  # R's default of 0.7 is then about the size of other labels


def GAIC_scaled(
    object: Fit | pd.DataFrame,
    *others: Fit,
    k: float = 2,
    c: bool = False,
    plot: bool = True,
    text_cex: float = 0.7,
    which: int | str = 1,
    diff_dev: float = 1000,
    text_to_show: Sequence[str] | None = None,
    col: Any = None,
    horiz: bool = False,
    ax: Any = None,
) -> Any:
    """Scale the GAIC of several models from 0, the worst, to 1, the best, and draw that. R: ``GAIC.scaled``.

    Parameters
    ----------
    object, *others
        Models of the same rows, or one table from `chooseDist`.
    k, c
        For models: as for `GAIC`.
    which, diff_dev
        For a table: its column, by label or counted from 1; and the excess over the best at which a row is left out.
    text_to_show
        The models' names; by default those of the caller's variables.
    plot, text_cex, col, horiz, ax
        Whether to draw; the size of the names; the colour of the bars; whether they lie flat; and where.

    Returns
    -------
    DataFrame
        With the columns AIC, delta and scaled, and df for models. As in R, one model alone gives its GAIC.

    Examples
    --------
    >>> line, curve = pg.gamlss("bmi ~ age", data=growth), pg.gamlss("bmi ~ pb(age)", data=growth)
    >>> pg.GAIC_scaled(line, curve)["scaled"].to_dict()
    {'line': 0.0, 'curve': 1.0}
    """
    size, horiz = _POINTS_PER_CEX * number("text_cex", text_cex, 0, above=True), flag("horiz", horiz)
    plot = drawing(plot, ax)
    if isinstance(object, pd.DataFrame):
        if others or k != 2 or c:
            raise ValueError("A table stands alone, and has its own penalties: choose one by which=.")
        table = scaled_column(object, which, diff_dev, text_to_show)
    elif which != 1 or diff_dev != 1000:
        raise ValueError("which= and diff_dev= belong to a table from chooseDist(), not to models.")
    elif others:
        table = scaled_models([object, *others], k, c, text_to_show)
    else:
        return GAIC(object, k=k, c=c)
    if plot:
        _bars(table["scaled"].dropna(), BAND if col is None else _inks(col), size, horiz, ax)
    return table


def _inks(col: Any) -> Any:
    return [colour("col", each) for each in col] if isinstance(col, list | range) else colour("col", col)


def _bars(scaled: pd.Series, inks: Any, size: float, flat: bool, ax: Any) -> None:
    (ax,), places = axes(ax), range(len(scaled))
    (ax.barh if flat else ax.bar)(places, scaled, color=inks)
    ax.plot(*((scaled, places) if flat else (places, scaled)), "o", color=INK, markersize=4, clip_on=False)
    ticks(ax, scaled.index, axis="y" if flat else "x")
    ax.tick_params(axis="y" if flat else "x", labelsize=size)
    measure = "Scaled GAIC (best = 1)"
    label(ax, "", *((measure, "") if flat else ("", measure)))
