"""Tests and tables that compare models, and the rows that they must share."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg


def test_tables_and_tests_are_rs(real_data, r_value):
    abdom, want = real_data("abdom"), r_value("GAIC.table")
    lin0, lin = pg.gamlss("y ~ x", "~x", data=abdom), pg.gamlss("y ~ poly(x, 2)", "~x", data=abdom)
    smo = pg.gamlss("y ~ pb(x)", "~pb(x)", family=pg.BCT, data=abdom)
    table = pg.GAIC_table(lin0, lin, smo)
    assert (list(table.index), list(table.columns)) == (want["rows"], want["columns"])
    assert_allclose(table, want["values"], atol=1e-3)
    test, want = pg.LR_test(lin0, lin, print=False), r_value("LR.test")
    assert_allclose([test.chi, test.df], [want["chi"], want["df"]])
    assert test.p_val == pytest.approx(want["p.val"], abs=1.2e-16)  # R subtracts from 1
    rent = real_data("rent").assign(A10=lambda d: (d.A - 1950) / 10, Fl10=lambda d: d.Fl / 10)
    ga, ig = (pg.gamlss("R ~ Fl10 + A10 + H + loc", "~A10", family=x, data=rent) for x in ("GA", "IG"))
    assert pg.Rsq(ga, "both") == pytest.approx(r_value("Rsq"))
    assert str(pg.VC_test(ga, ig)).splitlines() == [
        " Vuong's test: 6.038 model ga is preferred over ig",
        "Clarke's test: 1141 p-value= 0 ga is preferred over ig",
    ]


@pytest.mark.parametrize("fit", [pg.gamlss, pg.glm, pg.lmls])
def test_normal_models_give_the_statistics_of_least_squares(fit, wave):
    small, large, r_squared = fit("y ~ 1", data=wave), fit("y ~ z", data=wave), wave.y.corr(wave.z) ** 2
    assert pg.Rsq(large) == pytest.approx(r_squared)
    test = pg.LR_test(small, large)
    assert_allclose([test.chi, test["p_val"]], [chi := -400 * np.log(1 - r_squared), stats.chi2.sf(chi, 1)], rtol=1e-5)
    with pytest.raises(ValueError, match="null model comes first"):
        pg.LR_test(large, small)
    with pytest.raises(ValueError, match="not nested"):
        pg.LR_test(large, fit("y ~ factor(w)", data=wave))


def test_vuong_and_clarke_follow_their_definitions_in_any_order_of_the_rows(wave):
    first, second = pg.glm("y ~ x + z", data=wave), pg.gamlss("y ~ x", "~x + g", data=wave[::-1])
    ratios = stats.norm.logpdf(pg.resid(first), 0, pg.resid(first).std(ddof=0)) + pg.devianceIncr(second)[::-1] / 2
    ratios += (6 - 4) * np.log(400) / 800
    vuong, wins = ratios.mean() / ratios.std(ddof=0) * 20, (ratios > 0).sum()
    table = pg.VC_test(first, second).table
    want = [[vuong, 2 * stats.norm.sf(abs(vuong))], [wins, stats.binomtest(wins, 400).pvalue]]
    assert_allclose(table[["statistic", "p-value"]], want)
    assert pg.VC_test(second, first).table["preferred"].tolist() == ["first", "first"]
    assert str(pg.VC_test(first, second, 1e-100)).count("not possible to discriminate") == 2
    with pytest.raises(ValueError, match="nothing to choose"):
        pg.VC_test(first, pg.gamlss("y ~ x + z", data=wave))


def test_weights_count_as_repeated_rows(wave):
    def results(**rows):
        a, b = (pg.gamlss(formula, family="NBI", **rows) for formula in ("count ~ x", "count ~ z + g"))
        return [*pg.Rsq(a, "both").values(), *pg.VC_test(a, b).table["statistic"], pg.link_test(b).chi]

    assert_allclose(results(data=wave, weights="w"), results(data=wave.loc[wave.index.repeat(wave.w)]), rtol=1e-4)


def test_the_link_test_is_the_likelihood_ratio_of_the_squared_predictor(wave):
    model = pg.gamlss("y ~ x + z", "~x + z", data=wave, subset="x > 0.1")
    larger = pg.update(model, sigma_formula="~ . + s", data=wave.assign(s=pg.lp(model, "sigma") ** 2))
    assert pg.link_test(model, "sigma").chi == pytest.approx(model.G_deviance - larger.G_deviance, abs=1e-4)
    with pytest.raises(pg.DataError, match="every link fits alike"):
        pg.link_test(pg.gamlss("y ~ g", data=wave))


def test_the_link_test_tells_the_true_link_from_a_wrong_one():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.random((600, 2)), columns=["x", "z"]).assign(
        y=lambda d: rng.poisson(2 + 30 * d.x + 9 * d.z)
    )
    assert pg.link_test(pg.glm("y ~ x + z", pg.poisson("identity"), data)).p_val > 0.05
    assert pg.link_test(pg.glm("y ~ x + z", "quasipoisson", data)).p_val < 1e-6


def test_scaled_criteria_run_from_the_worst_to_the_best(wave):
    models, ax = [pg.gamlss(x, data=wave) for x in ("y ~ 1", "y ~ z", "y ~ z + x")], pyplot.gca()
    table, aic = pg.GAIC_scaled(*models, k=3, text_to_show=["a", "$b$", "c"], ax=ax), [pg.GAIC(x, k=3) for x in models]
    assert_allclose(table["scaled"], (aic[0] - np.array(aic)) / (aic[0] - aic[2]))
    assert_allclose([bar.get_height() for bar in ax.patches], table["scaled"])
    criteria = pd.DataFrame({"2": [1, 2, 3, 4], "3.84": [10, np.nan, 14, 5000]}, list("abcd"))
    assert_allclose(pg.GAIC_scaled(criteria, which=2, horiz=True)["scaled"], [1, np.nan, 0, np.nan])
    with pytest.raises(ValueError, match="a name for each"):
        pg.GAIC_table(*models, text_to_show=["a"])


@pytest.mark.parametrize("compare", [pg.GAIC, pg.GAIC_table, pg.GAIC_scaled, pg.LR_test, pg.VC_test])
def test_other_rows_of_the_same_number_are_refused(compare, wave):
    model = pg.gamlss("y ~ x", data=wave)
    for other, reason in (
        (pg.gamlss("y ~ x + z", data=wave.assign(y=wave.y + 1)), "different responses"),
        (pg.gamlss("y ~ x + z", data=wave.assign(y=wave.y.to_numpy()[::-1])), "different responses"),
        (pg.gamlss("y ~ x + z", data=wave, weights="x"), "weights differ"),
    ):
        with pytest.raises(ValueError, match=f"different rows.*{reason}"):
            compare(model, other)
    with pytest.raises(ValueError, match="other rows of the data"):
        compare(*(pg.gamlss("y ~ x", data=wave, subset=np.arange(400) != j) for j in (0, 1)))


def test_the_same_observations_are_accepted_in_any_form(wave):
    data = wave.assign(k=np.minimum(wave["count"], 9))
    table = data.groupby(["k", "g"]).size().rename("n").reset_index()
    models = [
        pg.gamlss("cbind(k, 9 - k) ~ g", family="BI", data=data),
        pg.gamlss("cbind(k, 9 - k) ~ g", family="BI", data=data.set_axis(range(400))),
        pg.gamlss("cbind(k, 9 - k) ~ g", family="BI", data=data.sort_values("x").set_axis(data.index)),
        pg.gamlss("cbind(k, 9 - k) ~ g", family="BI", data=table, weights="n"),
        pg.glm("I(k / 9) ~ g", "binomial", data, weights=np.full(400, 9)),
    ]
    assert_allclose(pg.GAIC(*models)["AIC"], models[0].aic)
    with pytest.raises(ValueError, match="no likelihood"):
        pg.Rsq(pg.glm("k ~ g", "quasipoisson", data))
