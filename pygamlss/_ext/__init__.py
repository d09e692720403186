"""The compiled kernels, and the threads and instruction set that they run with."""

import importlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

try:
    machine = importlib.import_module("pygamlss._ext.machine")
except ModuleNotFoundError as error:
    raise ImportError(
        f"pygamlss was imported from {os.path.dirname(os.path.dirname(__file__))}, which has no compiled kernels. "
        "A source checkout hides the installed package: run Python from another folder or with `python -P`. "
        "If it is not installed yet, run `pip install .` in the checkout."
    ) from error

instruction_set: str = os.environ.get("PYGAMLSS_INSTRUCTION_SET") or machine.instruction_sets[0]
if instruction_set not in machine.instruction_sets:
    raise ImportError(
        f"PYGAMLSS_INSTRUCTION_SET is {instruction_set!r}, but this processor runs only "
        f"{', '.join(machine.instruction_sets)}."
    )

if TYPE_CHECKING:
    from pygamlss._ext.rows import CALL_PARTS, LAST_INPUT_BIT, Op, Pass, Tape
else:
    _rows = importlib.import_module("pygamlss._ext.rows" + f"_{instruction_set}" * (instruction_set != "portable"))
    CALL_PARTS, LAST_INPUT_BIT = _rows.CALL_PARTS, _rows.LAST_INPUT_BIT
    Op, Pass, Tape = _rows.Op, _rows.Pass, _rows.Tape

__all__ = ["CALL_PARTS", "LAST_INPUT_BIT", "Op", "Pass", "Tape", "get_num_threads", "set_num_threads", "show_config"]

_threads: int = machine.default_threads()
_limit: ContextVar[int | None] = ContextVar("limit", default=None)
_can_start_threads: bool = machine.openmp_version > 0


def _after_fork() -> None:
    # libgomp hangs in a forked child that starts threads.
    global _can_start_threads
    _can_start_threads = False


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def get_num_threads() -> int:
    """Return the number of threads that the kernels use.

    It is 1 in a build without OpenMP and in a forked process, whatever was set.

    Examples
    --------
    >>> pg.get_num_threads() >= 1
    True
    """
    return (_limit.get() or _threads) if _can_start_threads else 1


@contextmanager
def thread_limit(n: int | None) -> Iterator[None]:
    """Give the kernels that this thread calls their share of the cores."""
    token = _limit.set(n or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


def set_num_threads(n: int | None) -> None:
    """Set the number of threads that the kernels use. Every number gives the same results, to the bit.

    Parameters
    ----------
    n
        From 1 to 1024. None restores the default, which follows ``OMP_NUM_THREADS`` and the CPU affinity.

    Examples
    --------
    >>> pg.set_num_threads(1)
    >>> pg.set_num_threads(None)
    """
    global _threads
    if n is None:
        n = machine.default_threads()
    if isinstance(n, bool) or not hasattr(n, "__index__"):
        raise TypeError(f"The number of threads must be a whole number or None, not {n!r}.")
    if not 1 <= n <= 1024:
        raise ValueError(f"The number of threads must be between 1 and 1024, not {n}.")
    _threads = int(n)


def show_config() -> None:
    """Print the versions, the state of OpenMP and the instruction set in use.

    Examples
    --------
    >>> pg.show_config()  # doctest: +ELLIPSIS
    pygamlss: ...
    """
    import platform
    from importlib.metadata import version

    lines = {
        **{name: version(name) for name in ("pygamlss", "numpy", "scipy", "pandas")},
        "Python": platform.python_version(),
        "compiler": machine.compiler,
        "OpenMP": f"yes (version {machine.openmp_version})" if machine.openmp_version else "no",
        "threads": get_num_threads(),
        "instruction set": f"{instruction_set} (available: {', '.join(machine.instruction_sets)})",
    }
    print("\n".join(f"{name}: {value}" for name, value in lines.items()))
