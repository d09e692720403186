"""ri(): ridge, lasso and other Lp penalties on standardised columns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._linalg import solve_semidefinite
from pygamlss.terms._block import Block
from pygamlss.terms._controls import Settings, column, present
from pygamlss.terms._expression import Call, Expression, call, var
from pygamlss.terms._kinds import SMOOTH_KINDS, Input, Plan, Reader
from pygamlss.terms._limits import check_columns
from pygamlss.terms._penalty import Penalty, Ridge, TermAlone, split_penalty
from pygamlss.terms._pspline import rule_of
from pygamlss.terms._rules import Searched, Trial, penalised_fit, ridge_fit
from pygamlss.terms._settings import number, whole
from pygamlss.terms._smooth import Grouping, Part, Smooth, Solved, Variable

_LOOSE = 1e-2  # the search for lambda starts where it shrinks a typical coefficient by about this share
_R_START, _R_STEPS, _R_LAST_MOVE = 10, 20, 1e-4  # of R's iteration for the ridge's lambda
_NEAR_THE_ROOT = 0.05  # in log(lambda)


@dataclass(frozen=True)
class _StoppedAsR(Ridge):
    """Local maximum likelihood, stopped where R stops so that a ported script keeps its numbers.

    R starts afresh each time and ends at an absolute change in lambda, so it never reaches the root. For some units of
    the response it ends far away, and then the root is taken.
    """

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        root, fit, lambda_ = (
            super().update(term, right, rss, state),
            ridge_fit(term, right, rss),
            self.start or _R_START,
        )
        for step in range(1, _R_STEPS + 1):
            edf, left, roughness = fit(lambda_)
            if not (roughness and left and term.null_size < edf < term.count):
                return root
            following = left / (term.count - edf) * (edf - term.null_size) / roughness
            if abs(following - lambda_) < _R_LAST_MOVE or step == _R_STEPS:
                break
            lambda_ = following
        return np.log([lambda_]) if abs(math.log(lambda_) - root[0]) < _NEAR_THE_ROOT else root


@dataclass(frozen=True)
class PowerPenalty(Penalty):
    """Lambda times the sum of w b^2, with w = 1 / (|b|^(2 - power) + kappa^2) at the solution.

    The state is log(lambda) and each log(w).
    """

    rule: Searched
    power: float
    kappa: float
    iterations: int
    tolerance: float
    logs = slice(0, 1)
    stiff = True

    def matrix(self, state: Floats) -> Floats:
        return np.exp(state[0] + state[1:])

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        def fit(lambda_: float) -> Trial:
            weights = self._weights(term, right, rss, lambda_)
            b, edf, left = penalised_fit(term, right, rss, lambda_ * weights)
            return Trial(edf, left, float(weights @ b**2))

        if self.rule.target_edf is not None:  # as in R, df gives the lambda of the ridge
            lambda_ = math.exp(self.rule.update(term, right, rss, state)[0])
        else:
            typical = float(np.abs(right).sum()) / (term.scale or 1)
            start = self.rule.start or _LOOSE * term.loose_lambda * typical ** (2 - self.power)
            any_left = state is not None and self.edf(term, state) > term.null_size + _LOOSE
            lambda_ = self.rule.choose(term, fit, self.rule.begin(term, state) if any_left else start)
        return np.log([lambda_, *self._weights(term, right, rss, lambda_)])

    def _weights(self, term: TermAlone, right: Floats, rss: float, lambda_: float) -> Floats:
        if self.power == 1:
            return 1 / (np.abs(_lasso(term, right, rss, lambda_)) + self.kappa**2)
        b, weights = np.zeros(right.size), np.ones(right.size)
        for _ in range(self.iterations):
            last, b = b, solve_semidefinite(term.information + np.diag(lambda_ * weights), right)
            weights = 1 / (np.abs(b) ** (2 - self.power) + self.kappa**2)
            if np.abs(b - last).max() < self.tolerance:
                break
        return weights


def _lasso(term: TermAlone, right: Floats, rss: float, lambda_: float) -> Floats:
    """Minimise RSS / 2 + lambda |b|, exactly.

    Its fit is the shortest one that leaves no score above lambda. That is a least-distance problem, whose
    multipliers come from non-negative least squares (Lawson and Hanson, 1974, chapter 23).
    """
    from scipy.optimize import nnls

    if lambda_ >= np.abs(right).max():
        return np.zeros(right.size)
    values, vectors = term.spectrum
    length, size = math.sqrt(values.max()), math.sqrt(rss) or 1
    root = (vectors * np.sqrt(values)).T / length
    margins = np.concatenate([right - lambda_, -right - lambda_]) / (length * size)
    target = np.append(np.zeros(right.size), 1)
    u = nnls(np.vstack([np.hstack([root, -root]), margins]), target, maxiter=60 * right.size)[0]
    return (u[: right.size] - u[right.size :]) * size / (length * (1 - margins @ u))


@dataclass(frozen=True, eq=False)
class Shrunken(Smooth):
    names: tuple[str, ...]
    centres: Floats
    spreads: Floats
    power: float

    def blocks(self, *variables: Any) -> Sequence[Block]:
        return [
            Block(None, np.ascontiguousarray((np.column_stack(variables) - self.centres) / self.spreads), self.width)
        ]

    def details(self, solved: Solved) -> Mapping[str, Any]:
        named = {"coef": solved.coefficients, "centres": self.centres, "scales": self.spreads}
        return {name: pd.Series(values, list(self.names)) for name, values in named.items()} | {"Lp": self.power}


def _shrunken(variables: Sequence[Variable], names: Sequence[str], settings: Settings) -> Shrunken:
    if any(isinstance(x, Grouping) for x in variables):
        raise TypeError("X must be numeric, not a factor")
    columns = np.column_stack(variables)  # type: ignore[arg-type]
    size = columns.shape[1]
    check_columns(size)
    names = names if len(names) == size else [str(j + 1) for j in range(size)]
    if (flat := np.ptp(columns, axis=0) == 0).any():
        raise ValueError(f"the column {names[int(np.argmax(flat))]} is constant, so it cannot be standardised")
    order, power = whole("order", settings.get("order", 0), 0, size - 1), number("Lp", settings.get("Lp", 2), 0, 2)
    edf = None if settings.get("df") is None else number("df", settings.get("df"), order, size)
    rule = rule_of(settings, settings.get("lambda_"), edf, methods=("ML", "GAIC"))
    if power in (1, 2):
        settings.unused(f"is solved exactly for Lp = {power:g}", "iter", "c_crit", *["kappa"] * (power == 2))
    by_likelihood = (edf, rule["lambda_"], rule["method"]) == (None, None, "ML")
    penalty: Penalty = (_StoppedAsR if by_likelihood else Ridge)(size - order, **rule)
    if power != 2:
        penalty = PowerPenalty(
            Searched(size - order, order=order, **rule),
            power,
            number("kappa", settings.get("kappa", 1e-5), 0, above=True),
            whole("iter", settings.get("iter", 100), 1),
            number("c.crit", settings.get("c_crit", 1e-6), 0, above=True),
        )
    differences = np.diff(np.eye(size), order, axis=0)  # these are the penalised coefficients
    parts = (Part(split_penalty(differences)[0], np.linalg.pinv(differences).astype(float), penalty),)
    centres, spreads = columns.mean(axis=0), columns.std(axis=0, ddof=1)
    return Shrunken(tuple(names), centres, spreads, power, width=size, parts=parts, counted_df=1, orthogonal=False)


def _plan(node: Call, reader: Reader) -> Plan:
    arguments, _ = reader.arguments(node, ri)
    matrix, listed = arguments.pop("X", None), arguments.pop("x_vars", None)
    if matrix is not None and listed is None:
        bound = isinstance(matrix, Call) and matrix.function == "cbind"
        names = [name or x.text for name, x in zip(matrix.names, matrix.arguments, strict=True)] if bound else []  # type: ignore[attr-defined]
        inputs = [Input(matrix, "any")]
    elif listed is not None and matrix is None:
        names = reader.constant(listed)
        names = names if isinstance(names, list) else [names]
        if not names or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
            raise TypeError("x.vars must be the names of columns, each once")
        inputs = [Input(var(name)) for name in names]
    else:
        raise TypeError("give either the matrix X or the names x.vars")
    settings = Settings("ri", present({name: reader.constant(value) for name, value in arguments.items()}))
    return Plan(inputs, lambda *variables: _shrunken(variables, names, settings))


def ri(
    X: str | Expression | None = None,
    x_vars: Sequence[str] | None = None,
    df: float | None = None,
    lambda_: float | None = None,
    method: str | None = None,
    order: int | None = None,
    start: float | None = None,
    Lp: float | None = None,
    kappa: float | None = None,
    iter: int | None = None,
    c_crit: float | None = None,
    k: float | None = None,
) -> Expression:
    """Ridge or lasso regression on standardised columns, as a term object. R: ``ri``.

    Parameters
    ----------
    X, x_vars
        A matrix, or the names of columns.
    df, lambda_
        The edf of the ridge, or the smoothing parameter. By default `method` chooses, from the lambda `start`.
    method, k
        "ML", or "GAIC" with the penalty `k` (2).
    order
        Penalise the differences of this order (0) between the coefficients.
    Lp
        The power in the penalty, from 0 to 2: 2 (the default) for the ridge, and 1 for the lasso.
    kappa
        A coefficient that the lasso removes is about the square of this (1e-5).
    iter, c_crit
        For powers other than 1 and 2, the most reweightings (100), and the change that ends them (1e-6).

    Examples
    --------
    >>> pg.ri(x_vars=["a", "b", "c"], Lp=1)
    ri(x.vars = c("a", "b", "c"), Lp = 1)
    """
    return call("ri", **present({**locals(), "X": column(X)}))


SMOOTH_KINDS["ri"] = _plan
