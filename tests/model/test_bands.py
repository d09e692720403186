"""Bands on predictions."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pygamlss as pg

NEW = pd.DataFrame({"x": [0.1, np.nan, 0.9], "z": [0.0, 1, 2]}, list("abc"))


@pytest.fixture(scope="module")
def drawn(wave):
    return pg.boot(pg.gamlss("exp(y) ~ x + offset(z / 2)", "~x", family="GA", data=wave), 60, rng=0)


def test_a_normal_glm_has_the_band_of_least_squares(wave):
    d = wave[:12]
    line, band = stats.linregress(d.x, d.y), pg.glm("y ~ x", data=d).predict({"x": [0]}, interval="wald", level=0.9)
    expected = stats.t.interval(0.9, 10, line.intercept, line.intercept_stderr)
    np.testing.assert_allclose(band[["lower", "upper"]].iloc[0], expected)


def test_walds_band_is_that_of_the_predictor_through_the_link(wave):
    m = pg.gamlss("exp(y) ~ z", family=pg.GA(mu_link="inverse"), data=wave[wave.z.abs() < 1])
    ends = m.coef().iloc[0] + stats.norm.ppf([0.5, 0.975, 0.025]) * m.vcov("se").iloc[0]
    np.testing.assert_allclose(m.predict(newdata={"z": [0]}, type="response", interval="wald").iloc[0], 1 / ends)


def test_walds_band_of_a_probability_stays_below_one():
    m = pg.gamlss("y ~ 1", family="BI", data={"y": [0] + [1] * 9})
    mean, mu = (m.predict(type=type, interval="wald") for type in ("mean", "response"))
    np.testing.assert_allclose(mean, mu, rtol=1e-5)


def test_bands_are_quantiles_of_what_each_draw_predicts(drawn):
    x = np.column_stack([np.ones(3), NEW.x])
    eta, sigma = drawn.boot.mu.to_numpy() @ x.T + NEW.z.to_numpy() / 2, np.exp(drawn.boot.sigma.to_numpy() @ x.T)
    mu = np.exp(eta)
    for type, values in {"link": eta, "response": mu, "mean": mu, "sd": mu * sigma}.items():
        band = drawn.predict(newdata=NEW, type=type, interval="boot", level=0.8)
        assert list(band) == ["fit", "lower", "upper"]
        np.testing.assert_allclose(
            band[["lower", "upper"]].T, np.quantile(values, [0.1, 0.9], axis=0, method="weibull")
        )
        pd.testing.assert_series_equal(band.fit, drawn.predict(newdata=NEW, type=type), check_names=False)
    np.testing.assert_allclose(
        drawn.predictAll(NEW, interval="boot")["sigma"].upper, np.quantile(sigma, 0.975, axis=0, method="weibull")
    )


def test_terms_have_bands(drawn, wave):
    centred = NEW.x.to_numpy() - wave.x.mean()
    boot, wald = (drawn.predict(newdata=NEW, type="terms", interval=each) for each in ("boot", "wald"))
    np.testing.assert_allclose(
        boot["lower"].x, np.quantile(np.outer(drawn.boot.mu.x, centred), 0.025, axis=0, method="weibull")
    )
    np.testing.assert_allclose((wald["upper"] - wald["fit"]).x, 1.959964 * drawn.vcov("se").iloc[1] * abs(centred))


def test_a_fixed_parameter_has_a_band_of_no_width(wave):
    m = pg.boot(pg.gamlss("y ~ x", data=wave, sigma_start=2, sigma_fix=True), 5, rng=0)
    for interval in ("wald", "boot"):
        np.testing.assert_allclose(m.predictAll(NEW.dropna(), interval=interval)["sigma"], 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interval": "mcmc"}, "holds no mcmc draws"),
        ({"interval": "confidence"}, "'wald', 'boot', 'mcmc'"),
        ({"interval": "wald", "level": 95}, "above 0 and below 1"),
        ({"level": 0.9}, "needs interval="),
    ],
)
def test_bad_requests_are_refused(drawn, options, message):
    with pytest.raises(ValueError, match=message):
        drawn.predict(**options)
