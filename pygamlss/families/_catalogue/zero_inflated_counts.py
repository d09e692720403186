"""Counts with extra zeros, on top of those that the base distribution gives."""

from pygamlss.families._algebra import Expr
from pygamlss.families._catalogue.counts import BI, NBI, PO
from pygamlss.families._domains import POSITIVE, UNIT
from pygamlss.families._law import Parameter, Start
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
