"""A NumPy function inside the graph. It runs on whole arrays before the tape, and is differentiated numerically."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pygamlss._arrays import Floats, Mask
from pygamlss.families._algebra.expr import Expr, as_expr, node
from pygamlss.families._algebra.functions import part

# A step should move a log-density by about this much. Rounding then costs the second derivative 1e-8, and the
# curvature costs the first as much.
_TARGET_CHANGE = 3e-4
_FIRST_STEP = 1e-4
_LONGEST_STEP = 2e-3  # of the distance to a bound of the domain
_OUTLYING = 10  # times the median step of the rows
_STEP_TRIALS = 6


@dataclass(frozen=True, eq=False)
class Callback:
    """A user's function of arrays.

    Attributes
    ----------
    label
        What errors call it.
    bounds
        Of each argument.
    slopes
        The known first derivatives, by the position of their argument.
    logarithmic
        The value is a log-density or log-odds, so that its changes say how long a step should be.
    """

    label: str
    function: Callable[..., Any]
    bounds: tuple[tuple[float, float], ...]
    slopes: Mapping[int, Callable[..., Any]] = field(default_factory=dict)
    logarithmic: bool = True

    def __repr__(self) -> str:
        return self.label

    def __call__(self, *arguments: Expr) -> Expr:
        return part(node("call", *map(as_expr, arguments), detail=self))

    def parts(self, arguments: Floats, wanted: Sequence[tuple[int, ...]]) -> list[Floats]:
        """Return the value and derivatives that `wanted` lists. `arguments` has a row for each; NaN skips a column."""
        known = ~np.isnan(arguments).any(axis=0)
        results = [np.full(known.size, np.nan) for _ in wanted]
        if known.any():
            with np.errstate(all="ignore"):
                differences = _Differences(self, arguments[:, known])
                for result, positions in zip(results, wanted, strict=True):
                    result[known] = differences.derivative(positions)
        return results


class _Differences:
    def __init__(self, callback: Callback, x: Floats) -> None:
        self.callback, self.x = callback, x
        self.value = self.at(callback.function, {})
        self.steps: dict[int, tuple[Floats, Floats, Floats]] = {}

    def at(
        self, function: Callable[..., Any], shifts: Mapping[int, Floats], rows: Mask | slice = slice(None)
    ) -> Floats:
        arguments = [x[rows] + shifts.get(j, 0) for j, x in enumerate(self.x)]
        result = np.asarray(function(*arguments), float)
        if result.shape != arguments[0].shape and (result.ndim or function is self.callback.function):
            raise ValueError(f"{self.callback.label} must return a value for each of its {arguments[0].size} rows.")
        return result

    def around(self, j: int) -> tuple[Floats, Floats, Floats]:
        """Return each row's step in one argument, and the values a step above and below."""
        if j not in self.steps:
            (low, high), x = self.callback.bounds[j], self.x[j]
            room = np.minimum(x - low, high - x)
            step = _FIRST_STEP * np.where(np.isfinite(room), room, np.maximum(np.abs(x), 1))
            up, down, rows = np.empty(x.size), np.empty(x.size), np.ones(x.size, bool)
            for trial in range(_STEP_TRIALS if self.callback.logarithmic else 1):
                if trial:
                    change = np.maximum(np.abs(up - down) / 2, np.sqrt(np.abs(up + down - 2 * self.value)))
                    factor = np.where(np.isfinite(change), np.clip(_TARGET_CHANGE / change, 1e-3, 1e2), 1e-2)
                    better = np.clip(step * factor, 1e-13 * np.abs(x), _LONGEST_STEP * room)
                    # A row that hardly depends on the argument would ask for a step that leaves the neighbourhood.
                    better = np.where(np.isfinite(room), better, np.minimum(better, _OUTLYING * np.median(better)))
                    rows = np.isfinite(self.value) & (np.abs(np.log(better / step)) > 1.5)
                    step = np.where(rows, better, step)
                if not rows.any():
                    break
                step = (x + step) - x
                up[rows], down[rows] = (self.at(self.callback.function, {j: s * step[rows]}, rows) for s in (1, -1))
            self.steps[j] = step, up, down
        return self.steps[j]

    def derivative(self, positions: tuple[int, ...]) -> Floats:
        slopes = self.callback.slopes
        if not positions:
            return self.value
        if len(positions) > 2:
            raise TypeError(f"{self.callback.label} cannot be differentiated that often.")
        i, j = positions[0], positions[-1]
        if len(positions) == 1 and i in slopes:
            return self.at(slopes[i], {})
        step, up, down = self.around(j)
        if len(positions) == 1:
            return (up - down) / (2 * step)
        if i in slopes:
            return (self.at(slopes[i], {j: step}) - self.at(slopes[i], {j: -step})) / (2 * step)
        if i == j:
            return (up + down - 2 * self.value) / step**2
        other, other_up, other_down = self.around(i)
        both = sum(self.at(self.callback.function, {i: s * other, j: s * step}) for s in (1, -1))
        return (both - up - down - other_up - other_down + 2 * self.value) / (2 * step * other)
