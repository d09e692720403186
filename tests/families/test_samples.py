"""Each family reaches the maximum of its likelihood from its own starting values."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pygamlss as pg

DATA = Path(__file__).parents[1] / "data"
CASES = json.loads((DATA / "samples.json").read_text())
TABLE = pd.read_csv(DATA / "family_samples.csv.gz")
# In ZINBF's case only sigma mu^nu is determined, and both are log-linear in x: the maximum is a ridge. The reference
# gives one point of it, and standard errors that are rounding noise.
RIDGES = {"ZINBF"}


# A finite gd_tol, however large, takes a small linear model from the compiled search to the general one.
@pytest.mark.parametrize("search", [{}, {"gd_tol": 1e300}], ids=["compiled", "general"])
@pytest.mark.parametrize("name", CASES)
def test_the_fit_is_the_maximum(name, search):
    case, want = CASES[name], CASES[name]["expected"]
    options = {key.replace(".", "_"): value for key, value in case.get("args", {}).items()} | search
    formulas = {f"{key}_formula".removeprefix("mu_"): text for key, text in case["formulas"].items()}
    model = pg.gamlss(**formulas, family=name, data=TABLE[["x", "bd"]].assign(y=TABLE[name]), **options)
    assert model.converged
    if case.get("bound_only"):
        assert want["deviance"] - 5 < model.G_deviance < want["deviance"] + 0.05
        return
    assert_allclose(model.G_deviance, want["deviance"], atol=1e-3, rtol=0)
    if name in RIDGES:
        for parameter in ("mu", "tau"):
            assert model.coef(parameter).to_dict() == pytest.approx(want["coef"][parameter], abs=5e-4)
        far = model.update(nu_start=4 * model.nu_fv.iloc[0], nu_fix=True)
        assert_allclose(far.G_deviance, want["deviance"], atol=1e-3, rtol=0)
        return
    se, coefficients = (np.array([x for block in want[key].values() for x in block.values()]) for key in ("se", "coef"))
    assert_allclose(pg.vcov(model, "coef") / se, coefficients / se, atol=0.02)
    assert_allclose(pg.vcov(model, "se"), se, rtol=0.02)
