"""The penalised likelihood as a function of the coordinates of all free parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss._ext.dense import isolate
from pygamlss._ext.newton import Restraint
from pygamlss._lazy import lazy
from pygamlss.engine._coordinates import Coordinates
from pygamlss.engine._plan import Sums
from pygamlss.engine._rows import Rows
from pygamlss.engine._split import Split
from pygamlss.families._likelihood import Depth
from pygamlss.terms._penalty import Penalty, TermAlone

States = list[Floats]
_PIVOT_NOISE = 1e-13  # of its diagonal: an unpenalised direction that the others leave less of has no weight


@dataclass(frozen=True, eq=False)
class PenalisedTerm:
    """One part of a smooth, among all coordinates."""

    parameter: int
    penalty: Penalty
    where: slice  # its penalised coordinates
    raw: slice  # its raw columns
    spaces: Floats | None  # its null space and then its penalised space; None if it is sparse
    null_size: int
    own_rows: bool = False


@dataclass(frozen=True, eq=False)
class Problem:
    """Rows, and the coordinates of their free parameters: the dense ones end to end, then the sparse raw columns.

    Attributes
    ----------
    basis
        Takes the dense coordinates to the dense raw columns.
    where
        Each parameter's dense coordinates.
    owners
        The parameter of each coordinate.
    """

    rows: Rows
    coordinates: tuple[Coordinates, ...]
    basis: Floats
    where: tuple[slice, ...]
    owners: Positions
    terms: tuple[PenalisedTerm, ...]

    @classmethod
    def of(cls, rows: Rows, coordinates: Sequence[Coordinates]) -> "Problem":
        ends = list(accumulate((each.size for each in coordinates), initial=0))
        where, terms = tuple(map(slice, ends, ends[1:])), []
        basis, owners = np.zeros((rows.dense_size, ends[-1])), np.zeros(ends[-1] + rows.sparse_size, np.intp)
        for k, (layout, own, positions) in enumerate(zip(rows.layouts, coordinates, rows.positions, strict=True)):
            basis[positions[0] : positions[0] + layout.dense_size, where[k]] = own.basis
            owners[where[k]] = k
            for placed, penalised in zip(layout.parts, own.penalised, strict=True):
                raw = _shifted(placed.raw, int(positions[placed.raw.start]) - placed.raw.start)
                part, null_size, penalty = placed.part, placed.null_space.shape[1], placed.part.penalty
                if placed.sparse:
                    penalised, spaces = _shifted(raw, ends[-1] - rows.dense_size), None
                    owners[penalised] = k
                else:
                    penalty = penalty.beside(own.gram[penalised, penalised], own.gram[: len(own.triangle), penalised])
                    penalised = _shifted(penalised, where[k].start)
                    spaces = np.ascontiguousarray(np.hstack([placed.null_space, placed.penalised_space]))
                terms.append(PenalisedTerm(k, penalty, penalised, raw, spaces, null_size, part.own_rows))
        return cls(rows, tuple(coordinates), basis, where, owners, tuple(terms))

    @lazy
    def dense_size(self) -> int:
        return self.basis.shape[1]

    @lazy
    def restraint(self) -> Restraint:
        parameters = zip(self.coordinates, self.rows.layouts, self.rows.likelihood.unit_free, strict=True)
        return Restraint([(own.gram, x.design.intercept, len(own.triangle), free) for own, x, free in parameters])

    def on_sample(self, size: int) -> "Problem":
        return replace(self, rows=self.rows.sample(size))

    def raw(self, theta: Floats) -> Floats:
        if theta.size == self.dense_size:
            return self.basis.dot(theta)
        return np.concatenate([self.basis @ theta[: self.dense_size], theta[self.dense_size :]])

    def at(self, theta: Floats, depth: Depth) -> "Point":
        return Point(self, theta, depth, self.rows.sums(self.raw(theta), depth))

    def penalty(self, states: Sequence[Floats]) -> Split:
        """Return the penalty matrix of all terms. A step asks for the same one often, and must not change it."""
        key, (last_key, last) = b"".join([state.tobytes() for state in states]), self._last_penalty[0]
        if key != last_key:
            self._last_penalty[0] = _, last = key, self._penalty(states)
        return last

    @lazy
    def _last_penalty(self) -> list[tuple[bytes | None, Any]]:
        return [(None, None)]

    def _penalty(self, states: Sequence[Floats]) -> Split:
        dense, sparse = np.zeros((self.dense_size,) * 2), {}
        diagonal = dense.ravel()[:: len(dense) + 1]
        for term, state in zip(self.terms, states, strict=True):
            own = term.penalty.matrix(state)
            if term.spaces is None:
                sparse[term.where.start] = own
            elif own.ndim == 1:
                diagonal[term.where] = own
            else:
                dense[term.where, term.where] = own if isinstance(own, np.ndarray) else own.toarray()
        return Split(dense, None, _block_diagonal([sparse[first] for first in sorted(sparse)]) if sparse else None)


def _block_diagonal(blocks: Sequence[Any]) -> Any:
    from scipy.sparse import block_diag, csr_array

    parts = [csr_array((x, np.arange(x.size), np.arange(x.size + 1))) if x.ndim == 1 else x for x in blocks]
    return csr_array(block_diag(parts, "csr")) if len(parts) > 1 else parts[0]


@dataclass(eq=False)
class Point:
    """The sums at one value of the coordinates, `theta`, turned into those coordinates when first needed."""

    problem: Problem
    theta: Floats
    depth: Depth
    sums: Sums

    @property
    def deviance(self) -> float:
        return -2 * self.sums.log_likelihood

    @property
    def is_finite(self) -> bool:
        return math.isfinite(self.sums.total)

    @lazy
    def score(self) -> Floats:
        basis, score = self.problem.basis, self.sums.score
        return (
            score.dot(basis)
            if score.size == len(basis)
            else np.append(score[: len(basis)] @ basis, score[len(basis) :])
        )

    @lazy
    def working(self) -> Split:
        return self.sums.working.in_basis(self.problem.basis)

    @lazy
    def observed(self) -> Split:
        return self.sums.observed.in_basis(self.problem.basis)

    @lazy
    def _alone(self) -> dict[PenalisedTerm, tuple[TermAlone, Floats, float]]:
        return {}

    def alone(self, term: PenalisedTerm) -> tuple[TermAlone, Floats, float]:
        """Return the term's own problem, its score there, and what its unpenalised part would take off the RSS."""
        if term not in self._alone:
            self._alone[term] = self._isolate(term)
        return self._alone[term]

    @lazy
    def _own_shares(self) -> dict[PenalisedTerm, tuple[int, float]]:
        problem, terms = self.problem, [term for term in self.problem.terms if term.own_rows]
        found = problem.rows.own_shares(problem.raw(self.theta), [(term.parameter, term.raw) for term in terms])
        return dict(zip(terms, found, strict=True))

    def share(self, term: PenalisedTerm) -> tuple[int, float]:
        """Return the number of rows that the term's rule sees, and their share of its parameter's RSS."""
        return self._own_shares[term] if term.own_rows else (self.problem.rows.count, 1)

    def _isolate(self, term: PenalisedTerm) -> tuple[TermAlone, Floats, float]:
        count, sums = self.share(term)[0], self.sums
        if term.spaces is None:
            own = _shifted(term.where, -self.problem.dense_size)
            information = self.sums.working.sparse[own, own]
            return TermAlone(information, float(information.diagonal().sum()), 0, count), sums.score[term.raw], 0
        system = sums.working.dense, sums.score, term.raw.start
        information, score, scale, explained = isolate(*system, term.spaces, term.null_size, _PIVOT_NOISE)
        return TermAlone(information, scale, term.null_size, count), score, explained

    def deepened(self) -> "Point":
        """Return this point with its observed information, if that is finite."""
        deeper = self.problem.at(self.theta, Depth.OBSERVED)
        deeper._alone.update(self._alone)
        return deeper if deeper.is_finite else self

    def nudged(self, to: "Point") -> "Point":
        """Return a point so close by that this one's derivatives serve for it."""
        moved = Point(self.problem, to.theta, self.depth, self.sums._replace(log_likelihood=to.sums.log_likelihood))
        moved._alone.update(self._alone)
        return moved

    def edf(self, states: Sequence[Floats]) -> Floats:
        """Return the effective degrees of freedom of each term alone."""
        terms = self.problem.terms
        return np.array([term.penalty.edf(self.alone(term)[0], x) for term, x in zip(terms, states, strict=True)])


def _shifted(part: slice, by: int) -> slice:
    return slice(part.start + by, part.stop + by)
