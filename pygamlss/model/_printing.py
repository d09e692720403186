"""Numbers and tables laid out as R prints them."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

WIDTH = 80
_STARS = ((0.001, "***"), (0.01, "**"), (0.05, "*"), (0.1, "."))
_SMALLEST_P = 2.2e-16


class Printed:
    """A result that shows its text at the prompt and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


def numbers(values: Iterable[float], digits: int = 7) -> list[str]:
    """Format numbers alike, so that each shows `digits` significant digits: in fixed notation unless it is wider."""
    values = list(values)
    finite = [x for x in values if math.isfinite(x)]
    shapes = [f"{x:.{digits - 1}e}".lstrip("-").split("e") for x in finite]
    needed = [(len(mantissa.replace(".", "").rstrip("0")) or 1, int(exponent)) for mantissa, exponent in shapes]
    fixed = f".{max((max(count - 1 - exponent, 0) for count, exponent in needed), default=0)}f"
    scientific = f".{max((count for count, _ in needed), default=1) - 1}e"
    style = min(fixed, scientific, key=lambda each: max((len(format(x, each)) for x in finite), default=0))
    return [format(x, style) if math.isfinite(x) else "NA" if math.isnan(x) else "-Inf"[x > 0 :] for x in values]


def number(value: float, digits: int = 7) -> str:
    return numbers([value], digits)[0]


def wrapped(pieces: Iterable[str], indent: str = "    ") -> str:
    lines = [""]
    for piece in pieces:
        if lines[-1].strip() and len(lines[-1]) + len(piece) >= WIDTH:
            lines.append(indent + piece)
        else:
            lines[-1] += " " * bool(lines[-1]) + piece
    return "\n".join(lines)


def named_vector(values: pd.Series, digits: int) -> str:
    """Lay out names above their numbers, in as many rows as needed."""
    texts = numbers(values, digits)
    width = max(map(len, [*texts, *values.index]))
    per_line = max(WIDTH // (width + 2), 1)
    return "\n".join(
        "".join(f"{item:>{width}}  " for item in items[first : first + per_line])
        for first in range(0, len(texts), per_line)
        for items in (list(values.index), texts)
    )


def table(labels: Sequence[str], columns: Mapping[str, Sequence[str]]) -> list[str]:
    """Lay out the labels flush left and the columns flush right, under their titles."""
    cells = [[label.ljust(max(map(len, labels))) for label in ("", *labels)]]
    for title, column in columns.items():
        cells.append([cell.rjust(max(map(len, (title, *column)))) for cell in (title, *column)])
    return [" ".join(row) for row in zip(*cells, strict=True)]


def p_values(values: Sequence[float], digits: int) -> list[str]:
    texts: dict[float, str] = {}
    for group in ([p for p in values if p >= 1e-4], [p for p in values if _SMALLEST_P <= p < 1e-4]):
        texts.update(zip(group, numbers(group, digits), strict=True))
    widest = max(map(len, texts.values()), default=0)
    tiny = "< 2.2e-16" if digits > 3 and (widest > 7 or not texts) else "< 2e-16" if widest > 6 else "<2e-16"
    return [texts.get(p, tiny if p < _SMALLEST_P else "NA") for p in values]


def coefficient_table(frame: pd.DataFrame, digits: int) -> str:
    """Lay out estimates, standard errors, statistics and p-values, with R's stars."""
    estimate, se, statistic, p = (frame[title].tolist() for title in frame)
    smallest = min((abs(x) for x in estimate + se if 0 < abs(x) < math.inf), default=1)
    decimals = max(1, digits - 1 - math.floor(math.log10(smallest)))
    both = numbers([round(x, decimals) for x in estimate + se], digits)
    statistics = numbers([round(x, digits - 1) for x in statistic], digits)
    texts = both[: len(se)], both[len(se) :], statistics, p_values(p, max(digits - 1, 1))
    return starred(list(frame.index), dict(zip(frame.columns, texts, strict=True)), p)


def smooth_listing(frame: pd.DataFrame, digits: int) -> str:
    """Lay out the tests of smooth terms, whose last column is the p-value."""
    p = frame.iloc[:, -1].tolist()
    texts = {
        str(title): [number(x, digits).replace("NA", "") for x in values]
        if str(title).startswith("lambda")
        else numbers(values.round(digits - 1), digits)
        for title, values in frame.iloc[:, :-1].items()
    }
    return starred(list(frame.index), texts | {"p-value": p_values(p, max(digits - 1, 1))}, p)


def starred(labels: Sequence[str], columns: Mapping[str, Sequence[str]], p: Sequence[float]) -> str:
    """Lay out a table, with R's stars for these p-values if any earns one."""
    stars = [next((mark for level, mark in _STARS if each < level), "").ljust(3) for each in p]
    if not any(mark.strip() for mark in stars):
        return "\n".join(table(labels, columns))
    legend = ["---", "Signif. codes:  0 ‘***’ 0.001 ‘**’ 0.01 ‘*’ 0.05 ‘.’ 0.1 ‘ ’ 1"]
    return "\n".join(table(labels, {**columns, "": stars}) + legend)
