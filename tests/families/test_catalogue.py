"""One suite for every family: a family is tested by being in the catalogue."""

import inspect
import json
import pickle
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pygamlss as pg
from pygamlss.families import LAWS

DATA = Path(__file__).parents[1] / "data"
REFERENCE = json.loads((DATA / "families.json").read_text()) | json.loads((DATA / "tweedie.json").read_text())
SCORES = dict(mu="dldm", sigma="dldd", nu="dldv", tau="dldt")
WEIGHTS = dict(mu="d2ldm2", sigma="d2ldd2", nu="d2ldv2", tau="d2ldt2")
# (family, parameter): why R's working weight is not ours. docs/families.md lists the same.
UNSOUND_R_WEIGHTS = {
    ("DEL", "sigma"): "R squares a forward difference with a step of 0.01, which is up to 20% off",
    ("DEL", "nu"): "R squares a forward difference with a step of 0.01",
    ("GIG", "nu"): "R squares a forward difference with a step of 0.01, and raises it to at least 1e-6",
    ("ZAZIPF", "mu"): "R recycles the scores of the positive rows over all rows",
    ("WEI2", "sigma"): "R rounds two constants to five decimals",
    ("GT", "nu"): "R floors the squared score at 1e-4, which swamps it when nu is large",
    ("SEP1", "tau"): "R squares a wrong score",
    ("ST2", "tau"): "R squares a wrong score",
}
# A reference y at which two pieces join. The curvature jumps there, so differences do not give the score.
JOINS = {"SST": -2.882764}

every_family = pytest.mark.parametrize("name", LAWS)
every_point = pytest.mark.parametrize(
    ("name", "point"),
    [pytest.param(name, point, id=f"{name}-{j}") for name in LAWS for j, point in enumerate(REFERENCE[name]["points"])],
)


def functions(name, point):
    return [partial(getattr(pg, kind + name), **point["params"]) for kind in "dpqr"]


def is_atom(name, y):
    kind = REFERENCE[name]["type"]
    return np.full(np.shape(y), kind == "discrete") | ((kind == "mixed") & np.isin(y, LAWS[name].atoms))


@every_family
def test_names_links_and_defaults_are_rs(name):
    family, want = getattr(pg, name)(), REFERENCE[name]
    assert list(family.parameters) == want["parameters"]
    assert family.type.lower() == want["type"]
    assert {p: getattr(family, f"{p}_link") for p in family.parameters} == want["links"]
    signature = inspect.signature(getattr(pg, "d" + name)).parameters
    assert [(key, signature[key].default) for key in list(signature)[1:-1]] == list(want["dpqr_defaults"].items())
    assert pickle.loads(pickle.dumps(family)) == family


@every_point
def test_density_and_cdf_are_rs(name, point):
    d, p, _, _ = functions(name, point)
    assert_allclose(d(point["y"], log=True), point["logpdf"], atol=1e-7, rtol=0)
    assert_allclose(d(point["y"]), np.exp(point["logpdf"]), rtol=1e-6)
    assert_allclose(p(point["y"]), point["cdf"], atol=1e-8, rtol=1e-7)
    assert_allclose(p(point["y"], lower_tail=False), 1 - np.array(point["cdf"]), atol=1e-7, rtol=0)
    assert_allclose(p(point["y"], log_p=True), np.log(point["cdf"]), atol=1e-5, rtol=0)


@every_point
def test_moments_are_rs(name, point):
    family = getattr(pg, name)()
    for moment in ("mean", "variance"):
        got = getattr(family, moment)(**point["params"])
        if point[moment] is not None:
            assert_allclose(got, point[moment], atol=1e-8, rtol=1e-5)


@every_point
def test_density_sums_to_the_cdf(name, point):
    d, p, q, _ = functions(name, point)
    if REFERENCE[name]["type"] == "discrete":
        y = np.arange(min(q(1e-10, lower_tail=False), 20_000) + 1)
        assert_allclose(np.cumsum(d(y)), p(y), rtol=1e-9, atol=1e-300)
        assert_allclose(d(y).sum() + p(y[-1], lower_tail=False), 1, rtol=1e-9)
        return
    # Tanh-sinh panels between quantiles, with an edge at mu, where a density may have a cusp.
    edges = np.unique([*q([1e-7, 1e-4, 0.01, *np.arange(0.1, 1, 0.1), 0.99, 1 - 1e-4, 1 - 1e-7])])
    edges = np.unique([*edges, np.clip(point["params"]["mu"], edges[0], edges[-1])])
    edges = edges[~is_atom(name, edges) & (np.abs(edges - 1) > 1e-7)]
    t = np.arange(-3, 3.001, 0.01)
    share, weight = (
        (1 + np.tanh(np.pi / 2 * np.sinh(t))) / 2,
        np.pi / 4 * np.cosh(t) / np.cosh(np.pi / 2 * np.sinh(t)) ** 2,
    )
    for low, high in pairwise(edges):
        area = 0.01 * (high - low) * weight @ d(low + (high - low) * share)
        assert_allclose(area, p(high) - p(low), rtol=1e-6, atol=1e-10)
    assert p(-np.inf) == 0
    assert p(np.inf) == 1


@every_point
@pytest.mark.parametrize("lower_tail", [True, False])
def test_quantile_inverts_the_cdf_far_into_each_tail(name, point, lower_tail):
    _, p, q, _ = functions(name, point)
    tail = partial(p, lower_tail=lower_tail, log_p=True)
    log_p = np.array([-455, -100, -30, -8, -2, -0.7, -0.1, -1e-3, -1e-9])  # -455 is a z-score of 30
    y = q(log_p, lower_tail=lower_tail, log_p=True)
    assert not np.isnan(y).any()
    # The target lies between the probabilities of y's neighbours, whether y is a count, an atom or a bound.
    with np.errstate(invalid="ignore"):
        gap = np.maximum(1e-9 * np.abs(y), 1e-300)
        before, after = np.nan_to_num(y - gap, nan=1e290), np.nan_to_num(y + gap, nan=-1e290)
    low, high = np.sort([tail(before), tail(after)], axis=0)
    finite = np.isfinite(y)
    assert np.all((low <= log_p * (1 - 1e-7))[finite] & (log_p * (1 + 1e-7) <= high)[finite])
    # An infinite quantile is right only if even the largest numbers fall short.
    for target, end in zip(log_p[~finite], y[~finite], strict=True):
        assert (tail(np.sign(end) * 1e290) > target) == (lower_tail == (end < 0))


@every_point
def test_quantile_of_a_counts_probability_is_the_count(name, point):
    _, p, q, _ = functions(name, point)
    y = np.array(point["y"], float)
    y = y[np.array(point["logpdf"]) > -12]
    assert_allclose(q(p(y)), y, rtol=1e-7, atol=1e-9)
    assert_allclose(q(p(y, lower_tail=False), lower_tail=False), y, rtol=1e-7, atol=1e-9)


@every_point
def test_scores_match_differences_of_the_density(name, point):
    family, y, values = getattr(pg, name)(), np.array(point["y"], float), point["params"]
    y = y[y != JOINS.get(name)]
    for parameter in point["score"]:
        step = 1e-4 * (abs(values[parameter]) or 1)
        if parameter == "mu" and REFERENCE[name]["links"]["mu"] == "identity":
            step = min(step, 1e-4 * np.ptp(y))
        f = [family.d(y, **{**values, parameter: values[parameter] + k * step}, log=True) for k in (-2, -1, 1, 2)]
        want = (f[0] - 8 * f[1] + 8 * f[2] - f[3]) / (12 * step)
        got = getattr(family, SCORES[parameter])(y, **values)
        assert_allclose(got, want, rtol=1e-5, atol=1e-6 * np.abs(want).max() + 1e-12 / step, err_msg=parameter)


@every_point
def test_working_weights_are_rs(name, point):
    family = getattr(pg, name)()
    for parameter, want in point["r_weight"].items():
        want = np.array(want, float)
        if (name, parameter) not in UNSOUND_R_WEIGHTS:
            got = -getattr(family, WEIGHTS[parameter])(point["y"], **point["params"])
            known = np.isfinite(want)
            # R takes many of its squared scores from forward differences.
            rtol = 1e-2 if REFERENCE[name]["r_weight_kind"][parameter] == "squared score" else 1e-6
            atol = 1e-9 + rtol * 0.1 * np.max(want[known], initial=0)
            assert_allclose(got[known], want[known], rtol=rtol, atol=atol, err_msg=parameter)


@every_point
def test_draws_follow_the_cdf(name, point):
    d, p, _, r = functions(name, point)
    y = r(3000, rng=7)
    assert_array_equal(y[:5], r(3000, rng=7)[:5])
    uniform = p(y) - np.where(is_atom(name, y), d(y), 0) * np.random.default_rng(8).random(y.size)
    assert stats.kstest(uniform, "uniform").pvalue > 1e-4


@every_family
def test_nan_gives_nan_and_the_ends_give_the_limits(name):
    point = REFERENCE[name]["points"][0]
    d, p, q, r = functions(name, point)
    assert np.isnan([d(np.nan), p(np.nan), q(np.nan)]).all()
    for key in point["params"]:
        missing = {key: np.nan}
        assert np.isnan([d(point["y"][1], **missing), p(point["y"][1], **missing), q(0.3, **missing)]).all()
        assert np.isnan(r(2, **missing)).all()
    assert_array_equal(d([-np.inf, np.inf]), 0)
    assert_array_equal(p([-np.inf, np.inf]), [0, 1])
    assert q(0) <= min(point["y"]) <= max(point["y"]) <= q(1)
    assert d(q(0) - 1) == 0


@every_family
def test_each_row_uses_its_own_parameters(name):
    points = REFERENCE[name]["points"]
    stacked = {key: np.array([point["params"][key] for point in points])[:, None] for key in points[0]["params"]}
    y = np.array([point["y"][:2] for point in points], float)
    for kind, x in (("d", y), ("p", y), ("q", np.full(y.shape, [0.2, 0.9]))):
        function = getattr(pg, kind + name)
        want = [function(row, **point["params"]) for row, point in zip(x, points, strict=True)]
        assert_allclose(function(x, **stacked), want, rtol=1e-10)


@every_family
def test_a_parameter_outside_its_domain_is_named(name):
    point = REFERENCE[name]["points"][0]
    for key in point["params"]:
        with pytest.raises(ValueError, match=f"{name}: {key} must lie in"):
            getattr(pg, "d" + name)(point["y"], **{**point["params"], key: -np.inf})


def test_the_manual_lists_each_weight_that_is_not_rs():
    page = (DATA.parents[1] / "docs/families.md").read_text(encoding="utf-8")
    for name, parameter in UNSOUND_R_WEIGHTS:
        assert f"| `{name}`, {parameter} |" in page
