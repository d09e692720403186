"""The algebra of terms: from the right side of a formula to its list of terms."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import or_

from pygamlss._errors import FormulaError
from pygamlss.terms._expression import Call, Chain, Constant, Expression, Name, Unary

MAX_TERMS = 10_000
# Pairs of terms that one formula may multiply: about a second's work.
_MAX_PRODUCTS = 5_000_000
_TERM_OPERATORS = {"+", "-", "*", "/", ":", "^", "%in%"}

# An ordered set of terms, each a set of variables written as bits.
_Terms = dict[int, None]


@dataclass(frozen=True)
class Term:
    """A product of variables. `contrasted` says for each whether, as a factor, it loses a column to a margin."""

    label: str
    variables: tuple[Expression, ...]
    contrasted: tuple[bool, ...]


@dataclass(frozen=True)
class Expansion:
    """The right side of a formula, multiplied out. `removed` are the variables that are left in no term."""

    intercept: bool
    terms: tuple[Term, ...]
    offsets: tuple[Expression, ...]
    removed: tuple[Expression, ...]


def _bits(term: int) -> Iterator[int]:
    while term:
        yield term & -term
        term &= term - 1


class _Expander:
    def __init__(self) -> None:
        self.bits: dict[Expression, int] = {}
        self.intercept = True
        self.products = 0

    def terms(self, node: Expression, adding: bool) -> _Terms:
        if isinstance(node, Constant):
            if node.value not in (0, 1):
                raise FormulaError(f"{node} is not a term. {_advice_on_constant(node)}")
            self.intercept = bool(node.value) == adding
            return {}
        if isinstance(node, Call) and node.function == "(":
            return self.terms(node.arguments[0], adding)
        if isinstance(node, Unary) and node.operator in "+-":
            inner = self.terms(node.operand, adding == (node.operator == "+"))
            return inner if node.operator == "+" else {}
        if isinstance(node, Chain) and _TERM_OPERATORS.issuperset(node.operators):
            left = self.terms(node.operands[0], adding)
            for operator, operand in zip(node.operators, node.operands[1:], strict=True):
                left = self.combine(operator, left, operand, adding)
                _check_count(left)
            return left
        if isinstance(node, Chain | Unary) and node.precedence == 1:
            raise FormulaError(f"A formula has only one ~, but there is another in {node}.")
        if isinstance(node, Chain) and node.operators[0] in ("|", "||"):
            raise FormulaError(
                f"{node} is not a term. Write a random effect as re(random = ~{node}), and a logical 'or' inside I()."
            )
        return {self.bits.setdefault(node, 1 << len(self.bits)): None}

    def combine(self, operator: str, left: _Terms, operand: Expression, adding: bool) -> _Terms:
        if operator == "^":
            return self.power(left, operand)
        right = self.terms(operand, adding != (operator == "-"))
        if operator == "+":
            left.update(right)
            return left
        if operator == "-":
            for term in right:
                left.pop(term, None)
            return left
        if operator == "%in%":
            return self.product(left, {reduce(or_, right, 0): None})
        if operator == "/":
            return left | self.product({reduce(or_, left, 0): None}, right)
        return self.product(left, right) if operator == ":" else left | right | self.product(left, right)

    def product(self, left: _Terms, right: _Terms) -> _Terms:
        self.products += len(left) * len(right)
        if self.products > _MAX_PRODUCTS:
            raise FormulaError(f"The formula multiplies out to more than {_MAX_PRODUCTS:,} products of terms.")
        terms: _Terms = {}
        for a in left:
            terms.update({a | b: None for b in right})
            _check_count(terms)
        return terms

    def power(self, base: _Terms, exponent: Expression) -> _Terms:
        value = exponent.value if isinstance(exponent, Constant) else None
        if not isinstance(value, float) or not value.is_integer() or value < 1:
            raise FormulaError(
                f"^{exponent} crosses terms, so it needs a whole number from 1. For a power, write I(x^{exponent})."
            )
        terms = base
        for _ in range(min(int(value), len(base) + 1) - 1):
            terms = self.product(base, terms)
        return terms


def _check_count(terms: _Terms) -> None:
    if len(terms) > MAX_TERMS:
        raise FormulaError(f"The formula multiplies out to more than {MAX_TERMS:,} terms.")


def _advice_on_constant(node: Constant) -> str:
    if isinstance(node.value, str):
        return f"Write a column without quotes, as {Name(node.value)}, or as var({node}) among term objects."
    return "Only 0 and 1 stand alone, for the intercept; arithmetic goes inside I(), as in I(2 * x)."


@lru_cache(maxsize=512)
def expand(right: Expression, response: Expression | None = None) -> Expansion:
    """Multiply out a right side. Terms come by degree, and their variables in order of first appearance."""
    expander = _Expander()
    if response is not None:
        expander.bits[response] = 1
    found = sorted(expander.terms(right, True), key=int.bit_count)
    variables = {bit: variable for variable, bit in expander.bits.items()}
    terms, offsets = [], []
    # For each variable, the set (as bits) of the earlier terms that hold it.
    holders = dict.fromkeys(variables, 0)
    for position, term in enumerate(found):
        bits = list(_bits(term))
        members = tuple(variables[bit] for bit in bits)
        label = ":".join(member.text for member in members)
        if any(isinstance(member, Call) and member.function == "offset" for member in members):
            if len(members) > 1:
                raise FormulaError(f"An offset cannot be part of an interaction, as it is in {label}.")
            offsets.append(members[0])
        else:
            terms.append(Term(label, members, tuple(_has_margin(bits, bit, holders) for bit in bits)))
        for bit in bits:
            holders[bit] |= 1 << position
    removed = tuple(variable for bit, variable in variables.items() if not holders[bit] and variable is not response)
    return Expansion(expander.intercept, tuple(terms), tuple(offsets), removed)


def _has_margin(bits: list[int], dropped: int, holders: dict[int, int]) -> bool:
    """Is the term without one variable empty, or part of an earlier term? Then contrasts code that variable."""
    common = -1
    for bit in bits:
        if bit != dropped:
            common &= holders[bit]
    return common != 0
