"""Traces and densities of the draws of mcmc() and boot()."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import DataWarning, warn
from pygamlss.model._covariance import coefficient_map
from pygamlss.model._draws import TYPES, Samples, held_draws, shown_name
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.plots._canvas import ACCENT, INK, axes, band, colours, label, legend, panels
from pygamlss.terms._settings import choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SHOWN = 12  # unless they were asked for by name
_GRID = 256


def draws_plot(
    object: Fit,
    type: str | None = None,
    what: str = "all",
    parm: str | Sequence[str] | None = None,
    *,
    kind: str = "both",
    ax: Any = None,
) -> Any:
    """Draw the trace and the density of each coefficient and spread, from `mcmc` or `boot`. R: coda's ``plot``.

    A density has a line for each chain. The central 95% of the draws are shaded, and a dashed line marks the estimate.

    Parameters
    ----------
    type
        "mcmc" or "boot". It may be left out if the model holds only one.
    what, parm
        A parameter, and the names of some coefficients or spreads, as the summary prints them.
    kind
        "trace", "density" or "both".
    ax
        One for each panel: for "both", a row of two for each quantity.

    Returns
    -------
    The figure.

    Examples
    --------
    >>> m = pg.boot(pg.gamlss("bmi ~ age", data=growth), 40, rng=1)
    >>> len(pg.draws_plot(m, what="sigma").axes)
    2
    """
    check_model(object)
    choice("kind", kind, ("both", "trace", "density"))
    if type is None:
        if len(object._draws) != 1:
            advice = 'Give type="mcmc" or "boot".' if object._draws else "mcmc() and boot() return a model that does."
            raise ValueError(f"The model holds {'two kinds of' if object._draws else 'no'} draws. {advice}")
        (type,) = object._draws
    chains = len(held_draws(object, choice("type", type, TYPES)).theta)
    frame = _selected(object, Samples(object, type).to_frame(), what, parm)
    labels, matrix = coefficient_map(object)
    estimates = dict(zip(labels, matrix @ object._point.theta[: matrix.shape[1]], strict=True))

    count, shades = frame.shape[1], colours(chains) if chains > 1 else [INK]
    grid = axes(ax, count, 2, (9.5, 0.6 + 1.9 * count)) if kind == "both" else panels(ax, count, size=(4.2, 2.8))
    free, lines = iter(grid), []
    for (name, own), column in frame.items():
        title, values = f"{shown_name(object, name)}: {own}", column.to_numpy().reshape(chains, -1)
        if kind != "density":
            lines = _trace(panel := next(free), values, shades)
            label(panel, title, "Draw" if type == "mcmc" else "Replicate", "")
        if kind != "trace":
            lines = _density(panel := next(free), values, shades, estimates.get((name, own)))
            label(panel, title, "", "Density")
    figure = grid[0].figure
    if chains > 1 and lines:
        place: dict[str, Any] = {"loc": "outside lower center", "ncols": min(chains, 6)} if ax is None else {}
        legend(figure if ax is None else grid[-1], lines, [f"chain {j + 1}" for j in range(chains)], **place)
    return figure


def _selected(model: Fit, frame: pd.DataFrame, what: str, parm: str | Sequence[str] | None) -> pd.DataFrame:
    if what != "all":
        frame = frame.loc[:, frame.columns.get_level_values(0) == chosen(model, what, estimated=True)]
    names = frame.columns.get_level_values(1)
    if parm is not None:
        wanted = [choice("parm", x, list(names.unique())) for x in (parm if np.ndim(parm) else [parm])]
        frame = frame.loc[:, names.isin(wanted)]
    elif len(names) > _MOST_SHOWN:
        warn(f"Only the first {_MOST_SHOWN} of {len(names)} are drawn. Choose others by what= or parm=.", DataWarning)
        frame = frame.iloc[:, :_MOST_SHOWN]
    if not frame.shape[1]:
        raise ValueError("There is no coefficient to draw.")
    return frame


def _trace(ax: "Axes", values: Floats, shades: Sequence[Any]) -> list[Any]:
    steps = np.arange(values.shape[1]) + 1
    style: dict[str, Any] = {"linewidth": 0.5, "alpha": 0.75, "rasterized": values.size > 20_000}
    ax.margins(x=0)
    return [ax.plot(steps, x, color=shade, **style)[0] for x, shade in zip(values, shades, strict=True)]


def _density(ax: "Axes", values: Floats, shades: Sequence[Any], estimate: float | None) -> list[Any]:
    """Smooth a fine histogram, with Silverman's bandwidth. It is reflected at the ends, where a spread may pile up."""
    from scipy.ndimage import gaussian_filter1d

    lines = []
    if np.ptp(values) > 1e-12 * np.abs(values).max():
        low, first, third, high = np.quantile(values, [0.025, 0.25, 0.75, 0.975])
        edges = np.linspace(values.min(), values.max(), _GRID + 1)
        x, step = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
        width = 0.9 * min(values.std(), (third - first) / 1.34 or np.inf) * values.shape[1] ** -0.2
        curves = gaussian_filter1d([np.histogram(each, edges, density=True)[0] for each in values], width / step)
        band(ax, x, 0, curves.mean(axis=0), where=(x >= low) & (x <= high), alpha=0.15)
        lines = [ax.plot(x, y, color=shade, linewidth=1.3)[0] for y, shade in zip(curves, shades, strict=True)]
    else:
        ax.axvline(values.flat[0], color=INK)
    if estimate is not None:
        ax.axvline(estimate, color=ACCENT, linestyle="--", linewidth=1)
    ax.set_ylim(bottom=0)
    ax.locator_params(axis="x", nbins=6)
    return lines
