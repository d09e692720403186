import io

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg

NAME = r"<b>$\x_1$</b>"  # as mathematics, it would not parse


@pytest.fixture(scope="module")
def model(wave):
    data = wave.assign(**{NAME: wave["count"], NAME + "x": wave.x, NAME + "g": NAME + wave.g})
    return pg.gamlss(
        f"`{NAME}` ~ x + z".replace("\\", "\\\\"), family="NBI", data=data.set_axis(NAME + data.index.astype(str))
    )


def svg_text(figure):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(page := io.StringIO(), format="svg")
    return page.getvalue().replace("&lt;", "<").replace("&gt;", ">")


@pytest.mark.parametrize(
    "draw",
    [
        lambda m: pg.plot(m, NAME + "g"),
        lambda m: pg.wp(m, [NAME + "g", NAME + "x"], n_inter=2),
        lambda m: pg.Q_stats(m, NAME + "g"),
        lambda m: pg.dtop(m, NAME + "x", n_inter=2),
        lambda m: pg.bp({NAME: m}),
        pg.pit_histogram,
        pg.rootogram,
        pg.influence_plot,
    ],
)
def test_a_name_is_drawn_as_text_inside_the_figure(model, draw):
    figure = draw(model).figure
    assert NAME in svg_text(figure)
    drawn, whole = figure.get_tightbbox(), figure.bbox_inches.padded(0.02)
    assert whole.contains(*drawn.min) and whole.contains(*drawn.max)


@pytest.mark.parametrize(
    ("function", "count", "settings"),
    [
        (pg.plot, 4, dict(ts=True)),
        (pg.wp, 3, dict(xvar="g", pch=3, col="blue4", cex_lab=1.2)),
        (pg.bp, 2, dict(xvar="x", n_inter=2, type="centile.tail")),
        (pg.rqres_plot, 2, dict(howmany=2, type="QQ")),
        (pg.rqres_plot, 1, dict(plot_type="all", ylim=(-1, 1))),
        (pg.acfResid, 8, {}),
        (pg.qq_plot, 1, {}),
        (pg.rootogram, 1, dict(style="suspended")),
    ],
)
def test_a_plot_fills_the_users_axes_and_opens_no_others(model, function, count, settings):
    figure, axes = pyplot.subplots(1, count)
    drawn = function(model, ax=axes, **settings)
    assert drawn.figure is figure and len(pyplot.get_fignums()) == 1
    assert all(each.has_data() and each.get_xlabel() for each in figure.axes)


def test_the_panels_show_the_residuals(model):
    z = model.residuals()
    assert_allclose(pg.plot(model).ax.lines[0].get_xydata(), np.column_stack([model.mu_fv, z]))
    scores = stats.norm.ppf((np.arange(z.size) + 0.5) / z.size)
    assert_allclose(pg.wp(model).ax.lines[0].get_xydata(), np.column_stack([scores, np.sort(z) - scores]))


def test_the_first_interval_is_at_the_bottom_left_as_in_r(model):
    first, second, third, _ = (each.get_position() for each in pg.wp(model, "x").axes)
    assert first.x0 < second.x0 and first.y0 == second.y0 < third.y0


def test_points_beyond_the_limits_are_marked_at_the_edge(model):
    drawn = pg.wp(model, ylim_all=0.05)
    marked = sum(len(line.get_xdata()) for line in drawn.ax.lines if line.get_marker() in "^v")
    assert marked == (drawn.points.deviation.abs() > 0.05).sum() > 0


def test_hanging_bars_end_at_the_residual(model):
    drawn = pg.rootogram(model)
    assert_allclose([bar.get_y() for bar in drawn.ax.patches], -drawn.table.residual)


def test_the_limit_of_jsu_in_a_bucket_is_the_log_normal(model):
    drawn = pg.bp(model, bootstrap=False)
    legend = drawn.figure.legends[0]
    style = legend.legend_handles[[text.get_text() for text in legend.texts].index("JSU")].get_linestyle()
    x, y = next(line for line in drawn.ax.lines if line.get_linestyle() == style).get_xydata().T
    shape = np.array(stats.lognorm.stats(0.3, moments="sk"))
    assert_allclose(np.interp(shape[0] / (1 + shape[0]), x[x > 0], y[x > 0]), shape[1] / (1 + shape[1]), atol=2e-3)


@pytest.mark.parametrize("function", [pg.wp, pg.qq_plot, pg.dtop])
def test_a_large_sample_is_drawn_with_few_points_and_its_extremes(function):
    z = np.random.default_rng(0).normal(size=200_000)
    ax = function(resid=z).ax
    assert max(len(line.get_xdata()) for line in ax.lines) <= 3000
    assert ax.get_xlim()[1] > 4.3
