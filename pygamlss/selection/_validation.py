"""The global deviance on rows that a model was not fitted to: getTGD(), gamlssVGD() and their tables."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats, Mask
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss.families import FamilyLike
from pygamlss.families._functions import z_scores
from pygamlss.formulas import Formula, ModelFrame, as_formula, build_frame, caller_variables
from pygamlss.model._call import Call, describe, name_of
from pygamlss.model._fit import Fit
from pygamlss.model._gamlss import FormulaLike, gamlss
from pygamlss.model._gamlss_ml import recast
from pygamlss.model._model import FittedModel
from pygamlss.model._predict import _check_options
from pygamlss.model._printing import Printed, number
from pygamlss.model._residuals import _SEED
from pygamlss.selection._forecast import Forecast, as_subset, forecast, held_out


@dataclass(frozen=True, eq=False, repr=False)
class HeldOutDeviance(Printed):
    """How well a model predicts some rows. `getTGD` returns it.

    Attributes
    ----------
    TGD, predictError
        The global deviance of the rows, and that over their total weight.
    devincr, resid
        Each row's deviance, without its weight, and its quantile residual. NaN marks a row that is left out.
    """

    _forecast: Forecast

    @cached_property
    def _increments(self) -> Floats:
        return 2 * self._forecast.log_score()

    @cached_property
    def _counted(self) -> Mask:
        return ~self._forecast.missing & (self._forecast.weights > 0)

    @property
    def TGD(self) -> float:
        return float(self._forecast.weights[self._counted] @ self._increments[self._counted])

    @property
    def predictError(self) -> float:
        return self.TGD / (float(self._forecast.weights[self._counted].sum()) or math.nan)

    @property
    def devincr(self) -> pd.Series:
        return pd.Series(self._increments, self._forecast.index, name="devincr", copy=True)

    @property
    def resid(self) -> pd.Series:
        rows = self._forecast
        z = z_scores(rows.law, rows.y, rows.arguments, np.random.default_rng(_SEED))
        return pd.Series(np.where(rows.missing, np.nan, z), rows.index, name="resid")

    def __str__(self) -> str:
        return (
            f"Predictive global deviance: {number(self.TGD)} on {self._counted.sum():,} rows\n"
            f"Prediction error:           {number(self.predictError)}"
        )


def judged(rows: Forecast, *, may_be_empty: bool = False) -> HeldOutDeviance:
    """Return the deviance of some rows, and warn of those that are left out or make it infinite."""
    result = HeldOutDeviance(rows)
    if not result._counted.any() and not may_be_empty:
        raise DataError("No row can be predicted: each one lacks a value, or has no weight.")
    if rows.missing.any():
        count, labels = f"{rows.missing.sum():,} of {len(rows.index):,}", first_few(rows.index[rows.missing])
        warn(f"The predictive deviance leaves out {count} rows, which lack a value: rows {labels}.", DataWarning)
    if (impossible := result._counted & (result._increments == np.inf)).any():
        labels = first_few(rows.index[impossible])
        warn(
            f"The predictive deviance is infinite: {rows.law.name} rules out the response in rows {labels}.",
            DataWarning,
        )
    return result


def getTGD(
    object: Fit, newdata: Any = None, *, weights: Any = None, data: Any = None, **known: ArrayLike
) -> HeldOutDeviance:
    """Return the global deviance of a fitted model on test data. R: ``getTGD``.

    Parameters
    ----------
    newdata
        Rows with the response and the formulas' columns. Those that lack a value are left out, with a warning.
    weights
        Of the new rows. By default the column that the fit named, if they have it; and otherwise 1.
    data
        R needs the training data again. Here the model holds them.
    **known
        The limits ``left`` and ``right`` of a truncated family, where the rows do not give them.

    Returns
    -------
    An object with `TGD`, `predictError`, and for each row `devincr` and `resid`.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", family=pg.GA(), data=growth[::2])
    >>> math.isclose(pg.getTGD(m, growth[::2]).TGD, pg.deviance(m))
    True
    """
    if newdata is None:
        raise TypeError("getTGD() needs newdata. The deviance on the rows of the fit is deviance().")
    rows = forecast(object, newdata, weights, known)
    _check_options(object, "response", None, False, data)
    return judged(rows)


@dataclass(frozen=True, eq=False, repr=False)
class ValidatedFit(Fit):
    """The state behind `ValidatedModel`."""

    _validation: HeldOutDeviance = field(kw_only=True)


class ValidatedModel(ValidatedFit, FittedModel):
    """A `FittedModel` of the training rows, with its results on the validation rows.

    Attributes
    ----------
    VGD, predictError
        The global deviance of the validation rows, and that over their total weight.
    IncrVGD, residVal
        The deviance and the quantile residual of each.
    """

    @property
    def VGD(self) -> float:
        return self._validation.TGD

    @property
    def predictError(self) -> float:
        return self._validation.predictError

    @property
    def IncrVGD(self) -> pd.Series:
        return self._validation.devincr

    @property
    def residVal(self) -> pd.Series:
        return self._validation.resid

    def __str__(self) -> str:
        return f"{super().__str__()}\n{self._validation}"


@dataclass(frozen=True)
class Holdout:
    """The rows that judge a model: new data, or those that are `held` among the rows of a frame."""

    newdata: Any = None
    whole: ModelFrame | None = None
    held: Mask | None = None

    @classmethod
    def of(cls, rand: Any, newdata: Any, frame: Callable[[], ModelFrame], env: Mapping[str, Any]) -> "Holdout":
        """Read R's two ways to give the validation rows."""
        if (rand is None) == (newdata is None):
            raise TypeError("Give the validation rows in one way: as newdata, or as the rows in which rand is 2.")
        if rand is None:
            return cls(newdata)
        whole = frame()
        part = pd.to_numeric(whole.column(rand, env).ravel(), errors="coerce")
        if part.size != len(whole.index) or set(part) != {1, 2}:
            found = first_few(pd.unique(whole.column(rand, env).ravel()))
            raise DataError(f"rand must be 1 in the training rows and 2 in the validation rows, but holds {found}.")
        return cls(None, whole, part == 2)

    @property
    def training(self) -> dict[str, Any]:
        """The arguments that confine a fit to the training rows."""
        if self.whole is None or self.held is None:
            return {}
        return {"subset": as_subset(self.whole, ~self.held)}

    def deviance(self, model: Fit) -> HeldOutDeviance:
        if self.whole is None or self.held is None:
            return judged(forecast(model, self.newdata))
        return judged(held_out(model, self.whole, self.held), may_be_empty=True)


def response_frame(formula: Formula, data: Any, env: Mapping[str, Any], settings: Mapping[str, Any]) -> ModelFrame:
    """Return the rows that have a response and a weight, within any subset."""
    rows = {key: settings[key] for key in ("weights", "subset", "na_action") if key in settings}
    return build_frame({"mu": formula if formula.response is None else Formula(formula.response, 1)}, data, env, **rows)


def gamlssVGD(
    formula: FormulaLike,
    sigma_formula: FormulaLike | None = None,
    nu_formula: FormulaLike | None = None,
    tau_formula: FormulaLike | None = None,
    data: Any = None,
    family: FamilyLike = "NO",
    control: Any = None,
    rand: Any = None,
    newdata: Any = None,
    **settings: Any,
) -> ValidatedModel:
    """Fit a model to training rows, and find its global deviance on validation rows. R: ``gamlssVGD``.

    Parameters
    ----------
    rand
        A column or an array that is 1 in the training rows of `data`, and 2 in the validation rows.
    newdata
        Or else the validation rows, all of `data` being for training.
    formula, sigma_formula, nu_formula, tau_formula, data, family, control, **settings
        As in `gamlss`.

    Returns
    -------
    FittedModel
        It also has `VGD`, `predictError`, and for each validation row `IncrVGD` and `residVal`.

    Examples
    --------
    >>> m = pg.gamlssVGD("bmi ~ pb(age)", data=growth, rand=np.tile([1, 1, 2], 500))
    >>> m.N, len(m.residVal)
    (1000, 500)
    """
    env = settings.pop("env", None) or caller_variables()
    holdout = Holdout.of(rand, newdata, lambda: response_frame(as_formula(formula), data, env, settings), env)
    formulas = formula, sigma_formula, nu_formula, tau_formula
    model = gamlss(*formulas, family, data, control=control, env=env, **settings | holdout.training)
    return recast(model, ValidatedModel, _validation=holdout.deviance(model), _call=with_split(model._call, rand, env))


def with_split(call: Call, rand: Any, env: Mapping[str, Any]) -> Call:
    """Show the training rows in a call as the user chose them."""
    if rand is None:
        return call
    return Call(
        call.function,
        call.arguments,
        {**call.texts, "subset": f"{rand if isinstance(rand, str) else describe(rand, env)} == 1"},
    )


def TGD(object: HeldOutDeviance, *others: HeldOutDeviance) -> Any:
    """Return the deviance that `getTGD` found; or for several, on the same rows, a table, best first. R: ``TGD``.

    Examples
    --------
    >>> line, curve = (pg.getTGD(pg.gamlss(f, data=growth[::2]), growth[1::2]) for f in ("bmi ~ age", "bmi ~ pb(age)"))
    >>> pg.TGD(line, curve).index.tolist()
    ['curve', 'line']
    """
    check_results("TGD", "getTGD()", HeldOutDeviance, object, *others)
    return _compared([object, *others], [object, *others])


def VGD(object: ValidatedModel, *others: ValidatedModel) -> Any:
    """Return the deviance that `gamlssVGD` or `gamlssMLpred` found; or for several a table, best first. R: ``VGD``.

    Examples
    --------
    >>> m = pg.gamlssVGD("bmi ~ age", data=growth[::2], newdata=growth[1::2])
    >>> pg.VGD(m) == m.VGD
    True
    """
    check_results("VGD", "gamlssVGD() or gamlssMLpred()", ValidatedModel, object, *others)
    return _compared([object, *others], [each._validation for each in (object, *others)])


def _compared(things: Sequence[object], results: Sequence[HeldOutDeviance]) -> Any:
    if len(results) == 1:
        return results[0].TGD
    rows = [each._forecast.index[each._counted] for each in results]
    seen = [np.stack([each._forecast.y, each._forecast.weights, each._counted]) for each in results]
    if all(np.array_equal(seen[0], each, equal_nan=True) for each in seen[1:]):  # rand and newdata label them otherwise
        rows = rows[:1]
    return ranking(things, rows, "Pred.GD", [each.TGD for each in results])


def check_results(function: str, maker: str, kind: type, *things: object) -> None:
    for each in things:
        if not isinstance(each, kind):
            raise TypeError(f"{function}() needs the result of {maker}, not a {type(each).__name__}.")


def ranking(things: Sequence[object], rows: Sequence[pd.Index], title: str, values: Sequence[float]) -> pd.DataFrame:
    """Return a table of deviances, best first, under the caller's names. They must be those of the same rows."""
    for each in rows[1:]:
        differing = rows[0].difference(each, sort=False).append(each.difference(rows[0], sort=False))
        if len(differing) or len(each) != len(rows[0]):
            which = f" Only one has rows {first_few(differing)}." * bool(len(differing))
            raise ValueError(
                f"The deviances are of different rows ({len(rows[0]):,} and {len(each):,}), "
                f"so they cannot be compared.{which}"
            )
    variables = caller_variables()
    names = [name_of(each, variables) or f"model {j + 1}" for j, each in enumerate(things)]
    return pd.DataFrame({title: values}, names).sort_values(title, kind="stable")
