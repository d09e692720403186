"""Power series, for the places where a closed form cancels."""

from collections.abc import Sequence

from pygamlss.families._algebra import ZERO, Expr


def polynomial(x: Expr, coefficients: Sequence[float]) -> Expr:
    """Return the sum of coefficients[k] x^k, by Horner's rule."""
    total = ZERO
    for coefficient in reversed(coefficients):
        total = coefficient + x * total
    return total
