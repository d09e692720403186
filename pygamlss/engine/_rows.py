"""The source of rows: the only part of the engine that touches them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import TypeVar

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss._ext import Pass, get_num_threads
from pygamlss._lazy import lazy
from pygamlss.engine._layout import Layout, Strip
from pygamlss.engine._plan import Pairs, Place, Plan, Sums, dense_plan, plan
from pygamlss.families._algebra import Program, variable
from pygamlss.families._likelihood import Depth, Likelihood
from pygamlss.terms._block import Block

_Result = TypeVar("_Result")
_CACHED_COLUMNS = 1000  # the sums of more sparse columns than this do not fit in the cache
_LEAN_ROWS = 2000  # with fewer, a product costs less than finding it from the others
_ZERO, _ONE = np.zeros(1), np.ones(1)


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a model, in memory.

    Attributes
    ----------
    layouts, strips, offsets
        For each free parameter.
    data
        The likelihood's other inputs, each with one value or one for each row.
    passes
        The depth of each pass so far.
    """

    likelihood: Likelihood
    size: int
    layouts: tuple[Layout, ...]
    strips: tuple[Sequence[Strip], ...]
    offsets: tuple[Floats | None, ...]
    data: tuple[Floats, ...]
    weights: Floats | None
    passes: list[Depth] = field(default_factory=list)
    _plans: dict[tuple[Depth, bool], Plan] = field(default_factory=dict)

    is_local = True

    @lazy
    def count(self) -> int:
        """The rows with weight."""
        return self.size if self.weights is None else int(np.count_nonzero(self.weights))

    @lazy
    def total_weight(self) -> float:
        return self.size if self.weights is None else float(self.weights.sum())

    def tolerance(self, c_crit: float) -> float:
        """Small weights make the deviance small, and must not end a search early."""
        return c_crit * min(1, self.total_weight / self.count)

    @lazy
    def dense_size(self) -> int:
        return sum(layout.dense_size for layout in self.layouts)

    @lazy
    def sparse_size(self) -> int:
        return sum(layout.size for layout in self.layouts) - self.dense_size

    @lazy
    def positions(self) -> list[Positions]:
        """Where each parameter's raw columns stand among all: the dense first, then sparse terms from the widest."""
        positions, first = [np.empty(layout.size, np.intp) for layout in self.layouts], 0
        ranges = [(k, slice(0, layout.dense_size)) for k, layout in enumerate(self.layouts)]
        sparse = [(k, x.raw) for k, layout in enumerate(self.layouts) for x in layout.smooths if x.sparse]
        for k, own in ranges + sorted(sparse, key=lambda item: item[1].start - item[1].stop):
            positions[k][own] = first + np.arange(own.stop - own.start)
            first += own.stop - own.start
        return positions

    @lazy
    def _places(self) -> tuple[Place, ...]:
        return tuple(
            Place(k, int(self.positions[k][first]), block.span, first >= self.layouts[k].dense_size)
            for k, strips in enumerate(self.strips)
            for first, block in strips
        )

    @lazy
    def _pairs(self) -> Pairs | None:
        return Pairs.of([block for strips in self.strips for _, block in strips], self._places, self.dense_size)

    @lazy
    def _inputs(self) -> tuple[list[Floats], list[Block], list[tuple[int, int]]]:
        columns = [_ZERO if offset is None else offset for offset in self.offsets] + list(self.data)
        blocks = [block for strips in self.strips for _, block in strips]
        return columns, blocks, [(place.parameter, place.first) for place in self._places]

    def pass_at(self, depth: Depth, raw: Floats, with_pairs: bool = False) -> Pass:
        columns, blocks, uses = self._inputs
        blocks = blocks + self._pairs.blocks if with_pairs and self.sparse_size and self._pairs else blocks
        return self.likelihood.program(depth).over(self.size, columns, blocks, uses, raw)

    def sums(self, raw: Floats, depth: Depth) -> Sums:
        """Sum the likelihood and its derivatives at these coefficients of the raw columns."""
        self.passes.append(depth)
        return (self._by_widest_group if self.sparse_size > _CACHED_COLUMNS else self)._sums(raw, depth)

    def plan(self, depth: Depth, lean: bool = False) -> Plan:
        """A `lean` plan leaves out the products that `Plan.sums` can find from the others."""
        if (depth, lean) not in self._plans:
            sizes = tuple(self._lean_places()) if lean else self._places, self.dense_size
            self._plans[depth, lean] = (
                plan(*sizes, self.sparse_size, self._pairs, depth) if self.sparse_size else dense_plan(*sizes, depth)
            )
        return self._plans[depth, lean]

    def _lean_places(self) -> Iterator[Place]:
        for k, strips in enumerate(self.strips):
            constant, *others = (place for place in self._places if place.parameter == k)
            spline = next((x for x in strips if x.block.sums_to_one and x.first < self.layouts[k].dense_size), None)
            if spline is not None and strips[0].block.values is None:
                first = constant.first + spline.first
                constant = constant._replace(total_of=(first, first + spline.block.width))
            yield from (constant, *others)

    def _sums(self, raw: Floats, depth: Depth) -> Sums:
        own = self.plan(depth, self.size > _LEAN_ROWS)
        return own.sums(self.pass_at(depth, raw, True).sum(own.products, own.ends[-1], self.weights, get_num_threads()))

    def by_row(self, raw: Floats, depth: Depth) -> Floats:
        """Return each output of the likelihood for each row, without the prior weights."""
        return self.pass_at(depth, raw).store(get_num_threads())

    @lazy
    def _covered(self) -> dict[tuple[int, int], Positions]:
        return {}

    def each(self, function: Callable[["Rows"], _Result]) -> list[_Result]:
        """Apply a function to the rows of each partition. Only code that runs in one may read their arrays."""
        return [function(self)]

    def own_shares(self, raw: Floats, parts: Sequence[tuple[int, slice]]) -> list[tuple[int, float]]:
        """For some columns of a parameter, count the rows with weight that they cover, and give their share of RSS."""
        found = np.sum(self.each(partial(Rows._own_squares, raw=raw, parts=parts)), axis=0)
        return [(round(count), own / (total or 1)) for count, own, total in found.tolist()]

    def _own_squares(self, raw: Floats, parts: Sequence[tuple[int, slice]]) -> list[tuple[int, float, float]]:
        squares, found = self.by_row(raw, Depth.WORKING)[3::3] * (1 if self.weights is None else self.weights), []
        for k, columns in parts:
            if (k, columns.start) not in self._covered:
                chosen = (self.positions[k] >= columns.start) & (self.positions[k] < columns.stop)
                covered = predictor(self.strips[k], chosen * 1.0, None, self.size) > 0
                self._covered[k, columns.start] = np.flatnonzero(
                    covered * (1 if self.weights is None else self.weights)
                )
            rows = self._covered[k, columns.start]
            found.append((rows.size, squares[k, rows].sum(), squares[k].sum()))
        return found

    def __sizeof__(self) -> int:
        """Dask would move a partition that looks small to an idle worker."""
        blocks = {block for strips in self.strips for _, block in strips} if self.is_local else ()
        arrays = [x for block in blocks for x in (block.start, block.values)]
        arrays += [*self.offsets, *self.data, self.weights] if self.is_local else []
        return sum(x.nbytes for x in arrays if x is not None)

    def least_squares(self, k: int, target: Floats | None) -> tuple[Floats, Floats]:
        """Return X'X and X'target for one parameter's dense columns, with the prior weights. None stands for ones."""
        size = self.layouts[k].dense_size
        strips = [strip for strip in self.strips[k] if strip.first < size]
        own = dense_plan(tuple(Place(0, first, block.span, False) for first, block in strips), size, Depth.WORKING)
        run = _identity(4).over(
            self.size, [_ONE, _ONE if target is None else target, _ONE, _ONE], [x.block for x in strips]
        )
        flat = run.sum(own.products, own.ends[-1], self.weights, get_num_threads())
        half = flat[own.ends[2] :].reshape(size, size)
        return half + half.T, flat[own.ends[1] : own.ends[2]]

    def sample(self, size: int) -> "Rows":
        """Return a fixed random sample, weighted so that its sums estimate those of all rows."""
        rows = np.sort(np.random.default_rng(0).integers(self.size, size=size))
        weights = (np.ones(size) if self.weights is None else self.weights[rows]) * (self.size / size)
        return self._taken(rows, weights)

    @lazy
    def _by_widest_group(self) -> "Rows":
        """The rows in the order of the widest sparse block, whose sums then stay in the cache."""
        pairs = zip(self._places, (block for strips in self.strips for _, block in strips), strict=True)
        start = min(((place.first, block.start) for place, block in pairs if place.sparse), key=lambda x: x[0])[1]
        assert start is not None
        rows = np.argsort(start.astype(np.min_scalar_type(start.max())), kind="stable")
        return self._taken(rows, None if self.weights is None else self.weights[rows])

    def _taken(self, rows: Positions, weights: Floats | None) -> "Rows":
        taken = {block: block.take(rows) for block in {block for strips in self.strips for _, block in strips}}
        return replace(
            self,
            size=rows.size,
            strips=tuple([Strip(first, taken[block]) for first, block in strips] for strips in self.strips),
            offsets=tuple(None if offset is None else offset[rows] for offset in self.offsets),
            data=tuple(x[rows] if x.size > 1 else x for x in self.data),
            weights=weights,
            passes=[],
            _plans={},
        )


def predictor(strips: Sequence[Strip], raw: Floats, offset: Floats | None, rows: int) -> Floats:
    """Return the raw columns times their coefficients, plus the offset."""
    blocks, uses = [block for _, block in strips], [(0, first) for first, _ in strips]
    run = _identity(1).over(rows, [_ZERO if offset is None else offset], blocks, uses, np.ascontiguousarray(raw))
    return run.store(get_num_threads())[0]


@cache
def _identity(size: int) -> Program:
    inputs = [variable(f"x{j}") for j in range(size)]
    return Program(inputs, inputs)
