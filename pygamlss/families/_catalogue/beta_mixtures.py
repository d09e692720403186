"""Binomial, negative binomial and geometric counts whose probability has a beta distribution."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    ONE,
    ZERO,
    Expr,
    Number,
    Probability,
    exp,
    expm1,
    log,
    log1p,
    special,
    sqrt,
    stirling,
)
from pygamlss.families._catalogue.counts import binomial_dispersion, overdispersion
from pygamlss.families._domains import COUNTS, POSITIVE, UNIT
from pygamlss.families._law import SQUARED_SCORE, Law, Parameter, Start, Weights, trials
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL, log_factorial_excess, poisson_distance


@dataclass(frozen=True)
class _Mixing:
    """The beta distribution with mean p = 1 - q, whose shapes are a = p / spread and b = q / spread."""

    p: Expr
    q: Expr
    spread: Expr

    @property
    def shapes(self) -> tuple[Expr, Expr]:
        return self.p / self.spread, self.q / self.spread

    def log_average(self, s: Expr, f: Expr) -> Expr:
        """Return the log of the mean of x^s (1 - x)^f, over that function's maximum.

        This is B(a + s, b + f) / B(a, b), as the deviance of the table (s, f; a, b) and Stirling's remainders.
        No large terms cancel, whether the counts or the shapes are huge.
        """
        (a, b), n = self.shapes, s + f
        growth = log1p(n * self.spread)
        surplus = (s * self.q - f * self.p) / (1 + n * self.spread)

        def column(count: Expr, shape: Expr, share: Expr, shift: Expr) -> Expr:
            gain = log1p(count / shape)
            log_ratio = gain - growth  # of the share after the counts to the share before them
            observed = poisson_distance(count, -shift, log_ratio + log(share) + log(n / count))
            remainder = stirling(shape + count) - stirling(shape) - gain / 2
            return remainder - observed - poisson_distance(shape, shift, log_ratio)

        remainder = stirling(1 / self.spread + n) - stirling(1 / self.spread) - growth / 2
        return column(s, a, self.p, surplus) + column(f, b, self.q, -surplus) - remainder

    def log_binomial(self, s: Expr, f: Expr) -> Expr:
        """Return the log-probability of s successes in s + f trials."""
        return self.log_average(s, f) + log_factorial_excess(s + f) - log_factorial_excess(s) - log_factorial_excess(f)


def _trigamma_fall(x: Expr, step: Expr) -> Expr:
    """Return x^2 (trigamma(x) - trigamma(x + step)), which tends to the step as x grows."""
    share = x / (x + step)
    remainder = stirling(x, derivative=2) - stirling(x + step, derivative=2)
    return step * share * (1 + (1 + share) / (2 * x)) + x * (x * remainder)


class BB(Law):
    """The successes in bd trials, with mean bd mu. Two trials have the correlation sigma / (1 + sigma)."""

    title = "Beta Binomial"
    support = COUNTS
    mu = Parameter(UNIT, 0.5, "logit")
    sigma = Parameter(POSITIVE, 1, "log")
    bd = trials(10)

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, bd: Expr) -> Expr:
        return _Mixing(mu, 1 - mu, sigma).log_binomial(y, bd - y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, bd: Expr) -> Probability:
        return Probability.from_odds(special("beta_binomial_odds", y, bd, mu / sigma, (1 - mu) / sigma))

    def weights(self, y: Expr, mu: Expr, sigma: Expr, bd: Expr) -> Weights:
        observed = _trigamma_fall(mu / sigma, y) / mu**2 + _trigamma_fall((1 - mu) / sigma, bd - y) / (1 - mu) ** 2
        return observed, SQUARED_SCORE

    def mean(self, mu: Expr, sigma: Expr, bd: Expr) -> Expr:
        return bd * mu

    def variance(self, mu: Expr, sigma: Expr, bd: Expr) -> Expr:
        return bd * mu * (1 - mu) * (1 + sigma * bd) / (1 + sigma)

    def start(self, y: Sample, bd: Floats) -> Start:
        share, dispersion = binomial_dispersion(y, bd)
        others = max(y.average(bd * (bd - 1)) / y.average(bd), 1)  # the trials that share a row with a given one
        correlation = min(max(dispersion - 1, 0.1) / others, 0.9)
        return share, correlation / (1 - correlation)

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, bd: Floats) -> ArrayLike:
        return rng.binomial(bd.astype(np.int64), rng.beta(mu / sigma, (1 - mu) / sigma, size))


def _negative_mixing(mu: Expr, sigma: Expr, nu: Expr) -> _Mixing:
    total = 1 + sigma + mu * nu
    return _Mixing(mu * nu / total, (1 + sigma) / total, sigma / total)


class BNB(Law):
    """Mean mu, with a tail that falls like y^-(2 + 1 / sigma). As sigma tends to 0, it becomes NBI(mu, nu)."""

    title = "Beta Negative Binomial"
    support = COUNTS
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")
    nu = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return _negative_mixing(mu, sigma, nu).log_binomial(y, 1 / nu) - log1p(y * nu)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Probability:
        return Probability.from_odds(special("beta_negative_binomial_odds", y, 1 / nu, mu * nu / sigma, 1 + 1 / sigma))

    def guess(self, p: Probability, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        # The Poisson's mean is a product of two gamma variables over a third.
        spread = log1p(1 / mu) + log1p(nu) + log1p(sigma / (mu * nu)) + log1p(sigma / (1 + sigma))
        return mu * exp(sqrt(spread) * NORMAL.quantile(p) - spread / 2)

    def has_moment(self, order: int, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return (order - 1) * sigma < 1

    def mean(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu * (1 + mu * nu) * (1 + sigma / nu) / (1 - sigma)

    def start(self, y: Sample) -> Start:
        # Exchanging nu with its twin sigma / (mu nu) gives the same distribution, so the likelihood has two maxima
        # and a saddle between them. R starts from a small nu: take the side where nu is the smaller.
        twin = min(overdispersion(y) / 2, 2)
        nu = min(twin / 4, 0.3 / (y.mean * twin))
        return y.mean, y.mean * nu * twin, nu

    def mirror(self, *parameters: float) -> Start:
        mu, sigma, nu = parameters
        return mu, sigma, sigma / (mu * nu)

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, nu: Floats) -> ArrayLike:
        odds = rng.gamma(mu * nu / sigma, size=size) / rng.gamma(1 + 1 / sigma, size=size)
        return rng.poisson(rng.gamma(1 / nu, odds))


class WARING(Reparameterised):
    """Mean mu, with a tail that falls like y^-(2 + 1 / sigma). As sigma tends to 0, it becomes GEOM(mu)."""

    title = "Waring"
    base = BNB()
    mu = Parameter(POSITIVE, 2, "log")
    sigma = Parameter(POSITIVE, 2, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Number, ...]:
        return mu, sigma, 1

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        return self.cdf(y, mu, sigma).log_upper + log1p(sigma) - log(mu + sigma * y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return Probability.from_log_lower(_negative_mixing(mu, sigma, ONE).log_average(y + 1, ZERO)).complement

    def guess(self, p: Probability, mu: Expr, sigma: Expr) -> Expr:
        power = 1 + 1 / sigma  # of the Pareto distribution that has the same tail and the same hazard at 0
        return power * expm1(-p.log_upper / power) / log1p((1 + sigma) / mu) - 0.5

    def start(self, y: Sample) -> Start:
        ratio = y.variance / (y.mean * (1 + y.mean))
        return y.mean, max((ratio - 1) / (ratio + 1), 0.1)


class YULE(Reparameterised):
    """Mean mu, with a tail that falls like y^-(2 + 1 / mu)."""

    title = "Yule"
    base = WARING()
    mu = Parameter(POSITIVE, 2, "log")

    def to_base(self, mu: Expr) -> tuple[Number, ...]:
        return mu, mu

    def start(self, y: Sample) -> Start:
        return (y.mean,)
