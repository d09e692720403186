"""The analysis of deviance."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pygamlss.model._criteria import comparable
from pygamlss.model._glm_fit import GlmFit, check_glm
from pygamlss.model._printing import Printed, numbers, p_values, starred
from pygamlss.terms._settings import choice

_DIGITS = 5


@dataclass(frozen=True, repr=False)
class Anova(Printed):
    """What `anova` returns. It prints as in R. Its `table` is a DataFrame, whose columns it gives by name too."""

    table: pd.DataFrame
    _heading: Sequence[str] = field(repr=False)

    def __getitem__(self, column: str) -> pd.Series:
        return self.table[column]

    def __str__(self) -> str:
        columns, p = {}, [np.nan] * len(self.table)
        for title, values in self.table.items():
            if str(title).startswith("Pr("):
                texts = p_values(p := values.tolist(), _DIGITS - 1)
            else:
                largest = np.nan_to_num(values.abs().max(), nan=1, posinf=1)
                texts = numbers(values.round(max(_DIGITS - int(np.ceil(np.log10(largest or 1))), 0)), _DIGITS)
            columns[str(title)] = ["" if text == "NA" else text for text in texts]
        return "\n".join([*self._heading, starred(list(map(str, self.table.index)), columns, p)])


def anova(object: GlmFit, *others: GlmFit, dispersion: float | None = None, test: str | bool | None = None) -> Anova:
    """Return the fall in deviance as each term is added in turn, or from each model to the next. R: ``anova``.

    Parameters
    ----------
    dispersion
        By default that of the largest model.
    test
        "Chisq" (or "LRT"), "F", "Cp", or False for none. By default "F" if the dispersion is estimated, and otherwise
        "Chisq".

    Examples
    --------
    >>> pg.anova(pg.glm("bmi ~ age + sex", data=growth), test="F").table.index.tolist()
    ['NULL', 'age', 'sex']
    """
    for model in (object, *others):
        check_glm(model, "anova")
        if model._firth:
            raise ValueError("Firth's estimates do not minimise the deviance, so anova() needs firth=False.")
    heading, columns = ["Analysis of Deviance Table", ""], ["Resid. Df", "Resid. Dev", "Df", "Deviance"]
    labels: list[Any]
    if others:
        models = _alike(object, *others)
        labels = list(range(1, len(models) + 1))
        heading += [f"Model {j}: {x._frame.designs['mu'].formula}" for j, x in zip(labels, models, strict=True)]
    else:
        terms, family = object._frame.designs["mu"].terms, object.family
        if any(term.smooth is not None for term in terms):
            raise ValueError("Smooth terms have no sequential table: give anova() the models to compare.")
        models = [*map(object._with_first_terms, range(len(terms))), object]
        labels, columns = ["NULL", *(term.label for term in terms)], columns[2:] + columns[:2]
        heading += [f"Model: {family.family}, link: {family.link}", "", f"Response: {object._frame.response_name}"]
        heading += ["", "Terms added sequentially (first to last)", "", ""]
    table = pd.DataFrame([(x.df_residual, x.G_deviance) for x in models], labels, ["Resid. Df", "Resid. Dev"], float)
    table["Df"], table["Deviance"] = 0 - table["Resid. Df"].diff(), 0 - table["Resid. Dev"].diff()
    if not others:
        table["Deviance"] = table["Deviance"].clip(lower=0)
    largest = min(reversed(models), key=lambda model: model.df_residual)._with_dispersion(dispersion)
    if test is None or test is True:
        test = "F" if largest._estimates_dispersion else "Chisq"
    tests = {} if test is False else _tests(table, largest, choice("test", test, ("Chisq", "LRT", "F", "Cp")))
    return Anova(table[columns].assign(**tests), heading)


def _alike(*models: GlmFit) -> list[GlmFit]:
    comparable(*models)
    first = models[0]
    for model in models[1:]:
        if model.family._law != first.family._law:
            raise ValueError(
                f"The deviances of {first.family._call} and {model.family._call} are on different scales. "
                "Compare the models by AIC()."
            )
        if model.N == first.N and not np.allclose(np.sort(first._prior), np.sort(model._prior), atol=0):
            raise ValueError("The models have different weights, so their deviances cannot be compared.")
    return list(models)


def _tests(table: pd.DataFrame, largest: GlmFit, test: str) -> dict[str, Any]:
    from scipy.special import chdtrc, fdtrc

    if test == "Cp":
        return {"Cp": table["Resid. Dev"] + 2 * largest.dispersion * (largest.noObs - table["Resid. Df"])}
    df, statistic = table["Df"].abs(), np.sign(table["Df"]) * table["Deviance"] / largest.dispersion
    statistic = statistic.where((df > 0) & (statistic >= 0))
    if test != "F":
        return {"Pr(>Chi)": chdtrc(df, statistic)}
    known = not largest._estimates_dispersion
    p = chdtrc(df, statistic) if known else fdtrc(df, largest.df_residual, statistic / df)
    return {"F": statistic / df, "Pr(>F)": p}
