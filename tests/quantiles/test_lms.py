import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import pygamlss as pg


@pytest.fixture(scope="module")
def reference(growth):
    return pg.lms("bmi", "age", ["BCCGo", "GA"], growth, k=4, fix_power=0.5, plot=False)


def test_the_family_with_the_least_gaic_is_returned(reference, growth):
    smooth = "~pb(sqrt(age))"
    by_hand = pg.gamlss("bmi" + smooth, smooth, smooth, family="BCCGo", data=growth)
    assert reference.fits.index.tolist() == ["BCCGo", "GA", "NO"]
    assert_allclose(reference.fits.iloc[0], pg.GAIC(by_hand, k=4))
    assert_allclose(pg.predictAll(reference, {"age": [1, 9]}), pg.predictAll(by_hand, {"age": [1, 9]}), rtol=1e-6)


def test_the_model_works_with_other_functions(reference, growth):
    assert_allclose(pg.z_scores(reference, growth.bmi, growth.age), reference.residuals())
    assert pg.update(reference, "~ . + sex").G_deviance < reference.G_deviance
    assert pickle.loads(pickle.dumps(reference)).power == 0.5
    with pytest.raises(ValueError, match="applies its power itself"):
        pg.centiles_pred(reference, xvalues=[4], power=0.5)


def test_the_power_that_straightens_a_curve_is_found():
    rng = np.random.default_rng(0)
    x = 20 * rng.random(500) ** 3
    y = rng.normal(10 + 5 * x**0.3, 0.1)
    assert_allclose(pg.findPower(y, x, k=6), 0.3, atol=0.02)
    assert pg.findPower(y, x, prof=True, k=6, lim_trans=(0.1, 0.6)) == 0.3
    m = pg.lms(y, x, "NO", k=6, trans_x=True, lim_trans=(0.1, 0.6))
    assert_allclose(m.power, 0.3, atol=0.02)
    assert_allclose(pyplot.gca().lines[0].get_xydata(), np.column_stack([x, y]))


def test_given_degrees_of_freedom_and_weights_reach_the_fit(growth):
    data = growth.assign(w=np.arange(len(growth)) % 3)
    m = pg.lms("bmi", "age", "BCCGo", data, mu_df=5, sigma_df=2, nu_df=1, weights="w", plot=False)
    assert_allclose([m.mu_df, m.sigma_df, m.nu_df, m.noObs], [7, 4, 3, data.w.sum()], atol=1e-3)


def test_families_that_fail_are_reported_and_the_normal_model_remains(wave):
    with pytest.warns(pg.DataWarning, match="BCCGo, BCPEo, BCTo could not be fitted.*must lie in"):
        m = pg.lms("y", "x", data=wave, plot=False)
    assert (m.family[0], list(m.failed)) == ("NO", ["BCCGo", "BCPEo", "BCTo"])
    assert_allclose(m.G_deviance, pg.gamlss("y ~ pb(x)", "~pb(x)", data=wave).G_deviance)


def test_a_missing_row_is_reported_once(growth):
    data = growth.assign(age=growth.age.mask(growth.index == 3))[:300]
    with pytest.warns(pg.DataWarning, match="Dropped 1 of") as caught:
        assert pg.lms("bmi", "age", ["GA", "LOGNO"], data, trans_x=True, plot=False).N == 299
    assert len(caught) == 1


def test_bad_arguments_are_named(wave):
    with pytest.raises(pg.DataError, match="z must not be negative"):
        pg.findPower("y", "z", wave)
    with pytest.raises(pg.DataError, match="w must be positive for the power 0"):
        pg.lms("y", "w", data=wave, fix_power=0)
    with pytest.raises(pg.DataError, match="no column 'age'"):
        pg.lms("y", "age", data=wave)
    with pytest.raises(TypeError, match="Give the table as data="):
        pg.lms("y", "x", wave)
    with pytest.warns(pg.UnusedArgumentWarning, match="prof can have no effect"):
        pg.lms("y", "x", "NO", wave, prof=True, plot=False)
