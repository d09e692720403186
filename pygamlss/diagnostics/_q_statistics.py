"""Royston and Wright's (2000) tests of the first four moments of the residuals within groups."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import DataWarning, warn
from pygamlss.diagnostics._groups import Classes, Given
from pygamlss.diagnostics._intervals import interval_labels
from pygamlss.diagnostics._sample import Diagnostic, Residuals, text_table
from pygamlss.model._fit import PARAMETERS, Fit
from pygamlss.model._printing import numbers

MOMENTS = ("mean", "variance", "skewness", "kurtosis")
_TOTALS = ("TOTAL Q stats", "df for Q stats", "p-val for Q stats")
_FEWEST = 8  # for the test of skewness
_SPARE_DF = 1.9  # that R leaves to every total
_LABEL_WIDTH = 7


@dataclass(frozen=True, eq=False, repr=False)
class QStatistics(Diagnostic):
    """What `Q_stats` found: R's `table`, with a row for each interval and then the totals and their tests."""

    table: pd.DataFrame
    _z: pd.DataFrame
    _printed: bool

    def __str__(self) -> str:
        return text_table(self.table.round(5), 8) if self._printed else ""


def moment_scores(z: Floats) -> Floats:
    """Return a standard normal statistic for each of the mean, variance, skewness and kurtosis of a normal sample."""
    from scipy.stats import kurtosistest, skewtest

    n, found = z.size, np.full(4, np.nan)
    if n:
        found[0] = math.sqrt(n) * z.mean()
    if n > 1:
        spread = 2 / (9 * (n - 1))  # of Wilson and Hilferty's cube root
        found[1] = (np.cbrt(z.var()) - 1 + spread) / math.sqrt(spread)
    if n >= _FEWEST and np.ptp(z):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*kurtosistest")  # some versions of SciPy warn below 20
            found[2:] = skewtest(z).statistic, kurtosistest(z).statistic
    return found


def q_statistics(
    sample: Residuals, given: Given, xcut_points: Any, n_inter: int, zvals: bool, printed: bool, digits: int
) -> QStatistics:
    from scipy.special import chdtrc

    used = _used_df(sample.model)
    needed = math.ceil(used.max() + _SPARE_DF)
    if given.levels is None and sample.model is not None:
        if xcut_points is not None and np.size(xcut_points) + 1 < needed:
            raise ValueError(f"The model's degrees of freedom need at least {needed - 1} xcut_points.")
        if xcut_points is None and n_inter < needed:
            warn(f"The model's degrees of freedom need {needed} intervals, so n_inter is now {needed}.", DataWarning)
            n_inter = needed
    classes = Classes.of(given, n_inter, xcut_points, right=True)
    parts = [sample.z[mask] for mask in classes.masks]
    if few := sum(part.size < _FEWEST for part in parts):
        warn(f"{few} groups have fewer than {_FEWEST} residuals, too few to test skewness and kurtosis.", DataWarning)

    index = pd.Index(classes.labels if classes.ends is None else _labels(classes.ends, digits), name=given.name)
    z = pd.DataFrame([moment_scores(part) for part in parts], index, ["Z1", "Z2", "Z3", "Z4"])
    q = (z**2).set_axis(["Q1", "Q2", "Q3", "Q4"], axis=1)
    if sample.model is None:
        return QStatistics(z if zvals else q, z, printed)
    q["AgostinoK2"] = q.Q3 + q.Q4
    totals, df = q.sum(skipna=False).to_numpy(), len(parts) - used
    df = np.append(df, df[2] + df[3])
    table = (z if zvals else q).assign(AgostinoK2=q.AgostinoK2, N=[part.size for part in parts])
    tests = [[*totals, table.N.sum()], [*df, 0], [*np.where(df > 0, chdtrc(df.clip(min=1e-9), totals), np.nan), 0]]
    table = pd.concat([table, pd.DataFrame(tests, pd.Index(_TOTALS, name=given.name), table.columns)])
    return QStatistics(table, z, printed)


def _used_df(model: Fit | None) -> Floats:
    """Return what the fit takes from the degrees of freedom of each of the four totals."""
    if model is None:
        return np.zeros(4)
    mu, sigma, nu, tau = (model._predictors[name].df if name in model._predictors else 0 for name in PARAMETERS)
    if model.family[0] in ("TF", "PE"):  # their nu is the kurtosis
        nu, tau = 0, nu
    return np.array([mu, (sigma + 1) / 2 if "sigma" in model.parameters else 0, nu, tau], float)


def _labels(ends: Floats, digits: int) -> list[str]:
    """Return R's labels, which drop the decimals beyond a fixed width: here only if the ends still differ."""
    texts = numbers(ends.ravel(), digits)
    if "e" in texts[0]:  # cutting would lose the exponent
        return interval_labels(ends, min(digits, 4))
    short = [x[:_LABEL_WIDTH].rstrip(".") if "." in x[: _LABEL_WIDTH + 1] else x for x in texts]
    texts = short if len(set(short)) == len(set(texts)) else texts
    return [f"{low} to {high}" for low, high in zip(texts[::2], texts[1::2], strict=True)]
