"""lms() and findPower(): a growth reference in one call."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss.plots._canvas import ACCENT, INK, axes, label
from pygamlss.plots._centile_chart import centiles
from pygamlss.plots._centile_lines import CENTILES
from pygamlss.quantiles._deviates import percentages
from pygamlss.quantiles._lms import Growth, LmsModel
from pygamlss.terms._settings import choice, flag, number

_LIMITS, _STEP = (0, 1.5), 0.1


def findPower(
    y: Any,
    x: Any,
    data: Any = None,
    lim_trans: tuple[float, float] = _LIMITS,
    prof: bool = False,
    k: float = 2,
    c_crit: float | None = None,
    step: float = _STEP,
    *,
    weights: Any = None,
    ax: Any = None,
) -> float:
    """Return the power p at which the normal model ``y ~ pb(x^p)`` has its least GAIC. R: ``findPower``.

    A power below 1 stretches the ages at which growth is fastest. The power 0 stands for the logarithm.

    Parameters
    ----------
    y, x
        Column names or arrays. `x` must not be negative.
    lim_trans
        The least and the greatest power.
    prof, step, ax
        Try each power on a grid with this step, and draw the GAIC on these axes, instead of searching.
    k
        The penalty of the GAIC.
    c_crit, weights
        As in `gamlss`.

    Examples
    --------
    >>> pg.findPower("bmi", "age", growth) < 1
    True
    """
    _warn_of_unused({"step": step != _STEP, "ax": ax is not None}, not flag("prof", prof), "without prof=True")
    growth = Growth.of(y, x, data, k, {"c_crit": c_crit, "weights": weights})
    power, profile = growth.find_power(lim_trans, step if prof else None)
    if prof:
        _draw_profile(growth, profile, power, ax)
    return power


def lms(
    y: Any,
    x: Any,
    families: Any = ("BCCGo", "BCPEo", "BCTo"),
    data: Any = None,
    k: float = 2,
    cent: ArrayLike = CENTILES,
    calibration: bool = True,
    trans_x: bool = False,
    fix_power: float | None = None,
    lim_trans: tuple[float, float] = _LIMITS,
    prof: bool = False,
    step: float = _STEP,
    legend: bool = False,
    mu_df: float | None = None,
    sigma_df: float | None = None,
    nu_df: float | None = None,
    tau_df: float | None = None,
    c_crit: float | None = None,
    method_pb: str = "ML",
    *,
    plot: bool = True,
    ax: Any = None,
    **settings: Any,
) -> LmsModel:
    """Fit a growth reference: each family with a smooth of x in each parameter, keeping the best. R: ``lms``.

    Parameters
    ----------
    y, x
        Column names or arrays.
    families
        Those to try. The defaults need a positive response; ``["NO", "SHASHo"]`` takes any.
        A normal model competes with continuous ones.
    k
        The penalty of the GAIC, by which the power and the family are chosen.
    cent, calibration, legend, plot, ax
        The chart, as in `centiles`. ``plot=False`` draws nothing.
    trans_x, lim_trans, prof, step
        Whether to look for a power of x first, and how: see `findPower`.
    fix_power
        Use this power.
    mu_df, sigma_df, nu_df, tau_df
        The degrees of freedom of each smooth, on top of the straight line.
    method_pb
        How the others are chosen: by "ML", or by "GAIC" with `k`.
    c_crit, **settings
        Other arguments of `gamlss`, such as ``weights``.

    Returns
    -------
    FittedModel
        It takes x untransformed. It also has the ``power``, the GAIC of each family, ``fits``, and the reason for each
        that ``failed``.

    Examples
    --------
    >>> m = pg.lms("bmi", "age", ["BCCGo"], growth, fix_power=0.5, plot=False)
    >>> print(m.mu_formula)
    bmi ~ pb(age^0.5)
    """
    if isinstance(families, pd.DataFrame | Mapping):
        raise TypeError("The third argument of lms() is the families, as in R. Give the table as data=.")
    for name in settings.keys() & {"family", "formula", "sigma_formula", "nu_formula", "tau_formula"}:
        raise TypeError(f"lms() writes the formulas itself, and takes families=. For {name}=, use gamlss().")
    searches, percent = flag("trans_x", trans_x) and fix_power is None, percentages(cent)
    given = {"lim_trans": lim_trans is not _LIMITS, "prof": flag("prof", prof)}
    _warn_of_unused(given, not searches, "unless trans_x=True searches for the power")
    _warn_of_unused({"step": step != _STEP}, not prof, "without prof=True")
    given = {"cent": cent is not CENTILES, "legend": legend, "ax": ax is not None}
    _warn_of_unused(given, not flag("plot", plot), "with plot=False")
    method = choice("method_pb", method_pb, ("ML", "GAIC"))

    growth, power = Growth.of(y, x, data, k, {"c_crit": c_crit, **settings}), None
    if fix_power is not None:
        growth.check_power(power := number("fix_power", fix_power))
    elif searches:
        power, profile = growth.find_power(lim_trans, step if prof else None)
        if prof and plot:
            _draw_profile(growth, profile, power, None)
    model = growth.choose_family(families, power, {"mu": mu_df, "sigma": sigma_df, "nu": nu_df, "tau": tau_df}, method)
    if plot:
        centiles(model, growth.x, percent, legend, xlab=growth.x_label, calibration=calibration, ax=ax)
    return model


def _warn_of_unused(given: Mapping[str, bool], unused: bool, reason: str) -> None:
    if unused and (names := [name for name, is_given in given.items() if is_given]):
        warn(f"{' and '.join(names)} can have no effect {reason}.", UnusedArgumentWarning)


def _draw_profile(growth: Growth, profile: pd.Series, power: float, ax: Any) -> None:
    (ax,) = axes(ax, size=(6.5, 4.5))
    ax.plot(profile.index.to_numpy(), profile.to_numpy(), "o-", color=INK, markersize=4)
    ax.plot([power], [profile[power]], "o", color=ACCENT)
    ax.ticklabel_format(axis="y", useOffset=False)
    label(ax, f"The best power is {power:g}", f"Power of {growth.x_label}", f"GAIC with k = {growth.k:.3g}")
