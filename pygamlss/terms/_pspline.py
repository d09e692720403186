"""What the P-spline terms share: their knots, and the reading of their arguments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pygamlss._arrays import Floats
from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss._ext.design import MAX_DEGREE
from pygamlss.terms._block import Block
from pygamlss.terms._bspline import BSplines, count_distinct, difference_spaces
from pygamlss.terms._controls import Settings
from pygamlss.terms._penalty import Ridge
from pygamlss.terms._rules import UNIT_VARIANCE, Searched
from pygamlss.terms._settings import choice, flag, number, whole
from pygamlss.terms._smooth import Part, Smooth, Solved

METHODS = ("ML", "GAIC", "GCV")
MAX_INTERVALS = 2000
_FEW_ROWS, _FEW_ROWS_INTERVALS = 99, 10


@dataclass(frozen=True, eq=False)
class PSpline(Smooth):
    basis: BSplines
    method: str

    @property
    def from_outline(self) -> bool:
        return self.basis.from_range

    def blocks(self, *variables: Any) -> Sequence[Block]:
        return [replace(self.basis.block(*variables), sums_to_one=True)]

    def details(self, solved: Solved) -> Mapping[str, Any]:
        knots, trim = self.basis.knots, self.basis.degree - 1
        coefficients = solved.coefficients + solved.constant  # B-splines sum to one
        return {"coef": coefficients, "method": self.method, "knots": knots[trim : knots.size - trim].copy()}


def distinct_values(x: Floats, enough: int, least: int = 2) -> int:
    """Count the distinct values up to `enough`, and refuse fewer than `least`."""
    if (distinct := count_distinct(x, max(enough, least))) < least:
        found = "a single distinct value" if distinct == 1 else f"{distinct} distinct values"
        raise ValueError(f"x has {found}, and this smooth needs at least {least}")
    return distinct


def degree_of(settings: Settings) -> int:
    return whole("degree", settings.get("degree", 3), 1, MAX_DEGREE)


def intervals_of(settings: Settings, x: Floats, few_rows: int = _FEW_ROWS, by_values: bool = True) -> int:
    """Return ``inter``, which R lowers for few rows and, with `by_values`, to the number of distinct values."""
    inter = whole("inter", settings.get("inter", 20), 1, MAX_INTERVALS)
    wanted = _FEW_ROWS_INTERVALS if x.size < few_rows else inter
    distinct = distinct_values(x, wanted)
    intervals = min(wanted, distinct) if by_values else wanted
    if intervals != settings.get("inter", intervals):
        cause = f"{distinct} distinct values" if intervals < wanted else f"fewer than {few_rows} rows"
        message = f"{settings.kind}() uses {intervals} intervals, not inter = {inter}, for {cause}, as R does."
        warn(message, UnusedArgumentWarning)
    return intervals


def basis_of(settings: Settings, x: Floats, by_values: bool = True, least_order: int = 0) -> tuple[BSplines, int]:
    """Return the B-splines that the settings ask for, and the order of the differences."""
    intervals = intervals_of(settings, x, by_values=by_values)
    basis = BSplines.over(x, intervals, degree_of(settings), flag("quantiles", settings.get("quantiles", False)))
    return basis, whole("order", settings.get("order", 2), least_order, basis.size - 1)


def edf_for(df: Any, x: Floats, size: int, least: int, uncounted: int = 2) -> float | None:
    """Return the edf that `df` asks for, which leaves out `uncounted` of them, if the basis and x can reach it."""
    if df is None:
        return None
    return uncounted + number("df", df, max(least - uncounted, 0), count_distinct(x, size) - uncounted)


def rule_of(
    settings: Settings,
    lambda_: Any,
    edf: float | None,
    max_edf: float | None = None,
    methods: Sequence[str] = METHODS,
) -> dict[str, Any]:
    """Return the fields of a `Ridge` that say how lambda is chosen, and warn of arguments that others overrule."""
    method, start = choice("method", settings.get("method", "ML"), methods), settings.get("start")
    if lambda_ is not None:
        settings.unused("has lambda", "method", "k", df=edf, max_df=max_edf)
    elif edf is not None:
        settings.unused("has df", "method", "k", max_df=max_edf)
    elif method not in ("GAIC", "GCV"):
        settings.unused(f'has method = "{method}", and not GAIC or GCV', "k")
    return {
        "method": method,
        "k": number("k", settings.get("k", 2), 0, above=True),
        "lambda_": None if lambda_ is None else number("lambda", lambda_, 0),
        "target_edf": edf,
        "max_edf": max_edf,
        "start": None if start is None else number("start", start, 0, above=True),
    }


def difference_part(basis: BSplines, order: int, rule: Mapping[str, Any]) -> Part:
    """Return the part that penalises the differences of the coefficients."""
    size = basis.size - order
    penalty = Searched(size, order=order, **rule) if rule.get("method") in UNIT_VARIANCE else Ridge(size, **rule)
    return Part(*difference_spaces(basis.size, order), penalty)


def with_line(basis: BSplines, order: int, rule: Mapping[str, Any]) -> PSpline:
    """Return the plain P-spline, whose straight line R lists among the coefficients."""
    parts = (difference_part(basis, order, rule),)
    return PSpline(basis, rule["method"], width=basis.size, parts=parts, linear=basis.line, counted_df=2)
