"""The elastic net: proximal Newton steps, each solved exactly by an active set on the sums of one pass."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import cholesky, cholesky_solve, solve_semidefinite
from pygamlss.engine._rows import Rows
from pygamlss.families._likelihood import Depth

_CONSTANT = 1e-13  # a column whose variance is this share of its mean square, as stored, varies only by rounding
_DAMPING = 1e-10  # pulls a step towards its start, so that it exists with more columns than rows. It moves no solution.
_TIE = 1e-9  # a score that passes its threshold by this share is rounding, and leaves its coefficient at zero
_ROUNDING = 1e-13  # of the objective, relative to its size
_MAX_HALVINGS = 40
_FIRST_ENTRANTS = 10


class Estimate(NamedTuple):
    """Coefficients of the standardised columns, with the sums there over the total weight."""

    beta: Floats
    deviance: float
    score: Floats
    information: Floats

    def moved(self, step: Floats) -> "Estimate":
        """Return the quadratic model's estimate after a step, which costs no pass."""
        score = self.score - self.information @ step
        deviance = max(self.deviance - float(step @ (self.score + score)), 0)
        return Estimate(self.beta + step, deviance, score, self.information)


@dataclass(frozen=True, eq=False)
class Standardised:
    """Rows of one parameter, in R's columns at unit variance. With an intercept they are centred too.

    Attributes
    ----------
    basis
        Takes their coefficients to those of the raw columns. It is sparse.
    means, spreads
        What was taken off each column, and what it was divided by. A constant column has the spread 0, and stays out.
    quadratic
        The deviance is a sum of squares, so one pass serves the whole path.
    """

    rows: Rows
    basis: Any
    means: Floats
    spreads: Floats
    quadratic: bool

    @classmethod
    def of(cls, rows: Rows, quadratic: bool) -> "Standardised":
        from scipy.sparse import csr_array

        layout, gram = rows.layouts[0], rows.least_squares(0, None)[0] / rows.total_weight
        intercept, columns = layout.design.intercept, layout.columns.copy()
        constants, columns[0] = columns[0].copy(), 0
        shifts, squares = gram[0] @ columns, np.einsum("ij,ji->j", columns, csr_array(columns.T) @ gram)
        spreads = np.sqrt(np.where(squares - shifts**2 > _CONSTANT * squares, squares - shifts**2, 0))
        columns[0], means = (-shifts, constants + shifts) if intercept else (constants, np.zeros(shifts.size))
        if intercept:
            columns[0, 0], means[0], spreads[0] = 1, 0, 1
        return cls(rows, csr_array(columns / np.where(spreads > 0, spreads, np.inf)), means, spreads, quadratic)

    def at(self, beta: Floats) -> Estimate:
        sums, basis, total = self.rows.sums(self.basis @ beta, Depth.WORKING), self.basis.T, self.rows.total_weight
        information = basis @ np.ascontiguousarray((basis @ sums.working.dense).T) / total
        return Estimate(beta, -2 * sums.log_likelihood / total, basis @ sums.score / total, information)

    def coefficients(self, beta: Floats) -> Floats:
        """Return those of R's columns."""
        slopes = np.divide(beta, self.spreads, out=np.zeros(beta.size), where=self.spreads > 0)
        slopes[:1] -= self.means @ slopes
        return slopes

    def minimise(
        self, start: Estimate, lasso: Floats, ridge: Floats, tolerance: float, maxit: int
    ) -> tuple[Estimate, bool]:
        """Minimise deviance / 2 + sum(lasso |beta| + ridge beta^2 / 2). An infinite `lasso` holds a beta at zero."""

        def objective(x: Estimate) -> float:
            used = x.beta != 0
            return x.deviance / 2 + float(lasso[used] @ np.abs(x.beta[used]) + ridge @ x.beta**2 / 2)

        here, lasso = start, np.where(self.spreads > 0, lasso, np.inf)
        for _ in range(maxit):
            step = _proximal_point(here, lasso, ridge) - here.beta
            moved, before = here.moved(step), objective(here)
            if step @ (here.score - moved.score + ridge * step) <= tolerance:
                return moved, True
            for halvings in range(_MAX_HALVINGS):
                trial = moved if self.quadratic and not halvings else self.at(here.beta + step / 2**halvings)
                if objective(trial) <= before + _ROUNDING * abs(before):
                    break
            else:
                return here, False
            here = trial
        return here, False


def _proximal_point(here: Estimate, lasso: Floats, ridge: Floats) -> Floats:
    """Minimise the penalised quadratic model: solve at fixed signs, drop what crosses 0, add what would gain."""
    information, beta = here.information, here.beta.copy()
    damping = _DAMPING * information.diagonal().max(initial=0)
    right = here.score + information @ beta + damping * beta
    signs, free = np.sign(beta), (beta != 0) | (lasso == 0)
    for _ in range(100 + 20 * beta.size):
        active = np.flatnonzero(free)
        matrix = information[np.ix_(active, active)] + np.diag(ridge[active] + damping)
        target = right[active] - lasso[active] * signs[active]
        if active.size:
            factor = cholesky(matrix)
            target = solve_semidefinite(matrix, target) if factor is None else cholesky_solve(factor, target)
        if (crossing := (lasso[active] > 0) & (target * signs[active] < 0)).any():
            shares = beta[active][crossing] / (beta[active] - target)[crossing]
            beta[active] += shares.min() * (target - beta[active])
            dropped = active[crossing][shares <= shares.min()]
            beta[dropped], free[dropped] = 0, False
            continue
        beta[active] = target
        score = right - target @ information[active]
        excess = np.where(free, 0, np.abs(score) - lasso * (1 + _TIE))
        entrants = np.argsort(-excess)[: min(np.count_nonzero(excess > 0), max(_FIRST_ENTRANTS, active.size // 4))]
        if not entrants.size:
            break
        free[entrants], signs[entrants] = True, np.sign(score[entrants])
    return beta
