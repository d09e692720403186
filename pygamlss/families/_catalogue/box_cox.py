"""The Box-Cox families of growth charts: a power of y / mu, scaled by sigma, has a symmetric distribution."""

import math
from collections.abc import Callable

import numpy as np

from pygamlss.families._algebra import (
    ONE,
    Expr,
    Probability,
    exp,
    exprel,
    log,
    log1prel,
    logaddexp,
    logsubexp,
    maximum,
    sign,
    where,
)
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import Law, Parameter, SquaredScore, Start, Weights
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL, PowerExponential, Standard, StudentT

_NO_TRUNCATION = 1e-100  # below this sigma |nu|, the derivatives of the truncation point would overflow
_CERTAIN_ODDS = 45  # beyond these log-odds, a probability is 1 to rounding
_NARROW = 1e-5  # a slice with less than this share of its tail is a rectangle to 1e-11, and a difference is worse


class BoxCox(Law):
    """z = ((y / mu)^nu - 1) / (sigma nu) has the distribution `standard`, cut off where y would be negative.

    With w = sign(nu) z, the cut is always on the left: w > -1 / (sigma |nu|).
    """

    support = POSITIVE
    mu = Parameter(POSITIVE, 5, "identity")
    sigma = Parameter(POSITIVE, 0.1, "log")
    nu = Parameter(REAL, 1, "identity")
    standard: Callable[..., Standard]

    def cut(self, sigma: Expr, nu: Expr) -> Expr:
        return 1 / maximum(sigma * abs(nu), _NO_TRUNCATION)

    def z(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return log(y / mu) * exprel(nu * log(y / mu)) / sigma

    def log_kept(self, cut: Expr, *shape: Expr) -> Expr:
        kept = self.standard(*shape).cdf(cut)
        return where(kept.odds < _CERTAIN_ODDS, kept.log_lower, 0)

    def log_density(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, *shape: Expr) -> Expr:
        log_slope = nu * log(y / mu) - log(y) - log(sigma)
        log_kept = self.log_kept(self.cut(sigma, nu), *shape)
        return self.standard(*shape).log_density(self.z(y, mu, sigma, nu)) + log_slope - log_kept

    def cdf(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, *shape: Expr) -> Probability:
        standard, cut = self.standard(*shape), self.cut(sigma, nu)
        below, lost = standard.cdf(sign(nu) * self.z(y, mu, sigma, nu)), standard.cdf(-cut).log_lower
        log_width = log(cut) + nu * log(y / mu)
        rectangle = log_width + standard.log_density(exp(log_width) / 2 - cut)
        between = where(below.log_lower - lost < _NARROW, rectangle, logsubexp(below.log_lower, lost))
        return Probability.from_odds(sign(nu) * (between - below.log_upper))

    def quantile(self, p: Probability, mu: Expr, sigma: Expr, nu: Expr, *shape: Expr) -> Expr:
        standard, cut = self.standard(*shape), self.cut(sigma, nu)
        p, kept = p.complement.where(nu < 0, p), standard.cdf(cut)
        between = p.log_lower + kept.log_lower
        w = standard.quantile(Probability.from_logs(logaddexp(kept.log_upper, between), p.log_upper + kept.log_lower))
        log_ratio = sign(nu) * sigma * w * log1prel(sigma * abs(nu) * w)
        half_width = exp(between - standard.log_density(cut)) / 2
        log_width = between - standard.log_density(half_width - cut)
        return mu * exp(where(between - kept.log_upper < math.log(_NARROW), (log_width - log(cut)) / nu, log_ratio))

    def has_moment(self, order: int, mu: Expr, sigma: Expr, nu: Expr, *shape: Expr) -> Expr:
        # For nu < 0, y is infinite at the cut, where z still has a density: the tail of y falls as y^nu.
        return (nu < -order) | ((nu >= 0) & self.right_tail_allows(order, sigma, nu, *shape))

    def right_tail_allows(self, order: int, sigma: Expr, nu: Expr, *shape: Expr) -> Expr:
        return ONE

    def kink(self, mu: Expr, *others: Expr) -> Expr:
        return mu

    def start(self, y: Sample) -> Start:
        return y.median, y.map(np.log).spread, 0.5


class BCCG(BoxCox):
    """The LMS model: median mu, coefficient of variation sigma and skewness nu, each approximately."""

    title = "Box-Cox-Cole-Green"
    mu = Parameter(POSITIVE, 1, "identity")

    def standard(self) -> Standard:
        return NORMAL

    def log_kept(self, cut: Expr, *shape: Expr) -> Expr:
        return where(cut < math.sqrt(2 * _CERTAIN_ODDS), NORMAL.cdf(cut).log_lower, 0)  # most rows skip the cdf

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        return (1 + 2 * (nu * sigma) ** 2) / (mu * sigma) ** 2, 2 / sigma**2, 7 / 4 * sigma**2


class BCT(BoxCox):
    """BCCG with the heavier tails of a t distribution with tau degrees of freedom."""

    title = "Box-Cox t"
    tau = Parameter(POSITIVE, 2, "log")

    def standard(self, tau: Expr) -> Standard:
        return StudentT(tau)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Weights:
        t = StudentT(tau)
        of_mu = (t.location_information / sigma**2 + nu**2 * t.log_scale_information) / mu**2
        return of_mu, t.log_scale_information / sigma**2, 7 / 4 * sigma**2, t.df_information

    def right_tail_allows(self, order: int, sigma: Expr, nu: Expr, *shape: Expr) -> Expr:
        return nu * shape[0] > order

    def start(self, y: Sample) -> Start:
        return *super().start(y), 10


class BCPE(BoxCox):
    """BCCG with the tails of a power exponential: heavier for tau below 2, and lighter above."""

    title = "Box-Cox Power Exponential"
    tau = Parameter(POSITIVE, 2, "log")

    def standard(self, tau: Expr) -> Standard:
        return PowerExponential.with_unit_variance(tau)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Weights:
        z = PowerExponential.with_unit_variance(tau)
        of_mu = SquaredScore(where=tau < 1.05, otherwise=(z.unit_location_information / sigma**2 + tau * nu**2) / mu**2)
        return of_mu, tau / sigma**2, sigma**2 * (3 * tau + 1) / 4, z.unit_power_information

    def right_tail_allows(self, order: int, sigma: Expr, nu: Expr, *shape: Expr) -> Expr:
        (tau,) = shape
        return (nu > 0) | (tau > 1) | ((tau >= 1) & (order * sigma < math.sqrt(2)))

    def start(self, y: Sample) -> Start:
        return *super().start(y), 2


class BCCGo(BCCG):
    """BCCG with a log link for mu."""

    title = "Box-Cox-Cole-Green-orig."
    mu = Parameter(POSITIVE, 1, "log")


class BCTo(BCT):
    """BCT with a log link for mu."""

    title = "Box-Cox-t-orig."
    mu = Parameter(POSITIVE, 5, "log")


class BCPEo(BCPE):
    """BCPE with a log link for mu."""

    title = "Box-Cox Power Exponential-orig."
    mu = Parameter(POSITIVE, 5, "log")
