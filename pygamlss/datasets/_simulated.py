"""Seeded simulators, for examples that need no download."""

from typing import Any

import numpy as np
import pandas as pd

from pygamlss.families._names import rBCT, rGA, rNBI, rSHASHo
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


def simulate_claims(n: int = 5000, rng: Any = 0) -> pd.DataFrame:
    """Simulate motor insurance policies, of which about four in five have no claim.

    The number of claims is negative binomial (NBI, with sigma 0.8), and its mean is proportional to the exposure. It
    is higher for young drivers and in towns. Each claim's size is gamma (sigma 0.9), and grows with the car's value.

    Returns
    -------
    DataFrame
        With the number of ``claims``, their total ``cost`` (0 without a claim), the ``exposure`` in years, the
        driver's ``age``, the car's ``value`` in thousands, and the factor ``area``.

    Examples
    --------
    >>> policies = pg.datasets.simulate_claims(1000)
    >>> m = pg.gamlss("claims ~ pb(age) + area + offset(log(exposure))", family=pg.NBI(), data=policies)
    """
    n, generator = whole("n", n, 1), np.random.default_rng(rng)
    exposure = np.minimum(generator.uniform(0.05, 1.5, n), 1).round(3)
    age, area = np.floor(18 + 70 * generator.beta(1.6, 2.4, n)), generator.choice(3, n, p=[0.3, 0.4, 0.3])
    value = generator.lognormal(2.7, 0.55, n).round(1)
    log_rate = -1.7 + 1.2 * np.exp((18 - age) / 9) + 0.5 * ((age - 50) / 35) ** 2 + np.array([0, 0.25, 0.55])[area]
    claims = rNBI(n, exposure * np.exp(log_rate), 0.8, rng=generator).astype(np.int64)
    owners = np.repeat(np.arange(n), claims)
    sizes = generator.gamma(1 / 0.9**2, 0.9**2 * 500 * np.sqrt(value[owners]))
    columns = {"claims": claims, "cost": np.bincount(owners, sizes, n).astype(float), "exposure": exposure, "age": age}
    return pd.DataFrame(columns | {"value": value, "area": pd.Categorical.from_codes(area, ["rural", "town", "city"])})


def simulate_repeated(subjects: int = 100, visits: int = 6, rng: Any = 0) -> pd.DataFrame:
    """Simulate a trial in which each subject's score is measured about once a year.

    The score is normal. It starts at 50, and falls by 2 a year under placebo and by 1 under treatment. Subjects
    differ in their level (sd 5) and in their slope (sd 1), with a correlation of 0.3. The noise grows with time.

    Returns
    -------
    DataFrame
        With a row for each visit: the ``score``, the ``time`` in years, and the factors ``group`` and ``subject``.

    Examples
    --------
    >>> trial = pg.datasets.simulate_repeated(30)
    >>> m = pg.gamlss("score ~ time * group + re(random = ~time | subject)", data=trial)
    """
    subjects, visits, generator = whole("subjects", subjects, 1), whole("visits", visits, 1), np.random.default_rng(rng)
    subject, visit = np.divmod(np.arange(subjects * visits), visits)
    time, treated = visit + (visit > 0) * generator.uniform(-0.2, 0.2, visit.size), subject % 2
    level, slope = generator.multivariate_normal([50, -2], [[25, 1.5], [1.5, 1]], subjects, method="cholesky")[
        subject
    ].T
    score = generator.normal(level + (slope + treated) * time, 2 * (1 + time) ** 0.25)
    group = pd.Categorical.from_codes(treated, ["placebo", "treatment"])
    return pd.DataFrame({"score": score, "time": time, "group": group, "subject": _numbered("S", subject, subjects)})


def simulate_spatial(n: int = 2000, rng: Any = 0) -> pd.DataFrame:
    """Simulate the rents of flats in a city with two dear districts.

    The rent is gamma. Its mean is a smooth surface times a power of the floor area, and sigma grows to the east.

    Returns
    -------
    DataFrame
        With the ``rent``, the place as ``east`` and ``north`` in km from the centre, and the floor ``area``.

    Examples
    --------
    >>> flats = pg.datasets.simulate_spatial(500)
    >>> m = pg.gamlss("rent ~ te(east, north, k = 7) + log(area)", "~east", family=pg.GA(), data=flats)
    """
    n, generator = whole("n", n, 1), np.random.default_rng(rng)
    (east, north), area = generator.uniform(-10, 10, (2, n)), generator.lognormal(4.2, 0.35, n).round()
    surface = 0.6 * np.exp(-((east + 3) ** 2 + (north - 2) ** 2) / 40)
    surface += 0.4 * np.exp(-((east - 5) ** 2 + (north + 5) ** 2) / 25)
    rent = rGA(n, 22 * area**0.85 * np.exp(surface), 0.18 * np.exp(0.04 * east), rng=generator)
    return pd.DataFrame({"rent": rent, "east": east, "north": north, "area": area})


def simulate_brain(n: int = 3000, sites: int = 12, rng: Any = 0) -> pd.DataFrame:
    """Simulate the volume of grey matter from age 3 to 90, as scanned at several sites, for a normative model.

    The volume is sinh-arcsinh (SHASHo), a little skew. It peaks in childhood and then declines, and its spread grows
    with age. Each site recruits around an age of its own, and shifts both mu (sd 15) and log sigma (sd 0.12).

    Returns
    -------
    DataFrame
        With the ``volume`` in ml, the ``age``, and the factors ``sex`` and ``site``.

    Examples
    --------
    >>> scans = pg.datasets.simulate_brain(600)
    >>> m = pg.gamlss("volume ~ pb(age) + sex + random(site)", "~age + random(site)", data=scans)
    """
    n, sites, generator = whole("n", n, 1), whole("sites", sites, 1), np.random.default_rng(rng)
    site, male = generator.permutation(n) % sites, generator.integers(2, size=n)
    centre = generator.permutation(np.linspace(0.1, 0.9, sites + 2)[1:-1])[site]
    age = 3 + 87 * generator.beta(5 * centre, 5 * (1 - centre))
    shift, stretch = generator.normal(0, [15, 0.12], (sites, 2))[site].T
    mu = 640 + 190 * np.exp(-age / 22) - 260 * np.exp(-age / 2.5) - 0.012 * age**2 + 55 * male + shift
    volume = rSHASHo(n, mu, 36 * np.exp(0.004 * age + stretch), nu=0.15, tau=0.95, rng=generator)
    sex = pd.Categorical.from_codes(male, ["female", "male"])
    return pd.DataFrame({"volume": volume, "age": age, "sex": sex, "site": _numbered("site", site, sites)})


def _numbered(prefix: str, codes: np.ndarray, count: int) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, [f"{prefix}{j + 1:0{len(str(count))}}" for j in range(count)])
