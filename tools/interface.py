"""Record the public names and signatures in tests/data/interface.json. A change that breaks one is refused.

A result's class is not exported, but its attributes are public all the same. So they are followed through the
annotations of what is exported.
"""

import dataclasses
import inspect
import json
import sys
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pygamlss as pg
import pygamlss.sklearn
from pygamlss.engine._control import Method
from pygamlss.formulas import Expression

RECORD = Path(__file__).parents[1] / "tests/data/interface.json"
_OPAQUE = (Expression, Method)  # users only pass these on
Interface = dict[str, list[str] | None]  # the arguments of each name that takes any


def _arguments(thing: Any) -> list[str] | None:
    """Spell each argument as in a definition. One that can only be a keyword has a leading colon."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        ":" * (x.kind == x.KEYWORD_ONLY) + str(x.replace(annotation=x.empty)).partition(" at 0x")[0]
        for x in parameters
        if not x.name.startswith("_")
    ]


def _ours(annotation: Any) -> Iterator[type]:
    if (
        isinstance(annotation, type)
        and annotation.__module__.startswith("pygamlss")
        and not issubclass(annotation, _OPAQUE)
    ):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from _ours(inner)


def current() -> Interface:
    exported = {name: getattr(pg, name) for name in [*pg.__all__, "re", "random"]}
    for module in (pg.datasets, pygamlss.sklearn):
        exported |= {f"{module.__name__.split('.')[1]}.{name}": getattr(module, name) for name in module.__all__}
    found: Interface = {}
    for name, thing in exported.items():
        is_made_by_us = isinstance(thing, type) and dataclasses.is_dataclass(thing) and name != "Formula"
        found[name] = None if is_made_by_us else _arguments(thing)
        classes = [thing] if isinstance(thing, type) else _ours(getattr(thing, "__annotations__", {}).get("return"))
        for cls in classes:
            if cls is thing or (cls not in exported.values() and not issubclass(cls, BaseException)):
                found |= _members(name if cls is thing else f"{name}()", cls, inherited=cls is thing)
    return dict(sorted(found.items()))


def _members(prefix: str, cls: type, inherited: bool) -> Interface:
    """Of a subclass of an exported class, only what it adds."""
    exported = () if inherited else (pg.FittedModel, pg.Family)
    own = [
        x for x in cls.__mro__ if x.__module__.startswith("pygamlss") and not any(issubclass(e, x) for e in exported)
    ]
    names = {name for x in own for name in (*vars(x), *vars(x).get("__annotations__", ())) if name[0] != "_"}
    members = {name: inspect.getattr_static(cls, name, None) for name in names}
    return {
        f"{prefix}.{name}": _arguments(x) if inspect.isfunction(x) else None
        for name, x in members.items()
        if not isinstance(x, classmethod)
    }


def breaks(old: Interface, new: Interface) -> list[str]:
    """List what a program written against the old interface could no longer do."""
    found = [f"{name} is gone" for name in old.keys() - new.keys()]
    for name in old.keys() & new.keys():
        before, after = old[name] or [], new[name] or []
        bare = {x.lstrip(":").partition("=")[0]: x for x in before}
        placed = [x for x in before if x[0] not in ":*"]
        kept = {
            form for x in after for form in (x, f":{x}", x.partition("=")[0], ":" + x.lstrip(":").partition("=")[0])
        }
        found += [f"{name} has lost {x}" for x in before if x not in kept]
        found += [
            f"{name} has moved {x}" for x, y in zip(placed, after, strict=False) if x.split("=")[0] != y.split("=")[0]
        ]
        found += [f"{name} now needs {x}" for x in after if "=" not in x and x[0] != "*" and x.lstrip(":") not in bare]
    return sorted(found)


if __name__ == "__main__":
    interface = current()
    if RECORD.exists() and (broken := breaks(json.loads(RECORD.read_text(encoding="utf-8")), interface)):
        sys.exit("\n".join(["Programs that work today would break:", *broken]))
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(x)}" for name, x in interface.items())
    RECORD.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
