"""The stepwise search: take the best move until none gains, and record the path."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import pandas as pd

from pygamlss._errors import DataWarning, UnusedArgumentWarning, collected_warnings, warn
from pygamlss._parallel import Progress
from pygamlss.formulas import build_frame
from pygamlss.model._basis_size import warn_of_small_bases
from pygamlss.model._fit import PARAMETERS, Fit
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._printing import numbers, table
from pygamlss.selection._forecast import as_subset
from pygamlss.selection._scope import Move, Scope, ScopeLike, estimated, formula_of, identity
from pygamlss.selection._trials import Trial, Trials, report_failures
from pygamlss.terms._settings import choice, flag, whole

Model = TypeVar("Model", bound=Fit)
Keep = Callable[[Any, float], Any]
_DIRECTIONS = ("both", "backward", "forward")
_GAIN = 1e-7  # a smaller fall in the criterion is rounding
_TGD_COLUMNS = {"Deviance": "TGD diff.", "Resid. Dev": "Test G.Dev"}


@dataclass(frozen=True)
class Stage:
    """A search of one scope in one direction. `name` is its key in `anovaAll`."""

    name: str
    parameters: tuple[str, ...]
    scope: ScopeLike | None
    direction: str
    borrowed: bool = False

    def read(self, model: Fit) -> Scope:
        return Scope.of(self.scope, model, self.parameters, self.borrowed)

    @property
    def subject(self) -> str:
        return self.parameters[0] if len(self.parameters) == 1 else "All"


def only_stage(parameters: tuple[str, ...], scope: ScopeLike | None, direction: str | None) -> list[Stage]:
    """Plan a search of one stage."""
    if direction is None:
        direction = "backward" if scope is None else "both"
    if choice("direction", direction, _DIRECTIONS) == "forward" and scope is None:
        warn("direction='forward' has no term to add without a scope.", UnusedArgumentWarning)
    return [Stage("anova", parameters, scope, direction)]


def strategy_a(
    model: Fit,
    scopes: Sequence[ScopeLike | None],
    tries: Sequence[bool],
    direction: str | Sequence[str] | None,
    turn: str = "both",
) -> list[Stage]:
    """Plan a search out through the parameters and back. `turn` is the default direction for the last of them."""
    own = dict(zip(PARAMETERS, scopes, strict=True))
    tried = [
        x for x, wanted in zip(PARAMETERS, tries, strict=True) if flag(f"{x}_try", wanted) and x in estimated(model)
    ]
    for name in PARAMETERS[1:]:
        if own[name] is not None and name not in tried:
            warn(f"{name}_scope has no effect, since {name} is absent, fixed or not tried.", UnusedArgumentWarning)
    names = estimated(model) if direction is None else model.parameters
    route, far = [*names, *names[-2::-1]], len(names) - 1
    if direction is None:
        direction = ["forward"] * far + [turn] + ["backward"] * far
    directions = [direction] * len(route) if isinstance(direction, str) else list(direction)
    if len(directions) != len(route):
        raise ValueError(f"direction needs {len(route)} entries, for {', '.join(route)}; it has {len(directions)}.")
    stages: list[Stage] = []
    for j, (name, way) in enumerate(zip(route, directions, strict=True)):
        choice("direction", way, _DIRECTIONS)
        if name in tried and not (stages and stages[-1].parameters == (name,)):
            suffix = "_back" if j > far else "" if j == far < 2 else "_for"
            borrowed = name != "mu" and own[name] is None
            stages.append(Stage(f"{name}_anova{suffix}", (name,), own["mu" if borrowed else name], way, borrowed))
    if not stages:
        raise ValueError("No parameter is left to search: each is fixed, or has its _try set to False.")
    return stages


class _Search:
    def __init__(self, trials: Trials, steps: int, keep: Keep | None, trace: bool, progress: Progress) -> None:
        self.trials, self.steps, self.keep, self.trace, self.progress = trials, steps, keep, trace, progress
        self.kept: list[Any] = []
        self.failures: dict[str, str] = {}

    def walk(self, stage: Stage) -> pd.DataFrame:
        """Run a stage, and return its path."""
        trials, scope = self.trials, stage.read(self.trials.model)
        if stage.direction != "backward":
            trials.admit(scope.upper.values())
        if self.trace:
            print(f"Distribution parameter:  {stage.subject}")
        rows, visited = [self._arrive(stage, None)], {identity(trials.model)}
        for _ in range(self.steps):
            move = self._choose(stage, scope, visited)
            if move is None:
                break
            trials.take(move)
            visited.add(identity(trials.model))
            rows.append(self._arrive(stage, move))
        path = pd.DataFrame(rows, range(1, len(rows) + 1), ["Step", "Resid. Df", "Resid. Dev", "AIC"])
        by_likelihood = trials.criterion.name == "AIC"
        if not by_likelihood:
            path["Resid. Dev"] = path.pop("AIC")
        path.insert(1, "Df", path["Resid. Df"].diff().abs())
        path.insert(2, "Deviance", path["Resid. Dev"].diff().abs())
        return path if by_likelihood else path.rename(columns=_TGD_COLUMNS)

    def _arrive(self, stage: Stage, move: Move | None) -> tuple[str, float, float, float]:
        model, trial = self.trials.model, self.trials.current
        if self.keep is not None and (move is not None or not self.kept):
            self.kept.append(self.keep(model, trial.score))
        if self.trace:
            heading = f"{'Step' if move else 'Start'}:  {self.trials.criterion.name}= {trial.score:.2f}"
            print(f"{heading}\n {formula_of(model, stage.parameters[0])}\n")
        return str(move or ""), float(model.df_residual), trial.deviance, trial.score

    def _choose(self, stage: Stage, scope: Scope, visited: set[Any]) -> Move | None:
        model, current = self.trials.model, self.trials.current
        tried = self._try(stage, scope.drops(model) if stage.direction != "forward" else [])
        # A term that changes nothing goes first, as in R.
        if idle := [move for move, x in tried.items() if x.equals(current) and move.destination(model) not in visited]:
            return idle[-1]
        tried |= self._try(stage, scope.additions(model) if stage.direction != "backward" else [])
        if self.trace:
            print(self._table(tried), end="\n\n")
        gains = {
            move: trial.score
            for move, trial in tried.items()
            if trial.score < current.score - _GAIN and not trial.equals(current)
            if move.destination(model) not in visited
        }
        return min(gains, key=gains.__getitem__, default=None)

    def _try(self, stage: Stage, moves: Sequence[Move]) -> dict[Move, Trial]:
        trials, before = self.trials, self.trials.fits
        tried = dict(zip(moves, trials.run(moves, f"terms of {stage.subject}", searching=True), strict=True))
        self.failures |= {f"{stage.subject} {move}": x.failure for move, x in tried.items() if x.failure}
        self.progress.update(trials.fits - before, **{trials.criterion.name: f"{trials.current.score:.2f}"})
        return tried

    def _table(self, tried: Mapping[Move, Trial]) -> str:
        current = self.trials.current
        scored = [("<none>", current), *((str(move), x) for move, x in tried.items() if not x.failure)]
        labels, trials = zip(*sorted(scored, key=lambda pair: pair[1].score), strict=True)
        df = numbers([round(abs(x.df - current.df), 4) for x in trials], 5)
        columns = {
            "Df": ["" if label == "<none>" else text for label, text in zip(labels, df, strict=True)],
            self.trials.criterion.name: [f"{x.score:.2f}" for x in trials],
        }
        failed = [f"{move} was left out: {x.failure}" for move, x in tried.items() if x.failure]
        return "\n".join(table(labels, columns) + failed)


def search(trials: Trials, stages: Sequence[Stage], steps: int, keep: Keep | None, trace: bool) -> Any:
    """Run the stages in turn, and return the last model with the record of the search."""
    steps, trace = whole("steps", steps, 0), flag("trace", bool(trace) if isinstance(trace, int) else trace)
    if keep is not None and not callable(keep):
        raise TypeError(f"keep must be a function of a model and its criterion, not {keep!r}.")
    start = trials.model
    for stage in stages:  # so a mistake in the last scope does not waste the earlier stages
        upper = stage.read(start).upper
        trials.admit(upper.values() if stage.direction != "backward" else ())
    with Progress("stepwise search") as progress:
        walker = _Search(trials, steps, keep, trace, progress)
        paths = {stage.name: walker.walk(stage) for stage in stages}
    model = trials.model
    if model is not start:
        model = _on_its_rows(model)
        for warning in trials.current.warnings:
            warn(str(warning), type(warning))
        if not isinstance(model, GlmFit):  # whose refits have said so themselves
            warn_of_small_bases(model)
    report_failures(walker.failures)
    record = {"anova": _joined(stages, paths), "anovaAll": paths, "failures": walker.failures}
    return replace(model, _path=record | ({} if keep is None else {"keep": walker.kept}))


def _joined(stages: Sequence[Stage], paths: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the path through all the stages. Each begins where the last ended."""
    if stages[0].name == "anova":
        return paths["anova"]
    parts = [paths[stage.name].assign(Parameter=stage.subject).iloc[1:] for stage in stages]
    whole_path = pd.concat([paths[stages[0].name].assign(Parameter="").iloc[:1], *(x for x in parts if len(x))])
    return whole_path.iloc[:, [-1, *range(whole_path.shape[1] - 1)]].set_axis(range(1, len(whole_path) + 1))


def _on_its_rows(model: Model) -> Model:
    """Make the call say which rows were used, if the variable that ruled some out has left the model."""
    frame, call = model._frame, model._call
    if frame.positions is None:
        return model
    formulas = {name: design.formula for name, design in frame.designs.items()}
    weights, subset = call.arguments.get("weights"), call.arguments.get("subset")
    with collected_warnings():
        rows = build_frame(formulas, frame.source, {}, weights=weights, subset=subset).index
    if len(rows) == model.N:
        return model
    warn(
        f"The chosen model keeps the {model.N:,} rows of the first, though its own variables are complete in "
        f"{len(rows):,}. To use those, fit it again with update(subset=...); subset=None takes them all.",
        DataWarning,
    )
    arguments = {**call.arguments, "subset": as_subset(frame)}
    texts = {**call.texts, "subset": f"<the {model.N} rows of the search>"}
    return replace(model, _call=replace(call, arguments=arguments, texts=texts))
