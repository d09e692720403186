import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg

FROM_R = json.loads((Path(__file__).parent / "glm_from_r.json").read_text())
DATA = pd.DataFrame(FROM_R["data"])


@pytest.mark.parametrize("case", FROM_R["fits"], ids=lambda case: f"{case['family']}-{case['link']}")
def test_every_family_gives_what_r_gives(case):
    theta = [3] * (case["family"] == "negative.binomial")
    family = getattr(pg, case["family"].replace(".", "_"))(*theta, link=case["link"])
    m = pg.glm(case["formula"], family, DATA, case["weights"])
    kinds = [pg.residuals(m, kind) for kind in ("deviance", "pearson", "working", "response")]
    found = {
        "table": pg.summary(m).coefficients,
        "anova": pg.anova(m).table[1:],
        "numbers": [pg.deviance(m), m.null_deviance, m.df_residual, m.df_null, m.dispersion, pg.AIC(m), pg.BIC(m)],
        "rows": np.column_stack([*kinds, pg.hatvalues(m), pg.cooks_distance(m), m.weights])[:3],
        "predicted": pg.predict(m, DATA[:3], "response", se_fit=True),
    }
    for name, values in found.items():
        assert_allclose(values, np.array(case[name], float), rtol=1e-5, err_msg=name)


@pytest.mark.parametrize("family", [pg.gaussian("log"), pg.inverse_gaussian("log"), pg.tweedie(1.5, 0)], ids=str)
@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_the_response_changes_only_the_intercept(family, unit):
    plain, scaled = (pg.glm("size ~ x + z", family, DATA.assign(size=DATA["size"] * k)) for k in (1, unit))
    assert_allclose(pg.summary(scaled).coefficients[1:], pg.summary(plain).coefficients[1:], rtol=1e-6)


def test_tweedie_meets_the_named_families_and_takes_any_power():
    for power, family in enumerate([pg.gaussian, pg.quasipoisson, pg.Gamma, pg.inverse_gaussian]):
        a, b = (pg.glm("size ~ x", each, DATA) for each in (pg.tweedie(power), family))
        assert_allclose(pg.summary(a).coefficients, pg.summary(b).coefficients)
    m = pg.glm("count ~ x", pg.tweedie(1.4), DATA)  # its default link is canonical, so the residuals sum to 0
    assert_allclose(pg.residuals(m, "response") @ pg.model_matrix(m), 0, atol=1e-7)


def test_the_sandwich_is_hc0():
    m = pg.glm("count ~ x + g", pg.poisson, DATA, weights="w")
    x, mu = pg.model_matrix(m).to_numpy(), pg.fitted(m).to_numpy()
    bread = np.linalg.inv(x.T @ (x * (DATA.w.to_numpy() * mu)[:, None]))
    scores = x * (DATA.w * (DATA["count"] - mu)).to_numpy()[:, None]
    assert_allclose(pg.vcov(m, robust=True), bread @ scores.T @ scores @ bread, rtol=1e-7)
    assert_allclose(pg.summary(m, robust=True).coefficients["Std. Error"], pg.vcov(m, "se", robust=True))


def test_the_sandwich_of_gamlss_is_rs(real_data, r_value):
    rent = real_data("rent").assign(A10=lambda d: (d.A - 1950) / 10, Fl10=lambda d: d.Fl / 10)
    m = pg.gamlss("R ~ Fl10 + A10 + H + loc", "~A10", family=pg.GA, data=rent)
    assert_allclose(pg.vcov(m, "se", robust=True), r_value("vcov-robust-se"), rtol=5e-4)


def test_the_sandwich_of_gamlss_counts_frequencies_and_takes_random_effects(wave):
    counted = pg.gamlss("y ~ z", "~x", data=wave, weights="w")
    repeated = pg.gamlss("y ~ z", "~x", data=wave.loc[wave.index.repeat(wave.w)])
    assert_allclose(pg.vcov(counted, robust=True), pg.vcov(repeated, robust=True), rtol=1e-5)
    free, fixed = (pg.gamlss(f"y ~ z + {term}", "~x", data=wave) for term in ("random(g, lambda = 1e-3)", "g"))
    assert_allclose(pg.vcov(free, "se", True)["z"], pg.vcov(fixed, "se", True)["z"], rtol=0.01)


def test_nested_models_are_compared_by_the_f_test_of_least_squares():
    large = pg.glm("size ~ x + g", data=DATA)
    small = pg.update(large, "~ . - g")
    f = (pg.deviance(small) - pg.deviance(large)) / 2 / large.dispersion
    for models in ((small, large), (large, small)):
        assert_allclose(pg.anova(*models).table.loc[2, ["F", "Pr(>F)"]], [f, stats.f.sf(f, 2, 56)])
    assert_allclose(pg.anova(small, large, test="Chisq")["Pr(>Chi)"][2], stats.chi2.sf(2 * f, 2))
    assert pg.AIC(small, large).df.sort_values().tolist() == [3, 5]
    with pytest.raises(ValueError, match="different responses"):
        pg.anova(small, pg.update(large, "log(.) ~ ."))


def test_offsets_starts_and_zero_weights():
    m = pg.glm("count ~ x + offset(log(t))", pg.poisson, DATA)
    named, array = (pg.glm("count ~ x", pg.poisson, DATA, offset=each) for each in ("log(t)", np.log(DATA.t)))
    started = [pg.update(m, start=[1, 1]), pg.update(m, mustart=DATA["count"] + 1), pg.update(m, etastart=1)]
    for other in (named, array, pg.update(named), pg.refit(started[0]), *started):
        assert_allclose([*pg.coef(other), other.null_deviance], [*pg.coef(m), m.null_deviance], rtol=1e-7)
    assert_allclose(pg.predict(named, DATA[:2]), m.linear_predictors[:2])
    with pytest.raises(pg.DataError, match="offset"):
        pg.predict(array, DATA)
    weighted = pg.glm("size ~ x", data=DATA, weights=(DATA.g != "a") * 1.0)
    fewer = pg.glm("size ~ x", data=DATA, subset="g != 'a'")
    assert_allclose([pg.AIC(weighted), weighted.dispersion], [pg.AIC(fewer), fewer.dispersion])


def test_the_predicted_distribution_is_the_familys():
    m = pg.glm("size ~ x", pg.Gamma("log"), DATA, weights="w")
    shape = DATA.w / m.dispersion
    p = stats.gamma.cdf(DATA["size"], shape, scale=pg.fitted(m) / shape)
    assert_allclose(pg.prodist(m).cdf(DATA["size"]), p)
    assert_allclose(pg.residuals(m, "quantile"), stats.norm.ppf(p))
    assert len(pg.plot(m).axes) == 4
    m = pg.glm("cbind(hits, t - hits) ~ z", pg.binomial, DATA)
    assert_allclose(pg.prodist(m, DATA[:5]).mean(), (pg.fitted(m) * DATA.t)[:5])
    assert_allclose(pg.prodist(m, {"z": [0]}, bd=10).mean(), 10 * pg.predict(m, {"z": [0]}, "response"))
    assert_allclose(pg.devianceIncr(m, DATA) @ DATA.t, pg.deviance(m))
    assert (pg.simulate(m, 3, rng=1).max(axis=1) <= DATA.t).all()
    with pytest.raises(ValueError, match="no distribution"):
        pg.prodist(pg.update(m, family=pg.quasibinomial))


def test_it_prints_as_r_does_and_pickles():
    m = pickle.loads(pickle.dumps(pg.glm("count ~ x + g", pg.poisson, DATA)))
    assert "Degrees of Freedom: 59 Total (i.e. Null);  56 Residual" in str(m)
    assert "(Dispersion parameter for poisson family taken to be 1)" in str(m.summary())
    assert "Terms added sequentially (first to last)" in str(m.anova())
    assert m.family == pg.poisson()


def test_a_smooth_term_gives_the_curve_of_gamlss(wave):
    a, b = pg.glm("count ~ pb(x) + z", pg.poisson, wave), pg.gamlss("count ~ pb(x) + z", family=pg.PO, data=wave)
    assert_allclose(pg.fitted(a), pg.fitted(b), rtol=1e-4)
    assert_allclose(pg.AIC(a), pg.AIC(b), atol=0.01)


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("count ~ x", {"family": pg.binomial}, "cbind"),
        ("z ~ x", {"family": pg.Gamma}, "must lie in"),
        ("yes ~ x", {}, "needs numbers"),
        ("cbind(hits, hits - t) ~ x", {"family": pg.binomial}, "negative"),
        ("count ~ x", {"family": pg.PO}, "family of gamlss"),
        ("count ~ x", {"family": "poison"}, "Did you mean 'poisson'"),
        ("count ~ x", {"link": "log"}, "belongs to the family"),
        ("count ~ x", {"start": [1]}, "a number for each"),
    ],
)
def test_bad_input_is_named(formula, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        pg.glm(formula, data=DATA, **options)


def test_counts_that_are_not_whole_warn():
    with pytest.warns(pg.DataWarning, match="not whole"):
        pg.glm("I(hits / t) ~ x", pg.binomial, DATA)


def test_a_constant_response_is_fitted():
    assert_allclose(pg.coef(pg.glm("y ~ x", data=DATA.assign(y=3))), [3, 0], atol=1e-12)
