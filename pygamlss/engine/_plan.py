"""The list of products that one pass computes, and the way from its flat result to matrices."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, combinations_with_replacement, product
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss.engine._split import Split
from pygamlss.families._likelihood import Depth
from pygamlss.terms._block import Block

_CONSTANT = -1  # in a product, the column of ones
_NONE, _EMPTY = np.zeros(0), Split(np.zeros((0, 0)))


class Place(NamedTuple):
    """Where a block stands. Among the raw columns, all the dense ones come before all the sparse ones."""

    parameter: int
    first: int
    span: int
    sparse: bool
    total_of: tuple[int, int] | None = None  # for a constant: raw columns that add up to it, whose sums give its own


@dataclass(frozen=True, eq=False)
class Pairs:
    """The products of sparse blocks with each other. Only the pairs of levels that occur have a sum.

    Attributes
    ----------
    blocks
        For each product, two more blocks for the pass: the left starts at the row's pair, and the right at 0.
    found
        For two blocks: the number of the first of their two more blocks, and their range among all such sums.
    rows, columns, halves
        For each sum: its place in the sparse matrix, and the factor that makes that matrix a half of the whole.
    """

    blocks: list[Block]
    found: dict[tuple[int, int], tuple[int, int]]
    rows: Positions
    columns: Positions
    halves: Floats

    @classmethod
    def of(cls, blocks: Sequence[Block], places: Sequence[Place], dense_size: int) -> "Pairs | None":
        more: list[Block] = []
        found, entries, size = {}, [], 0
        for i, j in combinations_with_replacement([k for k, place in enumerate(places) if place.sparse], 2):
            a, b = blocks[i], blocks[j]
            assert a.start is not None and b.start is not None
            if a.start is b.start:
                lefts = rights = np.flatnonzero(np.bincount(a.start))
                codes = (np.cumsum(np.bincount(a.start) > 0) - 1)[a.start]
            else:
                keys, codes = np.unique(a.start * np.int64(b.width) + b.start, return_inverse=True)
                lefts, rights = np.divmod(keys, b.width)
            found[i, j] = len(blocks) + len(more), size
            more += [Block((codes * a.span).astype(np.int32), a.values, 0), Block(None, b.values, 0)]
            rows = places[i].first - dense_size + lefts[:, None, None] + np.arange(a.span)[:, None]
            columns = places[j].first - dense_size + rights[:, None, None] + np.arange(b.span)
            entries.append([x.ravel() for x in np.broadcast_arrays(rows, columns, 0.5 if i == j else 1.0)])
            size += entries[-1][0].size
        return cls(more, found, *map(np.concatenate, zip(*entries, strict=True))) if entries else None


class Sums(NamedTuple):
    """What one pass gives, over the raw columns of all free parameters. Sums of partitions add up."""

    log_likelihood: float
    rss: Floats  # for each parameter, the weighted squares of its working residuals
    score: Floats
    working: Split  # X'WX for R's working weights: zero between parameters
    observed: Split  # minus the Hessian; empty below Depth.OBSERVED
    total: float  # of them all: it is finite if each is

    def joined(self, other: "Sums") -> "Sums":
        return Sums(*map(operator.add, self, other))


@dataclass(frozen=True, eq=False)
class Plan:
    """`products` are for `Pass.sum`. `ends` divide its result: see `sums`."""

    products: Positions
    ends: tuple[int, ...]
    dense_size: int
    sparse_size: int
    pairs: Pairs | None
    totals: tuple[tuple[int, slice], ...]  # the constants that have no products, and the columns that stand in

    def sums(self, flat: Floats) -> Sums:
        if flat.size == 1:
            return Sums(float(flat[0]), _NONE, _NONE, _EMPTY, _EMPTY, float(flat[0]))
        a, b, c, d, e = self.ends
        for constant, columns in self.totals:
            flat[b + constant] = flat[b:c][columns].sum()
        matrices = self._matrix(flat[c:d]), self._matrix(flat[d:e]) if e > d else _EMPTY
        return Sums(float(flat[0]), flat[a:b], flat[b:c], *matrices, float(np.add.reduce(flat)))

    def _matrix(self, flat: Floats) -> Split:
        """The pass sums each pair of blocks once, on either side of the diagonal."""
        p, m = self.dense_size, self.sparse_size
        half = flat[: p * p].reshape(p, p)
        dense, border = half + half.T, flat[p * p : (p + m) * p].reshape(m, p)
        for constant, columns in self.totals:
            dense[constant] = dense[columns].sum(axis=0)
            for matrix in (dense, border):
                matrix[:, constant] = matrix[:, columns] @ np.ones(columns.stop - columns.start)
        if not m or self.pairs is None:
            return Split(dense)
        from scipy.sparse import csr_array

        corner: Any = csr_array(
            (flat[(p + m) * p :] * self.pairs.halves, (self.pairs.rows, self.pairs.columns)), (m, m)
        )
        return Split(dense, border, corner + corner.T)


def plan(places: tuple[Place, ...], dense_size: int, sparse_size: int, pairs: Pairs | None, depth: Depth) -> Plan:
    """List the products of a pass. The outputs that they weigh the rows with are those of `Depth`."""
    parameters = range(1 + max((place.parameter for place in places), default=-1))
    owned = [[j for j, place in enumerate(places) if place.parameter == k and not place.total_of] for k in parameters]
    size = dense_size + sparse_size
    matrix = size * dense_size + (pairs.rows.size if pairs else 0)
    lengths = (len(parameters), size, matrix, matrix * (depth == Depth.OBSERVED))
    ends = tuple(accumulate((length * (depth > Depth.VALUE) for length in lengths), initial=1))
    products = [(0, _CONSTANT, _CONSTANT, 0, 0)]

    def add_matrix(output: int, k: int, m: int, origin: int) -> None:
        for pair in combinations_with_replacement(owned[k], 2) if k == m else product(owned[k], owned[m]):
            # The kernel runs its vectors along the right block's rows.
            left, right = sorted(pair, key=lambda j: (not places[j].sparse, places[j].span % 4 == 0, places[j].span, j))
            if pairs and places[right].sparse:
                block, first = pairs.found[min(pair), max(pair)]
                products.append((output, block, block + 1, origin + size * dense_size + first, places[max(pair)].span))
            else:
                position = origin + places[left].first * dense_size + places[right].first
                products.append((output, left, right, position, dense_size))

    for k in parameters if depth >= Depth.WORKING else ():
        products += [(1 + 3 * k, _CONSTANT, j, ends[1] + places[j].first, 0) for j in owned[k]]
        add_matrix(2 + 3 * k, k, k, ends[2])
        products.append((3 + 3 * k, _CONSTANT, _CONSTANT, ends[0] + k, 0))
    for j, (k, m) in enumerate(combinations_with_replacement(parameters, 2) if depth == Depth.OBSERVED else ()):
        add_matrix(1 + 3 * len(parameters) + j, k, m, ends[3])
    totals = tuple((place.first, slice(*place.total_of)) for place in places if place.total_of)
    return Plan(np.array(products, np.intp), ends, dense_size, sparse_size, pairs, totals)


@lru_cache(256)
def dense_plan(places: tuple[Place, ...], size: int, depth: Depth) -> Plan:
    """Without sparse blocks a plan does not depend on the rows, so small fits share it."""
    return plan(places, size, 0, None, depth)
