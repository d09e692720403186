"""The rows of a partitioned table that a model uses, and the few among them that show its variables' outline.

The outline of a variable is its levels, or else its extremes and some distinct values. Whatever depends on no more than
that comes out the same on those few rows as on all.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from pygamlss._arrays import Mask, Positions
from pygamlss._partitions import Parts, stacked
from pygamlss.formulas._checks import missing_rows
from pygamlss.formulas._design import new_columns
from pygamlss.formulas._recipe import Recipe, follow
from pygamlss.formulas._rows import MADE, MISSING
from pygamlss.formulas._source import DataSource
from pygamlss.formulas._values import Factor, Logical, Vector, as_factor, columns_of, numbers


def values_of(recipes: Sequence[Recipe], rows: pd.DataFrame) -> list[Vector]:
    columns = new_columns(DataSource(rows), recipes)
    return [follow(recipe, columns) for recipe in recipes]


@dataclass(frozen=True)
class Choice:
    """Which rows a model uses: those of the subset, that have the `columns`, and then have the `variables`."""

    subset: Recipe | None = None
    columns: Mapping[str, Recipe] = field(default_factory=dict)
    variables: Mapping[str, Recipe] = field(default_factory=dict)

    def gaps(self, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[tuple[str, pd.Index, dict[str, Mask]]]]:
        """Return the chosen rows of a partition, and what was missing at each stage."""
        found, stages = {}, []
        if self.subset is not None and len(rows):
            wanted = numbers(values_of([self.subset], rows)[0])
            rows, undecided = rows[wanted != 0], np.isnan(wanted[wanted != 0])
            found = {"the subset": undecided} if undecided.any() else {}
        for wording, recipes in ((MISSING, self.columns), (MADE, self.variables)):
            values = zip(recipes, values_of(list(recipes.values()), rows), strict=True) if len(rows) else ()
            found = {key: x for key, value in values if (x := missing_rows(key, value, rows.index)) is not None} | found
            stages.append((wording, rows.index, found))
            rows, found = rows[~np.logical_or.reduce(list(found.values()))] if found else rows, {}
        return rows, stages

    def __call__(self, rows: pd.DataFrame) -> pd.DataFrame:
        return self.gaps(rows)[0]


class Wanted(NamedTuple):
    """The outline of some variables. `together` lists those whose combinations of values must all be shown."""

    recipes: Sequence[Recipe]
    distinct: Sequence[int] = ()  # for each, how many distinct values
    together: Sequence[Sequence[int]] = ()


def outline(parts: Parts, choice: Choice, wanted: Wanted | None) -> pd.DataFrame:
    """Return the rows that show an outline; for None, that of each column as it is."""
    return parts.total(partial(_of_partition, choice, wanted), partial(_of_both, wanted))


def _of_partition(choice: Choice, wanted: Wanted | None, rows: pd.DataFrame) -> pd.DataFrame:
    return _shown(choice(rows), wanted)


def _of_both(wanted: Wanted | None, first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    return _shown(stacked(first, second), wanted)


def _shown(rows: pd.DataFrame, wanted: Wanted | None) -> pd.DataFrame:
    if not len(rows):
        return rows
    if wanted is None:
        source, wanted = DataSource(rows), Wanted(())
        values = [source.column(name) for name in source.names]
    else:
        values = values_of(wanted.recipes, rows)
    found = [np.zeros(1, np.intp)]
    for value, count in zip(values, wanted.distinct or [0] * len(values), strict=True):
        if isinstance(value, Factor | Logical):
            found.append(_firsts(as_factor(value).codes))
            continue
        for column in columns_of(value):
            present = np.flatnonzero(np.isfinite(column))
            if present.size:
                x = column[present]
                found += [present[[x.argmin(), x.argmax()]], present[_some_distinct(x, count)]]
    for group in wanted.together:
        codes = pd.DataFrame({j: as_factor(values[j]).codes for j in group})
        found.append(np.flatnonzero(~codes.duplicated().to_numpy()))
    return rows.iloc[np.unique(np.concatenate(found))]


def _firsts(x: np.ndarray) -> Positions:
    return np.flatnonzero(~pd.Series(x).duplicated().to_numpy())


def _some_distinct(x: np.ndarray, count: int) -> Positions:
    early = _firsts(x[: 4 * count])
    return (early if early.size >= count else _firsts(x))[:count]
