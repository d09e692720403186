"""The square root of a precision matrix, for drawing from a normal distribution. Random effects stay sparse."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import cholesky, lapack


class SparseRoot:
    """L with L L' equal to a sparse matrix, or to a diagonal that is given as a vector.

    A matrix that is not positive definite is a `FloatingPointError`.
    """

    def __init__(self, matrix: Any) -> None:
        self._factor: Any = None
        if matrix.ndim > 1:
            from scipy.sparse.linalg import splu

            try:  # as in the engine, the largest terms come first, which is the order of least fill
                self._factor = splu(matrix.tocsc(), "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})
            except RuntimeError as error:
                raise FloatingPointError(str(error)) from None
            self._lower, self._order = self._factor.L, self._factor.perm_r
        pivots = matrix if self._factor is None else self._factor.U.diagonal()
        if not np.all(pivots > 0):
            raise FloatingPointError("a precision matrix is not positive definite")
        self._scale = np.sqrt(pivots)
        self.log_determinant = float(np.log(self._scale).sum())

    def transposed_times(self, x: Floats) -> Floats:
        """Return L' x."""
        if self._factor is not None:
            ordered = np.empty(x.shape)
            ordered[self._order] = x
            x = self._lower.T @ ordered
        return (x.T * self._scale).T

    def solve(self, x: Floats) -> Floats:
        """Return inverse(L) x."""
        return (x.T / self._scale).T if self._factor is None else self.transposed_times(self._factor.solve(x))

    def transposed_solve(self, x: Floats) -> Floats:
        """Return inverse(L') x. For standard normal x, that has the matrix as its precision."""
        if self._factor is None:
            return x / self._scale
        return self._factor.solve((self._lower @ (x * self._scale))[self._order])


@dataclass(frozen=True, eq=False)
class Root:
    """R = [[upper, 0], [link, L']], where R'R is the precision [[dense, border'], [border, corner]]."""

    upper: Floats
    link: Floats | None
    corner: SparseRoot | None
    log_determinant: float

    @classmethod
    def of(cls, dense: Floats, border: Floats | None = None, corner: Any = None) -> "Root":
        link, sparse, log_determinant = None, None, 0.0
        if border is not None:
            sparse = SparseRoot(corner)
            link, log_determinant = sparse.solve(border), sparse.log_determinant
            dense = dense - link.T @ link
        if (upper := cholesky(dense)) is None:
            raise FloatingPointError("a precision matrix is not positive definite")
        return cls(upper, link, sparse, log_determinant + float(np.log(upper.diagonal()).sum()))

    def _triangular(self, x: Floats, transposed: int) -> Floats:
        return lapack().dtrtrs(self.upper, x, trans=transposed)[0] if x.size else x

    def times(self, x: Floats) -> Floats:
        """Return R x."""
        if self.corner is None or self.link is None:
            return self.upper @ x
        head, tail = x[: len(self.upper)], x[len(self.upper) :]
        return np.concatenate([self.upper @ head, self.link @ head + self.corner.transposed_times(tail)])

    def solve(self, x: Floats) -> Floats:
        """Return inverse(R) x. For standard normal x, that has the precision R'R."""
        head = self._triangular(x[: len(self.upper)], 0)
        if self.corner is None or self.link is None:
            return head
        return np.concatenate([head, self.corner.transposed_solve(x[head.size :] - self.link @ head)])

    def transposed_solve(self, x: Floats) -> Floats:
        """Return inverse(R') x."""
        if self.corner is None or self.link is None:
            return self._triangular(x, 1)
        tail = self.corner.solve(x[len(self.upper) :])
        return np.concatenate([self._triangular(x[: len(self.upper)] - tail @ self.link, 1), tail])
