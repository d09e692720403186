"""One parameter of a fitted model: its coefficients, its smooths, and its predictor for any rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pygamlss._arrays import Floats, Mask, Positions
from pygamlss._linalg import lapack, solve_semidefinite
from pygamlss.engine._coordinates import Coordinates
from pygamlss.engine._layout import Layout


class Reading(NamedTuple):
    """A piece of a predictor, such as one term. It is linear in the solution, which gives it a standard error.

    Attributes
    ----------
    dense
        Takes the parameter's dense coordinates to coefficients of its dense raw columns.
    sparse
        Which of its sparse raw columns keep their coefficients.
    """

    dense: Floats
    sparse: Mask

    def without(self, other: "Reading") -> "Reading":
        return Reading(self.dense - other.dense, self.sparse & ~other.sparse)


@dataclass(frozen=True, eq=False)
class Predictor:
    """A solved predictor. It holds no rows.

    R lists a smooth's straight line among the coefficients and keeps the rest apart. Here that rest is made
    orthogonal, in the working weights, to the line and the intercept.

    Attributes
    ----------
    where, sparse_where
        The places of its dense coordinates, and of its sparse raw columns, among the coordinates of all parameters.
    theta, effects
        The solution at those places.
    working
        X'WX in the dense coordinates.
    edf, states
        Of each part of each smooth.
    joint
        The edf are shares of the whole model's, not those of each part alone.
    """

    layout: Layout
    coordinates: Coordinates
    where: slice
    sparse_where: Positions
    theta: Floats
    effects: Floats
    working: Floats
    edf: Sequence[float]
    states: Sequence[Floats]
    joint: bool

    def raw(self, reading: Reading) -> Floats:
        """Return the coefficients of the raw columns."""
        return np.concatenate([reading.dense @ self.theta, self.effects * reading.sparse])

    @property
    def whole(self) -> Reading:
        return Reading(self.coordinates.basis, np.ones(self.effects.size, bool))

    def parts_of(self, smooth: int) -> list[int]:
        return [j for j, part in enumerate(self.layout.parts) if part.smooth == smooth]

    @property
    def df(self) -> float:
        if self.joint:
            return (
                len(self.coordinates.triangle) + sum(self.edf) - sum(x.null_space.shape[1] for x in self.layout.parts)
            )
        return self.rank + sum(self.edf) - sum(each.smooth.counted_df for each in self.layout.smooths)

    @property
    def rank(self) -> int:
        return int(self.coordinates.kept.sum())

    @cached_property
    def _maps(self) -> tuple[Floats, list[Floats]]:
        """The matrices that take `theta` to R's coefficients (0 if aliased), and to each smooth's non-linear rest."""
        layout, own = self.layout, self.coordinates
        rank, listed = len(own.triangle), np.flatnonzero(own.kept)
        directions, inverse = np.eye(own.size, rank) @ own.triangle, np.zeros((rank, own.size))
        if rank:
            inverse[:, :rank] = lapack().dtrtri(own.triangle)[0]
        coefficients, rests = np.zeros((own.kept.size, own.size)), []
        coefficients[listed] = inverse[: listed.size]
        for j, each in enumerate(layout.smooths):
            rest = np.zeros((own.size, own.size))
            for null, penalised in ((own.null_columns[k], own.penalised[k]) for k in self.parts_of(j)):
                rest += directions[:, null] @ inverse[null]
                rest[penalised, penalised] = np.eye(penalised.stop - penalised.start)
            columns = layout.term_columns[each.term]
            line = ((listed >= columns.start) & (listed < columns.stop)) | (listed < layout.design.intercept)
            if each.smooth.orthogonal and line.any():
                q, r = np.linalg.qr(directions[:, np.flatnonzero(line)])
                projection = solve_semidefinite(q.T @ self.working @ q, q.T @ self.working @ rest)
                coefficients[listed[line]] += lapack().dtrtrs(r, projection)[0]
                rest -= q @ projection
            rests.append(rest)
        return coefficients, rests

    @property
    def coefficient_map(self) -> Floats:
        """Takes `theta` to the coefficients that are not aliased."""
        return self._maps[0][self.coordinates.kept]

    @property
    def coefficients(self) -> Floats:
        return np.where(self.coordinates.kept, self._maps[0] @ self.theta, np.nan)

    @property
    def aliased(self) -> list[str]:
        """The names of the coefficients that earlier columns make redundant."""
        lost = ~self.coordinates.kept
        for each in self.layout.smooths:  # a smooth without a line has an NA that only holds its place
            lost[self.layout.term_columns[each.term]] &= each.smooth.linear is not None
        return [name for name, is_lost in zip(self.layout.names, lost, strict=True) if is_lost]

    def nonlinear(self, smooth: int) -> Reading:
        """Return a smooth without the straight line that is listed among the coefficients."""
        mask = np.zeros(self.layout.size, bool)
        mask[self.layout.smooths[smooth].raw] = True
        return Reading(self.coordinates.basis @ self._maps[1][smooth], mask[self.layout.dense_size :])

    def term(self, term: int, raw_means: Floats | None) -> Reading:
        """Return one term. Given the means of the raw columns, R's columns are centred if there is an intercept."""
        where = self.layout.term_columns[term]
        columns = self.layout.columns[:, where].copy()
        if self.layout.design.intercept and raw_means is not None:
            columns[0] = -raw_means[1 : len(columns)] @ columns[1:]
        rest = next((self.nonlinear(j) for j, each in enumerate(self.layout.smooths) if each.term == term), None)
        line = columns @ self._maps[0][where]
        return (
            Reading(line, np.zeros(self.effects.size, bool))
            if rest is None
            else Reading(line + rest.dense, rest.sparse)
        )
