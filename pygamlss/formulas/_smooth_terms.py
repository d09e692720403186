"""Calls of smooth terms: their arguments, and the building of their state."""

from collections.abc import Mapping
from dataclasses import dataclass

from pygamlss._errors import FormulaError
from pygamlss.formulas._algebra import Term
from pygamlss.formulas._arguments import match_arguments, parameters_of
from pygamlss.formulas._design import DesignTerm
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._recipe import naming
from pygamlss.formulas._values import Vector, numbers
from pygamlss.terms._expression import Call, Expression
from pygamlss.terms._smooth import SMOOTH_KINDS, SmoothKind


@dataclass(frozen=True)
class SmoothCall:
    """A smooth term with its arguments matched. `rest` are the variables of a kind that takes ``*variables``."""

    label: str
    kind: SmoothKind
    variables: Mapping[str, Expression]
    rest: tuple[Expression, ...]
    constants: Mapping[str, Expression]

    @property
    def inputs(self) -> tuple[Expression, ...]:
        """The arguments that are columns."""
        return (*self.variables.values(), *self.rest)

    def build(self, values: Mapping[str, Vector], evaluator: Evaluator) -> DesignTerm:
        """Freeze the term on the kept rows."""
        with naming(self.label):
            keywords = {name: evaluator.constant(node, self.kind.helpers) for name, node in self.constants.items()}
            keywords |= {name: numbers(values[node.text]) for name, node in self.variables.items()}
            leading = [keywords.pop(name) for name in parameters_of(self.kind.build).positional] if self.rest else []
            smooth = self.kind.build(*leading, *(numbers(values[node.text]) for node in self.rest), **keywords)
        return DesignTerm(self.label, (self.label,), smooth, tuple(node.text for node in self.inputs))


def smooth_call(term: Term) -> SmoothCall | None:
    """Match the arguments of a smooth term, or return None for a linear one."""
    node = next((x for x in term.variables if isinstance(x, Call) and x.function in SMOOTH_KINDS), None)
    if node is None:
        return None
    if len(term.variables) > 1:
        raise FormulaError(
            f"The smooth {node} cannot be part of the interaction {term.label}. Varying coefficients belong to pvc()."
        )
    kind = SMOOTH_KINDS[node.function]
    with naming(node.text):
        if "by" in node.names and "by" not in parameters_of(kind.build).named:
            raise TypeError("there is no argument 'by'. Varying coefficients belong to pvc(x, by = ...).")
        matched, rest = match_arguments(kind.build, node.arguments, node.names)
    variables = {name: matched.pop(name) for name in kind.variables if name in matched}
    return SmoothCall(term.label, kind, variables, tuple(rest), matched)
