"""The fitted location-scale model: a normal GAMLSS with the names and the methods of R's lmls."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.engine._control import Control, gamlss_control
from pygamlss.model import _extract, _lmls_summary, _predict, _residuals, _update, _vcov
from pygamlss.model._call import Call
from pygamlss.model._fit import Fit, chosen
from pygamlss.model._model import FittedModel
from pygamlss.terms._settings import choice, flag, number, whole

MAXIT, RELTOL = 100, math.sqrt(sys.float_info.epsilon)
DEFAULT_CONTROL = gamlss_control(n_cyc=MAXIT)
_ARGUMENTS = {"formula": "location", "sigma_formula": "scale"}  # gamlss()'s, and lmls()'s for them

Predictors = str | Sequence[str] | None


def lmls_control(control: Control, maxit: int | None, reltol: float | None) -> Control:
    """Put lmls's settings in the place of gamlss's."""
    if maxit is not None:
        control = replace(control, n_cyc=whole("maxit", maxit, 1))
    if reltol is not None:
        control = replace(control, c_crit=DEFAULT_CONTROL.c_crit * (number("reltol", reltol, 0, above=True) / RELTOL))
    return control


class LmlsModel(FittedModel):
    """A fitted location-scale model. It is a `FittedModel` of the family NO, whose mu and sigma have second names.

    Where a method takes ``predictor``, that is "location" or "scale", and by default both.

    Attributes
    ----------
    coefficients, fitted_values
        Of both predictors.
    nobs, df, df_residual, iterations
        As in R.
    """

    _aliases: ClassVar[Mapping[str, str]] = {"location": "mu", "scale": "sigma"}
    _expected_information = True

    summary = _lmls_summary.summary  # type: ignore[assignment]
    __str__ = _lmls_summary.brief

    @classmethod
    def of(cls, model: Fit) -> "LmlsModel":
        """Rename a normal GAMLSS. It keeps gamlss()'s call, by which any function can fit it again."""
        return cls(**{each.name: getattr(model, each.name) for each in fields(model)})

    @property
    def _shown_call(self) -> Call:
        from pygamlss.model._lmls import lmls

        texts = {_ARGUMENTS.get(key, key): x for key, x in self._call.texts.items() if key not in ("family", "control")}
        if self.control.n_cyc != MAXIT:
            texts["maxit"] = str(self.control.n_cyc)
        if self.control.c_crit != DEFAULT_CONTROL.c_crit:
            texts["reltol"] = f"{self.control.c_crit / DEFAULT_CONTROL.c_crit * RELTOL:g}"
        return Call(lmls, {}, texts)

    @property
    def call(self) -> str:
        return str(self._shown_call)

    @property
    def coefficients(self) -> dict[str, pd.Series]:
        return self.coef()

    @property
    def fitted_values(self) -> pd.DataFrame:
        return self.fitted()

    @property
    def nobs(self) -> int:
        return self.noObs

    @property
    def df(self) -> float:
        return self.df_fit

    @property
    def iterations(self) -> int:
        return self.iter

    def _named(self, *given: Predictors) -> dict[str, str]:
        """Return the predictors that are named in any one of R's ways, each with its parameter."""
        named = [x for x in given if x is not None] or [list(self._aliases)]
        if len(named) > 1:
            raise ValueError("predictor=, what= and parameter= say the same thing: give one of them.")
        listed: Any = named[0] if isinstance(named[0], list | tuple) and named[0] else named
        names = [chosen(self, x) for x in listed]
        return {alias: name for alias, name in self._aliases.items() if name in names}

    def _each(self, function: Callable[[str], Any], *given: Predictors) -> Any:
        """Apply a function to one predictor's parameter, or give a dict for both."""
        found = {alias: function(name) for alias, name in self._named(*given).items()}
        found = {alias: x.rename(alias) if isinstance(x, pd.Series) else x for alias, x in found.items()}
        return next(iter(found.values())) if len(found) == 1 else found

    def coef(self, predictor: Predictors = None, *, what: str | None = None, parameter: str | None = None) -> Any:  # type: ignore[override]
        """Return the coefficients of one predictor, or a dict of both."""
        return self._each(lambda name: _extract.coef(self, name), predictor, what, parameter)

    def fitted(self, predictor: Predictors = None, *, what: str | None = None, parameter: str | None = None) -> Any:  # type: ignore[override]
        """Return the fitted means or standard deviations, or a DataFrame of both."""
        return self.predict(None, predictor, "response", what=what, parameter=parameter)

    def predict(  # type: ignore[override]
        self,
        newdata: Any = None,
        predictor: Predictors = None,
        type: str = "link",
        *,
        what: str | None = None,
        parameter: str | None = None,
        **options: Any,
    ) -> Any:
        """Predict one predictor, or give a DataFrame of both. `type` and the options are as for gamlss."""
        if isinstance(newdata, str):
            raise TypeError(f"For lmls, newdata comes first, as in R. Write predictor={newdata!r}.")
        if type in ("mean", "sd", "variance"):
            predictor = predictor or what or parameter or "location"
            return _predict.predict(self, predictor, None, newdata, type, **options)  # type: ignore[arg-type]
        if len(self._named(predictor, what, parameter)) == 1:
            one = partial(_predict.predict, self, newdata=newdata, type=type, **options)
            return self._each(one, predictor, what, parameter)
        both = _predict.predictAll(self, newdata, type, **options)
        if isinstance(both, dict):
            return dict(zip(self._aliases, both.values(), strict=True))
        return both.set_axis(list(self._aliases), axis=1) if isinstance(both, pd.DataFrame) else both

    def residuals(self, type: str = "deviance", *, what: str | None = None, **options: Any) -> Any:  # type: ignore[override]
        """Return (y - mean) / sd for "deviance" or "pearson", and y - mean for "response".

        With a predictor's name, as `type` or as `what`, return its working residuals, as for gamlss.
        """
        if what is None and type in (*self._aliases, *self.parameters, "z-scores"):
            what, type = type, "simple"
        if what is not None:
            name = self._aliases.get(what, what)
            return _residuals.residuals(self, name, "simple" if type == "deviance" else type, **options)
        kind = choice("type", type, ("deviance", "pearson", "response"))
        return _residuals.residuals(self, type="pearson" if kind == "deviance" else kind, **options)

    resid = residuals

    def deviance(self) -> float:  # type: ignore[override]
        """Return the sum of the squared deviance residuals, as R does. `G_deviance` is that of gamlss."""
        return self._residual_squares

    @cached_property
    def _residual_squares(self) -> float:
        return float(self.weights.to_numpy() @ self.residuals().to_numpy() ** 2)

    @cached_property
    def _residual_spread(self) -> Floats:
        """The quartiles and extremes, with the mean after the median."""
        residuals = self.residuals().to_numpy()[_residuals.residual_rows(self)]
        return np.insert(np.quantile(residuals, [0, 0.25, 0.5, 0.75, 1]), 3, residuals.mean())

    def vcov(  # type: ignore[override]
        self, predictor: Predictors = None, *, what: str | None = None, parameter: str | None = None, **options: Any
    ) -> Any:
        """Return the inverse of one predictor's Fisher information, or a dict of both. The options are gamlss's."""
        return self._each(lambda name: _vcov.vcov(self, what=name, **options), predictor, what, parameter)

    def update(self, formula_: Any = None, **changes: Any) -> Any:
        """Fit again with some of lmls's arguments changed. A formula may have dots, as for gamlss."""
        flag("light", changes.pop("light", True))
        for theirs, ours in (*_ARGUMENTS.items(), ("what", "predictor")):
            if ours in changes:
                if theirs in changes:
                    raise ValueError(f"{ours}= and {theirs}= say the same thing: give one of them.")
                changes[theirs] = changes.pop(ours)
        if changes.keys() & {"maxit", "reltol"}:
            changes["control"] = lmls_control(self.control, changes.pop("maxit", None), changes.pop("reltol", None))
        model = _update.update(self, formula_, **changes)
        return model if "family" in changes or model._fixed else self.of(model)

    def refit(self, **changes: Any) -> "LmlsModel":
        """Fit again, with twice the iterations."""
        return self.update(**{"maxit": 2 * self.control.n_cyc} | changes)
