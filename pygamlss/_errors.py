"""The errors and warnings of the package, and the wording that they share."""

import difflib
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from types import FrameType

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep
_ITEMS_SHOWN = 5
_collected: ContextVar[list[Warning] | None] = ContextVar("collected", default=None)


class FormulaError(ValueError):
    """A formula cannot be read, or one of its terms has a bad argument."""


class DataError(ValueError):
    """The data do not suit the model: a missing column, or a value that is not allowed."""


class SavedModelError(ValueError):
    """A model cannot be saved, a file cannot be loaded, or a loaded model is asked for the rows that it lacks."""


class GamlssWarning(UserWarning):
    """The base of every warning of the package."""


class DataWarning(GamlssWarning):
    """Something about the data deserves a look, such as rows dropped for missing values."""


class CollinearityWarning(GamlssWarning):
    """Some columns of a formula are combinations of earlier ones, so their coefficients are NaN."""


class SeparationWarning(GamlssWarning):
    """Some terms predict the outcome of some rows perfectly, so their coefficients have no finite estimate."""


class ConvergenceWarning(GamlssWarning):
    """A fit stopped short of its goal."""


class UnusedArgumentWarning(GamlssWarning):
    """An argument was accepted, as in R, but has no effect."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn, pointing at the user's line rather than at ours."""
    if (collected := _collected.get()) is not None:
        collected.append(category(message))
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[Warning]]:
    """Gather this thread's calls of `warn` instead of showing them. Python's own filters are shared by all threads."""
    found: list[Warning] = []
    token = _collected.set(found)
    try:
        yield found
    finally:
        _collected.reset(token)


def first_few(items: Iterable[object]) -> str:
    """List the first few items, and count the rest."""
    items = items if isinstance(items, Sized) else list(items)
    shown = ", ".join(map(str, islice(items, _ITEMS_SHOWN)))
    return shown if len(items) <= _ITEMS_SHOWN else f"{shown} and {len(items) - _ITEMS_SHOWN} more"


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Return a sentence, with a leading space, that offers the nearest known name; or nothing."""
    by_lower = {word.lower(): word for word in known}
    nearest = [word for word in by_lower if len(name) > 3 and word.startswith(name.lower())]
    nearest = nearest or difflib.get_close_matches(name.lower(), by_lower, n=1)
    return f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
