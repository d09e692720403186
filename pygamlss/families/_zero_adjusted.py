"""Hurdle laws: one parameter is the probability of 0, and the base law describes only the other values."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import ZERO, Expr, Kernel, Probability, exp, log1mexp, logaddexp, maximum, where
from pygamlss.families._functions import draws
from pygamlss.families._inflated import Inflated
from pygamlss.families._law import SQUARED_SCORE, Law, Start, Weights
from pygamlss.families._quantiles import quantiles, rough_quantile
from pygamlss.families._sample import Sample
from pygamlss.families._wrapper import Wrapper

_MOSTLY_ZERO = -0.01  # above this log P(0), its rounding error would show in 1 - P(0)


class ZeroAdjusted(Inflated):
    """y is 0 with the added parameter's probability. Otherwise it comes from `base`, given that it is not 0."""

    def __init__(self) -> None:
        if self.base.support.whole and self.base.support.low == 0:
            self.base = PositiveCounts(self.base)
        super().__init__()

    def weights(self, y: Expr, *values: Expr) -> Weights:
        if self.support.whole:
            return *(SQUARED_SCORE,) * len(self.base.parameters), *self.share_weights(*self.of_added(values))
        return super().weights(y, *values)


class PositiveCounts(Wrapper):
    """A law of counts, truncated at zero."""

    built_on_base = ("mean", "variance")

    def __init__(self, base: Law) -> None:
        self.base, self.support = base, replace(base.support, low=1)
        super().__init__()

    def zero(self, values: Sequence[Expr]) -> Probability:
        """Return the base's probability of 0. Most rows can do without its cdf, which is slow."""
        from_density = Probability.from_log_lower(self.base.log_density(ZERO, *values))
        enough = from_density.log_lower < _MOSTLY_ZERO
        # A special function that the density and the cdf share would run for every row: NaN keeps them apart.
        from_cdf = self.base.cdf_anywhere(ZERO, *(where(enough, math.nan, x) for x in values))
        return from_density.where(enough, from_cdf)

    def log_density(self, y: Expr, *values: Expr) -> Expr:
        return self.base.log_density(y, *values) - self.zero(values).log_upper

    def cdf(self, y: Expr, *values: Expr) -> Probability:
        # F(y) - F(0) = F(y) S(0) - F(0) S(y). Taken from the odds, it keeps its digits in either tail.
        p, zero = self.base.cdf(y, *values), self.zero(values)
        return Probability.from_logs(p.log_lower + zero.log_upper + log1mexp(zero.odds - p.odds), p.log_upper)

    def _base_odds(self, odds: Expr, *values: Expr) -> Expr:
        p = Probability.from_odds(odds)
        return where(abs(odds) < math.inf, logaddexp(self.zero(values).odds, p.log_lower) - p.log_upper, odds)

    def guess(self, p: Probability, *values: Expr) -> Expr:
        return maximum(rough_quantile(self.base, self._base_odds(p.odds, *values), values), 1)

    def search(self, odds: Floats, *values: Floats) -> Floats:
        odds = self.compiled("base odds", lambda: Kernel(self._base_odds, 1 + len(values)))(odds, *values)
        return np.maximum(quantiles(self.base, odds, values), 1)

    def mean(self, *values: Expr) -> Expr:
        assert self.base.mean is not None
        return self.base.mean(*values) / self.zero(values).upper

    def variance(self, *values: Expr) -> Expr:
        assert self.base.mean is not None
        assert self.base.variance is not None
        variance, zero = self.base.variance(*values) + ZERO, self.zero(values)
        truncated = (variance - self.base.mean(*values) ** 2 * exp(zero.odds)) / zero.upper
        return where(variance < math.inf, maximum(truncated, 0), math.inf)

    def start(self, y: Sample, **known: Floats) -> Start:
        return self.base.start(y, **known)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...], *values: Floats) -> Floats:
        # Only the zeros are drawn again, and by inversion, since rejection might never end.
        y = np.array(draws(self.base, size, values, rng))
        again = y == 0
        odds = rng.logistic(size=np.count_nonzero(again))
        y[again] = self.search(odds, *(np.broadcast_to(x, size)[again] for x in values))
        return y
