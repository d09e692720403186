"""The likelihood of a response that is sometimes known only to lie in an interval."""

from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Number, Probability, equal, where
from pygamlss.families._domains import EXTENDED_REAL
from pygamlss.families._functions import draws
from pygamlss.families._intervals import log_between
from pygamlss.families._law import Law, Limit, Start, Weights
from pygamlss.families._quantiles import quantiles
from pygamlss.families._sample import Sample
from pygamlss.families._wrapper import Wrapper


class Censored(Wrapper):
    """The base, of which a row tells only that after < y <= until. Where the two are equal, y itself was seen.

    A censored row's y is just some value of its interval. Quantiles, moments and draws are the base's.
    """

    quantile = None

    def __init__(self, base: Law, side: str, suffix: str) -> None:
        self.base, self.side, self.suffix = base, side, suffix
        self.arguments = dict.fromkeys(("after", "until"), Limit(EXTENDED_REAL, 0))
        super().__init__()
        self.name, self.title = base.name + suffix, f"{side} censored {base.title}"
        self.support, self.atoms = base.support, base.atoms

    def __reduce__(self) -> tuple[Any, ...]:
        return Censored, (self.base, self.side, self.suffix)

    def log_density(self, y: Expr, *values: Expr) -> Expr:
        (after, until), own = self.of_added(values), self.of_base(values)
        if self.side == "right":
            hidden = self.base.cdf_anywhere(after, *own).log_upper
        elif self.side == "left":
            hidden = self.base.cdf_anywhere(until, *own).log_lower
        else:
            hidden = log_between(self.base, after, until, *own)
        return where(equal(after, until), self.base.log_density(y, *own), hidden)

    def cdf(self, y: Expr, *values: Expr) -> Probability:
        return self.base.cdf(y, *self.of_base(values))

    def jump(self, y: Expr, *values: Expr) -> tuple[Probability, Probability]:
        (after, until), own = self.of_added(values), self.of_base(values)
        below, at = self.base.jump(y, *own)
        seen = equal(after, until)
        return below.where(seen, self.base.cdf_anywhere(after, *own)), at.where(
            seen, self.base.cdf_anywhere(until, *own)
        )

    def weights(self, y: Expr, *values: Expr) -> Weights:
        return self.weights_of_base(y, *values)

    def bounds(self, *values: Expr) -> tuple[Number, Number]:
        return self.base.bounds(*self.of_base(values))

    def within_bounds(self, y: Expr, *values: Expr) -> Expr:
        return ~equal(*self.of_added(values)) | self.base.within_bounds(y, *self.of_base(values))

    def mean(self, *values: Expr) -> Number:
        assert self.base.mean is not None
        return self.base.mean(*self.of_base(values))

    def variance(self, *values: Expr) -> Number:
        assert self.base.variance is not None
        return self.base.variance(*self.of_base(values))

    def search(self, odds: Floats, *values: Floats) -> Floats:
        return quantiles(self.base, odds, self.of_base(values))

    def draw(self, rng: np.random.Generator, size: tuple[int, ...], *values: Floats) -> Floats:
        return draws(self.base, size, self.of_base(values), rng)

    def start(self, y: Sample, **known: Floats) -> Start:
        inside = ~self.support.excludes(y.values)
        return self.base.start(
            y.where(inside), **{name: x[inside] for name, x in known.items() if name not in self.added}
        )
