"""Responses that are increasing functions of a beta variable. They work on its logit, which never rounds to a bound."""

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    Expr,
    Probability,
    digamma,
    exp,
    expit,
    expm1,
    log,
    log1mexp,
    log_rising_excess,
    softplus,
    trigamma,
)
from pygamlss.families._catalogue.beta import BE, BEo
from pygamlss.families._catalogue.gamma import log_gamma_draws
from pygamlss.families._domains import POSITIVE, UNIT
from pygamlss.families._law import SQUARED_SCORE, Law, Parameter, Start, Weights
from pygamlss.families._sample import Sample
from pygamlss.families._standard import StandardBeta


def _logit_draws(rng: np.random.Generator, a: Floats, b: Floats, size: int) -> Floats:
    return log_gamma_draws(rng, a, size) - log_gamma_draws(rng, b, size)


class GB1(Law):
    """y^tau / (nu + (1 - nu) y^tau) has the beta distribution BE(mu, sigma)."""

    title = "Generalized beta type 1"
    support = UNIT
    mu = Parameter(UNIT, 0.5, "logit")
    sigma = Parameter(UNIT, 0.4, "logit")
    nu = Parameter(POSITIVE, 1, "log")
    tau = Parameter(POSITIVE, 1, "log")
    beta = BE()

    def logit(self, y: Expr, nu: Expr, tau: Expr) -> Expr:
        return Probability.from_log_lower(tau * log(y)).odds - log(nu)

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Expr:
        log_slope = log(tau) - log(y) - log1mexp(tau * log(y))
        return self.beta.standard(mu, sigma).log_kernel(expit(self.logit(y, nu, tau))) + log_slope

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Probability:
        return self.beta.standard(mu, sigma).cdf(self.logit(y, nu, tau))

    def quantile(self, p: Probability, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Expr:
        return exp(-softplus(-self.beta.standard(mu, sigma).logit_quantile(p) - log(nu)) / tau)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Weights:
        of_shift = self.beta.standard(mu, sigma).a * (1 - mu) * (1 - sigma**2)
        return *self.beta.weights(y, mu, sigma), of_shift / nu**2, SQUARED_SCORE

    def start(self, y: Sample) -> Start:
        return *self.beta.start(y), 1, 1

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, nu: Floats, tau: Floats) -> Floats:
        total = sigma**-2 - 1
        return np.exp(-np.logaddexp(0, -_logit_draws(rng, mu * total, (1 - mu) * total, size) - np.log(nu)) / tau)


class GB2(Law):
    """Scale mu and power sigma: (y / mu)^sigma is the odds of a beta variable with shapes nu and tau."""

    title = "Generalized beta 2 (i.e. of the second kind)"
    support = POSITIVE
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")
    nu = Parameter(POSITIVE, 1, "log")
    tau = Parameter(POSITIVE, 0.5, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Expr:
        return StandardBeta(nu, tau).log_kernel(expit(sigma * log(y / mu))) + log(sigma) - log(y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Probability:
        return StandardBeta(nu, tau).cdf(sigma * log(y / mu))

    def quantile(self, p: Probability, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Expr:
        return mu * exp(StandardBeta(nu, tau).logit_quantile(p) / sigma)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Weights:
        of_shift = nu * tau / (nu + tau + 1)
        # R's approximation: the information itself has digamma(nu + 1) - digamma(tau + 1).
        mean_square = trigamma(nu + 1) + trigamma(tau + 1) + (digamma(nu) - digamma(tau)) ** 2
        return of_shift * (sigma / mu) ** 2, (1 + of_shift * mean_square) / sigma**2, *BEo().weights(y, nu, tau)

    def has_moment(self, order: int, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Expr:
        return sigma * tau > order

    def log_moment(self, power: Expr, nu: Expr, tau: Expr) -> Expr:
        """Return log E[(odds tau / nu)^power]."""
        return log_rising_excess(nu, power) + log_rising_excess(tau, -power)

    def mean(self, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Expr:
        return mu * exp(log(nu / tau) / sigma + self.log_moment(1 / sigma, nu, tau))

    def variance(self, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Expr:
        first, second = (self.log_moment(order / sigma, nu, tau) for order in (1, 2))
        return mu**2 * exp(2 * log(nu / tau) / sigma + second) * -expm1(2 * first - second)

    def start(self, y: Sample) -> Start:
        logs = y.map(np.log)
        return np.exp(logs.mean), np.pi / np.sqrt(3) / logs.sd, 1, 1  # the log-logistic

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, nu: Floats, tau: Floats) -> Floats:
        return mu * np.exp(_logit_draws(rng, nu, tau, size) / sigma)
