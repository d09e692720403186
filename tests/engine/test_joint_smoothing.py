"""One criterion for all smoothing parameters, against refits at given lambdas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg
from pygamlss.engine._joint_smoothing import Joint
from pygamlss.terms._criterion import Gcv, Reml, Ubre


def at(data, log_lambdas, family):
    a, b, c = np.exp(log_lambdas)  # noqa: RUF059
    return pg.gamlss(
        "bmi ~ pb(age, lambda = a) + random(g, lambda = b)",
        "~pb(age, lambda = c)",
        family=family,
        data=data,
        smoothing="REML",
        c_crit=1e-13,
    )


@pytest.fixture(scope="module")
def data(growth):
    g = np.arange(len(growth)) % 7
    return growth.assign(g=g, bmi=growth.bmi * np.exp(0.02 * g))


@pytest.mark.parametrize("criterion", [Reml(), Reml.normal(1490), Gcv(1500, 1.4), Ubre()])
@pytest.mark.parametrize("family", ["NO", "BCCGo"])
def test_gradients_match_differences(data, criterion, family):
    def evaluate(log_lambdas):
        model = at(data, log_lambdas, family)
        return Joint(criterion).value_and_gradient(model._exact, model._states)

    point = np.array([2.0, 4.0, 5.0])
    differences = [(evaluate(point + step)[0] - evaluate(point - step)[0]) / 2e-3 for step in 1e-3 * np.eye(3)]
    assert_allclose(evaluate(point)[1], differences, rtol=1e-4, atol=1e-5)


def test_reml_stops_where_the_laplace_approximation_is_best(data):
    model = pg.gamlss(
        "bmi ~ pb(age) + random(g)", "~pb(age)", family="BCCGo", data=data, smoothing="REML", c_crit=1e-10
    )

    def value(log_lambdas):
        other = at(data, log_lambdas, "BCCGo")
        return Joint(Reml()).value_and_gradient(other._exact, other._states)[0]

    best = np.log([*model.mu_lambda, *model.sigma_lambda])
    assert all(value(best + step) > value(best) for step in 0.01 * np.vstack([np.eye(3), -np.eye(3)]))
    assert abs(model.df_fit - model.update(smoothing="local").df_fit) < 2
