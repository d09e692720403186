"""tweedie_profile(): the likelihood of the Tweedie power, with the coefficients and the dispersion at their best."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._errors import ConvergenceWarning, warn
from pygamlss.engine._control import gamlss_control
from pygamlss.families import LAWS, Family
from pygamlss.families._glm_families import tweedie
from pygamlss.formulas import caller_variables
from pygamlss.model._gamlss import FormulaLike
from pygamlss.model._glm import arguments_given
from pygamlss.model._glm_task import glm_task, with_constants
from pygamlss.model._printing import Printed
from pygamlss.model._solve import solve
from pygamlss.terms._settings import share

_LOWEST, _HIGHEST = 1.01, 1.99  # nearer to 1 the density is a comb, and its likelihood has a peak for every rounding
_PRECISION = 1e-4  # of a power


@dataclass(frozen=True, repr=False)
class TweedieProfile(Printed):
    """What `tweedie_profile` returns.

    Attributes
    ----------
    p, L, phi
        The powers that were asked for, with the log-likelihood and the dispersion at each.
    p_max, L_max, phi_max
        The same at the maximum, which need not be among them.
    ci
        The likelihood-ratio interval of the power. An end that lies beyond 1.01 or 1.99 is NaN.
    """

    p: np.ndarray
    L: np.ndarray
    phi: np.ndarray
    p_max: float
    L_max: float
    phi_max: float
    ci: tuple[float, float]
    conf_level: float

    def __str__(self) -> str:
        table = pd.DataFrame({"p": self.p, "L": self.L, "phi": self.phi}).to_string(index=False)
        return (
            f"Profile likelihood of the Tweedie power\n{table}\nMaximum at p = {self.p_max:.4f}, "
            f"phi = {self.phi_max:.5g}; {100 * self.conf_level:g}% interval {self.ci[0]:.4f} to {self.ci[1]:.4f}"
        )


def tweedie_profile(
    formula: FormulaLike,
    p_vec: ArrayLike | None = None,
    *,
    link_power: float = 0,
    data: Any = None,
    weights: Any = None,
    offset: Any = None,
    conf_level: float = 0.95,
    subset: Any = None,
    na_action: str = "omit",
    contrasts: Mapping[str, Any] | None = None,
    env: Mapping[str, Any] | None = None,
) -> TweedieProfile:
    """Estimate the power of `tweedie`, between 1 and 2, from its exact likelihood. R: ``tweedie.profile``.

    The other arguments are those of `glm`.

    Parameters
    ----------
    p_vec
        The powers to tabulate, by default 1.2, 1.3, ..., 1.8. The search for the maximum starts from the best.
    link_power
        As in `tweedie`; 0 is the log link.

    Examples
    --------
    >>> claims = pg.rTW(400, mu=2, sigma=1.5, nu=1.4, rng=1)
    >>> round(pg.tweedie_profile("y ~ 1", data={"y": claims}).p_max, 1)
    1.4
    """
    given = arguments_given(locals())
    from scipy.optimize import minimize_scalar
    from scipy.special import chdtri

    powers = np.unique(np.arange(12, 19) / 10 if p_vec is None else np.asarray(p_vec, float))
    if not powers.size or not np.all((powers > 1) & (powers < 2)):
        raise ValueError(f"p_vec must hold powers between 1 and 2, not {p_vec!r}.")
    drop = chdtri(1, 1 - share("conf_level", conf_level)) / 2
    fit = _fitter(given, caller_variables() if env is None else env, link_power)

    likelihoods, dispersions = np.array([fit(p) for p in powers]).T
    best = int(np.argmax(likelihoods))
    around = np.r_[min(_LOWEST, powers[0]), powers, max(_HIGHEST, powers[-1])][[best, best + 2]]
    top = float(minimize_scalar(lambda p: -fit(p)[0], bounds=around, options={"xatol": _PRECISION}).x)
    if not _LOWEST + 3 * _PRECISION < top < _HIGHEST - 3 * _PRECISION:
        hint = "poisson or quasipoisson" if top < 1.5 else "Gamma or inverse_gaussian"
        warn(f"The likelihood still rises at the power {top:.2f}. Try the family {hint}.", ConvergenceWarning)
    low, high = (
        _crossing(lambda p: fit(p)[0] - fit(top)[0] + drop, top, ends)
        for ends in ([*powers[powers < top][::-1], _LOWEST], [*powers[powers > top], _HIGHEST])
    )
    return TweedieProfile(powers, likelihoods, dispersions, top, *fit(top), (low, high), conf_level)


def _fitter(
    given: Mapping[str, Any], variables: Mapping[str, Any], link_power: float
) -> Callable[[float], tuple[float, float]]:
    """Return the function from a power to the largest log-likelihood and its dispersion."""
    family = tweedie(1.5, link_power)
    task = glm_task(family, given, variables, gamlss_control())
    frame, size = with_constants(task.frame, "sigma", "nu"), len(task.frame.index)
    if any(term.smooth is not None for term in frame.designs["mu"].terms):
        raise ValueError("tweedie_profile() takes no smooth terms. gamlss() with the family TW estimates the power.")
    if frame.weights is not None:  # they divide the dispersion, and do not repeat rows
        sigma = replace(frame.values["sigma"], offset=-np.log(np.where(frame.weights > 0, frame.weights, 1)))
        frame = replace(frame, weights=np.sign(frame.weights), values={**frame.values, "sigma": sigma})
    whole = Family(LAWS["TW"], family._links)
    task = replace(task, family=whole, frame=frame, observed={"y": task.observed["y"]}, fixed=("nu",))

    @cache
    def fit(power: float) -> tuple[float, float]:
        first = not fit.cache_info().currsize
        point = solve(replace(task, starts={"nu": np.full(size, power)}, diagnose=first)).point
        problem = point.problem
        return -point.deviance / 2, math.exp(problem.coordinates[1].basis[0] @ point.theta[problem.where[1]])

    return fit


def _crossing(height: Callable[[float], float], top: float, outwards: list[float]) -> float:
    from scipy.optimize import brentq

    end = next((p for p in outwards if height(p) < 0), None)
    return math.nan if end is None else float(brentq(height, top, end, xtol=_PRECISION))
