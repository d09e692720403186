"""The bases of mgcv's smooths, which serve alone or as the margins of a tensor product.

The definitions are those of Wood (2017), Generalized Additive Models, chapter 5.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._ext.design import MAX_DEGREE
from pygamlss.terms._block import Block
from pygamlss.terms._bspline import BSplines
from pygamlss.terms._settings import whole
from pygamlss.terms._smooth import Grouping, Variable

_WIDENING = 0.001  # of the range of x, at each end of a P-spline
_UNSTABLE = 5e-11  # the ratio of singular values below which a margin keeps its own coefficients, as in mgcv
_CHUNK_CELLS = 2**18


class Basis(Protocol):
    def block(self, *variables: Any) -> Block: ...


@dataclass(frozen=True, eq=False)
class Margin:
    """A basis with its penalty, in mgcv's coefficients, on which the scale of ``sp`` depends.

    Attributes
    ----------
    coding
        Takes those coefficients to the ones of the stored columns.
    root, rank
        The penalty is |root b|^2, and has this rank.
    settled
        A tensor product keeps these coefficients, and does not turn them into values of the function.
    """

    basis: Basis
    coding: Floats
    root: Floats
    rank: int
    settled: bool = False

    @property
    def size(self) -> int:
        return self.coding.shape[1]

    def recoded(self, matrix: Floats) -> "Margin":
        return replace(self, coding=self.coding @ matrix, root=self.root @ matrix, rank=min(self.rank, matrix.shape[1]))

    def centred(self, block: Block) -> "Margin":
        """Keep the functions that sum to zero over these rows."""
        return self.recoded(complement(column_sums(block) @ self.coding))

    def by_values(self, x: Floats) -> "Margin":
        """Make the coefficients the function's values at equal steps, which tensor products penalise alike."""
        values: Any = dense(self.basis.block(np.linspace(x.min(), x.max(), self.size))) @ self.coding
        return self if np.linalg.cond(values) * _UNSTABLE > 1 else self.recoded(np.linalg.inv(values))

    def row_sizes(self, block: Block) -> Floats:
        """Return the sum of the absolute values of each row of mgcv's model matrix."""
        return np.concatenate([np.abs(dense(each) @ self.coding) @ np.ones(self.size) for each in _chunks(block)])

    def spectrum(self) -> tuple[Floats, Floats]:
        """Return the penalty's eigenvalues, with exact zeros last, and its eigenvectors."""
        _, values, vectors = np.linalg.svd(self.root)
        return np.append(values[: self.rank] ** 2, np.zeros(self.size - self.rank)), vectors.T


def complement(vector: Floats) -> Floats:
    """Return an orthonormal basis of the directions that are orthogonal to a vector."""
    return np.linalg.qr(vector[:, None], "complete")[0][:, 1:]


def dense(block: Block) -> Floats:
    assert block.values is not None
    if block.start is None:
        return block.values
    matrix = np.zeros((block.start.size, block.width))
    np.put_along_axis(matrix, block.start[:, None] + np.arange(block.span), block.values, axis=1)
    return matrix


def column_sums(block: Block) -> Floats:
    assert block.values is not None
    if block.start is None:
        return np.ones(len(block.values)) @ block.values
    return np.sum([np.bincount(block.start + j, x, block.width) for j, x in enumerate(block.values.T)], axis=0)


def _chunks(block: Block) -> Iterator[Block]:
    assert block.values is not None
    step = _CHUNK_CELLS // block.width + 1
    return (block.take(slice(first, first + step)) for first in range(0, len(block.values), step))


@dataclass(frozen=True, eq=False)
class Periodic:
    """B-splines of x, taken modulo their range."""

    splines: BSplines

    def block(self, x: Floats) -> Block:
        low, high = self.splines.low, self.splines.high
        return self.splines.block(np.where((x < low) | (x > high), low + (x - low) % (high - low), x))


@dataclass(frozen=True)
class Levels:
    """A column for each level of a factor, all zero for a new level; or a numeric variable as it is."""

    def block(self, x: Variable) -> Block:
        if isinstance(x, Grouping):
            return Block(np.maximum(x.codes, 0).astype(np.int32), (x.codes >= 0)[:, None].astype(float), len(x.levels))
        values = np.column_stack([x])
        return Block(None, values, values.shape[1])


def levels(x: Variable) -> Margin:
    """Independent effects: bs = "re"."""
    identity = np.eye(Levels().block(x).width)
    return Margin(Levels(), identity, identity, len(identity), settled=True)


def cubic(x: Floats, k: int | None, knots: Floats | None, cyclic: bool) -> Margin:
    """The natural or the cyclic cubic spline, whose coefficients are its values at the knots: "cr" and "cc"."""
    k = whole("k", 10 if k is None else k, 3 + cyclic)
    if knots is None or (cyclic and knots.size == 2):
        distinct = np.unique(x if knots is None else np.append(x, knots))
        check_distinct(distinct.size, k)
        knots = np.interp(np.linspace(0, distinct.size - 1, k), np.arange(distinct.size), distinct)
    knots = _checked(knots, k)
    steps, period = np.diff(knots), knots[-1] - knots[0]
    outer = np.arange(1, 4)
    before = knots[-4:-1] - period if cyclic else knots[0] - steps[0] * outer[::-1]
    after = knots[1:4] + period if cyclic else knots[-1] + steps[-1] * outer
    splines = BSplines(np.concatenate([before, knots, after]), 3, float(knots[0]), float(knots[-1]))

    t, identity = splines.knots, np.eye(k + 2)
    slopes = 3 * np.diff(identity, axis=0) / (t[4:-1] - t[1:-4])[:, None]
    curvatures = 2 * np.diff(slopes, axis=0) / (t[4:-2] - t[2:-4])[:, None]  # at the knots, and linear between them
    ends = identity[:3] - identity[-3:] if cyclic else curvatures[[0, -1]] * steps[[0, -1], None] ** 2
    size = k - cyclic
    coding: Any = np.linalg.solve(np.vstack([dense(splines.block(knots[:size])), ends]), identity[:, :size])
    overlaps = np.diag(np.append(steps, 0) + np.append(0, steps)) / 3 + (np.diag(steps, 1) + np.diag(steps, -1)) / 6
    root = np.linalg.cholesky(overlaps).T @ curvatures @ coding
    return Margin(Periodic(splines) if cyclic else splines, coding, root, k - 2, settled=True)


def p_spline(x: Floats, k: int | None, knots: Floats | None, orders: tuple[float | None, ...]) -> Margin:
    """B-splines of degree m[1] + 1 on equal steps, with a penalty on differences of order m[2]: "ps"."""
    if len(orders) > 2:
        raise ValueError("m has at most two entries: the order of the basis and that of the penalty")
    first, second = (2 if each is None else each for each in (orders[0], orders[-1]))
    degree = whole("m", first, 0, MAX_DEGREE - 1) + 1
    k = whole("k", max(10, degree + 1) if k is None else k, degree + 1)
    order = whole("m", second, 0, k - 1)
    if knots is None or knots.size == 2:
        low, high = (x.min(), x.max()) if knots is None else np.sort(knots)
        if low == high:
            raise ValueError("a variable has a single distinct value, and a smooth needs more")
        low, high = low - _WIDENING * (high - low), high + _WIDENING * (high - low)
        knots = low + (high - low) / (k - degree) * np.arange(-degree, k + 1)
    knots = _checked(knots, k + degree + 1)
    if x.min() < knots[degree] or x.max() > knots[k]:
        raise ValueError(f"the knots span {knots[degree]:g} to {knots[k]:g}, which does not cover the data")
    splines = BSplines(knots, degree, float(knots[degree]), float(knots[k]))
    return Margin(splines, np.eye(k), np.diff(np.eye(k), order, axis=0), k - order)


def adaptive_weights(differences: int, count: int) -> Floats:
    """Return a column for each lambda of "ad": its weight on each squared second difference."""
    places = np.arange(1.0, differences + 1) / (differences + 2)
    if count < 3:
        return np.vander(places, count, increasing=True)
    return dense(p_spline(places, count, None, (min(count - 2, 2),)).basis.block(places))


def check_distinct(distinct: int, k: int) -> None:
    if distinct < k:
        raise ValueError(f"k = {k} needs as many distinct values, and there are {distinct}. Lower k")


def _checked(knots: Floats, count: int) -> Floats:
    if knots.size != count:
        raise ValueError(f"this basis needs {count} knots, not {knots.size}")
    if np.unique(knots).size < count:
        raise ValueError("the knots must be distinct")
    return np.sort(knots)
