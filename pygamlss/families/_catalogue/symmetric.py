"""Symmetric distributions with a parameter for the weight of their tails."""

import math
from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    HALF_LOG_2PI,
    ZERO,
    Expr,
    Probability,
    abs_power,
    digamma,
    equal,
    exp,
    lgamma,
    log,
    log1p,
    log_rising_excess,
    logaddexp,
    logsubexp,
    sign,
    softplus,
    trigamma,
    where,
)
from pygamlss.families._catalogue.normal import mean_excess
from pygamlss.families._domains import POSITIVE, Domain
from pygamlss.families._law import SQUARED_SCORE, Parameter, SquaredScore, Start, Weights
from pygamlss.families._location_scale import LocationScale, SolvedShape, Standardised
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL, PowerExponential, StandardBeta, StudentT, folded, unfolded

_CUSPED = 1.05  # below this power, R weights mu by its squared score


class TF(LocationScale):
    """Student's t with location mu, scale sigma and nu degrees of freedom."""

    title = "t Family"
    nu = Parameter(POSITIVE, 10, "log")

    def standard(self, nu: Expr) -> SolvedShape:
        return StudentT(nu)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        t = StudentT(nu)
        return t.location_information / sigma**2, t.log_scale_information / sigma**2, t.df_information

    def start(self, y: Sample) -> Start:
        return y.median, y.spread, 10

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, nu: Floats) -> Floats:
        return mu + sigma * rng.standard_t(nu, size)


class TF2(LocationScale):
    """Student's t with mean mu, standard deviation sigma and nu degrees of freedom, more than 2."""

    title = "t Family 2"
    nu = Parameter(Domain(2), 10, "logshiftto2")

    def standard(self, nu: Expr) -> SolvedShape:
        return Standardised(StudentT(nu))

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        t = StudentT(nu)
        of_nu = t.df_information + t.log_scale_information / (nu * (nu - 2)) ** 2  # R leaves out the cross term
        return t.location_information * t.variance / sigma**2, t.log_scale_information / sigma**2, of_nu

    def start(self, y: Sample) -> Start:
        return y.median, 1.1 * y.spread, 8

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats, nu: Floats) -> Floats:
        return mu + sigma * np.sqrt((nu - 2) / nu) * rng.standard_t(nu, size)


class PE(LocationScale):
    """Mean mu, standard deviation sigma and power nu: 1 is the Laplace, 2 the normal, and infinity the uniform."""

    title = "Power Exponential"
    nu = Parameter(POSITIVE, 2, "log")

    def standard(self, nu: Expr) -> PowerExponential:
        return PowerExponential.with_unit_variance(nu)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        z = self.standard(nu)
        return (
            SquaredScore(nu < _CUSPED, z.unit_location_information / sigma**2),
            nu / sigma**2,
            z.unit_power_information,
        )

    def start(self, y: Sample) -> Start:
        return y.mean, y.sd, 2


class PE2(LocationScale):
    """The density is proportional to exp(-|(y - mu) / sigma|^nu)."""

    title = "Power Exponential type 2"
    nu = Parameter(POSITIVE, 2, "log")

    def standard(self, nu: Expr) -> SolvedShape:
        return PowerExponential(nu, 0)

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr) -> Weights:
        a = 1 / nu
        of_mu = exp(lgamma(2 - a) + lgamma(a)) * (nu / sigma) ** 2  # R's, which is gamma(a)^2 times the information
        of_nu = ((1 + a) * trigamma(1 + a) + (1 + digamma(1 + a)) ** 2 - 1) * a**3
        return SquaredScore(nu < _CUSPED, of_mu), nu / sigma**2, of_nu

    def start(self, y: Sample) -> Start:
        return y.mean, math.sqrt(2) * y.sd, 2


@dataclass(frozen=True)
class GeneralisedT:
    """|z|^power / weight is the odds of a beta(1 / power, weight) variable."""

    weight: Expr
    power: Expr

    @property
    def beta(self) -> StandardBeta:
        return StandardBeta(1 / self.power, self.weight)

    def logit(self, z: Expr) -> Expr:
        return self.power * log(abs(z)) - log(self.weight)

    def log_density(self, z: Expr) -> Expr:
        a = 1 / self.power
        spread = where(equal(z, 0), abs_power(z, self.power) / self.weight, softplus(self.logit(z)))
        return log_rising_excess(self.weight, a) - lgamma(1 + a) - math.log(2) - (self.weight + a) * spread

    def cdf(self, z: Expr) -> Probability:
        return unfolded(self.beta.cdf(self.logit(z)), z, self.log_density(ZERO))

    def quantile(self, p: Probability) -> Expr:
        return sign(p.odds) * exp((self.beta.logit_quantile(folded(p)) + log(self.weight)) / self.power)

    @property
    def mean(self) -> Expr:
        return where(self.weight * self.power > 1, 0, math.nan)

    @property
    def variance(self) -> Expr:
        a = 1 / self.power
        finite = exp(lgamma(3 * a) - lgamma(a) + log_rising_excess(self.weight, -2 * a))
        return where(self.weight > 2 * a, finite, math.inf)


class GT(LocationScale):
    """Location mu and scale sigma. The peak has power tau, and the tails are those of a t with nu tau df."""

    title = "Generalized t"
    nu = Parameter(POSITIVE, 3, "log")
    tau = Parameter(POSITIVE, 1.5, "log")

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        return GeneralisedT(nu, tau)

    def start(self, y: Sample) -> Start:
        return y.median, 1.35 * y.spread, 5, 2


@dataclass(frozen=True)
class NormalExponentialT:
    """A kernel that is exp(-z^2 / 2) up to `inner`, exponential up to `outer`, and a power beyond, joined smoothly."""

    inner: Expr
    outer: Expr

    @property
    def power(self) -> Expr:
        return self.inner * self.outer

    def log_exponential(self, x: Expr) -> Expr:
        return self.inner * (self.inner / 2 - x)

    @property
    def log_beyond_exponential(self) -> Expr:
        """The area that the power adds to an exponential tail."""
        return self.log_exponential(self.outer) - log(self.inner * (self.power - 1))

    @property
    def log_beyond_normal(self) -> Expr:
        """The area that both outer parts add to a normal tail."""
        excess = mean_excess(self.inner)
        by_exponential = log(excess / (self.inner + excess) / self.inner) + self.log_exponential(self.inner)
        return logaddexp(by_exponential, self.log_beyond_exponential)

    @property
    def log_area(self) -> Expr:
        return HALF_LOG_2PI + softplus(self.log_beyond_normal + math.log(2) - HALF_LOG_2PI)

    def log_power_area(self, x: Expr) -> Expr:
        return self.log_beyond_exponential + log(self.power) - (self.power - 1) * log(x / self.outer)

    def log_exponential_area(self, x: Expr) -> Expr:
        return logaddexp(self.log_exponential(x) - log(self.inner), self.log_beyond_exponential)

    def log_density(self, z: Expr) -> Expr:
        x = abs(z)
        far = self.log_exponential(self.outer) - self.power * log(x / self.outer)
        return where(x <= self.inner, -(z**2) / 2, where(x <= self.outer, self.log_exponential(x), far)) - self.log_area

    def cdf(self, z: Expr) -> Probability:
        x = abs(z)
        near = logaddexp(HALF_LOG_2PI + NORMAL.cdf(x).log_upper, self.log_beyond_normal)
        area = where(
            x <= self.inner, near, where(x <= self.outer, self.log_exponential_area(x), self.log_power_area(x))
        )
        return Probability.from_odds(-sign(z) * Probability.from_log_lower(area - self.log_area).odds)

    def quantile(self, p: Probability) -> Expr:
        area = self.log_area - softplus(abs(p.odds))
        near = -NORMAL.quantile(Probability.from_log_lower(logsubexp(area, self.log_beyond_normal) - HALF_LOG_2PI))
        middle = self.inner / 2 - (logsubexp(area, self.log_beyond_exponential) + log(self.inner)) / self.inner
        depth = self.log_power_area(self.outer) - area
        far = self.outer * exp(depth / (self.power - 1))
        return sign(p.odds) * where(depth > 0, far, where(area < self.log_exponential_area(self.inner), middle, near))

    def ends(self, x: Expr) -> Expr:
        """Return the density at x and -x together, for an x in the exponential part."""
        return 2 * exp(self.log_exponential(x) - self.log_area)

    @property
    def normal_mass(self) -> Expr:
        return exp(HALF_LOG_2PI + log1p(-2 * NORMAL.cdf(self.inner).upper) - self.log_area)

    @property
    def normal_squares(self) -> Expr:
        """The normal part's share of the variance."""
        return self.normal_mass - self.inner * self.ends(self.inner)

    @property
    def mean(self) -> Expr:
        return where(self.power > 2, 0, math.nan)

    @property
    def variance(self) -> Expr:
        def squares_beyond(x: Expr) -> Expr:
            return self.ends(x) * ((x + 1 / self.inner) ** 2 + self.inner**-2) / self.inner

        middle = squares_beyond(self.inner) - squares_beyond(self.outer)
        far = self.ends(self.outer) * self.outer**3 / (self.power - 3)
        return where(self.power > 3, self.normal_squares + middle + far, math.inf)


class NET(LocationScale):
    """Normal within nu scales sigma of mu, exponential out to tau, and like a t beyond. nu and tau stay fixed."""

    title = "Normal Exponential t"
    nu = Parameter(POSITIVE, 1.5, "identity", fixed=True)
    tau = Parameter(POSITIVE, 2, "identity", fixed=True)

    def standard(self, nu: Expr, tau: Expr) -> NormalExponentialT:
        return NormalExponentialT(nu, tau)

    def constraint(self, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> tuple[Expr, str]:
        return (tau >= nu) & (nu * tau > 1), "tau must be at least nu, and more than 1 / nu"

    def weights(self, y: Expr, mu: Expr, sigma: Expr, nu: Expr, tau: Expr) -> Weights:
        z = self.standard(nu, tau)
        of_location = z.normal_mass - nu * z.ends(tau) / (z.power + 1)
        of_log_scale = 1 + z.normal_squares - z.power * tau * z.ends(tau) / (z.power - 1)
        return of_location / sigma**2, of_log_scale / sigma**2, SQUARED_SCORE, SQUARED_SCORE

    def start(self, y: Sample) -> Start:
        return y.median, 0.85 * y.spread, 1.5, 2
