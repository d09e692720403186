"""The columns that a model reads, as its designs describe them, and the warning for values beyond the fit's."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import DataWarning, first_few, warn
from pygamlss.formulas import DataSource, Design
from pygamlss.formulas._columns import to_vector
from pygamlss.formulas._marked import date_label
from pygamlss.formulas._recipe import Apply, Read, Recipe, conform, naming, reads
from pygamlss.formulas._values import LOGICAL_LEVELS, numbers
from pygamlss.model._fit import Fit

Use = Literal["levels", "number", "offset", "group"]

_STRONGEST_FIRST: tuple[Use, ...] = ("number", "levels", "offset", "group")
_NUMERIC = ("number", "date")
_TO_FACTOR = ("factor", "as.factor", "ordered", "as.ordered")
_ROUNDING = 1e-9  # of the range: a grid that ends on its end is not beyond it


class ExtrapolationWarning(DataWarning):
    """A centile or a z-score was asked for beyond the range of the data that the model was fitted to."""


@dataclass(frozen=True)
class Variable:
    """A column of the model. It holds no rows.

    Attributes
    ----------
    use
        "group" if only random effects read it, and "offset" if only offsets do.
    levels, span
        Its levels, if the design has them; its least and greatest value, if it is numeric.
    """

    column: Read
    use: Use
    levels: tuple[str, ...] | None
    span: tuple[float, float] | None

    @property
    def is_date(self) -> bool:
        return self.column.kind == "date"

    def numbers(self, values: Any) -> Floats:
        """Return one value or a list of them as the model takes them: dates in days."""
        given = to_vector(values if np.ndim(values) else [values], self.column.name)
        with naming(self.column.name):
            return np.asarray(numbers(conform(self.column, given)))

    def label(self, value: float) -> str:
        return date_label(value) if self.is_date else f"{value:.7g}"


def variables_of(
    model: Fit, parameters: Iterable[str] | None = None, exclude: Container[str] = ()
) -> dict[str, Variable]:
    """Return the columns that the terms and offsets of these parameters read, by name."""
    found: dict[str, Variable] = {}
    for name in model._frame.designs if parameters is None else parameters:
        design = model._frame.designs[name]
        for recipe, use, levels in _inputs(design, exclude):
            for column in reads(recipe):
                new = _variable(column, use, levels if _keeps_labels(recipe) else None, design)
                old = found.get(column.name, new)
                found[column.name] = min(old, new, key=lambda x: (_STRONGEST_FIRST.index(x.use), x.levels is None))
    return found


def _inputs(design: Design, exclude: Container[str]) -> Iterator[tuple[Recipe, Use, tuple[str, ...] | None]]:
    for term in design.terms:
        if term.label not in exclude:
            smooth = {each.key: each for each in term.smooth_inputs}
            for key in term.inputs:
                levels = smooth[key].levels if key in smooth else design.xlevels.get(key)
                random = levels is not None and key in smooth and smooth[key].role != "any"
                yield design.recipes[key], "group" if random else "number", levels
    for key in design.offsets:
        yield design.recipes[key], "offset", None


def _keeps_labels(recipe: Recipe) -> bool:
    """Are the levels of this variable the values of its column? Those of ``cut(age, 3)`` are not."""
    if isinstance(recipe, Apply):
        plain = recipe.function in _TO_FACTOR and len(recipe.arguments) == 1 and "labels" not in recipe.keywords
        return plain and isinstance(recipe.arguments[0], Read)
    return isinstance(recipe, Read)


def _variable(column: Read, use: Use, levels: tuple[str, ...] | None, design: Design) -> Variable:
    levels = LOGICAL_LEVELS if column.kind == "logical" else levels
    categorical = levels is not None or column.kind not in (*_NUMERIC, "matrix")
    use = "levels" if categorical and use != "group" else use
    return Variable(column, use, levels, design.ranges.get(column.name) if column.kind in _NUMERIC else None)


def only_variable(model: Fit, argument: str, given: Container[str] = ()) -> str:
    """Return the one numeric covariate that is not `given`, or ask for its name."""
    known = variables_of(model)
    names = [name for name, each in known.items() if each.use == "number" and name not in given]
    names = names or [name for name, each in known.items() if each.span is not None and name not in given]
    if len(names) != 1:
        raise ValueError(f"Give {argument}=. The model's variables are: {first_few(known) or 'none'}.")
    return names[0]


def warn_of_extrapolation(model: Fit, newdata: Any, exclude: Container[str] = ()) -> None:
    """Warn of each covariate that leaves the range of the fit. An offset may: nothing was estimated for it."""
    if newdata is None:
        return
    source = DataSource(newdata)
    for name, each in variables_of(model, exclude=exclude).items():
        if each.use == "number" and each.span is not None and name in source:
            x, (low, high) = numbers(conform(each.column, source.column(name))), each.span
            slack = _ROUNDING * (high - low)
            if (outside := x[(x < low - slack) | (x > high + slack)]).size:
                values = first_few(list(map(each.label, outside[:5].tolist()))) + ", ..." * (outside.size > 5)
                warn(
                    f"The model was fitted to {name} from {each.label(low)} to {each.label(high)}, so it extrapolates "
                    f"for {outside.size:,} of the {x.size:,} new values: {values}",
                    ExtrapolationWarning,
                )
