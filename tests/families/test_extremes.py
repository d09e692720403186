"""Parameters and counts at which the plain formulas cancel, and the borders between methods, against mpmath."""

from itertools import product

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pygamlss as pg


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(80):
        yield


def exact(function, rows):
    return np.array([float(function(*map(mp.mpf, row))) for row in rows])


def nbi_log_mass(y, mu, sigma):
    size = 1 / sigma
    ways = mp.loggamma(y + size) - mp.loggamma(size) - mp.loggamma(y + 1)
    return ways + y * mp.log(mu * sigma) - (y + size) * mp.log1p(mu * sigma)


def nbi_upper(y, mu, sigma):
    return 1 - mp.fsum(mp.exp(nbi_log_mass(k, mu, sigma)) for k in range(int(y) + 1))


def student_log_upper(t, df):
    return mp.log(mp.betainc(df / 2, 0.5, 0, df / (df + t * t), regularized=True) / 2)


def test_a_negative_binomial_of_tiny_size_keeps_its_upper_tail():
    rows = list(product((0, 3, 70), (0.5, 40), (30, 60, 1e4, 1e9, 1e17)))
    assert_allclose(pg.pNBI(*np.transpose(rows), lower_tail=False), exact(nbi_upper, rows), rtol=1e-13)
    want = exact(nbi_upper, [(2, 1e-17, 1e17)])
    assert_allclose(pg.pNBII(2, mu=1e-17, sigma=1, lower_tail=False), want, rtol=1e-13)
    assert_allclose(pg.pNBF(2, mu=1e-17, sigma=1, nu=1, lower_tail=False), want, rtol=1e-13)


def test_its_quantiles_invert_that_tail():
    y, sigma = np.array([[0], [1], [7], [1000], [1e6]]), np.array([1e8, 1e12, 1e17])
    upper = pg.pNBI(y, 2, sigma, lower_tail=False, log_p=True)
    assert_array_equal(pg.qNBI(upper, 2, sigma, lower_tail=False, log_p=True), y + 0 * sigma)


def test_a_beta_with_a_tiny_shape_keeps_both_tails():
    rows = list(product((1e-9, 0.01, 0.45, 0.9), (1e-17, 1e-6, 0.019), (1e-12, 0.3, 8.5, 200)))
    want = exact(lambda y, a, b: mp.log(mp.betainc(b, a, 0, 1 - y, regularized=True)), rows)
    assert_allclose(pg.pBEo(*np.transpose(rows), lower_tail=False, log_p=True), want, rtol=1e-13)


def test_the_score_of_a_count_truncated_at_tiny_size_is_right():
    def log_mass(sigma):
        return nbi_log_mass(9, 2, sigma) - mp.log(nbi_upper(3, 2, sigma))

    for sigma in (60, 1e6, 1e15):
        want = mp.diff(log_mass, mp.mpf(sigma), h=sigma * 1e-20)
        assert_allclose(pg.trun(3, "NBI").dldd(9, 2, sigma), float(want), rtol=1e-10)


@pytest.mark.parametrize("mu", [3e9, 1e13, 1e18, 1e25])
def test_poisson_probabilities_keep_their_digits_at_huge_counts(mu):
    rows = [(np.round(mu + z * np.sqrt(mu)), mu, 0.3 / mu) for z in (-6.3, -0.7, 0.01, 2.9)]
    y, _, sigma = np.transpose(rows)
    want = exact(lambda y, mu, _: y * mp.log(mu) - mu - mp.loggamma(y + 1), rows)
    assert_allclose(pg.dPO(y, mu, log=True), want, rtol=1e-14)
    assert_allclose(pg.dNBI(y, mu, sigma, log=True), exact(nbi_log_mass, rows), rtol=1e-14)


def double_log_masses(sigma, columns):
    """Each row of `columns` has the counts and means of one outcome."""

    def term(k, mean):
        own = k * mp.log(k) - k if k else 0
        return own - mp.loggamma(k + 1) + (k * mp.log(mean) - mean - own) / sigma

    terms = [mp.fsum(term(k, mean) for k, mean in row) for row in columns]
    shifted = [x - max(terms) for x in terms]
    return [float(x - mp.log(mp.fsum(map(mp.exp, shifted)))) for x in shifted]


@pytest.mark.parametrize("sigma", [0.05, 1e-3, 1e-8, 1e-15, 1e-40])
def test_double_distributions_keep_their_digits_as_sigma_falls(sigma):
    for mu in (0.2, 3.3, 5, 7.8):
        want = double_log_masses(sigma, [[(k, mp.mpf(mu))] for k in range(25)])
        assert_allclose(pg.dDPO(np.arange(25), mu, sigma, log=True), want, rtol=1e-12, atol=1e-14)
        p = mp.mpf(mu / 10)
        want = double_log_masses(sigma, [[(k, 12 * p), (12 - k, 12 * (1 - p))] for k in range(13)])
        assert_allclose(pg.dDBI(np.arange(13), mu / 10, sigma, 12, log=True), want, rtol=1e-12, atol=1e-14)


def test_short_sums_of_counts_join_the_general_method():
    y = np.arange(75)
    for ours, mass in (
        (lambda **k: pg.pPO(y, 33, **k), lambda k: mp.exp(-33) * mp.mpf(33) ** k / mp.factorial(k)),
        (lambda **k: pg.pNBI(y, 9, 0.375, **k), lambda k: mp.exp(nbi_log_mass(k, 9, mp.mpf(0.375)))),
        (lambda **k: pg.pBI(y, 80, 0.5, **k), lambda k: mp.binomial(80, k) / 2**80),
    ):
        lower = np.cumsum([mass(k) for k in range(y.size)])
        assert_allclose(ours(), lower.astype(float), rtol=1e-13)
        assert_allclose(ours(lower_tail=False), (1 - lower).astype(float), rtol=1e-13)


def test_the_normal_is_right_to_a_few_ulps_between_and_at_the_joins_of_its_table():
    z = np.append(np.arange(1, 273, 5) / 16, np.geomspace(1e-3, 17, 80))
    log_upper = exact(lambda z: mp.log(mp.ncdf(-z)), z[:, None])
    assert_allclose(pg.pNO(-z, log_p=True), log_upper, rtol=1e-15)
    assert_allclose(pg.qNO(log_upper, log_p=True), -z, rtol=1e-15, atol=1e-15)


def test_the_tail_of_t_and_its_slope_in_df_are_right():
    rows = list(product((2.5, 5, 9.9, 10.1, 35), (0.4, 1.9, 7, 16.5, 18, 300)))
    t, df = np.transpose(rows)
    assert_allclose(pg.pTF(-t, nu=df, log_p=True), exact(student_log_upper, rows), rtol=1e-14)
    want = exact(lambda t, df: mp.diff(lambda x: student_log_upper(t, x), df, h=1e-20), rows)
    kept = pg.TF().dldv(40, 0, 1, df) - pg.trun(t, "TF", varying=True).dldv(40, 0, 1, df)
    assert_allclose(kept, want, rtol=1e-10)
