import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg

LMS = dict(formula="bmi ~ pb(sqrt(age))", sigma_formula="~pb(age)", nu_formula="~pb(age)", family=pg.BCT)


@pytest.fixture(scope="module")
def lms(growth):
    return pg.gamlss(**LMS, data=growth)


@pytest.mark.parametrize(
    "options",
    [
        dict(method=pg.CG()),
        dict(method=pg.mixed(3, 50)),
        dict(mu_start=25, sigma_start=0.5, nu_start=2, tau_start=3),
        dict(control=pg.gamlss_control(mu_step=0.5, sigma_step=0.5, autostep=False)),
    ],
)
def test_the_path_does_not_change_the_answer(growth, lms, options):
    other = pg.gamlss(**LMS, data=growth, **options)
    assert_allclose([other.G_deviance, other.df_fit], [lms.G_deviance, lms.df_fit], atol=2e-3, rtol=0)


def test_start_from_is_quick_and_works_across_families_and_rows(growth, lms):
    again = pg.gamlss(**LMS, data=growth, start_from=lms)
    assert again.iter < lms.iter
    rough = pg.gamlss("bmi ~ pb(age)", family=pg.BCCG, data=growth[:500])
    for model in (again, pg.gamlss(**LMS, data=growth, start_from=rough)):
        assert_allclose(model.G_deviance, lms.G_deviance, atol=2e-3, rtol=0)


def test_a_fit_cut_short_says_so_and_refit_finishes_it(growth, lms):
    with pytest.warns(pg.ConvergenceWarning, match="n_cyc = 2 iterations. The last step was mostly in"):
        short = pg.gamlss(**LMS, data=growth, n_cyc=2)
    assert not short.converged
    assert "NOT converged" in str(short)
    assert_allclose(short.refit(n_cyc=50).G_deviance, lms.G_deviance, atol=2e-3, rtol=0)


def test_a_fit_is_silent_unless_traced(wave, capsys):
    pg.gamlss("y ~ x", data=wave)
    assert capsys.readouterr() == ("", "")
    model = pg.gamlss("y ~ x", data=wave, trace=True)
    assert (
        capsys.readouterr().out.splitlines()[-1]
        == f"GAMLSS-RS iteration {model.iter}: Global Deviance = {model.G_deviance:.7g} "
    )


def test_a_fixed_parameter_keeps_its_start(wave):
    model = pg.gamlss("y ~ x", data=wave, sigma_start=np.exp(wave.x), sigma_fix=True)
    assert_allclose(model.coef()[::-1], np.polyfit(wave.x, wave.y, 1, w=np.exp(-wave.x)))
    assert (model.sigma_df, model.sigma_fix, model.df_fit) == (0, True, 2)
    assert_allclose(model.update("~ . + z").sigma_fv, np.exp(wave.x))
    with pytest.raises(pg.DataError, match="fixed at a value for each row"):
        model.predictAll(wave[:3])
    assert pg.gamlss("y ~ x", data=wave, sigma_start=2, sigma_fix=True).predictAll(wave[:2]).sigma.tolist() == [2, 2]


def test_subset_contrasts_and_the_callers_variables(wave):
    y, g, limit = wave.y.to_numpy(), wave.g.to_numpy(), 0.5  # noqa: F841
    model = pg.gamlss("y ~ g", subset=(wave.x > limit).to_numpy(), contrasts={"g": "contr.sum"})
    means = wave[wave.x > limit].groupby("g").y.mean()
    assert_allclose(model.coef(), [means.mean(), *(means - means.mean())[:2]])


def test_a_binomial_takes_counts_or_outcomes(wave):
    data = wave.assign(hit=wave.y > 0, word=np.where(wave.y > 0, "yes", "no"))
    counts = data.groupby("g").hit.agg(["sum", "size"]).reset_index()
    want = pg.gamlss("cbind(sum, size - sum) ~ g", family=pg.BI, data=counts.to_dict("list"))
    assert_allclose(want.mu_fv, counts["sum"] / want.bd)
    for response in ("hit", "word"):
        assert_allclose(pg.gamlss(f"{response} ~ g", family=pg.BI, data=data).coef(), want.coef(), rtol=1e-6)


def test_missing_values_are_dropped_and_counted_or_refused(wave):
    data = wave.assign(x=wave.x.mask(wave.index < 13), z=np.nan)
    with pytest.warns(pg.DataWarning, match="3 .*x"):
        model = pg.gamlss("y ~ x", data=data)
    assert model.mu_fv.index.equals(wave.index[3:])
    with pytest.raises(pg.DataError, match="x"):
        pg.gamlss("y ~ x", data=data, na_action="fail")


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        (dict(formula="y ~ xx"), pg.DataError, "no column 'xx'"),
        (dict(family=pg.GA), pg.DataError, r"y must lie in \(0, inf\) for the family GA, but is -.* in rows 1"),
        (dict(formula="I(w / 3) ~ x", family=pg.BE), pg.DataError, "BEINF is a family that allows"),
        (dict(formula="x ~ z", family=pg.PO), pg.DataError, "whole numbers"),
        (dict(formula="count ~ z", family=pg.BI), pg.DataError, r"cbind\(successes, failures\)"),
        (dict(formula="cbind(count, 3 - count) ~ z", family=pg.BI), pg.DataError, "failures"),
        (dict(formula="g ~ x"), pg.DataError, "text or a factor"),
        (dict(formula="y ~ log(w)"), pg.DataError, r"log\(w\)"),
        (dict(weights="z"), pg.DataError, "weights are negative"),
        (dict(sigma_fo="~x"), TypeError, "Did you mean 'sigma_formula'"),
        (dict(mu_link="log"), TypeError, r"family=NO\(mu_link='log'\)"),
        (dict(sigma_start=-1), ValueError, "sigma_start must lie in"),
        (dict(family=pg.NO("log"), mu_start=-1), ValueError, "beyond the log link"),
        (dict(n_cyc=0), ValueError, "n_cyc must be at least 1"),
        (dict(method="newton"), ValueError, "method must be one of"),
        (dict(family=3), TypeError, "family must be given as"),
    ],
)
def test_bad_input_is_named(wave, options, error, words):
    with pytest.raises(error, match=words):
        pg.gamlss(**dict(formula="y ~ x", data=wave) | options)


@pytest.mark.parametrize(
    "options",
    [
        dict(nu_formula="~x"),
        dict(tau_start=2),
        dict(sigma_formula="~x", sigma_fix=True),
        dict(i_control=pg.glim_control(cyc=3)),
    ],
)
def test_an_argument_without_effect_warns_at_the_users_line(wave, options):
    with pytest.warns(pg.UnusedArgumentWarning) as caught:
        pg.gamlss("y ~ x", nu_fix=False, tau_formula="~1", data=wave, **options)
    assert caught[0].filename == __file__


def test_the_data_are_neither_changed_nor_needed_later(wave):
    data = wave.copy()
    model = pg.gamlss("y ~ x + z", "y ~ x", data=data)
    pd.testing.assert_frame_equal(data, wave)
    data.loc[:, ["x", "y"]] = 0.0
    assert_allclose(model.update().coef(), model.coef())
