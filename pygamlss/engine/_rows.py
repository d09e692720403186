"""The source of rows: the only part of the engine that touches them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from itertools import accumulate, combinations_with_replacement, pairwise, product
from typing import NamedTuple

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss._ext import Pass, get_num_threads
from pygamlss.families._algebra import Program, variable
from pygamlss.families._likelihood import Depth, Likelihood
from pygamlss.terms._block import Block

_ZERO, _ONE = np.zeros(1), np.ones(1)
_CONSTANT = -1  # in a product, the column of ones


class Sums(NamedTuple):
    """What one pass gives, over the raw columns of all free parameters. Sums of partitions add up."""

    log_likelihood: float
    rss: Floats  # for each parameter, the weighted squares of its working residuals
    score: Floats
    working: Floats  # X'WX for R's working weights: zero between parameters
    observed: Floats  # minus the Hessian; empty below Depth.OBSERVED


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a model, in memory.

    Attributes
    ----------
    blocks, offsets
        For each free parameter.
    data
        The likelihood's other inputs, each with one value or one for each row.
    """

    likelihood: Likelihood
    size: int
    blocks: tuple[Sequence[Block], ...]
    offsets: tuple[Floats | None, ...]
    data: tuple[Floats, ...]
    weights: Floats | None
    passes: list[Depth] = field(default_factory=list)  # the depth of each pass so far

    @cached_property
    def count(self) -> int:
        """The rows with weight."""
        return self.size if self.weights is None else int(np.count_nonzero(self.weights))

    @cached_property
    def total_weight(self) -> float:
        return self.size if self.weights is None else float(self.weights.sum())

    @cached_property
    def _flat(self) -> tuple[list[Block], list[int], "_Shape"]:
        owned = [(k, block) for k, blocks in enumerate(self.blocks) for block in blocks]
        return [b for _, b in owned], [k for k, _ in owned], tuple((k, b.width, b.span) for k, b in owned)

    def _pass(self, program: Program, raw: Floats) -> Pass:
        columns = [_ZERO if offset is None else offset for offset in self.offsets] + list(self.data)
        return program.over(self.size, columns, *self._flat[:2], raw)

    def sums(self, raw: Floats, depth: Depth) -> Sums:
        """Sum the likelihood and its derivatives at these coefficients of the raw columns."""
        self.passes.append(depth)
        products, ends = _plan(self._flat[2], depth)
        flat = self._pass(self.likelihood.program(depth), raw).sum(products, ends[-1], self.weights, get_num_threads())
        rss, score, working, observed = (flat[a:b] for a, b in pairwise(ends))
        return Sums(float(flat[0]), rss, score, _whole(working, raw.size), _whole(observed, raw.size))

    def by_row(self, raw: Floats, depth: Depth) -> Floats:
        """Return each output of the likelihood for each row, without the prior weights."""
        return self._pass(self.likelihood.program(depth), raw).store(get_num_threads())

    def least_squares(self, k: int, target: Floats | None) -> tuple[Floats, Floats]:
        """Return X'X and X'target for one parameter's raw columns, with the prior weights. None stands for ones."""
        blocks = self.blocks[k]
        products, ends = _plan(tuple((0, b.width, b.span) for b in blocks), Depth.WORKING)
        columns = [_ONE, _ONE if target is None else target, _ONE, _ONE]
        flat = _identity(4).over(self.size, columns, blocks).sum(products, ends[-1], self.weights, get_num_threads())
        return _whole(flat[ends[2] : ends[3]], ends[2] - ends[1]), flat[ends[1] : ends[2]]

    def sample(self, size: int) -> "Rows":
        """Return a fixed random sample, weighted so that its sums estimate those of all rows."""
        rows = np.sort(np.random.default_rng(0).integers(self.size, size=size))
        weights = (np.ones(size) if self.weights is None else self.weights[rows]) * (self.size / size)
        return Rows(
            self.likelihood,
            size,
            tuple([block.take(rows) for block in blocks] for blocks in self.blocks),
            tuple(None if offset is None else offset[rows] for offset in self.offsets),
            tuple(x[rows] if x.size > 1 else x for x in self.data),
            weights,
        )


def predictor(blocks: Sequence[Block], raw: Floats, offset: Floats | None, rows: int) -> Floats:
    """Return the blocks times their coefficients, plus the offset."""
    run = _identity(1).over(rows, [_ZERO if offset is None else offset], blocks, [0] * len(blocks), raw)
    return run.store(get_num_threads())[0]


@cache
def _identity(size: int) -> Program:
    inputs = [variable(f"x{j}") for j in range(size)]
    return Program(inputs, inputs)


def _whole(half: Floats, size: int) -> Floats:
    """The pass sums each pair of blocks once, on either side of the diagonal."""
    half = half.reshape(size, size) if half.size else half.reshape(0, 0)
    return half + half.T


_Shape = tuple[tuple[int, int, int], ...]  # the parameter, width and span of each block


@lru_cache(256)
def _plan(shape: _Shape, depth: Depth) -> tuple[Positions, tuple[int, ...]]:
    """List the products of a pass, and where the parts of `Sums` end in its result."""
    first = list(accumulate((width for _, width, _ in shape), initial=0))
    size, parameters = first[-1], range(shape[-1][0] + 1 if shape else 0)
    owned = [[j for j, block in enumerate(shape) if block[0] == k] for k in parameters]
    lengths = (len(parameters), size, size**2, size**2 * (depth == Depth.OBSERVED))
    ends = tuple(accumulate((length * (depth > Depth.VALUE) for length in lengths), initial=1))
    products = [(0, _CONSTANT, _CONSTANT, 0, 0)]

    def add_matrix(output: int, k: int, m: int, origin: int) -> None:
        for pair in combinations_with_replacement(owned[k], 2) if k == m else product(owned[k], owned[m]):
            # The kernel runs its vectors along the right block's rows.
            left, right = sorted(pair, key=lambda j: (shape[j][2] % 4 == 0, shape[j][2]))
            products.append((output, left, right, origin + first[left] * size + first[right], size))

    for k in parameters if depth >= Depth.WORKING else ():
        products += [(1 + 3 * k, _CONSTANT, j, ends[1] + first[j], 0) for j in owned[k]]
        add_matrix(2 + 3 * k, k, k, ends[2])
        products.append((3 + 3 * k, _CONSTANT, _CONSTANT, ends[0] + k, 0))
    for j, (k, m) in enumerate(combinations_with_replacement(parameters, 2) if depth == Depth.OBSERVED else ()):
        add_matrix(1 + 3 * len(parameters) + j, k, m, ends[3])
    return np.array(products, np.intp), ends
