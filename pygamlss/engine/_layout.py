"""From the terms of one formula to the blocks that the pass reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss._ext import get_num_threads
from pygamlss._ext.design import centred_rows
from pygamlss._lazy import lazy
from pygamlss.formulas import Design, DesignValues
from pygamlss.terms._block import Block
from pygamlss.terms._linear import LinearColumns
from pygamlss.terms._smooth import Part, Smooth

_CENTRE_ROWS = 1000  # any number within the data will do for a centre
_LANES = 4  # dense blocks are padded to whole vectors
MAX_DENSE_COLUMNS = 12_000  # a matrix of them takes a gigabyte


class Strip(NamedTuple):
    """A block, and its first raw column. The strips of one smooth lie on the same columns, and add up."""

    first: int
    block: Block


def raw_columns(strips: Sequence[Strip], rows: int, size: int) -> Any:
    """Return the raw columns as a SciPy CSR array."""
    from scipy.sparse import csr_array

    columns = [
        first + np.arange(x.span) + (np.zeros(rows, np.int32) if x.start is None else x.start)[:, None]
        for first, x in strips
    ]
    values = np.hstack([np.ones((rows, 1)) if block.values is None else block.values for _, block in strips])
    return csr_array((values.ravel(), np.hstack(columns).ravel(), np.arange(rows + 1) * values.shape[1]), (rows, size))


class PlacedSmooth(NamedTuple):
    term: int  # its position among the terms
    smooth: Smooth
    raw: slice  # its raw columns
    sparse: bool


class PlacedPart(NamedTuple):
    """A part of a smooth. The spaces of a sparse one are empty: all its columns are penalised as they are."""

    smooth: int  # its position among the smooths
    part: Part
    raw: slice
    sparse: bool
    null_space: Floats
    penalised_space: Floats


@dataclass(frozen=True, eq=False)
class Layout:
    """How a design is stored, as raw columns.

    First come a constant and all purely numeric columns, in one block. Every other term has columns of its own, with
    those of sparse smooths last. Numeric columns are stored about a centre, so that a year or a Unix time costs the
    sums no digits.

    Attributes
    ----------
    centres, firsts
        For each term, the centres of its numeric columns, and its first raw column.
    columns
        R's model matrix is the dense raw columns times this.
    """

    design: Design
    centres: tuple[Floats, ...]
    firsts: tuple[int, ...]
    numeric_size: int
    size: int
    columns: Floats
    smooths: tuple[PlacedSmooth, ...]

    @classmethod
    def of(cls, design: Design, values: DesignValues, weights: Floats | None, allow_sparse: bool = True) -> "Layout":
        some: Any = slice(None, None, 1 + values.rows // _CENTRE_ROWS)
        if weights is not None:
            some = (some := np.flatnonzero(weights))[:: 1 + some.size // _CENTRE_ROWS]
        linear = {j: term for j, term in enumerate(values.terms) if isinstance(term, LinearColumns)}
        centres = [
            np.array([np.add.reduce(x := column[some]) / x.size for column in linear[j].values] if j in linear else [])
            for j in range(len(design.terms))
        ]
        numeric = sum(centres[j].size for j, term in linear.items() if term.cells is None)
        size = numeric_size = -(-(1 + numeric) // _LANES) * _LANES if numeric else 1
        sparse = [allow_sparse and term.smooth is not None and term.smooth.sparse for term in design.terms]

        firsts, next_numeric, dense_size = [0] * len(sparse), 1, size
        pieces: dict[int, tuple[Floats, Floats | float]] = {}  # R's columns of a term: in its own, and in the constant
        for j in sorted(range(len(sparse)), key=sparse.__getitem__):
            smooth = design.terms[j].smooth
            if smooth is None and linear[j].cells is None:
                pieces[j] = linear[j].coding, centres[j] @ linear[j].coding
                firsts[j], next_numeric = next_numeric, next_numeric + centres[j].size
                continue
            if smooth is None:
                pieces[j] = _coding_about(centres[j], linear[j].coding), 0
            elif smooth.linear is not None:
                pieces[j] = smooth.linear[0][:, None], smooth.linear[1]
            firsts[j], size = size, size + (len(pieces[j][0]) if smooth is None else smooth.width)
            dense_size = dense_size if sparse[j] else size
        if dense_size > MAX_DENSE_COLUMNS:
            raise DataError(
                f"{design.formula} needs {dense_size:,} dense columns, and the limit is {MAX_DENSE_COLUMNS:,}. "
                "A factor with many levels stays sparse in random() or re(), with gamlss() and its local smoothing."
            )

        ends = list(accumulate((len(term.names) for term in design.terms), initial=int(design.intercept)))
        columns = np.zeros((dense_size, ends[-1]))
        columns[0, : ends[0]] = 1
        for j, (coding, constant) in pieces.items():
            columns[firsts[j] : firsts[j] + len(coding), ends[j] : ends[j + 1]] = coding
            columns[0, ends[j] : ends[j + 1]] = constant
        smooths = tuple(
            PlacedSmooth(j, term.smooth, slice(firsts[j], firsts[j] + term.smooth.width), sparse[j])
            for j, term in enumerate(design.terms)
            if term.smooth is not None
        )
        return cls(design, tuple(centres), tuple(firsts), numeric_size, size, columns, smooths)

    @property
    def dense_size(self) -> int:
        return len(self.columns)

    @lazy
    def names(self) -> list[str]:
        """Of R's columns."""
        return ["(Intercept)"] * self.design.intercept + [name for term in self.design.terms for name in term.names]

    @lazy
    def term_columns(self) -> list[slice]:
        """Where each term stands among R's columns."""
        ends = list(accumulate((len(term.names) for term in self.design.terms), initial=int(self.design.intercept)))
        return list(map(slice, ends, ends[1:]))

    @lazy
    def parts(self) -> list[PlacedPart]:
        found = []
        for j, (_, smooth, raw, sparse) in enumerate(self.smooths):
            for part in smooth.parts:
                columns = slice(raw.start + part.columns.start, raw.start + part.columns.stop)
                space = np.eye(smooth.width) if smooth.sparse and not sparse else part.penalised_space
                found.append(PlacedPart(j, part, columns, sparse, part.null_space, space))
        return found

    def strips(self, values: DesignValues, shared: dict[Smooth, Sequence[Block]]) -> list[Strip]:
        """Build the blocks for any rows. `shared` keeps those of smooths that several formulas have."""
        numeric: list[Floats] = []
        numeric_centres, strips = [], []
        for term, stored, centre, first in zip(self.design.terms, values.terms, self.centres, self.firsts, strict=True):
            if term.smooth is not None:
                if isinstance(stored, tuple) and term.smooth not in shared:
                    shared[term.smooth] = term.smooth.blocks(*stored)
                strips += [Strip(first, block) for block in shared[term.smooth]] if stored is not None else []
            elif not isinstance(stored, LinearColumns):  # it is excluded, but keeps its place among numeric columns
                numeric += [np.zeros(values.rows)] * centre.size * (first < self.numeric_size)
                numeric_centres += [0.0] * centre.size * (first < self.numeric_size)
            elif stored.cells is None:
                numeric += stored.values
                numeric_centres += centre.tolist()
            elif stored.values:
                span = 1 + centre.size
                entries = centred_rows(stored.values, centre, values.rows, span, get_num_threads())
                width = len(stored.coding) // centre.size * span
                strips.append(Strip(first, Block(stored.cells * np.int32(span), entries, width)))
            else:
                strips.append(Strip(first, Block(stored.cells, None, len(stored.coding))))
        size = self.numeric_size
        dense = (
            centred_rows(numeric, np.array(numeric_centres), values.rows, size, get_num_threads()) if numeric else None
        )
        return [Strip(0, Block(None, dense, size)), *strips]


def _coding_about(centre: Floats, coding: Floats) -> Floats:
    """Rewrite a coding for cells whose raw columns are a constant and then the centred values."""
    if not centre.size:
        return coding
    by_cell = coding.reshape(-1, centre.size, coding.shape[1])
    return np.concatenate([(centre @ by_cell)[:, None], by_cell], axis=1).reshape(-1, coding.shape[1])
