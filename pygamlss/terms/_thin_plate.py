"""Thin plate regression splines: Wood (2003), Journal of the Royal Statistical Society B 65, 95-114."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import eigh
from pygamlss.terms._block import Block
from pygamlss.terms._limits import check_values
from pygamlss.terms._margins import Margin, check_distinct
from pygamlss.terms._settings import whole

_MAX_KNOTS = 2000
_MAX_ORDER = 20  # the powers of a higher one have lost every digit
_QUANTILE_KNOTS = 500  # for one variable: at quantiles, these cover it more evenly than 2000 random ones
_LANES = 4  # the pass is several times faster on a dense block of whole vectors
_DEFAULT_RANKS = (8, 27, 100)  # for one, two, and more variables
_LANCZOS_SHARE = 8  # with more knots than this for each eigenvector, Lanczos's method is the faster
_CHUNK_CELLS = 2**16


@dataclass(frozen=True, eq=False)
class ThinPlate:
    """Combinations, by `weights`, of the radial functions about the knots; and then the unpenalised polynomials."""

    centre: Floats
    knots: Floats  # about the centre, and ascending
    weights: Floats
    order: int
    width: int  # with any columns of zeros

    def block(self, *variables: Floats) -> Block:
        points = np.column_stack(variables) - self.centre
        polynomials, rank = _polynomials(points, self.order), self.weights.shape[1]
        values = np.zeros((len(points), self.width))
        values[:, rank : rank + polynomials.shape[1]] = polynomials
        table = self._pieces() if len(variables) == 1 else None
        step = _CHUNK_CELLS // (len(self.knots) if table is None else rank) + 1
        for rows in (slice(first, first + step) for first in range(0, len(points), step)):
            if table is None:
                values[rows, :rank] = _radial(points[rows], self.knots, self.order) @ self.weights
                continue
            pieces = np.searchsorted(self.knots[:, 0], points[rows, 0])
            total = table[0].take(pieces, axis=0)
            for coefficients in table[1:]:
                total *= points[rows]
                total += coefficients.take(pieces, axis=0)
            values[rows, :rank] = total
        return Block(None, values, self.width)

    def _pieces(self) -> list[Floats]:
        """With one variable the columns are polynomials between knots. Return their coefficients, highest first."""
        degree, table = 2 * self.order - 1, []
        for power in range(degree + 1):
            terms = (-1) ** self.order * math.comb(degree, power) * (-self.knots) ** power * self.weights
            table.append(2 * np.cumsum(np.vstack([0 * terms[0], terms]), axis=0) - terms.sum(axis=0))
        return table


def _radial(points: Floats, knots: Floats, order: int) -> Floats:
    """Return the Green's function of the penalty, but for a positive factor."""
    from scipy.spatial.distance import cdist

    dimension = knots.shape[1]
    squares = cdist(points, knots, "sqeuclidean")
    values = np.sqrt(squares) if dimension % 2 else np.log(squares + np.finfo(float).tiny)
    for _ in range((2 * order - dimension) // 2):
        values *= squares
    return np.negative(values, out=values) if (order + dimension // 2 + dimension + 1) % 2 else values


def _polynomials(points: Floats, order: int) -> Floats:
    powers = [each[::-1] for each in product(range(order), repeat=points.shape[1]) if sum(each) < order]
    return np.column_stack([math.prod(x**p for x, p in zip(points.T, each, strict=True)) for each in powers])


def _chosen_knots(points: Floats, k: int) -> Floats:
    """Return the distinct points, or a fixed selection of them that does not depend on their order."""
    if points.shape[1] == 1:
        distinct = np.unique(points)[:, None]
        count = len(distinct) if len(distinct) <= _MAX_KNOTS else min(max(_QUANTILE_KNOTS, 10 * k), _MAX_KNOTS)
        return distinct[np.linspace(0, len(distinct) - 1, count).round().astype(int)]
    distinct = np.unique(points, axis=0)
    return distinct[np.sort(np.random.default_rng(0).permutation(len(distinct))[:_MAX_KNOTS])]


def _leading(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    """Return the eigenvalues of greatest size, descending, with their vectors."""
    from scipy.sparse.linalg import eigsh

    if len(matrix) > _LANCZOS_SHARE * count:
        values, vectors = eigsh(matrix, count, v0=np.random.default_rng(0).normal(size=len(matrix)))
    else:
        values, vectors = eigh(matrix)
    kept = np.argsort(-np.abs(values))[:count]
    kept = kept[np.argsort(-values[kept])]
    return values[kept], vectors[:, kept]


def thin_plate(
    variables: Sequence[Floats], k: int | None, knots: Floats | None, order: float | None, alone: bool
) -> tuple[Margin, Block]:
    """Return the basis "tp", and its columns on these rows. `order` is that of the penalised derivatives.

    A basis that stands `alone`, outside a tensor product, is padded.
    """
    dimension, points = len(variables), np.column_stack(variables)
    order = whole("m", order, dimension // 2 + 1, _MAX_ORDER) if order else (dimension + 1) // 2 + 1
    null_size = math.comb(order + dimension - 1, dimension)
    if null_size >= _MAX_KNOTS:
        raise ValueError(f"{dimension} variables are too many: the polynomials alone would be {null_size:,} columns")
    k = whole("k", null_size + _DEFAULT_RANKS[min(dimension, 3) - 1] if k is None else k, null_size + 1, _MAX_KNOTS)
    check_values(len(points), k)
    centre = points.mean(axis=0)
    knots = _chosen_knots(points if knots is None else knots.reshape(-1, dimension), k) - centre
    check_distinct(len(knots), k)
    polynomials = _polynomials(knots, order)
    sizes = np.abs(polynomials).max(axis=0)
    if not sizes.all() or np.linalg.matrix_rank(polynomials / sizes) < null_size:
        raise ValueError("a variable is constant, or a linear function of the others")

    values, vectors = _leading(_radial(knots, knots, order), k)
    # The radial part must be orthogonal to the polynomials. Reflecting from the last row gives mgcv's basis of that.
    free = np.linalg.qr((vectors.T @ polynomials)[::-1], "complete")[0][::-1, ::-1][:, : k - null_size]
    basis = ThinPlate(centre, knots, vectors @ free, order, k + alone * (-k % _LANES))
    block = basis.block(*variables)
    assert block.values is not None
    spread = np.sqrt(np.einsum("ij,ij->j", block.values, block.values)[:k] / len(points))
    strengths, axes = eigh((free.T * values) @ free)
    root = np.hstack([(axes * np.sqrt(np.abs(strengths))).T, np.zeros((k - null_size, null_size))])
    margin = Margin(basis, np.eye(basis.width, k), root, k - null_size, settled=dimension > 1)
    return margin.recoded(np.diag(1 / spread)), block
