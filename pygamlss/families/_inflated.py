"""A law with extra probability at 0, at 1 or at both."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    ZERO,
    Expr,
    Kernel,
    Probability,
    as_expr,
    equal,
    log,
    logaddexp,
    logsubexp,
    where,
)
from pygamlss.families._functions import draws
from pygamlss.families._law import SquaredScore, Start, Weights
from pygamlss.families._quantiles import quantiles, rough_quantile
from pygamlss.families._sample import Sample
from pygamlss.families._wrapper import Wrapper


class Inflated(Wrapper):
    """y is one of `points`, each with its own share of the probability, or else it comes from `base`.

    The points lie at the ends of the support: 0 at the lower, and 1 at the upper. A subclass declares a parameter
    for each. That is the point's share, unless `shares` says otherwise.
    """

    points: tuple[int, ...] = (0,)

    def __init__(self) -> None:
        super().__init__()
        self.support = self.base.support
        if 0 in self.points:
            self.support = replace(self.support, low=0, closed_low=True)
        if 1 in self.points:
            self.support = replace(self.support, closed_high=True)
        self.atoms = () if self.support.whole else self.points

    def shares(self, *added: Expr) -> tuple[Expr, ...]:
        """Return the probability of each point, and then that of the base."""
        (share,) = added
        return share, 1 - share

    def share_weights(self, *added: Expr) -> Weights:
        (share,) = added
        return (1 / (share * (1 - share)),)

    def share_start(self, *shares: float) -> Start:
        return shares

    def split(self, values: Sequence[Expr]) -> tuple[dict[int, Expr], Expr, list[Expr]]:
        """Return the share of each point, the share of the base, and the base's arguments."""
        *shares, rest = self.shares(*self.of_added(values))
        return dict(zip(self.points, shares, strict=True)), rest, self.of_base(values)

    def log_density(self, y: Expr, *values: Expr) -> Expr:
        shares, rest, arguments = self.split(values)
        result = log(rest) + self.base.log_density(y, *arguments)
        for point, share in shares.items():
            result = where(equal(y, point), log(share), result)
        return result

    def cdf(self, y: Expr, *values: Expr) -> Probability:
        shares, rest, arguments = self.split(values)
        p = self.base.cdf_anywhere(y, *arguments)
        tails = [log(rest) + p.log_lower, log(rest) + p.log_upper]
        for point, share in shares.items():
            tails[point] = logaddexp(tails[point], log(share))
        return Probability.from_logs(*tails)

    def _base_odds(self, odds: Expr, *values: Expr) -> Expr:
        """Return the base's log-odds at the same quantile. They are infinite if that lies on a point's own share."""
        p, shares = Probability.from_odds(odds), self.split(values)[0]
        lower, upper = p.log_lower, p.log_upper
        if 0 in shares:
            lower = logsubexp(lower, log(shares[0]))
        if 1 in shares:
            upper = logsubexp(upper, log(shares[1]))
        return where(equal(lower, -math.inf), lower, lower - upper)

    def quantile(self, p: Probability, *values: Expr) -> Expr:
        assert self.base.quantile is not None
        odds = self._base_odds(p.odds, *values)
        return where(
            abs(odds) < math.inf, self.base.quantile(Probability.from_odds(odds), *self.of_base(values)), odds > 0
        )

    def guess(self, p: Probability, *values: Expr) -> Expr:
        odds = self._base_odds(p.odds, *values)
        return where(abs(odds) < math.inf, rough_quantile(self.base, odds, self.of_base(values)), odds > 0)

    def search(self, odds: Floats, *values: Floats) -> Floats:
        # Beside an atom, this law's own cdf is too flat to be inverted well.
        odds = self.compiled("base odds", lambda: Kernel(self._base_odds, 1 + len(values)))(odds, *values)
        y = quantiles(self.base, odds, self.of_base(values))
        return np.where((odds == -np.inf) & ~np.isnan(y), self.support.low, y)

    def weights(self, y: Expr, *values: Expr) -> Weights:
        # A row at a point says nothing about the base.
        at_point = sum((equal(y, point) for point in self.points), ZERO)
        of_base = (
            SquaredScore(at_point | weight.where, weight.otherwise)
            if isinstance(weight, SquaredScore)
            else where(at_point, 0, weight)
            for weight in self.base.weights(y, *self.of_base(values))
        )
        return *of_base, *self.share_weights(*self.of_added(values))

    def mean(self, *values: Expr) -> Expr:
        assert self.base.mean is not None
        shares, rest, arguments = self.split(values)
        return rest * self.base.mean(*arguments) + shares.get(1, 0)

    def variance(self, *values: Expr) -> Expr:
        assert self.base.mean is not None
        assert self.base.variance is not None
        shares, rest, arguments = self.split(values)
        mean = self.base.mean(*arguments)
        between = sum(share * (mean - point) ** 2 for point, share in shares.items())
        return rest * (self.base.variance(*arguments) + between) + shares.get(0, 0) * shares.get(1, 0)

    def start(self, y: Sample, **known: Floats) -> Start:
        keep = ~np.isin(y.values, self.points)
        of_base = self.base.start(
            y.where(keep), **{name: x[keep] if np.size(x) > 1 else x for name, x in known.items()}
        )
        return *of_base, *self.share_start(*(y.average(y.values == point) for point in self.points))

    def draw(self, rng: np.random.Generator, size: tuple[int, ...], *values: Floats) -> Floats:
        def choose(uniform: Expr, y: Expr, *added: Expr) -> Expr:
            for point, share in zip(self.points, self.shares(*added), strict=False):
                y = where(abs(uniform - point) < share, point, y)
            return y

        kernel = self.compiled("choose", lambda: Kernel(choose, 2 + len(self.added)))
        return kernel(rng.random(size), draws(self.base, size, self.of_base(values), rng), *self.of_added(values))


class InflatedByOdds(Inflated):
    """Each point's parameter is its probability divided by that of the base."""

    def shares(self, *odds: Expr) -> tuple[Expr, ...]:
        return tuple(each / (1 + sum(odds)) for each in (*odds, as_expr(1)))

    def share_weights(self, *odds: Expr) -> Weights:
        others = (sum(odds[:j] + odds[j + 1 :]) for j in range(len(odds)))
        return tuple((1 + other) / (each * (1 + sum(odds)) ** 2) for each, other in zip(odds, others, strict=True))

    def share_start(self, *shares: float) -> Start:
        return tuple(share / (1 - sum(shares)) for share in shares)
