"""The covariates that residuals are seen against, and the groups into which one or two of them split the residuals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import DataError, DataWarning, warn
from pygamlss.diagnostics._intervals import interval_labels, intervals, members
from pygamlss.diagnostics._sample import Residuals
from pygamlss.formulas import DataSource, Expression, Formula, caller_variables
from pygamlss.formulas._algebra import expand
from pygamlss.formulas._evaluator import Evaluator
from pygamlss.formulas._rows import aligned, as_node
from pygamlss.formulas._values import LOGICAL_LEVELS, Factor, Logical
from pygamlss.terms._expression import Name, Unary


@dataclass(frozen=True, eq=False)
class Given:
    """A covariate with a value for each residual, or NaN. The values of a factor number its `levels` from 0."""

    name: str
    values: Floats
    levels: tuple[str, ...] | None = None

    @classmethod
    def of(cls, sample: Residuals, xvar: Any, data: Any = None) -> "Given":
        """Take a column's name, an expression or an array. None is the index."""
        if xvar is None:
            return cls("index", np.arange(1.0, sample.z.size + 1))
        source, positions = _source(sample, data)
        if isinstance(xvar, str | Expression):
            node = as_node(xvar, source)
            name = node.name if isinstance(node, Name) else str(node)
            vector = Evaluator(source, caller_variables(), positions).column(node).value
        else:
            name = str(getattr(xvar, "name", None) or "x")
            vector = aligned(xvar, "xvar", source, positions, or_kept=True)
        values, levels = _numbered(vector, name)
        values = values[sample.rows]
        if not (known := np.isfinite(values)).any():
            raise DataError(f"xvar ({name}) has no finite value in the rows of the residuals.")
        if not known.all():
            warn(f"{np.sum(~known):,} residuals have no finite {name}, and are not shown against it.", DataWarning)
        return cls(name, np.where(known, values, np.nan), levels)


@dataclass(frozen=True, eq=False)
class Classes:
    """The intervals of a covariate, with their `ends`, or the levels of a factor; and the residuals in each."""

    name: str
    labels: list[str]
    ends: Floats | None
    masks: list[Any]

    @classmethod
    def of(cls, given: Given, n_inter: int, xcut_points: Any = None, overlap: float = 0, **rules: bool) -> "Classes":
        """Split a covariate. The `rules` are `right` of `members`, and `share_ties` of `intervals`."""
        x, known = given.values, ~np.isnan(given.values)
        if given.levels is not None:
            if xcut_points is not None:
                raise ValueError(f"xcut_points cannot cut {given.name}, which is a factor.")
            codes = np.unique(x[known])
            return cls(given.name, [given.levels[int(code)] for code in codes], None, [x == code for code in codes])
        ends = intervals(x[known], n_inter, xcut_points, overlap, share_ties=rules.get("share_ties", False))
        return cls(given.name, interval_labels(ends), ends, members(x, ends, right=rules.get("right", False)))

    @property
    def public(self) -> Any:
        """As R returns them: the ends, or the levels."""
        index = pd.Index(self.labels, name=self.name)
        return index if self.ends is None else pd.DataFrame(self.ends, index, ["lower", "upper"])


@dataclass(frozen=True, eq=False)
class Groups:
    """The cells of no, one or two covariates. The first covariate varies fastest."""

    classes: list[Classes]

    @classmethod
    def of(
        cls, sample: Residuals, xvar: Any, n_inter: Any, xcut_points: Any, overlap: Any, data: Any = None
    ) -> "Groups":
        """Split by what `Given.of` takes, or by the variables of a formula or a list of names."""
        if xvar is None:
            if xcut_points is not None or np.any(overlap) or np.any(np.not_equal(n_inter, 4)):
                raise ValueError("n_inter, xcut_points and overlap split a covariate: give xvar= too.")
            return cls([])
        listed = variables_in(sample, xvar)
        givens = [Given.of(sample, each, data) for each in listed or [xvar]]
        numeric = [each for each in givens if each.levels is None]
        if len(givens) > 2 or (len(numeric) > 1 and xcut_points is not None):
            raise ValueError("xvar can have one or two covariates, and with xcut_points only one that is numeric.")
        counts, shares = _for_each("n_inter", n_inter, givens), _for_each("overlap", overlap, givens)
        cuts = [xcut_points if each.levels is None or not numeric else None for each in givens]
        settings = zip(givens, counts, cuts, shares, strict=True)
        return cls([Classes.of(*each, share_ties=bool(listed)) for each in settings])

    @property
    def index(self) -> pd.Index:
        if len(self.classes) < 2:
            return pd.Index(self.classes[0].labels, name=self.classes[0].name) if self.classes else pd.Index(["all"])
        first, second = self.classes
        return pd.MultiIndex.from_product([second.labels, first.labels], names=[second.name, first.name]).swaplevel()

    @property
    def public(self) -> Any:
        found = [each.public for each in self.classes]
        return found if len(found) > 1 else found[0] if found else None

    def split(self, values: Floats) -> list[Floats]:
        cells = product(*(each.masks for each in reversed(self.classes)))
        return [values[np.logical_and.reduce(masks)] if masks else values for masks in cells]


def variables_in(sample: Residuals, xvar: Any) -> list[Any]:
    """Return the variables of a formula such as "~x * g", or of a list of names; and nothing for anything else."""
    if isinstance(xvar, list | tuple) and 0 < len(xvar) < sample.z.size and all(isinstance(x, str) for x in xvar):
        return list(xvar) if len(xvar) < len(sample.index) else []
    written = isinstance(xvar, str) and xvar.lstrip().startswith("~")
    if not (written or isinstance(xvar, Formula) or (isinstance(xvar, Unary) and xvar.operator == "~")):
        return []
    formula = Formula(xvar)
    found = list(dict.fromkeys(each for term in expand(formula.right, None).terms for each in term.variables))
    if formula.response is not None or not found:
        raise ValueError(f"The formula of xvar has covariates and no response, as in '~age * sex'; not '{formula}'.")
    return found


def one_covariate(sample: Residuals, xvar: Any) -> Given:
    """Return the covariate of a diagnostic that takes only one."""
    if len(listed := variables_in(sample, xvar)) > 1:
        raise ValueError(f"xvar must be one covariate here, not {len(listed)}.")
    return Given.of(sample, listed[0] if listed else xvar)


def _source(sample: Residuals, data: Any) -> tuple[DataSource, Positions | None]:
    if sample.model is None:
        source = DataSource(data)
        if source.rows not in (None, len(sample.index)):
            raise DataError(f"The data have {source.rows:,} rows, but there are {len(sample.index):,} residuals.")
        source.rows = len(sample.index)
        return source, None
    if data is not None:
        raise ValueError("data= holds the covariates of plain residuals. A model has its own.")
    return DataSource(sample.model._frame.source), sample.model._frame.positions


def _numbered(vector: Any, name: str) -> tuple[Floats, tuple[str, ...] | None]:
    if isinstance(vector, Factor):
        return np.where(vector.codes < 0, np.nan, vector.codes), vector.levels
    if isinstance(vector, Logical):
        return vector.values, LOGICAL_LEVELS
    if not isinstance(vector, np.ndarray):
        raise DataError(f"xvar ({name}) must be one column.")
    return vector, None


def _for_each(name: str, setting: Any, givens: Sequence[Given]) -> list[Any]:
    values = list(setting) if np.ndim(setting) else [setting] * len(givens)
    if len(values) != len(givens):
        raise ValueError(f"{name} must be one number, or one for each of the {len(givens)} covariates.")
    return values
