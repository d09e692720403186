"""Time the whole gamlss() call on each workload beside its peers, and print the table of targets.

    python -P benchmarks/fit_speed.py [WORKLOAD ...] [--peers gamlss gamlss2 lmls glm mgcv glum] [--rows N]

Each fitter runs in a process of its own, with default settings, and reading the data is not timed. A call that is
quick is repeated 21 times and for at least a second, and the median counts. Where a peer is quick, it and we
take turns for several rounds, and the round with the median ratio is shown. A peer that is missing is left out.
"""

import argparse
import hashlib
import importlib.util
import json
import os
import runpy
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pygamlss as pg

HERE = Path(__file__).parent
_WORKLOADS = runpy.run_path(str(HERE / "workloads.py"))
WORKLOADS, make = _WORKLOADS["WORKLOADS"], _WORKLOADS["make"]
ONLY_FOR = {
    "lmls": {"lmls"},
    "glm": {"po_glm"},
    "glum": {"po_glm"},
    "mgcv": {"no_pb_small", "no_pb", "ga_add", "po_glm"},
}
TARGETS = {
    ("lmls", "lmls"): 2,
    ("no_pb_small", "gamlss"): 40,
    ("no_pb", "gamlss"): 200,
    ("ga_add", "gamlss"): 200,
    ("bct_pb", "gamlss"): 150,
    ("no_re", "gamlss"): 200,
    ("nbi_lin", "gamlss"): 60,
    ("po_glm", "glum"): 4,
}
ROUNDS, QUICK = 7, 5.0  # a peer that takes fewer seconds than this gets the rounds
Result = dict[str, Any]


def clock(call: Callable[[], Any]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def time_ours(name: str, path: str) -> Result:
    """Two threads and one take turns, so that both meet the same noise."""
    workload, data, models = WORKLOADS[name], pd.read_pickle(path), {}

    def fit(threads: int) -> None:
        pg.set_num_threads(threads)
        models[threads] = pg.gamlss(*workload.formulas.values(), family=workload.family, data=data)

    first, once = clock(lambda: fit(2)), clock(lambda: fit(2))
    times = [
        (clock(lambda: fit(2)), clock(lambda: fit(1))) for _ in range(max(21, round(1 / once)) if once < 0.7 else 7)
    ]
    bits = {hashlib.sha256(pg.predictAll(each).to_numpy().tobytes()).digest() for each in models.values()}
    return {
        "seconds": statistics.median(two for two, _ in times),
        "gain": statistics.median(one / two for two, one in times),
        "first": first,
        "deviance": models[2].G_deviance,
        "same": len(bits) == 1,
        "passes": len(models[2]._point.problem.rows.passes),
    }


def time_glum(path: str) -> Result:
    from glum import GeneralizedLinearRegressor

    data, model = pd.read_pickle(path), GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True)
    x, y = data.drop(columns="y"), data["y"]
    seconds = [clock(lambda: model.fit(x, y)) for _ in range(2)][-1]
    return {"seconds": seconds, "deviance": -2 * float(np.sum(pg.dPO(y, model.predict(x), log=True)))}


def measured(*command: object) -> Result | None:
    """Run a command that prints a line of JSON, and add its peak memory. Return None if it fails."""
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        return None
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return json.loads(output.splitlines()[-1]) | {"MB": megabytes}


def installed(peer: str) -> bool:
    if peer == "glum":
        return importlib.util.find_spec(peer) is not None
    test = f"quit(status = !requireNamespace('{'stats' if peer == 'glm' else peer}', quietly = TRUE))"
    return bool(shutil.which("Rscript")) and not subprocess.run(["Rscript", "-e", test], check=False).returncode


def compare(name: str, rows: int | None, peers: list[str], folder: Path) -> Iterator[list[object]]:
    """Yield a row of the table for each peer, or one without a peer."""
    workload, data, pickled, text = WORKLOADS[name], make(name, rows), folder / "data.pickle", folder / "data.csv"
    peers = [peer for peer in peers if name in ONLY_FOR.get(peer, {name})]
    data.to_pickle(pickled)
    if set(peers) - {"glum"}:
        data.to_csv(text, index=False)

    def one_round(peer: str | None) -> tuple[Result, Result | None]:
        ours = measured(sys.executable, "-P", __file__, "--ours", name, pickled)
        assert ours is not None
        if peer == "glum":
            return ours, measured(sys.executable, "-P", __file__, "--glum", pickled)
        arguments = HERE / "time_r.R", peer, text, workload.family, *workload.formulas.values()
        return ours, measured("Rscript", *arguments) if peer else None

    for peer in peers or [None]:
        ours, theirs = one_round(peer)
        if theirs and theirs["seconds"] < QUICK and (name, peer) in TARGETS:
            rounds = [(ours, theirs), *(one_round(peer) for _ in range(ROUNDS - 1 if ours["seconds"] < 0.1 else 2))]
            ours, theirs = sorted(rounds, key=lambda x: x[1]["seconds"] / x[0]["seconds"])[len(rounds) // 2]
        own = [name, f"{len(data):,}", f"{ours['seconds']:.4f}", f"{ours['first']:.2f}", ours["passes"]]
        own += [f"{ours['gain']:.2f}" if ours["same"] else "OTHER BITS", f"{ours['MB']:.0f}"]
        if theirs is None:
            yield [*own, f"{peer} failed" if peer else ""]
            continue
        ratio, target = theirs["seconds"] / ours["seconds"], TARGETS.get((name, peer)) if rows is None else None
        verdict = f"{target} {'holds' if ratio >= target else 'MISSED'}" if target else ""
        gap = f"{ours['deviance'] - theirs['deviance']:.3f}"
        yield [*own, peer, f"{theirs['seconds']:.4f}", f"{theirs['MB']:.0f}", gap, f"{ratio:.1f}", verdict]


def show(cells: list[object]) -> None:
    widths = (11, 9, 8, 6, 6, 9, 5, 7, 9, 5, 12, 6, 10)
    print(" ".join(f"{cell!s:>{width}}" for cell, width in zip(cells, widths, strict=False)), flush=True)


def main() -> None:
    if child := {"--ours": time_ours, "--glum": time_glum}.get(sys.argv[1] if sys.argv[1:] else ""):
        print(json.dumps(child(*sys.argv[2:])))
        return
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=f"any of {', '.join(WORKLOADS)}; default all")
    parser.add_argument("--peers", nargs="*", default=["gamlss", "gamlss2", "lmls", "glum"])
    parser.add_argument("--rows", type=int)
    options = parser.parse_args()
    if unknown := set(options.workloads) - set(WORKLOADS):
        parser.error(f"there is no workload {unknown.pop()!r}")
    peers = list(filter(installed, options.peers))
    pg.show_config()
    print(f"peers: {', '.join(peers) or 'none is installed'}\n")
    ours = ["workload", "rows", "seconds", "first", "passes", "2 threads", "MB"]
    show([*ours, "peer", "seconds", "MB", "deviance gap", "ratio", "target"])
    with tempfile.TemporaryDirectory() as folder:
        for name in options.workloads or WORKLOADS:
            for row in compare(name, options.rows, peers, Path(folder)):
                show(row)


if __name__ == "__main__":
    main()
