"""Choosing the distribution of a regression model: chooseDist(), chooseDistPred() and getOrder()."""

import html
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import ConvergenceWarning, DataError, UnusedArgumentWarning, collected_warnings, first_few, warn
from pygamlss._parallel import jobs
from pygamlss.families import Family
from pygamlss.formulas import caller_variables
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._gamlss import _control, _method
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._refit import with_family
from pygamlss.model._update import formula_argument, update
from pygamlss.selection._candidates import Contest, candidates, contest, remarks
from pygamlss.selection._validation import Holdout
from pygamlss.terms._settings import choice, number, whole


class _Explained:
    """A pandas object that has, and shows, the reasons for its gaps. What is computed from it is a plain one."""

    attrs: dict[Any, Any]

    @property
    def failed(self) -> dict[str, str]:
        """The reason for each family that has NaN."""
        return self.attrs["failed"]

    @property
    def unconverged(self) -> dict[str, str]:
        """The reason for each family whose fit stopped short."""
        return self.attrs["unconverged"]

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *remarks(self.failed, self.unconverged)])


class FamilyTable(_Explained, pd.DataFrame):
    """The result of `chooseDist`."""

    def _repr_html_(self) -> str | None:
        table, notes = super()._repr_html_(), "\n".join(remarks(self.failed, self.unconverged))
        return table and table + f"<pre>{html.escape(notes)}</pre>" * bool(notes)


class FamilyScores(_Explained, pd.Series):
    """The result of `chooseDistPred`."""


def chooseDist(
    object: Fit,
    k: float | Sequence[float] | None = None,
    type: str = "realAll",
    extra: Any = None,
    trace: bool = False,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    n_jobs: int | None = None,
    **settings: Any,
) -> FamilyTable:
    """Fit a model's formulas with each of many families, and return their GAIC. R: ``chooseDist``.

    Each family has its default links. A parameter for which the model has no formula gets ``~1``. If the response is
    censored, so is each family.

    Parameters
    ----------
    k
        The penalties; by default 2, 3.84 and the log of the number of observations.
    type, extra, trace
        The candidates, as in `fitDist`.
    n_jobs
        The number of processes, or -1 for all cores. R's `parallel` and `ncpus` work too.
    **settings
        `method`, `control`, or settings of `gamlss_control` such as `n_cyc`. By default they are the model's.

    Returns
    -------
    DataFrame
        A row for each family and a column for each penalty. Its attribute `failed` has the reason for each row of NaN,
        and `unconverged` that for each fit that stopped short.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", data=growth)
    >>> pg.chooseDist(m, type="extra", extra=["NO", "GA", "IG"]).idxmin().to_dict()
    {'2': 'IG', '3.84': 'IG', '7.31': 'IG'}
    """
    model = _prepared(object, settings)
    given = (2, 3.84, round(math.log(model.noObs), 2)) if k is None else [k] if np.ndim(k) == 0 else k
    penalties = {f"{x:.15g}": x for x in (number("k", each, 0) for each in given)}  # type: ignore[union-attr]
    if not penalties:
        raise ValueError("k must hold at least one penalty.")
    found = _contest(model, None, type, extra, trace, jobs(n_jobs, parallel, ncpus, cl))
    table = FamilyTable({label: found.criterion(x) for label, x in penalties.items()})
    _explain(table, found, table.idxmin().tolist())
    return table


def chooseDistPred(
    object: Fit,
    type: str = "realAll",
    extra: Any = None,
    trace: bool = False,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    newdata: Any = None,
    rand: Any = None,
    *,
    n_jobs: int | None = None,
    **settings: Any,
) -> FamilyScores:
    """Return the deviance of validation rows under each of `chooseDist`'s families, best first. R: ``chooseDistPred``.

    The validation rows are `newdata`, or those rows of the model's data in which `rand` is 2, as in `gamlssVGD`. The
    other arguments are those of `chooseDist`. The result is a Series, with `failed` and `unconverged`.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age", data=growth[::2])
    >>> pg.chooseDistPred(m, "extra", ["NO", "IG"], newdata=growth[1::2]).index.tolist()
    ['IG', 'NO']
    """
    check_model(object)
    holdout = Holdout.of(rand, newdata, lambda: object._frame, caller_variables())
    model = _prepared(object, settings, holdout.training)
    with collected_warnings() as notes:  # of the validation rows, which are the same for all families
        holdout.deviance(model)
    for note in notes:
        if "lack" in str(note):
            warn(str(note), note.__class__)
    found = _contest(model, holdout, type, extra, trace, jobs(n_jobs, parallel, ncpus, cl))
    scores = FamilyScores(found.criterion(0).sort_values(kind="stable"), name="VGD")
    _explain(scores, found, scores.index[:1].tolist())
    return scores


def _prepared(model: Fit, settings: Mapping[str, Any], rows: Mapping[str, Any] | None = None) -> Fit:
    """Return the model on the training rows, with the settings for the refits."""
    check_model(model)
    if isinstance(model, GlmFit):
        raise TypeError("Families are compared for a model from gamlss(), not for one from glm() or gam().")
    rest = {key: x for key, x in settings.items() if key not in ("method", "control")}
    if others := [key for key in rest if key in model._call.function.__annotations__ or key.endswith("_formula")]:
        raise TypeError(f"{first_few(others)} belongs to the model. To change it, use update() first.")
    if fixed := [name for name in model._fixed if not model.family._law.parameters[name].fixed]:
        warn(f"The candidates estimate {first_few(fixed)}, which is fixed in the model.", UnusedArgumentWarning)
    control = _control(settings.get("control", model.control), None, rest, model.family)
    method = _method(settings.get("method", model.method))
    if rows:
        with collected_warnings():  # only its design is used
            model = update(model, **rows)
    return replace(model, control=control, method=method)


def _contest(model: Fit, holdout: Holdout | None, type: str, extra: Any, trace: bool, n_jobs: int | None) -> Contest:
    families = candidates(type, extra, getattr(model.family._law, "side", None))
    title = "chooseDistPred" if holdout else "chooseDist"
    return contest(partial(_refit, model), families, holdout, like=model, trace=trace, n_jobs=n_jobs, title=title)


def _refit(model: Fit, family: Family) -> Fit:
    """As in R, a formula that the model's own family had no use for serves the families that do."""
    unused = [name for name in family.parameters if name not in model._predictors]
    if not any(formula_argument(name) in model._call.arguments for name in unused):
        return with_family(model, family)
    unset: dict[str, Any] = {
        f"{name}_{part}": x for name in model.parameters for part, x in (("start", None), ("fix", False))
    }
    new = update(model, family=family, control=model.control, method=model.method, **unset)
    if new.N != model.N:
        raise DataError("Its formulas have variables that are missing in some rows of the model.")
    return new


def _explain(result: _Explained, found: Contest, best: Sequence[str]) -> None:
    result.attrs = {"failed": found.failed, "unconverged": found.unconverged}
    for label in found.unconverged:
        if label in best:
            warn(f"{label} ranks first. {found.unconverged[label]}", ConvergenceWarning)


def getOrder(obj: pd.DataFrame, column: int | str = 1) -> pd.Series:
    """Return one column of `chooseDist`'s table, best first. R: ``getOrder``.

    Parameters
    ----------
    column
        Its number, from 1 as in R; or its label, such as ``"3.84"``.

    Examples
    --------
    >>> table = pg.chooseDist(pg.gamlss("bmi ~ age", data=growth), type="extra", extra=["NO", "GA", "IG"])
    >>> pg.getOrder(table, 3).index.tolist()
    ['IG', 'GA', 'NO']
    """
    if not isinstance(obj, pd.DataFrame):
        raise TypeError(f"getOrder() needs the table of chooseDist(), not a {type(obj).__name__}.")
    if isinstance(column, str):
        return obj[choice("column", column, list(obj.columns))].sort_values(kind="stable")
    return obj.iloc[:, whole("column", column, 1, obj.shape[1]) - 1].sort_values(kind="stable")
