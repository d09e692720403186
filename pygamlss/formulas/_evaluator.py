"""Evaluation of expressions on the training rows, which also freezes them into recipes."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pygamlss._arrays import Positions
from pygamlss._errors import DataError, FormulaError, did_you_mean
from pygamlss.formulas._arguments import match_arguments, parameters_of
from pygamlss.formulas._columns import to_vector
from pygamlss.formulas._diagnosis import misread
from pygamlss.formulas._functions import FUNCTIONS, OPERATORS
from pygamlss.formulas._recipe import Apply, Fixed, Read, Recipe, apply, describe, naming
from pygamlss.formulas._source import DataSource
from pygamlss.formulas._values import VECTORS, Matrix, Vector, from_scalar, take, to_python
from pygamlss.terms._expression import MAX_DEPTH, Call, Chain, Constant, Expression, Name, Unary
from pygamlss.terms._kinds import SMOOTH_KINDS
from pygamlss.terms._limits import check_values

_BUILT_IN: dict[str, float | bool] = {"T": True, "F": False, "pi": math.pi}
_FROM_PATSY = {"C": "factor(x)", "Q": "`a name`", "center": "scale(x, scale = FALSE)", "standardize": "scale(x)"}
_MAX_COMPUTED = 50_000
_MAX_CONSTANTS = 50_000_000
_MAX_SETTING = 1_000_000  # each entry becomes a Python object
_MAX_LEARNED_FROM = 10_000  # of a vector that is not a column


class Result(NamedTuple):
    """A value, and how to compute it again."""

    value: Any
    recipe: Recipe


def _fixed(value: Any) -> Result:
    return Result(value, Fixed(value))


class Evaluator:
    """Evaluates expressions on some rows of a source (all, if `rows` is None), each expression once."""

    def __init__(self, source: DataSource, env: Mapping[str, Any], rows: Positions | None = None) -> None:
        self.source, self.env, self.rows = source, env, rows
        self.columns: dict[str, Vector] = {}
        self._origins: dict[str, str] = {}
        self._results: dict[str, Result] = {}
        self._computed = self._constants = 0

    @property
    def count(self) -> int | None:
        """The number of rows. A dict tells it only once a column has been read."""
        return self.source.rows if self.rows is None else len(self.rows)

    def column(self, node: Expression) -> Result:
        """Evaluate an expression that must have a value for each row."""
        result = self._per_row(node.text, self.evaluate(node))
        if isinstance(result.recipe, Fixed):
            if self.source.whole:
                raise DataError(f"{node} does not come from the columns of the Dask DataFrame, as a variable must.")
            if isinstance(node, Name) and node.name not in self.source:
                error = self.source.not_found(node.name, "the data")
                raise DataError(f"{error} The variable of that name does not have a value for each row.")
            raise DataError(f"{node} does not have a value for each of the {self.source.rows:,} rows.")
        return result

    def constant(self, node: Expression, helpers: Mapping[str, Callable[..., Any]] | None = None) -> Any:
        """Evaluate an argument to Python's scalars, lists and dicts. A formula stays an expression."""
        if isinstance(node, Call) and helpers and node.function in helpers:
            values = [self.constant(argument, helpers) for argument in node.arguments]
            with naming(node.text):
                keywords, rest = match_arguments(helpers[node.function], values, node.names)
                return helpers[node.function](*rest, **keywords)
        # Without rows, a caller's vector that happens to be as long as the data is not cut down to the kept rows.
        mentions_data = any(isinstance(inner, Name) and inner.name in self.source for inner in node.walk())
        evaluator = self if mentions_data or self.rows is None else Evaluator(self.source, self.env)
        value, recipe = evaluator.evaluate(node)
        if self.source.whole and not isinstance(recipe, Fixed):
            raise DataError(f"The setting {node} needs a whole column in memory, which a Dask DataFrame does not give.")
        if isinstance(value, VECTORS) and len(value) > _MAX_SETTING:
            raise FormulaError(f"The setting {node} has {len(value):,} values; the limit is {_MAX_SETTING:,}.")
        return to_python(value)

    def evaluate(self, node: Expression) -> Result:
        """Evaluate any expression."""
        if node.text not in self._results:
            self._results[node.text] = result = self._compute(node)
            if not isinstance(node, Name):
                self._charge(node, result)
        return self._results[node.text]

    def _charge(self, node: Expression, result: Result) -> None:
        """Count what has been computed, all of which is kept until the frame is built."""
        if not isinstance(result.value, VECTORS) or self.source.rows is None:
            return
        width = len(result.value.columns) if isinstance(result.value, Matrix) else 1
        if len(result.value) in (self.source.rows, self.count):
            self._computed += width
            check_values(len(result.value), self._computed, f"Up to {node}, the formulas")
        else:
            self._constants += width * len(result.value)
        if self._computed > _MAX_COMPUTED or self._constants > _MAX_CONSTANTS:
            raise FormulaError(
                f"Up to {node}, the formulas compute too much. The limits are {_MAX_COMPUTED:,} columns, "
                f"and {_MAX_CONSTANTS:,} numbers in vectors that are not columns."
            )

    def _compute(self, node: Expression) -> Result:
        if isinstance(node, Name):
            return self._name(node)
        if isinstance(node, Constant):
            return _fixed(from_scalar(node.value))
        if isinstance(node, Call):
            return self._call(node)
        if node.precedence == 1:
            return _fixed(node)
        if isinstance(node, Unary):
            return self._function(node.text, f"<{node.operator}>", [node.operand], [""])
        assert isinstance(node, Chain)
        if all(operator in OPERATORS for operator in node.operators):
            return self._step(node.text, "<operators>", node.operands, {}, {"operators": node.operators})
        if len(node.operators) > MAX_DEPTH // 2:
            raise FormulaError(f"More than {MAX_DEPTH // 2} of {node.operators[0]!r} follow one another.")
        *first, last = node.operators
        pair = [Chain(node.operands[:-1], tuple(first)) if first else node.operands[0], node.operands[-1]]
        if last in OPERATORS:
            return self._step(node.text, "<operators>", pair, {}, {"operators": (last,)})
        return self._function(node.text, f"<{last}>", pair, ["", ""])

    def _read(self, name: str, origin: str, value: Vector) -> Result:
        """Register a column. Two different things never share the name by which newdata supplies them."""
        if self._origins.setdefault(name, origin) != origin:
            name = origin
        self.columns[name] = value = take(value, self.rows)
        return Result(value, describe(name, value))

    def _name(self, node: Name) -> Result:
        name = node.name
        if name in self.source:
            column = self.source.column(name)
            return _fixed(column) if self.source.is_scalar(name) else self._read(name, name, column)
        try:
            value = self.source.variable(name, self.env)
        except KeyError:
            if name in _BUILT_IN:
                return _fixed(from_scalar(_BUILT_IN[name]))
            raise self.source.not_found(name, "the data, and no variable of that name holds data") from None
        if isinstance(value, (*VECTORS, pd.Series)) and len(value) > 1 and misread(name, self.source.names):
            raise self.source.not_found(name, "the data")  # a variable of that name would hide the mishap
        return self._outside(name, name, value)

    def _outside(self, name: str, origin: str, value: Any) -> Result:
        """Take a value from outside the data: a column if it has the data's length, and otherwise a constant."""
        if isinstance(value, pd.Series):
            self.source.check_labels(value, origin)
            value = to_vector(value, origin)
        if isinstance(value, VECTORS) and len(value) == self.source.rows != 1 and not self.source.whole:
            return self._read(name, origin, value)
        return _fixed(value)

    def _per_row(self, text: str, result: Result) -> Result:
        """Let a constructed vector such as ``rep(1:5, 20)`` serve as a column."""
        if isinstance(result.recipe, Fixed) and isinstance(result.value, VECTORS) and not self.source.whole:
            if len(result.value) == self.source.rows != 1:
                return self._read(text, text, result.value)
            if len(result.value) == self.count != 1:
                return Result(result.value, describe(text, result.value))
        return result

    def _call(self, node: Call) -> Result:
        name, arguments = node.function, node.arguments
        if name == "(":
            return self.evaluate(arguments[0])
        if name in ("$", "[", "[["):
            return self._index(node)
        if name == "list":
            values = [self.evaluate(argument).value for argument in arguments]
            if any(node.names) and not all(node.names):
                raise FormulaError(f"In {node}: name all the entries or none.")
            return _fixed(dict(zip(node.names, values, strict=True)) if any(node.names) or not values else values)
        if name == "cbind":
            pairs = zip(node.names, arguments, strict=True)
            names = tuple(given or (x.name if isinstance(x, Name) else "") for given, x in pairs)
            return self._step(node.text, name, arguments, {}, {"names": names})
        if name in SMOOTH_KINDS:
            raise FormulaError(f"The smooth {node} must be a term of its own, not part of another expression.")
        if name not in FUNCTIONS or name.startswith("<"):
            known = [function for function in (*FUNCTIONS, *SMOOTH_KINDS, "list") if function[0] != "<"]
            hint = did_you_mean(name.removeprefix("np.").removeprefix("math."), known)
            hint = f" Write {_FROM_PATSY[name]}." if name in _FROM_PATSY else hint
            raise FormulaError(f"A formula cannot use the function {name!r}, in {node}.{hint}")
        return self._function(node.text, name, arguments, node.names)

    def _index(self, node: Call) -> Result:
        target, *indices = node.arguments
        table = self.evaluate(target).value
        by_column = len(indices) == 2 and indices[0] == Name("")
        if any(node.names) or not (by_column or len(indices) == 1):
            raise FormulaError(f"Cannot index as in {node}. Write x[i], x[, j], d$x or d[['x']].")
        index = indices[-1]
        if not isinstance(table, DataSource | dict):
            if node.function == "$":
                raise FormulaError(f"In {node}: {target} is not a data frame or a dict.")
            return self._function(node.text, "<[,>" if by_column else "<[>", [target, index], ["", ""])
        key = index.name if node.function == "$" and isinstance(index, Name) else self.constant(index)
        if isinstance(table, DataSource) and isinstance(key, int) and 1 <= key <= len(table.names):
            key = table.names[key - 1]
        if not isinstance(key, str) or key not in table:
            raise DataSource(table).not_found(str(key), target.text)
        name = key if key not in self.source else node.text
        if isinstance(table, dict):
            return self._outside(name, node.text, table[key])
        self.source.check_index(table.labels, node.text)
        return self._outside(name, node.text, table.column(key))

    def _function(self, text: str, name: str, arguments: Sequence[Expression], names: Sequence[str]) -> Result:
        function = FUNCTIONS[name]
        with naming(text):
            keywords, rest = match_arguments(function.learn or function.run, arguments, names)
        if function.whole:
            rest = [keywords.pop("x"), *rest] if "x" in keywords else rest
            results = [self.evaluate(argument) for argument in rest]
            named = {key: self.evaluate(argument).value for key, argument in keywords.items()}
            return _fixed(self._of_all_rows(text, name, function.run, results, named))
        if function.learn is None:
            return self._step(text, name, rest, keywords, {})
        if parameters_of(function.learn).rest is None:
            rest = [keywords.pop("x")]
        elif name == "poly" and len(rest) > 1 and "degree" not in keywords:
            last = self._per_row(rest[-1].text, self.evaluate(rest[-1]))
            if isinstance(last.recipe, Fixed):
                keywords["degree"] = rest.pop()
        results = [self._per_row(argument.text, self.evaluate(argument)) for argument in rest]
        for argument, (value, _) in zip(rest, results, strict=True):
            if isinstance(value, VECTORS) and self.count not in (None, len(value)) and len(value) > _MAX_LEARNED_FROM:
                raise DataError(
                    f"In {text}: {argument} has {len(value):,} values, but the data have {self.count:,} rows."
                )
        constants = {key: self.constant(argument) for key, argument in keywords.items()}
        return self._step(text, name, rest, {}, self._of_all_rows(text, name, function.learn, results, constants))

    def _of_all_rows(
        self, text: str, name: str, run: Callable[..., Any], results: Sequence[Result], constants: Mapping[str, Any]
    ) -> Any:
        with naming(text), np.errstate(all="ignore"):
            if self.source.whole and not all(isinstance(each.recipe, Fixed) for each in results):
                return self.source.whole.answer(text, name, [each.recipe for each in results], constants)
            return run(*(each.value for each in results), **constants)

    def _step(
        self,
        text: str,
        name: str,
        arguments: Sequence[Expression],
        keywords: Mapping[str, Expression],
        state: Mapping[str, Any],
    ) -> Result:
        """Apply a function that works row by row."""
        nodes = [*arguments, *keywords.values()]
        results = [self.evaluate(node) for node in nodes]
        varies = any(isinstance(result.recipe, Read | Apply) for result in results)
        for i, node in enumerate(nodes):
            if not isinstance(results[i].value, VECTORS):
                raise FormulaError(f"In {text}: {node} is not a vector.")
            if varies:
                results[i] = self._per_row(node.text, results[i])
                if isinstance(results[i].recipe, Fixed) and len(results[i].value) != 1:
                    raise DataError(
                        f"In {text}: {node} has {len(results[i].value):,} values, but the data have "
                        f"{self.source.rows:,} rows. Values are not recycled."
                    )
        values, recipes = [result.value for result in results], [result.recipe for result in results]
        split = len(arguments)
        step = Apply(text, name, tuple(recipes[:split]), dict(zip(keywords, recipes[split:], strict=True)), state)
        value = apply(step, values[:split], dict(zip(keywords, values[split:], strict=True)))
        if not varies:
            return _fixed(value)
        if len(value) != self.count:
            raise FormulaError(f"In {text}: a setting must be a constant, not a column.")
        return Result(value, step)
