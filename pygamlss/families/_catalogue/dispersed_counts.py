"""The generalised Poisson, and Efron's (1986) double Poisson and double binomial."""

import math

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Number, Probability, floor, log, log1p, logit, special, sqrt
from pygamlss.families._algebra.functions import part
from pygamlss.families._catalogue.counts import binomial_dispersion, overdispersion
from pygamlss.families._domains import COUNTS, POSITIVE, UNIT
from pygamlss.families._law import Law, Parameter, Start, trials
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL, log_factorial_excess, poisson_distance


class GPO(Law):
    """Mean mu and variance mu (1 + sigma mu)^2."""

    title = "Generalised Poisson"
    support = COUNTS
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        # A Poisson probability with mean mu (1 + sigma y) / (1 + sigma mu), over 1 + sigma y.
        log_ratio = log(mu) - log(y) + log1p(sigma * y) - log1p(sigma * mu)
        distance = poisson_distance(y, (mu - y) / (1 + sigma * mu), log_ratio)
        return -distance - log_factorial_excess(y) - log1p(sigma * y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return Probability.from_odds(special("generalised_poisson_odds", y, mu, sigma))

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return mu * (1 + sigma * mu) ** 2

    def start(self, y: Sample) -> Start:
        return y.mean, (np.sqrt(1 + y.mean * overdispersion(y)) - 1) / y.mean


def _double_cumulant(order: int, eta: Expr, sigma: Expr, bd: Number) -> Expr:
    """Return the mean or the variance: a derivative of the cumulant generating function at 0."""
    (call,) = special("double_cumulants", 0, eta, sigma, bd).operands
    return part(call, *[0] * order)


def _peak(eta: Expr, bd: Number) -> Expr:
    """Return the count of least deviance. The totals are relative to its term, so nothing cancels as sigma falls."""
    return floor(special("double_peak", eta, bd))  # floor() says that it has no slope


def _double_terms(count: Expr, peak: Expr, mean: Expr, log_mean: Expr) -> tuple[Expr, Expr]:
    """Return what the count has more than the peak: of half the Poisson deviance, and of the factorial's excess."""
    distance, least = (poisson_distance(k, mean - k, log_mean - log(k)) for k in (count, peak))
    return distance - least, log_factorial_excess(count) - log_factorial_excess(peak)


class DPO(Law):
    """Mean near mu and variance near sigma mu, so that a sigma below 1 gives less spread than the Poisson."""

    title = "Double Poisson"
    support = COUNTS
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        distance, excess = _double_terms(y, _peak(log(mu), math.inf), mu, log(mu))
        return -distance / sigma - excess - special("double_poisson_log_total", log(mu), sigma)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return Probability.from_odds(special("double_odds", y, log(mu), sigma, math.inf))

    def guess(self, p: Probability, mu: Expr, sigma: Expr) -> Expr:
        z = NORMAL.quantile(p)
        return mu + sqrt(sigma * mu) * z + sigma * (z**2 - 1) / 6

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return _double_cumulant(1, log(mu), sigma, math.inf)

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return _double_cumulant(2, log(mu), sigma, math.inf)

    def start(self, y: Sample) -> Start:
        return y.mean, y.variance / y.mean


class DBI(Law):
    """The successes in bd trials, with mean near bd mu and variance near sigma bd mu (1 - mu)."""

    title = "Double Binomial"
    support = COUNTS
    mu = Parameter(UNIT, 0.5, "logit")
    sigma = Parameter(POSITIVE, 1, "log")
    bd = trials(2)

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, bd: Expr) -> Expr:
        peak = _peak(logit(mu), bd)
        successes = _double_terms(y, peak, bd * mu, log(bd) + log(mu))
        failures = _double_terms(bd - y, bd - peak, bd * (1 - mu), log(bd) + log(1 - mu))
        distance, excess = (a + b for a, b in zip(successes, failures, strict=True))
        return -distance / sigma - excess - special("double_log_total", logit(mu), sigma, bd)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, bd: Expr) -> Probability:
        return Probability.from_odds(special("double_odds", y, logit(mu), sigma, bd))

    def guess(self, p: Probability, mu: Expr, sigma: Expr, bd: Expr) -> Expr:
        return bd * mu + sqrt(sigma * bd * mu * (1 - mu)) * NORMAL.quantile(p)

    def mean(self, mu: Expr, sigma: Expr, bd: Expr) -> Expr:
        return _double_cumulant(1, logit(mu), sigma, bd)

    def variance(self, mu: Expr, sigma: Expr, bd: Expr) -> Expr:
        return _double_cumulant(2, logit(mu), sigma, bd)

    def start(self, y: Sample, bd: Floats) -> Start:
        return binomial_dispersion(y, bd)
