"""Tweedie's compound Poisson distribution."""

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Probability, exp, exprel, log, sign, special, sqrt, where
from pygamlss.families._catalogue.inverse_gaussian import log_ratio, weighted_excess
from pygamlss.families._domains import NON_NEGATIVE, POSITIVE, Domain
from pygamlss.families._law import SQUARED_SCORE, Law, Parameter, Start, Weights
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL

_SADDLEPOINT_SIZE = 1e9  # the saddlepoint formula's relative error is under 1 / size, as is that of rounding the sum


def _log_jumps(mean: Expr, sigma: Expr, nu: Expr) -> Expr:
    """Return the logarithm of the expected number of gamma jumps that add up to a Tweedie variable."""
    return (2 - nu) * log(mean) - log(sigma) - log(2 - nu)


def _jump_shape(nu: Expr) -> Expr:
    return (2 - nu) / (nu - 1)


def _distance(y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
    """Return the deviance over 2 sigma, for y > 0."""
    log_jumps, gap = _log_jumps(y, sigma, nu), log_ratio(mu, y)
    sizes = weighted_excess(log_jumps + log(_jump_shape(nu)), (1 - nu) * gap)
    return weighted_excess(log_jumps, (2 - nu) * gap) + sizes


def _saddlepoint_z(y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
    """Return Barndorff-Nielsen's r + log(u / r) / r, which is nearly standard normal."""
    a, b, gap = 2 - nu, nu - 1, log_ratio(y, mu)
    root_size = sqrt(y**a / sigma)
    r = sign(gap) * sqrt(2 * _distance(y, mu, sigma, nu))
    far = r + log(root_size * gap / r * exprel(b * gap)) / r
    first, second = (b - a) / 3, (a**3 + b**3) / 12  # of the series in the gap, where r is near 0
    stretch = sqrt(1 + gap * (first + gap * second))
    near = root_size * gap * stretch + (nu / 6 + gap * (b**2 / 24 - second / 2 + first**2 / 4)) / (root_size * stretch)
    return where(abs(gap) < 1e-4, near, far)


class TW(Law):
    """Mean mu and variance sigma mu^nu, for a power nu between 1 and 2: positive amounts, and exact zeros."""

    title = "Tweedie"
    support = NON_NEGATIVE
    atoms = (0.0,)
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")
    nu = Parameter(Domain(1, 2), 1.5, "(1,2)")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        at_own_mean = special("tweedie_log_series", _log_jumps(y, sigma, nu), _jump_shape(nu)) - log(y)
        return where(y > 0, at_own_mean - _distance(y, mu, sigma, nu), -exp(_log_jumps(mu, sigma, nu)))

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Probability:
        log_rate, shape = _log_jumps(mu, sigma, nu), _jump_shape(nu)
        summed = special("tweedie_odds", log_ratio(y, mu) + log_rate + log(shape), log_rate, shape)
        size = y ** (2 - nu) / sigma
        smooth = (size > _SADDLEPOINT_SIZE) & (size > 4 * shape)  # a huge shape makes the cdf a staircase
        positive = NORMAL.cdf(_saddlepoint_z(y, mu, sigma, nu)).where(smooth, Probability.from_odds(summed))
        return positive.where(y > 0, Probability.from_log_hazard(log_rate).complement)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        return 1 / self.variance(mu, sigma, nu), SQUARED_SCORE, SQUARED_SCORE

    def mean(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return sigma * mu**nu

    def start(self, y: Sample) -> Start:
        # The share of zeros is exp(-jumps), and the squared coefficient of variation is 1 / (jumps (2 - nu)).
        zeros = y.average(y.values == 0)
        nu = np.clip(2 + 1 / (np.log(zeros) * y.cv**2), 1.3, 1.8) if 0 < zeros < 1 else 1.5
        return y.mean, y.cv**2 * y.mean ** (2 - nu), nu

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, nu: Floats) -> Floats:
        jumps = rng.poisson(mu ** (2 - nu) / (sigma * (2 - nu)), size)
        return rng.gamma(jumps * (2 - nu) / (nu - 1), sigma * (nu - 1) * mu ** (nu - 1))
