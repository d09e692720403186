"""Fits that need more than the usual search, and what is said of those that fail."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg

CASES = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/stress_cases.py"))


def problem_of(name):
    return CASES["make"](CASES["Case"].named(name))


@pytest.mark.parametrize("name", ["ZAP/smooth/500/outliers/0", "ZIP/smooth/500/outliers/0", "ZINBI/smooth/500/right/1"])
def test_a_lambda_that_leaps_about_is_brought_to_its_fixed_point(name):
    model = problem_of(name).fit(name.split("/")[0])
    assert model.converged
    smooth, residuals = model.getSmo(), model.residuals("mu", type="weighted")
    roughness = np.square(np.diff(smooth.coef, 2)).sum()
    rule = (residuals @ residuals / (model.N - smooth.edf)) / (roughness / (smooth.edf - 2))
    assert_allclose(smooth.lambda_, rule, rtol=0.02)


@pytest.mark.parametrize(
    ("family", "y", "limits"),
    [
        ("TF", np.linspace(0, 1, 200), {"nu": "to infinity"}),
        ("NBI", np.arange(200) % 3 + 4, {"sigma": "to 0"}),
        ("TF", pg.qTF(np.arange(0.5, 200) / 200, nu=4), {}),
    ],
)
def test_a_parameter_at_its_limit_is_reported_and_is_no_failure(family, y, limits):
    model = pg.gamlss("y ~ 1", family=family, data={"y": y})
    assert model.converged
    assert model.limits == limits
    assert np.isfinite(model.residuals()).all()
    for name, where in limits.items():
        assert f"{name} runs {where}" in str(model.summary())


def test_a_curved_ridge_to_infinity_is_a_limit():
    model = problem_of("NOF/smooth/500/outliers/0").fit("NOF")
    assert model.converged
    assert "sigma" in model.limits
    assert np.isfinite(pg.predictAll(model)).all(axis=None)


@pytest.mark.parametrize("name", ["PE2/smooth/500/right/0", "BCCGo/smooth/50/wrong/0", "BCT/smooth/50/outliers/0"])
def test_a_hopeless_fit_names_a_parameter_and_keeps_a_usable_point(name, recwarn):
    model = problem_of(name).fit(name.split("/")[0])
    said = [str(each.message) for each in recwarn if each.category is pg.ConvergenceWarning]
    assert len(said) == len(recwarn) == (not model.converged)
    assert all(any(parameter in text for parameter in model.parameters) for text in said)
    assert np.isfinite(model.aic)
    assert np.isfinite(pg.predictAll(model)).all(axis=None)


def test_the_collinear_powers_of_fp_do_not_hide_another_terms_constant():
    rng, n = np.random.default_rng(0), 150
    for _ in range(10):
        x, z = rng.random((2, n))
        data = {"x": x, "z": z, "y": np.sin(5 * x) + 0.4 * rng.normal(size=n)}
        one, other = (pg.gamlss(f"y ~ {terms}", data=data) for terms in ("fp(x) + cs(z)", "cs(z) + fp(x)"))
        assert_allclose(pg.predict(one, se_fit=True), pg.predict(other, se_fit=True), atol=1e-3)
        assert pg.predict(one, type="terms", se_fit=True)["se_fit"].max(axis=None) < 1
