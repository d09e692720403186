"""Counts with extra zeros, on top of those that the base distribution gives."""

from pygamlss.families._algebra import Expr
from pygamlss.families._catalogue.beta_mixtures import BB, BNB
from pygamlss.families._catalogue.counts import BI, NBF, NBI, PO
from pygamlss.families._catalogue.poisson_mixtures import PIG, SICHEL
from pygamlss.families._domains import POSITIVE, UNIT
from pygamlss.families._law import Parameter, Start, trials
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample
from pygamlss.families._zero_inflated import ZeroInflated


class ZIP(ZeroInflated):
    """An extra 0 with probability sigma, and otherwise the Poisson PO(mu)."""

    title = "Poisson Zero Inflated"
    base = PO()
    mu = Parameter(POSITIVE, 5, "log")
    sigma = Parameter(UNIT, 0.1, "logit")


class ZIP2(Reparameterised):
    """The zero-inflated Poisson with overall mean mu; sigma is the probability of an extra 0."""

    title = "Zero Inflated Poisson 2"
    base = ZIP()
    mu = Parameter(POSITIVE, 5, "log")
    sigma = Parameter(UNIT, 0.1, "logit")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, Expr]:
        return mu / (1 - sigma), sigma

    def start(self, y: Sample) -> Start:
        return y.mean, self.base.start(y)[1]


class ZINBI(ZeroInflated):
    """An extra 0 with probability nu, and otherwise the negative binomial NBI(mu, sigma)."""

    title = "Zero inflated negative binomial type I"
    base = NBI()
    nu = Parameter(UNIT, 0.3, "logit")


class ZIBI(ZeroInflated):
    """An extra 0 with probability sigma, and otherwise the binomial BI(mu)."""

    title = "Binomial Zero Inflated"
    base = BI()
    sigma = Parameter(UNIT, 0.1, "logit")


class ZIBB(ZeroInflated):
    """An extra 0 with probability nu, and otherwise the beta binomial BB(mu, sigma)."""

    title = "Zero Inflated Beta Binomial"
    base = BB()
    sigma = Parameter(POSITIVE, 0.5, "log")
    nu = Parameter(UNIT, 0.1, "logit")
    bd = trials(1)


class ZIBNB(ZeroInflated):
    """An extra 0 with probability tau, and otherwise the beta negative binomial BNB(mu, sigma, nu)."""

    title = "Zero Inflated BNB"
    base = BNB()
    tau = Parameter(UNIT, 0.1, "logit")


class ZINBF(ZeroInflated):
    """An extra 0 with probability tau, and otherwise the negative binomial NBF(mu, sigma, nu)."""

    title = "Zero Inflated NB Family"
    base = NBF()
    tau = Parameter(UNIT, 0.1, "logit")


class ZIPIG(ZeroInflated):
    """An extra 0 with probability nu, and otherwise the Poisson inverse Gaussian PIG(mu, sigma)."""

    title = "Zero inflated Poisson inverse Gaussian"
    base = PIG()
    nu = Parameter(UNIT, 0.3, "logit")


class ZISICHEL(ZeroInflated):
    """An extra 0 with probability tau, and otherwise SICHEL(mu, sigma, nu)."""

    title = "Zero inflated Sichel"
    base = SICHEL()
    tau = Parameter(UNIT, 0.1, "logit")
