import io

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pygamlss as pg

NAME = r"<b>$\x_1$</b>"
P = np.array([[0.03], [0.5], [0.97]])
CENT = [3, 50, 97]


@pytest.fixture(scope="module")
def model(wave):
    return pg.gamlss("y ~ pb(x)", "~x", data=wave)


@pytest.fixture(scope="module")
def wide(wave):
    return pg.gamlss("y ~ pb(x) + z + g", "~x", data=wave)


def normal_centiles(model, **new):
    mu, sigma = pg.predictAll(model, new).to_numpy().T
    return stats.norm.ppf(P, mu, sigma).T


def test_the_curves_are_the_fitted_quantiles(model, wave):
    chart, order = pg.centiles(model, cent=CENT), np.argsort(wave.x.to_numpy())
    want = stats.norm.ppf(P, model.mu_fv, model.sigma_fv)
    assert_allclose([line.get_ydata() for line in chart.ax.lines[1:]], want[:, order], atol=1e-12)
    assert_allclose(chart.table["per"], 100 * (wave.y.to_numpy() <= want).mean(axis=1))
    assert (chart.ax.get_xlabel(), chart.ax.get_ylabel()) == ("x", "y")
    assert str(chart).startswith("% of cases below  3 centile is  ")


def test_other_covariates_stand_at_typical_values_that_the_title_names(wide, wave):
    chart, commonest = pg.centiles(wide, "x", CENT), wave.g.mode()[0]
    assert_allclose(chart.curves, normal_centiles(wide, x=chart.curves.index, z=wave.z.median(), g=commonest))
    assert chart.ax.get_title().endswith(f"at z = {wave.z.median():.6g}, g = {commonest}")


def test_each_level_gets_its_own_curves_points_and_shares(wide, wave):
    chart = pg.centiles(wide, cent=CENT, at={"z": 1}, by="g")
    below = wave.y.to_numpy() <= stats.norm.ppf(P, wide.mu_fv, wide.sigma_fv)
    for level, ax in zip("abc", chart.ax, strict=True):
        curves, rows = chart.curves.loc[level], (wave.g == level).to_numpy()
        assert_allclose(curves, normal_centiles(wide, x=curves.index, z=1, g=level))
        assert_array_equal(ax.lines[0].get_ydata(), wave.y[rows])
        assert_allclose(chart.table.query("g == @level")["per"], 100 * below[:, rows].mean(axis=1))
        assert (ax.get_title(), ax.get_ylim()) == (f"g = {level}", chart.ax[0].get_ylim())


def test_a_list_of_values_gives_a_panel_for_each(wide):
    chart = pg.centiles(wide, cent=CENT, at={"z": [-1, 1], "g": "b"})
    assert_allclose(chart.curves.loc[1] - chart.curves.loc[-1], 2 * wide.mu_coefficients["z"])
    with pytest.warns(pg.ExtrapolationWarning, match="fitted to z"):
        pg.centiles(wide, at={"z": 9}, plot=False)


def test_a_column_that_is_a_function_of_x_moves_with_it(wave):
    data = wave.assign(root=np.sqrt(wave.x), season=np.sin(9 * wave.x))
    made, written = (pg.gamlss(f, data=data) for f in ("y ~ root + season", "y ~ sqrt(x) + sin(9 * x)"))
    assert_allclose(pg.centiles(made, data.x, plot=False).curves, pg.centiles(written, plot=False).curves, atol=1e-6)
    with pytest.warns(pg.DataWarning, match="jagged"):
        pg.centiles(written, "z", plot=False)


@pytest.mark.parametrize("group", ["g", "w"])
def test_random_effects_are_zero_unless_their_group_is_named(wave, group):
    m = pg.gamlss(f"I(y + w) ~ x + random({group})", data=wave)
    curves = pg.centiles(m, cent=[50], plot=False).curves
    assert_allclose(curves["50"], m.mu_coefficients.iloc[0] + m.mu_coefficients["x"] * curves.index)
    own = pg.centiles(m, cent=[50], at={group: wave[group].iloc[0]}, plot=False).curves
    assert_allclose(own["50"], m.predict(newdata={"x": own.index, group: wave[group].iloc[0]}))


def test_weights_count_as_repeated_rows(wave):
    weighted = pg.gamlss("y ~ x + z", data=wave, weights="w")
    repeated = pg.gamlss("y ~ x + z", data=wave.loc[wave.index.repeat(wave.w)].reset_index())
    a, b = (pg.calibration(m, "x") for m in (weighted, repeated))
    assert_allclose(a.table, b.table, atol=1e-5)
    assert a.ax.get_title() == b.ax.get_title()


@pytest.mark.parametrize(("formula", "family"), [("count ~ x", "NBI"), ("pmax(y, 0) ~ x", "ZAGA")])
def test_a_count_or_an_atom_on_a_curve_is_below_it(wave, formula, family):
    m = pg.gamlss(formula, family=family, data=wave)
    chart = pg.centiles(m, cent=CENT, interval="wald")
    assert_allclose(chart.table["per"], 100 * (m.y.to_numpy() <= m.prodist().ppf(P)).mean(axis=1))
    assert ((chart.lower >= 0) & (chart.lower <= chart.curves) & (chart.curves <= chart.upper)).all(axis=None)
    assert chart.ax.lines[1].get_drawstyle() == ("steps-mid" if family == "NBI" else "default")


def test_censored_cases_count_by_their_chance(wave):
    y = np.random.default_rng(0).normal(wave.x)
    m = pg.gamlss("Surv(y, seen) ~ x", family=pg.cens("NO"), data=wave.assign(y=y.clip(max=0.8), seen=y < 0.8))
    assert_allclose(pg.centiles(m, cent=[25, 75], plot=False).table["per"], [25, 75], atol=3)


def test_successes_out_of_different_trials_are_proportions(wave):
    m = pg.gamlss("cbind(count, w + 1) ~ x", family="BI", data=wave)
    chart = pg.centiles(m, cent=[90], at={"bd": 10})
    mu = m.predict(newdata={"x": chart.curves.index}, type="response")
    assert_allclose(chart.curves["90"], stats.binom.ppf(0.9, 10, mu) / 10)
    assert_allclose(chart.ax.lines[0].get_ydata(), m.y / m.bd)


def test_dates_are_covariates_too(wave):
    data = wave.assign(day=pd.Timestamp("2020-01-01") + pd.to_timedelta((300 * wave.x).round(), "D"))
    m = pg.gamlss("y ~ day + z", data=data)
    assert "at day = 2020-0" in pg.centiles(m, "z").ax.get_title()
    assert "Jul" in [each.get_text() for each in pg.centiles(m, "day").ax.get_xticklabels()]
    want = pg.quantile(m, 0.9, {"day": pd.to_datetime(["2020-03-01"]), "z": 0})
    assert_allclose(pg.lms_table(m, ["2020-03-01"], at={"z": 0})["P90"], want)
    assert_allclose(pg.getQuantile(m, "day", fixed_at={"z": 0})(np.datetime64("2020-03-01")), want)


def test_a_rare_far_outlier_is_marked_at_the_edge(growth):
    data = growth.assign(bmi=growth.bmi.mask(growth.index == 7, 500))
    ax = pg.centiles(pg.gamlss("bmi ~ age", family="BCT", data=data)).ax
    assert ax.get_ylim()[1] < 100
    assert [line.get_xdata().tolist() for line in ax.lines if line.get_marker() == "^"] == [[data.age[7]]]


def test_the_shaded_bands_are_the_limits_of_quantile(model):
    chart = pg.centiles(model, cent=[90], interval="wald", level=0.8)
    want = pg.quantile(model, 0.9, {"x": chart.curves.index}, interval="wald", level=0.8)
    assert_allclose(np.hstack([chart.lower, chart.upper]), want[["lower", "upper"]])
    shaded = chart.ax.collections[0].get_paths()[0].vertices[:, 1]
    assert_allclose([shaded.min(), shaded.max()], [want["lower"].min(), want["upper"].max()])


def test_calibration_puts_its_share_below_each_curve(growth):
    m = pg.gamlss("bmi ~ pb(age)", data=growth)
    chart = pg.calibration(m, cent=CENT)
    assert_allclose(chart.table["sample"], CENT, atol=100 / len(growth))
    assert_allclose(chart.table["calib."], 100 * stats.norm.cdf(np.quantile(m.residuals(), P.ravel())))
    assert_allclose(pg.calibration(m, cent=CENT, fan=True).curves, chart.curves)
    assert str(chart).split()[:3] == ["target", "calib.", "sample"]


def test_the_fan_shades_pairs_from_the_outside_in(model):
    chart = pg.centiles_fan(model, cent=[25, 5, 95, 75])
    assert [text.get_text() for text in chart.ax.get_legend().get_texts()] == ["5 to 95", "25 to 75", "50"]
    inner = chart.ax.collections[1].get_paths()[0].vertices[:, 1]
    assert_allclose([inner.min(), inner.max()], [chart.curves["25"].min(), chart.curves["75"].max()])
    assert_allclose(chart.ax.lines[0].get_ydata(), pg.centiles(model, cent=50).curves["50"])


def test_the_split_counts_within_each_interval(model, wave):
    table = pg.centiles_split(model, xcut_points=[0.4], cent=CENT, main="Part @")
    below, early = wave.y.to_numpy() <= stats.norm.ppf(P, model.mu_fv, model.sigma_fv), wave.x.to_numpy() < 0.4
    assert_allclose(table.T, [100 * below[:, rows].mean(axis=1) for rows in (early, ~early)])
    assert [ax.get_title() for ax in table.ax] == [f"Part {name}" for name in table.columns]
    assert table.ax[0].lines[1].get_xdata().max() < 0.4 < table.ax[1].lines[1].get_xdata().min()


def test_models_with_different_covariates_share_a_chart(model, wide):
    chart = pg.centiles_com(model, wide, cent=CENT, at={"z": 0}, by="g")
    assert_allclose(chart.curves.loc["wide"], pg.centiles(wide, cent=CENT, at={"z": 0}, by="g").curves)
    assert [text.get_text() for text in chart.figure.legends[0].get_texts()] == ["model (NO)", "wide (NO)"]
    assert len(chart.ax[0].lines) == 1 + 2 * len(CENT)


def test_names_and_levels_are_drawn_as_text(wave):
    data = wave.assign(**{NAME: wave.x, f"y{NAME}": wave.y, "g": NAME + wave.g})
    m = pg.gamlss(f"{pg.var('y' + NAME)} ~ {pg.var(NAME)} + g", data=data)
    ax = pyplot.subplots()[1]
    assert pg.centiles(m, ax=ax, pch=15, col=2, lty_centiles=[1, 2]).figure is ax.figure
    assert (ax.get_xlabel(), ax.get_ylabel()) == (NAME, "y" + NAME)
    drawn = [pg.centiles_fan(m, by="g"), pg.centiles_split(m, n_inter=2), pg.getPEF(m, NAME, plot=True), ax]
    for each in drawn:
        each.figure.savefig(io.BytesIO(), dpi=30)  # as mathematics, the name would not parse


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"cent": [50, 100]}, "cent must be percentages"),
        ({"xvar": "g"}, "must be numeric"),
        ({"xvar": None}, "variables are: x, z, g"),
        ({"at": {"h": 1}}, "at names 'h'.*z, g"),
        ({"at": {"g": "d"}}, "never saw the level 'd'"),
        ({"by": "z"}, "too many for by"),
        ({"interval": "boot"}, "boot"),
    ],
)
def test_bad_arguments_are_named(wide, arguments, message):
    with pytest.raises(ValueError, match=message):
        pg.centiles(wide, **{"xvar": "x", **arguments})
