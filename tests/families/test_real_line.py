"""The families on the real line, where they are hard: far tails, limits, the mode, and missing moments."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import pygamlss as pg
from pygamlss.families import LAWS
from pygamlss.families._algebra import Kernel, derivative

Z = np.array([-20, -2, -0.3, 0, 0.1, 3, 12])
SHAPES = {
    "exGAUS": (0.7,),
    "PE": (2,),
    "GT": (3, 2),
    "NET": (1.2, 2.5),
    "JSU": (0.5, 1.3),
    "SHASH": (0.7, 1.2),
    "SHASHo2": (0.4, 0.8),
    "EGB2": (0.6, 2),
    "SN1": (-2,),
    "SEP1": (1.5, 2),
    "SEP2": (-0.7, 2),
    "SEP4": (1.5, 3),
    "SST": (0.7, 5),
    "ST1": (2, 3),
    "ST2": (-3, 1.5),
    "ST4": (2, 7),
    "ST5": (0.3, 0.5),
}


def function(kind, name):
    return getattr(pg, kind + name)


def log_integral_beyond(log_density, y, direction):
    """Integrate on a fine grid in the logarithm of the distance from y, which needs no scale."""
    log_distance = np.arange(-60, 400, 0.02)
    return special.logsumexp(log_density(y + direction * np.exp(log_distance)) + log_distance) + np.log(0.02)


def with_two_derivatives(formula, count):
    """Compile the value, the gradient and the Hessian by rows, in all arguments but the first."""

    def outputs(y, *parameters):
        gradient = [derivative(formula(y, *parameters), x) for x in parameters]
        return formula(y, *parameters), *gradient, *(derivative(g, x) for g in gradient for x in parameters)

    return Kernel(outputs, 1 + count)


def assert_derivatives_match_differences(formula, y, parameters):
    count, step = len(parameters), 1e-5
    kernel = with_two_derivatives(formula, count)
    got = kernel(y, *parameters)
    for j, shift in enumerate(step * np.eye(count)):
        want = (kernel(y, *(parameters + shift)) - kernel(y, *(parameters - shift)))[: 1 + count] / (2 * step)
        assert_allclose([got[1 + j], *got[1 + count + j :: count]], want, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("SN1", (0.01,)),
        ("SN1", (300,)),
        ("SEP1", (4, 0.4)),
        ("SEP1", (-0.6, 3.5)),
        ("SEP2", (-20, 0.7)),
        ("SEP2", (0.2, 4)),
        ("ST1", (1e-4, 0.3)),
        ("ST1", (-50, 200)),
        ("ST2", (1e3, 0.5)),
        ("ST2", (-2, 40)),
    ],
)
def test_azzalini_tails_are_the_integrals_of_their_densities(name, shape):
    for y in (-30, -1.2, -1e-3, 0, 0.4, 25):
        direction = 1 if y > 0 else -1
        want = log_integral_beyond(lambda x: function("d", name)(x, 0, 1, *shape, log=True), y, direction)
        got = function("p", name)(y, 0, 1, *shape, lower_tail=direction < 0, log_p=True)
        assert_allclose(got, want, rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("nu", [-1e8, -3, 0, 1e-9, 0.5, 1e8])
def test_azzalini_mass_below_the_location_is_an_angle(nu):
    want = np.arctan2(1, nu) / np.pi
    assert_allclose([pg.pSN1(0, nu=nu), *pg.pST2(0, nu=nu, tau=[0.05, 1, 1e6])], want, rtol=1e-11)


@pytest.mark.parametrize(("name", "tau"), [("SEP1", 0.3), ("SEP1", 60), ("ST1", 0.1), ("ST1", 7)])
def test_skewing_by_its_own_cdf_gives_the_larger_of_two(name, tau):
    y = np.array([-1e4, -9, -1.01, -0.5, 0, 0.9])
    p = function("p", name)
    assert_allclose(p(y, nu=1, tau=tau, log_p=True), 2 * p(y, nu=0, tau=tau, log_p=True), rtol=1e-11)


@pytest.mark.parametrize("name", SHAPES)
def test_cdf_has_two_derivatives(name):
    y = np.array([-9, -1.7, -0.2, 0.3, 0.8, 2.4, 11]) if name != "SEP4" else np.array([-4, -0.2, 0.8, 3])
    assert_derivatives_match_differences(lambda *x: LAWS[name].cdf(*x).odds, y, np.array([0.3, 1.1, *SHAPES[name]]))


@pytest.mark.parametrize("name", ["SN1", "SEP1", "SEP2", "ST1", "ST2"])
def test_azzalini_cdf_is_smooth_through_no_skewness(name):
    parameters = np.array([0.3, 1.1, 0, 4][: len(LAWS[name].parameters)])
    assert_derivatives_match_differences(lambda *x: LAWS[name].cdf(*x).odds, np.array([-2.0, 0.1, 1.5]), parameters)


@pytest.mark.parametrize("name", ["NET", "SN1", "ST1", "ST2", "ST5", "SHASH", "exGAUS"])
def test_smooth_density_has_two_derivatives_at_its_location(name):
    assert_derivatives_match_differences(LAWS[name].log_density, np.array([0.3]), np.array([0.3, 1.1, *SHAPES[name]]))


@pytest.mark.parametrize(
    ("name", "shape"), [("LO", ()), ("PE", (2,)), ("GT", (3, 2)), ("SEP1", (1.5, 2)), ("SEP2", (1.5, 2))]
)
def test_curvature_at_the_location_is_the_limit_from_beside_it(name, shape):
    kernel = with_two_derivatives(LAWS[name].log_density, 2 + len(shape))
    at, beside = kernel(np.array([0, 1e-6]), 0, 1, *shape)[[1, 3 + len(shape)]].T
    assert_allclose(at, beside, atol=1e-4)


@pytest.mark.parametrize("name", ["PE", "PE2", "GT", "SEP1", "SEP2", "SEP3", "SEP4"])
@pytest.mark.parametrize("power", [0.5, 1, 1.5, 3])
def test_derivatives_are_finite_at_a_cusp(name, power):
    law = LAWS[name]
    for formula in (law.log_density, lambda *x: law.cdf(*x).odds):
        count = len(law.parameters)
        assert np.isfinite(with_two_derivatives(formula, count)(1, 1, 2, *[power] * (count - 2))).all()


@pytest.mark.parametrize("nu", [1e-9, 0.04, 1, 19, 21, 1e9])
def test_ex_gaussian_keeps_its_digits_at_any_ratio(nu):
    with mpmath.workdps(120):
        rate = 1 / mpmath.mpf(nu)
        carried = [mpmath.exp(rate * (rate / 2 - z)) * mpmath.ncdf(z - rate) for z in Z.tolist()]
        density = [float(mpmath.log(rate * c)) for c in carried]
        lower = [float(mpmath.log(mpmath.ncdf(z) - c)) for z, c in zip(Z.tolist(), carried, strict=True)]
    assert_allclose(pg.dexGAUS(Z, 0, 1, nu, log=True), density, rtol=1e-12)
    assert_allclose(pg.pexGAUS(Z, 0, 1, nu, log_p=True), lower, rtol=1e-11)


@pytest.mark.parametrize(
    ("name", "shape", "limit"),
    [
        ("TF2", (1e16,), stats.norm()),
        ("SST", (1, 1e16), stats.norm()),
        ("ST4", (1e16, 1e40), stats.norm()),
        ("ST5", (0, 1e-14), stats.norm()),
        ("JSU", (0.5, 1e9), stats.norm()),
        ("NET", (50, 60), stats.norm()),
        ("GT", (1e14, 1.5), stats.gennorm(1.5)),
        ("ST1", (0.3, 1e16), stats.skewnorm(0.3)),
        ("ST2", (0.3, 1e200), stats.skewnorm(0.3)),
    ],
)
def test_light_tailed_limits(name, shape, limit):
    assert_allclose(function("d", name)(Z, 0, 1, *shape, log=True), limit.logpdf(Z), rtol=1e-7)
    assert_allclose(function("p", name)(Z, 0, 1, *shape), limit.cdf(Z), rtol=1e-6)
    family = getattr(pg, name)()
    assert_allclose([family.mean(0, 1, *shape), family.variance(0, 1, *shape)], limit.stats(), atol=1e-9)


@pytest.mark.parametrize(
    ("name", "shape", "mean"),
    [
        ("GT", (0.5, 2), np.nan),
        ("NET", (1.2, 1.5), np.nan),
        ("ST1", (-2, 0.8), -np.inf),
        ("ST1", (2, 0.5), np.nan),
        ("ST1", (0, 1), np.nan),
        ("ST2", (2, 1), np.nan),
        ("ST3", (2, 1), np.nan),
        ("ST4", (1, 5), -np.inf),
        ("ST4", (5, 0.9), np.inf),
        ("ST5", (3, 0.5), np.inf),
        ("ST5", (0, 2), np.nan),
    ],
)
def test_heavy_tails_have_no_moments(name, shape, mean):
    family = getattr(pg, name)()
    assert_array_equal([family.mean(0, 1, *shape), family.variance(0, 1, *shape)], [mean, np.inf])


@pytest.mark.parametrize(("name", "shape"), [("GU", ()), ("NET", (1.5, 3)), ("SHASHo", (1, 0.3)), ("ST1", (9, 4))])
def test_variance_is_the_integral(name, shape):
    family = getattr(pg, name)()
    mean = family.mean(0, 1, *shape)

    def integrand(s):
        return (np.sinh(s) - mean) ** 2 * function("d", name)(np.sinh(s), 0, 1, *shape) * np.cosh(s)

    s = np.linspace(-25, 25, 100_001)
    assert_allclose(family.variance(0, 1, *shape), integrate.trapezoid(integrand(s), s), rtol=1e-8)


def test_st1_has_a_mean_just_above_one_degree_of_freedom():
    # With nu = 1 it is the larger of two t variables, whose mean is the integral of F (1 - F).
    t, s = stats.t(1.2), np.arange(-40, 200, 0.1)
    assert_allclose(
        pg.ST1().mean(0, 1, 1, 1.2), 0.2 * np.sum(t.cdf(np.exp(s)) * t.sf(np.exp(s)) * np.exp(s)), rtol=1e-10
    )


@pytest.mark.parametrize(("nu", "tau"), [(2, 1.5), (0.5, 1.5)])
def test_net_refuses_joins_that_give_no_density(nu, tau):
    with pytest.raises(ValueError, match="tau must be at least nu"):
        pg.dNET(0, nu=nu, tau=tau)


def test_nof_refuses_a_variance_of_zero():
    assert_allclose(pg.dNOF(Z), stats.norm.pdf(Z))
    with pytest.raises(ValueError, match="mu must not be 0"):
        pg.dNOF(1, mu=0, nu=1)


def test_normal_quantile_keeps_its_digits_on_every_branch():
    p = np.concatenate([np.linspace(0.001, 0.499, 500), np.geomspace(1e-300, 1e-3, 500)])
    assert_allclose(pg.qNO(p), special.ndtri(p), rtol=1e-14, atol=1e-15)
