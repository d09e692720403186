"""quantile() and z_scores(): the centiles of any rows, and where their responses lie among them."""

from collections.abc import Container, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import DataError, first_few
from pygamlss.families import _functions
from pygamlss.families._names import qNO
from pygamlss.model._bands import Band
from pygamlss.model._by_partition import by_partition
from pygamlss.model._distribution import Distribution
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._generics import generic
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._glm_task import glm_response
from pygamlss.model._placed import distribution, new_observations
from pygamlss.model._predict import term_labels
from pygamlss.quantiles._bands import quantile_limits
from pygamlss.quantiles._deviates import deviates_at, finite_numbers, labels_of, values_at
from pygamlss.quantiles._variables import only_variable, warn_of_extrapolation
from pygamlss.terms._settings import choice


@partial(generic, module=__name__)
@by_partition
def quantile(
    x: Fit,
    probs: ArrayLike = (0.025, 0.25, 0.5, 0.75, 0.975),
    newdata: Any = None,
    *,
    interval: str | None = None,
    level: float = 0.95,
    exclude: str | Sequence[str] = (),
    **known: ArrayLike,
) -> Any:
    """Return quantiles of the response for any rows. R's gamlss has only ``centiles.pred``, for one covariate.

    Parameters
    ----------
    probs
        Probabilities from 0 to 1.
    newdata
        Any rows with the formulas' columns; by default those of the fit. A row with a missing value gives NaN, and a
        value beyond the range of the fit an `ExtrapolationWarning`.
    interval, level
        Add pointwise confidence limits: by the delta method across all parameters ("wald"), or from the
        draws that the model holds ("boot" or "mcmc").
    exclude, **known
        As in `prodist`.

    Returns
    -------
    A DataFrame with a column such as "97%" for each probability, or a Series for a single number. With `interval`, each
    of "fit", "lower" and "upper" gives that.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age) + sex", sigma_formula="~age", family=pg.BCCG(), data=growth)
    >>> pg.quantile(m, [0.03, 0.97], newdata={"age": [5, 15], "sex": "male"}).columns.tolist()
    ['3%', '97%']
    """
    check_model(x)
    p, limits, exclude = finite_numbers("probs", probs), Band.of(x, interval, level), term_labels(x, exclude)
    if not p.size or not np.all((p >= 0) & (p <= 1)):
        raise ValueError(f"probs must be probabilities from 0 to 1, such as 0.97 for the 97th centile; not {probs!r}.")
    fitted, names = distribution(x, newdata, known, exclude=exclude), [f"{each}%" for each in labels_of(100 * p)]
    warn_of_extrapolation(x, newdata, exclude)
    table = quantile_table(x, newdata, fitted, qNO(p), names, limits, exclude)
    if np.ndim(probs):
        return table
    return table.iloc[:, 0] if limits is None else table.droplevel(1, axis=1)


def quantile_table(
    model: Fit,
    newdata: Any,
    fitted: Distribution,
    z: Floats,
    names: Sequence[str],
    band: Band | None,
    exclude: Container[str] = (),
) -> pd.DataFrame:
    """Return the quantiles at the deviates `z`; with a `band`, under the keys "fit", "lower" and "upper"."""
    fit = pd.DataFrame(values_at(fitted, z), fitted.index, names)
    if band is None:
        return fit
    lower, upper = (
        pd.DataFrame(x, fitted.index, names) for x in quantile_limits(model, band, newdata, fitted, z, exclude)
    )
    return pd.concat({"fit": fit, "lower": lower, "upper": upper}, axis=1)


@partial(generic, module=__name__)
@by_partition
def z_scores(
    object: Fit,
    y: ArrayLike | None = None,
    x: ArrayLike | None = None,
    *,
    newdata: Any = None,
    ties: str = "mid",
    exclude: str | Sequence[str] = (),
    **known: ArrayLike,
) -> pd.Series:
    """Return the z-score of each response: the normal deviate that has the same centile. R: ``z.scores``.

    Parameters
    ----------
    y
        The responses; by default those in `newdata`.
    x
        R's form, for a model with one covariate: its values.
    newdata
        Any rows with the formulas' columns; by default those of the fit. A row with a missing value gives NaN, and a
        value beyond the range of the fit an `ExtrapolationWarning`.
    ties
        A count, an atom or a censored value covers a range of centiles. Take its middle ("mid"), P(Y <= y) ("upper")
        or P(Y < y) ("lower"). `residuals` draws one at random.
    exclude, **known
        As in `prodist`.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ pb(age)", sigma_formula="~age", family=pg.BCCG(), data=growth)
    >>> pg.z_scores(m, newdata={"age": [10], "bmi": [20.0]}).equals(pg.z_scores(m, [20.0], [10]))
    True
    """
    check_model(object)
    ties, exclude = choice("ties", ties, ("mid", "upper", "lower")), term_labels(object, exclude)
    if isinstance(y, pd.DataFrame | Mapping):
        raise TypeError("The second argument of z_scores() is the response, y. Give a table as newdata=.")
    if x is not None:
        if newdata is not None or y is None:
            raise ValueError("Give the new rows either as y and x, or as newdata.")
        newdata = {only_variable(object, "newdata"): x}
    if y is None:
        fitted, values = observed_distribution(object, newdata, known, exclude)
        index = fitted.index
    else:
        fitted = distribution(object, newdata, known, exclude=exclude)
        columns = newdata.values() if isinstance(newdata, Mapping) else [newdata]
        labelled = newdata is None or any(isinstance(each, pd.Series | pd.DataFrame) for each in columns)
        values, index = _given_response(fitted, y, labelled)
    warn_of_extrapolation(object, newdata, exclude)
    z = deviates_at(fitted.family._law, values, fitted._arguments, ties)
    return pd.Series(np.broadcast_to(z, len(index)), index, name="z", copy=True)


def observed_distribution(
    model: Fit, newdata: Any, known: Mapping[str, ArrayLike], exclude: Container[str] = ()
) -> tuple[Distribution, Floats]:
    """Return the distribution of each row's observation, censored if that was, and the observation."""
    if not isinstance(model, GlmFit):
        observed = model._observed if newdata is None else new_observations(model, newdata)
        return distribution(model, newdata, known, observed, exclude), observed["y"]
    if newdata is None:
        return distribution(model, None, known, exclude=exclude), model._counts()
    response = model._frame.designs["mu"].response_of(newdata)
    y, trials = glm_response(model.family, response, model._frame.response_name, pd.RangeIndex(len(response)))
    fitted = distribution(model, newdata, known if trials is None else {"bd": trials, **known}, exclude=exclude)
    trials = dict(zip(fitted.family._law.arguments, fitted._arguments, strict=True)).get("bd")
    return fitted, y if trials is None else np.round(y * trials)


def _given_response(fitted: Distribution, y: ArrayLike, labelled: bool) -> tuple[Floats, pd.Index]:
    """Check responses that come apart from their rows, and return them with the labels of the result."""
    law, index = fitted.family._law, fitted.index
    values = np.atleast_1d(_functions.checked(law, "y", y))
    if values.ndim > 1 or (values.size not in (1, len(index)) and len(index) != 1):
        raise ValueError(f"There are {values.size:,} responses, but the covariates have {len(index):,} rows.")
    if (outside := law.support.excludes(values)).any():
        raise DataError(
            f"The response must lie in {law.support} for the family {law.name}, but is {first_few(values[outside])}."
        )
    if isinstance(y, pd.Series) and values.size >= len(index):
        if labelled and len(index) > 1 and not index.equals(y.index):
            raise ValueError("The index of y is not that of the rows. Use .to_numpy() to match by position.")
        return values, y.index
    return values, index if values.size <= len(index) else pd.RangeIndex(values.size)
