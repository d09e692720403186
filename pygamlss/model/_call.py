"""The record of how a model was asked for: to print, and to fit again with changes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss.engine._control import Method
from pygamlss.families import Family
from pygamlss.formulas import DataSource, Expression, Formula

_LONGEST_VALUE = 60


@dataclass(frozen=True)
class Call:
    """`arguments` are those that differ from the defaults, safe from later changes; `texts` show them."""

    function: Callable[..., Any]
    arguments: Mapping[str, Any]
    texts: Mapping[str, str]

    @classmethod
    def of(
        cls, function: Callable[..., Any], given: Mapping[str, Any], source: Any, variables: Mapping[str, Any]
    ) -> "Call":
        """Record the arguments that differ from their defaults. `source` is the snapshot of the data."""
        defaults = function.__kwdefaults__ or {}
        given = {key: x for key, x in given.items() if not (isinstance(x, str) and x == defaults.get(key))}
        arguments = {key: snapshot(x) for key, x in given.items() if key != "data"} | {"data": source}
        return cls(function, arguments, {key: describe(x, variables) for key, x in given.items()})

    def pieces(self) -> list[str]:
        """The text of the call, cut where a line may end."""
        pieces = [f"{name}={text}," for name, text in self.texts.items()]
        pieces[0] = f"{self.function.__name__}({pieces[0]}"
        pieces[-1] = pieces[-1][:-1] + ")"
        return pieces

    def __str__(self) -> str:
        return " ".join(self.pieces())


def name_of(thing: object, variables: Mapping[str, Any]) -> str | None:
    """Return the name that the caller has for an object, as R would print it."""
    scopes = getattr(variables, "maps", [variables])
    return next((str(k) for scope in scopes for k, x in list(scope.items()) if x is thing and str(k)[0] != "_"), None)


def describe(value: Any, variables: Mapping[str, Any]) -> str:
    if isinstance(value, Family):
        return value._call
    if isinstance(value, Formula | Expression | str):
        return repr(str(value))
    if np.isscalar(value) or isinstance(value, Method):
        return str(value)
    if name := name_of(value, variables):
        return name
    if isinstance(value, DataSource):
        return "<data>"
    short = isinstance(value, dict) and all(map(np.isscalar, value.values()))
    return repr(value) if short and len(repr(value)) < _LONGEST_VALUE else f"<{type(value).__name__}>"


def snapshot(value: Any) -> Any:
    """Copy an argument that its owner could change later."""
    if isinstance(value, dict):
        return {key: snapshot(item) for key, item in value.items()}
    return value.copy() if isinstance(value, np.ndarray | pd.Series | pd.DataFrame | list) else value
