"""From values of the response to standard normal deviates, and back. Both ways stay accurate far into the tails."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Kernel, Probability, logaddexp, where
from pygamlss.families._functions import quantile
from pygamlss.families._law import Law
from pygamlss.families._names import pNO, qNO
from pygamlss.families._quantiles import known
from pygamlss.families._standard import NORMAL
from pygamlss.model._distribution import Distribution


def finite_numbers(name: str, values: ArrayLike) -> Floats:
    """Check an argument that is one number or a list of them."""
    try:
        found = np.atleast_1d(np.asarray(values, float))
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be numbers, not {values!r}.") from None
    if found.ndim > 1 or not np.isfinite(found).all():
        raise ValueError(f"{name} must be a number or a list of finite numbers, not {values!r}.")
    return found


def percentages(cent: ArrayLike) -> Floats:
    values = finite_numbers("cent", cent)
    if not values.size or not np.all((values > 0) & (values < 100)):
        raise ValueError(f"cent must be percentages between 0 and 100, not {cent!r}.")
    return values


def deviates_of(cent: Floats) -> Floats:
    return qNO(cent / 100)


def labels_of(values: Floats) -> list[str]:
    return [f"{value:.10g}" for value in values]


def values_at(fitted: Distribution, z: Floats) -> Floats:
    """Return the quantiles at these deviates, which broadcast against a row for each distribution."""
    arguments = [np.reshape(each, (-1, 1)) for each in fitted._arguments]
    values = quantile(fitted.family._law, pNO(z, log_p=True), arguments, True, True)
    return np.broadcast_to(values, (len(fitted), np.shape(z)[-1])).copy()


def deviates_at(law: Law, y: Floats, arguments: Sequence[Floats], ties: str) -> Floats:
    """Return the deviate of the cdf at y. Where that jumps, `ties` takes its "lower" end, its "upper" or its "mid"."""

    def formula(*values: Expr) -> Expr:
        below, at = law.jump(*values)
        if ties == "mid" and below is not at:
            halves = logaddexp(below.log_lower, at.log_lower), logaddexp(below.log_upper, at.log_upper)
            at = Probability.from_logs(*(each - math.log(2) for each in halves))
        return where(known(*values), NORMAL.quantile(below if ties == "lower" else at), math.nan)

    return law.compiled(("deviate", ties), lambda: Kernel(formula, 1 + len(arguments)))(y, *arguments)
