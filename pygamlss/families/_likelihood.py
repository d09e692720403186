"""A family's log-likelihood and its derivatives in the predictors, compiled for the pass over the rows."""

import math
from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations_with_replacement

from pygamlss._lazy import lazy
from pygamlss.families._algebra import ONE, Program, derivative, variable, where
from pygamlss.families._family import Family
from pygamlss.families._law import working_weight


class Depth(IntEnum):
    """How much a pass computes. Each depth adds outputs after those of the one before."""

    VALUE = 0  # the log-likelihood
    WORKING = 1  # for each free parameter: the score u, the working weight w, and u^2 / w
    OBSERVED = 2  # for each pair of free parameters, in the order 00, 01, ..., 11, ...: minus the second derivative


@dataclass(frozen=True)
class Likelihood:
    """The inputs of its programs are the free parameters' predictors, then `data_names`."""

    family: Family
    free: tuple[str, ...]

    @property
    def data_names(self) -> tuple[str, ...]:
        """The response, the fixed parameters and the known arguments."""
        return ("y", *(name for name in self.family._law.arguments if name not in self.free))

    @lazy
    def unit_free(self) -> tuple[bool, ...]:
        """For each free parameter, whether its predictor has no unit, as with a log or logit link, and is modest."""
        modest = not self.family._law.saturates
        return tuple(modest and self.family._links[name]._image is not None for name in self.free)

    def program(self, depth: Depth) -> Program:
        if depth not in self._programs:
            key = (depth, self.free, *self.family._links.values())
            self._programs[depth] = self.family._law.compiled(key, lambda: self._compile(depth))
        return self._programs[depth]

    @lazy
    def _programs(self) -> dict[Depth, Program]:
        return {}

    def __reduce__(self) -> tuple[type, tuple[Family, tuple[str, ...]]]:
        return Likelihood, (self.family, self.free)  # without the tapes

    def _compile(self, depth: Depth) -> Program:
        law, links = self.family._law, self.family._links
        inputs = {name: variable(name) for name in (*self.free, *self.data_names)}
        values = inputs | {name: links[name]._inverse(inputs[name]) for name in self.free}
        y, arguments = values["y"], [values[name] for name in law.arguments]

        valid = law.within_bounds(y, *arguments) & (law.constraint(*arguments) or (ONE,))[0]
        for name in self.free:
            domain, image = law.parameters[name].domain, links[name]._image
            if image is None or not domain.covers(image):
                valid &= domain.holds(values[name])
        log_density = law.log_density(y, *arguments)
        outputs = [where(valid, log_density, math.nan)]

        scores = {name: derivative(log_density, inputs[name]) for name in self.free if depth >= Depth.WORKING}
        declared = dict(zip(law.parameters, law.weights(y, *arguments), strict=True)) if scores else {}
        for name, score in scores.items():
            weight = working_weight(declared[name], score, derivative(values[name], inputs[name]))
            usable = (weight > 0) & (weight < math.inf)  # 0 times infinity arises where a probability underflows
            outputs += [score, where(usable, weight, 0), where(usable, score**2 / weight, 0)]
        if depth >= Depth.OBSERVED:
            outputs += [-derivative(scores[a], inputs[b]) for a, b in combinations_with_replacement(self.free, 2)]
        return Program(list(inputs.values()), outputs)
