"""The simplex distribution of Barndorff-Nielsen and Jorgensen."""

import math

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import ONE, Expr, Probability, asinh, exp, expit, log, logaddexp, logit, sqrt, where
from pygamlss.families._catalogue.inverse_gaussian import IG
from pygamlss.families._domains import POSITIVE, UNIT
from pygamlss.families._law import Law, Parameter, Start
from pygamlss.families._sample import Sample
from pygamlss.families._series import polynomial
from pygamlss.families._standard import NORMAL


class SIMPLEX(Law):
    """Mean mu and dispersion sigma: for a small sigma, the variance is about sigma^2 mu^3 (1 - mu)^3."""

    # The odds of y over the odds of mu are an inverse Gaussian with mean 1 or, with probability mu, its reciprocal.
    title = "Simplex"
    support = UNIT
    mu = Parameter(UNIT, 0.5, "logit")
    sigma = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        z = (y - mu) / (sigma * mu * (1 - mu) * sqrt(y * (1 - y)))
        return NORMAL.log_density(z) - log(sigma) - 1.5 * (log(y) + log(1 - y))

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        ratio, spread = y / mu * ((1 - mu) / (1 - y)), sigma * sqrt(mu * (1 - mu))
        direct, reciprocal = IG().cdf(ratio, ONE, spread), IG().cdf(1 / ratio, ONE, spread).complement
        return Probability.from_logs(
            logaddexp(log(1 - mu) + direct.log_lower, log(mu) + reciprocal.log_lower),
            logaddexp(log(1 - mu) + direct.log_upper, log(mu) + reciprocal.log_upper),
        )

    def guess(self, p: Probability, mu: Expr, sigma: Expr) -> Expr:
        return expit(logit(mu) + 2 * asinh(NORMAL.quantile(p) * sigma * sqrt(mu * (1 - mu)) / 2))

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        # The factor is 1 - w M(w), where M is Mills' ratio. It cancels for a large w, where its series is exact.
        w = 1 / (sigma * mu * (1 - mu))
        series = polynomial(-(w**-2), [math.prod(range(1, 2 * k, 2)) for k in range(1, 15)]) / w**2
        return mu * (1 - mu) * where(w < 12, 1 - w * exp(NORMAL.cdf(w).log_upper - NORMAL.log_density(w)), series)

    def start(self, y: Sample) -> Start:
        deviance = y.average((y.values - y.mean) ** 2 / (y.values * (1 - y.values)))
        return y.mean, np.sqrt(deviance) / (y.mean * (1 - y.mean))

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats) -> Floats:
        x = IG().draw(rng, size, np.ones(()), sigma * np.sqrt(mu * (1 - mu)))
        return mu / (mu + (1 - mu) * np.where(rng.random(size) < mu, x, 1 / x))
