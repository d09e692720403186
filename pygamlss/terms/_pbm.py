"""pbm(): a monotone P-spline."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pygamlss._arrays import Floats, Mask
from pygamlss._ext.newton import made_positive
from pygamlss._linalg import cholesky, lapack
from pygamlss.terms._controls import Settings, present, register, term_object
from pygamlss.terms._expression import Expression
from pygamlss.terms._penalty import Penalty, TermAlone
from pygamlss.terms._pspline import PSpline, basis_of, edf_for, rule_of
from pygamlss.terms._rules import HOLD, Searched, Trial, penalised_fit
from pygamlss.terms._settings import choice
from pygamlss.terms._smooth import Part

# The edf jump where a constraint comes into force, and the rule may then have no root. A lambda near that will do.
_NEAR_A_JUMP, _JUMP_WIDTH = 0.05, 2e-3  # in log(lambda)
_FAINT = 1e-13  # times the information: a ridge that keeps the straight line defined beside a term that has it too


@dataclass(frozen=True, eq=False)
class Monotone(Penalty):
    """A difference penalty on the rises between neighbouring coefficients, none of which may be negative.

    The state is log(lambda), the logarithm of the information's size, and a 1 for each rise that is held at zero.
    """

    rule: Searched
    logs = slice(0, 2)
    stiff = True

    @cached_property
    def _root(self) -> Floats:
        return np.diff(np.eye(self.rule.size), int(self.rule.order) - 1, axis=0)

    def _matrix(self, lambda_: float, scale: float, held: Floats | Mask) -> Floats:
        return lambda_ * self._root.T @ self._root + np.diag(HOLD * (scale + lambda_) * held + _FAINT * scale)

    def matrix(self, state: Floats) -> Floats:
        return self._matrix(math.exp(state[0]), math.exp(state[1]), state[2:])

    def lambdas(self, state: Floats) -> Floats:
        return np.exp(state[:1])

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        from scipy.optimize import nnls

        scale, none = term.scale / right.size or 1, np.zeros(right.size, bool)

        def held_at(lambda_: float) -> Mask:
            matrix = term.information + self._matrix(lambda_, scale, none)
            if (factor := cholesky(matrix)) is None:
                factor = np.linalg.cholesky(made_positive(matrix)).T.astype(float)
            target = lapack().dtrtrs(factor, right, trans=1)[0]
            size = float(np.abs(target).max()) or 1
            return nnls(factor / factor.max(), target / size, maxiter=30 * right.size)[0] <= 0

        # As in R, df and GCV refer to the spline without its constraints.
        constrained = self.rule.target_edf is None and self.rule.method != "GCV"

        def fit(lambda_: float) -> Trial:
            held = held_at(lambda_) if constrained else none
            b, edf, left = penalised_fit(term, right, rss, self._matrix(lambda_, scale, held))
            return Trial(edf, left, float(np.sum((self._root @ (b * ~held)) ** 2)))

        lambda_ = self.rule.choose(term, fit, self.rule.begin(term, state))
        if state is not None and constrained and abs(math.log(lambda_) - state[0]) < _NEAR_A_JUMP:
            below, above = (held_at(lambda_ * math.exp(side * _JUMP_WIDTH)) for side in (-1, 1))
            lambda_ = math.exp(state[0]) if (below != above).any() else lambda_
        # The engine may shorten the move to the new lambda, so the constraints follow the one that is in force.
        held = held_at(lambda_ if state is None else math.exp(state[0]))
        return np.concatenate([np.log([lambda_, scale]), held])


def _pbm(settings: Settings, x: Floats, df: Any = None, lambda_: Any = None, mono: Any = "up") -> PSpline:
    sign = 1.0 if choice("mono", mono, ("up", "down")) == "up" else -1.0
    settings.unused("imposes its constraints exactly", "kappa")
    basis, order = basis_of(settings, x, least_order=1)
    given = rule_of(settings, lambda_, edf_for(df, x, basis.size, order))
    rule = Searched(basis.size - 1, order=order, gcv_power=1, **given)
    part = Part(np.ones((basis.size, 1)), sign * np.tri(basis.size, basis.size - 1, -1), Monotone(rule))
    return PSpline(basis, rule.method, width=basis.size, parts=(part,), counted_df=1)


def pbm_control(
    inter: int | None = None,
    degree: int | None = None,
    order: int | None = None,
    start: float | None = None,
    quantiles: bool | None = None,
    method: str | None = None,
    k: float | None = None,
    kappa: float | None = None,
) -> dict[str, Any]:
    """Collect settings for ``pbm(control=)``. R: ``pbm.control``. They are those of `pb`; `kappa` has no effect.

    Examples
    --------
    >>> pg.pbm_control(inter=30)
    {'inter': 30}
    """
    return present(locals())


def pbm(
    x: str | Expression,
    df: float | None = None,
    lambda_: float | None = None,
    mono: str | None = None,
    control: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Expression:
    """A P-spline that never falls, or never rises, as a term object. R: ``pbm``.

    Parameters
    ----------
    mono
        "up" (the default) or "down".
    df, lambda_, control, **settings
        As for `pb`. `df` sets lambda for the spline without constraints, which may then leave fewer.

    Examples
    --------
    >>> pg.pbm("age", mono="down")
    pbm(age, mono = "down")
    """
    return term_object("pbm", x, pbm_control(**settings), df=df, lambda_=lambda_, mono=mono, control=control)


register("pbm", _pbm, pbm_control)
