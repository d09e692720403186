"""The inverse Gaussian families and the Poisson mixtures, against mpmath and brute-force sums."""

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
    with mp.workdps(40):
        yield


def log_bessel(order, x):
    """log K, by quadrature around the saddle: mpmath's own fails for huge orders."""
    saddle, size = mp.asinh(order / x), mp.hypot(order, x)
    if size < 500:
        return mp.log(mp.besselk(order, x))
    peak, step = order * saddle - size, 0.4 / mp.sqrt(size)
    nodes = (saddle + k * step for k in range(-40, 41))
    return peak + mp.log(step / 2 * mp.fsum(mp.exp(order * t - x * mp.cosh(t) - peak) for t in nodes))


def sichel(y, mu, sigma, nu):
    y, mu, omega, nu = mp.mpf(y), mp.mpf(mu), 1 / mp.mpf(sigma), mp.mpf(nu)
    scale = mu * mp.exp(log_bessel(nu, omega) - log_bessel(nu + 1, omega))
    alpha = mp.sqrt(omega**2 + 2 * omega * scale)
    powers = y * mp.log(scale) + (y + nu) * mp.log(omega / alpha)
    return float(powers + log_bessel(y + nu, alpha) - log_bessel(nu, omega) - mp.loggamma(y + 1))


@pytest.mark.parametrize("nu", [-2000.5, -7.3, -0.5, 0.01, 2.5, 29.1])
@pytest.mark.parametrize(("mu", "sigma"), [(3, 1e-9), (0.01, 0.04), (40, 1e6), (2e6, 0.7)])
def test_sichel_mass_is_a_ratio_of_bessel_functions(mu, sigma, nu):
    y = [0, 1, 7, 49, 50, 3_000_000]
    want = [sichel(count, mu, sigma, nu) for count in y]
    assert_allclose(pg.dSICHEL(y, mu, sigma, nu, log=True), want, rtol=1e-12, atol=1e-12)
    if nu == -0.5:
        assert_allclose(pg.dPIG(y, mu, sigma, log=True), want, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize(
    ("mu", "sigma", "nu"), [(300, 0.3, 0.4), (300, 500, 0.9), (5, 20, 0.01), (1e5, 1e-4, 0.5), (1e5, 3, 0.99)]
)
def test_delaporte_mass_is_a_convolution(mu, sigma, nu):
    for y in (0, 3, 200, 201, 290, 99_000, 101_000):
        k = np.arange(y + 1)
        terms = stats.poisson.logpmf(y - k, mu * nu) + stats.nbinom.logpmf(
            k, 1 / sigma, 1 / (1 + mu * sigma * (1 - nu))
        )
        assert_allclose(pg.dDEL(y, mu, sigma, nu, log=True), special.logsumexp(terms), rtol=1e-10, atol=1e-9)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("PIG", (1e-6, 2)),
        ("PIG", (2100, 0.002)),
        ("SICHEL", (20, 1e5, -12.4)),
        ("SICHEL", (3, 1e5, 0.3)),
        ("SI", (1500, 1e-7, 3)),
        ("DEL", (30, 1e-8, 0.5)),
        ("DEL", (2000, 5, 0.999)),
    ],
)
def test_both_tails_are_sums_of_masses(name, values):
    counts = np.arange(9000 if name == "DEL" else 90_000)
    masses, p = getattr(pg, "d" + name)(counts, *values, log=True), getattr(pg, "p" + name)
    y = np.array([0, 1, 5, 13, 40, 1500, 2000, 2001, 2200, 4000])
    lower, upper = np.logaddexp.accumulate(masses), np.logaddexp.accumulate(masses[::-1])[::-1]
    assert_allclose(p(y, *values, log_p=True), lower[y], rtol=1e-11, atol=1e-10)
    assert_allclose(p(y, *values, log_p=True, lower_tail=False), upper[y + 1], rtol=1e-11, atol=1e-10)


@pytest.mark.parametrize(("name", "shape"), [("PIG", ()), ("SICHEL", (1.7,)), ("DEL", (0.3,))])
@pytest.mark.parametrize("mu", [3e6, 1e12, 1e30])
def test_huge_counts_have_the_quantiles_of_their_poisson_mean(name, shape, mu):
    p = np.array([1e-3, 0.5, 1 - 1e-6])
    want = 0.3 + 0.7 * stats.gamma.ppf(p, 4, scale=0.25) if name == "DEL" else pg.qGIG(p, 1, 0.5, *(shape or [-0.5]))
    assert_allclose(getattr(pg, "q" + name)(p, mu, 0.25, *shape) / mu, want, rtol=1e-9 + 300 / mu)


@pytest.mark.parametrize(("name", "shape", "share"), [("PIG", (), 1), ("SICHEL", (2.2,), 1), ("DEL", (0.5,), 0.25)])
@pytest.mark.parametrize("sigma", [1e-12, 1e-18, 1e-100])
def test_mixtures_tend_to_the_poisson(name, shape, share, sigma):
    y, family = np.array([0, 1, 4, 7, 60]), getattr(pg, name)()
    assert_allclose(family.d(y, 4, sigma, *shape, log=True), stats.poisson.logpmf(y, 4), rtol=1e-10)
    assert_allclose(family.p(y, 4, sigma, *shape, lower_tail=False), stats.poisson.sf(y, 4), rtol=1e-8)
    assert_allclose(family.dldd(y, 4, sigma, *shape), share * ((y - 4) ** 2 - y) / 2, rtol=1e-6)


def test_sichel_tends_to_the_negative_binomial():
    y = np.array([0, 2, 30, 5000])
    assert_allclose(pg.dSICHEL(y, 6, 1e30, 2.5, log=True), pg.dNBI(y, 6, 0.4, log=True), rtol=1e-11)
    assert_allclose(pg.pSICHEL(y, 6, 1e30, 2.5, log_p=True), pg.pNBI(y, 6, 0.4, log_p=True), rtol=1e-9)
    assert_allclose(pg.SICHEL().variance(6, 1e30, 2.5), 6 + 0.4 * 36)


@pytest.mark.parametrize("sigma", [1e-4, 0.3, 5, 1e5])
def test_inverse_gaussian_tails_keep_their_digits(sigma):
    for y in map(mp.mpf, [1e-6, 0.5, 1.999, 2, 2.001, 30, 1e7, 1e13]):
        z, mirror = ((y / 2 + side) / (sigma * mp.sqrt(y)) for side in (-1, 1))
        second = mp.exp(1 / mp.mpf(sigma) ** 2) * mp.ncdf(-mirror)
        for lower_tail, tail in ((True, mp.ncdf(z) + second), (False, mp.ncdf(-z) - second)):
            tails = dict(lower_tail=lower_tail, log_p=True)
            got = pg.pIG(float(y), 2, sigma, **tails), pg.pGIG(float(y), 2, sigma * 2**0.5, -0.5, **tails)
            assert_allclose(got, float(mp.log(tail)), rtol=1e-10, atol=1e-30)


@pytest.mark.parametrize("nu", [0.3, 4, 1e6])
def test_generalised_inverse_gaussian_tends_to_the_gamma(nu):
    truth = stats.gamma(nu, scale=3 / nu)
    y = truth.ppf([1e-4, 0.3, 0.9, 1 - 1e-12])
    assert_allclose(pg.dGIG(y, 3, 1e20, nu), truth.pdf(y), rtol=1e-8)
    assert_allclose(pg.pGIG(y, 3, 1e20, nu, lower_tail=False), truth.sf(y), rtol=1e-8)
    assert stats.kstest(pg.rGIG(2000, 3, 1e20, nu, rng=1), truth.cdf).pvalue > 1e-3


def test_variance_of_a_narrow_generalised_inverse_gaussian_does_not_cancel():
    assert_allclose(pg.GIG().variance(3, 1e-10, [-2, 0, 5]), 9e-20, rtol=1e-10)


@pytest.mark.parametrize(
    ("name", "values", "y"),
    [
        ("IG", (2, 0.5), [0.01, 2, 9, 900]),
        ("GIG", (2, 0.8, 0), [0.01, 2, 9, 900]),
        ("GIG", (2, 0.1, 3), [1.5, 2, 2.2]),
        ("PIG", (4, 0.5), [0, 1, 6, 70, 3000]),
        ("SICHEL", (4, 2, -3), [0, 1, 6, 70, 3000]),
        ("SICHEL", (3e6, 0.4, 1.5), [100, 2e6, 3e7]),
        ("DEL", (4, 0.8, 0.3), [0, 1, 6, 70, 3000]),
        ("DEL", (3e6, 0.8, 0.3), [2e6, 3e7]),
        ("TW", (2, 1.5, 1.4), [0, 0.01, 2, 90]),
        ("TW", (2, 0.001, 1.8), [1.8, 2, 2.1]),
    ],
)
@pytest.mark.parametrize("method", ["log_density", "cdf"])
def test_first_and_second_derivatives_match_differences(name, values, y, method):
    def parts(y, *parameters):
        f = LAWS[name].cdf(y, *parameters).odds if method == "cdf" else LAWS[name].log_density(y, *parameters)
        first = [derivative(f, x) for x in parameters]
        return f, *first, *(derivative(slope, x) for x in parameters for slope in first)

    kernel, count = Kernel(parts, 1 + len(values)), len(values)
    exact = kernel(y, *values)
    for j, unit in enumerate(np.diag(np.where(values, np.abs(values), 1))):
        f = [kernel(y, *(values + k * 1e-4 * unit))[: 1 + count] for k in (-2, -1, 1, 2)]
        got = unit[j] * exact[[1 + j, *range(1 + count * (j + 1), 1 + count * (j + 2))]]
        assert_allclose(got, (f[0] - 8 * f[1] + 8 * f[2] - f[3]) / 12e-4, rtol=2e-5, atol=1e-7)
