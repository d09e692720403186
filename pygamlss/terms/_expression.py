"""The syntax tree of R expressions. Its nodes are also the term objects that users combine in Python."""

import keyword
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from pygamlss._errors import FormulaError

# Every walk over a tree recurses once for each level, and must stay well inside Python's stack.
MAX_DEPTH = 100

# Python's \w lacks the marks that combine with a letter: accents, and the vowels of Semitic and South Asian scripts.
_MARKS = r"\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0eff\u0f71-\u0fbc\u1000-\u109f\u1780-\u17d3\u3099\u309a"
NAME_PATTERN = rf"(?:[^\W\d]|\.(?!\d))[\w.{_MARKS}]*"
_NAME = re.compile(NAME_PATTERN)
LITERALS: dict[str, Any] = {"TRUE": True, "FALSE": False, "NULL": None, "NA": math.nan, "Inf": math.inf}
LITERALS |= {"True": True, "False": False, "None": None, "NaN": math.nan}
_RESERVED = {*LITERALS, "if", "else", "for", "in", "while", "repeat", "function", "next", "break"}

COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
BINARY_PRECEDENCE = {"~": 1, "|": 2, "||": 2, "&": 3, "&&": 3, **dict.fromkeys(COMPARISONS, 5)}
BINARY_PRECEDENCE |= {"+": 6, "-": 6, "*": 7, "/": 7, "%in%": 8, "%%": 8, "%/%": 8, ":": 9, "^": 11}
UNARY_PRECEDENCE = {"~": 1, "!": 4, "+": 10, "-": 10}
_ATOM = 12
_UNSPACED = {"/", "^", ":", "%%", "%/%"}
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\t": "\\t", "\r": "\\r"})


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """An R expression. Make one with `var` or a term such as ``pb``, and combine it with Python's operators.

    ``**`` is R's ``^``, ``@`` is R's ``:``, and ``~x`` is a one-sided formula. ``==`` compares the expressions
    themselves; `eq` and `ne` build R's comparisons.

    Examples
    --------
    >>> x, g = pg.var("x"), pg.var("g")
    >>> print(~((x + g) ** 2 - x @ g))
    ~(x + g)^2 - x:g
    """

    text: str = field(init=False)
    depth: int = field(init=False)

    # Makes NumPy scalars on the left defer to the reflected operators.
    __array_ufunc__ = None

    def __post_init__(self) -> None:
        depth = 1 + max([child.depth for child in self.children], default=0)
        if depth > MAX_DEPTH:
            raise FormulaError(f"The formula is nested more than {MAX_DEPTH} deep.")
        object.__setattr__(self, "depth", depth)
        object.__setattr__(self, "text", self._deparse())

    def _deparse(self) -> str:
        raise NotImplementedError

    @property
    def children(self) -> tuple["Expression", ...]:
        """The expressions directly inside this one."""
        return ()

    @property
    def precedence(self) -> int:
        """How tightly the outermost operator binds."""
        return _ATOM

    def walk(self) -> Iterator["Expression"]:
        """Yield this expression and all those inside it, from left to right."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(node.children))

    def __str__(self) -> str:
        return self.text

    __repr__ = __str__

    def __eq__(self, other: object) -> bool:
        return self.text == other.text if isinstance(other, Expression) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.text)

    def __add__(self, other: Any) -> "Expression":
        return binary("+", self, other)

    def __radd__(self, other: Any) -> "Expression":
        return binary("+", other, self)

    def __sub__(self, other: Any) -> "Expression":
        return binary("-", self, other)

    def __rsub__(self, other: Any) -> "Expression":
        return binary("-", other, self)

    def __mul__(self, other: Any) -> "Expression":
        return binary("*", self, other)

    def __rmul__(self, other: Any) -> "Expression":
        return binary("*", other, self)

    def __truediv__(self, other: Any) -> "Expression":
        return binary("/", self, other)

    def __rtruediv__(self, other: Any) -> "Expression":
        return binary("/", other, self)

    def __pow__(self, other: Any) -> "Expression":
        return binary("^", self, other)

    def __rpow__(self, other: Any) -> "Expression":
        return binary("^", other, self)

    def __mod__(self, other: Any) -> "Expression":
        return binary("%%", self, other)

    def __floordiv__(self, other: Any) -> "Expression":
        return binary("%/%", self, other)

    def __matmul__(self, other: Any) -> "Expression":
        return binary(":", self, other)

    def __and__(self, other: Any) -> "Expression":
        return binary("&", self, other)

    def __or__(self, other: Any) -> "Expression":
        return binary("|", self, other)

    def __ror__(self, other: Any) -> "Expression":
        return binary("|", other, self)

    def __lt__(self, other: Any) -> "Expression":
        return binary("<", self, other)

    def __le__(self, other: Any) -> "Expression":
        return binary("<=", self, other)

    def __gt__(self, other: Any) -> "Expression":
        return binary(">", self, other)

    def __ge__(self, other: Any) -> "Expression":
        return binary(">=", self, other)

    def __neg__(self) -> "Expression":
        return unary("-", self)

    def __invert__(self) -> "Expression":
        return unary("~", self)

    def __bool__(self) -> bool:
        # Python would otherwise reduce `0 < x < 1` to `x < 1` without a word.
        raise TypeError(f"The term {self} has no truth value. Join conditions with & and |.")

    def eq(self, other: Any) -> "Expression":
        """Return R's ``self == other``."""
        return binary("==", self, other)

    def ne(self, other: Any) -> "Expression":
        """Return R's ``self != other``."""
        return binary("!=", self, other)


@dataclass(frozen=True, eq=False, repr=False)
class Name(Expression):
    """A column or a variable. The empty name is the gap in ``x[, 1]``."""

    name: str

    def _deparse(self) -> str:
        return quote_name(self.name)


@dataclass(frozen=True, eq=False, repr=False)
class Constant(Expression):
    """A number that is not negative, a string, TRUE, FALSE, NA (NaN) or NULL (None)."""

    value: float | str | bool | None

    def _deparse(self) -> str:
        if self.value is None:
            return "NULL"
        if isinstance(self.value, bool):
            return "TRUE" if self.value else "FALSE"
        return f'"{self.value.translate(_ESCAPES)}"' if isinstance(self.value, str) else format_number(self.value)


@dataclass(frozen=True, eq=False, repr=False)
class Call(Expression):
    """A function with its arguments, each of which has a name or "". ``(``, ``[``, ``[[`` and ``$`` are functions."""

    function: str
    arguments: tuple[Expression, ...]
    names: tuple[str, ...]

    @property
    def children(self) -> tuple[Expression, ...]:
        return self.arguments

    def _deparse(self) -> str:
        pairs = zip(self.names, self.arguments, strict=True)
        parts = [f"{quote_name(name)} = {argument.text}" if name else argument.text for name, argument in pairs]
        if self.function == "$":
            return "$".join(parts)
        if self.function in ("[", "[["):
            return parts[0] + self.function + ", ".join(parts[1:]) + "]" * len(self.function)
        return f"{'' if self.function == '(' else quote_name(self.function)}({', '.join(parts)})"


@dataclass(frozen=True, eq=False, repr=False)
class Unary(Expression):
    """A sign, ``!`` or ``~`` before an operand."""

    operator: str
    operand: Expression

    @property
    def children(self) -> tuple[Expression, ...]:
        return (self.operand,)

    @property
    def precedence(self) -> int:
        return UNARY_PRECEDENCE[self.operator]

    def _deparse(self) -> str:
        return self.operator + self.operand.text


@dataclass(frozen=True, eq=False, repr=False)
class Chain(Expression):
    """Operands joined by operators of one precedence, applied from the left. A long sum is wide, not deep."""

    operands: tuple[Expression, ...]
    operators: tuple[str, ...]

    @property
    def children(self) -> tuple[Expression, ...]:
        return self.operands

    @property
    def precedence(self) -> int:
        return BINARY_PRECEDENCE[self.operators[0]]

    def _deparse(self) -> str:
        pairs = zip(self.operators, self.operands[1:], strict=True)
        return self.operands[0].text + "".join([(op if op in _UNSPACED else f" {op} ") + x.text for op, x in pairs])


def quote_name(name: str) -> str:
    """Put backquotes round a name if R would."""
    if not name or (_NAME.fullmatch(name) and name not in _RESERVED and name[0] != "_"):
        return name
    return "`" + name.replace("\\", "\\\\").replace("`", "\\`") + "`"


def format_number(number: float) -> str:
    """Write a number as R does: at most 15 digits, in fixed notation unless scientific is shorter."""
    if not math.isfinite(number):
        return "NA" if math.isnan(number) else "Inf" if number > 0 else "-Inf"
    mantissa, exponent = f"{number + 0.0:.14e}".split("e")
    mantissa = mantissa.rstrip("0").rstrip(".")
    decimals = max(len(mantissa.partition(".")[2]) - int(exponent), 0)
    fixed, scientific = f"{number + 0.0:.{decimals}f}", f"{mantissa}e{exponent}"
    return fixed if len(fixed) <= len(scientific) else scientific


def r_spelling(name: str) -> str:
    """Turn the Python name of an argument into R's: ``lambda_`` to ``lambda``, ``max_df`` to ``max.df``."""
    return name.rstrip("_").replace("_", ".")


def python_spelling(name: str) -> str:
    """Turn the R name of an argument into Python's."""
    return name + "_" if keyword.iskeyword(name) else name.replace(".", "_")


def as_expression(value: Any) -> Expression:
    """Wrap a Python constant: a sequence becomes ``c()``, a mapping ``list()`` and None ``NULL``."""
    if isinstance(value, Expression):
        return value
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, bool | str):
        return Constant(value)
    if isinstance(value, Real):
        return Unary("-", Constant(-float(value))) if value < 0 else Constant(float(value))
    if isinstance(value, Mapping):
        return Call("list", tuple(map(as_expression, value.values())), tuple(map(str, value)))
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        items = tuple(map(as_expression, value))
        nested = any(isinstance(item, Call) and item.function in ("c", "list") for item in items)
        return Call("list" if nested else "c", items, ("",) * len(items))
    raise TypeError(f"A {type(value).__name__} cannot be part of a formula.")


def _bound(operand: Expression, precedence: int) -> Expression:
    """Add parentheses where the text would otherwise read as another tree."""
    return operand if operand.precedence >= precedence else Call("(", (operand,), ("",))


def unary(operator: str, operand: Any) -> Expression:
    """Put an operator before an operand."""
    return Unary(operator, _bound(as_expression(operand), UNARY_PRECEDENCE[operator]))


def chain(operands: Iterable[Expression], operators: Iterable[str]) -> Expression:
    """Join operands by operators of one precedence."""
    (first, *rest), operators = operands, tuple(operators)
    if not rest:
        return first
    level = BINARY_PRECEDENCE[operators[0]]
    if operators[0] == "^":
        return Chain((_bound(first, _ATOM), _bound(rest[0], UNARY_PRECEDENCE["-"])), operators)
    rest = [_bound(operand, level + 1) for operand in rest]
    if isinstance(first, Chain) and first.precedence == level and operators[0] not in COMPARISONS:
        return Chain((*first.operands, *rest), first.operators + operators)
    return Chain((_bound(first, level + (operators[0] in COMPARISONS)), *rest), operators)


def binary(operator: str, left: Any, right: Any) -> Expression:
    """Join two operands. Python reads ``~x + z`` as ``(~x) + z``, so a tilde on the left moves outside."""
    left, right = as_expression(left), as_expression(right)
    if isinstance(left, Unary) and left.operator == "~":
        return unary("~", binary(operator, left.operand, right))
    if operator == "+" and isinstance(right, Chain) and set(right.operators) == {"+"}:
        return chain((left, *right.operands), ("+", *right.operators))
    return chain((left, right), (operator,))


def var(name: str) -> Expression:
    """Refer to a column, to build a formula from term objects.

    Parameters
    ----------
    name
        The column's name as it is, without backquotes.

    Examples
    --------
    >>> print(pg.var("age") + pg.var("body mass"))
    age + `body mass`
    """
    if not isinstance(name, str) or not name:
        raise TypeError(f"var() takes the name of a column, not {name!r}.")
    return Name(name)


def call(name: str, /, *arguments: Any, **keywords: Any) -> Expression:
    """Call a function of the formula language. Strings are text; use `var` for a column.

    Examples
    --------
    >>> print(call("pb", pg.var("x") ** 0.5, lambda_=1e-4, method="GAIC"))
    pb(x^0.5, lambda = 1e-04, method = "GAIC")
    """
    values = tuple(map(as_expression, (*arguments, *keywords.values())))
    return Call(name, values, ("",) * len(arguments) + tuple(map(r_spelling, keywords)))
