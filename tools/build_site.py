"""Build the manual in site/: the README, the pages that its table lists, the vignettes and the API reference.

Sphinx works on a copy in build/manual, so the pages' links hold there as in the repository. A warning is an error.
"""

import re
import shutil
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

import pygamlss as pg
from pygamlss.families import _names

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / "build/manual"
VIGNETTES = [
    "getting_started",
    "porting_from_r",
    "growth_chart",
    "location_scale",
    "counts_and_claims",
    "random_effects_and_surfaces",
    "choosing_a_model",
]
CHAPTERS = {  # by the package that defines a name
    "Fitting, and the fitted model": ("model", "engine", "many"),
    "Formulas and terms": ("formulas", "terms"),
    "Families and links": ("families",),
    "Inference": ("inference",),
    "Choosing a model": ("selection",),
    "Centiles": ("quantiles",),
    "Plots, diagnostics and reports": ("plots", "diagnostics", "reports"),
    "Files, settings and errors": ("saving", "_ext", "_errors"),
}


def heading(text: str, line: str = "=") -> str:
    return f"{text}\n{line * len(text)}\n"


def entry(module: str, name: str, thing: Any) -> str:
    """A class lists the methods that are not functions of the package too."""
    if not isinstance(thing, type):
        return f".. autofunction:: {module}.{name}\n"
    members = [x for x, member in vars(thing).items() if x[0] != "_" and callable(member) and x not in pg.__all__]
    members = [x for x in members if getattr(thing, x).__doc__]
    signature = "()" if thing in (pg.FittedModel, pg.Family, pg.ManyFits) else ""
    return f".. autoclass:: {module}.{name}{signature}\n" + f"   :members: {', '.join(members)}\n" * bool(members)


def reference() -> dict[str, list[str]]:
    """Return the entries of each page of the API reference."""
    import pygamlss.sklearn

    chapter_of, pages = {x: title for title, packages in CHAPTERS.items() for x in packages}, defaultdict(list)
    for name in sorted({*pg.__all__, "re", "random"} - {*_names.__all__, "datasets"}, key=str.lower):
        thing = getattr(pg, name)
        pages[chapter_of[thing.__module__.split(".")[1]]].append(entry("pygamlss", name, thing))
    found = {title: pages[title] for title in CHAPTERS}
    found["The distributions"] = [
        "Each family of :doc:`/docs/families` has five functions, as BCT has here.\n",
        *(entry("pygamlss", name, getattr(pg, name)) for name in ("BCT", "dBCT", "pBCT", "qBCT", "rBCT")),
        ", ".join(f"``{name}``" for name in sorted(_names.__all__) if f"d{name}" in _names.__all__) + "\n",
    ]
    for module in (pg.datasets, pygamlss.sklearn):
        found[module.__name__] = [entry(module.__name__, x, getattr(module, x)) for x in module.__all__]
    return found


def contents(caption: str, pages: list[str]) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def lay_out() -> None:
    shutil.rmtree(SOURCE, ignore_errors=True)
    shutil.copytree(ROOT / "docs", SOURCE / "docs")
    shutil.copy(ROOT / "CONTRIBUTING.md", SOURCE)
    (SOURCE / "scripts").mkdir()
    shutil.copy(ROOT / "vignettes/GALLERY_HEADER.rst", SOURCE / "scripts")
    for path in (ROOT / "vignettes").glob("*.py"):  # the gallery takes them in the order of their names
        shutil.copy(path, SOURCE / "scripts" / f"{VIGNETTES.index(path.stem) + 1}_{path.name}")
    (SOURCE / "api").mkdir()
    chapters = {re.sub(r"\W+", "-", title.lower()): (title, entries) for title, entries in reference().items()}
    for name, (title, entries) in chapters.items():
        (SOURCE / f"api/{name}.rst").write_text("\n".join([heading(title), *entries]), encoding="utf-8")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    tables = contents("Vignettes", ["vignettes/index"]) + contents(
        "Manual", re.findall(r"^\| \[.*?\]\((.*?)\.md\)", readme, re.M)
    )
    (SOURCE / "index.md").write_text(readme + tables + contents("Reference", [f"api/{x}" for x in chapters]), "utf-8")


def has_abdom() -> bool:
    try:
        pg.datasets.load("abdom")
    except OSError as error:
        print(f"The vignette on abdom is shown without its results. {error}", file=sys.stderr)
        return False
    return True


def settings() -> dict[str, Any]:
    return {
        "project": "pygamlss",
        "html_title": "pygamlss",
        "html_theme": "furo",
        "html_show_copyright": False,
        "extensions": ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_gallery.gen_gallery"],
        "exclude_patterns": ["scripts"],
        "myst_heading_anchors": 4,
        "default_role": "literal",
        "add_module_names": False,
        "autodoc_typehints": "none",
        "napoleon_use_ivar": True,
        "napoleon_use_rtype": False,
        "sphinx_gallery_conf": {
            "examples_dirs": "scripts",
            "gallery_dirs": "vignettes",
            "filename_pattern": "." if has_abdom() else "^(?!.*location_scale)",
            "within_subsection_order": "FileNameSortKey",
            "abort_on_example_error": True,
            "download_all_examples": False,
            "write_computation_times": False,
            "show_signature": False,
            "min_reported_time": 1e9,
        },
    }


if __name__ == "__main__":
    lay_out()
    (SOURCE / "conf.py").write_text("".join(f"{name} = {value!r}\n" for name, value in settings().items()))
    shutil.rmtree(ROOT / "site", ignore_errors=True)
    site = Sphinx(SOURCE, SOURCE, ROOT / "site", SOURCE / ".trees", "html", status=None, warningiserror=True)
    site.build()
    print(f"The manual is in {ROOT / 'site/index.html'}")
    sys.exit(site.statuscode)
