"""Work on the partitions of a Dask DataFrame, where they lie. Only this module calls Dask."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import pandas as pd

from pygamlss._ext import thread_limit

_FAN_IN = 16  # results that one task combines


def is_lazy(thing: object) -> bool:
    """Tell a Dask collection, without importing Dask."""
    return hasattr(type(thing), "__dask_graph__")


def is_partitioned(data: Any) -> bool:
    return is_lazy(data) and hasattr(type(data), "columns") and data.ndim == 2


def _on_one_thread(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    with thread_limit(1):  # Dask gives each core a task
        return function(*arguments, **keywords)


def _task(function: Callable[..., Any], *parts: Any) -> Any:
    from dask.delayed import delayed

    # In a partial, the arguments that are no partitions are neither searched nor hashed.
    return delayed(partial(_on_one_thread, function), name="pygamlss", pure=False, traverse=False)(*parts)


def _folded(combine: Callable[[Any, Any], Any], *values: Any) -> Any:
    return reduce(combine, values)


@dataclass(frozen=True)
class Parts:
    """An object for each partition, kept by the workers. Dask makes one again if its worker is lost."""

    each: Sequence[Any]

    @classmethod
    def of(cls, data: Any) -> "Parts":
        return cls(list(data.to_delayed())).kept()

    def kept(self) -> "Parts":
        from dask.base import persist

        return Parts(persist(*self.each))

    def map(self, function: Callable[[Any], Any]) -> "Parts":
        return Parts([_task(function, part) for part in self.each])

    def only(self, wanted: Sequence[bool]) -> "Parts":
        return Parts([part for part, is_wanted in zip(self.each, wanted, strict=True) if is_wanted])

    def total(self, function: Callable[[Any], Any], combine: Callable[[Any, Any], Any] = operator.add) -> Any:
        """Combine a function of each part. The order is fixed, so the bits do not depend on the cluster."""
        level = self.map(function).each
        while len(level) > 1:
            level = [_task(partial(_folded, combine), *level[j : j + _FAN_IN]) for j in range(0, len(level), _FAN_IN)]
        return level[0].compute(optimize_graph=False)

    def results(self, function: Callable[[Any], Any]) -> list[Any]:
        return self.total(partial(_listed, function))


def _listed(function: Callable[[Any], Any], part: Any) -> list[Any]:
    return [function(part)]


def stacked(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Join two tables as `compute` would: their categories are united."""
    from dask.dataframe.dispatch import concat

    return concat([first, second], uniform=True, ignore_order=False)


def mapped(function: Callable[..., Any], data: Any, shared: Any, shape: Any) -> Any:
    """Return a lazy table like `shape`, from `function` of each partition, its number and one shared object."""
    from dask.delayed import delayed

    held = delayed(shared, traverse=False, pure=False)
    return data.map_partitions(_Numbered(function), held, meta=shape, enforce_metadata=False)


@dataclass(frozen=True)
class _Numbered:
    function: Callable[..., Any]

    def __call__(self, rows: pd.DataFrame, shared: Any, partition_info: Any = None) -> Any:
        return _on_one_thread(self.function, rows, partition_info["number"], shared)
