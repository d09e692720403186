"""Poisson counts whose mean is inverse Gaussian, generalised inverse Gaussian or a shifted gamma."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    Expr,
    Probability,
    as_expr,
    exp,
    expit,
    hypot1,
    lgamma,
    log,
    special,
    sqrt,
    where,
)
from pygamlss.families._catalogue.inverse_gaussian import LogGIG, draw_log_gig
from pygamlss.families._domains import COUNTS, POSITIVE, REAL, UNIT
from pygamlss.families._law import SQUARED_SCORE, Law, Parameter, Start, Weights
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample

_LAST_COMPLEMENT = -1e-3  # above this log-probability, its complement would lose three digits
_POLYNOMIAL_COUNT, _POLYNOMIAL_ARGUMENT = 50, 1e3  # below these, a Bessel polynomial is quick and cannot overflow


def _overdispersion(y: Sample) -> float:
    """Return the squared coefficient of variation of the Poisson mean, kept away from 0."""
    return max(y.variance - y.mean, 0.1 * y.mean) / y.mean**2


class _PoissonGIG(Law):
    """A Poisson count with mean rate exp(S), where S is `LogGIG`."""

    support = COUNTS

    def log_density(self, y: Expr, rate: Expr, order: Expr, log_omega: Expr) -> Expr:
        return LogGIG(order, log_omega).log_poisson_mass(y, rate)

    def cdf(self, y: Expr, rate: Expr, order: Expr, log_omega: Expr) -> Probability:
        mixing = LogGIG(order, log_omega)
        share, log_half = expit(log(rate) - mixing.log_a), mixing.tilted(y, rate).log_omega - math.log(2)
        summed = self.log_density(y, rate, order, log_omega) + special("sichel_log_sum", y, share, order, log_half)
        integrated = Probability.from_odds(special("sichel_odds", y, log(rate), mixing.log_a, mixing.log_b))
        return Probability.from_log_lower(summed).where(summed < _LAST_COMPLEMENT, integrated)

    def mean(self, rate: Expr, order: Expr, log_omega: Expr) -> Expr:
        return rate * exp(LogGIG(order, log_omega).log_moment(1))

    def variance(self, rate: Expr, order: Expr, log_omega: Expr) -> Expr:
        mean = self.mean(rate, order, log_omega)
        return mean * (1 + mean * LogGIG(order, log_omega).squared_cv)

    def draw(self, rng: np.random.Generator, size: int, rate: Floats, order: Floats, log_omega: Floats) -> ArrayLike:
        return rng.poisson(rate * np.exp(draw_log_gig(rng, size, order, log_omega)))


class _PoissonIG(_PoissonGIG):
    """The order is -1/2, for which the Bessel functions are polynomials."""

    def log_density(self, y: Expr, rate: Expr, order: Expr, log_omega: Expr) -> Expr:
        mu, sigma = rate * exp(-LogGIG(order, log_omega).mode), exp(-log_omega)
        root = sqrt(1 + 2 * sigma * mu)
        x = sigma / (2 * root)
        closed = y * log(mu / root) - 2 * mu / (1 + root) - lgamma(y + 1) + special("log_bessel_polynomial", y - 1, x)
        small = (y < 1) | ((y < _POLYNOMIAL_COUNT) & (x < _POLYNOMIAL_ARGUMENT))
        return where(small, closed, super().log_density(y, rate, order, log_omega))


class SI(Reparameterised):
    """Poisson with mean mu x, where the density of x is proportional to x^(nu - 1) exp(-(x + 1/x) / (2 sigma))."""

    title = "Sichel"
    base = _PoissonGIG()
    mu = Parameter(POSITIVE, 0.5, "log")
    sigma = Parameter(POSITIVE, 0.02, "log")
    nu = Parameter(REAL, -0.5, "identity")

    def to_base(self, mu: Expr, sigma: Expr, nu: Expr) -> tuple[Expr, ...]:
        return mu * exp(LogGIG(nu, -log(sigma)).mode), nu, -log(sigma)

    def start(self, y: Sample) -> Start:
        return y.mean, _overdispersion(y), -0.5


class SICHEL(SI):
    """SI scaled to have mean mu. It is PIG at nu = -1/2, and tends to NBI as sigma grows with nu > 0."""

    title = "Sichel"
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr, sigma: Expr, nu: Expr) -> tuple[Expr, ...]:
        return mu * exp(-LogGIG(nu, -log(sigma)).log_moment(1)), nu, -log(sigma)

    def mean(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu


class PIG(Reparameterised):
    """Mean mu and variance mu + sigma mu^2, with a longer tail than NBI's."""

    title = "Poisson.Inverse.Gaussian"
    base = _PoissonIG()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, ...]:
        mixing = LogGIG(as_expr(-0.5), -log(sigma))
        return mu * exp(mixing.mode), mixing.order, mixing.log_omega

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return mu * (1 + sigma * mu)

    def start(self, y: Sample) -> Start:
        return y.mean, _overdispersion(y)


class PIG2(Reparameterised):
    """PIG with orthogonal parameters: mean mu and variance mu + mu^2 / (sqrt(mu^2 + sigma^2) - mu)."""

    title = "Poisson.Inverse.Gaussian.2"
    base = PIG()
    mu = Parameter(POSITIVE, 0.5, "log")
    sigma = Parameter(POSITIVE, 0.02, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, ...]:
        return mu, (hypot1(mu / sigma) + mu / sigma) / sigma

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / PIG2.base.variance(*self.to_base(mu, sigma)), SQUARED_SCORE

    def start(self, y: Sample) -> Start:
        dispersion = _overdispersion(y)
        return y.mean, np.sqrt(1 + 2 * dispersion * y.mean) / dispersion


class DEL(Law):
    """Mean mu: a Poisson count with mean mu nu, plus an NBI count with mean mu (1 - nu) and dispersion sigma."""

    title = "Delaporte"
    support = COUNTS
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")
    nu = Parameter(UNIT, 0.5, "logit")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return special("delaporte_log_mass", y, mu * nu, log(mu) + log(1 - nu), log(sigma))

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Probability:
        return Probability.from_odds(special("delaporte_odds", y, mu * nu, log(mu) + log(1 - nu), log(sigma)))

    def mean(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu + sigma * (mu * (1 - nu)) ** 2

    def start(self, y: Sample) -> Start:
        # The Poisson part is a floor under the counts, so it starts well below the smaller ones.
        nu = np.clip(y.quantile(0.1) / y.mean / 2, 0.05, 0.5)
        return y.mean, _overdispersion(y) / (1 - nu) ** 2, nu

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, nu: Floats) -> ArrayLike:
        return rng.poisson(mu * (nu + (1 - nu) * rng.gamma(1 / sigma, sigma, size)))
