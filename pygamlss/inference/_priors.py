"""Penalties as normal priors, and the priors of their standard deviations."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss._linalg import cholesky
from pygamlss.engine._problem import PenalisedTerm
from pygamlss.model._fit import Fit
from pygamlss.model._starts import family_starts
from pygamlss.terms._nested import Covariances
from pygamlss.terms._penalty import Penalty, Ridge, as_matrix
from pygamlss.terms._random import Effects, RandomEffects
from pygamlss.terms._smooth import Smooth

_DEGREES = 3  # of the half-t prior of a standard deviation
_WIDTH = 2.5  # its scale, as a multiple of the size that the data suggest
_SHAPE_SD = 5.0  # of the predictor of a shape: wide on the scale of a log or a logit
_STRONGEST_START = 0.9  # of a partial correlation


class Labelled(NamedTuple):
    """A penalised term of a model, with what the engine does not know of it."""

    number: int
    term: PenalisedTerm
    state: Floats
    smooth: Smooth
    parameter: str
    label: str


def labelled_terms(model: Fit) -> list[Labelled]:
    """List the terms that have penalised coordinates."""
    problem, known = model._point.problem, []
    for name, layout in zip(problem.rows.likelihood.free, problem.rows.layouts, strict=True):
        for placed in layout.parts:
            term, smooth = layout.smooths[placed.smooth][:2]
            label, own = layout.design.terms[term].label, placed.part.label
            known.append((smooth, name, label if len(smooth.parts) == 1 else own if "(" in own else label + own))
    found = (Labelled(j, problem.terms[j], model._states[j], *x) for j, x in enumerate(known))
    return [each for each in found if each.term.where.stop > each.term.where.start]


def is_prior(penalty: Penalty) -> bool:
    """Others are only a device of the search, as for a constraint, a selection or a local regression."""
    return penalty.linear is not None or isinstance(penalty, Covariances)


@dataclass(frozen=True, eq=False)
class Prior:
    """A normal prior on some coordinates. This one has no unknowns, and its precision is `values`.

    Attributes
    ----------
    rows, columns
        The places of the precision's entries, among all coordinates.
    start, names
        Of its unknowns, which range over the real line.
    """

    rows: Positions
    columns: Positions
    values: Floats
    start: Floats
    names: tuple[tuple[str, str], ...]

    def at(self, x: Floats) -> tuple[Floats, float]:
        """Return the entries of the precision; and half its log-determinant plus the log prior of the unknowns."""
        return self.values, 0.0

    def reported(self, x: Floats) -> Floats:
        """Turn draws of the unknowns, one in each row, into what `names` describes."""
        return np.exp(x)


def _half_t(log_sd: Floats, log_scale: Floats) -> float:
    """The log-density of the logarithms."""
    total = 0.0
    for x in (log_sd - log_scale).tolist():
        total += x - (_DEGREES + 1) / 2 * math.log1p(math.exp(2 * x) / _DEGREES)
    return total


@dataclass(frozen=True, eq=False)
class _Smoothness(Prior):
    """The precision is `values` plus each component over its variance. The unknowns are the log standard deviations."""

    components: Floats
    log_scales: Floats
    is_diagonal: bool

    def at(self, x: Floats) -> tuple[Floats, float]:
        entries = self.values + np.exp(-2 * x) @ self.components
        if self.is_diagonal:
            return entries, float(np.log(entries).sum()) / 2 + _half_t(x, self.log_scales)
        if (factor := cholesky(entries.reshape(math.isqrt(entries.size), -1))) is None:
            raise FloatingPointError("a prior precision is not positive definite")
        return entries, float(np.log(factor.diagonal()).sum()) + _half_t(x, self.log_scales)


@dataclass(frozen=True, eq=False)
class _Groups(Prior):
    """One tier of random effects. The unknowns are the log standard deviations, and atanh of partial correlations.

    The correlation matrix is uniform: Lewandowski, Kurowicka and Joe (2009), J. Multivariate Analysis 100, 1989-2001.
    """

    effects: Effects
    log_scales: Floats
    pairs: tuple[tuple[int, int], ...]

    def _factor(self, x: Floats) -> Floats:
        """Return the Cholesky factor of the covariance, for one value of the unknowns or for each row of them."""
        size = self.log_scales.size
        factor = np.zeros((*x.shape[:-1], size, size))
        factor[..., range(size), range(size)] = np.exp(x[..., :size])
        for k, (i, j) in enumerate(self.pairs, size):
            factor[..., i, j] = factor[..., i, i] * np.tanh(x[..., k])
            factor[..., i, i] /= np.cosh(x[..., k])
        return factor

    def at(self, x: Floats) -> tuple[Floats, float]:
        groups, size = self.effects.tier.groups, self.log_scales.size
        log_density = _half_t(x[:size], self.log_scales)
        if size == 1:
            return np.full(groups, math.exp(-2 * x[0])), log_density - groups * float(x[0])
        factor = self._factor(x)
        log_density -= sum((size - j) * math.log(math.cosh(z)) for (_, j), z in zip(self.pairs, x[size:], strict=True))
        inverse, log_root = np.linalg.inv(factor), float(np.log(factor.diagonal()).sum())
        return np.tile((inverse.T @ inverse).ravel(), groups), log_density - groups * log_root

    def reported(self, x: Floats) -> Floats:
        factor = self.effects.scaling @ self._factor(x)
        covariance = factor @ factor.swapaxes(1, 2)
        return spreads_of(self.effects, covariance)


def _pairs(effects: Effects) -> tuple[tuple[int, int], ...]:
    return tuple((i, j) for i in range(effects.tier.size) for j in range(i) if effects.tier.correlated)


def spreads_of(effects: Effects, covariance: Floats) -> Floats:
    """Return the standard deviations and then the correlations, for each of a stack of covariance matrices."""
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2))
    return np.column_stack([sd, *(covariance[:, i, j] / (sd[:, i] * sd[:, j]) for i, j in _pairs(effects))])


def spread_names(each: Labelled, effects: Effects) -> tuple[tuple[str, str], ...]:
    assert isinstance(each.smooth, RandomEffects)
    prefix, names = each.label + f" {effects.request.name}" * (len(each.smooth.effects) > 1), effects.names
    labels = [f"sd {name}" if len(names) > 1 else "sd" for name in names]
    labels += [f"cor {names[j]}, {names[i]}" for i, j in _pairs(effects)]
    return tuple((each.parameter, f"{prefix} {label}") for label in labels)


def covariances(each: Labelled) -> list[Floats]:
    """Return the fitted covariance of each tier of a random effect, in its stored columns and at dispersion 1."""
    penalty = each.term.penalty
    return penalty.covariances(each.state) if isinstance(penalty, Covariances) else [np.exp(-each.state)[None]]


def unknown(penalty: Penalty) -> Sequence[bool]:
    """Say for each lambda whether the data chose it. One that was given, or set by degrees of freedom, is known."""
    if isinstance(penalty, Ridge) and (penalty.lambda_, penalty.target_edf, penalty.max_edf) == (None,) * 3:
        return [True]
    return penalty.linear.free if penalty.linear is not None else [isinstance(penalty, Covariances)]


def priors_of(model: Fit, each: Labelled) -> Iterator[Prior]:
    """Give the priors of one term.

    A standard deviation's scale follows the larger of two sizes: that at which the term is as large as the noise of
    one observation, and that of the fitted term. So it does not depend on any unit.
    """
    term, unit, where = each.term, model._unit_variance, np.arange(each.term.where.start, each.term.where.stop)
    information = model._point.working.diagonal()[where] / (model.noObs * unit)
    information, fitted = np.maximum(information, np.finfo(float).tiny), model._point.theta[where]

    def scales(noise: Floats, sd: Floats, most: Floats) -> tuple[Floats, Floats]:
        """Return the logarithms of a start, which is off the boundary, and of the prior's scale."""
        sd = np.minimum(sd, np.maximum(most, noise))
        return np.log(np.maximum(sd, noise / math.sqrt(model.noObs))), np.log(_WIDTH * np.maximum(noise, sd))

    if not any(free := unknown(term.penalty)):
        yield _known(where, term.penalty.matrix(each.state) / unit)
    elif isinstance(each.smooth, RandomEffects):
        for effects, covariance in zip(each.smooth.effects, covariances(each), strict=True):
            own, pairs = effects.tier.columns, _pairs(effects)
            sd = np.sqrt(unit * covariance.diagonal())
            start, log_scales = scales(information[own].sum(axis=0) ** -0.5, sd, sd)
            left = np.cumsum((factor := np.linalg.cholesky(covariance))[:, ::-1] ** 2, axis=1)[:, ::-1]
            partial = np.clip(
                [factor[i, j] / math.sqrt(left[i, j]) for i, j in pairs], -_STRONGEST_START, _STRONGEST_START
            )
            rows, columns = (x.ravel() for x in np.broadcast_arrays(where[own][:, :, None], where[own][:, None]))
            start, names = np.concatenate([start, np.arctanh(partial)]), spread_names(each, effects)
            yield _Groups(rows, columns, np.zeros(0), start, names, effects, log_scales, pairs)
    else:
        assert term.penalty.linear is not None
        parts, chosen = term.penalty.linear.components, np.array(free)
        is_diagonal, lambdas = all(x.ndim == 1 for x in parts), np.exp(each.state[: len(parts)]) / unit
        flat = np.array([x if is_diagonal else as_matrix(x).ravel() for x in parts])
        noise = np.array([information @ _inverse_diagonal(x) for x in parts]) ** -0.5
        most = np.sqrt([fitted @ (x * fitted if x.ndim == 1 else x @ fitted) for x in parts])
        start, log_scales = (x[chosen] for x in scales(noise, lambdas**-0.5, most))
        rows, columns = (where, where) if is_diagonal else (where.repeat(where.size), np.tile(where, where.size))
        suffixes = [f" {j + 1}" * (len(parts) > 1) for j in np.flatnonzero(chosen)]
        names = tuple((each.parameter, f"{each.label} sd{suffix}") for suffix in suffixes)
        known = lambdas[~chosen] @ flat[~chosen]
        yield _Smoothness(rows, columns, known, start, names, flat[chosen], log_scales, is_diagonal)


def _inverse_diagonal(matrix: Floats) -> Floats:
    if matrix.ndim > 1:
        return np.linalg.pinv(matrix, 1e-10, hermitian=True).diagonal().astype(float)
    return np.divide(1, matrix, out=np.zeros(matrix.size), where=matrix > 1e-10 * matrix.max())


def _known(where: Positions, matrix: Any) -> Prior:
    if matrix.ndim == 1:
        return Prior(where, where, matrix, np.zeros(0), ())
    from scipy.sparse import coo_array

    entries = coo_array(matrix)
    return Prior(where[entries.row], where[entries.col], entries.data, np.zeros(0), ())


def shape_priors(model: Fit) -> tuple[list[Prior], Floats, dict[str, Floats]]:
    """Return wide priors for the shapes, the mean of all priors, and for each shape the move that adds 1 to it.

    A likelihood levels off where a family tends to a simpler one, as the t does to the normal. A flat prior would then
    leave no posterior at all.
    """
    problem, centre, found, moves = model._point.problem, np.zeros(model._point.theta.size), [], {}
    rows, family = problem.rows, model.family
    for k, name in enumerate(rows.likelihood.free):
        is_shape = name in ("nu", "tau") or (name == "sigma" and family.type == "Discrete")
        if is_shape and family._links[name]._image is not None and not family._law.categorical:
            own, offset = problem.coordinates[k], rows.offsets[k]
            where = problem.where[k].start + np.arange(len(own.triangle))
            start = family._links[name].linkfun(family_starts(family, model._observed, rows.weights)[name])
            constant = rows.least_squares(k, None)[1] @ own.basis[:, : where.size] / rows.total_weight
            centre[where] = constant * (start - (0 if offset is None else offset.mean()))
            found.append(_known(where, np.full(where.size, _SHAPE_SD**-2)))
            moves[name] = np.bincount(where, constant, centre.size).astype(float)
    return found, centre, moves
