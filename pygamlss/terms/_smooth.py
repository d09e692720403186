"""The contract between a kind of smooth term and the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from pygamlss._arrays import Codes, Floats
from pygamlss.terms._block import Block
from pygamlss.terms._penalty import Penalty


@dataclass(frozen=True, eq=False)
class Grouping:
    """A factor, with the levels of the fit. A level that the fit never saw has the code -1."""

    codes: Codes
    levels: tuple[str, ...]
    ordered: bool = False


Variable: TypeAlias = Floats | Grouping


@dataclass(frozen=True, eq=False)
class Part:
    """Some of a smooth's columns with one penalty: all of them, or those of one level of ``by``.

    The two spaces have a row for each of those columns. What lies in neither is left out of the model, which is how
    a constraint is imposed. The engine drops any direction of the null space that earlier terms span.

    Attributes
    ----------
    null_space
        The directions that are not penalised.
    penalised_space
        The directions whose coefficients `penalty` acts on. It must penalise all of them.
    first
        The first of its columns.
    label
        Tells the parts of one smooth apart.
    own_rows
        Its local rule counts only the rows on which its columns add up to more than zero, and their residuals.
    """

    null_space: Floats
    penalised_space: Floats
    penalty: Penalty
    first: int = 0
    label: str = ""
    own_rows: bool = False

    @property
    def columns(self) -> slice:
        return slice(self.first, self.first + len(self.null_space))


@dataclass(frozen=True)
class Solved:
    """What the fit found for one smooth.

    Attributes
    ----------
    coefficients, constant
        The smooth, less any line that is listed among the coefficients, is its columns times these plus this.
    states, edf
        Of each part.
    variance
        Of the working residuals.
    """

    coefficients: Floats
    constant: float
    states: Sequence[Floats]
    edf: Sequence[float]
    variance: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Smooth:
    """The frozen state of one smooth term, which holds no rows. A kind subclasses it, with its basis.

    Attributes
    ----------
    width
        The number of its columns.
    parts
        Their penalties.
    linear
        The column that R lists among the coefficients, as the columns times a vector, plus a number. Without one, R
        lists an NA.
    counted_df
        How much of the parts' edf is not added to the parameter's, because R has counted it in the linear part.
    orthogonal
        The smooth is reported without its weighted mean and its `linear` column, which go to the coefficients.
    sparse
        The columns are many and each row has few, as with a random effect, so their products are kept sparse. Such a
        smooth has one part, from `whole_part`.
    """

    width: int
    parts: tuple[Part, ...]
    linear: tuple[Floats, float] | None = None
    counted_df: float = 0
    orthogonal: bool = True
    sparse: bool = False

    @property
    def from_outline(self) -> bool:
        """Would the levels, the extremes and some distinct values of its variables have given the same smooth?"""
        return False

    def blocks(self, *variables: Any) -> Sequence[Block]:
        """Return the columns for any rows, as the sum of one or more blocks that are each `width` wide."""
        raise TypeError(f"{type(self).__name__} must define blocks().")

    def details(self, solved: Solved) -> Mapping[str, Any]:
        """Return the attributes that `getSmo` shows for this kind alone, such as its knots."""
        return {}


def whole_part(width: int, penalty: Penalty) -> Part:
    """Return the part whose penalised coefficients are those of the columns themselves. It stores no identity."""
    return Part(np.empty((width, 0)), np.empty((width, 0)), penalty)
