"""plot() and acfResid(): the quantile residuals from four sides, and their serial correlation."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.diagnostics._autocorrelation import Autocorrelations, autocorrelations
from pygamlss.diagnostics._groups import Classes, Given, one_covariate
from pygamlss.diagnostics._moments import ResidualSummary, density_estimate, normal_scores, residual_moments
from pygamlss.diagnostics._sample import QUANTILE, Residuals
from pygamlss.families._names import dNO
from pygamlss.model._fit import Fit, check_model
from pygamlss.plots._canvas import ACCENT, BAND, INK, axes, band, label, legend, rug, scatter, ticks
from pygamlss.plots._conditioned import drawing
from pygamlss.plots._worm_plots import QQ_AXES, draw_qq
from pygamlss.terms._settings import flag

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BOXES = 60  # the levels of a factor with more are drawn as points


def plot(
    x: Fit,
    xvar: Any = None,
    parameters: None = None,
    ts: bool = False,
    summaries: bool = True,
    *,
    plot: bool = True,
    ax: Any = None,
    rng: Any = None,
) -> ResidualSummary:
    """Plot the quantile residuals against the fitted mu and the index, as a density, and as a Q-Q plot. R: ``plot``.

    Parameters
    ----------
    xvar
        A column name or an array, in place of the index. A factor gives box plots.
    parameters
        R's graphical settings, in whose place `ax` and matplotlib's own serve.
    ts
        Whether the first two panels show the autocorrelations and the partial ones instead.
    summaries
        Whether the result prints the moments of the residuals.
    plot, ax, rng
        False for only the numbers; four matplotlib axes to draw on; and the seed of randomised residuals.

    Examples
    --------
    >>> drawn = pg.plot(pg.gamlss("bmi ~ pb(age)", family=pg.BCT(), data=growth), xvar="age")
    >>> len(drawn.axes)
    4
    """
    check_model(x)
    if parameters is not None:
        raise TypeError("parameters= holds R's graphical settings. Give ax=, or use matplotlib's rc_context().")
    if flag("ts", ts) and xvar is not None:
        raise ValueError("ts=True draws autocorrelations in place of the panel of xvar: give one of the two.")
    sample = Residuals.of(x, rng=rng)
    z, along = sample.z, one_covariate(sample, xvar)
    randomised = sample.title == QUANTILE and x._sample()[0].kind != "Continuous"
    heading = f"Summary of the {'Randomised ' * randomised}{sample.title.title()}"
    found = ResidualSummary(residual_moments(z), heading if flag("summaries", summaries) else None)
    if not drawing(plot, ax):
        return found

    first, second, density, qq = drawn = axes(ax, 2, 2, (9, 7))
    if ts:
        serial = autocorrelations(z, 1)
        _correlogram(first, serial.acf["r"], serial.limit, "Autocorrelation", "ACF")
        _correlogram(second, serial.pacf["r"], serial.limit, "Partial autocorrelation", "Partial ACF")
    else:
        name = next(iter(x._predictors), "mu")  # mu, unless it is fixed
        _against(first, Given(name, np.broadcast_to(x._fitted(name), x.N)[sample.rows]), z)
        label(first, "Against fitted values", f"Fitted {name} of {x._frame.response_name}", sample.title)
        _against(second, along, z)
        label(second, f"Against {along.name}", along.name, sample.title)

    grid, estimate = density_estimate(z)
    curves = density.plot(grid, estimate, color=INK) + density.plot(grid, dNO(grid), color=ACCENT, linewidth=1)
    rug(density, z)
    legend(density, curves, ["residuals", "normal"])
    label(density, "Density estimate", sample.title, "Density")
    draw_qq(qq, normal_scores(z.size), np.sort(z))
    label(qq, "Normal Q-Q plot", *QQ_AXES)
    return found._on(drawn)


def acfResid(
    obj: Any = None, resid: Any = None, *, plot: bool = True, ax: Any = None, rng: Any = None
) -> Autocorrelations:
    """Plot the autocorrelations, and the partial ones, of the first four powers of the residuals. R: ``acfResid``.

    The rows must be in the order of time. Correlated squares tell of a variance that drifts, and so on.

    Parameters
    ----------
    obj, resid
        A fitted model, or else residuals.
    plot, ax, rng
        False for only the numbers; eight axes, two for each power; and the seed of randomised residuals.

    Examples
    --------
    >>> pg.acfResid(pg.gamlss("bmi ~ age", data=growth), plot=False).acf.shape
    (31, 4)
    """
    found = autocorrelations(Residuals.of(obj, resid, rng).z)
    if not drawing(plot, ax):
        return found
    drawn = axes(ax, 4, 2, (9, 8.5))
    for j, (power, name) in enumerate(zip(found.acf, ("r", "r²", "r³", "r⁴"), strict=True)):
        _correlogram(drawn[2 * j], found.acf[power], found.limit, "Autocorrelation" * (j == 0), f"ACF of {name}")
        title = "Partial autocorrelation" * (j == 0)
        _correlogram(drawn[2 * j + 1], found.pacf[power], found.limit, title, f"PACF of {name}")
    return found._on(drawn)


def _against(ax: "Axes", given: Given, z: Floats) -> None:
    if given.levels is None or len(given.levels) > _MOST_BOXES:
        scatter(ax, given.values, z)
    else:
        classes = Classes.of(given, 1)
        style = {"boxprops": {"facecolor": BAND, "edgecolor": INK}, "medianprops": {"color": INK, "linewidth": 1.5}}
        style["flierprops"] = {"markersize": 3, "markerfacecolor": INK, "markeredgewidth": 0, "rasterized": True}
        parts = [z[mask] for mask in classes.masks]
        ax.boxplot(parts, positions=range(len(parts)), patch_artist=True, **style)  # type: ignore[arg-type]
        ticks(ax, classes.labels)
    ax.axhline(0, color=ACCENT, linewidth=1)


def _correlogram(ax: "Axes", values: pd.Series, limit: float, title: str, y: str) -> None:
    ends = 0, len(values) + 1
    band(ax, ends, -limit, limit, alpha=0.13)
    ax.vlines(values.index, 0, values, colors=np.where(values.abs() > limit, ACCENT, INK).tolist(), linewidth=2)
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.set_xlim(ends)
    label(ax, title, "Lag", y)
