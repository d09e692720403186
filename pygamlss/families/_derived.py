"""R's functions that make a new family from another: truncated, censored, or of a log or logit."""

from typing import Any

import numpy as np

from pygamlss._errors import did_you_mean
from pygamlss.families import FamilyLike, as_gamlss_family
from pygamlss.families._censored import Censored
from pygamlss.families._domains import EXTENDED_REAL, REAL
from pygamlss.families._family import Family
from pygamlss.families._functions import checked
from pygamlss.families._law import Law, Limit
from pygamlss.families._transformed import transformed
from pygamlss.families._truncated import Truncated

_SIDES = {"left": ("left",), "right": ("right",), "both": ("left", "right")}


def _type(value: Any, options: tuple[str, ...]) -> Any:
    if value not in options:
        raise ValueError(
            f"type must be one of {', '.join(map(repr, options))}, not {value!r}.{did_you_mean(str(value), options)}"
        )
    return value


def _limit(law: Law, value: Any, varying: bool) -> Limit:
    if isinstance(value, str):
        return Limit(EXTENDED_REAL, np.nan, value)
    limit = checked(law, "par", value).copy()
    if np.isnan(limit).any():
        raise ValueError("par has a missing value. A row that is not truncated has an infinite limit.")
    if limit.ndim > 1 or (limit.size > 1 and not varying):
        raise ValueError(f"par has {limit.size} limits for one side. Is type='both' or varying=True missing?")
    return Limit(EXTENDED_REAL, limit.item()) if limit.size == 1 else Limit(EXTENDED_REAL, np.nan, limit)


def trun(
    par: Any = 0, family: FamilyLike = "NO", type: str = "left", name: str = "tr", *, varying: bool = False
) -> Family:
    """Return a truncated family. R: ``trun`` of gamlss.tr.

    Parameters
    ----------
    par
        The limit, or for "both" the two. A column's name gives a limit for each row, in new data too. As in R, a
        family of counts excludes the limits themselves.
    type
        "left", "right" or "both": the side that is cut off.
    name
        Is added to the family's name.
    varying
        `par` has a limit for each row of the data: a vector, or for "both" a matrix with two columns.

    Returns
    -------
    Family
        Its methods ``d``, ``p``, ``q`` and ``r`` stand for the functions that R would create. They also take the
        limits, as ``left=`` and ``right=``.

    Examples
    --------
    >>> pg.trun(0, "NBI").d([0, 1, 2], mu=2, sigma=0.5).round(4).tolist()
    [0.0, 0.3333, 0.25]
    """
    family, sides = as_gamlss_family(family), _SIDES[_type(type, tuple(_SIDES))]
    law = family._law
    if isinstance(law, Truncated | Censored):
        raise ValueError(f"{law.name} is truncated or censored already. Use type='both', and call cens() last.")
    if type == "both":
        par = list(np.asarray(par).T) if hasattr(par, "shape") and np.ndim(par) else par
        if not isinstance(par, list | tuple) or len(par) != 2:
            raise ValueError("With type='both', par must hold two limits, or with varying=True two columns.")
    limits = {side: _limit(law, x, varying) for side, x in zip(sides, par if type == "both" else [par], strict=True)}
    if type == "both" and limits["left"].default >= limits["right"].default:
        raise ValueError(f"The left limit must be below the right one, not {par!r}.")
    if any(each.rows is not None for each in limits.values()):
        return Family(Truncated(law, limits, name), family._links)
    key = ("truncated", name, *((side, each.default) for side, each in limits.items()))
    return Family(law.compiled(key, lambda: Truncated(law, limits, name)), family._links)


def gen_trun(
    par: Any = 0, family: FamilyLike = "NO", name: str = "tr", type: str = "left", varying: bool = False
) -> Family:
    """Return `trun`'s family, with the arguments in the order of R's ``gen.trun``. It creates no global names.

    Examples
    --------
    >>> NOtr = pg.gen_trun([0, 100], "NO", type="both")
    >>> float(NOtr.q(0.5, mu=50, sigma=30).round(6))
    50.0
    """
    return trun(par, family, type, name, varying=varying)


def cens(family: FamilyLike = "NO", type: str = "right", name: str = "cens") -> Family:
    """Return the family for a censored response, written as ``Surv(...)`` in the formula. R: ``cens`` of gamlss.cens.

    Parameters
    ----------
    type
        "right" for ``Surv(time, event)``, "left" for ``Surv(time, event, type = "left")``, and "interval" for
        ``Surv(low, high, type = "interval2")`` or any mixture.
    name
        Is added to the family's name.

    Examples
    --------
    >>> pg.gamlss("Surv(pmin(bmi, 20), bmi < 20) ~ age", family=pg.cens("LOGNO"), data=growth).converged
    True
    """
    family, side = as_gamlss_family(family), _type(type, ("right", "left", "interval"))
    law = family._law
    if isinstance(law, Censored) or law.categorical or "bd" in law.arguments:
        raise ValueError(f"{law.name} cannot be censored: its response is not one number that a Surv() could bound.")
    return Family(law.compiled(("censored", side, name), lambda: Censored(law, side, name)), family._links)


def gen_cens(family: FamilyLike = "NO", type: str = "right", name: str | None = None) -> Family:
    """Return `cens`'s family under the name that R's ``gen.cens`` gives it. It creates no global names.

    Examples
    --------
    >>> pg.gen_cens("WEI", type="interval")[0]
    'WEIic'
    """
    return cens(family, type, f"{str(type)[:1]}c" if name is None else name)


def gen_Family(family: FamilyLike = "NO", type: str = "log") -> Family:
    """Return the family of y when log(y) or logit(y) has the given one. R: ``gen.Family``. It creates no global names.

    Examples
    --------
    >>> logTF = pg.gen_Family("TF", "log")
    >>> float(logTF.q(0.5, mu=0, sigma=1, nu=5))
    1.0
    """
    family, scale = as_gamlss_family(family), _type(type, ("log", "logit"))
    if family.type != "Continuous" or family._law.support != REAL or isinstance(family._law, Censored | Truncated):
        raise ValueError(
            f"gen_Family() needs a continuous family on the real line, and {family[0]} is not. "
            "Truncate or censor afterwards."
        )
    return Family(transformed(family._law, scale), family._links)
