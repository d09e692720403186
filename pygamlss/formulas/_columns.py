"""Columns as people have them (NumPy, pandas, Polars, Arrow, lists), turned into the values of expressions."""

import datetime
import sys
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss.formulas._marked import EXACT_LIMIT, from_integers, in_days
from pygamlss.formulas._values import Logical, Vector, as_text, label_of, labelled, numbered

_NUMBERS = ("floating", "mixed-integer-float", "decimal", "empty")
_PANDAS_3 = int(pd.__version__.split(".")[0]) >= 3


def copies_on_write() -> bool:
    """Does pandas leave a shallow copy alone when the original is edited?"""
    return _PANDAS_3 or pd.options.mode.copy_on_write is True


def library_of(thing: object) -> str:
    """Name the package that a frame or column comes from, without importing any."""
    return type(thing).__module__.partition(".")[0]


class _Pinned:
    """The base of a view on a Series. pandas copies on write only while that Series lives, so the view keeps it."""

    def __init__(self, series: pd.Series, values: Floats) -> None:
        self.series, self.values = series, values
        self.__array_interface__ = {**values.__array_interface__, "data": (values.__array_interface__["data"][0], True)}


def to_vector(column: Any, name: str, *, shared: bool = False) -> Vector:
    """Read a column into memory that the caller cannot change. Only if `shared` may it be a read-only view."""
    if isinstance(column, pd.Series) and column.dtype == np.float64:
        values = column.values
        if shared and values.flags.c_contiguous and values.flags.aligned and copies_on_write():
            return np.asarray(_Pinned(column, values))
        return np.array(values, order="C")
    try:
        return _convert(column)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"Cannot use {name!r} in a model: {error}") from None


def _convert(column: Any) -> Vector:
    if library_of(column) == "polars" and hasattr(column, "dtype"):
        return _from_polars(column)
    if library_of(column) == "pyarrow":
        if hasattr(column.type, "index_type"):  # an older Arrow cannot convert the unsigned codes that Polars gives it
            arrow = sys.modules["pyarrow"]
            column = column.cast(arrow.dictionary(arrow.int32(), column.type.value_type, column.type.ordered))
        column = column.to_pandas(integer_object_nulls=True)
    if isinstance(column, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return _from_pandas(column)
    if isinstance(column, np.ma.MaskedArray):
        return _from_numpy(np.where(np.ma.getmaskarray(column), np.nan, column.data.astype(object)))
    values = np.asarray(column)
    # NumPy would turn the NaN in ["a", nan] into the text "nan".
    return _from_numpy(np.array(column, object) if values.dtype.kind == "U" else values)


def _from_polars(column: Any) -> Vector:
    kind = type(column.dtype).__name__
    if kind == "Enum":
        return labelled(
            np.nan_to_num(column.to_physical().to_numpy().astype(float), nan=-1), [*column.dtype.categories]
        )
    if kind == "Categorical":
        return replace(_from_strings(np.array(column.to_list(), object)), text=False)
    if kind in ("Int64", "UInt64") and column.null_count():
        return _from_numpy(np.array(column.to_list(), object))
    return _from_numpy(column.to_numpy())


def _from_pandas(column: Any) -> Vector:
    dtype = column.dtype
    if isinstance(dtype, np.dtype):
        return _from_numpy(np.asarray(column))
    if isinstance(dtype, pd.CategoricalDtype):
        codes = getattr(column, "array", column).codes.astype(np.int32)
        return labelled(codes, [label_of(level) for level in dtype.categories.tolist()], ordered=bool(dtype.ordered))
    if isinstance(dtype, pd.StringDtype):
        return _from_strings(column)
    if isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "index_type"):
        return _convert(getattr(column, "array", column).__arrow_array__())
    if dtype.kind in "biuf":
        values = column.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)
        if dtype.kind in "iu" and np.any(np.abs(values) >= EXACT_LIMIT):
            return _from_numpy(np.asarray(column.astype(object)))
        return Logical(values) if dtype.kind == "b" else values
    return _from_numpy(np.asarray(column.astype(object)))


def _from_strings(column: Any) -> Any:
    codes, distinct = pd.factorize(column)
    return as_text(codes, [label_of(item) for item in distinct.tolist()])


def _from_numpy(values: np.ndarray) -> Vector:
    if values.ndim == 2 and values.shape[1]:
        if values.shape[1] == 1:
            return _from_numpy(values[:, 0])
        return numbered([values[:, j].astype(np.float64) for j in range(values.shape[1])])
    if values.ndim != 1:
        raise TypeError(f"it has the shape {values.shape}, which is neither a column nor a matrix.")
    kind = values.dtype.kind
    if kind in "iu":
        return from_integers(values)
    if kind in "bf":
        floats = values.astype(np.float64, order="C")
        return Logical(floats) if kind == "b" else floats
    if kind in "Mm":
        return in_days(values)
    if kind in "UST":
        return _from_strings((values.astype(str) if kind == "S" else values).astype(object))
    if kind != "O":
        raise TypeError(f"its type is {values.dtype}.")
    return _from_objects(values)


def _from_objects(values: np.ndarray) -> Vector:
    missing = pd.isna(values)
    content = pd.api.types.infer_dtype(values[~missing])
    if content == "integer":
        return from_integers(np.where(missing, None, values))  # type: ignore[call-overload]
    if content.startswith("mixed") and all(isinstance(item, Real | Decimal) for item in values[~missing]):
        content = "floating"
    if content in _NUMBERS or content == "boolean":
        floats = np.where(missing, np.nan, values).astype(np.float64)
        return Logical(floats) if content == "boolean" else floats
    if content in ("date", "datetime", "datetime64"):
        return _from_numpy(pd.to_datetime(values, utc=True).tz_localize(None).to_numpy())
    if content == "period":
        return _from_numpy(pd.PeriodIndex(values).to_timestamp().to_numpy())
    if content == "time":
        values = np.array([None if gap else _since_midnight(x) for x, gap in zip(values, missing, strict=True)])
    if content in ("time", "timedelta", "timedelta64"):
        return _from_numpy(pd.to_timedelta(values).to_numpy())
    return _from_strings(values)


def _since_midnight(time: datetime.time) -> datetime.timedelta:
    return datetime.datetime.combine(datetime.date.min, time, None) - datetime.datetime.min
