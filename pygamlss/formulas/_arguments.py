"""R's matching of the arguments of a call to the parameters of a Python function."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

from pygamlss._errors import did_you_mean
from pygamlss.terms._expression import python_spelling, r_spelling

T = TypeVar("T")
_Kind = inspect.Parameter


@dataclass(frozen=True)
class Parameters:
    """The signature of a function. `rest` names its ``*args``, and `open` says whether it has ``**kwargs``."""

    positional: tuple[str, ...]
    named: tuple[str, ...]
    required: tuple[str, ...]
    rest: str | None
    open: bool


@lru_cache(maxsize=512)
def parameters_of(function: Callable[..., Any]) -> Parameters:
    """Read a signature once."""
    everything = inspect.signature(function).parameters.values()
    named = [p for p in everything if p.kind not in (_Kind.VAR_POSITIONAL, _Kind.VAR_KEYWORD)]
    return Parameters(
        positional=tuple(p.name for p in named if p.kind != _Kind.KEYWORD_ONLY),
        named=tuple(p.name for p in named),
        required=tuple(p.name for p in named if p.default is _Kind.empty),
        rest=next((p.name for p in everything if p.kind == _Kind.VAR_POSITIONAL), None),
        open=any(p.kind == _Kind.VAR_KEYWORD for p in everything),
    )


def match_arguments(
    function: Callable[..., Any], arguments: Sequence[T], names: Sequence[str]
) -> tuple[dict[str, T], list[T]]:
    """Return the arguments by parameter, and those for ``*args``. Named ones match first; the others fill the gaps."""
    parameters = parameters_of(function)
    matched: dict[str, T] = {}
    unnamed = []
    for name, argument in zip(names, arguments, strict=True):
        key = python_spelling(name)
        if not name:
            unnamed.append(argument)
        elif key in matched:
            raise TypeError(f"the argument {name!r} is given twice.")
        elif key in parameters.named or parameters.open:
            matched[key] = argument
        else:
            known = [r_spelling(parameter) for parameter in parameters.named]
            hint = did_you_mean(name, known) or (f" The arguments are {', '.join(known)}." if known else "")
            raise TypeError(f"there is no argument {name!r}.{hint}")
    gaps = [name for name in parameters.positional if name not in matched]
    matched.update(zip(gaps, unnamed, strict=False))
    rest = unnamed[len(gaps) :]
    if rest and parameters.rest is None:
        raise TypeError(f"there are {len(rest)} too many arguments without a name.")
    for name in parameters.required:
        if name not in matched:
            raise TypeError(f"the argument {r_spelling(name)!r} is missing.")
    return matched, rest
