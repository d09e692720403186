"""Counts in their far tails, at their limits and in the millions, against mpmath and plain sums."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pygamlss as pg
from pygamlss.families import LAWS
from pygamlss.families._algebra import Kernel, derivative


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(80):
        yield


def log_upper(name, *arguments):
    return getattr(pg, "p" + name)(*arguments, lower_tail=False, log_p=True)


def log_beta(a, b):
    return mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)


@pytest.mark.parametrize(
    ("name", "parameters", "last"),
    [
        ("BB", (0.3, 0.2, 50_000), 50_000),
        ("BB", (0.02, 40, 30_000), 30_000),
        ("BB", (0.6, 1e-6, 50_000), 50_000),
        ("BNB", (3000, 0.5, 0.01), 50_000),
        ("BNB", (1e-4, 2, 3), 5000),
        ("LG", (0.9999,), 50_000),
        ("ZIPF", (1e-7,), 5000),
        ("ZIPF", (40,), 5000),
        ("GPO", (2000, 0.05), 50_000),
        ("GPO", (20_000, 1e-6), 50_000),
        ("DPO", (20_000, 30), 50_000),
        ("DPO", (2, 900), 50_000),
        ("DPO", (3.4, 1e-3), 100),
        ("DBI", (0.9, 5, 50_000), 50_000),
        ("DBI", (0.2, 1e5, 30_000), 30_000),
        ("WARING", (1e9, 0.3), 5000),
        ("DBURR12", (500, 7, 0.1), 5000),
    ],
)
def test_both_tails_are_sums_of_the_probabilities(name, parameters, last):
    log_mass = getattr(pg, "d" + name)(np.arange(last + 1), *parameters, log=True)
    y = np.unique(np.r_[np.geomspace(1, last - 1, 25), np.linspace(1, last - 1, 25)].astype(int))
    lower = [special.logsumexp(log_mass[: k + 1]) for k in y]
    upper = [special.logsumexp(np.r_[log_mass[k + 1 :], log_upper(name, last, *parameters)]) for k in y]
    assert_allclose(getattr(pg, "p" + name)(y, *parameters, log_p=True), lower, rtol=1e-11, atol=1e-11)
    assert_allclose(log_upper(name, y, *parameters), upper, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("y", [0, 7, 10**6, 10**15])
@pytest.mark.parametrize("sigma", [1e-14, 0.3, 1e5])
def test_beta_negative_binomial_keeps_its_digits(y, sigma):
    k, a, b = mp.mpf(4), 5 / mp.mpf(sigma), 1 + 1 / mp.mpf(sigma)
    want = log_beta(a + y, b + k) - log_beta(a, b) - log_beta(y + 1, k) - mp.log(y + k)
    assert_allclose(pg.dBNB(y, 20, sigma, 0.25, log=True), float(want), rtol=1e-12, atol=1e-13)
    a = 20 / mp.mpf(sigma)
    want = float(log_beta(a + y + 1, b) - log_beta(a, b))
    assert_allclose([log_upper("BNB", y, 20, sigma, 1), log_upper("WARING", y, 20, sigma)], want, rtol=1e-11)


def test_beta_binomial_with_a_billion_trials_can_be_uniform():
    y = np.array([0, 12_345, 6e8, 1e9 - 1])
    assert_allclose(pg.dBB(y, 0.5, 0.5, 1e9), 1 / (1e9 + 1), rtol=1e-12)
    assert_allclose(pg.pBB(y, 0.5, 0.5, 1e9), (y + 1) / (1e9 + 1), rtol=1e-11)


@pytest.mark.parametrize("mu", [1e-9, 0.5, 3, 60])
@pytest.mark.parametrize("y", [1, 8, 1000, 10**40])
def test_zipf_tail_is_hurwitz_zeta(mu, y):
    with mp.workdps(300):
        want = mp.log(mp.zeta(1 + mp.mpf(mu), y + 1) / mp.zeta(1 + mp.mpf(mu)))
    assert_allclose(log_upper("ZIPF", float(y), mu), float(want), rtol=1e-12)


def test_logarithmic_tail_where_it_underflows():
    mu, y = 1 - 2.0**-30, 2**40
    rate = -mp.log(mu)  # the sum is its midpoint integral to 18 digits
    assert_allclose(log_upper("LG", y, mu), float(mp.log(mp.e1(rate * (y + 0.5)) / -mp.log(1 - mu))), rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "parameters", "limit"),
    [
        ("BB", (0.3, 1e-40, 60), stats.binom(60, 0.3)),
        ("BNB", (4, 1e-40, 0.5), stats.nbinom(2, 1 / 3)),
        ("WARING", (4, 1e-40), stats.nbinom(1, 0.2)),
        ("GPO", (4, 1e-40), stats.poisson(4)),
        ("NBII", (4, 1e-40), stats.poisson(4)),
        ("DPO", (4, 1), stats.poisson(4)),
        ("DBI", (0.3, 1, 60), stats.binom(60, 0.3)),
    ],
)
def test_each_family_reaches_its_simpler_relative(name, parameters, limit):
    y = np.array([0, 1, 5, 20, 55])
    assert_allclose(getattr(pg, "d" + name)(y, *parameters), limit.pmf(y), rtol=1e-11)
    assert_allclose(np.exp(log_upper(name, y, *parameters)), limit.sf(y), rtol=1e-10)


def test_double_families_with_means_in_the_billions():
    y = 3e9 + np.array([-2e5, 0, 1e5])
    assert_allclose(pg.pDPO(y, 3e9, 1), stats.poisson.cdf(y, 3e9), rtol=1e-8)
    assert_allclose(pg.dDPO(y, 3e9, 1), pg.dPO(y, 3e9), rtol=1e-8)
    assert_allclose(pg.pDBI(y, 0.3, 1, 1e10), pg.pBI(y, bd=1e10, mu=0.3), rtol=1e-8)  # an older SciPy has 7 digits
    assert_allclose([pg.DPO().mean(3e9, 4), pg.DPO().variance(3e9, 4)], [3e9, 1.2e10], rtol=1e-8)


def test_negative_binomial_keeps_its_digits_at_huge_counts():
    assert_allclose(pg.dNBI(1e13, 3e12, 1), pg.dGEOM(1e13, 3e12), rtol=1e-12)


@pytest.mark.parametrize("name", ["BB", "DBI"])
def test_no_trials_give_no_successes(name):
    assert_allclose(getattr(pg, "d" + name)(0, 0.3, 2, 0), 1)
    assert getattr(pg, "q" + name)(0.5, 0.3, 2, 0) == 0
    assert getattr(pg, name)().variance(0.3, 2, 0) == 0


@pytest.mark.parametrize(
    ("name", "y", "parameters"),
    [
        ("BB", 3, (0.3, 0.2, 12)),
        ("BB", 4000, (0.3, 0.2, 9000)),
        ("BNB", 2, (4, 0.3, 0.5)),
        ("BNB", 5000, (4, 0.3, 0.5)),
        ("BNB", 1, (1e-3, 2, 3)),
        ("LG", 300, (0.9,)),
        ("ZIPF", 3, (0.7,)),
        ("GPO", 900, (300, 0.02)),
        ("DPO", 4, (4, 2)),
        ("DPO", 5200, (5000, 9)),
        ("DBI", 380, (0.4, 3, 1000)),
        ("WARING", 0, (3, 0.5)),
        ("DBURR12", 0, (3, 2, 0.5)),
    ],
)
@pytest.mark.parametrize("method", ["cdf", "log_density"])
def test_two_derivatives_match_differences(name, y, parameters, method):
    law, values = LAWS[name], np.array(parameters, float)
    count = len(law.parameters)

    def outputs(y, *arguments):
        f = law.cdf(y, *arguments).odds if method == "cdf" else law.log_density(y, *arguments)
        first = [derivative(f, x) for x in arguments[:count]]
        return f, *first, *(derivative(g, x) for g in first for x in arguments[:count])

    kernel = Kernel(outputs, 1 + len(values))
    got = kernel(y, *values)
    for j, step in enumerate(np.diag(1e-6 * values)[:count]):
        want = (kernel(y, *(values + step)) - kernel(y, *(values - step)))[: 1 + count] / (2 * step[j])
        assert_allclose([got[1 + j], *got[1 + count + j :: count]], want, rtol=1e-5, atol=1e-8)


def test_moments_are_infinite_where_the_tail_is_heavy():
    assert pg.ZIPF().mean(1) == pg.ZIPF().variance(2) == np.inf
    assert pg.BNB().variance(3, 1, 2) == pg.WARING().variance(3, 1.5) == pg.YULE().variance(1) == np.inf
    assert pg.DBURR12().mean(3, 2, 0.5) == pg.DBURR12().variance(3, 2, 1) == np.inf
    assert pg.YULE().mean(7) == 7


@pytest.mark.parametrize(("mu", "nu"), [(0.2, 2.01), (40, 2.3), (3e6, 5)])
def test_discrete_burr_moments_include_the_whole_tail(mu, nu):
    first, second = (mp.mpf(mu) ** nu * mp.zeta(nu - k, mu + mp.mpf(1)) for k in (0, 1))  # when sigma is 1
    assert_allclose(pg.DBURR12().mean(mu, 1, nu), float(first), rtol=1e-10)
    assert_allclose(pg.DBURR12().variance(mu, 1, nu), float(2 * second - (2 * mu + 1) * first - first**2), rtol=1e-10)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("DBURR12", (3.8, 300, 20)),
        ("DBURR12", (900, 200, 0.1)),
        ("DBURR12", (5000, 6, 1e6)),
        ("DPO", (0.01, 0.1)),
        ("DBI", (0.2, 70, 900)),
        ("LG", (1e-12,)),
        ("ZIPF", (70,)),
    ],
)
def test_moments_are_sums_of_the_probabilities(name, parameters):
    family, y = getattr(pg, name)(), np.arange(20_000)
    mass = family.d(y, *parameters)
    centred = y - np.argmax(mass)
    assert_allclose(family.mean(*parameters), mass @ y, rtol=1e-10)
    assert_allclose(family.variance(*parameters), mass @ centred**2 - (mass @ centred) ** 2, rtol=1e-9)


def test_multinomial_keeps_a_rare_level():
    assert_allclose(pg.pMN4(3, 1e30, 1, 1, lower_tail=False), 1e-30)
    assert pg.qMN4([0, 1e-40, 0.5, 1], 1e-30, 1, 1e30).tolist() == [1, 2, 3, 4]
    assert pg.dMN3([0, 1.5, 4]).tolist() == [0, 0, 0]
