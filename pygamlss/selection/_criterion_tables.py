"""Tables that set the criteria of several models side by side."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pygamlss.model._criteria import GAIC, comparable, model_names, with_likelihood
from pygamlss.model._fit import Fit
from pygamlss.terms._settings import number, whole


def GAIC_table(object: Fit, *others: Fit, k: Any = None, text_to_show: Sequence[str] | None = None) -> pd.DataFrame:
    """Return the GAIC of each model for several penalties. R: ``GAIC.table``.

    The models must have been fitted to the same rows. The table's ``idxmin()`` names the best for each penalty.

    Parameters
    ----------
    k
        The penalties; by default 2, 3.84 and log(n) to two decimals.
    text_to_show
        The models' names; by default those of the caller's variables.

    Examples
    --------
    >>> line, curve = pg.gamlss("bmi ~ age", data=growth), pg.gamlss("bmi ~ pb(age)", data=growth)
    >>> pg.GAIC_table(line, curve, k=[2, 4]).idxmin()["k=4"]
    'curve'
    """
    models = comparable(object, *others)
    penalties = [2, 3.84, round(math.log(object.N), 2)] if k is None else [k] if np.ndim(k) == 0 else list(k)
    if not penalties:
        raise ValueError("k must have at least one penalty.")
    rows = [[model._log_likelihood[1], *(GAIC(model, k=each) for each in penalties)] for model in models]
    return pd.DataFrame(rows, _labels(model_names(models), text_to_show), ["df", *(f"k={x:.15g}" for x in penalties)])


def scaled_models(models: Sequence[Fit], k: float, c: bool, names: Sequence[str] | None) -> pd.DataFrame:
    """Return each model's GAIC, its excess over the best, and its place from the worst (0) to the best (1)."""
    rows = [(with_likelihood(model)._log_likelihood[1], GAIC(model, k=k, c=c)) for model in comparable(*models)]
    return _scaled(pd.DataFrame(rows, _labels(model_names(models), names), ["df", "AIC"]), math.inf)


def scaled_column(table: pd.DataFrame, which: Any, furthest: float, names: Sequence[str] | None) -> pd.DataFrame:
    """Scale one column of a table of criteria. Those more than `furthest` above the best get NaN."""
    place = table.columns.get_loc(which) if isinstance(which, str) and which in table else None
    values = table.iloc[:, whole("which", which, 1, table.shape[1]) - 1 if place is None else place].to_numpy(float)
    if not np.isfinite(values).any():
        raise ValueError("That column of the table has no criterion.")
    furthest = furthest if furthest == math.inf else number("diff_dev", furthest, 0)
    return _scaled(pd.DataFrame({"AIC": values}, _labels(list(table.index), names)), furthest)


def _scaled(table: pd.DataFrame, furthest: float) -> pd.DataFrame:
    delta = table["AIC"] - table["AIC"].min()
    near = delta.where(np.isfinite(delta) & (delta <= furthest))
    return table.assign(delta=delta, scaled=1 - near / (near.max() or 1))


def _labels(own: list[str], given: Sequence[str] | None) -> list[str]:
    names = own if given is None else [given] if isinstance(given, str) else list(given)
    if len(names) != len(own):
        raise ValueError(f"text_to_show must have a name for each of the {len(own)} models, not {len(names)}.")
    return names
