"""Penalties, and the local rules by which each chooses its own strength."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._ext.smoothing import Rule, choose_lambda, ridge_edf
from pygamlss._lazy import lazy
from pygamlss._linalg import eigh, solve_semidefinite
from pygamlss.terms._criterion import Gcv, Group, Quadratic, Reml, combined

# Lambda's bounds, as multiples of the term's largest information. They make the smoothness free of y's unit.
_LEAST_LAMBDA, _MOST_LAMBDA = 1e-12, 1e8
_INFORMATION_NOISE = 1e-14  # relative to the information before the unpenalised part is taken out
_RULES = {rule.name: int(rule) for rule in Rule}


@dataclass(eq=False)
class TermAlone:
    """The weighted least-squares problem of one term by itself, with its unpenalised part solved for.

    Attributes
    ----------
    information
        B'WB of the penalised coefficients: a SciPy sparse array for a sparse smooth.
    scale
        Its trace before the unpenalised part was taken out, which sets the level of its rounding errors.
    null_size
        The dimensions of the unpenalised part.
    count
        The rows with weight.
    """

    information: Any
    scale: float
    null_size: int
    count: int

    @lazy
    def spectrum(self) -> tuple[Floats, Floats | None]:
        """The eigenvalues and eigenvectors. A sparse smooth may ask only if it is diagonal, and gets no vectors."""
        dense = isinstance(self.information, np.ndarray) and self.information.size
        values, vectors = eigh(self.information) if dense else (self.information.diagonal().copy(), None)
        values[values < _INFORMATION_NOISE * self.scale] = 0
        return values, vectors

    @lazy
    def bounds(self) -> tuple[float, float]:
        largest = (float(self._positive[-1]) if len(self._positive) else 0) or self.scale or 1
        return _LEAST_LAMBDA * largest, _MOST_LAMBDA * largest

    @lazy
    def loose_lambda(self) -> float:
        """The lambda that keeps about half of the dimensions. A search for the least smooth solution starts here."""
        return float(self._positive[len(self._positive) // 2]) if len(self._positive) else self.bounds[1]

    @lazy
    def _positive(self) -> Any:
        values, vectors = self.spectrum
        if vectors is None:
            return np.sort(values[values > 0])
        return (ascending := values.tolist())[bisect_right(ascending, 0) :]


class Linear(NamedTuple):
    """A penalty that is the sum of exp(state[k]) times `components[k]`, each a matrix or its diagonal.

    `free` says which of its lambdas a criterion for the whole model may choose.
    """

    components: Sequence[Floats]
    free: Sequence[bool]


class Penalty:
    """A quadratic penalty on a part's penalised coefficients. Its state is a vector of fixed length.

    Attributes
    ----------
    logs
        The entries of the state that are logarithms of lambdas. The engine may shorten their moves. It takes the
        others as they come, and goes on until they settle to about 1e-5.
    linear
        The penalty's structure, if it has that one.
    discrete
        The rule picks one of several models. It is applied only while one parameter moves at a time.
    stiff
        It holds some coefficients at zero with a huge weight, which would magnify their rounding errors in a score.
    own_edf
        `edf` is not the trace that `matrix` gives, so it holds under a criterion for the whole model too.
    """

    logs = slice(None)
    discrete = stiff = own_edf = False

    @property
    def linear(self) -> Linear | None:
        return None

    def beside(self, own: Floats, shared: Floats) -> "Penalty":
        """Return the penalty for one formula, given B'B and U'B for an orthonormal U of all its unpenalised columns."""
        return self

    def matrix(self, state: Floats) -> Any:
        """Return the penalty matrix, or only its diagonal when it is diagonal. A sparse smooth's may be sparse."""
        assert self.linear is not None
        return combined(Group(slice(None), self.linear.components).weighted(state))

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        """Apply the local rule: choose the state, starting from `state` or, for None, afresh.

        `right` is B'Wr for the partial residuals r, and `rss` is r'Wr, both without the unpenalised part.
        """
        raise TypeError(f"{type(self).__name__} must define update().")

    def edf(self, term: TermAlone, state: Floats) -> float:
        """Return the effective degrees of freedom of the part alone, with its unpenalised dimensions."""
        penalised = term.information + as_matrix(self.matrix(state))
        return term.null_size + float(solve_semidefinite(penalised, term.information).trace())

    def lambdas(self, state: Floats) -> Floats:
        """Return the smoothing parameters to report."""
        return np.exp(state[self.logs])


def as_matrix(matrix: Floats) -> Floats:
    return np.diag(matrix) if matrix.ndim == 1 else matrix


@dataclass(frozen=True, eq=False)
class Several(Penalty):
    """A sum of penalties, each with its lambda, as in a tensor product. Diagonal ones keep any lambdas accurate.

    Attributes
    ----------
    components
        Matrices or their diagonals, whose sum has full rank.
    lambdas_given
        For each, its lambda, or None to have it chosen.
    method, gamma
        The local rule, "REML" or "GCV" for the part alone, and the factor by which it inflates the edf.
    """

    components: tuple[Floats, ...]
    lambdas_given: tuple[float | None, ...]
    method: str = "REML"
    gamma: float = 1

    @property
    def linear(self) -> Linear:
        return Linear(self.components, [each is None for each in self.lambdas_given])

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        groups = [Group(slice(0, right.size), self.components)]
        quadratic = Quadratic(rss, right, np.zeros(right.size), term.information, term.information, groups)
        start = state if state is not None else quadratic.opening if self.method == "GCV" else quadratic.balanced - 3
        start = np.array(
            [x if given is None else _log(given) for x, given in zip(start, self.lambdas_given, strict=True)]
        )
        if self.method == "GCV":
            return quadratic.search(Gcv(term.count, self.gamma, term.null_size), start, self.linear.free)
        return quadratic.minimise(Reml.normal(term.count / self.gamma - term.null_size), start, self.linear.free)


def _lambda(state: Floats) -> float:
    return math.exp(min(state.item(0), 709))  # a search that has gone astray may be beyond the largest number


def _log(lambda_: float) -> float:
    return math.log(max(lambda_, 1e-300))


@dataclass(frozen=True)
class Ridge(Penalty):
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

    @property
    def linear(self) -> Linear:
        untouched = (self.lambda_, self.target_edf, self.max_edf) == (None,) * 3 and self.method == "ML"
        return Linear([np.ones(self.size)], [untouched])

    def matrix(self, state: Floats) -> Floats:
        matrix = np.empty(self.size)
        matrix.fill(_lambda(state))
        return matrix

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        if self.lambda_ is not None:
            return np.array([_log(self.lambda_)])
        (values, vectors), free = term.spectrum, term.null_size
        start = (self.start or term.loose_lambda) if state is None else _lambda(state)
        if self.target_edf is not None:
            rule = _RULES["DF"], self.target_edf - free, math.inf
        else:
            rule = _RULES[self.method], self.k, math.inf if self.max_edf is None else self.max_edf - free
        directions = None if vectors is None else vectors.T
        return np.array(
            [_log(choose_lambda(*rule, values, directions, right, rss, term.count, free, start, *term.bounds))]
        )

    def edf(self, term: TermAlone, state: Floats) -> float:
        return term.null_size + ridge_edf(term.spectrum[0], _lambda(state))


def split_penalty(root: Floats) -> tuple[Floats, Floats]:
    """For the penalty |root b|^2, return a basis of its null space, and one in which it is the identity."""
    _, values, vectors = np.linalg.svd(root)
    rank = int(np.sum(values > 1e-11 * values[0]))
    return vectors[rank:].T, vectors[:rank].T / values[:rank]
