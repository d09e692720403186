import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pygamlss as pg

NEW = pd.DataFrame({"x": [0.2, 0.5, 0.9], "z": [-1, 0, 1], "g": list("abc"), "y": [0.3, 2, -1]}, list("pqr"))


@pytest.fixture(scope="module")
def model(wave):
    return pg.gamlss("y ~ pb(x) + z + g", "~x", data=wave)


def test_quantiles_of_new_rows_are_those_of_the_predicted_distribution(model):
    found, (mu, sigma) = pg.quantile(model, [0.03, 0.5, 0.996], NEW), pg.predictAll(model, NEW).to_numpy().T
    assert_allclose(found.T, stats.norm.ppf([[0.03], [0.5], [0.996]], mu, sigma))
    assert (list(found.columns), list(found.index)) == (["3%", "50%", "99.6%"], list("pqr"))
    pd.testing.assert_series_equal(pg.quantile(model, 0.5, NEW), found["50%"])
    assert_allclose(pg.quantile(model, 0.5), model.mu_fv)


def test_z_scores_standardise_a_normal_response_far_into_the_tail(model):
    mu, sigma = pg.predictAll(model, NEW).to_numpy().T
    assert_allclose(pg.z_scores(model, newdata=NEW), (NEW.y - mu) / sigma)
    assert_allclose(pg.z_scores(model, mu + 30 * sigma, newdata=NEW), 30)
    assert_allclose(pg.z_scores(model), model.residuals())


def test_a_missing_value_spoils_only_its_row(model):
    gappy = NEW.assign(x=[np.nan, 0.5, 0.9], y=[0.3, np.nan, -1])
    assert pg.z_scores(model, newdata=gappy).isna().tolist() == [True, True, False]
    assert pg.quantile(model, 0.9, gappy, interval="wald").isna().sum(axis=1).tolist() == [3, 0, 0]


def test_the_positional_form_keeps_the_labels(wave):
    m, some = pg.gamlss("y ~ pb(sqrt(x))", data=wave), wave.iloc[::-7]
    pd.testing.assert_series_equal(pg.z_scores(m, some.y, some.x), pg.z_scores(m, newdata=some))
    assert_allclose(pg.z_scores(m, [0, 1], 0.5), pg.z_scores(m, [0, 1], [0.5, 0.5]))
    with pytest.raises(ValueError, match="index of y"):
        pg.z_scores(m, some.y.iloc[::-1], some.x)


@pytest.mark.parametrize(
    "fit", [lambda *a, **k: pg.gamlss(*a, family="PO", **k), lambda *a, **k: pg.glm(*a, family="poisson", **k)]
)
def test_a_count_takes_the_middle_of_its_jump_or_an_end(wave, fit):
    m = fit("count ~ x + z", data=wave)
    mu, y = m.mu_fv.to_numpy(), wave["count"].to_numpy()
    for ties, share in (("mid", 0.5), ("upper", 0), ("lower", 1)):
        want = stats.poisson.cdf(y, mu) - share * stats.poisson.pmf(y, mu)
        assert_allclose(stats.norm.cdf(pg.z_scores(m, newdata=wave, ties=ties)), want, atol=1e-12)
    assert_array_equal(pg.quantile(m, 0.9, wave), stats.poisson.ppf(0.9, mu))


def test_a_binomial_has_the_trials_of_its_row(wave):
    data = wave.assign(miss=wave.w + 1)
    for m in (
        pg.gamlss("cbind(count, miss) ~ x", family="BI", data=data),
        pg.glm("cbind(count, miss) ~ x", "binomial", data),
    ):
        want = stats.binom.cdf(data["count"], data["count"] + data.miss, m.mu_fv)
        assert_allclose(stats.norm.cdf(pg.z_scores(m, newdata=data, ties="upper")), want)
        assert_array_equal(pg.quantile(m, 0.8, data[["x"]], bd=20), stats.binom.ppf(0.8, 20, m.mu_fv))


def test_a_censored_value_lies_halfway_through_what_is_left(wave):
    data = wave.assign(y=wave.y.clip(upper=1), seen=wave.y < 1)
    m = pg.gamlss("Surv(y, seen) ~ x", family=pg.cens("NO"), data=data)
    p = stats.norm.cdf(data.y, m.mu_fv, m.sigma_fv)
    assert_allclose(stats.norm.cdf(pg.z_scores(m, newdata=data)), np.where(data.seen, p, (1 + p) / 2))
    assert_allclose(pg.quantile(m, 0.5, data), m.mu_fv)


def test_values_beyond_the_fit_are_named(model, wave):
    with pytest.warns(pg.ExtrapolationWarning, match=r"fitted to x from 0\.00\d+ to 0\.99\d+, .* 1 of the 3 .*: 1\.5"):
        pg.quantile(model, 0.5, NEW.assign(x=[0.2, 1.5, 0.9]))
    with pytest.warns(pg.DataWarning, match="fitted to z from"):
        pg.z_scores(model, newdata=NEW.assign(z=-9))
    pg.quantile(model, 0.5, NEW.assign(z=-9), exclude="z")
    other = pg.gamlss("count ~ x + offset(z) + random(w)", family="PO", data=wave)
    pg.quantile(other, 0.5, {"x": [wave.x.min(), wave.x.max()], "z": 5, "w": 99})


def test_the_delta_limits_of_a_normal_quantile_have_their_closed_form(wave):
    m, n = pg.gamlss("y ~ 1", data=wave), len(wave)
    found, z = pg.quantile(m, [0.5, 0.97], NEW, interval="wald", level=0.9), stats.norm.ppf([0.5, 0.97])
    half = stats.norm.ppf(0.95) * wave.y.std(ddof=0) * np.sqrt((1 + z**2 / 2) / n)
    assert_allclose((found["upper"] - found["fit"]).iloc[0], half, rtol=1e-5)
    assert_allclose((found["fit"] - found["lower"]).iloc[0], half, rtol=1e-5)


@pytest.mark.parametrize(("family", "extra"), [("BCCG", {"nu": -0.5}), ("NBI", {}), ("ZAGA", {"nu": 0.2})])
def test_delta_limits_cover_the_true_quantile(family, extra):
    rng, x, covered = np.random.default_rng(1), np.linspace(0, 1, 300), []
    sigma, draw, q = 0.2, getattr(pg, f"r{family}"), getattr(pg, f"q{family}")
    truth = q([0.3, 0.95], mu=100 + 100 * 0.8, sigma=sigma, **extra)
    for _ in range(100):
        data = {"x": x, "y": draw(x.size, mu=100 + 100 * x, sigma=sigma, rng=rng, **extra)}
        m = pg.gamlss("y ~ x", family=getattr(pg, family)(mu_link="identity"), data=data)
        found = pg.quantile(m, [0.3, 0.95], {"x": [0.8]}, interval="wald", level=0.8)
        covered.append((found["lower"].iloc[0] <= truth) & (truth <= found["upper"].iloc[0]))
    assert_allclose(np.mean(covered, axis=0), 0.8, atol=0.12)  # three standard errors


def test_bad_arguments_are_named(model, growth):
    with pytest.raises(ValueError, match="probs must be probabilities"):
        pg.quantile(model, [3, 97])
    with pytest.raises(TypeError, match="Give a table as newdata="):
        pg.z_scores(model, NEW)
    with pytest.raises(ValueError, match=r"Give newdata=\. The model's variables are: x, z, g"):
        pg.z_scores(model, [1], [0.5])
    with pytest.raises(ValueError, match="2 responses, but the covariates have 3 rows"):
        pg.z_scores(model, [1, 2], newdata=NEW)
    with pytest.raises(pg.DataError, match="must lie in"):
        pg.z_scores(pg.gamlss("bmi ~ age", family="GA", data=growth), [-1], [3])
    with pytest.raises(ValueError, match="needs interval="):
        pg.quantile(model, level=0.9)
