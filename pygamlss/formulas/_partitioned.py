"""The model frame of a Dask DataFrame: designs from the whole data, and their values on any one partition."""

import operator
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pygamlss._errors import DataError, FormulaError, collected_warnings, first_few
from pygamlss._partitions import Parts
from pygamlss.formulas._design import Design
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._formula import Formula, expand_dot, mentioned, names_in
from pygamlss.formulas._frame import WEIGHTS, ModelFrame, build_frame, checked_weights, model_variables
from pygamlss.formulas._outline import Choice, Wanted, outline, values_of
from pygamlss.formulas._recipe import Recipe, describe, reads
from pygamlss.formulas._rows import MADE, MISSING, as_node, refuses_missing, report_omissions
from pygamlss.formulas._sample import handles_missing
from pygamlss.formulas._smooth_terms import SmoothCall
from pygamlss.formulas._source import DataSource
from pygamlss.formulas._values import Factor, Logical
from pygamlss.formulas._whole import Whole
from pygamlss.terms._expression import Expression, Name
from pygamlss.terms._pspline import MAX_INTERVALS

_MANY_ROWS = 100  # with fewer, a spline has fewer knots
_DISTINCT = (40, MAX_INTERVALS + 100)  # values of a smooth's variable: enough for the usual basis, and for any
_LABELS = 5


@dataclass(frozen=True)
class Reader:
    """Makes the frame of one partition. It holds no rows."""

    choice: Choice
    designs: Mapping[str, Design]
    response_name: str
    weights: Recipe | None

    def __call__(self, rows: pd.DataFrame) -> ModelFrame | None:
        """Return None if no row of the partition is used."""
        rows = self.choice(rows)
        if not len(rows):
            return None
        source = DataSource(rows)
        weights = None if self.weights is None else checked_weights(values_of([self.weights], rows)[0], rows.index)
        response = next(iter(self.designs.values())).response_of(source)
        values = {name: design.evaluate(source) for name, design in self.designs.items()}
        return ModelFrame(rows.index, response, self.response_name, weights, {}, self.designs, values, source, None)


class Scanned(NamedTuple):
    """`parts` have only the `columns` that are used. `shown` are the rows of the outline, and `frame` is theirs."""

    columns: list[Any]
    parts: Parts
    reader: Reader
    shown: pd.DataFrame
    frame: ModelFrame
    rows_given: int


class _Count(NamedTuple):
    given: int
    in_subset: int
    kept: int
    gaps: Counter[tuple[str, str]]
    labels: list[Any]

    @classmethod
    def of(cls, choice: Choice, rows: pd.DataFrame) -> "_Count":
        kept, stages = choice.gaps(rows)
        gaps = Counter({(wording, key): int(x.sum()) for wording, _, found in stages for key, x in found.items()})
        lost = [index[np.logical_or.reduce(list(found.values()))][:_LABELS] for _, index, found in stages if found]
        return cls(len(rows), len(stages[0][1]), len(kept), gaps, [x for each in lost for x in each.tolist()])

    def joined(self, other: "_Count") -> "_Count":
        total = _Count(*map(operator.add, self, other))
        return total._replace(labels=total.labels[:_LABELS])

    def report(self, order: Sequence[str], refuse: bool) -> tuple[str, ...]:
        gaps = sorted(self.gaps.items(), key=lambda item: order.index(item[0][1]))
        named = {each: [f"{key} ({n:,})" for (why, key), n in gaps if why == each] for each in (MISSING, MADE)}
        causes = [wording.format(first_few(names)) for wording, names in named.items() if names]
        if not self.kept:
            cause = f"all {self.in_subset:,} have {' or '.join(causes)}" if causes else "the subset selects none"
            raise DataError(f"No rows are left: {cause}.")
        lost = self.in_subset - self.kept
        labels = first_few(self.labels) + f" and {lost - len(self.labels)} more" * (lost > len(self.labels))
        return report_omissions(lost, self.in_subset, causes, labels, refuse) if lost else ()


def scan(
    formulas: Mapping[str, Formula],
    data: Any,
    env: Mapping[str, Any],
    weights: str | Expression | None,
    subset: str | Expression | None,
    contrasts: Mapping[str, Any] | None,
    na_action: str,
    others: Sequence[str | Expression],
) -> Scanned:
    """Freeze the designs as `build_frame` would on all rows. `others` are further expressions that will be read."""
    refuse, empty = refuses_missing(na_action), DataSource(data._meta)
    left = next(iter(formulas.values())).response
    rest = [name for name in empty.names if left is None or name not in names_in(left)]
    formulas = {key: expand_dot(x, rest) if "." in names_in(x.right) else x for key, x in formulas.items()}
    nodes = [x for each in formulas.values() for x in (each.response, each.right) if x is not None]
    nodes += [as_node(x, empty) for x in (weights, subset, *others) if x is not None]
    columns = empty.keys_of(mentioned(nodes))
    parts = Parts.of(data[columns])

    def source_of(rows: pd.DataFrame, whole: Whole) -> DataSource:
        source = DataSource(rows.reindex(columns=data.columns) if len(columns) < len(empty.names) else rows)
        source.whole = whole
        return source

    plain = outline(parts, Choice(), None)
    if not len(plain):
        raise DataError("The data have no rows.")
    choice = Choice() if subset is None else Choice(_subset(subset, source_of(plain, Whole(parts, Choice())), env))
    source = source_of(plain, whole := Whole(parts, choice))
    variables, smooths = model_variables(formulas, source, env, weights)
    # As in memory, the functions learn from the rows that have all the columns.
    plain_nodes = [node for node in variables.values() if not handles_missing(node)]
    names = [x.name for node in plain_nodes for x in node.walk() if isinstance(x, Name) and x.name in source]
    whole.choice = choice = replace(choice, columns={x: describe(x, source.column(x)) for x in names})
    evaluator = Evaluator(source, env)
    results = {key: evaluator.column(node) for key, node in variables.items()}
    recipes = {key: each.recipe for key, each in results.items()}
    choice = replace(choice, variables={key: x for key, x in recipes.items() if key not in names})
    count: _Count = parts.total(partial(_Count.of, choice), _Count.joined)
    notes = count.report([*names, *recipes, "the subset"], refuse)

    def frame_on(distinct: int) -> tuple[pd.DataFrame, ModelFrame]:
        factors = {key for key, each in results.items() if isinstance(each.value, Factor | Logical)}
        shown = outline(parts, choice, _wanted(recipes, factors, smooths, distinct))
        padded = shown.iloc[np.arange(max(len(shown), min(count.kept, _MANY_ROWS))) % len(shown)]
        return shown, build_frame(formulas, source_of(padded, whole), env, contrasts=contrasts)

    try:
        with collected_warnings() as warnings:
            shown, frame = frame_on(_DISTINCT[0])
        is_enough = not warnings and all(x.sparse or x.width < _DISTINCT[0] for _, x in _smooths(frame))
    except FormulaError:
        is_enough = False
    if not is_enough:
        shown, frame = frame_on(_DISTINCT[1])
    for label, smooth in _smooths(frame):
        if not smooth.from_outline:
            raise FormulaError(
                f"{label} needs all the values of its variables in memory, which a Dask DataFrame does not give. "
                "pb() with equal intervals, its relatives, random() and re() do not."
            )
    reader = Reader(choice, frame.designs, frame.response_name, recipes.get(WEIGHTS))
    own = reader(shown)
    assert own is not None
    return Scanned(columns, parts, reader, shown, replace(own, notes=notes), count.given)


def _subset(subset: str | Expression, source: DataSource, env: Mapping[str, Any]) -> Recipe:
    value, recipe = Evaluator(source, env).column(node := as_node(subset, source))
    if not isinstance(value, Logical):
        raise DataError(f"The subset {node} must be TRUE or FALSE for each row, as 'age > 5' is.")
    return recipe


def _wanted(recipes: Mapping[str, Recipe], factors: set[str], smooths: Sequence[SmoothCall], distinct: int) -> Wanted:
    """The variables, and the columns themselves, whose ranges a design keeps."""
    keys, read = list(recipes), {x.name: x for recipe in recipes.values() for x in reads(recipe)}
    smoothed = {node.text for each in smooths for node in each.inputs}
    groups = [
        [keys.index(x.node.text) for x in each.plan.inputs if x.role == "group" or x.node.text in factors]
        for each in smooths
    ]
    numeric = [x for x in read.values() if x.kind in ("number", "date")]
    counts = [distinct * (key in smoothed) for key in keys] + [0] * len(numeric)
    return Wanted([*recipes.values(), *numeric], counts, [group for group in groups if group])


def _smooths(frame: ModelFrame) -> list[tuple[str, Any]]:
    return [(x.label, x.smooth) for design in frame.designs.values() for x in design.terms if x.smooth is not None]
