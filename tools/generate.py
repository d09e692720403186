"""Write the files that come from the families' declarations: `make generated`. A test holds that they are current."""

import inspect
from collections.abc import Iterator
from pathlib import Path

import pygamlss as pg
from pygamlss.families import LAWS

ROOT = Path(__file__).parents[1]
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


def generated() -> dict[Path, str]:
    return {ROOT / "pygamlss/families/_names.pyi": names_stub()}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
