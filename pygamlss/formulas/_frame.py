"""The model frame: from formulas and data to designs and their values on the rows that are kept."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import DataError, FormulaError, did_you_mean, first_few
from pygamlss.formulas._algebra import Expansion, expand
from pygamlss.formulas._checks import check_levels, missing_rows
from pygamlss.formulas._contrasts import contrast_of
from pygamlss.formulas._design import Design, DesignTerm, DesignValues, as_response
from pygamlss.formulas._diagnosis import unquoted
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._formula import Formula, as_formula, expand_dot, names_in
from pygamlss.formulas._linear_terms import MAX_RAW_COLUMNS, linear_term, raw_size
from pygamlss.formulas._recipe import naming, reads
from pygamlss.formulas._rows import aligned, as_node, refuses_missing, subset_rows
from pygamlss.formulas._sample import Sample
from pygamlss.formulas._smooth_terms import SmoothCall, smooth_call
from pygamlss.formulas._source import DataSource
from pygamlss.formulas._values import VECTORS, Factor, Logical, Vector, as_factor, drop_unused, numbers
from pygamlss.terms._expression import Expression, Name
from pygamlss.terms._limits import check_columns, check_values

_NOTHING: Mapping[str, Any] = MappingProxyType({})
# No expression deparses to this, so it cannot clash with a variable.
WEIGHTS = "the weights"


@dataclass(frozen=True, eq=False)
class ModelFrame:
    """The rows of a fit, and the designs of its formulas.

    Attributes
    ----------
    index
        The labels of the kept rows.
    response
        Of shape (n,), or (n, k) for ``cbind()``; a Categorical for a factor or text.
    source
        A snapshot of the data and of the captured variables, which `build_frame` takes in place of the data.
    positions
        Where the kept rows are in the data, or None if all are kept.
    notes
        How many rows were dropped for missing values, and in which variables.
    """

    index: pd.Index
    response: Floats | pd.Categorical
    response_name: str
    weights: Floats | None
    extras: Mapping[str, Floats]
    designs: Mapping[str, Design]
    values: Mapping[str, DesignValues]
    source: DataSource
    positions: Positions | None
    notes: tuple[str, ...] = ()

    def column(self, name_or_array: Any, env: Mapping[str, Any] = _NOTHING) -> np.ndarray:
        """Return a column, an expression or an array on the kept rows: floats, or labels for a factor."""
        source = DataSource(self.source)
        if isinstance(name_or_array, str | Expression):
            value = Evaluator(source, env, self.positions).column(as_node(name_or_array, source)).value
        else:
            value = aligned(name_or_array, "The array", source, self.positions, or_kept=True)
        if isinstance(value, Factor):
            return np.array([*value.levels, None], object)[value.codes]
        return as_response(value)


@dataclass(frozen=True)
class _Layout:
    """A formula before it meets the rows."""

    formula: Formula
    expansion: Expansion
    smooths: tuple[SmoothCall | None, ...]
    variables: Mapping[str, Expression]


def _response_of(formulas: Mapping[str, Formula]) -> Expression:
    first, *others = formulas.values()
    if first.response is None:
        raise FormulaError(f"The formula {first} needs a response, as in 'y ~ {first.right}'.")
    for other in others:
        if other.response is not None and other.response not in (first.response, Name(".")):
            raise FormulaError(f"The formula {other} has another response than {first}. Leave it out: ~{other.right}.")
    return first.response


def _lay_out(formula: Formula, response: Expression, source: DataSource, env: Mapping[str, Any]) -> _Layout:
    if "." in names_in(formula.right):
        if not source.names:
            raise FormulaError(f"The dot in {formula} stands for the columns of the data, but there are no data.")
        formula = expand_dot(formula, [name for name in source.names if name not in names_in(response)])
    expansion = expand(formula.right, response)
    for node in expansion.removed:
        if isinstance(node, Name) and node.name not in source and node.name not in env:
            raise source.not_found(node.name, "the data")
    smooths = tuple(smooth_call(term, Evaluator(source, env)) for term in expansion.terms)
    variables = {}
    for term, smooth in zip(expansion.terms, smooths, strict=True):
        if term.label == response.text and formula.response is not None:
            raise FormulaError(f"The response is also a term of {formula}.")
        variables.update({node.text: node for node in (term.variables if smooth is None else smooth.inputs)})
    variables.update({node.text: node for node in expansion.offsets})
    return _Layout(formula, expansion, smooths, variables)


def _count_rows(response: Expression, source: DataSource, env: Mapping[str, Any]) -> None:
    """Without a table, the response says how many rows there are."""
    if source.rows is None:
        value = Evaluator(source, env).evaluate(response).value
        if not isinstance(value, VECTORS):
            raise DataError(f"The response {response} is not a vector.")
        source.rows = len(value) if source.rows is None else source.rows
    if source.rows == 0:
        raise DataError("The data have no rows.")


def _as_factors(layouts: Mapping[str, _Layout], values: Mapping[str, Vector]) -> dict[str, Factor]:
    """Return the variables of linear terms that act as factors, without unused levels."""
    factors: dict[str, Factor] = {}
    for layout in layouts.values():
        for term, smooth in zip(layout.expansion.terms, layout.smooths, strict=True):
            for node in [] if smooth else [node for node in term.variables if node.text not in factors]:
                key, value = node.text, values[node.text]
                if isinstance(value, Logical):
                    factors[key] = as_factor(value)
                elif isinstance(value, Factor):
                    factors[key] = value = drop_unused(value)
                    check_levels(node, value)
                    if len(value.levels) < 2:
                        raise DataError(
                            f"The factor {key} has only the level {value.levels[0]!r} in the rows of the fit. "
                            "Drop it from the formula."
                        )
    return factors


def _match_contrasts(contrasts: Any, factors: Mapping[str, Factor]) -> dict[str, Any]:
    if contrasts is None:
        return {}
    if not isinstance(contrasts, Mapping):
        raise TypeError("contrasts must be a dict from factor to contrasts, such as {'group': 'contr.sum'}.")
    matched = {}
    for name, choice in contrasts.items():
        key = name if name in factors else Name(str(name)).text
        if key not in factors:
            hint = did_you_mean(str(name), factors) or (f" The factors are {first_few(factors)}." if factors else "")
            raise FormulaError(f"contrasts names {name!r}, which is not a factor of any formula.{hint}")
        if len(factors[key].levels) <= MAX_RAW_COLUMNS:
            # A bad choice is an error even where no term needs the contrasts.
            contrast_of(key, factors[key].levels, factors[key].ordered, choice)
        matched[key] = choice
    return matched


def _smooths_within_limits(
    layouts: Mapping[str, _Layout], values: Mapping[str, Vector], evaluator: Evaluator
) -> dict[str, DesignTerm]:
    """Build each smooth once, and stop at the first term that makes a design too large."""
    smooths: dict[str, DesignTerm] = {}
    stored = 0
    for name, layout in layouts.items():
        columns = 0
        for term, call in sorted(zip(layout.expansion.terms, layout.smooths, strict=True), key=lambda x: bool(x[1])):
            if call is None:
                raw, each = raw_size(term, values)
                columns, stored = columns + raw, stored + each
            else:
                built = smooths[call.label] = smooths.get(call.label) or call.build(values, evaluator)
                assert built.smooth is not None
                columns += 0 if built.smooth.sparse else built.smooth.width
            check_columns(columns, f"With {term.label}, the {name} formula")
            check_values(evaluator.count or 0, stored, f"With {term.label}, the model")
    return smooths


def _terms(
    layout: _Layout, values: Mapping[str, Vector], contrasts: Mapping[str, Any], smooths: Mapping[str, DesignTerm]
) -> tuple[DesignTerm, ...]:
    terms = []
    has_constant = layout.expansion.intercept
    for term, smooth in zip(layout.expansion.terms, layout.smooths, strict=True):
        if smooth is not None:
            terms.append(smooths[term.label])
            continue
        full = None
        if not has_constant:
            full = next((x.text for x in term.variables if isinstance(values[x.text], Factor | Logical)), None)
            has_constant = full is not None
        terms.append(linear_term(term, values, contrasts, full))
    return tuple(terms)


def checked_weights(value: Vector, index: pd.Index) -> Floats:
    with naming(WEIGHTS):
        weights = numbers(value)
    if weights.min() < 0:
        raise DataError(f"The weights are negative in rows {first_few(index[weights < 0])}.")
    return weights


def _extra(name: str, array: Any, source: DataSource, rows: Positions | None, index: pd.Index) -> Floats:
    array = np.full(len(index), array) if np.ndim(array) == 0 else array
    value = aligned(array, name, source, rows, or_kept=True)
    if (gaps := missing_rows(name, value, index)) is not None:
        raise DataError(f"{name} is missing in rows {first_few(index[gaps])}.")
    with naming(name):
        return numbers(value)


@contextmanager
def _offering_backquotes(formulas: Mapping[str, Formula], source: DataSource) -> Iterator[None]:
    try:
        yield
    except (DataError, FormulaError) as error:
        if hint := unquoted(formulas.values(), source.names):
            raise type(error)(f"{error}{hint}") from None
        raise


def _variables(
    response: Expression, layouts: Mapping[str, _Layout], weights: Any, source: DataSource
) -> dict[str, Expression]:
    nodes = {response.text: response}
    for layout in layouts.values():
        nodes.update(layout.variables)
    return nodes | {WEIGHTS: as_node(weights, source)} if isinstance(weights, str | Expression) else nodes


def model_variables(
    formulas: Mapping[str, Formula], source: DataSource, env: Mapping[str, Any], weights: Any
) -> tuple[dict[str, Expression], list[SmoothCall]]:
    """Return what `build_frame` would evaluate, and the smooths that it would build."""
    response = _response_of(formulas)
    with _offering_backquotes(formulas, source):
        layouts = {name: _lay_out(formula, response, source, env) for name, formula in formulas.items()}
    smooths = [each for layout in layouts.values() for each in layout.smooths if each is not None]
    return _variables(response, layouts, weights, source), smooths


def build_frame(
    formulas: Mapping[str, Formula],
    data: Any,
    env: Mapping[str, Any],
    *,
    weights: Any = None,
    subset: Any = None,
    contrasts: Mapping[str, Any] | None = None,
    na_action: str = "omit",
    extras: Mapping[str, ArrayLike] = _NOTHING,
) -> ModelFrame:
    """Evaluate the formulas of a model on its data, as R's ``model.frame`` and ``model.matrix``.

    Parameters
    ----------
    formulas
        A formula for each parameter. The first has the response.
    data
        A pandas or Polars frame, an Arrow table, a dict of arrays, None, or the `source` of another frame.
    env
        Where the names that are not columns are looked up.
    weights
        A column, an expression or an array.
    subset
        A column, an expression, a boolean mask, or positions from 0.
    contrasts
        For some factors, a name such as "contr.sum", or a matrix.
    na_action
        "omit" drops incomplete rows with a warning, and "fail" refuses them.
    extras
        Numeric vectors that go through the same choice of rows.

    Examples
    --------
    >>> data = {"y": [1, 2, 4], "g": ["a", "b", "a"]}
    >>> build_frame({"mu": Formula("y ~ g")}, data, {}).designs["mu"].terms[0].names
    ('gb',)
    """
    refuse = refuses_missing(na_action)
    formulas = {name: as_formula(formula) for name, formula in formulas.items()}
    source, response = DataSource(data), _response_of(formulas)
    with _offering_backquotes(formulas, source):
        layouts = {name: _lay_out(formula, response, source, env) for name, formula in formulas.items()}
        _count_rows(response, source, env)

    nodes, given = _variables(response, layouts, weights, source), {}
    if weights is not None and WEIGHTS not in nodes:
        given[WEIGHTS] = aligned(weights, "weights", source, None, or_kept=False)
    rows, undecided = (None, None) if subset is None else subset_rows(subset, source, env)
    if rows is not None and not len(rows):
        raise DataError("No rows are left: the subset selects none.")
    sample = Sample(source, env, rows)
    with _offering_backquotes(formulas, source):
        sample.fill(nodes, given, undecided)
    notes = sample.omissions.report(refuse)
    index, outcome = sample.index, sample.values[response.text]
    if isinstance(outcome, Factor):
        outcome = drop_unused(outcome)
        check_levels(response, outcome)

    factors = _as_factors(layouts, sample.values)
    chosen = _match_contrasts(contrasts, factors)
    values = {key: factors.get(key, x) if isinstance(x, Factor) else x for key, x in sample.values.items()}
    smooths = _smooths_within_limits(layouts, values, Evaluator(source, env, sample.rows))
    designs: dict[str, Design] = {}
    for name, layout in layouts.items():
        recipes = {key: sample.recipes[key] for key in layout.variables}
        variables = tuple(dict.fromkeys(column.name for recipe in recipes.values() for column in reads(recipe)))
        designs[name] = Design(
            formula=layout.formula,
            intercept=layout.expansion.intercept,
            terms=_terms(layout, values, chosen, smooths),
            variables=variables,
            xlevels={key: factors[key].levels for key in recipes if key in factors},
            recipes=recipes,
            offsets=tuple(node.text for node in layout.expansion.offsets),
            response=None if designs else sample.recipes[response.text],
            response_levels=outcome.levels if isinstance(outcome, Factor) and not designs else None,
            ranges=sample.ranges(variables),
        )
    prior = None if weights is None else checked_weights(values[WEIGHTS], index)
    if prior is not None and not prior.any():
        raise DataError("All the weights are zero.")
    return ModelFrame(
        index=index,
        response=as_response(outcome),
        response_name=response.name if isinstance(response, Name) else response.text,
        weights=prior,
        extras={name: _extra(name, array, source, sample.rows, index) for name, array in extras.items()},
        designs=designs,
        values={name: design.assemble(values, index) for name, design in designs.items()},
        source=source,
        positions=sample.rows,
        notes=notes,
    )
