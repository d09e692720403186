"""pvc(): a coefficient that varies smoothly, or a P-spline for each level of a factor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.terms._block import Block
from pygamlss.terms._controls import Settings, column, register, same_control, term_object
from pygamlss.terms._expression import Expression
from pygamlss.terms._limits import check_columns
from pygamlss.terms._pb import pb_control
from pygamlss.terms._pspline import PSpline, basis_of, difference_part, edf_for, rule_of, with_line
from pygamlss.terms._smooth import Grouping, Solved, Variable


@dataclass(frozen=True, eq=False)
class VaryingCoefficient(PSpline):
    """A spline of x, times ``by`` less its mean in the fit."""

    centre: float

    @property
    def from_outline(self) -> bool:
        return False  # the centre is a mean

    def blocks(self, *variables: Any) -> Sequence[Block]:
        x, by = variables
        block = self.basis.block(x)
        return [replace(block, values=block.values * (by - self.centre)[:, None])]

    def details(self, solved: Solved) -> Mapping[str, Any]:
        return {**super().details(solved), "centre": self.centre}


@dataclass(frozen=True, eq=False)
class SplineByLevel(PSpline):
    """The same B-splines once for each level, side by side."""

    def blocks(self, *variables: Any) -> Sequence[Block]:
        x, by = variables
        if not isinstance(by, Grouping):
            raise TypeError('pvc() by a factor is not a function of numbers. Use predict(type="terms").')
        block = self.basis.block(x)
        assert block.start is not None
        return [Block((block.start + by.codes * self.basis.size).astype(np.int32), block.values, self.width)]

    def details(self, solved: Solved) -> Mapping[str, Any]:
        found, levels = super().details(solved), [part.label for part in self.parts]
        table = pd.DataFrame(found["coef"].reshape(len(levels), -1).T, columns=levels)
        return {**found, "coef": table, "edf_by_level": pd.Series(solved.edf, levels)}


def _each_level(name: str, value: Any, count: int) -> list[Any]:
    if isinstance(value, list) and len(value) != count:
        raise ValueError(f"{name} must be one number, or one for each of the {count} levels of by")
    return value if isinstance(value, list) else [value] * count


def _pvc(settings: Settings, x: Floats, df: Any = None, lambda_: Any = None, by: Variable | None = None) -> PSpline:
    basis, order = basis_of(settings, x)
    if by is None:
        return with_line(basis, order, rule_of(settings, lambda_, edf_for(df, x, basis.size, order, 0)))
    if isinstance(by, Grouping):
        count, parts = len(by.levels), []
        check_columns(count * basis.size)
        each = zip(by.levels, _each_level("df", df, count), _each_level("lambda", lambda_, count), strict=True)
        for j, (level, own_df, own_lambda) in enumerate(each):
            edf = None if own_df is None else edf_for(own_df, x[by.codes == j], basis.size, order, 0)
            rule = rule_of(settings, own_lambda, edf)
            alone = rule["method"] == "ML" and edf is None and own_lambda is None  # R then fits each level by itself
            parts.append(
                replace(difference_part(basis, order, rule), first=j * basis.size, label=level, own_rows=alone)
            )
        return SplineByLevel(basis, rule["method"], width=count * basis.size, parts=tuple(parts), counted_df=count - 1)
    if by.ndim > 1 or not np.ptp(by):
        raise ValueError("by must be a factor, or one numeric column that varies")
    rule = rule_of(settings, lambda_, edf_for(df, x, basis.size, order))
    part, centre = difference_part(basis, order, rule), float(by.mean())
    return VaryingCoefficient(
        basis, rule["method"], centre, width=basis.size, parts=(part,), counted_df=1, orthogonal=False
    )


def pvc(
    x: str | Expression,
    df: float | Sequence[float] | None = None,
    lambda_: float | Sequence[float] | None = None,
    by: str | Expression | None = None,
    control: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Expression:
    """A varying coefficient, as a term object. R: ``pvc``.

    Parameters
    ----------
    by
        A number, less its mean, is multiplied by a P-spline of `x`. A factor gets a P-spline for each level.
    df
        With a numeric `by`, the degrees of freedom on top of the straight line. Otherwise, as in R, all those of
        each spline. A factor may have one for each level.
    lambda_, control, **settings
        As for `pb`. A factor may have a lambda for each level.

    Examples
    --------
    >>> pg.pvc("age", by="sex")
    pvc(age, by = sex)
    """
    return term_object("pvc", x, pb_control(**settings), df=df, lambda_=lambda_, by=column(by), control=control)


pvc_control = same_control(pb_control, "pvc")
register("pvc", _pvc, pvc_control, {"x": "number", "by": "any"})
