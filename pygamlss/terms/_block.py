"""The one storage of a design's blocks."""

from dataclasses import dataclass
from typing import Any

from pygamlss._arrays import Codes, Floats, Positions


@dataclass(frozen=True, eq=False)
class Block:
    """A matrix of `width` columns whose row i holds ``values[i]`` from the column ``start[i]`` on.

    Dense columns have no `start`. A factor has no `values`, which stands for a single 1. A B-spline has both.
    If each row `sums_to_one`, the products with a constant column need not be computed.
    """

    start: Codes | None
    values: Floats | None
    width: int
    sums_to_one: bool = False

    @property
    def span(self) -> int:
        return 1 if self.values is None else self.values.shape[1]

    @property
    def rows(self) -> int:
        """The number of rows; 0 for a constant column, which suits any."""
        return next((len(x) for x in (self.start, self.values) if x is not None), 0)

    def take(self, rows: Positions | slice) -> "Block":
        def part(x: Any) -> Any:  # on a matrix, take() is several times faster than indexing
            return None if x is None else x[rows] if isinstance(rows, slice) else x.take(rows, axis=0)

        return Block(part(self.start), part(self.values), self.width, self.sums_to_one)
