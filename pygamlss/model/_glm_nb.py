"""glm_nb(): the negative binomial GLM whose theta is estimated."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._errors import ConvergenceWarning, warn
from pygamlss.families import LAWS, Family
from pygamlss.families._glm_families import negative_binomial
from pygamlss.families._links import Link
from pygamlss.formulas import caller_variables
from pygamlss.model import _anova
from pygamlss.model._call import Call
from pygamlss.model._criteria import comparable
from pygamlss.model._fit import Solution
from pygamlss.model._gamlss import FormulaLike
from pygamlss.model._glm import arguments_given
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._glm_model import GlmModel
from pygamlss.model._glm_task import engine_control, glm_task, solve_glm, with_constants
from pygamlss.model._model import FittedModel
from pygamlss.model._printing import number as shown
from pygamlss.model._solve import Task, solve
from pygamlss.terms._settings import choice, number

_POISSON = 1e-5  # mean / theta: the variance then exceeds a Poisson's by a share that no sample could show


class NegbinModel(GlmModel):
    """A GLM from `glm_nb`. Its dispersion is 1, and its criteria count theta as a parameter.

    Attributes
    ----------
    theta, SE_theta
        The estimate, and its standard error given the means.
    twologlik
        Twice the log-likelihood.
    """

    @property
    def theta(self) -> float:
        return self.family._settings["theta"]

    @cached_property
    def SE_theta(self) -> float:
        from scipy.special import polygamma

        y, mu, theta = self._observed["y"], self._mu, self.theta
        by_row = polygamma(1, theta) - polygamma(1, theta + y) - (mu**2 + theta * y) / (theta * (mu + theta) ** 2)
        information = float(self._prior @ by_row)
        return information**-0.5 if information > 0 and mu.mean() > _POISSON * theta else math.inf

    @property
    def twologlik(self) -> float:
        return 2 * self._log_likelihood[0]

    @property
    def _log_likelihood(self) -> tuple[float, float]:
        value, df = super()._log_likelihood
        return value, df + 1

    @property
    def _notes(self) -> list[str]:
        values = {"Theta": self.theta, "Std. Err.": self.SE_theta, "2 x log-likelihood": self.twologlik}
        return ["", *(f"{name:>19}:  {shown(round(x, 3) if x > 0.1 or x < 0 else x)}" for name, x in values.items())]

    def anova(self, *others: GlmFit, test: str = "Chisq") -> _anova.Anova:  # type: ignore[override]
        """Add the terms in turn at this theta; or test models, each with its own theta, by the likelihood ratio."""
        from scipy.special import chdtrc

        if not others:
            return _anova.anova(self, test=test)
        choice("test", test, ("Chisq", "LRT"))
        if not all(isinstance(each, NegbinModel) for each in others):
            raise TypeError("anova() compares a model from glm_nb() only with others from glm_nb(). AIC() takes any.")
        models: list[Any] = sorted(comparable(self, *others), key=lambda each: each.df_fit)
        values = [(each.theta, each.df_residual, each.twologlik) for each in models]
        table = pd.DataFrame(values, range(1, len(models) + 1), ["theta", "Resid. df", "2 x log-lik."])
        table["df"], table["LR stat."] = 0 - table["Resid. df"].diff(), table["2 x log-lik."].diff()
        table["Pr(Chi)"] = chdtrc(table["df"].where(table["df"] > 0), table["LR stat."])
        formulas = [f"Model {j}: {each.formula()}" for j, each in zip(table.index, models, strict=True)]
        return _anova.Anova(table, ["Likelihood ratio tests of Negative Binomial Models", "", *formulas])


def glm_nb(
    formula: FormulaLike,
    data: Any = None,
    weights: Any = None,
    subset: Any = None,
    na_action: str = "omit",
    start: ArrayLike | None = None,
    etastart: ArrayLike | None = None,
    mustart: ArrayLike | None = None,
    control: Mapping[str, Any] | None = None,
    *,
    offset: Any = None,
    contrasts: Mapping[str, Any] | None = None,
    init_theta: float | None = None,
    link: str | Link = "log",
    env: Mapping[str, Any] | None = None,
    **settings: Any,
) -> NegbinModel:
    """Fit a negative binomial GLM, of variance mu + mu^2 / theta, with theta by maximum likelihood. R: ``glm.nb``.

    The arguments are those of `glm`, with the `link` and a start for theta.

    Examples
    --------
    >>> counts = pg.rNBI(500, mu=5, sigma=1 / 2, rng=1)
    >>> round(pg.glm_nb("y ~ 1", data={"y": counts}).theta)
    2
    """
    given = arguments_given(locals())
    variables = caller_variables() if env is None else env
    task = glm_task(negative_binomial(1, link), given, variables, engine_control(glm_nb, control, settings))
    task, solution = solve_negbin(task, None if init_theta is None else number("init_theta", init_theta, 0, above=True))
    return NegbinModel.of(task, Call.of(glm_nb, given | settings, task.frame.source, variables), solution)


def solve_negbin(task: Task, init_theta: float | None = None) -> tuple[Task, Solution]:
    """Estimate theta with the mean, and return the task and the solution of the GLM at that theta."""
    link, starts = task.family._links["mu"], dict(task.starts)
    if init_theta is not None:
        starts["sigma"] = np.full(len(task.frame.index), 1 / init_theta)
    frame, observed = with_constants(task.frame, "sigma"), {"y": task.observed["y"]}
    whole = replace(task, family=Family(LAWS["NBI"], {"mu": link}), frame=frame, observed=observed, starts=starts)
    first = solve(replace(whole, diagnose=False, earlier=None))
    fitted = FittedModel(whole.family, whole.method, whole.control, Call(glm_nb, {}, {}), frame, observed, first)
    mu, theta = fitted._fitted("mu"), 1 / float(fitted._fitted("sigma")[0])
    if mu.mean() < _POISSON * theta:
        warn(
            f"theta runs to infinity, and has stopped at {theta:.3g}: the counts vary no more than a Poisson's. "
            "Use glm() with the family poisson or quasipoisson.",
            ConvergenceWarning,
        )
    family = negative_binomial(theta, link)
    family.dispersion = 1
    task = replace(task, family=family, starts={"mu": mu} if np.isfinite(family.linkfun(mu)).all() else {})
    second = solve_glm(task)
    both = {"converged": first.converged and second.converged, "iterations": first.iterations + second.iterations}
    return task, second._replace(**both)  # type: ignore[arg-type]
