import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg


@pytest.fixture(scope="module")
def model(wave):
    return pg.gamlss("y ~ pb(x) + poly(z, 2) + g + offset(z / 2)", "~pb(x)", data=wave)


def test_attributes_follow_their_definitions(model, wave):
    increments = -2 * stats.norm.logpdf(wave.y, model.mu_fv, model.sigma_fv)
    assert_allclose(model.devianceIncr(), increments)
    assert_allclose(model.devianceIncr(wave[5:9]), increments[5:9])
    assert_allclose([model.deviance(), -2 * model.logLik()], increments.sum())
    assert_allclose(model.df_fit, 4 + model.edf().iloc[0] + model.edfAll()["sigma"].iloc[0])
    assert_allclose(
        [model.AIC(), model.BIC(), model.GAIC(k=3)], increments.sum() + model.df_fit * np.array([2, np.log(400), 3])
    )
    assert_allclose(model.mu_wt, model.sigma_fv**-2)
    assert_allclose(model.mu_wv, wave.y - wave.z / 2, atol=1e-12)
    assert model.mu_fv.index.equals(wave.index)


def test_each_listed_attribute_exists_and_a_wrong_one_is_explained(model):
    for name in set(dir(model)) - {"bd"}:
        getattr(model, name)
    with pytest.raises(AttributeError, match="NO has no nu"):
        _ = model.nu_fv
    with pytest.raises(ValueError, match="'nu' is not a parameter of NO"):
        pg.coef(model, "nu")


def test_a_model_cannot_be_changed(model):
    with pytest.raises(AttributeError, match="update"):
        model.converged = False
    for values in (model.y, model.mu_fv, model.mu_coefficients):
        values.iloc[0] = 1e9
    assert max(model.y.max(), model.mu_fv.max(), model.mu_coefficients.max()) < 1e9


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_is_whole(model, wave, clone):
    other = clone(model)
    assert str(other.summary()) == str(model.summary())
    pd.testing.assert_frame_equal(other.predictAll(wave[:5]), model.predictAll(wave[:5]))


def test_a_rows_prediction_depends_on_that_row_alone(model, wave):
    whole = model.predict(se_fit=True)
    pd.testing.assert_frame_equal(
        model.predict(newdata=wave.iloc[[7, 2]].drop(columns="y"), se_fit=True), whole.iloc[[7, 2]]
    )
    assert_allclose(whole.fit, model.mu_lp)


def test_a_missing_value_gives_nan_for_its_row_alone(model):
    table = model.predictAll({"x": [0.5, 0.5], "z": [np.nan, 1], "g": ["a", "b"]})
    assert table.isna().to_numpy().tolist() == [[True, False], [False, False]]


def test_terms_add_up_to_the_predictor(model, wave):
    terms = model.predict(newdata=wave, type="terms")
    assert list(terms) == ["pb(x)", "poly(z, 2)", "g"]
    assert_allclose(terms.sum(axis=1) + terms.attrs["constant"] + wave.z / 2, model.mu_lp)
    assert_allclose(terms.g.mean(), 0, atol=1e-12)
    assert_allclose(model.residuals("mu", "partial", "g").g, terms.g + wave.y - model.mu_fv)


def test_the_standard_error_of_a_linear_term(wave):
    model = pg.gamlss("y ~ x + z", data=wave)
    result = model.lpred(type="terms", terms="z", se_fit=True)
    assert_allclose(result["se_fit"].z, np.abs(wave.z - wave.z.mean()) * model.vcov("se")["z"], rtol=1e-6)


def test_standard_errors_include_the_smooth():
    rng, x = np.random.default_rng(2), np.linspace(0, 1, 300)
    truth = np.sin(6 * x)
    bands = [pg.gamlss("y ~ pb(x)", data={"x": x, "y": rng.normal(truth, 0.4)}).predict(se_fit=True) for _ in range(60)]
    assert 0.93 < np.mean([np.abs(band.fit - truth) < 1.96 * band.se_fit for band in bands]) < 0.99


def test_quantile_residuals_stay_finite_far_out():
    y = np.append(np.resize([-1.0, 1.0], 10), [-37, 100])
    model = pg.gamlss("y ~ 1", mu_start=0, mu_fix=True, sigma_start=1, sigma_fix=True)
    assert_allclose(model.residuals(), y, rtol=1e-13)


def test_randomised_residuals_lie_in_the_jump_and_repeat(wave):
    model = pg.gamlss("count ~ x + z", family=pg.PO(), data=wave)
    u, truth = stats.norm.cdf(model.residuals()), stats.poisson(model.mu_fv)
    share = (u - truth.cdf(wave["count"] - 1)) / truth.pmf(wave["count"])
    assert 0 < share.min() < share.max() < 1
    assert stats.kstest(share, "uniform").pvalue > 0.001
    assert model.residuals().equals(model.residuals())
    assert not model.residuals().equals(model.residuals(rng=1))
    assert_allclose(model.residuals(type="pearson"), (wave["count"] - truth.mean()) / truth.std())


def test_update_changes_one_thing(model, wave):
    smaller = model.update("~ . - g", sigma_formula="~ . + z", family="TF")
    want = pg.gamlss("y ~ pb(x) + poly(z, 2) + offset(z / 2)", "~pb(x) + z", family="TF", data=wave)
    assert (smaller.mu_formula, smaller.G_deviance) == (want.mu_formula, want.G_deviance)
    assert str(model.update("~ . + w", what="All").sigma_formula) == "~pb(x) + w"
    assert model.update(data=wave[:200]).N == 200


def test_several_models_give_a_table_but_only_for_the_same_rows(model, wave):
    line = pg.gamlss("y ~ x", data=wave)
    assert pg.GAIC(line, model).to_dict("index") == {
        "model": {"df": model.df_fit, "AIC": model.aic},
        "line": {"df": 3, "AIC": line.aic},
    }
    with pytest.raises(ValueError, match="different rows"):
        pg.AIC(line, line.update(data=wave[1:]))


def test_a_notebook_shows_names_as_text(wave):
    model = pg.gamlss("y ~ `<b>`", data=wave.rename(columns={"x": "<b>"}))
    for shown in (model._repr_html_(), model.summary()._repr_html_()):
        assert "&lt;b&gt;" in shown
        assert "<b>" not in shown
