import multiprocessing
import os
import subprocess
import sys

import numpy as np
import pytest

import pygamlss as pg
from pygamlss._ext import machine


@pytest.fixture(autouse=True)
def restore_threads():
    yield
    pg.set_num_threads(None)


def fit():
    data = pg.datasets.simulate_growth(30_001)
    model = pg.gamlss("bmi ~ pb(age) + sex*sin(age) + log1p(age)", "~pb(age)", "~sex", family=pg.BCT(), data=data)
    return np.concatenate([[model.G_deviance], *pg.predictAll(model).to_numpy()[::500]])


def test_any_number_of_threads_gives_the_same_bits():
    results = []
    for threads in (1, 2, 5):
        pg.set_num_threads(threads)
        results.append(fit().tobytes())
    assert len(set(results)) == 1


@pytest.mark.parametrize("name", machine.instruction_sets)
def test_each_instruction_set_gives_the_same_fit(name):
    code = f"import runpy, pygamlss as pg; pg.show_config(); print(*runpy.run_path({__file__!r})['fit']())"
    output = subprocess.check_output(
        [sys.executable, "-P", "-c", code], env=os.environ | {"PYGAMLSS_INSTRUCTION_SET": name}, text=True
    )
    assert f"instruction set: {name}" in output
    np.testing.assert_allclose(np.array(output.splitlines()[-1].split(), float), fit(), rtol=1e-8)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_can_fit():
    pg.set_num_threads(2)
    want = fit()
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(int((fit() != want).any())))
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0


@pytest.mark.parametrize("bad", [0, -1, 1.5, "2", True])
def test_a_bad_number_of_threads_is_refused(bad):
    with pytest.raises((TypeError, ValueError), match="number of threads"):
        pg.set_num_threads(bad)
