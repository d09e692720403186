"""Tests of one model against another: the likelihood ratio, and Vuong's and Clarke's tests."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.families._functions import density
from pygamlss.model._criteria import comparable, likelihood_dispersion, model_names, with_likelihood
from pygamlss.model._fit import Fit
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._printing import Printed
from pygamlss.model._printing import number as shown
from pygamlss.model._same_rows import paired, repeats
from pygamlss.terms._settings import flag, share

_SAME = 1e-4  # deviances, or degrees of freedom, that are closer than this differ by the tolerance of the fits
_SAME_DENSITY = 1e-6  # and so do the log-densities of a row


@dataclass(frozen=True, repr=False)
class LikelihoodRatio(Printed):
    """What `LR_test` and `link_test` return: the statistic `chi`, its `df`, and `p_val`."""

    chi: float
    df: float
    p_val: float
    _heading: str = field(repr=False)

    @classmethod
    def of(cls, chi: float, df: float, heading: list[str]) -> "LikelihoodRatio":
        from scipy.special import chdtrc

        return cls(chi, df, float(chdtrc(df, chi)), "\n".join(heading))

    def __getitem__(self, name: str) -> float:
        return vars(self)[name]

    def __str__(self) -> str:
        result = f" LRT = {shown(self.chi)} with {shown(self.df)} deg. of freedom and p-value= {shown(self.p_val)}"
        return f"{self._heading}\n\n{result}"


def LR_test(null: Fit, alternative: Fit, print: bool = True) -> Any:
    """Test a model against a larger one that contains it, by the likelihood ratio. R: ``LR.test``.

    Nothing checks that they are nested. With smooths the degrees of freedom are effective ones, and the test is rough.

    Parameters
    ----------
    print
        True gives a result that prints as R's does, and False a Series. Both have ``chi``, ``df`` and ``p_val``.

    Examples
    --------
    >>> pg.LR_test(pg.gamlss("bmi ~ age", data=growth), pg.gamlss("bmi ~ poly(age, 3)", data=growth)).df
    2
    """
    flag("print", print)
    (small, few), (large, many) = (with_likelihood(each)._log_likelihood for each in comparable(null, alternative))
    if many - few < _SAME:
        raise ValueError(
            f"The alternative must have more degrees of freedom than the null model, but has {shown(many)} against "
            f"{shown(few)}. The null model comes first; VC_test() compares models that are not nested."
        )
    if 2 * (small - large) > _SAME:
        raise ValueError(
            f"The null model has the smaller deviance ({shown(-2 * small)} against {shown(-2 * large)}), "
            "so the models are not nested, or the alternative has not reached its maximum."
        )
    heading = [
        " Likelihood Ratio Test for nested GAMLSS models.",
        " (No check whether the models are nested is performed).",
        "",
        f"        Null model: deviance= {shown(-2 * small)} with {shown(few)} deg. of freedom",
        f" Alternative model: deviance= {shown(-2 * large)} with {shown(many)} deg. of freedom",
    ]
    test = LikelihoodRatio.of(max(2 * (large - small), 0), many - few, heading)
    return test if print else pd.Series({"chi": test.chi, "df": test.df, "p_val": test.p_val})


@dataclass(frozen=True, repr=False)
class VuongClarke(Printed):
    """What `VC_test` returns.

    Attributes
    ----------
    table
        For "Vuong" and "Clarke": the statistic, the two-sided p-value, and the name of the preferred model or None.
    """

    table: pd.DataFrame
    _names: tuple[str, str] = field(repr=False)

    def __str__(self) -> str:
        (vuong, _, first), (clarke, p, second) = self.table.to_numpy()
        return (
            f" Vuong's test: {shown(round(vuong, 3))} {'model ' * (first is not None)}{self._verdict(first)}\n"
            f"Clarke's test: {clarke:.0f} p-value= {shown(round(p, 4))} {self._verdict(second)}"
        )

    def _verdict(self, winner: str | None) -> str:
        if winner is None:
            return "it is not possible to discriminate between models: {} and {}".format(*self._names)
        return f"{winner} is preferred over {self._names[winner == self._names[0]]}"


def VC_test(obj1: Fit, obj2: Fit, sig_lev: float = 0.05) -> VuongClarke:
    """Test which of two models is closer to the truth, by Vuong's and Clarke's tests. R: ``VC.test``.

    The models need not be nested. Both tests charge log(n) for each degree of freedom, and count weights as
    frequencies. A large statistic favours the first model.

    Examples
    --------
    >>> gamma, normal = (pg.gamlss("bmi ~ pb(age)", family=x, data=growth) for x in ("GA", "NO"))
    >>> pg.VC_test(gamma, normal).table.loc["Vuong", "preferred"]
    'gamma'
    """
    from scipy.special import betainc, ndtr

    sig_lev, names = share("sig_lev", sig_lev), model_names(comparable(obj1, obj2))
    if (order := paired(obj1, obj2)) is None:
        raise ValueError("VC_test() compares the models row by row, so their rows need the same labels or order.")
    weights = repeats(obj1)
    weights, ratios = weights[weights > 0], _log_densities(obj1)[weights > 0] - _log_densities(obj2)[order][weights > 0]
    if np.abs(ratios).max() < _SAME_DENSITY:
        raise ValueError("The two models give each row the same likelihood, so there is nothing to choose between.")
    n = weights.sum()
    ratios -= (obj1._log_likelihood[1] - obj2._log_likelihood[1]) * math.log(n) / (2 * n)
    vuong = weights @ ratios / math.sqrt(weights @ (ratios - weights @ ratios / n) ** 2)
    wins = weights[ratios > 0].sum()
    fewer = min(wins, n - wins)
    p = [2 * ndtr(-abs(vuong)), min(2 * betainc(n - fewer, fewer + 1, 0.5), 1)]
    preferred = [
        names[int(x < 0)] if each <= sig_lev else None for x, each in zip((vuong, wins - n / 2), p, strict=True)
    ]
    table = pd.DataFrame({"statistic": [vuong, wins], "p-value": p}, ["Vuong", "Clarke"])
    return VuongClarke(table.assign(preferred=pd.Series(preferred, table.index, object)), (names[0], names[1]))


def _log_densities(model: Fit) -> Floats:
    """Return the terms of the log-likelihood, each of which counts `repeats` times."""
    with_likelihood(model)
    if isinstance(model, GlmFit):
        precisions = np.where(model._prior > 0, model._prior, 1) if model.family._counterpart == "NO" else np.ones(1)
        family, arguments = model.family._distribution(
            model._mu, likelihood_dispersion(model) / precisions, model._trials
        )
        return density(family._law, model._counts(), arguments, True)
    return density(*model._sample(), True)
