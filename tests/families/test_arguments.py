"""How the d, p, q and r functions and the family constructors take their arguments."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg


def test_numbers_give_a_number_and_a_series_keeps_its_index():
    assert isinstance(pg.qBCT(0.97, mu=20, sigma=0.1, nu=-1, tau=8), float)
    result = pg.pNO(pd.Series([0, None], index=["a", "b"], dtype="Int64"))
    pd.testing.assert_series_equal(result, pd.Series([0.5, np.nan], index=["a", "b"]))


def test_arguments_broadcast_and_may_be_empty():
    assert pg.dGA(np.ones((3, 1)), mu=[1, 2]).shape == (3, 2)
    assert pg.qPO([], 2).shape == (0,)
    assert pg.rNO((2, 3), mu=[0, 1, 2], rng=1).shape == (2, 3)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: pg.dNO(1, sigma=[1, -2]), ValueError, r"sigma must lie in \(0, inf\), but is -2.0 at position 1"),
        (lambda: pg.qNO(1.5), ValueError, "p must lie in"),
        (lambda: pg.dNO([1, 2], mu=[1, 2, 3]), ValueError, "do not broadcast"),
        (lambda: pg.dNO("1"), TypeError, "x must be numeric"),
        (lambda: pg.pNO(1, lower=False), TypeError, "Did you mean 'lower_tail'"),
        (lambda: pg.pNO(1, log_p="no"), TypeError, "log_p must be True or False"),
        (lambda: pg.rNO(2.5), ValueError, "whole number"),
        (lambda: pg.rNO(2, mu=[1, 2, 3]), ValueError, "does not broadcast to n"),
        (lambda: pg.dBI(1, bd=2.5), ValueError, "bd must lie in the whole numbers"),
        (lambda: pg.NO(mu_link="lgo"), ValueError, "Did you mean 'log'"),
        (lambda: pg.PO(sigma_link="log"), TypeError, "no argument 'sigma_link'"),
        (lambda: pg.as_gamlss_family("bct"), ValueError, "Did you mean 'BCT'"),
    ],
)
def test_a_bad_argument_is_named(call, error, words):
    with pytest.raises(error, match=words):
        call()


@pytest.mark.parametrize(
    ("name", "mu", "truth"),
    [
        ("identity", -3.0, lambda m: m),
        ("log", 3.0, np.log),
        ("inverse", 3.0, lambda m: 1 / m),
        ("sqrt", 3.0, np.sqrt),
        ("mu^2", 3.0, np.square),
        ("1/mu^2", 3.0, lambda m: m**-2),
        ("power(0.25)", 3.0, lambda m: m**0.25),
        ("logit", 0.2, stats.logistic.ppf),
        ("probit", 0.2, stats.norm.ppf),
        ("cauchit", 0.2, stats.cauchy.ppf),
        ("cloglog", 0.2, stats.gumbel_l.ppf),
        ("logshiftto0", 3.0, lambda m: np.log(m - 1e-5)),
        ("Slog", 3.0, lambda m: np.log(m - 1e-5)),
        ("logshiftto1", 3.0, lambda m: np.log(m - 1)),
        ("logshiftto2", 3.5, lambda m: np.log(m - 2)),
        ("[-1,1]", 0.4, lambda m: 2 * np.arctanh(m)),
        ("(0,2]", 1.5, lambda m: np.log(m / (2 - m))),
        ("(0,5]", 1.5, lambda m: np.log(m / (5 - m))),
    ],
)
def test_each_link_its_inverse_and_its_slope(name, mu, truth):
    link = pg.make_link_gamlss(name)
    eta = link.linkfun(mu)
    assert_allclose(eta, truth(mu), rtol=1e-9)
    assert_allclose(link.linkinv(eta), mu, rtol=1e-14)
    assert_allclose(link.mu_eta(eta), 2e-6 / (truth(mu + 1e-6) - truth(mu - 1e-6)), rtol=1e-7)
