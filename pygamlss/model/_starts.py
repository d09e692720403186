"""Starting values: the family's own, or the user's."""

import math
from collections.abc import Mapping

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import first_few
from pygamlss.engine._fit import Start
from pygamlss.families import Family
from pygamlss.families._domains import Domain
from pygamlss.families._links import Link
from pygamlss.families._sample import Sample

_INSIDE = 0.01  # how far a start that lies on a bound is moved in, as a share of the interval or absolutely


def family_starts(family: Family, observed: Mapping[str, Floats], weights: Floats | None) -> dict[str, float]:
    """Return a constant for each parameter that lies within both its domain and its link's reach."""
    columns = {name: np.broadcast_to(x, observed["y"].shape) if x.size == 1 else x for name, x in observed.items()}
    if weights is not None:
        columns, weights = {name: x[weights > 0] for name, x in columns.items()}, weights[weights > 0]
    with np.errstate(all="ignore"):
        values = family._law.start(Sample(columns.pop("y"), weights), **columns)
    starts = {}
    for (name, parameter), value in zip(family._law.parameters.items(), values, strict=True):
        link = family._links[name]
        starts[name] = _within(float(value), parameter.domain)
        if not _is_reached(link, starts[name]):
            reach = link._image or Domain(0)
            starts[name] = _within(starts[name], Domain(*np.clip([reach.low, reach.high], *_ends(parameter.domain))))
    return starts


def _is_reached(link: Link, x: float) -> bool:
    if link._image is not None:
        return link._image.low < x < link._image.high
    return link.name == "identity" or math.isfinite(link.linkfun(x))


def _ends(domain: Domain) -> tuple[float, float]:
    return domain.low, domain.high


def _within(x: float, domain: Domain) -> float:
    low, high = _ends(domain)
    if low < x < high:
        return x
    if math.isfinite(high - low):
        return low + (high - low) * (_INSIDE if x <= low else 1 - _INSIDE if x >= high else 0.5)
    if math.isfinite(low):
        return low + (_INSIDE if x <= low else 1)
    return high - 1 if math.isfinite(high) else 0


def check_start(family: Family, name: str, values: Floats) -> None:
    domain = family._law.parameters[name].domain
    if (outside := domain.excludes(values)).any():
        raise ValueError(
            f"{name}_start must lie in {domain} for {family[0]}, but is {first_few(np.unique(values[outside]))}."
        )


def predictor_start(family: Family, name: str, constant: float, given: Floats | None, offset: Floats | None) -> Start:
    link = family._links[name]
    plain = float(link.linkfun(constant)) - (0 if offset is None else float(offset.mean()))
    if given is None:
        return Start(plain)
    eta = link.linkfun(given)
    if not np.isfinite(eta).all():
        raise ValueError(
            f"{name}_start is {first_few(np.unique(given[~np.isfinite(eta)]))}, beyond the {link.name} link."
        )
    return Start(plain, eta if offset is None else eta - offset)
