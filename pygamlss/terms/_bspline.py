"""B-spline bases and their difference penalties."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._ext import get_num_threads
from pygamlss._ext.design import bspline_basis
from pygamlss.terms._block import Block
from pygamlss.terms._penalty import split_penalty

_MARGIN = 0.01  # R's gamlss widens the range of x by this share at each end
_NEAREST_KNOTS = 1e-6  # as a share of the range: a penalty on curvature loses its digits between closer ones


@dataclass(frozen=True, eq=False)
class BSplines:
    """B-splines that go on as straight lines outside [low, high]."""

    knots: Floats
    degree: int
    low: float
    high: float
    from_range: bool = False  # the knots depend on no more than that

    @classmethod
    def over(cls, x: Floats, intervals: int, degree: int, quantiles: bool = False) -> "BSplines":
        """Lay knots as R's gamlss does: at equal steps over the widened range, or within it at quantiles."""
        low, high = float(x.min()), float(x.max())
        first, last = low - _MARGIN * (high - low), high + _MARGIN * (high - low)
        knots = first + (last - first) / intervals * np.arange(-degree, intervals + degree + 1)
        if quantiles:
            inner = np.quantile(x, np.linspace(0, 1, intervals))
            knots = np.concatenate([knots[: degree + 1], inner, knots[-degree - 1 :]])
        return cls(knots, degree, low, high, not quantiles)

    @property
    def size(self) -> int:
        return self.knots.size - self.degree - 1

    @property
    def line(self) -> tuple[Floats, float]:
        """Coefficients and a constant that add up to x itself: the Greville abscissae, about their middle."""
        middle = (self.low + self.high) / 2
        return np.convolve(self.knots[1:-1] - middle, np.full(self.degree, 1 / self.degree), "valid"), middle

    def block(self, x: Floats) -> Block:
        return Block(*bspline_basis(x, self.knots, self.degree, self.low, self.high, get_num_threads()), self.size)


@lru_cache(64)
def difference_spaces(size: int, order: int) -> tuple[Floats, Floats]:
    """Return the null space and the penalised space of the penalty on differences of this order."""
    return split_penalty(np.diff(np.eye(size), order, axis=0))


def count_distinct(x: Floats, enough: int) -> int:
    """Count the distinct values, or return `enough` as soon as the first rows show that many."""
    if len(set(x[: 4 * enough].tolist())) >= enough:
        return enough
    return min(np.unique(x).size, enough)


def spread_values(x: Floats, most: int) -> Floats:
    """Return the distinct values, or at most `most` of them that follow both the rows' density and the range."""
    values = np.unique(x)
    share = (values - values[0]) / (values[-1] - values[0])
    if values.size > most:
        position = (share + np.linspace(0, 1, values.size)) / 2
        kept = np.unique(np.interp(np.linspace(0, 1, most), position, np.arange(values.size)).round().astype(int))
        values, share = values[kept], share[kept]
    apart = (np.diff(share, prepend=-1) > _NEAREST_KNOTS) & (share < 1 - _NEAREST_KNOTS)
    return np.append(values[apart], values[-1])
