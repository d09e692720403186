"""The d, p, q and r functions of a law, on checked arrays."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import first_few
from pygamlss.families._algebra import Expr, Kernel, Probability, derivative, exp, log, logaddexp, logit, minimum, where
from pygamlss.families._domains import CLOSED_UNIT, Domain
from pygamlss.families._law import Law, working_weight
from pygamlss.families._quantiles import closed_form, known, quantiles
from pygamlss.families._standard import NORMAL

_LOG_PROBABILITIES = Domain(-math.inf, 0, closed_low=True, closed_high=True)
# A count's quantile allows for these errors in p, so that q(p(y)) is y.
_CDF_ERROR = 1e-12
_ROUNDING = 2.0**-52

_TINY = np.finfo(float).tiny  # the least number with all its digits


def checked(law: Law, name: str, value: Any, domain: Domain | None = None) -> Floats:
    """Return `value` as an array of floats, or say why it cannot be the argument `name`."""
    raw = np.asarray(value)
    try:
        kind = raw.dtype.kind
        if kind not in "biufO" or value is None or (kind == "O" and any(isinstance(x, str) for x in raw.flat[:1])):
            raise TypeError
        x = (
            value.to_numpy(float, na_value=np.nan)
            if kind == "O" and hasattr(value, "isna")
            else raw.astype(float, copy=False)
        )
    except (TypeError, ValueError):
        raise TypeError(
            f"{law.name}: {name} must be numeric, not {first_few(map(repr, raw.ravel()[:6].tolist()))}."
        ) from None
    if domain is not None and (outside := domain.excludes(x)).any():
        place = f" at position {first_few(np.flatnonzero(outside))}" if x.size > 1 else ""
        raise ValueError(f"{law.name}: {name} must lie in {domain}, but is {first_few(x[outside])}{place}.")
    return x


def checked_arguments(law: Law, values: Mapping[str, Any], **first: Floats) -> list[Floats]:
    """Check each argument against its domain, and all of them against each other."""
    arrays = {name: checked(law, name, values[name], each.domain) for name, each in law.arguments.items()}
    try:
        np.broadcast_shapes(*(x.shape for x in (first | arrays).values()))
    except ValueError:
        shapes = ", ".join(f"{name} {x.shape}" for name, x in (first | arrays).items() if x.ndim)
        raise ValueError(f"{law.name}: these shapes do not broadcast: {shapes}.") from None
    arguments = list(arrays.values())
    if constraint := law.compiled("constraint", lambda: _constraint(law)):
        broken, words = constraint
        if broken(*arguments).any():
            raise ValueError(f"{law.name}: {words}.")
    return arguments


def _constraint(law: Law) -> tuple[Kernel, str] | None:
    words = []

    def broken(*arguments: Expr) -> Expr | float:
        constraint = law.constraint(*arguments)
        if constraint is None:
            return 0
        words.append(constraint[1])
        return known(*arguments) & ~constraint[0]

    kernel = Kernel(broken, len(law.arguments))
    return (kernel, words[0]) if words else None


def density(law: Law, y: Floats, arguments: Sequence[Floats], as_log: bool) -> Floats:
    def formula(*values: Expr) -> Expr:
        log_density = where(known(*values), law.log_density_anywhere(*values), math.nan)
        return log_density if as_log else exp(log_density)

    return law.compiled(("d", as_log), lambda: Kernel(formula, 1 + len(arguments)))(y, *arguments)


def log_derivative(law: Law, parameter: str, order: int, y: Floats, arguments: Sequence[Floats]) -> Floats:
    """Return the score of a parameter (order 1), or minus its working weight (order 2)."""

    def formula(y: Expr, *values: Expr) -> Expr:
        score = derivative(law.log_density(y, *values), values[list(law.arguments).index(parameter)])
        if order == 1:
            return score
        return -working_weight(law.weights(y, *values)[list(law.parameters).index(parameter)], score)

    return law.compiled((parameter, order), lambda: Kernel(formula, 1 + len(arguments)))(y, *arguments)


def probability(law: Law, y: Floats, arguments: Sequence[Floats], lower_tail: bool, log_p: bool) -> Floats:
    def formula(*values: Expr) -> Expr:
        p = law.cdf_anywhere(*values)
        p = p if lower_tail else p.complement
        return where(known(*values), p.log_lower if log_p else p.lower, math.nan)

    return law.compiled(("p", lower_tail, log_p), lambda: Kernel(formula, 1 + len(arguments)))(y, *arguments)


def quantile(law: Law, p: Floats, arguments: Sequence[Floats], lower_tail: bool, log_p: bool) -> Floats:
    def to_odds(p: Expr) -> Expr:
        odds = (Probability.from_log_lower(p).odds if log_p else logit(p)) * (1 if lower_tail else -1)
        if law.kind == "Continuous":
            return odds
        slack = _CDF_ERROR * (1 + abs(odds)) + (0 if log_p else minimum(_ROUNDING / (1 - p), 1))
        return where(abs(odds) < math.inf, odds - slack, odds)

    def formula(p: Expr, *values: Expr) -> Expr:
        return closed_form(law, to_odds(p), *values)

    p = checked(law, "p", p, _LOG_PROBABILITIES if log_p else CLOSED_UNIT)
    if law.quantile is not None:
        return law.compiled(("q", lower_tail, log_p), lambda: Kernel(formula, 1 + len(arguments)))(p, *arguments)
    return quantiles(law, law.compiled(("odds", lower_tail, log_p), lambda: Kernel(to_odds, 1))(p), arguments)


def z_scores(law: Law, y: Floats, arguments: Sequence[Floats], rng: np.random.Generator) -> Floats:
    """Return the normalised quantile residuals. Where the cdf jumps, a point of the jump is drawn at random."""

    def formula(share: Expr, *values: Expr) -> Expr:
        below, at = law.jump(*values)
        if below is not at:
            lower = logaddexp(log(1 - share) + below.log_lower, log(share) + at.log_lower)
            at = Probability.from_logs(lower, logaddexp(log(1 - share) + below.log_upper, log(share) + at.log_upper))
        return where(known(*values), NORMAL.quantile(at), math.nan)

    return law.compiled("z", lambda: Kernel(formula, 2 + len(arguments)))(rng.random(y.shape), y, *arguments)


def draws(law: Law, shape: tuple[int, ...], arguments: Sequence[Floats], rng: np.random.Generator) -> Floats:
    """Draw values that can be fitted again: one that rounds to an open end of the support stays just inside."""
    y, support = _draws(law, shape, arguments, rng), law.support
    low = support.low if support.closed_low or np.isinf(support.low) else np.nextafter(support.low, np.inf) + _TINY
    high = support.high if support.closed_high or np.isinf(support.high) else np.nextafter(support.high, -np.inf)
    return np.clip(y, low, high)


def _draws(law: Law, shape: tuple[int, ...], arguments: Sequence[Floats], rng: np.random.Generator) -> Floats:
    if law.draw is not None and not any(np.isnan(x).any() for x in arguments):
        try:
            with np.errstate(all="ignore"):
                return np.asarray(law.draw(rng, shape, *arguments), float)
        except ValueError:  # NumPy refuses some valid parameters, such as a Poisson mean above 1e19
            pass
    return quantiles(law, rng.logistic(size=shape), arguments)
