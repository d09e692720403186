"""Random effects against a dense linear mixed model, and against nlme."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize

import pygamlss as pg


@pytest.fixture(scope="module")
def pupils():
    rng, n = np.random.default_rng(11), 360
    school, room, rater, x = rng.integers(12, size=n), rng.integers(3, size=n), rng.integers(9, size=n), rng.random(n)
    y = (
        1
        + x
        + rng.normal(0, 1, 12)[school]
        + rng.normal(0, 1.5, 12)[school] * x
        + rng.normal(0, 0.7, 36)[3 * school + room]
    )
    y += rng.normal(0, 0.6, 9)[rater] + rng.normal(0, 0.5, n)
    return pd.DataFrame({"y": y, "x": x, "school": school, "room": np.array(list("abc"))[room], "rater": rater})


def maximum_likelihood(data, covariance_of, start):
    """Fit y ~ x with the marginal covariance that a function gives, by brute force."""
    x = np.column_stack([np.ones(len(data)), data.x])

    def solve(p):
        factor = linalg.cho_factor(covariance_of(p[1:]) + p[0] ** 2 * np.eye(len(data)))
        information = x.T @ linalg.cho_solve(factor, x)
        beta = np.linalg.solve(information, x.T @ linalg.cho_solve(factor, data.y))
        residual = data.y - x @ beta
        return 2 * np.log(factor[0].diagonal()).sum() + residual @ linalg.cho_solve(factor, residual), beta, information

    best = optimize.minimize(lambda p: solve(p)[0], [0.5, *start]).x
    return np.abs(best), *solve(best)[1:]


def same(*columns):
    return np.prod([np.equal.outer(each.to_numpy(), each.to_numpy()) for each in columns], axis=0)


def test_nested_intercepts_are_the_mixed_models(pupils):
    model = pg.gamlss("y ~ x + re(random = ~1 | school/room)", data=pupils)
    outer, inner = same(pupils.school), same(pupils.school, pupils.room)
    sds, beta, information = maximum_likelihood(pupils, lambda p: p[0] ** 2 * outer + p[1] ** 2 * inner, [1, 1])
    term = model.getSmo()
    assert_allclose(np.sqrt([each.iloc[0, 0] for each in term.covariance.values()]), sds[1:], rtol=1e-3)
    assert_allclose(term.sige * model.sigma_fv.iloc[0], sds[0], rtol=1e-4)
    assert_allclose(model.coef()[:2], beta, rtol=1e-4)
    assert_allclose(model.vcov("se")[:2], np.sqrt(np.linalg.inv(information).diagonal()), rtol=2e-3)
    assert model.ranef()["school/room"].index[:2].tolist() == ["0/a", "0/b"]


@pytest.mark.parametrize("term", ["re(random = ~x | school)", "re(random = list(school = pdDiag(~x)))"])
def test_random_slopes_are_the_mixed_models(pupils, term):
    model, z = pg.gamlss(f"y ~ x + {term}", data=pupils), np.column_stack([np.ones(len(pupils)), pupils.x])

    def root(p):
        return np.array([[p[0], 0], [p[2] * ("pdDiag" not in term), p[1]]])

    def covariance(p):
        return same(pupils.school) * (z @ root(p) @ root(p).T @ z.T)

    found, beta, _ = maximum_likelihood(pupils, covariance, [1, 1, 0])
    assert_allclose(np.abs(model.getSmo().covariance), root(found[1:]) @ root(found[1:]).T, atol=2e-3)
    assert_allclose(model.coef()[:2], beta, rtol=1e-3)
    effects = model.ranef().loc[pupils.school.astype(str)].to_numpy()
    assert_allclose(z @ model.coef()[:2] + (z * effects).sum(axis=1), model.mu_fv)


def test_a_random_slope_is_nlmes(real_data, r_value):
    model, want = (
        pg.gamlss("height ~ age + treatment + re(random = ~age | case)", data=real_data("Leukemia")),
        r_value("random-slope"),
    )
    assert model.coef().dropna().to_dict() == pytest.approx(want["fixed"], rel=1e-4)
    assert_allclose(model.getSmo().covariance, want["covariance"]["values"], rtol=1e-3)
    assert_allclose(model.getSmo().sige * model.sigma_fv.iloc[0], want["sigma"], rtol=1e-4)
    assert_allclose(model.vcov("se")[:4], list(want["fixed_se"].values()), rtol=5e-3)


@pytest.mark.parametrize("smoothing", ["local", "REML"])
def test_crossed_effects_and_their_errors_solve_the_mixed_model_equations(pupils, smoothing):
    formula = "y ~ x + random(school, lambda = 2) + random(rater, lambda = 5)"
    model = pg.gamlss(formula, data=pupils, sigma_start=1, sigma_fix=True, smoothing=smoothing)
    x = np.column_stack([np.ones(len(pupils)), pupils.x, np.eye(12)[pupils.school], np.eye(9)[pupils.rater]])
    inverse = np.linalg.inv(x.T @ x + np.diag([0, 0] + [2] * 12 + [5] * 9))
    for excluded, kept in (((), 23), ("random(rater, lambda = 5)", 14)):
        part = x * (np.arange(23) < kept)
        want = np.column_stack([part @ inverse @ x.T @ pupils.y, np.sqrt((part @ inverse * part).sum(axis=1))])
        assert_allclose(model.predict(newdata=pupils, se_fit=True, exclude=excluded), want, rtol=1e-7)


def test_a_new_level_predicts_zero_and_an_excluded_term_needs_no_column(pupils):
    model = pickle.loads(
        pickle.dumps(pg.gamlss("y ~ x + re(random = ~x | school/room)", "~random(school)", data=pupils))
    )
    new = model.predictAll({"x": [0.5] * 3, "school": [99, 3, 3], "room": ["a", "new", "a"]})
    population = model.predictAll({"x": [0.5]}, exclude=["re(random=~x|school/room)", "random(school)"])
    assert_allclose(new[:1], population)
    assert_allclose(new.mu[1] - new.mu[0], model.ranef()["school"].loc["3"] @ [1, 0.5])
    assert_allclose(new.mu[2] - new.mu[1], model.ranef()["school/room"].loc["3/a"] @ [1, 0.5])


def test_effects_in_mu_and_sigma_are_recovered_at_scale():
    rng, n = np.random.default_rng(1), 30_000
    a, b, u, v, s = (
        rng.integers(1500, size=n),
        rng.integers(60, size=n),
        *(rng.normal(size=k) for k in (1500, 60, 1500)),
    )
    model = pg.gamlss(
        "y ~ re(a) + re(b)", "~re(a)", data={"y": rng.normal(u[a] + 0.5 * v[b], np.exp(0.3 * s[a])), "a": a, "b": b}
    )
    found = [model.getSmo(which=1).sigb, model.getSmo(which=2).sigb, model.getSmo("sigma").sigb]
    assert_allclose(found, [u.std(), 0.5 * v.std(), 0.3 * s.std()], rtol=0.1)


def test_a_variance_of_zero_converges(pupils):
    data = pupils.assign(y=np.random.default_rng(3).normal(size=len(pupils)))
    data["y"] -= data.groupby("school").y.transform("mean")
    assert pg.gamlss("y ~ re(random = ~x | school) + random(rater)", data=data).getSmo().covariance.iloc[0, 0] < 0.1


@pytest.mark.parametrize(
    ("term", "words"),
    [
        ("re(random = ~x)", "names no grouping"),
        ("re(random = ~1 | school + rater)", "its own re"),
        ("re(fixed = ~x, random = ~1 | school)", "own formula"),
        ("re(school, correlation = corAR1())", "not offered"),
        ("random(school, df = 40)", "at most 12"),
        ("random(0 * x)", "single level"),
    ],
)
def test_a_bad_argument_names_the_term(pupils, term, words):
    with pytest.raises(pg.FormulaError, match=words) as caught:
        pg.gamlss(f"y ~ {term}", data=pupils)
    assert term in str(caught.value)
