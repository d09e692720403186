"""Generalised additive models for location, scale and shape: R's gamlss for Python.

The names here, and those of `pygamlss.datasets`, are the public interface. All other modules are private.
"""

import ast as _ast
import importlib as _importlib
import os as _os
from typing import Any as _Any

from pygamlss import _ext  # noqa: F401  (a missing build is reported at once)

with open(_os.path.join(_os.path.dirname(__file__), "__init__.pyi"), encoding="utf-8") as _stub:
    _MODULES = {
        alias.name: node.module
        for node in _ast.parse(_stub.read()).body
        if isinstance(node, _ast.ImportFrom)
        for alias in node.names
        if alias.name[0] not in "_*"
    }
_FAMILIES = "pygamlss.families._names"


def __getattr__(name: str) -> _Any:
    """Import a public name when it is first used, so that a script pays only for what it needs."""
    if name == "__all__":  # `re` and `random` would hide Python's modules
        value: _Any = [*sorted(_MODULES.keys() - {"re", "random"}), *_importlib.import_module(_FAMILIES).__all__]
    elif _MODULES.get(name) == __name__:
        value = _importlib.import_module(f"{__name__}.{name}")
    elif name in _MODULES:
        value = getattr(_importlib.import_module(_MODULES[name]), name)
    elif name[:1] != "_" and name in _importlib.import_module(_FAMILIES).__all__:
        value = getattr(_importlib.import_module(_FAMILIES), name)
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__getattr__("__all__"), "random", "re"]
