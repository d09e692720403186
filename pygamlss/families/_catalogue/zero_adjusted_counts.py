"""Hurdle models for counts: the last parameter is the probability of 0, and the others describe the rest."""

from pygamlss.families._algebra import Expr
from pygamlss.families._catalogue.beta_mixtures import BB, BNB
from pygamlss.families._catalogue.counts import BI, NBI, PO
from pygamlss.families._catalogue.long_tails import LG, ZIPF
from pygamlss.families._catalogue.poisson_mixtures import PIG, SICHEL
from pygamlss.families._domains import POSITIVE, UNIT
from pygamlss.families._law import SQUARED_SCORE, Law, Parameter, Weights, trials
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


class ZABB(ZeroAdjusted):
    """0 with probability nu, and otherwise the beta binomial BB(mu, sigma) without its zeros."""

    title = "Zero Adjusted Beta Binomial"
    base = BB()
    sigma = Parameter(POSITIVE, 0.1, "log")
    nu = Parameter(UNIT, 0.1, "logit")
    bd = trials(1)


class ZABNB(ZeroAdjusted):
    """0 with probability tau, and otherwise the beta negative binomial BNB(mu, sigma, nu) without its zeros."""

    title = "Zero Adjusted BNB"
    base = BNB()
    tau = Parameter(UNIT, 0.1, "logit")


class ZAPIG(ZeroAdjusted):
    """0 with probability nu, and otherwise the Poisson inverse Gaussian PIG(mu, sigma) without its zeros."""

    title = "Zero altered Poisson inv. Gaussian"
    base = PIG()
    nu = Parameter(UNIT, 0.3, "logit")


class ZASICHEL(ZeroAdjusted):
    """0 with probability tau, and otherwise SICHEL(mu, sigma, nu) without its zeros."""

    title = "zero adjusted Sichel"
    base = SICHEL()
    tau = Parameter(UNIT, 0.1, "logit")


class ZALG(ZeroAdjusted):
    """0 with probability sigma, and otherwise the logarithmic LG(mu)."""

    title = "Zero Adjusted Logarithmic"
    base: Law = LG()
    sigma = Parameter(UNIT, 0.1, "logit")

    def share_weights(self, *added: Expr) -> Weights:
        return (SQUARED_SCORE,)


class ZAZIPF(ZALG):
    """0 with probability sigma, and otherwise ZIPF(mu)."""

    title = "Zero Adjusted ZIPF"
    base = ZIPF()
    mu = Parameter(POSITIVE, 0.5, "log")
