"""pit_histogram(), rootogram() and influence_plot(): the model against its own rows."""

from typing import Any

import numpy as np

from pygamlss.diagnostics._frequencies import Frequencies, count_frequencies, pit_frequencies
from pygamlss.diagnostics._leverage import Influence, influence
from pygamlss.model._fit import Fit, check_model
from pygamlss.plots._canvas import ACCENT, BAND, INK, LITERAL, POINTS, axes, band, label, legend, scatter, ticks
from pygamlss.plots._conditioned import drawing
from pygamlss.terms._settings import choice, share, whole

_BARS: dict[str, Any] = {"color": BAND, "edgecolor": INK, "linewidth": 0.6}
_BELOW: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16), "ncols": 3}
_MOST_TICKS = 12
_BUBBLES = 200  # the rows of least influence are plain points
_LARGEST_BUBBLE = 420  # square points


def pit_histogram(
    object: Fit, bins: int = 10, *, level: float = 0.95, plot: bool = True, ax: Any = None
) -> Frequencies:
    """Draw a histogram of the fitted cdf at the observations, the probability integral transform.

    It is flat for a right model, a U if the fitted distributions are too narrow, and a hump if they are too wide.
    A count, an atom or a censored value is spread evenly over its jump of the cdf, so nothing is random.

    Parameters
    ----------
    bins
        The number of bars.
    level
        The probability that a bar of a continuous response ends inside the band. Others vary less.
    plot, ax
        False for only the numbers; and matplotlib axes to draw on.

    Examples
    --------
    >>> float(pg.pit_histogram(pg.gamlss("bmi ~ age", data=growth), plot=False).table.observed.sum())
    1500.0
    """
    check_model(object)
    found = pit_frequencies(object, whole("bins", bins, 2), share("level", level))
    if not drawing(plot, ax):
        return found
    (panel,) = drawn = axes(ax, size=(7, 4.8))
    table = found.table / found.table.expected.iloc[0]
    bars = panel.bar(table.index.mid, table.observed, 1 / bins, **_BARS)
    limits = band(panel, [0, 1], table.lower.iloc[0], table.upper.iloc[0], ACCENT, alpha=0.15, zorder=2)
    flat = panel.axhline(1, color=ACCENT, linewidth=1.2)
    panel.set_xlim(0, 1)
    legend(panel, [bars, flat, limits], ["observed", "expected", f"{100 * level:g}% band"], **_BELOW)
    label(panel, "PIT histogram", f"Fitted probability below {object._frame.response_name}", "Density")
    return found._on(drawn)


def rootogram(
    object: Fit,
    style: str = "hanging",
    *,
    max_count: int | None = None,
    width: int | None = None,
    plot: bool = True,
    ax: Any = None,
) -> Frequencies:
    """Draw the frequency of each count against what the model expects, on the scale of square roots.

    On that scale chance moves a bar by up to about 1, which the band shows.

    Parameters
    ----------
    style
        "hanging" hangs the bars from the expected curve, so that they should end at zero. "standing" stands them on
        zero, and "suspended" draws only the expected less the observed.
    max_count, width
        The count of the last bar, which also holds all above it, and the number of counts in a bar. By default there
        are at most 40 bars.
    plot, ax
        False for only the numbers; and matplotlib axes to draw on.

    Examples
    --------
    >>> m = pg.gamlss("round(bmi) ~ age", family=pg.PO(), data=growth)
    >>> float(pg.rootogram(m, plot=False).table.expected.sum().round(6))
    1500.0
    """
    check_model(object)
    choice("style", style, ("hanging", "standing", "suspended"))
    max_count = None if max_count is None else whole("max_count", max_count, 1)
    found = count_frequencies(object, max_count, None if width is None else whole("width", width, 1))
    if not drawing(plot, ax):
        return found
    (panel,) = drawn = axes(ax, size=(7, 4.8))
    panel.use_sticky_edges = False
    observed, expected = np.sqrt(found.table[["observed", "expected"]].to_numpy().T)
    at, gap = np.arange(observed.size), expected - observed
    heights, bottoms = gap if style == "suspended" else observed, gap if style == "hanging" else 0
    keys: dict[str, Any] = {
        "expected less observed" if style == "suspended" else "observed": panel.bar(at, heights, 0.85, bottoms, **_BARS)
    }
    if style != "suspended":
        keys["expected"] = panel.plot(at, expected, "o-", color=ACCENT, markersize=4, linewidth=1.2)[0]
    x, middle = (at, expected) if style == "standing" else ([-0.7, at.size - 0.3], np.zeros(2))
    keys["limits of chance"] = band(panel, x, middle - 1, middle + 1, ACCENT, alpha=0.13, zorder=2)
    panel.axhline(0, color="0.2", linewidth=0.8)
    step = -(-at.size // _MOST_TICKS)
    named = [*at[: max(at.size - step, 1) : step], at[-1]]
    ticks(panel, found.table.index[named], named)
    legend(panel, list(keys.values()), keys, **(_BELOW if style == "suspended" else {}))
    label(panel, f"{style.capitalize()} rootogram", str(found.table.index.name), "Square root of frequency")
    return found._on(drawn)


def influence_plot(object: Fit, id_n: int = 5, *, plot: bool = True, ax: Any = None, rng: Any = None) -> Influence:
    """Plot each row's residual against its leverage on mu, with Cook's distance as the area of its circle.

    The dashed lines are at residuals of ±2, and at twice and three times the mean leverage.

    Parameters
    ----------
    id_n
        How many of the most influential rows to name.
    plot, ax, rng
        False for only the numbers; matplotlib axes to draw on; and the seed of randomised residuals.

    Examples
    --------
    >>> pg.influence_plot(pg.glm("bmi ~ age", data=growth), 3, plot=False).largest.shape
    (3, 3)
    """
    found = influence(object, whole("id_n", id_n, 0), rng)
    if not drawing(plot, ax):
        return found
    (panel,) = drawn = axes(ax, size=(7, 5.2))
    table, strong = found.table, found.table.nlargest(_BUBBLES, "cooks").dropna()
    scatter(panel, table.leverage.to_numpy(), table.residual.to_numpy(), scale=0.7)
    scale = _LARGEST_BUBBLE / (strong.cooks.max() or 1)
    panel.scatter(
        strong.leverage, strong.residual, scale * strong.cooks, BAND, edgecolors=INK, linewidths=0.5, alpha=0.6
    )
    rules: dict[str, Any] = {"color": POINTS, "linewidth": 0.8, "linestyle": "--"}
    for residual, times in ((-2, 2), (2, 3)):
        panel.axhline(residual, **rules)
        if times * table.leverage.mean() < table.leverage.max():
            panel.axvline(times * table.leverage.mean(), **rules)
    panel.margins(0.12)
    _name_rows(panel, found, scale)
    label(panel, "Influence (area shows Cook's distance)", "Leverage", found._title)
    return found._on(drawn)


def _name_rows(ax: Any, found: Influence, scale: float) -> None:
    """Write each name beside its circle, towards the middle, and lower if it would cover another."""
    ax.autoscale_view()
    taken: list[Any] = []
    for name, row in found.largest.dropna().sort_values("residual", ascending=False).iterrows():
        place = ax.transData.transform((row.leverage, row.residual)) * 72 / ax.figure.dpi
        drop = 0.0
        for other in taken:
            if abs(other[0] - place[0]) < 60:
                drop = min(drop, other[1] - 11 - place[1])
        taken.append(place + np.array([0, drop]))
        side = 1 if row.leverage < np.mean(ax.get_xlim()) else -1
        style: dict[str, Any] = {
            "ha": "left" if side > 0 else "right",
            "va": "center",
            "color": ACCENT,
            "size": "small",
        }
        style["bbox"] = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.5}
        offset = side * (np.sqrt(scale * row.cooks) / 2 + 7), drop
        line = {"arrowstyle": "-", "color": ACCENT, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 0}
        point = row.leverage, row.residual
        ax.annotate(str(name), point, offset, textcoords="offset points", arrowprops=line, **style, **LITERAL)
