"""HTML in which a string is always text: only what `tag` returns is markup."""

import base64
import html
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pygamlss.plots._pictures import Picture

_VOID = ("img", "meta")
_MOST_ROWS = 200
_PIXELS_PER_INCH = 84  # at which a figure's letters are about as large as the page's
_SMALLEST_P = 1e-4


@dataclass(frozen=True)
class Markup:
    source: str


def tag(element: str, *children: Any, **attributes: Any) -> Markup:
    """Return an element. A child is markup, text, or a list of either. ``class_`` and ``aria_label`` are spelt so."""
    written = "".join(f' {k.rstrip("_").replace("_", "-")}="{html.escape(str(x))}"' for k, x in attributes.items())
    return Markup(f"<{element}{written}>" + ("" if element in _VOID else f"{_source(children)}</{element}>"))


def _source(child: Any) -> str:
    if isinstance(child, list | tuple):
        return "".join(map(_source, child))
    return child.source if isinstance(child, Markup) else html.escape(str(child))


def image(picture: Picture, description: str) -> Markup:
    source = "data:image/png;base64," + base64.b64encode(picture.png).decode()
    width, height = (round(_PIXELS_PER_INCH * side) for side in picture[1:])
    return tag("figure", tag("img", src=source, alt=description, width=width, height=height))


def bullets(items: Iterable[Any]) -> Markup:
    return tag("ul", [tag("li", item) for item in items])


def table(frame: pd.DataFrame, caption: str, digits: int = 4) -> Markup:
    """Lay out a table, with the first rows of a long one."""
    if len(frame) > _MOST_ROWS:
        caption += f" (the first {_MOST_ROWS} of {len(frame):,} rows)"
    kinds = ["number" if pd.api.types.is_numeric_dtype(kind) else "words" for kind in frame.dtypes]
    head = [tag("th", str(name or "name").capitalize(), scope="col") for name in frame.index.names]
    head += [tag("th", title, scope="col", class_=kind) for title, kind in zip(frame, kinds, strict=True)]
    rows = []
    for key, *values in frame.head(_MOST_ROWS).itertuples(name=None):
        labels = [tag("th", each, scope="row") for each in (key if frame.index.nlevels > 1 else [key])]
        cells = zip(values, frame, kinds, strict=True)
        rows.append(
            tag("tr", labels, [tag("td", _cell(x, str(title), digits), class_=kind) for x, title, kind in cells])
        )
    whole = tag("table", tag("caption", caption), tag("thead", tag("tr", head)), tag("tbody", rows))
    return tag("div", whole, class_="table", tabindex=0, role="group", aria_label=caption)


def _cell(value: Any, title: str, digits: int) -> Any:
    if not isinstance(value, int | float):
        return value
    if title.startswith(("Pr(", "p-value")) and not math.isnan(value):
        return f"< {_SMALLEST_P:.4f}" if value < _SMALLEST_P else f"{value:.4f}"
    return figures(value, digits)


def figures(value: float, digits: int = 3) -> str:
    """Write a number for a reader: these significant digits, but all of those before the point."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "−∞"[int(value > 0) :]
    text = f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value + 0:.{digits}g}"
    return text.replace("-", "−")


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
