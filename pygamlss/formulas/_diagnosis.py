"""Why a formula does not find its columns: the usual mishaps in reading a file, and names that need backquotes."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from pygamlss._errors import did_you_mean, first_few
from pygamlss.formulas._values import parse_number
from pygamlss.terms._expression import LITERALS, Constant, Name

_SEPARATORS = (";", "\t", ",", "|", " ")
_STRAY = "\ufeff\u200b\xa0\"' \t\r\n"
_MISREAD_MARKS = ("ï»¿", "ÿþ", "\x00")  # what UTF-8's and UTF-16's marks become in a legacy code page
_MADE_UP = re.compile(r"Unnamed: \d+|column_\d+|_duplicated_\d+|f\d+|V\d+")
_HEADER_ROWS = 20  # a title and notes above the header take no more


def _bare(text: str) -> str:
    for mark in _MISREAD_MARKS:
        text = text.replace(mark, "")
    return text.strip(_STRAY)


def misread(name: str, names: Sequence[str]) -> str:
    """Return a sentence, with a leading space, if a column's name holds this one in a way that betrays a bad read."""
    for column in names:
        if _bare(column) == name:
            encoded = any(mark in column for mark in _MISREAD_MARKS)
            advice = "strip the stray characters from the names of the columns."
            return f" There is {column!r}: {'was the file read with the wrong encoding=?' if encoded else advice}"
    for column in names:
        for separator in _SEPARATORS if len(names) == 1 else _SEPARATORS[:-1]:
            if separator in column and name in map(_bare, column.split(separator)):
                return f" There is {column!r}: was the file read with the wrong separator? Try sep={separator!r}."
    return ""


def _first_rows(table: Any) -> Iterable[Iterable[Any]]:
    if isinstance(table, pd.DataFrame):  # pandas makes an index of the fields that a short first line has no name for
        rows = table.head(_HEADER_ROWS).itertuples(name=None)
        return [[*(label if isinstance(label, tuple) else [label]), *cells] for label, *cells in rows]
    if hasattr(table, "to_pylist"):
        return [row.values() for row in table.slice(0, _HEADER_ROWS).to_pylist()]
    return table.head(_HEADER_ROWS).rows() if hasattr(table, "iter_rows") else []


def _wrong_header(name: str, names: Sequence[str], table: Any) -> str:
    question = "was the file read with the wrong header= setting?"
    if isinstance(table, pd.DataFrame) and isinstance(table.columns, pd.MultiIndex):
        return f" The columns have {table.columns.nlevels} levels of names, as in {names[0]}: {question}"
    for j, row in enumerate(_first_rows(table)):
        cells = [_bare(cell) for cell in row if isinstance(cell, str)]
        if name in cells or (len(names) == 1 and misread(name, cells)):
            return f" It is in row {j} of the data: {question} skiprows= passes over a title."
    # Years and counters may be names, but a number with decimals is a value.
    numeric = [column for column in names if math.isfinite(parse_number(column.replace(",", ".")))]
    unnamed = [column for column in names if _MADE_UP.fullmatch(column)]
    if names and (2 * len(numeric + unnamed) >= len(names) or any("." in column for column in numeric)):
        return f"{did_you_mean(name, names)} The columns are named {first_few(names)}: {question}"
    if len(names) == 1 and any(separator in names[0] for separator in _SEPARATORS[:-1]):
        return f" The only column is {names[0]!r}: was the file read with the wrong separator or header?"
    return ""


def diagnosis(name: str, names: Sequence[str], table: Any) -> str:
    """Return the likeliest reason why a table has no such column, with a leading space."""
    if found := misread(name, names):
        return found
    if isinstance(table, pd.DataFrame) and name in table.index.names:
        return " It is in the index: pass data.reset_index()."
    for column in names:
        if column.encode("latin-1", "replace").decode("utf-8", "replace") == name:
            return f" There is {column!r}: was the file read with the wrong encoding=?"
    hint = _wrong_header(name, names, table) or did_you_mean(name, names)
    return hint or (f" The columns are {first_few(names)}." if names else "")


def unquoted(formulas: Iterable[object], names: Sequence[str]) -> str:
    """Return a sentence, with a leading space, if some formula spells a column's name that needs backquotes."""
    text = re.sub(r"\s", "", re.sub(r"`[^`]*`", "`", "~".join(map(str, formulas))))
    for column in sorted(
        (column for column in names if Name(_bare(column)).text != _bare(column)), key=len, reverse=True
    ):
        written = Constant(LITERALS[column]).text if column in LITERALS else re.sub(r"\s", "", column)
        if written not in ("", "0", "1") and re.search(rf"(?<![\w.]){re.escape(written)}(?![\w.])", text):
            return f" To name the column {column!r}, write it in backquotes: {Name(column)}."
    return ""
