"""fp(): the fractional polynomial that fits best (Royston and Altman, 1994)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._linalg import unit_scale
from pygamlss.terms._block import Block
from pygamlss.terms._controls import term_object
from pygamlss.terms._expression import Expression
from pygamlss.terms._kinds import SMOOTH_KINDS, BySignature
from pygamlss.terms._penalty import Penalty, TermAlone
from pygamlss.terms._pspline import distinct_values
from pygamlss.terms._rules import HOLD
from pygamlss.terms._settings import number, whole
from pygamlss.terms._smooth import Part, Smooth, Solved

_POWERS = (-2, -1, -0.5, 0, 0.5, 1, 2, 3)
_FAINT = 1e-13  # times the information: keeps a column defined when other columns span it
_TIE = 1e-10  # as a share of the RSS: a choice that gains less does not replace the present one


def shift_and_scale(x: Floats, shift: Any, scale: Any) -> tuple[float, float]:
    """Return those given, or else R's: a shift by the least gap past zero, and the range's power of ten."""
    low, high = float(x.min()), float(x.max())
    if low == high:
        raise ValueError("x has a single distinct value")
    if shift is None:
        shift = 0 if low > 0 else float(np.diff(np.unique(x)).min()) - low
    scale = 10.0 ** math.trunc(math.log10(high - low)) if scale is None else scale
    return number("shift", shift), number("scale", scale, 0, above=True)


def power_columns(x: Floats, powers: Sequence[float]) -> list[Floats]:
    """Return x to each power. 0 stands for the logarithm, and a repeated power gains a factor of it."""
    columns: list[Floats] = []
    with np.errstate(all="ignore"):
        log = np.log(x)
        for j, power in enumerate(powers):
            columns.append(columns[-1] * log if j and power == powers[j - 1] else x**power if power else log)
    return columns


@cache
def _choices(npoly: int) -> Positions:
    """For each choice of powers, its columns among the candidates, which are each power `npoly` times over."""
    choices = combinations_with_replacement(range(len(_POWERS)), npoly)
    return np.array([[k * npoly + each[:j].count(k) for j, k in enumerate(each)] for each in choices])


@dataclass(frozen=True)
class BestPowers(Penalty):
    """Holds all candidate columns at zero but the `npoly` that leave the least weighted squares.

    The state is the logarithm of the information's size, and the number of the choice.
    """

    npoly: int
    logs = slice(0, 1)
    discrete = stiff = own_edf = True

    def chosen(self, state: Floats) -> Positions:
        return _choices(self.npoly)[round(state[1])]

    def matrix(self, state: Floats) -> Floats:
        diagonal = np.full(len(_POWERS) * self.npoly, HOLD)
        diagonal[self.chosen(state)] = _FAINT
        return diagonal * math.exp(state[0])

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        choices, unit = _choices(self.npoly), unit_scale(term.information)
        grams = (term.information * unit * unit[:, None])[choices[:, :, None], choices[:, None, :]]
        rights = (right * unit)[choices]
        solved = (np.linalg.pinv(grams, _FAINT, hermitian=True) @ rights[..., None])[..., 0]
        gains = (solved * rights).sum(axis=1)
        if state is not None:
            gains[round(state[1])] += _TIE * rss
        return np.array([math.log(term.scale / right.size or 1), np.argmax(gains)])

    def edf(self, term: TermAlone, state: Floats) -> float:
        return term.null_size + 2 * self.npoly  # a coefficient and a power for each

    def lambdas(self, state: Floats) -> Floats:
        return state[:0]


@dataclass(frozen=True, eq=False)
class FractionalPolynomial(Smooth):
    """A constant and all candidate columns, which are stored less their `centres` and over their `spreads`."""

    choice: BestPowers
    shift: float
    scale: float
    centres: Floats
    spreads: Floats

    @property
    def from_outline(self) -> bool:
        return not self.shift  # R's shift is the least gap between any two values

    def blocks(self, *variables: Any) -> Sequence[Block]:
        x = (variables[0] + self.shift) / self.scale
        columns = (_candidates(np.where(x > 0, x, np.nan), self.choice.npoly) - self.centres) / self.spreads
        return [Block(None, np.column_stack([np.ones(x.size), columns]), self.width)]

    def details(self, solved: Solved) -> Mapping[str, Any]:
        npoly, chosen = self.choice.npoly, self.choice.chosen(solved.states[0])
        slopes = solved.coefficients[1:][chosen] / self.spreads[chosen]
        constant = solved.constant + solved.coefficients[0] - slopes @ self.centres[chosen]
        names = ["x.fp"] if npoly == 1 else [f"x.fp{j + 1}" for j in range(npoly)]
        coef, power = pd.Series([constant, *slopes], ["(Intercept)", *names]), np.array(_POWERS)[chosen // npoly]
        text = f"Powers {' '.join(f'{p:g}' for p in power)} of (x + {self.shift:g}) / {self.scale:g}"
        return {"coef": coef, "power": power, "shift": self.shift, "scale": self.scale, "description": text}


def _candidates(x: Floats, npoly: int) -> Floats:
    return np.column_stack(power_columns(x, [power for power in _POWERS for _ in range(npoly)]))


def _fp(x: Floats, npoly: Any = 2, shift: Any = None, scale: Any = None) -> FractionalPolynomial:
    choice = BestPowers(whole("npoly", npoly, 1, 3))
    shift, scale = shift_and_scale(x, shift, scale)
    if x.min() + shift <= 0:
        raise ValueError(f"x + shift must be positive, but its least value is {x.min() + shift:g}")
    distinct_values(x, choice.npoly + 1, choice.npoly + 1)
    columns = _candidates((x + shift) / scale, choice.npoly)
    spreads, same = columns.std(axis=0), np.eye(1 + columns.shape[1])
    return FractionalPolynomial(
        choice,
        shift,
        scale,
        columns.mean(axis=0),
        np.where(spreads > 0, spreads, 1),
        width=len(same),
        parts=(Part(same[:, :1], same[:, 1:], choice),),
        counted_df=1,
    )


def fp(
    x: str | Expression, npoly: int | None = None, shift: float | None = None, scale: float | None = None
) -> Expression:
    """The best fractional polynomial of `x`, as a term object. R: ``fp``.

    Parameters
    ----------
    npoly
        How many powers (1, 2 or 3; by default 2) to choose from -2, -1, -0.5, 0, 0.5, 1, 2 and 3. Each costs two
        degrees of freedom.
    shift, scale
        The powers are of ``(x + shift) / scale``. By default that is positive, with a range near 1.

    Examples
    --------
    >>> pg.getSmo(pg.gamlss(pg.Formula("bmi", pg.fp("age")), data=growth)).power.size
    2
    """
    return term_object("fp", x, {}, npoly=npoly, shift=shift, scale=scale)


def bfp(
    x: str | Expression, powers: Sequence[float] | None = None, shift: float | None = None, scale: float | None = None
) -> Expression:
    """The columns of a fractional polynomial with given powers, as a linear term object. R: ``bfp``.

    Parameters
    ----------
    powers
        By default 1 and 2. 0 stands for the logarithm, and a repeated power is multiplied by it.
    shift, scale
        As for `fp`.

    Examples
    --------
    >>> pg.bfp("x", powers=[0.5, 0.5, 2])
    bfp(x, powers = c(0.5, 0.5, 2))
    """
    return term_object("bfp", x, {}, powers=powers, shift=shift, scale=scale)


SMOOTH_KINDS["fp"] = BySignature(_fp)
