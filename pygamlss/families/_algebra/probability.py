"""Symbolic probabilities that are accurate in both tails."""

from __future__ import annotations

from dataclasses import dataclass

from pygamlss.families._algebra.expr import Expr, Number, as_expr, exp, log, where
from pygamlss.families._algebra.functions import log1mexp, softplus

_LINEAR_BELOW = -40  # below this log(h), 1 - exp(-h) equals h to rounding, and h itself may underflow


@dataclass(frozen=True)
class Probability:
    """A probability p as log(p), log(1 - p) and the log-odds. Only those that are used get computed."""

    log_lower: Expr
    log_upper: Expr
    odds: Expr

    @classmethod
    def from_odds(cls, odds: Number) -> Probability:
        odds = as_expr(odds)
        return cls(-softplus(-odds), -softplus(odds), odds)

    @classmethod
    def from_logs(cls, log_lower: Expr, log_upper: Expr) -> Probability:
        """From both tails. Each needs to be accurate only where it is the smaller, and they may share a factor."""
        return cls.from_odds(log_lower - log_upper)

    @classmethod
    def from_log_lower(cls, log_lower: Expr) -> Probability:
        log_upper = log1mexp(log_lower)
        return cls(log_lower, log_upper, log_lower - log_upper)

    @classmethod
    def from_log_hazard(cls, log_hazard: Expr) -> Probability:
        """Return 1 - exp(-h), from the logarithm of the cumulative hazard h."""
        log_upper = -exp(log_hazard)
        log_lower = where(log_hazard < _LINEAR_BELOW, log_hazard, log1mexp(log_upper))
        return cls(log_lower, log_upper, log_lower - log_upper)

    @property
    def lower(self) -> Expr:
        return exp(self.log_lower)

    @property
    def upper(self) -> Expr:
        return exp(self.log_upper)

    @property
    def log_hazard(self) -> Expr:
        """log(-log(1 - p))."""
        return where(self.log_lower < _LINEAR_BELOW, self.log_lower, log(-self.log_upper))

    @property
    def complement(self) -> Probability:
        return Probability(self.log_upper, self.log_lower, -self.odds)

    def where(self, condition: Expr, otherwise: Probability) -> Probability:
        """Return this probability where the condition holds, and the other one elsewhere."""
        return Probability(
            where(condition, self.log_lower, otherwise.log_lower),
            where(condition, self.log_upper, otherwise.log_upper),
            where(condition, self.odds, otherwise.odds),
        )


IMPOSSIBLE = Probability(as_expr(float("-inf")), as_expr(0), as_expr(float("-inf")))
CERTAIN = IMPOSSIBLE.complement
