import numpy as np
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg


@pytest.fixture(scope="module")
def smo(real_data):
    return pg.gamlss("y ~ pb(x)", "~pb(x)", family="BCT", data=real_data("abdom"))


def test_the_shares_below_the_centiles(smo, r_value):
    assert_allclose(pg.centiles(smo, save=True, plot=False), r_value("centiles")["values"], rtol=1e-9)
    table, want = pg.centiles_split(smo, n_inter=3, plot=False), r_value("centiles.split")
    assert_allclose(table, want["values"], rtol=1e-9)
    assert (list(table.index), list(table.columns)) == (want["rows"], want["columns"])


@pytest.mark.parametrize(("type", "entry"), [("centiles", ""), ("standard-centiles", "-standard")])
def test_predicted_centiles(smo, r_value, type, entry):
    table, want = pg.centiles_pred(smo, type, "x", [15, 25, 35]), r_value(f"centiles.pred{entry}")
    assert_allclose(table, want["values"], rtol=1e-4)
    assert list(table.columns) == want["columns"]


def test_predicted_z_scores(smo, r_value):
    z = pg.centiles_pred(smo, "z-scores", "x", [15, 25, 35], yval=[90, 220, 280])
    assert_allclose(z, r_value("centiles.pred-z"), atol=1e-4)


def test_partial_functions(real_data, r_value):
    rent = real_data("rent")
    add = pg.gamlss("R ~ pb(Fl) + pb(A) + H + loc", "~pb(A)", family="GA", data=rent)
    assert_allclose(pg.getQuantile(add, "Fl", 0.9, rent)([40, 70, 100]), r_value("getQuantile"), rtol=1e-4)
    assert_allclose(pg.getPEF(add, "A", rent)([1920, 1950, 1980]), r_value("getPEF"), rtol=1e-4)


def test_lms(real_data, r_value):
    m, want = pg.lms("grip", "age", ["BCCGo", "BCTo"], real_data("grip"), k=4, plot=False), r_value("lms")
    assert m.family[0] == want["family"]
    assert_allclose([m.G_deviance, m.df_fit], [want["deviance"], want["df"]], atol=0.02)


def test_other_data(real_data):
    """R's numbers for every fourth row of dbbmi and db."""
    bmi, head = real_data("dbbmi")[::4], real_data("db")[::4]
    m = pg.gamlss("bmi ~ pb(age^0.5)", "~pb(age^0.5)", "~age", family="BCCGo", data=bmi)
    shares = pg.centiles_split(m, cent=50, n_inter=3, overlap=0.3, plot=False)
    assert_allclose(shares, [[49.4736842, 51.3157895, 50.5263158]])
    f = pg.getQuantile(m, "age", 0.97)
    assert_allclose([f(10, order) for order in range(3)], [20.886838194, 0.635130066, 0.080754031], rtol=1e-5)
    assert_allclose(np.round(pg.calibration(m, cent=[3, 50, 97], plot=False).table["calib."], 1), [3.2, 49.4, 97])
    assert_allclose(pg.findPower("head", "age", head), 0.3965911, atol=2e-4)
