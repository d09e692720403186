"""The variables of a model on the rows that have them all."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from pygamlss._arrays import Mask, Positions
from pygamlss.formulas._checks import missing_rows
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._recipe import Recipe, reads
from pygamlss.formulas._rows import MADE, MISSING, Omissions
from pygamlss.formulas._source import DataSource
from pygamlss.formulas._values import Vector, take
from pygamlss.terms._expression import Call, Chain, Expression, Name

_ABSORB_MISSING = frozenset({"is.na", "Surv", "ifelse", "pmin", "pmax", "%in%", "&", "&&", "|", "||"})


@lru_cache(maxsize=512)
def handles_missing(node: Expression) -> bool:
    """Can the expression have a value where a column has none, as ``ifelse(smokes, packs, 0)`` can?"""
    return any(
        (isinstance(inner, Call) and inner.function in _ABSORB_MISSING)
        or (isinstance(inner, Chain) and not _ABSORB_MISSING.isdisjoint(inner.operators))
        for inner in node.walk()
    )


class Sample:
    """The variables of a model on its complete rows."""

    def __init__(self, source: DataSource, env: Mapping[str, Any], rows: Positions | None) -> None:
        self.source, self.env, self.rows = source, env, rows
        self.values: dict[str, Vector] = {}
        self.recipes: dict[str, Recipe] = {}
        self.columns: Mapping[str, Vector] = {}
        self._ranges: dict[str, tuple[float, float]] = {}
        self.index = source.index if rows is None else source.index[rows]
        self.omissions = Omissions(len(self.index))

    def _keep(self, gaps: Mapping[str, Mask], wording: str) -> Positions:
        kept = self.omissions.drop(gaps, self.index, wording)
        self.rows, self.index = kept if self.rows is None else self.rows[kept], self.index[kept]
        return kept

    def _evaluate(self, nodes: Mapping[str, Expression], given: Mapping[str, Vector]) -> Mapping[str, Vector]:
        evaluator = Evaluator(self.source, self.env, self.rows)
        for key, node in nodes.items():
            self.values[key], self.recipes[key] = evaluator.column(node)
        self.values.update({key: take(value, self.rows) for key, value in given.items()})
        # Data without labels take those of the first Series that a formula names.
        self.index = self.source.index if self.rows is None else self.source.index[self.rows]
        return evaluator.columns

    def _gaps(self, values: Mapping[str, Vector]) -> dict[str, Mask]:
        found = {name: missing_rows(name, value, self.index) for name, value in values.items()}
        return {name: mask for name, mask in found.items() if mask is not None}

    def fill(self, nodes: Mapping[str, Expression], given: Mapping[str, Vector], undecided: Mask | None) -> None:
        """Evaluate the variables, and drop the rows that lack a column or where a transformation gives NaN."""
        columns = self._evaluate(nodes, given)
        plain = [key for key, node in nodes.items() if isinstance(node, Name) or not handles_missing(node)]
        names = [column.name for key in plain for column in reads(self.recipes[key])]
        gaps = self._gaps({name: columns[name] for name in names if name in columns})
        gaps |= self._gaps({key: self.values[key] for key in given})
        if undecided is not None:
            gaps["the subset"] = undecided
        if gaps:
            self._keep(gaps, MISSING)
            # Knots, centres and the like are learned again, from the complete rows.
            columns = self._evaluate(nodes, given)
        checked = {id(columns[name]) for name in names if name in columns}
        if gaps := self._gaps({key: self.values[key] for key in nodes if id(self.values[key]) not in checked}):
            kept = self._keep(gaps, MADE)
            self.values = {key: take(value, kept) for key, value in self.values.items()}
            columns = {name: take(value, kept) for name, value in columns.items()}
        self.columns = columns

    def ranges(self, names: Sequence[str]) -> dict[str, tuple[float, float]]:
        """Return the least and the greatest value of the numeric columns among some."""
        for name in names:
            if name not in self._ranges and isinstance(column := self.columns.get(name), np.ndarray):
                self._ranges[name] = float(np.fmin.reduce(column)), float(np.fmax.reduce(column))
        return {name: self._ranges[name] for name in names if name in self._ranges}
