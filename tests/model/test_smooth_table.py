"""The table of smooth terms in the summary of a GAMLSS."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg


def test_it_lists_each_terms_edf_and_lambda_and_finds_real_effects(wave):
    model = pg.gamlss("y ~ pb(x) + lo(~z) + random(g)", "~pb(x)", data=wave)
    result = pg.summary(model)
    assert result.smooths.loc["mu", "edf"].to_dict() == pytest.approx(pg.edf(model).to_dict())
    assert_allclose(result.smooths.loc["sigma", "lambda"], model.sigma_lambda)
    assert (result.smooths["p-value"] < 1e-6).all()
    assert str(result).count("Approximate significance of smooth terms") == 2
    assert pg.summary(pg.gamlss("y ~ x", data=wave)).smooths.empty


def test_a_smooth_that_is_held_straight_gets_the_t_test_of_least_squares(wave):
    data = wave[:40].assign(y=lambda d: d.y + 1.5 * d.x)
    table = pg.summary(pg.gamlss("y ~ pb(x, lambda = 1e10) + z", data=data)).smooths
    want = pg.summary(pg.glm("y ~ x + z", data=data)).coefficients.loc["x", "Pr(>|t|)"]
    assert table["p-value"].iloc[0] == pytest.approx(want, rel=1e-3)


@pytest.mark.parametrize(("groups", "tolerance"), [(12, 0.02), (500, 0.1)])
def test_a_balanced_random_effect_gets_about_the_f_test_of_the_analysis_of_variance(groups, tolerance):
    rng = np.random.default_rng(2)
    y = rng.normal(size=(groups, 6)) + rng.normal(size=(groups, 1)) * (0.6 if groups < 100 else 0.17)
    data = pd.DataFrame({"y": y.ravel(), "id": np.repeat(np.arange(groups), 6).astype(str)})
    row = pg.summary(pg.gamlss("y ~ re(id)", data=data)).smooths.iloc[0]
    assert row["Ref.df"] == pytest.approx(groups - 1, rel=0.005)
    assert stats.norm.isf(row["p-value"]) == pytest.approx(stats.norm.isf(stats.f_oneway(*y).pvalue), abs=tolerance)


def test_p_values_are_uniform_when_the_terms_are_zero():
    rng, found = np.random.default_rng(4), []
    for _ in range(100):
        data = {"y": rng.gamma(5, size=150), "x": rng.random(150), "id": (np.arange(150) % 15).astype(str)}
        found.append(pg.summary(pg.gamlss("y ~ pb(x) + re(id)", family="GA", data=data)).smooths["p-value"].to_numpy())
    for p in np.transpose(found):
        assert stats.kstest(p, "uniform").pvalue > 0.01


def test_a_term_that_the_others_span_has_no_test(wave):
    assert pg.summary(pg.gamlss("y ~ g + random(g)", data=wave)).smooths["p-value"].isna().all()
