"""How often the tests of summary() and link_test() reject a true null hypothesis.

python benchmarks/null_tests.py [REPLICATES] [PART OF A CASE'S NAME]
"""

import sys
import warnings

import numpy as np
import pandas as pd

import pygamlss as pg

LEVELS = (0.01, 0.05, 0.1, 0.5)


def sample(rng: np.random.Generator, family: str, n: int, groups: int, group_sd: float) -> pd.DataFrame:
    """The response depends on z, and on the groups h if `group_sd` is positive. It never depends on x or g."""
    x, z, h = rng.random(n), rng.random(n), rng.integers(30, size=n)
    eta = 1 + z + group_sd * rng.normal(size=30)[h]
    y = {
        "NO": lambda: rng.normal(eta),
        "TF": lambda: eta + rng.standard_t(5, n),
        "GA": lambda: rng.gamma(4, np.exp(eta) / 4),
        "NBI": lambda: rng.poisson(rng.gamma(3, np.exp(eta) / 3)),
        "PO": lambda: rng.poisson(np.exp(eta)),
    }[family]()
    return pd.DataFrame({"y": y, "x": x, "z": z, "g": pd.Categorical(np.arange(n) % groups), "h": pd.Categorical(h)})


# The family, the rows, the levels of g, the formulas, and the term that is zero (None for the link).
CASES = {
    "pb in mu, NO": ("NO", 200, 2, "y ~ pb(x) + z", "~1", ("mu", "pb(x)")),
    "pb in mu, NBI": ("NBI", 200, 2, "y ~ pb(x) + pb(z)", "~1", ("mu", "pb(x)")),
    "pb in sigma, GA": ("GA", 200, 2, "y ~ z", "~pb(x)", ("sigma", "pb(x)")),
    "pb in sigma, TF": ("TF", 400, 2, "y ~ z", "~pb(x)", ("sigma", "pb(x)")),
    "10 groups in mu, NO": ("NO", 200, 10, "y ~ z + random(g)", "~1", ("mu", "random(g)")),
    "400 groups of 3 in mu, NO": ("NO", 1200, 400, "y ~ z + re(g)", "~1", ("mu", "re(g)")),
    "40 groups crossed with real ones, PO": ("PO", 400, 40, "y ~ z + re(g) + re(h)", "~1", ("mu", "re(g)")),
    "20 groups in sigma, NO": ("NO", 400, 20, "y ~ z", "~random(g)", ("sigma", "random(g)")),
    "link, GA": ("GA", 200, 2, "y ~ z + x", "~1", None),
    "link beside a smooth and groups, PO": ("PO", 400, 2, "y ~ z + pb(x) + re(h)", "~1", None),
}


def p_value(rng: np.random.Generator, case: tuple) -> float:
    family, n, groups, mu, sigma, term = case
    model = pg.gamlss(mu, sigma, family=family, data=sample(rng, family, n, groups, 0.5 * ("re(h)" in mu)))
    return pg.link_test(model).p_val if term is None else pg.summary(model).smooths.loc[term, "p-value"]


def main(replicates: str = "400", only: str = "") -> None:
    warnings.simplefilter("ignore", pg.GamlssWarning)
    print("| null hypothesis |", " | ".join(f"p < {level}" for level in LEVELS), "|")
    for name, case in CASES.items():
        if only in name:
            rng = np.random.default_rng(1)
            p = np.array([p_value(rng, case) for _ in range(int(replicates))])
            print(f"| {name} |", " | ".join(f"{np.mean(p < level):.3f}" for level in LEVELS), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
