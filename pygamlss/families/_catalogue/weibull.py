"""The exponential distribution and its powers, each given by its cumulative hazard."""

import math

import numpy as np

from pygamlss.families._algebra import (
    Expr,
    Number,
    Probability,
    digamma,
    exp,
    expm1,
    exprel,
    lgamma,
    log,
    log1prel,
    where,
)
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import Law, Parameter, Start, Weights
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample
from pygamlss.families._series import polynomial

_LOG_VARIANCE = math.pi**2 / 6  # of the logarithm of a standard exponential, whose mean is minus Euler's constant


def _curvature(h: Expr) -> Expr:
    """Return (lgamma(1 + h) + euler h) / h^2, for h > 0."""
    from scipy.special import zeta

    series = polynomial(-h, [zeta(k) / k for k in range(2, 12)])
    return where(h < 0.03, series, (lgamma(1 + h) + np.euler_gamma * h) / h**2)


def _log_relative_square(h: Expr) -> Expr:
    """Return log(E[x^2] / E[x]^2) / h^2, where x is a standard exponential to the power h."""
    return 4 * _curvature(2 * h) - 2 * _curvature(h)


def _shape_information(shift: Number) -> Number:
    """Return the information for log(shape), when log(hazard) = shape * log(y / constant) + shift."""
    return _LOG_VARIANCE + (1 - np.euler_gamma - shift) ** 2


class EXP(Law):
    """Mean and standard deviation mu."""

    title = "Exponential"
    support = POSITIVE
    mu = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr) -> Expr:
        return -y / mu - log(mu)

    def cdf(self, y: Expr, mu: Expr) -> Probability:
        return Probability.from_log_hazard(log(y / mu))

    def quantile(self, p: Probability, mu: Expr) -> Expr:
        return -mu * p.log_upper

    def weights(self, y: Expr, mu: Expr) -> Weights:
        return (1 / mu**2,)

    def mean(self, mu: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr) -> Expr:
        return mu**2

    def start(self, y: Sample) -> Start:
        return (y.mean,)


class WEI(Law):
    """Scale mu and shape sigma: the cumulative hazard is (y / mu)^sigma."""

    # Only log(mu) is used, so the relatives below may pass a scale that would overflow.
    title = "Weibull"
    support = POSITIVE
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        log_hazard = sigma * (log(y) - log(mu))
        return log_hazard - exp(log_hazard) + log(sigma) - log(y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return Probability.from_log_hazard(sigma * (log(y) - log(mu)))

    def quantile(self, p: Probability, mu: Expr, sigma: Expr) -> Expr:
        return exp(log(mu) + p.log_hazard / sigma)

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return (sigma / mu) ** 2, _shape_information(0) / sigma**2

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return exp(log(mu) + lgamma(1 + 1 / sigma))

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return exp(2 * log(mu) + lgamma(1 + 2 / sigma)) * -expm1(-_log_relative_square(1 / sigma) / sigma**2)

    def start(self, y: Sample) -> Start:
        logs = y.map(np.log)
        sigma = math.sqrt(_LOG_VARIANCE) / logs.sd
        return np.exp(logs.mean + np.euler_gamma / sigma), sigma


class WEI2(Reparameterised):
    """The Weibull of proportional hazards: the cumulative hazard is mu y^sigma."""

    title = "Weibull type 2"
    base = WEI()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, Expr]:
        return exp(-log(mu) / sigma), sigma

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / mu**2, _shape_information(log(mu)) / sigma**2

    def start(self, y: Sample) -> Start:
        scale, sigma = self.base.start(y)
        return scale**-sigma, sigma


class WEI3(Reparameterised):
    """The Weibull with mean mu and shape sigma."""

    title = "Weibull type 3"
    base = WEI()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, Expr]:
        return exp(log(mu) - lgamma(1 + 1 / sigma)), sigma

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return (sigma / mu) ** 2, _shape_information(digamma(1 + 1 / sigma)) / sigma**2

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def start(self, y: Sample) -> Start:
        return y.mean, self.base.start(y)[1]


class RGE(Law):
    """A Weibull of shape 1 / nu, shifted to y > mu - sigma / nu. As nu tends to 0 it becomes the Gumbel, GU."""

    title = "Reverse-Generalized-Extreme"
    support = REAL
    mu = Parameter(REAL, 1, "identity")
    sigma = Parameter(POSITIVE, 0.1, "log")
    nu = Parameter(POSITIVE, 1, "log")

    def bounds(self, mu: Expr, sigma: Expr, nu: Expr) -> tuple[Number, Number]:
        return mu - sigma / nu, math.inf

    def log_hazard(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        z = (y - mu) / sigma
        return where(nu * z > -1, z * log1prel(nu * z), -math.inf)

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        log_hazard = self.log_hazard(y, mu, sigma, nu)
        return where(log_hazard > -math.inf, (1 - nu) * log_hazard - exp(log_hazard) - log(sigma), -math.inf)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Probability:
        return Probability.from_log_hazard(self.log_hazard(y, mu, sigma, nu))

    def quantile(self, p: Probability, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu + sigma / nu * expm1(nu * p.log_hazard)

    def mean(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        slope = nu * _curvature(nu) - np.euler_gamma
        return mu + sigma * slope * exprel(nu * slope)

    def variance(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        spread = _log_relative_square(nu)
        return sigma**2 * exp(lgamma(1 + 2 * nu)) * spread * exprel(-spread * nu**2)

    def start(self, y: Sample) -> Start:
        mu = y.quantile(1 - 1 / math.e)
        return mu, y.sd, min(0.3, 0.7 * y.sd / (mu - y.values.min()))  # with every y well above the bound
