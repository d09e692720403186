"""Choosing one distribution for a sample: fitDist(), fitDistPred() and gamlssMLpred()."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pygamlss._errors import UnusedArgumentWarning, warn
from pygamlss._parallel import jobs
from pygamlss.families import Family, FamilyLike
from pygamlss.model._fit import Fit
from pygamlss.model._gamlss_ml import MarginalModel, recast
from pygamlss.model._printing import named_vector
from pygamlss.selection._candidates import candidates, contest, remarks
from pygamlss.selection._sample import Sample
from pygamlss.selection._validation import Holdout, ValidatedFit, ValidatedModel
from pygamlss.terms._settings import flag, number


@dataclass(frozen=True, eq=False, repr=False)
class _Winner(Fit):
    fits: pd.Series = field(kw_only=True)
    failed: Mapping[str, str] = field(kw_only=True)
    unconverged: Mapping[str, str] = field(kw_only=True)


class BestFit(_Winner, MarginalModel):
    """The model that `fitDist` chose.

    Attributes
    ----------
    fits
        The criterion of each family that could be ranked, best first.
    failed, unconverged
        The reason for each family that could not, and for each that is ranked by a fit that stopped short.
    """

    def __str__(self) -> str:
        ranks = f"\n{self.fits.name} of each family:", named_vector(self.fits, 6)
        return "\n".join([super().__str__(), *ranks, *remarks(self.failed, self.unconverged)])


class ValidatedMarginal(ValidatedModel, MarginalModel):
    """The model of `gamlssMLpred`."""


@dataclass(frozen=True, eq=False, repr=False)
class _ValidatedWinner(_Winner, ValidatedFit):
    pass


class BestPrediction(_ValidatedWinner, BestFit, ValidatedMarginal):
    """The model that `fitDistPred` chose."""


def gamlssMLpred(
    response: Any = None,
    data: Any = None,
    family: FamilyLike = "NO",
    rand: Any = None,
    newdata: Any = None,
    **settings: Any,
) -> ValidatedMarginal:
    """Fit one distribution to a training sample, and find its deviance on a validation sample. R: ``gamlssMLpred``.

    Parameters
    ----------
    response, data, family, **settings
        As in `gamlssML`.
    rand, newdata
        The validation rows, as in `gamlssVGD`. `newdata` may also be just their responses.

    Examples
    --------
    >>> m = pg.gamlssMLpred([-1.0, 1.0], newdata=[0.0])
    >>> math.isclose(m.VGD, math.log(2 * math.pi), rel_tol=1e-4)
    True
    """
    sample = Sample.of(response, data, settings)
    holdout = sample.holdout(rand, newdata)
    model = sample.fit(family, holdout, rand)
    return recast(model, ValidatedMarginal, _validation=holdout.deviance(model))


def fitDist(
    y: Any,
    k: float = 2,
    type: str = "realAll",
    try_gamlss: bool = False,
    extra: Any = None,
    data: Any = None,
    trace: bool = False,
    *,
    n_jobs: int | None = None,
    **settings: Any,
) -> BestFit:
    """Fit many distributions to a sample, and return the one with the least GAIC. R: ``fitDist``.

    Parameters
    ----------
    y, data, **settings
        The sample, with its weights and so on, as in `gamlssML`.
    k
        The penalty for each parameter.
    type
        R's list of families: "realline", "realplus", "realAll" (both), "real0to1", "counts" or "binom"; or "extra"
        for none.
    try_gamlss
        Has no effect, since `gamlssML` and `gamlss` share their engine.
    extra
        More families, as names or objects.
    trace
        Print each family's deviance.
    n_jobs
        The number of processes, or -1 for all cores.

    Returns
    -------
    FittedModel
        It also has `fits`, the GAIC of each family, best first; `failed`, the reason for each family that is not among
        them; and `unconverged`, the reason for each that is ranked by a fit that stopped short.

    Examples
    --------
    >>> m = pg.fitDist(pg.rPO(200, mu=3, rng=1), type="extra", extra=["PO", "GEOM", "LG"])
    >>> m.fits.index.tolist(), list(m.failed)
    (['PO', 'GEOM'], ['LG'])
    """
    k, sample = number("k", k, 0), Sample.of(y, data, settings)
    family, findings = _search(sample, None, k, type, try_gamlss, extra, trace, n_jobs)
    return recast(sample.fit(family, None), BestFit, **findings)


def fitDistPred(
    y: Any,
    type: str = "realAll",
    try_gamlss: bool = False,
    extra: Any = None,
    data: Any = None,
    rand: Any = None,
    newdata: Any = None,
    trace: bool = False,
    *,
    n_jobs: int | None = None,
    **settings: Any,
) -> BestPrediction:
    """Return the distribution of `fitDist`'s candidates that best predicts a validation sample. R: ``fitDistPred``.

    The arguments are those of `fitDist` and `gamlssMLpred`, and the model has the attributes of both. Its `fits` are
    the deviances of the validation sample.

    Examples
    --------
    >>> pg.fitDistPred("bmi", "extra", extra=["NO", "IG"], data=growth[::2], newdata=growth[1::2]).family[0]
    'IG'
    """
    sample = Sample.of(y, data, settings)
    holdout = sample.holdout(rand, newdata)
    family, findings = _search(sample, holdout, 0, type, try_gamlss, extra, trace, n_jobs)
    model = sample.fit(family, holdout, rand)
    return recast(model, BestPrediction, _validation=holdout.deviance(model), **findings)


def _search(
    sample: Sample, holdout: Holdout | None, k: float, type: str, again: bool, extra: Any, trace: bool, n_jobs: Any
) -> tuple[Family, dict[str, Any]]:
    """Return the best family, and the attributes that its model gains."""
    if "family" in sample.settings:
        raise TypeError("The family is what is being chosen: give the candidates as type= and extra=.")
    if flag("try_gamlss", again):
        warn("try_gamlss can have no effect: gamlssML() and gamlss() share their engine.", UnusedArgumentWarning)
    families, title = candidates(type, extra, sample.side), "fitDistPred" if holdout else "fitDist"
    found = contest(sample.searcher(holdout), families, holdout, trace=trace, n_jobs=jobs(n_jobs), title=title)
    fits = found.criterion(k).dropna().sort_values(kind="stable").rename("VGD" if holdout else "GAIC")
    return families[fits.index[0]], {"fits": fits, "failed": found.failed, "unconverged": found.unconverged}
