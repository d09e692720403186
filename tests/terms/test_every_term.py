"""What every kind of smooth term must do. A new kind needs an entry in TERMS."""

import pickle
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg
from pygamlss.terms._kinds import SMOOTH_KINDS

N = 1500
EFFECTS = np.linspace(-1, 1, 12)
TRUTHS = {
    "curve": lambda d: np.sin(4 * d.x),
    "rise": lambda d: np.tanh(5 * (d.x - 0.7)),
    "cycle": lambda d: 0.8 * np.sin(2 * np.pi * d.x) + 0.4 * np.cos(4 * np.pi * d.x),
    "power": lambda d: 1.5 * np.log(d.x) + 0.7,
    "by number": lambda d: 3 * np.sin(4 * d.x) * (d.z - d.z.mean()),
    "by level": lambda d: np.where(d.half == "a", np.sin(4 * d.x), d.x - 0.7),
    "surface": lambda d: np.sin(3 * d.x) * 2 * d.z - 0.7,
    "interaction": lambda d: 7 * (d.x - 0.7) * (d.z - 0.5),
    "plane": lambda d: 2 * d.x - d.z - 0.9,
    "groups": lambda d: EFFECTS[d.g.cat.codes],
    "slopes": lambda d: EFFECTS[d.g.cat.codes] + EFFECTS[5 * d.g.cat.codes % 12] * (d.x - 0.7),
}
TERMS = {
    "pb(x)": "curve",
    "pbo(x)": "curve",
    "pbp(x)": "curve",
    "ps(x)": "curve",
    "cs(x)": "curve",
    "scs(x)": "curve",
    "pbz(x)": "curve",
    "pbm(x)": "rise",
    "pbc(x)": "cycle",
    "cy(x)": "cycle",
    "pvc(x, by = z)": "by number",
    "pvc(x, by = half)": "by level",
    "fp(x)": "power",
    "lo(~x)": "curve",
    "lo(~x + z)": "surface",
    'ri(x.vars = c("x", "z", "noise"))': "plane",
    "ri(cbind(x, z, noise), Lp = 1)": "plane",
    "random(g)": "groups",
    "re(g)": "groups",
    "re(random = ~x | g)": "slopes",
    "s(x)": "curve",
    "te(x, z)": "surface",
    "ti(x, z)": "interaction",
    'ga(~s(x, bs = "cr"))': "curve",
}
every_term = pytest.mark.parametrize("term", TERMS)


def simulate(truth):
    rng = np.random.default_rng(11)
    data = pd.DataFrame({"x": 0.2 + rng.random(N), "z": rng.random(N), "noise": rng.normal(size=N)})
    data = data.assign(g=pd.Categorical(rng.choice(list("abcdefghijkl"), N)), half=rng.choice(["a", "b"], N))
    data["truth"] = TRUTHS[truth](data)
    return data.assign(
        y=rng.normal(data.truth, np.exp(0.7 * data.truth - 1)), count=rng.poisson(np.exp(2 + data.truth))
    )


@cache
def fitted(term):
    data = simulate(TERMS[term])
    return pg.gamlss(f"y ~ {term}", f"~{term}", data=data), data


def error(estimate, truth):
    return np.sqrt(np.mean((estimate - truth) ** 2)) / np.std(truth)


def test_every_kind_has_an_entry():
    assert {term.partition("(")[0] for term in TERMS} == set(SMOOTH_KINDS)


@every_term
def test_it_recovers_the_truth_in_mu_and_in_sigma(term):
    model, data = fitted(term)
    assert model.converged
    assert error(model.mu_lp, data.truth) < 0.17
    assert error(model.sigma_lp, 0.7 * data.truth - 1) < 0.35


@every_term
def test_it_recovers_the_truth_from_counts_by_reml(term):
    data = simulate(TERMS[term])
    model = pg.gamlss(f"count ~ {term}", family="PO", data=data, smoothing="REML")
    assert error(model.mu_lp, 2 + data.truth) < 0.17


@every_term
@pytest.mark.parametrize("what", ["mu", "sigma"])
def test_predicting_the_training_rows_gives_the_fitted_values(term, what):
    model, data = fitted(term)
    assert_allclose(pg.predict(model, what, newdata=data, type="response"), pg.fitted(model, what), atol=1e-9)


@every_term
def test_a_prediction_and_its_error_ignore_the_other_rows(term):
    model, data = fitted(term)
    whole = pg.predict(model, se_fit=True)
    for rows in ([7], [500, 3, 3]):
        alone = pg.predict(model, newdata=data.iloc[rows], se_fit=True)
        assert_allclose(alone["fit"], whole["fit"].iloc[rows], atol=1e-9)
        assert_allclose(alone["se_fit"], whole["se_fit"].iloc[rows], rtol=1e-6)


@every_term
def test_its_standard_errors_have_the_size_of_its_errors(term):
    model, data = fitted(term)
    predicted = pg.predict(model, se_fit=True)
    assert 0.3 < np.sqrt(np.mean(((predicted["fit"] - data.truth) / predicted["se_fit"]) ** 2)) < 2.5


@every_term
def test_it_survives_pickling(term):
    model, data = fitted(term)
    copy, new = pickle.loads(pickle.dumps(model)), data.head(20).assign(x=lambda d: d.x + 0.1)
    pd.testing.assert_frame_equal(pg.predictAll(copy, newdata=new), pg.predictAll(model, newdata=new))


@every_term
def test_a_missing_value_spoils_only_its_own_row(term):
    model, data = fitted(term)
    new = data.head(3).copy()
    new.loc[1, ["x", "g"]] = np.nan
    assert_allclose(pg.predict(model, newdata=new), model.mu_lp.head(3).mask(new.index == 1), atol=1e-9)


@every_term
def test_its_fit_can_be_shown(term):
    model, _ = fitted(term)
    smooth = pg.getSmo(model)
    assert 1 < smooth.edf < 40
    assert "Degrees of Freedom" in str(smooth)
    assert "Global Deviance" in str(pg.summary(model))


@every_term
def test_an_error_names_the_term(term):
    with pytest.raises((TypeError, ValueError), match=re.escape(term[:-1])):
        pg.gamlss(f"y ~ {term}", data=simulate("curve").assign(x=1.0, g="a"))
