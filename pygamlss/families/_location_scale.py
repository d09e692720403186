"""Laws on the real line that shift and scale a standard distribution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from pygamlss.families._algebra import Expr, Number, Probability, log, sqrt
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import Law, Parameter


class Shape(Protocol):
    """The least that is known of a standard distribution."""

    def log_density(self, z: Expr) -> Expr: ...
    def cdf(self, z: Expr) -> Probability: ...


class SolvedShape(Shape, Protocol):
    """One with its quantiles and moments in closed form. A missing moment is infinite or NaN."""

    def quantile(self, p: Probability) -> Expr: ...
    @property
    def mean(self) -> Number: ...
    @property
    def variance(self) -> Number: ...


class Symmetric(SolvedShape, Protocol):
    @property
    def absolute_mean(self) -> Number: ...


@dataclass(frozen=True)
class Rescaled:
    """The distribution of (x - centre) / unit, where x has the distribution `base`."""

    base: SolvedShape
    centre: Number
    unit: Expr

    def log_density(self, z: Expr) -> Expr:
        return self.base.log_density(self.centre + self.unit * z) + log(self.unit)

    def cdf(self, z: Expr) -> Probability:
        return self.base.cdf(self.centre + self.unit * z)

    def quantile(self, p: Probability) -> Expr:
        return (self.base.quantile(p) - self.centre) / self.unit

    @property
    def mean(self) -> Number:
        return (self.base.mean - self.centre) / self.unit

    @property
    def variance(self) -> Number:
        return self.base.variance / self.unit**2


class Standardised(Rescaled):
    """A distribution moved to mean 0 and variance 1."""

    mean, variance = 0.0, 1.0

    def __init__(self, base: SolvedShape) -> None:
        super().__init__(base, base.mean, sqrt(base.variance))


class Shifted(Law):
    """y = mu + sigma z. A subclass gives the distribution of z, from the parameters after mu and sigma."""

    support = REAL
    mu = Parameter(REAL, 0, "identity")
    sigma = Parameter(POSITIVE, 1, "log")
    standard: Callable[..., Shape]

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        return self.standard(*shape).log_density((y - mu) / sigma) - log(sigma)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, *shape: Expr) -> Probability:
        return self.standard(*shape).cdf((y - mu) / sigma)

    def kink(self, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        return mu


class LocationScale(Shifted):
    """A shifted law whose quantiles and moments follow from those of z."""

    standard: Callable[..., SolvedShape]

    def quantile(self, p: Probability, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        return mu + sigma * self.standard(*shape).quantile(p)

    def mean(self, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        return mu + sigma * self.standard(*shape).mean

    def variance(self, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        return sigma**2 * self.standard(*shape).variance
