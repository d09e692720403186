"""What a fit holds, and R's attributes that are computed from it on demand."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import did_you_mean
from pygamlss._linalg import one_blas_thread
from pygamlss.engine._control import Control, Method
from pygamlss.engine._joint_smoothing import Joint, joint_edf
from pygamlss.engine._layout import Strip, raw_columns
from pygamlss.engine._problem import Point, States
from pygamlss.engine._rows import predictor
from pygamlss.engine._split import Split
from pygamlss.families import Family
from pygamlss.families._law import Law
from pygamlss.families._likelihood import Depth
from pygamlss.formulas import ModelFrame
from pygamlss.model._call import Call, snapshot
from pygamlss.model._draws_store import Draws
from pygamlss.model._predictor import Predictor

PARAMETERS = ("mu", "sigma", "nu", "tau")


class Solution(NamedTuple):
    """What the engine found."""

    point: Point
    states: States
    fixed: Mapping[str, Floats]  # one value, or one for each row
    converged: bool
    iterations: int
    joint: Joint | None
    notes: tuple[str, ...] = ()  # the warnings that came with it
    limits: Mapping[str, str] = {}  # where each parameter runs that has no finite estimate, as in "to infinity"


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The state behind `FittedModel`, which describes its public attributes."""

    family: Family
    method: Method
    control: Control
    _call: Call
    _frame: ModelFrame
    _observed: Mapping[str, Floats]  # y and the known arguments
    _solution: Solution
    _draws: Mapping[str, Draws] = field(default_factory=dict, kw_only=True)  # by type: "boot" or "mcmc"
    _path: Mapping[str, Any] | None = field(default=None, kw_only=True)  # the attributes that a stepwise search adds
    _partitions: Any = field(default=None, kw_only=True)  # where the rows of a fit to a Dask DataFrame are read again
    # A loaded model has no rows. These are its values of the cached properties, and of the functions marked `kept`.
    _kept: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    _aliases: ClassVar[Mapping[str, str]] = {}  # other names for the parameters
    _expected_information = False  # standard errors come from the working weights, and not from the observed ones

    def __post_init__(self) -> None:
        self.__dict__.update({name: x for name, x in self._kept.items() if hasattr(type(self), name)})

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what is computed on demand."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    @property
    def _has_rows(self) -> bool:
        """False for a model from `load`, and for one whose rows are partitioned."""
        return not self._kept

    @property
    def converged(self) -> bool:
        return self._solution.converged

    @property
    def iter(self) -> int:
        return self.control.iter + self._solution.iterations

    @property
    def limits(self) -> dict[str, str]:
        return dict(self._solution.limits)

    @property
    def _limit_lines(self) -> list[str]:
        return [
            f"{name} runs {where}: its coefficients and their standard errors mean nothing."
            for name, where in self._solution.limits.items()
        ]

    @property
    def _warnings(self) -> list[str]:
        """What a reader of the results should know of the fit."""
        return [*self._solution.notes, *self._limit_lines, *self._frame.notes]

    @property
    def _fixed(self) -> Mapping[str, Floats]:
        return self._solution.fixed

    @property
    def _point(self) -> Point:
        return self._solution.point

    @property
    def _states(self) -> States:
        return self._solution.states

    @property
    def call(self) -> str:
        return str(self._call)

    @property
    def parameters(self) -> tuple[str, ...]:
        return self.family.parameters

    @property
    def type(self) -> str:
        return self.family.type

    @property
    def contrasts(self) -> Any:
        return snapshot(self._contrasts)

    @cached_property
    def _contrasts(self) -> Any:
        return self._call.arguments.get("contrasts")

    @cached_property
    def N(self) -> int:
        return len(self._frame.index)

    @cached_property
    def _has_frequencies(self) -> bool:
        return self._frame.weights is not None and not np.any(self._frame.weights % 1)

    @cached_property
    def noObs(self) -> int:
        return round(self._point.problem.rows.total_weight) if self._has_frequencies else self.N

    @cached_property
    def _weighted_rows(self) -> int:
        """The rows whose weight is not zero."""
        return self._point.problem.rows.count

    @cached_property
    def _known_ranges(self) -> dict[str, Floats]:
        """Each known argument, such as `bd`: its one value, or the least and the greatest of those for each row."""
        known = {name: x for name, x in self._observed.items() if name not in ("y", "after", "until")}
        return {name: x if x.size == 1 else np.array([x.min(), x.max()]) for name, x in known.items()}

    @property
    def y(self) -> pd.Series:
        return self._series(self._observed["y"], self._frame.response_name)

    @property
    def bd(self) -> pd.Series:
        if "bd" not in self._observed:
            raise AttributeError
        return self._series(self._observed["bd"], "bd")

    @property
    def weights(self) -> pd.Series:
        return self._series(np.ones(1) if self._frame.weights is None else self._frame.weights, "weights")

    @property
    def G_deviance(self) -> float:
        return self._point.deviance

    @property
    def pen(self) -> float:
        return sum(map(self._pen, self._predictors))

    @property
    def P_deviance(self) -> float:
        return self.G_deviance + self.pen

    @property
    def df_fit(self) -> float:
        return sum(each.df for each in self._predictors.values())

    @property
    def df_residual(self) -> float:
        return self.noObs - self.df_fit

    @property
    def aic(self) -> float:
        return self._criterion(2)

    @property
    def sbc(self) -> float:
        return self._criterion(math.log(self.noObs))

    @property
    def _log_likelihood(self) -> tuple[float, float]:
        """Its value, and the degrees of freedom that it has used."""
        return -self.G_deviance / 2, self.df_fit

    def _criterion(self, k: float) -> float:
        value, df = self._log_likelihood
        return k * df - 2 * value

    @cached_property
    def _predictors(self) -> dict[str, Predictor]:
        """The parameters that were estimated."""
        point, problem, joint = self._point, self._point.problem, self._solution.joint is not None
        with one_blas_thread():
            edf, found = (joint_edf if joint else Point.edf)(point, self._states).tolist(), {}
            working = point.working.dense
        for k, (name, where) in enumerate(zip(problem.rows.likelihood.free, problem.where, strict=True)):
            layout, own = problem.rows.layouts[k], [j for j, term in enumerate(problem.terms) if term.parameter == k]
            sparse = problem.rows.positions[k][layout.dense_size :] - problem.rows.dense_size + problem.dense_size
            solution = point.theta[where], point.theta[sparse], working[where, where]
            smooths = [edf[j] for j in own], [self._states[j] for j in own]
            found[name] = Predictor(layout, problem.coordinates[k], where, sparse, *solution, *smooths, joint)
        return found

    @cached_property
    def _penalty(self) -> Split:
        return self._point.problem.penalty(self._states)

    @cached_property
    def _exact(self) -> Point:
        """The derivatives at the very solution. The search took its last step without them."""
        return self._point.problem.at(self._point.theta, Depth.OBSERVED)

    @property
    def _unit_variance(self) -> float:
        """The dispersion that the likelihood leaves out."""
        return 1.0

    @property
    def _sandwich_factor(self) -> float:
        return self.noObs / self.df_residual if self.df_residual > 0 else math.nan

    def _error_scales(self) -> Floats:
        """Return a factor for the standard error of each coordinate.

        A continuous family's sigma is fitted to residuals that the penalised part of mu has shrunk, by the share of
        the rows that its degrees of freedom take. Without this correction, errors beside a random effect are too small.
        """
        scales, count = np.ones(self._point.theta.size), self._weighted_rows
        if self.type == "Continuous" and list(self._predictors)[:2] == ["mu", "sigma"]:
            mu = self._predictors["mu"]
            used = sum(mu.edf) - sum(part.null_space.shape[1] for part in mu.layout.parts)
            scales[mu.where] = scales[mu.sparse_where] = math.sqrt(count / max(count - used, 1))
        return scales

    def _number(self, name: str) -> int:
        return list(self._predictors).index(name)

    def _pen(self, name: str) -> float:
        return self._pens[name]

    @cached_property
    def _pens(self) -> dict[str, float]:
        theta, owners = self._point.theta, self._point.problem.owners
        pull = self._penalty @ theta
        return {name: float(theta[owners == k] @ pull[owners == k]) for k, name in enumerate(self._predictors)}

    @cached_property
    def _working_rss(self) -> dict[str, float]:
        """The weighted squares of each parameter's working residuals."""
        return {name: float(self._point.sums.rss[k]) for k, name in enumerate(self._predictors)}

    def _strips(self, name: str) -> Sequence[Strip]:
        if self._has_rows:
            return self._point.problem.rows.strips[self._number(name)]
        return self._predictors[name].layout.strips(self._frame.values[name], {})  # it may have been lent some

    def _raw_means(self, name: str) -> Floats:
        if name not in self._means:
            columns = raw_columns(self._strips(name), self.N, self._predictors[name].layout.size)
            self._means[name] = columns.sum(axis=0) / self.N
        return self._means[name]

    @cached_property
    def _means(self) -> dict[str, Floats]:
        """What `_raw_means` has found so far."""
        return {}

    def _eta(self, name: str) -> Floats:
        """The linear predictor on the rows of the fit."""
        if name in self._fixed:
            return np.broadcast_to(self.family._links[name].linkfun(self._fixed[name]), self.N)
        own = self._predictors[name]
        return predictor(self._strips(name), own.raw(own.whole), self._frame.values[name].offset, self.N)

    def _fitted(self, name: str) -> Floats:
        return self._fixed[name] if name in self._fixed else self.family._links[name].linkinv(self._eta(name))

    def _arguments(self) -> list[Floats]:
        """The arguments of the family's law on the rows of the fit."""
        return [self._fitted(x) if x in self.parameters else self._observed[x] for x in self.family._law.arguments]

    def _sample(self) -> tuple[Law, Floats, list[Floats]]:
        """The law of the response, the response, and that law's arguments."""
        return self.family._law, self._observed["y"], self._arguments()

    def _working(self, name: str) -> tuple[Floats, Floats]:
        """The working residuals and the working weights, without the prior weights."""
        problem, first = self._point.problem, 1 + 3 * self._number(name)
        score, weight = problem.rows.by_row(problem.raw(self._point.theta), Depth.WORKING)[first : first + 2]
        return np.divide(score, weight, out=np.zeros(self.N), where=weight > 0), weight

    def _series(self, values: Floats, name: str | None = None) -> pd.Series:
        return pd.Series(np.broadcast_to(values, self.N), self._frame.index, name=name, copy=True)


def chosen(model: Fit, what: str, parameter: str | None = None, *, estimated: bool = False) -> str:
    """Check the model, and R's two ways to name one of its parameters."""
    check_model(model)
    if parameter is not None and what not in ("mu", parameter):
        raise ValueError(f"what={what!r} and parameter={parameter!r} name different parameters: give one of them.")
    name = what if parameter is None else parameter
    if not isinstance(name, str):
        raise TypeError(f"A parameter is named as in 'sigma', not by a {type(name).__name__}. Is a keyword missing?")
    name = model._aliases.get(name, name)
    if name not in model.parameters:
        listed = ", ".join(model.parameters)
        hint = "" if name in PARAMETERS else did_you_mean(name, model.parameters)
        raise ValueError(f"{name!r} is not a parameter of {model.family[0]}, which has {listed}.{hint}")
    if estimated and name in model._fixed:
        raise ValueError(f"{name} is fixed in this model, so it has no terms.")
    return name


def check_model(model: object) -> None:
    if not isinstance(model, Fit):
        hint = " Take one of its fits, as in fits[label]." * (type(model).__name__ == "ManyFits")
        raise TypeError(f"A fitted model is needed, not a {type(model).__name__}.{hint}")
