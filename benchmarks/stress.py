"""Fit every family with default settings to seeded data, and count what goes wrong.

    python -P benchmarks/stress.py [--seeds 0 1] [--sizes 50 500] [--families BCT ...] [--r 150] [--list]

The data are from the right family, or have outliers, or are from another family. With --r, R's gamlss fits a random
sample of the same cases. The run fails if a fit raises an error or ends in NaN, or if under 99% of the fits of the
right family with at least 500 rows are good: converged, and with linear predictors no worse than the true parameters.
"""

import argparse
import itertools
import json
import math
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import Parallel, delayed

import pygamlss as pg

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE))
from stress_cases import KINDS, POINTS, SHAPES, SIZES, Case, make  # noqa: E402

GOAL, SHORT = 0.99, 0.01  # a fit is short if its deviance is higher than another's by this


def run(name: str) -> dict[str, Any]:
    case = Case.named(name)
    problem, began = make(case), time.process_time()
    row = {"case": name, **case._asdict(), "truth": problem.truth, "converged": False, "deviance": math.nan}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            model = problem.fit(case.family)
            row |= {"converged": model.converged, "deviance": model.G_deviance, "iterations": model.iter}
            row["broken"] = not math.isfinite(model.aic) or bool(pg.predictAll(model).isna().any(axis=None))
        except Exception as error:
            row |= {"broken": True, "error": repr(error)}
    row["broken"] |= any(not issubclass(each.category, pg.GamlssWarning) for each in caught)
    row["broken"] |= not row["converged"] and not caught
    worse = case.shape == "linear" and problem.truth is not None and row["deviance"] > problem.truth + 1e-6
    said = row.pop("error", "") or " ".join(str(each.message) for each in caught)
    return row | {"good": row["converged"] and not worse, "seconds": time.process_time() - began, "said": said}


def in_r(names: list[str], folder: Path) -> pd.DataFrame:
    """Fit these cases with R's gamlss: with its defaults, and with 200 cycles."""
    with (folder / "cases.jsonl").open("w") as file:
        for name in names:
            problem = make(Case.named(name))
            case = {"case": name, "family": name.split("/")[0], "data": problem.data.to_dict("list")}
            print(json.dumps(case | {"formulas": problem.formulas, "fixed": problem.fixed}), file=file)
    output = subprocess.check_output(["Rscript", HERE / "stress.R", folder / "cases.jsonl"], text=True)
    return pd.DataFrame([json.loads(line) for line in output.splitlines() if line.startswith("{")])


def compare(ours: pd.DataFrame, count: int) -> None:
    sample = ours.sample(min(count, len(ours)), random_state=0)
    with tempfile.TemporaryDirectory() as folder:
        both = sample.merge(in_r(list(sample["case"]), Path(folder)), on="case")
    linear = (both["shape"] == "linear") & both["converged"] & both["r_converged_long"]
    gap = (both["deviance"] - both["r_deviance_long"]).where(linear)
    shares = {"we converge": both["converged"], "we break": both["broken"], "R converges": both["r_converged"]}
    shares |= {"R, 200 cycles": both["r_converged_long"], "R raises an error": both["r_error"]}
    table = pd.DataFrame(shares).groupby(both["kind"]).mean().map("{:.1%}".format)
    print(f"\nBeside R's gamlss\n{table.assign(cases=both.groupby('kind').size()).to_string()}")
    print(f"Of {linear.sum()} linear fits that both finish, R's deviance is higher in {(gap < -SHORT).sum()},", end=" ")
    print(f"and ours in {(gap > SHORT).sum()}.", *both["case"][gap > SHORT])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    choices = {"families": list(POINTS), "shapes": SHAPES, "sizes": SIZES, "kinds": KINDS, "seeds": (0,)}
    for name, default in choices.items():
        parser.add_argument(f"--{name}", nargs="+", default=default, type=type(default[0]))
    parser.add_argument("--r", type=int, default=0, metavar="CASES")
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--list", action="store_true", help="show each fit that is not good")
    parser.add_argument("--save", metavar="CSV")
    options = parser.parse_args()
    names = [str(Case(*each)) for each in itertools.product(*(getattr(options, name) for name in choices))]
    results = pd.DataFrame(Parallel(options.jobs, backend="multiprocessing")(map(delayed(run), names)))
    if options.save:
        results.to_csv(options.save, index=False)
    for row in results[~results["good"] | results["broken"]].itertuples() if options.list else ():
        print(row.case, "BROKEN" * row.broken, f"{row.deviance - (row.truth or math.nan):.2f}", row.said[:200])
    groups = results.groupby(["kind", "size", "shape"], sort=False)
    table = groups.agg(fits=("good", "size"), good=("good", "mean"), broken=("broken", "sum"), most=("seconds", "max"))
    print(table.sort_index().rename(columns={"most": "longest, s"}).to_string(float_format="{:.3f}".format))
    held = results[(results["kind"] == "right") & (results["size"] >= 500)]["good"]
    print(f"\nThe right family with at least 500 rows: {held.sum()} of {held.size} are good ({held.mean():.2%}).")
    if options.r:
        compare(results, options.r)
    sys.exit(bool(results["broken"].any() or held.mean() < GOAL))


if __name__ == "__main__":
    main()
