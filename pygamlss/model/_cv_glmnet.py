"""cv_glmnet(): the penalty of an elastic net, by cross-validation."""

import inspect
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss.families._family import bind
from pygamlss.families._glm_families import GlmFamily
from pygamlss.formulas import ModelFrame
from pygamlss.model._glmnet import fit_path, glmnet
from pygamlss.model._glmnet_path import Glmnet, predictors
from pygamlss.model._printing import Printed, numbers, table
from pygamlss.terms._settings import choice, whole

_LEAST_PROBABILITY = 1e-5  # glmnet's: one confident mistake must not decide the choice
_TITLES = {
    "deviance": "Deviance",
    "mse": "Mean-Squared Error",
    "mae": "Mean Absolute Error",
    "class": "Misclassification Error",
    "auc": "AUC",
}


@dataclass(frozen=True, eq=False, repr=False)
class CvGlmnet(Printed):
    """What `cv_glmnet` returns.

    Attributes
    ----------
    lambda_, cvm, cvsd, cvlo, cvup, nzero
        For each penalty: the mean loss, its standard error, the mean less and plus that, and the coefficients in use.
    lambda_min, lambda_1se
        The best penalty, and the largest whose loss is within a standard error of it.
    glmnet_fit
        The path on all rows.
    name, foldid
        The measure of loss, and the fold of each row.
    """

    glmnet_fit: Glmnet
    name: str
    foldid: np.ndarray
    lambda_: Floats
    cvm: Floats
    cvsd: Floats
    cvlo: Floats
    cvup: Floats
    nzero: np.ndarray
    lambda_min: float
    lambda_1se: float

    def coef(self, s: Any = "lambda.1se") -> Any:
        """Return the coefficients at "lambda.1se", at "lambda.min", or at any penalties."""
        return self.glmnet_fit.coef(self._penalty(s))

    def predict(self, newx: Any = None, s: Any = "lambda.1se", type: str = "link", **options: Any) -> Any:
        """Predict as a `glmnet` does, at "lambda.1se", at "lambda.min", or at any penalties."""
        return self.glmnet_fit.predict(newx, self._penalty(s), type, **options)

    def _penalty(self, s: Any) -> Any:
        if not isinstance(s, str):
            return s
        return getattr(self, choice("s", s.replace("_", "."), ("lambda.1se", "lambda.min")).replace(".", "_"))

    def __str__(self) -> str:
        both = [self.lambda_.tolist().index(each) for each in (self.lambda_min, self.lambda_1se)]
        titles = "Lambda", "Index", "Measure", "SE", "Nonzero"
        values = self.lambda_, np.arange(1, self.lambda_.size + 1), self.cvm, self.cvsd, self.nzero
        columns = {title: numbers(each[both], 4) for title, each in zip(titles, values, strict=True)}
        return "\n".join([f"Measure: {self.name}", "", *table(["min", "1se"], columns)])


def cv_glmnet(
    x: Any,
    y: Any = None,
    weights: Any = None,
    offset: Any = None,
    lambda_: ArrayLike | None = None,
    type_measure: str = "default",
    nfolds: int | None = None,
    foldid: Any = None,
    *,
    rng: Any = None,
    **options: Any,
) -> CvGlmnet:
    """Choose the penalty of `glmnet` by cross-validation. R: ``cv.glmnet``.

    Parameters
    ----------
    x, y, weights, offset, lambda_, **options
        As in `glmnet`.
    type_measure
        "deviance" (the default), "mse" or "mae"; for a binomial also "class" and "auc".
    nfolds, rng
        The number of random folds, by default 10, and their seed or generator.
    foldid
        Your own folds instead: a column name, or a label for each row.

    Examples
    --------
    >>> cv = pg.cv_glmnet("bmi ~ age + sex", data=growth, nfolds=5, rng=1)
    >>> cv.lambda_1se >= cv.lambda_min
    True
    """
    keywords = {"weights": weights, "offset": offset, "lambda_": lambda_} | options
    path, net, rows, frame = fit_path(bind("cv_glmnet()", inspect.signature(glmnet), (x, y), keywords))
    measure = choice("type_measure", type_measure, ("default", *list(_TITLES)[: None if path._classes else 3]))
    measure = measure if measure != "default" else "mse" if path.family.family == "gaussian" else "deviance"
    prior = np.ones(rows.size) if rows.weights is None else rows.weights
    folds, losses, sizes = _folds(frame, nfolds, foldid, rng), [], []
    for fold in np.unique(folds[prior > 0]):
        held = np.flatnonzero((folds == fold) & (prior > 0))
        coefficients = net.follow(replace(rows, weights=prior * (folds != fold)), path.lambda_)[1]
        strips = [strip._replace(block=strip.block.take(held)) for strip in rows.strips[0]]
        eta = predictors(rows.layouts[0], strips, held.size, coefficients)
        mu = path.family.linkinv(eta if rows.offsets[0] is None else eta + rows.offsets[0][held, None])
        losses.append(_loss(measure, path.family, rows.data[0][held], mu, prior[held]))
        sizes.append(prior[held].sum())
    mean = np.average(losses, axis=0, weights=sizes)
    se = np.sqrt(np.average((losses - mean) ** 2, axis=0, weights=sizes) / (len(sizes) - 1))
    cost = -mean if measure == "auc" else mean
    best = int(np.nanargmin(cost))
    chosen = float(path.lambda_[best]), float(path.lambda_[np.argmax(cost <= cost[best] + se[best])])
    return CvGlmnet(path, _TITLES[measure], folds, path.lambda_, mean, se, mean - se, mean + se, path.df, *chosen)


def _folds(frame: ModelFrame, nfolds: int | None, foldid: Any, rng: Any) -> np.ndarray:
    size = len(frame.index)
    if foldid is None:
        count = whole("nfolds", 10 if nfolds is None else nfolds, 3, size)
        return np.random.default_rng(rng).permutation(size) % count + 1
    if nfolds is not None or rng is not None:
        raise ValueError("foldid replaces nfolds and rng: give one or the other.")
    folds = frame.column(foldid)
    if any(label is None or label != label for label in folds) or len(set(folds)) < 3:
        raise DataError("foldid must put every row in one of at least 3 folds.")
    return folds


def _loss(measure: str, family: GlmFamily, y: Floats, mu: Floats, weights: Floats) -> Floats:
    """Return the mean loss of one fold, for each column of predicted means."""
    if measure == "auc":
        return np.array([_area(column, weights * y, weights * (1 - y)) for column in mu.T])
    y, binomial = y[:, None], family._counterpart == "BI"
    if measure == "deviance":
        by_row = family.dev_resids(y, np.clip(mu, _LEAST_PROBABILITY, 1 - _LEAST_PROBABILITY) if binomial else mu)
    elif measure == "class":
        by_row = np.where(mu > 0.5, 1 - y, y)
    else:  # glmnet adds up the errors of both classes
        by_row = (1 + binomial) * np.abs(y - mu) ** (2 if measure == "mse" else 1)
    return np.average(by_row, axis=0, weights=weights)


def _area(scores: Floats, successes: Floats, failures: Floats) -> float:
    """Return the chance that a success scores higher than a failure, with ties counting half."""
    if not (successes.any() and failures.any()):
        raise DataError("A fold has only one class, so it has no AUC. Use fewer folds, or another type_measure.")
    ranks = np.unique(scores, return_inverse=True)[1]
    tied = np.bincount(ranks, failures)
    return float(successes @ (np.cumsum(tied) - tied / 2)[ranks] / (successes.sum() * failures.sum()))
