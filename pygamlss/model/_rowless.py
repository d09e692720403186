"""What stands in for the rows in a model that does not hold them. Any use of them raises one clear error."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import replace
from functools import wraps
from typing import Any, NoReturn, TypeVar

from pygamlss._errors import SavedModelError
from pygamlss.model._fit import Fit

_Model = TypeVar("_Model", bound=Fit)
_Function = TypeVar("_Function", bound=Callable[..., Any])


class Absent:
    """An object that has the attributes given to it, and refuses every other use."""

    def __init__(self, **known: Any) -> None:
        self.__dict__.update(known)

    def _error(self) -> Exception:
        return SavedModelError(
            "This needs the rows of the fit, and a model from load() has none. Give new rows where the function takes "
            "them (newdata=), or use the model as it was fitted; pickle keeps that with its rows."
        )

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise self._error()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        self._refuse()

    __array__ = __call__ = __getitem__ = __iter__ = __len__ = _refuse


class Distributed(Absent):
    """The same, for a model that was fitted to a Dask DataFrame."""

    def _error(self) -> Exception:
        return TypeError(
            "This needs the rows of the fit in memory, and they are in a Dask DataFrame. Give some rows where the "
            "function takes them (newdata=), or fit a sample of them for it."
        )


class Partial(Mapping[str, Any]):
    """A mapping that knows all its keys, and refuses to give the values that are `Absent`."""

    def __init__(self, entries: Mapping[str, Any]) -> None:
        self._entries = dict(entries)

    def __getitem__(self, key: str) -> Any:
        return entry._refuse() if isinstance(entry := self._entries[key], Absent) else entry

    def __contains__(self, key: object) -> bool:
        return key in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


def lent(model: _Model, frame: Any, observed: Mapping[str, Any]) -> _Model:
    """Give a model without rows some to compute on, such as one partition of those that it was fitted to."""
    return replace(model, _frame=frame, _observed=observed, _kept={**model._kept, "N": len(frame.index)})


def kept(function: _Function) -> _Function:
    """Let a loaded model answer for a function of its rows: with a stored value, or a stored function of itself."""

    @wraps(function)
    def answer(model: Any) -> Any:
        found = model._kept.get(function.__name__, function)
        return found(model) if callable(found) else copy(found)

    return answer  # type: ignore[return-value]
