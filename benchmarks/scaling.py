"""How time and memory grow with the rows, what a pass costs, and what importing costs. It needs Linux.

python -P benchmarks/scaling.py [passes] [rows] [import] [cluster]
"""

import json
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pygamlss as pg
from pygamlss.families._likelihood import Depth

_WORKLOADS = runpy.run_path(str(Path(__file__).with_name("workloads.py")))
WORKLOADS, make = _WORKLOADS["WORKLOADS"], _WORKLOADS["make"]
SIZES = {"no_pb": (10**5, 10**6, 10**7), "bct_pb": (10**5, 10**6), "no_re": (10**5, 10**6), "nbi_lin": (10**6, 10**7)}
CLUSTER_ROWS = (10**6, 10**7)


def clock(call: Callable[[], Any], times: int = 3) -> float:
    found = []
    for _ in range(times):
        began = time.perf_counter()
        call()
        found.append(time.perf_counter() - began)
    return statistics.median(found)


def fit(name: str, data: Any) -> pg.FittedModel:
    return pg.gamlss(*WORKLOADS[name].formulas.values(), family=WORKLOADS[name].family, data=data)


def passes() -> None:
    print("workload: passes over all rows, and nanoseconds a row on one thread, for value / working / observed")
    pg.set_num_threads(1)
    for name in WORKLOADS:
        point = fit(name, make(name))._point
        rows, raw = point.problem.rows, point.problem.raw(point.theta)
        counts = " / ".join(str(rows.passes.count(depth)) for depth in Depth)
        costs = [clock(lambda: rows.sums(raw, depth), 9) / rows.size for depth in Depth]  # noqa: B023
        print(f"{name:>12}  {counts:>10}  {' / '.join(f'{1e9 * x:.0f}' for x in costs)}", flush=True)
    pg.set_num_threads(None)


def megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def one_size(name: str, size: int) -> dict[str, float]:
    data = make(name, size)
    pg.z_scores(fit(name, make(name, 2000)))
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = megabytes("VmRSS")
    model = fit(name, data)
    found = {"MB": megabytes("VmHWM") - before}
    found["predict"] = clock(lambda: pg.predictAll(model, data))
    found["z_scores"] = clock(lambda: pg.z_scores(model, newdata=data))
    found["residuals"] = clock(lambda: pg.residuals(model))
    return {"fit": clock(lambda: fit(name, data)), **found}


def rows() -> None:
    print("workload, rows: seconds, and peak MB beyond the data; in brackets, the growth from a tenth of the rows")
    for name, sizes in SIZES.items():
        last = None
        for size in sizes:
            found = json.loads(subprocess.check_output([sys.executable, "-P", __file__, "--size", name, str(size)]))
            cells = (f"{key} {x:.3g}" + (f" ({x / last[key]:.1f})" if last else "") for key, x in found.items())
            print(f"{name:>8} {size:>10,}  {', '.join(cells)}", flush=True)
            last = found


def importing() -> None:
    code = (
        "import time, numpy, pandas; a = time.perf_counter(); import pygamlss as pg; b = time.perf_counter(); "
        "pg.gamlss('y ~ pb(x)', data={'x': numpy.arange(50.0), 'y': numpy.sin(numpy.arange(50.0) ** 2)}); "
        "print(b - a, time.perf_counter() - b)"
    )
    runs = [subprocess.check_output([sys.executable, "-P", "-c", code]).split() for _ in range(7)]
    alone, first = (statistics.median(map(float, each)) for each in zip(*runs, strict=True))
    print(f"import after NumPy and pandas: {alone:.3f} s; then the first fit: {first:.2f} s")


def cluster() -> None:
    import dask.dataframe as dd
    from distributed import Client, LocalCluster

    print("no_pb from Parquet in 8 partitions, on two worker processes")
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as local, Client(local):
        for size in CLUSTER_ROWS:
            with tempfile.TemporaryDirectory() as folder:
                data = make("no_pb", size)
                for j in range(8):
                    data.iloc[j * size // 8 : (j + 1) * size // 8].to_parquet(Path(folder, f"{j}.parquet"))
                lazy = dd.read_parquet(folder)
                gap = fit("no_pb", lazy).G_deviance - fit("no_pb", data).G_deviance
                seconds = clock(lambda: fit("no_pb", lazy))  # noqa: B023
                print(f"{size:>10,}  {seconds:.1f} s; deviance less that in memory {gap:.1e}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--size"]:
        print(json.dumps(one_size(sys.argv[2], int(sys.argv[3]))))
    else:
        parts = {"passes": passes, "rows": rows, "import": importing, "cluster": cluster}
        for part in sys.argv[1:] or parts:
            parts[part]()
