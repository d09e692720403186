"""Sharing out the fits: among designs, and among workers."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pygamlss._errors import DataError
from pygamlss._ext import get_num_threads
from pygamlss._parallel import Progress, attempt, outcomes_of, workers_for
from pygamlss.formulas import Expression
from pygamlss.formulas._design import as_response
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._formula import names_in
from pygamlss.formulas._functions import FUNCTIONS
from pygamlss.formulas._rows import as_node
from pygamlss.formulas._values import Factor, Vector, columns_of, is_complete, is_missing, take
from pygamlss.many._batch import Batch, Fitter, Remarks
from pygamlss.many._inputs import Inputs, Piece, vectors_of
from pygamlss.terms._expression import Call, Name

_JOB_SECONDS = 0.5  # long enough to hide the set-up, and short enough for a progress bar
_WORTH_WORKERS = 8.0  # seconds of work that is left: starting the processes takes about two
_JOBS_FOR_A_WORKER = 8
_JOB_CELLS = 2**22  # of the responses
_GROWTH = 16  # from one job to the next


@dataclass
class Results:
    """Batches, and the remarks on their fits by group and response."""

    batches: list[Batch] = field(default_factory=list)
    remarks: dict[tuple[int, int], Remarks] = field(default_factory=dict)
    _by_key: dict[object, Batch] = field(default_factory=dict)

    def add(self, other: "Results") -> None:
        self.remarks.update(other.remarks)
        for batch in other.batches:
            known = self._by_key.setdefault((batch.group, batch.key), batch)
            if known is not batch and _same_coordinates(known, batch):
                known.parts += batch.parts
            else:
                self.batches.append(batch)


def _same_coordinates(first: Batch, second: Batch) -> bool:
    """Another machine's LAPACK may choose another basis."""
    pairs = zip(first.template._predictors.values(), second.template._predictors.values(), strict=True)
    return all(a is b or np.array_equal(a.coordinates.basis, b.coordinates.basis) for a, b in pairs)


class Worker:
    """Fits pieces. It keeps the design of the complete responses from one piece to the next."""

    def __init__(self) -> None:
        self._last: tuple[int, Fitter, list[Warning]] | None = None

    def __call__(self, pieces: Sequence[Piece]) -> Results:
        results = Results()
        for piece in pieces:
            remarks: dict[int, Remarks] = {}
            for key, responses in _by_design(piece, remarks).items():
                if batch := self._fit(piece, key, responses, remarks):
                    results.batches.append(batch)
            results.remarks.update({(piece.group, j): each for j, each in remarks.items()})
        return results

    def _fit(
        self, piece: Piece, key: object, responses: dict[int, tuple[Any, Any]], remarks: dict[int, Remarks]
    ) -> Batch | None:
        if key == b"" and self._last and self._last[0] == piece.group:
            _, fitter, warnings = self._last
        else:
            source = piece.with_response(next(iter(responses.values()))[0])
            built = attempt(lambda data: piece.wanted.frame(data, {}), source)
            if built.value is None:
                remarks.update(dict.fromkeys(responses, Remarks(built.failure)))
                return None
            fitter, warnings = Fitter(piece.wanted, built.value), built.warnings
            self._last = (piece.group, fitter, warnings) if key == b"" else self._last
        frame = fitter.frame
        remarks.update(
            fitter.fit(
                {
                    j: frame.response if value is None else as_response(take(value, frame.positions))
                    for j, (_, value) in responses.items()
                }
            )
        )
        for j in responses if warnings else ():
            own = remarks.get(j, Remarks())
            remarks[j] = own._replace(warnings=[*warnings, *own.warnings])
        return fitter.batch(piece.group, key)


def _by_design(piece: Piece, remarks: dict[int, Remarks]) -> dict[object, dict[int, tuple[Any, Any]]]:
    """Sort the responses by the rows that they lack, and give each one's column and the value of the left side.

    A response whose frame could differ from the others' in any further way is alone, and has no value yet.
    """
    if piece.responses is None:
        return {0: {0: (None, None)}}
    found: dict[object, dict[int, tuple[Any, Any]]] = {}
    shared, vectors = _can_share(piece), vectors_of(piece.responses)
    with np.errstate(all="ignore"):
        for j, vector in enumerate(vectors, piece.first):
            if isinstance(vector, DataError):
                remarks[j] = Remarks(str(vector))
                continue
            key, value = _gaps_and_value(piece, vector) if shared else (None, None)
            found.setdefault(j if key is None else key, {})[j] = vector, value
    return found


def _can_share(piece: Piece) -> bool:
    """Is the response used only on the left, and there row by row?"""
    wanted, left = piece.wanted, piece.wanted.formulas["mu"].response
    assert left is not None
    others = [as_node(x, piece.source) for x in (wanted.weights, wanted.subset) if isinstance(x, str | Expression)]
    others += [each.right for each in wanted.formulas.values()]
    used = [FUNCTIONS.get(x.function) for x in left.walk() if isinstance(x, Call) and x.function != "("]
    plain = all(each is not None and each.learn is None and not each.whole for each in used)
    return plain and not any(piece.name in names_in(node) for node in others)


def _gaps_and_value(piece: Piece, vector: Vector) -> tuple[bytes | None, Vector | None]:
    left, value = piece.wanted.formulas["mu"].response, vector
    if not isinstance(left, Name):
        assert left is not None
        try:
            value = Evaluator(piece.with_response(vector), {}).column(left).value
        except ValueError:
            return None, None
    if isinstance(value, Factor) or isinstance(vector, Factor):
        return None, None
    if is_complete(vector) and (value is vector or is_complete(value)):
        return b"", value
    if any(np.isinf(column).any() for each in (vector, value) for column in columns_of(each)):
        return None, None
    return np.packbits([is_missing(vector), is_missing(value)]).tobytes(), value


def _on_a_worker(pieces: Sequence[Piece]) -> Results:
    return Worker()(pieces)


def run(inputs: Inputs, n_jobs: int | None) -> Results:
    """Fit all. Unless `n_jobs` or joblib's configuration says otherwise, workers start when they would pay."""
    results = Results()
    with Progress("fit_many", inputs.count) as progress:
        for count, found in _finished(inputs, n_jobs):
            results.add(found)
            progress.update(count)
    return results


def _finished(inputs: Inputs, n_jobs: int | None) -> Iterator[tuple[int, Results]]:
    rows = (inputs.source.rows or 1) * inputs.width // inputs.count
    worker, done, size, most = Worker(), 0, 1, max(_JOB_CELLS // max(rows, 1), 1)
    workers = workers_for(n_jobs)
    while workers == 1 and done < inputs.count:
        began, size = time.perf_counter(), min(size, most, inputs.count - done)
        yield size, worker(list(inputs.pieces(done, done + size)))
        seconds, done = time.perf_counter() - began, done + size
        # The first job also compiles the family, and a short one is mostly set-up.
        telling = done > size and seconds > _JOB_SECONDS / 4
        if n_jobs is None and telling and seconds / size * (inputs.count - done) > _WORTH_WORKERS:
            workers = n_jobs = get_num_threads()
        size = max(min(int(size * _JOB_SECONDS / seconds), _GROWTH * size), 1)
    size = min(math.ceil((inputs.count - done) / (workers * _JOBS_FOR_A_WORKER)), most) or 1
    ranges = [(first, min(first + size, inputs.count)) for first in range(done, inputs.count, size)]
    outcomes = outcomes_of(_on_a_worker, [list(inputs.pieces(*each)) for each in ranges], n_jobs)
    for (first, last), outcome in zip(ranges, outcomes, strict=True):
        if outcome.value is None:
            raise ArithmeticError(outcome.failure)
        yield last - first, outcome.value
