"""A loaded model says what the fitted one said, to the bit, and holds no rows."""

import base64
import copy
import json
import pickle
import warnings
import zlib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import pygamlss as pg
from pygamlss.families import LAWS
from pygamlss.families._links import _LINKS
from pygamlss.formulas._functions import FUNCTIONS
from pygamlss.plots._hist_dist import HistogramModel
from pygamlss.saving._families import family_record, read_family
from pygamlss.saving._kinds import KINDS
from pygamlss.saving._recipes import LEARNED
from pygamlss.saving._values import Node


def assert_same(found, expected):
    assert found[1] == expected[1]
    for name, values in expected[0].items():
        assert_array_equal(found[0][name], values, name)


def test_a_loaded_model_gives_the_same_bits_and_the_same_file(model_name, fitted, answers, reloaded, tmp_path):
    model = fitted(model_name)
    loaded = reloaded(model)
    assert type(loaded) is type(model)
    assert_same(answers(loaded), answers(model))
    pg.save(pickle.loads(pickle.dumps(loaded)), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (tmp_path / "model.json").read_bytes()


def test_pickle_and_deepcopy_keep_the_rows(model_name, fitted):
    model = fitted(model_name)
    for twin in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert_array_equal(twin.residuals(), model.residuals())
        assert str(twin) == str(model)


def test_every_class_of_model_and_every_function_that_learns_has_a_place():
    def descendants(cls):
        return {cls}.union(*map(descendants, cls.__subclasses__()))

    assert descendants(pg.FittedModel) - {HistogramModel} == {kind.model for kind in KINDS.values()}
    assert {name for name, function in FUNCTIONS.items() if function.learn} <= LEARNED.keys()


def test_every_family_of_the_catalogue_is_described_by_its_name():
    for family in map(pg.as_gamlss_family, LAWS):
        assert read_family(Node(family_record(family), "", np.empty(0)), None, 1) == family


@pytest.mark.parametrize("name", ["BEINF", "ZIBB", "SHASH", "LNO", "NET", "MN5", "ZAGA"])
def test_families_of_every_shape_come_back(name, reloaded):
    family = pg.as_gamlss_family(name)
    y = family.r(40, rng=1)
    trials = family._law.arguments["bd"].default if "bd" in family._law.arguments else None
    with warnings.catch_warnings(action="ignore"):
        model = pg.gamlss(f"cbind(y, {trials} - y) ~ 1" if trials else "y ~ 1", family=name, data={"y": y}, n_cyc=1)
        loaded = reloaded(model)
        assert loaded.family == family
        assert pg.predictAll(loaded, {"y": y[:2]}).equals(pg.predictAll(model, {"y": y[:2]}))


@pytest.mark.parametrize("link", [*_LINKS, pg.power(1 / 3), "mu^-0.25"], ids=str)
def test_every_link_comes_back(link, reloaded):
    centre = float(pg.make_link_gamlss(link).linkinv(0.7))
    model = pg.gamlss("y ~ 1", family=pg.NO(mu_link=link), data={"y": centre + np.linspace(-0.01, 0.01, 9)})
    assert reloaded(model).predict(newdata={"y": [0]}, type="response")[0] == model.predict(type="response")[0]


def test_smooths_effects_draws_and_searches_keep_their_attributes(fitted, reloaded, new):
    model = fitted("growth")
    smooth, loaded = pg.getSmo(model), pg.getSmo(reloaded(model))
    for name in ("coef", "knots", "lambda_", "edf", "sigb", "sige"):
        assert_array_equal(getattr(loaded, name), getattr(smooth, name))
    assert loaded.fun(0.8) == smooth.fun(0.8) and str(loaded) == str(smooth)
    model = fitted("re(random = ~x | subject)")
    pd.testing.assert_frame_equal(pg.ranef(reloaded(model)), pg.ranef(model), check_exact=True)
    population = {"newdata": new[["x"]], "exclude": model.mu_terms, "se_fit": True}
    assert reloaded(model).predict(**population).equals(model.predict(**population))
    pd.testing.assert_frame_equal(reloaded(fitted("stepGAIC")).anova, fitted("stepGAIC").anova)
    assert reloaded(fitted("boot")).boot.to_frame().equals(fitted("boot").boot.to_frame())
    assert str(reloaded(fitted("mcmc")).summary("mcmc")) == str(fitted("mcmc").summary("mcmc"))
    assert reloaded(fitted("gam")).sp.equals(fitted("gam").sp)
    assert reloaded(fitted("gamlssML")).sigma == fitted("gamlssML").sigma
    assert reloaded(fitted("contrasts")).contrasts["g"] == "contr.sum"
    scaled = {"newdata": new, "se_fit": True, "dispersion": 3}
    assert reloaded(fitted("glm")).predict(**scaled).equals(fitted("glm").predict(**scaled))
    assert pg.GAIC(reloaded(model), fitted("pb(x)")).AIC.tolist() == sorted([model.aic, fitted("pb(x)").aic])


def test_a_growth_model_takes_under_100_kb_whatever_its_rows(tmp_path):
    for n in (1000, 8000):
        with warnings.catch_warnings(action="ignore"):
            formulas = "bmi ~ pb(age^0.3) + sex", *["~pb(age^0.3)"] * 3
            pg.save(pg.gamlss(*formulas, family="BCT", data=pg.datasets.simulate_growth(n)), tmp_path / "m.json")
        assert (tmp_path / "m.json").stat().st_size < 90_000


def test_no_vector_of_the_fit_is_in_the_file(train, tmp_path):
    rng = np.random.default_rng(0)
    captured, weights, nu, limit = 3 + rng.random((4, len(train)))
    family = pg.trun(-limit, "TF", varying=True)
    data = train.set_axis([f"patient-{j}" for j in train.index])
    model = pg.gamlss("y ~ pb(x) + captured", family=family, data=data, weights=weights, nu_start=nu, nu_fix=True)
    pg.save(model, tmp_path / "m.json")
    text = (tmp_path / "m.json").read_text()
    stored = np.frombuffer(zlib.decompress(base64.b64decode(json.loads(text)["store"]["data"])))
    for vector in (train.y, train.x, captured, weights, nu, -limit, model.mu_fv):
        inner = np.sort(vector)[1:-1]  # the range of a variable is a part of the model
        assert not np.isin(inner, stored).any() and not any(repr(x) in text for x in inner.tolist())
    assert "patient" not in text
    loaded = pg.load(tmp_path / "m.json")
    assert str(loaded.summary()) == str(model.summary())
    assert loaded.predict(newdata={"x": 1, "captured": 3}).equals(model.predict(newdata={"x": 1, "captured": 3}))


@pytest.mark.parametrize("name", ["growth", "gam", "lmls"])
@pytest.mark.parametrize(
    "call",
    [
        *(pg.residuals, pg.fitted, pg.predict, pg.update, pg.refit, pg.model_matrix, pg.simulate, pg.drop1, pg.wp),
        *(pg.plot, pg.term_plot, pg.z_scores, pg.boot, pg.stepGAIC, pg.devianceIncr),
        lambda m: m.y,
        lambda m: pg.vcov(m, robust=True),
    ],
)
def test_what_needs_the_rows_says_so(call, name, fitted, reloaded):
    with pytest.raises(pg.SavedModelError, match="needs the rows of the fit"):
        call(reloaded(fitted(name)))


def test_a_family_of_ones_own_is_supplied_on_loading(train, new, reloaded):
    family = pg.make_family(
        "MINE", lambda y, mu: -y / mu - np.log(mu), {"mu": "log"}, (0, np.inf), cdf=lambda y, mu: -np.expm1(-y / mu)
    )
    model = pg.gamlss("size ~ x", family=pg.trun(1, family), data=train)
    with pytest.raises(pg.SavedModelError, match=r"your own family 'MINE'.*family="):
        reloaded(model)
    loaded = reloaded(model, family=pg.trun(1, family))
    assert pg.z_scores(loaded, newdata=new).equals(pg.z_scores(model, newdata=new))


def test_a_link_of_ones_own_is_supplied_on_loading(train, new, reloaded):
    family = pg.PO(mu_link=pg.own_link(lambda mu: np.log(np.expm1(mu)), lambda eta: np.logaddexp(0, eta), name="soft"))
    model = pg.gamlss("count ~ x", family=family, data=train)
    with pytest.raises(pg.SavedModelError, match=r"the link 'soft' for mu.*family="):
        reloaded(model)
    with pytest.raises(pg.SavedModelError, match="is not the family of the model"):
        reloaded(model, family="PO")
    assert pg.predictAll(reloaded(model, family=family), new).equals(pg.predictAll(model, new))
