"""The gamma distribution and its relatives."""

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Probability, exp, log
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import Law, Parameter, Start, Weights
from pygamlss.families._reparameterised import Reparameterised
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


class GAF(Reparameterised):
    """The gamma with mean mu and variance sigma^2 mu^nu."""

    title = "gamma family"
    base = GA()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")
    nu = Parameter(REAL, 2, "identity")

    def to_base(self, mu: Expr, sigma: Expr, nu: Expr) -> tuple[Expr, Expr]:
        return mu, exp(log(sigma) + (nu / 2 - 1) * log(mu))

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        shape = self.to_base(mu, sigma, nu)[1] ** -2
        of_shape = StandardGamma(shape).log_shape_information
        return (shape + of_shape * (nu - 2) ** 2) / mu**2, 4 * of_shape / sigma**2, of_shape * log(mu) ** 2

    def start(self, y: Sample) -> Start:
        return *self.base.start(y), 2


def log_gamma_draws(rng: np.random.Generator, shape: Floats, size: int) -> Floats:
    """Draw logarithms of standard gammas. The gammas themselves underflow when the shape is small."""
    return np.log(rng.standard_gamma(shape + 1, size)) - rng.standard_exponential(size) / shape
