"""The one storage of a design's blocks."""

from dataclasses import dataclass

from pygamlss._arrays import Codes, Floats, Positions


@dataclass(frozen=True, eq=False)
class Block:
    """A matrix of `width` columns whose row i holds ``values[i]`` from the column ``start[i]`` on.

    Dense columns have no `start`. A factor has no `values`, which stands for a single 1. A B-spline has both.
    """

    start: Codes | None
    values: Floats | None
    width: int

    @property
    def span(self) -> int:
        return 1 if self.values is None else self.values.shape[1]

    def take(self, rows: Positions | slice) -> "Block":
        start = None if self.start is None else self.start[rows]
        return Block(start, None if self.values is None else self.values[rows], self.width)
