"""Small models of every class and with every kind of term, and what they must give again once loaded."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import pygamlss as pg


def simulate(n, seed):
    rng = np.random.default_rng(seed)
    x, z, g, subject = 0.2 + rng.random(n), rng.random(n), rng.choice(list("abc"), n), rng.integers(12, size=n)
    eta = (
        np.sin(4 * x)
        + 0.5 * z
        + 0.4 * (g == "b")
        + 0.5 * np.cos(subject)
        + 2 * np.sin(subject**2) * (x - 0.7)
        + 0.4 * np.sin(subject % 4)
    )
    trials, y = rng.integers(3, 9, n), rng.normal(eta, 0.2 + 0.2 * x)
    columns = {"y": y, "x": x, "z": z, "g": g, "subject": subject, "site": subject % 4, "rater": np.arange(n) % 7}
    columns |= {"size": np.exp(2 + 0.2 * y), "count": rng.negative_binomial(3, 3 / (3 + np.exp(1 + eta)))}
    columns |= {"trials": trials, "hits": rng.binomial(trials, 1 / (1 + np.exp(-eta))), "seen": rng.random(n) < 0.8}
    columns |= {"day": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(300, size=n), "D"), "floor": x}
    return pd.DataFrame(columns).assign(grade=pd.Categorical(rng.choice(list("LMH"), n), list("LMH"), ordered=True))


TRAIN, NEW = simulate(300, 1), simulate(9, 2)
TERMS = [
    *(f"{name}(x)" for name in ("pb", "pbo", "pbp", "ps", "cs", "scs", "pbz", "pbm", "pbc", "cy", "fp")),
    *("pvc(x, by = z)", "pvc(x, by = g)", "lo(~x)", "lo(~x + z)", "ri(cbind(x, z), Lp = 1)", "random(subject)"),
    *("re(random = ~x | subject)", "re(random = ~1 | site/subject)", "re(subject) + re(rater) + x"),
    *("s(x, k = 5)", "s(x, z, k = 8)", "s(x, by = grade, k = 4)", 's(x, bs = "cc", k = 5) + s(g, bs = "re")'),
    *("te(x, z, k = 3)", "ti(x, z, k = 3)", 'ga(~s(x, bs = "cr", k = 5) + g)'),
    "g * x + grade + seen + day + x:z + I(2 * x) + offset(z)",
    "0 + g + poly(x, z, degree = 2) + bs(day, 4) + ns(floor^2, 2) + scale(trials) + bfp(size, 0.5)",
    'cut(x, 3) + relevel(g, "b") + ordered(site) + I(rater %in% 1:2) + round(log(z, 2)) + as.numeric(grade)',
    'interaction(g, seen) + ifelse(g == "a" & x > mean(x), -z, 0) + cbind(x, z)[, 1] + I(day > "2020-05-01")',
]


def gamlss(formula, *others, **arguments):
    return lambda: pg.gamlss(formula, *others, data=TRAIN, **arguments)


def line():
    return pg.gamlss("y ~ x + g", "~x", data=TRAIN)


MODELS = {term: gamlss(f"y ~ {term}") for term in TERMS} | {
    "growth": gamlss("size ~ pb(x^0.5, inter = 6) + g", "~pb(x, inter = 4)", "~x", family="BCTo"),
    "binomial": gamlss("cbind(hits, trials - hits) ~ x", family=pg.BB(mu_link="probit")),
    "binary": gamlss("seen ~ x", family="BI"),
    "categories": gamlss("g ~ x", "~x", family="MN3"),
    "fixed": gamlss("y ~ x", family="TF", nu_start=5, nu_fix=True, weights="trials", contrasts={}),
    "contrasts": gamlss("y ~ g + grade", contrasts={"g": "contr.sum", "grade": np.array([[1.0], [0], [2]])}),
    "truncated": gamlss("size ~ x", family=pg.trun([1, 40], pg.GA(mu_link=pg.power(0.3)), "both")),
    "truncated by column": gamlss("size ~ x", family=pg.trun("floor", "WEI")),
    "censored": gamlss("Surv(size, seen) ~ x", family=pg.cens(pg.trun(1, pg.gen_Family("LO", "log")))),
    "glm": lambda: pg.glm("size ~ x + g", pg.Gamma("log"), TRAIN),
    "glm binomial": lambda: pg.glm("cbind(hits, trials - hits) ~ x", "binomial", TRAIN, firth=True),
    "glm tweedie": lambda: pg.glm("count ~ x", pg.tweedie(1.5, 0), TRAIN),
    "glm_nb": lambda: pg.glm_nb("count ~ x", TRAIN),
    "gam": lambda: pg.gam('y ~ s(x, k = 5) + s(g, bs = "re") + re(subject) + z', data=TRAIN, method="REML"),
    "gam poisson": lambda: pg.gam("count ~ te(x, z, k = 3)", "poisson", TRAIN),
    "lmls": lambda: pg.lmls("y ~ x", "~x", data=TRAIN),
    "lms": lambda: pg.lms("size", "x", families=["BCCGo"], data=TRAIN, fix_power=0.5, trans_x=True, plot=False),
    "gamlssML": lambda: pg.gamlssML("size", "GA", data=TRAIN),
    "gamlssMLpred": lambda: pg.gamlssMLpred("size", TRAIN, "GA", newdata=NEW),
    "gamlssVGD": lambda: pg.gamlssVGD("y ~ x", data=TRAIN, newdata=NEW),
    "fitDist": lambda: pg.fitDist("hits / trials", type="real0to1", data=TRAIN),
    "fitDistPred": lambda: pg.fitDistPred("hits / trials", type="real0to1", data=TRAIN, newdata=NEW),
    "stepGAIC": lambda: pg.stepGAIC(line(), "~x + z + g + rater"),
    "mcmc": lambda: pg.mcmc(pg.gamlss("y ~ x + re(site)", data=TRAIN), num_samples=10, num_warmup=10, rng=1),
    "boot": lambda: pg.boot(line(), 10, rng=1),
}


@cache
def _fitted(name):
    with warnings.catch_warnings(action="ignore"):
        return MODELS[name]()


def _answers(model, rows=NEW):
    """Return what a model says of new rows, and of itself."""
    with warnings.catch_warnings(action="ignore"):
        found = {
            "centiles": pg.quantile(model, [0.03, 0.5], newdata=rows),
            "z": pg.z_scores(model, newdata=rows),
            "intervals": pg.confint(model, type="wald"),
        }
        for name, table in pg.predictAll(model, rows, se_fit=True).items():
            found[name] = table
        for part, table in pg.predictAll(model, rows, "terms", se_fit=True)["mu"].items():
            found[f"terms {part}"] = table
        found["criteria"] = pd.Series([model.aic, model.sbc, model.df_fit, model.P_deviance, model.N, model.iter])
        return {name: np.asarray(x, float) for name, x in found.items()}, f"{model}\n{model.summary()}"


def pytest_generate_tests(metafunc):
    if "model_name" in metafunc.fixturenames:
        metafunc.parametrize("model_name", MODELS)


@pytest.fixture(scope="session")
def fitted():
    return _fitted


@pytest.fixture(scope="session")
def answers():
    return _answers


@pytest.fixture(scope="session")
def train():
    return TRAIN


@pytest.fixture(scope="session")
def new():
    return NEW


@pytest.fixture
def reloaded(tmp_path):
    def through_a_file(model, **arguments):
        pg.save(model, tmp_path / "model.json")
        return pg.load(tmp_path / "model.json", **arguments)

    return through_a_file
