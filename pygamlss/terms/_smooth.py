"""The contract between a kind of smooth term, the formulas and the engine."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from pygamlss._arrays import Floats
from pygamlss.terms._block import Block
from pygamlss.terms._penalty import Penalty


class Smooth(Protocol):
    """The frozen state of one smooth term: all that is needed to build its block for any rows.

    Its coefficients are those of the block's columns. Each matrix below has a row for each of those.
    """

    @property
    def null_space(self) -> Floats:
        """The directions that are not penalised."""

    @property
    def penalised_space(self) -> Floats:
        """The directions that `penalty` acts on."""

    @property
    def penalty(self) -> Penalty: ...

    @property
    def linear(self) -> tuple[Floats, float]:
        """The column that R lists among the coefficients, as block times the vector plus the number."""

    @property
    def counted_df(self) -> float:
        """How much of the term's edf the linear part of the model has counted already."""

    def details(self) -> Mapping[str, Any]:
        """Return what `getSmo` shows of this kind of term alone, such as its knots."""

    def block(self, *variables: Floats) -> Block: ...


@dataclass(frozen=True)
class SmoothKind:
    """How a function of the formula language, such as ``pb``, becomes a `Smooth`.

    Attributes
    ----------
    build
        Takes the arguments of the call, for the training rows. Its signature, in Python's spelling (``lambda_``,
        ``max_df``), is the signature of the function in a formula. It raises ValueError or TypeError on a bad
        argument, and the caller adds the name of the term.
    variables
        The arguments that are numeric columns. All others are constants.
    helpers
        Functions that may be called in the constant arguments, by R's name: ``pb.control``.
    """

    build: Callable[..., Smooth]
    variables: tuple[str, ...] = ("x",)
    helpers: Mapping[str, Callable[..., Any]] = field(default_factory=dict)


SMOOTH_KINDS: dict[str, SmoothKind] = {}
