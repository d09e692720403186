"""gamlss's own terms, each against a direct computation from its definition."""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.interpolate import BSpline, make_smoothing_spline

import pygamlss as pg


def b_splines(x):
    low, high = x.min() - 0.01 * np.ptp(x), x.max() + 0.01 * np.ptp(x)
    return BSpline.design_matrix(x, low + (high - low) / 20 * np.arange(-3, 24), 3).toarray()


@pytest.mark.parametrize(("rows", "atol"), [(40, 1e-6), (400, 1e-3)])
def test_cs_is_the_smoothing_spline(wave, rows, atol):
    data = wave.head(rows).sort_values("x")
    model = pg.gamlss("y ~ cs(x, df = 5)", "~x", data=data, c_crit=1e-12)
    spline = make_smoothing_spline(data.x, data.y, model.mu_wt, model.getSmo().lambda_ * np.ptp(data.x) ** 3)
    assert_allclose(model.mu_fv, spline(data.x), atol=atol)
    assert_allclose(model.mu_df, 7, rtol=1e-6)


def test_scs_minimises_gcv_with_its_penalty(wave):
    def gcv(term):
        model = pg.gamlss(f"y ~ {term}", data=wave)
        return np.sum((wave.y - model.mu_fv) ** 2) / (len(wave) - 1.4 * model.mu_df) ** 2, model.mu_df - 2

    best, df = gcv("scs(x)")
    assert best < min(gcv(f"scs(x, df = {df + step})")[0] for step in (-0.3, 0.3))


@pytest.mark.parametrize(
    ("term", "df"),
    [
        ("ps(x)", 5),
        ("cs(x)", 5),
        ("cs(x, 2, all.knots = FALSE, nknots = 9)", 4),
        ("pbp(x, df = 2)", 4),
        ("pbo(x, df = 2)", 4),
        ("pbz(x, df = 2)", 4),
        ("pbc(x, df = 4)", 5),
        ("pbc(x^2, max.df = 2.5)", 2.5),
        ("cy(x, df = 4)", 5),
        ("pvc(x, df = 4)", 4),
        ("pvc(x, df = 2, by = z)", 4),
        ("pvc(x, df = c(3, 4, 5), by = g)", 11),
        ("fp(x, 3)", 7),
        ("bfp(x)", 3),
        ("ri(cbind(x, z, w), df = 2)", 2),
    ],
)
def test_degrees_of_freedom_are_counted_as_in_r(wave, term, df):
    assert_allclose(pg.gamlss(f"y ~ {term}", data=wave).mu_df, df, rtol=1e-5)


@pytest.mark.parametrize(("mono", "sign"), [("up", 1), ("down", -1)])
def test_pbm_solves_the_constrained_problem(wave, mono, sign):
    model = pg.gamlss(f'y ~ pbm(x, lambda = 3, mono = "{mono}")', data=wave, c_crit=1e-12)
    rises, root = sign * np.tri(23), np.sqrt(model.mu_wt.to_numpy())
    design = np.vstack([root[:, None] * b_splines(wave.x), np.sqrt(3) * np.diff(np.eye(23), 2, axis=0)]) @ rises
    best = optimize.lsq_linear(design, np.pad(root * wave.y, (0, 21)), ([-np.inf] + [0] * 22, np.inf), "bvls")
    assert_allclose(model.mu_fv, b_splines(wave.x) @ rises @ best.x, atol=1e-6)


@pytest.mark.parametrize("method", ["ML", "GAIC", "GCV"])
def test_pbm_is_monotone_everywhere_in_every_parameter(wave, method):
    term = f'pbm(x, mono = "down", method = "{method}")'
    model = pg.gamlss(f"y ~ {term} + z", f"~{term}", data=wave)
    curves = pg.predictAll(model, newdata=pd.DataFrame({"x": np.linspace(-0.5, 1.5, 2001), "z": 0}))
    assert curves[["mu", "sigma"]].diff().max().max() < 1e-10


@pytest.mark.parametrize("term", ["pbc(x)", "pbc(x, order = 1)", "pbc(x, sin = FALSE)", 'cy(x, method = "GCV")'])
def test_a_cycle_repeats_and_its_ends_meet_smoothly(wave, term):
    smooth, end = pg.gamlss(f"y ~ {term}", data=wave).getSmo(), wave.x.max()
    assert_allclose(smooth.fun(wave.x - 3 * smooth.period), smooth.fv, atol=1e-9)
    assert abs(np.diff(smooth.fun(end + np.array([-1e-5, 0, 1e-5])), 2)) < 1e-7


@pytest.mark.parametrize("method", ["ML", "GAIC", "GCV"])
def test_pbz_removes_a_variable_without_effect(method):
    data = pd.DataFrame({"x": np.repeat(np.linspace(0, 1, 100), 2), "y": np.tile([-1.0, 1.0], 100)})
    assert_allclose(pg.gamlss(f'y ~ pbz(x, method = "{method}")', data=data).mu_df, 1, atol=1e-3)


def test_pvc_fits_each_level_as_if_alone(wave):
    rng, x = np.random.default_rng(1), np.tile(np.linspace(0, 1, 120), 2)
    data = pd.DataFrame({"x": x, "g": np.repeat(["a", "b"], 120)})
    data["y"] = rng.normal(np.sin(6 * x), np.repeat([0.1, 0.6], 120))
    model = pg.gamlss("y ~ pvc(x, by = g)", data=data, c_crit=1e-10)
    for level, rows in data.groupby("g"):
        alone = pg.gamlss("y ~ pb(x)", data=rows, c_crit=1e-10)
        assert_allclose(model.mu_fv[rows.index], alone.mu_fv, atol=1e-4)
        assert_allclose(model.getSmo().edf_by_level[level], alone.mu_df, rtol=1e-4)


@pytest.mark.parametrize("npoly", [1, 2])
def test_fp_is_the_best_bfp(wave, npoly):
    data = wave.assign(x=30 + 200 * wave.x)
    model = pg.gamlss("y ~ fp(x, npoly)", data=data)
    choices = map(list, combinations_with_replacement([-2, -1, -0.5, 0, 0.5, 1, 2, 3], npoly))
    fits = [(pg.gamlss("y ~ bfp(x, p)", data=data, env={"p": p}), p) for p in choices]
    best, powers = min(fits, key=lambda fit: pg.deviance(fit[0]))
    assert model.getSmo().power.tolist() == powers
    assert_allclose(model.getSmo().coef.iloc[1:], best.coef().iloc[1:], rtol=1e-6)
    assert_allclose(model.mu_fv, best.mu_fv, atol=1e-7)


def test_bfp_keeps_the_shift_and_scale_of_the_fit():
    data = pd.DataFrame({"x": np.arange(-20.0, 30, 2)})
    x = (data.x + 22) / 10
    data["y"] = 1 + 2 * np.sqrt(x) + 3 * np.sqrt(x) * np.log(x) + 1e-6 * np.sin(7 * x)
    model = pg.gamlss("y ~ bfp(x, c(0.5, 0.5))", data=data)
    assert_allclose(model.coef(), [1, 2, 3], atol=1e-4)
    assert_allclose(pg.predict(model, newdata=data.tail(2)), data.y.tail(2), atol=1e-4)


@pytest.mark.parametrize(
    ("variables", "span", "degree", "atol"), [(["x"], 0.3, 2, 0.01), (["x"], 0.6, 1, 0.01), (["x", "z"], 0.6, 1, 0.05)]
)
def test_lo_is_a_weighted_local_regression(wave, variables, span, degree, atol):
    term = pg.lo(variables, span=span, degree=degree, surface="direct", normalize=False)
    data = wave.assign(z=wave.z / 4)
    model = pg.gamlss(pg.Formula("y", term), "~x", data=data)
    x, w, rows = data[variables].to_numpy(), model.mu_wt.to_numpy(), []
    for at in x:
        distance = np.linalg.norm(x - at, axis=1)
        near = w * np.maximum(1 - (distance / np.sort(distance)[int(span * len(x)) - 1]) ** 3, 0) ** 3
        design = np.column_stack([np.ones(len(x)), *((x - at) ** (k + 1) for k in range(degree))])
        rows.append(np.linalg.solve(design.T * near @ design, design.T * near)[0])
    direct = np.array(rows) @ data.y.to_numpy()
    assert_allclose(model.mu_fv, direct + np.average(data.y - direct, weights=w), atol=atol)
    assert_allclose(model.mu_df, np.trace(rows), rtol=0.02)


def test_lo_can_stand_beside_its_own_straight_line(wave):
    alone, beside = (pg.gamlss(f"y ~ {line}lo(~x)", data=wave) for line in ("", "x + "))
    assert_allclose(np.polyfit(wave.x, wave.y - beside.mu_fv, 1), 0, atol=1e-6)
    assert_allclose(np.polyfit(wave.x, alone.mu_fv - beside.mu_fv, 1, full=True)[1], 0, atol=1e-8)


def test_the_ridge_and_the_lasso_meet_their_optimality_conditions(wave):
    data = wave.assign(u=np.sin(40 * wave.x), v=wave.z + wave.x**2)
    names = ["x", "z", "w", "u", "v"]
    x = (data[names] - data[names].mean()) / data[names].std()
    for power in (1, 2):
        model = pg.gamlss("y ~ ri(x.vars = names, lambda = 60, Lp = power)", data=data, c_crit=1e-12)
        b, score = model.getSmo().coef, x.T @ (model.mu_wt * (data.y - model.mu_fv))
        kept = b.abs() > 1e-8
        assert_allclose(score[kept], 60 * (b if power == 2 else np.sign(b))[kept], rtol=1e-4)
        assert kept.all() == (power == 2)
        assert (score[~kept].abs() < 60).all()


@pytest.mark.parametrize(
    "term", ["cs(x)", "scs(x)", "scs(x, spar = 1)", "pbm(x)", "pbc(x)", "pbz(x) + pbz(z)", "fp(x)", "lo(~x)"]
)
def test_the_fit_does_not_depend_on_the_unit_of_y(wave, term):
    plain, scaled = (pg.gamlss(f"y ~ {term}", data=wave.assign(y=k * wave.y)) for k in (1, 1e6))
    assert_allclose(scaled.mu_fv / 1e6, plain.mu_fv, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "term", "deviance", "df"),
    [
        ("CD4", "cd4 ~ scs(age)", 8947.677, 10.951),
        ("mcycle", "accel ~ pbm(times)", 1352.645, 2.613),
        ("mcycle", 'accel ~ cy(times, method = "GCV")', 1196.303, 10.073),
        ("usair", "y ~ ri(cbind(x1, x2, x3, x4, x5, x6))", 333.841, 4.884),
        ("usair", "y ~ ri(cbind(x1, x2, x3, x4, x5, x6), Lp = 1)", 330.577, 4.336),
        ("usair", "y ~ ri(cbind(x1, x2, x3, x4, x5, x6), Lp = 0)", 344.504, 1.838),
        ("abdom", "y ~ scs(x, spar = 0.8)", 4904.924, 16.595),
        ("mcycle", "accel ~ lo(~times, span = 0.3)", 1191.784, 12.439),
    ],
)
def test_it_agrees_with_r(real_data, name, term, deviance, df):
    model = pg.gamlss(term, data=real_data(name))
    assert_allclose([pg.deviance(model), model.mu_df], [deviance, df], atol=0.05)


def test_term_objects_are_their_text():
    built = pg.cs("x", df=None, spar=0.5) + pg.pbm("x", mono="down", control=pg.pbm_control(inter=9))
    assert str(built) == 'cs(x, df = NULL, spar = 0.5) + pbm(x, mono = "down", control = list(inter = 9))'


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("cs(w, df = 3)", "df must be at least 0 and at most 2"),
        ("cs(x > 0.5)", "2 distinct values"),
        ("scs(x, cv = TRUE)", "not offered"),
        ("ps(x, df = 0.5)", "df must be at least 1"),
        ('pbm(x, mono = "left")', "mono must be one of"),
        ("pbc(x, order = 3)", "order must be at least 1 and at most 2"),
        ("pbz(x, control = pbz.control(lim = 3), lim = 2)", "both directly and in control"),
        ("pvc(x, df = c(3, 4), by = g)", "each of the 3 levels"),
        ("fp(x, npoly = 4)", "npoly must be"),
        ("fp(z, shift = 0)", "must be positive"),
        ("lo(x)", "write lo"),
        ("lo(~x, spam = 1)", "Did you mean 'span'"),
        ("lo(~w, span = 0.1)", "too small"),
        ("ri()", "either"),
        ("ri(g)", "numeric"),
        ('ri(x.vars = c("x", "z"), df = 3)', "at most 2"),
    ],
)
def test_bad_arguments_are_refused(wave, term, message):
    with pytest.raises((TypeError, ValueError), match=message):
        pg.gamlss(f"y ~ {term}", data=wave)


@pytest.mark.parametrize(
    "term",
    [
        "cs(x, spar = 1)",
        "cs(x, nknots = 9)",
        "ps(x, df = 2, lambda = 1)",
        "pbm(x, kappa = 10)",
        "lo(~x, df = 5, span = 1)",
        "lo(~x, cell = 1)",
        "ri(cbind(x, z), iter = 5)",
    ],
)
def test_an_argument_without_effect_is_reported(wave, term):
    with pytest.warns(pg.UnusedArgumentWarning):
        pg.gamlss(f"y ~ {term}", data=wave)


def test_a_surface_over_a_mostly_empty_grid_leaves_the_constant_to_the_intercept():
    rng = np.random.default_rng(8)
    x = rng.gamma(3, size=600)
    z, y = np.round(x + rng.normal(size=600)), rng.gamma(9, np.exp(0.1 * x) / 9)
    m = pg.gamlss("y ~ lo(~x + z)", data={"x": x, "y": y, "z": z}, family="GA")
    assert pg.vcov(m, "se").iloc[0] == pytest.approx(m.sigma_fv[0] / np.sqrt(600), rel=0.05)
