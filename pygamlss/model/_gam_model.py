"""The fitted generalised additive model."""

import pandas as pd

from pygamlss.model import _gam_summary
from pygamlss.model._fit import chosen
from pygamlss.model._gam_fit import GamFit
from pygamlss.model._glm_model import GlmModel


class GamModel(GamFit, GlmModel):
    """A fitted generalised additive model. It has all that a `GlmModel` has.

    Attributes
    ----------
    coefficients
        The parametric ones. `getSmo` has those of a smooth.
    sp
        The smoothing parameters, on mgcv's scale and with its labels.
    df_fit
        The effective degrees of freedom of the whole model. `edf` gives each term's.
    scale, sig2, dispersion
        The scale, known or estimated.
    gcv_ubre
        The minimised criterion: GCV, UBRE, or minus the restricted log-likelihood.
    """

    summary = _gam_summary.summary
    __str__ = _gam_summary.brief

    def coef(self, what: str = "mu", parameter: str | None = None) -> pd.Series:
        """Return the parametric coefficients."""
        chosen(self, what, parameter)
        return self.coefficients

    def refit(self, **changes: object) -> "GamModel":
        """Fit again, with twice the iterations."""
        return self.update(**{"maxit": 2 * self.control.n_cyc} | changes)  # type: ignore[arg-type]
