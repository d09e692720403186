"""The public formula, and the two operations on its dots."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from pygamlss._errors import FormulaError
from pygamlss.formulas._algebra import expand
from pygamlss.formulas._parser import parse
from pygamlss.terms._expression import Call, Chain, Constant, Expression, Name, Unary, as_expression, chain, unary

DOT = Name(".")


@dataclass(frozen=True, init=False, repr=False)
class Formula:
    """A model formula, as R's ``formula``.

    Parameters
    ----------
    left
        The whole formula, as text or as a term object. With `right`, only the response: the name of a column, a
        term object, or None.
    right
        The terms, as a term object, as text, or 1.

    Attributes
    ----------
    response : Expression or None
        The left side.
    right : Expression
        The right side.

    Examples
    --------
    >>> from pygamlss.terms._expression import var
    >>> pg.Formula("y", pg.var("x") * pg.var("g")) == pg.Formula("y~x*g")
    True
    >>> pg.Formula(~pg.var("x"))
    Formula('~x')
    """

    response: Expression | None
    right: Expression

    def __init__(self, left: "str | Expression | Formula | None", right: str | Expression | int | None = None) -> None:
        if right is None:
            response, terms = _sides(left)
        else:
            extra, terms = _split(parse(right) if isinstance(right, str) else as_expression(right))
            if extra is not None:
                raise FormulaError(f"The right side {right} has a response of its own.")
            response = _response(left)
        object.__setattr__(self, "response", response)
        object.__setattr__(self, "right", terms)

    def __str__(self) -> str:
        return f"~{self.right}" if self.response is None else f"{self.response} ~ {self.right}"

    def __repr__(self) -> str:
        return f"Formula({str(self)!r})"


def _split(node: Expression) -> tuple[Expression | None, Expression]:
    if isinstance(node, Chain) and node.operators == ("~",):
        return node.operands[0], node.operands[1]
    return None, node.operand if isinstance(node, Unary) and node.operator == "~" else node


def _sides(whole: object) -> tuple[Expression | None, Expression]:
    if isinstance(whole, Formula):
        return whole.response, whole.right
    if isinstance(whole, Expression):
        return _split(whole)
    if not isinstance(whole, str):
        raise TypeError(f"A formula is text such as 'y ~ x', or is built from terms; not a {type(whole).__name__}.")
    node = parse(whole)
    response, right = _split(node)
    if right is node:
        raise FormulaError(f"The formula {whole!r} has no ~. Write 'y ~ {node}', or '~{node}' without a response.")
    return response, right


def _response(left: object) -> Expression | None:
    if left is None or isinstance(left, Expression):
        return left
    if not isinstance(left, str) or not left:
        raise TypeError(f"The response is the name of a column or a term object, not {left!r}.")
    try:
        node = parse(left)
    except FormulaError:
        return Name(left)
    # "log(y)" and "`a b`" are R; "a-b" and "2020" are more likely the names of columns.
    return node if isinstance(node, Call | Name) else Name(left)


def as_formula(formula: str | Expression | Formula) -> Formula:
    """Accept text, a term object or a `Formula`."""
    return formula if isinstance(formula, Formula) else Formula(formula)


@lru_cache(maxsize=512)
def names_in(node: Expression) -> frozenset[str]:
    """Return the names that an expression mentions."""
    return frozenset(inner.name for inner in node.walk() if isinstance(inner, Name))


def mentioned(nodes: Iterable[Expression]) -> frozenset[str]:
    """Return all that could name a column: the names, and text such as that of ``ri(x.vars = "a")``."""
    inner = [each for node in nodes for each in node.walk()]
    texts = (each.value for each in inner if isinstance(each, Constant) and isinstance(each.value, str))
    return frozenset(each.name for each in inner if isinstance(each, Name)).union(texts)


def substitute(node: Expression, value: Expression, old: Expression = DOT) -> Expression:
    if isinstance(node, Call):
        return Call(node.function, tuple(substitute(argument, value, old) for argument in node.arguments), node.names)
    if isinstance(node, Unary):
        return unary(node.operator, substitute(node.operand, value, old))
    if isinstance(node, Chain):
        return chain([substitute(operand, value, old) for operand in node.operands], node.operators)
    return value if node == old else node


def _sum(terms: list[Expression]) -> Expression:
    return chain(terms, ["+"] * (len(terms) - 1)) if terms else Constant(1.0)


def expand_dot(formula: Formula, columns: Iterable[str]) -> Formula:
    """Put the sum of the columns in place of each dot on the right."""
    return Formula(formula.response, substitute(formula.right, _sum([Name(column) for column in columns])))


def update_formula(old: str | Expression | Formula, new: str | Expression | Formula) -> Formula:
    """Change a formula, as R's ``update.formula``.

    Parameters
    ----------
    old
        The formula to start from.
    new
        The change. A dot stands for the same side of `old`; without a left side, the response stays.

    Examples
    --------
    >>> update_formula("y ~ a * b", "log(.) ~ . - a:b + x")
    Formula('log(y) ~ a + b + x')
    """
    old, new = as_formula(old), as_formula(new)
    response = old.response
    if new.response is not None and new.response != DOT:
        response = substitute(new.response, DOT if response is None else response)
    right = substitute(new.right, old.right)
    if "." in names_in(right):
        # What `. - x` leaves is known only with the data.
        return Formula(response, right)
    expansion = expand(right, response)
    terms = [chain(term.variables, [":"] * (len(term.variables) - 1)) for term in expansion.terms]
    right = _sum([*terms, *expansion.offsets])
    return Formula(response, right if expansion.intercept else right - 1)
