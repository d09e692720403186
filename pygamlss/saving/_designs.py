"""One formula in a file: its variables and its terms."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.formulas import Design, DesignTerm, Formula
from pygamlss.formulas._design import SmoothInput
from pygamlss.formulas._recipe import Recipe, reads
from pygamlss.model._smooths import FittedSmooth
from pygamlss.saving._bases import LoadedSmooth, basis_record, read_basis
from pygamlss.saving._recipes import read_recipe, recipe_record
from pygamlss.saving._values import Node, tagged
from pygamlss.terms._kinds import Role
from pygamlss.terms._penalty import Penalty
from pygamlss.terms._smooth import Part


class _Reported(Penalty):
    """A penalty of which only the lambdas are left. They are its state."""

    def lambdas(self, state: Floats) -> Floats:
        return state


def design_record(design: Design, smooths: Mapping[str, FittedSmooth], sparse: set[str]) -> dict[str, Any]:
    """Describe a design. `smooths` are its fitted smooths by label, and the `sparse` ones have effects of their own."""
    response = design.response and {"recipe": recipe_record(design.response), "levels": design.response_levels}
    return {
        "formula": str(design.formula),
        "response": response,
        "variables": {
            key: {"recipe": recipe_record(recipe), "levels": design.xlevels.get(key)}
            for key, recipe in design.recipes.items()
        },
        "ranges": design.ranges,
        "offsets": design.offsets,
        "intercept": design.intercept,
        "terms": [
            {"label": term.label, "variables": term.inputs, "coefficients": term.names, "coding": term.coding}
            if term.smooth is None
            else _smooth_record(term, smooths[term.label], term.label in sparse)
            for term in design.terms
            if term.smooth is None or term.label in smooths  # those of a fixed parameter were never fitted
        ],
    }


def _smooth_record(term: DesignTerm, fitted: FittedSmooth, sparse: bool) -> dict[str, Any]:
    smooth, solved = fitted._smooth, fitted._solved
    return {
        "label": term.label,
        "variables": term.inputs,
        "roles": [{"role": x.role, "levels": x.levels, "ordered": x.ordered} for x in term.smooth_inputs],
        "basis": basis_record(smooth),
        "line": smooth.linear and {"slopes": smooth.linear[0], "constant": smooth.linear[1]},
        "sparse": sparse,
        "parts": [
            {
                "label": part.label,
                "columns": [part.columns.start, part.columns.stop],
                "unpenalised": part.null_space.shape[1],
                "edf": edf,
                "lambdas": np.asarray(part.penalty.lambdas(state)),
            }
            for part, state, edf in zip(smooth.parts, solved.states, solved.edf, strict=True)
        ],
        "attributes": {name: tagged(value) for name, value in smooth.details(solved).items()},
    }


def read_design(node: Node, most: int) -> Design:
    """Read a design in which no term has more than `most` columns."""
    variables, response = node["variables"].entries(), node["response"]
    recipes = {key: read_recipe(each["recipe"]) for key, each in variables.items()}
    levels = {key: each["levels"].maybe(Node.texts) for key, each in variables.items()}
    ranges = {name: each.items(2) for name, each in node["ranges"].entries().items()}
    terms = tuple(_read_term(each, recipes, most) for each in node["terms"].items())
    node["terms"].require(len({term.label for term in terms}) == len(terms), "must have different labels")
    return Design(
        formula=Formula(node["formula"].text()),
        intercept=node["intercept"].flag(),
        terms=terms,
        variables=tuple(dict.fromkeys(column.name for recipe in recipes.values() for column in reads(recipe))),
        xlevels={key: own for key, own in levels.items() if own is not None},
        recipes=recipes,
        offsets=tuple(each.choice(recipes) for each in node["offsets"].items()),
        response=response.maybe(lambda own: read_recipe(own["recipe"])),
        response_levels=response.maybe(lambda own: own["levels"].maybe(Node.texts)),
        ranges={name: (low.number(), high.number()) for name, (low, high) in ranges.items()},
    )


def _read_term(node: Node, recipes: Mapping[str, Recipe], most: int) -> DesignTerm:
    label, keys = node["label"].text(), tuple(each.choice(recipes) for each in node["variables"].items())
    node.require(keys, "must have a variable")
    if "basis" not in node:
        names = node["coefficients"].texts()
        return DesignTerm(label, names, None, keys, node["coding"].finites(None, len(names)))
    inputs = tuple(
        SmoothInput(key, x["role"].choice(get_args(Role)), x["levels"].maybe(Node.texts), x["ordered"].flag())  # type: ignore[arg-type]
        for key, x in zip(keys, node["roles"].items(len(keys)), strict=True)
    )
    basis = read_basis(node["basis"], most)
    smooth = LoadedSmooth(
        label,
        basis,
        {name: value.value() for name, value in node["attributes"].entries().items()},
        width=basis.width,
        parts=tuple(_read_part(each, basis.width) for each in node["parts"].items()),
        linear=node["line"].maybe(lambda line: (line["slopes"].finites(basis.width), line["constant"].finite())),
        sparse=node["sparse"].flag(),
    )
    node.require(not (smooth.sparse and smooth.linear), "cannot be sparse and have a line")
    return DesignTerm(label, (label,), smooth, keys, None, inputs)


def _read_part(node: Node, width: int) -> Part:
    first, stop = (each.whole(0, width) for each in node["columns"].items(2))
    node["columns"].require(first <= stop, "must ascend")
    # Only the sizes of the spaces are still of use.
    null_space = np.broadcast_to(np.nan, (stop - first, node["unpenalised"].whole(0, width)))
    return Part(null_space, null_space[:, :0], _Reported(), first, node["label"].text())
