"""The serial correlation of residuals and of their powers."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss.diagnostics._sample import Diagnostic, text_table
from pygamlss.families._names import qNO

_LAGS_PRINTED = 6


@dataclass(frozen=True, eq=False, repr=False)
class Autocorrelations(Diagnostic):
    """What `acfResid` found: `acf` and `pacf` by lag and power, and the `limit` of 95% of them under independence."""

    acf: pd.DataFrame
    pacf: pd.DataFrame
    limit: float

    def __str__(self) -> str:
        first = text_table(self.acf.head(_LAGS_PRINTED).round(3))
        return f"Autocorrelations at the first lags (95% limits: ±{self.limit:.3f})\n{first}"


def autocorrelations(z: Floats, powers: int = 4) -> Autocorrelations:
    from scipy.linalg import solve_toeplitz

    if not np.ptp(z):
        raise DataError("The residuals are all equal, so they have no autocorrelation.")
    lags = pd.RangeIndex(1, min(math.floor(10 * math.log10(z.size)), z.size - 1) + 1, name="lag")
    acf, pacf, power = {}, {}, np.ones(z.size)
    for j in range(1, powers + 1):
        power = power * (z - z.mean())
        x, name = power - power.mean(), f"r^{j}" if j > 1 else "r"
        if not x.any():
            acf[name] = pacf[name] = [math.nan] * len(lags)
            continue
        found = np.array([x[lag:] @ x[: x.size - lag] for lag in (0, *lags)]) / (x @ x)
        acf[name] = list(found[1:])
        pacf[name] = [solve_toeplitz(found[:lag], found[1 : lag + 1])[-1] for lag in lags]
    return Autocorrelations(pd.DataFrame(acf, lags), pd.DataFrame(pacf, lags), float(qNO(0.975)) / math.sqrt(z.size))
