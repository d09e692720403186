"""Weighted summaries of a response, from which a family takes its starting values."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats, Mask
from pygamlss._lazy import lazy

_QUANTILE_ROWS = 5000  # a starting value needs no more


@dataclass(frozen=True)
class Sample:
    """Values with positive weights. A summary may be NaN or on a bound: the engine moves such a start inside."""

    values: Floats
    weights: Floats | None = None

    def average(self, x: Floats | Mask) -> float:
        """Return the weighted mean of something that has a value for each row."""
        if self.weights is None:
            return np.add.reduce(x, dtype=float) / x.size
        return np.add.reduce(x * self.weights) / np.add.reduce(self.weights)

    def map(self, function: Callable[[Floats], Floats]) -> "Sample":
        return Sample(function(self.values), self.weights)

    def where(self, keep: Mask) -> "Sample":
        return Sample(self.values[keep], None if self.weights is None else self.weights[keep])

    def quantile(self, p: float) -> float:
        stride = 1 + self.values.size // _QUANTILE_ROWS
        values = self.values[::stride]
        order = np.argsort(values)
        mass = np.cumsum(np.ones(values.size) if self.weights is None else self.weights[::stride][order])
        return values[order[np.searchsorted(mass, p * mass[-1])]] if values.size else np.float64(np.nan)

    @lazy
    def mean(self) -> float:
        return self.average(self.values)

    @lazy
    def variance(self) -> float:
        return self.average(np.square(self.values - self.mean))

    @property
    def sd(self) -> float:
        return np.sqrt(self.variance)

    @property
    def cv(self) -> float:
        return self.sd / self.mean

    @property
    def skewness(self) -> float:
        return self.average(((self.values - self.mean) / self.sd) ** 3)

    @lazy
    def median(self) -> float:
        return self.quantile(0.5)

    @lazy
    def spread(self) -> float:
        """A standard deviation that ignores outliers: from the quartiles, unless ties make them equal."""
        return (self.quantile(0.75) - self.quantile(0.25)) / 1.349 or self.sd
