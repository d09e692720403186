"""ga(): several of mgcv's smooths as one term, whose lambdas are chosen together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import UnusedArgumentWarning, did_you_mean, warn
from pygamlss._linalg import eigh, unit_scale
from pygamlss.terms._block import Block
from pygamlss.terms._expression import Call, Expression, Unary, call, unary
from pygamlss.terms._kinds import SMOOTH_KINDS, Input, Plan, Reader
from pygamlss.terms._limits import check_columns, check_values
from pygamlss.terms._margins import Levels, dense
from pygamlss.terms._mgcv import MGCV_SMOOTHS, read_sp, with_settings
from pygamlss.terms._penalty import Several
from pygamlss.terms._settings import choice, flag, number
from pygamlss.terms._smooth import Grouping, Part, Smooth, Solved
from pygamlss.terms._tensor import Product, Unpenalised, given_lambdas, lambdas_of, row_products

_DEFAULTS = {"method": "GCV.Cp", "gamma": 1, "select": False, "knots": None, "sp": None, "optimizer": None}
_METHODS = ("GCV.Cp", "REML", "ML", "GACV.Cp", "P-REML", "P-ML")
_REDUNDANT = 1e-12  # an eigenvalue of the linear terms' scaled X'X, relative to the largest


class Member(NamedTuple):
    """One term inside ga(): its first column there, and its variables among those of ga()."""

    smooth: Smooth
    first: int
    variables: slice


@dataclass(frozen=True, eq=False)
class Additive(Smooth):
    """A constant column, and then the members' columns. The one part holds all their parts, in order."""

    members: tuple[Member, ...]

    def blocks(self, *variables: Any) -> Sequence[Block]:
        rows = len(variables[0].codes if isinstance(variables[0], Grouping) else variables[0])
        blocks = [Block(None, None, self.width)]
        for smooth, first, own in self.members:
            for block in smooth.blocks(*variables[own]):
                start = np.zeros(rows, np.int32) if block.start is None else block.start
                blocks.append(Block(start + np.int32(first), block.values, self.width))
        return blocks

    def details(self, solved: Solved) -> Mapping[str, Any]:
        return {"sp": np.exp(solved.states[0])}


def ga_control(
    *,
    method: str | None = None,
    gamma: float | None = None,
    select: bool | None = None,
    knots: Mapping[str, Sequence[float]] | None = None,
    sp: Sequence[float] | None = None,
    optimizer: Any = None,
) -> dict[str, Any]:
    """Collect settings for ``ga(control=)``. R: ``ga.control``. `ga` describes them, and takes them directly too.

    Examples
    --------
    >>> pg.ga_control(select=True)
    {'select': True}
    """
    return {name: value for name, value in locals().items() if value is not None}


def ga(formula: Expression, control: Mapping[str, Any] | None = None, **settings: Any) -> Expression:
    """Several of mgcv's smooths whose lambdas are chosen together, as a term object. R: ``ga`` of gamlss.add.

    Parameters
    ----------
    formula
        A sum of `s`, `te`, `ti` and linear terms.
    control
        From `ga_control`.
    **settings
        ``select``, ``knots`` and ``sp``, as in `gam`. As in R, the lambdas are always chosen by GCV, so another
        ``method`` or a ``gamma`` only gives a warning.

    Examples
    --------
    >>> print(pg.ga(pg.s("x") + pg.s("z"), select=True))
    ga(~s(x) + s(z), select = TRUE)
    """
    if not isinstance(formula, Expression):
        raise TypeError(f"ga() takes term objects, as in ga(s('x') + s('z')), not {formula!r}.")
    given = ({} if control is None else {"control": control}) | ga_control(**settings)
    return call("ga", formula if _is_formula(formula) else unary("~", formula), **given)


def _is_formula(node: Expression) -> bool:
    return isinstance(node, Unary) and node.operator == "~"


def _settings(arguments: Mapping[str, Expression], reader: Reader) -> dict[str, Any]:
    helpers = dict.fromkeys(("ga.control", "ga_control"), ga_control)
    direct = {name: reader.constant(node, helpers) for name, node in arguments.items()}
    control = direct.pop("control", None) or {}
    if not isinstance(control, Mapping):
        raise TypeError(f"control must come from ga.control(), not be {control!r}")
    for name in (*control, *direct):
        if name not in _DEFAULTS:
            raise TypeError(f"the setting {name!r} is not offered.{did_you_mean(name, _DEFAULTS)}")
        if name in control and name in direct:
            raise TypeError(f"{name} is given both directly and in control")
    settings = _DEFAULTS | dict(control) | direct
    choice("method", settings["method"], _METHODS)
    number("gamma", settings["gamma"], 0, above=True)
    # R's ga() gives these to mgcv when it sets the term up, but not when it fits it.
    if idle := [name for name in ("method", "gamma", "optimizer") if settings[name] != _DEFAULTS[name]]:
        warn(
            f"{' and '.join(idle)} can have no effect: as in R, ga() always chooses its lambdas by GCV. For REML, "
            'write the smooths without ga(), or give gamlss(smoothing="REML").',
            UnusedArgumentWarning,
        )
    return settings


def _plan(node: Call, reader: Reader) -> Plan:
    arguments, _ = reader.arguments(node, ga)
    formula = arguments.pop("formula")
    if not _is_formula(formula):
        raise TypeError("the first argument must be a formula, as in ga(~s(x))")
    settings = _settings(arguments, reader)
    select = flag("select", settings["select"])
    intercept, terms = reader.terms(formula.children[0])
    if not terms:
        raise ValueError("the formula has no term")
    plans = []
    for term in terms:
        smooth = next((x for x in term if isinstance(x, Call) and x.function in SMOOTH_KINDS), None)
        if smooth is None:
            plans.append(Plan([Input(x, "any") for x in term], _linear))
        elif smooth.function not in MGCV_SMOOTHS or len(term) > 1:
            raise ValueError(f"{':'.join(map(str, term))} cannot stand here: only s(), te(), ti() and linear terms can")
        else:
            plans.append(reader.plan(with_settings(smooth, knots=settings["knots"], select=select)))

    def build(*values: Any) -> Additive:
        members, width, used = [], 1, 0
        for plan in plans:
            own = slice(used, used + len(plan.inputs))
            members.append(Member(plan.build(*values[own]), width, own))
            width, used = width + members[-1].smooth.width, own.stop
            check_columns(width)
        part = _joined(members, width, intercept, read_sp(settings["sp"]))
        return Additive(tuple(members), width=width, parts=(part,), counted_df=1, orthogonal=False)

    return Plan([each for plan in plans for each in plan.inputs], build)


def _linear(*variables: Any) -> Product:
    """Return a linear term, with a column for each combination of levels, as its independent centred directions."""
    margins = [Levels().block(x) for x in variables]
    check_columns(width := math.prod(each.width for each in margins))
    check_values(margins[0].rows, width)
    columns = np.sum([dense(each) for each in row_products(margins)], axis=0)
    centred = columns - columns.mean(axis=0)
    scale = unit_scale(centred.T @ centred)
    values, vectors = eigh(centred.T @ centred * scale * scale[:, None])
    null = (vectors * scale[:, None])[:, values > _REDUNDANT * values[-1]]
    parts, count = (Part(null, null[:, :0], Unpenalised()),), len(variables)
    return Product((Levels(),) * count, (1,) * count, width=len(null), parts=parts)


def _joined(members: Sequence[Member], width: int, intercept: bool, sp: Sequence[float | None] | None) -> Part:
    nulls, spaces, components = [np.eye(width, int(intercept))], [np.eye(width, 0)], []
    given: list[float | None] = []
    for smooth, first, _ in members:
        for part in smooth.parts:
            rows, before = (first + part.first, width - first - part.columns.stop), sum(x.shape[1] for x in spaces)
            nulls.append(np.pad(part.null_space, (rows, (0, 0))))
            spaces.append(np.pad(np.eye(smooth.width) if smooth.sparse else part.penalised_space, (rows, (0, 0))))
            components += [(before, each) for each in (part.penalty.linear.components if part.penalty.linear else ())]
            given += lambdas_of(part.penalty)
    penalised = np.hstack(spaces)
    padded: tuple[Floats, ...] = tuple(np.pad(x, (at, penalised.shape[1] - at - len(x))) for at, x in components)
    chosen = tuple(a if a is not None else b for a, b in zip(given, given_lambdas(sp, len(given)), strict=True))
    return Part(np.hstack(nulls), penalised, Several(padded, chosen, "GCV") if padded else Unpenalised())


SMOOTH_KINDS["ga"] = _plan
