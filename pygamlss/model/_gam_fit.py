"""What a fitted GAM holds, and mgcv's attributes that are computed from it on demand."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pygamlss.model._gam_smoothing import Smoothing
from pygamlss.model._glm_fit import GlmFit
from pygamlss.terms._criterion import Pieces

_STEP = 1e-5  # relative, for the slope of the variance function
_LEAST_CORRECTION = -0.9  # mgcv's bound on Fletcher's correction


@dataclass(frozen=True, eq=False, repr=False)
class GamFit(GlmFit):
    """The state behind `GamModel`."""

    _smoothing: Smoothing = field(default_factory=Smoothing)

    @property
    def coefficients(self) -> pd.Series:
        own = self._predictors["mu"]
        values = pd.Series(own.coefficients, own.layout.names, name="mu")
        return values[own.coordinates.kept | values.index.isin(own.aliased)]

    @cached_property
    def _own_dispersion(self) -> float:
        """Pearson's estimate, with the correction of Fletcher (2012), Biometrika 99, 230-237."""
        if self.df_residual <= 0:
            return math.nan
        mu, variance = self._mu[self._prior > 0], self.family.variance
        with np.errstate(all="ignore"):
            slope = (variance(mu * (1 + _STEP)) - variance(mu * (1 - _STEP))) / (2 * _STEP * mu * variance(mu))
        correction = float(np.nan_to_num(slope * (self._observed["y"][self._prior > 0] - mu)).mean())
        pearson = float(np.square(self._residuals("pearson")).sum())
        return pearson / self.df_residual / (1 + max(correction, _LEAST_CORRECTION))

    @property
    def _estimates_dispersion(self) -> bool:
        return self._given_dispersion is None

    @property
    def scale(self) -> float:
        return self.dispersion

    sig2 = scale

    @property
    def _part_labels(self) -> list[str]:
        layout = self._predictors["mu"].layout
        terms = [layout.design.terms[layout.smooths[each.smooth].term].label for each in layout.parts]
        own = [each.part.label for each in layout.parts]
        return [x if x.startswith(("s(", "te(", "ti(")) else term + x for term, x in zip(terms, own, strict=True)]

    @property
    def sp(self) -> pd.Series:
        labels, values = [], []
        own = self._predictors["mu"]
        for label, placed, state in zip(self._part_labels, own.layout.parts, own.states, strict=True):
            lambdas = placed.part.penalty.lambdas(state).tolist()
            labels += [label] if len(lambdas) == 1 else [f"{label}{j + 1}" for j in range(len(lambdas))]
            values += lambdas
        return pd.Series(values, labels, float, "sp")

    @cached_property
    def gcv_ubre(self) -> float:
        point, problem, penalty = self._exact, self._point.problem, self._penalty.dense
        # mgcv's coefficients are R's columns and an orthonormal null space, which the triangle takes to the engine's.
        determinant = np.linalg.slogdet(point.observed.dense + penalty)[1]
        determinant += 2 * np.log(np.abs(problem.coordinates[0].triangle.diagonal())).sum()
        determinant -= sum(np.linalg.slogdet(penalty[term.where, term.where])[1] for term in problem.terms)
        pieces = Pieces(self.G_deviance, self.pen, float(determinant), self.df_fit)
        criterion = self._smoothing.criterion(self.family, self._observed["y"], problem, 1)
        return self._smoothing.score(criterion, pieces, self.noObs)
