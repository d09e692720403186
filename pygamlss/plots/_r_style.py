"""R's names and numbers for colours, lines and symbols, as matplotlib's. Matplotlib's own pass through."""

import re
from numbers import Real
from typing import Any

import numpy as np

from pygamlss.terms._settings import whole

_NUMBERED = ("black", "#df536b", "#61d04f", "#2297e6", "#28e2e5", "#cd0bbc", "#f5c710", "#9e9e9e")  # R's palette()
_SHADES = {"1": 1.0, "2": 0.932, "3": 0.804, "4": 0.548}  # as in "blue4"
_DASHES: dict[str, Any] = {"solid": "-", "dashed": "--", "dotted": ":", "dotdash": "-.", "longdash": (0, (7, 3))}
_DASHES |= {"twodash": (0, (2, 2, 6, 2))}
_SYMBOLS = "so^+xDvX*PPXPX^so^DooosD^v"  # the nearest to each of pch = 0 to 25


def colour(name: str, value: Any) -> Any:
    from matplotlib.colors import is_color_like, to_rgb

    if isinstance(value, Real):
        return _NUMBERED[(whole(name, value, 1) - 1) % len(_NUMBERED)]
    if is_color_like(value):
        return value
    if isinstance(value, str) and (match := re.fullmatch(r"([a-z]+)(\d+)", value)):
        base, digits = match.groups()
        if base in ("gray", "grey") and int(digits) <= 100:
            return str(int(digits) / 100)
        if digits in _SHADES and is_color_like(base):
            full = np.array(to_rgb(base))
            return tuple(full / (full.max() or 1) * _SHADES[digits])
    raise ValueError(f"{name} must be a colour, not {value!r}.")


def dashes(name: str, value: Any) -> Any:
    if isinstance(value, Real):
        return list(_DASHES.values())[(whole(name, value, 1) - 1) % len(_DASHES)]
    return _checked(name, "linestyle", _DASHES.get(value, value) if isinstance(value, str) else value)


def symbol(name: str, value: Any) -> Any:
    return (
        _SYMBOLS[whole(name, value, 0, len(_SYMBOLS) - 1)]
        if isinstance(value, Real)
        else _checked(name, "marker", value)
    )


def _checked(name: str, kind: str, value: Any) -> Any:
    from matplotlib.lines import Line2D

    try:
        Line2D([], []).set(**{kind: value})
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be one of R's numbers or a {kind} of matplotlib, not {value!r}.") from None
    return value
