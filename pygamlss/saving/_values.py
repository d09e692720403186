"""Numbers, arrays and tables as JSON, and the checked reading of them."""

import base64
import math
import zlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn, TypeVar

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import first_few
from pygamlss.model._rowless import SavedModelError

_Value = TypeVar("_Value")
_LISTED = 32  # an array of more numbers goes to the store, where they take half the space
_NOT_FINITE = {"nan": math.nan, "inf": math.inf, "-inf": -math.inf}
_LARGEST_WHOLE = 2**53
_DOUBLE = np.dtype("<f8")


class Writer:
    """Turns Python's and NumPy's values into JSON's, and gathers the numbers of large arrays in one store."""

    def __init__(self) -> None:
        self._places: dict[bytes, int] = {}  # equal arrays, such as those of a smooth in two formulas, are stored once
        self._count = 0

    def store(self) -> dict[str, Any]:
        return {"count": self._count, "data": base64.b64encode(zlib.compress(b"".join(self._places))).decode()}

    def plain(self, x: Any) -> Any:
        if isinstance(x, np.generic):
            x = x.item()
        if isinstance(x, float) and not math.isfinite(x):
            return {"number": repr(x)}
        if x is None or isinstance(x, bool | int | float | str):
            return x
        if isinstance(x, np.ndarray):
            return self._array(x)
        if isinstance(x, Mapping):
            return {key: self.plain(item) for key, item in x.items()}
        if isinstance(x, list | tuple):
            return [self.plain(item) for item in x]
        raise SavedModelError(f"The model holds a {type(x).__name__}, which the file format has no place for.")

    def _array(self, x: np.ndarray) -> dict[str, Any]:
        record: dict[str, Any] = {"shape": list(x.shape)}
        if is_by_column(x):
            record["by_column"], x = True, x.T
        if x.size > _LISTED and x.ndim == 2 and np.array_equal(x, x.T):
            record["symmetric"], x = True, x[np.tril_indices(len(x))]
        values = x.astype(_DOUBLE).ravel()
        if values.size <= _LISTED:
            return record | {"values": self.plain(values.tolist())}
        if (content := values.tobytes()) not in self._places:
            self._places[content], self._count = self._count, self._count + values.size
        return record | {"at": self._places[content]}


def is_by_column(x: np.ndarray) -> bool:
    """The order in memory decides the order of a product's sums, and so its last bits."""
    return x.ndim == 2 and min(x.shape) > 1 and abs(x.strides[0]) < abs(x.strides[1])


def tagged(x: Any) -> Any:
    """Mark the types within a value for which the schema does not give them. `Node.value` undoes it."""
    if isinstance(x, pd.Index):
        return {"labels": tagged(x.tolist()), "names": list(x.names)}
    if isinstance(x, pd.Series):
        return {"series": _column(x), "name": x.name, "index": tagged(x.index)}
    if isinstance(x, pd.DataFrame):
        return {"table": [_column(own) for _, own in x.items()], "columns": tagged(x.columns), "index": tagged(x.index)}
    if isinstance(x, Mapping):
        return {"entries": {str(key): tagged(item) for key, item in x.items()}}
    return [tagged(item) for item in x] if isinstance(x, list | tuple) else x


def _column(x: pd.Series) -> Any:
    return x.to_numpy() if x.dtype == float else tagged([None if item is pd.NA else item for item in x.tolist()])


@dataclass(frozen=True)
class Node:
    """A place in a file. Each method returns what is there as one type, or says where and how the file is wrong."""

    content: Any
    place: str
    store: Floats

    @classmethod
    def root(cls, document: Mapping[str, Any]) -> "Node":
        store = cls(document, "", np.empty(0))["store"]
        size = store["count"].whole() * _DOUBLE.itemsize
        data = zlib.decompressobj().decompress(base64.b64decode(store["data"].text(), validate=True), size + 1)
        store.require(len(data) == size, "must hold as many numbers as it counts")
        return cls(document, "", np.frombuffer(data, _DOUBLE))

    def fail(self, problem: str) -> NoReturn:
        raise SavedModelError(f"{self.place.lstrip('.') or 'it'} {problem}")

    def require(self, holds: Any, problem: str) -> None:
        if not holds:
            self.fail(problem)

    def _as(self, kind: type, noun: str) -> Any:
        self.require(type(self.content) is kind, f"must be {noun}")
        return self.content

    def __contains__(self, key: str) -> bool:
        return key in self._as(dict, "an object")

    def __getitem__(self, key: str) -> "Node":
        self.require(key in self, f"lacks {key!r}")
        return Node(self.content[key], f"{self.place}.{key}", self.store)

    def entries(self) -> dict[str, "Node"]:
        return {key: self[key] for key in self._as(dict, "an object")}

    def items(self, count: int | None = None) -> list["Node"]:
        found = self._as(list, "a list")
        self.require(count in (None, len(found)), f"must have {count} entries")
        return [Node(item, f"{self.place}[{j}]", self.store) for j, item in enumerate(found)]

    def maybe(self, read: Callable[["Node"], _Value]) -> _Value | None:
        return None if self.content is None else read(self)

    def flag(self) -> bool:
        return self._as(bool, "true or false")

    def text(self) -> str:
        return self._as(str, "text")

    def texts(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self.items())

    def choice(self, options: Collection[str]) -> str:
        self.require(self.text() in options, f"must be one of {first_few(list(map(repr, options)))}")
        return self.content

    def whole(self, least: int = 0, most: int = _LARGEST_WHOLE) -> int:
        self.require(least <= self._as(int, "a whole number") <= most, f"must be from {least} to {most}")
        return self.content

    def number(self) -> float:
        if isinstance(self.content, dict):
            return _NOT_FINITE[self["number"].choice(_NOT_FINITE)]
        return self.whole(-_LARGEST_WHOLE) if type(self.content) is int else self._as(float, "a number")

    def finite(self) -> float:
        self.require(math.isfinite(self.number()), "must be finite")
        return self.number()

    def array(self, *shape: int | None) -> Floats:
        """Read an array. With a `shape`, it must have that one, in which None stands for any length."""
        found = [each.whole() for each in self["shape"].items(len(shape) or None)]
        self.require(all(a in (None, b) for a, b in zip(shape, found, strict=False)), f"must have the shape {shape}")
        by_column, symmetric = (key in self and self[key].flag() for key in ("by_column", "symmetric"))
        self.require(not symmetric or (len(found) == 2 and found[0] == found[1]), "must be square")
        count = found[0] * (found[0] + 1) // 2 if symmetric else math.prod(found)
        self.require(max(found, default=0) <= max(self.store.size, _LISTED), "is larger than the store")
        if "values" in self:
            values = np.array([each.number() for each in self["values"].items(count)], float)
        else:
            first = self["at"].whole(0, self.store.size - count)
            values = self.store[first : first + count].astype(float)
        if symmetric:
            lower, square = np.tril_indices(found[0]), np.empty(found)
            square[lower] = square.T[lower] = values
            values = square
        return values.reshape(found[::-1]).T if by_column else values.reshape(found)

    def finites(self, *shape: int | None) -> Floats:
        values = self.array(*shape)
        self.require(np.isfinite(values).all(), "must be finite")
        return values

    def positions(self, count: int | None, below: int = _LARGEST_WHOLE) -> Positions:
        values = self.finites(count)
        self.require(np.all((values >= 0) & (values < below) & (values % 1 == 0)), f"must be whole and below {below}")
        return values.astype(np.int64)

    def value(self) -> Any:
        """Read what `tagged` wrote."""
        if isinstance(self.content, list):
            return [item.value() for item in self.items()]
        if not isinstance(self.content, dict):
            return self.content
        if "number" in self:
            return self.number()
        if "shape" in self:
            return self.array()
        if "entries" in self:
            return {key: item.value() for key, item in self["entries"].entries().items()}
        if "series" in self:
            return pd.Series(self["series"].value(), self["index"]._index(), name=self["name"].value())
        columns = {j: column.value() for j, column in enumerate(self["table"].items())}
        return pd.DataFrame(columns, self["index"]._index()).set_axis(self["columns"]._index(), axis=1)

    def _index(self) -> pd.Index:
        labels, names = self["labels"].value(), [each.value() for each in self["names"].items()]
        if len(names) == 1:
            return pd.Index(labels, name=names[0])
        return pd.MultiIndex.from_tuples(list(map(tuple, labels)), names=names)

    def table(self, levels: int, *columns: str) -> pd.DataFrame:
        """Read a table of numbers that has these columns, and so many levels of labels for its rows."""
        found = self.value()
        self.require(isinstance(found, pd.DataFrame) and found.columns.is_unique, "must be a table")
        self.require(found.index.nlevels == levels, f"must have {levels} levels of labels")
        labels = [*found.columns, *(x for j in range(levels) for x in found.index.get_level_values(j))]
        self.require(all(isinstance(label, str) for label in labels), "must have text for its labels")
        self.require(set(columns) <= set(found.columns), f"must have the columns {', '.join(columns)}")
        return found.astype(float)

    def texts_by_name(self) -> dict[str, str]:
        return {name: each.text() for name, each in self.entries().items()}
