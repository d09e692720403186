"""Truncated, censored and transformed families."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import pygamlss as pg
from pygamlss.families import LAWS


def coefficients(model):
    return {"deviance": model.G_deviance} | {name: model.coef(name).to_dict() for name in model.parameters}


def assert_fit(model, want):
    for key, value in coefficients(model).items():
        assert value == pytest.approx(want[key], rel=2e-4, abs=1e-4 if key != "deviance" else 0), key
    assert model.G_deviance < want["deviance"] + 1e-6


def test_truncated_functions_are_rs(r_value):
    normal, want = pg.gen_trun([0, 100], "NO", type="both"), r_value("truncated")
    assert_allclose(normal.d([5, 50], mu=20, sigma=30), want["NOtr_pdf"])
    assert_allclose(normal.p([5, 50], mu=20, sigma=30), want["NOtr_cdf"])
    assert_allclose(normal.q([0.1, 0.9], mu=20, sigma=30), want["NOtr_quantile"])
    assert_allclose(pg.gen_trun(0, "NBI").d([1, 2, 3], mu=2, sigma=0.5), want["NBItr_pmf"])


def test_a_truncated_fit_is_the_maximum_that_r_misses(real_data, r_value):
    model = pg.gamlss("Days ~ Eth + Age", family=pg.trun(0, pg.NBI), data=real_data("quine"), subset="Days > 0")
    want = r_value("truncated-fit")
    theirs = np.array([*want["mu"].values(), *want["sigma"].values()])

    def deviance(b, rows=slice(None)):
        truth = stats.nbinom(np.exp(-b[-1]), 1 / (1 + np.exp(model.mu_x.to_numpy() @ b[:-1] + b[-1])))
        return -2 * np.sum(truth.logpmf(model.y) - truth.logsf(0)[rows])

    # R divides every row by the first row's probability of a positive count.
    assert_allclose(deviance(theirs, rows=0), want["deviance"], rtol=1e-8)
    best = optimize.minimize(deviance, theirs)
    assert list(model.coef().index) == list(want["mu"])
    assert_allclose(model.vcov("coef"), best.x, atol=1e-5)
    assert_allclose(model.G_deviance, best.fun, rtol=1e-10)


def test_censored_fits_are_rs(real_data, r_value):
    model = pg.gamlss(
        "Surv(time, status) ~ age + sex + ph.ecog", "~sex", family=pg.cens(pg.WEI), data=real_data("lung")
    )
    assert_fit(model, r_value("censored-right"))
    data = real_data("abdom").assign(lo=lambda d: d.y // 20 * 20, hi=lambda d: d.lo + 20)
    family = pg.cens(pg.NO, type="interval")
    model = pg.gamlss("Surv(lo, hi, type = 'interval2') ~ poly(x, 2)", "~x", family=family, data=data)
    assert_fit(model, r_value("censored-interval"))


def test_generated_families_are_rs(r_value):
    want = r_value("gen.Family")
    assert_allclose(pg.gen_Family("TF", "log").d([0.5, 3], mu=0.2, sigma=0.7, nu=5), want["logTF"])
    assert_allclose(pg.gen_Family("TF", "logit").d([0.2, 0.9], mu=0.2, sigma=0.7, nu=5), want["logitTF"])


@pytest.mark.parametrize(("low", "high"), [(-1, 2), (30, 31), (-np.inf, -40), (5, np.inf)])
def test_a_truncated_normal_is_scipys_even_far_out(low, high):
    family, truth = pg.trun([low, high], "NO", "both"), stats.truncnorm(low, high)
    y = truth.ppf([1e-6, 0.3, 0.999])
    assert_allclose(family.d(y, log=True), truth.logpdf(y), rtol=1e-9)
    assert_allclose(family.p(y), [1e-6, 0.3, 0.999], rtol=1e-6)
    assert_allclose(family.q([1e-6, 0.3, 0.999]), y, rtol=1e-10)
    assert_allclose([family.mean(), family.variance()], [truth.mean(), truth.var()], rtol=1e-5)
    assert (family.d(low - 1), family.p(high), family.q(0)) == (0, 1, low)


def test_a_count_excludes_both_limits():
    family, y = pg.trun([1, 5], "PO", "both"), np.arange(7)
    mass = stats.poisson.pmf(y, 3) * ((y > 1) & (y < 5))
    assert_allclose(family.d(y, 3), mass / mass.sum())
    assert_allclose(family.mean(3), y @ mass / mass.sum())
    assert set(family.r(200, 3, rng=1)) == {2, 3, 4}


@pytest.mark.parametrize("name", LAWS)
def test_any_family_can_be_truncated(name):
    base = getattr(pg, name)()
    known = {"bd": 12} if "bd" in LAWS[name].arguments else {}
    low, high = base.q([0.2, 0.9], **known) + np.array([-1, 2]) * (base.type == "Discrete")
    family = pg.trun([low, high], base, "both")
    y = family.q([0.1, 0.5, 0.8], **known)
    kept = base.p(high - (base.type == "Discrete"), **known) - base.p(low, **known)
    assert_allclose(family.d(y, **known), base.d(y, **known) / kept, rtol=1e-8)
    assert_allclose(family.p(y, **known), (base.p(y, **known) - base.p(low, **known)) / kept, rtol=1e-8)
    assert np.all(family.p(y, **known) >= np.array([0.1, 0.5, 0.8]) - 1e-9)


@pytest.fixture(scope="module")
def entries():
    """Gamma lifetimes that are seen only if they outlast a time of entry."""
    rng = np.random.default_rng(6)
    x, entry = rng.random(900), 2 * rng.random(900)
    data = pd.DataFrame({"y": rng.gamma(4, np.exp(0.5 + x) / 4), "x": x, "entry": entry})
    return data[data.y > data.entry]


def test_limits_for_each_row_reach_the_maximum_and_serve_new_rows(entries):
    def loss(b):
        truth = stats.gamma(np.exp(-2 * b[2]), scale=np.exp(b[0] + b[1] * entries.x + 2 * b[2]))
        return -2 * np.sum(truth.logpdf(entries.y) - truth.logsf(entries.entry))

    by_name = pg.gamlss("y ~ x", family=pg.trun("entry", "GA"), data=entries)
    by_value = pg.gamlss("y ~ x", family=pg.trun(entries.entry, "GA", varying=True), data=entries)
    best = optimize.minimize(loss, [0, 0, 0])
    assert_allclose([by_name.G_deviance, by_value.G_deviance], best.fun, atol=1e-6, rtol=0)
    assert stats.kstest(by_name.residuals(), "norm").pvalue > 0.01
    assert pickle.loads(pickle.dumps(by_name)).prodist({"x": [0.5], "entry": [7]}).ppf(0)[0] == 7
    with pytest.raises(pg.DataError, match="give left="):
        by_value.prodist({"x": [0.5]})


def test_every_kind_of_censoring_at_once_with_truncation(entries):
    kind = np.arange(len(entries)) % 4
    low = np.choose(kind, [entries.y, np.nan, (entries.y + entries.entry) / 2, entries.y * 0.99])
    data = entries.assign(low=low, high=np.choose(kind, [entries.y, entries.y + 1, np.inf, entries.y + 0.5]))
    family = pg.cens(pg.trun("entry", "GA"), "interval")
    model = pg.gamlss("Surv(low, high, type = 'interval2') ~ x", family=family, data=data)

    def loss(b):
        truth = stats.gamma(np.exp(-2 * b[2]), scale=np.exp(b[0] + b[1] * data.x + 2 * b[2]))
        seen = np.where(kind == 0, truth.pdf(data.y), truth.cdf(data.high) - truth.cdf(np.fmax(data.low, data.entry)))
        return -2 * np.sum(np.log(seen) - truth.logsf(data.entry))

    best = optimize.minimize(loss, [0.5, 1, -0.7], method="Nelder-Mead", options={"fatol": 1e-9, "xatol": 1e-6})
    assert_allclose(model.vcov("coef"), best.x, atol=1e-5)
    assert_allclose([model.G_deviance, model.devianceIncr(data).sum()], best.fun)
    assert np.isfinite(model.residuals()).all()


def test_censored_residuals_are_normal_and_predictions_are_uncensored(entries):
    rng = np.random.default_rng(1)
    y, stop = rng.weibull(2, 2000), rng.random(2000) * 1.5  # noqa: F841
    model = pg.gamlss("Surv(pmin(y, stop), y <= stop) ~ 1", family=pg.cens("WEI"))
    assert stats.kstest(model.residuals(), "norm").pvalue > 0.01
    assert_allclose(model.prodist().pdf(0.7), pg.dWEI(0.7, model.mu_fv, model.sigma_fv))


@pytest.mark.parametrize(
    ("formula", "family", "words"),
    [
        ("y ~ x", lambda: pg.trun(1, "GA"), "must lie above the left limit of GAtr, but is"),
        ("y ~ x", lambda: pg.cens("GA"), r"write it as Surv\(y, event\)"),
        ("Surv(y, x > 0.5) ~ x", pg.GA, r"use family=cens\(GA\)"),
        ("Surv(y, x > 0.5, type = 'left') ~ x", lambda: pg.cens("GA"), "censored otherwise"),
        ("Surv(y, x) ~ x", lambda: pg.cens("GA"), "event must be coded as 0, 1"),
        ("Surv(y, y - 1, type = 'interval2') ~ x", lambda: pg.cens("GA", "interval"), "ends before it begins"),
        ("y ~ x", lambda: pg.trun([2, 1], "GA", "both"), "left limit must be below"),
        ("y ~ x", lambda: pg.trun([1, 2], "GA"), "type='both' or varying=True"),
        ("y ~ x", lambda: pg.gen_Family("GA"), "on the real line"),
    ],
)
def test_a_mismatch_is_explained(entries, formula, family, words):
    with pytest.raises(ValueError, match=words):
        pg.gamlss(formula, family=family(), data=entries)
