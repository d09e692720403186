"""fit_many() gives what separate fits give."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import pygamlss as pg
from pygamlss.many import _work


@pytest.fixture(scope="module")
def rows():
    rng, n = np.random.default_rng(5), 90
    columns = {"x": rng.random(n), "g": rng.choice(list("abc"), n), "site": np.arange(n) % 2 + 10}
    columns |= {"n": rng.integers(5, 20, n), "w": rng.integers(4, size=n), "id": np.arange(n) % 9}
    return pd.DataFrame(columns, [f"r{j}" for j in range(n)])


def draw(rows, kind, count=6):
    rng, x = np.random.default_rng(8), rows.x.to_numpy()[:, None]
    shape, mean = (len(rows), count), np.exp(1 + np.sin(4 * x))
    values = {
        "positive": lambda: rng.gamma(8, mean / 8, shape),
        "counts": lambda: rng.poisson(rng.gamma(2, mean / 2, shape)),
        "poisson": lambda: rng.poisson(mean, shape),
        "successes": lambda: rng.binomial(rows.n.to_numpy()[:, None], mean / 9, shape),
        "binary": lambda: rng.random(shape) < mean / 9,
    }[kind]()
    return pd.DataFrame(values, rows.index, [f"v{j}" for j in range(count)])


def quietly(function, *args, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pg.GamlssWarning)
        return function(*args, **keywords)


def close(found, expected):
    np.testing.assert_allclose(np.asarray(found, float), np.asarray(expected, float), rtol=1e-7, atol=1e-9)


def assert_same(fits, label, model):
    close(fits.criteria.loc[label, ["N", "noObs", "G_deviance", "aic", "sbc", "mu_df"]].tolist(),
          [model.N, model.noObs, model.G_deviance, model.aic, model.sbc, model.mu_df])  # fmt: skip
    ending = fits.convergence.loc[label]
    assert (ending.converged, ending.iter, ending.failure) == (model.converged, model.iter, "")
    assert ending.limits == "; ".join(f"{name} {where}" for name, where in model.limits.items())
    for name in model.parameters:
        close(fits.coef(name).loc[label, model.coef(name).index], model.coef(name))
    if not model.limits:
        close(fits.standard_errors.loc[label].dropna(), quietly(pg.vcov, model, "se"))


CASES = {
    "gamma": ("positive", "y ~ x + g", {"sigma_formula": "~x", "family": "GA"}),
    "counts": ("counts", "y ~ poly(x, 2) + offset(log(n))", {"family": "NBI", "weights": "w", "subset": "x > 0.1"}),
    "limits": ("poisson", "y ~ poly(x, 3)", {"family": "NBI"}),
    "smooth": ("positive", "y ~ pb(x) + random(id)", {"sigma_formula": "~pb(x)", "family": "LOGNO"}),
    "reml": ("positive", "y ~ s(x, k = 6)", {"family": "GA", "smoothing": "REML"}),
    "shapes": ("positive", "y ~ x", {"family": "BCCG", "method": pg.CG()}),
    "mirrored": ("positive", "y ~ x", {"family": "SN1"}),
    "fixed": ("positive", "y ~ x", {"family": "GA", "sigma_fix": True}),
    "started": ("positive", "y ~ x", {"family": "TF", "nu_start": 6, "nu_fix": True, "sigma_start": 2}),
    "transformed": ("positive", "log(y) ~ x", {}),
    "learned": ("positive", "scale(y) ~ x", {}),
    "trials": ("successes", "cbind(y, n - y) ~ x", {"family": "BI"}),
    "logical": ("binary", "y ~ x", {"family": "BI"}),
    "aliased": ("positive", "y ~ x + I(2 * x)", {"family": "GA"}),
    "truncated": ("positive", "y ~ x", {"family": pg.trun(0.01, "GA")}),
    "censored": ("positive", "Surv(y, w > 0) ~ x", {"family": pg.cens("WEI")}),
}


@pytest.mark.parametrize("case", CASES)
def test_each_column_gets_the_results_of_a_separate_fit(rows, case):
    kind, formula, options = CASES[case]
    table = draw(rows, kind)
    if kind != "binary":
        table = table.astype(float)
        table.iloc[:7, 2] = table.iloc[:7, 4] = table.iloc[40, 5] = np.nan
    fits = quietly(pg.fit_many, formula, data=rows, responses=table, **options)
    new, scored = rows.iloc[10:40], table.iloc[10:40, ::-1]
    old_z, new_z = fits.z_scores(), quietly(pg.z_scores, fits, scored, newdata=new)
    old_all, new_all = fits.predictAll(), pg.predictAll(fits, new, type="link")
    for label in table:
        model = quietly(pg.gamlss, formula, data=rows.assign(y=table[label]), **options)
        assert_same(fits, label, model)
        assert fits[label].G_deviance == model.G_deviance
        close(old_z[label], pg.z_scores(model).reindex(rows.index))
        close(new_z[label], quietly(pg.z_scores, model, newdata=new.assign(y=scored[label])))
        close(old_all.xs(label, axis=1, level=1), model.predictAll().reindex(rows.index))
        close(new_all.xs(label, axis=1, level=1), model.predictAll(new, type="link"))
        if case != "censored":
            close(fits.quantile(0.9)[label], pg.quantile(model, 0.9).reindex(rows.index))
    assert case != "limits" or (fits.convergence.limits == "sigma to 0").any()


def test_a_bad_column_gets_its_reason_and_stops_nothing(rows):
    table = draw(rows, "positive", 3)
    bad = {"negative": -table.v0, "empty": np.nan, "infinite": np.inf, "text": "n/a", "complex": 1j}
    table = pd.concat([pd.DataFrame(bad, rows.index), table.assign(constant=2.0)], axis=1)
    with pytest.warns(pg.ConvergenceWarning) as caught:
        fits = pg.fit_many("~ x", family="GA", data=rows, responses=table)
    assert "5 of 9 fits failed: see .convergence. For 'negative': The response y must lie in" in str(caught[0].message)
    endings = fits.convergence
    assert endings.converged.tolist() == [False] * 5 + [True] * 3 + [False]
    for label, words in zip(bad, ["must lie in", "No rows are left", "infinite", "text", "complex"], strict=True):
        assert words in endings.failure[label]
    assert "not converged" in endings.warnings["constant"]
    assert fits.coefficients.loc[list(bad)].isna().all(axis=None) and fits.z_scores()[list(bad)].isna().all(axis=None)
    assert_same(fits, "v1", pg.gamlss("v1 ~ x", family="GA", data=rows.join(table)))
    assert str(fits).endswith("3 converged, 1 not converged, 5 failed")
    with pytest.raises(pg.DataError, match="'negative' failed"):
        fits["negative"]
    with pytest.raises(KeyError, match="no fit 'v9'"):
        fits["v9"]
    with pytest.raises(TypeError, match=r"as in fits\[label\]"):
        pg.summary(fits)


def test_a_separated_column_is_named(rows):
    table = draw(rows, "counts", 4)
    table.loc[rows.g == "b", "v2"] = 0
    with pytest.warns(pg.SeparationWarning, match="1 of 4 fits gave a SeparationWarning.*'v2'.*g predicts"):
        pg.fit_many("y ~ g", family="PO", data=rows, responses=table)


def test_what_holds_for_all_fits_is_said_once(rows):
    with pytest.warns(pg.DataWarning, match="^Dropped 1 of 90") as caught:
        pg.fit_many("y ~ x", data=rows.assign(x=rows.x.mask(rows.index == "r3")), responses=draw(rows, "positive"))
    assert len(caught) == 1


def test_each_group_gets_the_results_of_a_separate_fit(rows):
    data, k = rows.assign(y=draw(rows, "positive").v0), 2
    shift, weights = np.linspace(0, 1, len(data)), data.w.to_numpy() + 1.0
    formula = "y ~ poly(x, k) + offset(shift) + g"
    data = (
        data[(data.site == 10) | (data.g != "c")].reindex(data.index).fillna({"g": "a", "x": 0.5, "y": 1.0, "site": 11})
    )
    fits = pg.fit_many(formula, family="GA", data=data, by="site", weights=weights, subset="x > 0.05")
    assert list(fits) == [10, 11] and np.isnan(fits.coef().loc[11, "gc"])
    new = data.assign(shift=shift)[data.x > 0.3].iloc[::-1]
    for site in fits:
        own = ((data.site == site) & (data.x > 0.05)).to_numpy()
        model = pg.gamlss(formula, family="GA", data=data[own], weights=weights[own], env={"k": k, "shift": shift[own]})
        assert_same(fits, site, model)
        assert fits[site].G_deviance == model.G_deviance
        close(fits.z_scores()[own], pg.z_scores(model))
        close(fits.predict(newdata=new)[new.site == site], model.predict(newdata=new[new.site == site]))
    assert fits.fitted().isna().equals((data.x <= 0.05).rename("mu"))
    with pytest.raises(pg.DataError, match="group 12"):
        fits.predict(newdata=new.assign(site=12))


def test_groups_and_responses_combine_and_a_row_without_a_group_is_reported(rows):
    data = rows.join(draw(rows, "positive", 3)).assign(g=rows.g.mask(rows.index == "r0"))
    with pytest.warns(pg.DataWarning, match="Dropped 1 of 90 rows for missing values in g"):
        fits = pg.fit_many("y ~ x", data=data, responses=["v0", "v2"], by=["site", "g"])
    assert len(fits) == 12 and fits.labels.names == ["site", "g", "response"]
    own = data[(data.site == 11) & (data.g == "b")]
    model = pg.gamlss("v2 ~ x", data=own)
    assert_same(fits, (11, "b", "v2"), model)
    assert str(fits[11, "b", "v2"].mu_formula) == "v2 ~ x"
    assert fits[11, "b", "v2"].call.startswith("gamlss(formula='v2 ~ x', family=NO(), data=<data>")
    scores = fits.z_scores(newdata=data)
    close(scores.loc[own.index, "v2"], pg.z_scores(model))
    assert scores.loc["r0"].isna().all()


def test_a_random_effect_can_be_left_out_of_predictions(rows):
    table = draw(rows, "positive", 3).add(rows.id, axis=0)
    fits = pg.fit_many("y ~ pb(x) + random(id)", data=rows, responses=table)
    new = {"x": [0.2, 0.7]}
    close(fits.predict(newdata=new, exclude="random(id)")["v2"], fits["v2"].predict(newdata=new, exclude="random(id)"))
    with pytest.raises(ValueError, match="linear terms and random effects"):
        fits.predict(exclude="pb(x)")


def test_new_rows_beyond_the_range_or_the_support_warn(rows):
    fits = pg.fit_many("y ~ x", family="GA", data=rows, responses=draw(rows, "positive", 2).to_numpy())
    with pytest.warns(pg.ExtrapolationWarning):
        assert list(fits.quantile([0.1, 0.9], {"x": [5.0]})) == [("10%", 0), ("10%", 1), ("90%", 0), ("90%", 1)]
    with pytest.warns(pg.DataWarning, match="response 1 has no z-scores"):
        scores = fits.z_scores(np.array([[1.0, -1.0]]), newdata={"x": [0.5]})
    assert scores.isna().to_numpy().tolist() == [[False, True]]


def test_responses_come_in_any_container_and_are_not_read_again(rows):
    polars = pytest.importorskip("polars")
    table = draw(rows, "counts", 3)
    expected = pg.fit_many("y ~ x", family="PO", data=rows, responses=table).coefficients
    matrix = table.to_numpy(np.float32, copy=True)
    kinds = [matrix, table.astype("Int64"), table.to_dict("series"), polars.from_dict(table.to_dict("list"))]
    found = [pg.fit_many("y ~ .", family="PO", data=rows[["x"]], responses=each) for each in kinds]
    found.append(pg.fit_many("y ~ .", family="PO", data=rows[["x"]].join(table), responses=list(table)))
    matrix[:] = 0
    for fits in found:
        close(pickle.loads(pickle.dumps(fits)).coefficients, expected)
        close(fits[fits.labels[1]].coef(), expected.iloc[1])


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"responses": None}, TypeError, "responses=, by= or both"),
        ({"responses": np.ones((3, 90))}, pg.DataError, "Transpose"),
        ({"responses": pd.DataFrame(np.ones((90, 2)))}, pg.DataError, "index of 'responses' differs"),
        ({"responses": ["x", "x"]}, pg.DataError, "more than one column named x"),
        ({"responses": ["z"]}, pg.DataError, "no column 'z'"),
        ({"formula": "y ~ xx"}, pg.DataError, "no column 'xx'"),
        ({"formula": "x ~ xx", "responses": None, "by": "g"}, pg.DataError, "no column 'xx'"),
        ({"formula": "y ~ pb(x, dff = 2)"}, pg.FormulaError, "dff"),
        ({"formula": "cbind(a, b) ~ x"}, pg.FormulaError, "Call it y"),
        ({"by": [1, 2]}, TypeError, "name of a column"),
        ({"n_cycles": 3}, TypeError, "n_cyc"),
        ({"trace": True}, ValueError, "single model"),
    ],
)
def test_a_mistake_in_the_call_is_raised(rows, options, error, words):
    with pytest.raises(error, match=words):
        pg.fit_many(**{"formula": "y ~ x", "data": rows, "responses": np.ones((90, 2))} | options)


def test_threads_and_workers_do_not_change_the_results(rows):
    options = {"family": "NBI", "data": rows, "responses": draw(rows, "counts", 60)}
    expected = pg.fit_many("y ~ x", **options)
    pg.set_num_threads(1)
    try:
        assert pg.fit_many("y ~ x", **options).criteria.equals(expected.criteria)
    finally:
        pg.set_num_threads(None)
    found = pg.fit_many("y ~ x", n_jobs=2, **options)
    assert found.criteria.equals(expected.criteria)
    close(found.z_scores(), expected.z_scores())


def test_workers_that_start_midway_fit_the_rest(rows, monkeypatch):
    options = {"data": rows, "responses": draw(rows, "positive", 9)}
    expected, shared, run = pg.fit_many("y ~ pb(x)", n_jobs=1, **options), [], _work.outcomes_of
    monkeypatch.setattr(_work, "_JOB_SECONDS", 1e-9)
    monkeypatch.setattr(_work, "_WORTH_WORKERS", 0)
    monkeypatch.setattr(_work, "get_num_threads", lambda: 2)
    monkeypatch.setattr(_work, "outcomes_of", lambda *given: shared.append((len(given[1]), given[2])) or run(*given))
    assert pg.fit_many("y ~ pb(x)", **options).criteria.equals(expected.criteria)
    assert shared == [(7, 2)]
