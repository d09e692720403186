"""gam() and mgcv's smooths against what mgcv gave: see gam_from_r.R."""

import json
import pickle
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg

R = json.loads(Path(__file__).with_name("gam_from_r.json").read_text())
DATA = pd.DataFrame(R["data"]).astype({"o": pd.CategoricalDtype(list("abc"), ordered=True)})
NEW = DATA[:5].assign(x=[-0.2, 1.3, *DATA.x[2:5]], z=[*DATA.z[:2], 12, *DATA.z[3:5]])


@pytest.mark.parametrize("term", R["fixed"])
def test_a_given_sp_gives_the_curve_of_mgcv(term):
    assert_allclose(pg.gam(f"y ~ {term}", data=DATA).predict(NEW), R["fixed"][term], atol=1e-6)


@pytest.mark.parametrize("key", R["fits"])
def test_the_fit_and_its_summary_are_those_of_mgcv(key):
    (formula, family, link, option, method), want = key.split("|"), R["fits"][key]
    name, _, value = option.partition("=")
    options = {name: {"wt": "wt", "TRUE": True}.get(value) or float(value)} if option else {}
    model = pg.gam(formula, getattr(pg, family.replace(".", "_"))(link), DATA, method=method, **options)
    summary, predicted = pg.summary(model), pg.predict(model, DATA[:5], se_fit=True)
    assert_allclose([model.gcv_ubre, model.scale, summary.r_sq, summary.dev_expl], want["figures"], rtol=1e-3)
    assert_allclose((predicted.fit - want["fit"]) / want["se"], 0, atol=0.02)
    assert_allclose(predicted.se_fit, want["se"], rtol=0.01)
    assert_allclose(summary.p_table.iloc[:, :2].to_numpy().ravel(), want["linear"], rtol=0.01)
    assert summary.s_table.index.tolist() == want["labels"]
    assert_allclose(summary.s_table.to_numpy().ravel(), want["smooths"], rtol=0.02, atol=1e-3)
    assert "Approximate significance of smooth terms" in str(summary)


def test_knots_and_sp_of_the_whole_model_reach_the_terms():
    formula, knots = 'y ~ s(x, bs = "cc") + s(z, bs = "cr", k = 4)', {"x": [0, 1], "z": [0, 2, 5, 10]}
    model = pg.gam(formula, data=DATA, sp=[2, 3], knots=knots)
    assert_allclose(model.predict(NEW), R["knots"], atol=1e-6)
    assert model.sp.to_dict() == pytest.approx({"s(x)": 2, "s(z)": 3})
    assert str(pg.formula(model)) == formula


@pytest.mark.parametrize("formula", R["ga"])
def test_ga_is_that_of_gamlss_add(formula):
    model = pg.gamlss(formula, family="GA", data=DATA)
    assert_allclose([model.G_deviance, model.mu_df], R["ga"][formula], atol=0.03)


@pytest.mark.parametrize("method", ["REML", "GCV.Cp"])
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_the_unit_of_the_response_changes_nothing(method, unit):
    formula = "y ~ s(x) + s(z, sp = 2) + g"
    plain, scaled = (pg.gam(formula, data=DATA.assign(y=DATA.y * k), method=method) for k in (1, unit))
    assert_allclose(scaled.sp, plain.sp, rtol=1e-4)
    assert_allclose(scaled.fitted() / unit, plain.fitted(), atol=1e-5)


def test_an_unpenalised_smooth_has_the_classical_f_test():
    small, large = (pg.gam(formula, data=DATA) for formula in ("y ~ g", "y ~ g + s(z, k = 5, fx = TRUE)"))
    f = (small.deviance() - large.deviance()) / 4 / large.scale
    assert_allclose(large.summary().s_table.iloc[0], [4, 4, f, stats.f.sf(f, 4, large.df_residual)], rtol=1e-6)


def test_without_smooths_it_is_a_glm():
    assert_allclose(pg.gam("count ~ x + g", "poisson", DATA).coef(), pg.glm("count ~ x + g", "poisson", DATA).coef())


def test_the_model_works_with_the_generics():
    model = pg.gam("y ~ s(x, k = 8) + pb(z) + g + s(h, bs = 're')", data=DATA, method="REML")
    terms = pg.predict(model, type="terms")
    assert terms.columns.tolist() == ["s(x)", "pb(z)", "g", "s(h)"]
    assert_allclose(terms.sum(axis=1) + terms.attrs["constant"], model.fitted())
    assert_allclose(model.predict(DATA.assign(h="new")), model.predict(exclude="s(h)"))
    assert pg.hatvalues(model).sum() == pytest.approx(model.df_fit)
    assert not pg.coef(model).isna().any() and len(pg.ranef(model)) == 10
    assert pg.update(model, "~ . - g").deviance() > model.deviance()
    assert str(pickle.loads(pickle.dumps(model)).summary()) == str(model.summary())
    assert "REML score" in str(model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "reml"}, "Did you mean 'REML'"),
        ({"gamma": 0}, "gamma must be above 0"),
        ({"sp": [1, 2]}, "an entry for each penalty"),
        ({"knots": [0, 1]}, "dict by variable"),
        ({"paraPen": {}}, "no argument 'paraPen'"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pg.gam("y ~ s(x)", data=DATA, **options)


@pytest.mark.parametrize("options", [{"optimizer": "efs"}, {"knots": {"time": [0, 1]}}])
def test_an_idle_argument_warns(options):
    with pytest.warns(pg.UnusedArgumentWarning):
        pg.gam("y ~ s(x)", data=DATA, **options)
