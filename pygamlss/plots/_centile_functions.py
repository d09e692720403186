"""centiles_pred(), getQuantile() and getPEF(): R's functions that give numbers, and draw them on request."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss.model._bands import Band
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.plots._canvas import INK, POINTS, axes, label
from pygamlss.plots._centile_lines import CENTILES, DrawnTable, Frame, Lines, titled
from pygamlss.quantiles._curves import calibrated, response_label
from pygamlss.quantiles._deviates import deviates_of, finite_numbers, labels_of, percentages
from pygamlss.quantiles._held import KNOWN, checked_settings, named_in
from pygamlss.quantiles._partial import (
    PartialFunction,
    parameter_values,
    profile_of,
    quantile_function,
    warn_of_unused_data,
)
from pygamlss.quantiles._rows import quantile_table, z_scores
from pygamlss.quantiles._tables import covariate_name, distribution_at, new_rows, with_limits
from pygamlss.quantiles._variables import variables_of, warn_of_extrapolation
from pygamlss.terms._settings import choice, flag, number

_DEVIATES = (-4, -3, -2, -1, 0, 1, 2, 3, 4)


def centiles_pred(
    obj: Fit,
    type: str = "centiles",
    xname: str | None = None,
    xvalues: ArrayLike | None = None,
    power: float | None = None,
    yval: ArrayLike | None = None,
    cent: ArrayLike = CENTILES,
    dev: ArrayLike = _DEVIATES,
    calibration: bool = False,
    plot: bool = False,
    legend: bool = True,
    ylim: tuple[float, float] | None = None,
    xlim: tuple[float, float] | None = None,
    *,
    at: Mapping[str, Any] | None = None,
    interval: str | None = None,
    level: float = 0.95,
    data: Any = None,
    ylab: str | None = None,
    xlab: str | None = None,
    main: str | None = None,
    ax: Any = None,
) -> Any:
    """Return centiles, standard centiles or z-scores at new values of a covariate. R: ``centiles.pred``.

    Parameters
    ----------
    type
        "centiles" at the percentages `cent`, "standard-centiles" at the z-scores `dev`, or the "z-scores" of `yval`.
        The z-score of a count is that of P(Y <= y), as in R.
    xname, xvalues
        The covariate, by default the model's only numeric one, and its new values.
    power
        For a model that was fitted to a column of powers: raise `xvalues` to this first. A power inside the formula,
        as `lms` writes it, needs none.
    calibration
        Shift the centiles as the function `calibration` does.
    plot, legend, ylim, xlim, ylab, xlab, main, ax
        Draw the curves, as in `centiles`. The table then has the ``figure``.
    at
        A dict with each other covariate: one value, or one for each of `xvalues`. Random effects are zero without.
    interval, level
        Add confidence limits as in `quantile`, in columns such as "50_lower".
    data
        R needs the training data again. Here it is not used.

    Returns
    -------
    A DataFrame with the covariate and a column for each curve, or a Series of z-scores.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~age", family=pg.BCCG(), data=growth)
    >>> pg.centiles_pred(m, xname="age", xvalues=[2, 10], cent=[3, 97]).columns.tolist()
    ['age', '3', '97']
    """
    check_model(obj)
    choice("type", type, ("centiles", "z-scores", "standard-centiles"))
    warn_of_unused_data(obj, data)
    limits, drawn = Band.of(obj, interval, level), flag("plot", plot) or ax is not None
    idle = {
        "yval": yval is not None and type != "z-scores",
        "cent": cent is not CENTILES and type != "centiles",
        "dev": dev is not _DEVIATES and type != "standard-centiles",
        **{name: bool(x) and type == "z-scores" for name, x in (("plot", drawn), ("interval", limits))},
    }
    if any(idle.values()):
        names = [name for name, is_idle in idle.items() if is_idle]
        warn(f"{' and '.join(names)} can have no effect with type={type!r}.", UnusedArgumentWarning)
    if flag("calibration", calibration) and type != "centiles":
        raise ValueError('calibration=True belongs to type="centiles".')
    if xvalues is None or (type == "z-scores" and yval is None):
        raise ValueError(f"Give {'xvalues' if xvalues is None else 'yval'}=, the new values.")
    if power is not None and getattr(obj, "power", None) is not None:
        raise ValueError("A model from lms() applies its power itself: leave out power=.")
    xname = covariate_name(obj, "xname", xname, named_in(at))
    settings = checked_settings(at, [*(name for name in variables_of(obj) if name != xname), *KNOWN])
    x = xvalues if isinstance(xvalues, pd.Series) else np.atleast_1d(xvalues)
    along = x if power is None else np.log(x) if number("power", power) == 0 else np.power(x, float(power))
    new, known = new_rows(obj, {xname: along}, settings)
    fitted = distribution_at(obj, new, known)
    if type == "z-scores":
        return z_scores(obj, yval, newdata=new, ties="upper", **known)

    wanted = percentages(cent) if type == "centiles" else finite_numbers("dev", dev)
    z = wanted if type != "centiles" else calibrated(obj, wanted) if calibration else deviates_of(wanted)
    warn_of_extrapolation(obj, new)
    values, xname = quantile_table(obj, new, fitted, z, labels_of(wanted), limits), xname if power is None else "x"
    table = with_limits(values)
    table.insert(0, xname, np.asarray(x), allow_duplicates=True)
    if not drawn:
        return table
    (ax,), discrete, values = axes(ax), fitted.family.type == "Discrete", values.set_axis(np.asarray(x)).sort_index()
    shown = Lines(z, discrete).draw(
        ax, *([values] if limits is None else [values[k] for k in ("fit", "lower", "upper")])
    )
    default = f"{'Centile' if type == 'centiles' else 'Standard centile'} curves using {fitted.family[0]}"
    title = titled(main, "@", default, {name: x for name, x in settings.items() if not np.ndim(x)})
    texts = title, xname if xlab is None else xlab, response_label(obj) if ylab is None else ylab
    kind = "Centile" if type == "centiles" else "z-score"
    Frame(*texts, xlim, ylim, flag("legend", legend), legend_title=kind, whole=discrete).draw([ax], [""], shown, False)
    return DrawnTable.of(table, [ax])


def getQuantile(
    obj: Fit,
    term: str | None = None,
    quantile: float = 0.9,
    data: Any = None,
    n_points: int = 100,
    how: str = "median",
    fixed_at: Mapping[str, Any] | None = None,
    plot: bool = False,
    *,
    ax: Any = None,
) -> PartialFunction:
    """Return a quantile of the response as a function of one covariate, with the others fixed. R: ``getQuantile``.

    Parameters
    ----------
    term
        The name of a continuous covariate.
    quantile
        A probability.
    data
        R needs the training data again. Here it is not used.
    n_points
        The size of the grid from which derivatives and the plot come. The values themselves are exact.
    how, fixed_at
        A covariate that is not in the dict `fixed_at` stands at its "median" or its "last" value, and a factor at its
        commonest level.
    plot, ax
        Draw the function and its slope, on these two axes.

    Returns
    -------
    A function ``f(x, deriv=0)``, with the attributes ``fixed_at`` and ``figure``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age) + sex", sigma_formula="~age", family=pg.BCCG(), data=growth)
    >>> pg.getQuantile(m, "age", 0.9, fixed_at={"sex": "male"})(13, deriv=1) > 0
    True
    """
    check_model(obj)
    warn_of_unused_data(obj, data)
    if not 0 < number("quantile", quantile) < 1:
        raise ValueError(f"quantile must be a probability between 0 and 1, such as 0.9; not {quantile:g}.")
    return _shown(quantile_function(obj, quantile, *profile_of(obj, term, n_points, how, fixed_at, None)), plot, ax)


def getPEF(
    obj: Fit,
    term: str | None = None,
    data: Any = None,
    n_points: int = 100,
    parameter: str = "mu",
    type: str = "response",
    how: str = "median",
    fixed_at: Mapping[str, Any] | None = None,
    plot: bool = False,
    *,
    ax: Any = None,
) -> PartialFunction:
    """Return a parameter as a function of one covariate, with the others fixed: its partial effect. R: ``getPEF``.

    The other arguments and the result are those of `getQuantile`.

    Parameters
    ----------
    parameter, type
        The parameter; and "response" for itself, or "link" for its predictor.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age + sex", data=growth)
    >>> math.isclose(pg.getPEF(m, "age")(10, deriv=1), m.mu_coefficients["age"])
    True
    """
    name, type = chosen(obj, parameter), choice("type", type, ("response", "link"))
    warn_of_unused_data(obj, data)
    term, grid, held = profile_of(obj, term, n_points, how, fixed_at, [name])
    title, values = name if type == "response" else f"Predictor of {name}", partial(parameter_values, obj, name, type)
    return _shown(PartialFunction(title, term, grid, held, obj, values), plot, ax)


def _shown(f: PartialFunction, plot: bool, ax: Any) -> PartialFunction:
    """Draw the function, and under it its slope if it has one."""
    if not flag("plot", plot) and ax is None:
        return f
    grid = axes(ax, 1 + f._smooth, 1, (7, 6.5 if f._smooth else 5))
    grid[0].plot(f.grid, f(f.grid), color=INK, drawstyle="default" if f._smooth else "steps-mid")
    label(grid[0], titled(None, "", f"Partial effect of {f.term}", f.fixed_at), f.term, f.title)
    if f._smooth:
        grid[1].axhline(0, color=POINTS, linewidth=1)
        grid[1].plot(f.grid, f(f.grid, 1), color=INK)
        label(grid[1], "", f.term, "Slope")
    return replace(f, figure=grid[0].figure, axes=grid)
