"""Penalties, and the local rules by which each chooses its own strength."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._ext.smoothing import Rule, choose_lambda
from pygamlss._linalg import eigh

# Lambda's bounds, as multiples of the term's largest information. They make the smoothness free of y's unit.
_LEAST_LAMBDA, _MOST_LAMBDA = 1e-12, 1e8
_INFORMATION_NOISE = 1e-14  # relative to the information before the unpenalised part is taken out


@dataclass(frozen=True)
class TermAlone:
    """The weighted least-squares problem of one term by itself, with its unpenalised part solved for.

    Attributes
    ----------
    information
        B'WB of the penalised coefficients.
    scale
        Its trace before the unpenalised part was taken out, which sets the level of its rounding errors.
    null_size
        The dimensions of the unpenalised part.
    count
        The rows with weight.
    """

    information: Floats
    scale: float
    null_size: int
    count: int

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        values, vectors = eigh(self.information)
        values[values < _INFORMATION_NOISE * self.scale] = 0
        return values, vectors

    @cached_property
    def bounds(self) -> tuple[float, float]:
        largest = float(self.spectrum[0].max() or self.scale or 1)
        return _LEAST_LAMBDA * largest, _MOST_LAMBDA * largest

    @cached_property
    def loose_lambda(self) -> float:
        """The lambda that keeps about half of the dimensions. A search for the least smooth solution starts here."""
        positive = np.sort(self.spectrum[0][self.spectrum[0] > 0])
        return float(positive[positive.size // 2]) if positive.size else self.bounds[1]


class Penalty(Protocol):
    """A quadratic penalty on a term's penalised coefficients. Its state is a vector, usually of log(lambda)."""

    def matrix(self, state: Floats) -> Floats:
        """Return the penalty matrix, or only its diagonal when it is diagonal."""

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        """Choose the state, starting from `state` or, for None, afresh.

        `right` is B'Wr for the partial residuals r, and `rss` is r'Wr.
        """

    def edf(self, term: TermAlone, state: Floats) -> float:
        """Return the effective degrees of freedom of the term alone, with its unpenalised part."""


@dataclass(frozen=True)
class Ridge:
    """Lambda times the identity. Every single quadratic penalty is this, in the basis that `split_penalty` gives.

    Attributes
    ----------
    size
        The penalised coefficients.
    method, k
        The local rule, and the price of a degree of freedom in GAIC or GCV.
    lambda_, target_edf
        Either one replaces the rule.
    max_edf
        A bound on what the rule may choose.
    start
        Where the rule's search begins.
    """

    size: int
    method: str = "ML"
    k: float = 2.0
    lambda_: float | None = None
    target_edf: float | None = None
    max_edf: float | None = None
    start: float | None = None

    def matrix(self, state: Floats) -> Floats:
        return np.full(self.size, np.exp(state[0]))

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        if self.lambda_ is not None:
            return np.log([max(self.lambda_, np.finfo(float).tiny)])
        values, vectors = term.spectrum
        right = (right @ vectors) * (values > 0)

        def solve(rule: Rule, setting: float, start: float) -> float:
            return choose_lambda(rule, setting, values, right, rss, term.count, term.null_size, start, *term.bounds)

        lambda_ = (self.start or term.loose_lambda) if state is None else np.exp(state[0])
        if self.target_edf is not None:
            return np.log([solve(Rule.DF, self.target_edf - term.null_size, lambda_)])
        lambda_ = solve(Rule[self.method], self.k, lambda_) if values.any() else term.bounds[1]
        if self.max_edf is not None:
            lambda_ = max(lambda_, solve(Rule.DF, self.max_edf - term.null_size, lambda_))
        return np.log([lambda_])

    def edf(self, term: TermAlone, state: Floats) -> float:
        values = term.spectrum[0]
        return term.null_size + float((values / (values + np.exp(state[0]))).sum())


def split_penalty(root: Floats) -> tuple[Floats, Floats]:
    """For the penalty |root b|^2, return a basis of its null space, and one in which it is the identity."""
    _, values, vectors = np.linalg.svd(root)
    rank = int(np.sum(values > 1e-11 * values[0]))
    return vectors[rank:].T, vectors[:rank].T / values[:rank]
