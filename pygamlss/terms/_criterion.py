"""REML, GCV and UBRE for a quadratic deviance with several penalties, and their minimum over log(lambda).

The formulas are those of Wood (2011), Fast stable restricted maximum likelihood and marginal likelihood estimation
of semiparametric generalized linear models.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss._linalg import cholesky, cholesky_inverse, cholesky_solve, eigh

_LEAST_LAMBDA, _MOST_LAMBDA = 1e-11, 1e9  # times the ratio of a term's information to its penalty
_MAX_STEPS, _LONGEST_STEP = 100, 3.0
_FLAT = 1e-7  # a slope in log(lambda), in units of deviance, that counts as none
_TILT_REACH = 2.0  # in log(lambda): a slope that was measured at one point fades over this distance
_DIFFERENCE = 1e-4
_LOWER = 1e-4  # in units of deviance: by how much another minimum must win
PLATEAU = 8  # in log(lambda): further than this above `Quadratic.opening`, a criterion may be flat
_PROBES = (1.5, 3, 4.5, 6)  # in log(lambda): how far from a minimum the slope is tried


class Pieces(NamedTuple):
    """What the criteria are made of: numbers, or their gradients, or the criterion's slope in each."""

    deviance: float
    penalty: float  # b'Sb
    log_determinant: float  # log|H + S| - log|S|, the latter over the penalised space
    edf: float


class Criterion(Protocol):
    """A criterion on the scale of a deviance, so that a change of 1 matters."""

    @property
    def uses_edf(self) -> bool: ...

    def __call__(self, pieces: Pieces) -> tuple[float, Pieces]:
        """Return the value, and its slope in each piece."""


def _known_scale(penalised_deviance: float) -> tuple[float, float]:
    return penalised_deviance, 1


@dataclass(frozen=True)
class Reml:
    """Minus twice the Laplace approximation to the marginal likelihood.

    Attributes
    ----------
    profile
        Takes the penalised deviance at unit scale. Returns the part of the criterion that depends on it and on the
        scale, minimised over that, and its slope.
    """

    profile: Callable[[float], tuple[float, float]] = _known_scale
    uses_edf = False

    @classmethod
    def normal(cls, residual_df: float) -> "Reml":
        """For a normal response of unknown variance. `residual_df` is the rows less the unpenalised coefficients."""
        return cls(lambda total: (residual_df * math.log(max(total, 1e-300)), residual_df / max(total, 1e-300)))

    def __call__(self, pieces: Pieces) -> tuple[float, Pieces]:
        value, slope = self.profile(pieces.deviance + pieces.penalty)
        return value + pieces.log_determinant, Pieces(slope, slope, 1, 0)


@dataclass(frozen=True)
class Gcv:
    """n log of the GCV score, n D / (n - gamma edf)^2. `extra_edf` counts coefficients outside the problem."""

    count: float
    gamma: float = 1
    extra_edf: float = 0
    uses_edf = True

    def __call__(self, pieces: Pieces) -> tuple[float, Pieces]:
        n, deviance = self.count, max(pieces.deviance, 1e-300)
        left = n - self.gamma * (pieces.edf + self.extra_edf)
        if left <= 0:
            return math.inf, Pieces(0, 0, 0, 1)
        return n * math.log(n * deviance / left**2), Pieces(n / deviance, 0, 0, 2 * n * self.gamma / left)


@dataclass(frozen=True)
class Ubre:
    """D / scale + 2 gamma edf: UBRE and Mallows' Cp, but for constants."""

    gamma: float = 1
    scale: float = 1
    uses_edf = True

    def __call__(self, pieces: Pieces) -> tuple[float, Pieces]:
        return pieces.deviance / self.scale + 2 * self.gamma * pieces.edf, Pieces(1 / self.scale, 0, 0, 2 * self.gamma)


@dataclass(frozen=True)
class Group:
    """The penalty sum(lambda_k S_k) on some coefficients. Each S_k is a matrix or its diagonal. The sum is regular."""

    where: slice
    components: Sequence[Floats]

    def weighted(self, log_lambdas: Floats) -> list[Floats]:
        return [math.exp(rho) * each for rho, each in zip(log_lambdas, self.components, strict=True)]


def combined(matrices: Sequence[Floats]) -> Floats:
    """Add matrices and diagonals. The result is a diagonal if all are."""
    if all(each.ndim == 1 for each in matrices):
        return np.sum(matrices, axis=0)
    return np.sum([np.diag(each) if each.ndim == 1 else each for each in matrices], axis=0)


def _times(matrix: Floats, x: Floats) -> Floats:
    return (matrix * x.T).T if matrix.ndim == 1 else matrix @ x


def _trace(matrix: Floats, symmetric: Floats) -> float:
    return float(matrix @ symmetric.diagonal() if matrix.ndim == 1 else np.vdot(matrix, symmetric))


class Evaluation(NamedTuple):
    pieces: Pieces
    gradients: Floats  # a row for each piece, and a column for each lambda, with H and W held fixed
    drifts: Floats  # a row for each lambda: the coefficients' derivative in its logarithm
    inverse: Floats  # of H + S
    edf_weights: Floats | None  # the edf change by the trace of this times a change in W
    coefficients: Floats
    sandwich: Floats  # (W + S)^-1 W (W + S)^-1, if the edf were asked for


@dataclass(frozen=True)
class Quadratic:
    """The deviance D(b) = deviance - 2 score'(b - centre) + (b - centre)' H (b - centre), and its penalties.

    Attributes
    ----------
    information, working
        H, and the W of the edf, tr((W + S)^-1 W).
    fixed
        A further penalty that does not change.
    """

    deviance: float
    score: Floats
    centre: Floats
    information: Floats
    working: Floats
    groups: Sequence[Group]
    fixed: Floats | None = None

    @cached_property
    def ranges(self) -> list[slice]:
        """Each group's place among the lambdas."""
        ends = np.cumsum([0, *(len(group.components) for group in self.groups)]).tolist()
        return list(map(slice, ends, ends[1:]))

    @cached_property
    def balanced(self) -> Floats:
        """The log(lambda) at which each component is about as strong as the information."""
        found = []
        for group in self.groups:
            information = np.abs(self.working.diagonal()[group.where])
            for each in group.components:
                strength = each if each.ndim == 1 else each.diagonal()
                acts = strength > 1e-12 * strength.max()
                found.append(math.log(max(information[acts].sum(), 1e-300) / strength[acts].sum()))
        return np.array(found)

    @cached_property
    def opening(self) -> Floats:
        """The log(lambda) at which each component by itself leaves two thirds of its dimensions, about as mgcv starts.

        GCV often has several minima, so the start decides which one is found.
        """
        found = []
        for group in self.groups:
            information = np.abs(self.working.diagonal()[group.where])
            for each in group.components:
                strength = each if each.ndim == 1 else each.diagonal()
                acts = (strength > 1e-12 * strength.max()) & (information > 0)
                found.append(np.quantile(np.log(information[acts] / strength[acts]), 1 / 3) if acts.any() else 0)
        return np.array(found)

    def penalty(self, log_lambdas: Floats) -> Floats:
        matrix = np.zeros(self.information.shape) if self.fixed is None else self.fixed.copy()
        for group, own in zip(self.groups, self.ranges, strict=True):
            total = combined(group.weighted(log_lambdas[own]))
            matrix[group.where, group.where] += np.diag(total) if total.ndim == 1 else total
        return matrix

    def evaluate(self, log_lambdas: Floats, with_edf: bool) -> Evaluation | None:
        """Return the pieces at the penalised minimum, or None if there is none."""
        penalty = self.penalty(log_lambdas)
        if (factor := cholesky(self.information + penalty)) is None:
            return None
        step = cholesky_solve(factor, self.score - penalty @ self.centre)
        b, inverse = self.centre + step, cholesky_inverse(factor)
        pull, log_determinant = penalty @ b, 2 * float(np.log(factor.diagonal()).sum())
        edf, sandwich, edf_weights = 0.0, inverse, None
        if with_edf:
            other = factor if self.working is self.information else cholesky(self.working + penalty)
            if other is None:
                return None
            spread = inverse if other is factor else cholesky_inverse(other)
            edf, sandwich = float(np.vdot(spread, self.working)), spread @ self.working @ spread
            edf_weights = spread - sandwich

        gradients, drifts = [], []
        for group, own in zip(self.groups, self.ranges, strict=True):
            where, matrices = group.where, group.weighted(log_lambdas[own])
            own_determinant, shares = _log_determinant(matrices)
            log_determinant -= own_determinant
            for matrix, share in zip(matrices, shares, strict=True):
                own_pull = _times(matrix, b[where])
                drifts.append(-inverse[:, where] @ own_pull)
                balance = 2 * float(pull @ drifts[-1])
                traces = (
                    _trace(matrix, inverse[where, where]) - share,
                    -_trace(matrix, sandwich[where, where]) * with_edf,
                )
                gradients.append((-balance, float(b[where] @ own_pull) + balance, *traces))
        deviance = self.deviance + float(step @ (self.information @ step - 2 * self.score))
        pieces = Pieces(deviance, float(b @ pull), log_determinant, edf)
        return Evaluation(pieces, np.array(gradients).T, np.array(drifts), inverse, edf_weights, b, sandwich)

    def minimise(
        self,
        criterion: Criterion,
        start: Floats,
        free: Sequence[bool],
        tilt: Floats | None = None,
        lowest: Floats | None = None,
    ) -> Floats:
        """Return the log(lambda) that minimise the criterion, plus `tilt` times their move, by Newton's method.

        Only the `free` ones move, and not below `lowest`.
        """
        slope, moves = np.zeros(start.size) if tilt is None else tilt, np.array(free)
        low = np.maximum(self.balanced + math.log(_LEAST_LAMBDA), -np.inf if lowest is None else lowest)
        high = np.maximum(self.balanced + math.log(_MOST_LAMBDA), low)

        def objective(rho: Floats) -> tuple[float, Floats]:
            value, gradient = self._objective(criterion, rho)
            reach = np.tanh((rho - start) / _TILT_REACH)
            return value + _TILT_REACH * float(slope @ reach), gradient + slope * (1 - reach**2) * (value < math.inf)

        rho = np.where(moves, np.clip(start, low, high), start)
        value, gradient = objective(rho)
        for _ in range(_MAX_STEPS):
            pressed = ((rho <= low) & (gradient > 0)) | ((rho >= high) & (gradient < 0))
            active = np.flatnonzero(moves & ~pressed & (np.abs(gradient) > _FLAT))
            if not active.size:
                break
            step = np.zeros(rho.size)
            if value == math.inf:  # too little smoothing for the criterion to exist
                rho[active] = np.minimum(rho + _LONGEST_STEP, high)[active]
                value, gradient = objective(rho)
                continue
            curvatures, axes = self._curvatures(criterion, rho, active)
            along = gradient[active] @ axes
            step[active] = -axes @ (along / np.maximum(np.abs(curvatures), np.abs(along) / _LONGEST_STEP + 1e-300))
            for _ in range(20):
                trial = np.where(moves, np.clip(rho + step, low, high), rho)
                trial_value, trial_gradient = objective(trial)
                if trial_value <= value + 1e-13 * abs(value):
                    break
                step /= 2
            else:
                break
            settled = np.abs(trial - rho).max() < 1e-6
            rho, value, gradient = trial, trial_value, trial_gradient
            if settled:
                break
        return rho

    def search(self, criterion: Criterion, start: Floats, free: Sequence[bool]) -> Floats:
        """Return the minimum near `start`, unless the valley of one lambda leads over a ridge to a lower one."""
        at, moving = partial(self._objective, criterion), np.flatnonzero(free)
        origin = best = self.minimise(criterion, start, free)
        least = at(best)[0]
        if not moving.size or least == math.inf:
            return best
        curvatures, axes = self._curvatures(criterion, best, moving)
        valleys = (axes / (np.abs(curvatures) + _LOWER)) @ axes.T
        for (j, k), sign in product(enumerate(moving), (1, -1)):
            if sign > 0 and origin[k] > self.opening[k] + PLATEAU:
                continue
            direction = np.zeros(best.size)
            direction[moving] = sign * np.clip(valleys[j] / valleys[j, j], -1, 1)
            near = np.where(np.arange(best.size) == k, min(origin[k], self.opening[k] + PLATEAU), origin)
            probes = (near + x * direction for x in _PROBES)
            if (beyond := next((x for x in probes if at(x)[1] @ direction < -_LOWER), None)) is not None:
                other = self.minimise(criterion, beyond, free)
                least, best = (value, other) if (value := at(other)[0]) < least - _LOWER else (least, best)
        return best

    def _curvatures(self, criterion: Criterion, rho: Floats, active: Positions) -> tuple[Floats, Floats]:
        """Return the eigenvalues and eigenvectors of the Hessian in the active lambdas."""
        if all(each.ndim == 1 for group in self.groups for each in group.components):
            hessian = self._hessian(criterion, rho)[np.ix_(active, active)]
        else:
            steps = _DIFFERENCE * np.eye(rho.size)[active]
            here, *nearby = (self._objective(criterion, x)[1][active] for x in (rho, *(rho + steps)))
            hessian = (np.array(nearby) - here) / _DIFFERENCE
        return eigh((hessian + hessian.T) / 2)

    def _hessian(self, criterion: Criterion, rho: Floats) -> Floats:
        """Return a matrix whose symmetric part is the Hessian, for components that are all diagonal."""
        found, strengths = self.evaluate(rho, criterion.uses_edf), np.zeros((rho.size, self.score.size))
        assert found is not None
        for group, own in zip(self.groups, self.ranges, strict=True):
            strengths[own, group.where] = group.weighted(rho[own])
        total, b, drifts, inverse = strengths.sum(axis=0), found.coefficients, found.drifts, found.inverse
        shares, back = strengths / np.where(total > 0, total, 1), inverse @ (self.penalty(rho) @ b)
        deviance = 2 * drifts @ self.information @ drifts.T + 4 * (strengths * back) @ drifts.T
        penalty = 2 * (strengths * b) @ drifts.T - deviance
        determinant, edf = shares @ shares.T - strengths @ inverse**2 @ strengths.T, 0 * deviance
        if found.edf_weights is not None:
            edf = 2 * strengths @ ((found.edf_weights + found.sandwich) * found.sandwich) @ strengths.T
        pieces, slopes = np.array(found.pieces), np.array(criterion(found.pieces)[1])
        # The criterion's own curvature in its pieces costs no matrices, so a difference serves for it.
        moved = np.array([criterion(Pieces(*(pieces + _DIFFERENCE * x)))[1] for x in found.gradients.T])
        bending = (moved - slopes) @ found.gradients / _DIFFERENCE
        return (
            np.tensordot(slopes, [deviance, penalty, determinant, edf], 1) + np.diag(slopes @ found.gradients) + bending
        )

    def _objective(self, criterion: Criterion, rho: Floats) -> tuple[float, Floats]:
        if (found := self.evaluate(rho, criterion.uses_edf)) is None:
            return math.inf, -np.ones(rho.size)
        value, slopes = criterion(found.pieces)
        return value, np.array(slopes) @ found.gradients


def _log_determinant(matrices: Sequence[Floats]) -> tuple[float, list[float]]:
    """Return log|S| for the sum S of these, and its derivative in the logarithm of each one's size."""
    total = combined(matrices)
    if total.ndim == 1:
        return float(np.log(total).sum()), [float((each / total).sum()) for each in matrices]
    scale = total.diagonal() ** -0.5
    values, vectors = eigh(total * scale * scale[:, None])
    values, vectors = np.maximum(values, 1e-16 * values[-1]), vectors * scale[:, None]
    inverse = (vectors / values) @ vectors.T
    return float(np.log(values).sum() - 2 * np.log(scale).sum()), [_trace(each, inverse) for each in matrices]
