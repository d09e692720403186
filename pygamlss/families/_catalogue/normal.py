"""The normal and t distributions."""

import math
from collections.abc import Callable

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Probability, log, where
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import Law, Parameter, Start, Weights
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL, Standard, StudentT


class LocationScale(Law):
    """y = mu + sigma z. A subclass gives the distribution of z, from the parameters after mu and sigma."""

    support = REAL
    mu = Parameter(REAL, 0, "identity")
    sigma = Parameter(POSITIVE, 1, "log")
    standard: Callable[..., Standard]

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        return self.standard(*shape).log_density((y - mu) / sigma) - log(sigma)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, *shape: Expr) -> Probability:
        return self.standard(*shape).cdf((y - mu) / sigma)

    def quantile(self, p: Probability, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        return mu + sigma * self.standard(*shape).quantile(p)


class NO(LocationScale):
    """Mean mu and standard deviation sigma."""

    title = "Normal"

    def standard(self) -> Standard:
        return NORMAL

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / sigma**2, 2 / sigma**2

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return sigma**2

    def start(self, y: Sample) -> Start:
        return y.mean, y.sd

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats) -> Floats:
        return rng.normal(mu, sigma, size)


class TF(LocationScale):
    """Student's t with location mu, scale sigma and nu degrees of freedom."""

    title = "t Family"
    nu = Parameter(POSITIVE, 10, "log")

    def standard(self, nu: Expr) -> Standard:
        return StudentT(nu)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        t = StudentT(nu)
        return t.location_information / sigma**2, t.log_scale_information / sigma**2, t.df_information

    def mean(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return where(nu > 1, mu, math.nan)

    def variance(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return where(nu > 2, sigma**2 * nu / (nu - 2), math.inf)

    def start(self, y: Sample) -> Start:
        return y.median, y.spread, 10

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, nu: Floats) -> Floats:
        return mu + sigma * rng.standard_t(nu, size)
