"""What R's gamlss gives for its own data sets. R stops sooner, so four digits agree."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg

NEW = {"x": [10, 12.5, 20, 30, 42, 45]}


@pytest.fixture(scope="module")
def rent(real_data):
    return real_data("rent").assign(A10=lambda d: (d.A - 1950) / 10, Fl10=lambda d: d.Fl / 10)


@pytest.fixture(scope="module")
def ga(rent):
    return pg.gamlss("R ~ Fl10 + A10 + H + loc", "~A10", family=pg.GA, data=rent)


@pytest.fixture(scope="module")
def lin(real_data):
    return pg.gamlss("y ~ poly(x, 2)", "~x", data=real_data("abdom"))


@pytest.fixture(scope="module")
def smo(real_data):
    return pg.gamlss("y ~ pb(x)", "~pb(x)", family=pg.BCT, data=real_data("abdom"))


def test_predictions(smo, lin, ga, r_value):
    assert_allclose(pg.predictAll(smo, NEW), r_value("predictAll")["values"], rtol=5e-4)
    assert_allclose(pg.predict(lin, newdata=NEW), r_value("predict-poly"), rtol=1e-6)
    assert_allclose(pg.predict(ga, type="terms")[:6], r_value("predict-terms")["values"], atol=1e-6)
    assert_allclose(pg.predict(ga, type="response", se_fit=True)[:6].T, list(r_value("predict-se").values()), rtol=1e-5)


def test_residuals_and_increments(smo, ga, r_value):
    assert_allclose(pg.resid(smo)[:10], r_value("residuals"), atol=1e-4)
    assert_allclose(pg.devianceIncr(ga)[:6], r_value("devianceIncr"), rtol=1e-5)
    assert_allclose(pg.centiles(smo, save=True, plot=False), r_value("centiles")["values"])


def test_covariance_and_criteria(lin, smo, rent, r_value):
    covariance, want = pg.vcov(lin), r_value("vcov")
    assert list(covariance.index) == want["rows"]
    scale = np.outer(
        pg.vcov(lin, "se"), pg.vcov(lin, "se")
    )  # R's Hessian is numerical: its step of 1e-3 costs that much times x
    assert_allclose(covariance / scale, want["values"] / scale, atol=5e-3)
    lin0 = lin.update("y ~ x")
    table = pg.GAIC(lin0, lin, smo, k=3)
    assert list(table.index) == r_value("GAIC")["rows"]
    assert_allclose(table, r_value("GAIC")["values"], atol=1e-3)
    assert_allclose(pg.GAIC(lin, c=True), r_value("GAIC-corrected"))
    add = pg.gamlss("R ~ pb(Fl) + pb(A) + H + loc", "~pb(A)", family=pg.GA, data=rent)
    for name, values in pg.edfAll(add).items():
        assert values.to_dict() == pytest.approx(r_value("edfAll")[name], abs=2e-3)


def test_the_summary_is_laid_out_as_rs(ga):
    want = (Path(__file__).parents[3] / "shared/reference/look/summary-linear.txt").read_text().splitlines()[1:]
    got = str(pg.summary(ga)).splitlines()
    # The call and the cycles differ, and so do two last digits, since R's Hessian is numerical.
    assert len(got) == len(want)
    assert np.flatnonzero(np.array(got) != np.array(want)).tolist() == [3, 4, 12, 13, 34]
