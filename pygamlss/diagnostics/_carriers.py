"""The variables that a term is drawn against, and the term's design at any values of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.formulas import DataSource, Design, DesignTerm
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._parser import parse
from pygamlss.formulas._recipe import Read, follow, reads
from pygamlss.formulas._values import Factor, Vector, columns_of, numbers, recode, take
from pygamlss.model._fit import Fit
from pygamlss.model._placed import Placed


class Carrier(NamedTuple):
    """A variable on the rows of the fit: numbers, or the codes of `levels`."""

    name: str
    values: np.ndarray
    levels: tuple[str, ...] | None = None


class _Input(NamedTuple):
    """One variable of a term. It is its own carrier, or is computed from columns, as ``log(x)`` is from x."""

    key: str
    value: Vector
    carriers: tuple[Carrier, ...]  # none for a matrix that no numeric columns make
    computed: bool


@dataclass(frozen=True)
class TermVariables:
    """The variables of the term at `position` in one parameter's formula."""

    model: Fit
    parameter: str
    position: int
    inputs: tuple[_Input, ...]

    @classmethod
    def of(cls, model: Fit, parameter: str, position: int) -> "TermVariables":
        frame, design = model._frame, model._frame.designs[parameter]
        term, evaluator = design.terms[position], Evaluator(DataSource(frame.source), {}, frame.positions)
        levels = [x.levels for x in term.smooth_inputs] or [design.xlevels.get(key) for key in term.inputs]
        inputs = (_input(design, key, own, evaluator) for key, own in zip(term.inputs, levels, strict=True))
        return cls(model, parameter, position, tuple(inputs))

    @property
    def term(self) -> DesignTerm:
        return self.model._frame.designs[self.parameter].terms[self.position]

    def carriers(self, chosen: Sequence[int]) -> list[Carrier]:
        """Return the distinct carriers of some of the inputs, or none if one of those has none."""
        own = [self.inputs[j].carriers for j in chosen]
        return list({x.name: x for each in own for x in each}.values()) if all(own) else []

    def at(self, grid: Mapping[str, np.ndarray], held: Mapping[int, float]) -> Placed:
        """Place the term at values of its carriers. `held` sets inputs to numbers; others are as in the first row."""
        design, rows = self.model._frame.designs[self.parameter], len(next(iter(grid.values())))
        values, undefined = {}, np.zeros(rows, bool)
        for key, value, carriers, computed in self.inputs:
            if not carriers or any(x.name not in grid for x in carriers):
                values[key] = take(value, np.zeros(rows, np.intp))
            elif computed:
                values[key] = follow(design.recipes[key], {x.name: grid[x.name] for x in carriers})
                undefined |= ~np.isfinite(columns_of(values[key])).all(axis=0)
            else:
                (name, _, levels), *_ = carriers
                values[key] = grid[name] if levels is None else Factor(grid[name].astype(np.int32), levels)
        usable = np.where(undefined, np.argmin(undefined), np.arange(rows))
        others = {term.label for term in design.terms} - {self.term.label}
        values = {key: take(value, usable) for key, value in values.items()}
        found = replace(design, offsets=()).assemble(values, pd.RangeIndex(rows), undefined, others)
        terms = list(found.terms)
        if isinstance(own := terms[self.position], tuple):
            terms[self.position] = tuple(np.full(rows, held[j]) if j in held else x for j, x in enumerate(own))
        strips = self.model._predictors[self.parameter].layout.strips(replace(found, terms=tuple(terms)), {})
        return Placed(self.model, self.parameter, found.index, strips, None, missing=undefined)


def _input(design: Design, key: str, levels: tuple[str, ...] | None, evaluator: Evaluator) -> _Input:
    recipe = design.recipes[key]
    evaluator.column(parse(key))  # this reads the columns; the recipe has what the fit learned from them
    value, columns = follow(recipe, evaluator.columns), {x.name: x.kind for x in reads(recipe)}
    name = recipe.name if isinstance(recipe, Read) else key
    if levels is not None:
        codes = recode(value, levels)
        return _Input(key, Factor(codes, levels), (Carrier(name, codes, levels),), False)
    single = len(columns_of(value)) == 1
    if set(columns.values()) == {"number"} and (len(columns) == 1 or not single):
        own: dict[str, Floats] = {x: numbers(evaluator.columns[x]) for x in columns}
        if all(np.isfinite(x).all() for x in own.values()):
            return _Input(key, value, tuple(Carrier(*each) for each in own.items()), True)
    return _Input(key, value, (Carrier(name, numbers(value)),) if single else (), False)
