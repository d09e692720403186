"""The coordinates in which one parameter is solved for: no aliases, no redundancy, and good conditioning."""

from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats, Mask
from pygamlss._linalg import lapack, unit_scale
from pygamlss.engine._layout import Layout, PlacedPart

_GRAM_NOISE = 1e-12  # a pivot of the scaled X'X below this is rounding
# So a numeric column within 1e-6 of the others is taken to equal them. Beyond that, only rounding is left:
# a column is aliased when the earlier ones leave this share of its spread, or of its size if that is more.
_ALIAS_SPREAD, _ALIAS_SIZE = 1e-9, 1e-12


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
        raw_gram = raw_gram / raw_gram[0, 0]
        nulls = [_placed(each.null_space, each, len(raw_gram)) for each in layout.parts]
        spaces = [_placed(each.penalised_space, each, len(raw_gram)) for each in layout.parts]
        candidates = np.hstack([layout.columns, *nulls])
        root = _square_root(raw_gram)
        kept, triangle = _independent_columns(root @ candidates, root[:, 0], layout.columns.shape[1])
        unpenalised = (
            lapack().dtrtrs(triangle, candidates[:, kept].T, trans=1)[0].T if kept.any() else candidates[:, :0]
        )
        basis = np.hstack([unpenalised, *spaces])

        null_ends = np.cumsum([0, *kept])[np.cumsum([layout.columns.shape[1], *(x.shape[1] for x in nulls)])].tolist()
        ends = np.cumsum([len(triangle), *(x.shape[1] for x in spaces)]).tolist()
        return cls(
            basis,
            basis.T @ raw_gram @ basis,
            kept[: layout.columns.shape[1]],
            triangle,
            tuple(map(slice, null_ends, null_ends[1:])),
            tuple(map(slice, ends, ends[1:])),
        )

    @property
    def size(self) -> int:
        return self.basis.shape[1]


def _placed(matrix: Floats, part: PlacedPart, size: int) -> Floats:
    placed = np.zeros((size, matrix.shape[1]))
    if not part.sparse:
        placed[part.raw] = matrix
    return placed


def _square_root(gram: Floats) -> Floats:
    """Return R with R'R = gram, and as many rows as its rank. Columns of R then stand for those of the data."""
    scale = unit_scale(gram)
    factor, pivots, rank, _ = lapack().dpstrf(gram * scale * scale[:, None], tol=_GRAM_NOISE)
    root = np.empty((rank, len(gram)))
    root[:, pivots - 1] = np.triu(factor[:rank])
    return root / scale


def _independent_columns(columns: Floats, constant: Floats, likely: int) -> tuple[Mask, Floats]:
    """Keep each column that the earlier ones do not span, as R does. Return them and the R of their QR.

    The first `likely` columns are tried all at once, and Gram-Schmidt goes on from the first that fails.
    """
    size = np.linalg.norm(columns, axis=0)
    spread = np.linalg.norm(columns - np.outer(constant, constant @ columns), axis=0)
    least = np.maximum(_ALIAS_SPREAD * spread, _ALIAS_SIZE * size)
    q, r = np.linalg.qr(columns[:, :likely])
    rank = int(np.argmin([*(np.abs(r.diagonal()) > least[: len(r)]), False]))
    kept = np.arange(columns.shape[1]) < rank
    basis, triangle = np.zeros((columns.shape[1], len(columns))), np.zeros((columns.shape[1],) * 2)
    basis[:rank], triangle[:rank, :rank] = q.T[:rank], r[:rank, :rank]
    for j in range(rank, columns.shape[1]):
        known = basis[:rank]
        left = columns[:, j] - (known @ columns[:, j]) @ known
        if np.sqrt(left @ left) > least[j]:
            left -= (known @ left) @ known
            basis[rank], kept[j] = left / np.sqrt(left @ left), True
            rank += 1
            triangle[:rank, rank - 1] = basis[:rank] @ columns[:, j]
    return kept, triangle[:rank, :rank]
