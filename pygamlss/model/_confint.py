"""Confidence intervals for the coefficients."""

from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss.model._coefficient_profile import CoefficientProfile
from pygamlss.model._covariance import Errors, coefficient_map
from pygamlss.model._draws import TYPES, coefficient_draws, shown_name
from pygamlss.model._draws_store import percentiles
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._vcov import no_sandwich, of_parameter
from pygamlss.terms._settings import choice, flag, share, whole


def confint(
    object: Fit,
    parm: Any = None,
    level: float = 0.95,
    what: str = "all",
    parameter: str | None = None,
    robust: bool = False,
    *,
    type: str | None = None,
    cluster: Any = None,
) -> pd.DataFrame:
    """Return a confidence interval for each coefficient that is not aliased. R: ``confint``.

    Parameters
    ----------
    parm
        The coefficients to give: labels such as ``"sigma.age"``, names such as ``"age"``, or positions from 0.
    what, parameter
        Either keeps only one parameter's coefficients.
    robust, cluster
        Use the sandwich errors of `vcov`. With clusters, the quantile is Student's.
    type
        "wald" uses the standard errors. "profile" inverts the likelihood-ratio test, with each lambda held; a limit
        is infinite if the profile levels off below the level. "boot" and "mcmc" take quantiles of the draws of a model
        from `boot` or `mcmc`. As in R, the default is "profile" for a plain `glm`, and otherwise "wald".

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", sigma_formula="~age", data=growth)
    >>> pg.confint(m, what="sigma", type="profile").index.tolist()
    ['sigma.(Intercept)', 'sigma.age']
    """
    check_model(object)
    level = share("level", level)
    tails = np.array([1 - level, 1 + level]) / 2
    if type is None:
        plain = isinstance(object, GlmFit) and not (object._states or object._firth)
        type = "profile" if plain and not flag("robust", robust) and cluster is None else "wald"
    if choice("type", type, ("wald", "profile", *TYPES)) != "wald":
        no_sandwich(type, robust, cluster)
    if parameter is not None and what not in ("all", parameter):
        raise ValueError(f"what={what!r} and parameter={parameter!r} name different parameters: give one of them.")
    index = coefficient_map(object)[0]
    labels = [name if isinstance(object, GlmFit) else f"{shown_name(object, owner)}.{name}" for owner, name in index]
    what = what if parameter is None else parameter
    rows = np.arange(len(index)) if what == "all" else np.flatnonzero(of_parameter(object, index, what))
    rows = rows if parm is None else _named(parm, rows, labels, index)

    if type in TYPES:
        limits = percentiles(coefficient_draws(object, type).iloc[:, rows], tails).T
    elif type == "wald":
        limits = _wald(Errors.of(object, robust, cluster), tails)[rows]
    else:
        limits = _profiled(object, rows, labels, tails)
    return pd.DataFrame(limits, [labels[j] for j in rows], [f"{100 * tail:.10g} %" for tail in tails])


def _named(parm: Any, rows: Positions, labels: list[str], index: pd.MultiIndex) -> Positions:
    found = []
    for each in [parm] if np.ndim(parm) == 0 else parm:
        if not isinstance(each, str):
            found.append(rows[whole("A position in parm", each, 0, rows.size - 1)])
            continue
        matches = [j for j in rows if each in (labels[j], index[j][1], ".".join(index[j]))]
        found += matches or [choice("parm", each, [labels[j] for j in rows])]
    return np.array(found, np.intp)


def _wald(errors: Errors, tails: Floats) -> Floats:
    from scipy.special import ndtri, stdtrit

    quantiles = ndtri(tails) if errors.groups is None else stdtrit(errors.groups - 1, tails)
    return errors.estimate.to_numpy()[:, None] + errors.se[:, None] * quantiles


def _profiled(model: Fit, rows: Positions, labels: list[str], tails: Floats) -> Floats:
    from scipy.special import ndtri

    if isinstance(model, GlmFit) and model._firth:
        raise ValueError('Firth\'s estimates do not maximise the likelihood, so they have no profile. Use type="wald".')
    se, matrix, limits = Errors.of(model).se, coefficient_map(model)[1], np.empty((rows.size, 2))
    for place, j in enumerate(rows):
        profile = CoefficientProfile(model, matrix[j], labels[j])
        limits[place] = [profile.limit(z, se[j]) for z in ndtri(tails)]
    return limits
