"""A fit to a Dask DataFrame equals the fit to the same rows in memory, and its results for each row are lazy."""

import os
import pickle
import signal
import warnings

import numpy as np
import pandas as pd
import pytest

import pygamlss as pg

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")
TIGHT = {"c_crit": 1e-10}


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def simulate(n):
    """Sorted by x, which the levels of g follow, so that no partition resembles the whole."""
    rng = np.random.default_rng(1)
    x, u = np.sort(rng.uniform(0.1, 1, n)), rng.normal(size=n)
    g, subject = np.array(list("cab"))[(3 * np.arange(n)) // n], np.arange(n) * 30 // n
    mean = np.exp(np.sin(5 * x) + 0.2 * u + rng.normal(0, 0.2, 30)[subject] + 0.3 * (g == "a"))
    columns = {"y": rng.gamma(20, mean / 20), "count": rng.poisson(mean * rng.gamma(2, 1.5, n)), "x": x, "u": u, "g": g}
    columns |= {"id": subject, "site": subject // 3, "w": rng.integers(4, size=n), "few": np.round(4 * x)}
    columns |= {
        "n": np.full(n, 200),
        "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(900, size=n), "D"),
    }
    return pd.DataFrame(columns | {"h": pd.Categorical(rng.choice(["lo", "hi"], n), ["none", "lo", "hi"])})


@pytest.fixture(scope="module")
def rows():
    return simulate(900)


def both(rows, formula, partitions=4, **options):
    found = []
    for data in (dd.from_pandas(rows, npartitions=partitions), rows):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", pg.GamlssWarning)
            found += [pg.gamlss(formula, data=data, **TIGHT, **options), [str(each.message) for each in caught]]
    assert [x.split(": rows")[0] for x in found[1]] == [x.split(": rows")[0] for x in found[3]]
    return found[::2]


def assert_same(lazy, local, tolerance=1e-5):
    if isinstance(local, dict):
        assert lazy.keys() == local.keys()
        for key in local:
            assert_same(lazy[key], local[key])
    else:
        assert dask.is_dask_collection(lazy)
        same = pd.testing.assert_series_equal if local.ndim == 1 else pd.testing.assert_frame_equal
        same(lazy.compute(), local, rtol=tolerance, atol=tolerance, check_index_type=False)


def assert_same_fit(model, local):
    assert (model.N, model.noObs, model.converged, model.limits) == (local.N, local.noObs, True, local.limits)
    assert (model.G_deviance, model.df_fit) == pytest.approx((local.G_deviance, local.df_fit), abs=1e-4)
    pd.testing.assert_frame_equal(
        pg.summary(model).coefficients.iloc[:, :2], pg.summary(local).coefficients.iloc[:, :2], rtol=1e-4, atol=1e-6
    )


CASES = {
    "splines": ("y ~ pb(x) + g * u + h", {"sigma_formula": "~pb(log(x), inter = 60) + pb(few)"}),
    "learned": ("y ~ poly(x, 3) + scale(u) + I((u - mean(u))^2 / sd(u)) + day", {"sigma_formula": "~cut(x, 3)"}),
    "quantiles": ("y ~ ns(x, df = 4) + bs(u, df = 5)", {"sigma_formula": "~I(u > median(u)) + log(u - min(u) + 1)"}),
    "levels": ("y ~ ordered(few) + relevel(factor(g), 'b') + as.numeric(h)", {}),
    "random": ("y ~ pb(x, df = log(length(y))) + re(random = ~1 | site/id)", {"sigma_formula": "~random(site)"}),
    "slopes": ("y ~ x + re(random = ~u || id)", {}),
    "relatives": ("y ~ pvc(u, by = g) + fp(x)", {"sigma_formula": "~pbz(u) + pbc(few)"}),
    "reml": ("y ~ pb(x) + random(id)", {"smoothing": "REML"}),
    "rows": ("count ~ pb(x) + offset(u / 5)", {"family": "NBI", "weights": "w", "subset": "x > quantile(x, 0.3)"}),
    "trials": ("cbind(count, n - count) ~ x", {"family": "BB"}),
    "fixed": ("y ~ x + u", {"family": "BCT", "tau_start": 10, "tau_fix": True, "nu_start": 0.5}),
    "truncated": ("y ~ x", {"family": pg.trun("n", "GA", type="right", varying=True)}),
    "censored": ("Surv(y, w > 0) ~ x", {"family": pg.cens("WEI")}),
    "aliased": ("y ~ x + I(2 * x)", {}),
    "transformed": ("log(y) ~ sqrt(u + 2)", {"family": "NO"}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_fit_is_that_of_the_rows_in_memory(rows, case):
    formula, options = CASES[case]
    gaps = rows.assign(x=rows.x.mask(rows.index % 97 == 0), y=rows.y.mask(rows.index > 890))
    model, local = both(gaps, formula, **{"family": "GA"} | options)
    assert_same_fit(model, local)
    assert_same(pg.predictAll(model), pg.predictAll(local))
    assert_same(pg.z_scores(model), pg.z_scores(local))


@pytest.mark.parametrize("n", [60, 12_000])
def test_few_rows_have_their_fewer_knots_and_many_start_from_a_sample(n):
    assert_same_fit(*both(simulate(n), "y ~ pb(x)", 20, family="GA"))


def test_separation_and_limits_are_found_across_partitions(rows):
    model, _ = both(rows.assign(count=rows["count"].mask(rows.g == "b", 0)), "count ~ g", family="PO")
    assert "Separation" in model._warnings[0]
    model, local = both(rows, "w ~ x", family="NBI")
    assert model.limits == local.limits == {"sigma": "to 0"}


@pytest.fixture(scope="module")
def models(rows):
    with dask.config.set(scheduler="synchronous"):
        return both(rows, "y ~ pb(x) + g + poly(u, 2) + random(id)", sigma_formula="~x", family="GA")


CALLS = {
    "link": pg.predict,
    "errors": lambda m, **new: pg.predict(m, "sigma", type="response", se_fit=True, **new),
    "band": lambda m, **new: m.predict(type="sd", interval="wald", **new),
    "terms": lambda m, **new: pg.predict(m, type="terms", se_fit=True, **new),
    "exclude": lambda m, **new: pg.predict(m, exclude="random(id)", **new),
    "list": lambda m, **new: pg.predictAll(m, output="list", **new),
    "quantiles": lambda m, **new: pg.quantile(m, [0.1, 0.9], interval="wald", **new),
    "z": pg.z_scores,
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_predictions_are_lazy_for_the_rows_of_the_fit_and_for_new_ones(models, rows, call):
    (model, local), new = models, rows.assign(u=rows.u.mask(rows.index == 7))
    parts = dd.from_pandas(new, npartitions=6)
    assert_same(call(model), call(local))
    for each in models:  # some partitions are empty
        assert_same(call(each, newdata=parts[parts.g != "a"]), call(local, newdata=new[new.g != "a"]))


def test_the_model_reports_saves_and_updates(models, rows, tmp_path):
    model, local = models
    assert_same(model.mu_fv, local.mu_fv)
    assert_same(pg.resid(model), pg.resid(local))
    np.testing.assert_allclose(pg.ranef(model), pg.ranef(local), atol=1e-5)
    np.testing.assert_allclose(pg.summary(model).smooths, pg.summary(local).smooths, rtol=1e-3, atol=1e-9)
    pg.save(model, tmp_path / "model.json")
    for copy in (pg.load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert pg.predict(copy, newdata=rows, se_fit=True).equals(pg.predict(model, newdata=rows, se_fit=True))
    assert_same_fit(pg.update(model, "~ . - g"), pg.update(local, "~ . - g"))
    assert "has its rows in a Dask DataFrame" in pg.report(model).warnings[-1]


def test_weights_may_be_a_lazy_column_and_randomised_residuals_differ_between_partitions():
    data = dd.from_pandas(pd.DataFrame({"y": np.tile([0, 1, 2, 3], 50), "w": 0.5}), npartitions=2)
    model = pg.gamlss("y ~ 1", family="PO", data=data, weights=data.w * 3)
    assert model.G_deviance == pytest.approx(-3 * pg.dPO(data.y.compute(), 1.5, log=True).sum())
    residuals = pg.residuals(model).compute().to_numpy()
    assert not np.any(residuals[:100] == residuals[100:])
    assert np.array_equal(residuals, pg.residuals(model).compute())


def test_no_partition_is_read_until_a_prediction_is_computed(models, rows):
    def unreadable(_):
        raise OSError("read")

    lazy = pg.predict(models[1], newdata=dd.from_map(unreadable, [0], meta=rows[:0]))
    with pytest.raises(OSError, match="read"):
        lazy.compute()


@pytest.mark.parametrize(
    "term",
    [
        "cs(x)",
        "scs(x)",
        "ri(x.vars = c('x', 'u'))",
        "cy(few, ts = TRUE)",
        "te(x, u)",
        "lo(~x)",
        "s(x)",
        "pb(x, quantiles = TRUE)",
        "pvc(x, by = u)",
        "bfp(u)",
        "I(x - x[1])",
    ],
)
def test_a_term_that_needs_all_values_says_so(rows, term):
    with pytest.raises(ValueError, match="Dask DataFrame"):
        pg.gamlss(f"y ~ {term}", data=dd.from_pandas(rows, npartitions=2))


def test_what_needs_the_rows_in_memory_says_so(models, rows):
    parts, vector, model = dd.from_pandas(rows, npartitions=2), rows.x.to_numpy(), models[0]
    calls = [
        lambda: pg.gamlss("y ~ x", data=parts, weights=vector),
        lambda: pg.gamlss("y ~ x", data=parts, mu_start=vector),
        lambda: pg.gamlss("y ~ x", data=parts, sigma_fix=True),
        lambda: pg.gamlss("y ~ v", data=parts, env={"v": vector}),
        lambda: pg.glm("y ~ x", data=parts),
        lambda: pg.predictAll(model, output="matrix"),
        lambda: pg.z_scores(model, vector),
        lambda: pg.vcov(model, robust=True),
        lambda: pg.refit(model),
        lambda: pg.wp(model),
        lambda: pg.stepGAIC(model, trace=False),
        lambda: pg.boot(model),
        lambda: model.y,
    ]
    for call in calls:
        with pytest.raises((TypeError, ValueError), match="Dask DataFrame"):
            call()


def test_bad_rows_are_named_wherever_they_lie(rows):
    with pytest.raises(pg.DataError, match=r"must lie in the whole numbers.*in row 700"):
        bad = rows.assign(count=rows["count"].mask(rows.index == 700, 1.5))
        pg.gamlss("count ~ x", family="PO", data=dd.from_pandas(bad, npartitions=3))
    with pytest.raises(pg.DataError, match="Did you mean 'count'"):
        pg.gamlss("y ~ cuont", data=dd.from_pandas(rows, npartitions=3))


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(**settings, silence_logs=50, scheduler_kwargs={"dashboard": False}) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def test_many_fits_run_on_a_cluster_through_joblib(cluster, rows):
    joblib = pytest.importorskip("joblib")
    options = {"data": rows, "responses": np.random.default_rng(0).gamma(5, size=(len(rows), 6)), "family": "GA"}
    with joblib.parallel_config(backend="dask", client=cluster):
        found = pg.fit_many("y ~ pb(x)", **options)
    assert all(cluster.run(lambda: "pygamlss.many._work" in __import__("sys").modules).values())
    pd.testing.assert_frame_equal(found.criteria, pg.fit_many("y ~ pb(x)", **options).criteria)


def test_a_cluster_fits_parquet_sends_only_sums_and_survives_the_loss_of_a_worker(cluster, tmp_path, monkeypatch):
    rows, model = simulate(200_000), {"formula": "y ~ pb(x) + g + random(id)", "sigma_formula": "~poly(u, 2)"}
    dd.from_pandas(rows, npartitions=6).to_parquet(tmp_path)
    local = pg.gamlss(**model, family="GA", data=rows, **TIGHT)

    def sent(dask_worker):
        return dask_worker.transfer_outgoing_bytes_total

    class Trace:
        """Kills one worker, without warning, when the fit prints its second iteration."""

        killed = False

        def write(self, line):
            if "iteration 2" in line:
                os.kill(next(iter(cluster.run(os.getpid).values())), signal.SIGKILL)
                self.killed = True

    with dask.config.set(scheduler=cluster):
        before, data = sum(cluster.run(sent).values()), dd.read_parquet(tmp_path)
        whole = pg.gamlss(**model, family="GA", data=data, **TIGHT)
        assert sum(cluster.run(sent).values()) - before < rows[["y", "x", "u"]].memory_usage().sum() / 2
        with monkeypatch.context() as patch:
            patch.setattr("sys.stdout", trace := Trace())
            disturbed = pg.gamlss(**model, family="GA", data=data, trace=True, **TIGHT)
        assert trace.killed and disturbed.G_deviance == whole.G_deviance
        assert_same_fit(disturbed, local)
        assert_same(pg.fitted(disturbed), pg.fitted(local))
