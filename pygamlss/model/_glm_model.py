"""The fitted generalised linear model: R's attributes, and the methods in which glm differs from gamlss."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss.families._functions import checked
from pygamlss.model import _anova, _glm_summary, _influence, _predict, _residuals
from pygamlss.model._distribution import Distribution
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._glm_task import glm_response
from pygamlss.model._model import FittedModel
from pygamlss.model._placed import Placed, distribution
from pygamlss.terms._settings import choice


class GlmModel(GlmFit, FittedModel):
    """A fitted generalised linear model. It holds all that it needs, and never changes.

    Attributes
    ----------
    family, call, converged, iter
        What was fitted, and how it went.
    coefficients, rank, fitted_values, linear_predictors
        As in R.
    y, prior_weights, weights
        The response (a binomial's is a proportion), the prior weights (with its trials), and the working weights.
    null_deviance, df_null, df_residual, aic
        The null model has only the intercept and the offset. The deviance itself is ``deviance()``.
    dispersion
        1 for the Poisson and the binomial, and otherwise Pearson's statistic over `df_residual`.
    """

    anova = _anova.anova
    cooks_distance = _influence.cooks_distance
    summary = _glm_summary.summary  # type: ignore[assignment]
    __str__ = _glm_summary.brief

    def predict(  # type: ignore[override]
        self,
        newdata: Any = None,
        type: str = "link",
        se_fit: bool = False,
        dispersion: float | None = None,
        terms: str | Sequence[str] | None = None,
        *,
        what: str = "mu",
        exclude: str | Sequence[str] = (),
        interval: str | None = None,
        level: float = 0.95,
    ) -> Any:
        """Predict the "link", the "response" or the "terms", as for gamlss but in the order of R's ``predict.glm``."""
        choice("type", type, ("link", "response", "terms"))
        if dispersion is not None and not (interval == "wald" or (se_fit and interval is None)):
            raise ValueError('dispersion= scales the standard errors, so it needs se_fit=True or interval="wald".')
        model = self._with_dispersion(dispersion)
        return _predict.predict(
            model, what, None, newdata, type, terms, se_fit, exclude=exclude, interval=interval, level=level
        )

    def residuals(self, type: str = "deviance", *, rng: Any = None) -> Any:  # type: ignore[override]
        """Return the "deviance", "pearson", "working", "response", "partial" or "quantile" residuals."""
        choice("type", type, ("deviance", "pearson", "working", "response", "partial", "quantile"))
        if type == "quantile":
            return _residuals.residuals(self, rng=rng)
        if rng is not None:
            raise ValueError('rng= belongs to type="quantile".')
        if type == "partial":
            return self.predict(type="terms") + self._residuals("working")[:, None]
        return self._series(self._residuals(type))

    resid = residuals

    def deviance(self) -> float:  # type: ignore[override]
        """Return the residual deviance."""
        return self.G_deviance

    def devianceIncr(self, newdata: Any = None) -> pd.Series:
        """Return the unit deviance of each row, without its weight."""
        mu = self.predict(newdata, "response")
        y = self._observed["y"] if newdata is None else _new_response(self, newdata, mu.index)[0]
        return pd.Series(self.family.dev_resids(y, mu), mu.index)

    def refit(self, **changes: Any) -> "GlmModel":
        """Go on from where the fit stopped."""
        changes = {"start": None, "etastart": None, "mustart": self._mu} | changes
        return self.update(**changes)


def _new_response(model: GlmModel, newdata: Any, index: pd.Index) -> tuple[Floats, Floats | None]:
    response = model._frame.designs["mu"].response_of(newdata)
    return glm_response(model.family, response, model._frame.response_name, index)


@distribution.register
def _distribution(
    model: GlmModel,
    newdata: Any,
    known: Mapping[str, ArrayLike],
    observed: Mapping[str, Floats] | None = None,
    exclude: Container[str] = (),
) -> Distribution:
    """New rows have weight 1. A binomial is of the number of successes."""
    placed, binomial = Placed.of(model, "mu", newdata, exclude), model.family._counterpart == "BI"
    for name in known.keys() - ({"bd"} if binomial else set()):
        raise TypeError(f"{name!r} is not a known argument of the family {model.family.family}.")
    weights, trials = (model._prior, model._trials) if newdata is None else (np.ones(1), model._known_ranges["bd"][:1])
    if "bd" in known:
        law = model.family._distribution(weights, weights, trials)[0]._law
        trials = checked(law, "bd", known["bd"], law.arguments["bd"].domain)
    elif binomial and newdata is not None and np.ptp(model._known_ranges["bd"]):
        try:
            found = _new_response(model, newdata, placed.index)[1]
        except DataError:
            found = None
        if found is None:
            raise DataError("The new rows need their number of trials: give bd= to prodist().")
        trials = found
    family, arguments = model._response_law(placed.values(), weights, trials)
    return Distribution(family, placed.index, arguments)
