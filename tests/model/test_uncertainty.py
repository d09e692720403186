"""Sandwich errors, confidence intervals and leverages."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import pygamlss as pg


def test_intervals_and_leverages_are_rs(real_data, r_value):
    table, want = pg.confint(pg.gamlss("y ~ poly(x, 2)", "~x", data=real_data("abdom"))), r_value("confint")
    assert (list(table.index), list(table.columns)) == (want["rows"], want["columns"])
    assert_allclose(table, want["values"], rtol=5e-4)  # R's Hessian is numerical
    rent = real_data("rent").assign(A10=lambda d: (d.A - 1950) / 10, Fl10=lambda d: d.Fl / 10)
    model = pg.gamlss("R ~ Fl10 + A10 + H + loc", "~A10", family=pg.GA, data=rent)
    assert_allclose(pg.hatvalues(model)[:6], r_value("hatvalues"))
    assert_allclose(pg.rvcov(model, "se"), r_value("vcov-robust-se"), rtol=5e-4)


def test_a_glm_is_profiled_by_default_as_in_r(real_data):
    table = pg.confint(pg.glm("R ~ Fl + H", pg.Gamma("log"), real_data("rent")))
    assert_allclose(table.loc["H1"], [-0.406091593, -0.32252025], rtol=1e-5)


def test_the_clustered_sandwich_of_least_squares_has_its_closed_form(wave):
    groups, x = np.arange(len(wave)) % 25, np.column_stack([np.ones(len(wave)), wave.x, wave.z])
    sums = pd.DataFrame(x * pg.resid(pg.glm("y ~ x + z", data=wave)).to_numpy()[:, None]).groupby(groups).sum()
    bread = np.linalg.inv(x.T @ x)
    want = bread @ (sums.T @ sums).to_numpy() @ bread * 25 / 24
    assert_allclose(pg.vcov(pg.glm("y ~ x + z", data=wave), cluster=groups), want)
    model = pg.gamlss("y ~ x + z", data=wave.assign(school=groups.astype(str)))
    assert_allclose(pg.vcov(model, cluster="school", what="mu"), want * 399 / 396, rtol=1e-5)
    se, table = np.sqrt(want[1, 1] * 399 / 396), pg.summary(model, cluster="school").coefficients
    assert table.loc[("mu", "x"), "Pr(>|t|)"] == pytest.approx(2 * stats.t.sf(abs(pg.coef(model).x) / se, 24), rel=1e-3)
    assert_allclose(pg.confint(model, "x", cluster="school").iloc[0], stats.t.interval(0.95, 24, pg.coef(model).x, se))


def test_clusters_of_one_row_are_the_plain_sandwich_and_weights_repeat_rows(wave):
    model = pg.gamlss("count ~ pb(x) + z", family="NBI", data=wave)
    assert_allclose(pg.vcov(model, cluster=wave.index), pg.rvcov(model))
    data = wave.assign(school=wave.index % 20)
    weighted = pg.gamlss("y ~ x", "~x", data=data, weights="w")
    repeated = pg.gamlss("y ~ x", "~x", data=data.loc[data.index.repeat(data.w)].reset_index())
    assert_allclose(pg.vcov(weighted, cluster="school"), pg.vcov(repeated, cluster="school"), rtol=1e-4)


@pytest.mark.parametrize("smoothing", ["local", "REML"])
def test_the_sandwich_beside_a_random_effect_counts_the_variation_between_groups(smoothing):
    rng, group = np.random.default_rng(0), np.arange(600) // 10
    treated = group % 2
    data = pd.DataFrame({"y": rng.normal(size=60)[group] + rng.normal(size=600), "t": treated, "id": group.astype(str)})
    model = pg.gamlss("y ~ t + re(id)", data=data, smoothing=smoothing)
    between = np.sqrt(data.groupby(["t", "id"]).y.mean().groupby("t").var().sum() / 30)
    for options in ({"cluster": "id"}, {"robust": True}):
        assert pg.vcov(model, "se", **options)["t"] == pytest.approx(between, rel=0.05)


def test_profile_limits_of_a_normal_sample_have_closed_forms(wave):
    y, critical = wave.y[:20].to_numpy(), stats.chi2.ppf(0.9, 1)
    table = pg.confint(pg.gamlss("y ~ 1", data={"y": y}), level=0.9, type="profile")
    assert list(table.columns) == ["5 %", "95 %"]
    assert_allclose(table.iloc[0], y.mean() + np.array([-1, 1]) * y.std() * np.sqrt(np.expm1(critical / 20)), rtol=1e-5)
    shifts = [optimize.brentq(lambda t: 20 * (2 * t + np.expm1(-2 * t)) - critical, 0, end) for end in (-3, 3)]
    assert_allclose(table.iloc[1], np.log(y.std()) + shifts, rtol=1e-5)


def test_a_fit_with_a_profile_limit_as_its_offset_is_worse_by_the_critical_value(wave):
    model = pg.gamlss("y ~ x + z", "~x + g", family="TF", data=wave, weights="w")
    for limit in pg.confint(model, "sigma.x", type="profile").iloc[0]:
        held = pg.update(model, sigma_formula=f"~g + offset({limit} * x)")
        assert held.G_deviance - model.G_deviance == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)


def test_a_separated_coefficient_has_one_finite_limit():
    with pytest.warns(pg.SeparationWarning):
        model = pg.glm("y ~ x", "binomial", {"x": np.arange(10.0), "y": np.arange(10) > 4})
    lower, upper = pg.confint(model).loc["x"]
    assert upper == np.inf
    held = pg.glm(f"y ~ offset({lower} * x)", "binomial", {"x": np.arange(10.0), "y": np.arange(10) > 4})
    assert pg.deviance(held) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-3)


def test_a_profile_that_meets_the_edge_of_the_range_gives_no_limit():
    with pytest.warns(pg.ConvergenceWarning):
        model = pg.glm("y ~ x", pg.poisson("identity"), {"y": [0, 0, 1, 0, 2, 3, 5], "x": np.arange(7.0)})
    with pytest.warns(pg.ConvergenceWarning, match="cannot be followed"):
        assert np.isnan(pg.confint(model, "(Intercept)").iloc[0, 0])


def test_coefficients_are_chosen_by_label_name_position_or_parameter(wave):
    model = pg.gamlss("y ~ x + z", "~x", data=wave)
    assert list(pg.confint(model, "x").index) == ["mu.x", "sigma.x"]
    assert model.confint(["sigma.x", 0]).equals(pg.confint(model).iloc[[4, 0]])
    assert list(pg.confint(model, 1, parameter="sigma").index) == ["sigma.x"]


@pytest.mark.parametrize("fit", [pg.gamlss, pg.glm, pg.gam, pg.lmls])
def test_draws_give_intervals_covariances_and_summaries(fit, wave):
    model = pg.boot(fit("y ~ x", data=wave), 20, rng=0)
    slopes = np.asarray(model.boot["mu"])[:, 1]
    assert_allclose(
        pg.confint(model, "x", 0.8, type="boot").iloc[0],
        np.interp([0.1, 0.9], np.arange(1, len(slopes) + 1) / (len(slopes) + 1), np.sort(slopes)),
    )
    assert pg.vcov(model, type="boot", what="mu").loc["x", "x"] == pytest.approx(slopes.var(ddof=1))
    assert pg.summary(model, type="boot").coefficients["Mean"].iloc[1] == pytest.approx(slopes.mean())
    with pytest.raises(ValueError, match="holds no mcmc draws"):
        pg.summary(model, type="mcmc")
    with pytest.raises(ValueError, match="robust=True cannot be used"):
        pg.summary(model, type="boot", robust=True)


def test_a_parameters_leverage_is_the_slope_of_its_fitted_value_in_the_response(wave):
    def fit(data):
        formula = "y ~ pb(x, lambda = 5) + random(g, lambda = 2)"
        return pg.gamlss(formula, data=data, weights=1 + data.w, sigma_fix=True, sigma_start=0.5)

    model, moved = fit(wave), fit(wave.assign(y=wave.y + (wave.index == 17)))
    assert pg.hatvalues(model, "mu")[17] == pytest.approx((pg.fitted(moved) - pg.fitted(model))[17], rel=1e-5)


def test_the_default_leverage_is_that_of_all_columns_together(wave):
    model = pg.gamlss("y ~ pb(x) + I(z + 1e6)", "~g + x", data=wave, weights="w")
    assert_allclose(model.hatvalues(), pg.hatvalues(pg.glm("y ~ x + z + g", data=wave, weights="w")), atol=1e-9)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 95}, "level must be above 0 and below 1"),
        ({"parm": "zz"}, "parm must be one of"),
        ({"parm": 9}, "position in parm"),
        ({"type": "profile", "cluster": "g"}, "cluster= cannot be used"),
        ({"cluster": np.ones(400)}, "at least two"),
        ({"cluster": np.r_[np.nan, np.arange(399)]}, "missing in rows 10"),
        ({"cluster": np.arange(7)}, "400"),
        ({"what": "nu"}, "not a parameter"),
    ],
)
def test_a_bad_request_for_intervals_names_its_cause(wave, options, message):
    with pytest.raises(ValueError, match=message):
        pg.confint(pg.gamlss("y ~ x", data=wave), **options)
