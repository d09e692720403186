import json
from functools import cache
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

import pygamlss as pg

matplotlib.use("Agg")
SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")


@pytest.fixture(scope="session")
def real_data():
    """Read a data set of R's gamlss.data, which is GPL and so is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("needs R's data sets and reference results in ../shared")

    @cache
    def read(name):
        factors = json.loads((SHARED / "data/index.json").read_text())[name]["factors"] or {}
        data = pd.read_csv(SHARED / f"data/{name}.csv", dtype=dict.fromkeys(factors, str))
        return data.assign(**{column: pd.Categorical(data[column], levels) for column, levels in factors.items()})

    return read


@pytest.fixture(scope="session")
def r_value(real_data):
    """Look up what R gave for an entry of the reference workflows."""
    entries = json.loads((SHARED / "reference/workflows.json").read_text())
    return lambda name: entries[name]["value"]


@pytest.fixture(scope="session")
def growth():
    return pg.datasets.simulate_growth(1500)


@pytest.fixture(scope="session")
def wave():
    """A normal response with a curved mean and spread, a factor, a count, and whole-number weights."""
    rng, n = np.random.default_rng(3), 400
    x, z, g = rng.random(n), rng.normal(size=n), rng.choice(list("abc"), n)
    y = rng.normal(np.sin(6 * x) + 0.5 * z + (g == "b"), np.exp(-1 + 0.6 * np.cos(5 * x)))
    count = rng.poisson(np.exp(1 + x + 0.3 * z))
    return pd.DataFrame(
        {"y": y, "count": count, "x": x, "z": z, "g": g, "w": rng.integers(4, size=n)}, range(10, 10 + n)
    )
