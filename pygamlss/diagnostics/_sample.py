"""The residuals that a diagnostic looks at, and what the results of all diagnostics share."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import DataError, DataWarning, warn
from pygamlss.model._fit import Fit
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._printing import Printed, numbers, table
from pygamlss.model._residuals import residual_rows, residuals

QUANTILE = "Quantile residuals"
_FEWEST = 3  # fewer have no shape
_Result = TypeVar("_Result", bound="Diagnostic")


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostic(Printed):
    """Numbers, with the `figure` and the `axes` that show them: None and empty after ``plot=False``."""

    figure: Any = field(default=None, kw_only=True)
    axes: list[Any] = field(default_factory=list, kw_only=True)

    @property
    def ax(self) -> Any:
        """The first of the axes."""
        return self.axes[0] if self.axes else None

    def _on(self: _Result, axes: list[Any]) -> _Result:
        return replace(self, figure=axes[0].figure, axes=axes)


@dataclass(frozen=True, eq=False)
class Residuals:
    """Finite residuals, and for each its position among the rows, whose labels are `index`."""

    z: Floats
    rows: Positions
    index: pd.Index
    model: Fit | None = None
    title: str = QUANTILE

    @classmethod
    def of(cls, given: Any, resid: Any = None, rng: Any = None) -> "Residuals":
        """Take the residuals of a model, or the user's own."""
        if (given is None) == (resid is None):
            raise ValueError("Give either a fitted model or resid=" + ("." if given is None else ", not both."))
        found = cls._of_model(given, rng) if isinstance(given, Fit) else cls._own(resid if given is None else given)
        if not (finite := np.isfinite(found.z)).all():
            warn(f"{np.sum(~finite):,} residuals are not finite, and are left out.", DataWarning)
            found = replace(found, z=found.z[finite], rows=found.rows[finite])
        if found.z.size < _FEWEST:
            raise DataError(f"A diagnostic needs at least {_FEWEST} finite residuals, but there are {found.z.size}.")
        return found

    @classmethod
    def _of_model(cls, model: Fit, rng: Any) -> "Residuals":
        rows, title = np.arange(model.N)[residual_rows(model)], QUANTILE
        if isinstance(model, GlmFit) and not has_distribution(model):
            z, title = model._residuals("deviance") / np.sqrt(model.dispersion), "Scaled deviance residuals"
        else:
            z = residuals(model, rng=rng).to_numpy()
        used = frequencies(model)[rows] > 0
        return cls(z[used], rows[used], model._frame.index, model, title)

    @classmethod
    def _own(cls, values: Any) -> "Residuals":
        try:
            z = np.asarray(values, float)
        except (TypeError, ValueError):
            z = np.empty(())
        if z.ndim != 1:
            raise TypeError(f"A fitted model or one column of residuals is needed, not this {type(values).__name__}.")
        index = values.index if isinstance(values, pd.Series) else pd.RangeIndex(z.size)
        return cls(z, np.arange(z.size), index, title="Residuals")


def has_distribution(model: Fit) -> bool:
    """Is there more to the model than a mean and a variance? A quasi-likelihood has no quantile residuals."""
    try:
        model._sample()
    except ValueError:
        return False
    return True


def frequencies(model: Fit) -> Floats:
    """Return how many residuals each row has. Weights that are not frequencies only leave out the rows of weight 0."""
    weights = model._frame.weights
    if weights is None:
        return np.ones(model.N)
    return weights if model._has_frequencies else (weights > 0).astype(float)


def text_table(frame: pd.DataFrame, digits: int = 4) -> str:
    """Lay out a table of numbers as R prints a matrix."""
    labels = [", ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in frame.index]
    return "\n".join(table(labels, {str(title): numbers(frame[title], digits) for title in frame}))
