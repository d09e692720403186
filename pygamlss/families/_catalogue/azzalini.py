"""Azzalini's skew distributions: a symmetric variable z keeps its sign with a probability that depends on nu z."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    Expr,
    Kernel,
    Number,
    Probability,
    abs_power,
    equal,
    exp,
    hypot1,
    log,
    log1p,
    sign,
    special,
    sqrt,
    where,
)
from pygamlss.families._catalogue.two_piece import central_mass, half_quantile
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import Parameter, Start
from pygamlss.families._location_scale import Shifted, Symmetric
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL, PowerExponential, StandardBeta, StudentT


@dataclass(frozen=True)
class Slanted:
    """The density 2 g(z) keep(z), where g is symmetric and keep(z) + keep(-z) = 1.

    `log_thin_tail` is the special function for the tail beyond |z| on the side that loses mass, from |z|, |slant|
    and `shape`. The other side gains what that one loses, so no probability needs a difference of like numbers.
    """

    base: Symmetric
    slant: Expr
    keep: Callable[[Expr], Probability]
    mean: Expr
    log_thin_tail: str
    shape: Number

    def log_density(self, z: Expr) -> Expr:
        return math.log(2) + self.base.log_density(z) + self.keep(z).log_lower

    def cdf(self, z: Expr) -> Probability:
        thin, base = special(self.log_thin_tail, abs(z), abs(self.slant), self.shape), self.base.cdf(abs(z))
        both = base.log_upper + math.log(2)
        # The thin tail is at most half of both. Only rounding in huge logarithms can make it seem more.
        share = where(thin - both < -0.5, exp(thin - both), 0)
        thick_odds = log(central_mass(base.odds) + exp(thin)) - both - log1p(-share)
        thin_odds = Probability.from_log_lower(thin).complement.odds
        return Probability.from_odds(sign(z) * where(sign(z) * sign(self.slant) > 0, thick_odds, thin_odds))

    def guess(self, p: Probability) -> Expr:
        """Blend the quantiles at no slant and at an infinite one."""
        p, share = p.complement.where(self.slant < 0, p), 1 / hypot1(self.slant)
        return sign(self.slant) * (share * self.base.quantile(p) + (1 - share) * half_quantile(self.base, p.log_upper))

    @property
    def variance(self) -> Expr:
        return where(abs(self.mean) < math.inf, self.base.variance - self.mean**2, math.inf)


class Azzalini(Shifted):
    nu = Parameter(REAL, 0, "identity")
    standard: Callable[..., Slanted]

    def guess(self, p: Probability, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        return mu + sigma * self.standard(*shape).guess(p)

    def mean(self, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        return mu + sigma * self.standard(*shape).mean

    def variance(self, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        return sigma**2 * self.standard(*shape).variance

    def start(self, y: Sample) -> Start:
        """Match the skew normal's moments, but stay clear of nu = 0, where its likelihood is always stationary."""
        ratio = np.cbrt(np.clip(abs(y.skewness), 0.1, 0.7) / (2 - math.pi / 2))  # of the mean of z to its sd
        mean = math.copysign(ratio / math.hypot(1, ratio), y.skewness)
        sigma, correlation = y.sd * math.hypot(1, ratio), mean / NORMAL.absolute_mean
        return y.mean - sigma * mean, sigma, correlation / np.sqrt(1 - correlation**2)

    def mirror(self, *parameters: float) -> Start:
        """The marginal skewness of y may have the other sign than that given the covariates."""
        mu, sigma, nu, *others = parameters
        return mu + 2 * sigma * NORMAL.absolute_mean * nu / math.hypot(1, nu), sigma, -nu, *others

    def draw(self, rng: np.random.Generator, size: int, *arguments: Floats) -> Floats:
        def flipped(odds: Expr, toss: Expr, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
            standard = self.standard(*shape)
            z = standard.base.quantile(Probability.from_odds(odds))
            return mu + sigma * where(toss < standard.keep(z).odds, z, -z)

        kernel = self.compiled("draw", lambda: Kernel(flipped, 2 + len(arguments)))
        return kernel(rng.logistic(size=size), rng.logistic(size=size), *arguments)


class SN1(Azzalini):
    """Location mu, scale sigma and skewness nu: the density of z is 2 phi(z) Phi(nu z)."""

    title = "Skew normal type 1 (Azzalini type 1)"

    def standard(self, nu: Expr) -> Slanted:
        mean = NORMAL.absolute_mean * nu / hypot1(nu)
        return Slanted(NORMAL, nu, lambda z: NORMAL.cdf(nu * z), mean, "sep2_log_tail", 2)


class SkewPower(Azzalini):
    tau = Parameter(POSITIVE, 2, "log")

    def symmetric(self, tau: Expr) -> PowerExponential:
        return PowerExponential(tau, log(tau) / tau)

    def start(self, y: Sample) -> Start:
        return *super().start(y), 1.8


class SEP1(SkewPower):
    """Location mu, scale sigma, skewness nu and power tau: a power exponential, skewed by its own cdf at nu z."""

    title = "Skew exponential power (Azzalini type 1)"

    def standard(self, nu: Expr, tau: Expr) -> Slanted:
        base = self.symmetric(tau)
        mean = sign(nu) * base.absolute_mean * StandardBeta(1 / tau, 2 / tau).cdf(tau * log(abs(nu))).lower
        return Slanted(base, nu, lambda z: base.cdf(nu * z), mean, "sep1_log_tail", tau)


class SEP2(SkewPower):
    """Location mu, scale sigma, skewness nu and power tau: a power exponential, skewed by a normal cdf."""

    title = "Skew Exponential Power type 2"

    def standard(self, nu: Expr, tau: Expr) -> Slanted:
        def keep(z: Expr) -> Probability:
            root = where(equal(z, 0), equal(tau, 2) * z, sign(z) * abs_power(z, tau / 2))
            return NORMAL.cdf(where(equal(nu, 0) & (abs(root) >= math.inf), 0, nu * sqrt(2 / tau) * root))

        base = self.symmetric(tau)
        mean = sign(nu) * base.absolute_mean * central_mass(StudentT(4 / tau).cdf(2 * abs(nu) / sqrt(tau)).odds)
        return Slanted(base, nu, keep, mean, "sep2_log_tail", tau)


class SEP(SEP2):
    """The same as SEP2."""

    title = "Skew Exponential Power"


class SkewT(Azzalini):
    tau = Parameter(POSITIVE, 2, "log")

    def start(self, y: Sample) -> Start:
        """Start as the skew normal does, but without the outliers that would decide its moments."""
        reach = 4 * y.spread
        return *super().start(y.map(lambda values: np.clip(values, y.median - reach, y.median + reach))), 8


class ST1(SkewT):
    """Location mu, scale sigma, skewness nu and tau degrees of freedom: a t, skewed by its own cdf at nu z."""

    title = "Skew t (Azzalini type 1)"

    def standard(self, nu: Expr, tau: Expr) -> Slanted:
        base = StudentT(tau)
        # The thin tail is that of a t with twice the degrees of freedom.
        mean = where(tau > 1, special("st1_mean", nu, tau), where(tau > 0.5, nu * math.inf, math.nan))
        return Slanted(base, nu, lambda z: base.cdf(nu * z), mean, "st1_log_tail", tau)


class ST2(SkewT):
    """Location mu, scale sigma, skewness nu and tau degrees of freedom: SN1 divided by a chi, as a t is a normal."""

    title = "Skew t (Azzalini type 2)"

    def standard(self, nu: Expr, tau: Expr) -> Slanted:
        def keep(z: Expr) -> Probability:
            x = z / sqrt(tau)
            return StudentT(tau + 1).cdf(nu * sqrt(tau + 1) * (x / hypot1(x)))

        base = StudentT(tau)
        return Slanted(base, nu, keep, base.mean + base.absolute_mean * nu / hypot1(nu), "st2_log_tail", tau)
