"""Quantiles of any law: in closed form where it has one, and otherwise by a safeguarded Newton search.

One step of a search is a kernel. The loop around it only drops the rows that are done.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import (
    ZERO,
    Expr,
    Kernel,
    Number,
    Probability,
    as_expr,
    asinh,
    equal,
    exp,
    expit,
    floor,
    hypot1,
    log,
    log1p,
    logaddexp,
    logsubexp,
    maximum,
    minimum,
    sinh,
    softplus,
    sqrt,
    where,
)
from pygamlss.families._law import Law
from pygamlss.families._standard import NORMAL

_MAX_STEPS = 4000  # bisection alone would cross all the doubles in fewer
_FREE_STEPS = 12  # after these, every other step is a bisection, in case Newton's method crawls
_LAST_MISS = 1e-8  # in log-odds; the Newton step that follows squares it
_CDF_ERROR = 1e-9  # a bound on a cdf's relative error, for a test that only saves work


def quantiles(law: Law, odds: Floats, arguments: Sequence[Floats]) -> Floats:
    """Return the quantiles at these log-odds."""
    arity = 1 + len(arguments)
    if law.quantile is not None:
        return law.compiled("quantile", lambda: Kernel(partial(closed_form, law), arity))(odds, *arguments)
    if law.search is not None:
        return law.search(odds, *arguments)
    begin, step = (_begin_count, _step_count) if law.support.whole else (_begin_real, _step_real)
    first = law.compiled("begin search", lambda: Kernel(partial(begin, law), arity))(odds, *arguments)
    shape = first.shape[1:]
    result, position, *fixed = first.reshape(len(first), -1)
    fixed += [x.ravel() if x.size == 1 else np.broadcast_to(x, shape).ravel() for x in (odds, *arguments)]
    kernel = law.compiled("step search", lambda: Kernel(partial(step, law), 4 + len(fixed)))
    rows, keep = np.arange(result.size), np.flatnonzero(~np.isnan(position))
    state = [position, np.full(result.size, -np.inf), np.full(result.size, np.inf)]
    for count in range(_MAX_STEPS):
        if not keep.size:
            break
        if keep.size < rows.size:
            state, fixed = ([x[keep] if x.size > 1 else x for x in group] for group in (state, fixed))
            rows = rows[keep]
        result[rows], *state = kernel(count < _FREE_STEPS or count % 2, *state, *fixed)
        keep = np.flatnonzero(~np.isnan(state[0]))
    return result.reshape(shape)


def _settled(law: Law, odds: Expr, arguments: Sequence[Expr], otherwise: Callable[[], Number]) -> Expr:
    """Give the ends of the support for p = 0 and p = 1, and NaN for a NaN."""
    low, high = law.bounds(*arguments)
    inner = where(abs(odds) < math.inf, otherwise(), where(odds < 0, low, high))
    return where(known(odds, *arguments), inner, math.nan)


def known(*values: Expr) -> Expr:
    """Return the condition that no value is NaN."""
    return math.prod((equal(x, x) for x in values), start=as_expr(1))


def closed_form(law: Law, odds: Expr, *arguments: Expr) -> Expr:
    assert law.quantile is not None
    return _settled(law, odds, arguments, partial(law.quantile, Probability.from_odds(odds), *arguments))


def rough_quantile(law: Law, odds: Number, arguments: Sequence[Expr]) -> Expr:
    """A rough quantile. It may be NaN or outside the support."""
    p = Probability.from_odds(odds)
    if law.guess is not None:
        return law.guess(p, *arguments)
    z = NORMAL.quantile(p)
    if law.mean is None or law.variance is None:
        return z
    mean, variance = as_expr(law.mean(*arguments)), as_expr(law.variance(*arguments))
    if law.support.low == -math.inf or "bd" in law.arguments:
        return mean + sqrt(variance) * z
    excess = mean - law.support.low + 0.5 * law.support.whole
    spread = log1p(variance / excess**2)  # of the log-normal with these moments
    return law.support.low + excess * exp(sqrt(spread) * z - spread / 2) - 0.5 * law.support.whole


def _finite_or(x: Expr, fallback: Number) -> Expr:
    return where(abs(x) < math.inf, x, fallback)


def _begin_real(law: Law, odds: Expr, *arguments: Expr) -> tuple[Number, ...]:
    """Return any answer that needs no search, the first u (else NaN), and the centre and scale that define u."""
    low, high = map(as_expr, law.bounds(*arguments))
    guess, centre = rough_quantile(law, odds, arguments), _finite_or(rough_quantile(law, 0, arguments), 0)
    scale = _finite_or(rough_quantile(law, 1, arguments) - centre, 1)
    scale = where(scale > 0, scale, 1)
    above, below = log(guess - low), log(high - guess)
    u = _by_bounds(low, high, asinh((guess - centre) / scale), above, -below, above - below)
    atom = as_expr(math.nan)
    for y in law.atoms:
        mass = Probability.from_log_lower(law.log_density_anywhere(as_expr(y), *arguments)).odds
        atom = where(odds <= mass if y == law.support.low else odds > -mass, y, atom)
    searched = known(*arguments) & (abs(odds) < math.inf) & ~equal(atom, atom)
    return _settled(law, odds, arguments, lambda: atom), where(searched, _finite_or(u, 0), math.nan), centre, scale


def _by_bounds(low: Expr, high: Expr, neither: Number, lower: Number, upper: Number, both: Number) -> Expr:
    has_low, has_high = low > -math.inf, high < math.inf
    return where(has_low, where(has_high, both, lower), where(has_high, upper, neither))


def _step_real(
    law: Law, free: Expr, u: Expr, left: Expr, right: Expr, centre: Expr, scale: Expr, odds: Expr, *arguments: Expr
) -> tuple[Number, ...]:
    """One step in u, which maps the support to the real line. Return y, the next u (NaN when done) and its bracket."""
    low, high = map(as_expr, law.bounds(*arguments))

    def y_at(u: Expr) -> Expr:
        between = where(u > 0, high - (high - low) * expit(-u), low + (high - low) * expit(u))
        return _by_bounds(low, high, centre + scale * sinh(u), low + exp(u), high - exp(-u), between)

    y = y_at(u)
    log_stretch = _by_bounds(
        low, high, log(scale * hypot1(sinh(u))), u, -u, log(high - low) - softplus(u) - softplus(-u)
    )
    p = law.cdf_anywhere(y, *arguments)
    slope = exp(law.log_density_anywhere(y, *arguments) + log_stretch - p.log_lower - p.log_upper)
    # Far from the target, asinh makes the odds of a light tail nearly linear in u.
    miss = where(abs(p.odds - odds) < 2, p.odds - odds, (asinh(p.odds) - asinh(odds)) * hypot1(p.odds))
    newton = u - miss / slope
    left, right = where(p.odds < odds, u, left), where(p.odds < odds, right, u)
    reach, middle = 2 + abs(u), (left + right) / 2
    safe = free & (left < newton) & (newton < right) & (abs(newton - u) < reach)
    fallback = _finite_or(middle, u + where(p.odds < odds, reach, -reach))
    close = abs(miss) < _LAST_MISS * (1 + abs(odds))
    pinched = (right - left <= 4e-16 * (1 + abs(u))) | (abs(u) > 3000)
    answer = where(close, y_at(_finite_or(newton, u)), where(equal(p.odds, p.odds), y, math.nan))
    return answer, where(close | pinched | ~equal(p.odds, p.odds), math.nan, where(safe, newton, fallback)), left, right


def _begin_count(law: Law, odds: Expr, *arguments: Expr) -> tuple[Number, ...]:
    low, high = law.bounds(*arguments)
    first = minimum(maximum(floor(_finite_or(rough_quantile(law, odds, arguments), low) + 0.5), low), high)
    return _settled(law, odds, arguments, lambda: ZERO), where(
        known(*arguments) & (abs(odds) < math.inf), first, math.nan
    )


def _step_count(
    law: Law, free: Expr, y: Expr, left: Expr, right: Expr, odds: Expr, *arguments: Expr
) -> tuple[Number, ...]:
    """One step towards the smallest y that reaches the odds: it lies in (left, right]."""
    low, high = map(as_expr, law.bounds(*arguments))
    p, log_mass = law.cdf_anywhere(y, *arguments), law.log_density_anywhere(y, *arguments)
    before = logsubexp(p.log_lower + _CDF_ERROR, log_mass) - logaddexp(p.log_upper, log_mass)
    reached = p.odds >= odds
    left = maximum(where(reached, where(before < odds, y - 1, left), y), low - 1)
    right = minimum(where(reached, y, right), high)
    rise = p.odds - before
    slope = where((rise > 1e-4) & (rise < 10), rise, exp(log_mass - p.log_lower - p.log_upper))
    newton = minimum(maximum(-floor((p.odds - odds) / slope - y), left + 1), right - 1)
    width = right - left
    middle = floor(where(width > 8 * (abs(left) + 2), left + sqrt((abs(left) + 2) * width), left + width / 2))
    safe = free & (newton < 16 * (abs(y) + 1))
    done = (width <= maximum(4e-16 * abs(y), 1)) | (left > 1e300) | ~equal(p.odds, p.odds)
    proposal = where(safe, newton, _finite_or(middle, 16 * (abs(y) + 1)))
    return where(equal(p.odds, p.odds), right, math.nan), where(done, math.nan, proposal), left, right
