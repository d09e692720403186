"""The profile likelihood of one coefficient. Each lambda is held, and its penalty counts as a prior."""

import math
from collections.abc import Callable

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import ConvergenceWarning, warn
from pygamlss._linalg import cholesky, cholesky_inverse, one_blas_thread
from pygamlss.engine._problem import Point
from pygamlss.families._likelihood import Depth
from pygamlss.model._fit import Fit

_GAIN = 1e-9  # of scaled deviance: a step that promises less ends a search
_STEPS, _STRIDES, _HALVINGS, _DOUBLINGS = 60, 8, 20, 30
_CREEP = 14  # a step that gains 2 to the minus this of its promise ends a search too
_SHORT = 1e-2  # of scaled deviance: a search that stalls while a step promises more has not found the minimum
_DAMPINGS = (0, 1e-3, 0.1, 1, 10, 1e3)  # shares of the working weights, added until the information is definite
_FLAT = 1e-5  # a profile that rises less than this, as the distance doubles, has reached its asymptote
_MISSED = 1e-2  # the root of the rise at a limit is this far from its goal only where the profile jumps


class CoefficientProfile:
    """The least penalised deviance for each value of ``row @ theta``, where `row` covers the dense coordinates."""

    def __init__(self, model: Fit, row: Floats, label: str) -> None:
        self._model, self._label, self._stalled = model, label, False
        self._row = np.pad(row, (0, model._point.theta.size - row.size))
        self._scale = float(model._error_scales()[np.abs(row).argmax()]) ** 2
        self.estimate = float(self._row @ model._point.theta)
        with one_blas_thread(), np.errstate(all="ignore"):
            start = model._exact if model._exact.is_finite else model._point
            self._best = self._descend(start)

    def rise(self, value: float) -> float:
        """Return the likelihood-ratio statistic of this value; infinite if the likelihood cannot get there."""
        with one_blas_thread(), np.errstate(all="ignore"):
            return self._rise(self._reach(self._best, value))

    def limit(self, z: float, se: float) -> float:
        """Return the value at which the signed root of the statistic is `z`, given a rough standard error.

        It is infinite if the profile levels off before that, and NaN if it cannot be followed so far.
        """
        from scipy.optimize import brentq

        if not 0 < se < math.inf:
            return self.estimate if se == 0 else math.nan
        inside, roots = self._best, {0.0: 0.0}

        def excess(distance: float) -> float:
            nonlocal inside
            if distance not in roots:
                point = self._reach(inside, self.estimate + distance * z * se)
                roots[distance] = math.sqrt(self._rise(point))
                inside = point if point is not None and roots[distance] < abs(z) else inside
            return min(roots[distance] / abs(z), 10) - 1

        near, far = 0.0, 1.0
        with one_blas_thread(), np.errstate(all="ignore"):
            while excess(far) < 0:
                if far > 2**_DOUBLINGS or roots[far] ** 2 - roots[near] ** 2 < _FLAT:
                    return math.copysign(math.inf, z)
                near, far = far, 2 * far
            distance = brentq(excess, near, far, xtol=1e-14, rtol=1e-7, maxiter=_STEPS, disp=False)
            if abs(excess(distance)) < _MISSED and not self._stalled:
                return self.estimate + distance * z * se
            last = max(x for x, root in roots.items() if root < abs(z))
            if last > _MISSED and excess(last / 2) < 0 and abs(roots[last] ** 2 - roots[last / 2] ** 2) < _FLAT:
                return math.copysign(math.inf, z)
        warn(
            f"The profile of {self._label} cannot be followed to its {'upper' if z > 0 else 'lower'} limit, which is "
            "NaN. It meets the edge of a parameter's range, or a kink of the likelihood.",
            ConvergenceWarning,
        )
        return math.nan

    def _rise(self, point: Point | None) -> float:
        return math.inf if point is None else max(self._objective(point) - self._objective(self._best), 0)

    def _objective(self, point: Point) -> float:
        if not point.is_finite:
            return math.inf
        return (point.deviance + float(point.theta @ (self._model._penalty @ point.theta))) / self._scale

    def _solver(self, point: Point) -> Callable[[Floats], Floats] | None:
        for damping in _DAMPINGS:
            system = (point.observed + point.working * damping + self._model._penalty).reduced()
            if system is not None and (factor := cholesky(system.schur)) is not None:
                break
        else:
            return None
        inverse = cholesky_inverse(factor)
        return lambda x: system.completed(inverse @ system.right(x), x)

    def _reach(self, point: Point, value: float) -> Point | None:
        """Follow the ridge of the likelihood to this value, in shorter strides where it bends."""
        for _ in range(_STRIDES):
            solve = self._solver(point)
            tangent = self._row if solve is None else solve(self._row)
            stride = tangent * (value - self._row @ point.theta) / (self._row @ tangent)
            for halving in range(_HALVINGS):
                moved = point.problem.at(point.theta + stride / 2**halving, Depth.OBSERVED)
                if moved.is_finite:
                    break
            else:
                return None
            point = self._descend(moved)
            if not halving:
                return point
            if self._stalled:  # against the edge, along which further strides would only creep
                break
        return None

    def _descend(self, point: Point) -> Point:
        """Minimise by Newton's method, while the coefficient stays as it is."""
        gain = math.inf
        for _ in range(_STEPS):
            if not point.is_finite or (solve := self._solver(point)) is None:
                break
            gradient = point.score - self._model._penalty @ point.theta
            free, tangent = solve(gradient), solve(self._row)
            step = free - tangent * (self._row @ free) / (self._row @ tangent)
            if not (gain := float(gradient @ step) / self._scale) > _GAIN:
                break
            trials = (point.problem.at(point.theta + step / 2**j, Depth.OBSERVED) for j in range(_HALVINGS))
            level = self._objective(point)
            if (better := next((x for x in trials if self._objective(x) < level), None)) is None:
                break
            point = better
            if level - self._objective(point) < _GAIN + gain / 2**_CREEP:
                break
        self._stalled = not gain < _SHORT
        return point
