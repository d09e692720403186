"""The bases of smooth terms in a file. A basis gives a term's columns for any rows; its penalty is not needed again."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pygamlss._ext.design import MAX_DEGREE
from pygamlss.model._rowless import SavedModelError
from pygamlss.saving._values import Node
from pygamlss.terms._block import Block
from pygamlss.terms._bspline import BSplines
from pygamlss.terms._cyclic import CyclicSpline
from pygamlss.terms._fp import BestPowers, FractionalPolynomial
from pygamlss.terms._ga import Additive, Member
from pygamlss.terms._lo import Loess
from pygamlss.terms._margins import Basis, Levels, Periodic
from pygamlss.terms._nested import Tier
from pygamlss.terms._pbz import ShrinkingSpline
from pygamlss.terms._pspline import PSpline
from pygamlss.terms._pvc import SplineByLevel, VaryingCoefficient
from pygamlss.terms._random import Effects, RandomEffects, Request
from pygamlss.terms._ri import Shrunken
from pygamlss.terms._smooth import Grouping, Smooth, Solved
from pygamlss.terms._tensor import Product
from pygamlss.terms._thin_plate import ThinPlate

_Record = dict[str, Any]
_MOST_VARIABLES = 10_000


@dataclass(frozen=True, eq=False)
class LoadedSmooth(Smooth):
    """A smooth from a file. The kernels trust the columns that a block names, so each block is checked here."""

    label: str
    basis: Smooth
    attributes: Mapping[str, Any]

    def blocks(self, *variables: Any) -> Sequence[Block]:
        try:
            rows = len(variables[0].codes if isinstance(variables[0], Grouping) else variables[0])
            with np.errstate(all="ignore"):
                blocks = self.basis.blocks(*variables)
            if not blocks or not all(self._is_sound(block, rows) for block in blocks):
                raise ValueError("its columns are not those of its coefficients")
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, AssertionError) as error:
            raise SavedModelError(f"The saved basis of {self.label} does not suit these variables: {error}") from error
        return blocks

    def _is_sound(self, block: Block, rows: int) -> bool:
        start, values = np.zeros(rows, np.int32) if block.start is None else block.start, block.values
        if values is not None and not (values.ndim == 2 and len(values) == rows and values.flags.c_contiguous):
            return False
        inside = start.min(initial=0) >= 0 and 0 < block.span <= block.width - int(start.max(initial=0))
        return start.shape == (rows,) and start.dtype == np.int32 and inside and block.width == self.width

    def details(self, solved: Solved) -> Mapping[str, Any]:
        return self.attributes


def _splines_record(basis: BSplines) -> _Record:
    return {"knots": basis.knots, "degree": basis.degree, "low": basis.low, "high": basis.high}


def _read_splines(node: Node) -> BSplines:
    knots, degree = node["knots"].finites(None), node["degree"].whole(1, MAX_DEGREE)
    node["knots"].require(knots.size > 2 * degree + 1, "are too few for the degree")
    node["knots"].require(np.all(knots[1:] >= knots[:-1]) and knots[degree] < knots[-degree - 1], "must ascend")
    low, high = node["low"].finite(), node["high"].finite()
    node.require(low < high, "must have low below high")
    return BSplines(knots, degree, low, high)


def _margin_record(basis: Basis, variables: int) -> _Record:
    if isinstance(basis, ThinPlate):
        own = {"centre": basis.centre, "knots": basis.knots, "weights": basis.weights, "order": basis.order}
        return {"kind": "thin_plate", "variables": variables, "width": basis.width} | own
    if isinstance(basis, BSplines):
        return {"kind": "bspline", "variables": variables} | _splines_record(basis)
    if isinstance(basis, Periodic):
        return {"kind": "cyclic", "variables": variables} | _splines_record(basis.splines)
    assert isinstance(basis, Levels)
    return {"kind": "levels", "variables": variables}


def _read_margin(node: Node, most: int) -> Basis:
    kind = node["kind"].choice(("thin_plate", "bspline", "cyclic", "levels"))
    if kind == "levels":
        return Levels()
    if kind != "thin_plate":
        return _read_splines(node) if kind == "bspline" else Periodic(_read_splines(node))
    variables, width = node["variables"].whole(1, most), node["width"].whole(1, most)
    knots, order = node["knots"].finites(None, variables), node["order"].whole(1, width)
    node.require(variables < 2 * order, "must have an order above half its variables")
    node.require(math.comb(order + variables - 1, variables) <= width, "has more polynomials than columns")
    return ThinPlate(node["centre"].finites(variables), knots, node["weights"].finites(len(knots), None), order, width)


def _tier_record(effects: Effects) -> _Record:
    request = effects.request
    own = {"factors": request.factors, "intercept": request.intercept, "slopes": request.slopes}
    return own | {"groups": effects.keys, "scaling": effects.scaling}


def _read_tiers(node: Node, common: _Record) -> RandomEffects:
    def places(node: Node) -> tuple[int, ...]:
        return tuple(each.whole(0, _MOST_VARIABLES) for each in node.items())

    tiers, first = [], 0
    for each in node["tiers"].items():
        slopes = tuple(map(places, each["slopes"].items()))
        request = Request("", places(each["factors"]), each["intercept"].flag(), slopes, True)
        keys, scaling = each["groups"].positions(None), each["scaling"].finites(None, None)
        each["groups"].require(keys.size and np.all(keys[1:] > keys[:-1]), "must ascend")
        tiers.append(Effects(request, Tier(first, keys.size, len(scaling), None, True), keys, [], [], scaling))
        first += keys.size * len(scaling)
    node.require(first == common["width"], "must have a column for each effect of each group")
    return RandomEffects(tuple(tiers), **common)


def _read_product(node: Node, common: _Record) -> Product:
    margins = node["margins"].items()
    bases: list[Any] = [_read_margin(each, common["width"]) for each in margins]
    sizes = [getattr(getattr(x, "splines", x), "size", getattr(x, "width", 1)) for x in bases]
    node.require(math.prod(sizes) <= common["width"], "has more products than columns")
    dimensions = tuple(each["variables"].whole(1, _MOST_VARIABLES) for each in margins)
    return Product(tuple(bases), dimensions, node["skipped_levels"].whole(0, 1), **common)


def _read_grid(node: Node, common: _Record) -> Loess:
    bases = tuple(map(_read_splines, node["margins"].items()))
    node.require(math.prod(each.size for each in bases) == common["width"], "must have a column for each product")
    return Loess(bases, math.nan, 0, **common)


def _read_sum(node: Node, common: _Record) -> Additive:
    def member(node: Node) -> Member:
        variables = slice(*(each.whole(0, _MOST_VARIABLES) for each in node["variables"].items(2)))
        return Member(read_basis(node["basis"], common["width"]), node["first"].whole(0, common["width"]), variables)

    return Additive(tuple(map(member, node["members"].items())), **common)


def _read_fractional(node: Node, common: _Record) -> FractionalPolynomial:
    moments = (node[key].array(common["width"] - 1) for key in ("centres", "spreads"))
    choice = BestPowers(node["npoly"].whole(1, 3))
    return FractionalPolynomial(choice, node["shift"].finite(), node["scale"].finite(), *moments, **common)


def _read_standardised(node: Node, common: _Record) -> Shrunken:
    centres, spreads = (node[key].array(common["width"]) for key in ("centres", "spreads"))
    return Shrunken((), centres, spreads, math.nan, **common)


def _spline(smooth: PSpline) -> _Record:
    return _splines_record(smooth.basis)


_WRITERS: Mapping[type, tuple[str, Callable[[Any], _Record]]] = {
    PSpline: ("bspline", _spline),
    ShrinkingSpline: ("bspline", _spline),
    CyclicSpline: ("cyclic", _spline),
    SplineByLevel: ("bspline_by_level", _spline),
    VaryingCoefficient: ("bspline_by_number", lambda x: _spline(x) | {"centre": x.centre}),
    Loess: ("bspline_grid", lambda x: {"margins": [_splines_record(each) for each in x.bases]}),
    Product: (
        "product",
        lambda x: {"margins": list(map(_margin_record, x.bases, x.dimensions)), "skipped_levels": int(x.skipped)},
    ),
    FractionalPolynomial: (
        "fractional",
        lambda x: {
            "npoly": x.choice.npoly,
            "shift": x.shift,
            "scale": x.scale,
            "centres": x.centres,
            "spreads": x.spreads,
        },
    ),
    Shrunken: ("standardised", lambda x: {"centres": x.centres, "spreads": x.spreads}),
    RandomEffects: ("random", lambda x: {"tiers": [_tier_record(each) for each in x.effects]}),
    Additive: (
        "sum",
        lambda x: {
            "members": [
                {"basis": basis_record(smooth), "first": first, "variables": [own.start, own.stop]}
                for smooth, first, own in x.members
            ]
        },
    ),
}
_READERS: Mapping[str, Callable[[Node, _Record], Smooth]] = {
    "bspline": lambda node, common: PSpline(_read_splines(node), "", **common),
    "cyclic": lambda node, common: CyclicSpline(_read_splines(node), "", **common),
    "bspline_by_level": lambda node, common: SplineByLevel(_read_splines(node), "", **common),
    "bspline_by_number": lambda node, common: VaryingCoefficient(
        _read_splines(node), "", node["centre"].finite(), **common
    ),
    "bspline_grid": _read_grid,
    "product": _read_product,
    "fractional": _read_fractional,
    "standardised": _read_standardised,
    "random": _read_tiers,
    "sum": _read_sum,
}


def basis_record(smooth: Smooth) -> _Record:
    basis = smooth.basis if isinstance(smooth, LoadedSmooth) else smooth
    if type(basis) not in _WRITERS:
        raise SavedModelError(f"The file format has no place for the basis {type(basis).__name__}.")
    kind, write = _WRITERS[type(basis)]
    return {"kind": kind, "width": basis.width} | write(basis)


def read_basis(node: Node, most: int) -> Smooth:
    """Return a smooth of up to `most` columns that serves only for its blocks."""
    return _READERS[node["kind"].choice(_READERS)](node, {"width": node["width"].whole(1, most), "parts": ()})
