"""The summary of quantile residuals that R's plot() prints."""

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.families._names import qNO

_DENSITY_POINTS = 512


def normal_scores(n: int) -> Floats:
    """Return the expected order of a standard normal sample, with R's plotting positions."""
    shift = 3 / 8 if n <= 10 else 1 / 2
    return qNO((np.arange(1, n + 1) - shift) / (n + 1 - 2 * shift))


def residual_moments(z: Floats) -> pd.Series:
    """Return the mean, variance, skewness, kurtosis and Filliben's correlation: 0, 1, 0, 3 and 1 for a right model."""
    with np.errstate(all="ignore"):
        centred, scores = z - z.mean(), normal_scores(z.size)
        variance = centred @ centred / (z.size - 1)
        filliben = np.sort(centred) @ scores / np.sqrt((centred @ centred) * (scores @ scores))
        values = [z.mean(), variance, np.mean(centred**3) / variance**1.5, np.mean(centred**4) / variance**2, filliben]
    return pd.Series(values, ["mean", "variance", "skewness", "kurtosis", "Filliben"])


def density_estimate(z: Floats) -> tuple[Floats, Floats]:
    """Return a grid and a Gaussian kernel density on it, with Silverman's bandwidth. Binning makes it O(n)."""
    spread = min(z.std(), float(np.ptp(np.quantile(z, [0.25, 0.75]))) / 1.34) or z.std() or 1
    width = 0.9 * spread * z.size**-0.2
    counts, edges = np.histogram(z, _DENSITY_POINTS, (z.min() - 3 * width, z.max() + 3 * width), density=True)
    grid = (edges[1:] + edges[:-1]) / 2
    kernel = np.exp(-0.5 * ((grid[:, None] - grid) / width) ** 2)
    return grid, kernel @ counts / kernel[_DENSITY_POINTS // 2].sum()
