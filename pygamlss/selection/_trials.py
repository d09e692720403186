"""Fitting and scoring the neighbours of a model: each once, on the model's rows, whatever becomes of the others."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from pygamlss._errors import (
    ConvergenceWarning,
    DataError,
    GamlssWarning,
    SeparationWarning,
    UnusedArgumentWarning,
    collected_warnings,
    first_few,
    warn,
)
from pygamlss._parallel import run_all
from pygamlss.formulas import Formula, build_frame, caller_variables
from pygamlss.formulas._algebra import Term
from pygamlss.formulas._formula import names_in
from pygamlss.model._call import Call, describe
from pygamlss.model._criteria import with_likelihood
from pygamlss.model._fit import Fit
from pygamlss.model._gamlss import gamlss
from pygamlss.model._gamlss_ml import recast
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._lmls_model import LmlsModel
from pygamlss.model._model import FittedModel
from pygamlss.model._refit import with_formulas
from pygamlss.selection._scope import Key, Move, formula_of, identity, key_of, terms_of
from pygamlss.terms._expression import chain
from pygamlss.terms._settings import number

# Two fits that differ by less than both of these are one model, written in two ways. With smooths neither is exact.
_SAME_DF, _SAME_SCORE = 0.005, 0.01
_REASONS_SHOWN = 5


@dataclass(frozen=True)
class Criterion:
    """What a search minimises, and its name in tables."""

    name: str
    score: Callable[[Fit], float]


def gaic(model: Fit, k: float, scale: float = 0) -> Criterion:
    """Check R's arguments `k` and `scale`, and return the generalised AIC."""
    with_likelihood(model)
    if number("scale", scale, 0):
        warn("scale has no effect: the criterion comes from the likelihood.", UnusedArgumentWarning)
    return Criterion("AIC", partial(Fit._criterion, k=number("k", k, 0)))


@dataclass(frozen=True)
class Trial:
    """What a fit gave. One that failed has a reason, and no numbers."""

    df: float = math.nan
    deviance: float = math.nan
    score: float = math.nan
    failure: str | None = None
    warnings: Sequence[Warning] = ()

    def equals(self, other: "Trial") -> bool:
        return abs(self.df - other.df) < _SAME_DF and abs(self.score - other.score) < _SAME_SCORE


def shortfall(model: Fit, warnings: Sequence[Warning]) -> str | None:
    """Return why the deviance of a fit cannot be trusted, if it cannot."""
    separated = [str(each) for each in warnings if isinstance(each, SeparationWarning)]
    # A probability is at most 1, so there separation leaves the deviance at its limit. A density has no bound.
    if model.converged or (separated and (model.type == "Discrete" or isinstance(model, GlmFit))):
        return None
    stopped = [str(each) for each in warnings if isinstance(each, ConvergenceWarning)]
    return " ".join(stopped + separated) or "The fit has not converged."


def report_failures(failures: Mapping[str, str]) -> None:
    """Warn once of all the candidates that were left out."""
    if failures:
        lines = [f"  {label}: {reason}" for label, reason in list(failures.items())[:_REASONS_SHOWN]]
        count = "1 candidate was" if len(failures) == 1 else f"{len(failures)} candidates were"
        warn("\n".join([f"{count} left out. The result's `failures` has every reason.", *lines]), GamlssWarning)


def _plain(model: Fit) -> Fit:
    """Leave behind what holds only for the present formulas, such as a validation deviance or a ranking of families."""
    if type(model) is FittedModel or isinstance(model, GlmFit | LmlsModel):
        return model
    call = model._call
    if call.function is not gamlss:
        texts = {key: text for key, text in call.texts.items() if key in call.arguments}
        call = Call(gamlss, call.arguments, texts | {"formula": describe(formula_of(model, "mu"), {})})
    return recast(model, FittedModel, _call=call)


@dataclass
class _Job:
    """Fits a neighbour. It hands the model back only if a search might move there, since models are large."""

    model: Fit
    current: Trial
    criterion: Criterion
    variables: Mapping[str, Any]
    contrasts: Mapping[str, Any] | None
    best: float

    def __call__(self, move: Move) -> tuple[Trial, Fit | None]:
        with collected_warnings() as warnings:
            fitted = with_formulas(self.model, move.changes(self.model), self.variables, self.contrasts)
            if failure := shortfall(fitted, warnings):
                return Trial(failure=failure), None
        trial = Trial(fitted.df_fit, fitted.G_deviance, self.criterion.score(fitted), None, warnings)
        if trial.equals(self.current):
            return trial, fitted if move.sign == "-" else None
        wanted, self.best = trial.score < self.best, min(self.best, trial.score)
        return trial, fitted if wanted else None


@dataclass
class Trials:
    """The fits of one search. `model` is where it stands, and `current` is that model's trial."""

    model: Fit
    criterion: Criterion
    n_jobs: int | None
    env: Mapping[str, Any] | None
    current: Trial = field(init=False)
    fits: int = 0

    def __post_init__(self) -> None:
        model = self.model = _plain(self.model)
        if isinstance(model, GlmFit) and model._firth:
            raise ValueError("Firth's estimates do not minimise the deviance, so comparing terms needs firth=False.")
        if not model.converged:
            warn("The model has not converged, so comparisons with it may mislead.", ConvergenceWarning)
        self.current = Trial(model.df_fit, model.G_deviance, self.criterion.score(model))
        self._contrasts = model.contrasts
        self._variables: dict[str, Any] = {}  # those of the caller that the scope names: workers cannot look them up
        self._obstacles: dict[Key, str | None] = {}
        self._seen = {identity(model): self.current}
        self._held: dict[Move, Fit] = {}

    def admit(self, terms: Iterable[Term]) -> None:
        """Look at the terms that may be added, before any is fitted. A mistake in one is an error."""
        known = {key for design in self.model._frame.designs.values() for key in terms_of(design.formula)}
        env = caller_variables() if self.env is None else self.env
        for term in terms:
            if (key := key_of(term)) not in self._obstacles:
                self._obstacles[key] = None if key in known else self._obstacle(term, env)

    def _obstacle(self, term: Term, env: Mapping[str, Any]) -> str | None:
        frame, product = self.model._frame, chain(term.variables, [":"] * (len(term.variables) - 1))
        outside = [name for name in names_in(product) if name not in frame.source and name not in frame.source.captured]
        formula = Formula(formula_of(self.model, "mu").response, product)
        try:
            with collected_warnings():
                built = build_frame({"mu": formula}, frame.source, env, subset=frame.positions)
        except DataError as error:
            if outside:
                raise
            return str(error)
        self._variables |= {name: env[name] for name in outside if name in built.source.captured}
        if len(built.index) == len(frame.index):
            return None
        rows = frame.index[~frame.index.isin(built.index)]
        return (
            f"It is missing in {len(frame.index) - len(built.index):,} of the model's {len(frame.index):,} rows "
            f"({first_few(rows)}), and models of different rows cannot be compared. "
            "To try it, start from a model of the complete rows."
        )

    def run(self, moves: Sequence[Move], title: str, searching: bool = False) -> list[Trial]:
        """Return the trial of each move from the current model."""
        places = [move.destination(self.model) for move in moves]
        new = {}
        for move, place in zip(moves, places, strict=True):
            if move.sign == "+" and (obstacle := self._obstacles.get(key_of(move.term))):
                self._seen[place] = Trial(failure=obstacle)
            elif place not in self._seen:
                new[place] = move
        best = self.current.score if searching else -math.inf
        job = _Job(self.model, self.current, self.criterion, self._variables, self._contrasts, best)
        self._held, self.fits = {}, self.fits + len(new)
        outcomes = run_all(job, new.values(), n_jobs=self.n_jobs, title=title)
        for (place, move), outcome in zip(new.items(), outcomes, strict=True):
            self._seen[place], fitted = outcome.value or (Trial(failure=outcome.failure), None)
            if fitted is not None:
                self._held[move] = fitted
        return [self._seen[place] for place in places]

    def take(self, move: Move) -> None:
        """Move to a neighbour that `run` has tried."""
        self.current = self._seen[move.destination(self.model)]
        if move not in self._held:  # it lost in an earlier round, and only a tie can lead back to it
            with collected_warnings():
                self._held[move] = with_formulas(self.model, move.changes(self.model), self._variables, self._contrasts)
        self.model, self._held = self._held[move], {}
