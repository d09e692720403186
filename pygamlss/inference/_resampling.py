"""The bootstrap of rows or of clusters. A resample is a set of weights on the model's own design."""

from dataclasses import replace

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss.engine._layout import Strip
from pygamlss.inference._priors import is_prior, labelled_terms
from pygamlss.inference._replicas import frequencies, on_rows, prior_draw, smoothing_bias
from pygamlss.inference._root import SparseRoot
from pygamlss.model._fit import Fit
from pygamlss.model._refit import with_rows
from pygamlss.terms._random import RandomEffects


class Resampling:
    """Makes replicates. They keep the model's smoothing: a rule would take a repeated row for signal.

    A cluster that is drawn k times stands for k clusters, each with its own copy of the random effects that lie within
    it. The copies would have equal estimates, so one effect serves, under k times the penalty. That is the same as
    dividing its columns by the root of k.
    """

    is_centred = False

    def __init__(self, model: Fit, clusters: Positions | None) -> None:
        self.model, self._clusters, self._counts = model, clusters, frequencies(model)
        self._weights = np.ones(model.N) if model._frame.weights is None else model._frame.weights
        self._terms = [each for each in labelled_terms(model) if is_prior(each.term.penalty)]
        self._scales = model._error_scales()
        # A constraint or a selection must be applied anew, and the engine holds all terms or none.
        self.holds_smoothing = len(self._terms) == len(labelled_terms(model))
        self.description = "resampling rows" if clusters is None else f"resampling {clusters.max() + 1} clusters"
        self._nested: set[tuple[int, int]] = set()  # the parameter and the number of each such strip
        self._within = np.zeros(self._scales.size, bool)
        if clusters is not None:
            self._find_nested(clusters)

    def _find_nested(self, clusters: Positions) -> None:
        rows, used = self.model._point.problem.rows, self._weights > 0
        for each in (x for x in self._terms if isinstance(x.smooth, RandomEffects)):
            assert isinstance(each.smooth, RandomEffects)
            k = each.term.parameter
            own = [j for j, x in enumerate(rows.strips[k]) if rows.positions[k][x.first] == each.term.raw.start]
            for j, effects in zip(own, each.smooth.effects, strict=True):
                groups, owners = rows.strips[k][j].block.start, np.zeros(each.smooth.width, np.intp)
                assert groups is not None
                owners[groups[used]] = clusters[used]
                if np.array_equal(owners[groups[used]], clusters[used]):
                    self._nested.add((k, j))
                    self._within[each.term.where.start + effects.tier.columns] = True
        if self._nested:
            from scipy.sparse import bmat, csr_array

            whole = self.model._point.working + self.model._penalty
            blocks = [[csr_array(whole.dense)]]
            if whole.border is not None:
                blocks = [[*blocks[0], csr_array(whole.border.T)], [csr_array(whole.border), whole.sparse]]
            self._precision = csr_array(bmat(blocks))[np.flatnonzero(self._within)]

    def _resample(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Return the weights, and how often each row's unit was drawn."""
        if self._clusters is not None:
            count = self._clusters.max() + 1
            times = np.bincount(rng.integers(count, size=count), minlength=count)[self._clusters].astype(float)
        elif self._counts is not None:
            times = rng.multinomial(round(self._counts.sum()), self._counts / self._counts.sum()).astype(float)
            return times, times
        else:
            used = np.flatnonzero(self._weights)
            times = np.bincount(rng.choice(used, used.size), minlength=self._weights.size).astype(float)
        return self._weights * times, times

    def __call__(self, rng: np.random.Generator) -> tuple[Fit, Floats]:
        model, (weights, times) = self.model, self._resample(rng)
        stand_in = self._with_copies(times) if self._nested else model
        refit = with_rows(stand_in, weights=weights, hold_smoothing=self.holds_smoothing)
        truth = np.where(self._within, 0, prior_draw(self._terms, refit._states, self._scales, rng))
        theta = refit._point.theta + smoothing_bias(model, refit._states, truth)
        if self._nested:  # a cluster has no new data in a resample, so its effects are drawn given all the rest
            estimate, within = model._point.theta, self._within
            root = SparseRoot(self._precision[:, np.flatnonzero(within)])
            shift = root.solve(self._precision @ np.where(within, 0, theta - estimate))
            noise = rng.standard_normal(shift.size) * self._scales[within]
            theta[within] = estimate[within] + root.transposed_solve(noise - shift)
        return refit, theta

    def _with_copies(self, times: Floats) -> Fit:
        rows, factor = self.model._point.problem.rows, np.maximum(times, 1)[:, None] ** -0.5
        strips = [list(each) for each in rows.strips]
        for k, j in self._nested:
            first, block = strips[k][j]
            strips[k][j] = Strip(
                first, replace(block, values=factor if block.values is None else factor * block.values)
            )
        return on_rows(self.model, replace(rows, strips=tuple(strips), passes=[], _plans={}))
