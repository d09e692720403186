"""The likelihood of a fitted model, as a function of its coefficients."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pygamlss.families._likelihood import Depth
from pygamlss.model._covariance import coefficient_map
from pygamlss.model._criteria import likelihood_dispersion, with_likelihood
from pygamlss.model._fit import Fit


def gen_likelihood(object: Fit) -> Callable[..., float]:
    """Return minus the log-likelihood, as a function of the coefficients. R: ``gen.likelihood``.

    The function takes `par`: the coefficients of all parameters in the order of `vcov`, by default the estimates. It
    is infinite where they are impossible. The rest of each smooth stays as fitted, and so does a GLM's dispersion.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", data=growth)
    >>> minus_log_likelihood = pg.gen_likelihood(m)
    >>> math.isclose(minus_log_likelihood(), -pg.logLik(m))
    True
    >>> minus_log_likelihood([15, 0.3, 1]) > minus_log_likelihood()
    True
    """
    with_likelihood(object)
    point, (index, matrix), first = object._point, coefficient_map(object), 0
    estimates, moves = matrix @ point.theta[: matrix.shape[1]], np.zeros((point.theta.size, len(index)))
    for own in object._predictors.values():
        triangle = own.coordinates.triangle[:, : own.rank]
        moves[own.where.start : own.where.start + len(triangle), first : first + own.rank] = triangle
        first += own.rank
    least, dispersion = -object._log_likelihood[0], likelihood_dispersion(object)

    def minus_log_likelihood(par: ArrayLike | None = None) -> float:
        values = estimates if par is None else np.asarray(par, float)
        if values.shape != estimates.shape:
            raise ValueError(
                f"par must be {estimates.size} numbers, in the order of vcov(), not of shape {values.shape}."
            )
        if np.isnan(values).any():
            raise ValueError("par has missing values. Aliased coefficients are not among its numbers.")
        deviance = point.problem.at(point.theta + moves @ (values - estimates), Depth.VALUE).deviance
        return least + (deviance - point.deviance) / (2 * dispersion) if math.isfinite(deviance) else math.inf

    return minus_log_likelihood
