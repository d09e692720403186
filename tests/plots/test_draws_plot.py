import numpy as np
import pytest

import pygamlss as pg

NAME = "<b>$x_1$</b>"


@pytest.fixture(scope="module")
def drawn(wave):
    return pg.boot(pg.gamlss(f"y ~ `{NAME}`", data=wave.rename(columns={"x": NAME})), 50, rng=0)


def test_the_trace_shows_the_draws_and_the_density_has_unit_area(drawn):
    trace, density = pg.draws_plot(drawn, what="mu", parm=drawn.coef().index[1]).axes
    np.testing.assert_array_equal(trace.lines[0].get_ydata(), drawn.boot.mu.iloc[:, 1])
    x, y = density.lines[0].get_data()
    assert y.sum() * (x[1] - x[0]) == pytest.approx(1)
    assert density.lines[1].get_xdata()[0] == pytest.approx(drawn.coef().iloc[1])
    assert NAME in trace.get_title()
    assert not trace.title.get_parse_math()


def test_draws_that_the_model_lacks_are_an_error(drawn):
    with pytest.raises(ValueError, match="holds no mcmc draws"):
        pg.draws_plot(drawn, "mcmc")
    with pytest.raises(ValueError, match="parm must be one of"):
        pg.draws_plot(drawn, parm="age")
