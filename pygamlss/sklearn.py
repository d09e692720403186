"""A scikit-learn estimator. It needs the extra ``sklearn``."""

from collections.abc import Mapping
from itertools import count
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import FormulaError
from pygamlss.families import FamilyLike
from pygamlss.formulas import Formula, as_formula
from pygamlss.model._criteria import devianceIncr
from pygamlss.model._distribution import Distribution
from pygamlss.model._gamlss import FormulaLike, gamlss
from pygamlss.model._prodist import prodist
from pygamlss.terms._expression import Name

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import (
        check_array,
        check_consistent_length,
        check_is_fitted,
        column_or_1d,
        validate_data,
    )
except ImportError as error:
    raise ImportError("pygamlss.sklearn needs scikit-learn 1.6 or later: run `pip install -U scikit-learn`.") from error

__all__ = ["GAMLSSRegressor"]


class GAMLSSRegressor(RegressorMixin, BaseEstimator):
    """A GAMLSS for pipelines and grid searches. It predicts means, quantiles and whole distributions.

    The formulas name the columns of a data frame, which may hold factors. The columns of an array are x0, x1 and so
    on. A missing value is an error in `fit`.

    Parameters
    ----------
    formula, sigma_formula, nu_formula, tau_formula
        The terms of each parameter, such as ``"~ pb(age) + sex"``. A dot stands for all columns.
    family, contrasts, smoothing
        As in `pygamlss.gamlss`.
    control
        A dict of the settings of `pygamlss.gamlss_control`.

    Attributes
    ----------
    model_
        The fitted model, for any function of pygamlss.
    n_iter_, n_features_in_, feature_names_in_
        As usual in scikit-learn.

    Examples
    --------
    >>> from pygamlss.sklearn import GAMLSSRegressor
    >>> regressor = GAMLSSRegressor("~ pb(age) + sex", "~ pb(age)", family="BCCG")
    >>> X = growth[["age", "sex"]]
    >>> regressor.fit(X, growth["bmi"]).predict_quantiles(X, [0.03, 0.5, 0.97]).shape
    (1500, 3)
    """

    def __init__(
        self,
        formula: FormulaLike = "~ .",
        sigma_formula: FormulaLike | None = None,
        nu_formula: FormulaLike | None = None,
        tau_formula: FormulaLike | None = None,
        *,
        family: FamilyLike = "NO",
        contrasts: Mapping[str, Any] | None = None,
        smoothing: str | None = None,
        control: Mapping[str, Any] | None = None,
    ) -> None:
        self.formula = formula
        self.sigma_formula = sigma_formula
        self.nu_formula = nu_formula
        self.tau_formula = tau_formula
        self.family = family
        self.contrasts = contrasts
        self.smoothing = smoothing
        self.control = control

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model. Whole-number weights count as frequencies."""
        if y is None:
            raise ValueError(f"{type(self).__name__} requires y to be passed, but the target y is None.")
        columns, first = self._columns(X, reset=True), as_formula(self.formula)
        unused = next(name for name in ("y" + "_" * j for j in count()) if name not in columns)
        response = Name(unused) if first.response is None else first.response
        if not isinstance(response, Name) or response.name in columns:
            raise FormulaError(f"The response is the argument y, so it cannot be {response}. Write ~{first.right}.")
        weights = None if sample_weight is None else _numbers(sample_weight, "sample_weight")
        self.model_ = gamlss(
            Formula(response, first.right),
            self.sigma_formula,
            self.nu_formula,
            self.tau_formula,
            family=self.family,
            data=self._with_response(columns, response.name, y, weights),
            weights=weights,
            contrasts=self.contrasts,
            control=self.control,
            smoothing=self.smoothing,
            na_action="fail",
            env={},
        )
        self.n_iter_ = self.model_.iter
        return self

    def predict(self, X: Any) -> Floats:
        """Return the mean of the response, which mu need not be."""
        return np.array(self.predict_distribution(X).mean())

    def predict_quantiles(self, X: Any, quantiles: ArrayLike = 0.5) -> Floats:
        """Return a quantile for each row, or a column of them for each of several probabilities."""
        fitted, probabilities = self.predict_distribution(X), np.asarray(quantiles, float)
        return np.array(fitted.ppf(probabilities[..., None])).T

    def predict_distribution(self, X: Any) -> Distribution:
        """Return the distribution of each row, with its `parameters`, `cdf`, `ppf`, `rvs` and so on."""
        check_is_fitted(self)
        return prodist(self.model_, self._columns(X, reset=False))

    def log_likelihood(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return the mean log-density. As a search's `scoring` it judges the whole distribution; `score` is R²."""
        check_is_fitted(self)
        weights = None if sample_weight is None else _numbers(sample_weight, "sample_weight")
        data = self._with_response(self._columns(X, reset=False), self.model_._frame.response_name, y, weights)
        return float(np.average(devianceIncr(self.model_, data), weights=weights)) / -2

    def _columns(self, X: Any, reset: bool) -> dict[str, Any]:
        """A data frame keeps its types. Its index is dropped, since scikit-learn matches rows by position."""
        names = list(getattr(X, "columns", ()))
        if names and all(isinstance(name, str) for name in names):
            validate_data(self, pd.DataFrame([names], columns=names), reset=reset, skip_check_array=True)
            table = X.reset_index(drop=True) if isinstance(X, pd.DataFrame) else X
            return {name: table[own] for name, own in zip(self._names(), names, strict=True)}
        array = validate_data(self, X, reset=reset, dtype=np.float64, ensure_min_samples=1 + reset)
        return dict(zip(self._names(), array.T, strict=True))

    def _names(self) -> list[str]:
        return list(getattr(self, "feature_names_in_", [f"x{j}" for j in range(self.n_features_in_)]))

    @staticmethod
    def _with_response(columns: Mapping[str, Any], name: str, y: ArrayLike, weights: Floats | None) -> dict[str, Any]:
        values = _numbers(y, "y")
        check_consistent_length(next(iter(columns.values())), values, weights)
        return {**columns, name: values}


def _numbers(values: ArrayLike, name: str) -> Floats:
    checked = check_array(values, ensure_2d=False, dtype=np.float64, input_name=name)
    return column_or_1d(checked, warn=True)
