"""The variables of a formula in a file: columns, constants, and functions with what they learned from the data."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from pygamlss.formulas._bases import MAX_DEGREE
from pygamlss.formulas._functions import FUNCTIONS, OPERATORS
from pygamlss.formulas._recipe import Apply, Fixed, Read, Recipe
from pygamlss.formulas._values import Factor, Logical, Matrix, Vector
from pygamlss.saving._values import Node

_COLUMN_TYPES = ("number", "date", "logical", "text", "factor", "ordered", "matrix")
_Reader = Callable[[Node], Any]


def _labels(node: Node) -> tuple[str, ...] | None:
    return node.maybe(Node.texts)


def _vector(node: Node) -> np.ndarray:
    return node.array(None)


def _degree(node: Node) -> int:
    return node.whole(1, MAX_DEGREE)


def _recurrences(node: Node) -> tuple[Any, ...]:
    return tuple((_vector(a), _vector(b), c.number()) for a, b, c in (each.items(3) for each in node.items()))


def _scalars(node: Node) -> tuple[Any, ...]:
    return tuple(x.content if isinstance(x.content, str | bool) else x.maybe(Node.number) for x in node.items())


_FACTOR: Mapping[str, _Reader] = {"levels": _labels, "labels": _labels, "ordered": Node.flag, "strict": Node.flag}
# What each function has learned, under the names that the format fixes.
LEARNED: Mapping[str, Mapping[str, _Reader]] = {
    "<operators>": {"operators": lambda node: tuple(each.choice(OPERATORS) for each in node.items())},
    "<%in%>": {"table": _scalars},
    "<[,>": {"j": lambda node: list(_scalars(node)) if isinstance(node.content, list) else node.number()},
    "round": {"digits": lambda node: node.whole(-300, 300)},
    "cbind": {"names": Node.texts},
    **{name: {"levels": _labels} for name in ("as.numeric", "as.double", "as.integer")},
    **dict.fromkeys(("factor", "ordered", "as.ordered"), _FACTOR),
    "relevel": {"ref": Node.text},
    "interaction": {"sep": Node.text, "lex_order": Node.flag},
    "cut": {"breaks": _vector, "labels": _labels, "closed": Node.flag, "right": Node.flag, "ordered": Node.flag},
    "poly": {"degree": _degree, "recurrences": lambda node: node.maybe(_recurrences)},
    "bs": {"knots": _vector, "degree": _degree, "intercept": Node.flag},
    "ns": {"knots": _vector, "combination": lambda node: node.array(None, None)},
    "bfp": {"powers": lambda node: tuple(x.finite() for x in node.items()), "shift": Node.finite, "scale": Node.finite},
    "scale": {"centres": _vector, "scales": _vector},
}


def recipe_record(recipe: Recipe) -> dict[str, Any]:
    if isinstance(recipe, Read):
        return {"column": recipe.name, "type": recipe.kind, "levels": recipe.levels}
    if isinstance(recipe, Fixed):
        return _constant_record(recipe.value)
    return {
        "function": recipe.function,
        "text": recipe.text,
        "arguments": [recipe_record(each) for each in recipe.arguments],
        "named": {name: recipe_record(each) for name, each in recipe.keywords.items()},
        "learned": recipe.state,
    }


def _constant_record(value: Vector) -> dict[str, Any]:
    if isinstance(value, Factor):
        kind = "ordered" if value.ordered else "text" if value.text else "factor"
        return {"constant": value.codes[0], "type": kind, "levels": value.levels}
    if isinstance(value, Matrix):
        return {"constant": [column[0] for column in value.columns], "type": "matrix", "levels": value.names}
    number, kind = (value.values[0], "logical") if isinstance(value, Logical) else (value[0], "number")
    return {"constant": number, "type": kind, "levels": ()}


def read_recipe(node: Node) -> Recipe:
    if "function" not in node:
        kind, levels = node["type"].choice(_COLUMN_TYPES), node["levels"].texts()
        node.require(levels or kind != "matrix", "must name the columns of its matrix")
        if "column" in node:
            return Read(node["column"].text(), kind, levels)
        return Fixed(_read_constant(node["constant"], kind, levels))
    name = node["function"].choice([name for name, function in FUNCTIONS.items() if not function.whole])
    return Apply(
        node["text"].text(),
        name,
        tuple(map(read_recipe, node["arguments"].items())),
        {key: read_recipe(each) for key, each in node["named"].entries().items()},
        {key: read(node["learned"][key]) for key, read in LEARNED.get(name, {}).items()},
    )


def _read_constant(node: Node, kind: str, levels: tuple[str, ...]) -> Vector:
    if kind == "matrix":
        return Matrix(tuple(np.array([each.number()], float) for each in node.items(len(levels))), levels)
    if kind in ("number", "date", "logical"):
        values = np.array([node.number()], float)
        return Logical(values) if kind == "logical" else values
    return Factor(np.array([node.whole(-1, len(levels) - 1)], np.int32), levels, kind == "ordered", kind == "text")
