"""Profiles of the deviance, and the likelihood as a function."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg


def test_the_profile_is_rs_and_needs_no_fine_grid(real_data, r_value):
    model, want = pg.gamlss("y ~ poly(x, 3)", "~x", family="TF", data=real_data("abdom")), r_value("prof.dev")
    for length in (56, 4):
        profile = pg.prof_dev(model, "nu", 5, 60, length=length, plot=False)
        assert_allclose([*profile.CI, profile.max_value], [*want["CI"], want["max.value"]], rtol=5e-4)  # R interpolates


@pytest.mark.parametrize("warm", [True, False])
def test_the_profile_of_a_normal_sigma_has_its_closed_form(wave, warm):
    model = pg.gamlss("y ~ x + z", data=wave)
    profile = pg.prof_dev(model, "sigma", 0.5, 1.1, 0.1, startlastfit=warm, plot=False, perc=90)
    best = pg.fitted(model, "sigma").iloc[0]

    def rise(sigma):
        return 400 * (2 * np.log(sigma / best) + (best / sigma) ** 2 - 1)

    assert_allclose(profile.values["sigma"], np.arange(5, 12) / 10)
    assert_allclose(profile.values["Global Deviance"], model.G_deviance + rise(profile.values["sigma"]))
    assert profile.max_value == pytest.approx(best, rel=1e-4)
    assert_allclose(rise(np.array(profile.CI)), stats.chi2.ppf(0.9, 1), rtol=1e-4)


def test_the_picture_marks_the_estimate_and_the_limits(wave):
    profile = pg.prof_term(lambda this: pg.gamlss("y ~ offset(this * z)", data=wave), min=0, max=1, xlabel="$b_1$")
    assert_allclose(profile.CI, pg.confint(pg.gamlss("y ~ z", data=wave), "z", type="profile").iloc[0], rtol=1e-4)
    upright = [line.get_xdata()[0] for line in profile.ax.lines if np.ptp(line.get_xdata()) == 0]
    assert upright == [profile.max_value, *profile.CI]
    assert profile.ax.get_xlabel() == "$b_1$"
    assert not profile.ax.xaxis.label.get_parse_math()


def test_a_whole_number_is_profiled_on_its_grid_and_failures_are_reported(wave):
    starts = []

    def fit(this, start_from):
        starts.append(start_from)
        return pg.gamlss("y ~ poly(x, this)", data=wave, start_from=start_from)

    with pytest.warns(pg.ConvergenceWarning, match="this = 0 failed"):
        profile = pg.prof_term(fit, "GAIC", 6, min=0, max=6, step=1, plot=False)
    want = [pg.GAIC(pg.gamlss(f"y ~ poly(x, {degree})", data=wave), k=6) for degree in range(1, 7)]
    assert_allclose(profile.values["GAIC"], [np.nan, *want])
    assert profile.max_value == 1 + np.argmin(want)
    assert np.isnan(profile.CI).all()
    assert [each and each.df_fit for each in starts[:3]] == [None, None, 3]


def test_a_grid_that_misses_the_minimum_or_a_limit_gives_no_such_limit(wave):
    model = pg.gamlss("count ~ 1", family="PO", data=wave)
    mean = wave["count"].mean()
    with pytest.warns(pg.ConvergenceWarning, match="end of the grid"):
        assert np.isnan(pg.prof_dev(model, "mu", 1, 3, plot=False).CI).all()
    assert np.isnan(pg.prof_dev(model, "mu", mean - 0.1, mean + 1, plot=False).CI).tolist() == [True, False]


def test_bad_requests_for_profiles_name_their_cause(wave):
    model = pg.gamlss("y ~ x", "~x", data=wave)
    with pytest.raises(ValueError, match="sigma must lie in"):
        pg.prof_dev(model, "sigma", 0, 2)
    with pytest.raises(ValueError, match="Give min and max"):
        pg.prof_dev(model, "sigma")
    with pytest.warns(pg.DataWarning, match="leaves out its formula"):
        pg.prof_dev(model, "sigma", 0.5, 2, plot=False)
    with pytest.raises(TypeError, match="lambda this"):
        pg.prof_term(model, min=0, max=1)
    with pytest.raises(ValueError, match="different responses"):
        pg.prof_term(lambda this: pg.gamlss("I(y - this * z) ~ 1", data=wave), min=0, max=1)


def test_the_likelihood_is_a_function_of_the_coefficients(wave):
    function = pg.gen_likelihood(pg.gamlss("y ~ x + offset(z)", "~z", data=wave, weights="w"))
    want = -wave.w @ stats.norm.logpdf(wave.y, 1 - 2 * wave.x + wave.z, np.exp(0.1 + 0.2 * wave.z))
    assert function([1, -2, 0.1, 0.2]) == pytest.approx(want)
    with pytest.raises(ValueError, match="4 numbers"):
        function([1, 2])
    want = -stats.poisson.logpmf(wave["count"], np.exp(1 + wave.x)).sum()
    assert pg.gen_likelihood(pg.glm("count ~ x", "poisson", wave))([1, 1]) == pytest.approx(want)


def test_the_likelihood_holds_the_curved_part_of_a_smooth(wave):
    model = pg.gamlss("y ~ pb(x)", data=wave)
    moved = pg.vcov(model, "coef") + np.array([0.1, -0.3, 0])
    want = -stats.norm.logpdf(wave.y, pg.fitted(model) + 0.1 - 0.3 * wave.x, pg.fitted(model, "sigma")).sum()
    assert pg.gen_likelihood(model)(moved) == pytest.approx(want)
