"""Symbolic numbers. Arithmetic on them records a graph, in which equal expressions are one object."""

from __future__ import annotations

import math
import operator
import zlib
from collections.abc import Callable
from typing import NoReturn, TypeAlias

_LARGEST_PRODUCT_POWER = 8


class Expr:
    """A node of the graph: an operation on other nodes.

    The operations are those of the kernels' `Op`, in lower case, and four more: ``constant``, ``input``, ``call``
    (a function that gives its own derivatives) and ``part`` (the value or one derivative of a call).
    Comparisons give 0 or 1. ``==`` keeps its Python meaning, identity: use `equal`.
    """

    __slots__ = ("derivatives", "detail", "op", "operands", "rank")
    __array_ufunc__ = None  # so that a NumPy scalar on the left defers to the methods here

    def __init__(self, op: str, operands: tuple[Expr, ...], detail: object) -> None:
        self.op, self.operands, self.detail = op, operands, detail
        # Sums and products order their operands by this, which is the same in every process.
        self.rank: int = hash((zlib.crc32(f"{op}{detail}".encode()), *(x.rank for x in operands)))
        self.derivatives: dict[Expr, Expr] = {}

    @property
    def number(self) -> float | None:
        """The value of a constant, and None for any other node."""
        return self.detail if isinstance(self.detail, float) else None

    def __bool__(self) -> NoReturn:
        raise TypeError("A symbolic number is neither true nor false: choose between values with where().")

    def __neg__(self) -> Expr:
        if self.number is not None:
            return as_expr(-self.number)
        return self.operands[0] if self.op == "negate" else node("negate", self)

    def __abs__(self) -> Expr:
        if self.number is not None:
            return as_expr(abs(self.number))
        return abs(-self) if self.op == "negate" else node("abs", self)

    def __add__(self, other: Number) -> Expr:
        a, b = _constant_first(self, as_expr(other))
        if a.number is not None and b.number is not None:
            return as_expr(a.number + b.number)
        if a is ZERO:
            return b
        if b.op == "negate":
            return a - -b
        return b - -a if a.op == "negate" else node("add", a, b)

    def __sub__(self, other: Number) -> Expr:
        a, b = self, as_expr(other)
        if b.number is not None or b.op == "negate":
            return a + -b
        if a is ZERO:
            return -b
        if a is ONE and b.op == "expit":  # keeps the digits of a probability near 1
            return node("expit", -b.operands[0])
        return -(-a + b) if a.op == "negate" else node("subtract", a, b)

    def __mul__(self, other: Number) -> Expr:
        a, b = _constant_first(self, as_expr(other))
        if a.number is not None and b.number is not None:
            return as_expr(a.number * b.number)
        if a is ZERO or a is ONE:
            return b if a is ONE else a
        if a.op == "negate" or (a.number is not None and a.number < 0):
            return -(-a * b)
        if b.op == "negate":
            return -(a * -b)
        if a.number is not None and b.op == "multiply" and b.operands[0].number is not None:
            return (a * b.operands[0]) * b.operands[1]
        for quotient, factor in ((a, b), (b, a)):
            if quotient.op == "divide" and quotient.operands[1] is factor:
                return quotient.operands[0]
        return node("multiply", a, b)

    def __truediv__(self, other: Number) -> Expr:
        a, b = self, as_expr(other)
        if b.number is not None and b is not ZERO:
            return a * (1 / b.number)
        if a is ZERO or a is b:
            return ONE if a is b else a
        if a.op == "negate":
            return -(-a / b)
        if b.op == "divide" and b.operands[0] is ONE:
            return a * b.operands[1]
        return -(a / -b) if b.op == "negate" else node("divide", a, b)

    def __pow__(self, other: Number) -> Expr:
        """Raise to a power. Unless that is a small whole constant, the base must be positive."""
        power = as_expr(other).number
        if power is not None and power < 0:
            return 1 / self**-power
        if power == 0.5:
            return node("sqrt", self)
        if power is None or not power.is_integer() or power > _LARGEST_PRODUCT_POWER:
            return exp(other * log(self))
        if power == 0:
            return ONE
        half = self ** (power // 2)
        return half * half * (self if power % 2 else ONE)

    def __radd__(self, other: float) -> Expr:
        return self + other

    def __rsub__(self, other: float) -> Expr:
        return as_expr(other) - self

    def __rmul__(self, other: float) -> Expr:
        return self * other

    def __rtruediv__(self, other: float) -> Expr:
        return as_expr(other) / self

    def __rpow__(self, other: float) -> Expr:
        return exp(self * math.log(other))

    def __lt__(self, other: Number) -> Expr:
        return _compare("less", operator.lt, self, as_expr(other))

    def __le__(self, other: Number) -> Expr:
        return _compare("less_equal", operator.le, self, as_expr(other))

    def __gt__(self, other: Number) -> Expr:
        return as_expr(other) < self

    def __ge__(self, other: Number) -> Expr:
        return as_expr(other) <= self

    def __and__(self, other: Expr) -> Expr:
        return self * other

    def __or__(self, other: Expr) -> Expr:
        return where(self, ONE, other)

    def __invert__(self) -> Expr:
        return 1 - self


Number: TypeAlias = Expr | float
_NODES: dict[tuple[object, ...], Expr] = {}


def node(op: str, *operands: Expr, detail: object = None) -> Expr:
    """Return the one node with this operation and these operands."""
    key = (op, repr(detail) if isinstance(detail, float) else detail, *operands)  # NaN must equal itself
    found = _NODES.get(key)
    return _NODES.setdefault(key, Expr(op, operands, detail)) if found is None else found


def as_expr(x: Number) -> Expr:
    return x if isinstance(x, Expr) else node("constant", detail=float(x) + 0.0)


def variable(name: str) -> Expr:
    return node("input", detail=name)


ZERO, ONE = as_expr(0), as_expr(1)


def _constant_first(a: Expr, b: Expr) -> tuple[Expr, Expr]:
    return (a, b) if (a.number is None, a.rank) <= (b.number is None, b.rank) else (b, a)


def _compare(op: str, test: Callable[[float, float], bool], a: Expr, b: Expr) -> Expr:
    return node(op, a, b) if a.number is None or b.number is None else as_expr(test(a.number, b.number))


def equal(a: Number, b: Number) -> Expr:
    return _compare("equal", operator.eq, as_expr(a), as_expr(b))


def where(condition: Expr, yes: Number, no: Number) -> Expr:
    """Choose a value. A NaN in the other one does no harm, and a special function in it is not computed."""
    yes, no = as_expr(yes), as_expr(no)
    if yes is no or condition.number is not None:
        return no if condition is ZERO else yes
    return node("where", condition, yes, no)


def exp(x: Number) -> Expr:
    x = as_expr(x)
    if x.op == "log":
        return x.operands[0]
    if x.op == "negate" and (-x).op == "softplus":
        return node("expit", -(-x).operands[0])
    return ONE if x is ZERO else node("exp", x)


def log(x: Number) -> Expr:
    """Return the logarithm. Of a log or logit link's result, it is taken from the predictor and cannot overflow."""
    x = as_expr(x)
    if x.number is not None and x.number > 0:
        return as_expr(math.log(x.number))
    if x.op == "exp":
        return x.operands[0]
    if x.op == "expit":
        return -node("softplus", -x.operands[0])
    if x.op == "divide" and x.operands[0] is ONE:
        return -log(x.operands[1])
    if x.op == "subtract" and x.operands[0] is ONE:
        return node("log1p", -x.operands[1])
    if x.op == "multiply" and x.operands[0] is x.operands[1] and x.operands[0].op in ("exp", "expit"):
        return 2 * log(x.operands[0])
    return node("log", x)
