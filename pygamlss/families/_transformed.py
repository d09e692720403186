"""The law of a response whose logarithm or logit has another law."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import ONE, Expr, Number, Probability, as_expr, exp, expit, log, logit
from pygamlss.families._functions import draws
from pygamlss.families._law import Law, Start, Weights
from pygamlss.families._links import make_link_gamlss
from pygamlss.families._quantiles import rough_quantile
from pygamlss.families._sample import Sample
from pygamlss.families._wrapper import Wrapper

_LOGIT = make_link_gamlss("logit")
_FAR = 1e100  # out here, a log-density shows its rate of decay and nothing else


@dataclass(frozen=True)
class Transform:
    """An increasing map from y onto the real line and back, for symbolic numbers and for arrays."""

    forward: Callable[[Expr], Expr]
    inverse: Callable[[Expr], Expr]
    log_slope: Callable[[Expr], Expr]
    forward_array: Callable[[Any], Any]
    inverse_array: Callable[[Any], Any]


TRANSFORMS = {
    "log": Transform(log, exp, lambda y: -log(y), np.log, np.exp),
    "logit": Transform(logit, expit, lambda y: -log(y) - log(1 - y), _LOGIT.linkfun, _LOGIT.linkinv),
}


class Transformed(Wrapper):
    """log(y) or logit(y), as `scale` says, has the continuous law `base`. `transformed` makes one at run time."""

    scale: Literal["log", "logit"]
    built_on_base = ("quantile",)

    def __init__(self) -> None:
        super().__init__()
        self.transform = TRANSFORMS[self.scale]
        support = self.base.support
        low, high = self.transform.inverse_array([support.low, support.high]).tolist()
        self.support = replace(support, low=low, high=high)

    def log_density(self, y: Expr, *values: Expr) -> Expr:
        return self.base.log_density(self.transform.forward(y), *values) + self.transform.log_slope(y)

    def cdf(self, y: Expr, *values: Expr) -> Probability:
        return self.base.cdf(self.transform.forward(y), *values)

    def quantile(self, p: Probability, *values: Expr) -> Expr:
        assert self.base.quantile is not None
        return self.transform.inverse(self.base.quantile(p, *values))

    def guess(self, p: Probability, *values: Expr) -> Expr:
        return self.transform.inverse(rough_quantile(self.base, p.odds, values))

    def weights(self, y: Expr, *values: Expr) -> Weights:
        return self.base.weights(self.transform.forward(y), *values)

    def bounds(self, *values: Expr) -> tuple[Number, Number]:
        low, high = (
            self.transform.inverse(end) if isinstance(end, Expr) else float(self.transform.inverse_array(end))
            for end in self.base.bounds(*values)
        )
        return low, high

    def has_moment(self, order: int, *values: Expr) -> Expr:
        if self.support.high < math.inf:
            return ONE
        # y^order is exp(order x), which the density of x must outrun. A very light tail may overflow to NaN.
        return ~(self.base.log_density_anywhere(as_expr(_FAR), *values) >= -order * _FAR)

    def kink(self, *values: Expr) -> Expr | None:
        kink = self.base.kink(*values)
        return None if kink is None else self.transform.inverse(kink)

    def start(self, y: Sample, **known: Floats) -> Start:
        return self.base.start(y.map(self.transform.forward_array), **known)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...], *values: Floats) -> Floats:
        return self.transform.inverse_array(draws(self.base, size, values, rng))


class _Generated(Transformed):
    def __init__(self, base: Law, scale: Literal["log", "logit"]) -> None:
        self.base, self.scale = base, scale
        self.name, self.title = scale + base.name, f"{scale} {base.title}"
        self.__doc__ = f"{scale}(y) has the {base.title} distribution, {base.name}."
        super().__init__()

    def __reduce__(self) -> tuple[Any, ...]:
        return transformed, (self.base, self.scale)


def transformed(base: Law, scale: Literal["log", "logit"]) -> Law:
    """Return the law of y when log(y) or logit(y) has the continuous law `base`. Equal calls give one object."""
    return base.compiled(("transformed", scale), lambda: _Generated(base, scale))
