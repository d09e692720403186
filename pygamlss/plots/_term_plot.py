"""term_plot(): what each term adds to a parameter's predictor."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss.diagnostics._effects import Effect, effects
from pygamlss.formulas import DataSource
from pygamlss.model._fit import Fit, chosen
from pygamlss.model._predict import term_labels
from pygamlss.model._printing import Printed
from pygamlss.plots._canvas import heading, label, panels
from pygamlss.plots._conditioned import drawing
from pygamlss.plots._effect_panels import PANELS, Look, texts
from pygamlss.plots._r_style import colour, dashes, symbol
from pygamlss.terms._settings import choice, flag, number, whole


@dataclass(frozen=True, repr=False)
class TermPlot(Printed):
    """What `term_plot` found and drew.

    Attributes
    ----------
    effects
        A table for each panel, by its label: ``fit``, ``se_fit``, and ``lower`` and ``upper`` at two standard errors.
        The index holds the values of the term's variables.
    residuals
        With ``partial_resid=True``, a column for each panel that has partial residuals; otherwise None.
    axes, figures, figure
        The panels, their figures, and the first of these. It is None if nothing was drawn.
    """

    effects: dict[str, pd.DataFrame]
    residuals: pd.DataFrame | None
    axes: list[Any]

    @property
    def figures(self) -> list[Any]:
        return list(dict.fromkeys(each.figure for each in self.axes))

    @property
    def figure(self) -> Any:
        return self.axes[0].figure if self.axes else None

    def __str__(self) -> str:
        return "\n".join(f"{name}: from {x.fit.min():.4g} to {x.fit.max():.4g}" for name, x in self.effects.items())


def term_plot(
    object: Fit,
    what: str = "mu",
    parameter: str | None = None,
    data: Any = None,
    envir: Any = None,
    partial_resid: bool = False,
    rug: bool = False,
    terms: str | int | Sequence[str | int] | None = None,
    se: bool = True,
    ylim: str | tuple[float, float] = "common",
    scheme: str = "shaded",
    xlabs: str | Sequence[str] | None = None,
    ylabs: str | Sequence[str] | None = None,
    main: bool | str | Sequence[str] | None = None,
    pages: int = 0,
    col_term: Any = None,
    col_se: Any = None,
    col_shaded: Any = None,
    col_res: Any = None,
    col_rug: Any = None,
    lwd_term: float = 1.5,
    lty_se: Any = 2,
    lwd_se: float = 1,
    cex_res: float = 1,
    pch_res: Any = "o",
    ask: bool = False,
    use_factor_levels: bool = True,
    surface_gam: bool = False,
    *,
    plot: bool = True,
    ax: Any = None,
) -> TermPlot:
    """Plot what each term adds to a parameter's predictor, with two standard errors either side. R: ``term.plot``.

    The values are those of ``predict(type="terms")``. A numeric term gives a curve, a factor a step for each level,
    two numeric variables a map of contours, and a random effect a caterpillar. A factor in an interaction, or as
    ``by``, gives a colour for each level. With a numeric ``by``, the curve is the coefficient of that variable.

    Parameters
    ----------
    what, parameter
        Either names the parameter.
    data, envir, ask, surface_gam
        For R's scripts. The model holds its data, nothing waits for a key, and a surface is always drawn as contours.
    partial_resid, rug, se
        Whether to draw the partial residuals, marks at the data, and the bands.
    terms
        Labels, or positions from 1 as in R; by default all.
    ylim
        "common" for one range in all panels that are in the predictor's unit, "free", or the two limits.
    scheme
        The bands are "shaded", or "lines".
    xlabs, ylabs, main
        A text for each panel. One text as `main` stands above them all, and True puts the call there.
    pages
        The number of figures to spread the panels over; 0 is one.
    col_term, col_se, col_shaded, col_res, col_rug, lwd_term, lty_se, lwd_se, cex_res, pch_res
        Colours, widths, dashes, size and marker, as in matplotlib or as in R.
    use_factor_levels
        Whether the axis has the names of the levels, or their numbers.
    plot
        False gives only the numbers.
    ax
        Matplotlib axes to draw on, one for each panel.

    Returns
    -------
    TermPlot
        With the ``figure``, and the ``effects`` as tables.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age) + sex", family=pg.GA(), data=growth)
    >>> pg.term_plot(m, partial_resid=True).effects["sex"].columns.tolist()
    ['fit', 'se_fit', 'lower', 'upper']
    """
    name = chosen(object, what, parameter, estimated=True)
    given = dict(col_term=col_term, col_se=col_se, col_shaded=col_shaded, col_res=col_res, col_rug=col_rug)
    look = Look(
        se=flag("se", se),
        shaded=choice("scheme", scheme, ("shaded", "lines")) == "shaded",
        rug=flag("rug", rug),
        level_names=flag("use_factor_levels", use_factor_levels),
        lty_se=dashes("lty_se", lty_se),
        lwd_term=number("lwd_term", lwd_term, 0),
        lwd_se=number("lwd_se", lwd_se, 0),
        cex_res=number("cex_res", cex_res, 0),
        pch_res=symbol("pch_res", pch_res),
        **{key: None if x is None else colour(key, x) for key, x in given.items()},
    )
    if isinstance(ylim, str) or np.shape(ylim) != (2,):
        choice("ylim", ylim, ("common", "free"))
    if whole("pages", pages, 0) > 1 and ax is not None:
        raise ValueError("pages= makes new figures, so it cannot be given with ax=.")
    other_data = data is not None and DataSource(data).rows not in (None, object._frame.source.rows)
    idle = {"data": other_data, "envir": envir is not None, "ask": ask, "surface_gam": surface_gam}
    for key in filter(idle.get, idle):
        warn(f"{key}= can have no effect in term_plot(): see its help.", UnusedArgumentWarning)

    found = effects(object, name, _positions(object, name, terms), flag("partial_resid", partial_resid))
    drawn = []
    if drawing(plot, ax):
        above = object.call if main is True else main if isinstance(main, str) and len(found) > 1 else None
        own = _texts(found, None if above or main is False else main, xlabs, ylabs)
        for page in np.array_split(np.arange(len(found)), min(max(pages, 1), len(found))):
            drawn += panels(ax, page.size, size=(4.6, 3.5))
            if above or (ax is None and main is None):
                link = object.family._links[name].name
                heading(drawn[-1].figure, above or f"Terms of {name if link == 'identity' else f'{link}({name})'}")
        for panel, effect, words in zip(drawn, found, own, strict=True):
            PANELS[effect.kind](panel, effect, look)
            label(panel, *words)
        _limit([x for x, each in zip(drawn, found, strict=True) if each.kind != "surface" and not each.per], ylim)
    partial = {x.label: x.residuals for x in found if x.residuals is not None}
    index = next((x.rows.index for x in found if x.rows is not None), None)
    return TermPlot({x.label: x.table() for x in found}, pd.DataFrame(partial, index) if partial_resid else None, drawn)


def _positions(model: Fit, name: str, terms: Any) -> list[int]:
    labels = [term.label for term in model._frame.designs[name].terms]
    if not labels:
        raise ValueError(f"The {name} formula has no terms to plot.")
    wanted = labels if terms is None else list(terms) if np.ndim(terms) else [terms]
    if not wanted:
        raise ValueError("terms= is empty.")
    positions = [
        whole("terms", x, 1, len(labels)) - 1
        if isinstance(x, Integral)
        else labels.index(term_labels(model, x, name)[0])
        for x in wanted
    ]
    return list(dict.fromkeys(positions))


def _texts(found: Sequence[Effect], main: Any, xlabs: Any, ylabs: Any) -> list[tuple[str, ...]]:
    columns = [list(each) for each in zip(*map(texts, found), strict=True)]
    for j, (name, given) in enumerate({"main": main, "xlabs": xlabs, "ylabs": ylabs}.items()):
        if given is not None:
            columns[j] = [given] * len(found) if isinstance(given, str) else [str(each) for each in given]
            if len(columns[j]) != len(found):
                raise ValueError(f"{name} must be one text, or one for each of the {len(found)} panels.")
    return list(zip(*columns, strict=True))


def _limit(comparable: Sequence[Any], ylim: Any) -> None:
    if isinstance(ylim, str):
        if ylim == "free" or not comparable:
            return
        ends = np.array([each.get_ylim() for each in comparable])
        ylim = ends.min(), ends.max()
    for each in comparable:
        each.set_ylim(*ylim)
