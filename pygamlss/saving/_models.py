"""A whole model in a file."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from pygamlss.engine._control import RS, gamlss_control
from pygamlss.families._glm_families import GlmFamily
from pygamlss.formulas import Design
from pygamlss.model._call import Call
from pygamlss.model._covariance import observed_covariance, working_covariance
from pygamlss.model._draws_store import Draws
from pygamlss.model._fit import Fit, Solution
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._model import FittedModel
from pygamlss.model._rowless import Absent, Partial, SavedModelError
from pygamlss.saving._covariances import covariance_record, read_covariance
from pygamlss.saving._families import family_record, read_family
from pygamlss.saving._kinds import KINDS
from pygamlss.saving._parameters import Estimated, parameter_record, read_estimated, read_fixed
from pygamlss.saving._values import Node, tagged

_CONTROL: Mapping[str, Callable[[Node], Any]] = {
    **dict.fromkeys(("c_crit", "mu_step", "sigma_step", "nu_step", "tau_step", "gd_tol"), Node.number),
    **dict.fromkeys(("n_cyc", "iter"), Node.whole),
    **dict.fromkeys(("trace", "autostep", "save"), Node.flag),
}


def model_record(model: Fit) -> dict[str, Any]:
    names: dict[type, str] = {each.model: name for name, each in KINDS.items()}
    kind = next((names[cls] for cls in type(model).__mro__ if cls in names), None)  # histDist's goes without its plot
    if kind is None:
        raise SavedModelError(f"The file format has no place for a {type(model).__name__}. Use pickle.")
    frame, method = model._frame, model.method
    observed = None if model._expected_information else observed_covariance(model)
    return {
        "kind": kind,
        "call": {"function": model._call.function.__name__, "arguments": model._call.texts},
        "family": family_record(model.family),
        "data": {
            "response": frame.response_name,
            "rows_given": frame.source.rows or model.N,
            "rows_used": model.N,
            "rows_with_weight": model._weighted_rows,
            "observations": model.noObs,
            "notes": frame.notes,
            "offset_array": "offset" in frame.extras,
            "known": model._known_ranges,
            "contrasts": tagged(model.contrasts),
        },
        "fit": {
            "method": {"name": method.name, "arguments": method.arguments, "n_cyc": method.n_cyc},
            "control": {name: getattr(model.control, name) for name in _CONTROL},
            "converged": bool(model.converged),
            "iterations": model._solution.iterations,
            "joint_smoothing": model._solution.joint is not None,
            "notes": model._solution.notes,
            "limits": model.limits,
            "deviance": model.G_deviance,
        },
        "statistics": {key: entry.of(model) for key, entry in KINDS[kind].statistics.items()},
        "estimates": model._point.theta,
        "parameters": {name: parameter_record(model, name) for name in model.parameters},
        "covariance": {
            "observed": covariance_record(observed),
            "working": covariance_record(working_covariance(model)),
        },
        "draws": {name: _draws_record(draws) for name, draws in model._draws.items()},
        # What a user's `keep` function returned may be anything, rows included.
        "search": model._path and tagged({key: x for key, x in model._path.items() if key != "keep"}),
    }


def read_model(node: Node, given_family: Any) -> FittedModel:
    kind, data, fit = KINDS[node["kind"].choice(KINDS)], node["data"], node["fit"]
    rows, estimates, joint = data["rows_used"].whole(1), node["estimates"].array(None), fit["joint_smoothing"].flag()
    family = read_family(node["family"], given_family, rows)
    node["family"].require(
        isinstance(family, GlmFamily) == issubclass(kind.model, GlmFit), "is not of this kind of model"
    )
    node["parameters"].require(tuple(node["parameters"].entries()) == family.parameters, "must be those of the family")

    designs: dict[str, Design] = {}
    estimated: dict[str, Estimated] = {}
    fixed, dense = {}, 0
    for name, each in node["parameters"].entries().items():
        if "fixed" in each:
            designs[name], fixed[name] = read_fixed(each, rows)
        else:
            estimated[name] = own = read_estimated(each, estimates, dense, joint)
            designs[name], dense = own.predictor.layout.design, own.predictor.where.stop
    effects = np.sort(np.concatenate([[], *(own.predictor.sparse_where for own in estimated.values())]))
    node["estimates"].require(np.array_equal(effects, np.arange(dense, estimates.size)), "must each have one use")

    sizes, known = (dense, effects.size), {name: x.array(None) for name, x in data["known"].entries().items()}
    wanted = (
        {"bd"}
        if isinstance(family, GlmFamily)
        else family._law.arguments.keys() - {*family.parameters, "after", "until"}
    )
    data["known"].require(
        known.keys() == wanted and all(x.size in (1, 2) for x in known.values()), "must suit the family"
    )
    values = {entry.name: entry.read(node["statistics"][key]) for key, entry in kind.statistics.items()}
    own_fields = {each.name: values.pop(each.name) for each in fields(kind.model) if each.name in values}
    values |= {
        "N": rows,
        "noObs": data["observations"].whole(1),
        "_weighted_rows": data["rows_with_weight"].whole(1),
        "_known_ranges": known,
        "_contrasts": data["contrasts"].value(),
        "_predictors": {name: own.predictor for name, own in estimated.items()},
        "_means": {name: own.means for name, own in estimated.items()},
        "_pens": {name: own.penalty for name, own in estimated.items()},
        "_working_rss": {name: own.working_rss for name, own in estimated.items()},
        "observed_covariance": node["covariance"]["observed"].maybe(lambda own: read_covariance(own, *sizes)),
        "working_covariance": read_covariance(node["covariance"]["working"], *sizes),
    }
    method, search = fit["method"], node["search"].value()
    node["search"].require(search is None or isinstance(search, dict), "must hold the tables of the search")
    return kind.model(
        family=family,
        method=replace(
            RS(),
            name=method["name"].text(),
            arguments=method["arguments"].text(),
            n_cyc=method["n_cyc"].maybe(Node.whole),
        ),
        control=replace(gamlss_control(), **{name: read(fit["control"][name]) for name, read in _CONTROL.items()}),
        _call=_read_call(node["call"]),
        _frame=_read_frame(data, designs),
        _observed=Partial(dict.fromkeys(("y", *(x for x in family._law.arguments if x not in designs)), Absent())),
        _solution=_read_solution(fit, estimates, estimated, fixed),
        _draws={name: _read_draws(x, estimates.size) for name, x in node["draws"].entries().items()},
        _path=search,
        _kept=values,
        **own_fields,
    )


def _draws_record(draws: Draws) -> dict[str, Any]:
    return {
        "estimates": draws.theta,
        "spreads": draws.spreads,
        "spread_names": draws.spread_names,
        "description": draws.description,
        "notes": draws.notes,
        "failures": draws.failures,
        "acceptance": draws.acceptance,
    }


def _read_draws(node: Node, size: int) -> Draws:
    theta = node["estimates"].array(None, None, size)
    names = tuple((a.text(), b.text()) for a, b in (each.items(2) for each in node["spread_names"].items()))
    return Draws(
        theta=theta,
        spreads=node["spreads"].array(*theta.shape[:2], len(names)),
        spread_names=names,
        description=node["description"].text(),
        notes=node["notes"].texts(),
        failures=tuple((a.whole(), b.text()) for a, b in (each.items(2) for each in node["failures"].items())),
        acceptance={name: rates.array(len(theta)) for name, rates in node["acceptance"].entries().items()},
    )


def _read_call(node: Node) -> Call:
    texts = node["arguments"].texts_by_name()
    node["arguments"].require(texts, "must not be empty")
    return Call(Absent(__name__=node["function"].text()), Partial(dict.fromkeys(("data", *texts), Absent())), texts)


def _read_frame(node: Node, designs: Mapping[str, Design]) -> Any:
    return Absent(
        designs=designs,
        notes=node["notes"].texts(),
        response_name=node["response"].text(),
        source=Absent(rows=node["rows_given"].whole(1)),
        extras=Partial({"offset": Absent()} if node["offset_array"].flag() else {}),
    )


def _read_solution(
    node: Node, estimates: Any, estimated: Mapping[str, Estimated], fixed: Mapping[str, Any]
) -> Solution:
    point: Any = Absent(theta=estimates, deviance=node["deviance"].number())
    joint: Any = Absent() if node["joint_smoothing"].flag() else None
    return Solution(
        point=point,
        states=[state for own in estimated.values() for state in own.predictor.states],
        fixed=fixed,
        converged=node["converged"].flag(),
        iterations=node["iterations"].whole(),
        joint=joint,
        notes=node["notes"].texts(),
        limits=node["limits"].texts_by_name(),
    )
