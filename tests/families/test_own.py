"""Users' families and links, against the built-in ones and SciPy."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pygamlss as pg

LINKS = {"mu": "identity", "sigma": "log"}


def logistic(y, mu, sigma):
    z = np.abs(y - mu) / sigma
    return -z - 2 * np.log1p(np.exp(-z)) - np.log(sigma)


def logistic_cdf(y, mu, sigma):
    return special.expit((y - mu) / sigma)


@pytest.mark.parametrize(("shift", "unit"), [(0, 1), (0, 1e-8), (1e6, 1), (0, 1e8)])
@pytest.mark.parametrize("scores", [None, {"mu": lambda y, mu, sigma: np.tanh((y - mu) / sigma / 2) / sigma}])
def test_a_numpy_family_fits_as_the_compiled_one_in_any_unit(wave, shift, unit, scores):
    data = wave.assign(y=shift + unit * wave.y)
    family = pg.make_family("Logistic", logistic, LINKS, cdf=logistic_cdf, scores=scores)
    own, built = (
        pg.gamlss("y ~ pb(x, lambda = unit^-2) + g", "~x", family=each, data=data) for each in (family, pg.LO)
    )
    assert_allclose(own.G_deviance, built.G_deviance, atol=1e-4, rtol=0)
    assert_allclose(own.residuals(), built.residuals(), atol=1e-5)
    assert_allclose(own.vcov("se")[2:], built.vcov("se")[2:], rtol=1e-4)
    assert_allclose(own.prodist().ppf(0.9), built.prodist().ppf(0.9), atol=1e-5 * unit)


def test_a_numerical_score_is_right_in_a_row_that_hardly_depends_on_the_parameter():
    y = np.append(np.linspace(-1, 3, 20), [1e-9, -1e-7, 1e-5])  # at y = mu the skewness has no effect
    assert_allclose(pg.scipy_family(stats.skewnorm).dldv(y, 0, 1, 3), pg.SN1().dldv(y, 0, 1, 3), atol=1e-6)


def test_a_users_family_has_moments_and_can_be_truncated_and_pickled(wave):
    family = pg.make_family("Logistic", logistic, LINKS, cdf=logistic_cdf)
    assert_allclose([family.mean(2, 3), family.variance(2, 3)], [2, 3 * np.pi**2], rtol=1e-6)
    own, built = (
        pg.gamlss("y ~ x + z", family=pg.trun([-1, 2], x, "both"), data=wave, subset="y > -1 & y < 2")
        for x in (family, "LO")
    )
    assert_allclose(pickle.loads(pickle.dumps(own)).vcov("se"), built.vcov("se"), rtol=1e-4)


def test_without_a_cdf_the_fit_works_and_residuals_say_what_is_missing(wave):
    family = pg.make_family(
        "Poisson", lambda y, mu: y * np.log(mu) - mu - special.gammaln(y + 1), {"mu": "log"}, "counts"
    )
    model = pg.gamlss("count ~ x + z", family=family, data=wave)
    assert_allclose(model.coef(), model.update(family="PO").coef(), rtol=1e-6)
    with pytest.raises(TypeError, match="has no cdf"):
        model.residuals()


@pytest.mark.parametrize(
    ("truth", "fixed", "want"),
    [
        (stats.gumbel_r(3, 2), {}, lambda loc, scale: (loc, scale)),
        (stats.skewnorm(3, 50, 4), {}, lambda a, loc, scale: (loc, scale, a)),
        (stats.fisk(4, scale=900), {"floc": 0}, lambda c, loc, scale: (scale, c)),
        (stats.beta(2, 5), {"floc": 0, "fscale": 1}, lambda a, b, loc, scale: (a, b)),
    ],
)
def test_a_scipy_family_finds_scipys_own_estimates(truth, fixed, want):
    y = truth.rvs(600, random_state=1)
    model = pg.gamlss("y ~ 1", family=pg.scipy_family(truth.dist))
    assert_allclose(model.predictAll().iloc[0], want(*truth.dist.fit(y, **fixed)), rtol=1e-3)
    assert stats.kstest(model.residuals(), "norm").pvalue > 0.05


def test_a_scipy_family_with_other_parameters(wave):
    family = pg.scipy_family(
        stats.nbinom, lambda mu, sigma: {"n": 1 / sigma, "p": 1 / (1 + mu * sigma)}, {"mu": "log", "sigma": "log"}
    )
    own, built = (pg.gamlss("count ~ x", family=each, data=wave) for each in (family, "NBI"))
    assert_allclose(own.vcov("coef"), built.vcov("coef"), rtol=1e-4)
    assert own.prodist().ppf(0.9).equals(built.prodist().ppf(0.9))


@pytest.mark.parametrize("slope", [None, np.exp])
def test_a_users_link(wave, slope):
    own, built = (
        pg.gamlss("count ~ pb(x)", family=pg.PO(link), data=wave)
        for link in (pg.own_link(np.log, np.exp, slope), "log")
    )
    assert_allclose(own.predict(type="response", se_fit=True), built.predict(type="response", se_fit=True), rtol=1e-5)
    assert pickle.loads(pickle.dumps(own.family)) == own.family


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: pg.make_family("F", logistic, {"loc": "identity"}), ValueError, "first of mu, sigma"),
        (lambda: pg.make_family("F", logistic, LINKS, "reals"), ValueError, "support must be"),
        (lambda: pg.make_family("F", lambda *x: logistic(*x).sum(), LINKS), ValueError, "a value for each"),
        (lambda: pg.make_family("F", lambda *x: 1 / 0, LINKS), ZeroDivisionError, "division"),
        (lambda: pg.scipy_family(stats.norm(0, 1)), TypeError, "without parameters"),
        (lambda: pg.scipy_family(stats.genextreme), ValueError, "depends on its parameters"),
        (lambda: pg.NO(pg.own_link(np.exp, np.exp)), ValueError, "does not undo"),
    ],
)
def test_a_faulty_definition_is_explained(wave, make, error, words):
    with pytest.raises(error, match=words):
        pg.gamlss("y ~ x", family=make(), data=wave)
