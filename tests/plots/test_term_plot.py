import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.text import Text
from numpy.testing import assert_allclose

import pygamlss as pg
from pygamlss._errors import collected_warnings

NAME = "_<b>$x__1$</b>"  # as mathematics, this would not parse


@pytest.fixture(scope="module")
def data(wave):
    rng = np.random.default_rng(1)
    group, sides = rng.integers(12, size=len(wave)), rng.choice(["p", "q"], len(wave))
    y = wave.y + rng.normal(size=12)[group] + rng.normal(size=12)[group] * wave.z
    return wave.assign(x=wave.x + 0.1, u=rng.random(len(wave)), id=group, h=sides, grouped=y)


def table_of(model, **options):
    (table,) = pg.term_plot(model, plot=False, **options).effects.values()
    return table


TERMS = "x; g; log(x); poly(x, 3); ns(x, 4); bs(x, 5); x:g; g:h; x:z; poly(x, z, degree = 2); pb(x); pb(log(x)); cs(x)"
TERMS += "; ps(x); pbm(x); pbz(x); pbc(x); fp(x); lo(~x); lo(~x + z); pvc(x, by = g); s(x); s(x, by = g); te(x, z)"


@pytest.mark.parametrize("term", TERMS.split("; "))
def test_an_effect_is_the_predicted_term(term, data):
    with collected_warnings():
        m = pg.gamlss(f"y ~ {term}", data=data)
    drawn = pg.term_plot(m, partial_resid=True, rug=True)
    (table,) = (each.dropna() for each in drawn.effects.values())
    want = pg.predict(m, newdata=table.index.to_frame(index=False), type="terms", se_fit=True)
    assert_allclose(table[["fit", "se_fit"]], np.hstack([want["fit"], want["se_fit"]]), atol=1e-9)
    assert_allclose(drawn.residuals, pg.residuals(m, "mu", "partial"), atol=1e-9)


def test_a_line_has_the_least_squares_band_and_residuals(data):
    m = pg.glm("y ~ x + offset(z)", data=data)
    centred, y = data.x - data.x.mean(), data.y - data.z
    slope = centred @ y / (centred @ centred)
    se = np.sqrt(np.sum((y - y.mean() - slope * centred) ** 2) / (len(y) - 2) / (centred @ centred))
    drawn = pg.term_plot(m, partial_resid=True)
    table, along = drawn.effects["x"], drawn.effects["x"].index - data.x.mean()
    assert_allclose(table.upper, slope * along + 2 * se * np.abs(along))
    assert_allclose(drawn.residuals["x"], y - y.mean())
    assert_allclose(drawn.axes[0].lines[-1].get_xydata(), np.column_stack([table.index, table.fit]))


def test_the_levels_of_rent_are_those_of_r(real_data):
    m = pg.gamlss("R ~ Fl + H + loc", family="GA", data=real_data("rent"))
    assert_allclose(
        table_of(m, terms="loc")[["fit", "se_fit"]].T,
        [[-0.200531, -0.003609, 0.070894], [0.027506, 0.006476, 0.013732]],
        atol=2e-5,
    )


@pytest.mark.parametrize("term", ["pvc(x, by = z)", "s(x, by = z)"])
def test_a_numeric_by_gives_the_coefficient_that_varies(term, data):
    m = pg.gamlss(f"y ~ {term}", data=data.assign(y=data.y * 0.3 + data.z * np.cos(4 * data.x)))
    table = table_of(m)
    low, high = (pg.predict(m, newdata={"x": table.index, "z": z}) for z in (3, 4))
    assert_allclose(table.fit, high - low, atol=1e-9)


def test_a_caterpillar_has_the_random_effects_in_order(data):
    m = pg.gamlss("grouped ~ z + re(random = ~z | id)", data=data)
    drawn, want = pg.term_plot(m, terms=2), pg.ranef(m)
    assert_allclose(np.column_stack([each.fit for each in drawn.effects.values()]), want)
    assert [x.get_text() for x in drawn.axes[1].get_xticklabels()] == list(want["z"].sort_values().index)
    at_zero = pg.predict(m, newdata={"id": want.index.astype(int), "z": 0}, type="terms", se_fit=True)["se_fit"]
    assert_allclose(next(iter(drawn.effects.values())).se_fit, at_zero.iloc[:, 1])


def test_shrunken_and_matrix_terms_show_their_coefficients(data):
    m = pg.gamlss("y ~ ri(x.vars = c('x', 'z', 'u'))", data=data)
    assert_allclose(table_of(m).fit, pg.getSmo(m).coef)
    m = pg.gamlss("y ~ X", data=data, env={"X": data[["x", "z", "u"]].to_numpy()})
    assert_allclose(table_of(m)[["fit", "se_fit"]].T, [m.coef()[1:], m.vcov("se")[1:4]])


def test_the_members_of_ga_add_up_to_it(data):
    m = pg.gamlss("y ~ ga(~s(x) + g)", data=data)
    curve, levels = pg.term_plot(m).effects.values()
    rest = pg.predict(m, newdata={"x": curve.index, "g": "b"}) - curve.fit.to_numpy() - levels.fit["b"]
    assert_allclose(rest, m.mu_lp.mean())


def test_a_gam_of_counts_has_its_partial_residuals(data):
    m = pg.gam("count ~ s(x) + z", family="poisson", data=data)
    assert_allclose(pg.term_plot(m, partial_resid=True).residuals, m.residuals("partial"), atol=1e-9)


def test_dropped_rows_and_rows_without_weight_are_not_drawn(data):
    with pytest.warns(pg.DataWarning):
        m = pg.gamlss("y ~ x", "~ns(z, 2) + g", weights="w", data=data.assign(z=data.z.where(data.u > 0.2)))
    kept = data.index[(data.u > 0.2) & (data.w > 0)]
    want = pg.residuals(m, "sigma", "partial").loc[kept]
    pd.testing.assert_frame_equal(pg.term_plot(m, "sigma", partial_resid=True).residuals, want)


def test_a_surface_is_blank_far_from_the_data(data):
    table = table_of(pg.gamlss("y ~ x:u", data=data[data.x + data.u < 1.1]))
    total = table.index.to_frame().sum(axis=1)
    assert table.fit[total > 1.3].isna().all() and table.fit[total < 0.9].notna().all()


def test_names_stay_text_in_labels_ticks_legends_and_colour_bars(data):
    named = data.assign(**{NAME: data.x, "g": data.g.replace("a", NAME)})
    drawn = pg.term_plot(pg.gamlss(f"y ~ g + z:g + te(x, u, by = `{NAME}`, k = 3) + `{NAME}`:z", data=named), main=True)
    drawn.figure.savefig(io.BytesIO())
    texts = [each.get_text() for each in drawn.figure.findobj(Text)]
    assert texts.count(NAME) >= 3 and any(each.startswith(f"Coefficient of {NAME}") for each in texts)
    assert NAME in [x.get_text() for x in drawn.axes[2].get_legend().get_texts()]


def test_the_layout_follows_the_arguments(data):
    m = pg.gamlss("y ~ x + z + g", data=data)
    assert len({each.get_ylim() for each in pg.term_plot(m).axes}) == 1
    assert len({each.get_ylim() for each in pg.term_plot(m, ylim="free", scheme="lines").axes}) == 3
    assert len(pg.term_plot(m, pages=2).figures) == 2
    figure, axes = pyplot.subplots(2)
    assert pg.term_plot(m, terms=["g", 1], xlabs=["A", "B"], col_term="gray40", ax=axes).figure is figure
    assert [(x.get_xlabel(), x.lines[0].get_color()) for x in axes] == [("A", "0.4"), ("B", "0.4")]


def test_many_residuals_are_thinned_without_losing_an_outlier():
    rng = np.random.default_rng(0)
    x, y = rng.random(200_000), rng.normal(size=200_000)
    y[77] = 30
    points = pg.term_plot(pg.gamlss("y ~ x", data={"x": x, "y": y}), partial_resid=True).axes[0].lines[0].get_ydata()
    assert points.size < 40_000 and points.max() > 29


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"what": "sigma"}, "no terms"),
        ({"terms": 3}, "at most 2"),
        ({"terms": "pb(x)"}, "a term must be one of"),
        ({"ylim": "same"}, "ylim must be"),
        ({"xlabs": ["one"]}, "each of the 2 panels"),
        ({"col_term": "reddish"}, "must be a colour"),
    ],
)
def test_bad_arguments_are_named(options, message, data):
    with pytest.raises(ValueError, match=message):
        pg.term_plot(pg.gamlss("y ~ x + g", data=data), **options)
