"""Centile curves over one covariate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss.families._functions import quantile
from pygamlss.formulas import Expression, caller_variables
from pygamlss.model._fit import Fit, check_model

_CURVE_POINTS = 2000  # finer than any screen


@dataclass(frozen=True)
class Covariate:
    name: str
    values: Floats

    @classmethod
    def of(cls, model: Fit, xvar: Any) -> "Covariate":
        """Take a column name, an expression or an array on the rows of the fit. None is the model's only variable."""
        if xvar is None:
            if len(names := variables_of(model)) != 1:
                raise ValueError(f"Give xvar=. The model's variables are: {first_few(names) or 'none'}.")
            xvar = names[0]
        name = str(xvar) if isinstance(xvar, str | Expression) else str(getattr(xvar, "name", None) or "x")
        values = model._frame.column(xvar, caller_variables())
        if values.dtype == object or values.ndim != 1 or not np.isfinite(values).all():
            raise DataError(f"xvar ({name}) must be numeric, with a finite value for each row of the fit.")
        return cls(name, values)


def variables_of(model: Fit) -> list[str]:
    return list(dict.fromkeys(name for design in model._frame.designs.values() for name in design.variables))


def percentages(cent: ArrayLike) -> Floats:
    values = np.atleast_1d(np.asarray(cent, float))
    if values.ndim > 1 or not values.size or not np.all((values > 0) & (values < 100)):
        raise ValueError(f"cent must be percentages between 0 and 100, not {cent!r}.")
    return values


def centile_curves(model: Fit, x: Covariate, cent: Floats) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the fitted centiles along x, and the percentage of the observations that lie at or below each."""
    check_model(model)
    if len(names := variables_of(model)) > 1:
        warn(f"The model depends on {first_few(names)}, so curves over {x.name} alone will be jagged.", DataWarning)
    law, arguments = model.family._law, [np.broadcast_to(each, model.N) for each in model._arguments()]
    order = np.argsort(x.values, kind="stable")
    if model.N > _CURVE_POINTS:
        grid = np.linspace(x.values.min(), x.values.max(), _CURVE_POINTS)
        order = order[np.unique(np.searchsorted(x.values[order], grid).clip(max=model.N - 1))]
    curves = quantile(law, cent / 100, [each[order, None] for each in arguments], True, False)
    y, weights = model._observed["y"], model._frame.weights
    below = [100 * np.average(y <= quantile(law, p / 100, arguments, True, False), weights=weights) for p in cent]
    return (
        pd.DataFrame(curves, pd.Index(x.values[order], name=x.name), [f"{p:g}" for p in cent]),
        pd.DataFrame({"cent": cent, "per": below}),
    )
