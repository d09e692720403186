"""R's functions that take a part out of a fitted model."""

from typing import Any

import numpy as np
import pandas as pd

from pygamlss.engine._rows import predictor
from pygamlss.formulas import Formula
from pygamlss.model._by_partition import by_partition
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.terms._linear import LinearColumns


def coef(object: Fit, what: str = "mu", parameter: str | None = None) -> pd.Series:
    """Return the coefficients of one parameter. R: ``coef``.

    An aliased one is NaN, and a fixed parameter has none. That of a smooth is the slope of its straight-line part.

    Examples
    --------
    >>> pg.coef(pg.gamlss("bmi ~ age", sigma_formula="~age", data=growth), "sigma").index.tolist()
    ['(Intercept)', 'age']
    """
    name = chosen(object, what, parameter)
    if name in object._fixed:
        return pd.Series([], dtype=float, name=name)
    return pd.Series(object._predictors[name].coefficients, object._predictors[name].layout.names, name=name)


def coefAll(obj: Fit, deviance: bool = False) -> dict[str, Any]:
    """Return the coefficients of each parameter, and the deviance if asked. R: ``coefAll``.

    Examples
    --------
    >>> list(pg.coefAll(pg.gamlss("bmi ~ age", data=growth)))
    ['mu', 'sigma']
    """
    check_model(obj)
    return {name: coef(obj, name) for name in obj.parameters} | ({"deviance": obj.G_deviance} if deviance else {})


@by_partition
def fitted(object: Fit, what: str = "mu", parameter: str | None = None) -> pd.Series:
    """Return a parameter's fitted values. R: ``fitted``. mu need not be the mean, nor sigma the standard deviation.

    Examples
    --------
    >>> len(pg.fitted(pg.gamlss("bmi ~ age", data=growth), "sigma")) == len(growth)
    True
    """
    name = chosen(object, what, parameter)
    return object._series(object._fitted(name), name)


def fv(obj: Fit, what: str = "mu", parameter: str | None = None) -> pd.Series:
    """Return a parameter's fitted values, as `fitted` does. R: ``fv``."""
    return fitted(obj, what, parameter)


@by_partition
def lp(obj: Fit, what: str = "mu", parameter: str | None = None) -> pd.Series:
    """Return a parameter's linear predictor, with any offset. R: ``lp``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", data=growth)
    >>> np.allclose(np.exp(pg.lp(m, "sigma")), pg.fitted(m, "sigma"))
    True
    """
    name = chosen(obj, what, parameter)
    return obj._series(obj._eta(name), name)


def formula(x: Fit, what: str = "mu", parameter: str | None = None) -> Formula:
    """Return a parameter's formula, with any dot expanded. R: ``formula``.

    Examples
    --------
    >>> print(pg.formula(pg.gamlss("bmi ~ .", data=growth)))
    bmi ~ age + sex
    """
    name = chosen(x, what, parameter)
    return x._frame.designs[name].formula


@by_partition
def model_matrix(object: Fit, what: str = "mu", parameter: str | None = None) -> pd.DataFrame:
    """Return the columns that a parameter's coefficients multiply. R: ``model.matrix``.

    Examples
    --------
    >>> pg.model_matrix(pg.gamlss("bmi ~ pb(age) + sex", data=growth)).columns.tolist()
    ['(Intercept)', 'pb(age)', 'sexmale']
    """
    name = chosen(object, what, parameter, estimated=True)
    layout = object._predictors[name].layout
    columns = [np.ones((object.N, int(layout.design.intercept)))]
    for where, stored in zip(layout.term_columns, object._frame.values[name].terms, strict=True):
        if isinstance(stored, LinearColumns):
            columns.append(stored.dense(object.N))
        else:
            raws = np.pad(layout.columns[:, where], ((0, layout.size - layout.dense_size), (0, 0))).T
            columns += [predictor(object._strips(name), raw, None, object.N)[:, None] for raw in raws]
    return pd.DataFrame(np.hstack(columns), object._frame.index, layout.names)
