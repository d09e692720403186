"""The inverse Gaussian distribution and its generalisation."""

import math
from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    HALF_LOG_2PI,
    ZERO,
    Expr,
    Number,
    Probability,
    as_expr,
    asinh,
    exp,
    expm1,
    log,
    log1mexp,
    log1p,
    log1pmx,
    logaddexp,
    special,
    sqrt,
    where,
)
from pygamlss.families._domains import POSITIVE, REAL
from pygamlss.families._law import SQUARED_SCORE, Law, Parameter, Start, Weights
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL, log_factorial_excess, poisson_distance

_LEAST_GAP = 1e-2  # two logarithms that are closer than this lose too many digits in their difference


def weighted_excess(log_weight: Expr, s: Expr) -> Expr:
    """Return weight * (exp(s) - 1 - s)."""
    weight = exp(log_weight)
    return where(abs(s) < 2, -weight * log1pmx(expm1(s)), exp(log_weight + s) - weight * (1 + s))


def log_ratio(a: Expr, b: Expr) -> Expr:
    """Return log(a / b), with all its digits near 0 and without overflow."""
    return where(abs(a - b) < b / 2, log1p((a - b) / b), log(a) - log(b))


@dataclass(frozen=True)
class LogGIG:
    """S = T - mode, where T has a density proportional to exp(order t - omega cosh(t)).

    The density of S is proportional to exp(-a (exp(s) - 1 - s) - b (exp(-s) - 1 + s)). Its integral, a Bessel function
    K, is written as Laplace's approximation and a small remainder, so nothing cancels when order or omega is huge.
    """

    order: Expr
    log_omega: Expr

    @property
    def mode(self) -> Expr:
        return asinh(self.order * exp(-self.log_omega))

    @property
    def log_a(self) -> Expr:
        return self.log_omega - math.log(2) + self.mode

    @property
    def log_b(self) -> Expr:
        return self.log_omega - math.log(2) - self.mode

    @property
    def _curvature(self) -> Expr:
        return exp(self.log_a) + exp(self.log_b)

    @property
    def _remainder(self) -> Expr:
        return special("bessel_remainder", self.log_a, self.log_b)

    def _drop(self, s: Expr) -> Expr:
        return weighted_excess(self.log_a, s) + weighted_excess(self.log_b, -s)

    def log_density(self, s: Expr) -> Expr:
        return 0.5 * log(self._curvature) - HALF_LOG_2PI - self._remainder - self._drop(s)

    def cdf(self, s: Expr) -> Probability:
        return Probability.from_odds(special("log_gig_odds", s, self.log_a, self.log_b))

    def tilted(self, power: Number, rate: Expr) -> "LogGIG":
        """Return the distribution whose density has the further factor h(s) = exp(power s - rate exp(s))."""
        growth = ZERO if rate is ZERO else log1p(exp(log(rate) - self.log_a))
        return LogGIG(self.order + power, self.log_omega + growth / 2)

    def _excess(self, power: Number, rate: Expr) -> Expr:
        """Return exp(s) - 1 at the mode s of the tilted distribution."""
        return (power - rate) / (exp(self.log_a) + rate + exp(self.tilted(power, rate).log_b))

    def _expectation(self, power: Number, rate: Expr) -> tuple[Expr, Expr]:
        """Return the mode s of the tilted distribution, and log(E h(S) / h(s))."""
        tilted, excess = self.tilted(power, rate), self._excess(power, rate)
        s = where(abs(excess) < 0.5, log1p(excess), self.log_b - tilted.log_b)
        gain = (power - 2 * exp(tilted.log_b) * excess) / self._curvature  # the curvature's relative change
        narrowing = where(abs(gain) < 0.5, log1p(gain), log(tilted._curvature) - log(self._curvature))
        return s, tilted._remainder - self._remainder - narrowing / 2 - self._drop(s)

    def log_moment(self, power: float) -> Expr:
        """Return log E exp(power S)."""
        s, rest = self._expectation(power, ZERO)
        return power * s + rest

    def log_poisson_mass(self, y: Expr, rate: Expr) -> Expr:
        """Return the log-probability of a count y whose mean is rate exp(S)."""
        s, rest = self._expectation(y, rate)
        excess, firmness = self._excess(y, rate), exp(self.log_a) + exp(self.tilted(y, rate).log_b)
        # The mean less y. The first form cancels when the count decides s, and the second when it does not.
        shift = where(rate < firmness, rate - y + rate * excess, -excess * firmness)
        return rest - poisson_distance(y, shift, log(rate / y) + s) - log_factorial_excess(y)

    @property
    def squared_cv(self) -> Expr:
        """The variance of exp(S) over its squared mean."""
        return expm1(self.log_moment(2) - 2 * self.log_moment(1))


def draw_log_gig(rng: np.random.Generator, size: int, order: Floats, log_omega: Floats) -> Floats:
    """Draw `LogGIG` by rejection: a log-concave density lies under its peak, and under a tangent on each side."""
    mode = np.arcsinh(order * np.exp(-log_omega))
    result = np.full(size, np.nan)
    a, b = (np.broadcast_to(np.exp(log_omega + side * mode) / 2, result.shape).ravel() for side in (1, -1))

    def drop(s: Floats, a: Floats, b: Floats) -> Floats:
        near = s**2 * ((a + b) / 2 + (a - b) * s / 6 + (a + b) * s**2 / 24)
        return np.where(np.abs(s) < 1e-4, near, a * (np.expm1(s) - s) + b * (np.expm1(-s) + s))

    def tangent(a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """Touch where the drop is about 1. Return where the tangent leaves the peak's level, and its tail's length."""
        s = np.minimum(np.log1p(1 / a + np.sqrt(2 / a)), 1 / b + np.sqrt(2 / b))
        length = 1 / (a * np.expm1(s) - b * np.expm1(-s))
        return s - drop(s, a, b) * length, length

    table = np.array([a, b, *tangent(a, b), *tangent(b, a)])
    if not np.isfinite(table).all():
        raise ValueError("too extreme for rejection")  # the caller then inverts the cdf
    rows = np.arange(a.size)
    while rows.size:
        a, b, right, right_tail, left, left_tail = table[:, rows]
        s = rng.uniform(-left - left_tail, right + right_tail)
        fall = np.where((s < -left) | (s > right), rng.standard_exponential(rows.size), 0)
        s = np.clip(s, -left, right) + fall * np.where(s > 0, right_tail, -left_tail)
        kept = drop(s, a, b) - fall <= rng.standard_exponential(rows.size)
        result.flat[rows[kept]] = s[kept]
        rows = rows[~kept]
    return result


def _log_mills_ratio(z: Expr) -> Expr:
    """Return log(P(Z > z) / density(z)) for the standard normal."""
    r = 1 / z**2
    series = r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r * (1 - 9 * r * (1 - 11 * r * (1 - 13 * r * (1 - 15 * r)))))))
    return where(z < 20, NORMAL.cdf(z).log_upper - NORMAL.log_density(z), log1p(-series) - log(z))


class IG(Law):
    """Mean mu and variance sigma^2 mu^3."""

    title = "Inverse Gaussian"
    support = POSITIVE
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        return NORMAL.log_density((y - mu) / mu / (sigma * sqrt(y))) - log(sigma) - 1.5 * log(y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        z, mirror = ((y + side * mu) / mu / (sigma * sqrt(y)) for side in (-1, 1))
        normal, log_mills = NORMAL.cdf(z), _log_mills_ratio(mirror)
        gap = _log_mills_ratio(z) - log_mills
        lower = logaddexp(normal.log_lower, NORMAL.log_density(z) + log_mills)
        closed = Probability.from_logs(lower, where(gap < math.inf, log1mexp(-gap), 0) + normal.log_upper)
        general = LogGIG(as_expr(-0.5), -log(mu) - 2 * log(sigma))
        return general.cdf(log_ratio(y, mu) - general.mode).where(gap < _LEAST_GAP, closed)

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return 1 / self.variance(mu, sigma), 2 / sigma**2

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return (sigma * mu) ** 2 * mu

    def start(self, y: Sample) -> Start:
        return y.mean, np.sqrt(y.average((y.values / y.mean - 1) ** 2 / y.values))

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats) -> Floats:
        # Michael, Schucany and Haas (1976), from the larger root: NumPy's wald() cancels in the smaller one.
        half = mu * (sigma * rng.standard_normal(size)) ** 2 / 2
        root = 1 + half + np.sqrt(half) * np.sqrt(half + 2)
        return mu * np.where(rng.random(size) * (1 + root) < 1, root, 1 / root)


class _ScaledGIG(Law):
    """Y = centre exp(shift + S), where S is `LogGIG`."""

    support = POSITIVE

    def log_density(self, y: Expr, centre: Expr, shift: Expr, order: Expr, log_omega: Expr) -> Expr:
        return LogGIG(order, log_omega).log_density(log_ratio(y, centre) - shift) - log(y)

    def cdf(self, y: Expr, centre: Expr, shift: Expr, order: Expr, log_omega: Expr) -> Probability:
        return LogGIG(order, log_omega).cdf(log_ratio(y, centre) - shift)

    def variance(self, centre: Expr, shift: Expr, order: Expr, log_omega: Expr) -> Expr:
        logarithm = LogGIG(order, log_omega)
        return (centre * exp(shift + logarithm.log_moment(1))) ** 2 * logarithm.squared_cv

    def draw(self, rng: np.random.Generator, size: int, centre: Floats, shift: Floats, *shape: Floats) -> Floats:
        return centre * np.exp(shift + draw_log_gig(rng, size, *shape))


class GIG(Reparameterised):
    """Mean mu; y is proportional to an x whose density is proportional to x^(nu - 1) exp(-(x + 1/x) / (2 sigma^2))."""

    title = "Generalised Inverse Gaussian"
    base = _ScaledGIG()
    mu = Parameter(POSITIVE, 1, "log")
    sigma = Parameter(POSITIVE, 1, "log")
    nu = Parameter(REAL, 1, "identity")

    def to_base(self, mu: Expr, sigma: Expr, nu: Expr) -> tuple[Expr, ...]:
        return mu, -LogGIG(nu, -2 * log(sigma)).log_moment(1), nu, -2 * log(sigma)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        logarithm = LogGIG(nu, -2 * log(sigma))
        return (2 * exp(logarithm.log_a + logarithm.log_moment(1)) - nu) / mu**2, SQUARED_SCORE, SQUARED_SCORE

    def mean(self, mu: Expr, sigma: Expr, nu: Expr) -> Expr:
        return mu

    def start(self, y: Sample) -> Start:
        return y.mean, np.sqrt(y.average((y.values - y.mean) / y.mean * (1 - y.mean / y.values))), -0.5
