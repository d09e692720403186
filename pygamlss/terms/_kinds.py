"""The contract between a kind of smooth term and the formulas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

from pygamlss.terms._expression import Call, Expression
from pygamlss.terms._smooth import Smooth

Role = Literal["number", "any", "group", "effect"]


class Input(NamedTuple):
    """A variable that a smooth needs.

    Attributes
    ----------
    role
        "number" gives one numeric column. "any" gives a column, a matrix or a `Grouping`, as the data have it, and a
        new level is an error. "group" always gives a `Grouping`, and lets new levels through. "effect" is
        "any" that lets new levels through.
    """

    node: Expression
    role: Role = "number"


class Plan(NamedTuple):
    """The variables of a call, and the function that makes its `Smooth` from their values on the rows of the fit.

    `build` raises ValueError or TypeError on a bad argument, and the caller adds the name of the term.
    `Smooth.blocks` later gets the same variables, in the same order, for any rows.
    """

    inputs: Sequence[Input]
    build: Callable[..., Smooth]


class Reader(Protocol):
    """What a kind may ask of the formula language."""

    def arguments(self, call: Call, function: Callable[..., Any]) -> tuple[dict[str, Expression], list[Expression]]:
        """Match a call to the signature of a function, as R does. Return named arguments and those for ``*args``."""

    def constant(self, node: Expression, helpers: Mapping[str, Callable[..., Any]] | None = None) -> Any:
        """Evaluate to Python's scalars, lists and dicts. `helpers` are further functions, such as ``pb.control``."""

    def terms(self, node: Expression) -> tuple[bool, list[tuple[Expression, ...]]]:
        """Multiply out the right side of a formula. Return whether it has an intercept, and each term's variables."""

    def plan(self, call: Call) -> Plan:
        """Plan a smooth that stands inside another."""


@dataclass(frozen=True)
class BySignature:
    """The planner for a kind whose arguments are plain variables and constants.

    Attributes
    ----------
    build
        Its signature, in Python's spelling (``lambda_``, ``max_df``), is that of the function in a formula.
    variables
        The arguments that are variables, with their roles. Those that are given are passed to `Smooth.blocks` in this
        order, and then any ``*args``, which are numbers.
    """

    build: Callable[..., Smooth]
    variables: Mapping[str, Role] = field(default_factory=lambda: {"x": "number"})
    helpers: Mapping[str, Callable[..., Any]] = field(default_factory=dict)

    def __call__(self, call: Call, reader: Reader) -> Plan:
        matched, rest = reader.arguments(call, self.build)
        named = {name: Input(matched.pop(name), role) for name, role in self.variables.items() if name in matched}

        def build(*values: Any) -> Smooth:
            constants = {name: reader.constant(node, self.helpers) for name, node in matched.items()}
            return self.build(*values[len(named) :], **dict(zip(named, values, strict=False)), **constants)

        return Plan([*named.values(), *map(Input, rest)], build)


# Each kind's file adds its functions here, under R's names.
SMOOTH_KINDS: dict[str, Callable[[Call, Reader], Plan]] = {}
