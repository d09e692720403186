"""The table of the functions and operators that a formula may use."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.formulas import _bases, _factors, _survival, _vectors
from pygamlss.formulas._marked import Dates
from pygamlss.formulas._values import Logical, Matrix, as_dates, flag, is_missing, numbers, to_python, whole


@dataclass(frozen=True)
class Function:
    """A function of the formula language.

    Attributes
    ----------
    run
        Computes the value. Unless `whole` is set, each row of the result depends on that row alone.
    learn
        If given, has the signature that users write. It sees the training rows in its argument ``x`` and constants in
        the others, and returns the keywords with which ``run(x)`` is called ever after.
    whole
        The function reads whole vectors, so its result is frozen at fit time.
    """

    run: Callable[..., Any]
    learn: Callable[..., dict[str, Any]] | None = None
    whole: bool = False


def _by_column(operation: Callable[..., Any], *values: Any) -> Any:
    """Apply a NumPy function to vectors, or to each column where there is a matrix."""
    matrix = next((value for value in values if isinstance(value, Matrix) and len(value.names) > 1), None)
    if matrix is None:
        return operation(*map(numbers, values))
    width = len(matrix.names)
    columns = [v.columns if isinstance(v, Matrix) and len(v.names) > 1 else [numbers(v)] * width for v in values]
    return Matrix(tuple(operation(*row) for row in zip(*columns, strict=True)), matrix.names)


def _mathematical(operation: Callable[..., Any]) -> Function:
    return Function(lambda x: _by_column(operation, x))


def _special(name: str, x: Floats) -> Floats:
    from scipy import special

    return getattr(special, name)(x)


def _optional(value: Any, default: float) -> Any:
    return default if value is None else numbers(value)


def _log(x: Any, base: Any = None) -> Any:
    return _by_column(np.log, x) if base is None else _by_column(lambda x, base: np.log(x) / np.log(base), x, base)


def _round(x: Floats, digits: int) -> Floats:
    """Take the nearer of the two candidates, as R does. NumPy rounds x * 10^digits, which makes false ties."""
    unit = 10.0**digits
    steps = np.floor(x * unit)
    down, up = steps / unit, np.ceil(x * unit) / unit
    nearest = np.where((x - down < up - x) | ((x - down == up - x) & (steps % 2 == 0)), down, up)
    return np.where(np.isfinite(steps), nearest, x)


def _extreme(operation: np.ufunc, skipping: np.ufunc) -> Function:
    def run(*x: Any, na_rm: Any = None) -> Floats:
        return reduce(skipping if na_rm is not None and flag(to_python(na_rm), "na.rm") else operation, map(numbers, x))

    return Function(run)


def _and(a: Any, b: Any) -> Logical:
    a, b = numbers(a), numbers(b)
    return Logical(np.where((a == 0) | (b == 0), 0.0, np.where(np.isnan(a) | np.isnan(b), np.nan, 1.0)))


def _not(x: Any) -> Logical:
    return Logical(1 - np.abs(np.sign(numbers(x))))


def _or(a: Any, b: Any) -> Logical:
    return _not(_and(_not(a), _not(b)))


_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_ARITHMETIC |= {"%%": np.mod, "%/%": np.floor_divide}
_COMPARISONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
_COMPARISONS |= {"==": np.equal, "!=": np.not_equal}
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    **{name: partial(_by_column, operation) for name, operation in _ARITHMETIC.items()},
    **{name: partial(_factors.compare, operation) for name, operation in _COMPARISONS.items()},
    "&": _and,
    "&&": _and,
    "|": _or,
    "||": _or,
}


def _fold(first: Any, *others: Any, operators: tuple[str, ...]) -> Any:
    for operator, other in zip(operators, others, strict=True):
        first = OPERATORS[operator](first, other)
    return first


_AS_IN_NUMPY = "exp expm1 log2 log10 log1p sqrt abs sign sin cos tan sinh cosh tanh floor trunc"
_INVERSES = "sin cos tan sinh cosh tanh"

# Names that are not identifiers are the evaluator's own.
FUNCTIONS: dict[str, Function] = {
    **{name: _mathematical(getattr(np, name)) for name in _AS_IN_NUMPY.split()},
    **{f"a{name}": _mathematical(getattr(np, f"arc{name}")) for name in _INVERSES.split()},
    "ceiling": _mathematical(np.ceil),
    "gamma": _mathematical(partial(_special, "gamma")),
    "lgamma": _mathematical(partial(_special, "gammaln")),
    "digamma": _mathematical(partial(_special, "digamma")),
    "factorial": _mathematical(lambda x: _special("gamma", x + 1)),
    "lfactorial": _mathematical(lambda x: _special("gammaln", x + 1)),
    "log": Function(_log),
    "atan2": Function(lambda y, x: _by_column(np.arctan2, y, x)),
    "round": Function(
        lambda x, digits: _by_column(lambda column: _round(column, digits), x),
        lambda x, digits=0: {"digits": whole(digits, "digits", -300, 300)},
    ),
    "pmin": _extreme(np.minimum, np.fmin),
    "pmax": _extreme(np.maximum, np.fmax),
    "plogis": Function(
        lambda q, location=None, scale=None: _special(
            "expit", (numbers(q) - _optional(location, 0)) / _optional(scale, 1)
        )
    ),
    "qlogis": Function(
        lambda p, location=None, scale=None: (
            _optional(location, 0) + _optional(scale, 1) * _special("logit", numbers(p))
        )
    ),
    "pnorm": Function(
        lambda q, mean=None, sd=None: _special("ndtr", (numbers(q) - _optional(mean, 0)) / _optional(sd, 1))
    ),
    "qnorm": Function(
        lambda p, mean=None, sd=None: _optional(mean, 0) + _optional(sd, 1) * _special("ndtri", numbers(p))
    ),
    "I": Function(lambda x: x),
    "offset": Function(lambda object: numbers(object)),
    "is.na": Function(lambda x: Logical(is_missing(x).astype(float))),
    "ifelse": Function(_factors.ifelse),
    "Surv": Function(_survival.surv),
    "cbind": Function(_vectors.cbind),
    "as.numeric": Function(_factors.as_numeric, _factors.learn_numeric),
    "as.double": Function(_factors.as_numeric, _factors.learn_numeric),
    "as.integer": Function(_factors.as_integer, _factors.learn_numeric),
    "as.logical": Function(lambda x: _not(_not(x))),
    "as.Date": Function(lambda x: np.floor(as_dates(x)).view(Dates)),
    "as.character": Function(_factors.as_character),
    "as.factor": Function(_factors.declare_factor),
    "as.ordered": Function(_factors.factor, lambda x: _factors.learn_ordered(x)),
    "factor": Function(_factors.factor, _factors.learn_factor),
    "ordered": Function(_factors.factor, _factors.learn_ordered),
    "relevel": Function(_factors.relevel, _factors.learn_relevel),
    "interaction": Function(_factors.interaction, _factors.learn_interaction),
    "cut": Function(_factors.cut, _factors.learn_cut),
    "poly": Function(_bases.poly, _bases.learn_poly),
    "bs": Function(_bases.bs, _bases.learn_bs),
    "ns": Function(_bases.ns, _bases.learn_ns),
    "bfp": Function(_bases.bfp, _bases.learn_bfp),
    "scale": Function(_bases.scale, _bases.learn_scale),
    "c": Function(_vectors.concatenate, whole=True),
    "seq": Function(_vectors.seq, whole=True),
    "rep": Function(_vectors.rep, whole=True),
    "length": Function(_vectors.length, whole=True),
    "nrow": Function(_vectors.nrow, whole=True),
    "unique": Function(_vectors.unique, whole=True),
    "levels": Function(_vectors.levels, whole=True),
    "quantile": Function(_vectors.quantile, whole=True),
    "mean": Function(_vectors.summary(np.mean), whole=True),
    "median": Function(_vectors.summary(np.median), whole=True),
    "sd": Function(_vectors.summary(partial(np.std, ddof=1), least=2), whole=True),
    "var": Function(_vectors.summary(partial(np.var, ddof=1), least=2), whole=True),
    "min": Function(_vectors.pooled_summary(np.min), whole=True),
    "max": Function(_vectors.pooled_summary(np.max), whole=True),
    "sum": Function(_vectors.pooled_summary(np.sum), whole=True),
    "range": Function(_vectors.pooled_summary(lambda x: (x.min(), x.max())), whole=True),
    "<operators>": Function(_fold),
    "<->": _mathematical(np.negative),
    "<+>": _mathematical(np.positive),
    "<!>": Function(_not),
    "<%in%>": Function(_factors.membership, _factors.learn_membership),
    "<:>": Function(_vectors.colon, whole=True),
    "<[>": Function(_vectors.element, whole=True),
    "<[,>": Function(_vectors.matrix_columns, lambda x, j: {"j": j}),
}
