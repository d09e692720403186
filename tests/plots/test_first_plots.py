import io

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg

NAME = r"<b>$\x_1$</b>"


@pytest.fixture(scope="module")
def model(wave):
    return pg.gamlss("y ~ pb(x)", "~x", data=wave.assign(**{NAME: wave.x}))


def test_the_curves_are_the_fitted_quantiles(model, wave):
    chart, order = pg.centiles(model, cent=[3, 50, 97]), np.argsort(wave.x.to_numpy())
    want = stats.norm.ppf([[0.03], [0.5], [0.97]], model.mu_fv, model.sigma_fv)
    assert_allclose([line.get_ydata() for line in chart.ax.lines[1:]], want[:, order], atol=1e-12)
    assert_allclose(chart.table["per"], 100 * (wave.y.to_numpy() <= want).mean(axis=1))
    assert (chart.ax.get_xlabel(), chart.ax.get_ylabel()) == ("x", "y")
    assert str(chart).startswith("% of cases below  3 centile is  ")


def test_the_summary_of_the_residuals(model):
    z = model.residuals()
    want = [z.mean(), z.var(), stats.moment(z, 3) / z.std() ** 3, stats.moment(z, 4) / z.var() ** 2]
    drawn = pg.plot(model)
    assert_allclose(drawn.summary[:4], want)
    assert_allclose(drawn.summary["Filliben"], stats.probplot(z)[1][2], atol=1e-3)
    assert_allclose(drawn.axes[0].lines[0].get_xydata(), np.column_stack([model.mu_fv, z]))


def test_a_name_is_drawn_as_text_on_the_users_axes(model):
    figure, axes = pyplot.subplots(1, 5)
    assert pg.centiles(model, NAME, ax=axes[0]).figure is pg.plot(model, NAME, ax=axes[1:]).figure is figure
    assert axes[0].get_xlabel() == axes[2].get_xlabel() == NAME
    figure.savefig(io.BytesIO())  # as mathematics, the name would not parse


def test_bad_arguments_are_named(model, wave):
    with pytest.raises(ValueError, match="cent must be percentages"):
        pg.centiles(model, cent=[50, 100])
    with pytest.raises(pg.DataError, match="must be numeric"):
        pg.centiles(model, "g")
    with pytest.raises(ValueError, match="variables are: x, z"):
        pg.centiles(pg.gamlss("y ~ x + z", data=wave))
