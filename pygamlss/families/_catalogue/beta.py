"""The beta distribution and its relatives."""

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Probability, expit, log, logit, trigamma
from pygamlss.families._domains import UNIT
from pygamlss.families._law import Law, Parameter, Start, Weights
from pygamlss.families._sample import Sample
from pygamlss.families._standard import StandardBeta


class BE(Law):
    """Mean mu and variance sigma^2 mu (1 - mu)."""

    title = "Beta"
    support = UNIT
    mu = Parameter(UNIT, 0.5, "logit")
    sigma = Parameter(UNIT, 0.2, "logit")

    def standard(self, mu: Expr, sigma: Expr) -> StandardBeta:
        total = (1 - sigma) * (1 + sigma) / sigma**2
        return StandardBeta(mu * total, (1 - mu) * total)

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        return self.standard(mu, sigma).log_kernel(y) - log(y) - log(1 - y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return self.standard(mu, sigma).cdf(logit(y))

    def quantile(self, p: Probability, mu: Expr, sigma: Expr) -> Expr:
        return expit(self.standard(mu, sigma).logit_quantile(p))

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        beta = self.standard(mu, sigma)
        a, b = beta.a, beta.b
        of_total = mu**2 * trigamma(a) + (1 - mu) ** 2 * trigamma(b) - trigamma(a + b)
        return (a + b) ** 2 * (trigamma(a) + trigamma(b)), 4 * of_total / sigma**6

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return sigma**2 * mu * (1 - mu)

    def start(self, y: Sample) -> Start:
        return y.mean, y.sd / np.sqrt(y.mean * (1 - y.mean))

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats) -> Floats:
        total = sigma**-2 - 1
        return rng.beta(mu * total, (1 - mu) * total, size)
