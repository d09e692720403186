"""One proposal from the sums of one pass: the smoothing parameters, and the Newton step that goes with them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._ext.smoothing import Course
from pygamlss._lazy import lazy
from pygamlss.engine._problem import PenalisedTerm, Point, States
from pygamlss.engine._split import Split

_MAX_SWEEPS = 30
_SWEEP_PROGRESS = 0.03  # sweeps end when they move this share of the first move: the next pass shifts the goal as much
_SETTLED = 1e-5  # in log(lambda)
# In log(lambda), below what the pass itself supports. Later sweeps trust the quadratic model, and where that is poor
# less smoothing gives wilder coefficients, which ask for still less.
_FURTHEST_FALL = 3.0


@dataclass(eq=False)
class Proposal:
    """A step from a point, with the penalties that it is for.

    Attributes
    ----------
    decrement
        The fall in penalised deviance that the quadratic model promises.
    earlier
        The penalty before this proposal.
    """

    point: Point
    step: Floats
    states: States
    penalty: Split
    decrement: float
    earlier: Split

    @lazy
    def size(self) -> float:
        """The decrement without what it owes to penalties that have just grown."""
        if self.penalty is self.earlier:
            return max(self.decrement, 0)
        growth = np.maximum(self.penalty.diagonal() - self.earlier.diagonal(), 0).dot(self.step * self.step)
        return max(self.decrement - float(growth), 0)

    @lazy
    def score(self) -> Floats:
        """The model's score after the step, which balances the penalty there."""
        return self.penalty @ (self.point.theta + self.step)

    @lazy
    def rss(self) -> Floats:
        """Each parameter's weighted squares of working residuals after the step, at the point's weights."""
        point, step = self.point, self.step
        changes = step * (point.working @ step - 2 * point.score)
        return point.sums.rss + np.bincount(point.problem.owners, changes, point.sums.rss.size)


class Model:
    """The quadratic model of the penalised likelihood around a point.

    Its curvature goes from the observed information, for a damping of 0, to R's working weights, for infinity.
    Those do not link the parameters, so with them only some parameters need be `active`.
    """

    def __init__(self, point: Point, active: range, damping: float, states: States) -> None:
        self.point, self.active, self.states = point, active, states
        self.is_indefinite = False
        self.penalty = point.problem.penalty(states)
        if damping == math.inf:
            self.curvature = point.working
        else:
            self.curvature = (
                (point.observed + point.working * damping) * (1 / (1 + damping)) if damping else point.observed
            )

    def propose(self, afresh: bool, limits: Sequence[float], chosen: Mapping[int, Floats], rough: bool) -> Proposal:
        """Alternate between each term's rule for its lambda and the joint solve, on the sums alone.

        `afresh` makes each rule forget its state. A log(lambda) moves by at most its term's limit. The terms in
        `chosen` take that state instead of their rule's. A `rough` proposal is only on the way to a start.
        """
        terms, states = self.point.problem.terms, list(self.states)
        for j, state in chosen.items():
            states[j] = self._limited(j, state, limits[j])
        moving = [
            (j, term, Course(states[j], term.penalty.logs, limits[j], _FURTHEST_FALL))
            for j, term in enumerate(terms)
            if term.parameter in self.active and j not in chosen
        ]
        proposal, first_move = None, 0.0
        for sweep in range(_MAX_SWEEPS):
            move = 0.0
            for j, term, course in moving:
                move = max(
                    move, course.follow(self._update(term, None if afresh and sweep < 2 else states[j], proposal))
                )
                states[j] = course.state
            if proposal is not None and move < max(_SETTLED, _SWEEP_PROGRESS * min(first_move, 1)):
                break
            first_move = max(first_move, move)
            proposal = self.solve(list(states))
            if not moving or (sweep and (rough or self.is_indefinite)):  # more sweeps would refine a poor model
                break
        assert proposal is not None
        return proposal

    def _limited(self, j: int, state: Floats, limit: float) -> Floats:
        if limit < math.inf:
            logs, state = self.point.problem.terms[j].penalty.logs, state.copy()
            state[logs] = np.clip(state[logs], self.states[j][logs] - limit, self.states[j][logs] + limit)
        return state

    def _update(self, term: PenalisedTerm, state: Floats | None, trial: Proposal | None) -> Floats:
        """Apply a term's rule to its partial residuals: those of the point, or those after a trial step."""
        alone, score, explained = self.point.alone(term)
        coefficients, rss = self.point.theta[term.where], self.point.sums.rss.item(term.parameter) - explained
        if trial is not None:
            coefficients = coefficients + trial.step[term.where]
            score, rss = trial.score[term.where], trial.rss.item(term.parameter)
            if term.penalty.stiff:
                score = (self.point.score - self.curvature @ trial.step)[term.where]
        fitted = alone.information.dot(coefficients)
        right = score + fitted
        without = max(rss, 0) * self.point.share(term)[1] + float(coefficients.dot(score + right))
        return np.array(term.penalty.update(alone, right, without, state), float)

    def solve(self, states: States) -> Proposal:
        """Maximise the model for given penalties, with no predictor moving further than is believable."""
        point, problem = self.point, self.point.problem
        penalty = problem.penalty(states)
        gradient = point.score - penalty @ point.theta
        if gradient.size == problem.dense_size:
            step = self._restrained(self.curvature.dense + penalty.dense, gradient)
        else:
            gradient *= (problem.owners >= self.active.start) & (problem.owners < self.active.stop)
            if (system := (self.curvature + penalty).reduced()) is None:
                self.curvature = point.working
                system = (self.curvature + penalty).reduced()
            step = np.zeros(gradient.size)
            if system is not None:
                step = system.completed(self._restrained(system.schur, system.right(gradient)), gradient)
        return Proposal(point, step, states, penalty, float(step.dot(gradient)), self.penalty)

    def _restrained(self, matrix: Floats, gradient: Floats) -> Floats:
        point, active = self.point, self.active
        step, indefinite = point.problem.restraint.solve(matrix, gradient, point.theta, active.start, active.stop)
        self.is_indefinite |= indefinite
        return step
