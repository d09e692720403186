"""The parameters, quantiles and z-scores of all fits, on their own rows or on new ones."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import DataError, DataWarning, collected_warnings, first_few, warn
from pygamlss.families._functions import checked
from pygamlss.formulas import DataSource
from pygamlss.many._batch import Batch, Estimates
from pygamlss.many._inputs import Inputs, group_labels, vectors_of
from pygamlss.model._fit import Fit
from pygamlss.model._placed import Placed, known_argument
from pygamlss.model._predict import term_labels
from pygamlss.model._response import observations
from pygamlss.model._rowless import lent
from pygamlss.quantiles._variables import warn_of_extrapolation
from pygamlss.terms._expression import Name

_CELLS = 2**20  # rows times fits at once


@dataclass(frozen=True)
class View:
    """Some fits of one batch on some rows. Whatever it gives has a row for each fit and a column for each row.

    Attributes
    ----------
    source, is_new
        The rows of the group, or the new ones.
    responses
        The fits' columns on those rows, if they are known.
    """

    inputs: Inputs
    model: Fit
    estimates: Estimates
    source: DataSource
    is_new: bool
    responses: pd.DataFrame | None
    exclude: Sequence[str]

    @property
    def newdata(self) -> DataSource | None:
        return self.source if self.is_new else None

    def predictor(self, name: str) -> Floats:
        placed = Placed.of(self.model, name, self.newdata, self.exclude)
        if self._is_held(name):
            return self.model.family._links[name].linkfun(self.parameter(name))
        return placed.eta_draws(self.estimates.theta, slice(0, len(placed.index)))

    def _is_held(self, name: str) -> bool:
        return name in self.model._fixed and self.model._fixed[name].size == 1

    def parameter(self, name: str) -> Floats:
        if self._is_held(name):
            return self.estimates.held[:, list(self.model._fixed).index(name), None]
        return self.model.family._links[name].linkinv(self.predictor(name))

    def arguments(self, known: Mapping[str, Any], observed: Mapping[str, Floats]) -> list[Floats]:
        """Return those of the law. A parameter that has left its domain is NaN."""
        law, found = self.model.family._law, []
        for name in known.keys() - (law.arguments.keys() - law.parameters.keys()):
            raise TypeError(f"{name!r} is not a known argument of the family {law.name}.")
        for name, declared in law.arguments.items():
            if name in law.parameters:
                values = self.parameter(name)
                found.append(np.where(declared.domain.excludes(values), np.nan, values))
            elif name in known:
                if np.ndim(known[name]):
                    raise ValueError(f"For many fits, {name} must be one number.")
                found.append(checked(law, name, known[name], declared.domain))
            elif name in observed:
                found.append(observed[name])
            else:
                found.append(known_argument(self.model, name, self.newdata))
        return found

    def observed(self) -> dict[str, Floats]:
        """Return the responses as the family takes them. One that it refuses is NaN, with a warning."""
        model, design = self.model, self.model._frame.designs["mu"]
        if not self.is_new and self.estimates.columns.size == 1:
            return {name: x[None] for name, x in model._observed.items()}
        rows = None if self.is_new else model._frame.positions
        index, found = self.source.index if rows is None else self.source.index[rows], {}
        vectors = [None] if self.responses is None else vectors_of(self.responses)
        for k, vector in enumerate(vectors):
            try:
                if isinstance(vector, DataError):
                    raise vector
                if (
                    isinstance(design.formula.response, Name)
                    and type(vector) is np.ndarray
                    and not design.response_levels
                ):
                    response: Any = vector
                else:
                    source = self.source if vector is None else self.source.with_column(self.inputs.name, vector)
                    response = design.response_of(source)
                response = response if rows is None else response[rows]
                found[k] = observations(model.family._law, response, design.formula, index)
            except DataError as error:
                if self.responses is None:
                    raise
                warn(f"The response {self.responses.columns[k]!r} has no z-scores. {error}", DataWarning)
        names = next(iter(found.values()), ["y"])
        stacked = {name: np.full((len(vectors), len(index)), np.nan) for name in names}
        for k, own in found.items():
            for name, values in own.items():
                stacked[name][k] = values
        return stacked


def table(
    inputs: Inputs,
    batches: Sequence[Batch],
    compute: Callable[[View], Floats],
    newdata: Any,
    exclude: str | Sequence[str],
    responses: pd.DataFrame | None = None,
    check_range: bool = False,
) -> tuple[Floats, pd.Index]:
    """Return something for each row and response, from the model of the row's group; NaN where there is none."""
    source = inputs.source if newdata is None else _counted(DataSource(newdata))
    groups = None if newdata is None else _new_groups(inputs, source)
    values = np.full((inputs.width, source.rows or 0), np.nan)
    with collected_warnings() as warnings:
        for batch in batches:
            rows = inputs.rows_of(batch.group) if groups is None else groups.get(batch.group, np.zeros(0, np.intp))
            if rows is not None and not rows.size:
                continue
            own = None if newdata is None else source if rows is None else source.narrowed(inputs.names, rows)
            if check_range:
                warn_of_extrapolation(batch.template, own, _excluded(batch.template, exclude))
            for view, kept in _views(inputs, batch, own, rows, inputs.responses if own is None else responses, exclude):
                columns = view.estimates.columns
                values[columns if kept is None else np.ix_(columns, kept)] = compute(view)
    _repeat(warnings)
    return values.T, source.index


def _counted(source: DataSource) -> DataSource:
    """A dict tells its rows only once a column has been read."""
    if source.rows is None:
        vector = next((name for name in source.names if not source.is_scalar(name)), None)
        source.rows = 1 if vector is None else len(source.column(vector))
    return source


def _new_groups(inputs: Inputs, source: DataSource) -> dict[int, Positions] | None:
    if inputs.groups is None:
        return None
    known = inputs.groups.index
    labels = group_labels(known.names, source)
    numbers = known.get_indexer(labels)
    if (unseen := (numbers < 0) & labels.to_frame().notna().all(axis=1).to_numpy()).any():
        raise DataError(f"No model was fitted to the group {first_few(map(repr, labels[unseen].unique().tolist()))}.")
    return pd.Series(numbers).groupby(numbers).indices


def _excluded(model: Fit, exclude: str | Sequence[str]) -> list[str]:
    labels = term_labels(model, exclude)
    for term in (term for design in model._frame.designs.values() for term in design.terms):
        if term.label in labels and term.smooth is not None and not term.smooth.sparse:
            raise ValueError(
                f"For many fits, exclude= takes linear terms and random effects. Exclude {term.label} from one model."
            )
    return labels


def _views(
    inputs: Inputs,
    batch: Batch,
    new: DataSource | None,
    rows: Positions | None,
    responses: pd.DataFrame | None,
    exclude: str | Sequence[str],
) -> Iterator[tuple[View, Positions | None]]:
    """Yield the batch a few fits at a time, with the positions of their rows among all."""
    model, estimates, kept = batch.template, Estimates.joined(batch.parts), rows
    excluded, source = _excluded(model, exclude), new
    if source is None:
        first = int(estimates.columns[0])
        piece = inputs.piece(batch.group, first, first + 1)
        vector: Any = None if piece.responses is None else vectors_of(piece.responses)[0]
        with collected_warnings():  # the fit has given them
            task = piece.wanted.task(piece.with_response(vector), {})
        model, source, positions = lent(model, task.frame, task.observed), piece.source, task.frame.positions
        kept = rows if positions is None else positions if rows is None else rows[positions]
    step = max(_CELLS // max(source.rows or 0, 1), 1)
    for first in range(0, estimates.columns.size, step):
        some = estimates.some(slice(first, first + step))
        own = None if responses is None else responses.iloc[:, some.columns]
        own = own if own is None or rows is None else own.iloc[rows]
        yield View(inputs, model, some, source, new is not None, own, excluded), kept


def _repeat(warnings: Sequence[Warning]) -> None:
    """Give the first warning of each kind, and count the others."""
    by_kind: dict[type[Warning], dict[str, None]] = {}
    for each in warnings:
        by_kind.setdefault(type(each), {})[str(each)] = None
    for kind, messages in by_kind.items():
        more = f" There are {len(messages) - 1:,} more such warnings." * (len(messages) > 1)
        warn(next(iter(messages)) + more, kind)
