"""report(): a fitted model as one page."""

import os
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import collected_warnings
from pygamlss.diagnostics._groups import Given
from pygamlss.diagnostics._sample import Residuals
from pygamlss.model._fit import Fit, check_model
from pygamlss.reports._checks import check_fit
from pygamlss.reports._description import (
    describe_draws,
    describe_effects,
    describe_estimates,
    describe_model,
    family_words,
    response_name,
)
from pygamlss.reports._markup import Markup, bullets, counted, listed, tag
from pygamlss.reports._page import Page, anchor, verdict
from pygamlss.reports._readings import VERDICTS
from pygamlss.saving._file import write_atomically

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"  # the browser itself refuses all else
_PACKAGES = ("pygamlss", "numpy", "scipy", "pandas", "matplotlib")


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `report` made. A notebook shows the page, and where a path is expected it stands for its file.

    Attributes
    ----------
    path, html
        The file, or None; and the page as text.
    findings
        The ``verdict`` ("fine", "slight" or "poor") and the ``reading`` of each check.
    warnings
        Those that the page lists.
    """

    path: Path | None
    html: str
    findings: pd.DataFrame
    warnings: list[str]

    def __fspath__(self) -> str:
        if self.path is None:
            raise ValueError("This report was not written to a file: give report() a path.")
        return str(self.path)

    def __repr__(self) -> str:
        lines = [f"  {check}: {VERDICTS[each].lower()}" for check, each in self.findings["verdict"].items()]
        place = "" if self.path is None else f" in {self.path}"
        return "\n".join([f"Report{place}, with {counted(len(self.warnings), 'warning')}", *lines])

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 45rem; border: 1px solid #d5dbe1"
        page = self.html.replace('href="#', 'href="about:srcdoc#')  # or a link would load the notebook in the frame
        return tag("iframe", srcdoc=page, sandbox="", title="Report of the model", style=style).source


def report(
    model: Fit,
    path: str | os.PathLike[str] | None = None,
    *,
    title: str | None = None,
    xvar: Any = None,
    rng: Any = None,
) -> Report:
    """Write one HTML page about a model: what it is, what it found, and how well it fits, with a reading of each check.

    The page holds its figures, and has no scripts and no links to anything else. R has no counterpart.

    Parameters
    ----------
    model
        From `gamlss`, `glm`, `gam`, `lmls`, `gamlssML` or their like.
    path
        The file, which is replaced only once the page is whole. None writes nothing.
    title
        The heading; by default it names the response.
    xvar
        The covariate of the centiles and of the split worm plot: a column's name or an array. By default centiles are
        drawn if the model has just one numeric covariate.
    rng
        For randomised residuals, as in `residuals`.

    Examples
    --------
    >>> page = pg.report(pg.gamlssML("bmi", family=pg.NO(), data=growth))
    >>> page.findings.loc["Residuals", "verdict"]
    'poor'
    """
    check_model(model)
    if title is not None and not isinstance(title, str):
        raise TypeError(f"title must be a text, not {title!r}.")
    target = None if path is None else Path(path)
    if target is not None and not target.expanduser().parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(target.parent)!r} to write the report in.")
    if xvar is not None:
        with collected_warnings():  # the page will list them
            Given.of(Residuals.of(model), xvar)
    seed = None if rng is None else int(np.random.default_rng(rng).integers(2**62))  # all parts see the same residuals

    page = Page(_warnings(model))
    describe_model(page, model)
    describe_estimates(page, model)
    if model._has_rows:
        describe_effects(page, model)
        check_fit(page, model, xvar, seed)
    describe_draws(page, model)
    warnings = list(dict.fromkeys(page.warnings))
    page.section("Warnings")
    page.add(bullets(warnings) if warnings else tag("p", "There are none."))
    page.section("Versions")
    page.say(_versions())

    text = _document(page, model, f"A model of {response_name(model)}" if title is None else title, len(warnings))
    if target is not None:
        write_atomically(target, text.encode(errors="replace"))
    findings = pd.DataFrame(page.findings.values(), pd.Index(list(page.findings), name="check"), ["verdict", "reading"])
    return Report(target, text, findings, warnings)


def _warnings(model: Fit) -> list[str]:
    found = ["The fit has not converged, so nothing on this page can be trusted."] * (not model.converged)
    found += model._warnings
    for name, own in model._predictors.items():
        if own.aliased and not any(own.aliased[0] in note for note in found):
            found.append(f"Other columns of {name} determine {listed(own.aliased)}, which have no coefficients.")
    cause = (
        "was loaded from a file, without its rows" if model._partitions is None else "has its rows in a Dask DataFrame"
    )
    rowless = f"The model {cause}, so the page has no effects, diagnostics or centiles."
    return found + [rowless] * (not model._has_rows)


def _versions() -> str:
    from importlib.metadata import version

    versions = [*(f"{name} {version(name)}" for name in _PACKAGES), f"Python {platform.python_version()}"]
    return f"This page was made with {listed(versions)}."


def _overview(page: Page, model: Fit, warnings: int) -> list[Markup]:
    ending = tag("strong", "did not converge", class_="poor") if not model.converged else "converged"
    noted = [" It comes with ", tag("a", counted(warnings, "warning"), href="#warnings"), "."] if warnings else []
    pieces = [tag("p", "The fit ", ending, f" in {counted(model.iter, 'iteration')}.", noted)]
    for grade in reversed(VERDICTS):
        checks = [(check, reading) for check, reading in page.findings.items() if reading.verdict == grade]
        if checks:
            links = [[", " * bool(j), tag("a", check, href=f"#{anchor(check)}")] for j, (check, _) in enumerate(checks)]
            pieces.append(tag("p", verdict(checks[0][1], ": "), links, ".", class_=f"reading {grade}"))
    caution = "The checks use the rows that the model was fitted to, and so flatter a very flexible model."
    return pieces + [tag("p", caution, class_="guide")] * model._has_rows


def _document(page: Page, model: Fit, title: str, warnings: int) -> str:
    sections = {"In brief": _overview(page, model, warnings), **page.sections}
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Markup(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))),
    ]
    subtitle = f"Fitted to {counted(model.noObs, 'observation')} with {family_words(model)}"
    contents = tag("nav", bullets(tag("a", name, href=f"#{anchor(name)}") for name in sections), aria_label="Contents")
    body = [[tag("section", tag("h2", name), parts, id=anchor(name)), "\n"] for name, parts in sections.items()]
    whole = (
        tag("head", head),
        tag("body", tag("header", tag("h1", title), tag("p", subtitle)), contents, tag("main", body)),
    )
    return f"<!DOCTYPE html>\n{tag('html', whole, lang='en').source}\n"
