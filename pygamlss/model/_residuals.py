"""Residuals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pygamlss.families._functions import z_scores
from pygamlss.families._moments import moment
from pygamlss.model._by_partition import by_partition
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.model._predict import predict
from pygamlss.terms._settings import choice

_SEED = 0x6A31  # of randomised residuals; not a number that users seed their simulations with


@by_partition
def residuals(
    object: Fit,
    what: str = "z-scores",
    type: str = "simple",
    terms: str | Sequence[str] | None = None,
    *,
    rng: Any = None,
) -> Any:
    """Return the normalised quantile residuals, or another kind. R: ``residuals``.

    Parameters
    ----------
    what
        "z-scores" for the quantile residuals, which are standard normal if the model is right. As in R, whole-number
        weights repeat each row's residual. A parameter's name gives its working residuals.
    type
        "response" for y less its mean, and "pearson" for that over its standard deviation. For a parameter: "simple",
        "weighted" (times the root of the working weight) or "partial" (plus each term).
    terms
        For partial residuals, the terms.
    rng
        The quantile residuals of a count or an atom are randomised. They are the same on each call unless this seed
        or generator is given.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~pb(age)", family=pg.BCT(), data=growth)
    >>> float(pg.residuals(m).std().round(1))
    1.0
    """
    check_model(object)
    choice("type", type, ("simple", "weighted", "partial", "response", "pearson"))
    if terms is not None and type != "partial":
        raise ValueError('terms= belongs to type="partial".')
    if type in ("response", "pearson"):
        if what not in ("z-scores", "mu"):
            raise ValueError(f"{type} residuals are those of the response: leave out what={what!r}.")
        law, y, arguments = object._sample()
        difference = y - moment(law, "mean", arguments)
        with np.errstate(invalid="ignore"):
            return object._series(
                difference / (np.sqrt(moment(law, "variance", arguments)) if type == "pearson" else 1)
            )
    if what == "z-scores":
        if type != "simple":
            raise ValueError(f'{type} residuals are those of one parameter: give what="mu" or the like.')
        rows, (law, y, arguments) = residual_rows(object), object._sample()
        y, *arguments = (np.broadcast_to(x, object.N)[rows] for x in (y, *arguments))
        z = z_scores(law, y, arguments, np.random.default_rng(_SEED if rng is None else rng))
        return pd.Series(z, object._frame.index[rows], copy=False)
    working, weight = object._working(chosen(object, what, estimated=True))
    if type == "partial":
        return predict(object, what, type="terms", terms=terms) + working[:, None]
    return object._series(working * np.sqrt(weight) if type == "weighted" else working)


def residual_rows(model: Fit) -> Any:
    """Return the row of the fit that each quantile residual belongs to."""
    weights = model._frame.weights
    return (
        np.repeat(np.arange(model.N), weights.astype(np.intp))
        if model._has_frequencies and weights is not None
        else slice(None)
    )


def resid(object: Fit, *args: Any, **keywords: Any) -> Any:
    """Return `residuals`, under R's short name."""
    return residuals(object, *args, **keywords)
