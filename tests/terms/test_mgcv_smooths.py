"""s(), te(), ti() and ga() in gamlss(). tests/model/test_gam.py compares their bases with mgcv's."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import make_smoothing_spline

import pygamlss as pg

TERMS = ["s(x)", "s(x, bs='cr')", "s(x, bs='cc')", "s(x, bs='ps')", "s(x, bs='ad', k=15, m=3)", "s(x, z)", "te(x, z)"]


@pytest.fixture(scope="module")
def data():
    rng, n = np.random.default_rng(5), 600
    x, z = rng.random((2, n))
    truth, noise = np.sin(2 * np.pi * x), rng.normal(size=n)
    columns = {"level": truth + 0.3 * noise, "spread": np.exp(truth) * noise, "fine": np.sin(24 * x) + 0.3 * noise}
    return pd.DataFrame(columns | {"x": x, "z": z, "truth": truth, "g": rng.choice(list("ab"), n)})


@pytest.mark.parametrize("term", [*TERMS, "s(x) + s(z) + ti(x, z)", "g + s(x, by=g)", "ga(~s(x) + s(g, bs='re') + z)"])
@pytest.mark.parametrize("name", ["mu", "sigma"])
def test_a_smooth_recovers_the_truth_and_predicts_row_by_row(data, term, name):
    model = pg.gamlss(*([f"level ~ {term}"] if name == "mu" else ["spread ~ 1", f"~ {term}"]), data=data)
    eta = pg.lp(model, name)
    assert model.converged and np.sqrt(np.mean((eta - data.truth) ** 2)) < 0.16
    assert_allclose(pg.predict(model, name, newdata=data[:1]), eta[:1], atol=1e-9)
    assert_allclose(pg.predict(model, name, newdata=data), eta, atol=1e-9)


@pytest.mark.parametrize("term", TERMS)
def test_a_smooth_sums_to_zero(data, term):
    assert pg.getSmo(pg.gamlss(f"level ~ {term}", data=data)).fv.mean() == pytest.approx(0, abs=1e-10)


@pytest.mark.parametrize("bs", ["cr", "tp"])
def test_with_a_knot_at_each_value_it_is_the_smoothing_spline(data, bs):
    few = data[:25].sort_values("x")
    fit = pg.gam(f"level ~ s(x, bs='{bs}', k=25)", data=few).fitted()
    # The smoothing spline has (y - f) proportional to the jumps of its third derivative.
    through = make_smoothing_spline(few.x, fit, lam=0)
    jumps = np.diff(through((few.x[1:].to_numpy() + few.x[:-1]) / 2, 3), prepend=0, append=0)
    assert np.corrcoef(jumps, few.level - fit)[0, 1] == pytest.approx(1, abs=1e-6)


def test_a_cyclic_smooth_repeats(data):
    smooth = pg.getSmo(pg.gamlss("level ~ s(x, bs='cc', knots=list(x=c(0, 1)))", data=data))
    assert_allclose(smooth.fun([0, 0.3]), smooth.fun([1, -1.7]), atol=1e-12)


def test_many_distinct_values_give_one_fit_in_any_order():
    rng = np.random.default_rng(1)
    many = pd.DataFrame({"x": rng.random(2500)}).assign(y=lambda d: rng.normal(np.sin(6 * d.x)))
    first, second = (pg.gam("y ~ s(x)", data=d).fitted().sort_index() for d in (many, many[::-1]))
    assert_allclose(first, second, atol=1e-6)


def test_term_objects_are_their_text(data):
    formula = pg.Formula("level", pg.te("x", "z", k=[5, 3], by="g") + pg.ga(pg.ti("x", k=4)))
    assert str(formula) == "level ~ te(x, z, k = c(5, 3), by = g) + ga(~ti(x, k = 4))"


def test_select_lets_a_smooth_vanish(data):
    assert pg.edf(pg.gamlss("level ~ s(x) + s(z, select=TRUE)", data=data)).iloc[1] < 0.9


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("s(x, bs='fs')", "bs must be one of"),
        ("s(round(x), k=5)", "k = 5 needs as many distinct values, and there are 2"),
        ("s(x, k='a')", "k must be a number"),
        ("s(x, z, bs='cr')", "takes one variable"),
        ("s(x, I(2 * x))", "linear function of the others"),
        ("s(g)", "g"),
        ("s()", "no variable"),
        ("s(x, id=1)", "'id' is not offered"),
        ("s(x, sp=c(1, 2))", "an entry for each penalty"),
        ("te(x, z, k=c(3, 4, 5))", "one for each of the 2 margins"),
        ("te(x, z, d=c(2, 1))", "d must add up"),
        ("s(x, bs='ps', knots=list(x=c(0, 0.5)))", "does not cover the data"),
        ("ga(s(x))", "must be a formula"),
        ("ga(~pb(x))", "cannot stand here"),
    ],
)
def test_a_bad_argument_is_named_with_its_term(data, term, message):
    with pytest.raises((TypeError, ValueError), match=message) as caught:
        pg.gamlss(f"level ~ {term}", data=data)
    assert term[: term.index("(") + 1] in str(caught.value)


@pytest.mark.parametrize("term", ["s(x, bs='cr', m=3)", "s(x) + s(g, bs='re', k=4)", "ga(~s(x), method='REML')"])
def test_an_idle_argument_warns(data, term):
    with pytest.warns(pg.UnusedArgumentWarning):
        pg.gamlss(f"level ~ {term}", data=data)


@pytest.mark.parametrize(
    ("door", "term"),
    [
        (pg.gam, "s(x, k={})"),
        (pg.gam, "te(x, z, k=c({}, 3))"),
        (pg.gamlss, "ga(~s(z) + s(x, k={}))"),
        (pg.gamlss, "s(x, by=g, k={})"),
    ],
)
def test_a_basis_that_is_too_small_warns(data, door, term):
    with pytest.warns(pg.DataWarning, match=r"The basis of (s|te)\(x.* may be too small"):
        door(f"fine ~ {term.format(6)}", data=data)
    door(f"fine ~ {term.format(25)}", data=data)


@pytest.mark.parametrize("term", ["pb(x, inter=3)", "s(x, k=6, fx=TRUE)", "s(x, k=6, sp=1)"])
def test_a_smoothness_that_was_asked_for_does_not_warn(data, term):
    pg.gamlss(f"fine ~ {term}", data=data)
