"""The normal distribution, its other parametrisations, and its sum with an exponential."""

import math

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    Expr,
    Probability,
    equal,
    exp,
    log,
    log1mexp,
    logaddexp,
    maximum,
    special,
    sqrt,
    where,
)
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import Law, Parameter, Start, Weights
from pygamlss.families._location_scale import LocationScale, SolvedShape
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL

_GAUSS_RULE = ((0.5 - math.sqrt(0.15), 5 / 18), (0.5, 8 / 18), (0.5 + math.sqrt(0.15), 5 / 18))  # on (0, 1)
_SHORT = 0.05  # over this share of the integrand's scale, that rule has 14 digits


class NO(LocationScale):
    """Mean mu and standard deviation sigma."""

    title = "Normal"

    def standard(self) -> SolvedShape:
        return NORMAL

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / sigma**2, 2 / sigma**2

    def start(self, y: Sample) -> Start:
        return y.mean, y.sd

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats) -> Floats:
        return rng.normal(mu, sigma, size)


class NO2(Reparameterised):
    """Mean mu and variance sigma."""

    title = "Normal with variance"
    base = NO()
    mu = Parameter(REAL, 0, "identity")
    sigma = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, Expr]:
        return mu, sqrt(sigma)

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / sigma, 0.5 / sigma**2

    def start(self, y: Sample) -> Start:
        return y.mean, y.variance


class NOF(Reparameterised):
    """Mean mu and variance sigma^2 |mu|^nu."""

    title = "normal Family"
    base = NO()
    mu = Parameter(REAL, 0, "identity")
    sigma = Parameter(POSITIVE, 1, "log")
    nu = Parameter(REAL, 0, "identity")

    def size(self, mu: Expr, nu: Expr) -> Expr:
        """Return |mu|, but 1 where 0^0 is meant."""
        return where(equal(mu, 0) & equal(nu, 0), 1, abs(mu))

    def to_base(self, mu: Expr, sigma: Expr, nu: Expr) -> tuple[Expr, Expr]:
        return mu, exp(log(sigma) + nu / 2 * log(self.size(mu, nu)))

    def constraint(self, mu: Expr, sigma: Expr, nu: Expr) -> tuple[Expr, str]:
        return self.size(mu, nu) > 0, "mu must not be 0 unless nu is, or the variance would be 0 or infinite"

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        size, (_, sd) = self.size(mu, nu), self.to_base(mu, sigma, nu)
        return 1 / sd**2 + (nu / size) ** 2 / 2, 2 / sigma**2, log(size) ** 2 / 2

    def start(self, y: Sample) -> Start:
        return y.mean, y.sd, 0


class LQNO(Reparameterised):
    """Mean mu and variance mu + sigma mu^2, as a negative binomial has."""

    title = "Normal with Linear Quadratic relationship between mean and variance"
    base = NO()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, Expr]:
        return mu, sqrt(mu * (1 + sigma * mu))

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        variance = mu * (1 + sigma * mu)
        return 1 / variance + ((1 + 2 * sigma * mu) / variance) ** 2 / 2, (mu / (1 + sigma * mu)) ** 2 / 2

    def start(self, y: Sample) -> Start:
        mu = max(y.mean, 0.1 * y.sd)
        return mu, max(y.variance - mu, 0.1 * y.variance) / mu**2


def mean_excess(t: Expr) -> Expr:
    """Return E(Z - t | Z > t) for a standard normal Z."""
    return special("normal_mean_excess", t)


class exGAUS(Law):
    """A normal with mean mu and standard deviation sigma, plus an exponential with mean nu."""

    title = "ex-Gaussian"
    support = REAL
    mu = Parameter(REAL, 5, "identity")
    sigma = Parameter(POSITIVE, 1, "log")
    nu = Parameter(POSITIVE, 1, "log")

    def log_carried(self, z: Expr, rate: Expr) -> Expr:
        """Return the log-probability that the normal is below z, and the exponential carries it above."""
        gap = rate - z
        by_hazard = NORMAL.log_density(z) - log(gap + mean_excess(gap))
        return where(gap > 0, by_hazard, rate * (rate / 2 - z) + NORMAL.cdf(-gap).log_lower)

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return self.log_carried((y - mu) / sigma, sigma / nu) - log(nu)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Probability:
        z, rate = (y - mu) / sigma, sigma / nu
        normal, carried = NORMAL.cdf(z), self.log_carried(z, rate)
        # The log of the share that is carried is minus the integral of the mean excess from -z to rate - z.
        by_rule = -rate * sum(weight * mean_excess(node * rate - z) for node, weight in _GAUSS_RULE)
        by_hazards = log((mean_excess(-z) - z) / (rate - z + mean_excess(rate - z)))
        log_share = where(
            rate < _SHORT * maximum(-z, 1), by_rule, where(z < -5, by_hazards, carried - normal.log_lower)
        )
        return Probability.from_logs(normal.log_lower + log1mexp(log_share), logaddexp(normal.log_upper, carried))

    def guess(self, p: Probability, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu + sigma * NORMAL.quantile(p) - nu * p.log_upper

    def mean(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu + nu

    def variance(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return sigma**2 + nu**2

    def start(self, y: Sample) -> Start:
        share = np.clip(np.cbrt(y.skewness / 2), 0.4, 0.9)  # of the standard deviation
        return y.mean - share * y.sd, np.sqrt(1 - share**2) * y.sd, share * y.sd

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, nu: Floats) -> Floats:
        return rng.normal(mu, sigma, size) + rng.exponential(nu, size)
