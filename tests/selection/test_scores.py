import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special, stats

import pygamlss as pg


def model(family, **parameters):
    """A model with exactly these parameters."""
    family = pg.as_gamlss_family(family)
    first, *others = parameters
    data = {"y": np.full(3, family.q(0.5, **parameters)), "o": np.zeros(3)}
    fixed = {f"{name}_{part}": x for name in others for part, x in (("start", parameters[name]), ("fix", True))}
    eta = float(family.mu_linkfun(parameters[first]))
    return pg.gamlss(f"y ~ 0 + offset(o + {eta!r})", family=family, data=data, **fixed)


def crps(m, y):
    return pg.crps(m, {"y": np.asarray(y, float), "o": np.zeros(len(y))}).to_numpy()


def normal(z):
    return z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5


def test_a_normal_regression_has_the_closed_forms(wave):
    m, new = pg.gamlss("y ~ pb(x) + g", "~x", data=wave[:300]), wave[300:]
    mu, sigma = pg.predictAll(m, new).to_numpy().T
    pd.testing.assert_series_equal(
        pg.crps(m, new), sigma * (new.y - mu).div(sigma).map(normal), check_names=False, rtol=1e-8
    )
    assert pg.log_score(m, new).to_numpy() == approx(-stats.norm.logpdf(new.y, mu, sigma))
    assert pg.crps(m).to_numpy() == approx(pg.crps(m, wave[:300]).to_numpy())


@pytest.mark.parametrize("sigma", [1e-9, 1, 1e12])
def test_the_unit_and_far_outliers_cost_no_accuracy(sigma):
    z = np.array([-1e9, -40, 0, 0.3, 1e4])
    assert crps(model("NO", mu=0, sigma=sigma), z * sigma) / sigma == approx(normal(z), rel=1e-8)


@pytest.mark.parametrize("df", [0.55, 0.8, 1.5, 4])
def test_heavy_tails_have_the_closed_form(df):
    y, t = np.array([-300, 0, 2.5]), stats.t(df)
    constant = 2 * np.sqrt(df) * special.beta(0.5, df - 0.5) / special.beta(0.5, df / 2) ** 2
    truth = y * (2 * t.cdf(y) - 1) + (2 * t.pdf(y) * (df + y**2) - constant) / (df - 1)
    assert crps(model("TF", mu=0, sigma=1, nu=df), y) == approx(truth, rel=1e-7)


def test_a_cauchy_has_a_score_and_a_tail_like_a_square_root_has_none():
    assert crps(model("TF", mu=0, sigma=1, nu=1), [0]) == approx(np.log(4) / np.pi, rel=1e-8)
    assert crps(model("TF", mu=0, sigma=1, nu=0.5), [0]) == np.inf


def test_a_tail_that_turns_heavy_only_where_nothing_is_left_does_not_count():
    parameters, x = {"mu": 20, "sigma": 0.1, "nu": -0.3, "tau": 8}, np.arange(0.0005, 300, 0.001)
    truth = [np.square(pg.pBCT(x, **parameters) - (x > y)).sum() / 1000 for y in (15, 30)]
    assert crps(model("BCT", **parameters), [15, 30]) == approx(truth, rel=1e-7)


@pytest.mark.parametrize("sigma", [0.1, 5])
def test_a_lognormal_has_the_closed_form(sigma):
    y, p = np.array([1e-5, 1, 80]), stats.norm.cdf
    z = np.log(y) / sigma
    truth = y * (2 * p(z) - 1) - 2 * np.exp(sigma**2 / 2) * (p(z - sigma) - p(-sigma / 2**0.5))
    assert crps(model("LOGNO", mu=0, sigma=sigma), y) == approx(truth, rel=1e-8)


@pytest.mark.parametrize("zero", [0.1, 0.9])
def test_an_atom_at_zero_and_a_response_outside_the_support_have_the_closed_form(zero):
    y, rest = np.r_[-2, 0, np.linspace(0.01, 9, 200)], 1 - zero
    truth = np.abs(y) - 2 * rest * (1 - np.exp(-np.maximum(y, 0))) + rest**2 / 2
    m = model("ZAGA", mu=1, sigma=1, nu=zero)
    assert crps(m, y) == approx(truth, rel=1e-7)
    assert pg.log_score(m, {"y": [-2, 0], "o": [0, 0]}).tolist() == approx([np.inf, -np.log(zero)])


@pytest.mark.parametrize("mu", [0.01, 7, 1e6])
def test_a_poisson_has_the_closed_form_at_and_between_the_counts(mu):
    y, p = np.array([0, 2.25, np.round(mu), np.round(3 * mu + 40)]), stats.poisson(mu)
    spread = mu * (special.i0e(2 * mu) + special.i1e(2 * mu))
    truth = (y - mu) * (2 * p.cdf(y) - 1) + 2 * mu * p.pmf(np.floor(y)) - spread
    assert crps(model("PO", mu=mu), y) == approx(truth, rel=1e-7)


def test_a_count_with_a_power_tail_has_the_closed_form():
    # YULE with mu = 1 has P(Y > k) = 2 / ((k + 2)(k + 3)), whose squares sum to this.
    assert crps(model("YULE", mu=1), [0]) == approx(4 * np.pi**2 / 3 - 13, rel=1e-8)


@pytest.mark.parametrize("fit", [pg.gamlss, pg.glm])
def test_a_binomial_takes_the_trials_of_each_new_row(fit):
    m = fit("cbind(s, f) ~ 1", family="BI" if fit is pg.gamlss else pg.binomial, data={"s": [1, 2], "f": [4, 3]})
    new, k = {"s": [0, 30], "f": [1, 20]}, np.arange(51)
    truth = [0.09, np.sum((stats.binom.cdf(k, 50, 0.3) - (k >= 30)) ** 2)]
    assert pg.crps(m, new).tolist() == approx(truth, rel=1e-5)
    assert pg.log_score(m, new).to_numpy() == approx(-stats.binom.logpmf([0, 30], [1, 50], 0.3), rel=1e-5)


def test_a_censored_row_is_scored_by_what_is_known():
    m = pg.gamlss("Surv(t, seen) ~ 1", family=pg.cens("EXP"), data={"t": [0.5, 0.5], "seen": [1, 0]})
    new = {"t": [2.0, 2.0], "seen": [1, 0]}
    assert pg.log_score(m, new).tolist() == approx([2, 2], rel=1e-5)
    with pytest.warns(pg.DataWarning, match="lower bound in rows 1,"):
        exact, hidden = pg.crps(m, new)
    assert (exact, hidden) == approx((0.5 + 2 * np.exp(-2), exact - np.exp(-4) / 2), rel=1e-5)


@pytest.mark.parametrize("score", [pg.crps, pg.log_score])
def test_a_missing_value_gives_nan_in_its_row_alone(score, wave):
    m, new = pg.gamlss("y ~ x", "~z", data=wave), wave[:4].copy()
    new.loc[10, "y"] = new.loc[11, "x"] = new.loc[12, "z"] = np.nan
    assert score(m, new).tolist() == approx([np.nan] * 3 + [score(m)[13]], nan_ok=True)
    assert score(m, new[:1]).isna().all()
