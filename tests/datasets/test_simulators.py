import numpy as np
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg


@pytest.mark.parametrize("name", [name for name in pg.datasets.__all__ if name.startswith("simulate_")])
def test_a_seed_decides_the_data(name):
    simulate = getattr(pg.datasets, name)
    assert simulate(50).equals(simulate(50))
    assert not simulate(50).equals(simulate(50, rng=1))
    assert simulate(1).notna().all(axis=None)
    with pytest.raises(ValueError, match="at least 1"):
        simulate(0)


def test_claims_are_proportional_to_exposure_and_cost_nothing_without_one():
    policies = pg.datasets.simulate_claims(30_000)
    m = pg.gamlss("claims ~ log(exposure) + ns(age, 4) + area", family="NBI", data=policies)
    assert_allclose([m.coef()["log(exposure)"], m.sigma_fv.iloc[0]], [1, 0.8], atol=0.1)
    assert ((policies.cost == 0) == (policies.claims == 0)).all()


def test_subjects_differ_as_documented():
    m = pg.gamlss(
        "score ~ time * group + re(random = ~time | subject)", "~time", data=pg.datasets.simulate_repeated(400)
    )
    assert_allclose(m.coef()[["time", "time:grouptreatment"]], [-2, 1], atol=0.25)
    assert_allclose(np.sqrt(np.diag(pg.getSmo(m).covariance)), [5, 1], rtol=0.15)


def test_the_surface_peaks_in_the_dearer_district():
    flats = pg.datasets.simulate_spatial()
    m = pg.gamlss("rent ~ te(east, north, k = 7) + log(area)", "~east", family="GA", data=flats)
    assert_allclose(
        pg.term_plot(m, terms=1, plot=False).effects["te(east, north, k = 7)"].fit.idxmax(), (-3, 2), atol=1.5
    )


def test_sites_shift_the_brain_volume():
    m = pg.gamlss("volume ~ pb(age) + sex + random(site)", "~age", data=pg.datasets.simulate_brain(6000, 60))
    assert_allclose([m.coef()["sexmale"], pg.ranef(m).iloc[:, 0].std()], [55, 15], rtol=0.25)
