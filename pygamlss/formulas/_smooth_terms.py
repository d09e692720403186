"""Calls of smooth terms: their arguments, and the building of their state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pygamlss._errors import FormulaError
from pygamlss._linalg import one_blas_thread
from pygamlss.formulas._algebra import Term, expand
from pygamlss.formulas._arguments import match_arguments, parameters_of
from pygamlss.formulas._checks import check_levels
from pygamlss.formulas._design import DesignTerm, SmoothInput
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._recipe import naming
from pygamlss.formulas._values import Factor, Vector, as_factor, drop_unused
from pygamlss.terms._expression import Call, Expression
from pygamlss.terms._kinds import SMOOTH_KINDS, Input, Plan


@dataclass
class _Reader:
    """The `Reader` for kinds. It sees all rows while a term is planned, and the kept ones when it is built."""

    evaluator: Evaluator

    def arguments(self, call: Call, function: Callable[..., Any]) -> tuple[dict[str, Expression], list[Expression]]:
        if "by" in call.names and "by" not in parameters_of(function).named:
            raise TypeError("there is no argument 'by'. Varying coefficients belong to pvc(x, by = ...).")
        return match_arguments(function, call.arguments, call.names)

    def constant(self, node: Expression, helpers: Mapping[str, Callable[..., Any]] | None = None) -> Any:
        return self.evaluator.constant(node, helpers)

    def terms(self, node: Expression) -> tuple[bool, list[tuple[Expression, ...]]]:
        expansion = expand(node)
        if expansion.offsets:
            raise ValueError("an offset belongs to the parameter's own formula.")
        return expansion.intercept, [term.variables for term in expansion.terms]

    def plan(self, call: Call) -> Plan:
        return SMOOTH_KINDS[call.function](call, self)


@dataclass(frozen=True)
class SmoothCall:
    """A smooth term that knows which variables it needs."""

    label: str
    plan: Plan
    reader: _Reader

    @property
    def inputs(self) -> tuple[Expression, ...]:
        return tuple(each.node for each in self.plan.inputs)

    def build(self, values: Mapping[str, Vector], evaluator: Evaluator) -> DesignTerm:
        """Freeze the term on the kept rows."""
        self.reader.evaluator = evaluator
        with naming(self.label), one_blas_thread():
            inputs = tuple(_frozen(each, values[each.node.text]) for each in self.plan.inputs)
            smooth = self.plan.build(*(each.convert(values[each.key]) for each in inputs))
        return DesignTerm(self.label, (self.label,), smooth, tuple(each.key for each in inputs), None, inputs)


def _frozen(wanted: Input, value: Vector) -> SmoothInput:
    if wanted.role == "number" or (wanted.role != "group" and not isinstance(value, Factor)):
        return SmoothInput(wanted.node.text, wanted.role, None)
    factor = drop_unused(as_factor(value))
    if isinstance(value, Factor):
        check_levels(wanted.node, factor, grouping=wanted.role != "any")
    return SmoothInput(wanted.node.text, wanted.role, factor.levels, factor.ordered)


def smooth_call(term: Term, evaluator: Evaluator) -> SmoothCall | None:
    """Plan a smooth term, or return None for a linear one."""
    node = next((x for x in term.variables if isinstance(x, Call) and x.function in SMOOTH_KINDS), None)
    if node is None:
        return None
    if len(term.variables) > 1:
        raise FormulaError(
            f"The smooth {node} cannot be part of the interaction {term.label}. Varying coefficients belong to pvc()."
        )
    reader = _Reader(evaluator)
    with naming(node.text):
        return SmoothCall(term.label, reader.plan(node), reader)
