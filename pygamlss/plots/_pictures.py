"""Figures that are made only to become images."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

_DOTS_PER_INCH = 140  # sharp on paper, at the width of a page


class Picture(NamedTuple):
    """A PNG, and its size in inches."""

    png: bytes
    width: float
    height: float

    @classmethod
    def of(cls, figure: Any) -> "Picture":
        figure.savefig(image := io.BytesIO(), format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
        return cls(image.getvalue(), *figure.get_size_inches())


@contextmanager
def off_screen() -> Iterator[None]:
    """Draw in the default style and show nothing. Afterwards the user's figures are as they were, and ours closed."""
    from matplotlib import pyplot, style

    before = pyplot.get_fignums()
    current = pyplot.gcf() if before else None
    with pyplot.ioff(), style.context("default"), pyplot.rc_context({"figure.max_open_warning": 0}):
        try:
            yield
        finally:
            for number in set(pyplot.get_fignums()) - set(before):
                pyplot.close(number)
            if current is not None:
                pyplot.figure(current)
