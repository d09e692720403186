"""Choosing terms by the test global deviance (TGD): the deviance on rows that the model was not fitted to."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from pygamlss._arrays import Mask
from pygamlss._errors import DataError, collected_warnings, first_few
from pygamlss._parallel import jobs
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.selection._forecast import forecast
from pygamlss.selection._scope import ScopeLike, TermsLike
from pygamlss.selection._search import Keep, Model, only_stage, search, strategy_a
from pygamlss.selection._term_table import TermTable, changes
from pygamlss.selection._trials import Criterion, Trials
from pygamlss.selection._validation import judged
from pygamlss.terms._settings import flag


def _test_deviance(model: Fit, newdata: Any, counted: Mask) -> float:
    with collected_warnings():  # the first model has given them
        rows = forecast(model, newdata)
    if len(bad := rows.index[counted & rows.missing]):
        raise DataError(f"It has no prediction for rows {first_few(bad)} of newdata, on which the others are scored.")
    scores = rows.log_score()
    if len(bad := rows.index[counted & np.isinf(scores)]):
        raise DataError(f"The model's deviance is infinite in rows {first_few(bad)} of newdata.")
    return 2 * float(rows.weights[counted] @ scores[counted])


def _trials(model: Fit, newdata: Any, n_jobs: int | None, env: Mapping[str, Any] | None) -> Trials:
    """Begin a search in which every model is scored on the new rows that the first can score."""
    check_model(model)
    if newdata is None:
        raise ValueError("newdata is needed: the rows on which the models are compared.")
    counted = judged(forecast(model, newdata))._counted
    return Trials(model, Criterion("TGD", partial(_test_deviance, newdata=newdata, counted=counted)), n_jobs, env)


def _table(sign: str, trials: Trials, scope: TermsLike | None, parameter: str, sorted: bool, trace: bool) -> TermTable:
    order = "TGD" if flag("sorted", sorted) else None
    found = changes(sign, trials, scope, (chosen(trials.model, parameter, estimated=True),), trace)
    return found.table({"TGD": found.fits["score"]}, order)


def drop1TGD(
    object: Fit,
    scope: TermsLike | None = None,
    newdata: Any = None,
    parameter: str = "mu",
    sorted: bool = False,
    trace: bool = False,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    n_jobs: int | None = None,
) -> TermTable:
    """Give the deviance on `newdata` of the model without each term; otherwise as `drop1`. R: ``drop1TGD``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ age + sex", data=growth[::2])
    >>> pg.drop1TGD(m, newdata=growth[1::2])["TGD"].idxmax()
    'age'
    """
    return _table(
        "-", _trials(object, newdata, jobs(n_jobs, parallel, ncpus, cl), None), scope, parameter, sorted, trace
    )


def add1TGD(
    object: Fit,
    scope: TermsLike,
    newdata: Any,
    parameter: str = "mu",
    sorted: bool = False,
    trace: bool = False,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    n_jobs: int | None = None,
    env: Mapping[str, Any] | None = None,
) -> TermTable:
    """Give the deviance on `newdata` of the model with each new term; otherwise as `add1`. R: ``add1TGD``.

    Examples
    --------
    >>> m = pg.gamlss("bmi ~ 1", data=growth[::2])
    >>> pg.add1TGD(m, "~ age + sex", growth[1::2])["TGD"].idxmin()
    'age'
    """
    return _table(
        "+", _trials(object, newdata, jobs(n_jobs, parallel, ncpus, cl), env), scope, parameter, sorted, trace
    )


def stepTGD(
    object: Model,
    scope: ScopeLike | None = None,
    newdata: Any = None,
    direction: str | None = None,
    trace: bool = False,
    keep: Keep | None = None,
    steps: int = 1000,
    parameter: str = "mu",
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    n_jobs: int | None = None,
    env: Mapping[str, Any] | None = None,
) -> Model:
    """Choose terms as `stepGAIC` does, but by the deviance on `newdata`. R: ``stepTGD``.

    The deviance is that of `getTGD`. Every model is scored on the same rows: those that `object` can predict.

    Examples
    --------
    >>> m = pg.stepTGD(pg.gamlss("bmi ~ 1", data=growth[::2]), "~ pb(age) + sex", growth[1::2])
    >>> m.anova["Test G.Dev"].is_monotonic_decreasing
    True
    """
    stages = only_stage((chosen(object, parameter, estimated=True),), scope, direction)
    return search(_trials(object, newdata, jobs(n_jobs, parallel, ncpus, cl), env), stages, steps, keep, trace)


def stepTGDAll_A(
    object: Model,
    scope: ScopeLike | None = None,
    newdata: Any = None,
    steps: int = 1000,
    sigma_scope: ScopeLike | None = None,
    nu_scope: ScopeLike | None = None,
    tau_scope: ScopeLike | None = None,
    mu_try: bool = True,
    sigma_try: bool = True,
    nu_try: bool = True,
    tau_try: bool = True,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    keep: Keep | None = None,
    trace: bool = False,
    n_jobs: int | None = None,
    env: Mapping[str, Any] | None = None,
) -> Model:
    """Choose the terms of all parameters as `stepGAICAll_A` does, by the deviance on `newdata`. R: ``stepTGDAll.A``.

    As in R, every parameter but tau is searched forward only on the way out.

    Examples
    --------
    >>> m = pg.stepTGDAll_A(pg.gamlss("bmi ~ 1", data=growth[::2]), "~ age + sex", growth[1::2])
    >>> "age" in m.sigma_terms
    True
    """
    trials = _trials(object, newdata, jobs(n_jobs, parallel, ncpus, cl), env)
    scopes, tries = (scope, sigma_scope, nu_scope, tau_scope), (mu_try, sigma_try, nu_try, tau_try)
    turn = "both" if "tau" in object._predictors else "forward"
    return search(trials, strategy_a(object, scopes, tries, None, turn), steps, keep, trace)
