"""A law that is cut off on the left, on the right or on both sides."""

import math
from collections.abc import Mapping
from typing import Any

from pygamlss._arrays import Floats
from pygamlss.families._algebra import ONE, Expr, Number, Probability, as_expr, floor, logaddexp, maximum, minimum
from pygamlss.families._intervals import log_between
from pygamlss.families._law import Law, Limit, Start, Weights
from pygamlss.families._quantiles import rough_quantile
from pygamlss.families._sample import Sample
from pygamlss.families._wrapper import Wrapper


class Truncated(Wrapper):
    """The base, given that y lies between the limits `left` and `right`. As in R, a count excludes both."""

    mean = variance = None

    def __init__(self, base: Law, limits: Mapping[str, Limit], suffix: str) -> None:
        self.base, self.arguments, self.suffix = base, dict(limits), suffix
        super().__init__()
        self.name = base.name + suffix
        self.title = f"{'both' if len(limits) == 2 else next(iter(limits))} truncated {base.title}"
        self.support, self.atoms, self.categorical = base.support, base.atoms, base.categorical

    def __reduce__(self) -> tuple[Any, ...]:
        return Truncated, (self.base, {name: self.arguments[name] for name in self.added}, self.suffix)

    def _ends(self, values: tuple[Expr, ...]) -> tuple[Expr, Expr]:
        """Return (low, high) such that the base is kept on low < y <= high."""
        limits = dict(zip(self.added, self.of_added(values), strict=True))
        low, high = limits.get("left", as_expr(-math.inf)), limits.get("right", as_expr(math.inf))
        if self.support.whole:
            return floor(low) if "left" in limits else low, -floor(-high) - 1 if "right" in limits else high
        return low, high

    def _log_kept(self, values: tuple[Expr, ...]) -> Expr:
        (low, high), own = self._ends(values), self.of_base(values)
        if "right" not in self.added:
            return self.base.cdf_anywhere(low, *own).log_upper
        return (
            log_between(self.base, low, high, *own)
            if "left" in self.added
            else self.base.cdf_anywhere(high, *own).log_lower
        )

    def log_density(self, y: Expr, *values: Expr) -> Expr:
        return self.base.log_density(y, *self.of_base(values)) - self._log_kept(values)

    def cdf(self, y: Expr, *values: Expr) -> Probability:
        (low, high), own = self._ends(values), self.of_base(values)
        whole = self.base.cdf_anywhere(y, *own)
        lower = log_between(self.base, low, y, *own) if "left" in self.added else whole.log_lower
        return Probability.from_logs(
            lower, log_between(self.base, y, high, *own) if "right" in self.added else whole.log_upper
        )

    def _in_base(self, p: Probability, values: tuple[Expr, ...]) -> Probability:
        below, above = (self.base.cdf_anywhere(end, *self.of_base(values)) for end in self._ends(values))
        kept = self._log_kept(values)
        return Probability.from_logs(
            logaddexp(below.log_lower, p.log_lower + kept), logaddexp(above.log_upper, p.log_upper + kept)
        )

    def quantile(self, p: Probability, *values: Expr) -> Expr:
        assert self.base.quantile is not None
        low, high = self.bounds(*values)
        return minimum(maximum(self.base.quantile(self._in_base(p, values), *self.of_base(values)), low), high)

    def guess(self, p: Probability, *values: Expr) -> Expr:
        return rough_quantile(self.base, self._in_base(p, values).odds, self.of_base(values))

    def weights(self, y: Expr, *values: Expr) -> Weights:
        return self.weights_of_base(y, *values)

    def bounds(self, *values: Expr) -> tuple[Number, Number]:
        (low, high), (first, last) = self._ends(values), self.base.bounds(*self.of_base(values))
        return (
            maximum(low + self.support.whole, first) if "left" in self.added else first,
            minimum(high, last) if "right" in self.added else last,
        )

    def within_bounds(self, y: Expr, *values: Expr) -> Expr:
        inside = super().within_bounds(y, *values)
        return inside & (y > self._ends(values)[0]) if self.atoms else inside  # an atom on the left limit is cut off

    def has_moment(self, order: int, *values: Expr) -> Expr:
        low, high = map(as_expr, self.bounds(*values))
        return ((low > -math.inf) & (high < math.inf)) | super().has_moment(order, *values)

    def constraint(self, *values: Expr) -> tuple[Expr, str] | None:
        condition, words = super().constraint(*values) or (ONE, "")
        low, high = map(as_expr, self.bounds(*values))
        room = low <= high if self.support.whole else low < high
        return condition & room, "the limits must leave some of the support" + f", and {words}" * bool(words)

    def start(self, y: Sample, **known: Floats) -> Start:
        return self.base.start(y, **{name: x for name, x in known.items() if name not in self.added})
