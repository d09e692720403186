"""histDist(): a fitted distribution over its sample."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss.diagnostics._densities import histogram, kernel_estimate, marginal
from pygamlss.families import FamilyLike
from pygamlss.model._gamlss_ml import MarginalModel, gamlssML, recast
from pygamlss.plots._canvas import ACCENT, BAND, INK, label, legend, panels
from pygamlss.plots._conditioned import drawing
from pygamlss.plots._pdf_plot import height_label, probability_axis, stems, whole_ticks
from pygamlss.plots._r_style import colour, dashes
from pygamlss.terms._settings import flag, number

_CURVE_POINTS = 500


@dataclass(frozen=True, eq=False, repr=False)
class HistogramModel(MarginalModel):
    """The model that `histDist` fitted, as from `gamlssML`, with what it drew.

    Attributes
    ----------
    histogram
        The ``observed`` and ``fitted`` share of each bin ``from`` one value ``to`` another, and then of each atom.
    figure, ax
        None if nothing was drawn.
    """

    histogram: pd.DataFrame
    figure: Any
    ax: Any


def histDist(
    y: Any,
    family: FamilyLike = "NO",
    freq: Any = None,
    density: bool = False,
    nbins: int | str = 10,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    main: str | None = None,
    xlab: str | None = None,
    ylab: str | None = None,
    data: Any = None,
    col_hist: Any = BAND,
    border_hist: Any = "white",
    fg_hist: Any = None,
    line_wd: float = 2,
    line_ty: Any = (1, 2),
    line_col: Any = (ACCENT, INK),
    col_main: Any = None,
    col_lab: Any = None,
    col_axis: Any = None,
    *,
    plot: bool = True,
    ax: Any = None,
    **settings: Any,
) -> HistogramModel:
    """Fit a distribution to a sample, and draw it over the sample's histogram. R: ``histDist``.

    Parameters
    ----------
    y, family, data, **settings
        As in `gamlssML`.
    freq
        The frequency of each value.
    density
        Also draw a kernel estimate of the density.
    nbins
        About how many bins to use, or the rule "Scott" or "FD". Counts have a bar each.
    xlim, ylim, main, xlab, ylab
        The limits and the texts. The bins cover `xlim`; the fit uses all the data.
    col_hist, border_hist, fg_hist, col_main, col_lab, col_axis
        The colours of the bars, their edges, the axes, the title, the labels and the numbers.
    line_wd, line_ty, line_col
        The width of the curves; and the dashes and colours of the fitted one and of the kernel estimate.
    plot
        False gives only the numbers.
    ax
        The matplotlib axes to draw on.

    Returns
    -------
    FittedModel
        That of `gamlssML`, with the ``figure`` and the table ``histogram``.

    Examples
    --------
    >>> m = pg.histDist("bmi", family=pg.BCT(), nbins=30, data=growth)
    >>> m.histogram.columns.tolist()
    ['from', 'to', 'observed', 'fitted']
    """
    if freq is not None and "weights" in settings:
        raise ValueError("freq= and weights= mean the same: give one of them.")
    if xlim is not None and (np.shape(xlim) != (2,) or not number("xlim", xlim[0]) < number("xlim", xlim[1])):
        raise ValueError(f"xlim must be a lower and an upper limit, not {xlim!r}.")
    model = gamlssML(y, family, settings.pop("weights", freq), data=data, **settings)
    fitted, discrete = marginal(model), model.type == "Discrete"
    table, censored = histogram(model, fitted, nbins, xlim), "after" in model._observed
    if flag("density", density) and (discrete or censored):
        warn("density= can have no effect on counts or on censored data.", UnusedArgumentWarning)
    if discrete and nbins != 10:
        warn("nbins= can have no effect on counts, which have a bar each.", UnusedArgumentWarning)
    if not drawing(plot, ax):
        return recast(model, HistogramModel, histogram=table, figure=None, ax=None)

    (ax,), line_wd = panels(ax, 1), number("line_wd", line_wd, 0)
    inks, styles = _pair(colour, "line_col", line_col), _pair(dashes, "line_ty", line_ty)
    fill = {"color": colour("col_hist", col_hist), "edgecolor": colour("border_hist", border_hist), "linewidth": 0.6}
    bins, atoms = (table.iloc[part] for part in np.split(np.arange(len(table)), [len(table) - len(fitted.law.atoms)]))
    centres, widths = (bins["from"] + bins["to"]) / 2, bins["to"] - bins["from"] + discrete
    bars = ax.bar(centres, bins["observed"] / widths, widths, **fill)
    keys, front = {"observed" + ", censored rows spread by the fit" * censored: bars}, ax
    if discrete:
        keys["fitted"] = stems(ax, centres, bins["fitted"] / widths, inks[0], 0.75 * line_wd, styles[0])
        whole_ticks(ax)
    else:
        ends = bins["from"].iloc[0], bins["to"].iloc[-1]
        curves = {"fitted": fitted.table(*ends, _CURVE_POINTS)["density"].dropna()}
        if density and not censored:
            curves["kernel estimate"] = kernel_estimate(model).loc[ends[0] : ends[1]]
        for (name, curve), ink, style in zip(curves.items(), inks, styles, strict=False):
            (keys[name],) = ax.plot(curve.index, curve, color=ink, linestyle=style, linewidth=line_wd)
        tallest = (bins[["observed", "fitted"]].max(axis=1) / widths).max()
        ax.set_ylim(0, min(ax.get_ylim()[1], 2 * tallest) or None)  # a density may be unbounded at an end
    if len(atoms):
        front = probability_axis(ax)
        edged = fill | {"color": "none", "edgecolor": INK, "linewidth": 1}
        keys["observed at the point"] = front.bar(atoms["from"], atoms["observed"], 0.02 * widths.sum(), **edged)
        keys["fitted at the point"] = stems(front, atoms["from"], atoms["fitted"], inks[0], 0.75 * line_wd, styles[0])
    legend(front, list(keys.values()), keys, loc="upper center", bbox_to_anchor=(0.5, -0.11), ncols=min(len(keys), 3))
    name = model._frame.response_name
    title = f"{name} and the fitted {model.family[0]} distribution" if main is None else main
    label(ax, title, name if xlab is None else xlab, height_label(model.type) if ylab is None else ylab)
    ax.set(xlim=xlim, ylim=ylim)
    _recolour(ax, fg_hist=fg_hist, col_main=col_main, col_lab=col_lab, col_axis=col_axis)
    return recast(model, HistogramModel, histogram=table, figure=ax.figure, ax=ax)


def _pair(convert: Any, name: str, value: Any) -> list[Any]:
    both = value if isinstance(value, list | tuple) and len(value) == 2 else (value, value)
    return [convert(name, each) for each in both]


def _recolour(ax: Any, **given: Any) -> None:
    parts = {
        "fg_hist": ax.spines.values(),
        "col_main": [ax.title],
        "col_lab": [ax.xaxis.label, ax.yaxis.label],
        "col_axis": [*ax.get_xticklabels(), *ax.get_yticklabels()],
    }
    for name, value in given.items():
        for part in () if value is None else parts[name]:
            part.set_color(colour(name, value))
