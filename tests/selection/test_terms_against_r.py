"""Tables of single terms and stepwise paths, against R's: on simulated data (stepwise_from_r.R), and on real data."""

import json
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import pygamlss as pg

R = json.loads((Path(__file__).parent / "stepwise_from_r.json").read_text())
DATA = pd.DataFrame(R["data"])
NEW = DATA[130:]


@pytest.fixture(scope="module")
def m():
    return SimpleNamespace(
        ga=pg.gamlss("y ~ a + b * g + c", "~ c + a", family="GA", data=DATA, weights="w"),
        ga0=pg.gamlss("y ~ 1", family="GA", data=DATA),
        po=pg.gamlss("count ~ offset(log(e))", family="PO", data=DATA),
        nb=pg.gamlss("count ~ a + b + c + g + offset(log(e))", family="NBI", data=DATA),
        bb=pg.gamlss("cbind(hit, 5 - hit) ~ c", family="BI", data=DATA),
        tf=pg.gamlss("t ~ 1", family="TF", data=DATA),
        held=pg.gamlss("t ~ 1", family="TF", data=DATA, nu_start=4, nu_fix=True),
        jsu=pg.gamlss("s ~ 1", family="JSU", data=DATA),
        part=pg.gamlss("t ~ a + c + g", data=DATA[:130]),
    )


def assert_same(table, expected, atol=2e-3):
    expected = dict(expected)
    assert list(table.index) == expected.pop("rows", list(table.index))
    assert list(table) == list(expected)
    for title, values in expected.items():
        if title == "Step":
            assert table[title].tolist() == values
        elif title.startswith("Pr("):
            np.testing.assert_allclose(table[title], np.array(values, float), rtol=2e-3, err_msg=title)
        else:
            np.testing.assert_allclose(table[title], np.array(values, float), rtol=0, atol=atol, err_msg=title)


TABLES = {
    "drop1": lambda m: pg.drop1(m.ga),
    "drop1_sigma": lambda m: pg.drop1(m.ga, what="sigma", k=3),
    "add1": lambda m: pg.add1(m.ga, "~ .^2"),
    "drop1All": lambda m: pg.drop1All(m.ga),
    "add1All": lambda m: pg.add1All(m.nb, "~ . + e + w"),
    "drop1TGD": lambda m: pg.drop1TGD(m.part, newdata=NEW),
    "add1TGD": lambda m: pg.add1TGD(m.part, "~ . + b + e", NEW),
}
PATHS = {
    "interactions": lambda m: pg.stepGAIC(m.ga, "~ (a + b + c + g)^2"),
    "lower": lambda m: pg.stepGAIC(m.nb, {"lower": "~c", "upper": "~ . + e + a:g"}, k=math.log(200)),
    "offset": lambda m: pg.stepGAIC(m.po, "~ a + b + c + g", "forward"),
    "binomial": lambda m: pg.stepGAIC(m.bb, "~ a * b + c + g"),
    "sigma": lambda m: pg.stepGAIC(m.ga, "~ a + b + c + g", what="sigma"),
    "smooths": lambda m: pg.stepGAIC(m.ga0, "~ pb(a) + b + g + random(id)"),
    "B": lambda m: pg.stepGAICAll_B(m.tf, "~ a + b + c", k=4),
    "TGD": lambda m: pg.stepTGD(m.part, "~ a + b + c + g + e", NEW),
}
STRATEGIES = {
    "A2": lambda m: pg.stepGAICAll_A(m.ga0, "~ pb(a) + b + c + g"),
    "A3": lambda m: pg.stepGAICAll_A(m.tf, "~ a + b + c + g", k=4),
    "A3_fixed": lambda m: pg.stepGAICAll_A(m.held, "~ a + b + c + g"),
    "A4": lambda m: pg.stepGAICAll_A(m.jsu, "~ a + b + c", k=4),
    "TGD_A": lambda m: pg.stepTGDAll_A(m.part, "~ a + b + c + g + e", NEW),
}
GLMS = {
    "gaussian": ("t ~ a + b + g", "gaussian", DATA, "w"),
    "Gamma": ("y ~ a + b + g", pg.Gamma("log"), DATA),
    "poisson": ("count ~ a + b + g + offset(log(e))", "poisson", DATA),
    "quasipoisson": ("count ~ a + b + g", "quasipoisson", DATA),
    "binomial": ("cbind(hit, 5 - hit) ~ a + b + g", "binomial", DATA),
}


@pytest.mark.parametrize("name", TABLES)
def test_single_term_tables_are_rs(name, m):
    assert_same(TABLES[name](m).table, R[name])


@pytest.mark.parametrize("name", PATHS)
def test_paths_are_rs(name, m):
    assert_same(PATHS[name](m).anova, R[name])


@pytest.mark.parametrize("name", STRATEGIES)
def test_strategy_a_ends_at_rs_model(name, m):
    best = STRATEGIES[name](m)
    for parameter in best.parameters:
        terms = [] if getattr(best, f"{parameter}_fix") else getattr(best, f"{parameter}_terms")
        assert terms == R[name][parameter]
    assert best.aic == pytest.approx(R[name]["aic"][0], abs=2e-3)


@pytest.mark.filterwarnings("ignore:The F test treats the family as quasi")
@pytest.mark.parametrize("test", ["Chisq", "F", "Rao"])
@pytest.mark.parametrize("name", GLMS)
def test_tables_of_a_glm_are_rs(name, test):
    model, expected = pg.glm(*GLMS[name]), R[f"{name}.{test}"]
    assert_same(pg.drop1(model, test=test, k=3).table, expected["drop1"])
    assert_same(pg.add1(model, "~ . + c + b:g", test=test, k=3).table, expected["add1"])


@pytest.fixture(scope="module")
def rents(real_data):
    rent = real_data("rent").assign(A10=lambda d: (d.A - 1950) / 10, Fl10=lambda d: d.Fl / 10)
    return pg.gamlss("R ~ Fl10 + A10 + H + loc", "~A10", family="GA", data=rent)


def test_tables_of_the_rents_are_rs(rents, r_value):
    for name, found in {"drop1": pg.drop1(rents), "add1": pg.add1(rents, "~ . + B + L + Sp", what="mu")}.items():
        r = r_value(name)
        assert_same(
            found.table, {"rows": r["rows"], **dict(zip(r["columns"], zip(*r["values"], strict=True), strict=True))}
        )


def test_drop1_prints_as_in_r(rents):
    assert [line.rstrip() for line in str(pg.drop1(rents)).splitlines()[:9]] == [
        "Single term deletions for",
        "mu",
        "",
        "Model:",
        "R ~ Fl10 + A10 + H + loc",
        "       Df   AIC    LRT   Pr(Chi)",
        "<none>    27737",
        "Fl10    1 28344 609.22 < 2.2e-16 ***",
        "A10     1 27768  32.73 1.057e-08 ***",
    ]


def test_searches_of_the_air_pollution_data_are_rs(real_data, r_value):
    air = real_data("usair")
    assert str(pg.stepGAIC(pg.gamlss("y ~ .", family="GA", data=air)).mu_formula) == r_value("stepGAIC")
    start, scope = pg.gamlss("y ~ 1", family="GA", data=air), {"lower": "~1", "upper": "~x1 + x2 + x3 + x4 + x5 + x6"}
    for name, search in {"stepGAICAll.A": pg.stepGAICAll_A, "stepGAICAll.B": pg.stepGAICAll_B}.items():
        best, expected = search(start, scope, k=math.log(41)), dict(r_value(name))
        assert best.sbc == pytest.approx(expected.pop("sbc"), abs=1e-3)
        assert {parameter: str(pg.formula(best, parameter)) for parameter in expected} == expected
