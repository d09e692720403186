"""The fitted smooth terms of a model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss.engine._layout import Strip
from pygamlss.engine._rows import predictor
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.model._printing import Printed, numbers
from pygamlss.terms._settings import whole
from pygamlss.terms._smooth import Smooth, Solved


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
        The smoothing parameter, or an array of several; and the effective degrees of freedom, with any line's.
    sige2, sigb2, sige, sigb
        The variances of the working residuals and of the penalised coefficients, and their roots.

    Each kind of term adds its own, such as ``knots``, or ``ranef`` and ``covariance``.
    """

    name: str
    _smooth: Smooth
    _solved: Solved
    _values: Callable[[], pd.Series]

    @cached_property
    def fv(self) -> pd.Series:
        return self._values()

    @cached_property
    def _attributes(self) -> dict[str, Any]:
        solved = self._solved
        lambdas = np.hstack(
            [[], *(x.penalty.lambdas(state) for x, state in zip(self._smooth.parts, solved.states, strict=True))]
        )
        found = {"coef": solved.coefficients, "lambda_": float(lambdas[0]) if lambdas.size == 1 else lambdas}
        found |= {"edf": sum(solved.edf), "sige2": solved.variance, "sigb2": solved.variance / found["lambda_"]}
        found |= self._smooth.details(solved)
        return {"sige": np.sqrt(found["sige2"]), "sigb": np.sqrt(found["sigb2"])} | found

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._attributes:
            raise AttributeError(f"This fitted smooth has no attribute {name!r}.")
        return self._attributes[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._attributes]

    def fun(self, *x: ArrayLike) -> Floats:
        """Return a smooth of numeric variables at any values of them."""
        arrays = np.broadcast_arrays(*(np.asarray(each, float) for each in x))
        strips = [Strip(0, block) for block in self._smooth.blocks(*(each.flatten() for each in arrays))]
        values = predictor(strips, self._solved.coefficients, np.array([self._solved.constant]), arrays[0].size)
        return values.reshape(arrays[0].shape)[()]

    def __str__(self) -> str:
        lines = [f"Smooth term {self.name}", f"Degrees of Freedom for the fit : {self.edf:.7g}"]
        if "description" in self._attributes:  # a kind without a lambda
            return "\n".join([*lines, self.description])
        if "covariance" in self._attributes and np.size(self.lambda_) > 1:
            tiers = self.covariance if isinstance(self.covariance, dict) else {"the groups": self.covariance}
            return "\n".join(lines + [f"Covariance of the effects of {name}:\n{x}" for name, x in tiers.items()])
        lines.append(f"Random effect parameter sigma_b: {' '.join(numbers(np.atleast_1d(self.sigb), 6))}")
        return "\n".join(
            [*lines, f"Smoothing parameter lambda     : {' '.join(numbers(np.atleast_1d(self.lambda_), 6))}"]
        )


def fitted_smooths(model: Fit, name: str) -> list[FittedSmooth]:
    if name in model._fixed:
        return []
    own, rss, found = model._predictors[name], model._working_rss[name], []
    for j, (term, smooth, where, _) in enumerate(own.layout.smooths):
        label, raw, parts = own.layout.design.terms[term].label, own.raw(own.nonlinear(j)), own.parts_of(j)
        edf = [own.edf[k] for k in parts]
        # The local rules estimate the variance of the working residuals. A criterion for the whole model does not.
        variance = model._unit_variance if own.joint else rss / (model._weighted_rows - sum(edf))
        solved = Solved(raw[where], float(raw[0]), [own.states[k] for k in parts], edf, variance)
        found.append(FittedSmooth(label, smooth, solved, partial(_on_rows, model, name, raw, label)))
    return found


def _on_rows(model: Fit, name: str, raw: Floats, label: str) -> pd.Series:
    return model._series(predictor(model._strips(name), raw, None, model.N), label)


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


def ranef(object: Fit | FittedSmooth, what: str = "mu", parameter: str | None = None) -> Any:
    """Return the predicted random effects, with a row for each group. R: ``ranef`` of nlme.

    Parameters
    ----------
    object
        A model, or one term of it from `getSmo`.

    Returns
    -------
    DataFrame or dict
        Nested effects give a dict by tier, and a parameter with several random terms a dict by term.

    Examples
    --------
    >>> pg.ranef(pg.gamlss("bmi ~ pb(age) + re(sex)", data=growth)).index.tolist()
    ['female', 'male']
    """
    terms = [object] if isinstance(object, FittedSmooth) else fitted_smooths(object, chosen(object, what, parameter))
    found = {term.name: term.ranef for term in terms if hasattr(term, "ranef")}
    if not found:
        raise ValueError("There is no random effect here.")
    return found if len(found) > 1 else next(iter(found.values()))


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
    own, terms = obj._predictors[name], obj._frame.designs[name].terms
    values = {terms[x.term].label: sum(own.edf[k] for k in own.parts_of(j)) for j, x in enumerate(own.layout.smooths)}
    return pd.Series(values, dtype=float, name=name)


def edfAll(obj: Fit) -> dict[str, pd.Series]:
    """Return `edf` for each parameter. R: ``edfAll``.

    Examples
    --------
    >>> list(pg.edfAll(pg.gamlss("bmi ~ pb(age)", data=growth)))
    ['mu', 'sigma']
    """
    check_model(obj)
    return {name: edf(obj, name) for name in obj.parameters}
