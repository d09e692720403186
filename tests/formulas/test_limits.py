"""Formulas that are too large are refused before they take the memory, and garbage gives only our own errors."""

import random
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest

import pygamlss as pg
from pygamlss.formulas._functions import FUNCTIONS
from pygamlss.terms import _limits
from pygamlss.terms._kinds import SMOOTH_KINDS

NAMES = [f"x{j}" for j in range(20)]


@pytest.fixture(scope="module")
def wide():
    rng, rows = np.random.default_rng(0), np.arange(5000)
    factors = {name: pd.Categorical(rows % size) for name, size in {"a": 5000, "b": 4999, "c": 4998, "g": 90}.items()}
    return pd.DataFrame({name: rng.random(rows.size) for name in ("y", "x", "z", *NAMES)} | factors)


@pytest.mark.parametrize(
    ("right", "message"),
    [
        ("x" + " + x" * 60_000, "the limit is 200,000"),
        ("(" * 500 + "x" + ")" * 500, "more than 100 deep"),
        ("x" + "[1]" * 500, "more than 100 deep"),
        (" * ".join(NAMES), "more than 10,000 terms"),
        (f"({' + '.join(NAMES)})^1e9", "more than 10,000 terms"),
        ("pb(x, inter = 1e9)", "at most 2000"),
        ("cs(x, df = 1e9)", "df must be"),
        ('s(x, k = 5000, bs = "cr")', "at most 2000"),
        ("s(x, m = 1e6)", "at most 20"),
        (f"s({', '.join(NAMES)})", "20 variables are too many"),
        ("te(x, z, k = 500)", "the limit is 5,000"),
        ('s(a, b, bs = "re", by = x)', "the limit is 5,000"),
        ("s(x, by = a)", "the limit is 12,000"),
        ("pvc(x, by = a)", "the limit is 12,000"),
        ("ga(~a:b)", "the limit is 12,000"),
        ("a + b + c", "With c, the mu formula needs 14,997 dense columns"),
        ("a:b", "the limit is 10,000"),
        ("re(random = ~g | a)", "90 slopes, and the limit is 50"),
        ("re(random = ~1 | a/b/c/g/factor(a))", "too many combinations"),
        ("poly(x, 1e9)", "from 1 to 100"),
        (f"poly({', '.join(NAMES)}, degree = 100)", "more than 1,000 columns"),
        ("bs(x, df = 1e9)", "to 1,000"),
        ("cut(x, 1e9)", "to 10,000"),
        ("I(x %in% 1:1e12)", "to 10,000,000"),
        ("I(x + rep(1, 1e12))", "to 10,000,000"),
        ("I(x + sum(seq(0, 1, 1e-12)))", "to 10,000,000"),
        ("I(x %in% 1:2e6)", "the limit is 1,000,000"),
        ("I(x + length(bs(1:1e6, 1000)))", "has 1,000,000 values, but the data have 5,000 rows"),
    ],
    ids=lambda text: text[:30],
)
def test_too_large_a_formula_is_refused_in_little_memory(right, message, wide):
    tracemalloc.start()
    try:
        with pytest.raises((pg.FormulaError, pg.DataError), match=message):
            pg.gamlss(f"y ~ {right}", data=wide)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("right", ["bs(x, 30)", "s(x, k = 30)", "poly(x, 5):poly(z, 5)", " + ".join([*NAMES, "x"])])
def test_the_stored_numbers_are_counted_over_all_rows(right, wide, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_VALUES", 100_000)
    with pytest.raises(pg.DataError, match="for each of 5,000 rows, and the limit is 100,000"):
        pg.gamlss(f"y ~ {right}", data=wide)


LEAVES = "x x x z z g g o b t 1 0 3 -2 2.5 1e300 Inf 'a' 'cr' 're' NA NULL TRUE (x>0) c(1,5) (~x) (~1|g) list() (1:6)"
LEAVES += " cbind(x,z) x[1] . `` c() nothing"
KEYWORDS = "df lambda by k bs m sp knots degree order inter random span levels labels breaks method control x.vars d fx"
OPERATORS = "+ + - * / : ^ %in% %% == < & | ~ $"
CALLED = [name for name in FUNCTIONS if name[0] != "<"]


def garbage(rng, depth, functions=CALLED):
    if depth == 0 or (functions is CALLED and rng.random() < 0.4):
        return rng.choice(LEAVES.split())
    if functions is CALLED and rng.random() < 0.3:
        return f"({garbage(rng, depth - 1)} {rng.choice(OPERATORS.split())} {garbage(rng, depth - 1)})"
    arguments = [rng.choice(["x", "g", "~x", garbage(rng, depth - 1)])]
    for _ in range(rng.randrange(3)):
        arguments.append(f"{rng.choice(KEYWORDS.split())} = " * (rng.random() < 0.6) + garbage(rng, depth - 1))
    return f"{rng.choice(functions)}({', '.join(arguments)})"


def mistyped(rng, text):
    at = rng.randrange(len(text))
    return text[:at] + rng.choice(["", *"()[]`'\"\\,=~#%.\x00é\ud800"]) + text[at + 1 :]


def fuzz(seed, count):
    """Return how many random formulas were fitted. Any error but ours, or any warning but ours, escapes."""
    rng, draws, fitted = random.Random(seed), np.random.default_rng(0), 0
    data = pd.DataFrame(draws.normal(size=(40, 3)), columns=["y", "x", "z"]).assign(g=list("abcd") * 10)
    data = data.assign(o=pd.Categorical(data.g, ordered=True), b=data.x > 0, t=pd.date_range("2020", periods=40))
    for _ in range(count):
        right = garbage(rng, 2, rng.choice([CALLED, list(SMOOTH_KINDS)]))
        formula = f"{garbage(rng, 1) if rng.random() < 0.1 else 'y'} ~ {right}"
        formula = mistyped(rng, formula) if rng.random() < 0.15 else formula
        with warnings.catch_warnings(action="ignore", category=pg.GamlssWarning):
            try:
                pg.gamlss(formula, data=data, env={}, n_cyc=2).predict(newdata=data[:3])
                fitted += 1
            except (pg.FormulaError, pg.DataError):
                pass
            except Exception as error:
                raise AssertionError(ascii(formula)) from error
    return fitted


def test_garbage_through_gamlss_raises_only_our_errors():
    assert fuzz(1, 1200) > 100
