"""Symbolic probabilities that are accurate in both tails."""

from __future__ import annotations

from dataclasses import dataclass

from pygamlss.families._algebra.expr import ONE, ZERO, Expr, Number, as_expr, exp, log, where
from pygamlss.families._algebra.functions import expit, expm1, log1mexp, minimum, softplus

_LINEAR_BELOW = -40  # below this log(h), 1 - exp(-h) equals h to rounding, and h itself may underflow


@dataclass(frozen=True)
class Probability:
    """A probability p as log(p), log(1 - p), the log-odds, p and 1 - p. Only those that are used get computed."""

    log_lower: Expr
    log_upper: Expr
    odds: Expr
    lower: Expr
    upper: Expr

    @classmethod
    def from_odds(cls, odds: Number) -> Probability:
        odds = as_expr(odds)
        return cls(-softplus(-odds), -softplus(odds), odds, expit(odds), expit(-odds))

    @classmethod
    def from_logs(cls, log_lower: Expr, log_upper: Expr) -> Probability:
        """From both tails. Each needs to be accurate only where it is the smaller, and they may share a factor."""
        return cls.from_odds(log_lower - log_upper)

    @classmethod
    def from_log_lower(cls, log_lower: Expr) -> Probability:
        log_upper = log1mexp(log_lower)
        return cls(log_lower, log_upper, log_lower - log_upper, exp(log_lower), abs(expm1(minimum(log_lower, 0))))

    @classmethod
    def from_log_hazard(cls, log_hazard: Expr) -> Probability:
        """Return 1 - exp(-h), from the logarithm of the cumulative hazard h."""
        log_upper = -exp(log_hazard)
        log_lower = where(log_hazard < _LINEAR_BELOW, log_hazard, log1mexp(log_upper))
        return cls(log_lower, log_upper, log_lower - log_upper, abs(expm1(log_upper)), exp(log_upper))

    @property
    def log_hazard(self) -> Expr:
        """log(-log(1 - p))."""
        return where(self.log_lower < _LINEAR_BELOW, self.log_lower, log(-self.log_upper))

    @property
    def complement(self) -> Probability:
        return Probability(self.log_upper, self.log_lower, -self.odds, self.upper, self.lower)

    def where(self, condition: Expr, otherwise: Probability) -> Probability:
        """Return this probability where the condition holds, and the other one elsewhere."""
        return Probability(*(where(condition, x, vars(otherwise)[name]) for name, x in vars(self).items()))


IMPOSSIBLE = Probability(as_expr(float("-inf")), ZERO, as_expr(float("-inf")), ZERO, ONE)
CERTAIN = IMPOSSIBLE.complement
