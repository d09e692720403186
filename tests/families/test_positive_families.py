"""Hard cases of the families on the positive numbers and on the unit interval."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg
from pygamlss.families import LAWS
from pygamlss.families._algebra import Kernel, derivative
from pygamlss.families._sample import Sample

Y = np.array([1e-3, 0.3, 4, 5, 9, 4000])


def gg_log_density(y, sigma, nu):
    shape, t = 1 / (sigma * nu) ** 2, nu * mp.log(y)
    return shape * (mp.log(shape) + t - mp.exp(t)) - mp.loggamma(shape) + mp.log(abs(nu) / y)


def gg_odds(y, sigma, nu):
    shape = 1 / (sigma * nu) ** 2
    upper = mp.gammainc(shape, shape * y**nu, regularized=True)
    return mp.sign(nu) * mp.log((1 - upper) / upper)


def with_two_derivatives_in_nu(formula, *values):
    def outputs(*values):
        f, nu = formula(*values), values[-1]
        return f, derivative(f, nu), derivative(derivative(f, nu), nu)

    return Kernel(outputs, len(values))(*values)


@pytest.mark.parametrize("nu", [0, 1e-300, 1e-14, -1e-14])
def test_generalised_gamma_passes_through_the_log_normal(nu):
    truth = stats.lognorm(0.3, scale=5)
    assert_allclose(pg.dGG(Y, 5, 0.3, nu, log=True), truth.logpdf(Y), rtol=1e-11)
    assert_allclose(pg.pGG(Y, 5, 0.3, nu, log_p=True), truth.logcdf(Y), rtol=1e-10)
    assert_allclose(pg.qGG([1e-90, 0.4], 5, 0.3, nu), truth.ppf([1e-90, 0.4]), rtol=1e-11)
    assert_allclose([pg.GG().mean(5, 0.3, nu), pg.GG().variance(5, 0.3, nu)], truth.stats(), rtol=1e-11)
    assert_allclose(pg.GG().dldv(Y, 5, 0.3, nu), -(np.log(Y / 5) ** 3) / (6 * 0.3**2), atol=1e-10, rtol=1e-10)
    assert_allclose(pg.GG().d2ldv2(5, 5, 0.3, nu), -5 / 12 * 0.3**2)
    assert stats.kstest(pg.rGG(2000, 5, 0.3, nu, rng=1), truth.cdf).pvalue > 1e-3


@pytest.mark.parametrize("nu", [-0.0599, 0.04, 0.0601, -2])
@pytest.mark.parametrize("y", [0.014, 0.016, 1, 1.5, 60])
def test_generalised_gamma_is_smooth_on_both_sides_of_each_change_of_method(y, nu):
    law = LAWS["GG"]
    for formula, truth in ((law.log_density, gg_log_density), (lambda *x: law.cdf(*x).odds, gg_odds)):
        with mp.workdps(120):
            f = [truth(mp.mpf(y), mp.mpf(0.5), mp.mpf(nu) + k * mp.mpf(1e-12)) for k in (-1, 0, 1)]
            want = np.array([f[1], (f[2] - f[0]) / 2e-12, (f[0] - 2 * f[1] + f[2]) / 1e-24], float)
        got = with_two_derivatives_in_nu(formula, y, 1, 0.5, nu)
        assert_allclose(got[0], want[0], rtol=1e-11, atol=1e-12)
        assert_allclose(got[1], want[1], rtol=1e-8, atol=1e-8)
        assert_allclose(got[2], want[2], rtol=1e-7, atol=1e-5)  # terms of the size of shape^2 cancel in it
    lower = y < 1
    assert_allclose(pg.qGG(pg.pGG(y, 1, 0.5, nu, lower, True), 1, 0.5, nu, lower, True), y, rtol=1e-11)


@pytest.mark.parametrize(
    ("name", "values", "mean_exists"),
    [
        ("GG", (1, 1, -1), False),
        ("GG", (1, 1, -0.5), True),
        ("IGAMMA", (1, 1), False),
        ("IGAMMA", (1, 0.8), True),
        ("GB2", (1, 2, 3, 0.5), False),
        ("GB2", (1, 2, 3, 1), True),
        ("GP", (1, 0.5), False),
        ("PARETO", (1,), False),
        ("PARETO1", (2,), True),
        ("PARETO1o", (3, 1.5), True),
        ("PARETO2", (1, 0.5), True),
        ("LNO", (1, 0.1, -0.5), False),
    ],
)
def test_a_heavy_tail_has_infinite_moments(name, values, mean_exists):
    family = getattr(pg, name)()
    assert (family.mean(*values) < np.inf) if mean_exists else (family.mean(*values) == np.inf)
    assert family.variance(*values) == np.inf


@pytest.mark.parametrize("h", [1e-12, 1e-5, 0.0149, 0.0299, 0.0301, 4])
def test_weibull_moments_keep_their_digits_as_the_shape_grows(h):
    with mp.workdps(60):
        first, second = mp.gamma(1 + mp.mpf(h)), mp.gamma(1 + 2 * mp.mpf(h))
        shift, variance = float((first - 1) / h), float(second - first**2)
    assert_allclose(pg.WEI().variance(1, 1 / h), variance, rtol=1e-10)
    assert_allclose([pg.RGE().mean(0, 1, h), pg.RGE().variance(0, 1, h)], [shift, variance / h**2], rtol=1e-10)


def test_weibull_relatives_work_where_their_scale_would_overflow():
    assert_allclose(pg.pWEI2(Y, 1e-5, 0.01, lower_tail=False, log_p=True), -1e-5 * Y**0.01, rtol=1e-12)
    assert np.isfinite(pg.dWEI3(Y, 1, 0.004, log=True)).all()


def test_weibull_weight_is_the_variance_of_the_score():
    y = pg.qWEI2((np.arange(200_000) + 0.5) / 200_000, 6, 0.7)
    assert_allclose(-pg.WEI2().d2ldd2(1, 6, 0.7), np.mean(pg.WEI2().dldd(y, 6, 0.7) ** 2), rtol=1e-3)


def test_reverse_extreme_value_tends_to_the_gumbel_and_has_no_mass_below_its_bound():
    z = np.array([-300, -2, 0, 4])
    assert_allclose(pg.dRGE(z, 0, 1, 1e-18, log=True), stats.gumbel_l.logpdf(z), rtol=1e-12)
    assert_allclose(pg.qRGE([1e-9, 0.6], 0, 1, 1e-18), stats.gumbel_l.ppf([1e-9, 0.6]), rtol=1e-12)
    assert pg.dRGE([-3, -2], 0, 1, 0.5).tolist() == pg.pRGE([-3, -2], 0, 1, 0.5).tolist() == [0, 0]


def test_reverse_extreme_value_starts_with_every_row_in_its_support():
    y = np.append(np.linspace(0, 1, 1000), -500)
    assert np.isfinite(pg.dRGE(y, *LAWS["RGE"].start(Sample(y)), log=True)).all()


def test_pareto_tails_are_accurate_at_both_ends():
    assert_allclose(pg.pPARETO2o(1e-200, 2, 3), 1.5e-200, rtol=1e-12)
    assert_allclose(pg.pPARETO1o(3 + 2.0**-40, 3, 6), 2.0**-39, rtol=1e-11)
    assert_allclose(pg.pPARETO(1e200, 7, lower_tail=False, log_p=True), -1400 * np.log(10), rtol=1e-13)
    assert_allclose(pg.dPARETO2(Y, 1e15, 1e-15, log=True), -Y, rtol=1e-10)


def test_generalised_betas_reach_tails_where_the_beta_variable_rounds_to_a_bound():
    log_odds = 200 * np.log(Y)
    assert_allclose(pg.pGB2(Y, 1, 200, 1, 1, log_p=True), stats.logistic.logcdf(log_odds), rtol=1e-11, atol=1e-300)
    assert_allclose(pg.dGB2(Y, 1, 200, 1, 1, log=True), stats.logistic.logpdf(log_odds) + np.log(200 / Y), rtol=1e-12)
    assert_allclose(pg.pGB1(1e-5, 0.5, 3**-0.5, 1, 100, log_p=True), 100 * np.log(1e-5), rtol=1e-12)


def test_draws_with_a_tiny_gamma_shape_do_not_underflow():
    for name, values in (("GG", (1, 0.5, 100)), ("GB2", (1, 500, 0.001, 0.002))):
        y = getattr(pg, "r" + name)(3000, *values, rng=1)
        assert stats.kstest(getattr(pg, "p" + name)(y, *values), "uniform").pvalue > 1e-3


def test_fixed_box_cox_puts_what_it_cannot_transform_on_the_bound():
    assert pg.qLNO([0.01, 0.99], 0, 1, [1, -1]).tolist() == [0, np.inf]
    assert_allclose(pg.LNO().mean(0, 1, 1), stats.norm.cdf(1) + stats.norm.pdf(1), rtol=1e-8)
    assert_allclose(pg.LNO().variance(1, 2, 0), pg.LOGNO().variance(1, 2), rtol=1e-8)


@pytest.mark.parametrize(("mu", "sigma"), [(0.3, 1), (1e-9, 3e5), (0.999, 20), (0.5, 300), (0.2, 0.05)])
def test_simplex_tails_and_variance_match_their_closed_forms_in_high_precision(mu, sigma):
    y = np.array([1e-12, 0.01, mu, 0.9, 1 - 1e-9])
    with mp.workdps(100):
        m, lower, upper = mp.mpf(mu), [], []
        w = 1 / (sigma * m * (1 - m))
        for x in map(mp.mpf, y):
            z, mirror = (w * gap / mp.sqrt(x * (1 - x)) for gap in (x - m, x + m - 2 * x * m))
            skew = (1 - 2 * m) * mp.exp(2 * w / sigma) * mp.ncdf(-mirror)
            lower.append(float(mp.log(mp.ncdf(z) + skew)))
            upper.append(float(mp.log(mp.ncdf(-z) - skew)))
        variance = float(m * (1 - m) * (1 - w * mp.ncdf(-w) / mp.npdf(w)))
    assert_allclose(pg.pSIMPLEX(y, mu, sigma, log_p=True), lower, rtol=1e-10, atol=1e-90)
    assert_allclose(pg.pSIMPLEX(y, mu, sigma, lower_tail=False, log_p=True), upper, rtol=1e-10, atol=1e-90)
    assert_allclose(pg.SIMPLEX().variance(mu, sigma), variance, rtol=1e-10)


def test_gamma_family_has_quantiles_where_its_shape_is_astronomical():
    sd = 0.2 * 37.0**-5.5
    assert_allclose(pg.qGAF([1e-4, 0.9], 37, 0.2, -11), stats.norm.ppf([1e-4, 0.9], 37, sd), atol=1e-3 * sd, rtol=0)


@pytest.mark.parametrize("sigma", [32, 1e4, 1e12])
def test_gamma_with_a_tiny_shape_has_an_accurate_upper_tail(sigma):
    x = np.array([1e-30, 0.01, 0.99, 3])
    upper = [float(mp.gammainc(sigma**-2, each, regularized=True)) for each in x]
    assert_allclose(pg.pGA(x * sigma**2, 1, sigma, lower_tail=False), upper, rtol=1e-11)
    assert_allclose(pg.qGA(upper, 1, sigma, lower_tail=False), x * sigma**2, rtol=1e-9)
