"""mcmc() against posteriors that are known by quadrature or in closed form."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import pygamlss as pg


def short(model, *lengths, **options):
    """Chains too short for the check of mixing. `agree` judges them by their own Monte Carlo error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pg.ConvergenceWarning)
        return pg.mcmc(model, *lengths, **{"chains": 1, "rng": 0} | options)


def agree(samples, key, grid, log_density, least=200):
    """Hold the share of draws below five exact quantiles to four standard errors."""
    mass = np.exp(log_density - log_density.max())
    mass = mass.sum(axis=tuple(range(1, mass.ndim))) / mass.sum()
    p, size = np.array([0.05, 0.25, 0.5, 0.75, 0.95]), samples.diagnostics.loc[key].iloc[1:].min()
    below = (samples.to_frame()[key].to_numpy()[:, None] < np.interp(p, mass.cumsum() - mass / 2, grid)).mean(axis=0)
    assert size > least
    assert np.abs((below - p) / np.sqrt(p * (1 - p) / size)).max() < 4


def half_t(log_sd, scale):
    return stats.t.logpdf(np.exp(log_sd), 3, scale=scale) + log_sd


def test_a_normal_with_a_trend_in_sigma_agrees_with_quadrature():
    rng, x = np.random.default_rng(1), np.linspace(-1, 1, 12)
    y = rng.normal(2, np.exp(0.7 * x))
    s = short(pg.gamlss("y ~ 1", "~x", data={"x": x, "y": y}), 2500, 200).mcmc
    mu, a, b = np.linspace(-1, 5, 121), np.linspace(-2, 2, 81), np.linspace(-3, 4, 81)
    exact = sum(stats.norm.logpdf(v, mu[:, None, None], np.exp(a[:, None] + b * u)) for u, v in zip(x, y, strict=True))
    agree(s, ("mu", "(Intercept)"), mu, exact)
    agree(s, ("sigma", "(Intercept)"), a, exact.swapaxes(0, 1))
    agree(s, ("sigma", "x"), b, exact.T)


def test_a_skewed_poisson_posterior_agrees_with_quadrature():
    x, y = np.linspace(0, 1, 8), np.array([0, 1, 0, 0, 2, 1, 4, 3])
    s = short(pg.glm("y ~ x", family=pg.poisson(), data={"x": x, "y": y}), 2500, 300).mcmc
    a, b = np.linspace(-8, 2, 201), np.linspace(-3, 11, 201)
    exact = stats.poisson.logpmf(y, np.exp(a[:, None, None] + b[:, None] * x)).sum(axis=2)
    agree(s, ("mu", "(Intercept)"), a, exact)
    agree(s, ("mu", "x"), b, exact.T)
    assert 0.7 < s.acceptance["mu"].mean() < 0.92


def test_strongly_dependent_parameters_mix_and_agree_with_quadrature():
    y = 5 * np.random.default_rng(2).weibull(2, 30)
    s = short(pg.gamlss("y ~ 1", family="WEI2", data={"y": y}), 1500, 150).mcmc
    a, b = np.linspace(-8, 0, 201), np.linspace(-0.3, 1.6, 201)
    shape = np.exp(b)[:, None]
    exact = stats.weibull_min.logpdf(y, shape, scale=np.exp(-a[:, None, None] / shape)).sum(axis=2)
    agree(s, ("mu", "(Intercept)"), a, exact, 400)
    agree(s, ("sigma", "(Intercept)"), b, exact.T, 400)


@pytest.mark.parametrize("spread", [0.0, 3.0])
def test_the_sd_of_random_effects_mixes_at_both_extremes_and_agrees_with_quadrature(spread):
    rng, g = np.random.default_rng(3), np.arange(60) % 12
    y = spread * rng.normal(size=12)[g] + rng.normal(size=60)
    m = pg.gamlss("y ~ random(g)", data={"y": y, "g": g.astype(str)}, sigma_start=1, sigma_fix=True)
    t, means = np.linspace(-9, 4, 600), np.bincount(g, y) / 5
    variance = np.exp(2 * t) + 1 / 5
    exact = -11 / 2 * np.log(variance) - 12 * means.var() / (2 * variance)
    exact += half_t(t, 2.5 * max(1, m.mu_lambda[0] ** -0.5))
    agree(short(m, 1500, 150).mcmc, ("mu", "random(g) sd"), np.exp(t), exact)


def test_poisson_random_effects_agree_with_quadrature():
    rng, g = np.random.default_rng(4), np.arange(30) % 10
    y = rng.poisson(np.exp(0.5 + 0.8 * rng.normal(size=10)[g]))
    m = pg.gamlss("y ~ random(g)", family="PO", data={"y": y, "g": g.astype(str)})
    a, t, z = np.linspace(-2.5, 3, 111), np.linspace(-6, 2, 161), np.linspace(-6, 6, 121)
    eta = a[:, None, None] + np.exp(t)[:, None] * z
    exact = sum(special.logsumexp(total * eta - 3 * np.exp(eta) - z**2 / 2, axis=2) for total in np.bincount(g, y))
    exact += half_t(t, 2.5 * max(y.mean() ** -0.5, m.mu_lambda[0] ** -0.5))
    s = short(m, 1500, 150).mcmc
    agree(s, ("mu", "(Intercept)"), a, exact)
    agree(s, ("mu", "random(g) sd"), np.exp(t), exact.T)


def test_correlated_effects_agree_with_quadrature():
    """Every group has the same x, so its own line is normal about the mean line, with one covariance for all."""
    rng, g, x = np.random.default_rng(7), np.arange(40) // 4, np.tile([-1.0, 1], 20)
    lines = rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 10)[g]
    y = rng.normal(lines[:, 0] + lines[:, 1] * x)
    data = {"x": x, "y": y, "g": g.astype(str)}
    m = pg.gamlss("y ~ x + re(random = ~x | g)", data=data, sigma_start=1, sigma_fix=True, smoothing="REML")
    squares = 9 * np.cov(np.bincount(g, y) / 4, np.bincount(g, x * y) / 4)
    s, t, r = np.ix_(np.linspace(-6, 2.5, 120), np.linspace(-6, 2.5, 120), np.linspace(-0.99, 0.99, 100))
    a, b, c = np.exp(2 * s) + 1 / 4, np.exp(2 * t) + 1 / 4, r * np.exp(s + t)
    exact = -(b * squares[0, 0] + a * squares[1, 1] - 2 * c * squares[0, 1]) / (2 * (a * b - c**2))
    scales = 2.5 * np.maximum(1, m.mu_lambda**-0.5)
    exact += half_t(s, scales[0]) + half_t(t, scales[1]) - 9 / 2 * np.log(a * b - c**2)
    samples = short(m, 1500, 150).mcmc
    first, _, correlation = samples.spreads.columns
    agree(samples, first, np.exp(s.ravel()), exact, 100)
    agree(samples, correlation, r.ravel(), exact.T, 100)


def test_crossed_effects_of_known_variance_have_the_normal_posterior():
    rng = np.random.default_rng(5)
    d = pd.DataFrame({"y": rng.normal(size=60), "a": rng.choice(list("abcdef"), 60), "b": rng.choice(list("xyz"), 60)})
    m = pg.gamlss("y ~ random(a, lambda = 2) + random(b, lambda = 1)", data=d, sigma_start=1, sigma_fix=True)
    x = np.column_stack([np.ones(60), pd.get_dummies(d.a), pd.get_dummies(d.b)])
    covariance = np.linalg.inv(x.T @ x + np.diag([0] + [2] * 6 + [1] * 3))
    band, sd = short(m, 1000, 0).predict(interval="mcmc", se_fit=True), np.sqrt(np.diag(x @ covariance @ x.T))
    np.testing.assert_allclose(band.se_fit, sd, rtol=0.1)
    assert np.abs(((band.lower + band.upper) / 2 - x @ covariance @ x.T @ d.y) / sd).max() < 0.25


def test_a_normal_glm_has_students_posterior(wave):
    m = pg.glm("y ~ z", data=wave[:9])
    s, t = short(m, 3000, 20).mcmc, np.linspace(-12, 12, 2000)
    agree(s, ("mu", "z"), m.coef()["z"] + m.vcov("se")["z"] * t, stats.t.logpdf(t, 7))
    agree(s, ("mu", "dispersion"), m.deviance() * np.exp(t), stats.chi2.logpdf(np.exp(-t), 7) - t)


def test_the_dispersion_of_a_gamma_glm_agrees_with_quadrature():
    y = np.random.default_rng(6).gamma(0.7, size=15)
    s = short(pg.glm("y ~ 1", family=pg.Gamma("log"), data={"y": y}), 3000, 200).mcmc
    phi, mu = np.exp(np.linspace(-2, 3, 200))[:, None, None], np.exp(np.linspace(-3, 3, 200))[:, None]
    agree(s, ("mu", "dispersion"), phi.ravel(), stats.gamma.logpdf(y, 1 / phi, scale=mu * phi).sum(axis=2))


def test_firths_model_has_jeffreys_prior():
    s = short(pg.glm("y ~ 1", family=pg.binomial(), data={"y": [0, 0, 0, 1, 1, 0, 0, 0.0]}, firth=True), 2000, 200).mcmc
    t = np.linspace(-12, 6, 1000)
    agree(s, ("mu", "(Intercept)"), t, 2.5 * special.log_expit(t) + 6.5 * special.log_expit(-t))


def test_abdom_agrees_with_lmls(real_data, r_value):
    m = pg.mcmc(pg.lmls("y ~ poly(x, 2)", "~x", data=real_data("abdom"), light=False), num_warmup=100, rng=1)
    mean, sd, *ends = np.array(r_value("lmls-mcmc")["values"])
    draws = pd.concat([m.mcmc.location, m.mcmc["scale"]], axis=1)
    assert np.abs((draws.mean() - mean) / sd).max() < 0.08
    np.testing.assert_allclose(draws.std(), sd, rtol=0.06)
    assert np.abs((draws.quantile([0.025, 0.975]).to_numpy() - ends) / sd).max() < 0.2
    assert m.mcmc.diagnostics["ESS bulk"].min() > 2000


def test_the_unit_of_the_response_changes_only_the_unit_of_the_draws(wave):
    a, b = (short(pg.gamlss("y ~ pb(x)", data=wave.assign(y=unit * wave.y)), 20, 0).mcmc for unit in (1, 1000))
    np.testing.assert_allclose(1000 * a.spreads, b.spreads, rtol=0.01)


def test_the_draws_do_not_depend_on_n_jobs_and_the_model_is_unchanged(wave):
    m = pg.gamlss("y ~ pb(x) + random(g)", "~x", data=wave)
    one, two = (short(m, 20, 10, chains=2, n_jobs=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.mcmc.to_frame(), two.mcmc.to_frame(), check_exact=True)
    pd.testing.assert_series_equal(one.coef(), m.coef())
    assert not hasattr(m, "mcmc")


def test_short_chains_warn_and_the_summary_repeats_it(wave):
    with pytest.warns(pg.ConvergenceWarning, match="effective sample size is"):
        m = pg.mcmc(pg.gamlss("y ~ x", data=wave), 20, 5, rng=0)
    assert "have not mixed well" in str(m.mcmc)


def test_a_penalty_that_is_no_prior_warns(wave):
    with pytest.warns(pg.GamlssWarning, match=r"pbm\(x\) is no normal prior"):
        short(pg.gamlss("count ~ pbm(x)", family="PO", data=wave), 10, 5)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_diagnostics_are_those_of_arviz(wave):
    arviz = pytest.importorskip("arviz")
    s = short(pg.gamlss("y ~ pb(x)", data=wave), 200, 50, chains=2).mcmc
    data = s.to_arviz()
    assert data.posterior["mu"].shape == (2, 200, 2)
    theirs = [arviz.rhat(data), arviz.ess(data), arviz.ess(data, method="tail")]
    theirs = np.array([np.concatenate([each[name] for name in ("mu", "sigma", "mu_spread")]) for each in theirs])
    np.testing.assert_allclose(s.diagnostics["Rhat"], theirs[0], rtol=1e-9)
    np.testing.assert_allclose(s.diagnostics.iloc[:, 1:].T, theirs[1:], rtol=0.05)  # ArviZ adds half of one more pair


@pytest.mark.parametrize("bad", [{"num_samples": 0}, {"num_warmup": -1}, {"target_accept": 1}, {"chains": 1.5}])
def test_a_bad_setting_is_named(wave, bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        pg.mcmc(pg.gamlss("y ~ x", data=wave), **bad)


def test_a_users_family_has_its_exact_posterior():
    def log_density(y, mu):
        return y * np.log(mu) - mu - special.gammaln(y + 1)

    y, grid = np.random.default_rng(2).poisson(3, 40), np.linspace(0.5, 1.7, 600)
    family = pg.make_family("Counts", log_density, links={"mu": "log"}, support="counts")
    samples = short(pg.gamlss("y ~ 1", family=family, data={"y": y}), 1000, 200).mcmc
    agree(samples, ("mu", "(Intercept)"), grid, y.sum() * grid - y.size * np.exp(grid))
