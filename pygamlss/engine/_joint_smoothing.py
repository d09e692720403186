"""The choice of all smoothing parameters together, by one criterion for the whole model."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._ext.newton import made_positive
from pygamlss._linalg import cholesky, solve_semidefinite
from pygamlss.engine._problem import Point, States
from pygamlss.families._likelihood import Depth
from pygamlss.terms._criterion import PLATEAU, Criterion, Evaluation, Group, Quadratic

_DRIFT = 1e-3  # standard errors: the step of the difference that follows H and W as the coefficients move
_NO_DRIFT = 1e-7  # standard errors for a unit of log(lambda): such a lambda has no hold on the fit any more
_MARGIN = 1.5  # in log(lambda): how far below the present one H + S must stay positive definite


@dataclass(frozen=True)
class Joint:
    """A criterion for the whole model. The deviance that it sees is the engine's less `saturated`."""

    criterion: Criterion
    saturated: float = 0

    def open(self, point: Point, states: States) -> States:
        """Return states from which to begin. A local rule may have left a lambda where the criterion is flat."""
        numbers, quadratic, rho, free = self._quadratic(point, states)
        if not numbers:
            return states
        # The local rules are a kind of REML, so they are a good guide to that criterion, but not to GCV or UBRE.
        start = quadratic.opening if self.criterion.uses_edf else np.minimum(rho, quadratic.opening + PLATEAU)
        quadratic = replace(quadratic, information=quadratic.working)
        best = quadratic.search(self.criterion, np.where(free, start, rho), free.tolist())
        found = {j: best[own] for j, own in zip(numbers, quadratic.ranges, strict=True)}
        return [found.get(j, state) for j, state in enumerate(states)]

    def choose(self, point: Point, states: States) -> dict[int, Floats]:
        """Return the states of the terms whose lambdas are left to the criterion.

        The criterion is minimised for the quadratic model of the deviance, which costs no pass. What that model
        misses, the change of H and W with the coefficients, enters as a constant slope. At the fixed point the
        gradient of the true criterion is therefore zero.
        """
        numbers, quadratic, rho, free = self._quadratic(point, states)
        if not numbers:
            return {}
        lowest = None
        if cholesky(quadratic.information + quadratic.penalty(rho - 20 * free)) is None:
            lowest = rho - (_MARGIN - 0.5)  # log|H + S| falls without bound as H + S nears singularity
            if cholesky(quadratic.information + quadratic.penalty(rho - _MARGIN * free)) is None:
                quadratic = replace(quadratic, information=made_positive(quadratic.information))
        found = quadratic.evaluate(rho, self.criterion.uses_edf)
        tilt = None if found is None else self._tilt(point, found, free)
        best = quadratic.minimise(self.criterion, rho, free.tolist(), tilt, lowest)
        return {j: best[own] for j, own in zip(numbers, quadratic.ranges, strict=True)}

    def value_and_gradient(self, point: Point, states: States) -> tuple[float, Floats]:
        """Return the criterion and its gradient in log(lambda), at the penalised maximum for these states."""
        _, quadratic, rho, free = self._quadratic(point, states, everything=True)
        if (found := quadratic.evaluate(rho, self.criterion.uses_edf)) is None:
            return math.nan, np.full(rho.size, math.nan)
        value, slopes = self.criterion(found.pieces)
        gradient = np.array(slopes) @ found.gradients + self._tilt(point, found, free) if rho.size else rho
        return value, gradient

    def _quadratic(
        self, point: Point, states: States, everything: bool = False
    ) -> tuple[list[int], Quadratic, Floats, np.ndarray]:
        problem = point.problem
        linear = {
            j: x for j, term in enumerate(problem.terms) if (x := term.penalty.linear) and (everything or any(x.free))
        }
        fixed = problem.penalty(states).dense.copy()
        for j in linear:
            fixed[problem.terms[j].where, problem.terms[j].where] = 0
        groups = [Group(problem.terms[j].where, each.components) for j, each in linear.items()]
        working = point.working.dense
        information = point.observed.dense if point.depth == Depth.OBSERVED else working
        quadratic = Quadratic(
            point.deviance - self.saturated, point.score, point.theta, information, working, groups, fixed
        )
        free = np.array([flag or everything for each in linear.values() for flag in each.free], bool)
        return list(linear), quadratic, np.concatenate([[], *(states[j] for j in linear)]), free

    def _tilt(self, point: Point, found: Evaluation, free: np.ndarray) -> Floats:
        slopes, tilt = self.criterion(found.pieces)[1], np.zeros(free.size)
        depth = Depth.WORKING if self.criterion.uses_edf or point.depth < Depth.OBSERVED else Depth.OBSERVED
        basis = point.problem.basis
        weights = (
            slopes.log_determinant * found.inverse if found.edf_weights is None else slopes.edf * found.edf_weights
        )
        weights = basis @ weights @ basis.T
        here = (point.sums.working if depth == Depth.WORKING else point.sums.observed).dense
        for k in np.flatnonzero(free):
            drift = found.drifts[k]
            length = math.sqrt(max(slopes.deviance * float(drift @ point.working.dense @ drift), 0))
            if length > _NO_DRIFT:
                sums = point.problem.at(point.theta + _DRIFT / length * drift, depth).sums
                change = (sums.working if depth == Depth.WORKING else sums.observed).dense - here
                if not change.any():  # as for a normal response: no other lambda will change them either
                    break
                tilt[k] = np.nan_to_num(np.vdot(weights, change) * length / _DRIFT, posinf=0, neginf=0)
        return tilt


def joint_edf(point: Point, states: States) -> Floats:
    """Return each term's effective degrees of freedom in the whole model: its share of tr((W + S)^-1 W)."""
    working = point.working.dense
    shares = solve_semidefinite(working + point.problem.penalty(states).dense, working).diagonal()
    return np.array(
        [
            term.penalty.edf(point.alone(term)[0], x)
            if term.penalty.own_edf
            else term.null_size + shares[term.where].sum()
            for term, x in zip(point.problem.terms, states, strict=True)
        ]
    )
