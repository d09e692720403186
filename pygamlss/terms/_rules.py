"""The local rules for a penalty that `Ridge`'s compiled search does not cover, such as one with constraints."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import solve_semidefinite
from pygamlss.terms._penalty import Ridge, TermAlone, as_matrix

HOLD = 1e12  # a penalty of this many times its information holds a coefficient at zero
_FIRST_STRIDE, _STRIDE = 0.02, 0.7  # in log(lambda). A search that starts beside its root must not step over it
_ROOT_TOLERANCE = 1e-9
_PAST_A_JUMP = 1e-6  # a rule may change sign at a jump, and must then always end on the same side of it
_DIFFERENCE = 1e-3  # in log(lambda), for the slope of a criterion
UNIT_VARIANCE = ("ML-1", "EM")  # two iterations with one fixed point: ML with the working variance taken as 1


class Trial(NamedTuple):
    """A term's fit at one lambda. `roughness` is what lambda multiplies in the penalty."""

    edf: float
    rss: float
    roughness: float


def penalised_fit(term: TermAlone, right: Floats, rss: float, penalty: Floats) -> tuple[Floats, float, float]:
    """Return the coefficients, the edf and the RSS of a term alone."""
    solved = solve_semidefinite(term.information + as_matrix(penalty), np.column_stack([term.information, right]))
    b = solved[:, -1]
    return b, term.null_size + float(solved.trace()), max(rss - float(b @ (2 * right - term.information @ b)), 0)


def ridge_fit(term: TermAlone, right: Floats, rss: float) -> Callable[[float], Trial]:
    """Return the fit of a term alone as a function of lambda, when the penalty is lambda times the identity."""
    values, vectors = term.spectrum
    squares = ((right if vectors is None else right @ vectors) * (values > 0)) ** 2

    def fit(lambda_: float) -> Trial:
        sizes = squares / (values + lambda_) ** 2
        edf = term.null_size + float((values / (values + lambda_)).sum())
        return Trial(edf, max(rss - float(sizes @ (values + 2 * lambda_)), 0), float(sizes.sum()))

    return fit


def follow(pull: Callable[[float], float], start: float, low: float, high: float) -> float:
    """Return the first lambda at which `pull` changes sign, going up from `start` if it is positive, or else down."""
    from scipy.optimize import brentq

    near = math.log(min(max(start, low), high))
    rising = pull(math.exp(near)) > 0
    bound, stride = math.log(high if rising else low), _FIRST_STRIDE
    while near != bound:
        far = min(near + stride, bound) if rising else max(near - stride, bound)
        if (pull(math.exp(far)) > 0) != rising:
            root = brentq(lambda x: pull(math.exp(x)), near, far, xtol=_ROOT_TOLERANCE, disp=False)
            return math.exp(root + _PAST_A_JUMP)
        near, stride = far, min(4 * stride, _STRIDE)
    return high if rising else low


@dataclass(frozen=True)
class Searched(Ridge):
    """`Ridge`'s settings, with rules that need only the fit at each lambda.

    Attributes
    ----------
    order
        The edf that local maximum likelihood takes to be unpenalised.
    gcv_power
        Of the denominator of GCV. R leaves out the square in some terms.
    """

    order: float = 0
    gcv_power: float = 2

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        if self.lambda_ is not None or self.target_edf is not None:
            return super().update(term, right, rss, state)
        return np.log([self.choose(term, ridge_fit(term, right, rss), self.begin(term, state))])

    def begin(self, term: TermAlone, state: Floats | None) -> float:
        return (self.start or term.loose_lambda) if state is None else math.exp(state[0])

    def choose(self, term: TermAlone, fit: Callable[[float], Trial], start: float) -> float:
        """Return the lambda that was given, or that has the given edf, or that the method chooses."""
        if self.lambda_ is not None:
            return max(self.lambda_, 1e-300)

        def with_edf(edf: float) -> float:
            return follow(lambda x: fit(x).edf - edf, start, *term.bounds)

        if self.target_edf is not None:
            return with_edf(self.target_edf)
        lambda_ = follow(lambda x: self.pull(term, fit, x), start, *term.bounds)
        return with_edf(self.max_edf) if self.max_edf is not None and fit(lambda_).edf > self.max_edf else lambda_

    def pull(self, term: TermAlone, fit: Callable[[float], Trial], lambda_: float) -> float:
        """Return a number that is positive where the method wants more smoothing."""
        if self.method in ("GAIC", "GCV"):
            below, above = (self._criterion(term, fit(lambda_ * math.exp(x))) for x in (-_DIFFERENCE, _DIFFERENCE))
            return below - above if below < math.inf else 1
        edf, rss, roughness = fit(lambda_)
        if edf >= term.count or not roughness:
            return 1
        variance = 1 if self.method in UNIT_VARIANCE else rss / (term.count - edf)
        return (edf - self.order) * variance - lambda_ * roughness

    def _criterion(self, term: TermAlone, trial: Trial) -> float:
        if self.method == "GAIC":
            return trial.rss + self.k * trial.edf
        left = 1 - self.k * trial.edf / term.count
        return trial.rss / left**self.gcv_power if left > 0 else math.inf
