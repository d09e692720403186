"""mgcv's criteria for the smoothing parameters of a GAM, and the fit that minimises one."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.engine._joint_smoothing import Joint
from pygamlss.engine._layout import Layout
from pygamlss.engine._problem import Point, Problem
from pygamlss.families._glm_families import GlmFamily
from pygamlss.families._likelihood import Depth
from pygamlss.formulas import ModelFrame
from pygamlss.model._fit import Solution
from pygamlss.model._glm_task import solve_glm
from pygamlss.model._solve import Task
from pygamlss.terms._criterion import Criterion, Gcv, Pieces, Reml, Ubre
from pygamlss.terms._penalty import Linear, Penalty, TermAlone

_EXACT_FIT = 1e-12  # of the null deviance: a smaller deviance is rounding, and is not to steer the criterion
_SCALE_STEPS, _SCALE_SETTLED = 50, 1e-12


@dataclass(frozen=True)
class Smoothing:
    """How gam() chooses. `scale` is the dispersion, or None if that is unknown."""

    method: str = "GCV.Cp"
    gamma: float = 1
    scale: float | None = None

    @property
    def name(self) -> str:
        return "REML" if self.method == "REML" else "GCV" if self.scale is None else "UBRE"

    def criterion(self, family: GlmFamily, y: Floats, problem: Problem, unit: float) -> Criterion:
        """Return the criterion for a problem whose deviance has been divided by `unit`."""
        scale = None if self.scale is None else self.scale / unit
        if self.method == "REML":
            free = len(problem.coordinates[0].triangle)
            floor = _EXACT_FIT * y.size * _spread(family, y, problem.rows.weights) / unit
            return Reml(Profile(family, y, problem.rows.weights, free, self.gamma, scale, unit, floor))
        return Gcv(problem.rows.count, self.gamma) if scale is None else Ubre(self.gamma, scale)

    def score(self, criterion: Criterion, pieces: Pieces, count: int) -> float:
        """Return the criterion as mgcv prints it, from the pieces at dispersion 1."""
        value = criterion(pieces)[0]
        if self.method == "REML":
            assert isinstance(criterion, Reml) and isinstance(criterion.profile, Profile)
            return (value + criterion.profile.constant) / 2
        return math.exp(value / count) if self.scale is None else self.scale * (value / count - 1)


@dataclass(frozen=True, eq=False)
class Profile:
    """The part of minus twice the restricted likelihood that holds the scale: Wood (2011), equation 4.

    Attributes
    ----------
    free
        The unpenalised coefficients.
    scale
        In units of `unit`, as the deviance is. None has it profiled out.
    floor
        Is added to the deviance, so that an exact fit has a scale.
    """

    family: GlmFamily
    y: Floats
    weights: Floats | None
    free: int
    gamma: float
    scale: float | None
    unit: float
    floor: float

    @cached_property
    def _rows(self) -> tuple[Floats, Floats]:
        """The response and the weights of the rows whose saturated likelihood depends on the scale."""
        weights = np.ones(self.y.size) if self.weights is None else self.weights
        used = (weights > 0) & ((self.y > 0) | (self.family._counterpart != "TW"))
        return self.y[used], weights[used]

    @cached_property
    def _distinct_weights(self) -> tuple[Floats, np.ndarray]:
        return np.unique(self._rows[1], return_counts=True)

    def _saturated(self, scale: float) -> tuple[float, float]:
        """Return minus twice the saturated log-likelihood but for `constant`, and its slope in log(scale).

        It is exact for the normal, the gamma and the inverse Gaussian, and otherwise the extended quasi-likelihood.
        """
        from scipy.special import digamma, gammaln

        if self.family.family != "Gamma":
            return self._rows[0].size * math.log(2 * math.pi * scale), self._rows[0].size
        shapes, counts = self._distinct_weights[0] / (scale * self.unit), self._distinct_weights[1]
        large, logs = shapes > 1e3, np.log(shapes)  # there Stirling's series keeps the digits that would cancel
        values = np.where(
            large, (math.log(2 * math.pi) - logs) / 2 + 1 / 12 / shapes, gammaln(shapes) + shapes * (1 - logs)
        )
        slopes = np.where(large, 0.5 + 1 / 12 / shapes, shapes * (logs - digamma(shapes)))
        return 2 * float(counts @ values), 2 * float(counts @ slopes)

    def __call__(self, total: float) -> tuple[float, float]:
        scale = self.scale
        if scale is None:
            total, scale = max(total, 0) + self.floor, (max(total, 0) + self.floor) / self.y.size
            for _ in range(_SCALE_STEPS):
                scale, last = total / max(self._saturated(scale)[1] - self.gamma * self.free, 1), scale
                if abs(scale / last - 1) < _SCALE_SETTLED:
                    break
        value = (total / scale + self._saturated(scale)[0]) / self.gamma
        return value - self.free * math.log(2 * math.pi * scale / self.gamma), 1 / (scale * self.gamma)

    @property
    def constant(self) -> float:
        """What the value lacks to be mgcv's."""
        from scipy.special import gammaln, xlog1py, xlogy

        (y, weights), name = self._rows, self.family._counterpart
        if self.family.family.startswith("quasi") or (name in ("PO", "BI", "NBI") and self.scale != 1):
            return -float(np.log(2 * math.pi * weights).sum()) / self.gamma
        if name not in ("PO", "BI", "NBI"):
            logs = np.log(self.family.variance(y)) - (self.family.family != "Gamma") * np.log(weights)
            return float(logs.sum()) / self.gamma
        if name == "BI":
            hits, misses = weights * y, weights * (1 - y)
            logs = gammaln(weights + 1) - gammaln(hits + 1) - gammaln(misses + 1) + xlogy(hits, y) + xlog1py(misses, -y)
        elif name == "PO":
            logs = weights * (xlogy(y, y) - y - gammaln(y + 1))
        else:
            theta = self.family._settings["theta"]
            ways = gammaln(y + theta) - gammaln(theta) - gammaln(y + 1)
            logs = weights * (ways + xlogy(y, y / (y + theta)) - theta * np.log1p(y / theta))
        return (-2 * float(logs.sum()) - self._saturated(1)[0]) / self.gamma


@dataclass(frozen=True, eq=False)
class _InUnits(Penalty):
    """A penalty for a deviance that has been divided by `unit`. Its lambdas keep their meaning."""

    penalty: Penalty
    unit: float

    @property
    def logs(self) -> slice:  # type: ignore[override]
        return self.penalty.logs

    @cached_property
    def linear(self) -> Linear | None:
        own = self.penalty.linear
        return own and Linear([each / self.unit for each in own.components], own.free)

    def matrix(self, state: Floats) -> Floats:
        return self.penalty.matrix(state) / self.unit

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        return self.penalty.update(self._restored(term), right * self.unit, rss * self.unit, state)

    def edf(self, term: TermAlone, state: Floats) -> float:
        return self.penalty.edf(self._restored(term), state)

    def _restored(self, term: TermAlone) -> TermAlone:
        return replace(term, information=term.information * self.unit, scale=term.scale * self.unit)


def with_penalties(frame: ModelFrame, change: Callable[[Penalty], Penalty]) -> ModelFrame:
    """Change the penalty of each part of each smooth, in order."""
    design, terms = frame.designs["mu"], []
    for term in design.terms:
        parts = tuple(replace(x, penalty=change(x.penalty)) for x in term.smooth.parts) if term.smooth else ()
        terms.append(replace(term, smooth=replace(term.smooth, parts=parts)) if term.smooth else term)
    return replace(frame, designs={"mu": replace(design, terms=tuple(terms))})


def _spread(family: GlmFamily, y: Floats, weights: Floats | None) -> float:
    """Return the mean deviance about a constant, or 1 if there is none."""
    mean = float(np.mean(family.dev_resids(y, np.average(y, weights=weights), 1 if weights is None else weights)))
    return mean if 0 < mean < math.inf else 1


def solve_gam(task: Task, smoothing: Smoothing) -> Solution:
    """Run the engine on a deviance without units, as its tolerances need. The solution is at dispersion 1."""
    family, frame, y = task.family, task.frame, task.observed["y"]
    assert isinstance(family, GlmFamily)
    if not any(term.smooth for term in frame.designs["mu"].terms):
        return solve_glm(task)
    unit = smoothing.scale or _spread(family, y, frame.weights)

    def joint(rough: Point) -> Joint:
        return Joint(smoothing.criterion(family, y, rough.problem, unit))

    if unit == 1:
        return solve_glm(replace(task, joint=joint))
    scaled = with_penalties(frame, lambda penalty: _InUnits(penalty, unit))
    solution = solve_glm(replace(task, frame=scaled, observed={"y": y, "unit": np.array([unit])}, joint=joint))
    used, layout = (
        solution.point.problem,
        Layout.of(frame.designs["mu"], frame.values["mu"], task.centring, allow_sparse=False),
    )
    problem = Problem.of(replace(used.rows, layouts=(layout,), data=(y, np.ones(1))), used.coordinates)
    point = problem.at(solution.point.theta, Depth.OBSERVED)
    return solution._replace(point=point, joint=Joint(smoothing.criterion(family, y, problem, 1)))
