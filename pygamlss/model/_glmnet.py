"""glmnet(): ridge, lasso and the elastic net, from R's arguments to a path."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss.engine._control import gamlss_control
from pygamlss.engine._rows import Rows
from pygamlss.families._glm_families import GlmFamilyLike, as_glm_family
from pygamlss.formulas import Expression, Formula, ModelFrame, as_formula, caller_variables
from pygamlss.model._glm_task import glm_task, offset_in_formula
from pygamlss.model._glmnet_path import Glmnet, Net, matrix_columns, penalties
from pygamlss.model._solve import rows_of
from pygamlss.terms._settings import flag, number, whole


def glmnet(
    x: Any,
    y: Any = None,
    family: GlmFamilyLike = "gaussian",
    weights: Any = None,
    offset: Any = None,
    alpha: float = 1,
    nlambda: int = 100,
    lambda_min_ratio: float | None = None,
    lambda_: ArrayLike | None = None,
    standardize: bool = True,
    intercept: bool = True,
    thresh: float = 1e-10,
    *,
    penalty_factor: ArrayLike | None = None,
    maxit: int = 100,
    data: Any = None,
    subset: Any = None,
    na_action: str = "omit",
    contrasts: Mapping[str, Any] | None = None,
    env: Mapping[str, Any] | None = None,
) -> Glmnet:
    """Fit a GLM with a ridge, lasso or elastic-net penalty, for a path of lambdas. R: ``glmnet``.

    It minimises ``deviance / (2 n) + lambda * sum((1 - alpha) / 2 * beta^2 + alpha * |beta|)``, where n is the total
    weight. The intercept is not penalised, and a lasso's zeros are exact.

    Parameters
    ----------
    x, y
        A matrix and a response; or a formula, with `data`.
    family
        Any family of `glm`. As in R, the name "gaussian", unlike ``gaussian()``, divides the ridge part of the penalty
        by the standard deviation of y.
    weights, offset, data, subset, na_action, contrasts, env
        As in `glm`.
    alpha
        1 for the lasso, 0 for ridge.
    nlambda, lambda_min_ratio
        The path falls in so many steps, from the least lambda that leaves all coefficients zero to this share of it: by
        default 1e-4, or 0.01 with more columns than rows. It ends sooner once the deviance stops falling.
    lambda_
        Your own penalties instead.
    standardize
        Penalise the coefficients of columns with unit variance. They are returned on the scale of the data.
    thresh, maxit
        At each lambda, Newton's steps end when one gains less than this share of the null deviance, or after so many.
    penalty_factor
        A factor for each column, where 0 leaves it unpenalised. They are scaled to a mean of 1.

    Examples
    --------
    >>> path = pg.glmnet("bmi ~ age + sex", data=growth)
    >>> float(pg.coef(path, s=path.lambda_[1])["sexmale"])
    0.0
    """
    return fit_path(dict(locals()))[0]


def fit_path(arguments: Mapping[str, Any]) -> tuple[Glmnet, Net, Rows, ModelFrame]:
    """Fit the path for all the arguments of `glmnet`, and return it with what cross-validation needs."""
    given = {key: value for key, value in arguments.items() if value is not None}
    family, intercept = as_glm_family(given["family"]), flag("intercept", given["intercept"])
    labels = _as_formula(given, intercept)
    task = glm_task(family, given, given.get("env", caller_variables()), gamlss_control(), whole_counts=False)
    frame = task.frame
    if smooths := [term.label for term in frame.designs["mu"].terms if term.smooth is not None]:
        raise ValueError(f"glmnet() takes no smooth terms, such as {smooths[0]}. Give a basis such as ns() or bs().")
    rows = rows_of(task, {})
    layout = rows.layouts[0]
    first = int(layout.design.intercept)
    names = layout.names[first:] if labels is None else labels
    if not names:
        raise DataError("glmnet() needs at least one column to penalise.")
    ratio = given.get("lambda_min_ratio", 0.01 if rows.count < len(names) else 1e-4)
    net = Net(
        number("alpha", given["alpha"], 0, 1),
        np.pad(_factors(given.get("penalty_factor"), len(names)), (first, 0)),
        flag("standardize", given["standardize"]),
        isinstance(given["family"], str) and given["family"] == "gaussian",
        number("thresh", given["thresh"], 0, above=True),
        whole("maxit", given["maxit"], 1),
        whole("nlambda", given["nlambda"], 1),
        number("lambda_min_ratio", ratio, 0, 1, above=True),
    )
    own = np.unique(penalties("lambda_", given["lambda_"]))[::-1] if "lambda_" in given else None
    if own is not None and ("lambda_min_ratio" in given or net.nlambda != 100):
        raise ValueError("lambda_ replaces nlambda and lambda_min_ratio: give one or the other.")
    lambdas, coefficients, deviances, null = net.follow(rows, own)
    steps, levels = [f"s{j}" for j in range(lambdas.size)], frame.designs["mu"].response_levels
    path = Glmnet(
        family,
        lambdas,
        pd.Series(coefficients[:, 0] if first else 0.0, steps),
        pd.DataFrame(coefficients[:, first:].T, names, steps),
        1 - deviances / null,
        null,
        rows.count,
        layout,
        labels is not None,
        "offset" in frame.extras,
        (levels or (0, 1)) if family._counterpart == "BI" else (),
    )
    if len(path._classes) > 2:
        raise DataError(f"The response has {len(path._classes)} levels, but a binomial glmnet() takes two.")
    return path, net, rows, frame


def _as_formula(given: dict[str, Any], intercept: bool) -> list[str] | None:
    """Put a formula and data in `given`. Return the names of the columns, if they came as a matrix."""
    x, y = given["x"], given.get("y")
    if isinstance(x, str | Formula | Expression):
        if y is not None:
            raise TypeError("With a formula, give the rows as data=, and no y.")
        formula = as_formula(x)
        given["formula"] = formula if intercept else Formula(formula.response, formula.right - 1)
        offset_in_formula(given)
        return None
    if y is None or "data" in given:
        raise TypeError("Give either a matrix x with a response y, or a formula with data=.")
    table, shape = matrix_columns(x), np.shape(y)
    if shape not in [(len(table), *rest) for rest in ((), (1,), (2,))]:
        raise DataError(f"x has {len(table)} rows, but y has the shape {shape}.")
    if isinstance(x, pd.DataFrame) and isinstance(y, pd.Series | pd.DataFrame) and not x.index.equals(y.index):
        raise DataError("x and y have different indexes. Use .to_numpy() to match them by position.")
    names = [str(name) for name in getattr(x, "columns", table.columns)]
    if shape[1:] == (2,):  # in glmnet, unlike glm, the second column has the successes
        response, columns = "cbind(y, failures)", dict(zip(("failures", "y"), np.asarray(y, float).T, strict=True))
    else:
        response, columns = "y", {"y": y.array if isinstance(y, pd.Series) else np.ravel(y) if shape[1:] else y}
    given["data"] = pd.concat([table, pd.DataFrame(columns, table.index)], axis=1)
    given["formula"] = f"{response} ~ ." + " - 1" * (not intercept)
    return names


def _factors(given: Any, size: int) -> Floats:
    factors = np.ones(size) if given is None else penalties("penalty_factor", given)
    if factors.size != size or not factors.any():
        raise ValueError(f"penalty_factor must have a number for each of the {size} columns, and not all may be 0.")
    return factors / factors.mean()
