"""Reference tables: centiles and z-scores at given values of a covariate. None of them needs the rows of the fit."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import DataError, first_few
from pygamlss.families._censored import Censored
from pygamlss.model._bands import Band
from pygamlss.model._distribution import Distribution
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._placed import Placed, distribution
from pygamlss.quantiles._deviates import deviates_of, finite_numbers, labels_of, percentages
from pygamlss.quantiles._held import KNOWN, Cases, named_in, new_groups
from pygamlss.quantiles._rows import quantile_table
from pygamlss.quantiles._variables import only_variable, variables_of, warn_of_extrapolation
from pygamlss.terms._settings import choice

_BOX_COX = ("BCCG", "BCCGo", "BCT", "BCTo", "BCPE", "BCPEo")
_MOST_STEPS = 50


def covariate_name(model: Fit, argument: str, name: Any, given: Any = ()) -> str:
    """Check the name of the covariate that a table runs along, or find the only one."""
    if name is None:
        return only_variable(model, argument, given)
    if not (numeric := [name for name, each in variables_of(model).items() if each.span is not None]):
        raise ValueError(f"{argument} must be a numeric covariate of the model, which has none.")
    return choice(argument, name, numeric)


def new_rows(
    model: Fit, along: Mapping[str, Any], settings: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return new data and the family's known arguments. A table must not hide a value that was chosen for the user."""
    variables = variables_of(model)
    known = {name: x for name, x in settings.items() if name in KNOWN and name not in variables}
    new = {**new_groups(variables), **{name: x for name, x in settings.items() if name not in known}, **along}
    if lacking := [name for name in variables if name not in new]:
        raise ValueError(f"The model also depends on {first_few(lacking)}: give at={{{lacking[0]!r}: ...}}.")
    return new, known


def distribution_at(model: Fit, new: Mapping[str, Any], known: Mapping[str, Any]) -> Distribution:
    """Return the distribution of these new rows. If they lack what the family must know, say where that goes."""
    try:
        return distribution(model, new, known)
    except DataError as error:
        counted = "bd" if getattr(model.family, "_counterpart", None) == "BI" else None
        lacking = [name for name in KNOWN if name in (*model.family._law.arguments, counted) and name not in known]
        if not lacking:
            raise
        for name in model.parameters:  # an error in the covariates stands as it is
            Placed.of(model, name, new)
        raise DataError(
            f"The rows of the fit differ in {' or '.join(lacking)}: give at={{{lacking[0]!r}: ...}}."
        ) from error


def with_limits(table: pd.DataFrame) -> pd.DataFrame:
    """Give a table of quantiles plain column names, such as "50" and "50_lower"."""
    if table.columns.nlevels == 1:
        return table.copy()
    return table.set_axis([name if part == "fit" else f"{name}_{part}" for part, name in table.columns], axis=1)


def lms_table(
    obj: Fit,
    xvalues: ArrayLike | None = None,
    xvar: str | None = None,
    cent: ArrayLike = (3, 5, 10, 25, 50, 75, 90, 95, 97),
    dev: ArrayLike = (),
    *,
    at: Mapping[str, Any] | None = None,
    by: str | list[str] | None = None,
    interval: str | None = None,
    level: float = 0.95,
) -> pd.DataFrame:
    """Return a reference table of L, M, S and centiles, as the WHO and the CDC publish them. R has none.

    For BCCG, NO and LOGNO the value at the deviate z is M (1 + L S z)^(1/L), or M exp(S z) if L is 0. BCT and BCPE
    also need their column ``tau``. Any other family gives its own parameters in place of L, M and S.

    Parameters
    ----------
    xvalues, xvar
        The values of the covariate, by default round ones across the range of the fit; and its name, by default that
        of the model's only numeric one.
    cent
        The centiles, as percentages. They give columns such as "P97".
    dev
        Standard deviation scores. They give columns such as "SD2neg", "SD0" and "SD2".
    at
        A dict with a value, or a list of values, for each other numeric covariate.
    by
        Covariates with few values, each of which gets its rows. So does each level of a factor that `at` leaves open.
        Random effects are zero unless their group is named.
    interval, level
        Add confidence limits as in `quantile`, in columns such as "P97_lower".

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age) + sex", sigma_formula="~age", family=pg.BCCG(), data=growth)
    >>> pg.lms_table(m, [2, 10], cent=[3, 97], dev=[-2]).columns.tolist()
    ['sex', 'age', 'L', 'M', 'S', 'P3', 'P97', 'SD2neg']
    """
    check_model(obj)
    variables, limits = variables_of(obj), Band.of(obj, interval, level)
    given = named_in(at, by)
    name = covariate_name(obj, "xvar", xvar, given)
    for each in named_in(None, by):
        choice("by", each, list(variables))
    factors = [key for key, each in variables.items() if each.use == "levels" and key not in (name, *given)]
    cases = Cases.of(obj, at, [*named_in(None, by), *factors], name, KNOWN)
    x = _round_values(*variables[name].span or ()) if xvalues is None else variables[name].numbers(xvalues)
    shown = pd.to_datetime(x, unit="D") if variables[name].is_date else x
    warn_of_extrapolation(obj, {name: x})

    cent, dev = percentages(cent) if np.size(cent) else np.zeros(0), finite_numbers("dev", dev)
    z = np.concatenate([deviates_of(cent), dev])
    names = [f"P{p}" for p in labels_of(cent)] + [f"SD{abs(d):g}{'neg' * bool(d < 0)}" for d in dev]
    tables = []
    for key in cases.combinations():
        new, known = new_rows(obj, {name: x}, {**cases.fixed, **key})
        fitted = distribution_at(obj, new, known)
        parts = [pd.DataFrame({**key, **cases.fixed, name: shown}), _parameters(fitted)]
        if z.size:
            parts.append(with_limits(quantile_table(obj, new, fitted, z, names, limits)))
        tables.append(pd.concat(parts, axis=1))
    return pd.concat(tables, ignore_index=True)


def _round_values(low: float, high: float) -> Floats:
    """Return the multiples of a round step that lie in this range."""
    if low == high:
        return np.array([low])
    digits = -math.floor(math.log10((high - low) / _MOST_STEPS))
    step = next(x * 10.0**-digits for x in (1, 2, 5, 10) if (high - low) / (x * 10.0**-digits) <= _MOST_STEPS)
    return np.round(np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * step, digits)


def _parameters(fitted: Distribution) -> pd.DataFrame:
    law, own = fitted.family._law, fitted.parameters
    name = (law.base if isinstance(law, Censored) else law).name
    if name in _BOX_COX:
        return pd.DataFrame({"L": own.nu, "M": own.mu, "S": own.sigma}).join(own.filter(["tau"]))
    if name == "NO":
        return pd.DataFrame({"L": 1.0, "M": own.mu, "S": own.sigma / own.mu})
    if name == "LOGNO":
        return pd.DataFrame({"L": 0.0, "M": np.exp(own.mu), "S": own.sigma})
    return own
