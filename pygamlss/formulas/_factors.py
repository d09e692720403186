"""Functions that make, compare and convert factors.

Each ``learn_*`` has the signature that users write, and returns the keywords of its partner, which works row by row.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import DataError, first_few
from pygamlss.formulas._marked import Dates
from pygamlss.formulas._values import (
    Factor,
    Logical,
    as_dates,
    as_factor,
    as_list,
    as_text,
    collation_key,
    drop_unused,
    flag,
    is_missing,
    is_plain_number,
    label_of,
    labelled,
    numbers,
    parse_number,
    recode,
    translate,
    whole,
)

_MAX_INTERVALS = 10_000
# cut(x, n) moves its outer breaks out by this share of the range, so that the extremes fall inside.
_CUT_MARGIN = 0.001
_MAX_LABEL_DIGITS = 12


def _labels(constant: Any) -> tuple[str, ...]:
    return tuple(label_of(item) for item in as_list(constant))


def learn_factor(x: Any, levels: Any = None, labels: Any = None, *, ordered: Any = None) -> dict[str, Any]:
    ordered = isinstance(x, Factor) and x.ordered if ordered is None else flag(ordered, "ordered")
    if levels is None and labels is None and not ordered:
        return {"levels": None, "labels": None, "ordered": False, "strict": False}
    chosen = drop_unused(as_factor(x)).levels if levels is None else _labels(levels)
    if len(set(chosen)) < len(chosen):
        raise ValueError("a level is given twice.")
    names = chosen if labels is None else _labels(labels)
    if len(names) == 1 and len(chosen) > 1:
        names = tuple(f"{names[0]}{i + 1}" for i in range(len(chosen)))
    if len(names) != len(chosen):
        raise ValueError(f"there are {len(names)} labels for {len(chosen)} levels.")
    # Levels that leave out some values of the fit are meant to make others missing too.
    strict = levels is None or bool(np.all((recode(x, chosen, strict=False) >= 0) | is_missing(x)))
    return {"levels": chosen, "labels": names, "ordered": ordered, "strict": strict}


def learn_ordered(x: Any, levels: Any = None, labels: Any = None) -> dict[str, Any]:
    return learn_factor(x, levels, labels, ordered=True)


def factor(x: Any, *, levels: Any, labels: Any, ordered: bool, strict: bool) -> Factor:
    if levels is None:
        return replace(drop_unused(as_factor(x)), ordered=False, text=False)
    return labelled(recode(x, levels, strict=strict), labels, ordered=ordered)


def declare_factor(x: Any) -> Factor:
    return replace(as_factor(x), text=False)


def learn_relevel(x: Any, ref: Any) -> dict[str, Any]:
    if not isinstance(x, Factor) or x.ordered:
        raise TypeError("it needs a factor that is not ordered. Wrap numbers in factor().")
    if not isinstance(ref, str):
        ref = x.levels[whole(ref, "ref, unless it is text,", 1, len(x.levels)) - 1]
    if ref not in x.levels:
        raise ValueError(f"{ref!r} is not one of the levels, {first_few(map(repr, x.levels))}.")
    return {"ref": ref}


def relevel(x: Any, *, ref: str) -> Factor:
    levels = tuple(dict.fromkeys((ref, *x.levels)))
    return Factor(recode(x, levels), levels)


def learn_interaction(*x: Any, drop: Any = False, sep: Any = ".", lex_order: Any = False) -> dict[str, Any]:
    if not x or not isinstance(sep, str):
        raise TypeError("it needs factors, and text for sep.")
    # A model drops unused levels whichever is asked for.
    flag(drop, "drop")
    return {"sep": sep, "lex_order": flag(lex_order, "lex.order")}


def interaction(*x: Any, sep: str, lex_order: bool) -> Factor:
    result, *others = map(as_factor, x)
    for other in others:
        a, b = result.codes.astype(np.int64), other.codes.astype(np.int64)
        cells = a * len(other.levels) + b if lex_order else b * len(result.levels) + a
        present = np.flatnonzero((a >= 0) & (b >= 0))
        codes = np.full(len(cells), -1)
        _, first, codes[present] = np.unique(cells[present], return_index=True, return_inverse=True)
        labels = [result.levels[a[row]] + sep + other.levels[b[row]] for row in present[first]]
        if len(set(labels)) < len(labels):
            raise ValueError(f"two combinations have the same label. Choose another sep than {sep!r}.")
        result = labelled(codes, labels)
    return Factor(result.codes, result.levels)


def _interval_labels(breaks: Floats, digits: int, right: bool, include_lowest: bool) -> list[str]:
    for shown in range(digits, max(digits, _MAX_LABEL_DIGITS) + 1):
        ends = [f"{end + 0.0:.{shown}g}".replace("inf", "Inf") for end in breaks]
        if ends[0] == "-Inf" and ends[-1] == "Inf":
            # R pads the two to one width.
            ends[-1] = " Inf"
        if len(set(ends)) == len(ends):
            break
    else:
        return [f"Range_{i}" for i in range(1, len(breaks))]
    labels = [f"({low},{high}]" if right else f"[{low},{high})" for low, high in pairwise(ends)]
    if include_lowest:
        outer = 0 if right else -1
        labels[outer] = f"[{labels[outer][1:-1]}]"
    return labels


def learn_cut(
    x: Any,
    breaks: Any,
    labels: Any = None,
    include_lowest: Any = False,
    right: Any = True,
    dig_lab: Any = 3,
    ordered_result: Any = False,
) -> dict[str, Any]:
    x, right, include_lowest = numbers(x), flag(right, "right"), flag(include_lowest, "include.lowest")
    if isinstance(breaks, list):
        edges = np.sort(np.array(breaks, float))
    else:
        x = x[np.isfinite(x)]
        edges = np.linspace(x.min(), x.max(), whole(breaks, "the number of intervals", 2, _MAX_INTERVALS) + 1)
        edges[[0, -1]] += np.array([-1, 1]) * _CUT_MARGIN * (edges[-1] - edges[0])
    if not 2 <= len(edges) <= _MAX_INTERVALS + 1 or not np.all(edges[1:] > edges[:-1]):
        raise ValueError(f"it needs 2 to {_MAX_INTERVALS + 1:,} breaks, all different, not {first_few(edges)}.")
    if labels is None:
        labels = _interval_labels(edges, whole(dig_lab, "dig.lab", 1, 17), right, include_lowest)
    names = None if labels is False else _labels(labels)
    if names is not None and len(names) != len(edges) - 1:
        raise ValueError(f"there are {len(names)} labels for {len(edges) - 1} intervals.")
    ordered = flag(ordered_result, "ordered_result")
    return {"breaks": edges, "labels": names, "closed": include_lowest, "right": right, "ordered": ordered}


def cut(x: Any, *, breaks: Floats, labels: Any, closed: bool, right: bool, ordered: bool) -> Any:
    x, last = numbers(x), len(breaks) - 2
    codes = np.searchsorted(breaks, x, side="left" if right else "right") - 1
    if closed:
        codes[x == breaks[0 if right else -1]] = 0 if right else last
    codes[codes > last] = -1
    return np.where(codes < 0, np.nan, codes + 1) if labels is None else labelled(codes, labels, ordered=ordered)


def learn_numeric(x: Any) -> dict[str, Any]:
    return {"levels": x.levels if isinstance(x, Factor) and not x.text else None}


def as_numeric(x: Any, *, levels: tuple[str, ...] | None) -> Floats:
    if levels is not None:
        codes = recode(x, levels)
        return np.where(codes < 0, np.nan, codes + 1)
    return np.array([*map(parse_number, x.levels), math.nan])[x.codes] if isinstance(x, Factor) else numbers(x)


def as_integer(x: Any, *, levels: tuple[str, ...] | None) -> Floats:
    return np.trunc(as_numeric(x, levels=levels))


def as_character(x: Any) -> Factor:
    x = as_factor(x)
    return as_text(x.codes, x.levels)


def learn_membership(x: Any, table: Any) -> dict[str, Any]:
    return {"table": tuple(as_list(table))}


def membership(x: Any, *, table: tuple[Any, ...]) -> Logical:
    if isinstance(x, Factor) or any(isinstance(item, str) for item in table):
        x, wanted = as_factor(x), set(map(label_of, table))
        return Logical(np.array([level in wanted for level in (*x.levels, "NA")], float)[x.codes])
    return Logical(np.isin(numbers(x), np.array(table, float)).astype(float))


def compare(operation: Callable[..., Any], a: Any, b: Any) -> Logical:
    """Compare numbers by size, an ordered factor by its levels, and text as it sorts."""
    if isinstance(a, Dates) or isinstance(b, Dates):
        a, b = as_dates(a), as_dates(b)
    if not isinstance(a, Factor) and not isinstance(b, Factor):
        a, b = numbers(a), numbers(b)
        return Logical(np.where(np.isnan(a) | np.isnan(b), np.nan, operation(a, b)))
    by_order = operation not in (np.equal, np.not_equal)
    order = next((x.levels for x in (a, b) if isinstance(x, Factor) and x.ordered), None)
    if by_order and order is not None:
        left, right = recode(a, order), recode(b, order)
    elif by_order and not all(isinstance(x, Factor) and x.text for x in (a, b)):
        shown = sorted(max((a, b), key=lambda x: isinstance(x, Factor)).levels, key=is_plain_number)
        raise DataError(
            "only numbers, ordered factors, or two texts have an order to compare, "
            f"and here are the values {first_few(map(repr, shown))}."
        )
    else:
        a, b = as_factor(a), as_factor(b)
        rank = {level: i for i, level in enumerate(sorted({*a.levels, *b.levels}, key=collation_key))}
        left, right = (translate(x.codes, [rank[level] for level in x.levels]) for x in (a, b))
    return Logical(np.where((left < 0) | (right < 0), np.nan, operation(left, right)))


def ifelse(test: Any, yes: Any, no: Any) -> Any:
    test = numbers(test)
    if isinstance(yes, Factor) or isinstance(no, Factor):
        yes, no = as_factor(yes), as_factor(no)
        codes = np.where(test != 0, yes.codes, np.where(no.codes < 0, -1, no.codes + len(yes.levels)))
        return drop_unused(as_text(np.where(np.isnan(test), -1, codes), yes.levels + no.levels))
    values = np.where(np.isnan(test), np.nan, np.where(test != 0, numbers(yes), numbers(no)))
    return Logical(values) if isinstance(yes, Logical) and isinstance(no, Logical) else values
