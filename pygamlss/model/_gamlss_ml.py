"""gamlssML(): one distribution for a whole sample, with no explanatory variables."""

import math
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import fields
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pygamlss._errors import DataError, FormulaError
from pygamlss.families import FamilyLike, as_gamlss_family
from pygamlss.formulas import DataSource, Expression, Formula, caller_variables
from pygamlss.formulas._parser import parse
from pygamlss.model._call import Call, describe
from pygamlss.model._fit import PARAMETERS, Fit
from pygamlss.model._gamlss import gamlss
from pygamlss.model._model import FittedModel
from pygamlss.terms._expression import Name

_Model = TypeVar("_Model", bound=Fit)
_CONSTANT = Formula("~1").right


class MarginalModel(FittedModel):
    """A `FittedModel` without explanatory variables.

    Attributes
    ----------
    mu, sigma, nu, tau
        The value of each parameter that the family has.
    Allpar
        The estimates on the scales of their links.
    """

    @cached_property
    def _constants(self) -> dict[str, tuple[float, float]]:
        """Each parameter's predictor, and its value: NaN if that differs from row to row."""
        values = {name: self._fitted(name) for name in self.parameters}
        return {
            name: (float(self._eta(name)[0]), math.nan if np.ptp(x) > 0 else float(x[0])) for name, x in values.items()
        }

    @property
    def Allpar(self) -> pd.Series:
        return pd.Series({f"eta.{name}": self._constants[name][0] for name in self._predictors})

    def __getattr__(self, name: str) -> Any:
        if name not in PARAMETERS:
            return super().__getattr__(name)
        if name not in self.parameters:
            raise AttributeError(f"The model has no {name}, since {self.family[0]} has none.")
        if math.isnan(value := self._constants[name][1]):
            raise AttributeError(f"{name} differs from row to row: use {name}_fv.")
        return value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.parameters]


def recast(model: Fit, kind: type[_Model], **changes: Any) -> _Model:
    """Return the same fit as a model of another class, which may have more fields."""
    return kind(**{each.name: getattr(model, each.name) for each in fields(Fit)} | changes)


def gamlssML(
    formula: Any,
    family: FamilyLike = "NO",
    weights: Any = None,
    mu_start: float | None = None,
    sigma_start: float | None = None,
    nu_start: float | None = None,
    tau_start: float | None = None,
    mu_fix: bool = False,
    sigma_fix: bool = False,
    nu_fix: bool = False,
    tau_fix: bool = False,
    data: Any = None,
    start_from: Any = None,
    **settings: Any,
) -> MarginalModel:
    """Fit one distribution to a sample by maximum likelihood. R: ``gamlssML``.

    Parameters
    ----------
    formula
        The sample: an array or a Series (two columns for successes and failures), the name of a column of `data`, an
        expression such as ``"log(y)"``, or a formula ``"y ~ 1"``.
    start_from
        A fitted model, or a starting value for each parameter.
    family, weights, mu_start, sigma_start, nu_start, tau_start, mu_fix, sigma_fix, nu_fix, tau_fix, data, **settings
        As in `gamlss`.

    Returns
    -------
    FittedModel
        It also has the estimates as the numbers `mu`, `sigma`, `nu` and `tau`.

    Examples
    --------
    >>> m = pg.gamlssML([1.0, 2.0, 6.0], family=pg.GA())
    >>> round(m.mu, 4)
    3.0
    """
    given = {key: x for key, x in locals().items() if x is not None and x is not False and key != "settings"}
    variables = settings.pop("env", None) or caller_variables()
    given["family"] = family = as_gamlss_family(family)
    for key in settings:
        if key.endswith("_formula"):
            raise TypeError(f"gamlssML() fits no explanatory variables, so it takes no {key}. Use gamlss().")
    texts = {key: describe(x, variables) for key, x in (given | settings).items()}
    given["formula"], given["data"], env = sample_formula(formula, data, variables)
    if start_from is not None and not isinstance(start_from, Fit):
        starts = np.atleast_1d(given.pop("start_from"))
        if starts.shape != (family.nopar,):
            raise ValueError(
                f"start_from must be a fitted model, or a value for each of {', '.join(family.parameters)}."
            )
        given = {f"{name}_start": x for name, x in zip(family.parameters, starts, strict=True)} | given
    model = gamlss(**given, **settings, env=env)
    return recast(model, MarginalModel, _call=Call(gamlssML, model._call.arguments, texts))


def sample_formula(sample: Any, data: Any, variables: Mapping[str, Any]) -> tuple[Formula, Any, Mapping[str, Any]]:
    """Return the formula ``y ~ 1`` of a sample, with the data and the variables in which its names are found."""
    source = DataSource(data)
    if isinstance(sample, str | Expression | Formula):
        return _written(sample, source), data, variables
    columns = sample_columns(sample)
    wanted = [str(getattr(sample, "name", None) or "y")] if len(columns) == 1 else ["successes", "failures"]
    names = []
    for name in wanted:
        while name in source:  # a column would hide it
            name += "_"
        names.append(name)
    named, left = dict(zip(names, columns, strict=True)), ", ".join(Name(name).text for name in names)
    formula = Formula(f"{left} ~ 1" if len(names) == 1 else f"cbind({left}) ~ 1")
    return (formula, named, variables) if data is None else (formula, data, ChainMap(named, variables))  # type: ignore[arg-type]


def sample_columns(sample: Any) -> list[Any]:
    """Return the one column of a sample, or its successes and failures."""
    shape = np.shape(sample)
    if len(shape) == 1:
        return [sample]
    if not shape:
        raise TypeError(f"The sample must be an array, or the name of a column; not a {type(sample).__name__}.")
    if len(shape) > 2 or shape[1] not in (1, 2):
        raise DataError(f"The sample has the shape {shape}. Give one column, or two for successes and failures.")
    return [
        sample.iloc[:, j] if isinstance(sample, pd.DataFrame) else np.asarray(sample)[:, j] for j in range(shape[1])
    ]


def _written(sample: str | Expression | Formula, source: DataSource) -> Formula:
    if isinstance(sample, str):
        sample = Name(sample) if sample in source else Formula(sample) if "~" in sample else parse(sample)
    formula = sample if isinstance(sample, Formula) else Formula(sample, 1)
    if formula.right != _CONSTANT:
        raise FormulaError(
            f"One distribution is fitted to the whole sample, so {formula} can have no terms. Use gamlss()."
        )
    return formula
