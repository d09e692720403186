"""Skewness against kurtosis: of residuals, of their bootstrap samples, and at the limits of flexible families."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.diagnostics._groups import Groups
from pygamlss.diagnostics._moments import central_moments
from pygamlss.diagnostics._sample import Diagnostic, text_table
from pygamlss.families._names import dNO, pNO, qNO

TYPES = ("moment", "centile.central", "centile.tail")
JARQUE_BERA_LIMIT = -2 * math.log(0.05)  # the 95% point of a chi-square with two degrees of freedom
_CENTILES = np.array([0.01, 0.25, 0.5, 0.75, 0.99])
_NORMAL_KURTOSIS = 3.449  # of those centiles, to the digits that R uses
_SEED = 0x3B0C
_LARGEST_RESAMPLE = 50_000  # beyond this, smaller samples are drawn and their spread is scaled down
_NODES = np.arange(-8, 20, 0.05)  # of the quadrature, on the normal scale
_COLUMNS = ["skewness", "kurtosis"]


@dataclass(frozen=True, eq=False, repr=False)
class Buckets(Diagnostic):
    """What `bp` found: a `table` with a row for each model and panel, and the `bootstrap` points of each.

    Skewness and excess kurtosis are on the plot's scale, from -1 to 1.
    """

    table: pd.DataFrame
    bootstrap: pd.DataFrame

    def __str__(self) -> str:
        return "Transformed skewness and kurtosis\n" + text_table(self.table.round(4))


def buckets(samples: Mapping[str, tuple[Floats, Groups]], type: str, draws: int, rng: Any) -> Buckets:
    generator, rows, clouds, keys = np.random.default_rng(_SEED if rng is None else rng), [], [], []
    for name, (z, groups) in samples.items():
        for label, part in zip(groups.index, groups.split(z), strict=True):
            keys.append((name, *(label if isinstance(label, tuple) else [label])))
            shape, size = _shape(part, type), min(part.size, _LARGEST_RESAMPLE)
            again = np.reshape([_shape(generator.choice(part, size), type) for _ in range(draws)], (draws, 2))
            if size < part.size and draws:
                again = shape + (again - again.mean(axis=0)) * math.sqrt(size / part.size)
            clouds.append(_squeezed(again, type))
            rows.append([part.size, *_squeezed(shape, type), part.size * (shape[0] ** 2 / 6 + shape[1] ** 2 / 24)])
    index = pd.MultiIndex.from_tuples(keys, names=["model", *groups.index.names])
    index = index if groups.classes else index.get_level_values(0)
    table = pd.DataFrame(rows, index, ["n", *_COLUMNS, "Jarque-Bera"])
    table = table.assign(p=np.exp(-table["Jarque-Bera"] / 2)) if type == "moment" else table.iloc[:, :3]
    return Buckets(table, pd.DataFrame(np.vstack(clouds), index.repeat(draws), _COLUMNS))


def normal_region(n: int) -> Floats:
    """Return the outline of the moments that the Jarque-Bera test accepts."""
    angle = np.linspace(0, 2 * np.pi, 201)
    circle = np.column_stack([np.cos(angle), 2 * np.sin(angle)])
    return _squeezed(circle * math.sqrt(6 * JARQUE_BERA_LIMIT / n), "moment")


def possible_region() -> Floats:
    """Return the right half of the outline of all distributions: kurtosis is at least 1 plus the squared skewness."""
    skewness = np.append(0, np.geomspace(0.01, 1e4, 200))
    return _squeezed(np.column_stack([skewness, skewness**2 - 2]), "moment")


@cache
def family_limits(type: str) -> dict[str, Floats]:
    """Return the right half of each family's outline. It is made of the simpler laws that are the family's limits."""
    from scipy.special import gammainccinv, gammaincinv, stdtrit

    def gamma(shape: float, z: Floats) -> Floats:
        return np.where(z < 0, gammaincinv(shape, pNO(z)), gammainccinv(shape, pNO(-z)))

    def two_pieces(ratio: float, z: Floats, tail: Callable[[Floats], Floats]) -> Floats:
        left = 1 / (1 + ratio)
        below, above = (pNO(z) / left).clip(max=1), (pNO(-z) / (1 - left)).clip(max=1)
        return ratio * tail(above) - tail(below)

    def outline(law: Callable[[float, Floats], Floats], first: float, last: float) -> list[Floats]:
        return [_shape_of_law(lambda z, s=s: law(s, z), type) for s in np.geomspace(first, last, 70)]  # type: ignore[misc]

    found = {
        "JSU": outline(lambda s, z: np.exp(s * z), 1e-3, 8),
        "SHASHo": outline(lambda s, z: np.exp(s * np.arcsinh(z)), 1e-3, 12),
        "SEP3": outline(lambda s, z: gamma(s, z) ** s, 0.03, 30),
        "ST3": outline(lambda s, z: two_pieces(s, z, lambda p: -qNO(p / 2)), 1, 1e3)
        + outline(lambda s, z: -stdtrit(s, pNO(-z) / 2), 200, 0.2),
        "EGB2": outline(lambda s, z: -np.log(gamma(s, -z)), 1e4, 0.02)
        + outline(lambda s, z: two_pieces(s, z, lambda p: -np.log(p)), 1e3, 1),
    }
    curves = {name: _squeezed(np.array(points), type) for name, points in found.items()}
    return {name: curve[np.isfinite(curve).all(axis=1)] for name, curve in curves.items()}


def _shape_of_law(quantile: Callable[[Floats], Floats], type: str) -> Floats:
    """Return the shape of a law, given its quantile at a normal score. NaN stands for moments out of reach."""
    with np.errstate(all="ignore"):
        if type != "moment":
            return _shape_of_centiles(quantile(qNO(_CENTILES)), type)
        x, weights = quantile(_NODES), dNO(_NODES)
        x, weights = x[np.isfinite(x)], weights[np.isfinite(x)] / weights[np.isfinite(x)].sum()
        terms = [weights * (x - weights @ x) ** power for power in (2, 3, 4)]
        second, third, fourth = np.sum(terms, axis=1)
        reached = terms[2][-1] < 1e-5 * fourth
        return np.array([third / second**1.5, fourth / second**2 - 3]) if reached else np.full(2, np.nan)


def _shape(z: Floats, type: str) -> Floats:
    """Return the skewness and the excess kurtosis of a sample."""
    if not z.size:
        return np.full(2, np.nan)
    with np.errstate(all="ignore"):
        if type != "moment":
            return _shape_of_centiles(np.quantile(z, _CENTILES), type)
        second, third, fourth = central_moments(z)
        return np.array([third / second**1.5, fourth / second**2 - 3])


def _shape_of_centiles(centiles: Floats, type: str) -> Floats:
    first, low, median, high, last = centiles
    left, right = (low, high) if type == "centile.central" else (first, last)
    return np.array([(left + right - 2 * median) / (right - left), (last - first) / (high - low) - _NORMAL_KURTOSIS])


def _squeezed(shape: Floats, type: str) -> Floats:
    """Bring both measures between -1 and 1. A centile skewness is there already."""
    with np.errstate(invalid="ignore"):
        return shape / (1 + np.abs(shape) * [type == "moment", 1])
