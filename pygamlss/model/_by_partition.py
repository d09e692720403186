"""Lazy results for the rows of a Dask DataFrame: the function for rows in memory, run on each partition."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial, wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from pygamlss._errors import collected_warnings
from pygamlss._partitions import is_partitioned, mapped
from pygamlss.formulas._partitioned import Reader
from pygamlss.model._fit import Fit
from pygamlss.model._rowless import Distributed, lent

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SEED = 0x6A31


@dataclass(frozen=True)
class Partitions:
    """The lazy table of a fit, how to read a partition of it and check its response, and some rows to try that on."""

    data: Any
    reader: Reader
    wanted: Any
    shown: pd.DataFrame


def by_partition(function: _Function) -> _Function:
    """Let a function of a model, whose result has a row for each row, take partitioned rows: new ones or the fit's."""
    signature = inspect.signature(function)
    first = next(iter(signature.parameters))

    @wraps(function)
    def dispatch(*args: Any, **keywords: Any) -> Any:
        model = args[0] if args else keywords.get(first)
        partitions = model._partitions if isinstance(model, Fit) else None
        if partitions is None and not any(map(is_partitioned, (*args, *keywords.values()))):
            return function(*args, **keywords)
        options = dict(signature.bind(*args, **keywords).arguments)
        del options[first]
        options |= options.pop("known", {})
        newdata = options.get("newdata")
        if is_partitioned(newdata):
            return _lazily(dispatch, model, None, options.pop("newdata"), options)
        if partitions is None or newdata is not None or options.get("x") is not None:
            return function(*args, **keywords)
        options.pop("data", None)
        return _lazily(dispatch, model, partitions, partitions.data, options)

    return dispatch  # type: ignore[return-value]


def _lazily(
    function: Callable[..., Any], model: Any, partitions: Partitions | None, data: Any, options: dict[str, Any]
) -> Any:
    for name, value in options.items():
        if name not in ("probs", "terms", "exclude") and (hasattr(value, "__len__") and not isinstance(value, str)):
            raise TypeError(f"With a Dask DataFrame, {name}= must be one number, or come from its columns.")
    if "rng" in inspect.signature(function).parameters:
        options["rng"] = int(
            np.random.default_rng(_SEED if options.get("rng") is None else options["rng"]).integers(2**63)
        )
    if isinstance(model, Fit) and model._partitions is not None:
        call: Any = Distributed()
        model = replace(model, _partitions=None, _call=call, _kept={**model._kept, "_contrasts": None})
    shared = model, None if partitions is None else replace(partitions, data=None, shown=partitions.shown.iloc[:0])
    run = partial(_on_partition, function, options)
    with collected_warnings():  # this finds the columns, and any mistake in the call
        shape = run((), None, data._meta if partitions is None else partitions.shown, 0, shared)

    def lazy(part: Any, keys: tuple[str, ...]) -> Any:
        if isinstance(part, dict):
            return {key: lazy(each, (*keys, key)) for key, each in part.items()}
        if not isinstance(part, pd.Series | pd.DataFrame):
            raise TypeError('output="matrix" needs the rows in memory. With a Dask DataFrame use "data.frame".')
        return mapped(partial(run, keys, part.iloc[:0]), data, shared, part.iloc[:0])

    return lazy(shape, ())


def _on_partition(
    function: Callable[..., Any],
    options: Mapping[str, Any],
    keys: tuple[str, ...],
    empty: Any,
    rows: pd.DataFrame,
    number: int,
    shared: tuple[Fit, Partitions | None],
) -> Any:
    model, partitions = shared
    if "rng" in options:  # each partition draws its own numbers
        options = {**options, "rng": np.random.default_rng([options["rng"], number])}
    if partitions is None:
        result = function(model, newdata=rows, **options)
    elif (frame := partitions.reader(rows)) is None:
        return empty
    else:
        result = function(lent(model, frame, partitions.wanted.observed(frame, frame.response)), **options)
    for key in keys:
        result = result[key]
    return result
