import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression, PoissonRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import pygamlss as pg
from pygamlss.sklearn import GAMLSSRegressor


# Several checks fit more columns than rows, or a response without noise.
@pytest.mark.filterwarnings("ignore::pygamlss.CollinearityWarning", "ignore::pygamlss.ConvergenceWarning")
def test_it_passes_the_checks_of_scikit_learn():
    results = check_estimator(GAMLSSRegressor(), on_skip=None)
    assert sum(each["status"] == "passed" for each in results) > 50


def test_its_means_are_those_of_scikit_learns_linear_models(wave):
    X = wave[["x", "z"]].to_numpy()
    for family, y, peer in [("NO", "y", LinearRegression()), ("PO", "count", PoissonRegressor(alpha=0, tol=1e-10))]:
        ours = GAMLSSRegressor(family=family).fit(X, wave[y], wave["w"])
        assert_allclose(ours.predict(X), peer.fit(X, wave[y], wave["w"]).predict(X), rtol=1e-5, atol=1e-8)


@pytest.mark.parametrize("table", [pd.DataFrame, lambda d: pl.DataFrame(d.to_dict("list"))])
def test_it_predicts_the_mean_the_quantiles_and_the_distribution(growth, table):
    X = table(growth[["age", "sex"]])
    ours = GAMLSSRegressor("~ pb(age) + sex", "~ age", family=pg.LOGNO()).fit(X, growth["bmi"])
    mu, sigma = pg.predictAll(pg.gamlss("bmi ~ pb(age) + sex", "~age", family="LOGNO", data=growth)).to_numpy().T
    truth = stats.lognorm(sigma, scale=np.exp(mu))
    assert_allclose(ours.predict(X), truth.mean())
    assert_allclose(ours.predict_quantiles(X), truth.median())
    assert_allclose(ours.predict_quantiles(X, [0.1, 0.9]), truth.ppf([[0.1], [0.9]]).T)
    assert ours.predict_quantiles(X[:1], [0.1, 0.9]).shape == (1, 2)
    assert_allclose(ours.predict_distribution(X).cdf(20), truth.cdf(20))
    assert_allclose(ours.log_likelihood(X, growth["bmi"]), truth.logpdf(growth["bmi"]).mean())


def test_a_grid_search_of_a_pipeline_finds_the_changing_spread(wave):
    prepare = make_column_transformer((StandardScaler(), ["x", "z"]), (OneHotEncoder(drop="first"), ["g"]))
    pipeline = make_pipeline(prepare, GAMLSSRegressor("~ pb(x0) + x1 + x2 + x3"))

    def scoring(fitted, X, y):
        return fitted[-1].log_likelihood(fitted[:-1].transform(X), y)

    search = GridSearchCV(pipeline, {"gamlssregressor__sigma_formula": ["~1", "~pb(x0)"]}, scoring=scoring, cv=3)
    assert search.fit(wave, wave["y"]).best_params_ == {"gamlssregressor__sigma_formula": "~pb(x0)"}


def test_a_column_may_be_called_y_and_rows_match_by_position(wave):
    X, y = wave[["x", "z"]].rename(columns={"z": "y"}), wave["y"].set_axis(wave.index[::-1])
    assert_allclose(GAMLSSRegressor().fit(X, y).predict(X), LinearRegression().fit(X, y).predict(X))


@pytest.mark.parametrize(
    ("formula", "change", "words"),
    [("log(y) ~ x", {}, "argument y"), ("z ~ x", {}, "argument y"), ("~ x", {"x": np.nan}, "missing")],
)
def test_bad_input_is_named(wave, formula, change, words):
    with pytest.raises(ValueError, match=words):
        GAMLSSRegressor(formula).fit(wave[["x", "z"]].assign(**change), wave["y"])
