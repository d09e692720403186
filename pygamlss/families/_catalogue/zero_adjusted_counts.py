"""Hurdle models for counts: the last parameter is the probability of 0, and the others describe the rest."""

from pygamlss.families._catalogue.counts import BI, NBI, PO
from pygamlss.families._domains import POSITIVE, UNIT
from pygamlss.families._law import Parameter
from pygamlss.families._zero_adjusted import ZeroAdjusted


class ZAP(ZeroAdjusted):
    """0 with probability sigma, and otherwise the Poisson PO(mu) without its zeros."""

    title = "Zero Adjusted Poisson"
    base = PO()
    mu = Parameter(POSITIVE, 5, "log")
    sigma = Parameter(UNIT, 0.1, "logit")


class ZANBI(ZeroAdjusted):
    """0 with probability nu, and otherwise the negative binomial NBI(mu, sigma) without its zeros."""

    title = "Zero Altered Negative binomial type I"
    base = NBI()
    nu = Parameter(UNIT, 0.3, "logit")


class ZABI(ZeroAdjusted):
    """0 with probability sigma, and otherwise the binomial BI(mu) without its zeros."""

    title = "Zero Adjusted Binomial"
    base = BI()
    mu = Parameter(UNIT, 0.5, "logit")
    sigma = Parameter(UNIT, 0.1, "logit")
