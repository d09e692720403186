"""A family in a file: its name in the catalogue, what wraps it, and its links."""

import math
from collections.abc import Callable
from typing import Any

from pygamlss.families import LAWS, Family, _glm_families, as_gamlss_family
from pygamlss.families._censored import Censored
from pygamlss.families._derived import cens, gen_Family, trun
from pygamlss.families._domains import EXTENDED_REAL
from pygamlss.families._glm_families import GlmFamily, as_glm_family
from pygamlss.families._law import Law, Limit
from pygamlss.families._transformed import Transformed
from pygamlss.families._truncated import Truncated
from pygamlss.model._rowless import Absent
from pygamlss.saving._values import Node, Writer

_GLM: dict[str, Callable[..., GlmFamily]] = {
    "gaussian": _glm_families.gaussian,
    "poisson": _glm_families.poisson,
    "quasipoisson": _glm_families.quasipoisson,
    "binomial": _glm_families.binomial,
    "quasibinomial": _glm_families.quasibinomial,
    "Gamma": _glm_families.Gamma,
    "inverse_gaussian": _glm_families.inverse_gaussian,
    "tweedie": _glm_families.tweedie,
    "negative_binomial": _glm_families.negative_binomial,
}


class FamilyNeeded(Exception):
    """The file is sound, but `family=` is missing or is another family."""


def family_record(family: Family) -> dict[str, Any]:
    links = {name: {"own": link.name} if link._own else link.name for name, link in family._links.items()}
    if not isinstance(family, GlmFamily):
        return {"distribution": _law_record(family._law), "links": links}
    known = not math.isnan(family.dispersion)
    return {"glm": family._function, "settings": family._settings, "unit_dispersion": known, "links": links}


def _law_record(law: Law) -> dict[str, Any]:
    if LAWS.get(law.name) is law:
        return {"kind": "catalogue", "name": law.name}
    if isinstance(law, Truncated):
        limits = {side: _limit_record(law.arguments[side]) for side in law.added}
        return {"kind": "truncated", "of": _law_record(law.base), "limits": limits, "suffix": law.suffix}
    if isinstance(law, Censored):
        return {"kind": "censored", "of": _law_record(law.base), "side": law.side, "suffix": law.suffix}
    if isinstance(law, Transformed):
        return {"kind": "transformed", "of": _law_record(law.base), "scale": law.scale}
    return {"kind": "own", "name": law.name}


def _limit_record(limit: Any) -> float | str | None:
    return limit.default if limit.rows is None else limit.rows if isinstance(limit.rows, str) else None


def read_family(node: Node, given: Any, rows: int) -> Family:
    """Return the family of the file; or the `given` one, if it answers to the same description."""
    if given is not None:
        try:
            family = as_glm_family(given) if "glm" in node else as_gamlss_family(given)
        except (TypeError, ValueError) as error:
            raise FamilyNeeded(str(error)) from None
        if isinstance(family, GlmFamily) and node["unit_dispersion"].flag() and math.isnan(family.dispersion):
            family = _GLM[family._function](**family._settings, link=family._links["mu"])
            family.dispersion = 1
        if Writer().plain(family_record(family)) != node.content:
            raise FamilyNeeded(f"family={family._call} is not the family of the model, which is {node.content}.")
        return family
    links = {}
    for name, link in node["links"].entries().items():
        if isinstance(link.content, dict):
            raise _own(f"the link {link['own'].text()!r} for {name}")
        links[name] = link.text()
    if "glm" in node:
        settings = {name: value.finite() for name, value in node["settings"].entries().items()}
        made = _GLM[node["glm"].choice(_GLM)](**settings, link=links["mu"])
        made.dispersion = 1 if node["unit_dispersion"].flag() else math.nan
        return made
    law = _read_distribution(node["distribution"], rows)._law
    node["links"].require(list(links) == list(law.parameters), f"must be those of {', '.join(law.parameters)}")
    return Family(law, links)


def _own(what: str) -> FamilyNeeded:
    return FamilyNeeded(f"The model has {what}, whose code a file cannot hold. Give it as load(path, family=...).")


def _read_distribution(node: Node, rows: int) -> Family:
    kind = node["kind"].choice(("catalogue", "truncated", "censored", "transformed", "own"))
    if kind == "own":
        raise _own(f"your own family {node['name'].text()!r}")
    if kind == "catalogue":
        return Family(LAWS[node["name"].choice(LAWS)])
    base = _read_distribution(node["of"], rows)
    if kind == "censored":
        return cens(base, node["side"].text(), node["suffix"].text())
    if kind == "transformed":
        return gen_Family(base, node["scale"].text())
    sides = {
        side: x.text() if isinstance(x.content, str) else x.maybe(Node.number)
        for side, x in node["limits"].entries().items()
    }
    node["limits"].require(list(sides) in (["left"], ["right"], ["left", "right"]), "must be left, right or both")
    # A column's name holds the place of limits that were given for the rows of the fit.
    par = ["" if x is None else x for x in sides.values()]
    both = len(par) == 2
    family = trun(par if both else par[0], base, "both" if both else next(iter(sides)), node["suffix"].text())
    if None not in sides.values():
        return family
    by_row = Limit(EXTENDED_REAL, math.nan, Absent(size=rows))
    limits: Any = {side: by_row if x is None else family._law.arguments[side] for side, x in sides.items()}
    return Family(Truncated(base._law, limits, node["suffix"].text()))
