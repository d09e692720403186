"""A contest of families: who takes part, who can be compared fairly, and the record of the others."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Mask
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss._parallel import run_all
from pygamlss.families import Family, as_gamlss_family
from pygamlss.families._censored import Censored
from pygamlss.families._derived import cens
from pygamlss.families._functions import density
from pygamlss.model._fit import Fit
from pygamlss.model._printing import number, wrapped
from pygamlss.selection._forecast import Forecast, censoring, forecast
from pygamlss.selection._validation import Holdout
from pygamlss.terms._settings import choice, flag

_LISTS = {
    "realline": "NO GU RG LO NET TF TF2 PE PE2 SN1 SN2 exGAUS SHASH SHASHo SHASHo2 EGB2 JSU JSUo SEP1 SEP2 SEP3 SEP4 "
    "ST1 ST2 ST3 ST4 ST5 SST GT",
    "realplus": "EXP GA IG LOGNO LOGNO2 WEI WEI2 WEI3 IGAMMA PARETO2 PARETO2o GP BCCG BCCGo exGAUS GG GIG LNO BCTo BCT "
    "BCPEo BCPE GB2",
    "real0to1": "BE BEo BEINF0 BEINF1 LOGITNO SIMPLEX BEOI BEZI BEINF GB1",
    "counts": "PO GEOM GEOMo LG YULE ZIPF WARING GPO DPO BNB NBF NBI NBII PIG ZIP ZIP2 ZAP ZALG DEL ZAZIPF SI SICHEL "
    "ZANBI ZAPIG ZINBI ZIPIG ZINBF ZABNB ZASICHEL ZIBNB ZISICHEL",
    "binom": "BI BB DBI ZIBI ZABI ZIBB ZABB",
}
_TYPES = {"realAll": f"{_LISTS['realline']} {_LISTS['realplus']}", **_LISTS, "extra": ""}
_TIE = 1e-5  # deviances this close differ by the fits' stopping rule alone
# A density has collapsed onto a response if it falls by this factor, on both sides, within this share of the way to
# the next one. Less shows it at a tie, or in a search that was still going: there a collapse is to be expected.
_SPIKE, _NEAR = 10, 0.01
_EXPECTED_SPIKE, _EXPECTED_NEAR = 2, 0.2
_WIDER_ROWS = 0.1  # in a close regression, the width of these rows' distributions is the finer yardstick


def candidates(type: str, extra: Any, side: str | None) -> dict[str, Family]:
    """Return R's families of a type, and the user's, under their labels. With a `side`, they are censored."""
    names = _TYPES[choice("type", type, tuple(_TYPES))].split()
    several = isinstance(extra, Iterable) and not isinstance(extra, str)
    added = [] if extra is None else list(extra) if several else [extra]
    if not names and not added:
        raise ValueError('type="extra" tries only the families in extra=, but there are none.')
    found: dict[str, Family] = {}
    for family in map(as_gamlss_family, [*names, *added]):
        if family not in found.values():
            labels = [family[0], family._call, f"{family[0]} {len(found) + 1}"]
            found[next(x for x in labels if x not in found and not x.endswith("()"))] = family
    return {label: x if side is None or isinstance(x._law, Censored) else cens(x, side) for label, x in found.items()}


class _Entry(NamedTuple):
    deviance: float
    df: float
    atoms: frozenset[float]  # the responses whose likelihood is a probability, not a density
    note: str | None


@dataclass(frozen=True)
class Contest:
    """The deviance and df of each family, NaN for those that have `failed`; and the reasons.

    A family that is `unconverged` keeps the deviance that it reached, which its maximum could only better.
    """

    deviance: pd.Series
    df: pd.Series
    failed: dict[str, str]
    unconverged: dict[str, str]

    def criterion(self, k: float) -> pd.Series:
        """Return the GAIC. Families that tie, such as two forms of one, get the same value: the first listed leads."""
        values = (self.deviance + k * self.df).to_numpy(copy=True)
        for j in range(len(values)):
            values[j:][np.abs(values[j:] - values[j]) < _TIE] = values[j]
        return pd.Series(values, self.deviance.index)


def contest(
    fit: Callable[[Family], Fit],
    families: Mapping[str, Family],
    holdout: Holdout | None,
    *,
    like: Fit | None = None,
    trace: bool,
    n_jobs: int | None,
    title: str,
) -> Contest:
    """Fit each family, and find its deviance on its own rows or on a holdout.

    A density depends on the unit of y and a probability does not, so only families that give a probability to the same
    responses compete. The standard is the family of the model `like`, or else the first whose atoms hold a response,
    or else the first that could be fitted.
    """
    flag("trace", trace)
    outcomes = run_all(partial(_enter, fit, holdout), families.values(), n_jobs=n_jobs, title=title)
    entries = {label: x.value for label, x in zip(families, outcomes, strict=True) if x.value is not None}
    failed = {label: x.failure for label, x in zip(families, outcomes, strict=True) if x.failure is not None}
    if not entries:
        raise DataError("\n".join(["No family could be fitted.", *reasons("", failed)]))
    own = [label for label in entries if like is not None and families[label]._law is like.family._law]
    mixed = [label for label, entry in entries.items() if families[label].type == "Mixed" and entry.atoms]
    standard = (own or mixed or list(entries))[0]
    if unfair := [label for label, entry in entries.items() if entry.atoms != entries[standard].atoms]:
        reason = (
            f"cannot be compared with {standard}: one gives a density to responses that the other gives a probability"
        )
        warn(f"{first_few(unfair)} {reason}. To rank them, use type='extra' and leave out the others.", DataWarning)
        failed |= dict.fromkeys(unfair, f"It {reason}.")
        entries = {label: entry for label, entry in entries.items() if label not in unfair}
    for label in families if trace else ():
        print(f"{label:<10}", failed.get(label) or f"deviance {number(entries[label].deviance)}")
    table = pd.DataFrame([entry[:2] for entry in entries.values()], list(entries)).reindex(list(families))
    unconverged = {label: entry.note for label, entry in entries.items() if entry.note}
    return Contest(table[0], table[1], {label: failed[label] for label in families if label in failed}, unconverged)


def _enter(fit: Callable[[Family], Fit], holdout: Holdout | None, family: Family) -> _Entry:
    model = fit(family)
    rows = forecast(model, None)
    if not math.isfinite(model.G_deviance):
        raise DataError("The likelihood is not finite.")
    if (spikes := _spikes(rows, model.converged)).size:
        raise DataError(f"The likelihood has no maximum: the density collapses onto y = {first_few(spikes)}.")
    deviance = model.G_deviance
    if holdout is not None:
        result = holdout.deviance(model)
        deviance, rows = result.TGD, result._forecast
        if not math.isfinite(deviance):
            ruled_out = result._counted & ~np.isfinite(result._increments)
            raise DataError(f"It rules out the response of the validation rows {first_few(rows.index[ruled_out])}.")
    note = None if model.converged else " ".join(model._solution.notes) or "The fit has not converged."
    return _Entry(deviance, model.df_fit, frozenset(np.unique(rows.y[_seen(rows) & _has_mass(rows)]).tolist()), note)


def _seen(rows: Forecast) -> Mask:
    """Mark the rows that count and are not censored."""
    after, until = censoring(rows.law, rows.arguments) or (rows.y, rows.y)
    return (after == until) & (rows.weights > 0) & ~rows.missing


def _has_mass(rows: Forecast) -> Mask:
    return np.isin(rows.y, rows.law.atoms) | rows.law.support.whole


def _spikes(rows: Forecast, converged: bool) -> Floats:
    """Return the responses on which the density has a spike far finer than the data. Ties invite that."""
    used, law = _seen(rows) & ~_has_mass(rows), rows.law
    y, arguments = rows.y[used], [x[used] for x in rows.arguments]
    if not y.size:
        return y
    distinct, inverse = np.unique(y, return_inverse=True)
    gaps = np.diff(distinct, prepend=law.support.low, append=law.support.high)
    height = density(law, y, arguments, True)
    width = math.exp(np.clip(-np.quantile(height, _WIDER_ROWS), -700, 700))
    expected = (np.bincount(inverse) > 1)[inverse] | (rows.weights[used] >= 2) | (not converged)
    room = np.minimum(np.minimum(gaps[:-1], gaps[1:]), width)[inverse]
    step = np.maximum(np.where(expected, _EXPECTED_NEAR, _NEAR) * room, 4 * np.spacing(np.abs(y)))
    beside = np.maximum(*(density(law, y + shift, arguments, True) for shift in (step, -step)))
    return np.unique(y[height - beside > np.log(np.where(expected, _EXPECTED_SPIKE, _SPIKE))])


def reasons(title: str, why: Mapping[str, str]) -> list[str]:
    """Lay out the families under a title, those with the same reason together."""
    grouped: dict[str, list[str]] = {}
    for label, reason in why.items():
        grouped.setdefault(reason.replace(f" for the family {label},", ","), []).append(label)
    lines = [wrapped(f"{', '.join(labels)}: {reason}".split()) for reason, labels in grouped.items()]
    return [title] * bool(title and lines) + lines


def remarks(failed: Mapping[str, str], unconverged: Mapping[str, str]) -> Sequence[str]:
    return reasons("\nNot ranked:", failed) + reasons("\nRanked by the best point found:", unconverged)
