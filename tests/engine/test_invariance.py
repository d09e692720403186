"""Changes to the data that must leave a fit as it is."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg

CASES = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/stress_cases.py"))
WITH_A_SCALE = [
    "NO",
    "NO2",
    "GA",
    "IG",
    "LOGNO",
    "WEI",
    "GU",
    "TF",
    "BCCG",
    "BCTo",
    "GG",
    "JSU",
    "SHASHo",
    "SN1",
    "ZAGA",
]
OTHERS = ["PO", "NBI", "ZIP", "BB", "BE", "BEINF", "SICHEL"]
CLOSE = dict(atol=2e-3, rtol=0)  # the search stops when the deviance and each edf would move by less than 0.001


def problem_of(family, shape):
    return CASES["make"](CASES["Case"](family, shape, 400, "right", 7))


def assert_same(one, other, shift=0.0):
    assert one.converged and other.converged
    assert_allclose([other.G_deviance - shift, other.df_fit], [one.G_deviance, one.df_fit], **CLOSE)


@pytest.mark.parametrize("shape", ["linear", "smooth"])
@pytest.mark.parametrize("family", WITH_A_SCALE + OTHERS)
def test_the_order_of_the_rows(family, shape):
    problem = problem_of(family, shape)
    one, other = problem.fit(family), problem._replace(data=problem.data.sample(frac=1, random_state=1)).fit(family)
    assert_same(one, other)
    assert_allclose(other.mu_fv.sort_index(), one.mu_fv, rtol=1e-3)


@pytest.mark.parametrize("shape", ["linear", "smooth"])
@pytest.mark.parametrize("family", WITH_A_SCALE)
def test_the_unit_of_y(family, shape):
    problem = problem_of(family, shape)
    one, y = problem.fit(family), problem.data["y"]
    for unit in (1e-9, 1e-3, 1e9):
        other = problem._replace(data=problem.data.assign(y=y * unit)).fit(family)
        assert_same(one, other, 2 * np.count_nonzero(y) * np.log(unit))
        assert_allclose(other.residuals(), one.residuals(), **CLOSE)


@pytest.mark.parametrize("shape", ["linear", "smooth"])
@pytest.mark.parametrize("family", ["NO", "BCT", "JSU", "NBI", "BEINF"])
@pytest.mark.parametrize(("shift", "scale"), [(1990, 30), (1.7e9, 3e7), (0, -1e-8)], ids=["years", "Unix", "tiny"])
def test_the_origin_and_unit_of_a_covariate(family, shape, shift, scale):
    problem = problem_of(family, shape)
    one = problem.fit(family)
    other = problem._replace(data=problem.data.assign(x=shift + scale * problem.data["x"])).fit(family)
    assert_same(one, other)
    assert_allclose(pg.predict(other, se_fit=True), pg.predict(one, se_fit=True), rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize("family", WITH_A_SCALE + OTHERS)
def test_whole_weights_repeat_rows_and_zero_weights_remove_them(family):
    problem, weights = problem_of(family, "linear"), np.random.default_rng(1).integers(4, size=400)
    one = problem._replace(data=problem.data.loc[problem.data.index.repeat(weights)]).fit(family)
    other = problem.fit(family, weights=weights)
    assert_same(one, other)
    assert_allclose(other.sbc, one.sbc, **CLOSE)
    if not one.limits:
        assert_allclose(pg.vcov(other, "se"), pg.vcov(one, "se"), rtol=1e-3)


def test_a_row_without_weight_may_be_wild(wave):
    wild = wave.assign(y=wave["y"].where(wave["w"] > 0, 1e200), z=wave["z"].where(wave["w"] > 0, 1e9))
    one, other = (pg.gamlss("y ~ z", "~z", family="TF", data=d, weights="w") for d in (wave[wave["w"] > 0], wild))
    assert_same(one, other)
