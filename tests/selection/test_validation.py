import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import pygamlss as pg


def by_hand(data, folds, *formulas, fit=pg.gamlss, **settings):
    models = {k: fit(*formulas, data=data[folds != k], **settings) for k in np.unique(folds)}
    return [pg.getTGD(m, data[folds == k]).TGD for k, m in models.items()]


def test_the_deviances_are_those_of_r(real_data, r_value):
    abdom = real_data("abdom")
    found = pg.gamlssCV("y ~ pb(x)", sigma_formula="~x", data=abdom, rand=np.tile(np.arange(1, 6), 122))
    assert pg.CV(found) == approx(r_value("gamlssCV"), rel=1e-5)
    m = pg.gamlss("y ~ pb(x)", sigma_formula="~x", data=abdom[::2])
    assert approx(r_value("getTGD"), rel=1e-5) == pg.getTGD(m, newdata=abdom[1::2], data=abdom[::2]).TGD


def test_the_test_deviance_is_scipys_with_the_weights_of_the_new_rows(wave):
    m, new = pg.gamlss("y ~ x + g", "~x", data=wave[:300], weights="w"), wave[300:]
    normal = stats.norm(*pg.predictAll(m, new).to_numpy().T)
    increments, found = -2 * normal.logpdf(new.y), pg.getTGD(m, new)
    assert (found.TGD, found.predictError) == approx((new.w @ increments, np.average(increments, weights=new.w)))
    assert found.devincr.index.equals(new.index)
    assert found.resid.to_numpy() == approx(stats.norm.ppf(normal.cdf(new.y)))
    assert pg.TGD(pg.getTGD(m, new.drop(columns="w"))) == approx(increments.sum())
    assert pg.TGD(pg.getTGD(m, new, weights=np.full(100, 2))) == approx(2 * increments.sum())


def test_rand_and_newdata_give_the_same_validation(wave):
    part = np.tile([1, 2], 200)
    split = pg.gamlssVGD("count ~ pb(x) + offset(z / 3)", data=wave, family="NBI", rand=part, weights=wave.w)
    given = pg.gamlssVGD("count ~ pb(x) + offset(z / 3)", data=wave[::2], family="NBI", newdata=wave[1::2], weights="w")
    assert (split.VGD, split.aic, split.predictError) == approx((given.VGD, given.aic, given.predictError))
    pd.testing.assert_series_equal(split.residVal, given.residVal)
    assert sorted(pg.VGD(split, given).index) == ["split", "given"][::-1]
    assert pickle.loads(pickle.dumps(split)).VGD == split.VGD
    assert "Predictive global deviance" in repr(split)


def test_the_same_validation_rows_are_compared_under_any_labels(wave):
    y = wave["count"].to_numpy()
    split = pg.gamlssMLpred(y, family="PO", rand=[1, 2] * 200)
    given = pg.gamlssMLpred(y[::2], family="PO", newdata=y[1::2])
    assert pg.VGD(split, given)["Pred.GD"].tolist() == approx(
        [-2 * stats.poisson.logpmf(y[1::2], y[::2].mean()).sum()] * 2
    )


def test_the_training_rows_of_one_data_set_never_choose_rows_of_another(wave):
    data = wave.assign(part=[1, 2] * 200)
    m = pg.gamlssVGD("y ~ x", data=data[:100], rand="part")
    assert "subset=part == 1" in m.call
    assert m.update("~ . + z").N == 50
    with pytest.raises(pg.DataError, match="subset has 100 values"):
        m.update(data=data)


def test_missing_rows_are_left_out_aloud_and_such_totals_are_not_compared(wave):
    new = wave[:5].assign(x=[np.nan, 0.1, 0.2, 0.3, 0.4])
    with pytest.warns(pg.DataWarning, match="leaves out 1 of 5 rows"):
        found = pg.getTGD(m := pg.gamlss("y ~ x", data=wave), new)
    assert pg.TGD(found) == approx(pg.getTGD(m, new[1:]).TGD)
    with pytest.raises(ValueError, match="Only one has rows 10"):
        pg.TGD(found, pg.getTGD(pg.gamlss("y ~ z", data=wave), new))


def test_a_prediction_outside_its_domain_counts_against_the_model(growth):
    m = pg.gamlss("bmi ~ age", family=pg.GA(mu_link="identity"), data=growth)
    with pytest.warns(pg.DataWarning, match="outside|infinite"):
        assert np.isposinf(pg.getTGD(m, {"age": [1, -1000], "bmi": [15, 15]}).TGD)


@pytest.mark.parametrize(
    ("formula", "settings"),
    [
        ("y ~ pb(x) + poly(z, 2) + g", {"sigma_formula": "~x", "weights": "w"}),
        ("cbind(count, w + 1) ~ x", {"family": "BB"}),
        ("Surv(pmin(y, 1), y < 1) ~ x", {"family": pg.cens("NO")}),
        ("y ~ x", {"family": pg.trun("low", "NO", varying=True)}),
        ("y ~ x", {"family": "TF", "nu_start": 5, "nu_fix": True}),
        ("count ~ x + g", {"fit": pg.glm, "family": pg.poisson}),
        ("y ~ s(x)", {"fit": pg.gam}),
    ],
)
def test_cross_validation_is_the_sum_of_separate_fits(wave, formula, settings):
    data, folds = wave.assign(low=np.minimum(wave.y - 0.1, wave.z - 1)), np.arange(400) % 3
    m = settings.get("fit", pg.gamlss)(formula, data=data, **{k: x for k, x in settings.items() if k != "fit"})
    assert pg.gamlssCV(m, rand=folds).allCV.tolist() == approx(by_hand(data, folds, formula, **settings))


def test_leaving_one_out_has_the_closed_form_with_the_callers_variables():
    y = np.random.default_rng(0).poisson(4, 12)
    truth = -2 * stats.poisson.logpmf(y, (y.sum() - y) / 11)
    assert pg.gamlssCV("y ~ 1", family="PO", K_fold=12).devincr.to_numpy() == approx(truth, rel=1e-5)


def test_a_glm_of_proportions_and_a_weighted_one_are_judged_by_their_own_distribution(wave):
    data = wave.assign(n=wave["count"] + wave.w + 1, precision=wave.w + 1.0)
    m = pg.glm("I(count / n) ~ x", pg.binomial, data, weights="n")
    assert pg.TGD(pg.getTGD(m, data)) == approx(-2 * pg.logLik(m))
    m = pg.glm("y ~ x", data=data, weights="precision")
    truth = -2 * stats.norm.logpdf(data.y, m.fitted_values, np.sqrt(m.dispersion / data.precision)).sum()
    assert pg.TGD(pg.getTGD(m, data)) == approx(truth)


def test_folds_are_repeatable_even_and_the_same_in_parallel(wave):
    first, again = pg.gamlssCV("y ~ x", data=wave, K_fold=4), pg.gamlssCV("y ~ x", data=wave, K_fold=4, n_jobs=2)
    pd.testing.assert_series_equal(first.devincr, again.devincr, check_exact=True)
    assert first.rand.value_counts().tolist() == [100] * 4
    better = pg.gamlssCV("y ~ x + z", data=wave, rand=first.rand)
    assert pg.CV(first, better).index.tolist() == ["better", "first"]
    with pytest.warns(pg.DataWarning, match="different folds"):
        pg.CV(first, pg.gamlssCV("y ~ x", data=wave, K_fold=4, rng=1))


def test_a_group_stays_in_one_fold_and_is_predicted_as_a_new_subject(wave):
    data = wave.assign(id=np.random.default_rng(1).integers(30, size=400).astype(str))
    found = pg.gamlssCV("y ~ x + re(id)", data=data, groups="id", K_fold=3)
    assert found.rand.groupby(data.id).nunique().max() == 1
    assert np.ptp(found.rand.value_counts()) <= data.id.value_counts().max()
    assert found.allCV.tolist() == approx(by_hand(data, found.rand, "y ~ x + re(id)"))


def test_only_the_rows_of_a_level_that_training_lacks_are_left_out(wave):
    data, folds = wave.assign(g=["rare", *wave.g[1:]]), np.arange(400) % 2
    with pytest.warns(pg.DataWarning, match="Fold 0: The (training rows lack the level of g|predictive).* rows 10"):
        found = pg.gamlssCV("y ~ g", data=data, rand=folds)
    assert found.devincr.index[found.devincr.isna()].tolist() == [10]
    assert found.allCV[0] == approx(pg.getTGD(pg.gamlss("y ~ g", data=data[1::2]), data[2::2]).TGD)


def test_a_fold_that_fails_is_reported_and_leaves_no_total(wave):
    with pytest.warns(pg.DataWarning, match="Fold b failed.*only the level"):
        found = pg.gamlssCV("y ~ h", data=wave.assign(h=wave.g.replace("c", "a")), rand="g")
    assert (list(found.failed), found.allCV.count()) == (["b"], 2)
    assert np.isnan(found.CV)


def test_dropped_rows_and_a_subset_are_in_no_fold(wave):
    data, folds = wave.assign(x=wave.x.mask(wave.index < 15)), np.arange(400) % 2
    with pytest.warns(pg.DataWarning, match="Dropped") as caught:
        found = pg.gamlssCV("y ~ x", data=data, subset="z > -1", rand=folds)
    kept = data.x.notna() & (data.z > -1)
    assert len(caught) == 1
    assert found.allCV.tolist() == approx(by_hand(data[kept], folds[kept], "y ~ x"))


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (pg.gamlssCV, {"K_fold": 1}, "at least 2"),
        (pg.gamlssCV, {"groups": "g"}, "only 3 groups"),
        (pg.gamlssCV, {"rand": "g", "K_fold": 5}, "rand has 3 folds"),
        (pg.gamlssCV, {"rand": "g", "rng": 1}, "none are drawn"),
        (pg.gamlssCV, {"rand": np.ones(400)}, "at least two folds"),
        (pg.gamlssCV, {"rand": [1, 2, np.nan, 1] * 100}, "rand is missing in rows 12"),
        (pg.gamlssVGD, {}, "in one way"),
        (pg.gamlssVGD, {"rand": [0, 1] * 200}, "must be 1 in the training rows"),
        (pg.gamlssVGD, {"newdata": {"x": [1]}}, "no column 'y'"),
    ],
)
def test_bad_arguments_are_refused(wave, function, arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        function("y ~ x", data=wave, **arguments)
