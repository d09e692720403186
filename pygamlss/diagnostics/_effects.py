"""What each term adds to a predictor, with standard errors and partial residuals: the numbers of `term_plot`."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss.diagnostics._carriers import Carrier, TermVariables
from pygamlss.engine._layout import Strip
from pygamlss.formulas._algebra import expand
from pygamlss.formulas._parser import parse
from pygamlss.model._covariance import Covariance
from pygamlss.model._fit import Fit
from pygamlss.model._placed import Placed, standard_errors
from pygamlss.model._predict import _covariance
from pygamlss.model._predictor import Reading
from pygamlss.terms._block import Block
from pygamlss.terms._expression import Call, Unary
from pygamlss.terms._ga import Additive
from pygamlss.terms._kinds import SMOOTH_KINDS
from pygamlss.terms._pvc import VaryingCoefficient
from pygamlss.terms._random import RandomEffects
from pygamlss.terms._ri import Shrunken
from pygamlss.terms._smooth import Smooth
from pygamlss.terms._tensor import Product

_CURVE_POINTS = 100  # evenly spaced, and as many again at quantiles, where a skew variable needs them
_SURFACE_POINTS = 50  # along each side
_TOO_FAR = 0.1  # from the nearest row, as a share of the sides: there a surface is only extrapolated


@dataclass(frozen=True)
class Effect:
    """One panel's numbers.

    Attributes
    ----------
    kind
        "curve", "levels", "surface", "random" or "coefficients".
    points, rows
        The variables where `fit` and `se` are given, and on the rows of the fit. Factors after the first column split
        a curve or levels into groups.
    residuals
        The partial residuals of those rows, if they were asked for and the effect is in the predictor's unit.
    per
        The variable that the effect is a coefficient of. Without one, it is in the predictor's unit.
    note
        For a surface, where further variables are held. For one of several random effects of a term, which it is.
    span
        The range of the surfaces of all levels.
    """

    label: str
    kind: str
    points: pd.DataFrame
    fit: Floats
    se: Floats
    rows: pd.DataFrame | None = None
    residuals: Floats | None = None
    per: str | None = None
    note: str = ""
    span: tuple[float, float] = (0, 0)

    @property
    def axes(self) -> list[str]:
        return list(self.points)

    def table(self) -> pd.DataFrame:
        points = pd.MultiIndex.from_frame(self.points) if len(self.axes) > 1 else pd.Index(self.points.iloc[:, 0])
        bounds = {"lower": self.fit - 2 * self.se, "upper": self.fit + 2 * self.se}
        return pd.DataFrame({"fit": self.fit, "se_fit": self.se, **bounds}, points)


@dataclass(frozen=True)
class _Piece:
    """A term, or one member of ga(): its inputs among the term's, and its first raw column."""

    variables: TermVariables
    label: str
    smooth: Smooth | None
    inputs: Sequence[int]
    first: int
    reading: Reading
    covariance: Covariance
    working: Floats | None

    def estimates(self, placed: Placed) -> tuple[Floats, Floats]:
        return placed.read(self.reading), standard_errors([(placed, self.reading, 1.0)], self.covariance)

    def combinations(self, block: Block, rows: int) -> tuple[Floats, Floats]:
        """Estimate the rows of a block times the smooth's own coefficients."""
        model, name = self.variables.model, self.variables.parameter
        return self.estimates(Placed(model, name, pd.RangeIndex(rows), [Strip(self.first, block)], None))


def effects(model: Fit, name: str, positions: Sequence[int], partial: bool) -> list[Effect]:
    """Return the effects of the terms at these positions in a parameter's formula."""
    own, means, covariance = model._predictors[name], model._raw_means(name), _covariance(model)
    working = model._working(name)[0] if partial else None
    found: list[Effect] = []
    for j in positions:
        variables = TermVariables.of(model, name, j)
        term, inputs = variables.term, range(len(variables.inputs))
        whole = _Piece(
            variables, term.label, term.smooth, inputs, own.layout.firsts[j], own.term(j, means), covariance, working
        )
        taken = {x.label for x in own.layout.design.terms} | {x.label for x in found}
        for piece in _members(whole, term.smooth, means, taken) if isinstance(term.smooth, Additive) else [whole]:
            found += _effects(piece)
    return found if model._frame.weights is None else [_within(x, model._frame.weights > 0) for x in found]


def _within(effect: Effect, kept: np.ndarray) -> Effect:
    """Leave out the rows that had no part in the fit."""
    rows, residuals = (None if x is None else x[kept] for x in (effect.rows, effect.residuals))
    return replace(effect, rows=rows, residuals=residuals)


def _members(whole: _Piece, additive: Additive, means: Floats, taken: Container[str]) -> Iterator[_Piece]:
    formula = next(x for x in parse(whole.label).children if isinstance(x, Unary) and x.operator == "~")
    for term, (smooth, first, own) in zip(expand(formula.operand).terms, additive.members, strict=True):
        start, dense = whole.first + first, np.zeros_like(whole.reading.dense)
        dense[start : start + smooth.width] = whole.reading.dense[start : start + smooth.width]
        if not any(isinstance(x, Call) and x.function in SMOOTH_KINDS for x in term.variables):
            dense[0] = -means[: len(dense)] @ dense  # centred, like a linear term outside ga()
        reading = Reading(dense, whole.reading.sparse)
        label = f"{term.label} in {whole.label}" if term.label in taken else term.label
        yield replace(whole, label=label, smooth=smooth, inputs=whole.inputs[own], first=start, reading=reading)


def _effects(piece: _Piece) -> list[Effect]:
    if isinstance(piece.smooth, RandomEffects):
        return list(_random(piece, piece.smooth))
    if isinstance(piece.smooth, Shrunken):
        size = piece.smooth.width
        fit, se = piece.combinations(Block(None, np.eye(size), size), size)
        return [_coefficients(piece.label, piece.smooth.names, fit, se, "standardised columns")]
    held, per = _unit_by(piece)
    carriers = piece.variables.carriers([j for j in piece.inputs if j not in held])
    if not carriers:
        return [_of_a_matrix(piece)]
    numeric, factors = [x for x in carriers if x.levels is None], [x for x in carriers if x.levels is not None]
    model, name, residuals = piece.variables.model, piece.variables.parameter, None
    if piece.working is not None and per is None:
        residuals = Placed.of(model, name, None).read(piece.reading) + piece.working

    def effect(label: str, kind: str, shown: Sequence[Carrier], grid: Mapping[str, np.ndarray]) -> Effect:
        points = _frame([x._replace(values=grid[x.name]) for x in shown])
        fit, se = piece.estimates(piece.variables.at(grid, held))
        return Effect(label, kind, points, fit, se, _frame(shown, model._frame.index), residuals, per)

    groups = _groups(factors, model.N)
    if len(numeric) < 2:
        grids = [_at_level(factors, rows, {x.name: _along(x.values[rows]) for x in numeric}) for rows in groups]
        grid = {x.name: np.concatenate([each[x.name] for each in grids]) for x in carriers}
        return [effect(piece.label, "curve" if numeric else "levels", numeric + factors, grid)]

    x, y, *others = numeric
    sides = [np.linspace(each.values.min(), each.values.max(), _SURFACE_POINTS) for each in (x, y)]
    plane = dict(zip((x.name, y.name), (each.ravel() for each in np.meshgrid(*sides, indexing="ij")), strict=True))
    medians = {each.name: float(np.median(each.values)) for each in others}
    plane |= {key: np.full(_SURFACE_POINTS**2, value) for key, value in medians.items()}
    note, found = ", ".join(f"{key} = {value:.4g}" for key, value in medians.items()), []
    for rows in groups:
        level = "".join(f", {each.name} = {(each.levels or ())[each.values[rows[0]]]}" for each in factors)
        surface = effect(piece.label + level, "surface", [x, y], _at_level(factors, rows, plane))
        gaps = np.where(_too_far(x.values[rows], y.values[rows], sides), np.nan, 0)
        surface = replace(surface, fit=surface.fit + gaps, se=surface.se + gaps, note=note)
        if factors:  # the rows of other levels are not on this surface
            assert surface.rows is not None
            surface = replace(surface, rows=surface.rows.where(np.isin(np.arange(model.N), rows)[:, None].repeat(2, 1)))
        found.append(surface)
    values = np.concatenate([each.fit for each in found])
    return [replace(each, span=(np.nanmin(values), np.nanmax(values))) for each in found]


def _unit_by(piece: _Piece) -> tuple[dict[int, float], str | None]:
    """Find a numeric ``by``, and the value of it at which the term equals the coefficient that varies."""
    smooth, last = piece.smooth, piece.inputs[-1]
    has_by = isinstance(smooth, Product) and len(piece.inputs) > sum(smooth.dimensions)
    if isinstance(smooth, VaryingCoefficient) or (has_by and piece.variables.term.smooth_inputs[last].levels is None):
        return {last: 1.0 + getattr(smooth, "centre", 0)}, piece.variables.inputs[last].key.strip("`")
    return {}, None


def _frame(carriers: Sequence[Carrier], index: pd.Index | None = None) -> pd.DataFrame:
    columns = {name: x if levels is None else pd.Categorical.from_codes(x, levels) for name, x, levels in carriers}
    return pd.DataFrame(columns, index)


def _groups(factors: Sequence[Carrier], rows: int) -> list[Positions]:
    """Return the rows of each combination of levels that occurs."""
    if not factors:
        return [np.arange(rows)]
    cells = np.ravel_multi_index([x.values for x in factors], [len(x.levels or ()) for x in factors])
    order = np.argsort(cells, kind="stable")
    return np.split(order, 1 + np.flatnonzero(np.diff(cells[order])))


def _at_level(factors: Sequence[Carrier], rows: Positions, grid: Mapping[str, Floats]) -> dict[str, np.ndarray]:
    size = max(map(len, grid.values()), default=1)
    return {**grid, **{x.name: np.full(size, x.values[rows[0]]) for x in factors}}


def _along(x: Floats) -> Floats:
    shares = np.linspace(0, 1, _CURVE_POINTS)
    return np.union1d(np.linspace(x.min(), x.max(), _CURVE_POINTS), np.quantile(x, shares, method="nearest"))


def _too_far(x: Floats, y: Floats, sides: Sequence[Floats]) -> np.ndarray:
    from scipy.ndimage import distance_transform_edt

    empty = np.ones((_SURFACE_POINTS, _SURFACE_POINTS), bool)
    places = (np.interp(each, side, np.arange(side.size)) for each, side in zip((x, y), sides, strict=True))
    empty[tuple(each.round().astype(np.intp) for each in places)] = False
    return distance_transform_edt(empty).ravel() > _TOO_FAR * (_SURFACE_POINTS - 1)


def _random(piece: _Piece, smooth: RandomEffects) -> Iterator[Effect]:
    """Yield an effect for each tier and each column that varies in it."""
    variables, model = piece.variables, piece.variables.model
    stored = model._frame.values[variables.parameter].terms[variables.position]
    assert isinstance(stored, tuple)
    several = len(smooth.effects) > 1 or smooth.effects[0].tier.size > 1
    for each, block in list(zip(smooth.effects, smooth.blocks(*(stored[j] for j in piece.inputs)), strict=True))[::-1]:
        tier, factors = each.tier, variables.carriers([piece.inputs[j] for j in each.request.factors])
        assert block.start is not None
        name, groups, levels = "/".join(x.name for x in factors), np.arange(tier.groups), tuple(each.labels)
        own, starts = (block.start - tier.first) // tier.size, (tier.first + tier.size * groups).astype(np.int32)
        points, rows = _frame([Carrier(name, groups, levels)]), _frame([Carrier(name, own, levels)], model._frame.index)
        for k, column in enumerate(each.names):
            values = np.tile(each.scaling[k], (tier.groups, 1))
            fit, se = piece.combinations(Block(starts, values, smooth.width), tier.groups)
            per = None if each.request.intercept and k == 0 else column.strip("`")
            residuals = None if per or piece.working is None else fit[own] + piece.working
            note = f"{column} | {name}" * several
            yield Effect(piece.label + f": {note}" * several, "random", points, fit, se, rows, residuals, per, note)


def _coefficients(label: str, names: Sequence[str], fit: Floats, se: Floats, per: str) -> Effect:
    return Effect(label, "coefficients", pd.DataFrame({"column": list(names)}), fit, se, per=per)


def _of_a_matrix(piece: _Piece) -> Effect:
    """A matrix has no variable to be drawn against, so its coefficients stand for it."""
    variables = piece.variables
    if piece.smooth is not None:
        size = piece.smooth.width
        fit, se = piece.combinations(Block(None, np.eye(size), size), size)
        return _coefficients(piece.label, [str(j + 1) for j in range(size)], fit, se, "its columns")
    own = variables.model._predictors[variables.parameter]
    where, se = own.layout.term_columns[variables.position], np.full(own.coefficients.size, np.nan)
    spread = own.coefficient_map @ piece.covariance.dense[own.where, own.where] @ own.coefficient_map.T
    se[own.coordinates.kept] = np.sqrt(spread.diagonal())
    return _coefficients(piece.label, variables.term.names, own.coefficients[where], se[where], "its columns")
