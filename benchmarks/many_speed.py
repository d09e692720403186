"""Time fit_many() beside a loop over R's gamlss, with default settings.

    python -P benchmarks/many_speed.py [CASE ...]

R fits the first few responses of each case, and its time for one is their mean. Ours is that of the whole call, which
includes starting any workers, over all responses.
"""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import pygamlss as pg


class Case(NamedTuple):
    family: str
    formulas: tuple[str, str]
    rows: int
    responses: int
    in_r: int
    target: int


CASES = {
    "nbi": Case("NBI", ("y ~ x + g", "~1"), 70, 20_000, 300, 50),
    "ga": Case("GA", ("y ~ x + g", "~x"), 70, 20_000, 300, 50),
    "shash": Case("SHASH", ("y ~ pb(x)", "~pb(x)"), 2_000, 1_000, 4, 300),
}


def simulate(case: Case) -> tuple[pd.DataFrame, np.ndarray]:
    """Each response has its own coefficients. Some of the counts are all but Poisson, so their sigma runs to 0."""
    rng, shape = np.random.default_rng(1), (case.rows, case.responses)
    data = pd.DataFrame({"x": rng.random(case.rows), "g": rng.choice(["case", "control"], case.rows)})
    x, g = data[["x"]].to_numpy(), (data[["g"]] == "case").to_numpy()
    a, b, c, d = rng.uniform(-1, 1, (4, case.responses))
    if case.family == "SHASH":
        mu, sigma = np.sin(4 * x + 3 * a), np.exp(-1 + 0.5 * np.cos(3 * x + b))
        return data, pg.rSHASH(shape, mu, sigma, 1.1 + 0.3 * c, 1.1 + 0.3 * d, rng=rng)
    mu = np.exp(2.5 + 1.5 * a + b * x + 0.5 * c * g)
    if case.family == "GA":
        return data, pg.rGA(shape, mu, np.exp(-1 + 0.5 * d * x), rng=rng)
    return data, pg.rNBI(shape, mu, np.exp(-1.5 + 1.5 * d), rng=rng)


def main() -> None:
    print(f"{'case':<6} {'responses':>9} {'ms each':>8} {'in R':>9} {'ratio':>6} {'target':>6}  deviance less R's")
    for name in sys.argv[1:] or CASES:
        case = CASES[name]
        data, responses = simulate(case)
        pg.gamlss(*case.formulas, family=case.family, data=data.assign(y=responses[:, 0]))  # imports and compiles
        began = time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=pg.GamlssWarning):
            fits = pg.fit_many(*case.formulas, family=case.family, data=data, responses=responses)
        ours = (time.perf_counter() - began) / case.responses
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "data.csv")
            data.join(pd.DataFrame(responses[:, : case.in_r]).add_prefix("y")).to_csv(path, index=False)
            command = ["Rscript", Path(__file__).with_name("time_many.R"), path, case.family, *case.formulas]
            theirs = json.loads(subprocess.check_output(command, text=True).splitlines()[-1])
        gaps = fits.criteria.G_deviance[: case.in_r] - np.array(theirs["deviances"], float)
        print(
            f"{name:<6} {case.responses:>9,} {1e3 * ours:>8.3f} {1e3 * theirs['seconds']:>9.1f} "
            f"{theirs['seconds'] / ours:>6.0f} {case.target:>6}  "
            f"at most {gaps.max():.3f}, lower by 0.01 in {(gaps < -0.01).sum()}; "
            f"{fits.convergence.converged.sum():,} converged; R stopped on {gaps.isna().sum()} of {case.in_r}",
            flush=True,
        )


if __name__ == "__main__":
    main()
