"""A symmetric matrix whose first coordinates are dense and whose others, those of random effects, are sparse."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss._ext.dense import in_basis
from pygamlss._lazy import lazy

_CELLS = 2**22  # of the inverse, in memory at once


@dataclass(eq=False, slots=True)
class Split:
    """The matrix [[dense, border'], [border, sparse]]. Without sparse coordinates, only `dense` is there.

    Attributes
    ----------
    edge, basis
        The border is their product, which is seldom worth forming. None stands for zeros, and for the identity.
    sparse
        A SciPy sparse array, or None.
    """

    dense: Floats
    edge: Floats | None = None
    sparse: Any = None
    basis: Floats | None = None

    @property
    def border(self) -> Floats | None:
        return self.edge if self.edge is None or self.basis is None else self.edge @ self.basis

    def below(self, head: Floats) -> Floats:
        """Return the border times a vector."""
        assert self.edge is not None
        return self.edge @ (head if self.basis is None else self.basis @ head)

    def beside(self, tail: Floats) -> Floats:
        """Return a vector times the border."""
        assert self.edge is not None
        return tail @ self.edge if self.basis is None else tail @ self.edge @ self.basis

    def __add__(self, other: "Split") -> "Split":
        if self.sparse is None:
            return Split(self.dense + other.dense)
        if self.edge is None or other.edge is None:
            edge, basis = (other.edge, other.basis) if self.edge is None else (self.edge, self.basis)
        else:
            assert self.basis is other.basis
            edge, basis = self.edge + other.edge, self.basis
        return Split(self.dense + other.dense, edge, self.sparse + other.sparse, basis)

    def __mul__(self, factor: float) -> "Split":
        edge, sparse = (None if x is None else x * factor for x in (self.edge, self.sparse))
        return Split(self.dense * factor, edge, sparse, self.basis)

    def __matmul__(self, x: Floats) -> Floats:
        if self.sparse is None:
            return self.dense.dot(x)
        head, tail = x[: len(self.dense)], x[len(self.dense) :]
        if self.edge is None:
            return np.concatenate([self.dense @ head, self.sparse @ tail])
        return np.concatenate([self.dense @ head + self.beside(tail), self.below(head) + self.sparse @ tail])

    def diagonal(self) -> Floats:
        return (
            self.dense.diagonal()
            if self.sparse is None
            else np.concatenate([self.dense.diagonal(), self.sparse.diagonal()])
        )

    def in_basis(self, basis: Floats) -> "Split":
        """Change the dense coordinates."""
        return Split(in_basis(self.dense, basis), self.border, self.sparse, basis)

    def reduced(self) -> "Reduced | None":
        """Eliminate the sparse coordinates. Return None if their block is not positive definite."""
        if self.sparse is None:
            return Reduced(self.dense.copy(), self, lambda x: x, True)
        assert self.edge is not None
        diagonal = self.sparse.diagonal()
        if not np.all(diagonal > 0):
            return None
        solve: Callable[[Floats], Floats] | None
        if is_diagonal := self.sparse.nnz == diagonal.size:
            solve, scaled = lambda x: (x.T / diagonal).T, self.edge * (1 / np.sqrt(diagonal))[:, None]
            lost = scaled.T @ scaled
        elif solve := _sparse_solver(self.sparse):
            lost = self.edge.T @ solve(self.edge)
        if solve is None:
            return None
        schur = self.dense - (lost if self.basis is None else in_basis(lost, self.basis))
        return Reduced(schur, self, solve, is_diagonal)


def _sparse_solver(matrix: Any) -> Callable[[Floats], Floats] | None:
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    # The largest terms come first, which is the order of least fill for nested and for crossed effects alike.
    try:
        factor = splu(csc_matrix(matrix), "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    return factor.solve if np.all(factor.U.diagonal() > 0) else None


@dataclass(frozen=True, eq=False)
class Reduced:
    """A `Split` with its sparse block S eliminated.

    Attributes
    ----------
    schur
        The Schur complement on the dense coordinates.
    solve_sparse
        The inverse of S times anything.
    known_coupling
        Stands in for a border that is not there.
    """

    schur: Floats
    whole: Split
    solve_sparse: Callable[[Floats], Floats]
    is_diagonal: bool
    known_coupling: Floats | None = None

    @property
    def sparse(self) -> Any:
        return self.whole.sparse

    @lazy
    def coupling(self) -> Floats:
        """The inverse of S times the border."""
        if self.known_coupling is not None:
            return self.known_coupling
        border = self.whole.border
        return np.zeros((0, len(self.schur))) if border is None else self.solve_sparse(border)

    def right(self, x: Floats) -> Floats:
        """Return the right side of the dense system."""
        size = len(self.schur)
        return x[:size] - self.whole.beside(self.solve_sparse(x[size:])) if x.size > size else x

    def completed(self, dense_solution: Floats, x: Floats) -> Floats:
        """Return the whole solution for the right side `x`, given its dense part."""
        if x.size == dense_solution.size:
            return dense_solution
        tail = self.solve_sparse(x[dense_solution.size :] - self.whole.below(dense_solution))
        return np.concatenate([dense_solution, tail])

    def inverse_entries(self, rows: Positions, columns: Positions) -> Floats:
        """Return some entries of the inverse of S."""
        size = len(self.coupling)
        if self.is_diagonal:
            return self.solve_sparse(np.ones(size))[rows] * (rows == columns)
        needed, numbers = np.unique(columns, return_inverse=True)
        entries, step = np.empty(rows.size), max(_CELLS // size, 1)
        for first in range(0, needed.size, step):
            chosen = needed[first : first + step]
            units = np.zeros((size, chosen.size), order="F")
            units[chosen, np.arange(chosen.size)] = 1
            here = (numbers >= first) & (numbers < first + step)
            entries[here] = self.solve_sparse(units)[rows[here], numbers[here] - first]
        return entries
