"""What a function of a formula learns from a whole partitioned column: from counts and sums, and from its outline."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss._ext.design import polynomial_basis
from pygamlss._partitions import Parts
from pygamlss.formulas._bases import MAX_DEGREE
from pygamlss.formulas._functions import FUNCTIONS
from pygamlss.formulas._outline import Choice, Wanted, outline, values_of
from pygamlss.formulas._recipe import Fixed, Recipe
from pygamlss.formulas._values import columns_of, numbers

_OF_ALL_LEVELS = ("factor", "ordered", "as.ordered", "unique", "levels")
_OF_EXTREMES = ("min", "max", "range")
_PROBES = 2**11  # values at which one round counts, for each rank: six rounds find 64 bits
_SIGN = np.int64(2**63 - 1)


class Moments(NamedTuple):
    size: int
    mean: float
    squares: float  # about the mean

    @classmethod
    def of(cls, x: Floats) -> "Moments":
        mean = float(x.mean()) if x.size else 0.0
        return cls(x.size, mean, float(np.sum((x - mean) ** 2)))

    def joined(self, other: "Moments") -> "Moments":
        shift, share = other.mean - self.mean, other.size / max(self.size + other.size, 1)
        squares = self.squares + other.squares + shift**2 * self.size * share
        return Moments(self.size + other.size, self.mean + shift * share, squares)


_OF_MOMENTS: dict[str, Callable[[Moments], float]] = {
    "mean": lambda x: x.mean,
    "sum": lambda x: x.mean * x.size,
    "var": lambda x: x.squares / (x.size - 1),
    "sd": lambda x: math.sqrt(x.squares / (x.size - 1)),
}


@dataclass(frozen=True)
class Column:
    """The finite values of one column of a variable, on the chosen rows, and between two bounds."""

    parts: Parts
    choice: Choice
    recipe: Recipe
    number: int = 0
    bounds: tuple[float, float] = (-math.inf, math.inf)

    def total(self, function: Callable[[Floats], Any], *combine: Callable[[Any, Any], Any]) -> Any:
        return self.parts.total(
            partial(_on_values, function, self.choice, self.recipe, self.number, self.bounds), *combine
        )

    def moments(self) -> Moments:
        return self.total(Moments.of, Moments.joined)

    def quantiles(self, probabilities: Floats) -> Floats:
        """Return the exact ones, by a search among all doubles in which only counts travel."""
        places = (self.total(len) - 1) * probabilities
        ranks = np.concatenate([np.floor(places), np.ceil(places)])
        low, high = ([int(_ordered(np.array([end]))[0])] * ranks.size for end in (-math.inf, math.inf))
        while low != high:
            probes = np.array(
                [[a + (b - a) * j // _PROBES for j in range(1, _PROBES + 1)] for a, b in zip(low, high, strict=True)]
            )
            reached = self.total(partial(_counts_up_to, probes)) > ranks[:, None]
            for k, j in enumerate(reached.argmax(axis=1).tolist()):
                low[k], high[k] = int(probes[k, j - 1]) + 1 if j else low[k], int(probes[k, j])
        below, above = _ordered(np.array(high)).view(float).reshape(2, -1)
        return below + (places - np.floor(places)) * (above - below)

    def recurrence(self, degree: int) -> tuple[Floats, Floats, float]:
        """Return that of the orthonormal polynomials, with one round for each degree."""
        size, mean, _ = self.moments()
        centres, norms = [0.0], [math.sqrt(size)]
        for _ in range(degree):
            square, moment = self.total(partial(_next_polynomial, mean, tuple(centres), tuple(norms)))
            centres.append(moment / square)
            norms.append(math.sqrt(square))
        return np.array(centres[:-1]), np.array(norms), mean


def _on_values(
    function: Callable[[Floats], Any],
    choice: Choice,
    recipe: Recipe,
    number: int,
    bounds: tuple[float, float],
    rows: pd.DataFrame,
) -> Any:
    rows = choice(rows)
    x = columns_of(values_of([recipe], rows)[0])[number] if len(rows) else np.zeros(0)
    return function(x[np.isfinite(x) & (x >= bounds[0]) & (x <= bounds[1])])


def _ordered(x: np.ndarray) -> np.ndarray:
    """Map the bits of doubles to whole numbers in the same order, and back."""
    bits = x.view(np.int64)
    return np.where(bits < 0, bits ^ _SIGN, bits)


def _counts_up_to(probes: np.ndarray, x: Floats) -> np.ndarray:
    return np.searchsorted(np.sort(_ordered(x)), probes, "right")


def _next_polynomial(mean: float, centres: Sequence[float], norms: Sequence[float], x: Floats) -> Floats:
    squares = polynomial_basis(x, np.array(centres), np.array([*norms, 1.0]), mean)[-1] ** 2  # not yet normalised
    return np.array([np.sum(squares), np.sum((x - mean) * squares)])


@dataclass
class Whole:
    """Answers for the evaluator, which sees only an outline of the data. Each answer is found once."""

    parts: Parts
    choice: Choice
    _found: dict[str, Any] = field(default_factory=dict)

    def answer(self, text: str, name: str, recipes: Sequence[Recipe], constants: Mapping[str, Any]) -> Any:
        """Return the state that a function learns, or the value of one that reads whole vectors."""
        if text not in self._found:
            find = self._value if FUNCTIONS[name].whole else self._state
            self._found[text] = find(name, recipes, constants)
        return self._found[text]

    def _outline(self, name: str, recipes: Sequence[Recipe]) -> list[Any]:
        own = [each for each in recipes if not isinstance(each, Fixed)]
        wanted = Wanted(own, [MAX_DEGREE + 1] * len(own) * (name == "poly"), [[0]] * (name in _OF_ALL_LEVELS))
        rows = outline(self.parts, self.choice, wanted)
        if not len(rows):
            raise DataError("no rows are left.")
        return values_of(recipes, rows)

    def _columns(self, recipes: Sequence[Recipe], values: Sequence[Any]) -> list[Column]:
        pairs = zip(recipes, values, strict=True)
        return [Column(self.parts, self.choice, x, j) for x, value in pairs for j in range(len(columns_of(value)))]

    def _value(self, name: str, recipes: Sequence[Recipe], constants: Mapping[str, Any]) -> Any:
        if name in ("length", "nrow"):
            return np.array([self.parts.total(partial(_size, self.choice))], float)
        single = len(recipes) == 1 and name in (*_OF_MOMENTS, "median", "quantile")
        if not single and name not in _OF_ALL_LEVELS + _OF_EXTREMES:
            raise DataError("it needs a whole column in memory, which a Dask DataFrame does not give.")
        values = self._outline(name, recipes)
        if not single:
            return FUNCTIONS[name].run(*values, **constants)
        FUNCTIONS[name].run(np.repeat(numbers(values[0]), 2), **constants)  # it checks the arguments
        (column,) = self._columns(recipes, values)
        if name in _OF_MOMENTS:
            return np.array([_OF_MOMENTS[name](column.moments())])
        probabilities = np.array([0.5]) if name == "median" else constants.get("probs")
        return column.quantiles(np.linspace(0, 1, 5) if probabilities is None else numbers(probabilities))

    def _state(self, name: str, recipes: Sequence[Recipe], constants: Mapping[str, Any]) -> dict[str, Any]:
        learn = FUNCTIONS[name].learn
        assert learn is not None
        values = self._outline(name, recipes)
        state = learn(*values, **constants)
        if name == "poly" and state["recurrences"] is not None:
            state["recurrences"] = tuple(x.recurrence(state["degree"]) for x in self._columns(recipes, values))
        elif name == "scale":
            return learn(
                *values, **_centres_and_scales([x.moments() for x in self._columns(recipes, values)], **constants)
            )
        elif name in ("bs", "ns") and constants.get("knots") is None:
            knots = state["knots"]
            if inner := knots.size - 2 * (1 + state.get("degree", 3)):
                column = Column(self.parts, self.choice, recipes[0], 0, (knots[0], knots[-1]))
                return learn(*values, **{**constants, "knots": column.quantiles(np.linspace(0, 1, inner + 2)[1:-1])})
        elif name == "bfp" and constants.get("shift") is None and state["shift"]:
            raise DataError("its shift would need every value of a Dask DataFrame's column. Give shift =.")
        return state


def _size(choice: Choice, rows: pd.DataFrame) -> int:
    return len(choice(rows))


def _centres_and_scales(moments: Sequence[Moments], center: Any = True, scale: Any = True) -> dict[str, Any]:
    center = [x.mean * center for x in moments] if isinstance(center, bool) else center
    if scale is True:
        pairs = zip(moments, np.atleast_1d(center), strict=True)
        scale = [math.sqrt((x.squares + x.size * (x.mean - c) ** 2) / max(x.size - 1, 1)) for x, c in pairs]
    return {"center": center, "scale": scale}
