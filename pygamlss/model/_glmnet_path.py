"""A path of elastic nets: how it is followed, and the object that users hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import ConvergenceWarning, DataError, DataWarning, first_few, warn
from pygamlss._linalg import one_blas_thread
from pygamlss.engine._elastic_net import Standardised
from pygamlss.engine._layout import Layout, Strip, raw_columns
from pygamlss.engine._rows import Rows
from pygamlss.families._glm_families import GlmFamily, gaussian
from pygamlss.model._printing import Printed, numbers, table
from pygamlss.terms._settings import choice

# glmnet's rules: a path ends once it explains all but a thousandth of the deviance, or gains next to nothing.
_MOST_EXPLAINED, _LEAST_GAIN, _FEWEST_STEPS = 0.999, 1e-5, 5
_LEAST_ALPHA = 1e-3  # no penalty makes a ridge's coefficients zero, so its path starts where this alpha's would


@dataclass(frozen=True)
class Net:
    """The settings of `glmnet`. `factors` has a penalty factor for each column, with 0 for the intercept."""

    alpha: float
    factors: Floats
    standardize: bool
    scaled_response: bool
    thresh: float
    maxit: int
    nlambda: int
    lambda_min_ratio: float

    def follow(self, rows: Rows, lambdas: Floats | None) -> tuple[Floats, Floats, Floats, float]:
        """Return the lambdas, a row of coefficients and a deviance for each, and the null deviance."""
        with one_blas_thread(), np.errstate(all="ignore"):
            return self._follow(Standardised.of(rows, rows.likelihood.family == gaussian()), lambdas)

    def _follow(self, problem: Standardised, given: Floats | None) -> tuple[Floats, Floats, Floats, float]:
        rows, none = problem.rows, np.zeros(self.factors.size)
        if not np.ptp(rows.data[0][slice(None) if rows.weights is None else rows.weights > 0]):
            raise DataError(
                "The response is the same in all rows, or in all but one fold: there is nothing to explain."
            )
        is_intercept = np.arange(none.size) < rows.layouts[0].design.intercept
        here = problem.at(np.where(is_intercept, _first_intercept(rows), 0))
        if not np.isfinite(here.deviance):
            raise DataError("The deviance is not finite for a constant mean. Does the link suit the response?")
        here = problem.minimise(here, np.where(is_intercept, 0, np.inf), none, self.thresh * here.deviance, 100)[0]
        null, tolerance = here.deviance, self.thresh * here.deviance
        here = problem.minimise(here, np.where(self.factors > 0, np.inf, 0), none, tolerance, self.maxit)[0]

        scales = 1 if self.standardize else np.where(problem.spreads > 0, problem.spreads, 1)
        lasso, ridge = self.factors / scales, self.factors / scales**2 / (np.sqrt(null) if self.scaled_response else 1)
        lambdas = given
        if lambdas is None:
            top = (np.abs(here.score) / lasso)[self.factors > 0].max() / max(self.alpha, _LEAST_ALPHA)
            lambdas = top * np.geomspace(1, self.lambda_min_ratio, self.nlambda)
        coefficients, failed = [], []
        deviances: list[float] = []
        for each in lambdas:
            penalties = each * self.alpha * lasso, each * (1 - self.alpha) * ridge
            at_top = given is None and not deviances and self.alpha >= _LEAST_ALPHA  # solved already, by its definition
            here, converged = (here, True) if at_top else problem.minimise(here, *penalties, tolerance, self.maxit)
            coefficients.append(problem.coefficients(here.beta))
            deviances.append(here.deviance)
            failed += [f"{each:.4g}"] * (not converged)
            if given is None and len(deviances) >= _FEWEST_STEPS:
                explained, gain = 1 - here.deviance / null, (deviances[-2] - here.deviance) / null
                if explained > _MOST_EXPLAINED or gain < _LEAST_GAIN * (explained if self.scaled_response else 1):
                    break
        if failed:
            warn(f"The elastic net has not converged for lambda = {first_few(failed)}.", ConvergenceWarning)
        total = rows.total_weight
        return lambdas[: len(deviances)], np.array(coefficients), np.array(deviances) * total, null * total


def _first_intercept(rows: Rows) -> float:
    eta = rows.likelihood.family.mu_linkfun(np.average(rows.data[0], weights=rows.weights))
    return float(eta - (0 if rows.offsets[0] is None else rows.offsets[0].mean()))


def predictors(layout: Layout, strips: Sequence[Strip], size: int, coefficients: Floats) -> Floats:
    """Return a column of predictors, without the offset, for each row of coefficients."""
    return raw_columns(strips, size, layout.size) @ (layout.columns @ coefficients.T)


def matrix_columns(x: Any, names: Sequence[str] | None = None) -> pd.DataFrame:
    """Return a matrix as a table of numbers. A table with labels must have the columns in `names`."""
    labels = None if not hasattr(x, "columns") else [str(name) for name in x.columns]
    index = x.index if isinstance(x, pd.DataFrame) else None
    try:
        values = np.asarray(x.toarray() if hasattr(x, "toarray") else x, float)
    except (TypeError, ValueError):
        raise DataError("x must be a matrix of numbers. For factors, give a formula and data=.") from None
    if values.ndim != 2:
        raise DataError(f"x must be a matrix with a row for each observation, not of the shape {values.shape}.")
    if names is not None and labels is not None and labels != list(names):
        if lacking := [name for name in names if name not in labels]:
            raise DataError(f"newx lacks the columns {first_few(lacking)}.")
        values = values[:, [labels.index(name) for name in names]]
    if names is not None and values.shape[1] != len(names):
        raise DataError(f"newx has {values.shape[1]} columns, but the model has {len(names)}.")
    return pd.DataFrame(values, index, [f"V{j + 1}" for j in range(values.shape[1])])


@dataclass(frozen=True, eq=False, repr=False)
class Glmnet(Printed):
    """What `glmnet` returns. It holds no rows.

    Attributes
    ----------
    lambda_
        The penalties, from the largest. The other attributes have a value or a column for each.
    a0, beta, df
        The intercept, the other coefficients on the scale of the data, and how many of those are not zero.
    dev_ratio, nulldev
        The share of the null deviance that is explained, and that deviance.
    """

    family: GlmFamily
    lambda_: Floats
    a0: pd.Series
    beta: pd.DataFrame
    dev_ratio: Floats
    nulldev: float
    nobs: int
    _layout: Layout
    _from_matrix: bool
    _needs_offset: bool
    _classes: Sequence[Any]

    @property
    def df(self) -> np.ndarray:
        return np.count_nonzero(self.beta, axis=0)

    def deviance(self) -> Floats:
        """Return the deviance at each lambda."""
        return (1 - self.dev_ratio) * self.nulldev

    def coef(self, s: ArrayLike | None = None) -> Any:
        """Return the coefficients at the penalties `s`, by default at all: a Series for one, or a DataFrame.

        Between the lambdas of the path they are interpolated, as in R.
        """
        return _narrowed(self._at(s))

    def _at(self, s: Any) -> pd.DataFrame:
        path = pd.concat([self.a0.to_frame("(Intercept)").T, self.beta])
        if s is None:
            return path
        wanted, lambdas = penalties("s", s), self.lambda_
        if (outside := (wanted < lambdas[-1]) | ((wanted > lambdas[0]) & (self.df[0] > 0))).any():
            warn(
                f"s = {first_few(wanted[outside])} lies beyond the path, from {lambdas[0]:.4g} to {lambdas[-1]:.4g}, "
                "so its nearest end is used. Fit again with that lambda_.",
                DataWarning,
            )
        values = [np.interp(wanted, lambdas[::-1], row[::-1]) for row in path.to_numpy()]
        return pd.DataFrame(values, path.index, [f"s{j + 1}" for j in range(wanted.size)])

    def predict(
        self, newx: Any = None, s: ArrayLike | None = None, type: str = "link", *, newoffset: ArrayLike | None = None
    ) -> Any:
        """Predict the "link", the "response" or a binomial's "class"; or give "coefficients", or the "nonzero" names.

        `newx` is a matrix like x, or for a formula any data. The result is a Series for one penalty, or a DataFrame.
        """
        choice("type", type, ("link", "response", "coefficients", "nonzero", *["class"] * bool(self._classes)))
        path = self._at(s)
        if type == "coefficients":
            return _narrowed(path)
        if type == "nonzero":
            names = {key: list(self.beta.index[column[1:] != 0]) for key, column in path.items()}
            return names if len(names) > 1 else names[path.columns[0]]
        if newx is None:
            raise ValueError("predict() needs newx, since the model holds no rows.")
        if self._needs_offset != (newoffset is not None):
            raise ValueError("newoffset must be given if, and only if, the model was fitted with an array as offset.")
        layout = self._layout
        values = layout.design.evaluate(matrix_columns(newx, list(self.beta.index)) if self._from_matrix else newx)
        coefficients = path.to_numpy()[int(not layout.design.intercept) :].T
        eta = predictors(layout, layout.strips(values, {}), values.rows, coefficients)
        for offset in (values.offset, newoffset):
            eta += 0 if offset is None else np.reshape(np.asarray(offset, float), (-1, 1))
        if values.missing is not None:
            eta[values.missing] = np.nan
        result = pd.DataFrame(eta if type == "link" else self.family.linkinv(eta), values.index, path.columns)
        if type == "class":
            classes = np.array(self._classes)[(result.to_numpy() > 0.5).astype(int)]
            result = pd.DataFrame(classes, result.index, result.columns).where(result.notna())
        return _narrowed(result)

    def __str__(self) -> str:
        columns = {
            "Df": list(map(str, self.df)),
            "%Dev": [f"{100 * max(x, 0):.2f}" for x in self.dev_ratio],
            "Lambda": numbers([float(f"{x:.4g}") for x in self.lambda_], 4),
        }
        return "\n".join(table([str(j + 1) for j in range(self.lambda_.size)], columns))


def penalties(name: str, values: Any) -> Floats:
    """Check one or more numbers that are finite and not negative."""
    array = np.atleast_1d(np.asarray(values))
    if (
        array.dtype.kind not in "iuf"
        or array.ndim > 1
        or not array.size
        or not np.all(np.isfinite(array) & (array >= 0))
    ):
        raise ValueError(f"{name} must be one or more finite numbers that are not negative, not {values!r}.")
    return array.astype(float)


def _narrowed(frame: pd.DataFrame) -> Any:
    return frame.iloc[:, 0] if frame.shape[1] == 1 else frame
