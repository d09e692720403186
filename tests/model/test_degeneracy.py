"""The warnings of separation and of collinearity."""

import numpy as np
import pytest

import pygamlss as pg


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog", "cauchit"])
@pytest.mark.parametrize(
    ("response", "cause"),
    [("x > 0.5", r"x\b.* predicts?"), ("z > 0 & y > 1 & g != 'a'", ": g predicts"), ("x > 2", "same in all rows")],
)
def test_separation_names_its_terms_and_suggests_firth(wave, link, response, cause):
    with pytest.warns(pg.SeparationWarning, match=f"{cause}.*firth=True"):
        pg.glm(f"I({response}) ~ x + g", pg.binomial(link), wave)
    assert pg.glm(f"I({response}) ~ x + g", pg.binomial(link), wave, firth=True).converged


def test_separation_is_found_in_counts_and_in_any_probability_of_gamlss(wave):
    data = wave.assign(some=wave["count"] * (wave.g != "b"), amount=np.exp(wave.y) * ((wave.z > 0) | (wave.g == "c")))
    with pytest.warns(pg.SeparationWarning, match="the formula: g predicts"):
        pg.glm("some ~ x + g", pg.poisson, data)
    with pytest.warns(pg.SeparationWarning, match="the mu formula: g predicts"):
        pg.gamlss("some ~ pb(x) + g", family=pg.NBI, data=data)
    with pytest.warns(pg.SeparationWarning, match="the nu formula: g predicts"):
        pg.gamlss("amount ~ g", nu_formula="~x + g", family=pg.ZAGA, data=data)


def test_one_separated_row_among_many_is_found():
    rng = np.random.default_rng(0)
    data = {"y": rng.random(30_000) < 0.3, "x": rng.normal(size=30_000), "rare": np.arange(30_000) == 7}
    with pytest.warns(pg.SeparationWarning, match=": rare predicts"):
        pg.glm("y ~ x + rare", pg.binomial, data)


def test_extreme_probabilities_are_not_separation(wave):
    pg.glm("I(z + 0.1 * y > 0) ~ z", pg.binomial, wave)
    pg.glm("I(y > 0) ~ far", pg.binomial, wave.assign(far=wave.z.mask(wave.y == wave.y.max(), 1e4)))
    pg.glm("y ~ x", pg.poisson, {"y": np.arange(20_000) == 9000, "x": np.arange(20_000)})


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ("x + y + z + I(x - 2 * z)", r"I\(x - 2 \* z\) is a linear combination of x, z\."),
        ("x + z + I(x + 1e6)", r"is a linear combination of \(Intercept\), x\."),
        ("x + I(0 * x + 3)", "is constant"),
        ("x + I(0 * x)", "is zero in every row"),
        ("x + g + I(g == 'a')", r"combination of \(Intercept\), gb, gc\."),
    ],
)
def test_collinearity_names_the_columns(wave, terms, cause):
    with pytest.warns(pg.CollinearityWarning, match=cause):
        m = pg.glm(f"count ~ {terms}", pg.poisson, wave)
    assert "(1 not defined because of singularities)" in str(pg.summary(m))
    assert pg.anova(m)["Df"].iloc[-1] == 0
    with pytest.warns(pg.CollinearityWarning, match=f"The sigma formula.*{cause}"):
        pg.gamlss("count ~ 1", f"~{terms}", data=wave)
