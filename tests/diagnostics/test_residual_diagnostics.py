import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pygamlss as pg

R = json.loads(Path(__file__).with_name("diagnostics_from_r.json").read_text())


@pytest.fixture(scope="module")
def data():
    i = np.arange(1, 301)
    x, u = np.round(20 * (i * np.sqrt(2) % 1)), i**2 * np.sqrt(5) % 1
    columns = {"x": x, "z": i * np.sqrt(3) % 1, "g": np.array(["b", "a", "c"])[i % 3], "w": i % 4}
    return pd.DataFrame(columns | {"y": stats.gamma.ppf(u, 4) * np.exp(x / 20)}, i + 100)


@pytest.fixture(scope="module")
def model(data):
    return pg.gamlss("y ~ x", "~x", data=data)


@pytest.fixture(scope="module")
def counts(wave):
    return pg.gamlss("count ~ x + z", family="PO", weights="w", data=wave)


def test_the_reference_workflows(real_data, r_value):
    abdom = real_data("abdom")
    m = pg.gamlss("y ~ pb(x)", "~pb(x)", family="BCT", data=abdom)
    with pytest.warns(pg.DataWarning, match="n_inter is now 8"):
        table, want = pg.Q_stats(m, abdom.x, n_inter=6, plot=False).table, r_value("Q.stats")
    assert (list(table.index), list(table.columns)) == (want["rows"], want["columns"])
    assert_allclose(table, want["values"], atol=2e-3)
    worms, want = pg.wp(m, abdom.x, n_inter=4, plot=False), r_value("wp")
    assert_allclose(worms.classes, want["classes"]["values"])
    assert_allclose(worms.coef, want["coef"]["values"], atol=1e-4)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("wp_ties", dict(xvar="x", n_inter=6)),
        ("wp_overlap", dict(xvar="x", n_inter=3, overlap=0.3)),
        ("wp_cuts", dict(xvar="x", xcut_points=[5, 12])),
        ("wp_formula", dict(xvar=~pg.var("x"))),
        ("wp_factor", dict(xvar="~g")),
        ("wp_two", dict(xvar="~x * z", n_inter=[3, 2])),
        ("wp_mixed", dict(xvar=["g", "z"], n_inter=2)),
    ],
)
def test_worms_in_groups_are_rs(model, name, settings):
    found = pg.wp(model, plot=False, **settings)
    assert_allclose(found.coef, R[name]["coef"], atol=1e-5)
    if isinstance(found.classes, pd.DataFrame):
        assert_allclose(found.classes, R[name]["classes"], atol=1e-3)  # R moves cut points a little
    assert len(found.points) == found.table.n.sum()


def test_a_single_worm_and_one_with_frequencies_are_rs(model, data):
    assert_allclose(pg.wp(model, plot=False).coef, R["wp"], atol=1e-5)
    weighted = pg.gamlss("y ~ x", family="GA", weights="w", data=data)
    assert_allclose(pg.wp(weighted, "z", plot=False).coef, R["wp_weights"]["coef"], atol=1e-5)


def test_q_statistics_are_rs(model, data):
    def table(*args, **settings):
        return pg.Q_stats(*args, plot=False, **settings).table

    assert_allclose(table(model, "x", n_inter=5), R["q_ties"], rtol=1e-4, atol=1e-4)
    assert_allclose(table(model, "x", xcut_points=[4, 9, 15], zvals=False), R["q_cuts"], rtol=1e-4, atol=1e-4)
    assert_allclose(table(pg.gamlss("y ~ x", family="TF", data=data), "z", n_inter=4), R["q_t"], rtol=1e-3, atol=1e-3)
    assert_allclose(table(resid=model.residuals(), xvar=data.z, n_inter=3), R["q_resid"], atol=1e-4)
    assert list(table(model, "z", n_inter=4).index) == R["q_labels"]


def test_buckets_autocorrelations_and_owens_band_are_rs(model):
    moments, centiles = R["moments"], R["centiles"]
    want = [300, moments["trans.mom.skew"], moments["trans.mom.kurt"], moments["jarque.bera.test"]]
    assert_allclose(pg.bp(model, plot=False).table.iloc[0, :4], want, rtol=1e-4)
    for type, skewness in (("centile.central", "S0.25"), ("centile.tail", "S0.01")):
        found = pg.bp(model, type=type, bootstrap=False, plot=False).table.iloc[0, 1:]
        assert_allclose(found, [centiles[skewness], centiles["trans.K0.01"]], atol=1e-4)
    serial = pg.acfResid(model, plot=False)
    assert_allclose([serial.acf["r^3"], serial.pacf["r^2"]], [R["acf"], R["pacf"]], atol=1e-5)
    for type in ("Owen", "JW"):
        table = pg.dtop(model, type=type, plot=False).table.iloc[[19, 149, 279]]
        assert_allclose(table[["upper", "lower", "deviation"]].T, R[type], atol=1e-4)


@pytest.mark.parametrize(("level", "least", "most"), [(95, 0.94, 0.985), (99, 0.985, 0.998)])
def test_owens_band_holds_a_whole_normal_sample(level, least, most):
    samples = np.sort(np.random.default_rng(1).normal(size=(5000, 200)))
    table = pg.dtop(resid=samples[0], conf_level=level, plot=False).table
    lower, upper = (table[end].add(table.residual).to_numpy() for end in ("lower", "upper"))
    assert least < ((lower <= samples) & (samples <= upper)).all(axis=1).mean() < most


@pytest.mark.parametrize("n", [30, 20_000])
def test_the_qq_band_is_that_of_the_order_statistics(n):
    z = pd.Series(np.random.default_rng(0).normal(size=n), np.arange(n) + 7)
    table, k = pg.qq_plot(resid=z, level=0.9, plot=False).table, np.arange(1, n + 1)
    assert_allclose(table[["lower", "upper"]].T, stats.norm.ppf(stats.beta.interval(0.9, k, n + 1 - k)), atol=1e-5)
    assert table.index[-1] == z.idxmax()


def test_the_summary_of_the_residuals(model):
    z, found = model.residuals(), pg.plot(model, plot=False)
    want = [z.mean(), z.var(), stats.moment(z, 3) / z.std() ** 3, stats.moment(z, 4) / z.var() ** 2]
    assert_allclose(found.summary[:4], want)
    assert_allclose(found.summary["Filliben"], stats.probplot(z)[1][2], atol=1e-3)
    assert "Summary of the Quantile Residuals" in str(found)


def test_the_bootstrap_cloud_has_the_spread_of_the_skewness():
    for n in (2000, 200_000):  # the second is resampled at a smaller size
        cloud = pg.bp(np.random.default_rng(2).normal(size=n), plot=False).bootstrap
        assert_allclose(cloud.skewness.std(), np.sqrt(6 / n), rtol=0.25)


def test_frequencies_of_a_bucket_repeat_its_values(data):
    repeated = pg.bp(data.y.repeat(data.w), plot=False).table
    assert_allclose(pg.bp(data.y, data.w, plot=False).table, repeated)


def test_the_pit_of_counts_is_the_mean_over_their_jumps(counts, wave):
    low, high = (stats.poisson.cdf(wave["count"] - step, counts.mu_fv) for step in (1, 0))
    below = [wave.w @ stats.uniform.cdf(edge, low, high - low) for edge in np.linspace(0, 1, 6)]
    assert_allclose(pg.pit_histogram(counts, 5, plot=False).table.observed, np.diff(below))


def test_the_pit_of_a_mixed_family_spreads_only_the_atom(data):
    m = pg.gamlss("y ~ 1", family="ZAGA", data=data.assign(y=data.y * (data.w > 0)))
    want = np.histogram(m.prodist().cdf(m.y)[m.y > 0], 8, (0, 1))[0] + np.array([37.5, 37.5, 0, 0, 0, 0, 0, 0])
    assert_allclose(pg.pit_histogram(m, 8, plot=False).table.observed, want, atol=1e-2)


@pytest.mark.parametrize(("width", "last"), [(1, "8"), (3, "6–8")])
def test_a_rootogram_sums_the_fitted_probabilities(counts, wave, width, last):
    table = pg.rootogram(counts, max_count=9, width=width, plot=False).table
    ends = np.array([*range(-1, 9, width), np.inf])
    assert_allclose(table.expected, np.diff(stats.poisson.cdf(ends[:, None], counts.mu_fv) @ wave.w))
    assert_array_equal(table.observed, np.diff((wave["count"].to_numpy() <= ends[:, None]) @ wave.w))
    assert list(table.index[-2:]) == [last, "9+"]


def test_a_rootogram_of_large_counts_and_of_a_binomial(data):
    large = pg.glm("y ~ 1", family=pg.poisson(), data={"y": np.random.default_rng(0).poisson(5000, 400)})
    table = pg.rootogram(large, plot=False).table
    assert len(table) <= 40 and table.index[0].startswith("≤") and table.residual.abs().max() < 2.5
    table = pg.rootogram(pg.gamlss("cbind(w, 3 - w) ~ 1", family="BI", data=data), plot=False).table
    assert list(table.index) == list("0123")
    assert_allclose(table.expected, 300 * stats.binom.pmf(range(4), 3, 0.5), rtol=1e-6)


def test_cooks_distance_is_the_move_without_the_row(data):
    m = pg.gamlss("y ~ x + z", data=data)
    found, X = pg.influence_plot(m, 1, plot=False), m.mu_x.to_numpy()
    move = X @ (m.coef() - pg.gamlss("y ~ x + z", data=data.drop(found.largest.index)).coef())
    assert_allclose(found.largest.cooks, move @ move / (3 * m.sigma_fv.iloc[0] ** 2), rtol=1e-4)
    assert_allclose(found.table.leverage, np.diag(X @ np.linalg.pinv(X)), rtol=1e-6)


def test_randomisations_differ_from_each_other_but_not_between_calls(counts):
    table = pg.rqres_plot(counts, 3, plot=False).table
    assert table.shape == (counts.noObs, 3) and not table[1].equals(table[2])
    assert table.equals(pg.rqres_plot(counts, 3, plot=False).table)
    assert not table.equals(pg.rqres_plot(counts, 3, plot=False, rng=1).table)


def test_dropped_rows_and_rows_of_no_weight_take_no_part(data):
    kept = data[(data.w > 0) & (data.g != "a")]
    want = pg.wp(pg.gamlss("y ~ x", weights=kept.w / 7, data=kept), "z", plot=False).coef
    m = pg.gamlss("y ~ x", weights=data.w / 7, subset=data.g != "a", data=data)
    for xvar in ("z", data.z, data.z[data.g != "a"].to_numpy()):
        assert_allclose(pg.wp(m, xvar, plot=False).coef, want, atol=1e-6)


def test_a_quasi_likelihood_has_scaled_deviance_residuals(wave):
    m = pg.glm("count ~ x", family=pg.quasipoisson(), data=wave)
    found = pg.plot(m, plot=False)
    assert_allclose(found.summary["variance"], m.residuals().var() / m.dispersion)
    assert "Scaled Deviance" in str(found)


def test_what_is_left_out_is_announced(model, data):
    with pytest.warns(pg.DataWarning, match="100 residuals have no finite z"):
        assert pg.wp(model, data.z.where(data.g != "a"), plot=False).table.n.sum() == 200
    with pytest.warns(pg.DataWarning, match="1 residuals are not finite"):
        assert pg.wp(resid=[0, 1, 2, 3, np.inf], plot=False).table.n.sum() == 4
    with pytest.warns(pg.DataWarning, match="fewer than 8"):
        assert pg.Q_stats(model, "z", n_inter=50, plot=False).table.Z3.iloc[:50].isna().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: pg.wp(), "either a fitted model or resid"),
        (lambda m: pg.wp(m, resid=[1, 2, 3]), "not both"),
        (lambda m: pg.wp("model"), "one column of residuals"),
        (lambda m: pg.wp(m, "~x + z + g"), "one or two covariates"),
        (lambda m: pg.wp(m, "x", xcut_points=[30]), "within the range"),
        (lambda m: pg.wp(m, "x", xcut_points=[9, 3]), "must increase"),
        (lambda m: pg.wp(m, "g", xcut_points=[1]), "is a factor"),
        (lambda m: pg.wp(m, n_inter=9), "give xvar="),
        (lambda m: pg.wp(m, "zz"), "no column 'zz'"),
        (lambda m: pg.wp(m, plot=False, ax=1), "takes no ax"),
        (lambda m: pg.Q_stats(m, "x", xcut_points=[9]), "at least 3 xcut_points"),
        (lambda m: pg.dtop(m, conf_level=90), "conf_level must be one of"),
        (lambda m: pg.bp(m, weights=m.y), "A model has its own"),
        (lambda m: pg.rootogram(m), "needs counts"),
        (lambda m: pg.plot(m, "x", ts=True), "one of the two"),
    ],
)
def test_bad_arguments_are_named(model, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(model)


def test_the_numbers_need_no_matplotlib():
    code = """
import sys, pygamlss as pg
m = pg.gamlss("round(bmi) ~ age", family="PO", data=pg.datasets.simulate_growth(200))
for name in "plot wp Q_stats dtop bp rqres_plot acfResid qq_plot pit_histogram rootogram influence_plot".split():
    found = getattr(pg, name)(m, plot=False)
    assert found.figure is None and str(found) and found._repr_html_(), name
print("matplotlib" in sys.modules)"""
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).strip() == "False"
