"""The coordinates in which one parameter is solved for: no aliases, no redundancy, and good conditioning."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from pygamlss._arrays import Floats, Mask
from pygamlss._ext.dense import in_basis, independent_columns
from pygamlss.engine._layout import Layout

_GRAM_NOISE = 1e-12  # a pivot of the scaled X'X below this is rounding
# So a numeric column within 1e-6 of the others is taken to equal them. Beyond that, only rounding is left:
# a column is aliased when the earlier ones leave this share of its spread, or of its size if that is more.
_ALIAS_SPREAD, _ALIAS_SIZE = 1e-9, 1e-12
# A smooth's constant is a sum of many raw columns. Where the data leave some all but empty, its rounding is larger.
_ALIAS_SUM = 1e-8


@dataclass(frozen=True, eq=False)
class Coordinates:
    """First an orthonormal basis of all that is unpenalised, then the penalised space of each smooth.

    Attributes
    ----------
    basis
        The raw coefficients are this times the coordinates.
    gram
        X'X in the coordinates, over the total weight: the mean square of a change in the predictor.
    kept
        Which of R's columns are not aliased.
    triangle
        The unpenalised coordinates are this times the coefficients of the kept columns and of `null_columns`.
    null_columns
        For each part of a smooth, the positions in `triangle` of the unpenalised directions that R's columns lack.
    penalised
        For each part, its coordinates. Those of a sparse part are not among these.
    """

    basis: Floats
    gram: Floats
    kept: Mask
    triangle: Floats
    null_columns: tuple[slice, ...]
    penalised: tuple[slice, ...]

    @classmethod
    def of(cls, layout: Layout, raw_gram: Floats) -> "Coordinates":
        raw_gram, listed = raw_gram / raw_gram.item(0), layout.columns.shape[1]
        dense = [each for each in layout.parts if not each.sparse]
        candidates = _beside(layout.columns, [(each.raw, each.null_space) for each in dense])
        of_size = np.array([_ALIAS_SIZE] * listed + [_ALIAS_SUM] * (candidates.shape[1] - listed))
        kept, triangle, unpenalised = independent_columns(raw_gram, candidates, _GRAM_NOISE, _ALIAS_SPREAD, of_size)
        basis = _beside(unpenalised, [(each.raw, each.penalised_space) for each in dense])

        counts = list(accumulate(kept.tolist(), initial=0))
        null_ends = [counts[j] for j in accumulate((x.null_space.shape[1] for x in layout.parts), initial=listed)]
        ends = list(accumulate((x.penalised_space.shape[1] for x in layout.parts), initial=len(triangle)))
        return cls(
            basis,
            in_basis(raw_gram, basis),
            kept[:listed],
            triangle,
            tuple(map(slice, null_ends, null_ends[1:])),
            tuple(map(slice, ends, ends[1:])),
        )

    @property
    def size(self) -> int:
        return self.basis.shape[1]


def _beside(first: Floats, others: Sequence[tuple[slice, Floats]]) -> Floats:
    """Append the columns of further matrices, each of which has only some of the rows."""
    if not others:
        return first
    ends = list(accumulate((matrix.shape[1] for _, matrix in others), initial=first.shape[1]))
    whole = np.zeros((len(first), ends[-1]))
    whole[:, : ends[0]] = first
    for (rows, matrix), start, stop in zip(others, ends, ends[1:], strict=False):
        whole[rows, start:stop] = matrix
    return whole
