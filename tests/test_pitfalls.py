"""What goes wrong for people in R's gamlss, or what their scripts work around, and must not here."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import pygamlss as pg


def least_squares(y, *columns):
    return np.linalg.lstsq(np.column_stack([np.ones(len(y)), *columns]), y, rcond=None)[0]


@pytest.fixture(scope="module")
def subjects():
    """A balanced one-way layout, whose random effects have closed forms."""
    rng, subject = np.random.default_rng(1), np.repeat(np.arange(30), 8)
    return pd.DataFrame({"y": 5 + rng.normal(0, 2, 30)[subject] + rng.normal(size=240), "id": subject})


# Scripts


def test_a_model_carries_what_it_needs_out_of_a_function_and_through_a_pickle(wave):
    def fit():
        rows = wave.copy()
        m = pg.gamlss("y ~ x", data=rows)
        rows[["y", "x", "z"]] = 0.0
        return pickle.dumps(m)

    m, design = pickle.loads(fit()), np.column_stack([np.ones(len(wave)), wave.x])
    beta = least_squares(wave.y, wave.x)
    assert_allclose(pg.predict(m, newdata={"x": [0, 1]}), [beta[0], beta.sum()], rtol=1e-6)
    assert_allclose(pg.vcov(m).iloc[:2, :2], np.var(wave.y - design @ beta) * np.linalg.inv(design.T @ design), 1e-4)
    assert_allclose(pg.stepGAIC(m, "~ x + z").coef(), least_squares(wave.y, wave.x, wave.z), rtol=1e-6)


def test_a_saved_model_takes_kilobytes_and_holds_no_rows(growth, tmp_path):
    m, path = pg.gamlss("bmi ~ pb(age)", "~pb(age)", family="BCCGo", data=growth), tmp_path / "model.json"
    pg.save(m, path)
    text, inner = path.read_text(), growth.bmi.sort_values()[1:-1]
    assert len(text) < 50_000
    assert not any(f"{value!r}," in text for value in inner if value != round(value, 1))
    assert_array_equal(pg.predictAll(pg.load(path), growth[:5]), pg.predictAll(m, growth[:5]))
    with pytest.raises(pg.SavedModelError, match="rows"):
        pg.residuals(pg.load(path))


@pytest.mark.parametrize("term", ["gamlss::pb(x)", "splines::ns(x, 4)", "mgcv::s(x)"])
def test_a_package_prefix_changes_nothing(wave, term):
    prefixed, plain = (pg.gamlss(f"y ~ {x}", data=wave) for x in (term, term.split("::")[1]))
    assert prefixed.mu_df > 4
    assert_array_equal(prefixed.mu_fv, plain.mu_fv)


def test_a_misplaced_argument_is_an_error_that_says_where_it_belongs(wave):
    with pytest.raises(TypeError, match=r"\(mu_link="):
        pg.gamlss("y ~ x", data=wave, mu_link="log")
    with pytest.raises(pg.FormulaError, match="pvc"):
        pg.gamlss("y ~ pb(x, by = z)", data=wave)


def test_a_shortened_argument_is_an_error_that_suggests_the_whole_name(wave):
    with pytest.raises(TypeError, match="sigma_formula"):
        pg.gamlss("y ~ x", sigma_fo="~x", data=wave)


def test_a_formula_for_a_parameter_that_the_family_lacks_is_accepted_and_warns_if_it_has_terms(wave):
    assert_allclose(pg.gamlss("y ~ x", nu_formula="~1", data=wave).coef(), least_squares(wave.y, wave.x), rtol=1e-6)
    with pytest.warns(pg.UnusedArgumentWarning, match="nu"):
        assert pg.gamlss("y ~ x", nu_formula="~x", data=wave).df_fit == 3


def test_the_response_may_stand_on_the_left_of_the_sigma_formula(wave):
    m = pg.gamlss("y ~ g", sigma_formula="y ~ g", data=wave)
    assert_allclose(m.sigma_fv, wave.groupby("g").y.transform("std", ddof=0), rtol=1e-5)


def test_formulas_use_the_callers_variables_with_or_without_data(wave):
    k, d, height, time = 3, wave, wave.y.to_numpy(), wave.x.to_numpy()
    assert pg.gamlss("y ~ pb(x, df = k)", data=d).mu_df == pytest.approx(k + 2, abs=1e-3)
    by_name, by_number = (f'y ~ pb(x, method = "GAIC", k = {x})' for x in ("log(nrow(d))", np.log(len(d))))
    assert pg.gamlss(by_name, data=d).mu_df == pytest.approx(pg.gamlss(by_number, data=d).mu_df)
    assert_allclose(pg.gamlss("height ~ time").coef(), least_squares(height, time), rtol=1e-6)


def test_unused_columns_are_never_read(wave):
    m = pg.gamlss("y ~ x", data=wave.assign(z=np.nan, notes=[{"any": "thing"}] * len(wave)), na_action="fail")
    assert_allclose(m.coef(), least_squares(wave.y, wave.x), rtol=1e-6)


@pytest.mark.parametrize(
    ("family", "others", "method"),
    [
        ("PO", {}, pg.RS()),
        ("EXP", {}, pg.CG()),
        ("BI", {"bd": 8}, pg.mixed()),
        ("ZAGA", {"sigma": 0.5, "nu": 0.2}, pg.CG()),
        ("JSU", {"sigma": 0.3, "nu": 0.5, "tau": 1.5}, pg.RS()),
    ],
)
def test_helpers_work_with_any_family_and_method(family, others, method):
    x = np.linspace(0, 1, 300)
    d = pd.DataFrame({"x": x, "y": getattr(pg, f"r{family}")(300, mu=np.exp(2.3 * x - 2.5), **others, rng=2)})
    left = "cbind(y, 8 - y)" if family == "BI" else "y"
    null, line = (pg.gamlss(f"{left} ~ {right}", family=family, method=method, data=d) for right in ("1", "x"))
    chosen = pg.stepGAICAll_A(null, "~x", k=12)
    assert chosen.mu_terms == ["x"]
    assert chosen.G_deviance == pytest.approx(line.G_deviance, abs=1e-3)
    assert pg.drop1(line)["LRT"].iloc[1] == pytest.approx(null.G_deviance - line.G_deviance, abs=1e-3)
    assert pytest.approx(line.G_deviance) == pg.getTGD(line, d).TGD
    medians = getattr(pg, f"q{family}")(0.5, **pg.predictAll(line), **({"bd": 8} if family == "BI" else {}))
    assert_allclose(pg.quantile(line, [0.5]).iloc[:, 0], medians)


@pytest.mark.parametrize("family", ["NO", "PO"])
@pytest.mark.parametrize("method", ["ML", "GAIC", "GCV"])
@pytest.mark.parametrize("term", ["pb", "pbz", "pbo", "pbc", "cy", "pvc"])
def test_terms_work_with_any_family_and_method(term, method, family):
    x = np.linspace(0, 1, 400)
    mu = 20 + 8 * np.sin(2 * np.pi * x)
    y = getattr(pg, f"r{family}")(400, mu=mu, rng=1)
    m = pg.gamlss(f'y ~ {term}(x, method = "{method}")', family=family, data={"x": x, "y": y})
    assert m.converged
    assert np.std(m.mu_fv - mu) < 0.25 * np.std(y - mu)


# Prediction


@pytest.mark.parametrize("term", ["ns(x, 3)", "bs(x, 4)", "poly(x, 3)", "scale(x)", "I(x - mean(x))"])
def test_a_rows_prediction_depends_on_that_row_alone(wave, term):
    m = pg.gamlss(f"y ~ {term}", data=wave)
    for count in (1, 7):
        assert_allclose(pg.predict(m, newdata=wave[:count]), m.mu_fv[:count])


def test_new_rows_have_standard_errors_that_hold_the_smooths_uncertainty(wave):
    new = {"x": np.linspace(0.05, 0.95, 9)}
    unpenalised = pg.gamlss("y ~ pb(x, inter = 1, lambda = 1e-9)", data=wave)  # which is a cubic
    old_design, design = np.vander(wave.x, 4), np.vander(new["x"], 4)
    unit = np.sqrt(np.diag(design @ np.linalg.solve(old_design.T @ old_design, design.T)))
    found = pg.predict(unpenalised, newdata=new, se_fit=True)["se_fit"]
    assert_allclose(found, unpenalised.sigma_fv.iloc[0] * unit, rtol=0.01)


def test_standard_errors_beside_a_random_effect_come_from_the_joint_information(subjects):
    m = pg.gamlss("y ~ re(random = ~1 | id)", data=subjects)
    assert pg.vcov(m, "se").iloc[0] == pytest.approx(subjects.groupby("id").y.mean().sem(), rel=0.08)


def test_a_new_subject_and_the_population_have_predictions(subjects):
    m = pg.gamlss("y ~ random(id)", data=subjects)
    assert_allclose(pg.predict(m, newdata={"id": [999]}), subjects.y.mean(), rtol=1e-5)
    assert_allclose(pg.predict(m, newdata={"other": [0]}, exclude="random(id)"), subjects.y.mean(), rtol=1e-5)


def test_only_z_scores_and_scores_need_the_response(wave):
    m, new = pg.gamlss("y ~ x", data=wave), {"x": [0.5]}
    assert_allclose(pg.predictAll(m, new).mu, least_squares(wave.y, wave.x) @ [1, 0.5], rtol=1e-6)
    for score in (pg.z_scores, pg.log_score, pg.crps):
        with pytest.raises(ValueError, match=r"\by\b"):
            score(m, newdata=new)


def test_any_rows_give_quantiles_z_scores_and_probabilities(wave):
    m, new = pg.gamlss("y ~ pb(x) + z + g", "~x", data=wave), wave[::40]
    law = stats.norm(m.mu_fv[::40], m.sigma_fv[::40])
    assert_allclose(pg.quantile(m, [0.1, 0.9], new).T, law.ppf([[0.1], [0.9]]))
    assert_allclose(pg.z_scores(m, newdata=new), stats.norm.ppf(law.cdf(new.y)))
    assert_allclose(pg.prodist(m, new).cdf(new.y), law.cdf(new.y))


def test_the_mean_and_the_spread_are_predicted_as_such(growth):
    m = pg.gamlss("bmi ~ age", "~age", family="LOGNO", data=growth)
    law = stats.lognorm(m.sigma_fv[:5], scale=np.exp(m.mu_fv[:5]))
    for kind, want in {"mean": law.mean(), "sd": law.std(), "variance": law.var()}.items():
        assert_allclose(pg.predict(m, newdata=growth[:5], type=kind), want)


# Numbers


@pytest.mark.parametrize("family", ["SHASH", "SHASHo", "JSU", "JSUo"])
def test_default_settings_converge_or_say_what_did_not(family):
    x = np.linspace(0, 1, 500)
    truth = {"mu": 100 + 30 * x, "sigma": np.exp(1 + x), "nu": 0.7, "tau": 1.3}
    d = {"x": x, "y": getattr(pg, f"r{family}")(500, **truth, rng=4)}
    m = pg.gamlss("y ~ x", "~x", family=family, data=d)
    assert m.converged
    assert m.G_deviance < -2 * getattr(pg, f"d{family}")(d["y"], **truth, log=True).sum()
    with pytest.warns(pg.ConvergenceWarning, match="mu|sigma|nu|tau"):
        assert not pg.update(m, n_cyc=1).converged


@pytest.mark.parametrize(
    ("family", "law"), [("JSUo", stats.johnsonsu(1, 1.5)), ("TF", stats.t(4)), ("PE", stats.gennorm(3))]
)
def test_the_default_fit_reaches_the_maximum(family, law):
    y = law.rvs(400, random_state=5)
    best = law.dist.fit(y, *law.args, loc=0, scale=1)
    assert pg.gamlss("y ~ 1", family=family).G_deviance == pytest.approx(2 * law.dist.nnlf(best, y), abs=1e-4)


def test_residuals_and_z_scores_are_accurate_far_into_both_tails():
    z = np.array([-37.0, -9, 9, 37])
    d = {"y": np.exp(np.r_[-1, 1, z]), "w": [1, 1, 0, 0, 0, 0]}
    m = pg.gamlss("y ~ 1", family="LOGNO", data=d, weights="w")
    assert_allclose(pg.z_scores(m, newdata=d)[2:], z, rtol=1e-4)
    held = pg.gamlss("y ~ 1", family="LOGNO", data=d, sigma_start=1, sigma_fix=True)
    assert_allclose(pg.residuals(held)[2:], z, rtol=1e-6)


@pytest.mark.parametrize("family", ["NO", "BCT", "GG", "SEP3", "ST5", "BEINF", "ZAGA", "NBI", "PIG", "ZIP", "BB"])
def test_arguments_broadcast_and_every_flag_works(family):
    quantile, p, mu = getattr(pg, f"q{family}"), np.array([[0.13], [0.62], [0.93]]), np.array([0.3, 0.6])
    want = [[float(quantile(a, mu=b)) for b in mu] for a in p[:, 0]]
    for lower_tail, given in ((True, p), (False, 1 - p)):
        assert_allclose(quantile(given, mu=mu, lower_tail=lower_tail), want, rtol=1e-7)
        assert_allclose(quantile(np.log(given), mu=mu, lower_tail=lower_tail, log_p=True), want, rtol=1e-7)


@pytest.mark.parametrize(
    ("family", "zero", "others", "from_base"),
    [
        ("ZAP", "sigma", {}, 0),
        ("ZANBI", "nu", {"sigma": 1}, 0),
        ("ZABI", "sigma", {"bd": 3}, 0),
        ("ZIBI", "sigma", {"bd": 3}, 0.5**3),
    ],
)
def test_each_row_has_its_own_probability_of_zero(family, zero, others, from_base):
    p = np.array([0.1, 0.5, 0.8])
    arguments = {"mu": 0.5, zero: p, **others}
    for kind in "dp":
        assert_allclose(getattr(pg, kind + family)(0, **arguments), p + (1 - p) * from_base)
    assert list(getattr(pg, f"q{family}")(0.3, **arguments) > 0) == [True, False, False]


def test_shifting_or_scaling_a_covariate_changes_nothing_else(wave):
    plain, years = (pg.gamlss("y ~ t + z", "~t", data=wave.assign(t=t)) for t in (wave.x, 2000 + 10 * wave.x))
    slopes = [1, 2, 4]
    assert_allclose(pg.vcov(years, "se").iloc[slopes] * [10, 1, 10], pg.vcov(plain, "se").iloc[slopes], rtol=1e-5)
    assert_allclose(years.mu_fv, plain.mu_fv, atol=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_smoothness_does_not_depend_on_the_unit_of_the_response(wave, unit):
    plain, scaled = (pg.gamlss("y ~ pb(x)", "~pb(x)", data=wave.assign(y=wave.y * k)) for k in (1, unit))
    assert (scaled.mu_df, scaled.sigma_df) == pytest.approx((plain.mu_df, plain.sigma_df), abs=5e-3)


def test_residuals_are_quantile_residuals_unless_another_type_is_asked_for(growth):
    m, y = pg.gamlss("bmi ~ age", family="GA", data=growth), growth.bmi
    law = stats.gamma(m.sigma_fv**-2, scale=m.mu_fv * m.sigma_fv**2)
    assert_allclose(pg.residuals(m), special.ndtri(law.cdf(y)), atol=1e-6)
    assert_allclose(pg.residuals(m, type="response"), y - law.mean(), atol=1e-9)
    assert_allclose(pg.residuals(m, type="pearson"), (y - law.mean()) / law.std(), atol=1e-9)


def test_a_response_out_of_range_names_the_support_the_rows_and_a_family_that_fits():
    d = pd.DataFrame({"y": [0.2, 0, 0.5, 1]}, ["ann", "bob", "cat", "dan"])
    with pytest.raises(pg.DataError, match=r"\(0, 1\).*bob.*dan.*BEINF"):
        pg.gamlss("y ~ 1", family="BE", data=d)


def test_crossed_random_effects_are_fitted_on_100_000_rows():
    rng, n = np.random.default_rng(6), 100_000
    a, b, u, v = rng.integers(2000, size=n), rng.integers(200, size=n), rng.normal(size=2000), rng.normal(size=200)
    m = pg.gamlss("y ~ random(a) + random(b)", data={"y": rng.normal(u[a] + v[b]), "a": a, "b": b})
    assert m.converged
    assert np.std(m.mu_fv - u[a] - v[b]) == pytest.approx(np.sqrt(2200 / n), rel=0.1)
