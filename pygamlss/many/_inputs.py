"""What fit_many() is given: the responses, the groups, and the share of the data that each piece of work needs."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Positions
from pygamlss._errors import DataError, FormulaError, first_few
from pygamlss.families._law import Limit
from pygamlss.formulas import DataSource, Expression, Formula
from pygamlss.formulas._columns import copies_on_write, library_of, to_vector
from pygamlss.formulas._formula import mentioned, names_in
from pygamlss.formulas._rows import MISSING, Omissions, aligned, as_node, refuses_missing, subset_rows
from pygamlss.formulas._values import Vector, numbers
from pygamlss.model._specification import Specification
from pygamlss.terms._expression import Name


def response_table(responses: Any, source: DataSource) -> pd.DataFrame:
    """Return a snapshot of the responses, with a column for each."""
    if isinstance(responses, list | tuple | pd.Index) and all(isinstance(each, str) for each in responses):
        table = pd.concat([source.labels_in(name) for name in responses] or [pd.DataFrame()], axis=1)
        table.columns = list(responses)
    elif isinstance(responses, pd.DataFrame):
        source.rows = len(responses) if source.rows is None else source.rows
        source.check_index(responses.index, "responses")
        table = responses.copy(deep=not copies_on_write())
    elif library_of(responses) in ("polars", "pyarrow") or isinstance(responses, Mapping):
        own = DataSource(responses)
        table = pd.DataFrame({name: own.labels_in(name) for name in own.names})
        source.rows = own.rows if source.rows is None else source.rows
        source.check_index(own.labels, "responses")
    elif isinstance(responses, np.ndarray | list) and np.ndim(responses) == 2:
        table = pd.DataFrame(responses, copy=True)
    else:
        raise TypeError(
            "responses must be a table or a matrix with a column for each response, or a list of column names; "
            f"not a {type(responses).__name__}." + " Call its toarray() first." * hasattr(responses, "toarray")
        )
    if not table.columns.size:
        raise DataError("responses has no columns.")
    if table.columns.has_duplicates:
        raise DataError(
            f"responses has more than one column named {first_few(table.columns[table.columns.duplicated()])}."
        )
    source.rows = len(table) if source.rows is None else source.rows
    if len(table) != source.rows:
        hint = " Transpose it: each response is a column." * (table.columns.size == source.rows)
        raise DataError(f"responses has {len(table):,} rows, but the data have {source.rows:,}.{hint}")
    return table


def vectors_of(table: pd.DataFrame) -> list[Vector | DataError]:
    """Return each column as the formulas take it, or else the reason that they cannot."""
    if all(isinstance(kind, np.dtype) and kind.kind in "fiu" for kind in set(table.dtypes.tolist())):
        return list(np.array(table.to_numpy().T, float, order="C"))
    found: list[Vector | DataError] = []
    for label, column in table.items():
        try:
            found.append(to_vector(column, str(label)))
        except DataError as error:
            found.append(error)
    return found


def stand_in(formula: Formula, source: DataSource, env: Mapping[str, Any]) -> str:
    """Return the name on the left of the formula that stands for each response in turn."""
    assert formula.response is not None
    names = sorted(names_in(formula.response))
    for unknown in (
        names,
        [x for x in names if x not in source],
        [x for x in names if x not in source and x not in env],
    ):
        if len(unknown) == 1:
            return unknown[0]
    if "y" not in names:
        raise FormulaError(f"Which name in {formula.response} stands for each response? Call it y.")
    return "y"


def group_labels(by: Sequence[str], source: DataSource) -> pd.Index:
    """Return the group of each row."""
    columns = [source.labels_in(name) for name in by]
    return pd.MultiIndex.from_arrays(columns, names=by) if len(by) > 1 else pd.Index(columns[0], name=by[0])


def groups_of(by: Sequence[str], source: DataSource, wanted: Specification, env: Mapping[str, Any]) -> pd.Series:
    """Return the positions of each group's rows, by its label."""
    labels = group_labels(by, source).to_frame(index=False)
    rows, undecided = np.arange(len(labels)), None
    if wanted.subset is not None:
        rows, undecided = subset_rows(wanted.subset, source, env)
    if not rows.size:
        raise DataError("The data have no rows." if wanted.subset is None else "The subset selects no rows.")
    gaps = {name: labels[name].isna().to_numpy()[rows] for name in by} | {"the subset": undecided}
    if found := {name: mask for name, mask in gaps.items() if mask is not None and mask.any()}:
        omissions = Omissions(rows.size)
        rows = rows[omissions.drop(found, source.index[rows], MISSING)]
        omissions.report(refuses_missing(wanted.na_action))
    grouped = labels.iloc[rows].groupby(list(by), observed=True)
    sizes = grouped.size()
    ordered = rows[np.argsort(grouped.ngroup().to_numpy(), kind="stable")]
    return pd.Series(np.split(ordered, sizes.to_numpy().cumsum()[:-1]), sizes.index, object)


@dataclass(frozen=True)
class Piece:
    """Some responses on the rows of one group. It holds nothing else, so that it is cheap to send to a worker.

    Attributes
    ----------
    name
        Stands for each of `responses` in the formulas. Without them, the formula has its own.
    group, first
        The number of the group, and that of the first response.
    """

    wanted: Specification
    source: DataSource
    name: str
    responses: pd.DataFrame | None
    group: int
    first: int

    def with_response(self, vector: Vector | None) -> DataSource:
        return self.source if vector is None else self.source.with_column(self.name, vector)


@dataclass(frozen=True)
class Inputs:
    """All that was given. The fits are numbered by group, and within it by response."""

    wanted: Specification
    source: DataSource
    name: str
    responses: pd.DataFrame | None
    groups: pd.Series | None
    names: frozenset[str]  # that the model reads

    @classmethod
    def of(
        cls,
        wanted: Specification,
        source: DataSource,
        env: Mapping[str, Any],
        name: str,
        responses: pd.DataFrame | None,
        by: Sequence[str],
    ) -> "Inputs":
        """Take what the model reads from the caller's variables, and from arrays that could change."""
        groups = groups_of(by, source, wanted, env) if by else None
        limits = [each.rows for each in wanted.family._law.arguments.values() if isinstance(each, Limit)]
        nodes = [x for each in wanted.formulas.values() for x in (each.response, each.right) if x is not None]
        nodes += [
            as_node(x, source) for x in (wanted.weights, wanted.subset, *limits) if isinstance(x, str | Expression)
        ]
        names = frozenset().union(*map(names_in, nodes), filter(source.__contains__, mentioned(nodes)))
        for each in names:
            if each not in source and each != name:
                with suppress(KeyError):
                    source.variable(each, env)

        def copied(value: Any, label: str) -> Any:
            if value is None or isinstance(value, str | Expression) or np.ndim(value) == 0:
                return value
            return numbers(aligned(value, label, source, None, or_kept=False))

        subset = None if by else wanted.subset
        if not isinstance(subset, str | Expression | None):
            source.check_labels(subset, "subset")
            subset = subset.copy() if isinstance(subset, pd.Series) else np.array(subset)
        starts = {key: copied(x, f"{key}_start") for key, x in wanted.starts.items()}
        wanted = replace(wanted, weights=copied(wanted.weights, "weights"), starts=starts, subset=subset)
        return cls(wanted, source, name, responses, groups, names)

    @property
    def width(self) -> int:
        return 1 if self.responses is None else self.responses.columns.size

    @property
    def count(self) -> int:
        return self.width * (1 if self.groups is None else len(self.groups))

    @property
    def labels(self) -> pd.Index:
        if self.responses is None:
            assert self.groups is not None
            return self.groups.index
        columns = self.responses.columns
        columns = columns.rename(columns.name or "response") if columns.nlevels == 1 else columns
        if self.groups is None:
            return columns
        outer, inner = self.groups.index.repeat(self.width), columns[np.tile(np.arange(self.width), len(self.groups))]
        return pd.MultiIndex.from_arrays([x.get_level_values(j) for x in (outer, inner) for j in range(x.nlevels)])

    def rows_of(self, group: int) -> Positions | None:
        return None if self.groups is None else self.groups.iat[group]

    def piece(self, group: int, first: int, last: int) -> Piece:
        rows, wanted = self.rows_of(group), self.wanted
        responses = None if self.responses is None else self.responses.iloc[:, first:last]
        if rows is not None:

            def cut(value: Any) -> Any:
                return value[rows] if isinstance(value, np.ndarray) and value.ndim else value

            responses = None if responses is None else responses.iloc[rows]
            wanted = replace(wanted, weights=cut(wanted.weights), starts={k: cut(x) for k, x in wanted.starts.items()})
        return Piece(wanted, self.source.narrowed(self.names - {self.name}, rows), self.name, responses, group, first)

    def pieces(self, first: int, last: int) -> Iterator[Piece]:
        """Yield the pieces of a range of the fits."""
        for group in range(first // self.width, (last - 1) // self.width + 1):
            origin = group * self.width
            yield self.piece(group, max(first - origin, 0), min(last - origin, self.width))

    def check(self) -> None:
        """Raise a mistake in the call, which would otherwise be the reason of every fit."""
        known = {self.name, "T", "F", "pi", *self.source.captured}
        wanted = replace(self.wanted, na_action="omit")
        source = self.source
        if self.responses is not None:
            source = source.with_column(self.name, np.arange(1.0, len(self.responses) + 1))
            wanted = replace(
                wanted, formulas={**wanted.formulas, "mu": Formula(Name(self.name), wanted.formulas["mu"].right)}
            )
        try:
            wanted.frame(source, {})
        except DataError:
            # The values of one group's rows are no reason to stop the others.
            if self.groups is None or any(x not in source and x not in known for x in self.names):
                raise
