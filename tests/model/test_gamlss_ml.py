import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import pygamlss as pg


def test_estimates_are_those_of_r(real_data, r_value):
    m = pg.gamlssML(real_data("glass").strength, family=pg.WEI)
    assert {"mu": m.mu, "sigma": m.sigma, "aic": m.aic} == approx(r_value("gamlssML"), rel=1e-5)


def test_every_way_to_give_the_sample_finds_scipys_estimates(growth):
    shape, _, scale = stats.gamma.fit(growth.bmi, floc=0)
    hidden = growth.assign(bmi=1.0)
    ways = [(growth.bmi, None), (list(growth.bmi), growth), (growth.bmi, hidden), (growth[["bmi"]], None)]
    ways += [(text, growth) for text in ("bmi", "bmi ~ 1", "exp(log(bmi))", pg.var("bmi"))]
    for sample, data in ways:
        m = pg.gamlssML(sample, "GA", data=data)
        assert (m.mu, m.sigma) == approx((shape * scale, shape**-0.5), rel=1e-6)
    assert m.Allpar.to_dict() == approx({"eta.mu": np.log(m.mu), "eta.sigma": np.log(m.sigma)})


def test_weights_trials_and_fixed_parameters_give_closed_forms():
    assert pg.gamlssML([0, 1, 4], "PO", weights=[3, 2, 1]).mu == approx(1)
    assert pg.gamlssML(np.array([[1, 2], [3, 4]]), "BI", start_from=[0.9]).mu == approx(0.4)
    m = pg.gamlssML([1.0, -7.0], mu_start=0, mu_fix=True)
    assert (m.mu, m.sigma, m.df_fit) == approx((0, 5, 1))


def test_the_model_keeps_its_labels_and_can_be_updated_and_pickled():
    m = pg.gamlssML(pd.Series([1.0, 2.0, 6.0], list("abc"), name="my y"))
    assert m.residuals().index.tolist() == list("abc")
    assert pickle.loads(pickle.dumps(m)).update(family="LOGNO").mu == approx(np.log(12) / 3)
    with pytest.raises(AttributeError, match="NO has none"):
        _ = m.nu


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"formula": "bmi ~ age"}, "can have no terms"),
        ({"formula": "bmi", "sigma_formula": "~age"}, "takes no sigma_formula"),
        ({"formula": np.ones((5, 3))}, "Give one column"),
        ({"formula": 3.0}, "must be an array"),
        ({"formula": "bmi", "start_from": [1]}, "a value for each of mu, sigma"),
    ],
)
def test_bad_arguments_are_refused(growth, arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        pg.gamlssML(data=growth, **arguments)
