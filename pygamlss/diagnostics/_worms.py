"""The ordered residuals against the normal's: worms, Q-Q bands, Owen's bands, and repeated randomisations."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.diagnostics._groups import Groups
from pygamlss.diagnostics._moments import normal_scores, residual_moments, spread_ranks
from pygamlss.diagnostics._sample import Diagnostic, Residuals, text_table
from pygamlss.families._names import dNO, pNO, qNO
from pygamlss.model._fit import Fit

CUBIC = ("(Intercept)", "x", "I(x^2)", "I(x^3)")
_SEED = 0x72A9  # of the repeated randomisations, which like the residuals are the same on each call
_SMALL_SAMPLE = 100
# The critical value of the Berk-Jones statistic as a polynomial in log n, for small samples and for others: Owen's
# (1995), and Jager and Wellner's correction of it (2005).
_CRITICAL = {
    ("Owen", 95): ((3.0123, 0.4835, -0.00957, -0.001488), (3.0806, 0.4894, -0.02086)),
    ("Owen", 99): ((4.626, 0.541, -0.0242), (4.71, 0.512, -0.0219)),
    ("JW", 95): ((3.6792, 0.572, -0.0567, 0.0027), (3.7752, 0.5062, -0.0417, 0.0016)),
    ("JW", 99): ((5.3318, 0.5539, -0.037), (5.6392, 0.4018, -0.0183)),
}
_BETA_THIRDS = 5.3  # B(1/3, 1/3), to the digits that R uses


@dataclass(frozen=True, eq=False)
class Worm:
    """The normal `scores` of a sample, the `deviations` of its ordered values from them, and a `cubic` for those."""

    scores: Floats
    deviations: Floats
    cubic: Floats

    @classmethod
    def of(cls, z: Floats) -> "Worm":
        scores = normal_scores(z.size) if z.size else z
        deviations = np.sort(z) - scores
        if z.size < len(CUBIC):
            return cls(scores, deviations, np.full(len(CUBIC), np.nan))
        powers = np.vander(scores, len(CUBIC), increasing=True)
        return cls(scores, deviations, np.linalg.solve(powers.T @ powers, powers.T @ deviations).astype(float))

    def limit(self, scores: Floats) -> Floats:
        """Return the half-width of the pointwise 95% band, from the large-sample variance of a quantile."""
        return qNO(0.975) * np.sqrt(pNO(scores) * pNO(-scores) / self.scores.size) / dNO(scores)

    @property
    def outside(self) -> float:
        """The share of the points that lie outside the band."""
        return float(np.mean(np.abs(self.deviations) > self.limit(self.scores))) if self.scores.size else math.nan


@dataclass(frozen=True, eq=False, repr=False)
class WormPlot(Diagnostic):
    """What `wp` found.

    Attributes
    ----------
    coef
        The coefficients of the cubic through the worm: a Series, or with `xvar` a row for each panel.
    classes
        The ends of the intervals or the levels of the factor; a list of the two for two covariates.
    table
        For each panel, the number of residuals `n` and the share of them that lies `outside` the band.
    points
        The normal `quantile` and the `deviation` of each point, by panel.
    """

    _groups: Groups
    _worms: list[Worm]

    @property
    def coef(self) -> Any:
        found = pd.DataFrame([worm.cubic for worm in self._worms], self._groups.index, CUBIC)
        return found if self._groups.classes else found.iloc[0].rename(None)

    @property
    def classes(self) -> Any:
        return self._groups.public

    @property
    def table(self) -> pd.DataFrame:
        rows = [(worm.scores.size, worm.outside) for worm in self._worms]
        return pd.DataFrame(rows, self._groups.index, ["n", "outside"])

    @property
    def points(self) -> pd.DataFrame:
        parts = [pd.DataFrame({"quantile": worm.scores, "deviation": worm.deviations}) for worm in self._worms]
        return _stacked(parts, self._groups)

    def __str__(self) -> str:
        cubics = pd.DataFrame([worm.cubic for worm in self._worms], self._groups.index, CUBIC).round(5)
        return "Cubics through the worms\n" + text_table(cubics.join(self.table.round(3)))


@dataclass(frozen=True, eq=False, repr=False)
class Band(Diagnostic):
    """What `qq_plot` or `dtop` found: a `table` of points with the `lower` and `upper` ends of their band.

    `outside` is the share of the table's rows at which the band misses what a right model gives.
    """

    table: pd.DataFrame
    outside: float
    _band: str

    def __str__(self) -> str:
        return f"{self.outside:.1%} of the points lie outside the {self._band}."


@dataclass(frozen=True, eq=False, repr=False)
class Randomisations(Diagnostic):
    """What `rqres_plot` found: the ordered residuals in a `table`, with a column for each randomisation."""

    table: pd.DataFrame

    @property
    def summary(self) -> pd.DataFrame:
        """The moments of each randomisation, as `plot` gives them."""
        return pd.DataFrame({name: residual_moments(column.to_numpy()) for name, column in self.table.items()}).T

    def __str__(self) -> str:
        return "Randomised quantile residuals\n" + text_table(self.summary.round(4), 5)


def qq_band(sample: Residuals, level: float) -> Band:
    """Return the ordered residuals with their pointwise band. The k-th of n uniforms is beta(k, n + 1 - k)."""
    from scipy.special import betaincinv

    order, n = np.argsort(sample.z), sample.z.size
    scores, z = normal_scores(n), sample.z[order]
    at = spread_ranks(scores)
    lower = np.interp(scores, scores[at], qNO(betaincinv(at + 1, n - at, (1 - level) / 2)))
    upper = -lower[::-1]
    columns = {"theoretical": scores, "sample": z, "lower": lower, "upper": upper}
    outside = float(np.mean((z < lower) | (z > upper)))
    return Band(pd.DataFrame(columns, sample.index[sample.rows[order]]), outside, f"{100 * level:g}% pointwise band")


def owen_band(z: Floats, type: str, level: int) -> pd.DataFrame:
    """Return a simultaneous band for the residuals' cdf, on the normal scale and less the residual itself.

    The binomial likelihood is nearly normal on the scale of the beta(1/3, 1/3) cdf, so the band is symmetric there.
    """
    from scipy.special import betainc, betaincinv

    values, counts = np.unique(z, return_counts=True)
    at, n = spread_ranks(qNO((np.cumsum(counts) - counts / 2) / max(z.size, 1))), z.size + 1
    values, ranks = values[at], np.cumsum(counts)[at]
    critical = np.polynomial.polynomial.polyval(math.log(n), _CRITICAL[type, level][n > _SMALL_SAMPLE])
    p = ranks / n
    reach = np.sqrt(2 * critical / (n * np.cbrt(p * (1 - p)))) / _BETA_THIRDS
    lower, upper = (betaincinv(1 / 3, 1 / 3, (betainc(1 / 3, 1 / 3, p) + step).clip(0, 1)) for step in (-reach, reach))
    curves = {"deviation": ranks / max(z.size, 1), "lower": lower, "upper": upper}
    return pd.DataFrame({"residual": values} | {name: qNO(curve) - values for name, curve in curves.items()})


def owen_result(bands: list[pd.DataFrame], groups: Groups, level: int) -> Band:
    table = _stacked(bands, groups)
    return Band(table, float(np.mean((table.lower > 0) | (table.upper < 0))), f"{level}% simultaneous band")


def randomisations(model: Fit, howmany: int, rng: Any) -> Randomisations:
    generator = np.random.default_rng(_SEED if rng is None else rng)
    columns = {j + 1: np.sort(Residuals.of(model, rng=generator).z) for j in range(howmany)}
    return Randomisations(pd.DataFrame(columns))


def _stacked(parts: list[pd.DataFrame], groups: Groups) -> pd.DataFrame:
    if not groups.classes:
        return parts[0]
    return pd.concat(parts).set_axis(groups.index.repeat([len(part) for part in parts]))
