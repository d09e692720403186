"""Rows that lie in partitions. Each runs the same pass where it lies, and only its sums travel."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from pygamlss._arrays import Floats
from pygamlss._partitions import Parts
from pygamlss.engine._plan import Sums
from pygamlss.engine._rows import Rows
from pygamlss.families._likelihood import Depth

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False, kw_only=True)
class PartitionedRows(Rows):
    """`parts` holds the `Rows` of each partition. This has none of the arrays."""

    parts: Parts
    count: int
    total_weight: float

    is_local = False

    def each(self, function: Callable[[Rows], _Result]) -> list[_Result]:
        return self.parts.results(function)

    def sums(self, raw: Floats, depth: Depth) -> Sums:
        self.passes.append(depth)
        return self.parts.total(partial(Rows.sums, raw=raw, depth=depth), Sums.joined)

    def least_squares(self, k: int, target: Floats | None) -> tuple[Floats, Floats]:
        return self.parts.total(partial(Rows.least_squares, k=k, target=target), _added)

    def sample(self, size: int) -> Rows:
        parts = self.parts.map(partial(_sample, size / self.size)).kept()
        return replace(self, size=size, count=math.ceil(size * self.count / self.size), parts=parts, passes=[])


def _added(first: tuple[Any, Any], second: tuple[Any, Any]) -> tuple[Any, Any]:
    return first[0] + second[0], first[1] + second[1]


def _sample(share: float, rows: Rows) -> Rows:
    return rows.sample(math.ceil(share * rows.size))
