"""The frozen state of one formula, and its columns for any rows."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Codes, Floats, Mask
from pygamlss._errors import DataError, FormulaError
from pygamlss.formulas._checks import missing_rows
from pygamlss.formulas._formula import Formula
from pygamlss.formulas._recipe import Recipe, conform, follow, naming, reads
from pygamlss.formulas._source import DataSource
from pygamlss.formulas._values import (
    Factor,
    Logical,
    Matrix,
    Vector,
    as_term_variable,
    columns_of,
    numbers,
    recode,
    take,
)
from pygamlss.terms._kinds import Role
from pygamlss.terms._linear import LinearColumns
from pygamlss.terms._smooth import Grouping, Smooth, Variable


@dataclass(frozen=True, eq=False)
class SmoothInput:
    """A variable of a smooth: its key in `Design.recipes`, its role, and its levels if it is taken as a factor."""

    key: str
    role: Role
    levels: tuple[str, ...] | None
    ordered: bool = False

    def convert(self, value: Vector) -> Variable:
        if self.levels is not None:
            return Grouping(recode(value, self.levels, strict=self.role == "any"), self.levels, self.ordered)
        columns = columns_of(value) if self.role == "any" else ()
        return np.column_stack(columns) if len(columns) > 1 else numbers(value)


@dataclass(frozen=True, eq=False)
class DesignTerm:
    """One term of a design.

    Attributes
    ----------
    label
        R's label.
    names
        The names of its coefficients.
    smooth
        The state of a smooth term, or None.
    inputs
        The variables that it multiplies, or that its smooth takes, as keys of `Design.recipes`.
    coding
        The coding of a linear term, as in `LinearColumns`.
    smooth_inputs
        How a smooth takes its variables.
    """

    label: str
    names: tuple[str, ...]
    smooth: Smooth | None
    inputs: tuple[str, ...]
    coding: Floats | None = None
    smooth_inputs: tuple[SmoothInput, ...] = ()


@dataclass(frozen=True, eq=False)
class DesignValues:
    """A design on some rows. The arrays may be read-only, and shared between terms.

    Attributes
    ----------
    terms
        For each term of the design, its columns; for a smooth term, its variables; for an excluded one, None.
    missing
        The rows of new data that lack a value, or None if none does. Their entries are finite but mean nothing.
    """

    rows: int
    index: pd.Index
    terms: tuple[LinearColumns | tuple[Variable, ...] | None, ...]
    offset: Floats | None
    missing: Mask | None = None


@dataclass(frozen=True, eq=False)
class Design:
    """All that a formula learned from the training rows. It holds none of them.

    Attributes
    ----------
    formula
        The formula, with its dot expanded.
    terms
        In R's order, without the intercept.
    variables
        The columns that new data must have.
    xlevels
        The levels of each factor. A logical variable has FALSE and TRUE.
    recipes
        How to compute each variable of the terms and offsets.
    offsets
        The keys in `recipes` of the offsets.
    response, response_levels
        How to compute the response, and its levels if it is a factor. Only the first design of a model has them.
    ranges
        The least and the greatest value, on the rows of the fit, of each numeric or date column in `variables`.
        A date counts days since 1970, as `DataSource.numbers` gives it.
    """

    formula: Formula
    intercept: bool
    terms: tuple[DesignTerm, ...]
    variables: tuple[str, ...]
    xlevels: Mapping[str, tuple[str, ...]]
    recipes: Mapping[str, Recipe]
    offsets: tuple[str, ...]
    response: Recipe | None = None
    response_levels: tuple[str, ...] | None = None
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def evaluate(self, newdata: Any, exclude: Container[str] = ()) -> DesignValues:
        """Compute the terms for new rows, each from that row alone. What only excluded terms need is not read."""
        source = DataSource(newdata)
        needed = {*self.offsets, *(key for term in self.terms if term.label not in exclude for key in term.inputs)}
        recipes = {key: recipe for key, recipe in self.recipes.items() if key in needed}
        columns = new_columns(source, recipes.values())
        index = source.index
        for name, column in columns.items():
            missing_rows(name, column, index)
        values: dict[str, Vector] = {}
        missing = None
        fixed = {key for term in self.terms if term.smooth is None and term.label not in exclude for key in term.inputs}
        for key, recipe in recipes.items():
            value = _on_all_rows(key, follow(recipe, columns), index)
            if key in fixed and key in self.xlevels and isinstance(value, Factor):
                with naming(key):
                    value = Factor(recode(value, self.xlevels[key]), self.xlevels[key])
            if (gaps := missing_rows(key, value, index)) is not None:
                missing = gaps if missing is None else missing | gaps
                value = _filled(value, gaps)
            values[key] = value
        return self.assemble(values, index, missing, exclude)

    def response_of(self, newdata: Any) -> Floats | pd.Categorical:
        """Compute the response for new rows. A missing one is NaN."""
        if self.response is None:
            raise FormulaError(f"The design of {self.formula} does not hold the response.")
        source, name = DataSource(newdata), str(self.formula.response)
        value = _on_all_rows(name, follow(self.response, new_columns(source, [self.response])), source.index)
        missing_rows(name, value, source.index)
        with naming(name):
            if self.response_levels is not None:
                ordered = isinstance(value, Factor) and value.ordered
                value = Factor(recode(value, self.response_levels), self.response_levels, ordered)
            return as_response(value)

    def assemble(
        self, values: Mapping[str, Vector], index: pd.Index, missing: Mask | None = None, exclude: Container[str] = ()
    ) -> DesignValues:
        """Put the terms together from the values of their variables."""

        def stored(term: DesignTerm) -> LinearColumns | tuple[Variable, ...]:
            if term.coding is not None:
                return _linear_columns(term, term.coding, values, index)
            with naming(term.label):
                return tuple(each.convert(values[each.key]) for each in term.smooth_inputs)

        terms = tuple(None if term.label in exclude else stored(term) for term in self.terms)
        with naming("the offset"):
            offsets = [numbers(values[key]) for key in self.offsets]
        return DesignValues(len(index), index, terms, sum(offsets[1:], offsets[0]) if offsets else None, missing)


def as_response(value: Vector) -> Floats | pd.Categorical:
    """Return a response as the families take it."""
    if isinstance(value, Factor):
        return pd.Categorical.from_codes(value.codes, list(value.levels), ordered=value.ordered)
    columns = columns_of(value)
    return columns[0] if len(columns) == 1 else np.column_stack(columns)


def new_columns(source: DataSource, recipes: Iterable[Recipe]) -> dict[str, Vector]:
    needed = {column.name: column for recipe in recipes for column in reads(recipe)}
    for name in needed:
        if name not in source:
            raise source.not_found(name, "the new data")
    columns = {name: source.column(name) for name in needed}
    if source.rows is None:
        # A dict from which no vector was needed still says how many rows there are.
        vector = next((name for name in source.names if not source.is_scalar(name)), None)
        if vector is None and not source.names:
            raise DataError("The new data have no columns, so their number of rows is unknown.")
        source.rows = 1 if vector is None else len(source.column(vector))
    for name, column in needed.items():
        value = take(columns[name], np.zeros(source.rows, np.intp) if source.is_scalar(name) else None)
        with naming(name):
            columns[name] = conform(column, value)
    return columns


def _on_all_rows(name: str, value: Vector, index: pd.Index) -> Vector:
    """The kernels trust the length of a variable, and its recipe may come from a file."""
    if len(value) != len(index):
        raise DataError(f"{name} does not have a value for each of the {len(index):,} rows.")
    return value


def _filled(value: Vector, gaps: Mask) -> Vector:
    """Fill gaps with the value of another row, which every term can take, or else with any value."""
    if gaps.all() and isinstance(value, Factor):
        return Factor(np.zeros(gaps.size, np.int32), value.levels) if value.levels else value
    if gaps.all():
        ones = tuple(np.ones(gaps.size) for _ in columns_of(value))
        return (
            Matrix(ones, value.names)
            if isinstance(value, Matrix)
            else Logical(ones[0])
            if isinstance(value, Logical)
            else ones[0]
        )
    return take(value, np.where(gaps, np.argmin(gaps), np.arange(gaps.size)))


def _linear_columns(term: DesignTerm, coding: Floats, values: Mapping[str, Vector], index: pd.Index) -> LinearColumns:
    """Combine the variables of a term. Among the factors, and among the numeric ones, the first varies fastest."""
    cells: Codes | None = None
    stride = 1
    columns: tuple[Floats, ...] = ()
    for key in term.inputs:
        value = as_term_variable(values[key])
        if isinstance(value, Factor):
            cells = value.codes if cells is None else cells + value.codes * np.int32(stride)
            stride *= len(value.levels)
        elif not columns:
            columns = columns_of(value)
        else:
            with np.errstate(over="ignore"):
                columns = tuple(earlier * column for column in columns_of(value) for earlier in columns)
            missing_rows(term.label, Matrix(columns, ()), index)
    if stride * max(len(columns), 1) != len(coding):
        raise DataError(f"The variables of {term.label} do not give the columns that it had in the fit.")
    return LinearColumns(cells, columns, coding)
