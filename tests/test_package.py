"""The shape of the package: its layers, its names, its generated files and its examples."""

import ast
import doctest
import math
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
    {"sklearn", "datasets"},
    {"reports"},
    {"plots"},
    {"quantiles", "diagnostics", "selection", "inference", "saving"},
    {"model"},
    {"engine"},
    {"formulas"},
    {"terms"},
    {"families"},
    {"_parallel"},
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


def test_importing_loads_neither_matplotlib_nor_scipy_stats():
    code = "import sys, pygamlss; print([m for m in ('matplotlib', 'scipy.stats') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-P", "-c", code], text=True).strip() == "[]"


def test_every_public_name_is_documented_and_no_module_hides_one():
    for name in pg.__all__:
        assert getattr(pg, name).__doc__, name
    assert not {path.stem for path in (ROOT / "pygamlss").iterdir()} & set(pg.__all__) - {"datasets"}
    assert not {"re", "random"} & set(pg.__all__)


def test_generated_files_are_current():
    for path, text in runpy.run_path(str(ROOT / "tools/generate.py"))["generated"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make generated`"


def run_examples(text, name, growth):
    names = {"pg": pg, "np": np, "pd": pd, "math": math, "growth": growth}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    assert not runner.run(doctest.DocTestParser().get_doctest(text, names, name, None, None)).failed


PUBLIC = {name: getattr(pg, name) for name in dir(pg)} | {
    name: getattr(pg.datasets, name) for name in pg.datasets.__all__
}


@pytest.mark.parametrize("name", [name for name, x in PUBLIC.items() if name[0] != "_" and ">>>" in (x.__doc__ or "")])
def test_docstring_examples_run(name, growth):
    run_examples(PUBLIC[name].__doc__, name, growth)


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_code_in_the_manual_runs_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    text = page.read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {"__name__": "manual"})
    for target in re.findall(r"\]\(([^):#]+)[^):]*\)", text):
        assert (page.parent / target).exists(), target
