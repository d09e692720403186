"""Continuous distributions with a probability of exactly 0 or 1."""

from pygamlss.families._catalogue.beta import BE, BetaByPrecision
from pygamlss.families._catalogue.gamma import GA
from pygamlss.families._catalogue.inverse_gaussian import IG
from pygamlss.families._domains import CLOSED_UNIT, POSITIVE, UNIT
from pygamlss.families._inflated import Inflated, InflatedByOdds
from pygamlss.families._law import Parameter
from pygamlss.families._zero_adjusted import ZeroAdjusted


class BEINF0(InflatedByOdds):
    """BE(mu, sigma) with zeros: nu is the odds of y = 0."""

    title = "Beta Inflated zero"
    base = BE()
    sigma = Parameter(UNIT, 0.1, "logit")
    nu = Parameter(POSITIVE, 0.1, "log")


class BEINF1(BEINF0):
    """BE(mu, sigma) with ones: nu is the odds of y = 1."""

    title = "Beta Inflated one"
    points = (1,)


class BEINF(BEINF0):
    """BE(mu, sigma) with zeros and ones: nu and tau are P(y = 0) and P(y = 1), each divided by P(0 < y < 1)."""

    title = "Beta Inflated"
    points = (0, 1)
    tau = Parameter(POSITIVE, 0.1, "log")


class BEZI(Inflated):
    """0 with probability nu, and otherwise a beta with mean mu and precision sigma."""

    title = "Zero Inflated Beta"
    base = BetaByPrecision()
    nu = Parameter(UNIT, 0.1, "logit")


class BEOI(BEZI):
    """1 with probability nu, and otherwise a beta with mean mu and precision sigma."""

    title = "One Inflated Beta"
    points = (1,)


class ZAGA(ZeroAdjusted):
    """0 with probability nu, and otherwise the gamma GA(mu, sigma)."""

    title = "Zero Adjusted GA"
    base = GA()
    nu = Parameter(CLOSED_UNIT, 0.1, "logit")


class ZAIG(ZeroAdjusted):
    """0 with probability nu, and otherwise the inverse Gaussian IG(mu, sigma)."""

    title = "Zero adjusted IG"
    base = IG()
    nu = Parameter(CLOSED_UNIT, 0.1, "logit")
