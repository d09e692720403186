"""The penalty of correlated and nested random effects: an unknown covariance for each level of grouping."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss.terms._penalty import Linear, Penalty, TermAlone

_PRECISION = {"ftol": 1e-14, "gtol": 1e-6, "maxiter": 200}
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


class _Marginal(NamedTuple):
    """The working residuals r have the covariance V = inverse(W) + Z Psi Z'."""

    log_determinant: float  # of W V
    explained: float  # r'Wr - r' inverse(V) r
    scores: list[Floats]  # for each tier, Z' inverse(V) r of each group
    information: list[Floats]  # for each tier, Z' inverse(V) Z summed over its groups


def _marginal(tiers: Sequence[Tier], rows: Sequence[Floats], right: Floats, roots: Sequence[Any]) -> _Marginal:
    """Eliminate the tiers from the inside out. A group is linked only to the groups that hold it.

    `roots` are square roots of the covariances. Those are never inverted, since they are often singular.
    """
    log_determinant, explained, eliminated = 0.0, 0.0, []
    carried = np.zeros((tiers[0].groups, rows[0].shape[2], rows[0].shape[2] + 1))  # a matrix with its right side
    for j, (tier, own, root) in enumerate(zip(tiers, rows, roots, strict=True)):
        q = tier.size
        head = carried[:, :q] + np.concatenate([own, right[tier.columns][..., None]], axis=2)
        whitened = root.T @ head[:, :, :q] @ root + np.eye(q)
        inverse = root @ np.linalg.inv(whitened) @ root.T
        solved = inverse @ head
        log_determinant += float(np.linalg.slogdet(whitened)[1].sum())
        explained += float(np.vdot(head[..., -1], solved[..., -1]))
        eliminated.append((inverse, solved[..., q:], head - head[:, :, :q] @ solved))
        if tier.parents is not None:
            rest = carried[:, q:, q:] - head[:, :, q:-1].swapaxes(1, 2) @ solved[..., q:]
            carried = np.zeros((tiers[j + 1].groups, *rest.shape[1:]))
            np.add.at(carried, tier.parents, rest)

    scores, information = [], []
    chain, spread = np.zeros((1, 0, 1)), np.zeros((1, 0, 0))  # the posterior of a group and of all that hold it
    for tier, (inverse, solved, left) in zip(tiers[::-1], eliminated[::-1], strict=True):
        parents = np.zeros(tier.groups, np.intp) if tier.parents is None else tier.parents
        link, tie, chain, spread = solved[..., :-1], left[..., tier.size : -1], chain[parents], spread[parents]
        scores.append((left[..., -1:] - tie @ chain)[..., 0])
        information.append((left[..., : tier.size] - tie @ spread @ tie.swapaxes(1, 2)).sum(axis=0))
        if tier is not tiers[0]:
            across = -link @ spread
            chain = np.concatenate([solved[..., -1:] - link @ chain, chain], axis=1)
            spread = np.block([[inverse - across @ link.swapaxes(1, 2), across], [across.swapaxes(1, 2), spread]])
    return _Marginal(log_determinant, explained, scores[::-1], information[::-1])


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
            found.append(np.asarray(term.information[rows.flatten(), columns.flatten()]).reshape(rows.shape))
        return found[::-1]

    def edf(self, term: TermAlone, state: Floats) -> float:
        covariances, right = self.covariances(state), np.zeros(term.information.shape[0])
        found = _marginal(self.tiers, self._rows(term), right, [np.linalg.cholesky(each) for each in covariances])
        return float(sum(map(np.vdot, found.information, covariances)))

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        from scipy.optimize import minimize

        tiers, rows = self.tiers, self._rows(term)
        units = [
            tier.groups * tier.size / (own[:, :, : tier.size].trace(0, 1, 2).sum() or 1)
            for tier, own in zip(tiers, rows, strict=True)
        ]
        ends = np.cumsum([tier.entries[0].size for tier in tiers])[:-1]

        def roots(x: Floats) -> list[Floats]:
            found = [np.zeros((tier.size,) * 2) for tier in tiers]
            for tier, unit, root, entries in zip(tiers, units, found, np.split(x, ends), strict=True):
                root[tier.entries] = math.sqrt(unit) * entries
            return found

        def deviance(x: Floats) -> tuple[float, Floats]:
            own = roots(x)
            found, gradient = _marginal(tiers, rows, right, own), []
            left = max(rss - found.explained, 1e-14 * rss, 1e-300)
            for tier, unit, root, scores, information in zip(tiers, units, own, *found[2:], strict=True):
                slope = information - scores.T @ scores * (term.count / left)
                gradient.append((2 * math.sqrt(unit) * slope @ root)[tier.entries])
            return term.count * math.log(left / max(rss, 1e-300)) + found.log_determinant, np.concatenate(gradient)

        start = []
        for tier, unit, known in zip(
            tiers, units, [None] * len(tiers) if state is None else self.covariances(state), strict=True
        ):
            factor = np.eye(tier.size) if known is None else np.linalg.cholesky(known / unit)
            np.fill_diagonal(factor, np.maximum(factor.diagonal(), _LEAST_START))
            start.append(factor[tier.entries])
        best = minimize(deviance, np.concatenate(start), jac=True, method="L-BFGS-B", options=_PRECISION).x
        found = [
            x @ x.T + _LEAST_VARIANCE * (unit + np.sum(x**2)) * np.eye(len(x))
            for x, unit in zip(roots(best), units, strict=True)
        ]
        if self._is_scalar:
            return -np.log(np.ravel(found))
        sizes = [unit + each.trace() for unit, each in zip(units, found, strict=True)]
        return np.concatenate([np.log(sizes), *(each.ravel() / size for each, size in zip(found, sizes, strict=True))])
