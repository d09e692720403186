"""The penalised likelihood as a function of the coordinates of all free parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import solve_semidefinite
from pygamlss.engine._coordinates import Coordinates
from pygamlss.engine._layout import Layout
from pygamlss.engine._rows import Rows, Sums
from pygamlss.families._likelihood import Depth
from pygamlss.terms._penalty import Penalty, TermAlone


@dataclass(frozen=True, eq=False)
class PenalisedTerm:
    parameter: int
    penalty: Penalty
    where: slice  # its penalised coordinates
    raw: slice  # its raw columns
    spaces: Floats  # its null space and then its penalised space
    null_size: int


@dataclass(frozen=True, eq=False)
class Problem:
    """Rows, and the coordinates of their free parameters laid end to end."""

    rows: Rows
    layouts: tuple[Layout, ...]
    coordinates: tuple[Coordinates, ...]
    basis: Floats
    where: tuple[slice, ...]  # each parameter's coordinates
    raw: tuple[slice, ...]  # and its raw columns
    terms: tuple[PenalisedTerm, ...]

    @classmethod
    def of(cls, rows: Rows, layouts: Sequence[Layout], coordinates: Sequence[Coordinates]) -> "Problem":
        where, raw = _end_to_end([each.size for each in coordinates]), _end_to_end([sum(x.widths) for x in layouts])
        basis = np.zeros((raw[-1].stop, where[-1].stop) if layouts else (0, 0))
        terms = []
        for k, (layout, own) in enumerate(zip(layouts, coordinates, strict=True)):
            basis[raw[k], where[k]] = own.basis
            for (_, smooth, columns), penalised in zip(layout.smooths, own.penalised, strict=True):
                spaces, null_size = np.hstack([smooth.null_space, smooth.penalised_space]), smooth.null_space.shape[1]
                places = _shifted(penalised, where[k].start), _shifted(columns, raw[k].start)
                terms.append(PenalisedTerm(k, smooth.penalty, *places, spaces, null_size))
        return cls(rows, tuple(layouts), tuple(coordinates), basis, where, raw, tuple(terms))

    def on_sample(self, size: int) -> "Problem":
        return replace(self, rows=self.rows.sample(size))

    def at(self, theta: Floats, depth: Depth) -> "Point":
        return Point(self, theta, depth, self.rows.sums(self.basis @ theta, depth))

    def penalty(self, states: Sequence[Floats]) -> Floats:
        """Return the penalty matrix of all terms."""
        matrix = np.zeros((self.basis.shape[1],) * 2)
        diagonal = matrix.ravel()[:: len(matrix) + 1]
        for term, state in zip(self.terms, states, strict=True):
            own = term.penalty.matrix(state)
            if own.ndim == 1:
                diagonal[term.where] = own
            else:
                matrix[term.where, term.where] = own
        return matrix


@dataclass(frozen=True, eq=False)
class Point:
    """The sums at one value of the coordinates, `theta`, turned into those coordinates when first needed."""

    problem: Problem
    theta: Floats
    depth: Depth
    sums: Sums

    @property
    def deviance(self) -> float:
        return -2 * self.sums.log_likelihood

    @cached_property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.deviance + sum(x.sum() for x in self.sums[1:])))

    @cached_property
    def score(self) -> Floats:
        return self.sums.score @ self.problem.basis

    @cached_property
    def working(self) -> Floats:
        return self.problem.basis.T @ self.sums.working @ self.problem.basis

    @cached_property
    def observed(self) -> Floats:
        return self.problem.basis.T @ self.sums.observed @ self.problem.basis

    @cached_property
    def _alone(self) -> dict[PenalisedTerm, tuple[TermAlone, Floats, float]]:
        return {}

    def alone(self, term: PenalisedTerm) -> tuple[TermAlone, Floats, float]:
        """Return the term's own problem, its score there, and what its unpenalised part would take off the RSS."""
        if term not in self._alone:
            m = term.null_size
            gram = term.spaces.T @ self.sums.working[term.raw, term.raw] @ term.spaces
            score = self.sums.score[term.raw] @ term.spaces
            solved = solve_semidefinite(gram[:m, :m], np.column_stack([gram[:m, m:], score[:m]])) if m else gram[:0]
            information = gram[m:, m:] - gram[m:, :m] @ solved[:, : len(gram) - m]
            alone = TermAlone(information, float(gram[m:, m:].trace()), m, self.problem.rows.count)
            self._alone[term] = alone, score[m:] - gram[m:, :m] @ solved[:, -1], float(score[:m] @ solved[:, -1])
        return self._alone[term]

    def nudged(self, to: "Point") -> "Point":
        """Return a point so close by that this one's derivatives serve for it."""
        moved = Point(self.problem, to.theta, self.depth, self.sums._replace(log_likelihood=to.sums.log_likelihood))
        moved._alone.update(self._alone)
        return moved

    def edf(self, states: Sequence[Floats]) -> Floats:
        terms = self.problem.terms
        return np.array([term.penalty.edf(self.alone(term)[0], x) for term, x in zip(terms, states, strict=True)])


def _end_to_end(sizes: Sequence[int]) -> tuple[slice, ...]:
    ends = list(accumulate(sizes, initial=0))
    return tuple(map(slice, ends, ends[1:]))


def _shifted(part: slice, by: int) -> slice:
    return slice(part.start + by, part.stop + by)
