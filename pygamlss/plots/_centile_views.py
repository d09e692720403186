"""centiles_split() and centiles_com(): the chart in pieces, and the charts of several models in one."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._errors import did_you_mean
from pygamlss.diagnostics._intervals import interval_labels, intervals, members
from pygamlss.formulas import caller_variables
from pygamlss.model._bands import Band
from pygamlss.model._call import name_of
from pygamlss.model._fit import Fit, check_model
from pygamlss.plots._canvas import colours
from pygamlss.plots._centile_chart import CentileChart, frame_of, is_discrete, new_grid
from pygamlss.plots._centile_lines import CENTILES, Dots, DrawnTable, Lines, common_limits, titled
from pygamlss.plots._conditioned import drawing
from pygamlss.quantiles._curves import Curves
from pygamlss.quantiles._deviates import deviates_of, labels_of, percentages
from pygamlss.quantiles._held import KNOWN, checked_settings, described
from pygamlss.quantiles._variables import variables_of
from pygamlss.terms._settings import flag

_OF_LINES = {"col_centiles": "colours", "lty_centiles": "dashes", "lwd_centiles": "widths"}
_OF_DOTS = tuple(each.name for each in fields(Dots))


def centiles_split(
    obj: Fit,
    xvar: Any = None,
    xcut_points: ArrayLike | None = None,
    n_inter: int = 4,
    cent: ArrayLike = CENTILES,
    legend: bool = False,
    main: str | Sequence[str] | None = None,
    main_gsub: str = "@",
    ylab: str | None = None,
    xlab: str | None = None,
    ylim: tuple[float, float] | None = None,
    overlap: float = 0,
    save: bool = True,
    plot: bool = True,
    *,
    at: Mapping[str, Any] | None = None,
    by: str | list[str] | None = None,
    interval: str | None = None,
    level: float = 0.95,
    ax: Any = None,
    **style: Any,
) -> Any:
    """Draw the centiles, and count the cases below them, in each interval of the covariate. R: ``centiles.split``.

    The other arguments are those of `centiles`.

    Parameters
    ----------
    xcut_points, n_inter, overlap
        Where to cut; or else the number of intervals, which hold equally many rows, and the share that they overlap.
    main
        A title for all, or a list with one for each panel. There `main_gsub` stands for the interval.
    save
        Return the percentages below each centile, with a column for each interval. That DataFrame also has the
        ``figure``. Otherwise return a chart as `centiles` does.
    **style
        ``points``, ``pch``, ``cex``, ``col``, ``col_centiles``, ``lty_centiles`` and ``lwd_centiles``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~age", family=pg.BCCG(), data=growth)
    >>> pg.centiles_split(m, xcut_points=[2], cent=[10, 90]).shape
    (2, 2)
    """
    for name in style.keys() - {*_OF_DOTS, *_OF_LINES}:
        known = [*centiles_split.__annotations__, *_OF_DOTS, *_OF_LINES]
        raise TypeError(f"centiles_split() has no argument {name!r}.{did_you_mean(name, known)}")
    check_model(obj)
    cent = percentages(cent)
    curves = Curves(obj, xvar, deviates_of(cent), labels_of(cent), at, by, Band.of(obj, interval, level))
    ends = intervals(curves.x.values, n_inter, xcut_points, overlap)
    pieces = dict(zip(interval_labels(ends), members(curves.x.values, ends), strict=True))
    for name, rows in pieces.items():
        if not rows.any():
            raise ValueError(f"No row has {curves.x.name} from {name}. Choose other xcut_points.")
    places = [(key, name) for key in curves.cases.combinations() for name in pieces]
    found = [replace(curves.panel(key, pieces[name]), key={**key, "interval": name}) for key, name in places]

    grid = None
    if drawing(plot, ax):
        titles = ["\n".join(filter(None, [described(key), f"{curves.x.name} {name}"])) for key, name in places]
        if main is not None and not (isinstance(main, str) and main_gsub not in main):
            mains = [main] * len(found) if isinstance(main, str) else list(main)
            if len(mains) != len(found):
                raise ValueError(f"main must be one title, or one for each of the {len(found)} panels.")
            titles, main = [titled(own, main_gsub, name) for own, (_, name) in zip(mains, places, strict=True)], None
        dots = Dots(**{name: x for name, x in style.items() if name in _OF_DOTS})
        lines = Lines(curves.z, is_discrete(curves), **{_OF_LINES[k]: x for k, x in style.items() if k in _OF_LINES})
        grid = new_grid(ax, len(found))
        for axes, panel in zip(grid, found, strict=True):
            limits = common_limits([panel]) if ylim is None else ylim
            dots.draw(axes, panel, limits)
            shown = lines.draw(axes, panel.curves, panel.lower, panel.upper)
            axes.set_ylim(limits)
        frame = frame_of(curves, found, (main, main_gsub, False), xlab, ylab, None, None)
        replace(frame, ylim=None, legend=flag("legend", legend)).draw(grid, titles, shown, ax is None)
    if not flag("save", save):
        return CentileChart.of(found, cent, grid)
    columns = pd.MultiIndex.from_frame(pd.DataFrame([panel.key for panel in found]))
    shares = np.column_stack([panel.below for panel in found])
    table = pd.DataFrame(shares, labels_of(cent), columns if curves.cases.varied else list(pieces))
    return table if grid is None else DrawnTable.of(table, grid)


def centiles_com(
    obj: Fit,
    *others: Fit,
    xvar: Any = None,
    cent: ArrayLike = (0.4, 10, 50, 90, 99.6),
    legend: bool = True,
    ylab: str | None = None,
    xlab: str | None = None,
    xleg: float | None = None,
    yleg: float | None = None,
    xlim: tuple[float, float] | None = None,
    ylim: tuple[float, float] | None = None,
    no_data: bool = False,
    color: bool = True,
    main: str | None = None,
    plot: bool = True,
    at: Mapping[str, Any] | None = None,
    by: str | list[str] | None = None,
    interval: str | None = None,
    level: float = 0.95,
    ax: Any = None,
) -> CentileChart:
    """Draw the centile curves of several models in one chart, and count the cases below them. R: ``centiles.com``.

    The models may have been fitted to different rows. The other arguments and the result are those of `centiles`,
    with the name of the ``model`` in the tables.

    Parameters
    ----------
    no_data
        Leave out the points.
    color
        Tell the models apart by colour as well as by dashes.

    Examples
    --------
    >>> normal = pg.gamlss("bmi ~ pb(age)", data=growth)
    >>> skew = pg.gamlss("bmi ~ pb(age)", family=pg.BCCG(), data=growth)
    >>> pg.centiles_com(normal, skew, cent=[3, 97]).table["model"].tolist()
    ['normal', 'normal', 'skew', 'skew']
    """
    models, cent = (obj, *others), percentages(cent)
    for model in models:
        if not isinstance(model, Fit) and model is not obj:
            raise TypeError(f"A fitted model is needed, not a {type(model).__name__}. Give xvar= by its name.")
        check_model(model)
    variables = caller_variables()
    names = [name_of(model, variables) or f"Model {j + 1}" for j, model in enumerate(models)]
    names = names if len(set(names)) == len(names) else [f"Model {j + 1}" for j in range(len(names))]
    given = checked_settings(at, [*(name for model in models for name in variables_of(model)), *KNOWN])
    every: list[Curves] = []
    for model in models:  # a list in `at` makes panels, also for a model that does not depend on it
        own = {k: x for k, x in given.items() if k in variables_of(model) or k in KNOWN}
        xvar = xvar if xvar is not None or not every else every[0].x.name
        every.append(Curves(model, xvar, deviates_of(cent), labels_of(cent), own, by, Band.of(model, interval, level)))
    keys = max((curves.cases.combinations() for curves in every), key=len)
    shared = {name: x for name, x in given.items() if not np.ndim(x) and name not in KNOWN}
    found = [[replace(curves.panel(shared | key), key=key) for key in keys] for curves in every]

    grid = None
    if drawing(plot, ax):
        grid, shown = new_grid(ax, len(keys)), {}
        frame = frame_of(every[0], [x for each in found for x in each], (None, "", False), xlab, ylab, xlim, ylim)
        shades = colours(len(models)) if flag("color", color) else ["black"] * len(models)
        for j, (curves, own_panels) in enumerate(zip(every, found, strict=True)):
            lines = Lines(curves.z, is_discrete(curves), [shades[j]], j + 1)
            for k, (axes, panel) in enumerate(zip(grid, own_panels, strict=True)):
                seen = any(np.array_equal(panel.y, earlier[k].y) for earlier in found[:j])
                Dots(not (seen or flag("no_data", no_data))).draw(axes, panel, frame.ylim)
                drawn = lines.draw(axes, panel.curves, panel.lower, panel.upper)
            shown[f"{names[j]} ({curves.fitted.family[0]})"] = next(iter(drawn.values()))
        held = {name: x for curves in every[::-1] for name, x in curves.held.items()}
        title = titled(main, "", f"Centile curves: {', '.join(labels_of(cent))}", held)
        frame = replace(frame, title=title, legend=flag("legend", legend), corner=(xleg, yleg), legend_title="Model")
        frame.draw(grid, list(map(described, keys)), shown, ax is None)
    named = [replace(x, key={"model": name, **x.key}) for name, own in zip(names, found, strict=True) for x in own]
    return CentileChart.of(named, cent, grid)
