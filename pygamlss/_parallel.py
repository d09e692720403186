"""Independent jobs in parallel, none of which can end the others, and the progress bar of long work."""

import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Generic, Self, TypeVar

from pygamlss._errors import SavedModelError, UnusedArgumentWarning, collected_warnings, warn
from pygamlss._ext import get_num_threads, thread_limit

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")
_PROGRESS_DELAY = 2.0  # seconds


class Progress:
    """A bar that appears on a terminal or in a notebook once the work has become slow."""

    def __init__(self, title: str, total: int | None = None, unit: str = "fits") -> None:
        self._settings = {"desc": title, "total": total, "unit": f" {unit}"}
        self._due, self._count = time.monotonic() + _PROGRESS_DELAY, 0
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def update(self, steps: int = 1, **shown: str) -> None:
        """Count some steps, and show these values beside the bar."""
        if self._bar is None and time.monotonic() > self._due:
            self._due = math.inf
            if "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty()):
                from tqdm import tqdm

                self._bar = tqdm(initial=self._count, leave=False, **self._settings)
        self._count += steps
        if self._bar is not None:
            self._bar.set_postfix(shown, refresh=False)
            self._bar.update(steps)

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()


@dataclass(frozen=True)
class Outcome(Generic[_Value]):
    """What one job gave: its value, or else the reason that it has none; and our warnings, which were not shown."""

    value: _Value | None
    failure: str | None
    warnings: list[Warning]


def attempt(function: Callable[[_Item], _Value], item: _Item, threads: int | None = None) -> Outcome[_Value]:
    """Run one job. Bad data and bad arithmetic are its failure; any other error is the caller's, and is raised."""
    with collected_warnings() as warnings, thread_limit(threads):
        try:
            return Outcome(function(item), None, warnings)
        except SavedModelError:
            raise
        except (ValueError, ArithmeticError) as error:
            return Outcome(None, str(error) or type(error).__name__, warnings)


def run_all(
    function: Callable[[_Item], _Value], items: Iterable[_Item], *, n_jobs: int | None = None, title: str
) -> list[Outcome[_Value]]:
    """Return the outcome for each item, in order. Workers are processes, so return little, and bind by `partial`."""
    items, outcomes = list(items), []
    with Progress(title, len(items)) as progress:
        for outcome in outcomes_of(function, items, n_jobs):
            outcomes.append(outcome)
            progress.update()
    return outcomes


def workers_for(n_jobs: int | None) -> int:
    """Return the number of workers that `n_jobs` asks for, or else joblib's configuration."""
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):  # without it, nothing can be configured
        return 1
    from joblib import effective_n_jobs

    return effective_n_jobs(n_jobs)


def outcomes_of(
    function: Callable[[_Item], _Value], items: list[_Item], n_jobs: int | None
) -> Iterator[Outcome[_Value]]:
    if len(items) > 1 and (workers := workers_for(n_jobs)) > 1:
        from joblib import Parallel, delayed

        threads = max(get_num_threads() // workers, 1)
        # Arrays stay in memory: joblib would hand large ones over as read-only files.
        parallel = Parallel(n_jobs, return_as="generator", max_nbytes=None)
        return parallel(delayed(attempt)(function, item, threads) for item in items)
    return (attempt(function, item) for item in items)


def jobs(n_jobs: object = None, parallel: object = None, ncpus: object = None, cl: object = None) -> int | None:
    """Check `n_jobs`, or take it from R's arguments for parallel work. None leaves it to joblib's configuration."""
    if parallel not in (None, "no", "multicore", "snow"):
        raise ValueError(f"parallel must be 'no', 'multicore' or 'snow', not {parallel!r}. Or give n_jobs alone.")
    if cl is not None:
        raise TypeError("cl takes a cluster of R's. Give n_jobs, and choose a back end with joblib.parallel_config().")
    if parallel in ("multicore", "snow") and ncpus is not None:
        if n_jobs not in (None, ncpus):
            raise ValueError(f"n_jobs={n_jobs} and ncpus={ncpus} disagree: give one of them.")
        n_jobs = ncpus
    elif ncpus not in (None, 1):
        warn("ncpus has no effect without parallel='multicore'. Or give n_jobs alone.", UnusedArgumentWarning)
    if n_jobs is None:
        return None
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral):
        raise TypeError(f"n_jobs must be a whole number, or -1 for all cores; not {n_jobs!r}.")
    if n_jobs == 0:
        raise ValueError("n_jobs must not be 0. Give 1 for one job, or -1 for all cores.")
    return int(n_jobs)
