"""Tweedie's distribution, against R's tweedie package and brute-force sums."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pygamlss as pg

# dtweedie_series(y, power, mu = 2, phi) of R's tweedie package; y varies fastest, then phi.
R_DENSITIES = [
    0.000996406259117,
    3.83591620237e-05,
    0.267005225364,
    0.0323143177775,
    1.81967559303e-66,
    0.501006827981,
    7.81795055465e-12,
    0.0104271333809,
    0.0775780401156,
    1.16317871912e-08,
    8.04326462893e-05,
    0.0073652653624,
    0.315054049098,
    0.0503572462016,
    9.02745398849e-36,
    0.38953208525,
    0.170978258645,
    0.133909404165,
    0.0576600104078,
    7.09224981608e-06,
    3.05133562122e-16,
    0.0027882141789,
    0.361720020362,
    0.0622020629261,
    4.75891697503e-21,
    0.0280833555181,
    1.24370577492,
    0.167659354419,
    0.0442138870437,
    0.000100381729212,
]


def test_density_is_that_of_rs_tweedie_package():
    nu, sigma, y = np.meshgrid([1.1, 1.5, 1.9], [0.3, 3], [0, 0.05, 1, 4, 30], indexing="ij")
    assert_allclose(pg.dTW(y, 2, sigma, nu).ravel(), R_DENSITIES, rtol=1e-10)


@pytest.mark.parametrize(
    ("mu", "sigma", "nu"), [(2, 1, 1.5), (5, 1, 1.001), (3, 0.4, 1.999), (4000, 0.01, 1.3), (1e-3, 50, 1.7)]
)
def test_density_and_tails_are_sums_over_the_number_of_jumps(mu, sigma, nu):
    j = np.arange(1, 100_000)[:, None]
    rate, scale = mu ** (2 - nu) / (sigma * (2 - nu)), sigma * (nu - 1) * mu ** (nu - 1)
    weights, total = stats.poisson.logpmf(j, rate), stats.gamma(j * (2 - nu) / (nu - 1), scale=scale)
    y = np.abs(mu + np.sqrt(sigma * mu**nu) * np.array([-6, -0.5, 0, 2, 25]))
    assert_allclose(pg.dTW(y, mu, sigma, nu, log=True), special.logsumexp(weights + total.logpdf(y), 0), atol=1e-8)
    assert_allclose(pg.pTW(y, mu, sigma, nu), np.exp(-rate) + np.sum(np.exp(weights) * total.cdf(y), 0), rtol=1e-8)
    assert_allclose(pg.pTW(y, mu, sigma, nu, lower_tail=False), np.sum(np.exp(weights) * total.sf(y), 0), rtol=1e-8)


def test_power_near_two_gives_the_gamma():
    y, truth = np.array([0.01, 1, 3, 40]), stats.gamma(1 / 0.4, scale=3 * 0.4)
    assert_allclose(pg.dTW(y, 3, 0.4, 2 - 1e-11, log=True), truth.logpdf(y), rtol=1e-8)
    assert_allclose(pg.pTW(y, 3, 0.4, 2 - 1e-11, log_p=True), np.log1p(-truth.sf(y)), rtol=1e-7)


def test_tiny_dispersion_gives_the_normal():
    z = np.array([-4, 0, 1.5])
    assert_allclose(pg.dTW(1 + z * 2.0**-40, 1, 2.0**-80, 1.4), stats.norm.pdf(z) * 2.0**40, rtol=1e-9)
    assert_allclose(pg.pTW(1 + z * 2.0**-40, 1, 2.0**-80, 1.4), stats.norm.cdf(z), rtol=1e-9)
    assert_allclose(pg.TW().dldd(1 + z * 2.0**-40, 1, 2.0**-80, 1.4) * 2.0**-80, (z**2 - 1) / 2, rtol=1e-9)


def test_cdf_is_continuous_where_the_saddlepoint_formula_takes_over():
    y = 1 + np.array([-30, -3.1, -1, 0, 3.3, 30]) * 1e-9**0.5
    summed, smooth = (pg.pTW(y, 1, y**0.7 * 1e-9 * (1 + side * 1e-12), 1.3, log_p=True) for side in (1, -1))
    assert_allclose(summed, smooth, rtol=1e-7)


def test_zero_is_an_atom():
    mass = np.exp(-(2**0.5) / 1.5)
    assert_allclose([pg.dTW(0, 2, 3, 1.5), pg.pTW(0, 2, 3, 1.5)], mass)
    assert pg.qTW(mass * 0.999, 2, 3, 1.5) == 0 < pg.qTW(mass * 1.001, 2, 3, 1.5)
