"""A symmetric matrix whose first coordinates are dense and whose others, those of random effects, are sparse."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pygamlss._arrays import Floats, Positions
from pygamlss._ext.dense import in_basis

_CELLS = 2**22  # of the inverse, in memory at once


@dataclass(eq=False, slots=True)
class Split:
    """The matrix [[dense, border'], [border, sparse]]. Without sparse coordinates, only `dense` is there.

    Attributes
    ----------
    border
        None stands for zeros.
    sparse
        A SciPy sparse array, or None.
    """

    dense: Floats
    border: Floats | None = None
    sparse: Any = None

    def __add__(self, other: "Split") -> "Split":
        if self.sparse is None:
            return Split(self.dense + other.dense)
        border = (
            other.border if self.border is None else self.border if other.border is None else self.border + other.border
        )
        return Split(self.dense + other.dense, border, self.sparse + other.sparse)

    def __mul__(self, factor: float) -> "Split":
        return Split(*(None if x is None else x * factor for x in (self.dense, self.border, self.sparse)))  # type: ignore[arg-type]

    def __matmul__(self, x: Floats) -> Floats:
        if self.sparse is None:
            return self.dense.dot(x)
        head, tail = x[: len(self.dense)], x[len(self.dense) :]
        if self.border is None:
            return np.concatenate([self.dense @ head, self.sparse @ tail])
        return np.concatenate([self.dense @ head + tail @ self.border, self.border @ head + self.sparse @ tail])

    def diagonal(self) -> Floats:
        return (
            self.dense.diagonal()
            if self.sparse is None
            else np.concatenate([self.dense.diagonal(), self.sparse.diagonal()])
        )

    def in_basis(self, basis: Floats) -> "Split":
        """Change the dense coordinates."""
        return Split(in_basis(self.dense, basis), None if self.border is None else self.border @ basis, self.sparse)

    def reduced(self) -> "Reduced | None":
        """Eliminate the sparse coordinates. Return None if their block is not positive definite."""
        if self.sparse is None:
            return Reduced(self.dense.copy(), np.zeros((0, len(self.dense))), lambda x: x, True)
        assert self.border is not None
        diagonal = self.sparse.diagonal()
        if not np.all(diagonal > 0):
            return None
        is_diagonal = self.sparse.nnz == diagonal.size
        solve = (lambda x: (x.T / diagonal).T) if is_diagonal else _sparse_solver(self.sparse)
        if solve is None:
            return None
        coupling = solve(self.border)
        return Reduced(self.dense - self.border.T @ coupling, coupling, solve, is_diagonal, self.sparse)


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
    coupling, solve_sparse
        The inverse of S times the border, and times anything.
    """

    schur: Floats
    coupling: Floats
    solve_sparse: Callable[[Floats], Floats]
    is_diagonal: bool
    sparse: Any = None  # S itself

    def right(self, x: Floats) -> Floats:
        """Return the right side of the dense system."""
        size = len(self.schur)
        return x[:size] - x[size:] @ self.coupling if x.size > size else x

    def completed(self, dense_solution: Floats, x: Floats) -> Floats:
        """Return the whole solution for the right side `x`, given its dense part."""
        if x.size == dense_solution.size:
            return dense_solution
        tail = self.solve_sparse(x[dense_solution.size :]) - self.coupling @ dense_solution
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
