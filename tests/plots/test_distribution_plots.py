import io

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pygamlss as pg

NAME = "_<b>$x__1$</b>"


def test_pdf_plot_counts_rows_from_one(wave):
    m = pg.gamlss("y ~ x", "~x", data=wave)
    drawn = pg.pdf_plot(m, obs=[1, 5], min=-3, max=3, no_points=7)
    want = stats.norm.pdf(np.arange(-3, 4), m.mu_fv[14], m.sigma_fv[14])
    assert_allclose(drawn.densities[1].density, want)
    assert_allclose(drawn.axes[1].lines[0].get_ydata(), want)
    assert drawn.parameters.index.tolist() == [10, 14]


def test_pdf_plot_of_counts_covers_nearly_all_the_probability(wave):
    m = pg.glm("count ~ x", family="poisson", data=wave)
    for table, mu in zip(
        pg.pdf_plot(m, newdata={"x": [0, 1]}).densities, m.predict({"x": [0, 1]}, "response"), strict=True
    ):
        assert_allclose(table.probability, stats.poisson.pmf(table.index, mu))
        assert table.probability.sum() > 0.995
    (table,) = pg.pdf_plot(family="BI", mu=0.5, bd=4).densities
    assert_allclose(16 * table.probability, [1, 4, 6, 4, 1])


def test_pdf_plot_keeps_an_atom_apart_from_the_density():
    (table,) = pg.pdf_plot(family="ZAGA", mu=100, sigma=1, nu=0.999).densities
    assert table.probability.dropna().to_dict() == pytest.approx({0: 0.999})
    assert_allclose(table.density.iloc[1:], 0.001 * stats.expon.pdf(table.index[1:], scale=100))
    assert table.index[-1] > 500


def test_histdist_returns_the_fit_and_the_bins(wave):
    m = pg.histDist(wave.y.rename(NAME), density=True)
    table = m.histogram
    assert_allclose([m.mu, m.sigma], stats.norm.fit(wave.y), rtol=1e-6)
    edges = [*table["from"], table["to"].iloc[-1]]
    assert_allclose(table.observed, np.histogram(wave.y, edges)[0] / len(wave))
    assert_allclose(table.fitted, np.diff(stats.norm.cdf(edges, m.mu, m.sigma)))
    assert_allclose(sum(bar.get_width() * bar.get_height() for bar in m.ax.patches), 1)
    assert m.ax.get_xlabel() == NAME
    m.figure.savefig(io.BytesIO())


def test_frequencies_count_as_repeats(wave):
    short, long = (
        pg.histDist(wave.y, freq=wave.w, density=True),
        pg.histDist(wave.y.repeat(wave.w).to_numpy(), density=True),
    )
    assert_allclose(short.histogram, long.histogram, atol=1e-6)
    assert_allclose(short.ax.lines[1].get_xydata(), long.ax.lines[1].get_xydata())


def test_a_binomial_is_averaged_over_its_trials():
    trials, y = np.array([2, 2, 5, 5, 5]), np.array([0, 1, 2, 5, 3])
    table = pg.histDist(np.column_stack([y, trials - y]), "BI").histogram
    assert_allclose(table.fitted, stats.binom.pmf(np.arange(6), trials[:, None], 11 / 19).mean(axis=0), rtol=1e-6)
    assert_allclose(table.observed, np.bincount(y) / 5)


def test_atoms_have_rows_of_their_own():
    y = pg.rBEINF(400, 0.4, 0.4, 0.2, 0.3, rng=1)
    table = pg.histDist(y, "BEINF").histogram
    assert_allclose(table[["observed", "fitted"]][-2:].T, [[np.mean(y == 0), np.mean(y == 1)]] * 2, rtol=1e-5)
    assert_allclose(table[["observed", "fitted"]].sum(), 1)


def test_censored_rows_are_spread_beyond_their_limit():
    y = np.random.default_rng(0).exponential(size=300)
    m = pg.histDist("Surv(t, e)", pg.cens("EXP"), xlim=(0, 5), nbins=5, data={"t": y.clip(max=2), "e": 1 * (y < 2)})
    assert_allclose(m.histogram.observed[2:], np.mean(y >= 2) * np.diff(stats.expon.cdf(range(4), scale=m.mu)))


def test_fittedplot_draws_each_parameter_of_each_model(wave):
    data = wave.assign(**{NAME: wave.x})
    plain, wide = (
        pg.gamlss("y ~ pb(x)", "~x", data=data),
        pg.gamlss("y ~ x + z", family="TF", nu_fix=True, nu_start=5, data=data),
    )
    drawn, order = pg.fittedPlot(plain, wide, x=NAME), np.argsort(wave.x.to_numpy())
    assert pg.fittedPlot(plain, plot=False).curves["plain (NO)"].index.name == "x"
    assert list(drawn.curves) == ["plain (NO)", "wide (TF)"]
    assert_allclose(drawn.axes[1].lines[0].get_xydata(), np.column_stack([wave.x, plain.sigma_fv])[order])
    assert [line.get_linestyle() for line in drawn.axes[0].lines] == ["-", "None"]  # z scatters the second
    assert_allclose(drawn.axes[2].lines[0].get_ydata(), 5)
    drawn.figure.savefig(io.BytesIO())


def test_bad_arguments_are_named(wave):
    m = pg.gamlss("y ~ x + z", data=wave)
    for call, message in [
        (lambda: pg.pdf_plot(m, 0), "obs must be at least 1"),
        (lambda: pg.pdf_plot(m, mu=1), "either a model"),
        (lambda: pg.pdf_plot(family="GA", mu=1), "or sigma for the family GA"),
        (lambda: pg.pdf_plot(family="GA", mu=-1, sigma=1), "mu"),
        (lambda: pg.pdf_plot(m, from_=2, to=1), "range of y is empty"),
        (lambda: pg.histDist(wave.y, nbins="many"), "nbins must be one of"),
        (lambda: pg.fittedPlot(m), "Give x="),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.warns(pg.UnusedArgumentWarning, match="density="):
        pg.histDist(wave["count"], "PO", density=True)
