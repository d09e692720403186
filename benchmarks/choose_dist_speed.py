"""Time chooseDist(type="realplus") on a linear model of the Munich rents, beside R's gamlss.

    python -P benchmarks/choose_dist_speed.py [--rows N] [--jobs N]

R must be installed with gamlss, whose data it exports. Both run with default settings, and in one process unless
--jobs says otherwise. Our first call also compiles each family's likelihood; the ratio is given for both calls.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import pygamlss as pg

FORMULAS = "R ~ Fl + A + H + loc", "~ Fl + A + H + loc"
SAME = 0.01  # of AIC


def timed(model: pg.FittedModel, **arguments: object) -> tuple[float, pd.DataFrame]:
    began = time.perf_counter()
    table = pg.chooseDist(model, **arguments)
    return time.perf_counter() - began, table


def verdict(ours: float, theirs: float) -> str:
    if pd.isna(ours) or pd.isna(theirs):
        return "both fail" if pd.isna(ours) and pd.isna(theirs) else "WE FAIL" if pd.isna(ours) else "R fails"
    return "same" if abs(ours - theirs) < SAME else "better" if ours < theirs else "WORSE"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, default=1969)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    if not shutil.which("Rscript"):
        sys.exit("This needs R with gamlss.")
    with tempfile.TemporaryDirectory() as folder:
        path, script = Path(folder) / "rent.csv", Path(__file__).with_name("time_choose_dist.R")
        output = subprocess.check_output(["Rscript", script, path, str(options.rows), *FORMULAS], text=True)
        r, rent = json.loads(output.splitlines()[-1]), pd.read_csv(path).astype({"H": "category", "loc": "category"})

    model = pg.gamlss(*FORMULAS, family="GA", data=rent)
    (first, table), (again, _) = (timed(model, type="realplus", n_jobs=options.jobs) for _ in range(2))
    pg.show_config()
    print(f"\n{'family':<10} {'seconds':>8} {'our AIC':>12} {'AIC in R':>12}")
    for name, ours in table["2"].items():
        theirs = float(r["aic"][name] or "nan")
        seconds = f"{timed(model, type='extra', extra=name)[0]:.3f}" if name not in table.failed else ""
        note = table.failed.get(name) or table.unconverged.get(name, "")
        print(f"{name:<10} {seconds:>8} {ours:>12.3f} {theirs:>12.3f}  {verdict(ours, theirs):<9} {note}")
    print(f"\nR: {r['seconds']:.2f} s on {len(rent):,} rows")
    for which, seconds in (("first", first), ("second", again)):
        print(f"pygamlss, {which} call: {seconds:.2f} s, {r['seconds'] / seconds:.1f} times as fast")


if __name__ == "__main__":
    main()
