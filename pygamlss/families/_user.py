"""A law that a user wrote with NumPy."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Callback, Expr, Probability
from pygamlss.families._domains import Domain
from pygamlss.families._law import Law, Parameter, Start
from pygamlss.families._sample import Sample

_START_ROWS = 200
_SHAPES = (-2.0, -0.3, 0.3, 2.0, 8.0)  # not 0, where a skewness often has a stationary point


@dataclass(frozen=True, eq=False)
class UserFunctions:
    """Functions of arrays: first y or the log-odds, then the parameters."""

    log_density: Callable[..., Any]
    scores: Mapping[str, Callable[..., Any]]
    odds: Callable[..., Any] | None
    quantile: Callable[..., Any] | None
    start: Callable[[Floats], Mapping[str, float]] | Mapping[str, float] | None


class UserLaw(Law):
    def __init__(
        self, name: str, support: Domain, parameters: Mapping[str, Parameter], functions: UserFunctions
    ) -> None:
        self.name = self.title = name
        self.support, self.arguments, self.functions = support, dict(parameters), functions
        bounds = ((support.low, support.high), *((x.domain.low, x.domain.high) for x in parameters.values()))
        slopes = {1 + list(parameters).index(key): score for key, score in functions.scores.items()}
        self.log_density = Callback(f"The log-density of {name}", functions.log_density, bounds, slopes)
        self._odds = functions.odds and Callback(f"The cdf of {name}", functions.odds, bounds)
        if functions.quantile is not None:
            self.quantile = partial(_of_odds, Callback(f"The quantile of {name}", functions.quantile, bounds))

    def __reduce__(self) -> tuple[Any, ...]:
        return UserLaw, (self.name, self.support, self.parameters, self.functions)

    def cdf(self, y: Expr, *values: Expr) -> Probability:
        if self._odds is None:
            raise TypeError(
                f"The family {self.name} has no cdf, which residuals, quantiles, moments, truncation and censoring "
                "need. Give make_family() a cdf."
            )
        return Probability.from_odds(self._odds(y, *values))

    def start(self, y: Sample) -> Start:
        """Take the user's values, and for the other parameters the likeliest of some numbers that the data suggest."""
        start = self.functions.start
        given = start(y.values.copy()) if callable(start) else start or {}
        if not isinstance(given, Mapping) or set(given) - set(self.parameters):
            raise ValueError(f"start of {self.name} must give a dict with keys among {', '.join(self.parameters)}.")
        logs = y.map(np.log)
        suggested = {
            "mu": (y.mean, y.mean - 0.8 * y.sd, y.mean + 0.8 * y.sd, logs.mean, 1 / y.mean, 0.3, 2.0),
            "sigma": (y.sd, 1.3 * y.sd, y.cv, logs.sd, *_SHAPES),
        }
        options = []
        for name, each in self.parameters.items():
            allowed = {x for x in suggested.get(name, _SHAPES) if each.domain.low < x < each.domain.high}
            options.append([given[name]] if name in given else allowed or [each.default])
        grid = np.array(list(product(*map(sorted, options))), float)
        rows = np.sort(y.values)[np.linspace(0, y.values.size - 1, _START_ROWS).astype(int)]
        arguments = np.vstack([np.tile(rows, len(grid)), np.repeat(grid.T, _START_ROWS, axis=1)])
        assert isinstance(self.log_density, Callback)
        totals = self.log_density.parts(arguments, [()])[0].reshape(len(grid), -1).sum(axis=1)
        return tuple(grid[np.argmax(np.where(totals < math.inf, totals, -math.inf))])


def _of_odds(quantile: Callback, p: Probability, *values: Expr) -> Expr:
    return quantile(p.odds, *values)
