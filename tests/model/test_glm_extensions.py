"""glm_nb(), the Tweedie profile, Firth's correction and the test of dispersion."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import pygamlss as pg


@pytest.fixture(scope="module")
def counts():
    rng = np.random.default_rng(5)
    x, t = rng.normal(size=200), rng.uniform(1, 3, 200)
    return pd.DataFrame({"y": pg.rNBI(200, t * np.exp(0.5 * x), 0.5, rng=rng), "x": x, "t": t, "w": 1 + (t > 2)})


def test_glm_nb_gives_what_r_gives(real_data, r_value):
    m, want = pg.glm_nb("Days ~ Eth + Sex + Age + Lrn", real_data("quine")), r_value("glm.nb")
    assert pg.coef(m).to_dict() == pytest.approx(want["coef"], rel=1e-6)
    assert_allclose([m.theta, m.SE_theta, pg.AIC(m)], [want["theta"], want["theta_se"], want["aic"]], rtol=1e-5)


def test_glm_nb_maximises_scipys_likelihood(counts):
    m = pickle.loads(pickle.dumps(pg.glm_nb("y ~ x + offset(log(t))", counts, "w")))

    def loss(b):
        mu = counts.t * np.exp(b[0] + b[1] * counts.x)
        return -counts.w @ stats.nbinom.logpmf(counts.y, b[2], b[2] / (b[2] + mu))

    best = np.array([*pg.coef(m), m.theta])
    assert_allclose(optimize.approx_fprime(best, loss, 1e-7), 0, atol=1e-4)
    assert_allclose([pg.logLik(m), pg.logLik(m).df, m.dispersion], [-loss(best), 3, 1])
    shift = np.array([0, 0, 1e-3])
    assert_allclose(m.SE_theta**-2, (loss(best + shift) - 2 * loss(best) + loss(best - shift)) / 1e-6, rtol=1e-4)
    small = pg.update(m, "~ . - x")
    assert_allclose(pg.anova(m, small)["LR stat."][2], m.twologlik - small.twologlik)
    assert "Theta:" in str(pg.summary(m))
    assert "Pr(>Chi)" in pg.anova(m).table


def test_glm_nb_warns_of_counts_that_are_not_overdispersed():
    y = np.random.default_rng(1).binomial(8, 0.5, 100)
    with pytest.warns(pg.ConvergenceWarning, match="theta runs to infinity"):
        m = pg.glm_nb("y ~ 1", {"y": y})
    assert_allclose(pg.fitted(m), y.mean())


def test_the_tweedie_profile_is_the_exact_likelihood(counts):
    data = counts.assign(y=pg.rTW(200, np.exp(0.5 * counts.x), 2 / counts.w, 1.4, rng=2))
    found = pg.tweedie_profile("y ~ x", [1.3, 1.6], data=data, weights="w")
    mu = pg.fitted(pg.glm("y ~ x", pg.tweedie(1.3, 0), data, "w"))
    assert_allclose(found.L[0], pg.dTW(data.y, mu, found.phi[0] / data.w, 1.3, log=True).sum())
    joint = pg.gamlss("y ~ x", "~offset(-log(w))", family=pg.TW, data=data)
    assert_allclose([found.p_max, found.L_max], [joint.nu_fv[0], pg.logLik(joint)], atol=2e-4)
    assert found.ci[0] < 1.4 < found.ci[1]
    ends = pg.tweedie_profile("y ~ x", found.ci, data=data, weights="w").L
    assert_allclose(found.L_max - ends, 3.841 / 2, atol=0.02)


def test_the_tweedie_profile_warns_at_the_end_of_its_range():
    with pytest.warns(pg.ConvergenceWarning, match="Gamma"):
        found = pg.tweedie_profile("y ~ 1", [1.8], data={"y": np.random.default_rng(1).wald(1, 1, 100)})
    assert np.isnan(found.ci[1])


def test_firth_adds_a_half_to_each_cell_of_a_table():
    data = {"hits": [0, 3, 7], "misses": [5, 4, 0], "g": list("abc")}
    m = pg.glm("cbind(hits, misses) ~ g", pg.binomial, data, firth=True)
    assert_allclose(pg.fitted(m), [0.5 / 6, 3.5 / 8, 7.5 / 8])
    assert "Firth" in str(pg.summary(m))
    with pytest.raises(ValueError, match="firth=False"):
        pg.anova(m)


@pytest.mark.parametrize("size", [8, 200])
def test_firth_maximises_the_likelihood_with_jeffreys_prior_under_separation(counts, size):
    data = counts[:size].assign(y=counts.x[:size] > 0)
    m = pg.glm("y ~ x + t", pg.binomial, data, "w", firth=True)
    x, y, w = pg.model_matrix(m).to_numpy(), data.y.to_numpy(), data.w.to_numpy()

    def objective(b):
        p, q = special.expit(x @ b), special.expit(-x @ b)
        return w @ np.log(np.where(y, p, q)) + np.linalg.slogdet(x.T @ (x * (w * p * q)[:, None]))[1] / 2

    assert_allclose(optimize.approx_fprime(pg.coef(m).to_numpy(), objective, 1e-7), 0, atol=1e-5)


def test_firth_solves_the_adjusted_score_of_the_probit(counts):
    m = pg.glm("I(y > 1) ~ x", pg.binomial("probit"), counts[:30], firth=True)
    score = m.weights * pg.residuals(m, "working") - pg.hatvalues(m) * m.linear_predictors / 2
    assert_allclose(score @ pg.model_matrix(m), 0, atol=1e-7)


def test_the_test_of_dispersion_is_cameron_and_trivedis(counts):
    m = pg.glm("y ~ x + offset(log(t))", pg.poisson, counts)
    excess = ((counts.y - m.fitted_values) ** 2 - counts.y) / m.fitted_values
    plain, squared = pg.dispersiontest(m), pg.dispersiontest(m, trafo=2)
    assert_allclose([plain.statistic, plain.estimate], [stats.ttest_1samp(excess, 0).statistic, 1 + excess.mean()])
    assert plain.p_value < 0.001
    line = pg.summary(pg.glm("e ~ 0 + mu", data={"e": excess, "mu": m.fitted_values})).coefficients
    assert_allclose([squared.estimate, squared.statistic], line.loc["mu", ["Estimate", "t value"]])
    assert "true alpha is greater than 0" in str(squared)


def test_the_test_of_a_binomials_dispersion_is_pearsons():
    hits = np.array([2, 9, 4, 7, 1])
    m = pg.glm("cbind(y, 10 - y) ~ 1", pg.binomial, {"y": hits})
    assert_allclose(pg.dispersiontest(m).p_value, stats.chi2_contingency([hits, 10 - hits]).pvalue)
    with pytest.raises(ValueError, match="only 0 and 1"):
        pg.dispersiontest(pg.update(m, "I(y > 3) ~ ."))
