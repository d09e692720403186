"""lmls(): R's numbers, R's names, and a model that every other function takes."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg


@pytest.fixture(scope="module")
def model(wave):
    return pg.lmls("y ~ x + z", "~x", wave)


def test_it_gives_the_numbers_of_r_and_of_its_vignette(real_data, r_value):
    line, want = pg.lmls("y ~ x", "~x", real_data("abdom")), r_value("lmls")
    curve = pg.update(line, location="y ~ poly(x, 2)", light=False)
    assert [round(pg.AIC(each), 3) for each in (line, curve)] == [4861.184, 4802.823]
    assert_allclose([pg.AIC(curve), pg.BIC(curve)], [want["aic"], want["bic"]])
    for name in ("location", "scale"):
        assert pg.coef(curve, name).to_dict() == pytest.approx(want[name], rel=1e-5)
        assert_allclose(np.sqrt(np.diag(pg.vcov(curve, name))), want[f"{name}_se"], rtol=1e-5)
    text = str(pg.summary(curve))
    assert "poly(x, 2)2  -99.184     12.447  -7.968 1.61e-15 ***" in text
    assert text.endswith("Residual degrees of freedom: 605\nLog-likelihood: -2396.41\nAIC: 4802.82\nBIC: 4824.89")


def test_the_covariance_is_the_inverse_of_the_fisher_information(model):
    x, z = (pg.model_matrix(model, name).to_numpy() for name in ("location", "scale"))
    both = pg.vcov(model)
    assert_allclose(both["location"], np.linalg.inv(x.T / pg.fitted(model, "scale").to_numpy() ** 2 @ x))
    assert_allclose(both["scale"], np.linalg.inv(2 * z.T @ z))
    assert_allclose(pg.summary(model).coefficients.loc["scale", "Std. Error"], np.sqrt(np.diag(both["scale"])))
    assert pg.confint(model, what="scale").index.tolist() == ["scale.(Intercept)", "scale.x"]


def test_predictors_have_both_names_and_come_together_by_default(model, wave):
    plain, new = pg.gamlss("y ~ x + z", "~x", data=wave), {"x": [0.2, 0.7], "z": [0, 1]}
    for own, theirs in (("location", "mu"), ("scale", "sigma")):
        for found in (pg.coef(model)[own], model.coef(theirs), pg.coef(model, predictor=own), model.coef(what=own)):
            assert_allclose(found, pg.coef(plain, theirs))
        assert_allclose(pg.predict(model, new, own), pg.predict(plain, theirs, newdata=new))
        assert_allclose(pg.predict(model, new, type="response")[own], pg.predictAll(plain, new)[theirs])
        assert_allclose(pg.fitted(model)[own], pg.fitted(plain, theirs))
        assert_allclose(pg.residuals(model, own), pg.residuals(plain, theirs))
    difference = wave.y - pg.fitted(plain)
    assert_allclose(pg.resid(model, "response"), difference)
    assert_allclose(pg.resid(model), difference / pg.fitted(plain, "sigma"))
    assert pg.deviance(model) == pytest.approx(len(wave))  # the score of the scale's intercept is zero


def test_an_update_or_a_pickle_is_still_a_location_scale_model(model, wave):
    for larger in (pg.update(model, scale="~ . + z"), pg.update(model, "~ . + z", what="scale")):
        assert pg.coef(larger)["scale"].index.tolist() == ["(Intercept)", "x", "z"]
        assert larger.call == "lmls(location='y ~ x + z', scale='~x + z', data=wave)"
    assert str(pickle.loads(pickle.dumps(model))) == str(model)
    assert pg.update(model, family="TF").parameters == ("mu", "sigma", "nu")


def test_its_settings_act_and_are_checked(model, wave):
    with pytest.warns(pg.ConvergenceWarning):
        short = pg.lmls("y ~ x", "~poly(x, 3)", wave, maxit=1)
    assert "NOT converged" in str(short)
    assert pg.lmls("y ~ x", "~poly(x, 3)", wave, reltol=0.1).iterations < pg.update(short, maxit=50).iterations
    with pytest.raises(ValueError, match="reltol must be above 0"):
        pg.lmls("y ~ x", data=wave, reltol=0)
    with pytest.raises(TypeError, match="predictor='scale'"):
        pg.predict(model, "scale")
    with pytest.raises(ValueError, match="give one of them"):
        pg.coef(model, "scale", what="location")
