"""The posterior of a model as a sampler reads it: cheaply, since it is read many thousand times."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss._ext import get_num_threads
from pygamlss._ext.newton import made_positive
from pygamlss._linalg import cholesky
from pygamlss.engine._problem import Problem
from pygamlss.engine._split import Split
from pygamlss.families._likelihood import Depth
from pygamlss.inference._priors import Prior
from pygamlss.inference._root import Root
from pygamlss.model._fit import Fit


class Reader:
    """Runs the pass at one depth and returns its flat sums, which begin with the log-likelihood.

    It keeps one `Pass`, and changes the coefficients under it.
    """

    def __init__(self, problem: Problem, depth: Depth) -> None:
        self._rows, self._basis, self._depth = problem.rows, problem.basis, depth
        rows, self._threads = self._rows, get_num_threads()
        self.plan = rows.plan(depth)
        self._raw = np.zeros(rows.dense_size + rows.sparse_size)
        self._head, self._tail = self._raw[: rows.dense_size], self._raw[rows.dense_size :]
        # A user's NumPy function runs when the pass is made, so such a pass cannot be kept.
        self._kept = None if rows.likelihood.program(depth).calls_python else rows.pass_at(depth, self._raw, True)

    def __call__(self, theta: Floats) -> Floats:
        if self._tail.size:
            theta, self._tail[:] = theta[: -self._tail.size], theta[-self._tail.size :]
        self._basis.dot(theta, self._head)
        run = self._kept or self._rows.pass_at(self._depth, self._raw, True)
        return run.sum(self.plan.products, self.plan.ends[-1], self._rows.weights, self._threads)


class _Pattern:
    """The places of the sparse corner that can be other than zero."""

    def __init__(self, size: int, rows: Sequence[Positions], columns: Sequence[Positions]) -> None:
        self.size = size
        self._keys = np.unique(np.concatenate([self._key(*x) for x in zip(rows, columns, strict=True)]))
        self.columns, self.rows = np.divmod(self._keys, size)
        self._indices = self.rows.astype(np.int32), np.searchsorted(self.columns, np.arange(size + 1)).astype(np.int32)

    def _key(self, rows: Positions, columns: Positions) -> Positions:
        return columns.astype(np.int64) * self.size + rows

    def places(self, rows: Positions, columns: Positions) -> Positions:
        return np.searchsorted(self._keys, self._key(rows, columns))

    def matrix(self, values: Floats) -> Any:
        """A diagonal stays a vector."""
        if values.size == self.size:
            return values
        from scipy.sparse import csc_array

        return csc_array((values, *self._indices), (self.size, self.size))


@dataclass(frozen=True, eq=False)
class Precision:
    """The prior precision of all coordinates, at one value of the priors' unknowns.

    Attributes
    ----------
    dense, corner
        The matrix of the dense coordinates, and the entries of the sparse ones.
    log_densities
        For each prior, what does not depend on the coordinates.
    """

    posterior: "Posterior"
    unknowns: Floats
    dense: Floats
    corner: Floats
    log_densities: tuple[float, ...]

    def changed(self, j: int, unknowns: Floats) -> "Precision":
        """Return the precision for unknowns that differ in those of prior j."""
        own, dense, corner = self.posterior, self.dense, self.corner
        prior, before = own.priors[j], self.log_densities
        entries, log_density = prior.at(unknowns[own.unknowns[j]])
        if j in own.places:
            corner = corner.copy()
            corner[own.places[j]] = entries
        else:
            dense = dense.copy()
            dense[prior.rows, prior.columns] = entries
        return Precision(own, unknowns, dense, corner, (*before[:j], log_density, *before[j + 1 :]))

    def log_prior(self, theta: Floats) -> float:
        own, size = self.posterior, len(self.dense)
        head, tail = theta[:size] - own.centre[:size], theta[size:]
        squares = head @ self.dense @ head
        if own.pattern is not None:
            squares += self.corner @ (tail[own.pattern.rows] * tail[own.pattern.columns])
        return sum(self.log_densities) - float(squares) / 2

    def root(self, information: Split) -> Root:
        """Factor its sum with an information whose sparse part is given as entries of the pattern."""
        pattern = self.posterior.pattern
        corner = None if pattern is None else pattern.matrix(information.sparse + self.corner)
        return Root.of(information.dense + self.dense, information.border, corner)

    def pulled(self, right: Floats) -> Floats:
        """Add the pull of the prior's mean to the right side of a system."""
        size, right = len(self.dense), right.copy()
        right[:size] += self.dense @ self.posterior.centre[:size]
        return right

    @cached_property
    def normal(self) -> tuple[Root, Floats]:
        """The normal approximation to the posterior given the unknowns: R theta less this vector is standard."""
        root = self.root(self.posterior.information)
        return root, root.transposed_solve(self.pulled(self.posterior.right))


class Posterior:
    """A likelihood and its priors. It holds no `Pass`, so that it can go to another process.

    Attributes
    ----------
    information, right
        The log-likelihood is about right' theta - theta' information theta / 2, near the estimate.
    unknowns, places
        For each prior, where its unknowns are; and for each sparse one, where its entries are in the pattern.
    """

    def __init__(self, model: Fit, priors: Sequence[Prior], centre: Floats) -> None:
        self.problem, self.estimate, self.dispersion = model._point.problem, model._point.theta, model._unit_variance
        self.priors, self.centre, self.size = priors, centre, self.problem.dense_size
        ends = list(accumulate((prior.start.size for prior in priors), initial=0))
        self.unknowns = list(map(slice, ends, ends[1:]))
        self.start = np.concatenate([np.zeros(0), *(prior.start for prior in priors)])
        self.pattern: _Pattern | None = None
        self.places: dict[int, Positions] = {}
        if (pairs := self.problem.rows._pairs) is not None:
            sparse = {j: x for j, x in enumerate(priors) if x.rows.size and x.rows[0] >= self.size}
            own = {j: (x.rows - self.size, x.columns - self.size) for j, x in sparse.items()}
            sides = (pairs.rows, pairs.columns), (pairs.columns, pairs.rows)
            rows, columns = zip(*sides, *own.values(), strict=True)
            self.pattern = pattern = _Pattern(self.problem.rows.sparse_size, rows, columns)
            self.places = {j: pattern.places(*x) for j, x in own.items()}
            self._sides, self._halves = [pattern.places(*x) for x in sides], pairs.halves

        reader = Reader(self.problem, Depth.WORKING)
        self.ends, sums = reader.plan.ends, reader(self.estimate) / self.dispersion
        self.information = self.fisher(sums)
        if self.pattern is None and self.size:
            dense = self.information.dense
            if not model._expected_information and model._exact.is_finite:
                dense = model._exact.observed.dense  # it knows how the parameters depend on each other
            self.information = Split(made_positive(dense) if cholesky(dense) is None else dense)
        self.right = self.score(sums) + self.times(self.information, self.estimate)

    def precision(self, unknowns: Floats) -> Precision:
        corner = np.zeros(0 if self.pattern is None else self.pattern.rows.size)
        found = Precision(self, unknowns, np.zeros((self.size, self.size)), corner, (0.0,) * len(self.priors))
        for j in range(len(self.priors)):
            found = found.changed(j, unknowns)
        return found

    def score(self, sums: Floats) -> Floats:
        raw, basis = sums[self.ends[1] : self.ends[2]], self.problem.basis
        return np.concatenate([raw[: len(basis)] @ basis, raw[len(basis) :]])

    def fisher(self, sums: Floats) -> Split:
        """Return X'WX, with its sparse part as entries of the pattern."""
        basis, flat, width = self.problem.basis, sums[self.ends[2] : self.ends[3]], len(self.problem.basis)
        half = basis.T @ flat[: width**2].reshape(width, width) @ basis
        if self.pattern is None:
            return Split(half + half.T)
        end = (width + self.pattern.size) * width
        entries = flat[end:] * self._halves
        corner = sum(np.bincount(side, entries, self.pattern.rows.size) for side in self._sides)
        return Split(half + half.T, flat[width**2 : end].reshape(-1, width) @ basis, corner)

    def times(self, information: Split, theta: Floats) -> Floats:
        if self.pattern is None or information.border is None:
            return information.dense @ theta
        head, tail, pattern = theta[: self.size], theta[self.size :], self.pattern
        corner = np.bincount(pattern.rows, information.sparse * tail[pattern.columns], pattern.size)
        return np.concatenate(
            [information.dense @ head + tail @ information.border, information.border @ head + corner]
        )
