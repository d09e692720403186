"""The powers of a gamma variable."""

import math

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    HALF_LOG_2PI,
    Expr,
    Number,
    Probability,
    exp,
    expm1,
    exprel,
    log,
    log_rising_excess,
    maximum,
    sqrt,
    stirling,
    where,
)
from pygamlss.families._catalogue.gamma import log_gamma_draws
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import Law, Parameter, Start, Weights
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample
from pygamlss.families._series import polynomial
from pygamlss.families._standard import NORMAL, StandardGamma

# Within these bounds on |k| and |k u|, the expansion of the normal score is good to 1e-13.
_SMALL_SKEW = 0.03
_SMALL_EXPONENT = 0.25
# The normal score is w + k g0(k w) + k^3 g1(k w) + k^5 g2(k w), where w is the signed root of the deviance. These
# Taylor coefficients of g0, g1 and g2 come from equating the two densities, one power of k at a time.
_SCORE_SERIES = (
    (1 / 3, -1 / 36, -1 / 1620, 7 / 6480, -5 / 18144, 11 / 382725, 101 / 16329600, -37 / 9797760, 9.1205e-7),
    (13 / 1620, 119 / 38880, -151 / 102060, 2.6538039e-4, 2.054211e-5, -2.84515e-5, 9.0424e-6),
    (-619 / 163296, 1.4685466e-3, -8.0787e-5, -1.4636e-4),
)
_NO_SKEW = 1e-30  # a smaller |nu| or |k| changes nothing, and its reciprocal could overflow
_NORMAL_DRAWS = 1e-6  # below this |k|, a gamma draw has too few digits to show its spread


def _exp_remainder(t: Expr) -> Expr:
    """Return (exp(t) - 1 - t) / t^2, smooth through 0."""
    return where(abs(t) < 0.1, polynomial(t, [1 / math.factorial(j) for j in range(2, 13)]), (expm1(t) - t) / t**2)


class LogGamma:
    """The u for which exp(k u) is a gamma with mean 1 and variance k^2. At k = 0 it is the standard normal."""

    def __init__(self, k: Expr) -> None:
        self.k, self.gamma = k, StandardGamma(k**-2)

    def log_density(self, u: Expr) -> Expr:
        k = self.k
        remainder = where(abs(k) < _SMALL_SKEW, k**2 * (1 / 12 - k**4 * (1 / 360 - k**4 / 1260)), stirling(k**-2))
        return -(u**2) * _exp_remainder(k * u) - HALF_LOG_2PI - remainder

    def _nearly_normal(self, u: Expr) -> Expr:
        return (abs(self.k) < _SMALL_SKEW) & (abs(self.k * u) < _SMALL_EXPONENT)

    def _normal_score(self, u: Expr) -> Expr:
        k = self.k
        w = u * sqrt(2 * _exp_remainder(k * u))
        return w + sum(k ** (2 * j + 1) * polynomial(k * w, series) for j, series in enumerate(_SCORE_SERIES))

    def cdf(self, u: Expr) -> Probability:
        k = self.k
        odds = self.gamma.cdf(k * u - log(k**2)).odds
        near = NORMAL.cdf(self._normal_score(u)).odds
        return Probability.from_odds(where(self._nearly_normal(u), near, where(k < 0, -odds, odds)))

    def quantile(self, p: Probability) -> Expr:
        k, z = self.k, NORMAL.quantile(p)
        u = z - k * (z**2 + 2) / 6 + k**2 * z * (z**2 + 5) / 36  # Cornish and Fisher's, then two Newton steps
        for _ in range(2):
            u -= (self._normal_score(u) - z) * sqrt(2 * _exp_remainder(k * u)) / exprel(k * u)
        far = (self.gamma.log_quantile(p.complement.where(k < 0, p)) + log(k**2)) / k
        return where(self._nearly_normal(z), u, far)


class GG(Law):
    """(y / mu)^nu is a gamma with mean 1 and coefficient of variation sigma |nu|; nu = 0 is the log-normal."""

    title = "generalised Gamma Lopatatsidis-Green"
    support = POSITIVE
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 0.5, "log")
    nu = Parameter(REAL, 1, "identity")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return LogGamma(sigma * nu).log_density(log(y / mu) / sigma) - log(sigma) - log(y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Probability:
        return LogGamma(sigma * nu).cdf(log(y / mu) / sigma)

    def quantile(self, p: Probability, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu * exp(sigma * LogGamma(sigma * nu).quantile(p))

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        shape = maximum(abs(sigma * nu), _NO_SKEW) ** -2
        of_shape = StandardGamma(shape).log_shape_information
        mean_log = shape * stirling(shape, derivative=1) - 0.5  # shape E[log(gamma)]
        of_nu = of_shape + 4 * shape**3 * stirling(shape, derivative=2) + mean_log * (mean_log + 2)
        return 1 / (mu * sigma) ** 2, 4 * of_shape / sigma**2, sigma**2 * of_nu

    def has_moment(self, order: int, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return order * sigma**2 * nu > -1

    def log_moment(self, order: int, sigma: Expr, nu: Expr) -> Expr:
        """Return log E[(y / mu)^order]."""
        nu = where(abs(nu) < _NO_SKEW, _NO_SKEW, nu)
        return log_rising_excess((sigma * nu) ** -2, order / nu)

    def mean(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu * exp(self.log_moment(1, sigma, nu))

    def variance(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        first, second = self.log_moment(1, sigma, nu), self.log_moment(2, sigma, nu)
        return mu**2 * exp(second) * -expm1(2 * first - second)

    def start(self, y: Sample) -> Start:
        logs = y.map(np.log)
        return np.exp(logs.mean), logs.sd, 0

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, nu: Floats) -> Floats:
        normal = np.abs(sigma * nu) < _NORMAL_DRAWS
        k = np.where(normal, 1, sigma * nu)
        u = (log_gamma_draws(rng, k**-2, size) + np.log(k**2)) / k
        return mu * np.exp(sigma * (np.where(normal, rng.normal(size=size), u) if normal.any() else u))


class IGAMMA(Reparameterised):
    """Mode mu; 1 / y is a gamma with coefficient of variation sigma."""

    title = "Inverse Gamma"
    base = GG()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 0.5, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Number, ...]:
        return mu * (1 + sigma**2), sigma, -1

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        of_shape = StandardGamma(sigma**-2).log_shape_information
        return 1 / (mu * sigma) ** 2, 4 * (of_shape / sigma**2 + 1 / (1 + sigma**2) ** 2)

    def start(self, y: Sample) -> Start:
        reciprocal = y.map(np.reciprocal)
        return 1 / (reciprocal.mean * (1 + reciprocal.cv**2)), reciprocal.cv
