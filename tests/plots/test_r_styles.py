"""R's colours, dashes and symbols mean the same in every plot."""

import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex

import pygamlss as pg

COLOURED = {
    "centiles": lambda m, x, ax: pg.centiles(m, "x", col=x, ax=ax),
    "centile curves": lambda m, x, ax: pg.centiles(m, "x", col_centiles=x, ax=ax),
    "term_plot": lambda m, x, ax: pg.term_plot(m, col_term=x, ax=ax),
    "wp": lambda m, x, ax: pg.wp(m, col=x, ax=ax),
    "pdf_plot": lambda m, x, ax: pg.pdf_plot(m, [1], col=x, ax=ax),
    "prof_dev": lambda m, x, ax: pg.prof_dev(m, "sigma", 0.7, 1.1, col=x, ax=ax),
    "GAIC_scaled": lambda m, x, ax: pg.GAIC_scaled(m, m.update("~1"), col=x, ax=ax),
}


@pytest.fixture(scope="module")
def model(wave):
    return pg.gamlss("y ~ x", data=wave)


@pytest.mark.parametrize("name", COLOURED)
def test_every_plot_takes_the_colours_of_r(model, name):
    ax = pyplot.gca()
    for given, want in {2: "#df536b", "gray20": "#333333"}.items():  # R's col2rgb()
        COLOURED[name](model, given, ax)
        assert want in map(to_hex, [x.get_color() for x in ax.lines] + [x.get_facecolor() for x in ax.patches])
    with pytest.raises(ValueError, match=r"col\w* must be a colour"):
        COLOURED[name](model, "nope", ax)


@pytest.mark.parametrize("name", ["pch", "lty_centiles", "lwd_centiles"])
def test_a_bad_style_is_named(model, name):
    with pytest.raises((TypeError, ValueError), match=name):
        pg.centiles(model, "x", **{name: "nope"})


@pytest.mark.parametrize("name", ["centiles", "centiles_split", "centiles_com", "fittedPlot", "term_plot", "wp"])
def test_axes_are_refused_where_nothing_is_drawn(model, name):
    with pytest.raises(ValueError, match="takes no ax="):
        getattr(pg, name)(model, plot=False, ax=pyplot.gca())
