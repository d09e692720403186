"""A distribution as a curve and as masses, and a sample beside it: the numbers of `pdf_plot` and `histDist`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.diagnostics._moments import density_estimate
from pygamlss.families._functions import density, probability, quantile
from pygamlss.families._law import Law
from pygamlss.model._fit import Fit
from pygamlss.model._placed import distribution
from pygamlss.terms._settings import choice, whole

_TAIL = 0.002  # of the probability is left beyond each end of a plot
_MOST_MASSES = 1000  # counts in one panel; of more, evenly spaced ones and the quantiles are shown
_MOST_BARS = 120  # beyond these, neighbouring counts share a bar
_MOST_COMPONENTS = 500  # stand for all rows, where each has its own trials or limits
_MOST_DRAWS = 10**6
_RULES = {"scott": "scott", "fd": "fd", "freedman-diaconis": "fd"}


@dataclass(frozen=True)
class Mixture:
    """One law at several values of its arguments, each with a share. Mostly there is only one."""

    law: Law
    arguments: Sequence[Floats]
    shares: Floats

    @classmethod
    def single(cls, law: Law, arguments: Sequence[Any]) -> "Mixture":
        return cls(law, [np.array([x], float) for x in arguments], np.ones(1))

    def pdf(self, y: Floats) -> Floats:
        return density(self.law, y[:, None], self.arguments, False) @ self.shares

    def cdf(self, y: Floats) -> Floats:
        return probability(self.law, y[:, None], self.arguments, True, False) @ self.shares

    def extent(self) -> tuple[float, float]:
        """Return a range that holds any atoms, and nearly all of the rest."""
        law, atoms = self.law, np.array(self.law.atoms, float)
        masses = self.pdf(atoms) if atoms.size else atoms
        below, rest = masses[atoms == law.support.low].sum(), max(1 - masses.sum(), 0)
        p = np.minimum(below + rest * np.array([[_TAIL], [1 - _TAIL]]), 1)
        ends = np.concatenate([quantile(law, p, self.arguments, True, False).ravel(), atoms])
        low, high = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
        near = 0.15 * (high - low)  # an end of the support that is this close is shown too
        low = law.support.low if low - law.support.low <= near else low
        return low, law.support.high if law.support.high - high <= near else max(high, np.nextafter(low, np.inf))

    def table(self, low: float, high: float, points: int) -> pd.DataFrame:
        """Return the ``density`` on a grid, and the ``probability`` of each count or atom. The other is NaN."""
        law = self.law
        if law.kind == "Discrete":
            y, masses = np.zeros(0), np.unique(np.linspace(math.ceil(low), math.floor(high), _MOST_MASSES).round())
            if high - low >= _MOST_MASSES:
                p = np.linspace(_TAIL, 1 - _TAIL, _MOST_MASSES)[:, None]
                masses = np.union1d(masses, quantile(law, p, self.arguments, True, False))
            masses = masses[(masses >= low) & (masses <= high)]
        else:
            y, masses = np.linspace(low, high, points), np.array([x for x in law.atoms if low <= x <= high], float)
            y = y[~np.isin(y, [*law.atoms, law.support.low, law.support.high])]
        both = np.concatenate([y, masses])
        values, is_mass = self.pdf(both), np.arange(both.size) >= y.size
        columns = {"density": np.where(is_mass, np.nan, values), "probability": np.where(is_mass, values, np.nan)}
        return pd.DataFrame(columns, pd.Index(both, name="y")).sort_index()


def _weights(model: Fit) -> Floats:
    return np.ones(model.N) if model._frame.weights is None else model._frame.weights


def _in_proportion(weights: Floats, count: int) -> np.ndarray:
    """Return `count` positions, each about as often as its weight asks."""
    return np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) * weights.sum() / count)


def marginal(model: Fit) -> Mixture:
    """Return the fitted distribution of a row picked by weight."""
    fitted, weights = distribution(model, None, {}), _weights(model)
    varying = [x for x in fitted._arguments if x.min() != x.max()]
    if not varying:
        return Mixture.single(fitted.family._law, [np.ravel(x)[0] for x in fitted._arguments])
    _, rows, which = np.unique(np.column_stack(varying), axis=0, return_index=True, return_inverse=True)
    shares = np.bincount(which.ravel(), weights).astype(float)
    if rows.size > _MOST_COMPONENTS:
        rows, shares = rows[_in_proportion(shares, _MOST_COMPONENTS)], np.ones(_MOST_COMPONENTS)
    arguments = [np.broadcast_to(x, model.N)[rows] for x in fitted._arguments]
    return Mixture(fitted.family._law, arguments, shares / shares.sum())


def histogram(model: Fit, fitted: Mixture, nbins: int | str, limits: tuple[float, float] | None) -> pd.DataFrame:
    """Return the ``observed`` and ``fitted`` shares of bins ``from`` one value ``to`` another, then of the atoms."""
    y, weights, law = model._observed["y"], _weights(model) / _weights(model).sum(), fitted.law
    after, until = (model._observed.get(side, y) for side in ("after", "until"))
    atoms, exact = np.array(law.atoms, float), after == until
    spread = exact & ~np.isin(y, atoms) & (weights > 0)
    seen = np.concatenate([x[np.isfinite(x) & (weights > 0)] for x in (after, until)])
    low, high = (seen.min(), seen.max()) if limits is None else limits
    if law.kind == "Discrete":
        low, high = math.ceil(low), math.floor(high)
        step = max(math.ceil((high - low + 1) / _MOST_BARS), 1)
        edges = np.arange(low, high + step + 1, step) - 0.5
    else:
        edges = _round_edges(low, high, _bin_count(nbins, y[spread])).clip(law.support.low, law.support.high)
        edges = np.unique(edges)
    # A bin holds its lower edge, as in MASS's truehist().
    observed = np.concatenate(
        [np.histogram(y[spread], edges, weights=weights[spread])[0], (y == atoms[:, None]) @ (weights * exact)]
    )
    masses = fitted.pdf(atoms) if atoms.size else atoms

    def shares(after: Floats, until: Floats) -> Floats:
        """The fitted probability of each bin and atom within each of these intervals."""
        cuts = edges.clip(after[:, None], until[:, None])
        smooth = fitted.cdf(cuts.ravel()).reshape(cuts.shape) - (cuts[..., None] >= atoms) @ masses
        return np.hstack([np.diff(smooth), masses * ((atoms > after[:, None]) & (atoms <= until[:, None]))])

    if not exact.all():  # a censored row is shared among the bins that it may lie in
        chances = fitted.cdf(until[~exact]) - fitted.cdf(after[~exact])
        observed += weights[~exact] / np.maximum(chances, np.finfo(float).tiny) @ shares(after[~exact], until[~exact])
    inset, whole_line = 0.5 * (law.kind == "Discrete"), np.array([np.inf])
    bins = {"from": np.append(edges[:-1] + inset, atoms), "to": np.append(edges[1:] - inset, atoms)}
    return pd.DataFrame(bins | {"observed": observed, "fitted": shares(-whole_line, whole_line)[0]})


def _bin_count(nbins: int | str, y: Floats) -> int:
    if not isinstance(nbins, str):
        return whole("nbins", nbins, 1)
    rule = _RULES[choice("nbins", nbins.lower(), list(_RULES))]
    return np.histogram_bin_edges(y, rule).size - 1


def _round_edges(low: float, high: float, count: int) -> Floats:
    """Return about `count` bins whose width is 1, 2 or 5 times a power of ten."""
    rough = (high - low or abs(high) or 1) / count
    widths = 10.0 ** math.floor(math.log10(rough)) * np.array([1, 2, 5, 10])
    width = widths[np.argmin(np.abs(np.log(widths / rough)))]
    first = math.floor(low / width)
    edges = width * np.arange(first, max(math.ceil(high / width), first + 1) + 1)
    edges = edges.round(2 - math.floor(math.log10(width)))  # 3 * 0.1 lies above 0.3
    edges[0], edges[-1] = min(edges[0], low), max(edges[-1], high)
    return edges


def kernel_estimate(model: Fit) -> pd.Series:
    """Return a kernel density of the sample without its atoms. It integrates to their complement."""
    y, law = model._observed["y"], model.family._law
    weights = _weights(model) * ~np.isin(y, law.atoms)
    count = round(weights.sum()) if model._has_frequencies else int(np.count_nonzero(weights))
    grid, values = density_estimate(y[_in_proportion(weights, min(count, _MOST_DRAWS))])
    return pd.Series(values * weights.sum() / _weights(model).sum(), grid)
