"""Time the whole gam() call with four smooths, beside mgcv's bam() if R has it.

    python -P benchmarks/gam_speed.py [--rows N] [--families gaussian poisson binomial] [--bases tp cr]

Both choose by REML, which is bam()'s default. Each fit runs in a process of its own, and the median of three counts
(a single fit, if bam() takes over five seconds); reading the data does not. The ratio is a row's time over that
of pygamlss with two threads. With "tp", mgcv's default basis, bam() can take minutes.
"""

import argparse
import json
import runpy
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pygamlss as pg

HERE = Path(__file__).parent
_FIT_SPEED = runpy.run_path(str(HERE / "fit_speed.py"))
measured, installed = _FIT_SPEED["measured"], _FIT_SPEED["installed"]
FAMILIES = ("gaussian", "poisson", "binomial")


def make(family: str, rows: int) -> pd.DataFrame:
    """Gu and Wahba's four test functions, of which the last is zero."""
    rng = np.random.default_rng(1)
    x1, x2, x3, x4 = rng.uniform(size=(4, rows))
    bumps = 0.2 * x3**11 * (10 * (1 - x3)) ** 6 + 10 * (10 * x3) ** 3 * (1 - x3) ** 10
    f = 2 * np.sin(np.pi * x1) + np.exp(2 * x2) + bumps
    y = {
        "gaussian": rng.normal(f, 2),
        "poisson": rng.poisson(np.exp(f / 6)),
        "binomial": rng.binomial(1, 1 / (1 + np.exp((8 - f) / 3))),
    }[family]
    return pd.DataFrame({"y": y, "x1": x1, "x2": x2, "x3": x3, "x4": x4})


def time_ours(path: str, family: str, formula: str, threads: str) -> dict[str, Any]:
    data, seconds = pd.read_csv(path), []
    pg.set_num_threads(int(threads))
    for _ in range(3):
        began = time.perf_counter()
        model = pg.gam(formula, family=family, data=data, method="REML")
        seconds.append(time.perf_counter() - began)
    return {"seconds": statistics.median(seconds), "deviance": model.deviance(), "edf": model.df_fit}


def compare(family: str, basis: str, path: Path, with_r: bool) -> None:
    arguments = path, family, "y ~ " + " + ".join(f"s(x{j}, bs = '{basis}')" for j in range(1, 5))
    results = {
        who: measured(sys.executable, "-P", __file__, "--child", *arguments, threads)
        for who, threads in (("pygamlss, 2 threads", 2), ("pygamlss, 1 thread", 1))
    }
    for who, discrete in (("bam()", "FALSE"), ("bam(discrete=TRUE)", "TRUE")) if with_r else ():
        results[who] = measured("Rscript", HERE / "time_bam.R", *arguments, discrete)
    ours = results["pygamlss, 2 threads"]
    for who, x in results.items():
        figures = "failed"
        if x and ours:
            figures = f"{x['seconds']:>8.3f} {x['seconds'] / ours['seconds']:>6.1f} {x['deviance']:>13.3f}"
            figures += f" {x['edf']:>6.2f} {x['MB']:>8.0f}"
        print(f"{family:<9} {basis:<5} {who:<20} {figures}", flush=True)


def main() -> None:
    if sys.argv[1:2] == ["--child"]:
        print(json.dumps(time_ours(*sys.argv[2:])))
        return
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES[:2])
    parser.add_argument("--bases", nargs="+", choices=("tp", "cr", "ps"), default=["cr", "tp"])
    options, with_r = parser.parse_args(), installed("mgcv")
    pg.show_config()
    print(f"{options.rows:,} rows{'' if with_r else '; mgcv is not installed'}\n")
    print(f"family    basis {'fitted by':<20} {'seconds':>8} {'ratio':>6} {'deviance':>13} {'edf':>6} {'peak MB':>8}")
    with tempfile.TemporaryDirectory() as folder:
        for family in options.families:
            make(family, options.rows).to_csv(path := Path(folder) / "data.csv", index=False)
            for basis in options.bases:
                compare(family, basis, path, with_r)


if __name__ == "__main__":
    main()
