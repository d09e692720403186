"""Skew distributions that join the halves of two symmetric ones at their mode."""

import math
from dataclasses import dataclass

from pygamlss.families._algebra import ONE, ZERO, Expr, Probability, expm1, log, log1p, minimum, sign, where
from pygamlss.families._domains import POSITIVE, Domain
from pygamlss.families._law import Parameter, Start
from pygamlss.families._location_scale import LocationScale, SolvedShape, Standardised, Symmetric
from pygamlss.families._sample import Sample
from pygamlss.families._standard import NORMAL, PowerExponential, StudentT


def central_mass(odds: Expr) -> Expr:
    """Return 2 p - 1 from the log-odds of p >= 1/2. For a symmetric cdf at x, it is the probability within x."""
    return -expm1(-odds) / (2 + expm1(-odds))


def half_quantile(base: Symmetric, log_beyond: Expr) -> Expr:
    """Return the x that the absolute value of a symmetric variable exceeds with this log-probability."""
    return base.quantile(Probability.from_odds(log1p(-expm1(log_beyond)) - log_beyond))


@dataclass(frozen=True)
class TwoPiece:
    """The left half is divided by `stretch` and the right is multiplied. Their masses make the density continuous."""

    left: Symmetric
    right: Symmetric
    stretch: Expr = ONE

    @property
    def negative(self) -> Probability:
        """The mass of the left half."""
        return Probability.from_odds(self.right.log_density(ZERO) - self.left.log_density(ZERO) - 2 * log(self.stretch))

    def unstretched(self, z: Expr) -> Expr:
        return z * where(z < 0, self.stretch, 1 / self.stretch)

    def log_density(self, z: Expr) -> Expr:
        x, negative = self.unstretched(z), self.negative
        factor = where(z < 0, negative.log_lower + log(self.stretch), negative.log_upper - log(self.stretch))
        return math.log(2) + factor + where(z < 0, self.left.log_density(x), self.right.log_density(x))

    def cdf(self, z: Expr) -> Probability:
        x = abs(self.unstretched(z))
        side, half = (
            self.negative.where(z < 0, self.negative.complement),
            self.left.cdf(x).where(z < 0, self.right.cdf(x)),
        )
        outwards = side.log_lower + math.log(2) + half.log_upper
        inwards = log(side.upper + side.lower * central_mass(half.odds))
        return Probability.from_odds(sign(z) * (inwards - outwards))

    def quantile(self, p: Probability) -> Expr:
        negative = self.negative
        is_left = p.odds < negative.odds
        beyond = minimum(where(is_left, p.log_lower - negative.log_lower, p.log_upper - negative.log_upper), 0)
        x = where(is_left, half_quantile(self.left, beyond), half_quantile(self.right, beyond))
        return x * where(is_left, -1 / self.stretch, self.stretch)

    @property
    def mean(self) -> Expr:
        left, right = self.left.absolute_mean / self.stretch, self.right.absolute_mean * self.stretch
        return self.negative.upper * right - self.negative.lower * left

    @property
    def variance(self) -> Expr:
        left, right = self.left.variance / self.stretch**2, self.right.variance * self.stretch**2
        square = self.negative.upper * right + self.negative.lower * left
        return where(square < math.inf, square - self.mean**2, math.inf)


class SN2(LocationScale):
    """Two halves of a normal meet at the mode mu, with scales sigma / nu on the left and sigma nu on the right."""

    title = "skew normal type 2"
    nu = Parameter(POSITIVE, 2, "log")

    def standard(self, nu: Expr) -> SolvedShape:
        return TwoPiece(NORMAL, NORMAL, nu)

    def start(self, y: Sample) -> Start:
        return y.mean, y.sd, 1


class SEP3(LocationScale):
    """SN2 with the halves of a power exponential: mode mu, scale sigma, skewness nu and power tau."""

    title = "skew exponential power type 3"
    nu = Parameter(POSITIVE, 2, "log")
    tau = Parameter(POSITIVE, 2, "log")

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        half = PowerExponential(tau, math.log(2) / tau)
        return TwoPiece(half, half, nu)

    def start(self, y: Sample) -> Start:
        return y.mean, y.sd, 1, 2


class SEP4(LocationScale):
    """Mode mu and scale sigma, with a power exponential of power nu on the left and of power tau on the right."""

    title = "skew exponential power type 4"
    nu = Parameter(POSITIVE, 2, "log")
    tau = Parameter(POSITIVE, 2, "log")

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        return TwoPiece(PowerExponential(nu, 0), PowerExponential(tau, 0))

    def start(self, y: Sample) -> Start:
        return y.mean, math.sqrt(2) * y.sd, 2, 2


class ST3(LocationScale):
    """SN2 with the halves of a t: mode mu, scale sigma, skewness nu and tau degrees of freedom."""

    title = "skew t type 3"
    nu = Parameter(POSITIVE, 1, "log")
    tau = Parameter(POSITIVE, 10, "log")

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        return TwoPiece(StudentT(tau), StudentT(tau), nu)

    def start(self, y: Sample) -> Start:
        return y.median, y.spread, 1, 8


class ST3C(ST3):
    """The same as ST3. In R it is the version that is written in C."""

    title = "skew t type 3"


class SST(ST3):
    """ST3 with mean mu and standard deviation sigma: skewness nu, and tau degrees of freedom, more than 2."""

    title = "Standardised skew t"
    nu = Parameter(POSITIVE, 0.8, "log")
    tau = Parameter(Domain(2), 7, "logshiftto2")

    def standard(self, nu: Expr, tau: Expr) -> Standardised:
        return Standardised(super().standard(nu, tau))

    def kink(self, mu: Expr, sigma: Expr, *shape: Expr) -> Expr:
        z = self.standard(*shape)
        return mu - sigma * z.centre / z.unit


class ST4(LocationScale):
    """Mode mu and scale sigma, with a t of nu degrees of freedom on the left and of tau on the right."""

    title = "skew t type 4"
    nu = Parameter(POSITIVE, 1, "log")
    tau = Parameter(POSITIVE, 10, "log")

    def standard(self, nu: Expr, tau: Expr) -> SolvedShape:
        return TwoPiece(StudentT(nu), StudentT(tau))

    def start(self, y: Sample) -> Start:
        return y.median, y.spread, 8, 8
