"""gamlss() on a Dask DataFrame. The model keeps sums, and the lazy table from which its rows can be read again."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss._partitions import is_lazy
from pygamlss.engine._layout import Layout, raw_columns
from pygamlss.engine._partitioned import PartitionedRows
from pygamlss.engine._problem import Point
from pygamlss.engine._rows import Rows
from pygamlss.families._law import Limit
from pygamlss.families._likelihood import Likelihood
from pygamlss.formulas import Expression
from pygamlss.formulas._partitioned import Reader, scan
from pygamlss.model._by_partition import Partitions
from pygamlss.model._call import Call
from pygamlss.model._model import FittedModel
from pygamlss.model._rowless import Distributed, Partial
from pygamlss.model._solve import held_values, rows_on, solve
from pygamlss.model._specification import Specification
from pygamlss.model._starts import family_starts

_RESPONSES, _LEAST_RESPONSES = 2000, 16  # that stand for all in the starting values, and for one partition


class _Tally(NamedTuple):
    """What one partition adds to the description of the rows."""

    size: int
    with_weight: int
    weight: float
    are_frequencies: bool
    offsets: list[float]
    columns: list[Floats]  # the sum of each raw column
    ranges: list[Floats]
    typical: list[Floats]  # the likelihood's data at even quantiles of the response

    @classmethod
    def of(cls, typical: int, rows: Rows | None) -> "_Tally | None":
        if rows is None:
            return None
        weights, order = np.ones(rows.size) if rows.weights is None else rows.weights, np.argsort(rows.data[0])
        mass = np.cumsum(weights[order])
        chosen = order[np.searchsorted(mass, (np.arange(typical) + 0.5) / typical * mass[-1])]
        return cls(
            rows.size,
            rows.count,
            rows.total_weight,
            not np.any(weights % 1),
            [0 if each is None else float(each.sum()) for each in rows.offsets],
            [raw_columns(own, rows.size, x.size).sum(axis=0) for own, x in zip(rows.strips, rows.layouts, strict=True)],
            [x if x.size == 1 < rows.size else np.array([x.min(), x.max()]) for x in rows.data],
            [np.broadcast_to(x, rows.size)[chosen] for x in rows.data],
        )


def _rows(
    wanted: Specification, reader: Reader, layouts: Sequence[Layout], held: Mapping[str, Floats], partition: Any
) -> Rows | None:
    if (frame := reader(partition)) is None:
        return None
    likelihood = Likelihood(wanted.family, tuple(name for name in wanted.family.parameters if name not in held))
    shared: dict[Any, Any] = {}
    laid = [(x, x.strips(frame.values[name], shared)) for name, x in zip(likelihood.free, layouts, strict=True)]
    return rows_on(likelihood, frame, laid, {**wanted.observed(frame, frame.response), **held})


def _checked(wanted: Specification, data: Any) -> tuple[Specification, Any, list[str | Expression]]:
    """Refuse what has a value for each row in memory. A lazy column joins the data."""
    if wanted.start_from is not None:
        raise TypeError("With a Dask DataFrame there is no start_from, and no refit(). Raise n_cyc with update().")
    for name in ("weights", "subset"):
        if is_lazy(value := getattr(wanted, name)) and value.ndim == 1:
            column: dict[str, Any] = {name: f"({name})"}
            data, wanted = data.assign(**{column[name]: value}), replace(wanted, **column)
    limits = {name: x.rows for name, x in wanted.family._law.arguments.items() if isinstance(x, Limit)}
    for name, value in {"weights": wanted.weights, "subset": wanted.subset, **limits}.items():
        if not isinstance(value, str | Expression | None):
            what = f"the {name} limit" if name in limits else name
            raise TypeError(f"With a Dask DataFrame, give {what} as the name of a column, or as an expression.")
    for name in wanted.family.parameters:
        if np.ndim(wanted.starts.get(name, 0)):
            raise TypeError(f"With a Dask DataFrame, {name}_start must be one number.")
        if name in wanted.fixed and name not in wanted.starts and not wanted.family._law.parameters[name].fixed:
            raise TypeError(f"With a Dask DataFrame, {name}_fix needs the value, as {name}_start.")
    return wanted, data, [x for x in limits.values() if x is not None]


def fit_partitioned(wanted: Specification, data: Any, env: Mapping[str, Any], call: Call) -> FittedModel:
    wanted, data, limits = _checked(wanted, data)
    found = scan(wanted.formulas, data, env, wanted.weights, wanted.subset, wanted.contrasts, wanted.na_action, limits)
    family, frame = wanted.family, found.frame
    frame = replace(frame, extras={f"{name}_start": np.array([x], float) for name, x in wanted.starts.items()})
    task = wanted.task_on(frame, wanted.observed(frame, frame.response))
    held = held_values(task, lambda: family_starts(family, task.observed, None))
    likelihood = Likelihood(family, tuple(name for name in family.parameters if name not in held))
    layouts = tuple(Layout.of(frame.designs[x], frame.values[x], None, not wanted.joint) for x in likelihood.free)

    parts = found.parts.map(partial(_rows, wanted, found.reader, layouts, held)).kept()
    found = found._replace(parts=parts)  # the workers may let go of the columns
    known = {name: j for j, name in enumerate(likelihood.data_names)}
    each = parts.results(partial(_Tally.of, max(_RESPONSES // len(parts.each), _LEAST_RESPONSES)))
    tallies: list[_Tally] = [x for x in each if x is not None]
    size, weight = sum(x.size for x in tallies), sum(x.weight for x in tallies)
    if not weight:
        raise DataError("All the weights are zero.")
    absent: Any = Distributed()
    rows = PartitionedRows(
        *(likelihood, size, layouts, absent, absent, absent, absent),
        parts=parts.only([x is not None for x in each]),
        count=sum(x.with_weight for x in tallies),
        total_weight=weight,
    )

    # The starting values see a summary of the response, and the mean of each offset.
    typical = {name: np.concatenate([x.typical[known[name]] for x in tallies]) for name in task.observed}
    means = np.sum([x.offsets for x in tallies], axis=0) / size
    values = {x: replace(frame.values[x], offset=means[k : k + 1]) for k, x in enumerate(likelihood.free)}
    shares = np.repeat([x.weight for x in tallies], typical["y"].size // len(tallies))
    summary = replace(frame, weights=shares, values=values)
    solution = solve(replace(task, frame=summary, observed=typical, starts={**task.starts, **held}), rows)

    frequencies = wanted.weights is not None and all(x.are_frequencies for x in tallies)
    kept = {
        "N": size,
        "noObs": round(weight) if frequencies else size,
        "_has_frequencies": frequencies,
        "_known_ranges": {
            name: _range([x.ranges[known[name]] for x in tallies])
            for name in task.observed.keys() - {"y", "after", "until"}
        },
        "_means": {name: sum(x.columns[k] for x in tallies) / size for k, name in enumerate(likelihood.free)},
    }
    described: Any = Distributed(
        designs=frame.designs,
        notes=frame.notes,
        response_name=frame.response_name,
        source=Distributed(rows=found.rows_given),
        extras={},
    )
    observed = Partial(dict.fromkeys(task.observed, absent))
    model = FittedModel(family, wanted.method, wanted.control, call, described, observed, solution, _kept=kept)

    # The workers may let go of the rows, once the last sums have been taken.
    kept |= {"_predictors": model._predictors}
    released = replace(rows, parts=absent)
    kept["_exact"] = _on(released, model._exact)
    partitions = Partitions(data[found.columns], found.reader, replace(wanted, starts={}), found.shown)
    return replace(
        model, _solution=solution._replace(point=_on(released, solution.point)), _kept=kept, _partitions=partitions
    )


def _range(ranges: Sequence[Floats]) -> Floats:
    every = np.concatenate(ranges)
    return every[:1] if any(each.size == 1 for each in ranges) else np.array([every.min(), every.max()])


def _on(rows: Rows, point: Point) -> Point:
    moved = copy(point)
    moved.problem = replace(point.problem, rows=rows)
    return moved
