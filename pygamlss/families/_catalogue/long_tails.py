"""Counts with long tails: the logarithmic, Zipf and discrete Burr distributions."""

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    Expr,
    Number,
    Probability,
    equal,
    exp,
    floor,
    lbeta,
    log,
    log1mexp,
    log1p,
    log1pmx,
    log1prel,
    logaddexp,
    logit,
    minimum,
    softplus,
    special,
    where,
)
from pygamlss.families._catalogue.counts import first_count_reaching
from pygamlss.families._domains import COUNTS, POSITIVE, UNIT, Domain
from pygamlss.families._law import Law, Parameter, Start
from pygamlss.families._sample import Sample
from pygamlss.families._standard import StandardBeta

_FROM_ONE = Domain(1, closed_low=True, whole=True)
_LINEAR_BELOW = -40  # below this x, log(1 + exp(x)) equals exp(x) to rounding, and that may underflow


class LG(Law):
    """The counts from 1, with probabilities proportional to mu^y / y."""

    title = "Logarithmic"
    support = _FROM_ONE
    mu = Parameter(UNIT, 0.5, "logit")

    def log_density(self, y: Expr, mu: Expr) -> Expr:
        return (y - 1) * log(mu) - log(y) - log(log1prel(-mu))

    def cdf(self, y: Expr, mu: Expr) -> Probability:
        return Probability.from_odds(special("logarithmic_odds", y, logit(mu)))

    def mean(self, mu: Expr) -> Expr:
        return 1 / ((1 - mu) * log1prel(-mu))

    def variance(self, mu: Expr) -> Expr:
        return -log1pmx(-mu) / mu * self.mean(mu) ** 2

    def start(self, y: Sample) -> Start:
        # The mean is odds / log(1 + odds), and this nearly inverts it.
        odds = (y.mean - 1) * (2 + np.log(y.mean))
        return (odds / (1 + odds),)

    def draw(self, rng: np.random.Generator, size: int, mu: Floats) -> ArrayLike:
        return rng.logseries(mu, size)


def _log_scaled_zeta(power: Expr, first: Number) -> Expr:
    """Return the log of `power` times the sum of k^-(1 + power), from k = first."""
    return special("log_scaled_zeta", power, first)


def _zeta_after_one(power: Expr) -> Expr:
    return exp(_log_scaled_zeta(power, 2) - log(power))


class ZIPF(Law):
    """The counts from 1, with probabilities proportional to y^-(1 + mu)."""

    title = "zipf distribution"
    support = _FROM_ONE
    mu = Parameter(POSITIVE, 1, "log")

    def _log_scaled_total(self, mu: Expr) -> Expr:
        return logaddexp(log(mu), _log_scaled_zeta(mu, 2))

    def log_density(self, y: Expr, mu: Expr) -> Expr:
        return -(1 + mu) * log(y) - log1p(_zeta_after_one(mu))

    def cdf(self, y: Expr, mu: Expr) -> Probability:
        return Probability.from_log_lower(_log_scaled_zeta(mu, y + 1) - self._log_scaled_total(mu)).complement

    def guess(self, p: Probability, mu: Expr) -> Expr:
        return exp(-(p.log_upper + self._log_scaled_total(mu)) / mu)

    def has_moment(self, order: int, mu: Expr) -> Expr:
        return mu > order

    def mean(self, mu: Expr) -> Expr:
        return (1 + _zeta_after_one(mu - 1)) / (1 + _zeta_after_one(mu))

    def variance(self, mu: Expr) -> Expr:
        total, first, second = (_zeta_after_one(mu - order) for order in range(3))
        return (second - 2 * first + total + total * second - first**2) / (1 + total) ** 2

    def start(self, y: Sample) -> Start:
        # The mean of log(y) is near 1 / mu for a small mu, and near log(2) 2^-(1 + mu) for a large one.
        return (np.log1p(np.log(2) / y.map(np.log).mean) / np.log(2),)


def _log_softplus(x: Expr) -> Expr:
    return where(x < _LINEAR_BELOW, x, log(softplus(x)))


def _log_expm1(x: Expr) -> Expr:
    return x + log1mexp(-x)


class DBURR12(Law):
    """The whole part of a Burr XII variable: P(Y >= y) = (1 + (y / mu)^sigma)^-nu."""

    title = "Discrete Burr XII"
    support = COUNTS
    mu = Parameter(POSITIVE, 5, "log")
    sigma = Parameter(POSITIVE, 2, "log")
    nu = Parameter(POSITIVE, 2, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        # The chance of reaching y, times that of stopping there. Neither is a difference.
        z = sigma * (log(y) - log(mu))
        rise = where(equal(y, 0), -sigma * log(mu), _log_expm1(sigma * log1p(1 / y)) - softplus(-z))
        stops = Probability.from_log_hazard(log(nu) + _log_softplus(rise))
        return stops.log_lower - where(equal(y, 0), 0, nu * softplus(z))

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Probability:
        return Probability.from_log_hazard(log(nu) + _log_softplus(sigma * (log1p(y) - log(mu))))

    def quantile(self, p: Probability, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        log_hazard = p.log_hazard - log(nu)
        z = where(log_hazard < _LINEAR_BELOW, log_hazard, _log_expm1(-p.log_upper / nu))
        return first_count_reaching(mu * exp(z / sigma))

    def has_moment(self, order: int, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return sigma * nu > order

    def _moments(self, mu: Expr, sigma: Expr, nu: Expr) -> tuple[Expr, Expr, Expr]:
        """Return a count in the bulk, and two moments about it. Their sums end in incomplete beta integrals."""

        def integral(power: int) -> Expr:
            a, b, end = power / sigma, nu - power / sigma, 2**24 * floor(mu + 1) + 0.5
            beyond = StandardBeta(a, b).cdf(sigma * log(end / mu)).log_upper
            return a * exp(power * log(mu) + lbeta(a, b) + beyond)

        centre = minimum(self.quantile(Probability.from_odds(0), mu, sigma, nu), floor(mu))
        first = special("burr_mean_head", centre, mu, sigma, nu) + integral(1)
        second = special("burr_square_head", centre, mu, sigma, nu) + integral(2) - (2 * centre + 1) * integral(1)
        return centre, first, second

    def mean(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        centre, first, _ = self._moments(mu, sigma, nu)
        return centre + first

    def variance(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        _, first, second = self._moments(mu, sigma, nu)
        return second - first**2

    def start(self, y: Sample) -> Start:
        logs = y.map(lambda count: np.log(count + 0.5))  # logistic when nu is 1
        return np.exp(logs.mean), np.pi / np.sqrt(3 * logs.variance + 0.25 / (y.mean + 0.5) ** 2), 1
