"""A slower path to the fixed point, for when lambda and the coefficients chase each other.

The usual search moves every lambda to where its rule wants it on each step. Where the working weights depend strongly
on the fit, less smoothing can make them wilder, which asks for still less. This path starts with every term as smooth
as it may be, and lets a lambda move only a little between fits that have converged.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.engine._problem import Point, States
from pygamlss.engine._search import Search
from pygamlss.engine._step import Model

_REACH = 1.0  # the furthest that a term's edf moves in one round, as a share of the root of its edf
_INNER_STEPS, _INNER_GAIN = (
    12,
    1e3,
)  # of a fit between moves: at most, and its tolerance as a multiple of the last one's
_FRESH_ROUNDS, _MAX_ROUNDS = 2, 50
_JUMP = 0.05  # in edf: a rule that changes its pull by more between two neighbouring fits has no solution there
_BISECTIONS = 12


def creep(failed: Search, start: Point, states: States, n_cyc: int) -> Search:
    """Search again from the start. Each round counts as one more iteration of the search that failed."""
    search = Search(start, states, failed.control, _INNER_GAIN * failed.tolerance, held=True)
    rounds = 0
    try:
        for rounds in _rounds(search, failed.tolerance):
            failed.report(search.point.deviance)
            if search.fits_exactly or rounds >= min(_MAX_ROUNDS, n_cyc - failed.iterations):
                break
        else:
            failed = replace(_polished(search), iterations=failed.iterations, held=False)
    except ArithmeticError:
        pass
    if search.best is not None and (failed.best is None or search.best[0] < failed.best[0]):
        failed.best = search.best
    failed.iterations += rounds
    return failed


def _polished(search: Search) -> Search:
    """Rounds near the solution only linearly. From so close, joint steps usually get there."""
    joint = Search(search.point, search.states, search.control, search.tolerance, afresh=False)
    joint.converge(_INNER_STEPS)
    return search if joint.trouble else joint


def _rounds(search: Search, tolerance: float) -> Iterator[int]:
    """Yield the number of each round that has not brought the search to the smoothest solution of the rules."""
    everything, unlimited = range(len(search.point.problem.where)), [math.inf] * len(search.states)
    reach, last = np.full(len(search.states), _REACH), np.zeros(len(search.states))
    search.open()
    for number in count(1):
        search.converge(search.iterations + _INNER_STEPS)
        point, here = search.point, search.point.edf(search.states)
        model = Model(point, everything, math.inf, search.states)
        wanted = model.propose(number <= _FRESH_ROUNDS, unlimited, search.choices, rough=True).states
        pull = point.edf(wanted) - here
        reach = np.where(pull * last < 0, np.minimum(reach, np.abs(last)) / 2, np.minimum(1.2 * reach, _REACH))
        moves = np.minimum(np.abs(pull), reach * np.sqrt(np.maximum(here, 1)))
        if moves.max() ** 2 < search.tolerance:
            if search.tolerance == tolerance and not search.trouble and np.abs(pull).max() < _JUMP:
                return
            search.tolerance = tolerance
        search.states, last = _towards(point, search.states, wanted, moves), np.sign(pull) * moves
        yield number


def _towards(point: Point, states: States, wanted: States, moves: Floats) -> States:
    """Return the states on the way to those wanted whose edf have moved by no more than this."""

    def between(shares: Floats) -> States:
        found = [x.copy() for x in wanted]
        for term, new, old, share in zip(point.problem.terms, found, states, shares, strict=True):
            new[term.penalty.logs] += (1 - share) * (old - new)[term.penalty.logs]
        return found

    here = point.edf(states)
    low, high = np.where(np.abs(point.edf(wanted) - here) <= moves, 1.0, 0.0), np.ones(here.size)
    for _ in range(_BISECTIONS * bool(low.min() < 1)):
        middle = (low + high) / 2
        within = np.abs(point.edf(between(middle)) - here) <= moves
        low, high = np.where(within, middle, low), np.where(within, high, middle)
    return between(low)
