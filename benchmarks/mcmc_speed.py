"""Compare the effective samples a second of mcmc() with those of R's lmls, and fail below three times as many.

    python -P benchmarks/mcmc_speed.py [ABDOM.csv] [--samples N] [--repeats N]

The model is y ~ poly(x, 2) with the scale ~x on abdom, which R's gamlss.data exports unless a file is given. Each side
runs four chains one after the other on one core, with as long a warm-up as there are draws, and the warm-up is timed
too. One estimator gives both bulk effective sample sizes. The coefficient with the smallest counts.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import pygamlss as pg
from pygamlss.model._mixing import mixing

CHAINS, GOAL = 4, 3


def in_r(*arguments: object) -> str:
    command = ["Rscript", str(Path(__file__).parent / "time_mcmc.R"), *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def smallest_size(draws: pd.DataFrame) -> float:
    return float(mixing(draws.to_numpy().reshape(CHAINS, -1, draws.shape[1]))["ESS bulk"].min())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("abdom", nargs="?", type=Path)
    parser.add_argument("--samples", type=int, default=1000, help="in each chain")
    parser.add_argument("--repeats", type=int, default=3, help="the median counts")
    options = parser.parse_args()
    if not shutil.which("Rscript"):
        parser.error("this needs R with the package lmls")
    pg.set_num_threads(1)
    pg.show_config()
    runs: dict[str, list[tuple[float, float]]] = {"pygamlss": [], "lmls": []}
    with tempfile.TemporaryDirectory() as folder:
        path, written = options.abdom or Path(folder, "abdom.csv"), Path(folder, "draws.csv")
        if options.abdom is None:
            in_r("data", path)
        model = pg.lmls("y ~ poly(x, 2)", "~x", data=pd.read_csv(path), light=False)
        pg.mcmc(model, 500, 50, chains=2, rng=0)  # imports what it needs
        for seed in range(options.repeats):
            began = time.perf_counter()
            drawn = pg.mcmc(model, options.samples, options.samples, chains=CHAINS, rng=seed, n_jobs=1)
            runs["pygamlss"].append((time.perf_counter() - began, smallest_size(drawn.mcmc.coefficients)))
            seconds = float(in_r("time", path, written, options.samples, seed))
            runs["lmls"].append((seconds, smallest_size(pd.read_csv(written))))

    print(f"\n{'sampler':<10} {'seconds':>8} {'ESS':>7} {'ESS a second':>13}")
    rates = {who: statistics.median(size / seconds for seconds, size in found) for who, found in runs.items()}
    for who, found in runs.items():
        seconds, size = map(statistics.median, zip(*found, strict=True))
        print(f"{who:<10} {seconds:>8.2f} {size:>7.0f} {rates[who]:>13.0f}")
    print(f"ratio {(ratio := rates['pygamlss'] / rates['lmls']):.1f}")
    sys.exit(int(ratio < GOAL))


if __name__ == "__main__":
    main()
