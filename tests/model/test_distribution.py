import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg


@pytest.fixture(scope="module")
def model(growth):
    return pg.gamlss("bmi ~ age", "~age", family=pg.LOGNO, data=growth)


def test_the_methods_are_scipys(model, growth):
    new = growth[5:9].drop(columns="bmi")
    fitted, table = pg.prodist(model, new), pg.predictAll(model, new)
    truth = stats.lognorm(table.sigma, scale=np.exp(table.mu))
    calls = dict.fromkeys(["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"], (17,)) | {"ppf": (0.2,), "isf": (1e-30,)}
    for name, arguments in (calls | dict.fromkeys(["mean", "var", "std", "median"], ())).items():
        pd.testing.assert_series_equal(
            getattr(fitted, name)(*arguments), pd.Series(getattr(truth, name)(*arguments), new.index)
        )
    assert_allclose(fitted.ppf([[0.1], [0.9]]), truth.ppf([[0.1], [0.9]]))
    assert_allclose(
        [pg.predict(model, newdata=new, type=each) for each in ("mean", "sd", "variance")],
        [truth.mean(), truth.std(), truth.var()],
    )
    with pytest.raises(ValueError, match="as a column"):
        fitted.ppf([0.1, 0.9])


def test_the_standard_error_of_the_mean_is_the_delta_methods(model):
    result = pg.predict(model, newdata={"age": [10, np.nan]}, type="mean", se_fit=True)
    variance = pg.predict(model, "sigma", newdata={"age": [10]}, type="response")[0] ** 2
    slope = result.fit[0] * np.array([1, 10, variance, 10 * variance])
    assert_allclose(result.se_fit, [np.sqrt(slope @ pg.vcov(model).to_numpy() @ slope), np.nan], rtol=1e-6)


def test_simulations_follow_each_rows_distribution(model):
    draws = pg.simulate(model, 3, rng=2)
    assert draws.equals(model.simulate(3, rng=2))
    assert stats.kstest(model.prodist().cdf(draws.T.to_numpy()).ravel(), "uniform").pvalue > 0.01


def test_a_binomial_needs_its_trials(wave):
    model = pg.gamlss("cbind(w, count) ~ x", family=pg.BI, data=wave)
    mu = model.predict(newdata={"x": [0.5]}, type="response")[0]
    assert_allclose(model.prodist({"x": [0.5]}, bd=10).mean(), 10 * mu)
    assert_allclose(model.predict(newdata={"x": [0.5], "w": [1], "count": [3]}, type="mean"), 4 * mu)
    with pytest.raises(pg.DataError, match="number of trials"):
        model.prodist({"x": [0.5]})
