"""The values at which the other covariates stand while one varies: those that the user gives, or typical ones."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Mask
from pygamlss._errors import DataError, did_you_mean, first_few
from pygamlss.formulas import DataSource
from pygamlss.formulas._columns import to_vector
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._recipe import naming
from pygamlss.formulas._rows import as_node
from pygamlss.formulas._values import Factor, Logical, Matrix, Vector, as_factor, drop_unused, numbers, recode
from pygamlss.model._distribution import Distribution
from pygamlss.model._fit import Fit
from pygamlss.quantiles._variables import Variable, variables_of, warn_of_extrapolation

KNOWN = ("bd", "left", "right")  # what `at` can give a family beside the covariates
_FEW_VALUES = 12  # a numeric column with no more is taken as a list of cases
_NEW_GROUP = "(a new group)"


def column_of(model: Fit, name: str) -> Vector:
    """Return a column on the rows of the fit."""
    source = DataSource(model._frame.source)
    if name not in source and name not in source.captured:  # the formula may have read it as d$x
        source = next((x for x in source.captured.values() if isinstance(x, DataSource) and name in x), source)
    return Evaluator(source, {}, model._frame.positions).column(as_node(name, source)).value


def typical(model: Fit, name: str, variable: Variable, how: str = "median") -> Any:
    """Return the commonest level of a factor, and the median or the last value of a number."""
    column = column_of(model, name)
    if isinstance(column, Matrix):
        raise DataError(f"{name} has several columns, so it cannot be held at one value. Use quantile(newdata=).")
    if variable.use in ("levels", "group"):
        factor, counts = as_factor(column), _counts(model)
        return _as_stored(factor.levels[np.bincount(factor.codes + 1, counts)[1:].argmax()], variable)
    value = float(numbers(column)[-1]) if how == "last" else _median(numbers(column), _counts(model))
    return variable.label(value) if variable.is_date else value


def known_arguments(fitted: Distribution) -> dict[str, Floats]:
    """Return the trials of a binomial and the limits of a truncated family, for each row."""
    arguments = zip(fitted.family._law.arguments, fitted._arguments, strict=True)
    return {name: np.broadcast_to(x, len(fitted)) for name, x in arguments if name in KNOWN}


def typical_known(model: Fit, known: Mapping[str, Floats]) -> dict[str, float]:
    """Return the median of each known argument that differs between the rows of the fit."""
    middles = {name: _median(x, _counts(model)) for name, x in known.items() if x.min() < x.max()}
    return {name: float(np.ceil(x)) if name == "bd" else x for name, x in middles.items()}


def _counts(model: Fit) -> Floats | None:
    """Return how often each row was observed, if the weights say so."""
    return model._frame.weights if model._has_frequencies else None


def _median(values: Floats, counts: Floats | None) -> float:
    if counts is None:
        return float(np.nanmedian(values))
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    passed = np.cumsum(counts[order])
    return float(np.mean([values[order[np.searchsorted(passed, passed[-1] / 2, side)]] for side in ("left", "right")]))


def new_groups(variables: Mapping[str, Variable]) -> dict[str, Any]:
    """Return a value that the fit never saw for each grouping of random effects, so that they are zero."""
    return {
        name: _NEW_GROUP if each.span is None else 2 * abs(each.span[1]) + 1
        for name, each in variables.items()
        if each.use == "group" and each.column.kind in ("number", "text", "factor")
    }


def _as_stored(level: str, variable: Variable | None) -> Any:
    kind = None if variable is None else variable.column.kind
    return float(level) if kind == "number" else level == "TRUE" if kind == "logical" else level


def checked_settings(at: Any, known: Collection[str], argument: str = "at") -> dict[str, Any]:
    """Check a dict from covariates to their values."""
    if at is not None and not isinstance(at, Mapping):
        raise TypeError(f"{argument} must be a dict from covariates to values, as in {{'sex': 'male'}}; not {at!r}.")
    found = {} if at is None else dict(at)
    for name, value in found.items():
        if name not in known:
            hint = did_you_mean(str(name), known) or f" It can name: {first_few(known) or 'nothing'}."
            raise ValueError(f"{argument} names {name!r}, which is not another covariate of the model.{hint}")
        if np.ndim(value) > 1 or not np.size(value) or np.any(pd.isna(value)):
            raise ValueError(f"{argument} needs a value for {name}, not {value!r}.")
    return found


def named_in(at: Any, by: Any = None) -> list[str]:
    """Return the covariates that these two arguments name."""
    names = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    if not all(isinstance(name, str) for name in names):
        raise TypeError("by must be the name of a column, or a list of names.")
    return [*(at if isinstance(at, Mapping) else ()), *names]


@dataclass(frozen=True)
class Cases:
    """What `at` and `by` ask for.

    Attributes
    ----------
    fixed
        The values that all cases share.
    varied
        The values of each covariate that tells the cases apart.
    """

    fixed: Mapping[str, Any]
    varied: Mapping[str, list[Any]]

    @classmethod
    def of(cls, model: Fit, at: Any, by: Any, along: str | None, known: Collection[str] = ()) -> "Cases":
        """A list in `at` gives a case for each value, as a name in `by` does for each of its levels."""
        variables = variables_of(model)
        given = checked_settings(at, [*(name for name in variables if name != along), *known])
        names = named_in(None, by)
        if along in names:
            raise ValueError(f"The curves run along {along}, so it cannot be in by. centiles_split() cuts its range.")
        for name, value in given.items():
            warn_of_extrapolation(model, {name: np.atleast_1d(value)})
        names += [name for name, value in given.items() if np.ndim(value) and name not in names]
        varied = {
            name: _listed(given[name]) if name in given else _levels(model, name, variables.get(name)) for name in names
        }
        return cls({name: value for name, value in given.items() if name not in varied}, varied)

    def combinations(self) -> list[dict[str, Any]]:
        return [dict(zip(self.varied, values, strict=True)) for values in product(*self.varied.values())]

    def __contains__(self, name: object) -> bool:
        return name in self.fixed or name in self.varied


def _listed(value: Any) -> list[Any]:
    return list(value) if np.ndim(value) else [value]


def _levels(model: Fit, name: str, variable: Variable | None) -> list[Any]:
    if variable is not None and variable.levels is not None:
        return [_as_stored(level, variable) for level in variable.levels]
    column = column_of(model, name)
    if isinstance(column, Factor | Logical):
        return [_as_stored(level, variable) for level in drop_unused(as_factor(column)).levels]
    values = np.unique(numbers(column))
    if values.size > _FEW_VALUES:
        raise ValueError(
            f"{name} has {values.size:,} values, too many for by. List some, as in at={{{name!r}: [a, b]}}."
        )
    return values[~np.isnan(values)].tolist()


def rows_at(model: Fit, settings: Mapping[str, Any]) -> Mask:
    """Mark the rows of the fit that have these values. A continuous covariate picks none out."""
    rows, variables = np.ones(model.N, bool), variables_of(model)
    for name, value in settings.items():
        column, wanted = column_of(model, name), to_vector([value], name)
        if name in variables and variables[name].is_date:
            wanted = variables[name].numbers(value)
        with naming(name):
            if isinstance(column, Factor):
                code = recode(wanted, column.levels, strict=False)[0]
                rows &= (column.codes == code) & (code >= 0)
            elif isinstance(wanted, Factor):
                rows &= recode(column, wanted.levels, strict=False) == 0
            elif (name in variables and variables[name].levels) or pd.unique(numbers(column)).size <= _FEW_VALUES:
                rows &= numbers(column) == numbers(wanted)[0]
    return rows


def described(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {f'{x:.6g}' if isinstance(x, float) else x}" for name, x in settings.items())
