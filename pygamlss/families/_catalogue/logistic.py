"""The logistic and Gumbel distributions, and two that are made from the logit of a beta variable."""

import math
from dataclasses import dataclass

import numpy as np

from pygamlss.families._algebra import (
    Expr,
    Probability,
    asinh,
    digamma,
    exp,
    expit,
    hypot1,
    log,
    log_rising_excess,
    sinh,
    softplus,
    sqrt,
    trigamma,
    where,
)
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import Parameter, Start, Weights
from pygamlss.families._location_scale import LocationScale, SolvedShape
from pygamlss.families._sample import Sample
from pygamlss.families._standard import StandardBeta


class Logistic:
    mean, variance = 0.0, math.pi**2 / 3

    def log_density(self, z: Expr) -> Expr:
        return -abs(z) - 2 * softplus(-abs(z))

    def cdf(self, z: Expr) -> Probability:
        return Probability.from_odds(z)

    def quantile(self, p: Probability) -> Expr:
        return p.odds


class LO(LocationScale):
    """Mean mu and scale sigma; the standard deviation is 1.81 sigma."""

    title = "Logistic"

    def standard(self) -> SolvedShape:
        return Logistic()

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / (3 * sigma**2), (3 + math.pi**2) / (9 * sigma**2)

    def start(self, y: Sample) -> Start:
        return y.mean, y.sd / math.sqrt(Logistic.variance)


@dataclass(frozen=True)
class Gumbel:
    """The logarithm of a standard exponential variable, times a direction of 1 or -1."""

    direction: int
    variance = math.pi**2 / 6

    def oriented(self, p: Probability) -> Probability:
        return p if self.direction > 0 else p.complement

    def log_density(self, z: Expr) -> Expr:
        return self.direction * z - exp(self.direction * z)

    def cdf(self, z: Expr) -> Probability:
        return self.oriented(Probability.from_log_hazard(self.direction * z))

    def quantile(self, p: Probability) -> Expr:
        return self.direction * self.oriented(p).log_hazard

    @property
    def mean(self) -> float:
        return -self.direction * np.euler_gamma


class GU(LocationScale):
    """The distribution of minima, skewed to the left, with mode mu and scale sigma."""

    title = "Gumbel"

    def standard(self) -> Gumbel:
        return Gumbel(1)

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / sigma**2, (Gumbel.variance + (1 - np.euler_gamma) ** 2) / sigma**2

    def start(self, y: Sample) -> Start:
        z = self.standard()
        # An outlier on the short side costs exp(z), so the scale must keep it near.
        sigma = max(y.sd / math.sqrt(z.variance), np.max(z.direction * (y.values - y.mean)) / 10)
        return y.mean - sigma * z.mean, sigma


class RG(GU):
    """The distribution of maxima, skewed to the right, with mode mu and scale sigma."""

    title = "Reverse Gumbel"

    def standard(self) -> Gumbel:
        return Gumbel(-1)


class BetaLogit(StandardBeta):
    """The logit of a beta variable."""

    def log_density(self, z: Expr) -> Expr:
        return self.log_kernel(expit(z))

    def quantile(self, p: Probability) -> Expr:
        return self.logit_quantile(p)

    @property
    def mean(self) -> Expr:
        return digamma(self.a) - digamma(self.b)

    @property
    def variance(self) -> Expr:
        return trigamma(self.a) + trigamma(self.b)


class EGB2(LocationScale):
    """(y - mu) / sigma is the logit of a beta(nu, tau): nu sets the left tail's rate and tau the right's."""

    title = "Exponential generalized beta 2 (i.e. of the second kind)"
    nu = Parameter(POSITIVE, 1, "log")
    tau = Parameter(POSITIVE, 0.5, "log")

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        return BetaLogit(nu, tau)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Weights:
        of_location, shared = nu * tau / (nu + tau + 1), trigamma(nu + tau)
        # R's; the information has the mean at nu + 1 and tau + 1 too.
        of_log_scale = 1 + of_location * (BetaLogit(nu + 1, tau + 1).variance + BetaLogit(nu, tau).mean ** 2)
        return of_location / sigma**2, of_log_scale / sigma**2, trigamma(nu) - shared, trigamma(tau) - shared

    def start(self, y: Sample) -> Start:
        return y.mean, y.sd / math.sqrt(Logistic.variance), 1, 1


@dataclass(frozen=True)
class JonesFaddy:
    """sqrt(df) sinh(x / 2), where x is the logit of a beta(a, b) variable, a + b = df and a / b = exp(tilt)."""

    df: Expr
    tilt: Expr

    @property
    def beta(self) -> BetaLogit:
        return BetaLogit(self.df * expit(self.tilt), self.df * expit(-self.tilt))

    def log_density(self, z: Expr) -> Expr:
        x = z / sqrt(self.df)
        return self.beta.log_density(2 * asinh(x)) + math.log(2) - log(self.df) / 2 - log(hypot1(x))

    def cdf(self, z: Expr) -> Probability:
        return self.beta.cdf(2 * asinh(z / sqrt(self.df)))

    def quantile(self, p: Probability) -> Expr:
        return sqrt(self.df) * sinh(self.beta.quantile(p) / 2)

    @property
    def mean(self) -> Expr:
        a, b = self.beta.a, self.beta.b
        finite = sqrt(self.df) * sinh(self.tilt / 2) * exp(log_rising_excess(a, -0.5) + log_rising_excess(b, -0.5))
        return where(a > 0.5, 0, -math.inf) + where(b > 0.5, 0, math.inf) + where((a > 0.5) & (b > 0.5), finite, 0)

    @property
    def variance(self) -> Expr:
        a, b = self.beta.a, self.beta.b
        square = self.df / (4 * (a - 1)) * (((a - b) ** 2 + self.df - 2) / (b - 1))
        return where((a > 1) & (b > 1), square - self.mean**2, math.inf)


class ST5(LocationScale):
    """Jones and Faddy's skew t: location mu, scale sigma, skewness nu, and 2 / tau degrees of freedom."""

    title = "Skew t, type 5"
    nu = Parameter(REAL, 0, "identity")
    tau = Parameter(POSITIVE, 1, "log")

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        return JonesFaddy(2 / tau, 2 * asinh(nu / sqrt(2 * tau)))

    def start(self, y: Sample) -> Start:
        return y.median, 0.9 * y.spread, 0, 0.3
