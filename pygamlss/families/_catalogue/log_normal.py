"""Responses that are normal after a logarithm, a logit or a fixed power."""

import numpy as np

from pygamlss.families._algebra import ONE, Expr, Probability, exp, expm1, exprel, log, log1prel, logit, where
from pygamlss.families._catalogue.normal import NO
from pygamlss.families._domains import POSITIVE, REAL, UNIT
from pygamlss.families._law import SQUARED_SCORE, Law, Parameter, Start, Weights
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL
from pygamlss.families._transformed import Transformed, transformed


class LOGNO(Transformed):
    """log(y) is normal with mean mu and standard deviation sigma."""

    title = "Log Normal"
    base = NO()
    scale = "log"

    def has_moment(self, order: int, *values: Expr) -> Expr:
        return ONE

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return exp(mu + sigma**2 / 2)

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return exp(2 * (mu + sigma**2)) * -expm1(-(sigma**2))


class LOGNO2(Reparameterised):
    """The log-normal with median mu; sigma is the standard deviation of log(y)."""

    title = "Log Normal 2"
    base = LOGNO()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, Expr]:
        return log(mu), sigma

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / (mu * sigma) ** 2, 2 / sigma**2

    def start(self, y: Sample) -> Start:
        centre, sigma = self.base.start(y)
        return np.exp(centre), sigma


class LOGITNO(Reparameterised):
    """Median mu; logit(y) is normal with standard deviation sigma."""

    title = "Logit Normal"
    base = transformed(NO(), "logit")
    mu = Parameter(UNIT, 0.5, "logit")
    sigma = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, Expr]:
        return logit(mu), sigma

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / (mu * (1 - mu) * sigma) ** 2, 2 / sigma**2

    def start(self, y: Sample) -> Start:
        centre, sigma = self.base.start(y)
        return 1 / (1 + np.exp(-centre)), sigma


class LNO(Law):
    """(y^nu - 1) / nu is normal with mean mu and standard deviation sigma, for a fixed nu; nu = 0 is the log-normal.

    As in R, the normal is not truncated: what lies beyond -1 / nu falls on y = 0, or on infinity if nu is negative.
    """

    title = "Box-Cox"
    support = POSITIVE
    mu = Parameter(REAL, 1, "identity")
    sigma = Parameter(POSITIVE, 0.1, "log")
    nu = Parameter(REAL, 0, "identity", fixed=True)

    def z(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return (log(y) * exprel(nu * log(y)) - mu) / sigma

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return NORMAL.log_density(self.z(y, mu, sigma, nu)) - log(sigma) + (nu - 1) * log(y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Probability:
        return NORMAL.cdf(self.z(y, mu, sigma, nu))

    def quantile(self, p: Probability, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        x = mu + sigma * NORMAL.quantile(p)
        return where(nu * x > -1, exp(x * log1prel(nu * x)), where(nu > 0, 0, np.inf))

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        return 1 / sigma**2, 2 / sigma**2, SQUARED_SCORE

    def has_moment(self, order: int, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return nu >= 0

    def kink(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return where(nu > 0, np.finfo(float).tiny, exp(mu))

    def start(self, y: Sample) -> Start:
        logs = y.map(np.log)
        return logs.mean, logs.sd, 0
