"""Time stepGAICAll_A on the Munich rents, beside R's stepGAICAll.A.

    python -P benchmarks/stepwise_speed.py [--rows N] [--upper FORMULA] [--repeats N]

It needs R with gamlss, which also supplies the data. Both searches start from a gamma model without terms, and use
default settings and one process. R's runs once; of ours the median counts, and the first call is shown too.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import pandas as pd

import pygamlss as pg

HERE = Path(__file__).parent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=1969)
    parser.add_argument("--upper", default="~pb(Fl) + pb(A) + H + loc + B + L")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    pg.show_config()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rent.csv"
        command = ["Rscript", HERE / "time_stepwise.R", path, options.upper, str(options.rows)]
        theirs = json.loads(subprocess.check_output(command, text=True).splitlines()[-1])
        rent = pd.read_csv(path, dtype=dict.fromkeys(["B", "H", "L", "loc"], "category"))

    first, times = pg.gamlss("R ~ 1", family=pg.GA(), data=rent), []
    for _ in range(options.repeats):
        began = time.perf_counter()
        model = pg.stepGAICAll_A(first, {"lower": "~1", "upper": options.upper})
        times.append(time.perf_counter() - began)
    ours = {"seconds": statistics.median(times), "GAIC": model.aic}
    ours |= {"mu": " + ".join(model.mu_terms), "sigma": " + ".join(model.sigma_terms)}

    print(f"\n{len(rent):,} rows, up to {options.upper}\n{'searched by':<12} {'seconds':>9} {'GAIC':>12}  mu | sigma")
    for who, result in (("pygamlss", ours), ("R's gamlss", theirs)):
        print(f"{who:<12} {result['seconds']:>9.3f} {result['GAIC']:>12.3f}  {result['mu']} | {result['sigma']}")
    print(f"ratio {theirs['seconds'] / ours['seconds']:.1f}; on the first call {theirs['seconds'] / times[0]:.1f}")


if __name__ == "__main__":
    main()
