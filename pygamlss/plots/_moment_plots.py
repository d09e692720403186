"""Q_stats() and bp(): the moments of the residuals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.diagnostics._buckets import TYPES, Buckets, buckets, family_limits, normal_region, possible_region
from pygamlss.diagnostics._groups import Groups, one_covariate
from pygamlss.diagnostics._q_statistics import MOMENTS, QStatistics, q_statistics
from pygamlss.diagnostics._sample import Residuals
from pygamlss.model._fit import Fit
from pygamlss.plots._canvas import ACCENT, BAND, INK, PALETTE, axes, colours, label, legend, ticks
from pygamlss.plots._conditioned import conditioned, drawing
from pygamlss.terms._settings import choice, flag, whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CRITICAL = 1.96
_ROW, _TALLEST = 0.5, 11  # inches
_DASHES = ("--", ":", "-.", (0, (7, 2)), (0, (4, 1.5, 1, 1.5, 1, 1.5)))
_SKEWNESS = dict(zip(TYPES, ("Transformed moment", "Central centile", "Tail centile"), strict=True))


def Q_stats(
    obj: Any = None,
    xvar: Any = None,
    resid: Any = None,
    xcut_points: Any = None,
    n_inter: int = 10,
    zvals: bool = True,
    save: bool = True,
    plot: bool = True,
    digits_xvar: int = 7,
    *,
    ax: Any = None,
    rng: Any = None,
) -> QStatistics:
    """Test the mean, variance, skewness and kurtosis of the residuals in intervals of a covariate. R: ``Q.stats``.

    Each Z is standard normal if the model is right, and its square is a Q. The last rows test the sums of the Qs.

    Parameters
    ----------
    obj, resid
        A fitted model; or else residuals, which get no totals.
    xvar
        A column's name or an array; by default the index. A factor gives a row for each level.
    xcut_points, n_inter
        The inner ends of the intervals, or their number. It is raised if the model's degrees of freedom need more.
    zvals
        Whether the table has the Zs, or the Qs.
    save
        Whether the result prints its table.
    digits_xvar
        The significant digits of the intervals' labels.
    plot, ax, rng
        False for only the numbers; matplotlib axes to draw on; and the seed of randomised residuals.

    Examples
    --------
    >>> q = pg.Q_stats(pg.gamlss("bmi ~ age", data=growth), xvar="age", plot=False)
    >>> bool(q.table.loc["p-val for Q stats", "Z3"] < 0.001)
    True
    """
    sample = Residuals.of(obj, resid, rng)
    settings = whole("n_inter", n_inter, 1), flag("zvals", zvals), flag("save", save)
    digits = whole("digits_xvar", digits_xvar, 1, 17)
    found = q_statistics(sample, one_covariate(sample, xvar), xcut_points, *settings, digits)
    if not drawing(plot, ax):
        return found
    drawn = axes(ax, size=(7, min(1.7 + _ROW * len(found._z), _TALLEST)))
    _draw_statistics(drawn[0], found._z, zvals)
    return found._on(drawn)


def _draw_statistics(ax: "Axes", table: pd.DataFrame, signed: bool) -> None:
    """Draw a circle whose area is the size of each statistic, beside its value."""
    z, (rows, columns), letter = table.to_numpy(), np.indices(table.shape), "Z" if signed else "Q"
    height = 72 * min(0.85 * ax.bbox.height / ax.figure.dpi / len(table), 0.42)  # of a row, in points
    sizes = height**2 * np.nan_to_num(np.abs(z) / np.nanmax(np.abs(z), initial=3.5))
    large = np.abs(z) > _CRITICAL
    fills = np.where(large, np.where((z > 0) & signed, INK, ACCENT), np.where((z > 0) | (not signed), BAND, "#f0c8c3"))
    ax.scatter(columns.ravel() - 0.2, rows.ravel(), sizes.ravel(), fills.ravel(), linewidths=0)
    for i, j in zip(rows.ravel(), columns.ravel(), strict=True) if height > 8 else ():
        text = f"{z[i, j]:.2f}".replace("-", "−") if signed else f"{z[i, j] ** 2:.1f}"
        style: dict[str, Any] = {"weight": "bold"} if large[i, j] else {"color": "0.35"}
        ax.text(j + 0.44, i, text.replace("nan", "NA"), ha="right", va="center", fontsize="small", **style)
    ax.set(xlim=(-0.5, 3.5), ylim=(len(table) - 0.5, -0.5))
    ticks(ax, table.index, axis="y")
    ax.set_xticks(range(4), [f"{letter}{j + 1}\n{moment}" for j, moment in enumerate(MOMENTS)])
    ax.grid(False)
    ax.tick_params(length=0, top=False, labeltop=True, labelbottom=False)
    ax.spines[:].set_visible(False)
    ax.hlines(np.arange(len(table) + 1) - 0.5, -0.5, 3.5, color="0.88", linewidth=0.8, clip_on=False)
    ax.vlines(np.arange(5) - 0.5, -0.5, len(table) - 0.5, color="0.88", linewidth=0.8, clip_on=False)
    key = "Blue is positive and red negative; dark is beyond ±1.96" if signed else "Red is beyond 3.84"
    label(ax, f"{letter}-statistics", key, str(table.index.name))


def bp(
    obj: Any,
    weights: Any = None,
    type: str = "moment",
    xvar: Any = None,
    bootstrap: bool = True,
    no_bootstrap: int = 99,
    *,
    text_to_show: str | Sequence[str] | None = None,
    show_legend: bool = True,
    n_inter: int | Sequence[int] = 4,
    xcut_points: Any = None,
    overlap: float | Sequence[float] = 0,
    show_given: bool = True,
    data: Any = None,
    plot: bool = True,
    ax: Any = None,
    rng: Any = None,
) -> Buckets:
    """Draw a bucket plot: the skewness of the residuals against their kurtosis. R: ``bp``.

    A right model lies near the centre, inside the region that the Jarque-Bera test accepts. The grey lines are the
    lower limits of flexible families, so they tell which could take up the shape that is left.

    Parameters
    ----------
    obj
        A fitted model, a list or a dict of them, or a column of numbers.
    weights, data
        For a column of numbers: its frequencies, and the table that holds `xvar`.
    type
        "moment", "centile.central" or "centile.tail".
    bootstrap, no_bootstrap
        Whether to draw a cloud of bootstrap samples, and how many.
    text_to_show, show_legend
        The names of the models, and whether to show them and those of the families.
    xvar, n_inter, xcut_points, overlap, show_given, plot, ax, rng
        As for `wp`.

    Examples
    --------
    >>> models = [pg.gamlss("bmi ~ age", family=name, data=growth) for name in ("NO", "BCT")]
    >>> pg.bp(models, plot=False).table.index.tolist()
    ['NO', 'BCT']
    """
    type, count = choice("type", type, TYPES), whole("no_bootstrap", no_bootstrap, 1) * flag("bootstrap", bootstrap)
    samples, generator = {}, None if rng is None else np.random.default_rng(rng)
    for name, each in _named(obj, text_to_show).items():
        sample = _repeated(Residuals.of(each, rng=generator), weights)
        samples[name] = sample.z, Groups.of(sample, xvar, n_inter, xcut_points, overlap, data)
    groups = next(iter(samples.values()))[1]
    if not all(other.index.equals(groups.index) for _, other in samples.values()):
        raise ValueError("xvar splits these models differently. Fit them to the same rows, or give xcut_points.")
    found, show_legend = buckets(samples, type, count, generator), flag("show_legend", show_legend)
    if not drawing(plot, ax):
        return found

    kurtosis = f"Transformed {type.partition('.')[0]} kurtosis"
    drawn = conditioned(ax, groups, ("Bucket plot", f"{_SKEWNESS[type]} skewness", kurtosis), show_given)
    points = found.table[["n", "skewness", "kurtosis"]].to_numpy().reshape(len(samples), len(drawn), 3)
    clouds = found.bootstrap.to_numpy().reshape(len(samples), len(drawn), count, 2)
    keys: dict[str, Any] = {}
    for j, panel in enumerate(drawn):
        limits = _draw_bucket(panel, type, int(points[0, j, 0]))
        for name, point, cloud, colour in zip(samples, points, clouds, colours(len(samples)), strict=True):
            panel.plot(*cloud[j].T, "o", color=colour, markersize=3.5, alpha=0.35, markeredgewidth=0)
            keys[name] = panel.plot(*point[j, 1:], "D", color=colour, markeredgecolor="k", markersize=7, zorder=3)[0]
    if show_legend:
        handles, names = [*keys.values(), *limits.values()], [*keys, *limits]
        if ax is None:
            legend(drawn[0].figure, handles, names, loc="outside lower center", ncols=4, fontsize="small")
        else:
            legend(drawn[-1], handles, names, outside=True, fontsize="small")
    return found._on(drawn)


def _named(obj: Any, names: str | Sequence[str] | None) -> dict[str, Any]:
    if isinstance(obj, Mapping):
        own, items = list(map(str, obj)), list(obj.values())
    else:
        several = isinstance(obj, list | tuple) and any(isinstance(each, Fit) or np.ndim(each) for each in obj[:1])
        items = list(obj) if several else [obj]
        own = [x.family[0] if isinstance(x, Fit) else str(getattr(x, "name", None) or "residuals") for x in items]
        own = own if len(set(own)) == len(own) else [f"{j + 1}: {name}" for j, name in enumerate(own)]
    own = own if names is None else [names] if isinstance(names, str) else list(map(str, names))
    if not items or len(set(own)) != len(items) or len(own) != len(items):
        raise ValueError(f"bp() needs at least one model, and in text_to_show a name for each: {len(items)} here.")
    return dict(zip(own, items, strict=True))


def _repeated(sample: Residuals, weights: Any) -> Residuals:
    if weights is None:
        return sample
    if sample.model is not None:
        raise ValueError("weights= belongs to a column of numbers. A model has its own.")
    times = np.asarray(weights, float)
    if times.shape != (len(sample.index),) or not np.all((times >= 0) & (times == np.floor(times))):
        raise ValueError("weights must be frequencies: a whole number, not below 0, for each value.")
    repeats = times[sample.rows].astype(np.intp)
    return replace(sample, z=sample.z.repeat(repeats), rows=sample.rows.repeat(repeats))


def _draw_bucket(ax: "Axes", type: str, n: int) -> dict[str, Any]:
    def mirrored(half: Floats, **style: Any) -> Any:
        return ax.plot(*np.vstack([half[::-1] * [-1, 1], [np.nan, np.nan], half]).T, **style)[0]

    keys = {}
    if type == "moment" and n:
        keys["normal, at 95%"] = ax.fill(*normal_region(n).T, facecolor="#e3efe9", edgecolor=PALETTE[2], zorder=1.8)[0]
    if type == "moment":
        keys["any distribution"] = mirrored(possible_region(), color="0.15", linewidth=1.3)
    for (name, half), dashes in zip(family_limits(type).items(), _DASHES, strict=True):
        keys[name] = mirrored(half, color="0.5", linewidth=0.9, linestyle=dashes, zorder=1.7)
    ax.plot([-1, 1], [1, 1], color="0.15", linewidth=1.3)
    ax.plot(0, 0, "+", color="0.15")
    ax.text(-1, -1, f"n = {n:,}", color="0.35", fontsize="small", va="bottom")
    steps = np.linspace(-1, 1, 5)
    ax.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), xticks=steps, yticks=steps)
    return keys
