"""Where names get their values: the columns of the data, then the caller's variables."""

import os
import sys
import unicodedata
from collections import ChainMap
from collections.abc import Collection, Mapping
from numbers import Real
from types import FrameType
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import DataError
from pygamlss._partitions import is_lazy
from pygamlss.formulas._columns import library_of, to_vector
from pygamlss.formulas._diagnosis import diagnosis
from pygamlss.formulas._values import VECTORS, Vector, from_scalar, numbers, take

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep
_COMPREHENSIONS = ("<listcomp>", "<dictcomp>", "<setcomp>", "<genexpr>")


def caller_variables() -> Mapping[str, Any]:
    """Return the locals, over the globals, of the nearest caller outside the package."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame = frame.f_back
    if frame is None:
        return {}
    scopes, outer = [frame.f_locals], frame.f_back
    # A comprehension has a frame of its own, which lacks the variables that only a formula's text names.
    while frame.f_code.co_name in _COMPREHENSIONS and outer is not None and outer.f_globals is frame.f_globals:
        frame, outer = outer, outer.f_back
        scopes.append(frame.f_locals)
    return ChainMap(*scopes, frame.f_globals)


def _is_foreign_table(thing: object) -> bool:
    return library_of(thing) in ("polars", "pyarrow") and hasattr(type(thing), "schema")


def _composed(name: object) -> str:
    """An accent may be stored with its letter or after it. The two look alike, and are one name."""
    return unicodedata.normalize("NFC", str(name))


def _is_single(thing: Any) -> bool:
    return pd.api.types.is_scalar(thing) or (isinstance(thing, np.ndarray) and thing.ndim == 0)


def _refusal(data: Any) -> TypeError:
    hint, kind = " Call its collect() first." if hasattr(data, "collect") else "", type(data).__name__
    if isinstance(data, str | os.PathLike):
        hint = " Read a file first, as with pandas.read_csv()."
    elif is_lazy(data):
        hint = " Call its compute() first: a Dask DataFrame suits only gamlss(), and the new rows of predictions."
        kind = f"Dask {kind}"
    elif isinstance(data, pd.Series):
        hint = " For one row, pass its to_dict(); for one column, its to_frame()."
    return TypeError(
        f"The data must be a pandas or Polars frame, an Arrow table or a dict of arrays, not a {kind}.{hint}"
    )


class DataSource:
    """A snapshot of the data, and of the caller's variables that formulas have named.

    A column is converted when it is first read, and kept. A source made from another shares what that has read.

    Attributes
    ----------
    rows
        The number of rows; None until it is known, when there is no data.
    labels
        The index, if the data or a Series used with them has one.
    captured
        The values of the names that are not columns.
    whole
        If the rows only outline a partitioned table, what answers for the whole of it.
    """

    whole: Any = None

    def __init__(self, data: Any) -> None:
        self.rows: int | None = None
        self.captured: dict[str, Any] = {}
        self.labels: pd.Index | None = None
        self._read: dict[str, Vector] = {}
        self._table: Any
        self._keys: dict[str, Any]
        self._repeated: set[str] = set()
        if isinstance(data, DataSource):
            self.__dict__.update(data.__dict__, captured=dict(data.captured), _read=dict(data._read))
            return
        if isinstance(data, list) and data and all(isinstance(row, Mapping) for row in data):
            data = pd.DataFrame(data)
        if isinstance(data, pd.DataFrame):
            self._table = data.copy(deep=False)
            self.rows, self.labels, keys = len(data), self._table.index, list(data.columns)
        elif _is_foreign_table(data) and hasattr(data, "__len__"):
            arrow = library_of(data) == "pyarrow"
            self._table = data if arrow else data.clone()
            self.rows, keys = len(data), data.schema.names if arrow else data.columns
        elif isinstance(data, np.ndarray) and data.dtype.names:
            self._table, self.rows, keys = data.copy(), len(data), data.dtype.names
        elif data is None or isinstance(data, Mapping):
            self._table = dict(data or {})
            keys = list(self._table)
        else:
            raise _refusal(data)
        self._keys = {_composed(key): key for key in keys}
        if len(self._keys) < len(keys):
            names = pd.Index([_composed(key) for key in keys])
            self._repeated = set(names[names.duplicated()])

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return list(self._keys)

    @property
    def index(self) -> pd.Index:
        """The labels of the rows."""
        return pd.RangeIndex(self.rows or 0) if self.labels is None else self.labels

    def __contains__(self, name: str) -> bool:
        return _composed(name) in self._keys

    def keys_of(self, names: Collection[str]) -> list[Any]:
        """Return the table's own labels of the columns that are among these names."""
        wanted = set(map(_composed, names))
        return [key for name, key in self._keys.items() if name in wanted]

    def is_scalar(self, name: str) -> bool:
        """Is this an entry of a dict that holds one value rather than a column?"""
        return isinstance(self._table, dict) and _is_single(self._table[self._keys[_composed(name)]])

    def column(self, name: str) -> Vector:
        """Return a column, on all rows."""
        name = _composed(name)
        if name not in self._read:
            if name in self._repeated:
                raise DataError(f"The data have more than one column named {name!r}. Rename or drop the others.")
            column = self._table[self._keys[name]]
            if isinstance(self._table, dict):
                self._read[name] = self._entry(name, column)
            else:
                self._read[name] = to_vector(column, name, shared=True)
        return self._read[name]

    def labels_in(self, name: str) -> pd.Series:
        """Return a column with its own values, as the labels of groups."""
        if name not in self:
            raise self.not_found(name, "the data")
        self.column(name)
        column = self._table[self._keys[_composed(name)]]
        if self.is_scalar(name):
            column = [column] * (self.rows or 1)
        column = column.to_pandas() if library_of(column) == "pyarrow" else column
        return pd.Series(column.to_list() if library_of(column) == "polars" else column).reset_index(drop=True)

    def with_column(self, name: str, vector: Vector) -> "DataSource":
        """Return a source in which a column is added or replaced."""
        source, name = DataSource(self), _composed(name)
        source.rows, source._keys, source._read[name] = len(vector), {**self._keys, name: name}, vector
        source._repeated = self._repeated - {name}
        if isinstance(self._table, dict):
            source._table = {**self._table, name: vector}
        return source

    def narrowed(self, names: Collection[str], rows: Positions | None) -> "DataSource":
        """Return a source that holds only those of its columns that are named, on some rows: one to send away."""

        def cut(value: Any) -> Any:
            if isinstance(value, DataSource):
                return value.narrowed(names, rows if value.rows == self.rows else None)
            if rows is None or not isinstance(value, (*VECTORS, pd.Series)) or len(value) != self.rows:
                return value
            return value.iloc[rows] if isinstance(value, pd.Series) else take(value, rows)

        read = {_composed(name): self.column(name) for name in names if name in self}
        source = DataSource(None)
        source._read = {name: x if self.is_scalar(name) else cut(x) for name, x in read.items()}
        source._table = {name: 0 if self.is_scalar(name) else x for name, x in source._read.items()}
        source._keys, source.captured = {name: name for name in read}, {k: cut(x) for k, x in self.captured.items()}
        source.rows, source.labels = (self.rows, self.labels) if rows is None else (len(rows), self.index[rows])
        return source

    def numbers(self, name: str) -> Floats:
        """Return a numeric column of new data."""
        if name not in self:
            raise self.not_found(name, "the new data")
        return numbers(self.column(name))

    def _entry(self, name: str, column: Any) -> Vector:
        if self.is_scalar(name):
            return to_vector(column[None] if isinstance(column, np.ndarray) else [column], name)
        vector = to_vector(column, name)
        if self.rows is None:
            self.rows = len(vector)
        if len(vector) != self.rows:
            raise DataError(f"The column {name!r} has {len(vector):,} rows, but the others have {self.rows:,}.")
        self.check_labels(column, name)
        return vector

    def check_labels(self, column: Any, name: str) -> None:
        """Refuse a pandas object whose rows are labelled differently from the data's."""
        if isinstance(column, pd.Series | pd.DataFrame):
            self.check_index(column.index, name)

    def check_index(self, index: pd.Index | None, name: str) -> None:
        """Refuse labels that differ from the data's. Data without labels take the first that come."""
        if index is None or len(index) != self.rows:
            return
        if self.labels is None:
            self.labels = index
        elif not index.equals(self.labels):
            raise DataError(
                f"The index of {name!r} differs from the data's. Pass .reindex(data.index) to match the rows "
                "by label, or .to_numpy() to match them by position."
            )

    def variable(self, name: str, env: Mapping[str, Any]) -> Any:
        """Return a variable of the caller as it was when first named. Raise KeyError if none holds data."""
        if name not in self.captured:
            self.captured[name] = _snapshot(env[name], name)
        return self.captured[name]

    def not_found(self, name: str, where: str) -> DataError:
        """Return the error for a name that has no value, with the likeliest cause."""
        return DataError(f"There is no column {name!r} in {where}.{diagnosis(name, self.names, self._table)}")


def _snapshot(thing: Any, name: str) -> Any:
    """Copy a variable. A function, a module and the like are passed over, as if the name were not there."""
    if isinstance(thing, np.generic) or (isinstance(thing, np.ndarray) and thing.ndim == 0):
        thing = thing.item()
    if thing is None or isinstance(thing, bool | str):
        return from_scalar(thing)
    if isinstance(thing, Real):
        return from_scalar(float(thing))
    if is_lazy(thing):
        raise DataError(f"A formula cannot read the variable {name}, which is lazy. Use the columns of the data.")
    if isinstance(thing, Mapping):
        return {str(key): _snapshot(item, name) for key, item in thing.items()}
    if isinstance(thing, pd.DataFrame) or _is_foreign_table(thing):
        return DataSource(thing)
    if isinstance(thing, pd.Series):
        return thing.copy()
    if isinstance(thing, list | tuple | range) or (hasattr(thing, "__array__") and not isinstance(thing, type)):
        return to_vector(thing, name)
    raise KeyError(name)
