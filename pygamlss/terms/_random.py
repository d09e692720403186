"""Random effects: random() and re()."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pygamlss._arrays import Codes, Floats
from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss.terms._block import Block
from pygamlss.terms._expression import Call, Chain, Constant, Expression, Unary, call, var
from pygamlss.terms._kinds import SMOOTH_KINDS, BySignature, Input, Plan, Reader
from pygamlss.terms._limits import check_values
from pygamlss.terms._nested import Covariances, Tier
from pygamlss.terms._penalty import Penalty, Ridge
from pygamlss.terms._settings import number
from pygamlss.terms._smooth import Grouping, Smooth, Solved, Variable, whole_part

_OPTIMISER_SETTINGS = ("opt", "maxIter", "msMaxIter", "niterEM", "tolerance", "msTol", "numIter", "returnObject")
_MAX_EFFECTS = 50  # their covariance has half as many entries as the square of this
_MAX_COMBINATIONS = 2**53  # they are numbered, and a saved model keeps the numbers as doubles
_FORMS = "re(g), re(random = ~x | g), re(random = ~1 | a/b) or re(random = list(a = ~1, b = pdDiag(~x)))"


class Request(NamedTuple):
    """One tier as it was written. The numbers are positions among the term's variables."""

    name: str
    factors: tuple[int, ...]  # whose combinations are the groups
    intercept: bool
    slopes: tuple[tuple[int, ...], ...]  # each is a product of variables
    correlated: bool


@dataclass(frozen=True, eq=False)
class Effects:
    """One tier, frozen.

    Attributes
    ----------
    keys
        The combination of levels of each group, ascending.
    scaling
        The stored columns are the written ones times this. It centres and scales slopes, for the sake of the search.
    """

    request: Request
    tier: Tier
    keys: np.ndarray
    labels: list[str]
    names: list[str]
    scaling: Floats


@dataclass(frozen=True, eq=False)
class RandomEffects(Smooth):
    effects: tuple[Effects, ...]  # from the innermost tier out

    @property
    def from_outline(self) -> bool:
        return True

    def blocks(self, *variables: Any) -> Sequence[Block]:
        return [self._block(each, variables) for each in self.effects]

    def _block(self, effects: Effects, variables: Sequence[Any]) -> Block:
        groups = _groups(effects.keys, _keys(effects.request, variables))
        values: Any = _columns(effects.request, variables)[0] @ effects.scaling if effects.request.slopes else None
        if groups.min(initial=0) < 0:  # a new group has no effect
            values = (1.0 if values is None else values) * (groups >= 0)[:, None]
        return Block(
            (effects.tier.first + np.maximum(groups, 0) * effects.tier.size).astype(np.int32), values, self.width
        )

    def details(self, solved: Solved) -> Mapping[str, Any]:
        penalty, (state,), ranef, covariance = self.parts[0].penalty, solved.states, {}, {}
        relative = penalty.covariances(state) if isinstance(penalty, Covariances) else [np.exp(-state)[None]]
        for each, spread in zip(self.effects[::-1], relative[::-1], strict=True):
            name, values = each.request.name, solved.coefficients[each.tier.columns] @ each.scaling.T
            ranef[name] = pd.DataFrame(values, pd.Index(each.labels, name=name), each.names)
            covariance[name] = pd.DataFrame(
                solved.variance * each.scaling @ spread @ each.scaling.T, each.names, each.names
            )
        if len(self.effects) > 1:
            return {"ranef": ranef, "covariance": covariance}
        (table,), (matrix,) = ranef.values(), covariance.values()
        scalar = {"coef": table.iloc[:, 0], "sigb2": matrix.iloc[0, 0]} if matrix.size == 1 else {}
        return {"ranef": table, "covariance": matrix} | scalar


def _keys(request: Request, variables: Sequence[Grouping]) -> np.ndarray:
    """Number each row's combination of levels, or give -1 if one of them is new."""
    keys = np.zeros(1, np.int64)
    for factor in (variables[j] for j in request.factors):
        keys = np.where((keys < 0) | (factor.codes < 0), -1, keys * len(factor.levels) + factor.codes)
    return keys


def _groups(known: np.ndarray, keys: np.ndarray) -> Codes:
    if known[-1] == known.size - 1:
        return np.where(keys < known.size, keys, -1).astype(np.int32)
    groups = np.searchsorted(known, keys).clip(max=known.size - 1)
    return np.where(known[groups] == keys, groups, -1).astype(np.int32)


def _columns(request: Request, variables: Sequence[Variable], texts: Sequence[str] = ()) -> tuple[Floats, list[str]]:
    """Return the columns that vary by group, with treatment contrasts for a factor, and their names."""
    grouping = variables[request.factors[0]]
    assert isinstance(grouping, Grouping)
    found = [("(Intercept)", np.ones(grouping.codes.size))] * request.intercept

    def own(j: int) -> list[tuple[str, Floats]]:
        x, text = variables[j], texts[j] if texts else ""
        if isinstance(x, Grouping):
            return [(text + level, (x.codes == k) * 1.0) for k, level in enumerate(x.levels) if k or not found]
        return [(text, x)] if x.ndim == 1 else [(f"{text}{k + 1}", column) for k, column in enumerate(x.T)]

    for product in request.slopes:
        found += reduce(lambda left, right: [(f"{a}:{b}", x * y) for b, y in right for a, x in left], map(own, product))
    return np.column_stack([x for _, x in found]), [name for name, _ in found]


def _check_size(request: Request, variables: Sequence[Any]) -> None:
    widths = [len(x.levels) if isinstance(x, Grouping) else math.prod(x.shape[1:]) for x in variables]
    if math.prod(widths[j] for j in request.factors) > _MAX_COMBINATIONS:
        raise ValueError(f"{request.name} has too many combinations of levels. Give its groups as one column")
    if (size := sum(math.prod(widths[j] for j in product) for product in request.slopes)) > _MAX_EFFECTS:
        raise ValueError(f"each group of {request.name} would have {size:,} slopes, and the limit is {_MAX_EFFECTS}")
    check_values(len(variables[request.factors[0]].codes), size)


def _frozen(requests: Sequence[Request], variables: Sequence[Any], texts: Sequence[str]) -> tuple[Effects, ...]:
    """Freeze the tiers, which are given from the innermost out."""
    found, first = [], 0
    for request in requests:
        _check_size(request, variables)
    keys = [_keys(request, variables) for request in requests]
    distinct = [np.flatnonzero(np.bincount(x)) if x.max() <= x.size else np.unique(x) for x in keys]
    for j, (request, known) in enumerate(zip(requests, distinct, strict=True)):
        if known.size < 2:
            raise ValueError(f"{request.name} has a single level, and a random effect needs more")
        levels = [variables[k].levels for k in request.factors]
        codes = np.unravel_index(known, [len(each) for each in levels])
        named = (np.array(a, object)[b].tolist() for a, b in zip(levels, codes, strict=True))
        labels = list(map("/".join, zip(*named, strict=True)))
        columns, names = _columns(request, variables, texts)
        parents = None
        if j + 1 < len(requests):
            parents = np.zeros(known.size, np.intp)
            parents[_groups(known, keys[j])] = _groups(distinct[j + 1], keys[j + 1])
        tier = Tier(first, known.size, len(names), parents, request.correlated)
        found.append(Effects(request, tier, known, labels, names, _scaling(columns, request, names)))
        first += tier.groups * tier.size
    return tuple(found)


def _scaling(columns: Floats, request: Request, names: Sequence[str]) -> Floats:
    scaling = np.eye(len(names))
    if request.intercept and request.correlated:  # only then does the model not depend on the origin
        scaling[0, 1:] = -columns[:, 1:].mean(axis=0)
    sizes = np.sqrt(np.mean((columns @ scaling) ** 2, axis=0))
    if np.any(flat := sizes <= 1e-12 * np.abs(columns).max(axis=0)):
        raise ValueError(f"{names[int(np.argmax(flat))]} does not vary, so it can have no random slope")
    return scaling / sizes


def _smooth(effects: tuple[Effects, ...], penalty: Penalty | None, counted_df: float) -> RandomEffects:
    width = effects[-1].tier.first + effects[-1].tier.columns.size
    if penalty is None:
        plain = len(effects) == 1 and effects[0].tier.size == 1
        penalty = Ridge(width) if plain else Covariances(tuple(each.tier for each in effects))
    parts = (whole_part(width, penalty),)
    return RandomEffects(effects, width=width, parts=parts, counted_df=counted_df, orthogonal=False, sparse=True)


def random_intercepts(
    x: Grouping, df: float | None = None, lambda_: float | None = None, start: float | None = None
) -> RandomEffects:
    effects = _frozen([Request("level", (0,), True, (), True)], [x], [""])
    if df is not None and lambda_ is not None:
        warn("random() has lambda, so df can have no effect.", UnusedArgumentWarning)
    penalty = Ridge(
        size=effects[0].tier.groups,
        lambda_=None if lambda_ is None else number("lambda", lambda_, 0, above=True),
        target_edf=None if df is None else number("df", df, 0, effects[0].tier.groups),
        start=None if start is None else number("start", start, 0, above=True),
    )
    return _smooth(effects, penalty, 0)


def independent_effects(variables: Sequence[Variable], texts: Sequence[str], sp: float | None, label: str) -> Smooth:
    """Return mgcv's random effects: one for each combination of the factors, times the numeric variables."""
    factors = tuple(j for j, x in enumerate(variables) if isinstance(x, Grouping))
    slope = tuple(j for j in range(len(variables)) if j not in factors)
    request = Request(":".join(texts[j] for j in factors), factors, not slope, (slope,) * bool(slope), True)
    (effects,) = _frozen([request], variables, texts)
    scaling = 1 / np.abs(_columns(request, variables)[0]).max(keepdims=True)  # this makes lambda mgcv's sp
    smooth = _smooth((replace(effects, scaling=scaling),), Ridge(effects.tier.groups, lambda_=sp), 0)
    return replace(smooth, parts=(replace(smooth.parts[0], label=label),))


def _re_signature(
    fixed: Any = None,
    random: Any = None,
    correlation: Any = None,
    method: Any = "ML",
    level: Any = None,
    **control: Any,
) -> None:
    """R's arguments of re()."""


def _plan_re(node: Call, reader: Reader) -> Plan:
    arguments, _ = reader.arguments(node, _re_signature)
    fixed, written = arguments.pop("fixed", None), arguments.pop("random", None)
    if written is None and fixed is not None and (_right_side(fixed) is None or _is_bar(_right_side(fixed))):
        fixed, written = None, fixed
    if written is None:
        raise TypeError(f"write {_FORMS}")
    if fixed is not None and _right_side(fixed) != Constant(1):
        raise ValueError(f"write the terms of fixed = {fixed} in the parameter's own formula, which gives the same fit")
    for name, value in arguments.items():
        if name in _OPTIMISER_SETTINGS:
            warn(f"re() does not call lme(), so {name} can have no effect.", UnusedArgumentWarning)
        elif name == "method" and reader.constant(value) != "ML":
            raise ValueError('method must be "ML". gamlss(smoothing="REML") chooses variances by REML')
        elif name != "method":
            hint = {"level": " predict(exclude=) leaves a term out.", "correlation": " Residuals are independent."}
            raise TypeError(f"the argument {name!r} is not offered.{hint.get(name, '')}")

    inputs: dict[Input, int] = {}
    requests: list[Request] = []
    for factors, effects, correlated in _tiers(written, reader):
        intercept, terms = reader.terms(effects)
        if not intercept and not terms:
            raise ValueError(f"nothing varies by {factors[-1]}")
        numbers = tuple(inputs.setdefault(Input(x, "group"), len(inputs)) for x in factors)
        slopes = tuple(tuple(inputs.setdefault(Input(x, "any"), len(inputs)) for x in term) for term in terms)
        requests.insert(0, Request("/".join(map(str, factors)), numbers, intercept, slopes, correlated))
    texts = [each.node.text for each in inputs]
    return Plan(list(inputs), lambda *variables: _smooth(_frozen(requests, variables, texts), None, 1))


def _right_side(node: Expression) -> Expression | None:
    return node.operand if isinstance(node, Unary) and node.operator == "~" else None


def _is_bar(node: Expression | None) -> bool:
    return isinstance(node, Chain) and node.operators in (("|",), ("||",))


def _tiers(written: Expression, reader: Reader) -> list[tuple[tuple[Expression, ...], Expression, bool]]:
    """Return, from the outermost tier in: the factors of its groups, its effects, and whether they are correlated."""
    if isinstance(written, Call) and written.function == "list":
        found = []
        for j, entry in enumerate(written.arguments):
            kind = entry.function if isinstance(entry, Call) and len(entry.arguments) == 1 else None
            effects = _right_side(entry.children[0] if kind in ("pdDiag", "pdSymm", "pdLogChol") else entry)
            if effects is None or not written.names[j]:
                raise TypeError(f"cannot read {entry}: write {_FORMS}")
            found.append((tuple(map(var, written.names[: j + 1])), effects, kind != "pdDiag"))
        return found
    right = _right_side(written) if _right_side(written) is not None else written
    if not _is_bar(right) and right is not written:
        raise TypeError(f"{written} names no grouping: write {_FORMS}")
    assert right is not None
    effects, grouping = right.children if _is_bar(right) else (Constant(1), right)
    nested = reader.terms(grouping)[1]
    if not nested or any(not set(outer) < set(inner) for outer, inner in pairwise(nested)):
        raise ValueError(f"the groups of {grouping} are not nested. Give each crossed factor its own re()")
    return [(factors, effects, not (isinstance(right, Chain) and right.operators == ("||",))) for factors in nested]


def random(
    x: str | Expression, df: float | None = None, lambda_: float | None = None, start: float | None = None
) -> Expression:
    """A random intercept for each level of `x`, as a term object. R: ``random``.

    Parameters
    ----------
    df, lambda_
        The effective degrees of freedom, or the ratio of the residual variance to the effects'. By default maximum
        likelihood chooses, searching from the lambda `start`.

    Examples
    --------
    >>> print(pg.Formula("y", pg.random("site", df=4)))
    y ~ random(site, df = 4)
    """
    given = {"df": df, "lambda_": lambda_, "start": start}
    return call("random", var(x) if isinstance(x, str) else x, **{k: v for k, v in given.items() if v is not None})


def re(random: str | Expression) -> Expression:
    """Random effects, as a term object. R: ``re``.

    Parameters
    ----------
    random
        The name of a grouping column, for random intercepts; or an expression such as ``x | g`` or ``1 | a / b``.

    Examples
    --------
    >>> print(pg.re("id") + pg.re(pg.var("age") | pg.var("site")))
    re(id) + re(random = ~age | site)
    """
    if isinstance(random, str):
        return call("re", var(random))
    return call("re", random=Unary("~", random) if _is_bar(random) else random)


SMOOTH_KINDS["random"] = BySignature(random_intercepts, {"x": "group"})
SMOOTH_KINDS["re"] = _plan_re
