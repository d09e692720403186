"""One of mgcv's smooths, from its margins: their product, its penalties on mgcv's scale, its constraint and ``by``."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.terms._block import Block
from pygamlss.terms._limits import check_columns, check_values
from pygamlss.terms._margins import Basis, Margin, column_sums, complement
from pygamlss.terms._penalty import Penalty, Ridge, Several, TermAlone
from pygamlss.terms._smooth import Grouping, Part, Smooth, Variable


class Unpenalised(Penalty):
    """The penalty of a part that has only a null space."""

    def matrix(self, state: Floats) -> Floats:
        return np.zeros(0)

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        return np.zeros(0)

    def edf(self, term: TermAlone, state: Floats) -> float:
        return term.null_size


@dataclass(frozen=True, eq=False)
class Product(Smooth):
    """The product of one or more bases, times a last variable ``by`` if there is one.

    Attributes
    ----------
    bases, dimensions
        The margins, and how many variables each takes.
    skipped
        The first levels of ``by`` that have no smooth: one for an ordered factor.
    leading
        mgcv's first column of each part, in the stored ones. It fixes a sign in the test of the smooth.
    """

    bases: tuple[Basis, ...]
    dimensions: tuple[int, ...]
    skipped: int = 0
    leading: Floats | None = None

    def blocks(self, *variables: Any) -> Sequence[Block]:
        ends = np.cumsum([0, *self.dimensions])
        margins = [basis.block(*variables[a:b]) for basis, a, b in zip(self.bases, ends, ends[1:], strict=False)]
        if len(variables) > ends[-1]:
            margins.insert(0, _by_block(variables[-1], self.skipped))
        return row_products(margins)


def _by_block(by: Variable, skipped: int) -> Block:
    if not isinstance(by, Grouping):
        return Block(None, by[:, None], 1)
    start = np.maximum(by.codes - skipped, 0).astype(np.int32)
    return Block(start, (by.codes >= skipped)[:, None].astype(float), len(by.levels) - skipped)


def row_products(margins: Sequence[Block]) -> list[Block]:
    """Return the row-wise Kronecker product, as a sum of blocks."""
    blocks = [margins[-1]]
    for left in margins[-2::-1]:
        blocks = [each for right in blocks for each in _times(left, right)]
    return blocks


def _times(left: Block, right: Block) -> list[Block]:
    assert left.values is not None and right.values is not None
    width, rows = left.width * right.width, len(left.values)
    first = None if left.start is None else left.start * np.int32(right.width)
    if right.start is None:  # the products of a row lie side by side
        values = left.values[:, :, None] * right.values[:, None, :]
        return [Block(first, values.reshape(rows, left.span * right.span), width)]
    start = right.start if first is None else first + right.start
    return [
        Block(start + np.int32(j * right.width), x[:, None] * right.values, width) for j, x in enumerate(left.values.T)
    ]


def _kronecker(factors: Sequence[Any]) -> Floats:
    return reduce(np.kron, factors)


class Spaces(NamedTuple):
    """In mgcv's coefficients: an orthonormal null space, and the space on which the components are the penalties."""

    null: Floats
    penalised: Floats
    components: list[Floats]


def single_spaces(margin: Margin, weights: Floats | None) -> Spaces:
    """For s(). Each column of `weights` makes a penalty from the rows of the margin's root."""
    values, vectors = margin.spectrum()
    null = vectors[:, margin.rank :]
    if weights is None:
        size = np.linalg.norm(margin.root.T @ margin.root, 1)
        return Spaces(null, vectors[:, : margin.rank], [values[: margin.rank] / size])
    components = [each / np.linalg.norm((margin.root.T * each) @ margin.root, 1) for each in weights.T]
    return Spaces(null, np.linalg.pinv(margin.root).astype(float), components)


def tensor_spaces(margins: Sequence[Margin], fixed: Sequence[bool]) -> Spaces:
    """For te() and ti(). The products of the margins' eigenvectors make every penalty diagonal."""
    spectra, components = [margin.spectrum() for margin in margins], []
    vectors = _kronecker([vectors for _, vectors in spectra])
    for j, margin in enumerate(margins):
        if not fixed[j]:
            own = [values if i == j else np.ones(values.size) for i, (values, _) in enumerate(spectra)]
            components.append(_kronecker(own) / np.linalg.norm(margin.root.T @ margin.root, 1))
    acts = sum(components, np.zeros(len(vectors))) > 0
    return Spaces(vectors[:, ~acts], vectors[:, acts], [each[acts] for each in components])


def _summing_to_zero(spaces: Spaces, sums: Floats) -> Spaces:
    null, penalised, components = spaces
    if null.size:  # taking away an unpenalised function leaves the penalties as they are
        level = sums @ null
        shift = np.outer(null @ level, sums @ penalised) / (level @ level)
        return Spaces(null @ complement(level), penalised - shift, components)
    kept = complement(sums @ penalised)
    return Spaces(null, penalised @ kept, [(kept.T * each) @ kept for each in components])


def _selecting(spaces: Spaces) -> Spaces:
    """Penalise the null space too, with a lambda of its own."""
    null, penalised, components = spaces
    if not null.size or not components:
        return spaces
    rank, size = penalised.shape[1], null.shape[1]
    components = [np.pad(each, (0, size)) for each in components] + [np.repeat([0.0, 1.0], [rank, size])]
    return Spaces(null[:, :0], np.hstack([penalised - null @ (null.T @ penalised), null]), components)


def given_lambdas(sp: Sequence[float | None] | None, count: int) -> tuple[float | None, ...]:
    """Read ``sp``, in which a negative entry asks for that lambda to be chosen."""
    if sp is not None and len(sp) != count:
        raise ValueError(f"sp needs an entry for each penalty, which is {count}, and has {len(sp)}")
    return tuple(None if each is None or each < 0 else each for each in sp or [None] * count)


def lambdas_of(penalty: Penalty) -> tuple[float | None, ...]:
    """Return the lambdas of one of mgcv's smooths that were given, and None for each that is chosen."""
    if isinstance(penalty, Several):
        return penalty.lambdas_given
    return (penalty.lambda_,) if isinstance(penalty, Ridge) else ()


def _penalty(spaces: Spaces, sp: Sequence[float | None] | None) -> tuple[Floats, Penalty]:
    _, penalised, components = spaces
    given = given_lambdas(sp, len(components))
    if len(components) == 1 and components[0].ndim == 1:  # the local rule of a ridge is REML too, and much faster
        return penalised / np.sqrt(components[0]), Ridge(penalised.shape[1], lambda_=given[0])
    return penalised, Several(tuple(components), given) if components else Unpenalised()


class Options(NamedTuple):
    """What s(), te() and ti() have in common, beyond their margins. `label` is mgcv's."""

    label: str
    dimensions: tuple[int, ...]
    centred: bool
    select: bool
    sp: Sequence[float | None] | None


def product(
    margins: Sequence[Margin], blocks: Sequence[Block], spaces: Spaces, by: Variable | None, options: Options
) -> Product:
    """Freeze a smooth. `blocks` are the margins' columns on the rows of the fit."""
    check_columns(math.prod(block.width for block in blocks) * (len(by.levels) if isinstance(by, Grouping) else 1))
    check_values(blocks[0].rows, math.prod(block.span for block in blocks))
    # mgcv scales each penalty so that its 1-norm is the square of the model matrix's infinity-norm.
    size = np.max(math.prod(margin.row_sizes(block) for margin, block in zip(margins, blocks, strict=True)))
    spaces = spaces._replace(components=[size**2 * each for each in spaces.components])
    coding = _kronecker([margin.coding for margin in margins])
    if isinstance(by, np.ndarray) and by.ndim > 1:
        raise ValueError("by must be a factor or one numeric column")
    leading = coding[:, 0].copy()
    if options.centred and not (isinstance(by, np.ndarray) and np.ptp(by)):
        sums = sum(map(column_sums, row_products(blocks))) @ coding
        spaces, leading = _summing_to_zero(spaces, sums), coding @ complement(sums)[:, 0]
    if options.select:
        spaces = _selecting(spaces)
    penalised, penalty = _penalty(spaces, options.sp)

    skipped = int(isinstance(by, Grouping) and by.ordered)
    endings = by.levels[skipped:] if isinstance(by, Grouping) else [""]
    if not endings:
        raise ValueError("by is an ordered factor with one level, which leaves nothing to fit")
    stored = coding @ spaces.null, coding @ penalised
    parts = tuple(Part(*stored, penalty, j * len(coding), options.label + ending) for j, ending in enumerate(endings))
    bases = tuple(margin.basis for margin in margins)
    width = len(parts) * len(coding)
    return Product(bases, options.dimensions, skipped, leading, width=width, parts=parts, orthogonal=False)
