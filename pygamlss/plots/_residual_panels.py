"""plot(): four views of the quantile residuals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import DataWarning, warn
from pygamlss.diagnostics._moments import density_estimate, normal_scores, residual_moments
from pygamlss.model._fit import Fit
from pygamlss.model._printing import Printed, number
from pygamlss.model._residuals import residual_rows, residuals
from pygamlss.plots._canvas import ACCENT, INK, axes, label, scatter
from pygamlss.quantiles._curves import Covariate

_RUG_MARKS = 2000
_TITLES = ("mean  ", "variance  ", "coef. of skewness ", "coef. of kurtosis ", "Filliben correlation coefficient ")


@dataclass(frozen=True, repr=False)
class ResidualPlot(Printed):
    """What `plot` drew: the `figure`, its four `axes`, and the `summary` of the residuals, which prints as in R."""

    figure: Any
    axes: list[Any]
    summary: pd.Series
    _heading: str | None

    def __str__(self) -> str:
        if self._heading is None:
            return ""
        lines = [f"{title:>33} =  {number(value)} " for title, value in zip(_TITLES, self.summary, strict=True)]
        return "\n".join(["*" * 66, f"\t      {self._heading}", *lines, "*" * 66])


def plot(x: Fit, xvar: Any = None, *, summaries: bool = True, ax: Any = None, rng: Any = None) -> ResidualPlot:
    """Plot the quantile residuals against the fitted mu and the index, as a density, and as a Q-Q plot. R: ``plot``.

    Parameters
    ----------
    xvar
        A column name or an array, in place of the index.
    summaries
        Whether the result prints the moments of the residuals.
    ax
        Four matplotlib axes to draw on.
    rng
        For randomised residuals, as in `residuals`.

    Examples
    --------
    >>> drawn = pg.plot(pg.gamlss("bmi ~ pb(age)", family=pg.BCT(), data=growth), xvar="age")
    >>> len(drawn.axes)
    4
    """
    z, rows = residuals(x, rng=rng).to_numpy(), residual_rows(x)
    covariate = None if xvar is None else Covariate.of(x, xvar)
    along = np.arange(1.0, z.size + 1) if covariate is None else covariate.values[rows]
    mu, name = np.broadcast_to(x._fitted("mu"), x.N)[rows], "index" if covariate is None else covariate.name
    if not (finite := np.isfinite(z)).all():
        warn(f"{np.sum(~finite)} residuals are not finite, and are left out of the plot and its summary.", DataWarning)
        z, along, mu = z[finite], along[finite], mu[finite]

    fitted, ordered, density, qq = panels = axes(ax, 2, 2, (9, 7))
    for panel, position in ((fitted, mu), (ordered, along)):
        scatter(panel, position, z)
        panel.axhline(0, color=ACCENT, linewidth=1)
    label(fitted, "Against fitted values", "Fitted mu", "Quantile residuals")
    label(ordered, f"Against {name}", name, "Quantile residuals")

    grid, estimate = density_estimate(z)
    density.plot(grid, estimate, color=INK, label="residuals")
    density.plot(grid, np.exp(-0.5 * grid**2) / np.sqrt(2 * np.pi), color=ACCENT, linewidth=1, label="normal")
    z = np.sort(z)
    marks = z[np.unique(np.searchsorted(z, np.linspace(z[0], z[-1], _RUG_MARKS)))]
    density.plot(marks, np.zeros(marks.size), "|", color=INK, alpha=0.3)
    density.legend(frameon=False)
    label(density, "Density estimate", "Quantile residuals", "Density")

    scores = normal_scores(z.size)
    shown = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], 2 * _RUG_MARKS)))
    scatter(qq, scores[shown], z[shown])
    qq.axline((0, 0), slope=1, color=ACCENT, linewidth=1)
    label(qq, "Normal Q-Q plot", "Theoretical quantiles", "Sample quantiles")
    heading = f"Summary of the {'' if x.type == 'Continuous' else 'Randomised '}Quantile Residuals"
    return ResidualPlot(fitted.figure, panels, residual_moments(z), heading if summaries else None)
