"""Mathematical functions of symbolic numbers."""

import math

from pygamlss._ext.special import FUNCTIONS
from pygamlss.families._algebra.expr import Expr, Number, as_expr, equal, exp, log, node, where

HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)


def part(call: Expr, *arguments: int) -> Expr:
    """Return the value of a call, or its derivative in the arguments at these positions."""
    return node("part", call, detail=tuple(sorted(arguments)))


def _call(name: str, *arguments: Number) -> Expr:
    return node("call", *map(as_expr, arguments), detail=name)


def special(name: str, *arguments: Number) -> Expr:
    """Call a function that `pygamlss._ext.special` registers."""
    if len(arguments) != FUNCTIONS[name][1]:
        raise TypeError(f"{name} takes {FUNCTIONS[name][1]} arguments")
    return part(_call(name, *arguments))


def sqrt(x: Number) -> Expr:
    return as_expr(x) ** 0.5


def floor(x: Expr) -> Expr:
    return node("floor", x)


def sign(x: Expr) -> Expr:
    """Return -1 for a negative number, and otherwise 1."""
    return where(x < 0, -1, 1)


def minimum(a: Expr, b: Number) -> Expr:
    return where(a > b, b, a)


def maximum(a: Expr, b: Number) -> Expr:
    return where(a < b, b, a)


def expm1(x: Expr) -> Expr:
    return node("expm1", x)


def log1p(x: Expr) -> Expr:
    if x.op == "exp":
        return softplus(x.operands[0])
    return log(1 - -x) if x.op == "negate" else node("log1p", x)


def log1pmx(x: Expr) -> Expr:
    """Return log(1 + x) - x."""
    return node("log1pmx", x)


def softplus(x: Expr) -> Expr:
    """Return log(1 + exp(x))."""
    return node("softplus", x)


def expit(x: Expr) -> Expr:
    return node("expit", x)


def logit(p: Expr) -> Expr:
    return p.operands[0] if p.op == "expit" else log(p) - log(1 - p)


def log1mexp(x: Expr) -> Expr:
    """Return log(1 - exp(x)), for x <= 0."""
    return where(x < -1, node("log1p", -exp(x)), log(-expm1(minimum(x, 0))))


def logaddexp(a: Number, b: Number) -> Expr:
    """Return log(exp(a) + exp(b)). Either may be minus infinity."""
    a, b = as_expr(a), as_expr(b)
    high, low = maximum(a, b), where(a < b, a, b)
    return where(equal(low, -math.inf), high, high + softplus(low - high))


def logsubexp(a: Expr, b: Expr) -> Expr:
    """Return log(exp(a) - exp(b)), for a >= b. It loses digits as they come close."""
    return where(equal(b, -math.inf), a, a + log1mexp(b - a))


def xlogy(x: Expr, y: Expr) -> Expr:
    """Return x log(y), which is 0 where x is."""
    return where(equal(x, 0), 0, x * log(y))


def abs_power(x: Expr, power: Number) -> Expr:
    """Return |x|^power for a positive power, with finite derivatives at 0."""
    return where(equal(x, 0), equal(power, 2) * x**2, exp(power * log(abs(x))))


def exprel(x: Expr) -> Expr:
    """Return (exp(x) - 1) / x, smooth through 0."""
    return part(_call("exprel", x))


def log1prel(x: Expr) -> Expr:
    """Return log(1 + x) / x, which is 1 at 0."""
    return where(abs(x) < 1e-4, 1 - x * (1 / 2 - x * (1 / 3 - x / 4)), log1p(x) / x)


def lgamma(x: Number) -> Expr:
    """Return the logarithm of the gamma function, for x > 0."""
    return part(_call("lgamma", x))


def digamma(x: Number) -> Expr:
    return part(_call("lgamma", x), 0)


def trigamma(x: Number) -> Expr:
    return part(_call("lgamma", x), 0, 0)


def stirling(x: Number, derivative: int = 0) -> Expr:
    """Return lgamma(x) - (x - 1/2) log(x) + x - log(2 pi) / 2, or its first or second derivative.

    It is about 1 / (12 x). A formula that is written with it has no large terms to cancel when x is huge.
    """
    return part(_call("stirling", x), *[0] * derivative)


def log_rising_excess(a: Expr, k: Number) -> Expr:
    """Return log(gamma(a + k) / (gamma(a) a^k)), which tends to 0 as a grows."""
    ratio = k / a
    near = a * log1pmx(ratio) + (k - 0.5) * log1p(ratio)
    return near + stirling(a + k) - stirling(a)


def lbeta(a: Expr, b: Expr) -> Expr:
    """Return the logarithm of the beta function, accurate when either argument is huge."""
    remainder = stirling(a) + stirling(b) - stirling(a + b)
    return HALF_LOG_2PI - (a - 0.5) * log1p(b / a) - (b - 0.5) * log1p(a / b) - 0.5 * log(a + b) + remainder


def sinh(x: Expr) -> Expr:
    return (expm1(x) - expm1(-x)) / 2


def cosh(x: Expr) -> Expr:
    return (exp(x) + exp(-x)) / 2


def hypot1(x: Expr) -> Expr:
    """Return sqrt(1 + x^2), without overflow."""
    return where(abs(x) < 1e100, sqrt(1 + x**2), abs(x))


def asinh(x: Expr) -> Expr:
    return node("asinh", x)
