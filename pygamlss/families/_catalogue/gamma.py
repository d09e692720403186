"""The gamma distribution and its relatives."""

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Probability, exp, log
from pygamlss.families._domains import POSITIVE
from pygamlss.families._law import Law, Parameter, Start, Weights
from pygamlss.families._sample import Sample
from pygamlss.families._standard import StandardGamma


class GA(Law):
    """Mean mu and coefficient of variation sigma."""

    title = "Gamma"
    support = POSITIVE
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        return StandardGamma(sigma**-2).log_kernel(y / mu) - log(y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return StandardGamma(sigma**-2).cdf(log(y / (mu * sigma**2)))

    def quantile(self, p: Probability, mu: Expr, sigma: Expr) -> Expr:
        return mu * sigma**2 * exp(StandardGamma(sigma**-2).log_quantile(p))

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / (mu * sigma) ** 2, 4 * StandardGamma(sigma**-2).log_shape_information / sigma**2

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return (mu * sigma) ** 2

    def start(self, y: Sample) -> Start:
        return y.mean, y.cv

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats) -> Floats:
        return rng.gamma(sigma**-2, mu * sigma**2, size)
