"""The columns of an unpenalised term, in their natural storage."""

from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Codes, Floats


@dataclass(frozen=True)
class LinearColumns:
    """One term of a model matrix, without its zeros.

    Row i has the raw entries ``values[0][i], ..., values[k - 1][i]`` from the raw column ``cells[i] * k`` on, and
    zeros elsewhere. R's columns are the raw columns times ``coding``.

    Attributes
    ----------
    cells
        The combination of factor levels of each row, or None when the term has no factor.
    values
        The numeric columns. None at all stands for one column of ones (k = 1).
    coding
        The contrasts: a row for each raw column, and a column for each coefficient.
    """

    cells: Codes | None
    values: tuple[Floats, ...]
    coding: Floats

    def dense(self, rows: int) -> Floats:
        """Return R's columns."""
        coding = self.coding.reshape(-1, max(len(self.values), 1), self.coding.shape[1])
        cells = np.zeros(rows, np.int32) if self.cells is None else self.cells
        if not self.values:
            return coding[cells, 0]
        return np.sum([column[:, None] * coding[cells, j] for j, column in enumerate(self.values)], axis=0)
