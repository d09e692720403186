"""Write the files that come from the families' declarations: `make generated`. A test holds that they are current."""

import inspect
from collections.abc import Iterator
from pathlib import Path

import pygamlss as pg
from pygamlss.families import LAWS
from pygamlss.families._domains import REAL
from pygamlss.families._law import Law

ROOT = Path(__file__).parents[1]
_BEGIN, _END = "<!-- `make generated` writes from here -->", "<!-- to here -->"
_GROUPS = (
    "The real line",
    "Positive numbers",
    "Between 0 and 1",
    "Continuous, with exact zeros or ones",
    "Counts",
    "Counts out of bd trials",
    "Categories",
)
_TYPES = {"n": "int | tuple[int, ...]", "rng": "Any", "log": "bool", "lower_tail": "bool", "log_p": "bool"}


def _arguments(function: object) -> Iterator[str]:
    assert callable(function)
    for name, each in inspect.signature(function).parameters.items():
        kind = _TYPES.get(name, "_Link" if name.endswith("_link") else "_X")
        default = "" if each.default is each.empty else f" = {each.default!r}".replace("'", '"')
        yield f"{'*, ' * (each.kind == each.KEYWORD_ONLY)}{name}: {kind}{default}"


def names_stub() -> str:
    """Return the stub that shows each family's five functions to editors and type checkers."""
    lines = [
        "# Written by `make generated` from the families' declarations.",
        "# ruff: noqa: E501, RUF022",
        "# fmt: off",
        "from typing import Any, TypeAlias",
        "",
        "from numpy.typing import ArrayLike",
        "",
        "from pygamlss.families._family import Family",
        "from pygamlss.families._links import Link",
        "",
        "_X: TypeAlias = ArrayLike",
        "_Link: TypeAlias = str | Link",
        "",
    ]
    kinds = ("", "d", "p", "q", "r")
    for name in sorted(LAWS):
        for kind in kinds:
            arguments = ", ".join(_arguments(getattr(pg, kind + name)))
            lines.append(f"def {kind}{name}({arguments}) -> {'Any' if kind else 'Family'}: ...")
    listed = ["    " + " ".join(f'"{kind}{name}",' for kind in kinds) for name in sorted(LAWS)]
    return "\n".join([*lines, "", "__all__ = [", *listed, "]", ""])


def _group(law: Law) -> str:
    low, high = law.support.low, law.support.high
    if law.support.whole:
        return _GROUPS[6 if law.categorical else 5 if "bd" in law.arguments else 4]
    return _GROUPS[3 if law.atoms else 0 if low < 0 else 2 if high == 1 else 1]


def _row(law: Law) -> str:
    parameters = "<br>".join(
        f"{name} {'real' if x.domain == REAL else x.domain}, `{x.link}`{', fixed' * x.fixed}"
        for name, x in law.parameters.items()
    )
    low, high = law.support.low, "bd" if "bd" in law.arguments else f"{law.support.high:g}".replace("inf", "")
    support = (
        f"{low:g}, ..., {high}".rstrip(", ") if law.support.whole else "real" if law.support == REAL else law.support
    )
    summary = (inspect.getdoc(law) or "").splitlines()[0].replace("|", r"\|")
    return f"| `{law.name}` | {law.title} | {support} | {parameters} | {summary} |"


def families_page(page: str) -> str:
    """Return the page with a current catalogue between its two markers."""
    laws, lines = [LAWS[name] for name in sorted(LAWS, key=str.lower)], [_BEGIN]
    for group in _GROUPS:
        lines += ["", f"### {group}", "", "| family | title | y | domains and default links | meaning |"]
        lines += ["|---|---|---|---|---|", *(_row(law) for law in laws if _group(law) == group)]
    return page[: page.index(_BEGIN)] + "\n".join([*lines, "", ""]) + page[page.index(_END) :]


def generated() -> dict[Path, str]:
    page = ROOT / "docs/families.md"
    return {ROOT / "pygamlss/families/_names.pyi": names_stub(), page: families_page(page.read_text(encoding="utf-8"))}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
