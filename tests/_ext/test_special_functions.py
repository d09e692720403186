"""The kernels' functions and their derivatives, against mpmath."""

from itertools import combinations_with_replacement

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pygamlss.families import _algebra as algebra
from pygamlss.families._algebra import Kernel, derivative, special

POSITIVE = np.concatenate([np.geomspace(1e-100, 1e100, 81), np.geomspace(0.01, 30, 200)])
SIGNED = np.concatenate([-np.geomspace(1e-20, 700, 120), np.geomspace(1e-20, 700, 120)])


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(60):
        yield


def exact(function, *arrays):
    return np.array([float(function(*map(mp.mpf, row))) for row in zip(*arrays, strict=True)])


@pytest.mark.parametrize(
    ("name", "truth", "x"),
    [
        ("exp", mp.exp, SIGNED),
        ("expm1", mp.expm1, SIGNED),
        ("log", mp.log, np.append(POSITIVE, [5e-324, 1e-310, 1.7e308])),
        ("log1p", mp.log1p, SIGNED[SIGNED > -1]),
        ("log1pmx", lambda x: mp.log1p(x) - x, SIGNED[SIGNED > -1]),
        ("softplus", lambda x: mp.log1p(mp.exp(x)), SIGNED),
        ("expit", lambda x: 1 / (1 + mp.exp(-x)), SIGNED),
        ("exprel", lambda x: mp.expm1(x) / x, SIGNED),
        ("asinh", mp.asinh, np.append(SIGNED, [1e200, -1e300])),
    ],
)
def test_elementary_functions_are_right_to_a_few_ulps(name, truth, x):
    assert_allclose(Kernel(getattr(algebra, name), 1)(x), exact(truth, x), rtol=2e-15)


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_elementary_functions_treat_the_edges_as_numpy_does(name):
    x = np.array([-np.inf, -800, -2, -1, 0, 710, np.inf, np.nan])
    with np.errstate(all="ignore"):
        assert_allclose(Kernel(getattr(algebra, name), 1)(x), getattr(np, name)(x), rtol=1e-15)


@pytest.mark.parametrize(
    ("name", "truth"), [("lgamma", mp.loggamma), ("digamma", mp.digamma), ("trigamma", lambda x: mp.polygamma(1, x))]
)
def test_gamma_functions_are_right_to_1e_13(name, truth):
    # Near the zeros of log-gamma and digamma only an absolute error has a meaning.
    atol = 0 if name == "trigamma" else 1e-14
    assert_allclose(Kernel(getattr(algebra, name), 1)(POSITIVE), exact(truth, POSITIVE), rtol=1e-13, atol=atol)


def odds(lower, upper):
    return mp.log(lower) - mp.log(upper)


def normal_odds(z):
    return odds(mp.ncdf(z), mp.ncdf(-z))


def gamma_odds(log_x, a):
    x = mp.exp(log_x)
    return odds(mp.gammainc(a, 0, x), mp.gammainc(a, x, mp.inf))


def beta_odds(logit, a, b):
    return odds(mp.betainc(a, b, 0, 1 / (1 + mp.exp(-logit))), mp.betainc(b, a, 0, 1 / (1 + mp.exp(logit))))


def student_odds(t, df):
    tail = mp.betainc(df / 2, 0.5, 0, df / (df + t * t), regularized=True) / 2
    return mp.sign(t) * odds(1 - tail, tail)


CASES = {
    normal_odds: ("normal_quantile", [(z,) for z in (-1e4, -37, -29, -3, 0.01, 1, 9, 31)]),
    gamma_odds: (
        "gamma_log_quantile",
        [(np.log(a) + k, a) for a in (0.02, 0.7, 3, 45, 80, 900) for k in (-8, -0.3, 0.001, 0.2, 4.5)]
        + [(-2000, 0.01)],
    ),
    beta_odds: (
        "beta_logit_quantile",
        [
            (np.log(a / b) + k, a, b)
            for a, b in ((0.05, 0.3), (2, 3), (1, 400), (90, 0.5), (150, 230))
            for k in (-30, -0.6, 0.02, 1.5, 12)
        ],
    ),
    student_odds: (
        "student_quantile",
        [(t, df) for t in (-1e30, -12, -2, 0.001, 0.9, 2.6, 40) for df in (0.3, 1, 4, 70, 900)],
    ),
}


@pytest.mark.parametrize("truth", CASES)
def test_cdfs_and_quantiles_are_right_in_both_tails(truth):
    inverse, rows = CASES[truth]
    columns = np.array(rows, float).T
    want = exact(truth, *columns)
    got = Kernel(lambda *x: special(truth.__name__, *x), len(columns))(*columns)
    assert_allclose(got, want, rtol=1e-12, atol=1e-12)
    back = Kernel(lambda *x: special(inverse, *x), len(columns))(want, *columns[1:])
    assert_allclose(back, columns[0], rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("truth", CASES)
def test_cdfs_have_exact_first_and_second_derivatives(truth):
    rows = CASES[truth][1][1::3]
    arity = len(rows[0])
    orders = [*combinations_with_replacement(range(arity), 1), *combinations_with_replacement(range(arity), 2)]

    def derivatives(*x):
        f = special(truth.__name__, *x)
        return tuple(derivative(derivative(f, x[j[0]]), x[j[1]]) if j[1:] else derivative(f, x[j[0]]) for j in orders)

    kernel = Kernel(derivatives, arity)
    for row in rows:
        with mp.workdps(25):
            step = 1e-9 * max(abs(row[0]) * 1e-3, 1)
            want = [
                float(mp.diff(truth, tuple(map(mp.mpf, row)), tuple(j.count(k) for k in range(arity)), h=step))
                for j in orders
                if step < 1e-6
            ]
        if want:
            assert_allclose(kernel(*row), want, rtol=1e-7, atol=1e-10, err_msg=str(row))


def test_a_special_function_of_nan_is_nan():
    assert_array_equal(Kernel(lambda *x: special("gamma_odds", *x), 2)([np.nan, 0], [1, np.nan]), np.nan)
