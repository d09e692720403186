"""fittedPlot(): each fitted parameter against one variable."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from pygamlss.formulas import caller_variables
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._printing import Printed
from pygamlss.plots._canvas import INK, colours, label, legend, panels, scatter
from pygamlss.plots._conditioned import drawing
from pygamlss.quantiles._curves import Covariate, variables_of
from pygamlss.terms._settings import flag

_CURVE_POINTS = 2000  # finer than any screen
_DASHES = ("-", "--", ":", "-.")


@dataclass(frozen=True, repr=False)
class FittedPlot(Printed):
    """What `fittedPlot` found and drew.

    Attributes
    ----------
    curves
        A table for each model, by its name in the legend: a column for each parameter, indexed by the sorted variable.
    figure, axes
        None and empty if nothing was drawn.
    """

    curves: dict[str, pd.DataFrame]
    figure: Any
    axes: list[Any]

    def __str__(self) -> str:
        return "\n".join(f"{name}\n{x.agg(['min', 'max'])}" for name, x in self.curves.items())


def fittedPlot(
    object: Fit,
    *others: Fit,
    x: Any = None,
    color: bool = True,
    line_type: bool = False,
    xlab: str | None = None,
    plot: bool = True,
    ax: Any = None,
) -> FittedPlot:
    """Plot the fitted parameters of one or more models against a variable. R: ``fittedPlot``.

    A parameter that depends on other variables too is drawn as points.

    Parameters
    ----------
    x
        A column name or an array; by default the first model's only variable.
    color, line_type
        Whether the models differ in colour, and in their dashes. Without colour they differ in dashes.
    xlab
        The label of the variable.
    plot
        False gives only the numbers.
    ax
        Matplotlib axes to draw on, one for each parameter.

    Examples
    --------
    >>> normal, gamma = (pg.gamlss("bmi ~ pb(age)", "~age", family=f, data=growth) for f in ("NO", "GA"))
    >>> list(pg.fittedPlot(normal, gamma, x="age").curves)
    ['normal (NO)', 'gamma (GA)']
    """
    models = [object, *others]
    for model in models:
        check_model(model)
    if x is None and len(variables_of(object)) != 1:
        raise ValueError(f"Give x=. The model's variables are: {', '.join(variables_of(object)) or 'none'}.")
    along = [Covariate.of(model, next(iter(variables_of(object))) if x is None else x) for model in models]
    curves = {name: _table(model, each) for name, model, each in zip(_names(models), models, along, strict=True)}
    if not drawing(plot, ax):
        return FittedPlot(curves, None, [])

    from matplotlib.lines import Line2D

    inks = ["black"] * len(models) if not flag("color", color) else colours(len(models)) if others else [INK]
    dashes = cycle(_DASHES if flag("line_type", line_type) or not color else "-")
    styles: list[dict[str, Any]] = [{"color": ink, "linestyle": each} for ink, each in zip(inks, dashes, strict=False)]
    parameters = list(dict.fromkeys(name for table in curves.values() for name in table))
    drawn = panels(ax, len(parameters))
    for panel, name in zip(drawn, parameters, strict=True):
        for model, covariate, table, style in zip(models, along, curves.values(), styles, strict=True):
            if name in table:
                _draw(panel, table[name], _is_curve(model, name, covariate), style)
        label(panel, "", along[0].name if xlab is None else xlab, f"Fitted {name}")
    if others:
        handles = [Line2D([], [], **style) for style in styles]
        if ax is None:
            legend(drawn[0].figure, handles, curves, loc="outside upper center", ncols=min(len(models), 4))
        else:
            legend(drawn[0], handles, curves, loc="best")
    return FittedPlot(curves, drawn[0].figure, drawn)


def _names(models: list[Fit]) -> list[str]:
    """Name each model by the caller's variable that holds it, as R does, or else by its position."""
    known = {id(value): name for name, value in caller_variables().items() if not name.startswith("_")}
    names = [known.get(id(model)) for model in models]
    return [
        f"{name if name and names.count(name) == 1 else j + 1} ({model.family[0]})"
        for j, (name, model) in enumerate(zip(names, models, strict=True))
    ]


def _table(model: Fit, x: Covariate) -> pd.DataFrame:
    order = np.argsort(x.values, kind="stable")
    columns = {name: np.broadcast_to(model._fitted(name), model.N)[order] for name in model.parameters}
    return pd.DataFrame(columns, pd.Index(x.values[order], name=x.name))


def _is_curve(model: Fit, name: str, x: Covariate) -> bool:
    """Is the parameter a function of x? It is if x orders its only variable, as a transformation of that would."""
    variables = model._frame.designs[name].variables
    if np.ptp(model._fitted(name)) == 0:
        return True
    if len(variables) != 1 or name in model._fixed or "offset" in model._frame.extras:
        return False
    own = model._frame.column(variables[0])
    if own.dtype == object or own.ndim > 1:
        return False
    steps = np.diff(own[np.argsort(x.values)])
    return bool((steps >= 0).all() or (steps <= 0).all())


def _draw(ax: Any, values: pd.Series, is_curve: bool, style: dict[str, Any]) -> None:
    x, y = values.index.to_numpy(), values.to_numpy()
    if not is_curve:
        scatter(ax, x, y, style["color"], 0.8)
        return
    if x.size > _CURVE_POINTS:
        shown = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _CURVE_POINTS)).clip(max=x.size - 1))
        x, y = x[shown], y[shown]
    ax.plot(x, y, **style)
