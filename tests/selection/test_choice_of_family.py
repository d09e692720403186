import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import pygamlss as pg


def test_fit_dist_ranks_the_snowfall_as_r_does(real_data, r_value):
    m = pg.fitDist(real_data("parzen").snowfall, type="realplus")
    assert m.fits[list(r_value("fitDist"))].to_dict() == approx(r_value("fitDist"), abs=1e-3)
    assert m.fits[:8].tolist() == approx(list(r_value("fitDist").values()), abs=1e-3)  # BCPE and BCPEo tie
    assert (m.family[0], m.aic) == ("WEI", m.fits.iloc[0])


def test_choose_dist_gives_rs_table_for_the_rents(real_data, r_value):
    rent, r = real_data("rent").eval("A10 = (A - 1950) / 10").eval("Fl10 = Fl / 10"), r_value("chooseDist")
    m = pg.gamlss("R ~ Fl10 + A10 + H + loc", sigma_formula="~A10", family="GA", data=rent)
    table = pg.chooseDist(m, type="extra", extra=r["rows"])
    assert (table.index.tolist(), table.columns.tolist()) == (r["rows"], r["columns"])
    assert table.to_numpy() == approx(np.array(r["values"]), abs=1e-3)
    assert (pg.getOrder(table).index[0], pg.getOrder(table, 3).index[0]) == ("BCCGo", "GA")
    assert pg.getOrder(table, "3.84").equals(table["3.84"].sort_values())


def test_the_criteria_are_scipys_and_failures_have_reasons():
    y = np.random.default_rng(0).logistic(size=200)
    m = pg.fitDist(y, k=3, type="extra", extra=["NO", pg.GA, pg.LO(), "NO"])
    truth = {name: 6 - 2 * d.logpdf(y, *d.fit(y)).sum() for name, d in (("LO", stats.logistic), ("NO", stats.norm))}
    assert m.fits.to_dict() == approx(truth)
    assert (m.mu, m.sigma) == approx(stats.logistic.fit(y), abs=1e-4)
    assert list(m.failed) == ["GA"]
    assert "GA: The response y must lie in (0, inf)" in repr(pickle.loads(pickle.dumps(m)))


def test_a_table_of_frequencies_ranks_as_its_rows():
    y = pg.rNBI(300, mu=3, sigma=1, rng=1)
    table, names = pd.Series(y).value_counts().rename_axis("y").reset_index(), ["PO", "NBI", "ZIP", "PIG"]
    weighted = pg.fitDist("y", type="extra", extra=names, data=table, weights="count")
    truth = {name: pg.gamlssML(y, name).aic for name in names}
    assert weighted.fits.to_dict() == approx(truth)
    assert pg.fitDist(y, type="extra", extra=names).fits.to_dict() == approx(truth)


def test_equal_responses_are_pooled_only_where_their_rows_are_alike(wave):
    data, part = wave.assign(low=np.minimum(wave.w, wave["count"]) - 1), np.tile([1, 2], 200)
    families = {"PO": "PO", "POtr": pg.trun("low", "PO", varying=True)}
    for y, names in (("count", families), ("cbind(w, 3 - w)", {"BB": "BB"}), ("scale(count)", {"NO": "NO"})):
        settings = {"data": data, "weights": "x", "subset": "z > -1"}
        found = pg.fitDist(y, type="extra", extra=names.values(), **settings).fits
        assert found.to_dict() == approx({k: pg.gamlssML(y, x, **settings).aic for k, x in names.items()})
    found = pg.fitDistPred("count", "extra", extra=families.values(), data=data, rand=part).fits
    assert found.to_dict() == approx({k: pg.gamlssMLpred("count", data, x, part).VGD for k, x in families.items()})
    for sample in ({"response": data.y}, {"response": data.y, "data": data}, {"response": "y", "data": data}):
        assert pg.VGD(m := pg.gamlssMLpred(**sample, newdata=data)) == approx(m.G_deviance)


def test_missing_values_are_reported_once():
    with pytest.warns(pg.DataWarning, match="Dropped 1 of 4") as caught:
        m = pg.fitDist([1, 2, np.nan, 6], type="extra", extra=["NO", "GA"])
    assert (len(caught), m.N, m.update(data={"y": [1, 2, 3, 4, 5]}).N) == (1, 3, 5)


def test_a_density_is_not_ranked_beside_a_probability():
    y = pg.rZAGA(200, mu=0.01, sigma=0.5, nu=0.3, rng=1)
    m = pg.gamlss("y ~ 1", family="ZAGA", data={"y": y})
    with pytest.warns(pg.DataWarning, match="NO cannot be compared with ZAGA"):
        table = pg.chooseDist(m, type="extra", extra=["NO", "ZAIG", "ZAGA"])
    assert table["2"].isna().tolist() == [True, False, False]
    assert "NO: It cannot be compared" in table._repr_html_()
    with pytest.warns(pg.DataWarning, match="NO cannot be compared with ZAGA"):
        assert pg.fitDist(y, type="extra", extra=["NO", "ZAGA"]).family[0] == "ZAGA"
    assert not pg.fitDist(y[y > 0], type="extra", extra=["NO", "ZAGA"]).failed
    with pytest.warns(pg.DataWarning, match="NO cannot be compared with PO"):
        assert pg.fitDist([0, 1, 1, 3], type="extra", extra=["PO", "NO"]).fits.index.tolist() == ["PO"]


def test_a_density_that_collapses_onto_a_tie_does_not_win():
    y = np.repeat([1.0, 2, 3, 4, 5, 6, 9], [8, 24, 11, 7, 5, 3, 2])
    m = pg.fitDist(y, type="extra", extra=["PE", "SHASHo", "GA", "NO"])
    assert m.fits.index.tolist() == ["GA", "NO"]
    assert "no maximum" in m.failed["PE"]


def test_sharp_densities_that_have_a_maximum_are_ranked():
    assert not pg.fitDist(pg.rGA(200, sigma=4, rng=1), type="extra", extra=["GA", "WEI", "LOGNO"]).failed
    data = {"x": np.arange(30.0), "y": np.arange(30) + np.random.default_rng(0).normal(0, 1e-5, 30)}
    assert not pg.chooseDist(pg.gamlss("y ~ x", data=data), type="extra", extra=["NO", "LO"]).failed


def test_a_fit_that_stops_short_is_marked(growth):
    m = pg.gamlss("bmi ~ age", data=growth)
    with pytest.warns(pg.ConvergenceWarning, match="BCT ranks first"):
        table = pg.chooseDist(m, 2, "extra", ["EXP", "BCT"], n_cyc=1)
    assert "n_cyc = 1" in table.unconverged["BCT"]
    assert table.loc["BCT", "2"] > pg.update(m, family="BCT").aic


@pytest.mark.parametrize(
    ("type", "formula", "family"),
    [("binom", "cbind(count, w + 1) ~ x + offset(z / 9)", "BB"), ("real0to1", "I(1 / (1 + exp(y))) ~ pb(x)", "BE")],
)
def test_each_row_is_the_criterion_of_a_fresh_fit(wave, type, formula, family):
    m = pg.gamlss(formula, "~z", family=family, data=wave, weights="w")
    table = pg.chooseDist(m, k=[0, 3], type=type)
    for name in ("BI", "ZABB", "DBI") if type == "binom" else ("BEo", "LOGITNO", "SIMPLEX"):
        fresh = pg.gamlss(formula, None if name == "BI" else "~z", family=name, data=wave, weights="w")
        assert table.loc[name].tolist() == approx([fresh.G_deviance, pg.GAIC(fresh, k=3)])
    assert not table.failed


def test_workers_give_the_same_bits(wave):
    m, names = pg.gamlss("count ~ pb(x)", family="PO", data=wave), ["PO", "LG", "NBI", "ZIP"]
    one, two = (pg.chooseDist(m, type="extra", extra=names, n_jobs=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
    assert list(two.failed) == ["LG"]
    one, two = (pg.fitDist("count", 2, "extra", extra=names, data=wave, n_jobs=n) for n in (1, 2))
    assert one.fits.equals(two.fits)


def test_a_formula_that_the_model_had_no_use_for_serves_other_families(wave):
    with pytest.warns(pg.UnusedArgumentWarning):
        m = pg.gamlss("count ~ x", "~z", family="PO", data=wave)
    fresh = pg.gamlss("count ~ x", "~z", family="NBI", data=wave)
    assert pg.chooseDist(m, 2, "extra", ["PO", "NBI"])["2"].tolist() == approx([m.aic, fresh.aic])


def test_candidates_are_censored_with_the_response_and_told_apart_by_their_links(growth):
    response = "Surv(pmin(bmi, 20), bmi < 20)"
    m = pg.gamlss(f"{response} ~ age", family=pg.cens("WEI"), data=growth)
    table = pg.chooseDist(m, 2, "extra", ["GA", pg.GA(mu_link="identity")])
    assert table.index.tolist() == ["GA", "GA(mu_link='identity')"]
    assert table.iloc[1, 0] == approx(m.update(family=pg.cens(pg.GA(mu_link="identity"))).aic)
    marginal = pg.fitDist(response, type="extra", extra="WEI", data=growth)
    assert marginal.fits["WEI"] == approx(m.update(". ~ 1").aic)


def test_the_predictive_choice_for_a_sample_is_scipys():
    y, names = pg.rGA(200, sigma=0.7, rng=2), ["NO", "EXP"]
    old, new = y[::2], y[1::2]
    truth = {"EXP": stats.expon(0, old.mean()), "NO": stats.norm(old.mean(), old.std())}
    truth = {name: -2 * each.logpdf(new).sum() for name, each in truth.items()}
    for sample, rows in ((y, {"rand": [1, 2] * 100}), (old, {"newdata": new}), (old, {"newdata": {"y": new}})):
        m = pg.fitDistPred(sample, "extra", extra=names, **rows)
        assert m.fits.to_dict() == approx(truth)
        assert (m.VGD, m.mu, m.N) == approx((min(truth.values()), old.mean(), 100))
        assert pg.VGD(pg.gamlssMLpred(sample, **rows)) == approx(truth["NO"])
    assert "rules out" in pg.fitDistPred(old, "extra", extra=names, newdata=[1, -1]).failed["EXP"]


def test_the_predictive_choice_for_a_model_is_that_of_separate_validations(wave):
    names, part = ["NBI", "PO", "GEOM"], np.tile([1, 2], 200)
    truth = {x: pg.gamlssVGD("count ~ pb(x) + g", data=wave, family=x, rand=part).VGD for x in names}
    for data, rows in ((wave, {"rand": part}), (wave[::2], {"newdata": wave[1::2]})):
        found = pg.chooseDistPred(pg.gamlss("count ~ pb(x) + g", family="PO", data=data), "extra", names, **rows)
        assert found.to_dict() == approx(truth)
        assert found.is_monotonic_increasing


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: pg.fitDist([1.5, 2], type="count"), "Did you mean 'counts'"),
        (lambda m: pg.fitDist([-1.5, 2], type="real0to1"), "No family could be fitted"),
        (lambda m: pg.fitDist([1.5, 2], extra=["GAtr"]), "no family 'GAtr'"),
        (lambda m: pg.fitDist([1.5, 2], family="GA"), "what is being chosen"),
        (lambda m: pg.fitDist([1.5, 2], wieghts=[1, 1]), "Did you mean 'weights'"),
        (lambda m: pg.chooseDist(m, type="extra"), "there are none"),
        (lambda m: pg.chooseDist(m, k=[2, -1]), "k must be at least 0"),
        (lambda m: pg.chooseDist(m, sigma_formula="~x"), "belongs to the model"),
        (lambda m: pg.chooseDist(pg.glm("y ~ 1", data={"y": [1, 2]})), "not for one from glm"),
        (lambda m: pg.chooseDistPred(m), "in one way"),
        (lambda m: pg.getOrder(pg.chooseDist(m, type="extra", extra="NO"), 0), "at least 1 and at most 3"),
    ],
)
def test_bad_arguments_are_refused(wave, call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call(pg.gamlss("y ~ x", data=wave))
