"""centiles(), centiles_fan() and calibration(): the growth chart."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss.families._names import pNO
from pygamlss.model._bands import Band
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._printing import Printed, number, table
from pygamlss.plots import _canvas
from pygamlss.plots._canvas import POINTS
from pygamlss.plots._centile_lines import CENTILES, Dots, Fan, Frame, Lines, common_limits, titled
from pygamlss.plots._conditioned import drawing
from pygamlss.quantiles._curves import Curves, Panel, calibrated
from pygamlss.quantiles._deviates import deviates_of, labels_of, percentages
from pygamlss.quantiles._held import described
from pygamlss.terms._settings import flag

_PANEL_INCHES = (4.8, 4.4)


@dataclass(frozen=True, repr=False)
class CentileChart(Printed):
    """What a centile chart found and drew. It prints as in R.

    Attributes
    ----------
    figure, ax
        None if nothing was drawn. With several panels, `ax` is a list.
    curves
        A column for each centile. The index is the covariate, after whatever tells the panels apart.
    table
        Each centile, ``cent``, and the percentage of the observations at or below it, ``per``, in each panel.
    lower, upper
        The confidence limits of the curves, or None.
    """

    figure: Any
    ax: Any
    curves: pd.DataFrame
    table: pd.DataFrame
    lower: pd.DataFrame | None = None
    upper: pd.DataFrame | None = None
    _headings: Sequence[str] = ("",)

    @classmethod
    def of(cls, panels: Sequence[Panel], cent: Floats, grid: Sequence[Any] | None) -> "CentileChart":
        keys = [dict(each.key) for each in panels]

        def stacked(tables: list[Any]) -> Any:
            if tables[0] is None or not keys[0]:
                return tables[0]
            labels = [tuple(key.values()) for key in keys]
            return pd.concat(tables, keys=labels, names=[*keys[0], tables[0].index.name])

        curves, lower, upper = (stacked([getattr(x, part) for x in panels]) for part in ("curves", "lower", "upper"))
        shares = [pd.DataFrame({**x.key, "cent": cent, "per": x.below[: cent.size]}) for x in panels]
        figure, ax = (None, None) if grid is None else (grid[0].figure, grid[0] if len(grid) == 1 else list(grid))
        return cls(figure, ax, curves, pd.concat(shares, ignore_index=True), lower, upper, [described(x) for x in keys])

    def __str__(self) -> str:
        lines, size = [], len(self.table) // len(self._headings)
        for j, heading in enumerate(self._headings):
            lines += [f"********  {heading} ******** "] * bool(heading)
            lines += self._lines(self.table.iloc[j * size : (j + 1) * size])
        return "\n".join(lines)

    def _lines(self, part: pd.DataFrame) -> list[str]:
        return [f"% of cases below  {cent:g} centile is  {number(per)} " for cent, per in part.iloc[:, -2:].to_numpy()]


class CalibratedChart(CentileChart):
    """What `calibration` found and drew. Its `table` has the columns ``target``, ``calib.`` and ``sample``."""

    def _lines(self, part: pd.DataFrame) -> list[str]:
        columns = {name: [f"{x:.3f}" for x in part[name]] for name in ("calib.", "sample")}
        targets = labels_of(part["target"].to_numpy())
        return table([f"{x}%" for x in targets], {"target": targets, **columns})


def centiles(
    obj: Fit,
    xvar: Any = None,
    cent: ArrayLike = CENTILES,
    legend: bool = True,
    ylab: str | None = None,
    xlab: str | None = None,
    main: str | None = None,
    main_gsub: str = "@",
    xleg: float | None = None,
    yleg: float | None = None,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    save: bool = False,
    plot: bool = True,
    points: bool = True,
    pch: Any = "o",
    cex: float = 0.5,
    col: Any = POINTS,
    col_centiles: Any = None,
    lty_centiles: Any = "-",
    lwd_centiles: Any = None,
    *,
    at: Mapping[str, Any] | None = None,
    by: str | list[str] | None = None,
    interval: str | None = None,
    level: float = 0.95,
    calibration: bool = False,
    ax: Any = None,
) -> Any:
    """Draw the fitted centile curves over the data, and count the cases below each. R: ``centiles``.

    Parameters
    ----------
    xvar
        A column name or an array; by default the model's only numeric variable.
    cent
        The centiles, as percentages.
    legend, xleg, yleg
        Whether to draw a legend, and its top left corner; by default it stands beside the chart.
    ylab, xlab, main, main_gsub, xlim, ylim
        The texts, the mark in `main` that stands for the default title, and the limits of the axes.
    save
        Return only the table of percentages, as R does.
    plot, points
        Whether to draw at all, and whether to draw the data.
    pch, cex, col
        The marker, the size and the colour of the points.
    col_centiles, lty_centiles, lwd_centiles
        The colour, style and width of the curves, as matplotlib's values or R's numbers: one, or a list to recycle.
    at
        A dict of values for the other covariates; a list gives a panel for each. Those left out stand at their median
        or their commonest level, which the title shows. Random effects are zero.
    by
        A column with few values, or a list of them: each case gets a panel with its own curves and data.
    interval, level
        Shade pointwise confidence bands: by the delta method across all parameters ("wald"), or from the
        draws that the model holds ("boot" or "mcmc").
    calibration
        Shift each curve so that just its share of the cases lies below it, as the function `calibration` does.
    ax
        The matplotlib axes to draw on, one for each panel.

    Returns
    -------
    CentileChart
        With the ``figure``, the ``curves`` and the ``table``. Each case is counted against its own centiles.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~pb(age)", family=pg.BCT(), data=growth)
    >>> pg.centiles(m, xvar="age", cent=[3, 50, 97]).table["per"].round(-1).tolist()
    [0.0, 50.0, 100.0]
    """
    check_model(obj)
    cent = percentages(cent)
    z = calibrated(obj, cent) if flag("calibration", calibration) else deviates_of(cent)
    curves = Curves(obj, xvar, z, labels_of(cent), at, by, Band.of(obj, interval, level))
    found, grid = curves.panels(), None
    if drawing(plot, ax):
        frame = frame_of(curves, found, (main, main_gsub, calibration), xlab, ylab, xlim, ylim)
        look = Lines(z, is_discrete(curves), col_centiles, lty_centiles, lwd_centiles)
        frame = replace(frame, legend=flag("legend", legend), corner=(xleg, yleg))
        grid = draw_panels(found, Dots(flag("points", points), pch, cex, col), look, frame, ax)
    chart = _chart(found, cent, z if calibration else None, grid)
    return chart.table if flag("save", save) else chart


def centiles_fan(
    obj: Fit,
    xvar: Any = None,
    cent: ArrayLike = CENTILES,
    ylab: str | None = None,
    xlab: str | None = None,
    main: str | None = None,
    main_gsub: str = "@",
    xleg: float | None = None,
    yleg: float | None = None,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    points: bool = False,
    median: bool = True,
    pch: Any = "o",
    cex: float = 0.5,
    col: Any = "#4d5656",
    colors: str = "cm",
    *,
    legend: bool = True,
    at: Mapping[str, Any] | None = None,
    by: str | list[str] | None = None,
    calibration: bool = False,
    ax: Any = None,
) -> CentileChart:
    """Draw the centiles as a fan, shaded between the outermost pair, the next pair, and so on. R: ``centiles.fan``.

    The other arguments and the result are those of `centiles`.

    Parameters
    ----------
    median
        Whether to draw the median as a line.
    colors
        One of R's schemes ("cm", "gray", "rainbow", "heat", "terrain", "topo"), or a colour map of matplotlib.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age) + sex", sigma_formula="~age", family=pg.BCCG(), data=growth)
    >>> len(pg.centiles_fan(m, by="sex").ax)
    2
    """
    check_model(obj)
    cent = percentages(cent)
    if cent.size < 2:
        raise ValueError("A fan needs at least two centiles.")
    wanted = np.append(cent, 50) if flag("median", median) else cent
    z = calibrated(obj, wanted) if flag("calibration", calibration) else deviates_of(wanted)
    curves = Curves(obj, xvar, z, labels_of(wanted), at, by, None)
    found = curves.panels()
    frame = frame_of(curves, found, (main, main_gsub, calibration), xlab, ylab, xlim, ylim)
    frame = replace(frame, legend=flag("legend", legend), corner=(xleg, yleg))
    look = Fan(z, is_discrete(curves), colors, bool(median))
    grid = draw_panels(found, Dots(flag("points", points), pch, cex, col), look, frame, ax)
    found = [replace(each, curves=each.curves.iloc[:, : cent.size]) for each in found]
    return _chart(found, cent, z[: cent.size] if calibration else None, grid)


def calibration(
    object: Fit, xvar: Any = None, cent: ArrayLike = CENTILES, legend: bool = False, fan: bool = False, **chart: Any
) -> Any:
    """Draw centile curves that are shifted to have just their share of the cases below them. R: ``calibration``.

    Each curve is the fitted centile whose z-score is the sample quantile of the residuals. That suits a model which
    misses in the same way at every value of the covariate.

    Parameters
    ----------
    fan
        Draw as `centiles_fan` does.
    **chart
        Other arguments of `centiles` or `centiles_fan`.

    Returns
    -------
    CentileChart
        Its table has each ``target``, the model's centile that was drawn for it, ``calib.``, and the percentage of
        the cases at or below that, ``sample``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", data=growth)
    >>> pg.calibration(m, cent=[10, 90]).table["sample"].round(1).tolist()
    [10.0, 90.0]
    """
    draw = centiles_fan if flag("fan", fan) else centiles
    return draw(object, xvar, cent, legend=legend, calibration=True, **chart)


def _chart(found: Sequence[Panel], cent: Floats, shifted: Floats | None, grid: Any) -> CentileChart:
    if shifted is None:
        return CentileChart.of(found, cent, grid)
    chart = CalibratedChart.of(found, cent, grid)
    shares = chart.table.rename(columns={"cent": "target", "per": "sample"})
    shares.insert(shares.shape[1] - 1, "calib.", np.tile(100 * pNO(shifted), len(found)))
    return replace(chart, table=shares)


def is_discrete(curves: Curves) -> bool:
    return curves.fitted.family.type == "Discrete"


def frame_of(
    curves: Curves, found: Sequence[Panel], title: tuple[Any, str, bool], xlab: Any, ylab: Any, xlim: Any, ylim: Any
) -> Frame:
    """Return the texts and limits. `title` is the user's own, its mark, and whether the curves are calibrated."""
    main, mark, shifted = title
    default = f"{'Calibrated centile' if shifted else 'Centile'} curves using {curves.fitted.family[0]}"
    if curves.band is not None:
        default += f", with {100 * curves.band.level:g}% bands"
    return Frame(
        titled(main, mark, default, curves.held),
        curves.x.name if xlab is None else xlab,
        curves.y_label if ylab is None else ylab,
        xlim,
        common_limits(found) if ylim is None else ylim,
        whole=is_discrete(curves) and not curves.as_proportion,
        dates=curves.along is not None and curves.variables[curves.along].is_date,
    )


def new_grid(ax: Any, count: int) -> list[Any]:
    return _canvas.panels(ax, count, size=_PANEL_INCHES if count <= 4 else (3.8, 3.2))


def draw_panels(found: Sequence[Panel], dots: Dots, look: Lines | Fan, frame: Frame, ax: Any) -> list[Any]:
    grid = new_grid(ax, len(found))
    for axes, panel in zip(grid, found, strict=True):
        dots.draw(axes, panel, frame.ylim)
        shown = look.draw(axes, panel.curves, panel.lower, panel.upper)
    frame.draw(grid, [described(panel.key) for panel in found], shown, ax is None)
    return grid
