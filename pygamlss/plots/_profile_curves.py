"""prof_dev() and prof_term(): a profile, and its picture."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pygamlss.inference._profiles import Profile, function_profile, grid_of, parameter_profile
from pygamlss.model._fit import Fit
from pygamlss.plots._canvas import POINTS, axes, label
from pygamlss.plots._conditioned import drawing
from pygamlss.plots._r_style import colour
from pygamlss.terms._settings import choice, flag, number

_CURVE_POINTS = 400


def prof_dev(
    object: Fit,
    which: str | None = None,
    min: float | None = None,
    max: float | None = None,
    step: float | None = None,
    length: int = 7,
    startlastfit: bool = True,
    plot: bool = True,
    perc: float = 95,
    col: Any = "darkgreen",
    *,
    ax: Any = None,
) -> Profile:
    """Profile the global deviance in a constant parameter of the distribution. R: ``prof.dev``.

    The model is fitted with the parameter fixed at each value of a grid. Further fits then find the minimum and the
    confidence limits, so a coarse grid costs no accuracy.

    Parameters
    ----------
    which
        The parameter, such as "nu".
    min, max, step, length
        The grid: its ends, and its step or else its number of values.
    startlastfit
        Start each fit from the one before.
    plot, col, ax
        Whether to draw the profile, in which colour, and where.
    perc
        The percentage of the confidence interval.

    Returns
    -------
    Profile
        With the grid in ``values``, the estimate in ``max_value``, the interval in ``CI``, and the axes in ``ax``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ poly(age, 3)", family=pg.GA(), data=growth)
    >>> lower, upper = pg.prof_dev(m, "sigma", min=0.05, max=0.3).CI
    >>> bool(lower < pg.fitted(m, "sigma").iloc[0] < upper)
    True
    """
    if which is None:
        raise ValueError('Give which, the parameter to profile, such as "nu".')
    col = colour("col", col) if drawing(plot, ax) else None
    profile = parameter_profile(
        object, which, grid_of(min, max, step, length), flag("startlastfit", startlastfit), perc
    )
    return _drawn(profile, "Global Deviance", f"Grid of the {which} parameter", col, ax) if plot else profile


def prof_term(
    model: Callable[..., Fit],
    criterion: str = "GD",
    penalty: float = 2.5,
    other: Callable[[float], Any] | None = None,
    min: float | None = None,
    max: float | None = None,
    step: float | None = None,
    length: int = 7,
    xlabel: str | None = None,
    plot: bool = True,
    perc: float = 95,
    start_prev: bool = True,
    col: Any = "darkgreen",
    *,
    ax: Any = None,
) -> Profile:
    """Profile the deviance or a GAIC in any number of a model, such as a slope or a break point. R: ``prof.term``.

    Parameters
    ----------
    model
        A function that fits the model for one value. R's ``quote(gamlss(y ~ cs(x, df = this)))`` is
        ``lambda this: gamlss("y ~ cs(x, df = this)")``.
    criterion, penalty
        "GD" for the global deviance, or "GAIC" with this penalty. Only the deviance has a confidence interval.
    other
        A function of the value, which is called before each fit.
    xlabel
        The label of the horizontal axis.
    start_prev
        If `model` has an argument ``start_from``, give it the fit before, and None at first.
    min, max, step, length, plot, perc, col, ax
        As for `prof_dev`, whose result this has too.

    Examples
    --------
    >>> slope = lambda this: pg.gamlss("bmi ~ offset(this * age) + sex", data=growth)
    >>> best = pg.prof_term(slope, min=0, max=1).max_value
    >>> math.isclose(best, pg.coef(pg.gamlss("bmi ~ age + sex", data=growth))["age"], rel_tol=1e-3)
    True
    """
    k = number("penalty", penalty, 0) if choice("criterion", criterion, ("GD", "GAIC")) == "GAIC" else None
    if k is None and penalty != 2.5:
        raise ValueError('penalty= belongs to criterion="GAIC".')
    col = colour("col", col) if drawing(plot, ax) else None
    profile = function_profile(model, other, grid_of(min, max, step, length), k, flag("start_prev", start_prev), perc)
    title = "Global Deviance" if k is None else f"GAIC (k = {k:.3g})"
    return _drawn(profile, title, "parameter" if xlabel is None else xlabel, col, ax) if plot else profile


def _drawn(profile: Profile, criterion: str, x_label: str, ink: Any, ax: Any) -> Profile:
    (ax,) = axes(ax)
    x, y = profile.values.dropna().to_numpy().T
    fine = np.union1d(np.linspace(x[0], x[-1], _CURVE_POINTS), [profile.max_value])
    ax.plot(fine, profile.fun(fine), color=ink)
    ax.plot(x, y, "o", color=ink, markersize=3)
    bottom, guide = ax.get_ylim()[0], {"color": POINTS, "linestyle": ":"}
    ax.plot([profile.max_value] * 2, [bottom, profile.minimum], **guide)
    if profile.level < y.max():
        ax.axhline(profile.level, **guide)
        place = (profile.max_value, profile.level)
        ax.annotate(f"{profile.perc:g} %", place, (0, 3), textcoords="offset points", ha="center")
    for limit in filter(math.isfinite, profile.CI):
        ax.plot([limit] * 2, [bottom, profile.level], **guide)
    ax.set_ylim(bottom=bottom)
    ax.ticklabel_format(useOffset=False)
    label(ax, f"Profile {criterion}", x_label, criterion)
    return replace(profile, ax=ax)
