"""Choosing terms step by step, by the generalised AIC."""

from collections.abc import Mapping, Sequence
from typing import Any

from pygamlss._parallel import jobs
from pygamlss.model._fit import chosen
from pygamlss.selection._scope import ScopeLike, estimated
from pygamlss.selection._search import Keep, Model, only_stage, search, strategy_a
from pygamlss.selection._trials import Trials, gaic


def stepGAIC(
    object: Model,
    scope: ScopeLike | None = None,
    direction: str | None = None,
    trace: bool = False,
    keep: Keep | None = None,
    steps: int = 1000,
    scale: float = 0,
    what: str = "mu",
    parameter: str | None = None,
    k: float = 2,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    n_jobs: int | None = None,
    env: Mapping[str, Any] | None = None,
) -> Model:
    """Choose the terms of one parameter, adding or dropping one at a time while the GAIC falls. R: ``stepGAIC``.

    An interaction enters after its margins and leaves before them. All models are fitted to the rows of `object`. A
    candidate that is missing in some of them, fails or does not converge is left out, with a warning.

    Parameters
    ----------
    scope
        The terms that may be added, as a formula in which a dot stands for the model's. Or a dict of formulas:
        "upper" is that, and "lower" has the terms that must stay.
    direction
        "both", "backward" or "forward". By default "both", or "backward" if there is no scope.
    trace
        Print the candidates of each step.
    keep
        A function of a model and its GAIC, which is called for each model on the path.
    steps
        The most steps to take.
    scale
        As in R, it has no effect.
    what, parameter
        Whose terms to choose.
    k
        The penalty for each degree of freedom: 2 for AIC, and log(n) for SBC.
    n_jobs, parallel, ncpus, cl
        The number of processes that fit candidates, or R's way to say it. The result does not depend on it.
    env
        Where the scope's names are looked up when they are not columns; by default among the caller's variables.

    Returns
    -------
    FittedModel
        It also has `anova`, the path as a DataFrame; `anovaAll`, a dict of the path of each stage; `failures`, a dict
        from each candidate that was left out to the reason; and, if asked for, the list `keep`. The `anova` of a
        model from `glm` stays a method, so its path is ``anovaAll["anova"]``.

    Examples
    --------
    >>> m = pg.stepGAIC(pg.gamlss("bmi ~ 1", data=growth), "~ pb(age) + sex")
    >>> m.anova["Step"][2]
    '+ pb(age)'
    """
    stages = only_stage((chosen(object, what, parameter, estimated=True),), scope, direction)
    trials = Trials(object, gaic(object, k, scale), jobs(n_jobs, parallel, ncpus, cl), env)
    return search(trials, stages, steps, keep, trace)


def stepGAICAll_A(
    object: Model,
    scope: ScopeLike | None = None,
    sigma_scope: ScopeLike | None = None,
    nu_scope: ScopeLike | None = None,
    tau_scope: ScopeLike | None = None,
    mu_try: bool = True,
    sigma_try: bool = True,
    nu_try: bool = True,
    tau_try: bool = True,
    direction: str | Sequence[str] | None = None,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    k: float = 2,
    steps: int = 1000,
    keep: Keep | None = None,
    trace: bool = False,
    n_jobs: int | None = None,
    env: Mapping[str, Any] | None = None,
) -> Model:
    """Choose the terms of each parameter in turn, then prune them in reverse order. R: ``stepGAICAll.A``.

    The other arguments are those of `stepGAIC`, and `steps` holds for each stage.

    Parameters
    ----------
    scope, sigma_scope, nu_scope, tau_scope
        The scope of mu, which is also that of each parameter without its own.
    mu_try, sigma_try, nu_try, tau_try
        False leaves that parameter's formula as it is.
    direction
        One for each stage: for three parameters, those of mu, sigma, nu, sigma and mu. By default "forward" on the
        way out, "both" for the last parameter, and "backward" on the way back.

    Returns
    -------
    FittedModel
        As from `stepGAIC`. Its `anova` is the whole path, with a column "Parameter".

    Examples
    --------
    >>> m = pg.stepGAICAll_A(pg.gamlss("bmi ~ 1", data=growth), "~ pb(age) + sex")
    >>> list(m.anovaAll)
    ['mu_anova_for', 'sigma_anova', 'mu_anova_back']
    """
    trials = Trials(object, gaic(object, k), jobs(n_jobs, parallel, ncpus, cl), env)
    scopes, tries = (scope, sigma_scope, nu_scope, tau_scope), (mu_try, sigma_try, nu_try, tau_try)
    return search(trials, strategy_a(object, scopes, tries, direction), steps, keep, trace)


def stepGAICAll_B(
    object: Model,
    scope: ScopeLike | None = None,
    direction: str | None = None,
    trace: bool = False,
    keep: Keep | None = None,
    steps: int = 1000,
    scale: float = 0,
    k: float = 2,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    n_jobs: int | None = None,
    env: Mapping[str, Any] | None = None,
) -> Model:
    """Choose terms as `stepGAIC` does, but add or drop each in all parameters at once. R: ``stepGAICAll.B``.

    The formula of mu says which terms the model has.

    Examples
    --------
    >>> m = pg.stepGAICAll_B(pg.gamlss("bmi ~ 1", data=growth), "~ age + sex")
    >>> m.mu_terms == m.sigma_terms
    True
    """
    trials = Trials(object, gaic(object, k, scale), jobs(n_jobs, parallel, ncpus, cl), env)
    return search(trials, only_stage(estimated(object), scope, direction), steps, keep, trace)
