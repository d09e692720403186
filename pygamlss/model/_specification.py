"""A model as gamlss() was asked for it, before it meets any data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss.engine._control import Control, Method
from pygamlss.engine._joint_smoothing import Joint
from pygamlss.engine._problem import Point
from pygamlss.families import Family
from pygamlss.formulas import Formula, ModelFrame, build_frame
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._predict import predict
from pygamlss.model._response import limits, observations
from pygamlss.model._solve import Task


@dataclass(frozen=True)
class Specification:
    """The checked arguments. `starts`, `weights` and `subset` are still as the user gave them."""

    family: Family
    formulas: Mapping[str, Formula]
    fixed: Sequence[str]
    method: Method
    control: Control
    joint: Callable[[Point], Joint] | None
    starts: Mapping[str, Any]
    start_from: Fit | None = None
    weights: Any = None
    subset: Any = None
    contrasts: Mapping[str, Any] | None = None
    na_action: str = "omit"

    def frame(self, data: Any, env: Mapping[str, Any]) -> ModelFrame:
        return build_frame(
            self.formulas,
            data,
            env,
            weights=self.weights,
            subset=self.subset,
            contrasts=self.contrasts,
            na_action=self.na_action,
            extras={f"{name}_start": start for name, start in self.starts.items()},
        )

    def observed(self, frame: ModelFrame, response: Any) -> dict[str, Floats]:
        """Check a response on the rows of a frame, and return it with the law's known arguments."""
        observed = observations(self.family._law, response, self.formulas["mu"], frame.index)
        return observed | limits(self.family._law, frame, observed)

    def task(self, data: Any, env: Mapping[str, Any]) -> Task:
        frame = self.frame(data, env)
        return self.task_on(frame, self.observed(frame, frame.response))

    def task_on(self, frame: ModelFrame, observed: Mapping[str, Floats]) -> Task:
        family, path = self.family, self.method
        starts = {name: frame.extras[f"{name}_start"] for name in self.starts}
        if self.start_from is not None:
            starts = _taken_from(self.start_from, family, frame, starts, self.fixed) | starts
            path = replace(path, opening=False) if self.start_from.parameters[:2] == family.parameters[:2] else path
        return Task(family, frame, observed, starts, self.fixed, path, self.control, self.joint)


def _taken_from(
    model: Fit, family: Family, frame: ModelFrame, starts: Mapping[str, Floats], fixed: Sequence[str]
) -> dict[str, Floats]:
    """Return the starting values that another model gives: those that this family allows."""
    check_model(model)
    rows = slice(None) if frame.positions is None else frame.positions
    same_rows, taken = model._frame.index.equals(frame.index), {}
    for name in family.parameters:
        if name in model.parameters and name not in starts:
            values = predict(model, name, newdata=None if same_rows else frame.source, type="response").to_numpy()
            values = np.ascontiguousarray(values if same_rows else values[rows])
            usable = np.isfinite(family._links[name].linkfun(values)) & ~family._law.parameters[name].domain.excludes(
                values
            )
            if usable.all() or name in fixed:
                taken[name] = values
            else:
                warn(f"The {name} of start_from does not suit {family[0]}, and is not used.", UnusedArgumentWarning)
    return taken
