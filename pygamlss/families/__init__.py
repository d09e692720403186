"""Distributions, links, and their compiled likelihoods."""

from collections.abc import Callable
from typing import TypeAlias

from pygamlss._errors import did_you_mean
from pygamlss.families._catalogue import LAWS
from pygamlss.families._family import Family
from pygamlss.families._quasi import Quasi

FamilyLike: TypeAlias = Family | Callable[[], Family] | str


def as_gamlss_family(family: FamilyLike) -> Family:
    """Return the family for ``NO()``, ``NO`` or ``"NO"``. R: ``as.gamlss.family``.

    Examples
    --------
    >>> pg.as_gamlss_family("BCT").parameters
    ('mu', 'sigma', 'nu', 'tau')
    """
    if isinstance(family, str):
        if family not in LAWS:
            raise ValueError(f"There is no family {family!r}.{did_you_mean(family, LAWS)}")
        return Family(LAWS[family])
    made = family() if callable(family) and not isinstance(family, Family) else family
    if not isinstance(made, Family):
        raise TypeError(f"family must be given as NO(), NO or 'NO', not as {family!r}.")
    if isinstance(made._law, Quasi):
        raise TypeError(f"{made._call} is a family of glm() and gam(). gamlss() takes NO(), PO(), BI() and the like.")
    return made
