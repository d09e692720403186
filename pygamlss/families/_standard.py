"""The standard distributions from which most families are made. Each formula stays accurate at huge parameters."""

import math
from dataclasses import dataclass
from typing import Protocol

from pygamlss.families._algebra import (
    HALF_LOG_2PI,
    Expr,
    Number,
    Probability,
    abs_power,
    as_expr,
    digamma,
    equal,
    exp,
    lgamma,
    log,
    log1mexp,
    log1p,
    log1pmx,
    log_rising_excess,
    sign,
    softplus,
    special,
    stirling,
    trigamma,
    where,
)


class Standard(Protocol):
    """A distribution on the real line, before it is shifted and scaled."""

    def log_density(self, z: Expr) -> Expr: ...
    def cdf(self, z: Expr) -> Probability: ...
    def quantile(self, p: Probability) -> Expr: ...


class StandardNormal:
    mean, variance, absolute_mean = 0.0, 1.0, math.sqrt(2 / math.pi)

    def log_density(self, z: Expr) -> Expr:
        return -0.5 * z**2 - HALF_LOG_2PI

    def cdf(self, z: Expr) -> Probability:
        return Probability.from_odds(special("normal_odds", z))

    def quantile(self, p: Probability) -> Expr:
        return special("normal_quantile", p.odds)


NORMAL = StandardNormal()


@dataclass(frozen=True)
class StudentT:
    df: Expr

    def log_density(self, z: Expr) -> Expr:
        half = self.df / 2
        spread = where(abs(z) < 1e100, log1p(z**2 / self.df), 2 * log(abs(z)) - log(self.df))
        return log_rising_excess(half, 0.5) - HALF_LOG_2PI - (half + 0.5) * spread

    def cdf(self, z: Expr) -> Probability:
        return Probability.from_odds(special("student_odds", z, self.df))

    def quantile(self, p: Probability) -> Expr:
        return special("student_quantile", p.odds, self.df)

    @property
    def mean(self) -> Expr:
        return where(self.df > 1, 0, math.nan)

    @property
    def variance(self) -> Expr:
        return where(self.df > 2, self.df / (self.df - 2), math.inf)

    @property
    def absolute_mean(self) -> Expr:
        return where(self.df > 1, 2 * self.df / (self.df - 1) * exp(self.log_density(as_expr(0))), math.inf)

    @property
    def location_information(self) -> Expr:
        return (self.df + 1) / (self.df + 3)

    @property
    def log_scale_information(self) -> Expr:
        return 2 * self.df / (self.df + 3)

    @property
    def df_information(self) -> Expr:
        df, r = self.df, 1 / self.df
        exact = (trigamma(df / 2) - trigamma((df + 1) / 2)) / 4 - (df + 5) / (2 * df * (df + 1) * (df + 3))
        return where(df < 1000, exact, r**4 * (3.5 - r * (13 - r * 39.5)))  # the series, where the terms cancel


@dataclass(frozen=True)
class StandardGamma:
    """The gamma distribution with scale 1. It works on log(x), since x may underflow when the shape is small."""

    shape: Expr

    def log_kernel(self, ratio: Expr) -> Expr:
        """Return the log-density of log(x), at x = ratio * shape."""
        return self.shape * (log(ratio) - (ratio - 1)) + 0.5 * log(self.shape) - HALF_LOG_2PI - stirling(self.shape)

    def cdf(self, log_x: Expr) -> Probability:
        return Probability.from_odds(special("gamma_odds", log_x, self.shape))

    def log_quantile(self, p: Probability) -> Expr:
        return special("gamma_log_quantile", p.odds, self.shape)

    @property
    def log_shape_information(self) -> Expr:
        """shape^2 (trigamma(shape) - 1 / shape): the information for log(shape), with the mean held fixed."""
        return 0.5 + self.shape**2 * stirling(self.shape, derivative=2)


@dataclass(frozen=True)
class StandardBeta:
    """The beta distribution. It works on logit(x), which holds both x and 1 - x."""

    a: Expr
    b: Expr

    def log_kernel(self, x: Expr) -> Expr:
        """Return log(x^a (1 - x)^b / B(a, b)), the log-density of logit(x)."""
        a, b, total = self.a, self.b, self.a + self.b
        gap = a * (1 - x) - b * x
        distance = _log_excess(a, -gap / a, log(x) + log1p(b / a)) + _log_excess(b, gap / b, log(1 - x) + log1p(a / b))
        return distance + 0.5 * log(a / total * b) - HALF_LOG_2PI + stirling(total) - stirling(a) - stirling(b)

    def cdf(self, logit_x: Expr) -> Probability:
        return Probability.from_odds(special("beta_odds", logit_x, self.a, self.b))

    def logit_quantile(self, p: Probability) -> Expr:
        return special("beta_logit_quantile", p.odds, self.a, self.b)


def _log_excess(weight: Expr, excess: Expr, log_ratio: Expr) -> Expr:
    """Return weight * (log(r) - (r - 1)), given r - 1 and log(r)."""
    return weight * where(abs(excess) < 0.5, log1pmx(excess), log_ratio - excess)


def unfolded(within: Probability, z: Expr, log_peak: Expr) -> Probability:
    """Return the cdf of a symmetric distribution, from the probability within |z| and the log-density at 0."""
    odds = sign(z) * softplus(within.odds + math.log(2))  # F / (1 - F) = 1 + 2 P / (1 - P)
    return Probability.from_odds(where(equal(z, 0), 4 * z * exp(log_peak), odds))


def folded(p: Probability) -> Probability:
    """Return the probability within |z|, where z is the quantile at p of a symmetric distribution."""
    size = abs(p.odds)
    return Probability.from_odds(size + log1mexp(-size) - math.log(2))


@dataclass(frozen=True)
class PowerExponential:
    """The density that is proportional to exp(-|z / scale|^power)."""

    power: Expr
    log_scale: Number
    mean = 0.0

    @classmethod
    def with_unit_variance(cls, power: Expr) -> "PowerExponential":
        return cls(power, (lgamma(1 / power) - lgamma(3 / power)) / 2)

    def log_density(self, z: Expr) -> Expr:
        constant = log(self.power) - math.log(2) - self.log_scale - lgamma(1 / self.power)
        return constant - abs_power(z * exp(-as_expr(self.log_scale)), self.power)

    def cdf(self, z: Expr) -> Probability:
        within = StandardGamma(1 / self.power).cdf(self.power * (log(abs(z)) - self.log_scale))
        return unfolded(within, z, self.log_density(as_expr(0)))

    def quantile(self, p: Probability) -> Expr:
        return sign(p.odds) * exp(self.log_scale + StandardGamma(1 / self.power).log_quantile(folded(p)) / self.power)

    @property
    def variance(self) -> Expr:
        return exp(2 * self.log_scale + lgamma(3 / self.power) - lgamma(1 / self.power))

    @property
    def absolute_mean(self) -> Expr:
        return exp(self.log_scale + lgamma(2 / self.power) - lgamma(1 / self.power))

    @property
    def unit_location_information(self) -> Expr:
        """The information for a shift, at unit variance. It is finite for a power above 1/2."""
        power = self.power
        return power**2 * exp(lgamma(2 - 1 / power) + lgamma(3 / power) - 2 * lgamma(1 / power))

    @property
    def unit_power_information(self) -> Expr:
        """The information for the power, at unit variance: the variance of a score that is linear in G log(G)."""
        a = 1 / self.power
        shift = 1 + digamma(1 + a) - (3 * digamma(3 * a) - digamma(a)) / 2
        return ((1 + a) * trigamma(1 + a) + shift**2 - 1) * a**3


def log_factorial_excess(y: Expr) -> Expr:
    """Return log(y!) - y log(y) + y, for y >= 0."""
    return where(equal(y, 0), 0, 0.5 * log(y) + HALF_LOG_2PI + stirling(y))


def poisson_distance(count: Expr, shift: Expr, log_ratio: Expr) -> Expr:
    """Return half the Poisson deviance of a count, given mean - count and log(mean / count).

    Where the caller has that difference exactly, no digits are lost however large the count.
    """
    near = count * log1pmx(shift / count)
    return where(abs(shift) < 0.5 * count, -near, shift - where(equal(count, 0), 0, count * log_ratio))
