"""Fits without smooths, against closed forms, SciPy's optimiser and invariances."""

from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import pygamlss as pg


@pytest.mark.parametrize("rhs", ["x + z", "g * x", "0 + g + g:poly(x, 2)", "g:I(z > 0) + bs(x, 5)", "x + z - 1"])
def test_a_normal_model_is_least_squares(wave, rhs):
    with pytest.warns(pg.CollinearityWarning) if rhs.startswith("g:I") else nullcontext():
        model = pg.gamlss(f"y ~ {rhs}", data=wave)
    kept = model.coef().notna().to_numpy()
    x = model.model_matrix().to_numpy()[:, kept]
    beta, (rss,), *_ = np.linalg.lstsq(x, wave.y, rcond=None)
    assert_allclose(model.coef()[kept], beta, rtol=1e-7)
    assert_allclose(model.sigma_fv, np.sqrt(rss / len(wave)), rtol=1e-7)
    assert_allclose(model.vcov().iloc[:-1, :-1], rss / len(wave) * np.linalg.inv(x.T @ x), rtol=1e-6, atol=1e-12)
    assert model.df_fit == np.linalg.matrix_rank(x) + 1


@pytest.fixture
def heavy(wave):
    return wave.assign(y=wave.y + np.random.default_rng(4).standard_t(3, len(wave)))


def test_the_covariance_is_the_inverse_of_the_observed_information(heavy):
    model = pg.gamlss("y ~ x + z", "~x", family=pg.TF(), data=heavy)

    def loss(b):
        return -stats.t.logpdf(
            heavy.y, np.exp(b[5]), b[0] + b[1] * heavy.x + b[2] * heavy.z, np.exp(b[3] + b[4] * heavy.x)
        ).sum()

    estimate, se = model.vcov("coef").to_numpy(), model.vcov("se").to_numpy()
    steps = np.diag(0.003 * se)
    hessian = [
        [sum(s * t * loss(estimate + s * a + t * b) for s in (1, -1) for t in (1, -1)) for a in steps] for b in steps
    ]
    assert_allclose(np.sqrt(np.linalg.inv(hessian / np.outer(0.006 * se, 0.006 * se)).diagonal()), se, rtol=1e-3)
    assert_allclose(2 * optimize.minimize(loss, estimate + se).fun, model.G_deviance, atol=1e-5, rtol=0)


def test_later_aliased_columns_are_nan(wave):
    with pytest.warns(pg.CollinearityWarning):
        model = pg.gamlss("y ~ x + I(2 * x + 1) + z + I(x - z) + I(0 * x) + g", data=wave)
    assert model.coef().isna().tolist() == [False, False, True, False, True, True, False, False]
    assert_allclose(model.mu_fv, pg.gamlss("y ~ x + z + g", data=wave).mu_fv)
    assert "singularities: I(2 * x + 1), I(x - z), I(0 * x)" in str(model.summary())


@pytest.mark.parametrize("rhs", ["t", "pb(t)", "g * t"])
@pytest.mark.parametrize(("shift", "scale"), [(2000, 20), (1.7e9, 1e6), (0, 1e-9)])
def test_shifting_or_scaling_a_covariate_changes_nothing_else(wave, rhs, shift, scale):
    plain, moved = (pg.gamlss(f"y ~ {rhs}", "~t", data=wave.assign(t=t)) for t in (wave.x, shift + scale * wave.x))
    assert_allclose(moved.predict(se_fit=True), plain.predict(se_fit=True), atol=1e-6)
    assert_allclose(moved.vcov("se").iloc[-1] * scale, plain.vcov("se").iloc[-1], rtol=1e-6)


def test_whole_weights_are_repeated_rows(wave):
    weighted = pg.gamlss("count ~ x + g", family=pg.PO(), data=wave, weights="w")
    repeated = pg.gamlss("count ~ x + g", family=pg.PO(), data=wave.loc[wave.index.repeat(wave.w)])
    assert_allclose(weighted.vcov("all")["vcov"], repeated.vcov(), rtol=1e-7)
    assert_allclose([weighted.sbc, weighted.noObs], [repeated.sbc, repeated.noObs])
    pd.testing.assert_series_equal(weighted.residuals(), repeated.residuals())


@pytest.mark.parametrize("size", [1e-9, 1e9])
def test_the_size_of_the_weights_leaves_the_estimates(heavy, size):
    fits = [pg.gamlss("y ~ x", "~z", family=pg.TF(), data=heavy, weights=k * (heavy.x + 0.5)) for k in (1, size)]
    assert_allclose(fits[1].vcov("coef"), fits[0].vcov("coef"), rtol=1e-4)


def test_an_offset_is_a_known_coefficient(wave):
    model = pg.gamlss("count ~ offset(log(x))", family=pg.PO(), data=wave)
    assert_allclose(np.exp(model.coef()), wave["count"].sum() / wave.x.sum())
    known = pg.gamlss("count ~ 0 + offset(log(x))", family=pg.PO(), data=wave)
    assert_allclose(known.G_deviance, -2 * stats.poisson.logpmf(wave["count"], wave.x).sum())
    assert known.df_fit == 0


def test_a_large_fit_that_starts_from_a_sample_still_fits_a_rare_level():
    rng = np.random.default_rng(5)
    g = np.concatenate([rng.integers(3, size=40_000), [3] * 4])
    data = pd.DataFrame({"y": rng.poisson(np.array([0.2, 1, 3, 500])[g]), "g": g})
    model = pg.gamlss("y ~ factor(g)", family=pg.PO(), data=data)
    assert_allclose(model.mu_fv, data.groupby("g").y.transform("mean"), rtol=1e-6)


def test_a_parameter_that_runs_to_its_limit_converges(wave):
    data = wave.assign(y=np.random.default_rng(1).random(len(wave)))  # tails lighter than any t's
    model = pg.gamlss("y ~ x", family=pg.TF(), data=data)
    assert model.converged
    assert_allclose(model.G_deviance, pg.gamlss("y ~ x", data=data).G_deviance, atol=1e-4, rtol=0)


def test_a_likelihood_without_a_maximum_is_not_converged(wave):
    with pytest.warns(pg.ConvergenceWarning, match="sigma"):
        assert not pg.gamlss("I(0 * y) ~ 1", data=wave).converged
    with pytest.warns(pg.ConvergenceWarning, match="to the last digit"):
        assert not pg.gamlss("y ~ x", data=wave[:2]).converged


@pytest.mark.parametrize(("family", "shape"), [("SN1", {"nu": 2}), ("SEP1", {"nu": 2, "tau": 1.8})])
def test_the_better_of_two_maxima_is_found(family, shape):
    x = np.random.default_rng(2).beta(6, 1, 600)  # its left skewness hides the response's right one
    y = getattr(pg, "r" + family)(x.size, mu=12 * x, **shape, rng=3)  # noqa: F841
    from_truth = pg.gamlss("y ~ x", family=family, mu_start=12 * x, nu_start=2)
    assert_allclose(pg.gamlss("y ~ x", family=family).G_deviance, from_truth.G_deviance, atol=1e-4, rtol=0)
