"""lmls(): the normal model with a linear predictor for the mean and one for the log of the standard deviation."""

from collections.abc import Mapping
from typing import Any

from pygamlss.model._gamlss import FormulaLike, gamlss
from pygamlss.model._lmls_model import DEFAULT_CONTROL, MAXIT, RELTOL, LmlsModel, lmls_control
from pygamlss.terms._settings import flag


def lmls(
    location: FormulaLike,
    scale: FormulaLike = "~1",
    data: Any = None,
    light: bool = True,
    maxit: int = MAXIT,
    reltol: float = RELTOL,
    *,
    weights: Any = None,
    subset: Any = None,
    contrasts: Mapping[str, Any] | None = None,
    na_action: str = "omit",
    env: Mapping[str, Any] | None = None,
) -> LmlsModel:
    """Fit a normal response whose mean and log standard deviation both depend on covariates. R: ``lmls``.

    Parameters
    ----------
    location, scale
        The response and the terms of its mean; and the terms of the log of its standard deviation.
    light
        R needs False before `boot` and `mcmc`. Here either value gives a model that they take.
    maxit
        The most iterations.
    reltol
        The default stops where `gamlss` does. Another value scales that tolerance in proportion.
    data, weights, subset, contrasts, na_action, env
        As for `gamlss`.

    Examples
    --------
    >>> m = pg.lmls("bmi ~ poly(age, 2)", "~age", data=growth)
    >>> pg.coef(m, "scale").index.tolist()
    ['(Intercept)', 'age']
    """
    flag("light", light)
    fitted = gamlss(
        location,
        scale,
        data=data,
        weights=weights,
        contrasts=contrasts,
        subset=subset,
        na_action=na_action,
        env=env,
        control=lmls_control(DEFAULT_CONTROL, maxit, reltol),
    )
    return LmlsModel.of(fitted)
