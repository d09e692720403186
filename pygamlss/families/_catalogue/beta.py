"""The beta distribution and its relatives."""

from collections.abc import Callable

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Probability, expit, log, logit, trigamma
from pygamlss.families._domains import POSITIVE, UNIT
from pygamlss.families._law import Law, Parameter, Start, Weights
from pygamlss.families._reparameterised import Reparameterised
from pygamlss.families._sample import Sample
from pygamlss.families._standard import StandardBeta, StandardGamma


def _information(beta: StandardBeta) -> tuple[Expr, Expr]:
    """Return the information for the mean, a / (a + b), and for the total, a + b."""
    a, b, total = beta.a, beta.b, beta.a + beta.b
    of_a, of_b, of_total = (StandardGamma(shape).log_shape_information for shape in (a, b, total))
    return total**2 * (trigamma(a) + trigamma(b)), (of_a + of_b - of_total) / total**2


class Beta(Law):
    """A beta distribution. A subclass says how mu and sigma give its two shapes."""

    support = UNIT
    standard: Callable[[Expr, Expr], StandardBeta]

    def log_density(self, y: Expr, mu: Expr, sigma: Expr) -> Expr:
        return self.standard(mu, sigma).log_kernel(y) - log(y) - log(1 - y)

    def cdf(self, y: Expr, mu: Expr, sigma: Expr) -> Probability:
        return self.standard(mu, sigma).cdf(logit(y))

    def quantile(self, p: Probability, mu: Expr, sigma: Expr) -> Expr:
        return expit(self.standard(mu, sigma).logit_quantile(p))


class BE(Beta):
    """Mean mu and variance sigma^2 mu (1 - mu)."""

    title = "Beta"
    mu = Parameter(UNIT, 0.5, "logit")
    sigma = Parameter(UNIT, 0.2, "logit")

    def standard(self, mu: Expr, sigma: Expr) -> StandardBeta:
        total = (1 - sigma) * (1 + sigma) / sigma**2
        return StandardBeta(mu * total, (1 - mu) * total)

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        of_mean, of_total = _information(self.standard(mu, sigma))
        return of_mean, 4 * of_total / sigma**6

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return sigma**2 * mu * (1 - mu)

    def start(self, y: Sample) -> Start:
        return y.mean, y.sd / np.sqrt(y.mean * (1 - y.mean))

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats) -> Floats:
        total = sigma**-2 - 1
        return rng.beta(mu * total, (1 - mu) * total, size)


class BEo(Beta):
    """The two shapes mu and sigma: the density is proportional to y^(mu - 1) (1 - y)^(sigma - 1)."""

    title = "Beta original"
    mu = Parameter(POSITIVE, 0.5, "log")
    sigma = Parameter(POSITIVE, 0.2, "log")

    def standard(self, mu: Expr, sigma: Expr) -> StandardBeta:
        return StandardBeta(mu, sigma)

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return trigamma(mu) - trigamma(mu + sigma), trigamma(sigma) - trigamma(mu + sigma)

    def mean(self, mu: Expr, sigma: Expr) -> Expr:
        return mu / (mu + sigma)

    def variance(self, mu: Expr, sigma: Expr) -> Expr:
        return mu / (mu + sigma) * (sigma / (mu + sigma)) / (mu + sigma + 1)

    def start(self, y: Sample) -> Start:
        total = y.mean * (1 - y.mean) / y.variance - 1
        return y.mean * total, (1 - y.mean) * total

    def draw(self, rng: np.random.Generator, size: int, mu: Floats, sigma: Floats) -> Floats:
        return rng.beta(mu, sigma, size)


class BetaByPrecision(Reparameterised):
    """Mean mu and precision sigma, the sum of the two shapes."""

    base = BEo()
    mu = Parameter(UNIT, 0.5, "logit")
    sigma = Parameter(POSITIVE, 1, "log")

    def to_base(self, mu: Expr, sigma: Expr) -> tuple[Expr, Expr]:
        return mu * sigma, (1 - mu) * sigma

    def weights(self, y: Expr, mu: Expr, sigma: Expr) -> Weights:
        return _information(StandardBeta(*self.to_base(mu, sigma)))

    def start(self, y: Sample) -> Start:
        return y.mean, sum(self.base.start(y))
