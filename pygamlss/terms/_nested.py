"""The penalty of correlated and nested random effects: an unknown covariance for each level of grouping."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss.terms._penalty import Linear, Penalty, TermAlone

# These are in units of the variance that one group's data leave.
_LEAST_VARIANCE = 1e-8  # keeps the penalty finite when a variance vanishes or a correlation reaches 1
_LEAST_START = 0.03  # of a standard deviation: at 0 the criterion is always stationary


@dataclass(frozen=True, eq=False)
class Tier:
    """One level of grouping: `groups` groups with `size` effects each, from the column `first` on.

    Attributes
    ----------
    parents
        Each group's group in the next tier out, or None for the outermost.
    correlated
        Whether a group's effects may be correlated.
    """

    first: int
    groups: int
    size: int
    parents: Positions | None
    correlated: bool

    @property
    def columns(self) -> Positions:
        return self.first + np.arange(self.groups * self.size).reshape(self.groups, self.size)

    @cached_property
    def entries(self) -> tuple[Positions, ...]:
        """The unknown entries of the covariance's Cholesky factor."""
        return np.tril_indices(self.size) if self.correlated else np.diag_indices(self.size)


class _Posterior(NamedTuple):
    log_determinant: float  # of the information plus the penalty
    explained: float
    effects: list[Floats]
    covariances: list[Floats]  # for each tier, summed over its groups


def _posterior(tiers: Sequence[Tier], rows: Sequence[Floats], right: Floats, precisions: Sequence[Any]) -> _Posterior:
    """Solve by eliminating the tiers from the inside out. A group is linked only to the groups that hold it."""
    log_determinant, explained, eliminated = 0.0, 0.0, []
    carried = np.zeros((tiers[0].groups, rows[0].shape[2], rows[0].shape[2] + 1))  # a matrix with its right side
    for j, (tier, own, precision) in enumerate(zip(tiers, rows, precisions, strict=True)):
        q = tier.size
        head = carried[:, :q] + np.concatenate([own, right[tier.columns][..., None]], axis=2)
        inverse = np.linalg.inv(head[:, :, :q] + precision)
        solved = inverse @ head[:, :, q:]
        log_determinant -= float(np.linalg.slogdet(inverse)[1].sum())
        explained += float(np.vdot(head[..., -1], solved[..., -1]))
        eliminated.append((inverse, solved))
        if tier.parents is not None:
            rest = carried[:, q:, q:] - head[:, :, q:-1].transpose(0, 2, 1) @ solved
            carried = np.zeros((tiers[j + 1].groups, *rest.shape[1:]))
            np.add.at(carried, tier.parents, rest)

    effects, covariances = [], []
    chain, spread = np.zeros((1, 0, 1)), np.zeros((1, 0, 0))  # of a group and of all that hold it
    for tier, (inverse, solved) in zip(tiers[::-1], eliminated[::-1], strict=True):
        parents = np.zeros(tier.groups, np.intp) if tier.parents is None else tier.parents
        link, chain, spread = solved[..., :-1], chain[parents], spread[parents]
        own, across = solved[..., -1:] - link @ chain, -link @ spread
        variance = inverse - across @ link.transpose(0, 2, 1)
        chain, spread = (
            np.concatenate([own, chain], axis=1),
            np.block([[variance, across], [across.transpose(0, 2, 1), spread]]),
        )
        effects.append(own[..., 0])
        covariances.append(variance.sum(axis=0))
    return _Posterior(log_determinant, explained, effects[::-1], covariances[::-1])


@dataclass(frozen=True, eq=False)
class Covariances(Penalty):
    """Maximum likelihood for the covariances, in the linear mixed model of the partial residuals.

    The tiers go from the innermost out. If each has one effect, the state is their log(lambda). Otherwise it is the
    logarithm of a unit of variance for each tier, and then each covariance's entries in that unit.
    """

    tiers: tuple[Tier, ...]

    @property
    def _is_scalar(self) -> bool:
        return all(tier.size == 1 for tier in self.tiers)

    @property
    def logs(self) -> slice:  # type: ignore[override]
        return slice(None) if self._is_scalar else slice(0)

    @property
    def linear(self) -> Linear | None:
        if not self._is_scalar:
            return None
        numbers = np.repeat(np.arange(len(self.tiers)), [tier.groups for tier in self.tiers])
        return Linear([(numbers == j).astype(float) for j in range(len(self.tiers))], [True] * len(self.tiers))

    def covariances(self, state: Floats) -> list[Floats]:
        """Return each tier's covariance, relative to the variance of the working residuals."""
        if self._is_scalar:
            return list(np.exp(-state).reshape(-1, 1, 1))
        ends = np.cumsum([len(self.tiers), *(tier.size**2 for tier in self.tiers)])
        parts = zip(self.tiers, state, np.split(state, ends)[1:], strict=False)
        return [math.exp(unit) * entries.reshape(tier.size, -1) for tier, unit, entries in parts]

    def lambdas(self, state: Floats) -> Floats:
        return 1 / np.concatenate([each.diagonal() for each in self.covariances(state)])

    def matrix(self, state: Floats) -> Any:
        if self._is_scalar:
            return super().matrix(state)
        from scipy.sparse import block_diag, csr_array, identity, kron

        pairs = zip(self.tiers, self.covariances(state), strict=True)
        return csr_array(block_diag([kron(identity(tier.groups), np.linalg.inv(each), "csr") for tier, each in pairs]))

    def _rows(self, term: TermAlone) -> list[Floats]:
        """Return each group's rows of the information: in its own columns, then in those of the groups that hold it."""
        found, chain = [], np.zeros((1, 0), np.intp)
        for tier in self.tiers[::-1]:
            parents = np.zeros(tier.groups, np.intp) if tier.parents is None else tier.parents
            chain = np.hstack([tier.columns, chain[parents]])
            rows, columns = np.broadcast_arrays(tier.columns[:, :, None], chain[:, None, :])
            found.append(np.asarray(term.information[rows.ravel(), columns.ravel()]).reshape(rows.shape))
        return found[::-1]

    def edf(self, term: TermAlone, state: Floats) -> float:
        precisions = [np.linalg.inv(each) for each in self.covariances(state)]
        size = term.information.shape[0]
        spreads = _posterior(self.tiers, self._rows(term), np.zeros(size), precisions).covariances
        return size - float(sum(map(np.vdot, spreads, precisions)))

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        from scipy.optimize import minimize

        tiers, rows = self.tiers, self._rows(term)
        units = [
            tier.groups * tier.size / (own[:, :, : tier.size].trace(0, 1, 2).sum() or 1)
            for tier, own in zip(tiers, rows, strict=True)
        ]
        ends = np.cumsum([tier.entries[0].size for tier in tiers])[:-1]

        def factors(x: Floats) -> list[Floats]:
            found = [np.zeros((tier.size,) * 2) for tier in tiers]
            for tier, factor, entries in zip(tiers, found, np.split(x, ends), strict=True):
                factor[tier.entries] = entries
            return found

        def relative(x: Floats) -> list[Floats]:
            return [each @ each.T + _LEAST_VARIANCE * np.eye(len(each)) for each in factors(x)]

        def deviance(x: Floats) -> tuple[float, Floats]:
            precisions = [np.linalg.inv(unit * each) for unit, each in zip(units, relative(x), strict=True)]
            found, gradient = _posterior(tiers, rows, right, precisions), []
            left = max(rss - found.explained, 1e-14 * rss, 1e-300)
            value = term.count * math.log(left / max(rss, 1e-300)) + found.log_determinant
            for tier, unit, factor, p, b, v in zip(tiers, units, factors(x), precisions, *found[2:], strict=True):
                value -= tier.groups * np.linalg.slogdet(p)[1]
                slope = tier.groups * p - p @ (v + b.T @ b * (term.count / left)) @ p
                gradient.append((2 * unit * slope @ factor)[tier.entries])
            return value, np.concatenate(gradient)

        start = []
        for tier, unit, known in zip(
            tiers, units, [None] * len(tiers) if state is None else self.covariances(state), strict=True
        ):
            factor = np.eye(tier.size) if known is None else np.linalg.cholesky(known / unit)
            np.fill_diagonal(factor, np.maximum(factor.diagonal(), _LEAST_START))
            start.append(factor[tier.entries])
        best = minimize(
            deviance, np.concatenate(start), jac=True, method="L-BFGS-B", options={"ftol": 1e-15, "gtol": 1e-7}
        )
        found = relative(best.x)
        if self._is_scalar:
            return -np.log(np.ravel(found) * units)
        return np.concatenate([np.log(units), *(each.ravel() for each in found)])
