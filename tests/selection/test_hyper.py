"""find_hyper, against a least-squares profile that SciPy minimises."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import pygamlss as pg

X = np.linspace(0.2, 6, 150)
DATA = pd.DataFrame({"x": X, "y": np.random.default_rng(1).normal(2 * X**0.4, 0.1)})


def profile(power):
    variance = np.polyfit(X**power, DATA["y"], 1, full=True)[1][0] / X.size
    return X.size * (np.log(2 * np.pi * variance) + 1) + 2 * 3


def power_model(p):
    return pg.gamlss("y ~ I(x^p[1])", data=DATA)


BEST = minimize_scalar(profile, bounds=(0.05, 2), method="bounded")


@pytest.mark.parametrize("method", ["L-BFGS-B", "BFGS", "CG", "Nelder-Mead", "Brent"])
def test_every_method_finds_the_best_power(method):
    bounds = {} if method in ("BFGS", "CG") else {"lower": 0.05, "upper": 2}
    found = pg.find_hyper(power_model, [1], steps=0.001, method=method, **bounds)
    assert (found.convergence, found.value) == (0, found.model.aic)
    assert found.par == pytest.approx([BEST.x], abs=1e-3)
    assert found.value == pytest.approx(BEST.fun, abs=1e-3)


def test_other_prepares_the_data_and_no_point_is_fitted_twice_or_out_of_bounds():
    asked = []

    def transformed(p):
        asked.append(p[0])
        return DATA.assign(nx=X ** p[0])

    found = pg.find_hyper(lambda p, d: pg.gamlss("y ~ nx", data=d), 1, transformed, k=3, lower=0.7, upper=2)
    assert (found.par[0], found.value) == pytest.approx((0.7, profile(0.7) + 3))
    assert min(asked) >= 0.7
    assert len(set(asked)) == len(asked) == found.counts["function"]


def test_a_point_that_fails_is_reported_and_the_search_goes_on():
    def fragile(p):
        if p[0] < 0.2:
            raise ValueError("too small")
        return power_model(p)

    with pytest.warns(pg.GamlssWarning, match="too small"):
        found = pg.find_hyper(fragile, [1], steps=0.001, lower=0.05)
    assert found.par == pytest.approx([BEST.x], abs=1e-3)
    assert set(found.failures.values()) == {"too small"}


def test_running_out_of_iterations_is_said():
    with pytest.warns(pg.ConvergenceWarning):
        assert pg.find_hyper(power_model, [2], method="Nelder-Mead", maxit=1).convergence == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "gamlss(y ~ x)"}, "must be functions"),
        ({"model": lambda p: 3.0}, "must return a fitted model"),
        ({"model": lambda p: pg.gamlss("y ~ z", data=DATA)}, "starting parameters.*no column 'z'"),
        ({"model": lambda p: pg.gamlss("y ~ x", data=DATA[: round(100 * p[0])])}, "different rows"),
        ({"lower": [0, 0]}, "lower has 2 values"),
        ({"lower": 2}, "between lower and upper"),
        ({"lower": 0, "method": "BFGS"}, "takes no bounds"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pg.find_hyper(**{"model": power_model, "parameters": [1]} | arguments)
