"""Counts with more zeros than their base law gives."""

from pygamlss.families._algebra import Expr, equal, log, logaddexp, where
from pygamlss.families._inflated import Inflated
from pygamlss.families._law import SQUARED_SCORE, Weights


class ZeroInflated(Inflated):
    """y is 0 with the added parameter's probability. Otherwise it comes from `base`, and may still be 0."""

    def log_density(self, y: Expr, *values: Expr) -> Expr:
        shares, rest, arguments = self.split(values)
        from_base = log(rest) + self.base.log_density(y, *arguments)
        return where(equal(y, 0), logaddexp(from_base, log(shares[0])), from_base)

    def weights(self, y: Expr, *values: Expr) -> Weights:
        return (SQUARED_SCORE,) * len(self.parameters)
