"""pdf_plot(): the distributions of some rows, or of a family."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss.diagnostics._densities import Mixture
from pygamlss.families import FamilyLike, as_gamlss_family
from pygamlss.families._functions import checked_arguments
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._placed import distribution
from pygamlss.model._printing import Printed
from pygamlss.plots._canvas import ACCENT, INK, band, label, panels
from pygamlss.plots._conditioned import drawing
from pygamlss.plots._r_style import colour
from pygamlss.terms._settings import flag, number, whole


@dataclass(frozen=True, repr=False)
class DensityPlot(Printed):
    """What `pdf_plot` found and drew.

    Attributes
    ----------
    parameters
        A row for each distribution.
    densities
        A table for each, indexed by y: its ``density``, and the ``probability`` of a count or an atom.
    figure, axes
        None and empty if nothing was drawn.
    """

    parameters: pd.DataFrame
    densities: list[pd.DataFrame]
    figure: Any
    axes: list[Any]

    def __str__(self) -> str:
        return str(self.parameters)


def pdf_plot(
    obj: Fit | None = None,
    obs: int | Sequence[int] | None = None,
    family: FamilyLike | None = None,
    mu: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    nu: ArrayLike | None = None,
    tau: ArrayLike | None = None,
    from_: float | None = None,
    to: float | None = None,
    min: float | None = None,
    max: float | None = None,
    no_points: int = 201,
    no_title: bool = False,
    col: Any = INK,
    y_axis_lim: float = 1.1,
    frame_plot: bool = False,
    *,
    newdata: Any = None,
    plot: bool = True,
    ax: Any = None,
    **known: ArrayLike,
) -> DensityPlot:
    """Plot the distributions that a model gives some rows, or a family at given parameters. R: ``pdf.plot``.

    Parameters
    ----------
    obj, obs, newdata
        A model, and the positions of rows, from 1 as in R. By default the first row of the fit, or all of `newdata`.
    family, mu, sigma, nu, tau
        In place of a model: a family (by default NO), and one or more values of each of its parameters.
    from_, to, min, max
        The range of y, under either pair of names. By default it holds nearly all of each distribution.
    no_points
        The number of points of a curve.
    no_title, col, y_axis_lim, frame_plot
        Whether to leave out the titles; the colour; the top of the axis as a multiple of the peak; whether to frame.
    plot
        False gives only the numbers.
    ax
        Matplotlib axes to draw on, one for each distribution.
    **known
        ``bd`` for a binomial family, or the limits of a truncated one.

    Examples
    --------
    >>> pg.pdf_plot(family=pg.NBI(), mu=[2, 8], sigma=0.5).parameters.shape
    (2, 2)
    """
    given = {name: x for name, x in dict(mu=mu, sigma=sigma, nu=nu, tau=tau).items() if x is not None}
    if obj is None:
        if obs is not None or newdata is not None:
            raise ValueError("obs= and newdata= choose rows of a model, so they need one as the first argument.")
        table, laws, name = *_of_family(as_gamlss_family("NO" if family is None else family), given | known), "y"
    else:
        check_model(obj)
        if given or family is not None:
            raise ValueError("Give either a model, or a family and its parameters.")
        table, laws, name = *_of_model(obj, obs, newdata, known), obj._frame.response_name
    extents = np.array([each.extent() for each in laws])
    low = _end("from_", from_, "min", min, extents[:, 0].min())
    high = _end("to", to, "max", max, extents[:, 1].max())
    if low > high:
        raise ValueError(f"The range of y is empty: it runs from {low:g} to {high:g}.")
    densities = [each.table(low, high, whole("no_points", no_points, 2)) for each in laws]
    if not drawing(plot, ax):
        return DensityPlot(table, densities, None, [])

    col, top, law = colour("col", col), number("y_axis_lim", y_axis_lim, 0, above=True), laws[0].law
    drawn = panels(ax, len(laws))
    for panel, values, (row, parameters) in zip(drawn, densities, table.iterrows(), strict=True):
        curve, masses = values["density"].dropna(), values["probability"].dropna()
        if law.kind == "Discrete":
            stems(panel, masses.index, masses, col)
            whole_ticks(panel)
        else:
            panel.plot(curve.index, curve, color=col)
            band(panel, curve.index, 0, curve, col, alpha=0.15)
            if masses.size:
                stems(probability_axis(panel), masses.index, masses, ACCENT)
        panel.locator_params("x", nbins=5)
        shown = masses if law.kind == "Discrete" else curve
        panel.set_ylim(0, top * np.max(shown[np.isfinite(shown)].to_numpy(), initial=0) or None)
        if flag("frame_plot", frame_plot):
            panel.spines[:].set_visible(True)
        first = law.name if obj is None else f"{law.name}, index {row}"
        title = (
            first
            + "\n"
            + ", ".join(f"{key}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{x:.4g}" for key, x in parameters.items())
        )
        label(panel, "" if flag("no_title", no_title) else title, name, height_label(law.kind))
        panel.title.set_fontsize("medium")
    return DensityPlot(table, densities, drawn[0].figure, drawn)


def _end(name: str, value: Any, other_name: str, other: Any, default: float) -> float:
    if value is not None and other is not None and value != other:
        raise ValueError(f"{name}= and {other_name}= mean the same: give one of them.")
    return number(name, value) if value is not None else default if other is None else number(other_name, other)


def _of_family(family: Any, given: Mapping[str, ArrayLike]) -> tuple[pd.DataFrame, list[Mixture]]:
    law = family._law
    for name in given.keys() - law.arguments.keys():
        raise TypeError(f"{name!r} is not an argument of the family {law.name}, which has {', '.join(law.arguments)}.")
    if absent := [name for name in law.parameters if name not in given]:
        raise ValueError(f"Give a fitted model, or {' and '.join(absent)} for the family {law.name}.")
    values = {name: given.get(name, each.default) for name, each in law.arguments.items()}
    columns = [np.ravel(x) for x in np.broadcast_arrays(*checked_arguments(law, values))]
    table = pd.DataFrame(dict(zip(values, columns, strict=True)))
    return table[[x for x in values if x in given or x == "bd"]], _each_row(law, table)


def _of_model(model: Fit, obs: Any, newdata: Any, known: Mapping[str, ArrayLike]) -> tuple[pd.DataFrame, list[Mixture]]:
    fitted = distribution(model, newdata, known)
    if obs is None:
        obs = 1 if newdata is None else range(1, len(fitted) + 1)
    rows, law = [whole("obs", x, 1, len(fitted)) - 1 for x in np.ravel(obs).tolist()], fitted.family._law
    columns = (np.broadcast_to(x, len(fitted))[rows] for x in fitted._arguments)
    table = pd.DataFrame(dict(zip(law.arguments, columns, strict=True)), fitted.index[rows])
    return table[[x for x in table if x in law.parameters or x == "bd"]], _each_row(law, table)


def _each_row(law: Any, table: pd.DataFrame) -> list[Mixture]:
    if table.empty or table.isna().any(axis=None):
        raise ValueError("There is no distribution to plot: no row was chosen, or one has a missing value.")
    return [Mixture.single(law, row) for row in table.to_numpy()]


def height_label(kind: str) -> str:
    return "Probability" if kind == "Discrete" else "Density"


def stems(ax: Any, y: Any, heights: Any, col: Any, width: float = 1.5, style: Any = "-") -> Any:
    ax.vlines(y, 0, heights, color=col, linewidth=width * min(1, 60 / max(len(y), 1)), linestyle=style, zorder=3)
    return ax.plot(y, heights, "o", color=col, markersize=np.interp(len(y), [20, 120], [5, 1.5]), zorder=3)[0]


def whole_ticks(ax: Any) -> None:
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)


def probability_axis(ax: Any) -> Any:
    """An atom's probability has no unit, so it cannot share an axis with a density."""
    right = ax.twinx()
    right.set_ylim(0, 1.05)
    right.set_ylabel("Probability of the point", color=ACCENT)
    right.tick_params(axis="y", colors=ACCENT)
    right.spines["top"].set_visible(False)
    return right
