"""s(), te() and ti(): the arguments of mgcv's smooths."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import DataWarning, UnusedArgumentWarning, warn
from pygamlss._linalg import one_blas_thread
from pygamlss.terms._block import Block
from pygamlss.terms._expression import Call, Constant, Expression, call, var
from pygamlss.terms._kinds import SMOOTH_KINDS, Input, Plan, Reader
from pygamlss.terms._margins import Margin, adaptive_weights, cubic, levels, p_spline
from pygamlss.terms._pspline import MAX_INTERVALS
from pygamlss.terms._random import independent_effects
from pygamlss.terms._settings import choice, flag, number, whole
from pygamlss.terms._smooth import Grouping, Smooth, Variable
from pygamlss.terms._tensor import Options, Spaces, given_lambdas, product, single_spaces, tensor_spaces
from pygamlss.terms._thin_plate import thin_plate

MGCV_SMOOTHS = ("s", "te", "ti")
_BASES = ("tp", "cr", "cc", "ps", "re", "ad")
_MAX_COEFFICIENTS = 5000
_NOT_OFFERED = ("xt", "id", "pc")
Knots = Mapping[str, Sequence[float]]


def s(
    *variables: str | Expression,
    k: int | None = None,
    fx: bool | None = None,
    bs: str | None = None,
    m: int | Sequence[int] | None = None,
    by: str | Expression | None = None,
    sp: float | Sequence[float] | None = None,
    knots: Knots | None = None,
    select: bool | None = None,
) -> Expression:
    """A smooth of one or more variables, as a term object. R: ``s`` of mgcv.

    Parameters
    ----------
    *variables
        Column names or expressions.
    k
        The size of the basis: by default 10, or 30 for two variables, or 40 for "ad".
    fx
        Leave the smooth unpenalised.
    bs
        "tp" (the default), a thin plate spline; "cr", a cubic spline; "cc", a cyclic one; "ps", a P-spline; "ad", an
        adaptive one; or "re", random effects.
    m
        The order of the penalty for "tp", those of the basis and the penalty for "ps", or the lambdas of "ad".
    by
        A factor, for a smooth at each level (but the first, if it is ordered); or a number that multiplies the smooth.
    sp
        The smoothing parameters, on mgcv's scale. A negative one is chosen.
    knots, select
        The arguments of `gam`, for this term alone.

    Examples
    --------
    >>> print(pg.s("age", bs="cr", by="sex"))
    s(age, bs = "cr", by = sex)
    """
    return _term("s", **locals())


def te(
    *variables: str | Expression,
    k: int | Sequence[int] | None = None,
    bs: str | Sequence[str] | None = None,
    m: Any = None,
    d: Sequence[int] | None = None,
    by: str | Expression | None = None,
    fx: bool | Sequence[bool] | None = None,
    np: bool | None = None,
    sp: Sequence[float] | None = None,
    knots: Knots | None = None,
    select: bool | None = None,
) -> Expression:
    """A tensor product smooth with a lambda for each margin, as a term object. R: ``te`` of mgcv.

    Parameters
    ----------
    k, bs, m, fx
        As in `s`, for all margins or for each. By default a margin is "cr" with k = 5.
    d
        How many variables each margin takes. One of several variables is "tp", with k = 5^d.
    np
        Penalise the function's values at equal steps (the default), and not the margins' own coefficients.
    by, sp, knots, select
        As in `s`.

    Examples
    --------
    >>> print(pg.te("lon", "lat", k=[6, 4]))
    te(lon, lat, k = c(6, 4))
    """
    return _term("te", **locals())


def ti(*variables: str | Expression, mc: Sequence[bool] | None = None, **settings: Any) -> Expression:
    """A tensor product without the main effects, as a term object. R: ``ti`` of mgcv.

    Parameters
    ----------
    mc
        Which margins sum to zero; by default all.
    **settings
        As in `te`.

    Examples
    --------
    >>> print(pg.s("lon") + pg.s("lat") + pg.ti("lon", "lat"))
    s(lon) + s(lat) + ti(lon, lat)
    """
    te(*variables, **settings)  # refuses an unknown setting
    return _term("ti", variables, **settings, mc=mc)


def _term(function: str, variables: Sequence[str | Expression], **settings: Any) -> Expression:
    if isinstance(settings.get("by"), str):
        settings["by"] = var(settings["by"])
    given = {name: value for name, value in settings.items() if value is not None}
    return call(function, *(var(x) if isinstance(x, str) else x for x in variables), **given)


@dataclass(frozen=True)
class _Request:
    """One margin, as it was written. `knots` has a column for each variable."""

    bs: str
    k: Any
    m: tuple[Any, ...]
    knots: Floats | None

    def margin(self, variables: Sequence[Any], alone: bool = False) -> tuple[Margin, Block]:
        if self.bs == "tp":
            if len(self.m) > 1:
                raise ValueError('m must be one number for bs = "tp"')
            return thin_plate(variables, self.k, self.knots, self.m[0], alone)
        if len(variables) > 1:
            raise ValueError(f'bs = "{self.bs}" takes one variable here. Use te(), or bs = "tp"')
        knots = None if self.knots is None else self.knots[:, 0]
        if self.bs == "re":
            margin = levels(variables[0])
        elif self.bs in ("cr", "cc"):
            margin = cubic(variables[0], self.k, knots, self.bs == "cc")
        else:
            margin = p_spline(variables[0], self.k, knots, self.m)
        return margin, margin.basis.block(*variables)


def _entries(value: Any) -> list[Any]:
    """Return R's vector as a list, with None for NA."""
    entries = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    return [None if isinstance(each, float) and math.isnan(each) else each for each in entries]


def read_sp(value: Any) -> list[float | None] | None:
    return None if value is None else [None if x is None else number("sp", x) for x in _entries(value)]


def _for_each(name: str, value: Any, count: int) -> list[Any]:
    entries = _entries(value)
    if len(entries) not in (1, count):
        raise ValueError(f"{name} needs one entry{f', or one for each of the {count} margins' * (count > 1)}")
    return entries * (count // len(entries))


def _knots(given: Any, names: Sequence[str]) -> Floats | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise TypeError("knots must be a list by variable, such as list(x = c(0, 24))")
    found = [[number("a knot", x) for x in _entries(given[name])] for name in names if name in given]
    if found and (len(found) < len(names) or len(set(map(len, found))) > 1):
        raise ValueError(f"knots needs equally many values for each of {', '.join(names)}")
    if found and len(found[0]) > _MAX_COEFFICIENTS:
        raise ValueError(f"there may be up to {_MAX_COEFFICIENTS:,} knots")
    return np.array(found).T if found else None


def _requests(function: str, given: Mapping[str, Any], names: Sequence[str], sizes: Sequence[int]) -> list[_Request]:
    single, count, requests = function == "s", len(sizes), []
    orders = [given.get("m")] if count == 1 else _for_each("m", given.get("m"), count)
    kinds = _for_each("bs", given.get("bs", "tp" if single else "cr"), count)
    for j, (bs, k, m) in enumerate(zip(kinds, _for_each("k", given.get("k"), count), orders, strict=True)):
        bs = choice("bs", bs, _BASES if single else _BASES[:-1])
        bs = "tp" if not single and sizes[j] > 1 and bs in ("cr", "ps") else bs
        k = None if k is None or k == -1 else whole("k", k, 1, MAX_INTERVALS)
        own = names[sum(sizes[:j]) : sum(sizes[: j + 1])]
        default = (40 if bs == "ad" else None) if single else 5 ** sizes[j]
        requests.append(_Request(bs, k or default, tuple(_entries(m)), _knots(given.get("knots"), own)))
    if not single:  # before any margin is built; a cycle and a constraint may each take a coefficient from one
        _check_coefficients(math.prod(each.k - 2 for each in requests if each.bs != "re" and each.k > 2))
    if set(kinds) <= {"cr", "cc", "re"} and any(each.bs != "tp" and any(each.m) for each in requests):
        warn(f'm can have no effect with bs = "{kinds[0]}".', UnusedArgumentWarning)
    if set(kinds) == {"re"} and given.get("k", -1) != -1:
        warn('k can have no effect with bs = "re".', UnusedArgumentWarning)
    return requests


def label_of(node: Call) -> str:
    """Return mgcv's label, such as ``s(x):sex``."""
    variables = [x.text for x, name in zip(node.arguments, node.names, strict=True) if not name]
    by = dict(zip(node.names, node.arguments, strict=True)).get("by")
    return f"{node.function}({','.join(variables)})" + ("" if _is_absent(by) else f":{by}")


def _is_absent(node: Expression | None) -> bool:
    return node is None or node == Constant(None) or node.text == "NA"


def _ti_signature(
    *variables: Any, k: Any = None, bs: Any = None, m: Any = None, d: Any = None, by: Any = None, fx: Any = None,
    np: Any = None, sp: Any = None, mc: Any = None, knots: Any = None, select: Any = None,
) -> None:  # fmt: skip
    """R's arguments of ti()."""


def _plan(node: Call, reader: Reader) -> Plan:
    for name in _NOT_OFFERED:
        if name in node.names:
            raise TypeError(f"mgcv's argument {name!r} is not offered")
    signature: Any = {"s": s, "te": te, "ti": _ti_signature}[node.function]
    arguments, variables = reader.arguments(node, signature)
    by, names = arguments.pop("by", None), [x.text for x in variables]
    if not names or len(set(names)) < len(names):
        raise ValueError("a variable is repeated" if names else "there is no variable to smooth")
    given = {name: reader.constant(value) for name, value in arguments.items() if not _is_absent(value)}
    sizes = (
        [len(names)] if node.function == "s" else [whole("d", x, 1) for x in _entries(given.get("d", [1] * len(names)))]
    )
    if sum(sizes) != len(names):
        raise ValueError(f"d must add up to the number of variables, {len(names)}")
    requests = _requests(node.function, given, names, sizes)
    kinds = [each.bs for each, size in zip(requests, sizes, strict=True) for _ in range(size)]
    inputs = [Input(x, "effect" if bs == "re" else "number") for x, bs in zip(variables, kinds, strict=True)]
    inputs += [] if by is None or _is_absent(by) else [Input(by, "any")]
    centred = node.function != "ti" and "re" not in kinds
    select = flag("select", given.get("select", False))
    options = Options(label_of(node), tuple(sizes), centred, select, read_sp(given.get("sp")))

    def build(*values: Any) -> Smooth:
        own, by = values[: len(names)], values[-1] if len(values) > len(names) else None
        fixed = [flag("fx", each) for each in _for_each("fx", given.get("fx", False), len(sizes))]
        with one_blas_thread():
            if node.function != "s":
                return product(*_tensor(node.function, requests, own, sizes, fixed, given), by, options)
            if kinds[0] == "re":
                return _effects(own, names, by, fixed[0], options)
            return product(*_single(requests[0], own, fixed[0]), by, options)

    return Plan(inputs, build)


def _single(request: _Request, variables: Sequence[Any], fixed: bool) -> tuple[list[Margin], list[Block], Spaces]:
    margin, block = (replace(request, m=(2,)) if request.bs == "ad" else request).margin(variables, alone=True)
    weights = None
    if request.bs == "ad":
        (count,) = _for_each("m", request.m, 1)
        weights = adaptive_weights(margin.rank, whole("m", 5 if count is None else count, 1, margin.rank - 1))
    return [margin], [block], tensor_spaces([margin], [True]) if fixed else single_spaces(margin, weights)


def _tensor(
    function: str,
    requests: Sequence[_Request],
    variables: Sequence[Any],
    sizes: Sequence[int],
    fixed: Sequence[bool],
    given: Mapping[str, Any],
) -> tuple[list[Margin], list[Block], Spaces]:
    margins, blocks = [], []
    for j, centred in enumerate(_for_each("mc", given.get("mc", function == "ti"), len(sizes))):
        own = variables[sum(sizes[:j]) : sum(sizes[: j + 1])]
        margin, block = requests[j].margin(own)
        if flag("mc", centred) and requests[j].bs != "re":
            margin = margin.centred(block)
        margins.append(margin.by_values(own[0]) if flag("np", given.get("np", True)) and not margin.settled else margin)
        blocks.append(block)
        _check_coefficients(math.prod(margin.size for margin in margins))
    return margins, blocks, tensor_spaces(margins, fixed)


def _check_coefficients(size: int) -> None:
    if size > _MAX_COEFFICIENTS:
        raise ValueError(
            f"the product has {size:,} coefficients or more, and the limit is {_MAX_COEFFICIENTS:,}. Lower k"
        )


def _effects(
    variables: Sequence[Variable], names: Sequence[str], by: Variable | None, fixed: bool, options: Options
) -> Smooth:
    """Return s(..., bs = "re"): a coefficient for each combination of the factors, times the numeric variables."""
    if fixed:
        raise ValueError("fx = TRUE makes these fixed effects: write them as a linear term")
    numeric = [x for x in variables if not isinstance(x, Grouping)]
    if any(x.ndim > 1 for x in numeric):
        raise ValueError("each variable must be a factor or one numeric column")
    if len(numeric) < len(variables) and by is None:
        (sp,) = given_lambdas(options.sp, 1)
        return independent_effects(variables, names, sp, options.label)
    if len(numeric) == len(variables) and not any((x % 1).any() for x in numeric):
        warn(
            f"{options.label} has no factor, so it is one random slope. For groups write factor({names[0]}).",
            DataWarning,
        )
    _check_coefficients(math.prod(len(x.levels) for x in variables if isinstance(x, Grouping)))
    margins = [levels(x) for x in variables]
    blocks = [margin.basis.block(x) for margin, x in zip(margins, variables, strict=True)]
    identity = np.eye(math.prod(margin.size for margin in margins))
    spaces = Spaces(identity[:, :0], identity, [np.ones(len(identity))])
    return product(margins, blocks, spaces, by, options._replace(dimensions=(1,) * len(margins)))


def with_settings(node: Call, **settings: Any) -> Call:
    """Return a call of s(), te() or ti() with those of these arguments that are given, and that it lacks."""
    more = call("list", **{name: x for name, x in settings.items() if x and name not in node.names})
    assert isinstance(more, Call)
    return Call(node.function, node.arguments + more.arguments, node.names + more.names)


SMOOTH_KINDS.update(dict.fromkeys(MGCV_SMOOTHS, _plan))
