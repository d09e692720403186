"""The search for the fixed point: damped Newton steps on the penalised likelihood, with lambda moving along."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._ext.newton import adapted, rounding_matters, shortened
from pygamlss.engine._control import Control
from pygamlss.engine._flatness import flat_parameters
from pygamlss.engine._joint_smoothing import Joint
from pygamlss.engine._problem import Point, States
from pygamlss.engine._split import Split
from pygamlss.engine._step import Model, Proposal
from pygamlss.families._likelihood import Depth

EXACT_FIT = "it fits some responses to the last digit, so the likelihood has no maximum"
ERRATIC = "its smoothing parameters find no rest"
RISE = "an iteration raised the deviance by more than gd_tol"

_ROUNDING = 1e-13  # of a deviance, relative to its size plus the total weight
_MAX_SHORTENINGS, _MAX_DOUBLINGS = 25, 3
_MAX_OPENING_STEPS = 60
_OPENING_GAIN = 0.1  # for each unit of weight: a stage of the opening ends when a step promises less
_NEAR = 1.0  # until a step promises less than this, each rule looks afresh for its least smooth solution
_MAX_FRESH_STEPS = 5
_MAX_CHOICE_CYCLES = 20
_MODEST_RISE = 1.0  # in log(lambda)
_CRAWL, _CRAWL_GAIN = 1.2, 1e4  # a step that beats its promise so, and promises less than this times the tolerance
_STALL = 100  # times the tolerance: a cycle that gains less ends a search that Newton's method cannot
_UNWATCHED, _WINDOW = 10, 15  # iterations: those before any is recorded, and those that are kept
_LOOSEST = 1e-6  # a tolerance above this does not hasten the verdict that a limit has been reached
_ERRATIC = 0.01  # the range of the edf over the window
_PATIENCE = 50  # iterations

# For the compiled search, which takes the same steps until this one could first see a limit.
RULES = {
    "rounding": _ROUNDING,
    "opening_gain": _OPENING_GAIN,
    "crawl": _CRAWL,
    "crawl_gain": _CRAWL_GAIN,
    "stall": _STALL,
    "max_opening_steps": _MAX_OPENING_STEPS,
    "max_shortenings": _MAX_SHORTENINGS,
    "max_doublings": _MAX_DOUBLINGS,
}
PLAIN_ITERATIONS = _UNWATCHED + _WINDOW - 1


@dataclass
class Search:
    """The state of one search.

    Attributes
    ----------
    tolerance
        `Control.c_crit`, in this problem's units of deviance.
    report
        Is told the deviance after each iteration.
    joint
        The criterion that replaces the local rules, if there is one.
    held, afresh
        Each term keeps its state; or else its rule may at first look beyond the nearest solution.
    trouble
        Why the search stopped short, if it did.
    last_step, last_length, hit_edge
        The last step, the share of it that was taken, and whether the likelihood was undefined along it.
    recent, best
        Once the search has become long: the deviance and the edf of its last iterations, and its best point.
    """

    point: Point
    states: States
    control: Control
    tolerance: float
    report: Callable[[float], None] = lambda deviance: None
    iterations: int = 0
    trouble: str | None = None
    joint: Joint | None = None
    held: bool = False
    afresh: bool = True
    last_step: Floats | None = None
    last_length: float = 1
    hit_edge: bool = False
    recent: deque[tuple[float, Floats]] = field(default_factory=lambda: deque(maxlen=_WINDOW))
    best: tuple[float, Point, States] | None = None
    _limits: list[float] = field(default_factory=list)
    _streaks: list[int] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._limits, self._streaks = [math.inf] * len(self.states), [0] * len(self.states)

    @property
    def _everything(self) -> range:
        return range(len(self.point.problem.where))

    def open(self) -> None:
        """Fit mu and then mu with sigma, roughly, by scoring. Shapes that moved sooner would chase the trend."""
        enough = _OPENING_GAIN * self.point.problem.rows.total_weight
        stages = self._everything[:2]
        for stage in stages:
            for _ in range(_MAX_OPENING_STEPS):
                model, proposal = self._scoring_step(range(stage + 1), afresh=True)
                is_last = proposal.decrement < enough
                if is_last and stage < stages[-1]:  # the next stage takes this step too
                    break
                proposal, trial = self._tried(model, proposal, Depth.OBSERVED if is_last else Depth.WORKING)
                if is_last and not trial.is_finite:
                    trial = self.point.problem.at(trial.theta, Depth.WORKING)
                if not is_last and self._agreement(proposal, trial) > _CRAWL:  # as when sigma starts far too high
                    trial = self._stretched(proposal, trial)
                if self._advance(proposal, trial)[0] < enough or is_last:
                    break
        self._count()

    def cycle(self, afresh: bool) -> float:
        """Take a scoring step in each parameter in turn, and return the gain."""
        gain = sum(self._score(range(k, k + 1), afresh) for k in self._everything)
        self._count()
        return gain

    @property
    def choices(self) -> dict[int, Floats]:
        """The states of the terms that pick one of several models."""
        return {j: self.states[j] for j, term in enumerate(self.point.problem.terms) if term.penalty.discrete}

    def choose(self) -> bool:
        """Fit each parameter in turn until the discrete choices stay, and return whether any has changed.

        Such choices have several fixed points. This is R's path, so it leads to R's.
        """

        def picked() -> list[list[float]]:
            terms = self.point.problem.terms
            return [np.delete(state, terms[j].penalty.logs).tolist() for j, state in self.choices.items()]

        seen = [picked()]
        while self.choices and len(seen) <= _MAX_CHOICE_CYCLES:
            for k in self._everything:
                for _ in range(_MAX_OPENING_STEPS):
                    if self._score(range(k, k + 1), afresh=not self.iterations) < _STALL * self.tolerance:
                        break
            self._count()
            if picked() in seen:
                break
            seen.append(picked())
        return picked() != seen[0]

    def finish(self, n_cyc: int, patient: bool = True) -> None:
        """Converge, and again if a discrete choice changes there."""
        self.converge(n_cyc, patient)
        if not self.trouble and not self.held and self.choices and self.choose():
            self.converge(n_cyc)

    def converge(self, n_cyc: int, patient: bool = True) -> None:
        """Take joint steps until the next one would change nothing. Unless `patient`, give up on erratic lambdas."""
        try:
            self._take_steps(n_cyc, patient)
        except ArithmeticError:
            self.trouble = "its information is beyond the range of floating-point numbers"
        if self.fits_exactly:
            self.trouble = EXACT_FIT

    @property
    def fits_exactly(self) -> bool:
        return rounding_matters(self.point.theta, self.point.working.diagonal())

    def _take_steps(self, n_cyc: int, patient: bool) -> None:
        joint = self.joint
        self._limits, self.trouble = [math.inf] * len(self.states), None
        damping, fresh_steps, last_moves = (
            0.0,
            _MAX_FRESH_STEPS * (self.afresh and not joint),
            self._log_moves(self.states),
        )
        while True:
            if self.point.depth < Depth.OBSERVED:
                self.point = self.point.deepened()
            if self.point.depth < Depth.OBSERVED:
                damping = math.inf
            model = Model(self.point, self._everything, damping, self.states)
            proposal = model.propose(
                fresh_steps > 0,
                self._limits,
                dict(enumerate(self.states))
                if self.held
                else self.choices | (joint.choose(self.point, self.states) if joint else {}),
                self.tolerance > _NEAR,
            )
            fresh_steps = max(fresh_steps - 1, 0) if proposal.decrement > _NEAR else 0
            if self._is_negligible(proposal) and not self._is_held_back(proposal.states, last_moves):
                if damping and self.point.depth == Depth.OBSERVED:  # damping hides what a flat ridge still holds
                    proposal = Model(self.point, self._everything, 0, self.states).solve(proposal.states)
                if self._is_negligible(proposal):
                    self._finish(proposal)
                    return
            if self._has_reached_a_limit():
                return
            if not patient and self.iterations >= _PATIENCE and self.is_erratic:
                self.trouble = ERRATIC
                return
            if self.iterations >= n_cyc:
                self.trouble = f"it reached n_cyc = {n_cyc} iterations"
                return
            last_moves = self._calm_swings(proposal.states, last_moves) if not fresh_steps else last_moves
            before = self.point.deviance
            proposal, trial = self._tried(model, proposal, Depth.OBSERVED)
            agreement = self._agreement(proposal, trial)
            if agreement > _CRAWL and proposal.decrement < _CRAWL_GAIN * self.tolerance:
                trial = self._stretched(proposal, trial)
            gain, length = self._advance(proposal, trial)
            self.last_length = length
            self._count()
            if self.point.deviance > before + self.control.gd_tol:
                self.trouble = RISE
                return
            damping = adapted(damping, agreement if length == 1 else 0)
            stuck = gain < _STALL * self.tolerance and length < 1 and (damping == math.inf or not length)
            # At a kink or at the edge of a domain, the parameters that are not caught can still move by themselves.
            if stuck and self.cycle(afresh=False) < _STALL * self.tolerance:
                self.trouble = "a parameter is pressed against the edge of its domain" if self.hit_edge else None
                return

    def fall_back(self) -> None:
        """Return to the best point of a search that has failed."""
        if self.best is not None:
            self.point, self.states = self.best[1:]

    @property
    def is_erratic(self) -> bool:
        """Whether a lambda that has had time to settle is still on the move."""
        return len(self.recent) == _WINDOW and bool(np.ptp([edf for _, edf in self.recent], axis=0).sum() > _ERRATIC)

    def _count(self) -> None:
        self.iterations += 1
        self.report(self.point.deviance)
        if self.iterations > _UNWATCHED:
            point, edf = self.point, self.point.edf(self.states)
            self.recent.append((point.deviance, edf))
            # Schwarz's criterion, since a search that fails is often on its way to an interpolation.
            rank = point.deviance + math.log(max(point.problem.rows.total_weight, 2)) * float(edf.sum())
            if self.best is None or rank <= self.best[0]:
                self.best = rank, point, self.states

    def _has_reached_a_limit(self) -> bool:
        """Along a curved ridge to infinity, no single step is ever negligible, though all of them together are."""
        if len(self.recent) < _WINDOW:
            return False
        deviances, edfs = zip(*self.recent, strict=True)
        still = max(np.ptp(deviances), np.ptp(edfs, axis=0).sum()) < _CRAWL_GAIN * min(self.tolerance, _LOOSEST)
        return still and bool(flat_parameters(self.point, self.states))

    def _score(self, active: range, afresh: bool) -> float:
        return self._advance(*self._tried(*self._scoring_step(active, afresh), Depth.WORKING))[0]

    def _scoring_step(self, active: range, afresh: bool) -> tuple[Model, Proposal]:
        problem = self.point.problem
        model = Model(self.point, active, math.inf, self.states)
        keep = self.joint or self.held
        proposal = model.solve(self.states) if keep else model.propose(afresh, self._limits, {}, rough=afresh)
        for k in active:
            if (share := getattr(self.control, f"{problem.rows.likelihood.free[k]}_step")) < 1:
                proposal.step[problem.owners == k] *= share
        return model, proposal

    def _tried(self, model: Model, proposal: Proposal, depth: Depth) -> tuple[Proposal, Point]:
        """Make the pass for a proposal, or for a more modest one if a leap in lambda has outrun the model.

        After such a leap the old point is so heavily penalised that even a wild step would count as a gain.
        """
        trial = self.point.problem.at(self.point.theta + proposal.step, depth)
        if proposal.size < proposal.decrement / 2 and not self._agreement(proposal, trial) > 0:
            modest = [state.copy() for state in proposal.states]
            for term, state, rise in zip(self.point.problem.terms, modest, self._log_moves(modest), strict=True):
                state[term.penalty.logs] -= np.maximum(rise - _MODEST_RISE, 0)
            proposal = model.solve(modest)
            trial = self.point.problem.at(self.point.theta + proposal.step, depth)
        return proposal, trial

    def _stretched(self, proposal: Proposal, trial: Point) -> Point:
        """Double a step while that gains more. Newton's method nears a limit such as tau = infinity in equal steps."""
        point, best = self.point, trial
        for doublings in range(1, _MAX_DOUBLINGS + 1):
            further = point.problem.at(point.theta + 2**doublings * proposal.step, Depth.VALUE)
            if not _gain(best, further, proposal.penalty) > self._noise():
                break
            best = further
        return (
            deeper if best is not trial and (deeper := point.problem.at(best.theta, trial.depth)).is_finite else trial
        )

    def _agreement(self, proposal: Proposal, trial: Point) -> float:
        """Return 1 if the model foretold the gain, and less by its error relative to the size of the step."""
        shortfall = proposal.decrement - _gain(self.point, trial, proposal.penalty) - self._noise()
        return 1 - shortfall / max(proposal.size, self._noise())

    def _noise(self) -> float:
        return _ROUNDING * (abs(self.point.deviance) + self.point.problem.rows.total_weight)

    def _is_negligible(self, proposal: Proposal) -> bool:
        """The deviance and the edf move in proportion to the step, and the decrement as its square."""
        tolerance = max(self.tolerance, self._noise())
        if not proposal.decrement < tolerance:
            return False
        shift = 2 * float(self.point.score @ proposal.step)
        edf_shift = np.abs(self.point.edf(proposal.states) - self.point.edf(self.states)).max(initial=0)
        return max(shift**2, edf_shift**2) < tolerance

    def _finish(self, proposal: Proposal) -> None:
        """Take the last, tiny step. It squares the error, and the derivatives need not be computed again."""
        self.states, self.last_step = proposal.states, proposal.step
        trial = self.point.problem.at(self.point.theta + proposal.step, Depth.VALUE)
        if _gain(self.point, trial, proposal.penalty) >= -self._noise():
            self.point = self.point.nudged(trial)
        if not self.iterations:
            self._count()

    def _advance(self, proposal: Proposal, trial: Point) -> tuple[float, float]:
        """Move along a step as far as it helps. Return the fall in penalised deviance, and the share of the step."""
        point, length, depth = self.point, 1.0, trial.depth
        self.states, self.last_step, self.hit_edge = proposal.states, proposal.step, False
        for _ in range(_MAX_SHORTENINGS):
            gain = _gain(point, trial, proposal.penalty)
            if gain >= -self._noise() or (math.isfinite(gain) and not self.control.autostep):
                trial = trial if trial.depth == depth else point.problem.at(trial.theta, depth)
                if trial.is_finite:
                    self.point = trial
                    return gain, length
                gain = math.nan
            self.hit_edge |= math.isnan(gain)
            length = shortened(length, proposal.decrement, gain)
            trial = point.problem.at(point.theta + length * proposal.step, Depth.VALUE)
        return 0, 0

    def _log_moves(self, states: States) -> States:
        terms = self.point.problem.terms
        return [(new - old)[term.penalty.logs] for term, new, old in zip(terms, states, self.states, strict=True)]

    def _is_held_back(self, states: States, last_moves: States) -> bool:
        """Whether a lambda presses on against its limit, so that its small move says nothing of the goal."""
        triples = zip(self._log_moves(states), last_moves, self._limits, strict=True)
        return any(move @ last > 0 and np.abs(move).max() > 0.99 * limit for move, last, limit in triples)

    def _calm_swings(self, states: States, last_moves: States) -> States:
        """Halve the reach of a lambda that swings to and fro between passes, as a bisection would."""
        moves = self._log_moves(states)
        for j, (move, last) in enumerate(zip(moves, last_moves, strict=True)):
            swings = move @ last < -0.4 * last @ last < 0 and self.iterations > 2 * _MAX_FRESH_STEPS
            self._streaks[j] = 0 if swings else self._streaks[j] + 1
            growth = 1.2 if self._streaks[j] < 3 else 3  # slowly at first, or the swings would never die down
            self._limits[j] = float(np.abs(move).max()) / 2 if swings else growth * self._limits[j]
        return moves


def _gain(old: Point, new: Point, penalty: Split) -> float:
    gain = old.deviance - new.deviance
    if old.problem.terms:
        gain -= float((new.theta - old.theta).dot(penalty @ (new.theta + old.theta)))
    return gain if gain < math.inf else math.nan
