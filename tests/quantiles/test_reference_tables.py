import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg


@pytest.fixture(scope="module")
def model(growth):
    return pg.gamlss("bmi ~ pb(age) + sex", "~age", "~age", family="BCCG", data=growth)


@pytest.mark.parametrize("family", ["BCCG", "NO", "LOGNO"])
def test_the_lms_formula_gives_the_tables_centiles(growth, family):
    table = pg.lms_table(pg.gamlss("bmi ~ pb(age) + sex", family=family, data=growth), cent=[97], dev=[-2])
    assert list(table.columns) == ["sex", "age", "L", "M", "S", "P97", "SD2neg"]
    assert table.query("sex == 'male'").age.tolist() == list(np.arange(0.5, 20, 0.5))
    for column, z in (("P97", stats.norm.ppf(0.97)), ("SD2neg", -2)):
        ratio = np.exp(table.S * z) if family == "LOGNO" else (1 + table.L * table.S * z) ** (1 / table.L)
        assert_allclose(table[column], table.M * ratio, rtol=1e-6)


def test_another_family_lists_its_own_parameters(wave):
    m = pg.gamlss("count ~ x + z", family="PO", data=wave)
    table = pg.lms_table(m, [0.2, 0.6], cent=[90], at={"z": [0, 1]})
    assert_allclose(table.mu, m.predict(newdata=table, type="response"))
    assert_allclose(table.P90, stats.poisson.ppf(0.9, table.mu))


def test_a_table_never_chooses_a_covariate_for_the_user(model):
    with pytest.raises(ValueError, match="also depends on sex"):
        pg.centiles_pred(model, xvalues=[5])
    with pytest.warns(pg.UnusedArgumentWarning, match="dev can have no effect"):
        pg.centiles_pred(model, xvalues=[5], dev=[1], at={"sex": "male"})


def test_standard_centiles_and_z_scores_undo_each_other(model):
    rows = {"xvalues": [3, 12], "at": {"sex": ["male", "female"]}}
    values = pg.centiles_pred(model, "standard-centiles", dev=[-9, 2.5], **rows)
    for z in ("-9", "2.5"):
        assert_allclose(pg.centiles_pred(model, "z-scores", yval=values[z], **rows), float(z))


def test_a_power_serves_a_model_of_a_transformed_column(growth):
    made, written = (pg.gamlss(f, data=growth.assign(root=growth.age**0.5)) for f in ("bmi ~ root", "bmi ~ sqrt(age)"))
    table = pg.centiles_pred(made, xvalues=[9, 4], power=0.5, plot=True)
    assert_allclose(table, pg.centiles_pred(written, xvalues=[9, 4]))
    assert_allclose(table.ax.lines[0].get_xydata(), table.iloc[::-1, :2])


def test_each_function_warns_once_beyond_the_range(model):
    for ask in (
        lambda: pg.lms_table(model, [25]),
        lambda: pg.centiles_pred(model, xvalues=[25], at={"sex": "male"}),
        lambda: pg.centiles_pred(model, "z-scores", xvalues=[25], yval=[20], at={"sex": "male"}),
        lambda: pg.getQuantile(model, "age")(25),
        lambda: pg.getPEF(model, "age")(25, deriv=1),
    ):
        with pytest.warns(pg.ExtrapolationWarning, match="fitted to age") as caught:
            ask()
        assert len(caught) == 1


def test_partial_functions_have_the_derivatives_of_a_log_linear_model(wave):
    m, x = pg.gamlss("exp(y) ~ x + z", family="GA", data=wave), np.array([0.2, 0.7])
    (a, b, c), sigma = m.mu_coefficients, m.sigma_fv.iloc[0]
    mu, last = pg.getPEF(m, "x", fixed_at={"z": 1}), pg.getQuantile(m, "x", 0.8, how="last")
    for order in range(3):
        assert_allclose(mu(x, order), b**order * np.exp(a + b * x + c), rtol=1e-4)
    want = stats.gamma.ppf(0.8, sigma**-2, scale=np.exp(a + b * x + c * wave.z.iloc[-1]) * sigma**2)
    assert_allclose([last(x), last(x, 1)], [want, b * want], rtol=1e-6)
    with pytest.raises(ValueError, match="step function"):
        pg.getQuantile(pg.gamlss("count ~ x", family="PO", data=wave), "x")(0.5, 1)


@pytest.mark.parametrize("kind", ["boot", "mcmc"])
def test_limits_from_draws_agree_with_the_delta_method(wave, kind):
    m, new = pg.gamlss("y ~ x", "~x", data=wave), {"x": [0.1, 0.6]}
    drawn = pg.boot(m, 300, rng=1) if kind == "boot" else pg.mcmc(m, 500, 200, rng=1)
    found, wald = (pg.quantile(drawn, [0.1, 0.9], new, interval=each, level=0.8) for each in (kind, "wald"))
    assert ((found - wald).abs() / np.tile(wald["upper"] - wald["lower"], 3) < 0.2).all(axis=None)
    assert not found.equals(wald)


def test_a_saved_model_gives_the_same_without_its_rows(model, growth, tmp_path):
    pg.save(model, tmp_path / "model.json")
    loaded, male = pg.load(tmp_path / "model.json"), {"sex": "male"}
    for ask in (
        lambda m: pg.quantile(m, newdata=growth[:5], interval="wald"),
        lambda m: pg.z_scores(m, newdata=growth[:5]).to_frame(),
        lambda m: pg.lms_table(m, interval="wald"),
        lambda m: pg.centiles_pred(m, xvalues=[2, 9], at=male),
        lambda m: pd.DataFrame([f(m, "age", fixed_at=male)([2, 9], 1) for f in (pg.getQuantile, pg.getPEF)]),
    ):
        pd.testing.assert_frame_equal(ask(loaded), ask(model), rtol=1e-9)
