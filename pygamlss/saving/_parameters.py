"""One parameter in a file: its design, and the linear maps from the model's estimates to its coefficients.

The file lists the raw columns as a constant and then each term's own, whatever order and padding the engine likes.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss.engine._layout import Layout
from pygamlss.formulas import Design, DesignValues
from pygamlss.model._fit import Fit
from pygamlss.model._predictor import Predictor
from pygamlss.model._rowless import Absent
from pygamlss.model._smooths import fitted_smooths
from pygamlss.saving._designs import design_record, read_design
from pygamlss.saving._values import Node, is_by_column
from pygamlss.terms._linear import LinearColumns


@dataclass(frozen=True, eq=False)
class _LoadedPredictor(Predictor):
    """A predictor that was given what a fitted one works out from the engine's coordinates."""

    stored_df: float
    stored_maps: tuple[Floats, list[Floats]]

    @property
    def df(self) -> float:
        return self.stored_df

    @property
    def _maps(self) -> tuple[Floats, list[Floats]]:
        return self.stored_maps


class Estimated(NamedTuple):
    predictor: Predictor
    means: Floats
    penalty: float
    working_rss: float


def _file_order(layout: Layout) -> Positions:
    """Return the raw column of the layout for each of the file's."""
    pieces = [np.zeros(1, np.intp)]
    for term, centres, first in zip(layout.design.terms, layout.centres, layout.firsts, strict=True):
        if term.smooth is not None:
            count = term.smooth.width
        else:
            assert term.coding is not None
            cells = len(term.coding) // max(centres.size, 1)
            count = centres.size if first < layout.numeric_size else cells * (1 + centres.size)
        pieces.append(first + np.arange(count))
    return np.concatenate(pieces)


def parameter_record(model: Fit, name: str) -> dict[str, Any]:
    if name in model._fixed:
        value = model._fixed[name]
        return {
            "design": design_record(model._frame.designs[name], {}, set()),
            "fixed": value[0] if value.size == 1 else None,
        }
    own = model._predictors[name]
    layout, order = own.layout, _file_order(own.layout)
    sparse = {layout.design.terms[each.term].label for each in layout.smooths if each.sparse}
    to_columns = own.coordinates.basis[order[order < layout.dense_size]]
    return {
        "design": design_record(layout.design, {each.name: each for each in fitted_smooths(model, name)}, sparse),
        "centres": layout.centres,
        "column_means": model._raw_means(name)[order],
        "effects": own.sparse_where,
        "to_columns": np.asarray(to_columns, order="F" if is_by_column(own.coordinates.basis) else "C"),
        "to_coefficients": own._maps[0],
        "to_smooths": own._maps[1],
        "aliased": np.flatnonzero(~own.coordinates.kept).tolist(),
        "df": own.df,
        "penalty": model._pen(name),
        "working_rss": model._working_rss[name],
    }


def read_fixed(node: Node, rows: int) -> tuple[Design, Any]:
    value = node["fixed"].maybe(Node.number)
    return read_design(node["design"], 0), Absent(size=max(rows, 2)) if value is None else np.array([value], float)


def _read_layout(node: Node) -> Layout:
    design = read_design(node["design"], node["column_means"].array(None).size)
    stored: list[Any] = []
    for term, each in zip(design.terms, node["centres"].items(len(design.terms)), strict=True):
        centres = each.finites(None if term.smooth is None else 0)
        if term.coding is None:
            stored.append(())
            continue
        cells, left = divmod(len(term.coding), max(centres.size, 1))
        has_factor = any(key in design.xlevels for key in term.inputs)
        each.require(not left and (cells > 1 if has_factor else cells == 1 <= centres.size), "must suit the coding")
        stored.append(
            LinearColumns(np.zeros(1, np.int32) if has_factor else None, tuple(centres[:, None]), term.coding)
        )
    # The centres of a single row are that row.
    return Layout.of(design, DesignValues(1, pd.RangeIndex(1), tuple(stored), None), None)


def read_estimated(node: Node, estimates: Floats, first: int, joint: bool) -> Estimated:
    """Read a parameter whose dense estimates begin at `first`."""
    layout = _read_layout(node)
    order, count = _file_order(layout), len(layout.names)
    dense = order[order < layout.dense_size]
    to_columns = node["to_columns"].array(dense.size, None)
    size = to_columns.shape[1]
    node.require(first + size <= estimates.size, "has more coordinates than there are estimates")
    basis, means = (
        np.zeros((layout.dense_size, size), order="F" if is_by_column(to_columns) else "C"),
        np.zeros(layout.size),
    )
    basis[dense], means[order] = to_columns, node["column_means"].array(order.size)
    kept = ~np.isin(np.arange(count), [each.whole(0, count - 1) for each in node["aliased"].items()])
    where, effects = (
        slice(first, first + size),
        node["effects"].positions(layout.size - layout.dense_size, estimates.size),
    )
    parts = [part for term in node["design"]["terms"].items() if "basis" in term for part in term["parts"].items()]
    rests = [each.array(size, size) for each in node["to_smooths"].items(len(layout.smooths))]
    coordinates: Any = Absent(basis=basis, kept=kept, size=size)
    working: Any = Absent()
    predictor = _LoadedPredictor(
        layout=layout,
        coordinates=coordinates,
        where=where,
        sparse_where=effects,
        theta=estimates[where],
        effects=estimates[effects],
        working=working,
        edf=[part["edf"].number() for part in parts],
        states=[part["lambdas"].array(None) for part in parts],
        joint=joint,
        stored_df=node["df"].number(),
        stored_maps=(node["to_coefficients"].array(count, size), rests),
    )
    return Estimated(predictor, means, node["penalty"].number(), node["working_rss"].number())
