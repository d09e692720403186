"""boot() against the standard errors that theory gives for each kind of resampling."""

import numpy as np
import pandas as pd
import pytest

import pygamlss as pg


def spread(model, count=200, **options):
    return pg.boot(model, count, rng=0, **options).boot.coefficients.std().to_numpy()


def close(found, expected, count=200):
    """Within 3.5 standard errors of a standard deviation."""
    np.testing.assert_allclose(found, expected, rtol=3.5 / np.sqrt(2 * count))


@pytest.fixture(scope="module")
def grouped():
    rng, g = np.random.default_rng(1), np.arange(240) % 40
    x = rng.normal(size=240)
    return pd.DataFrame({"g": g.astype(str), "x": x, "y": x + 1.5 * rng.normal(size=40)[g] + rng.normal(size=240)})


def test_rows_give_the_sandwich_where_the_family_is_wrong(wave):
    m = pg.gamlss("y ~ z", data=wave.assign(y=wave.y * wave.z.abs()))
    assert m.vcov("se", robust=True)["z"] > 1.4 * m.vcov("se")["z"]
    close(spread(m, type="rows"), m.vcov("se", robust=True))
    close(spread(m), m.vcov("se"))


@pytest.mark.parametrize("type", ["parametric", "rows"])
def test_frequencies_count_as_repeated_rows(type):
    table = pd.DataFrame({"y": np.arange(9), "w": [50, 149, 224, 224, 168, 101, 50, 22, 12]})
    for m in pg.gamlss("y ~ 1", family="PO", weights="w", data=table), pg.glm("y ~ 1", "poisson", table, "w"):
        close(spread(m, 100, type=type), [(table.y @ table.w) ** -0.5], 100)


def test_a_binomial_glm_simulates_its_trials(wave):
    m = pg.glm("cbind(count, w) ~ x", family=pg.binomial(), data=wave)
    close(spread(m), m.vcov("se"))


def test_glm_nb_takes_frequencies(wave):
    m = pg.glm_nb("count ~ x", weights="w", data=wave)
    close(spread(m, 60), m.vcov("se"), 60)


@pytest.mark.parametrize("side", ["right", "left"])
def test_censoring_is_simulated_too(side):
    rng = np.random.default_rng(2)
    y, limit = rng.normal(size=300), rng.normal(-1 if side == "right" else 1, size=300)
    seen = y <= limit if side == "right" else y > limit
    data = {"t": np.where(seen, y, limit), "e": seen * 1}
    m = pg.gamlss(f"Surv(t, e, type = '{side}') ~ 1", family=pg.cens("NO", type=side), data=data)
    draws, se = pg.boot(m, 200, rng=0).boot.coefficients, m.vcov("se").to_numpy()
    assert se[0] > 1.5 / np.sqrt(300)  # that of uncensored draws
    close(draws.std(), se)
    assert np.abs((draws.mean().to_numpy() - m.vcov("coef")) / se).max() < 0.35


def test_a_truncated_family_is_simulated_within_its_limits():
    y = np.random.default_rng(3).normal(1, size=600)
    m = pg.gamlss("y ~ 1", family=pg.trun(0, "NO"), data={"y": y[y > 0]})
    close(spread(m, 100), m.vcov("se"), 100)


def test_clusters_give_the_standard_error_of_their_means(grouped):
    close(spread(pg.gamlss("y ~ 1", data=grouped), cluster="g")[0], grouped.groupby("g").y.mean().sem(ddof=0))


def test_a_cluster_drawn_twice_has_two_random_effects(grouped):
    """In a balanced design the intercept is then the mean of the drawn rows, as it is without random effects."""
    plain, mixed = (pg.boot(pg.gamlss(x, data=grouped), 10, cluster="g", rng=0) for x in ("y ~ 1", "y ~ random(g)"))
    np.testing.assert_allclose(mixed.boot.mu, plain.boot.mu, atol=1e-4)


@pytest.mark.parametrize("options", [{}, {"type": "rows"}, {"cluster": "g"}], ids=str)
def test_the_intercept_and_each_group_have_the_mixed_models_errors(grouped, options):
    m = pg.gamlss("y ~ x + random(g)", data=grouped)
    b = pg.boot(m, 80, rng=0, **options)
    close(b.boot.mu["(Intercept)"].std(), m.vcov("se").iloc[0], 80)
    ratio = b.predict(interval="boot", se_fit=True).se_fit / m.predict(se_fit=True).se_fit
    assert 0.85 < ratio.mean() < 1.15
    if not options:
        assert b.boot.spreads.mean().item() == pytest.approx(np.sqrt(m.getSmo().sigb2), rel=0.08)


def test_resampled_monotone_curves_stay_monotone(wave):
    m = pg.boot(pg.gamlss("-y ~ pbm(x)", data=wave), 8, type="rows", rng=0)
    band = m.predict(newdata={"x": np.linspace(0.01, 0.99, 50)}, interval="boot")
    assert band.diff().min().min() > -1e-6


def test_a_replicate_that_loses_a_level_is_reported(wave):
    m = pg.gamlss("y ~ f", data=wave.assign(f=["rare"] + ["common"] * 399))
    with pytest.warns(pg.ConvergenceWarning, match=r"of 30 replicates failed.*do not determine f"):
        s = pg.boot(m, 30, type="rows", rng=0).boot
    assert sorted([*s.failures.index, *s.mu.index]) == list(range(1, 31))
    assert s.failures.str.contains("do not determine f").all()
    assert "replicates failed" in str(s)


def test_the_draws_depend_on_the_seed_and_not_on_n_jobs(wave):
    m = pg.lmls("y ~ x", "~x", data=wave, light=False)
    one, two, other = pg.boot(m, num_samples=6, seed=4), pg.boot(m, 6, rng=4, n_jobs=2), pg.boot(m, 6, 5)
    pd.testing.assert_frame_equal(one.boot.scale, two.boot["scale"], check_exact=True)
    assert not np.any(one.boot.scale.to_numpy() == other.boot.scale.to_numpy())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seed": 1, "rng": 1}, "give one of them"),
        ({"type": "cluster"}, "go together"),
        ({"type": "rows", "cluster": "g"}, "go together"),
        ({"type": "row"}, "Did you mean 'rows'"),
        ({"num_samples": 1}, "num_samples"),
        ({}, 'no distribution. boot.type="rows"'),
    ],
)
def test_bad_requests_are_refused(wave, options, message):
    with pytest.raises(ValueError, match=message):
        pg.boot(pg.glm("count ~ x", family=pg.quasipoisson(), data=wave), **options)
