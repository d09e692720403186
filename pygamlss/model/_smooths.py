"""The fitted smooth terms of a model."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss.engine._rows import predictor
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.model._printing import Printed
from pygamlss.terms._settings import whole
from pygamlss.terms._smooth import Smooth


@dataclass(frozen=True, eq=False, repr=False)
class FittedSmooth(Printed):
    """One fitted smooth term, without the straight line that `coef` lists. `getSmo` returns it.

    Attributes
    ----------
    name
        The term's label.
    coef
        The coefficients of its basis.
    fv
        Its values on the rows of the fit.
    lambda_, edf
        The smoothing parameter, and the effective degrees of freedom with the line's.
    sige2, sigb2, sige, sigb
        The variances of the working residuals and of the penalised coefficients, and their roots.
    method, knots
        How lambda was chosen, and the knots of the basis.
    """

    name: str
    coef: Floats
    fv: pd.Series
    lambda_: float
    edf: float
    sige2: float
    _smooth: Smooth = field(repr=False)

    @property
    def sigb2(self) -> float:
        return self.sige2 / self.lambda_

    @property
    def sige(self) -> float:
        return math.sqrt(self.sige2)

    @property
    def sigb(self) -> float:
        return math.sqrt(self.sigb2)

    def __getattr__(self, name: str) -> Any:
        details = {} if name.startswith("_") else self._smooth.details()
        if name not in details:
            raise AttributeError(f"A fitted smooth has no attribute {name!r}.")
        return details[name]

    def fun(self, *x: ArrayLike) -> Floats:
        """Return the smooth at any values of its variable."""
        arrays = np.broadcast_arrays(*(np.asarray(each, float) for each in x))
        block = self._smooth.block(*(np.ascontiguousarray(each).ravel() for each in arrays))
        return predictor([block], self.coef, None, arrays[0].size).reshape(arrays[0].shape)[()]

    def __str__(self) -> str:
        return (
            f"Smooth term {self.name}\n"
            f"Degrees of Freedom for the fit : {self.edf:.7g}\n"
            f"Random effect parameter sigma_b: {self.sigb:.6g}\n"
            f"Smoothing parameter lambda     : {self.lambda_:.6g}"
        )


def fitted_smooths(model: Fit, name: str) -> list[FittedSmooth]:
    if name in model._fixed:
        return []
    own, k, rows, found = model._predictors[name], model._number(name), model._point.problem.rows, []
    for j, (term, smooth, where) in enumerate(own.layout.smooths):
        label, raw = own.layout.design.terms[term].label, own.nonlinear_map(j) @ own.theta
        values = model._series(predictor(rows.blocks[k], raw, None, model.N), label)
        variance = float(model._point.sums.rss[k]) / (rows.count - own.edf[j])
        lambda_ = float(np.exp(own.states[j][0]))
        coefficients = raw[where] + raw[0]  # the basis sums to one
        found.append(FittedSmooth(label, coefficients, values, lambda_, own.edf[j], variance, smooth))
    return found


def getSmo(object: Fit, what: str = "mu", parameter: str | None = None, which: int = 1) -> Any:
    """Return a fitted smooth term. R: ``getSmo``.

    Parameters
    ----------
    which
        Counts that parameter's smooths from 1, as in R. 0 gives a list of them all.

    Examples
    --------
    >>> round(pg.getSmo(pg.gamlss("bmi ~ pb(age, df = 3)", data=growth)).edf, 6)
    5.0
    """
    name = chosen(object, what, parameter)
    smooths = fitted_smooths(object, name)
    if not smooths:
        raise ValueError(f"The {name} formula has no smooth term.")
    return smooths[whole("which", which, 0, len(smooths)) - 1] if which else smooths


def edf(obj: Fit, what: str = "mu", parameter: str | None = None) -> pd.Series:
    """Return the effective degrees of freedom of each smooth of a parameter, with its straight line. R: ``edf``.

    Examples
    --------
    >>> pg.edf(pg.gamlss("bmi ~ pb(age, df = 3)", data=growth)).round(6).to_dict()
    {'pb(age, df = 3)': 5.0}
    """
    name = chosen(obj, what, parameter)
    if name in obj._fixed:
        return pd.Series([], dtype=float, name=name)
    own = obj._predictors[name]
    return pd.Series(own.edf, [own.layout.design.terms[each.term].label for each in own.layout.smooths], float, name)


def edfAll(obj: Fit) -> dict[str, pd.Series]:
    """Return `edf` for each parameter. R: ``edfAll``.

    Examples
    --------
    >>> list(pg.edfAll(pg.gamlss("bmi ~ pb(age)", data=growth)))
    ['mu', 'sigma']
    """
    check_model(obj)
    return {name: edf(obj, name) for name in obj.parameters}
