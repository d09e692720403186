"""How well one model does: its generalised R-squared, and the goodness of a link."""

import math
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import CollinearityWarning, ConvergenceWarning, DataError, collected_warnings, warn
from pygamlss.formulas import Formula, update_formula
from pygamlss.inference._model_tests import LikelihoodRatio
from pygamlss.model._coefficient_profile import CoefficientProfile
from pygamlss.model._covariance import coefficient_map, is_random
from pygamlss.model._criteria import with_likelihood
from pygamlss.model._fit import Fit, chosen
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._placed import Placed
from pygamlss.model._printing import number
from pygamlss.model._refit import with_formulas, with_rows
from pygamlss.model._same_rows import repeats
from pygamlss.terms._settings import choice

_SQUARE = ".squared.predictor"


def Rsq(object: Fit, type: str = "Cox Snell") -> Any:
    """Return the generalised R-squared, 1 - (L0 / L)^(2 / n). R: ``Rsq``.

    L0 is the likelihood with a constant for each estimated parameter and no offset, on the same rows and weights.

    Parameters
    ----------
    type
        "Cox Snell"; "Cragg Uhler", which divides by 1 - L0^(2 / n) and suits a discrete response; or "both" for a dict.

    Examples
    --------
    >>> r_squared = pg.Rsq(pg.gamlss("bmi ~ age", data=growth))
    >>> math.isclose(r_squared, growth.bmi.corr(growth.age) ** 2, rel_tol=1e-6)
    True
    """
    choice("type", type, ("Cox Snell", "Cragg Uhler", "both"))
    own, n = with_likelihood(object)._log_likelihood[0], float(repeats(object).sum())
    with collected_warnings():  # the constant of a shape may well run to a limit
        null = with_formulas(object, dict.fromkeys(object._predictors, Formula("~1")))
        if null._frame.values["mu"].offset is not None:  # a GLM's offset may be an argument, outside its formula
            null = with_rows(null, offsets={"mu": np.zeros(null.N)})
    if not null.converged:
        warn("The model with only constants has not converged, so R-squared may be too large.", ConvergenceWarning)
    constant = null._log_likelihood[0]
    cox_snell = -math.expm1(2 * (constant - own) / n)
    both = {"CoxSnell": cox_snell, "CraggUhler": cox_snell / -math.expm1(2 * constant / n) if constant else math.nan}
    return both if type == "both" else both[type.replace(" ", "")]


def link_test(object: Fit, what: str = "mu", parameter: str | None = None) -> LikelihoodRatio:
    """Test the link of a parameter, by adding the square of its fitted predictor to its formula (Pregibon, 1980).

    A small p-value says that the link, or the form of the terms, is wrong. The statistic is the likelihood ratio for
    the square's coefficient, with each lambda held. Random effects are left out of the square. R has no counterpart.

    Returns
    -------
    LikelihoodRatio
        With ``chi``, ``df`` and ``p_val``.

    Examples
    --------
    >>> pg.link_test(pg.gamlss("bmi ~ age + sex", family=pg.GA(), data=growth)).df
    1
    """
    name = chosen(object, what, parameter, estimated=True)
    if isinstance(object, GlmFit) and object._firth:
        raise ValueError("Firth's estimates do not maximise the likelihood, so link_test() needs firth=False.")
    frame, design = object._frame, object._frame.designs[name]
    square = np.zeros(object.N if frame.positions is None else len(frame.source.index))
    square[slice(None) if frame.positions is None else frame.positions] = _squared_predictor(object, name)
    with collected_warnings() as warnings:
        larger = with_formulas(object, {name: update_formula(design.formula, f"~ . + {_SQUARE}")}, {_SQUARE: square})
    index, matrix = coefficient_map(larger)
    if (name, _SQUARE) not in index or larger._predictors[name].rank == object._predictors[name].rank:
        raise DataError(
            f"The link of {name} cannot be tested: its terms can already fit the square of its predictor, "
            "as a constant or one factor can, so every link fits alike."
        )
    for each in warnings:
        if not isinstance(each, CollinearityWarning):
            warn(f"With the squared predictor: {each}", type(each))
    profile = CoefficientProfile(larger, matrix[index.get_loc((name, _SQUARE))], "the squared predictor")
    link = object.family._links[name].name
    heading = [
        f" Goodness of link test for {parameter or what} ({link} link)",
        f" Coefficient of the squared predictor: {number(profile.estimate)}",
    ]
    return LikelihoodRatio.of(profile.rise(0), 1, heading)


def _squared_predictor(model: Fit, name: str) -> Floats:
    smooths = {term.label: term.smooth for term in model._frame.designs[name].terms if term.smooth is not None}
    random = [label for label, smooth in smooths.items() if is_random(smooth)]
    eta = Placed.of(model, name, None, random).eta()
    if len(random) == len(smooths):
        return eta**2
    # The square's trend in the predictor would copy the smooths without their penalty, and gain from that alone.
    roots, line = np.sqrt(model._working(name)[1] * repeats(model)), np.vander(eta - eta.mean(), 2)
    square = line[:, 0] ** 2
    return square - line @ np.linalg.lstsq(line * roots[:, None], square * roots, rcond=None)[0]
