"""A test of whether counts vary more than their GLM allows."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.model._glm_fit import GlmFit, check_glm
from pygamlss.model._printing import Printed, number
from pygamlss.terms import _settings


@dataclass(frozen=True, repr=False)
class DispersionTest(Printed):
    """What `dispersiontest` returns: the `statistic`, its `p_value`, and the `estimate` beside its `null_value`."""

    method: str
    statistic: float
    p_value: float
    estimate: float
    null_value: float
    alternative: str

    def __str__(self) -> str:
        name = "dispersion" if self.null_value else "alpha"
        relation = {"greater": "greater than", "less": "less than", "two.sided": "not equal to"}[self.alternative]
        p = "< 2.2e-16" if self.p_value < 2.2e-16 else f"= {number(self.p_value, 4)}"
        return (
            f"\n\t{self.method}\n\nstatistic = {number(self.statistic, 5)}, p-value {p}\n"
            f"alternative hypothesis: true {name} is {relation} {self.null_value:g}\n"
            f"sample estimate of {name}: {number(self.estimate)}"
        )


def dispersiontest(
    object: GlmFit, trafo: float | Callable[[Floats], Floats] | None = None, alternative: str = "greater"
) -> DispersionTest:
    """Test a Poisson or binomial GLM for overdispersion. R: ``dispersiontest`` of AER.

    For a Poisson it is the z test of Cameron and Trivedi, in which prior weights count as frequencies. For a binomial
    it refers Pearson's statistic to the chi-squared distribution, which needs several trials in a row.

    Parameters
    ----------
    trafo
        For a Poisson, tests alpha in the variance mu + alpha trafo(mu). A number is a power of mu: 2 gives the negative
        binomial's. By default the variance is a dispersion times mu.
    alternative
        "greater", "two.sided" or "less".

    Examples
    --------
    >>> counts = pg.rNBI(300, mu=5, sigma=0.5, rng=1)
    >>> pg.dispersiontest(pg.glm("y ~ 1", pg.poisson, {"y": counts})).p_value < 0.001
    True
    """
    from scipy.special import chdtr, chdtrc, ndtr

    check_glm(object, "dispersiontest")
    alternative = _settings.choice("alternative", alternative, ("greater", "two.sided", "less"))
    if object.family.family == "poisson":
        statistic, estimate = _cameron_trivedi(object, trafo)
        method, lower, upper = "Cameron and Trivedi's z test", ndtr(statistic), ndtr(-statistic)
        estimate += trafo is None
    elif object.family.family != "binomial":
        raise ValueError(f"dispersiontest() is for the families poisson and binomial, not {object.family.family}.")
    elif trafo is not None:
        raise ValueError("trafo= is for the family poisson.")
    elif np.isin(object._observed["y"], (0, 1)).all():
        raise ValueError("A response of only 0 and 1 cannot show overdispersion: its mean fixes its variance.")
    else:
        statistic, df = float(np.square(object._residuals("pearson")).sum()), object.df_residual or math.nan
        method, lower, upper = "Pearson's chi-squared test", chdtr(df, statistic), chdtrc(df, statistic)
        estimate = statistic / df
    p = {"greater": upper, "less": lower, "two.sided": 2 * min(lower, upper)}[alternative]
    return DispersionTest(f"{method} of dispersion", statistic, float(p), estimate, float(trafo is None), alternative)


def _cameron_trivedi(model: GlmFit, trafo: float | Callable[[Floats], Floats] | None) -> tuple[float, float]:
    """Regress ((y - mu)^2 - y) / mu on trafo(mu) / mu through the origin. Return the t value and the slope."""
    y, mu, weights = model._observed["y"], model._mu, model._prior
    x = (trafo(mu) if callable(trafo) else mu ** (1 if trafo is None else _settings.number("trafo", trafo))) / mu
    excess = ((y - mu) ** 2 - y) / mu
    slope = float(weights @ (x * excess) / (weights @ x**2))
    variance = weights @ (excess - slope * x) ** 2 / (weights.sum() - 1)
    return slope / math.sqrt(variance / (weights @ x**2)), slope
