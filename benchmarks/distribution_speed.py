"""Time d, p and q of every family beside R's gamlss.dist, on the same rows.

    python -P benchmarks/distribution_speed.py [FAMILY ...]

Each row has its own parameters, within 5% of a family's first test point, and a y drawn from them. There are 100,000
rows, or fewer where R is slow. The best of three calls counts. A star marks values that differ from R's by over 1e-5.
"""

import json
import subprocess
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import pygamlss as pg

HERE = Path(__file__).parent
FAMILIES = json.loads((HERE.parent / "tests/data/families.json").read_text())
ROWS = 100_000


def rows_of(name: str) -> pd.DataFrame:
    rng, point = np.random.default_rng(1), FAMILIES[name]["points"][0]["params"]
    values = {key: x if key == "bd" else x * rng.uniform(0.95, 1.05, ROWS) for key, x in point.items()}
    return pd.DataFrame({"y": getattr(pg, "r" + name)(ROWS, **values, rng=rng), "p": rng.random(ROWS), **values})


def ratios(name: str, folder: Path) -> dict[str, float]:
    """Print a line for one family, and return R's time over ours for each function that R could run."""
    data, found, cells = rows_of(name), {}, []
    data.to_csv(folder / f"{name}.csv", index=False)
    command = ["Rscript", str(HERE / "time_distributions.R"), str(folder), name]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    results = {each["kind"]: each for each in (json.loads(line) for line in lines if line.startswith("{"))}
    for kind in "dpq":
        if (theirs := results.get(kind)) is None:
            cells.append(f"{'R fails':>28}")
            continue
        columns = {key: x.to_numpy(float, copy=True) for key, x in data[: theirs["rows"]].items()}
        y, p = columns.pop("y"), columns.pop("p")
        call = partial(getattr(pg, kind + name), p if kind == "q" else y, **columns)
        mark = " " if np.allclose(call()[:20], theirs["first"], rtol=1e-5, atol=0) else "*"
        seconds = min(timeit.repeat(call, number=1, repeat=3))
        found[kind + name] = theirs["seconds"] / seconds
        cells.append(f"{theirs['rows']:>8} {1e9 * seconds / theirs['rows']:>8.0f} {found[kind + name]:>9.1f}{mark}")
    print(f"{name:<9}", *cells, flush=True)
    return found


def main() -> None:
    print(f"{'family':<9}", *(f"{kind + ': rows':>8} {'ns a row':>8} {'R / ours':>9} " for kind in "dpq"))
    with tempfile.TemporaryDirectory() as folder:
        found = pd.Series({k: x for name in sys.argv[1:] or FAMILIES for k, x in ratios(name, Path(folder)).items()})
    print(f"\n{len(found)} functions on {pg.get_num_threads()} threads; slower than R's: {(found < 1).sum()}")
    print("median ratio:", found.groupby(found.index.str[0]).median().round(1).to_dict())
    print("lowest:", found.nsmallest(12).round(2).to_dict())


if __name__ == "__main__":
    main()
