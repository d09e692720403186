"""The fitted distribution of each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss.families import Family, _functions
from pygamlss.families._moments import moment


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """A distribution for each row, with the method names of SciPy. `prodist` returns it.

    An argument is one number, or one for each row, and the result is a Series. It broadcasts against the rows as its
    last axis, so ``ppf([[0.1], [0.9]])`` gives an array with two rows.

    Attributes
    ----------
    family, index
        The family, and the labels of the rows.
    parameters
        A column for each parameter.
    """

    family: Family
    index: pd.Index
    _arguments: Sequence[Floats]

    @property
    def parameters(self) -> pd.DataFrame:
        named = dict(zip(self.family._law.arguments, self._arguments, strict=True))
        return pd.DataFrame(
            {name: np.broadcast_to(named[name], len(self)) for name in self.family.parameters}, self.index
        )

    def __len__(self) -> int:
        return len(self.index)

    def __repr__(self) -> str:
        return f"{self.family[0]} distributions for {len(self)} rows\n{self.parameters}"

    def _checked(self, x: ArrayLike) -> Floats:
        if isinstance(x, pd.Series) and len(x) == len(self) and not x.index.equals(self.index):
            raise ValueError("The index of this Series is not that of the rows. Use .to_numpy() to match by position.")
        values = _functions.checked(self.family._law, "the argument", x)
        if values.ndim and values.shape[-1] not in (1, len(self)) and len(self) != 1:
            raise ValueError(
                f"{values.shape[-1]} values do not match {len(self)} rows. To use each value for every row, give them "
                "as a column: [[a], [b]]."
            )
        return values

    def _labelled(self, values: Floats) -> Any:
        values = np.broadcast_to(values, np.broadcast_shapes(values.shape, (len(self),))).copy()
        return pd.Series(values, self.index) if values.shape == (len(self),) else values

    def _run(self, function: Any, x: ArrayLike, *flags: bool) -> Any:
        return self._labelled(function(self.family._law, self._checked(x), self._arguments, *flags))

    def pdf(self, x: ArrayLike) -> Any:
        """Return the density, or the probability of a count or an atom."""
        return self._run(_functions.density, x, False)

    def logpdf(self, x: ArrayLike) -> Any:
        return self._run(_functions.density, x, True)

    pmf, logpmf = pdf, logpdf

    def cdf(self, x: ArrayLike) -> Any:
        """Return P(Y <= x)."""
        return self._run(_functions.probability, x, True, False)

    def logcdf(self, x: ArrayLike) -> Any:
        return self._run(_functions.probability, x, True, True)

    def sf(self, x: ArrayLike) -> Any:
        """Return P(Y > x)."""
        return self._run(_functions.probability, x, False, False)

    def logsf(self, x: ArrayLike) -> Any:
        return self._run(_functions.probability, x, False, True)

    def ppf(self, q: ArrayLike) -> Any:
        """Return the quantile."""
        return self._run(_functions.quantile, q, True, False)

    def isf(self, q: ArrayLike) -> Any:
        return self._run(_functions.quantile, q, False, False)

    def median(self) -> pd.Series:
        return self.ppf(0.5)

    def interval(self, confidence: float) -> tuple[Any, Any]:
        """Return the ends of the central interval that has this probability."""
        return self.ppf((1 - confidence) / 2), self.isf((1 - confidence) / 2)

    def mean(self) -> pd.Series:
        """Return the mean: infinite or NaN where none exists."""
        return self._labelled(moment(self.family._law, "mean", self._arguments))

    def var(self) -> pd.Series:
        return self._labelled(moment(self.family._law, "variance", self._arguments))

    def std(self) -> pd.Series:
        return np.sqrt(self.var())

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Any = None) -> Any:
        """Draw once for each row; or, as in SciPy, an array of shape `size`, whose last axis is the rows."""
        shape = (len(self),) if size is None else tuple(np.atleast_1d(size).tolist())
        if len(self) not in (1, *shape[-1:]):
            raise ValueError(f"size must end in the number of rows, as in (100, {len(self)}); not {size!r}.")
        return self._labelled(_functions.draws(self.family._law, shape, self._arguments, np.random.default_rng(rng)))
