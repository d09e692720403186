"""What a search promises beyond R's numbers: its rows, its failures, its record and its final model."""

import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import pygamlss as pg
from pygamlss.selection import _trials


@pytest.fixture(scope="module")
def data(wave):
    noise = np.random.default_rng(0).normal(size=len(wave))
    return wave.assign(noise=noise, gappy=np.where(np.arange(len(wave)) % 10, noise, np.nan), same="a")


@pytest.fixture(scope="module")
def start(data):
    return pg.gamlss("y ~ 1", data=data)


def test_the_final_model_is_a_fresh_fit_of_its_call(data):
    options = {"data": data, "weights": "w", "subset": "x > 0.1"}
    best = pg.stepGAICAll_A(pg.gamlss("y ~ offset(z / 2)", **options), "~ pb(x) + g + noise", k=6)
    fresh = pg.gamlss("y ~ pb(x) + g + offset(z/2)", "~pb(x)", **options)
    assert best.call == fresh.call
    for model in best, best.update(), pickle.loads(pickle.dumps(best)):
        assert model.aic == pytest.approx(fresh.aic, abs=1e-3)
        np.testing.assert_allclose(model.predictAll(newdata=data[:9]), fresh.predictAll(newdata=data[:9]), atol=1e-3)
    assert best.anova["Parameter"].tolist() == ["", "mu", "mu", "sigma"]
    assert best.anova["AIC"].iloc[-1] == pytest.approx(pg.GAIC(best, k=6))
    assert not hasattr(best.update(), "anovaAll")


def test_a_start_at_a_limit_does_not_trap_the_search(real_data):
    flat = pg.gamlss("y ~ 1", family="SHASH", data=real_data("abdom"))
    best = pg.stepGAIC(flat, "~ x")
    assert best.aic == pytest.approx(flat.update("~ x").aic, abs=1e-3)


def test_no_model_is_fitted_twice(start, monkeypatch):
    fitted, refit = Counter(), _trials.with_formulas

    def counting(*arguments):
        model = refit(*arguments)
        fitted[frozenset(model.mu_terms), frozenset(model.sigma_terms)] += 1
        return model

    monkeypatch.setattr(_trials, "with_formulas", counting)
    pg.stepGAICAll_A(start, "~ x + z + g + noise", direction="both")
    assert len(fitted) > 10
    assert set(fitted.values()) == {1}


def test_workers_find_the_same_path_and_see_the_callers_variables(start, data):
    outside, df = data["z"].to_numpy(), 4  # noqa: F841
    scope = "~ pb(x, df = df) + outside + g"
    alone = pg.stepGAICAll_A(start, scope)
    shared = pg.stepGAICAll_A(start, scope, n_jobs=2)
    pd.testing.assert_frame_equal(alone.anova, shared.anova, check_exact=True)
    assert "outside" in shared.mu_terms
    assert shared.update().aic == pytest.approx(alone.aic, abs=1e-3)


def test_an_interaction_comes_after_its_margins_and_goes_before_them(data):
    crossed = data.assign(y=3 * data["z"] * data["noise"] + data["x"])
    assert pg.add1(pg.gamlss("y ~ z", data=crossed), "~ z * noise").table.index.tolist() == ["<none>", "noise"]
    whole = pg.gamlss("y ~ z * noise", data=crossed)
    assert pg.stepGAIC(whole, k=20).mu_terms == ["z", "noise", "z:noise"]
    assert pg.drop1(whole, ["z", "noise:z"]).table.index.tolist() == ["<none>", "z", "z:noise"]


def test_steps_stops_early_and_keep_sees_each_model(start):
    best = pg.stepGAIC(start, "~ x + z + g", steps=2, keep=lambda model, aic: (len(model.mu_terms), aic))
    assert best.keep == list(zip(range(3), best.anova["AIC"], strict=True))


def test_a_term_that_changes_nothing_is_dropped_and_never_added(data):
    with pytest.warns(pg.CollinearityWarning):
        doubled = pg.gamlss("y ~ z + I(2 * z)", data=data)
    assert pg.stepGAIC(doubled, "~ .", k=0).anova["Step"].tolist() == ["", "- I(2 * z)"]


def test_candidates_that_cannot_be_fitted_are_reported_and_the_search_goes_on(start):
    with pytest.warns(pg.GamlssWarning, match="2 candidates were left out"):
        best = pg.stepGAIC(start, "~ gappy + same + z")
    assert (best.mu_terms, best.N) == (["z"], start.N)
    assert "missing in 40 of the model's 400 rows" in best.failures["mu + gappy"]
    assert "only the level" in best.failures["mu + same"]
    with pytest.warns(pg.GamlssWarning, match="gappy: It is missing"):
        table = pg.add1(start, "~ gappy + z")
    assert table["AIC"].isna().tolist() == [False, True, False]
    assert "gappy was left out" in str(table)


def test_a_candidate_whose_likelihood_has_no_bound_is_not_chosen(data):
    model = pg.gamlss("y ~ z + one", data=data.assign(one=np.arange(len(data)) == 0))
    with pytest.warns(pg.GamlssWarning, match="left out"):
        best = pg.stepGAIC(model, "~ one", what="sigma")
    assert (best.sigma_terms, list(best.failures)) == ([], ["sigma + one"])


def test_a_separating_term_of_a_binomial_is_tested_at_the_limit(data):
    model = pg.glm("hit ~ 1", "binomial", data.assign(hit=data["z"] > 0))
    assert pg.add1(model, "~ z", test="LRT")["LRT"]["z"] == pytest.approx(model.deviance(), abs=0.01)


def test_the_rows_stay_when_the_variable_that_ruled_some_out_leaves(data):
    with pytest.warns(pg.DataWarning):
        model = pg.gamlss("y ~ z + gappy", data=data)
    with pytest.warns(pg.DataWarning, match="keeps the 360 rows"):
        best = pg.stepGAIC(model, k=8)
    assert best.aic == pytest.approx(pg.gamlss("y ~ z", data=data.dropna()).aic)
    assert "subset=" in best.call
    assert (best.update().N, best.update(subset=None).N) == (360, 400)


def test_every_model_is_scored_on_the_same_new_rows(data):
    model, new = pg.gamlss("y ~ z", data=data[:200]), data[200:].copy()
    new.iloc[0, new.columns.get_loc("z")] = new.iloc[1, new.columns.get_loc("x")] = np.nan
    with pytest.warns(pg.DataWarning, match="leaves out 1 of 200 rows"):
        table = pg.drop1TGD(model, newdata=new)
    assert table["TGD"]["z"] == pytest.approx(pg.devianceIncr(model.update("~1"), new[1:]).sum())
    with pytest.warns(pg.GamlssWarning, match="no prediction for rows 211"):
        assert pg.stepTGD(model, "~ . + x + g", new[1:]).mu_terms == ["z", "g"]


@pytest.mark.parametrize(("fit", "family"), [(pg.glm, ["poisson"]), (pg.gam, ["poisson"]), (pg.glm_nb, [])])
def test_other_kinds_of_model_keep_their_kind(data, fit, family):
    counts = data.assign(count=data["count"] * (1 + (fit is pg.glm_nb) * data["w"]))
    model = fit("count ~ x + z + noise", *family, data=counts)
    best, fresh = pg.stepGAIC(model, k=8), fit("count ~ x + z", *family, data=counts)
    assert (type(best), best.call) == (type(fresh), fresh.call)
    assert best.anovaAll["anova"]["Step"].tolist() == ["", "- noise"]
    assert pg.drop1(model)["AIC"]["noise"] == pytest.approx(fresh.aic)


def test_what_held_only_for_the_first_formulas_is_left_behind(data):
    halves = np.arange(len(data)) % 2 + 1
    validated = pg.stepGAIC(pg.gamlssVGD("y ~ 1", data=data, rand=halves), "~ z")
    assert not hasattr(validated, "VGD")
    assert validated.aic == pytest.approx(pg.gamlss("y ~ z", data=data[::2]).aic)
    marginal = pg.stepGAIC(pg.gamlssML("y", data=data), "~ z")
    assert marginal.call.startswith("gamlss(formula='y ~ z'")
    assert marginal.update().aic == pytest.approx(marginal.aic)


def test_a_search_is_silent_unless_traced(start, capsys):
    pg.stepGAIC(start, "~ z")
    assert not capsys.readouterr().out
    best = pg.stepGAIC(start, "~ z", trace=True)
    assert f"+ z     1 {best.aic:.2f}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: pg.stepGAIC(m, "~ z + noize"), "no column 'noize'.*Did you mean 'noise'"),
        (lambda m: pg.stepGAIC(m, "~ pb(x, colour = 1)"), "colour"),
        (lambda m: pg.stepGAIC(m, {"uper": "~z"}), "Did you mean 'upper'"),
        (lambda m: pg.stepGAIC(m, {"lower": "~z"}), "lower scope has z"),
        (lambda m: pg.stepGAIC(m, ["~1", "~z"]), "two limits"),
        (lambda m: pg.stepGAIC(m, "~ z + offset(x)"), "offsets are not chosen"),
        (lambda m: pg.stepGAIC(m, "~z", "sideways"), "direction must be one of"),
        (lambda m: pg.stepGAIC(m, "~z", what="nu"), "not a parameter of NO"),
        (lambda m: pg.stepGAIC(m, "~z", k=-1), "k must be at least 0"),
        (lambda m: pg.stepGAICAll_A(m, "~z", direction=["both"]), "needs 3 entries"),
        (lambda m: pg.stepTGD(m, "~z"), "newdata is needed"),
        (lambda m: pg.drop1(m, "z"), "has no z to drop"),
        (lambda m: pg.add1(m, "~ ."), "no term that"),
        (lambda m: pg.drop1(m, test="F"), "test must be one of"),
        (lambda m: pg.drop1All("m"), "fitted model is needed"),
    ],
)
def test_mistakes_are_named(start, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(start)


def test_a_scope_that_cannot_be_used_is_not_passed_over_in_silence(start):
    with pytest.warns(pg.UnusedArgumentWarning, match="nu_scope has no effect"):
        assert pg.stepGAICAll_A(start, "~ z", nu_scope="~ x", sigma_try=False).mu_terms == ["z"]
