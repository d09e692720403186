"""Laws that wrap another: transformed, inflated, zero-inflated and zero-adjusted."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pygamlss as pg
from pygamlss.families import LAWS, Family
from pygamlss.families._algebra import Kernel, derivative
from pygamlss.families._sample import Sample
from pygamlss.families._transformed import transformed


def test_a_log_family_is_its_base_on_the_log_scale():
    family, y, base = Family(transformed(LAWS["TF"], "log")), np.array([1e-30, 0.4, 3, 1e9]), stats.t(4, 1, 0.5)
    assert family.family == ("logTF", "log t Family")
    assert_allclose(family.d(y, 1, 0.5, 4), base.pdf(np.log(y)) / y, rtol=1e-12)
    assert_allclose(family.p(y, 1, 0.5, 4, lower_tail=False), base.sf(np.log(y)), rtol=1e-12)
    assert_allclose(family.q([0, 0.1, 0.9, 1], 1, 0.5, 4), np.exp(base.ppf([0, 0.1, 0.9, 1])), rtol=1e-9)
    assert_allclose(family.d2ldm2(y, 1, 0.5, 4), pg.TF().d2ldm2(np.log(y), 1, 0.5, 4))
    assert stats.kstest(np.log(family.r(2000, 1, 0.5, 4, rng=1)), base.cdf).pvalue > 1e-3


def test_a_transformed_family_is_equal_to_its_twin_and_its_pickle():
    family = Family(transformed(LAWS["TF"], "logit"))
    assert family == Family(transformed(LAWS["TF"], "logit")) == pickle.loads(pickle.dumps(family))


def test_a_log_family_has_moments_only_if_its_base_has_a_light_tail():
    assert Family(transformed(LAWS["TF"], "log")).mean(0, 0.01, 30) == np.inf
    assert_allclose(Family(transformed(LAWS["NO"], "log")).variance(1, 0.7), stats.lognorm(0.7, scale=np.e).var())
    pareto = Family(transformed(LAWS["EXP"], "log"))
    assert_allclose(pareto.mean([0.25, 1, 2]), [4 / 3, np.inf, np.inf])


def test_a_transformed_family_maps_the_bounds_of_its_base():
    assert Family(transformed(LAWS["GA"], "logit")).q([0, 1]).tolist() == [0.5, 1]
    shifted = Family(transformed(LAWS["RGE"], "log"))
    assert_allclose(shifted.q(0, 1, 1, 0.5), np.exp(-1))
    assert shifted.d(0.3, 1, 1, 0.5) == shifted.p(0.3, 1, 1, 0.5) == 0


@pytest.mark.parametrize("mu", [1e-200, 1e-12, 0.009, 0.011, 3, 800])
def test_a_hurdle_keeps_its_digits_whether_zero_is_rare_or_nearly_certain(mu):
    with mp.workdps(900):
        mass = [mp.mpf(mu) ** k / mp.factorial(k) / mp.expm1(mu) * 3 / 4 for k in (1, 2, 3)]
        upper = [float(mp.log(mp.mpf(3) / 4 - sum(mass[:k]))) for k in (0, 1, 2, 3)]
        assert_allclose(pg.dZAP([1, 2, 3], mu, 0.25, log=True), [float(mp.log(x)) for x in mass], rtol=1e-12)
    assert_allclose(pg.pZAP([0, 1, 2, 3], mu, 0.25, lower_tail=False, log_p=True), upper, rtol=1e-12)
    assert_allclose(pg.ZAP().mean(mu, 0.25), 0.75 * mu / -np.expm1(-mu), rtol=1e-12)
    assert_allclose(np.mean(pg.rZAP(4000, mu, 0.25, rng=1) == 0), 0.25, atol=0.03)


def test_a_hurdle_with_a_tiny_probability_of_zero_has_an_accurate_lower_tail():
    assert_allclose(pg.pZAP([0, 1, 5], 200, 1e-300), [1e-300, *stats.poisson.pmf(range(1, 6), 200).cumsum()[::4]])


def test_a_binomial_hurdle_with_one_trial_is_a_coin():
    assert_allclose(pg.dZABI([0, 1], 1, [[1e-14], [0.6]], 0.3), [[0.3, 0.7]] * 2, rtol=1e-12)
    assert_allclose(pg.ZABI().variance(1, 0.6, 0.3), 0.21)


def test_zero_inflation_leaves_the_far_upper_tail_in_proportion():
    y = np.array([0, 40, 3_000_000])
    want = np.log(0.7) + pg.pNBI(y, 4, 0.5, lower_tail=False, log_p=True)
    assert_allclose(pg.pZINBI(y, 4, 0.5, 0.3, lower_tail=False, log_p=True), want, rtol=1e-13)
    assert pg.qZINBI(want, 4, 0.5, 0.3, lower_tail=False, log_p=True).tolist() == y.tolist()


def test_a_zero_adjusted_gamma_allows_no_zeros_or_only_zeros():
    assert_allclose(pg.dZAGA([0, 2], 2, 1, [[0], [1]]), [[0, stats.expon.pdf(2, scale=2)], [1, 0]])
    assert_allclose(pg.pZAGA([0, 2], 2, 1, [[0], [1]]), [[0, 1 - np.exp(-1)], [1, 1]])
    assert_allclose(pg.qZAGA(0.5, 2, 1, [0, 1]), [2 * np.log(2), 0])


def test_the_quantile_of_a_beta_inflated_at_both_ends_stays_on_each_atom():
    p = [0, 0.2, 0.25, 0.3, 0.5, 0.6, 1]  # the shares are 1/4 at 0 and 1/2 at 1
    assert_allclose(pg.qBEINF(p, 0.5, 0.5, 1, 2), [0, 0, 0, special.betaincinv(1.5, 1.5, 0.2), 1, 1, 1], atol=1e-7)


def test_the_start_of_a_hurdle_uses_the_trials_of_the_positive_rows():
    sample = Sample(np.array([0.0, 2, 4]), np.array([2.0, 1, 1]))
    assert_allclose(LAWS["ZABI"].start(sample, bd=np.array([100.0, 10, 10])), [0.3, 0.5])


@pytest.mark.parametrize(
    ("name", "y", "values"),
    [
        ("ZANBI", 3, (2, 0.5, 0.3)),
        ("ZANBI", 0, (2, 0.5, 0.3)),
        ("ZAP", 1, (0.005, 0.3)),
        ("ZIP", 0, (2, 0.3)),
        ("ZAGA", 0, (2, 0.5, 0.3)),
        ("BEINF", 0.4, (0.3, 0.4, 0.5, 0.2)),
    ],
)
def test_the_cdf_of_a_wrapper_has_exact_derivatives(name, y, values):
    def slopes(y, *values):
        return tuple(derivative(LAWS[name].cdf_anywhere(y, *values).log_upper, x) for x in values)

    steps = 1e-5 * np.diag(values)
    up, down = (getattr(pg, "p" + name)(y, *(values + k * steps).T, lower_tail=False, log_p=True) for k in (1, -1))
    want = (up - down) / (2 * steps.diagonal())
    assert_allclose(Kernel(slopes, 1 + len(values))(y, *values), want, rtol=1e-7, atol=1e-9)


def test_a_quantile_just_above_an_atom_is_the_bases_far_tail():
    excess = np.array([1e-9, 1e-6, 0.1])
    assert_allclose(pg.qZAIG(0.25 + excess, 2, 0.5, 0.25), pg.qIG(excess / 0.75, 2, 0.5), rtol=1e-4)
    assert pg.qZAIG([0, 0.1, 0.25, 1], 2, 0.5, 0.25).tolist() == [0, 0, 0, np.inf]


def test_zero_modified_counts_keep_their_bases_infinite_moments():
    assert pg.ZABNB().variance(2, 1.5, 1, 0.3) == pg.ZIBNB().variance(2, 1.5, 1, 0.3) == np.inf
    assert pg.ZAZIPF().mean(0.5, 0.3) == pg.ZAZIPF().variance(0.5, 0.3) == np.inf
