"""The declaration of a distribution: its mathematics, and nothing about links or fitting."""

import importlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

from pygamlss.families._algebra import (
    CERTAIN,
    IMPOSSIBLE,
    ONE,
    ZERO,
    Expr,
    Number,
    Probability,
    as_expr,
    equal,
    floor,
    where,
)
from pygamlss.families._domains import COUNTS, Domain

_Built = TypeVar("_Built")


@dataclass(frozen=True)
class Argument:
    """A known number that a distribution depends on, such as a binomial's trials."""

    domain: Domain
    default: float


@dataclass(frozen=True)
class Limit(Argument):
    """An argument that truncation or censoring adds. `rows` gives it for each row: an array or a column's name."""

    rows: Any = None


@dataclass(frozen=True)
class Parameter(Argument):
    """A number that can have a formula. `default` is for the d, p, q and r functions."""

    link: str
    fixed: bool = False  # R's gamlss() holds it at its starting value


def trials(default: int) -> Argument:
    """Declare `bd`, the binomial denominator. It bounds the response, which is given as cbind(successes, failures)."""
    return Argument(COUNTS, default)


@dataclass(frozen=True)
class SquaredScore:
    """The working weight that is the square of the row's score: everywhere, or only where a condition holds."""

    where: Expr = ONE
    otherwise: Number = ZERO


SQUARED_SCORE = SquaredScore()
Weights: TypeAlias = tuple[Number | SquaredScore, ...]
Start: TypeAlias = tuple[float, ...]


def working_weight(declared: Number | SquaredScore, score: Expr, slope: Expr = ONE) -> Expr:
    """Return the weight for a predictor, given its score and the parameter's slope in it."""
    if isinstance(declared, SquaredScore):
        return where(declared.where, score**2, declared.otherwise * slope**2)
    return declared * slope**2


class Law:
    """A distribution, written once in symbolic numbers.

    A subclass has R's name. It sets `title` and `support`, and declares each `Parameter` and `Argument` as an
    attribute, in the order of R's d function. Its methods take them in that order, and may assume that all lie in
    their domains and that y lies in the support. It must define:

    ``log_density(y, ...)``, ``cdf(y, ...)``
        The second returns a `Probability`.
    ``start(sample, **known)``
        A number for each parameter, from a `Sample` of the response and the known arguments as arrays.

    It may define these, which otherwise come from the general methods in brackets:

    ``weights(y, ...)``
        R's working weight for each parameter, on the parameter's own scale (the squared score).
    ``quantile(p, ...)``
        From a `Probability` strictly between 0 and 1 (a search from ``guess``).
    ``guess(p, ...)``
        A rough quantile (from the mean and variance, or from the support).
    ``search(odds, ...)``
        The quantiles for arrays, where there is no ``quantile`` but another law's search serves (its own search).
    ``mean(...)``, ``variance(...)``
        In closed form (quadrature or summation, where ``has_moment`` allows).
    ``draw(rng, size, ...)``
        From a NumPy generator and arrays (inversion).
    """

    name: str
    title: str
    support: Domain
    atoms: tuple[float, ...] = ()  # the points of a mixed distribution that have a probability of their own
    saturates = False  # a huge predictor may be right, and a step to one does no harm
    categorical = False  # the response numbers the levels of a factor from 1

    log_density: Callable[..., Expr]
    cdf: Callable[..., Probability]
    start: Callable[..., Start]
    quantile: Callable[..., Expr] | None = None
    guess: Callable[..., Expr] | None = None
    search: Callable[..., Any] | None = None
    mean: Callable[..., Number] | None = None
    variance: Callable[..., Number] | None = None
    draw: Callable[..., Any] | None = None

    def __init_subclass__(cls) -> None:
        cls.name = cls.__name__

    def weights(self, *args: Any, **kwargs: Any) -> Weights:
        return (SQUARED_SCORE,) * len(self.parameters)

    def bounds(self, *args: Any, **kwargs: Any) -> tuple[Number, Number]:
        """Return the ends of the support. Override where they depend on the parameters."""
        return self.support.low, args[list(self.arguments).index("bd")] if "bd" in self.arguments else self.support.high

    def has_moment(self, *args: Any, **kwargs: Any) -> Expr:
        """``has_moment(order, ...)``: return the condition under which that moment is finite."""
        return ONE

    def kink(self, *args: Any, **kwargs: Any) -> Expr | None:
        """Return the one y at which the density may not be smooth. Quadrature splits there."""
        return None

    def mirror(self, *parameters: float) -> Start | None:
        """Return other parameters that give about the same distribution, if the likelihood has a second maximum."""
        return None

    def constraint(self, *args: Any, **kwargs: Any) -> tuple[Expr, str] | None:
        """Return a condition that ties parameters together, and its words."""
        return None

    @cached_property
    def arguments(self) -> dict[str, Argument]:
        """The parameters and known arguments, in the order in which the methods take them."""
        declared = {name: x for cls in reversed(type(self).__mro__) for name, x in vars(cls).items()}
        return {name: x for name, x in declared.items() if isinstance(x, Argument)}

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return {name: x for name, x in self.arguments.items() if isinstance(x, Parameter)}

    @property
    def kind(self) -> str:
        return "Discrete" if self.support.whole else "Mixed" if self.atoms else "Continuous"

    def inside(self, y: Expr, *arguments: Expr) -> Expr:
        """Return the condition that y lies in the support."""
        return self.support.holds(y) & self.within_bounds(y, *arguments)

    def within_bounds(self, y: Expr, *arguments: Expr) -> Expr:
        """Return the part of `inside` that depends on the arguments."""
        low, high = self.bounds(*arguments)
        return (y >= low if isinstance(low, Expr) else ONE) & (y <= high if isinstance(high, Expr) else ONE)

    def log_density_anywhere(self, y: Expr, *arguments: Expr) -> Expr:
        return where(self.inside(y, *arguments), self.log_density(y, *arguments), -math.inf)

    def cdf_anywhere(self, y: Expr, *arguments: Expr) -> Probability:
        low, high = self.bounds(*arguments)
        if self.support.whole:
            y = floor(y)
        reached = y >= low if self.support.whole or self.support.low in self.atoms else y > low
        return self.cdf(y, *arguments).where(y < high, CERTAIN).where(reached, IMPOSSIBLE)

    def jump(self, y: Expr, *arguments: Expr) -> tuple[Probability, Probability]:
        """Return the cdf just below y and at y. They differ where y has a probability of its own."""
        at = below = self.cdf_anywhere(y, *arguments)
        if self.support.whole:
            return self.cdf_anywhere(y - 1, *arguments), at
        for atom in self.atoms:
            mass = Probability.from_log_lower(self.log_density_anywhere(as_expr(atom), *arguments))
            below = (IMPOSSIBLE if atom == self.support.low else mass.complement).where(equal(y, atom), below)
        return below, at

    def compiled(self, key: object, build: Callable[[], _Built]) -> _Built:
        """Build something from this law once, and keep it."""
        cache = self.__dict__.setdefault("_compiled", {})
        if key not in cache:
            cache[key] = build()
        return cache[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return _catalogued, (self.name,)


def _catalogued(name: str) -> Law:
    return importlib.import_module("pygamlss.families._catalogue").LAWS[name]
