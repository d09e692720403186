"""The Poisson, negative binomial, geometric and binomial distributions."""

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    Expr,
    Probability,
    equal,
    floor,
    log,
    log1p,
    log1pmx,
    logit,
    maximum,
    softplus,
    stirling,
    where,
)
from pygamlss.families._domains import CLOSED_UNIT, COUNTS, POSITIVE, REAL, UNIT
from pygamlss.families._law import SQUARED_SCORE, Law, Parameter, Start, Weights, trials
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample
from pygamlss.families._standard import StandardBeta, StandardGamma, log_factorial_excess, poisson_distance


def first_count_reaching(x: Expr) -> Expr:
    """Return the smallest count y for which y + 1 >= x."""
    return maximum(-floor(-x) - 1, 0)


def overdispersion(y: Sample) -> float:
    """Return a start for s, where the variance is mean + s mean^2."""
    return max((y.variance - y.mean) / y.mean**2, 0.1 / max(y.mean, 1))


class PO(Law):
    """Mean and variance mu."""

    title = "Poisson"
    support = COUNTS
    mu = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr) -> Expr:
        return -poisson_distance(y, mu - y, log(mu / y)) - log_factorial_excess(y)

    def cdf(self, y: Expr, mu: Expr) -> Probability:
        return StandardGamma(y + 1).cdf(log(mu)).complement

    def weights(self, y: Expr, mu: Expr) -> Weights:
        return (1 / mu,)

    def mean(self, mu: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr) -> Expr:
        return mu

    def start(self, y: Sample) -> Start:
        return (y.mean,)

    def draw(self, rng: np.random.Generator, size: int, mu: Floats) -> ArrayLike:
        return rng.poisson(mu, size)


class NBI(Law):
    """Mean mu and variance mu + sigma mu^2."""

    title = "Negative Binomial type I"
    support = COUNTS
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        # A Poisson whose mean is that of the gamma given y, and terms that vanish one by one with sigma.
        size, ratio = 1 / sigma, (1 + sigma * y) / (1 + sigma * mu)
        excess = sigma * (y - mu) / (1 + sigma * mu)
        mixing = size * where(excess > -0.5, log1pmx(excess), log(ratio) - excess)
        remainder = stirling(size + y) - stirling(size) - 0.5 * log1p(sigma * y)
        distance = poisson_distance(y, (mu - y) / (1 + sigma * mu), log(mu * ratio / y))
        return mixing + remainder - distance - log_factorial_excess(y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return StandardBeta(1 / sigma, y + 1).cdf(-log(mu * sigma))

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / (mu * (1 + sigma * mu)), SQUARED_SCORE

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return mu * (1 + sigma * mu)

    def start(self, y: Sample) -> Start:
        return y.mean, overdispersion(y)

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats) -> ArrayLike:
        return rng.poisson(rng.gamma(1 / sigma, mu * sigma, size))


class NBII(Reparameterised):
    """Mean mu and variance (1 + sigma) mu."""

    title = "Negative Binomial type II"
    base = NBI()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, ...]:
        return mu, sigma / mu

    def start(self, y: Sample) -> Start:
        return y.mean, y.mean * overdispersion(y)


class NBF(Reparameterised):
    """The negative binomial with mean mu and variance mu + sigma mu^nu."""

    title = "NB Family"
    base = NBI()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")
    nu = Parameter(REAL, 2, "log")

    def to_base(self, mu: Expr, sigma: Expr, nu: Expr) -> tuple[Expr, ...]:
        return mu, sigma * mu ** (nu - 2)

    def start(self, y: Sample) -> Start:
        return y.mean, overdispersion(y), 2


class GEOM(Law):
    """The failures before the first success, with mean mu and variance mu + mu^2."""

    title = "Geometric"
    support = COUNTS
    mu = Parameter(POSITIVE, 2, "log")

    def log_density(self, y: Expr, mu: Expr) -> Expr:
        return -y * softplus(-log(mu)) - log1p(mu)

    def cdf(self, y: Expr, mu: Expr) -> Probability:
        return Probability.from_log_lower(-(y + 1) * log1p(1 / mu)).complement

    def quantile(self, p: Probability, mu: Expr) -> Expr:
        return first_count_reaching(-p.log_upper / log1p(1 / mu))

    def weights(self, y: Expr, mu: Expr) -> Weights:
        return (1 / self.variance(mu),)

    def mean(self, mu: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr) -> Expr:
        return mu * (1 + mu)

    def start(self, y: Sample) -> Start:
        return (y.mean,)


class GEOMo(Reparameterised):
    """The failures before the first success, where each trial succeeds with probability mu."""

    title = "Geometric original"
    base = GEOM()
    mu = Parameter(UNIT, 0.5, "logit")

    def to_base(self, mu: Expr) -> tuple[Expr, ...]:
        return ((1 - mu) / mu,)

    def start(self, y: Sample) -> Start:
        return (1 / (1 + y.mean),)


class BI(Law):
    """The successes in bd trials, each with probability mu."""

    title = "Binomial"
    support = COUNTS
    bd = trials(1)
    mu = Parameter(CLOSED_UNIT, 0.5, "logit")

    def log_density(self, y: Expr, bd: Expr, mu: Expr) -> Expr:
        def distance(count: Expr, p: Expr) -> Expr:
            return where(equal(count, 0), 0, count * (log(p) - log(count / bd))) - log_factorial_excess(count)

        return distance(y, mu) + distance(bd - y, 1 - mu) + log_factorial_excess(bd)

    def cdf(self, y: Expr, bd: Expr, mu: Expr) -> Probability:
        return StandardBeta(y + 1, bd - y).cdf(logit(mu)).complement

    def weights(self, y: Expr, bd: Expr, mu: Expr) -> Weights:
        return (bd / (mu * (1 - mu)),)

    def mean(self, bd: Expr, mu: Expr) -> Expr:
        return bd * mu

    def variance(self, bd: Expr, mu: Expr) -> Expr:
        return bd * mu * (1 - mu)

    def start(self, y: Sample, bd: Floats) -> Start:
        return (y.mean / y.average(bd),)

    def draw(self, rng: np.random.Generator, size: int, bd: Floats, mu: Floats) -> ArrayLike:
        return rng.binomial(bd.astype(np.int64), mu, size)


def binomial_dispersion(y: Sample, bd: Floats) -> tuple[float, float]:
    """Return the share of successes, and the ratio of the variance to a binomial's."""
    share = y.mean / y.average(bd)
    return share, y.average(np.square(y.values - bd * share)) / (y.mean * (1 - share))
