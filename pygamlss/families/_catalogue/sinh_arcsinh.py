"""Distributions in which a function of asinh(z) is normal: Johnson's SU, and Jones and Pewsey's sinh-arcsinh."""

import math
from dataclasses import dataclass

from pygamlss.families._algebra import (
    Expr,
    Probability,
    asinh,
    cosh,
    exp,
    expm1,
    hypot1,
    log,
    logaddexp,
    sinh,
    special,
    where,
)
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import Parameter, Start
from pygamlss.families._location_scale import LocationScale, Rescaled, Shape, Shifted, SolvedShape, Standardised
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL


@dataclass(frozen=True)
class Warped:
    """A subclass gives the standard normal score of s = asinh(z), and the logarithm of its slope in s."""

    nu: Expr
    tau: Expr

    def score(self, s: Expr) -> Expr:
        raise NotImplementedError

    def log_slope(self, s: Expr) -> Expr:
        raise NotImplementedError

    def log_density(self, z: Expr) -> Expr:
        return NORMAL.log_density(self.score(asinh(z))) + self.log_slope(asinh(z)) - log(hypot1(z))

    def cdf(self, z: Expr) -> Probability:
        return NORMAL.cdf(self.score(asinh(z)))


class JohnsonSU(Warped):
    def score(self, s: Expr) -> Expr:
        return self.tau * s - self.nu

    def log_slope(self, s: Expr) -> Expr:
        return log(self.tau)

    def quantile(self, p: Probability) -> Expr:
        return sinh((NORMAL.quantile(p) + self.nu) / self.tau)

    @property
    def mean(self) -> Expr:
        return exp(0.5 / self.tau**2) * sinh(self.nu / self.tau)

    @property
    def variance(self) -> Expr:
        return expm1(self.tau**-2) * (exp(self.tau**-2) * cosh(2 * self.nu / self.tau) + 1) / 2


class JSU(LocationScale):
    """Mean mu, standard deviation sigma and skewness nu. The tails are heavy for a small tau and normal for a large."""

    title = "Johnson SU"
    nu = Parameter(REAL, 1, "identity")
    tau = Parameter(POSITIVE, 1, "log")

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        return Standardised(JohnsonSU(nu, tau))

    def start(self, y: Sample) -> Start:
        return y.median, 1.2 * y.spread, 0, 1.5


class JSUo(LocationScale):
    """nu + tau asinh((y - mu) / sigma) is standard normal, so a positive nu skews to the left."""

    title = "Johnson SU original"
    nu = Parameter(REAL, 0, "identity")
    tau = Parameter(POSITIVE, 1, "log")

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        return JohnsonSU(-nu, tau)

    def start(self, y: Sample) -> Start:
        return y.median, 1.45 * y.spread, 0, 1.5


class SinhArcsinh(Warped):
    def score(self, s: Expr) -> Expr:
        return sinh(self.tau * s - self.nu)

    def log_slope(self, s: Expr) -> Expr:
        return log(self.tau) + logaddexp(self.tau * s - self.nu, self.nu - self.tau * s) - math.log(2)

    def quantile(self, p: Probability) -> Expr:
        return sinh((asinh(NORMAL.quantile(p)) + self.nu) / self.tau)

    @property
    def mean(self) -> Expr:
        return sinh(self.nu / self.tau) * (1 + special("normal_cosh_excess", 1 / self.tau))

    @property
    def variance(self) -> Expr:
        first, second = (special("normal_cosh_excess", order / self.tau) for order in (1, 2))
        finite = second / 2 + sinh(self.nu / self.tau) ** 2 * (second - first * (2 + first))
        return where(second < math.inf, finite, math.inf)


class SHASHo(LocationScale):
    """sinh(tau asinh((y - mu) / sigma) - nu) is standard normal: nu skews, and a tau below 1 gives heavy tails."""

    title = "Sinh-Arcsinh"
    nu = Parameter(REAL, 0, "identity")
    tau = Parameter(POSITIVE, 1, "log")

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        return SinhArcsinh(nu, tau)

    def start(self, y: Sample) -> Start:
        return y.median, 0.7 * y.sd, 0, 0.8


class SHASHo2(SHASHo):
    """SHASHo with the scale sigma tau, which keeps sigma and tau apart when tau is large."""

    title = "Sinh-Arcsinh"

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        return Rescaled(SinhArcsinh(nu, tau), 0, 1 / tau)

    def start(self, y: Sample) -> Start:
        mu, scale, nu, tau = super().start(y)
        return mu, scale / tau, nu, tau


class TwoTailed(Warped):
    def score(self, s: Expr) -> Expr:
        return (expm1(self.tau * s) - expm1(-self.nu * s)) / 2

    def log_slope(self, s: Expr) -> Expr:
        return logaddexp(log(self.tau) + self.tau * s, log(self.nu) - self.nu * s) - math.log(2)


class SHASH(Shifted):
    """Median mu and scale sigma. nu sets the left tail and tau the right: each is heavier than the normal's below 1."""

    title = "Sinh-Arcsinh"
    nu = Parameter(POSITIVE, 0.5, "log")
    tau = Parameter(POSITIVE, 0.5, "log")

    def standard(self, nu: Expr, tau: Expr) -> Shape:
        return TwoTailed(nu, tau)

    def guess(self, p: Probability, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Expr:
        return mu + sigma * sinh(asinh(NORMAL.quantile(p)) / where(p.odds < 0, nu, tau))

    def start(self, y: Sample) -> Start:
        return y.median, 0.7 * y.sd, 0.8, 0.8
