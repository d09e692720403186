"""Seeded simulators, for examples that need no download."""

from typing import Any

import numpy as np
import pandas as pd

from pygamlss.families._names import rBCT
from pygamlss.terms._settings import whole


def simulate_growth(n: int = 2000, rng: Any = 0) -> pd.DataFrame:
    """Simulate the body-mass index of children aged 0 to 20, from a Box-Cox t distribution.

    The curves are made up. They have the usual shape, with a peak in infancy, a dip, and a skewness that grows.

    Returns
    -------
    DataFrame
        With the columns ``bmi``, ``age`` and ``sex``.

    Examples
    --------
    >>> pg.datasets.simulate_growth(100).shape
    (100, 3)
    """
    n, generator = whole("n", n, 1), np.random.default_rng(rng)
    age, male = 20 * generator.random(n) ** 1.3, generator.integers(2, size=n)
    mu = 14.2 + 4.6 * age * np.exp(-age / 1.6) + 8 / (1 + np.exp((13 - age) / 3)) + 0.3 * male
    sigma = 0.07 + 0.045 * np.exp(-(((age - 13) / 7) ** 2))
    bmi = rBCT(n, mu, sigma, nu=0.2 - 1.5 * (1 - np.exp(-age / 5)), tau=15, rng=generator)
    return pd.DataFrame({"bmi": bmi, "age": age, "sex": pd.Categorical.from_codes(male, ["female", "male"])})
