"""Time the whole gamlss() call on each workload, beside whichever R packages are installed.

    python -P benchmarks/fit_speed.py [WORKLOAD ...] [--peers gamlss gamlss2 lmls glm mgcv] [--rows N]

Each fit runs in a process of its own, with default settings. A fit that takes under a second is repeated 21 times and
the median counts; reading the data does not. Peak memory is that of the whole process, with its data.
"""

import argparse
import hashlib
import json
import os
import runpy
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import pandas as pd

import pygamlss as pg

HERE = Path(__file__).parent
_WORKLOADS = runpy.run_path(str(HERE / "workloads.py"))
WORKLOADS, make = _WORKLOADS["WORKLOADS"], _WORKLOADS["make"]
ONLY_FOR = {"lmls": {"lmls"}, "glm": {"po_glm"}, "mgcv": {"no_pb_small", "no_pb", "ga_add", "po_glm"}}


def time_ours(name: str, path: str, threads: int) -> dict[str, Any]:
    workload, data = WORKLOADS[name], pd.read_pickle(path)
    pg.set_num_threads(threads)

    def clock() -> tuple[float, pg.FittedModel]:
        began = time.perf_counter()
        model = pg.gamlss(*workload.formulas.values(), family=workload.family, data=data)
        return time.perf_counter() - began, model

    first, model = clock()
    seconds = clock()[0]
    if seconds < 1:
        seconds = statistics.median(clock()[0] for _ in range(21))
    bits = hashlib.sha256(b"".join(pg.lp(model, each).to_numpy().tobytes() for each in model.parameters)).hexdigest()
    return {"seconds": seconds, "first": first, "deviance": model.G_deviance, "bits": bits}


def measured(*command: object) -> dict[str, Any] | None:
    """Run a command that prints a line of JSON, and add its peak memory. Return None if it fails."""
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        return None
    return json.loads(output.splitlines()[-1]) | {
        "MB": usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    }


def installed(peer: str) -> bool:
    test = f"quit(status = !requireNamespace('{'stats' if peer == 'glm' else peer}', quietly = TRUE))"
    return bool(shutil.which("Rscript")) and not subprocess.run(["Rscript", "-e", test], check=False).returncode


def compare(name: str, rows: int | None, peers: list[str], folder: Path) -> None:
    workload, data = WORKLOADS[name], make(name, rows)
    data.to_pickle(folder / "data.pickle")

    def show(who: str, result: dict[str, Any] | None, ours: dict[str, Any] | None, note: str = "") -> None:
        if result is None or ours is None:
            print(f"{name:<12} {len(data):>9,} {who:<20} failed", flush=True)
            return
        figures = f"{result['seconds']:>10.4f} {result['seconds'] / ours['seconds']:>8.1f} {result['deviance']:>15.3f}"
        print(f"{name:<12} {len(data):>9,} {who:<20} {figures} {result['MB']:>8.0f}  {note}", flush=True)

    two, one = (measured(sys.executable, "-P", __file__, "--child", name, folder / "data.pickle", k) for k in (2, 1))
    show("pygamlss, 2 threads", two, two, f"first call {two['first']:.2f} s" if two else "")
    show("pygamlss, 1 thread", one, two, "same bits" if one and two and one["bits"] == two["bits"] else "OTHER BITS")
    if peers := [peer for peer in peers if name in ONLY_FOR.get(peer, {name})]:
        data.to_csv(folder / "data.csv", index=False)
    for peer in peers:
        arguments = peer, folder / "data.csv", workload.family, *workload.formulas.values()
        show(peer, measured("Rscript", HERE / "time_r.R", *arguments), two)


def main() -> None:
    if sys.argv[1:2] == ["--child"]:
        print(json.dumps(time_ours(sys.argv[2], sys.argv[3], int(sys.argv[4]))))
        return
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"any of {', '.join(WORKLOADS)}; default all")
    parser.add_argument("--peers", nargs="*", default=["gamlss", "gamlss2", "lmls", "glm"])
    parser.add_argument("--rows", type=int)
    options = parser.parse_args()
    if unknown := set(options.workloads) - set(WORKLOADS):
        parser.error(f"there is no workload {unknown.pop()!r}")
    peers = list(filter(installed, options.peers))
    pg.show_config()
    print(f"peers: {', '.join(peers) or 'none is installed'}\n")
    print(
        f"{'workload':<12} {'rows':>9} {'fitted by':<20} {'seconds':>10} {'ratio':>8} {'deviance':>15} {'peak MB':>8}"
    )
    with tempfile.TemporaryDirectory() as folder:
        for name in options.workloads or WORKLOADS:
            compare(name, options.rows, peers, Path(folder))


if __name__ == "__main__":
    main()
