"""Quasi-likelihoods: a mean and a variance function, whose log-density is minus half the unit deviance."""

import math
from dataclasses import dataclass
from typing import Any

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Kernel, Number, equal, exp, expm1, log, log1p, where
from pygamlss.families._domains import CLOSED_UNIT, NON_NEGATIVE, POSITIVE, REAL, Domain
from pygamlss.families._law import Argument, Law, Parameter, Start, Weights
from pygamlss.families._sample import Sample
from pygamlss.families._standard import poisson_distance


class Quasi(Law):
    """A law for fitting alone: it has no cdf. `unit` is a known dispersion, which makes a deviance free of units.

    A subclass is a frozen dataclass, and defines ``half_deviance(y, mu)`` and ``variance_function(mu)``.
    """

    title = "quasi-likelihood"
    mean_domain = POSITIVE

    def half_deviance(self, y: Expr, mu: Expr) -> Expr:
        raise NotImplementedError

    def variance_function(self, mu: Expr) -> Number:
        raise NotImplementedError

    @property
    def arguments(self) -> dict[str, Argument]:
        return {"mu": Parameter(self.mean_domain, math.nan, "identity"), "unit": Argument(POSITIVE, 1)}

    def log_density(self, y: Expr, mu: Expr, unit: Expr) -> Expr:
        return -self.half_deviance(y, mu) / unit

    def weights(self, y: Expr, mu: Expr, unit: Expr) -> Weights:
        return (1 / unit / self.variance_function(mu),)

    def start(self, y: Sample, unit: Floats) -> Start:
        return (y.mean,)

    @property
    def kernels(self) -> tuple[Kernel, Kernel]:
        """The half deviance and the variance function, for arrays."""
        return self.compiled("kernels", lambda: (Kernel(self.half_deviance, 2), Kernel(self.variance_function, 1)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, name) for name in getattr(self, "__dataclass_fields__", ()))


@dataclass(frozen=True)
class PowerVariance(Quasi):
    """V(mu) = mu^power: the normal, Poisson, gamma and inverse Gaussian for 0 to 3, and Tweedie's between them."""

    power: float

    @property
    def support(self) -> Domain:  # type: ignore[override]
        return REAL if self.power == 0 else NON_NEGATIVE if self.power < 2 else POSITIVE

    @property
    def mean_domain(self) -> Domain:  # type: ignore[override]
        return REAL if self.power == 0 else POSITIVE

    def half_deviance(self, y: Expr, mu: Expr) -> Expr:
        if self.power in (0, 1):
            return poisson_distance(y, mu - y, log(mu) - log(y)) if self.power else 0.5 * (y - mu) ** 2
        rise, gap = 2 - self.power, log(mu) - log(y)
        positive = y**rise * (_box_cox(gap, rise) - _box_cox(gap, rise - 1))
        return where(y > 0, positive, exp(rise * log(mu)) / rise) if rise > 0 else positive

    def variance_function(self, mu: Expr) -> Number:
        return mu**self.power if self.power else 1


def _box_cox(log_x: Expr, power: float) -> Expr:
    return expm1(power * log_x) / power if power else log_x


def _divergence(y: Expr, mu: Expr) -> Expr:
    return where(equal(y, 0), 0, y * (log(y) - log(mu)))


@dataclass(frozen=True)
class BinomialVariance(Quasi):
    """V(mu) = mu (1 - mu), for a proportion whose trials are its weight."""

    support = mean_domain = CLOSED_UNIT
    saturates = True

    def half_deviance(self, y: Expr, mu: Expr) -> Expr:
        return _divergence(y, mu) + _divergence(1 - y, 1 - mu)

    def variance_function(self, mu: Expr) -> Expr:
        return mu * (1 - mu)


@dataclass(frozen=True)
class NegativeBinomialVariance(Quasi):
    """V(mu) = mu + mu^2 / theta."""

    theta: float
    support = NON_NEGATIVE

    def half_deviance(self, y: Expr, mu: Expr) -> Expr:
        excess = (y - mu) / (mu + self.theta)
        log_ratio = where(excess > -0.5, log1p(excess), log((y + self.theta) / (mu + self.theta)))
        return _divergence(y, mu) - (y + self.theta) * log_ratio

    def variance_function(self, mu: Expr) -> Expr:
        return mu * (1 + mu / self.theta)
