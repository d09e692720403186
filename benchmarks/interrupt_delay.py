"""Press Ctrl-C during some long calls, and print the longest time that each took to stop.

python -P benchmarks/interrupt_delay.py
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import pygamlss as pg

MOMENTS = (0.3, 1.0, 2.5)  # seconds into the call


def calls() -> dict[str, Callable[[], Any]]:
    rng, n = np.random.default_rng(1), 2_000_000
    big, means = pg.datasets.simulate_growth(n), np.linspace(2e4, 4e4, n)
    some = big[:100_000].assign(
        **{name: rng.integers(k, size=100_000) for name, k in dict(a=5000, b=500, c=2000).items()}
    )
    table = rng.gamma(3, size=(70, 100_000))
    return {
        "BCT with smooths, 2,000,000 rows": lambda: pg.gamlss("bmi ~ pb(age)", *["~pb(age)"] * 3, "BCT", big),
        "crossed random effects": lambda: pg.gamlss("bmi ~ re(factor(a)) + re(factor(b))", data=some),
        "a factor with 2,000 levels": lambda: pg.gamlss("bmi ~ factor(c)", data=some),
        "gam() with a thin-plate spline": lambda: pg.gam("bmi ~ s(age, a, k = 100)", data=some),
        "fit_many() of 100,000 responses": lambda: pg.fit_many("y ~ age", family="GA", data=big[:70], responses=table),
        "pSICHEL of large counts": lambda: pg.pSICHEL(30_000, means),
        "pDPO of large counts": lambda: pg.pDPO(30_000, means),
        "qST1": lambda: pg.qST1(rng.random(n), nu=means / 1e4),
        "dTW": lambda: pg.dTW(means, means, sigma=0.1),
    }


def delay(call: Callable[[], Any], moment: float) -> float:
    """The signal comes from another process, as a terminal's does: a thread might have to wait for the call."""
    due = time.time() + moment
    code = f"import os, time; time.sleep(max({due} - time.time(), 0)); os.kill({os.getpid()}, {int(signal.SIGINT)})"
    with subprocess.Popen([sys.executable, "-S", "-c", code]):
        try:
            while True:
                call()
        except KeyboardInterrupt:
            return time.time() - due


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for name, call in calls().items():
        print(f"{name:<36} {max(delay(call, moment) for moment in MOMENTS):.2f} s", flush=True)
