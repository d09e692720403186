"""Dropping or adding each term in turn, with the GAIC and a test for each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

from pygamlss._parallel import jobs
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._glm_model import GlmModel
from pygamlss.selection._glm_terms import glm_columns, score_statistic
from pygamlss.selection._scope import TermsLike, estimated
from pygamlss.selection._term_table import TermTable, changes
from pygamlss.selection._trials import Criterion, Trials, gaic
from pygamlss.terms._settings import choice, flag, number


@dataclass(frozen=True)
class _Request:
    """The arguments that all four functions share."""

    model: Fit
    scope: TermsLike | None
    test: str | None
    k: float
    scale: float
    sorted: bool
    trace: bool
    n_jobs: int | None
    env: Mapping[str, Any] | None = None

    def table(self, sign: str, parameters: tuple[str, ...]) -> TermTable:
        model, order = self.model, "AIC" if flag("sorted", self.sorted) else None
        # The deviances of the other kinds, with smooths or a fitted theta, are not on one scale.
        if type(model) is GlmModel:
            return self._of_glm(model, sign, order)
        default = "none" if isinstance(model, GlmFit) else "Chisq"
        test = choice("test", default if self.test is None else self.test, ("Chisq", "LRT", "none"))
        trials = Trials(model, gaic(model, self.k, self.scale), self.n_jobs, self.env)
        found = changes(sign, trials, self.scope, parameters, self.trace)
        columns = {"AIC": found.fits["score"]}
        if test != "none":
            statistic = found.gain(found.fits["score"] - self.k * found.fits["df"])
            columns |= {"LRT": statistic, "Pr(Chi)": found.p_values(statistic)}
        return found.table(columns, order)

    def _of_glm(self, model: GlmFit, sign: str, order: str | None) -> TermTable:
        test = choice("test", "none" if self.test is None else self.test, ("none", "Rao", "LRT", "Chisq", "F"))
        scale, k = number("scale", self.scale, 0), number("k", self.k, 0)
        score = partial(score_statistic, model, 1 if sign == "+" else -1) if test == "Rao" else attrgetter("G_deviance")
        found = changes(
            sign, Trials(model, Criterion(test, score), self.n_jobs, self.env), self.scope, ("mu",), self.trace
        )
        columns = glm_columns(model, found, scale, test, k)
        return found.table(columns, order if order is None or order in columns else "Deviance")


def drop1(
    object: Fit,
    scope: TermsLike | None = None,
    what: str = "mu",
    parameter: str | None = None,
    *,
    scale: float = 0,
    test: str | None = None,
    k: float = 2,
    sorted: bool = False,
    trace: bool = False,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    n_jobs: int | None = None,
) -> TermTable:
    """Fit the model without each term of one parameter, and test the loss. R: ``drop1``.

    Parameters
    ----------
    scope
        The terms to drop, as a formula or a list of labels. By default all that are no margin of an interaction.
    what, parameter
        Whose terms they are.
    scale
        For a model from `glm`, the dispersion; 0 takes the model's.
    test
        "Chisq" (or "LRT"), which is the default, or "none". For a model from `glm` the default is "none", and there
        are also "F" and "Rao". With smooths the tests are approximate.
    k
        The penalty for each degree of freedom in the column "AIC".
    sorted
        Put the rows in order of AIC.
    trace
        Print the terms that are tried.
    n_jobs, parallel, ncpus, cl
        The number of processes that fit the models, or R's way to say it.

    Returns
    -------
    TermTable
        It prints as in R. Its `table` is a DataFrame, and its `failures` say why a row is empty.

    Examples
    --------
    >>> pg.drop1(pg.gamlss("bmi ~ pb(age) + sex", data=growth)).table.index.tolist()
    ['<none>', 'pb(age)', 'sex']
    """
    request = _Request(object, scope, test, k, scale, sorted, trace, jobs(n_jobs, parallel, ncpus, cl))
    return request.table("-", (chosen(object, what, parameter, estimated=True),))


def add1(
    object: Fit,
    scope: TermsLike,
    what: str = "mu",
    parameter: str | None = None,
    *,
    scale: float = 0,
    test: str | None = None,
    k: float = 2,
    sorted: bool = False,
    trace: bool = False,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    n_jobs: int | None = None,
    env: Mapping[str, Any] | None = None,
) -> TermTable:
    """Fit the model with each new term for one parameter, and test the gain. R: ``add1``.

    The other arguments and the result are those of `drop1`. A term that is missing in some rows of the model is left
    out, with a warning.

    Parameters
    ----------
    scope
        The terms to add. In a formula, a dot stands for the model's, and an interaction is tried only if the model
        has its margins. A list of labels is tried as it is.
    env
        Where the scope's names are looked up when they are not columns; by default among the caller's variables.

    Examples
    --------
    >>> pg.add1(pg.gamlss("bmi ~ pb(age)", data=growth), "~ age * sex", "sigma").table.index.tolist()
    ['<none>', 'age', 'sex']
    """
    request = _Request(object, scope, test, k, scale, sorted, trace, jobs(n_jobs, parallel, ncpus, cl), env)
    return request.table("+", (chosen(object, what, parameter, estimated=True),))


def drop1All(
    object: Fit,
    scope: TermsLike | None = None,
    test: str = "Chisq",
    k: float = 2,
    sorted: bool = False,
    trace: bool = False,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    n_jobs: int | None = None,
) -> TermTable:
    """Drop each term of mu from all parameters at once; otherwise as `drop1`. R: ``drop1All``.

    Examples
    --------
    >>> float(pg.drop1All(pg.gamlss("bmi ~ age", "~age", data=growth))["Df"]["age"])
    2.0
    """
    check_model(object)
    request = _Request(object, scope, test, k, 0, sorted, trace, jobs(n_jobs, parallel, ncpus, cl))
    return request.table("-", estimated(object))


def add1All(
    object: Fit,
    scope: TermsLike,
    test: str = "Chisq",
    k: float = 2,
    sorted: bool = False,
    trace: bool = False,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    n_jobs: int | None = None,
    env: Mapping[str, Any] | None = None,
) -> TermTable:
    """Add each term to all parameters at once; otherwise as `add1`. R: ``add1All``.

    Examples
    --------
    >>> float(pg.add1All(pg.gamlss("bmi ~ age", data=growth), "~ . + sex")["Df"]["sex"])
    2.0
    """
    check_model(object)
    request = _Request(object, scope, test, k, 0, sorted, trace, jobs(n_jobs, parallel, ncpus, cl), env)
    return request.table("+", estimated(object))
