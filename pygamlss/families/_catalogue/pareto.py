"""The Pareto distributions: tails that fall as a power of y."""

import math

import numpy as np

from pygamlss.families._algebra import Expr, Number, Probability, expm1, log, log1p
from pygamlss.families._domains import POSITIVE, Domain
from pygamlss.families._law import Law, Parameter, Start, Weights
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample


class PARETO2o(Law):
    """Lomax's distribution, with scale mu and tail index sigma: P(Y > y) = (1 + y / mu)^-sigma."""

    title = "Pareto Type 2"
    support = POSITIVE
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 0.5, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        return log(sigma) - log(mu) - (sigma + 1) * log1p(y / mu)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return Probability.from_log_lower(-sigma * log1p(y / mu)).complement

    def quantile(self, p: Probability, mu: Expr, sigma: Expr) -> Expr:
        return mu * expm1(-p.log_upper / sigma)

    def has_moment(self, order: int, mu: Expr, sigma: Expr) -> Expr:
        return sigma > order

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu / (sigma - 1)

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return (mu / (sigma - 1)) ** 2 * sigma / (sigma - 2)

    def start(self, y: Sample) -> Start:
        mu = 3 * y.median
        return mu, 1 / y.average(np.log1p(y.values / mu))


class GP(PARETO2o):
    """Scale mu and tail index sigma: PARETO2o, but smoothed with the expected information."""

    title = "Generalized Pareto"
    sigma = Parameter(POSITIVE, 1, "log")

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return sigma / ((sigma + 2) * mu**2), 1 / sigma**2


class PARETO2(Reparameterised):
    """Scale mu and tail index 1 / sigma: P(Y > y) = (1 + y / mu)^(-1 / sigma)."""

    title = "Pareto Type 2"
    base = PARETO2o()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 0.5, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, Expr]:
        return mu, 1 / sigma

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / ((1 + 2 * sigma) * mu**2), 1 / sigma**2

    def start(self, y: Sample) -> Start:
        mu, index = self.base.start(y)
        return mu, 1 / index


class PARETO1o(PARETO2o):
    """A fixed lower bound mu and tail index sigma: P(Y > y) = (y / mu)^-sigma."""

    title = "Pareto 1 mu fixed"
    mu = Parameter(POSITIVE, 1, "log", fixed=True)

    def bounds(self, mu: Expr, sigma: Expr) -> tuple[Number, Number]:
        return mu, math.inf

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        return super().log_density(y - mu, mu, sigma)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return super().cdf(y - mu, mu, sigma)

    def quantile(self, p: Probability, mu: Expr, sigma: Expr) -> Expr:
        return mu + super().quantile(p, mu, sigma)

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return sigma / mu**2, 1 / sigma**2

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu + super().mean(mu, sigma)

    def start(self, y: Sample) -> Start:
        mu = y.values.min()
        return mu, 1 / y.average(np.log(y.values / mu))


class UnitPareto(Reparameterised):
    """A Pareto with scale 1, whose one parameter is the tail index."""

    mu = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr) -> tuple[Number, Number]:
        return 1, mu

    def weights(self, y: Expr, mu: Expr) -> Weights:
        return (1 / mu**2,)

    def start(self, y: Sample) -> Start:
        return (1 / y.average(np.log1p(y.values - self.support.low)),)


class PARETO(UnitPareto):
    """Tail index mu, above 1: P(Y > y) = y^-mu."""

    title = "Pareto 1 Y>1"
    base = PARETO1o()
    support = Domain(1)


class PARETO1(UnitPareto):
    """Tail index mu, above 0: P(Y > y) = (1 + y)^-mu."""

    title = "Pareto one Y>0"
    base = PARETO2o()
