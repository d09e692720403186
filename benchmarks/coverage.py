"""Simulate how often nominal 95% intervals hold the truth, and fail unless every rate is from 93% to 97%.

    python -P benchmarks/coverage.py [--studies coefficients smooths] [--methods wald boot mcmc] [--datasets N]

The study "coefficients" has a gamma response with three covariates in mu and in sigma, and a rate is the mean over its
eight coefficients. In "smooths" a normal response has a curve in mu and one in sigma, and a rate is the mean along one
curve. The Monte Carlo error is the standard error of that mean across the data sets.
"""

import argparse
import sys
import time
import warnings
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import pygamlss as pg

LOWEST, HIGHEST = 0.93, 0.97
ROWS = 500
MU, SIGMA = np.array([1, 0.5, -0.3, 0.2]), np.array([-1, 0.3, 0, -0.2])


def with_draws(model: pg.FittedModel, method: str, draws: int, rng: np.random.Generator) -> pg.FittedModel:
    if method == "mcmc":
        with warnings.catch_warnings():  # one short chain for each data set may well fall short of R-hat's limit
            warnings.simplefilter("ignore", pg.ConvergenceWarning)
            return pg.mcmc(model, draws, 100, chains=1, rng=rng)
    return model if method == "wald" else pg.boot(model, draws, type="rows" if method == "rows" else None, rng=rng)


def coefficients(rng: np.random.Generator, method: str, draws: int) -> dict[str, float]:
    x = np.column_stack([np.ones(ROWS), rng.uniform(-1, 1, ROWS), rng.normal(size=ROWS), rng.choice([-1, 1], ROWS)])
    mu, variation, truth = np.exp(x @ MU), np.exp(2 * x @ SIGMA), np.r_[MU, SIGMA]
    data = pd.DataFrame(x[:, 1:], columns=list("abc")).assign(y=rng.gamma(1 / variation, mu * variation))
    model = with_draws(pg.gamlss("y ~ a + b + c", "~ a + b + c", family="GA", data=data), method, draws, rng)
    lower, upper = pg.confint(model, type="boot" if method == "rows" else method).to_numpy().T
    return {"coefficients": np.mean((lower <= truth) & (truth <= upper))}


def smooths(rng: np.random.Generator, method: str, draws: int) -> dict[str, float]:
    x = rng.random(ROWS)
    truth = {"mu": np.sin(2 * np.pi * x) + 2 * np.exp(-60 * (x - 0.6) ** 2), "sigma": np.exp(0.7 * np.cos(7 * x) - 1)}
    data = pd.DataFrame({"x": x, "y": rng.normal(truth["mu"], truth["sigma"])})
    model = with_draws(pg.gamlss("y ~ pb(x)", "~ pb(x)", data=data), method, draws, rng)
    bands = model.predictAll(interval="boot" if method == "rows" else method)
    return {f"smooth in {k}": np.mean((band.lower <= truth[k]) & (truth[k] <= band.upper)) for k, band in bands.items()}


STUDIES = {"coefficients": coefficients, "smooths": smooths}
# The data sets, and the draws for each. Quantiles of B draws cover about 1.9 / B less than those of very many.
SIZES = {
    "coefficients": {"wald": (1000, 0), "boot": (200, 400), "rows": (200, 400), "mcmc": (250, 800)},
    "smooths": {"wald": (400, 0), "boot": (100, 200), "rows": (100, 400), "mcmc": (150, 500)},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--studies", nargs="+", choices=STUDIES, default=list(STUDIES))
    parser.add_argument(
        "--methods",
        nargs="+",
        choices=["wald", "boot", "rows", "mcmc"],
        default=["wald", "boot", "mcmc"],
        help="boot is the parametric bootstrap, and rows the one that resamples",
    )
    parser.add_argument("--datasets", type=int, help="by default from 100 to 1000, by the cost of the method")
    parser.add_argument("--draws", type=int, help="for each data set; by default from 200 to 800")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    options, began, failed = parser.parse_args(), time.perf_counter(), False
    print(f"{'interval for':<16} {'method':<7} {'data sets':>9} {'coverage':>9} {'MC error':>9}")
    for name, method in product(options.studies, options.methods):
        count, draws = options.datasets or SIZES[name][method][0], options.draws or SIZES[name][method][1]
        seeds = np.random.SeedSequence([options.seed, list(STUDIES).index(name)]).spawn(count)
        tasks = (delayed(STUDIES[name])(np.random.default_rng(seed), method, draws) for seed in seeds)
        for target, shares in pd.DataFrame(Parallel(options.jobs)(tasks)).items():
            failed |= (outside := not LOWEST <= shares.mean() <= HIGHEST)
            figures = f"{count:>9} {shares.mean():>9.1%} {shares.sem():>9.1%}"
            print(f"{target:<16} {method:<7} {figures}{'  OUTSIDE' * outside}", flush=True)
    print(f"{time.perf_counter() - began:.0f} seconds")
    sys.exit(int(failed))


if __name__ == "__main__":
    main()
