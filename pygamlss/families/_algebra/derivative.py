"""Exact derivatives of symbolic numbers."""

from collections.abc import Callable, Sequence

from pygamlss.families._algebra.compiler import in_order
from pygamlss.families._algebra.expr import ONE, ZERO, Expr, exp, log, node, variable, where
from pygamlss.families._algebra.functions import expit, hypot1, part, sign

# The derivative of f = op(x) in x.
_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "negate": lambda f, x: -ONE,
    "abs": lambda f, x: sign(x),
    "sqrt": lambda f, x: 0.5 / f,
    "exp": lambda f, x: f,
    "expm1": lambda f, x: exp(x),
    "log1p": lambda f, x: 1 / (1 + x),
    "log1pmx": lambda f, x: -x * (1 / (1 + x)),
    "asinh": lambda f, x: 1 / hypot1(x),
    "softplus": lambda f, x: expit(x),
    "expit": lambda f, x: f * (1 - f),
}
_FLAT = frozenset({"constant", "input", "less", "less_equal", "equal", "floor"})


def derivative(f: Expr, x: Expr) -> Expr:
    """Return the derivative of `f` in the variable `x`."""
    if f is x:
        return ONE
    if x not in f.derivatives:
        f.derivatives[x] = ZERO if f.op in _FLAT else _chain_rule(f, x)
    return f.derivatives[x]


def _chain_rule(f: Expr, x: Expr) -> Expr:
    a = f.operands[0]
    if f.op == "part":
        assert isinstance(f.detail, tuple)
        terms = (part(a, *f.detail, j) * derivative(argument, x) for j, argument in enumerate(a.operands))
        return sum(terms, ZERO)
    if f.op == "where":
        return where(a, derivative(f.operands[1], x), derivative(f.operands[2], x))
    if f.op == "log":
        return _log_derivative(a, x)
    if f.op in _SLOPES:
        return _SLOPES[f.op](f, a) * derivative(a, x)
    b = f.operands[1]
    da, db = derivative(a, x), derivative(b, x)
    if f.op == "add":
        return da + db
    if f.op == "subtract":
        return da - db
    if f.op == "multiply":
        return 2 * (a * da) if a is b else a * db + b * da
    return da * (1 / b) - f * _log_derivative(b, x)


def _log_derivative(f: Expr, x: Expr) -> Expr:
    """Return f' / f. Taking products apart cancels factors that could overflow, and saves their divisions."""
    if f.op == "multiply":
        return _log_derivative(f.operands[0], x) + _log_derivative(f.operands[1], x)
    if f.op == "divide":
        return _log_derivative(f.operands[0], x) - _log_derivative(f.operands[1], x)
    if f.op in ("negate", "abs", "sqrt"):
        return (0.5 if f.op == "sqrt" else 1) * _log_derivative(f.operands[0], x)
    if f.op in ("exp", "expit"):
        return derivative(log(f), x)
    return derivative(f, x) * (1 / f)


def partial_derivative(function: Callable[..., Expr], values: Sequence[Expr], position: int) -> Expr:
    """Return the derivative of `function` in one argument, at `values`, which may be any expressions."""
    placeholders = [variable(f"argument {j}") for j in range(len(values))]
    slope = derivative(function(*placeholders), placeholders[position])
    replaced = dict(zip(placeholders, values, strict=True))
    for x in in_order([slope]):
        if x not in replaced:
            replaced[x] = node(x.op, *(replaced[operand] for operand in x.operands), detail=x.detail)
    return replaced[slope]
