import gc
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import pygamlss as pg

# In a new process, the threads also compile the families at once.
CONCURRENT = """
import sys
from concurrent.futures import ThreadPoolExecutor
import pygamlss as pg

sys.setswitchinterval(1e-5)
data = pg.datasets.simulate_growth(3000)

def fit(family):
    model = pg.gamlss("bmi ~ pb(age) + sex", "~pb(age)", family=family, data=data)
    return model.G_deviance, model.residuals().sum(), pg.prodist(model).ppf(0.9).sum(), pg.vcov(model, "se").sum()

families = ["BCT", "BCT", "BCCG", "GA", "JSU", "JSU", "GG", "NO"]
with ThreadPoolExecutor(8) as pool:
    together = list(pool.map(fit, families))
print(together == list(map(fit, families)))
"""


def test_fits_in_several_threads_give_the_same_bits():
    assert subprocess.check_output([sys.executable, "-P", "-c", CONCURRENT], text=True).strip() == "True"


@pytest.fixture
def press_ctrl_c():
    """Press it after a delay. A process that was started in the background ignores it by default."""
    if os.name != "posix":
        pytest.skip("sends itself a signal")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda delay: threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT)).start()
    signal.signal(signal.SIGINT, before)


def test_an_interrupted_fit_leaves_nothing_behind(growth, press_ctrl_c):
    def fit():
        return pg.gamlss("bmi ~ pb(age)", "~pb(age)", family="BCT", data=growth)

    want, blas = fit().G_deviance, [each["num_threads"] for each in threadpool_info()]
    for delay in (0.005, 0.02, 0.05):
        with pytest.raises(KeyboardInterrupt):
            press_ctrl_c(delay)
            for _ in range(10_000):
                fit()
    gc.collect()  # the traceback may hold a context that was just being entered
    assert fit().G_deviance == want
    assert [each["num_threads"] for each in threadpool_info()] == blas


def test_an_interrupt_stops_many_fits_and_is_no_failure_of_one(press_ctrl_c):
    rng = np.random.default_rng(0)
    options = {"data": {"x": rng.random(70)}, "responses": rng.gamma(3, size=(70, 2000)), "family": "GA", "n_jobs": 1}
    for formula in ("y ~ x", "y ~ pb(x)"):
        with pytest.raises(KeyboardInterrupt):
            press_ctrl_c(0.2)
            for _ in range(100):
                pg.fit_many(formula, **options)


def test_a_kernel_heeds_an_interrupt(press_ctrl_c):
    """Uninterrupted, this one call would take many minutes."""
    with pytest.raises(KeyboardInterrupt):
        press_ctrl_c(0.3)
        pg.pSICHEL(np.full(2_000_000, 30_000), mu=np.linspace(2e4, 4e4, 2_000_000), sigma=1, nu=-0.5)
