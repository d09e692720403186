"""One proposal from the sums of one pass: the smoothing parameters, and the Newton step that goes with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import cholesky, cholesky_solve, eigh, unit_scale
from pygamlss.engine._problem import PenalisedTerm, Point

_MAX_SWEEPS = 30
_SWEEP_PROGRESS = 0.03  # sweeps end when they move this share of the first move: the next pass shifts the goal as much
_SETTLED = 1e-5  # in log(lambda)
_LONGEST_STEP = 2.0  # root mean square, in a predictor without a unit such as log(sigma)
_FLATTEST = 1e-10  # the least curvature of a direction, once the matrix is scaled to a unit diagonal

States = list[Floats]


@dataclass(frozen=True)
class Proposal:
    """A step, with the penalties that it is for.

    Attributes
    ----------
    decrement
        The fall in penalised deviance that the quadratic model promises.
    size
        The decrement without what it owes to penalties that have just grown.
    """

    step: Floats
    states: States
    penalty: Floats
    decrement: float
    size: float


class Model:
    """The quadratic model of the penalised likelihood around a point, in some of the parameters.

    Its curvature goes from the observed information, for a damping of 0, to R's working weights, for infinity.
    """

    def __init__(self, point: Point, active: range, damping: float, states: States) -> None:
        problem = point.problem
        self.point, self.active, self.states = point, active, states
        self.penalty = problem.penalty(states)
        self.part = slice(problem.where[active[0]].start, problem.where[active[-1]].stop)
        if damping == math.inf:
            curvature = point.working
        else:
            curvature = (point.observed + damping * point.working) / (1 + damping) if damping else point.observed
        self.curvature = curvature[self.part, self.part]

    def propose(self, afresh: bool, limits: Sequence[float]) -> Proposal:
        """Alternate between each term's rule for its lambda and the joint solve, on the sums alone.

        `afresh` makes each rule forget its state. A state moves by at most its limit.
        """
        terms = self.point.problem.terms
        moving = [j for j, term in enumerate(terms) if term.parameter in self.active]
        first_states, states = self.states, list(self.states)
        proposal, first_move = None, 0.0
        last_moves: dict[int, Floats] = {}
        for sweep in range(_MAX_SWEEPS):
            move = 0.0
            for j in moving:
                wanted = self._update(terms[j], None if afresh and sweep < 2 else states[j], proposal)
                change = wanted - states[j]
                if j in last_moves and change @ last_moves[j] < -0.5 * last_moves[j] @ last_moves[j] and sweep > 2:
                    wanted -= change / 2  # it swings
                if limits[j] < math.inf:
                    wanted = np.clip(wanted, first_states[j] - limits[j], first_states[j] + limits[j])
                last_moves[j], states[j] = wanted - states[j], wanted
                move = max(move, float(np.abs(last_moves[j]).max(initial=0)))
            if proposal is not None and move < max(_SETTLED, _SWEEP_PROGRESS * min(first_move, 1)):
                break
            first_move = max(first_move, move)
            proposal = self.solve(list(states))
            if not moving:
                break
        assert proposal is not None
        return proposal

    def _update(self, term: PenalisedTerm, state: Floats | None, trial: Proposal | None) -> Floats:
        """Apply a term's rule to its partial residuals: those of the point, or those after a trial step."""
        point, k = self.point, term.parameter
        alone, score, explained = point.alone(term)
        coefficients, rss = point.theta[term.where], point.sums.rss[k] - explained
        if trial is not None:
            own = point.problem.where[k]
            step = trial.step[own]
            coefficients = coefficients + trial.step[term.where]
            score = trial.penalty[term.where, term.where] @ coefficients  # the two balance at the model's maximum
            rss = point.sums.rss[k] + step @ (point.working[own, own] @ step - 2 * point.score[own])
        fitted = alone.information @ coefficients
        return term.penalty.update(
            alone, score + fitted, max(rss, 0) + float(coefficients @ (2 * score + fitted)), state
        )

    def solve(self, states: States) -> Proposal:
        """Maximise the model for given penalties, with no predictor moving further than is believable."""
        point, problem, part = self.point, self.point.problem, self.part
        penalty = problem.penalty(states)
        gradient = (point.score - penalty @ point.theta)[part]
        matrix = self.curvature + penalty[part, part]
        step = np.zeros(point.theta.size)
        for _ in range(12):
            factor = cholesky(matrix)
            if factor is None:
                matrix = _made_positive(matrix)
                continue
            step[part] = cholesky_solve(factor, gradient)
            if not self._restrain(matrix, step, float(step[part] @ gradient)):
                break
        decrement = float(step[part] @ gradient)
        growth = np.maximum(penalty.diagonal() - self.penalty.diagonal(), 0) @ step**2
        return Proposal(step, states, penalty, decrement, max(decrement - float(growth), 0))

    def _restrain(self, matrix: Floats, step: Floats, decrement: float) -> bool:
        """Add curvature to each parameter whose step is too long, and say whether there was one."""
        problem, restrained = self.point.problem, False
        for k in self.active:
            if problem.rows.likelihood.unit_free[k]:
                where, gram = problem.where[k], problem.coordinates[k].gram
                square = float(step[where] @ gram @ step[where])
                if square > _LONGEST_STEP**2:
                    own = slice(where.start - self.part.start, where.stop - self.part.start)
                    curvature = min(float(step[where] @ matrix[own, own] @ step[where]), decrement) / square
                    matrix[own, own] += curvature * (1.5 * math.sqrt(square) / _LONGEST_STEP - 1) * gram
                    restrained = True
        return restrained


def _made_positive(matrix: Floats) -> Floats:
    """Turn each negative curvature over. The step then climbs away from a saddle, and is Newton's elsewhere."""
    scale = unit_scale(matrix)
    values, vectors = eigh(matrix * scale * scale[:, None])
    vectors /= scale[:, None]
    return (vectors * np.maximum(np.abs(values), _FLATTEST * max(np.abs(values).max(), 1))) @ vectors.T
