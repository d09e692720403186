"""The choice of rows: subsets, vectors given beside the data, and the report of rows that lack a value."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Mask, Positions
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss.formulas._columns import to_vector
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._parser import parse
from pygamlss.formulas._source import DataSource
from pygamlss.formulas._values import Logical, Vector, take
from pygamlss.terms._expression import Expression, Name

MISSING, MADE = "missing values in {}", "NaN or NA made by the transformation {}"


def refuses_missing(na_action: str) -> bool:
    """Read the argument `na_action`."""
    action = na_action.replace("_", ".").removeprefix("na.") if isinstance(na_action, str) else None
    if action not in ("omit", "fail"):
        raise ValueError(f"na_action must be 'omit' or 'fail', not {na_action!r}.")
    return action == "fail"


def as_node(text: str | Expression, source: DataSource) -> Expression:
    """Read the name of a column, which needs no backquotes here, or else an expression."""
    if isinstance(text, Expression):
        return text
    return Name(text) if text in source else parse(text)


def aligned(array: Any, name: str, source: DataSource, rows: Positions | None, *, or_kept: bool) -> Vector:
    """Return, on the kept rows, an array that has the data's length or (if `or_kept`) the kept length."""
    vector = to_vector(array, name)
    labelled = isinstance(array, pd.Series | pd.DataFrame)
    if or_kept and rows is not None and len(vector) == len(rows):
        if labelled and array.index.equals(source.index[rows]):
            return vector
        if len(vector) != source.rows:
            if labelled:
                raise DataError(f"The index of {name} differs from that of the rows in the fit. Pass .to_numpy().")
            return vector
    if len(vector) != source.rows:
        kept = f", of which {len(rows):,} are in the fit" if or_kept and rows is not None else ""
        raise DataError(f"{name} has {len(vector):,} values, but the data have {source.rows:,} rows{kept}.")
    source.check_labels(array, name)
    return take(vector, rows)


def subset_rows(subset: Any, source: DataSource, env: Mapping[str, Any]) -> tuple[Positions, Mask | None]:
    """Return the rows that a subset does not rule out, and among them those where it is missing."""
    if isinstance(subset, str | Expression):
        node = as_node(subset, source)
        value = Evaluator(source, env).evaluate(node).value
        if not isinstance(value, Logical):
            raise DataError(f"The subset {node} must be TRUE or FALSE for each row, as 'age > 5' is.")
    else:
        value = to_vector(subset, "subset")
    total = source.rows or 0
    if isinstance(value, Logical):
        if len(value) != total:
            raise DataError(f"The subset has {len(value):,} values, but the data have {total:,} rows.")
        source.check_labels(subset, "subset")
        rows = np.flatnonzero(value.values != 0)
        undecided = np.isnan(value.values[rows])
        return rows, undecided if undecided.any() else None
    if not isinstance(value, np.ndarray) or not np.all((value == np.floor(value)) & (value >= 0) & (value < total)):
        raise DataError(f"The subset must be a boolean mask, or positions from 0 to {total - 1:,}.")
    if len(value) == total > 2 and value.max() <= 1:
        raise DataError("The subset holds only 0 and 1, which would be taken as positions. Pass .astype(bool).")
    return value.astype(np.intp), None


class Omissions:
    """Collects the rows that are dropped for missing values, to report them once."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self.labels: list[pd.Index] = []
        self.causes: list[str] = []

    def drop(self, gaps: Mapping[str, Mask], index: pd.Index, wording: str) -> Positions:
        """Record the gaps of some variables, and return the positions that have none."""
        missing = np.logical_or.reduce(list(gaps.values()))
        self.labels.append(index[missing])
        self.causes.append(wording.format(first_few([f"{name} ({mask.sum():,})" for name, mask in gaps.items()])))
        if missing.all():
            raise DataError(f"No rows are left: all {self.rows:,} have {' or '.join(self.causes)}.")
        return np.flatnonzero(~missing)

    def report(self, refuse: bool) -> tuple[str, ...]:
        """Warn of the dropped rows, or refuse them. Return any warning, without the labels of the rows."""
        if not self.labels:
            return ()
        labels = self.labels[0].append(self.labels[1:])
        return report_omissions(len(labels), self.rows, self.causes, first_few(labels), refuse)


def report_omissions(lost: int, rows: int, causes: Sequence[str], labels: str, refuse: bool) -> tuple[str, ...]:
    count, cause = f"{lost:,} of {rows:,} rows", " or ".join(causes)
    if refuse:
        raise DataError(f"na_action is 'fail', and {count} have {cause}: rows {labels}.")
    warn(f"Dropped {count} for {cause}: rows {labels}.", DataWarning)
    return (f"Dropped {count} for {cause}.",)
