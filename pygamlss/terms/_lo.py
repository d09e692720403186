"""lo(): a local regression, imposed on the engine's spline coefficients through a penalty."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import eigh, solve_semidefinite
from pygamlss.terms import _loess
from pygamlss.terms._block import Block
from pygamlss.terms._bspline import BSplines, spread_values
from pygamlss.terms._controls import Settings, column, helpers_of, present
from pygamlss.terms._expression import Call, Expression, Unary, call, chain
from pygamlss.terms._kinds import SMOOTH_KINDS, Input, Plan, Reader
from pygamlss.terms._penalty import Penalty, Ridge, TermAlone
from pygamlss.terms._pspline import distinct_values
from pygamlss.terms._settings import choice, flag, number, whole
from pygamlss.terms._smooth import Part, Smooth, Solved

# For 1, 2 and 3 variables: the sites of each at a span of 1, and the least and the most at any span.
_SITES = {1: (24, 48, 300), 2: (10, 14, 22), 3: (8, 8, 9)}
_PLANE_PENALTY = 1e-3  # on what has no curvature, relative to the gentlest curve
_SPANNED = 1e-9  # other columns span a line if they leave less than this share of its squares
_TRIM = 0.1  # the share of the rows at each end that is left out of a variable's spread
_WITHOUT_EFFECT = ("parametric", "drop_square", "method", "statistics", "trace_hat", "cell", "iterations", "iterTrace")


@dataclass(frozen=True, eq=False)
class Imposed(Penalty):
    """The penalty P under which the penalised fit is the local regression b: (G + P) b = B'Wr.

    It is a spline's penalty with the same edf, after the BFGS update of G + P that meets this equation. The state is
    that spline's log(lambda), the logarithm of the information's size, the edf, and the update's two vectors.

    Attributes
    ----------
    to_coordinates
        Takes values on the grid to the penalised coefficients.
    free
        The constant and each variable's line, as far as the formula has them without a penalty. They must be fitted by
        least squares, which loess does not quite do, so they are taken out of b and of the residuals.
    """

    regression: _loess.LocalRegression
    to_coordinates: Floats
    free: Floats
    logs = slice(0, 2)
    own_edf = True

    def beside(self, own: Floats, shared: Floats) -> "Imposed":
        squares = np.sum(self.free * (own @ self.free), axis=0)
        return replace(self, free=self.free[:, np.sum((shared @ self.free) ** 2, axis=0) > (1 - _SPANNED) * squares])

    def matrix(self, state: Floats) -> Floats:
        old, new = state[3:].reshape(2, -1)
        return math.exp(state[0]) * np.eye(old.size) + math.exp(state[1]) * (np.outer(new, new) - np.outer(old, old))

    def edf(self, term: TermAlone, state: Floats) -> float:
        return float(state[2]) - 1  # the constant is another part

    def lambdas(self, state: Floats) -> Floats:
        return state[:0]

    def _smoother(self, term: TermAlone) -> tuple[Floats, float, float]:
        """Return the matrix from B'Wr to b, its trace, and the spline's log(lambda). Sweeps share them."""
        if "smoother" not in vars(term):
            gram = self.to_coordinates.T @ term.information @ self.to_coordinates
            smoother = self.regression.smoother(gram)
            edf = float(np.vdot(smoother, gram))
            (log_lambda,) = Ridge(len(gram), target_edf=edf).update(term, np.zeros(len(gram)), 0, None)
            vars(term)["smoother"] = smoother, edf, log_lambda
        return vars(term)["smoother"]

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        smoother, edf, log_lambda = self._smoother(term)
        b = self.to_coordinates @ (smoother @ (right @ self.to_coordinates))
        pulls = term.information @ self.free
        shares = solve_semidefinite(self.free.T @ pulls, np.column_stack([b @ pulls, right @ self.free]))
        b, right, total = b - self.free @ shares[:, 0], right - pulls @ shares[:, 1], term.scale or 1
        pushed = term.information @ b + math.exp(log_lambda) * b
        vectors = np.zeros(2 * b.size)
        if b @ right > 0:
            vectors = np.concatenate([pushed / math.sqrt(total * b @ pushed), right / math.sqrt(total * b @ right)])
        return np.concatenate([[log_lambda, math.log(total), edf], vectors])


@dataclass(frozen=True, eq=False)
class Loess(Smooth):
    """A tensor product of B-splines, the last variable varying fastest."""

    bases: tuple[BSplines, ...]
    span: float
    degree: int

    def blocks(self, *variables: Any) -> Sequence[Block]:
        *outer, last = (basis.block(x) for basis, x in zip(self.bases, variables, strict=True))
        blocks, stride = [replace(last, width=self.width)], last.width
        for margin in outer[::-1]:
            assert margin.start is not None and margin.values is not None
            blocks = [
                Block(each.start + (margin.start + j) * stride, each.values * values[:, None], self.width)  # type: ignore[operator]
                for j, values in enumerate(margin.values.T)
                for each in blocks
            ]
            stride *= margin.width
        return blocks

    def details(self, solved: Solved) -> Mapping[str, Any]:
        text = f"Local regression of degree {self.degree} with span {self.span:g}"
        found = {"span": self.span, "degree": self.degree, "trace_hat": sum(solved.edf), "description": text}
        return found | {"coef": solved.coefficients + solved.constant}


def _roughness(sites: Sequence[Floats]) -> Floats:
    """Return a penalty on values on the grid: the squared second divided differences along each variable."""
    masses, bends = [], []
    for x in ((each - each[0]) / np.ptp(each) for each in sites):
        mass = np.convolve(np.diff(x), [0.5, 0.5])
        turns = np.diff(np.diff(np.eye(x.size), axis=0) / np.diff(x)[:, None], axis=0)
        masses.append(np.diag(mass))
        bends.append(turns.T @ (turns / mass[1:-1, None]))
    return np.sum([reduce(np.kron, [*masses[:j], each, *masses[j + 1 :]]) for j, each in enumerate(bends)], axis=0)


def _span(settings: Settings, df: Any, coefficients: int) -> float:
    if df is None and settings.get("enp_target") is None:
        return number("span", settings.get("span", 0.75), 0, above=True)
    name, target = ("enp.target", settings.get("enp_target")) if df is None else ("df", df)
    settings.unused(f"has {name}", "span", *["enp_target"] * (df is not None))
    return 1.2 * coefficients / number(name, target, 0, above=True)  # loess()'s own rule of thumb


def _lo(settings: Settings, df: Any, variables: Sequence[Floats]) -> Loess:
    if choice("family", settings.get("family", "gaussian"), ("gaussian", "symmetric")) != "gaussian":
        raise ValueError('family = "symmetric" is not offered. For a robust fit use a family with heavy tails, as TF')
    settings.unused("does not call loess()", *_WITHOUT_EFFECT)
    count, degree = len(variables), whole("degree", settings.get("degree", 2), 0, 2)
    span = _span(settings, df, math.comb(count + degree, degree))
    for each in variables:
        distinct_values(each, 3, 3)
    usual, least, most = _SITES[count]
    sites = tuple(spread_values(each, int(np.clip(usual / span ** (1 / count), least, most))) for each in variables)
    x, units = np.column_stack(variables), np.ones(count)
    if flag("normalize", settings.get("normalize", True)) and count > 1:
        trim = math.ceil(_TRIM * len(x))
        if len(x) < 2 * trim + 2 or not (units := np.sort(x, axis=0)[trim:-trim].std(axis=0, ddof=1)).all():
            raise ValueError("a variable is constant but for its extremes, so it cannot be normalised")
    blended = choice("surface", settings.get("surface", "interpolate"), ("interpolate", "direct")) != "direct"
    blended &= count == 1
    vertices = _loess.tree_vertices(x[:, 0], span)[:, None] if blended else _loess.grid(sites) / units
    regression = _loess.LocalRegression(
        sites, units, vertices, _loess.radii(x / units, vertices, span), degree, blended
    )

    # The sites' own spacing would make the penalty too uneven for its eigenvalues, so half of it is evened out.
    values, vectors = eigh(_roughness([(x - x[0]) / np.ptp(x) + np.linspace(0, 1, x.size) for x in sites]))
    roots, size = np.sqrt(np.maximum(values, _PLANE_PENALTY * values[2**count])), len(values)
    constant = Part(np.ones((size, 1)), np.empty((size, 0)), Unpenalised())
    plane = np.column_stack([np.ones(size), _loess.grid([(x - x.mean()) / np.ptp(x) for x in sites])])
    penalty = Imposed(regression, (vectors * roots).T, (vectors * roots).T @ plane)
    rest = Part(np.empty((size, 0)), _loess.interpolation(sites) @ vectors / roots, penalty)
    return Loess(tuple(map(_loess.through, sites)), span, degree, width=size, parts=(constant, rest), counted_df=1)


class Unpenalised(Penalty):
    """The penalty of a part that has only a null space."""

    def matrix(self, state: Floats) -> Floats:
        return state

    def update(self, term: TermAlone, right: Floats, rss: float, state: Floats | None) -> Floats:
        return right

    def edf(self, term: TermAlone, state: Floats) -> float:
        return term.null_size


def _plan(node: Call, reader: Reader) -> Plan:
    arguments, _ = reader.arguments(node, _signature)
    formula = arguments.pop("formula")
    if not (isinstance(formula, Unary) and formula.operator == "~"):
        raise TypeError(f"the variables stand in a formula: write lo(~{formula})")
    variables = list(dict.fromkeys(x for term in reader.terms(formula.operand)[1] for x in term))
    if len(variables) not in _SITES:
        raise ValueError(f"it takes one to three variables, not {len(variables)}")
    given = {name: reader.constant(value, helpers_of(lo_control)) for name, value in arguments.items()}
    df, control = given.pop("df", None), given.pop("control", None)
    settings = Settings.of("lo", lo_control, control, given)
    return Plan([Input(x) for x in variables], lambda *values: _lo(settings, df, values))


def _signature(formula: Any, control: Any = None, *, df: Any = None, **settings: Any) -> None:
    """R's arguments of lo()."""


def lo_control(
    span: float | None = None,
    enp_target: float | None = None,
    degree: int | None = None,
    parametric: Any = None,
    drop_square: Any = None,
    normalize: bool | None = None,
    family: str | None = None,
    method: str | None = None,
    surface: str | None = None,
    statistics: str | None = None,
    trace_hat: str | None = None,
    cell: float | None = None,
    iterations: int | None = None,
    iterTrace: bool | None = None,
) -> dict[str, Any]:
    """Collect settings for `lo`, which takes them directly too. R: ``lo.control``.

    Parameters
    ----------
    span, enp_target
        The share of the rows in each neighbourhood (0.75); or roughly the number of parameters, which sets it.
    degree
        Of the local polynomials: 0, 1 or 2 (the default).
    normalize
        Divide each of several variables by its trimmed standard deviation (True).
    surface
        For one variable, "interpolate" (the default) between a few local fits, or "direct". Several are direct.
    family
        Only "gaussian". The remaining arguments have no effect.

    Examples
    --------
    >>> pg.lo_control(span=0.4)
    {'span': 0.4}
    """
    return present(locals())


def lo(
    formula: str | Expression | Sequence[str | Expression],
    control: Mapping[str, Any] | None = None,
    *,
    df: float | None = None,
    **settings: Any,
) -> Expression:
    """A local regression (loess) on one to three variables, as a term object. R: ``lo``.

    Parameters
    ----------
    formula
        A column's name, a list of them, or an expression such as ``~(x + z)``.
    df
        Another name for ``enp_target``.
    control, **settings
        See `lo_control`.

    Examples
    --------
    >>> pg.lo(["lon", "lat"], span=0.4)
    lo(~lon + lat, span = 0.4)
    """
    listed = [column(x) for x in ([formula] if isinstance(formula, str | Expression) else formula)]
    right = listed[0] if len(listed) == 1 else chain(listed, "+" * (len(listed) - 1))
    right = right if isinstance(right, Unary) and right.operator == "~" else Unary("~", right)
    return call("lo", right, **present({"control": control, "df": df}), **lo_control(**settings))


SMOOTH_KINDS["lo"] = _plan
