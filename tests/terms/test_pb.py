"""pb() against a dense computation from its definition, with SciPy's B-splines."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.interpolate import BSpline

import pygamlss as pg


def definition(model, x, intervals=20, degree=3, order=2):
    """Return the fit, edf, RSS and roughness as a function of lambda, at the model's working response and weights."""
    low, high = x.min() - 0.01 * np.ptp(x), x.max() + 0.01 * np.ptp(x)
    knots = low + (high - low) / intervals * np.arange(-degree, intervals + degree + 1)
    basis = BSpline.design_matrix(x, knots, degree).toarray()
    differences = np.diff(np.eye(basis.shape[1]), order, axis=0)
    w, z = model.mu_wt.to_numpy(), model.mu_wv.to_numpy()
    gram = basis.T @ (w[:, None] * basis)

    def at(lambda_):
        inverse = np.linalg.inv(gram + lambda_ * differences.T @ differences)
        beta = inverse @ basis.T @ (w * z)
        return basis @ beta, np.trace(inverse @ gram), w @ (z - basis @ beta) ** 2, np.sum((differences @ beta) ** 2)

    return at


@pytest.mark.parametrize(
    ("arguments", "settings"),
    [
        ("", {}),
        (", inter = 35", {"intervals": 35}),
        (", degree = 2, order = 3", {"degree": 2, "order": 3}),
        (", control = pb.control(degree = 5)", {"degree": 5}),
    ],
)
@pytest.mark.parametrize(("response", "family"), [("y", "NO"), ("count", "PO")])
def test_the_default_is_the_local_maximum_likelihood_fixed_point(wave, arguments, settings, response, family):
    data = wave.assign(count=wave["count"] + (8 * np.sin(5 * wave.x) ** 2).round())
    model = pg.gamlss(f"{response} ~ pb(x{arguments})", family=family, data=data, c_crit=1e-12)
    smooth = model.getSmo()
    fit, edf, rss, roughness = definition(model, wave.x, **settings)(smooth.lambda_)
    assert_allclose(model.mu_lp, fit, atol=1e-6)
    assert_allclose([smooth.edf, model.mu_df], edf, rtol=1e-6)
    assert_allclose(smooth.lambda_, rss / (len(wave) - edf) / (roughness / (edf - settings.get("order", 2))), rtol=1e-4)
    assert_allclose(model.mu_pen, smooth.lambda_ * roughness, rtol=1e-5)


def test_a_fit_that_starts_from_samples_reaches_the_fixed_point_of_all_rows():
    rng, n = np.random.default_rng(2), 200_000
    x = rng.random(n)
    data = pd.DataFrame({"x": x, "y": rng.poisson(np.exp(np.sin(9 * x)))})
    model = pg.gamlss("y ~ pb(x)", family="PO", data=data, c_crit=1e-10)
    fit, edf, rss, roughness = definition(model, x)(lambda_ := model.getSmo().lambda_)
    assert_allclose(model.mu_lp, fit, atol=1e-6)
    assert_allclose([model.mu_df, lambda_], [edf, rss / (n - edf) / (roughness / (edf - 2))], rtol=1e-4)


@pytest.mark.parametrize(("method", "k"), [("GAIC", 2), ("GAIC", 6), ("GCV", 2), ("GCV", 1)])
def test_gaic_and_gcv_minimise_their_criterion(wave, method, k):
    model = pg.gamlss(f'y ~ pb(x, method = "{method}", k = k)', data=wave)
    at = definition(model, wave.x)

    def criterion(log_lambda):
        _, edf, rss, _ = at(np.exp(log_lambda))
        return rss + k * edf if method == "GAIC" else rss / (len(wave) - k * edf) ** 2

    best = optimize.minimize_scalar(criterion, bounds=(0, 10), options={"xatol": 1e-6}).x
    assert_allclose(model.mu_lambda, np.exp(best), rtol=1e-3)


def test_df_lambda_and_max_df(wave):
    assert_allclose(pg.gamlss("y ~ pb(x, df = 3)", data=wave).mu_df, 5, rtol=1e-6)
    assert_allclose(pg.gamlss("y ~ pb(x, max.df = 3.5)", data=wave).mu_df, 3.5, rtol=1e-6)
    assert_allclose(pg.gamlss("y ~ pb(x, lambda = 7)", data=wave).mu_lambda, 7)
    assert_allclose(pg.gamlss("y ~ pb(x, df = 0)", data=wave).mu_fv, pg.gamlss("y ~ x", data=wave).mu_fv, atol=1e-6)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_smoothness_does_not_depend_on_the_unit_of_y(wave, unit):
    plain, scaled = (pg.gamlss("y ~ pb(x) + pb(z)", "~pb(x)", data=wave.assign(y=k * wave.y)) for k in (1, unit))
    assert_allclose(scaled.mu_fv / unit, plain.mu_fv, atol=1e-5)
    assert_allclose(scaled.df_fit, plain.df_fit, atol=1e-4)


def test_a_straight_line_is_reached_exactly_even_from_a_rough_start(wave):
    data = wave.assign(y=wave.x + np.resize([0.1, -0.1], len(wave))[np.argsort(np.argsort(wave.x))])
    assert_allclose(pg.gamlss("y ~ pb(x, start = 1e-3)", data=data).mu_df, 2, atol=1e-6)


def test_beyond_the_data_the_curve_goes_on_in_a_straight_line(wave):
    model, end = pg.gamlss("y ~ pb(x)", data=wave), wave.x.max()
    inside, at_end, near, far = model.predict(newdata={"x": end + np.array([-1e-6, 0, 1, 50])})
    assert_allclose([near - at_end, (far - at_end) / 50], (at_end - inside) / 1e-6, rtol=1e-4)


def test_the_line_and_the_rest_add_up(wave):
    model = pg.gamlss("y ~ pb(x, quantiles = TRUE) + g", "~x", data=wave)
    rest = model.getSmo()
    assert_allclose(model.mu_x @ model.mu_coefficients + rest.fv, model.mu_lp)
    assert_allclose(rest.fun(wave.x), rest.fv, atol=1e-10)
    assert_allclose((model.mu_wt * rest.fv) @ model.mu_x.iloc[:, :2], 0, atol=0.02)
    assert_allclose(rest.knots[2:-2], np.quantile(wave.x, np.linspace(0, 1, 20)))


def test_a_term_object_gives_the_same_fit_as_text(wave):
    x = pg.var("x")
    built = pg.gamlss(pg.Formula("y", pg.pb(x**0.5, df=3) + pg.var("g")), sigma_formula=~x, data=wave)
    pd.testing.assert_series_equal(built.coef(), pg.gamlss("y ~ pb(x^0.5, df = 3) + g", "~x", data=wave).coef())


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ("pb(x, df = 40)", "df must be at least 0 and at most 21"),
        ("pb(w, df = 3)", "df must be at least 0 and at most 2"),
        ("pb(x, lambda = -1)", "lambda must be at least 0"),
        ('pb(x, df = "3")', "df must be a number"),
        ('pb(x, method = "REML")', "method must be one of"),
        ("pb(x, by = g)", "pvc"),
        ("pb(x, control = list(intr = 3))", "Did you mean 'inter'"),
        ("pb(0 * x)", "single distinct value"),
        ("pb(g)", "text|factor"),
    ],
)
def test_a_bad_argument_names_the_term(wave, term, words):
    with pytest.raises(ValueError, match=words) as caught:
        pg.gamlss(f"y ~ {term}", data=wave)
    assert term in str(caught.value)


@pytest.mark.parametrize("term", ["pb(x, df = 2, lambda = 3)", "pb(x, k = 3)", "pb(w, inter = 30)"])
def test_an_argument_that_r_would_ignore_warns(wave, term):
    with pytest.warns(pg.UnusedArgumentWarning):
        pg.gamlss(f"y ~ {term}", data=wave)
