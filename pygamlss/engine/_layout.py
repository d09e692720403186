"""From the terms of one formula to the blocks that the pass reads."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, TypeGuard

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._ext import get_num_threads
from pygamlss._ext.design import centred_rows
from pygamlss.formulas import Design, DesignValues
from pygamlss.terms._block import Block
from pygamlss.terms._linear import LinearColumns
from pygamlss.terms._smooth import Smooth

_CENTRE_ROWS = 1000  # any number within the data will do for a centre
_LANES = 4  # dense blocks are padded to whole vectors


class PlacedSmooth(NamedTuple):
    term: int  # its position among the terms
    smooth: Smooth
    raw: slice  # its raw columns


@dataclass(frozen=True, eq=False)
class Layout:
    """How a design is stored. The raw columns are those of its blocks, side by side.

    The first block holds a constant and all purely numeric columns. Every other term has a block of its own.
    Numeric columns are stored about a centre, so that a year or a Unix time costs the sums no digits.

    Attributes
    ----------
    centres
        For each term, those of its numeric columns.
    widths
        Of the blocks.
    columns
        R's model matrix is the raw columns times this.
    smooths
        The smooth terms, in order.
    """

    design: Design
    centres: tuple[Floats, ...]
    widths: tuple[int, ...]
    columns: Floats
    smooths: tuple[PlacedSmooth, ...]

    @classmethod
    def of(cls, design: Design, values: DesignValues) -> "Layout":
        stride = 1 + values.rows // _CENTRE_ROWS
        centres = tuple(
            np.array([x[::stride].mean() for x in term.values] if isinstance(term, LinearColumns) else [])
            for term in values.terms
        )
        numeric = sum(len(term.values) for term in values.terms if _is_numeric(term))
        widths = [-(-(1 + numeric) // _LANES) * _LANES if numeric else 1]
        next_numeric, pieces = 1, []  # a piece: its first raw column, its coding, and its part in the constant
        smooths = []
        for j, (term, stored, centre) in enumerate(zip(design.terms, values.terms, centres, strict=True)):
            if not isinstance(stored, LinearColumns):
                assert term.smooth is not None
                vector, shift = term.smooth.linear
                pieces.append((sum(widths), vector[:, None], np.array([shift])))
                smooths.append(PlacedSmooth(j, term.smooth, slice(sum(widths), sum(widths) + vector.size)))
            elif stored.cells is None:
                pieces.append((next_numeric, stored.coding, centre @ stored.coding))
                next_numeric += centre.size
                continue
            else:
                pieces.append((sum(widths), _coding_about(centre, stored.coding), np.zeros(1)))
            widths.append(len(pieces[-1][1]))

        columns = np.zeros((sum(widths), design.intercept + sum(coding.shape[1] for _, coding, _ in pieces)))
        column = int(design.intercept)
        columns[0, :column] = 1
        for first, coding, constant in pieces:
            columns[first : first + len(coding), column : column + coding.shape[1]] = coding
            columns[0, column : column + coding.shape[1]] = constant
            column += coding.shape[1]
        return cls(design, centres, tuple(widths), columns, tuple(smooths))

    @cached_property
    def names(self) -> list[str]:
        """Of R's columns."""
        return ["(Intercept)"] * self.design.intercept + [name for term in self.design.terms for name in term.names]

    @cached_property
    def term_columns(self) -> list[slice]:
        """Where each term stands among R's columns."""
        ends = list(accumulate((len(term.names) for term in self.design.terms), initial=int(self.design.intercept)))
        return list(map(slice, ends, ends[1:]))

    def blocks(self, values: DesignValues, shared: dict[Smooth, Block]) -> list[Block]:
        """Build the blocks for any rows. `shared` keeps the blocks of smooths that several formulas have."""
        numeric: list[Floats] = []
        numeric_centres, blocks = [], []
        for term, stored, centre in zip(self.design.terms, values.terms, self.centres, strict=True):
            if not isinstance(stored, LinearColumns):
                assert term.smooth is not None
                if term.smooth not in shared:
                    shared[term.smooth] = term.smooth.block(*stored)
                blocks.append(shared[term.smooth])
            elif stored.cells is None:
                numeric += stored.values
                numeric_centres += centre.tolist()
            elif stored.values:
                span = 1 + centre.size
                entries = centred_rows(stored.values, centre, values.rows, span, get_num_threads())
                blocks.append(Block(stored.cells * np.int32(span), entries, self.widths[1 + len(blocks)]))
            else:
                blocks.append(Block(stored.cells, None, len(stored.coding)))
        width = self.widths[0]
        dense = (
            centred_rows(numeric, np.array(numeric_centres), values.rows, width, get_num_threads()) if numeric else None
        )
        return [Block(None, dense, width), *blocks]


def _is_numeric(term: object) -> TypeGuard[LinearColumns]:
    return isinstance(term, LinearColumns) and term.cells is None


def _coding_about(centre: Floats, coding: Floats) -> Floats:
    """Rewrite a coding for cells whose raw columns are a constant and then the centred values."""
    if not centre.size:
        return coding
    by_cell = coding.reshape(-1, centre.size, coding.shape[1])
    return np.concatenate([(centre @ by_cell)[:, None], by_cell], axis=1).reshape(-1, coding.shape[1])
