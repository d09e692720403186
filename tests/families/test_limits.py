"""Families at the edges of their parameters, where R's formulas lose their digits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg

Y = np.array([0.3, 2, 5, 9, 40])


@pytest.mark.parametrize("nu", [0, 1e-300, 1e-12, -1e-12])
def test_box_cox_passes_through_the_log_normal(nu):
    truth = stats.lognorm(0.3, scale=5)
    assert_allclose(pg.dBCCG(Y, 5, 0.3, nu, log=True), truth.logpdf(Y), rtol=1e-10)
    assert_allclose(pg.pBCCG(Y, 5, 0.3, nu, log_p=True), truth.logcdf(Y), rtol=1e-9)
    assert_allclose(pg.qBCCG([1e-9, 0.4], 5, 0.3, nu), truth.ppf([1e-9, 0.4]), rtol=1e-10)
    ratio = np.log(Y / 5)
    assert_allclose(pg.BCCG().dldv(Y, 5, 0.3, nu), ratio - ratio**3 / (2 * 0.3**2), atol=1e-8)


@pytest.mark.parametrize("df", [1e13, 1e25, 1e200])
def test_t_with_huge_degrees_of_freedom_is_normal(df):
    z = np.array([-20, -2, 0.1, 3])
    assert_allclose(pg.dTF(z, nu=df, log=True), stats.norm.logpdf(z), rtol=1e-10)
    assert_allclose(pg.pTF(z, nu=df, log_p=True), stats.norm.logcdf(z), rtol=1e-9)
    assert_allclose(pg.qTF([1e-20, 0.7], nu=df), stats.norm.ppf([1e-20, 0.7]), rtol=1e-10)


@pytest.mark.parametrize("sigma", [1e-12, 1e-18, 1e-100])
def test_negative_binomial_tends_to_the_poisson(sigma):
    y = np.array([0, 1, 4, 7, 60])
    assert_allclose(pg.dNBI(y, 4, sigma, log=True), stats.poisson.logpmf(y, 4), rtol=1e-10)
    assert_allclose(pg.pNBI(y, 4, sigma, lower_tail=False), stats.poisson.sf(y, 4), rtol=1e-8)
    assert_allclose(pg.NBI().dldd(y, 4, sigma), ((y - 4) ** 2 - y) / 2, rtol=1e-6)


def test_counts_in_the_millions():
    y = np.array([2_990_000, 3_000_000, 3_004_000])
    assert_allclose(pg.pPO(y, 3e6), stats.poisson.cdf(y, 3e6), rtol=1e-9)
    assert_allclose(pg.pBI(y, 10**7, 0.3), stats.binom.cdf(y, 10**7, 0.3), rtol=1e-9)
    assert_allclose(pg.dBI(y, 10**7, 0.3), stats.binom.pmf(y, 10**7, 0.3), rtol=1e-8)
    assert_allclose(pg.pNBI(y, 3e6, 1e-6), stats.nbinom.cdf(y, 1e6, 0.25), rtol=1e-9)
    assert_allclose(pg.qPO([0.001, 0.9], 3e6), stats.poisson.ppf([0.001, 0.9], 3e6), rtol=0)


@pytest.mark.parametrize("sigma", [1e-7, 1e-4, 30])
def test_gamma_with_an_extreme_coefficient_of_variation(sigma):
    truth = stats.gamma(sigma**-2, scale=sigma**2)
    y = truth.ppf([0.6, 0.9, 0.9999])
    assert_allclose(pg.pGA(y, 1, sigma), truth.cdf(y), rtol=1e-7)
    assert_allclose(pg.qGA([0.6, 0.9, 0.9999], 1, sigma), y, rtol=1e-9)


def test_binomial_with_a_certain_outcome():
    assert pg.dBI([0, 1, 3], 3, [[0], [1]]).tolist() == [[1, 0, 0], [0, 0, 1]]
    assert pg.qBI(0.5, 3, [0, 1]).tolist() == [0, 3]
    assert pg.dBI(0, 0, 0.3) == 1


def test_box_cox_moments_are_infinite_where_the_tail_is_heavy():
    assert pg.BCCG().mean(5, 0.2, [-0.5, -1]).tolist() == [np.inf, np.inf]
    assert pg.BCT().variance(5, 0.2, 0.5, 4) == np.inf
    assert_allclose(pg.BCT().variance(5, 1e-6, 1, 5), 25e-12 * 5 / 3, rtol=1e-5)


def test_a_link_reaches_the_ends_of_its_interval_only_at_infinity():
    inverse = pg.make_link_gamlss("logit").linkinv
    assert inverse([-np.inf, np.inf]).tolist() == [0, 1]
    assert 0 < inverse(-1e4) < inverse(1e4) < 1
    assert pg.qLOGITNO([0, 1]).tolist() == [0, 1]
