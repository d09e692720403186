"""The summary of quantile residuals that R's plot() prints, and their density."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss.diagnostics._sample import Diagnostic
from pygamlss.families._names import qNO
from pygamlss.model._printing import number

_DENSITY_POINTS = 512
_MOST_RANKS = 3000  # finer than any screen
_TITLES = ("mean  ", "variance  ", "coef. of skewness ", "coef. of kurtosis ", "Filliben correlation coefficient ")


@dataclass(frozen=True, eq=False, repr=False)
class ResidualSummary(Diagnostic):
    """What `plot` found: the `summary` of the residuals, which prints as in R."""

    summary: pd.Series
    _heading: str | None

    def __str__(self) -> str:
        if self._heading is None:
            return ""
        lines = [f"{title:>33} =  {number(value)} " for title, value in zip(_TITLES, self.summary, strict=True)]
        return "\n".join(["*" * 66, f"\t      {self._heading}", *lines, "*" * 66])


def normal_scores(n: int) -> Floats:
    """Return the expected order of a standard normal sample, with R's plotting positions."""
    shift = 3 / 8 if n <= 10 else 1 / 2
    return qNO((np.arange(1, n + 1) - shift) / (n + 1 - 2 * shift))


def spread_ranks(ordered: Floats) -> Positions:
    """Return all the positions in sorted values; or, of many, those that cover their range evenly, with both ends."""
    if ordered.size <= _MOST_RANKS:
        return np.arange(ordered.size)
    return np.unique(np.searchsorted(ordered, np.linspace(ordered[0], ordered[-1], _MOST_RANKS)))


def central_moments(z: Floats) -> tuple[float, float, float]:
    """Return the second, third and fourth."""
    centred = z - z.mean()
    squares = centred * centred
    return squares.mean(), squares @ centred / z.size, squares @ squares / z.size


def residual_moments(z: Floats) -> pd.Series:
    """Return the mean, variance, skewness, kurtosis and Filliben's correlation: 0, 1, 0, 3 and 1 for a right model."""
    with np.errstate(all="ignore"):
        centred, scores = z - z.mean(), normal_scores(z.size)
        variance = centred @ centred / (z.size - 1)
        filliben = np.sort(centred) @ scores / np.sqrt((centred @ centred) * (scores @ scores))
        _, third, fourth = central_moments(z)
        values = [z.mean(), variance, third / variance**1.5, fourth / variance**2, filliben]
    return pd.Series(values, ["mean", "variance", "skewness", "kurtosis", "Filliben"])


def density_estimate(z: Floats) -> tuple[Floats, Floats]:
    """Return a grid and a Gaussian kernel density on it, with Silverman's bandwidth. Binning makes it O(n)."""
    spread = min(z.std(), float(np.ptp(np.quantile(z, [0.25, 0.75]))) / 1.34) or z.std() or 1
    width = 0.9 * spread * z.size**-0.2
    counts, edges = np.histogram(z, _DENSITY_POINTS, (z.min() - 3 * width, z.max() + 3 * width), density=True)
    grid = (edges[1:] + edges[:-1]) / 2
    kernel = np.exp(-0.5 * ((grid[:, None] - grid) / width) ** 2)
    return grid, kernel @ counts / kernel[_DENSITY_POINTS // 2].sum()
