"""The Poisson, negative binomial and binomial distributions."""

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Probability, equal, log, log1p, log1pmx, logit, stirling, where
from pygamlss.families._domains import CLOSED_UNIT, COUNTS, POSITIVE
from pygamlss.families._law import SQUARED_SCORE, Law, Parameter, Start, Weights, trials
from pygamlss.families._sample import Sample
from pygamlss.families._standard import StandardBeta, StandardGamma, log_factorial_excess, poisson_distance


class PO(Law):
    """Mean and variance mu."""

    title = "Poisson"
    support = COUNTS
    mu = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr) -> Expr:
        return -poisson_distance(y, mu) - log_factorial_excess(y)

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
        return mixing + remainder - poisson_distance(y, mu * ratio) - log_factorial_excess(y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return StandardBeta(1 / sigma, y + 1).cdf(-log(mu * sigma))

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / (mu * (1 + sigma * mu)), SQUARED_SCORE

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return mu * (1 + sigma * mu)

    def start(self, y: Sample) -> Start:
        return y.mean, max((y.variance - y.mean) / y.mean**2, 0.1)

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats) -> ArrayLike:
        return rng.poisson(rng.gamma(1 / sigma, mu * sigma, size))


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
