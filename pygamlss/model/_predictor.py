"""One parameter of a fitted model: its coefficients, its smooths, and its predictor for any rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import lapack, solve_semidefinite
from pygamlss.engine._coordinates import Coordinates
from pygamlss.engine._layout import Layout


@dataclass(frozen=True, eq=False)
class Predictor:
    """A solved predictor. It holds no rows.

    R lists a smooth's straight line among the coefficients and keeps the rest apart. Here that rest is made
    orthogonal, in the working weights, to the line and the intercept. All that is reported is linear in `theta`.

    Attributes
    ----------
    theta
        The solution, in `coordinates`.
    working
        X'WX in the coordinates.
    edf, states
        Of each smooth.
    """

    layout: Layout
    coordinates: Coordinates
    theta: Floats
    working: Floats
    edf: Sequence[float]
    states: Sequence[Floats]

    @cached_property
    def raw(self) -> Floats:
        """The coefficients of the raw columns."""
        return self.coordinates.basis @ self.theta

    @property
    def nonlinear_df(self) -> float:
        return sum(edf - each.smooth.counted_df for edf, each in zip(self.edf, self.layout.smooths, strict=True))

    @property
    def df(self) -> float:
        return int(self.coordinates.kept.sum()) + self.nonlinear_df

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
        for each, null, penalised in zip(layout.smooths, own.null_columns, own.penalised, strict=True):
            rest = directions[:, null] @ inverse[null]
            rest[penalised, penalised] = np.eye(penalised.stop - penalised.start)
            columns = layout.term_columns[each.term]
            line = (listed >= columns.start) & (listed < columns.stop)
            if line.any():
                line[0] |= layout.design.intercept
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

    def nonlinear_map(self, smooth: int) -> Floats:
        """Takes `theta` to the raw coefficients of a smooth without its straight line."""
        return self.coordinates.basis @ self._maps[1][smooth]

    def term_map(self, term: int, raw_means: Floats) -> Floats:
        """Takes `theta` to the raw coefficients of one term. With an intercept, R centres its columns."""
        where = self.layout.term_columns[term]
        columns = self.layout.columns[:, where].copy()
        if self.layout.design.intercept:
            columns[0] = -raw_means[1:] @ columns[1:]
        smooths = [j for j, each in enumerate(self.layout.smooths) if each.term == term]
        return sum(map(self.nonlinear_map, smooths), columns @ self._maps[0][where])
