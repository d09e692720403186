import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg

RNG = np.random.default_rng(2)
X = RNG.normal(size=(120, 6)) * [1, 10, 0.1, 1, 1, 1] + [0, 0, 5, 2000, 0, 0]
ETA, WEIGHTS = X[:, 0] - 0.05 * X[:, 1], RNG.uniform(0.5, 2, 120)
Y = {
    "gaussian": ETA + RNG.normal(size=120),
    "binomial": (RNG.logistic(size=120) < ETA) * 1,
    "poisson": RNG.poisson(np.exp(ETA / 2)),
    "Gamma": RNG.gamma(3, np.exp(ETA / 2)),
}


@pytest.mark.parametrize(("name", "alpha"), [("lasso", 1), ("elastic_net", 0.5)])
def test_it_gives_what_r_gives(real_data, r_value, name, alpha):
    plasma, want = real_data("plasma"), pd.Series(r_value("glmnet")[name])
    x = plasma[want.index[1:]]
    path = pg.glmnet((x - x.mean()) / x.std(), plasma.sex, "binomial", alpha=alpha, lambda_=0.02, standardize=False)
    pd.testing.assert_series_equal(pg.coef(path), want, check_names=False, rtol=1e-5, atol=0)


def assert_optimal(path, x, y, weights, alpha, factors, scales):
    """The conditions of Karush, Kuhn and Tucker, at every lambda."""
    eta, family = pg.predict(path, x).to_numpy(), path.family
    mu = family.linkinv(eta)
    scores = (weights / weights.sum())[:, None] * (y[:, None] - mu) * family.mu_eta(eta) / family.variance(mu)
    assert_allclose(scores.sum(axis=0), 0, atol=1e-5)
    beta, bound = path.beta.to_numpy() * scales[:, None], np.outer(factors / factors.mean(), path.lambda_)
    slope = ((x - x.mean(axis=0)) / scales).T @ scores - (1 - alpha) * bound * beta
    assert_allclose(slope[beta != 0], (alpha * bound * np.sign(beta))[beta != 0], atol=2e-5)
    assert np.all(np.abs(slope[beta == 0]) <= alpha * bound[beta == 0] + 2e-5)


@pytest.mark.parametrize("family", [pg.gaussian(), pg.binomial(), pg.poisson(), pg.Gamma("log")], ids=lambda x: x[0])
@pytest.mark.parametrize(("alpha", "standardize"), [(1, True), (0.3, False), (0, True)])
def test_every_point_of_a_path_is_the_minimum(family, alpha, standardize):
    y, factors = Y[family.family], np.array([1, 1, 2, 1, 0, 1])
    path = pg.glmnet(X, y, family, WEIGHTS, alpha=alpha, nlambda=20, standardize=standardize, penalty_factor=factors)
    scales = np.sqrt(np.cov(X.T, aweights=WEIGHTS, ddof=0).diagonal()) if standardize else np.ones(6)
    assert_optimal(path, X, y, WEIGHTS, alpha, factors, scales)
    assert not alpha or (path.df[0] == 1 and path.df[1] > 1)


def test_more_columns_than_rows_with_copies_and_constants():
    x = np.random.default_rng(3).normal(size=(30, 80))
    x[:, 1], x[:, 2] = x[:, 0], 7
    path = pg.glmnet(x, y := 3 * x[:, 0] + x[:, 5] + Y["gaussian"][:30], nlambda=30)
    assert_optimal(path, x, y, np.ones(30), 1, np.ones(80), np.where(x.std(axis=0) > 0, x.std(axis=0), 1))
    assert path.df.max() <= 30
    assert not path.beta.loc["V3"].any()


def test_the_name_gaussian_scales_the_ridge_by_the_spread_of_y():
    y, z = 10 * Y["gaussian"], stats.zscore(X)
    for family, penalty in (("gaussian", 2 / y.std()), (pg.gaussian(), 2)):
        want = np.linalg.solve(z.T @ z / 120 + penalty * np.eye(6), z.T @ y / 120) / X.std(axis=0)
        assert_allclose(pg.coef(pg.glmnet(X, y, family, alpha=0, lambda_=2))[1:], want, rtol=1e-7)


@pytest.mark.parametrize("formula", ["count ~ x * g + offset(z / 3)", "count ~ 0 + x + g"])
def test_no_penalty_gives_the_glm(wave, formula):
    path = pickle.loads(pickle.dumps(pg.glmnet(formula, family="poisson", data=wave, weights="w", lambda_=[0.1, 0])))
    m = pg.glm(formula, pg.poisson, wave, "w")
    assert_allclose(pg.coef(path, 0)[pg.coef(m).index], pg.coef(m), rtol=1e-6)
    assert_allclose(pg.predict(path, wave, 0, "response"), pg.fitted(m), rtol=1e-6)
    assert_allclose([pg.deviance(path)[1], path.nulldev], [pg.deviance(m), m.null_deviance])
    assert_allclose(pg.coef(path, 0.05), pg.coef(path).mean(axis=1))


def test_tables_classes_and_offsets():
    x, y = pd.DataFrame(X, columns=[*"abcde", "f g"]), np.array(["no", "yes"])[Y["binomial"]]
    path = pg.glmnet(x, y, "binomial", lambda_=0.08)
    assert pg.predict(path, type="nonzero")[0] == "a"
    assert pg.predict(path, x.iloc[:, ::-1], type="class").eq("yes").equals(pg.predict(path, X) > 0)
    counted = pg.glmnet(x, np.c_[y == "no", y == "yes"], "binomial", lambda_=0.08)
    assert_allclose(pg.coef(counted), pg.coef(path))
    moved = pg.glmnet(x, y, "binomial", offset=np.full(120, 2), lambda_=0.08)
    assert_allclose(pg.predict(moved, x, newoffset=2), pg.predict(path, x))
    with pytest.raises(ValueError, match="newoffset"):
        pg.predict(moved, x)
    with pytest.warns(pg.DataWarning, match="beyond the path"):
        pg.coef(path, s=0.01)


@pytest.mark.parametrize("measure", ["deviance", "auc"])
def test_cross_validation_is_that_of_separate_fits(measure):
    y, folds, losses = Y["binomial"], np.arange(120) % 4, []
    cv = pg.cv_glmnet(X, y, family="binomial", foldid=folds, nlambda=15, type_measure=measure)
    for held in folds == np.arange(4)[:, None]:
        path = pg.glmnet(X[~held], y[~held], "binomial", lambda_=cv.lambda_)
        p, hit = pg.predict(path, X[held], type="response").to_numpy(), y[held] == 1
        area = stats.mannwhitneyu(p[hit], p[~hit], method="asymptotic").statistic / (hit.sum() * (~hit).sum())
        losses.append(area if measure == "auc" else -2 * np.log(np.where(hit[:, None], p, 1 - p)).mean(axis=0))
    assert_allclose([cv.cvm, cv.cvsd], [np.mean(losses, axis=0), stats.sem(losses)], rtol=1e-6)
    assert cv.lambda_min == cv.lambda_[cv.cvm.argmax() if measure == "auc" else cv.cvm.argmin()] <= cv.lambda_1se
    assert_allclose(pg.coef(cv, "lambda.min"), pg.coef(cv.glmnet_fit, cv.lambda_min))
    assert "1se" in str(cv)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"alpha": 2}, "alpha must be"),
        ({"lambda_": -1}, "not negative"),
        ({"penalty_factor": [1]}, "each of the 6"),
        ({"y": np.ones(120)}, "same in all rows"),
        ({"y": np.ones(5)}, "120 rows"),
        ({"type_measure": "auc"}, "type_measure"),
        ({"alhpa": 1}, "Did you mean 'alpha'"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        pg.cv_glmnet(**{"x": X, "y": Y["gaussian"]} | options)
