"""The shape of the package: its layers, its names, its generated files and its examples."""

import ast
import doctest
import importlib
import math
import pkgutil
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pygamlss as pg

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"__init__"},
    {"sklearn", "datasets", "many"},
    {"reports"},
    {"plots"},
    {"quantiles", "diagnostics", "selection", "inference", "saving"},
    {"model"},
    {"engine"},
    {"formulas"},
    {"terms"},
    {"families"},
    {"_parallel", "_partitions"},
    {"_ext"},
    {"_errors", "_arrays", "_lazy", "_linalg"},
]


def test_imports_point_down_and_only_plots_import_matplotlib():
    depth = {name: j for j, layer in enumerate(LAYERS) for name in layer}
    for path in (ROOT / "pygamlss").rglob("*.py"):
        own = path.relative_to(ROOT / "pygamlss").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                top, *rest = (getattr(node, "module", None) or node.names[0].name).split(".")
                assert top != "matplotlib" or own == "plots", path
                assert top != "pygamlss" or not rest or depth[rest[0]] >= depth[own], (path, rest)


def test_importing_and_fitting_load_neither_matplotlib_nor_scipy_stats_nor_dask():
    code = (
        "import sys, pygamlss as pg; pg.gamlss('bmi ~ pb(age)', data=pg.datasets.simulate_growth(200)); "
        "print([m for m in ('matplotlib', 'scipy.stats', 'dask') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).strip() == "[]"


# Each child starts with the libraries loaded, and nothing of the package but what `import pygamlss` loads.
FIRST_USE = """
import os, pandas, scipy.linalg, scipy.special, pygamlss as pg

for name in {tuple(module.split(".")[:2]): name for name, module in pg._MODULES.items()}.values():
    if not (child := os.fork()):
        getattr(pg, name)
        os._exit(0)
    assert not os.waitpid(child, 0)[1], name
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_any_layer_can_be_the_first_that_is_used():
    subprocess.run([sys.executable, "-P", "-c", FIRST_USE], check=True)


def test_every_public_name_is_documented_and_no_module_hides_one():
    for name in pg.__all__:
        assert getattr(pg, name).__doc__, name
    assert not {path.stem for path in (ROOT / "pygamlss").iterdir()} & set(pg.__all__) - {"datasets"}
    assert not {"re", "random"} & set(pg.__all__)


def test_generated_files_are_current():
    for path, text in runpy.run_path(str(ROOT / "tools/generate.py"))["generated"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make generated`"


def examples():
    """The docstrings that have one, in all modules and in what is exported: the families are made at run time."""
    found = {getattr(pg, name).__doc__: name for name in pg.__all__}
    for module in pkgutil.walk_packages(pg.__path__, "pygamlss."):
        if "._ext." not in module.name:
            for test in doctest.DocTestFinder().find(importlib.import_module(module.name)):
                found.setdefault(test.docstring, f"{module.name}:{test.name.rpartition('.')[2]}")
    return [pytest.param(text, name, id=name) for text, name in found.items() if ">>>" in text]


@pytest.mark.parametrize(("text", "name"), examples())
def test_docstring_examples_run(text, name, growth):
    own = vars(sys.modules[name.partition(":")[0]]) if ":" in name else {}
    names = own | {"pg": pg, "np": np, "pd": pd, "math": math, "growth": growth}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    assert not runner.run(doctest.DocTestParser().get_doctest(text, names, name, None, None)).failed


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_code_in_the_manual_runs_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {"__name__": "manual"})
    for target in re.findall(r"\]\(([^):#]+)[^):]*\)", text):
        assert (page.parent / target).exists(), target


def test_the_readme_lists_every_page_and_every_block_of_code_is_one_that_runs():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    for page in (ROOT / "docs").glob("*.md"):
        assert f"| [docs/{page.name}](docs/{page.name}) |" in readme
        fences = re.findall(r"^\s*```(\w*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        assert set(fences[::2]) <= {"python", "sh", "json", ""}, page


def test_each_name_that_stands_for_one_of_rs_exists():
    table = (ROOT / "docs/from-r.md").read_text(encoding="utf-8").partition("## R's functions")[2]
    rows = dict(re.findall(r"^\| `(.*?)` \| (.*) \|$", table, re.MULTILINE))
    assert len(rows) > 150
    for theirs, ours in rows.items():
        if re.fullmatch(r"`\w+`", ours):
            assert hasattr(pg, ours.strip("`")), theirs
        if ours.startswith("not offered"):
            assert not hasattr(pg, theirs.replace(".", "_")), theirs
