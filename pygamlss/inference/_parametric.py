"""The parametric bootstrap: new responses from the fitted model, with new random effects and new censoring."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats, Mask
from pygamlss._errors import DataError
from pygamlss.engine._rows import predictor
from pygamlss.families._censored import Censored
from pygamlss.families._functions import draws
from pygamlss.inference._priors import is_prior, labelled_terms
from pygamlss.inference._replicas import frequencies, prior_draw, repeated, smoothing_bias
from pygamlss.model._fit import Fit
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._refit import with_rows
from pygamlss.terms._random import RandomEffects

_MOST_ROWS = 5_000_000  # that frequencies may stand for
_INSTEAD = 'boot(type="rows") needs no such model.'


@dataclass(frozen=True, eq=False)
class Censoring:
    """The conditional bootstrap of Davison and Hinkley (1997), Bootstrap Methods and their Application, 3.5.2.

    A censored row keeps its limit. Another draws one beyond its own value, from the limits' Kaplan-Meier estimate.

    Attributes
    ----------
    sign
        Turns left censoring into right censoring.
    limits, hazard
        The distinct limits and then infinity, and minus the log of the chance that a limit is beyond each.
    passed
        That hazard up to each row's own value.
    """

    sign: int
    censored: Mask
    times: Floats
    limits: Floats
    hazard: Floats
    passed: Floats

    @classmethod
    def of(cls, observed: Mapping[str, Floats], weights: Floats | None) -> "Censoring":
        after, until = observed["after"], observed["until"]
        weights = np.ones(after.size) if weights is None else weights
        censored = (after < until) & (weights > 0)
        sign = 1 if np.isinf(until[censored]).all() else -1
        if sign < 0 and not np.isinf(after[censored]).all():
            raise DataError(f"Censoring in intervals, or on both sides, cannot be simulated from the data. {_INSTEAD}")
        times = after if sign > 0 else -until
        limits, numbers = np.unique(times[censored], return_inverse=True)
        order = np.argsort(times)
        beyond = np.append(np.cumsum(weights[order][::-1])[::-1], 0)[np.searchsorted(times[order], limits, "right")]
        with np.errstate(divide="ignore"):  # a value that was seen at a limit says nothing of its own limit
            hazard = np.cumsum(np.log1p(np.bincount(numbers, weights[censored], limits.size) / beyond))
        passed = np.append(0, hazard)[np.searchsorted(limits, times, "left" if sign > 0 else "right")]
        return cls(sign, censored, times, np.append(limits, np.inf), hazard, passed)

    def __call__(self, y: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        drawn = self.limits[np.searchsorted(self.hazard, self.passed + rng.standard_exponential(y.size))]
        limit = self.sign * np.where(self.censored, self.times, drawn)
        hidden = y > limit if self.sign > 0 else y <= limit
        y = np.where(hidden, limit, y)
        open_end = np.where(hidden, self.sign * np.inf, y)
        return {"y": y, "after": np.minimum(y, open_end), "until": np.maximum(y, open_end)}


class Parametric:
    """Makes replicates. Each is a refit, and its error about what was simulated is added to the estimate."""

    def __init__(self, model: Fit) -> None:
        self.model = self._stand_in = model
        counts = frequencies(model)
        if isinstance(model, GlmFit):
            try:
                model._sample()
            except ValueError as error:
                raise ValueError(f"{error} {_INSTEAD}") from None
            counts = None if model.family._counterpart == "BI" else counts  # its trials already are the repeats
        if counts is not None:
            if counts.sum() > _MOST_ROWS:
                raise DataError(f'The weights stand for {counts.sum():,.0f} rows to simulate. Use boot(type="rows").')
            self._stand_in = repeated(model, np.repeat(np.arange(model.N), counts.astype(np.intp)))
        own, terms = self._stand_in, [each for each in labelled_terms(model) if is_prior(each.term.penalty)]
        is_censored = isinstance(model.family._law, Censored)
        self._censoring = Censoring.of(own._observed, own._frame.weights) if is_censored else None
        self._effects = [each for each in terms if isinstance(each.smooth, RandomEffects)]
        self._smooths = [each for each in terms if not isinstance(each.smooth, RandomEffects)]
        self._scales = model._error_scales()
        # The local rules count rows, and so would choose otherwise for repeats than for weights.
        self.holds_smoothing = counts is not None and len(terms) == len(labelled_terms(model))
        # A replicate is smoothed a second time, which the estimate is not.
        self.is_centred = bool(terms)
        self.description = "parametric"

    def __call__(self, rng: np.random.Generator) -> tuple[Fit, Floats]:
        model, estimate = self.model, self.model._point.theta
        truth = prior_draw(self._effects, model._states, self._scales, rng)
        drawn = np.zeros(truth.size, bool)
        for each in self._effects:
            drawn[each.term.where] = True
        truth = np.where(drawn, truth, estimate)
        refit = with_rows(self._stand_in, observed=self._observed(truth, rng), hold_smoothing=self.holds_smoothing)
        bias = smoothing_bias(model, refit._states, prior_draw(self._smooths, refit._states, self._scales, rng))
        return refit, refit._point.theta + (estimate - truth) + bias

    def _observed(self, theta: Floats, rng: np.random.Generator) -> dict[str, Floats]:
        model, own = self.model, self._stand_in
        rows, family, law = own._point.problem.rows, model.family, model.family._law
        raw, values = own._point.problem.raw(theta), {**own._observed, **own._fixed}
        for name, strips, places, offset in zip(
            rows.likelihood.free, rows.strips, rows.positions, rows.offsets, strict=True
        ):
            values[name] = family._links[name].linkinv(predictor(strips, raw[places], offset, rows.size))
        used = np.ones(rows.size) if rows.weights is None else rows.weights
        per: Floats | float = 1.0
        if isinstance(model, GlmFit):
            weights, kind = np.where(used > 0, used, 1), model.family._counterpart
            per = np.maximum(np.round(weights), 1) if kind == "BI" else 1.0
            if kind == "PO" and np.any(own._observed["y"] % 1):
                per, values["mu"] = weights, values["mu"] * weights
            counterpart, arguments = model._response_law(values["mu"], weights, np.atleast_1d(per))
            law = counterpart._law
        else:
            arguments = [values[name] for name in law.arguments]
        for (name, declared), x in zip(law.arguments.items(), arguments, strict=True):
            if np.any(outside := declared.domain.excludes(x)):
                if np.any(outside & (used > 0)):
                    raise DataError(f"A simulated {name} lies outside {declared.domain}.")
                arguments = [np.where(outside, np.nan, each) for each in arguments]
        y = np.where(used > 0, draws(law, (rows.size,), arguments, rng) / per, own._observed["y"])
        if np.any(model.family._law.support.excludes(y) | np.isnan(y)):
            raise DataError(f"A simulated response was rounded out of {model.family._law.support}.")
        return {"y": y} if self._censoring is None else self._censoring(y, rng)
