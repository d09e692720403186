"""pbz(): a P-spline that can shrink to a constant, and so leave the model."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.terms._controls import Settings, present, register, term_object
from pygamlss.terms._expression import Expression
from pygamlss.terms._penalty import Linear, Penalty, TermAlone
from pygamlss.terms._pspline import PSpline, basis_of, edf_for, rule_of
from pygamlss.terms._rules import Searched, Trial, follow, penalised_fit
from pygamlss.terms._settings import number
from pygamlss.terms._smooth import Part, Solved

# With both penalties, R's rule drives the first lambda to an absolute bound, which leaves 0.002 to 0.02 edf of
# curvature in typical data. This bound does the same in any unit.
_LEFTOVER = 0.005
# A second lambda this far above its bound is in force. It stays for one more edf, lest a term at the limit swing.
_IN_FORCE = 1e4
_MAX_ROUNDS, _SETTLED = 20, 1e-6  # of the alternation between the two lambdas; in their logarithms


@dataclass(frozen=True, eq=False)
class Shrinking(Penalty):
    """The usual penalty, which a second one on first differences joins when it leaves no more than `limit` edf.

    In the basis of the penalised space, the first is the diagonal `roughness` and the second is the identity.
    """

    rule: Searched
    roughness: Floats
    limit: float
    second_start: float | None

    @property
    def linear(self) -> Linear:
        return Linear([self.roughness, np.ones(self.roughness.size)], [self.rule.linear.free[0]] * 2)

    def lambdas(self, state: Floats) -> Floats:
        return np.exp(state[:1])

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        rule, (least, most) = self.rule, term.bounds

        def fit(first: float, second: float, which: int = 0) -> Trial:
            b, edf, left = penalised_fit(term, right, rss, first * self.roughness + second)
            return Trial(edf, left, float(b @ (b if which else self.roughness * b)))

        first = rule.choose(term, lambda x: fit(x, least), rule.begin(term, state))
        joined = state is not None and math.exp(state[1]) > _IN_FORCE * least
        if rule.lambda_ is not None or rule.target_edf is not None or fit(first, least).edf > self.limit + joined:
            return np.log([first, least])
        second = math.exp(state[1]) if state is not None and joined else self.second_start or term.loose_lambda
        if rule.method != "ML":
            return np.log([first, rule.choose(term, lambda x: fit(first, x, 1), second)])

        def pull(first: float, second: float, which: int) -> float:
            """R's rule for either lambda: the edf are those that it would leave by itself, less the constant."""
            edf, left, roughness = fit(first, second, which)
            alone = (fit(0, second) if which else fit(first, least)).edf
            return (alone - 1) * left / max(term.count - edf, 1) - (second if which else first) * roughness

        straight = follow(lambda x: fit(x, least).edf - rule.order - _LEFTOVER, first, least, most)
        for _ in range(_MAX_ROUNDS):
            before = first, second
            first = follow(lambda x, other=second: pull(x, other, 0), first, least, straight)  # type: ignore[misc]
            second = follow(lambda x, other=first: pull(other, x, 1), second, least, most)  # type: ignore[misc]
            if np.abs(np.log([first, second]) - np.log(before)).max() < _SETTLED:
                break
        return np.log([first, second])


@dataclass(frozen=True, eq=False)
class ShrinkingSpline(PSpline):
    def details(self, solved: Solved) -> Mapping[str, Any]:
        return {**super().details(solved), "lambda2": math.exp(solved.states[0][1])}


def _pbz(settings: Settings, x: Floats, df: Any = None, lambda_: Any = None) -> PSpline:
    basis, order = basis_of(settings, x, least_order=2)
    start = settings.get("start")
    first, second = start if isinstance(start, list) and len(start) == 2 else (start, None)
    if df is not None or lambda_ is not None:
        settings.unused("has its smoothness given", "lim")
    settings = replace(settings, given={**settings.given, "start": first})
    size = basis.size - 1
    rule = Searched(size, order=order, **rule_of(settings, lambda_, edf_for(df, x, basis.size, order)))
    _, values, vectors = np.linalg.svd(np.diff(np.eye(size), order - 1, axis=0))
    second = None if second is None else number("start", second, 0, above=True)
    penalty = Shrinking(rule, np.pad(values**2, (0, order - 1)), number("lim", settings.get("lim", 3), 0), second)
    part = Part(np.ones((basis.size, 1)), np.tri(basis.size, size, -1) @ vectors.T, penalty)
    return ShrinkingSpline(basis, rule.method, width=basis.size, parts=(part,), counted_df=1)


def pbz_control(
    inter: int | None = None,
    degree: int | None = None,
    order: int | None = None,
    start: Sequence[float] | None = None,
    quantiles: bool | None = None,
    method: str | None = None,
    k: float | None = None,
    lim: float | None = None,
) -> dict[str, Any]:
    """Collect settings for ``pbz(control=)``. R: ``pbz.control``. `pbz` describes them, and takes them directly too.

    Examples
    --------
    >>> pg.pbz_control(lim=4)
    {'lim': 4}
    """
    return present(locals())


def pbz(
    x: str | Expression,
    df: float | None = None,
    lambda_: float | None = None,
    control: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Expression:
    """A P-spline that shrinks to a constant when `x` has no effect, as a term object. R: ``pbz``.

    Parameters
    ----------
    df, lambda_, control
        As for `pb`.
    **settings
        Those of `pb`, and ``lim`` (3): at that many edf or fewer, the slope is penalised too. ``start`` may give
        both lambdas.

    Examples
    --------
    >>> pg.pbz("x", method="GAIC")
    pbz(x, method = "GAIC")
    """
    return term_object("pbz", x, pbz_control(**settings), df=df, lambda_=lambda_, control=control)


register("pbz", _pbz, pbz_control)
