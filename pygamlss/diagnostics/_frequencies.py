"""Observed frequencies against those that the model expects: of its own probabilities, and of counts."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss._errors import DataError
from pygamlss.diagnostics._sample import Diagnostic, frequencies, text_table
from pygamlss.families._algebra import Kernel
from pygamlss.families._functions import density, probability
from pygamlss.families._law import Law
from pygamlss.model._fit import Fit

_MOST_BARS = 40
_BULK = 0.995  # of the counts, which get bars of their own when the rest reach far
_NO_TAIL = 1e-9  # of the probability, below which the last bar is not called open-ended


@dataclass(frozen=True, eq=False, repr=False)
class Frequencies(Diagnostic):
    """What `pit_histogram` or `rootogram` found: a `table` of the `observed` and `expected` frequency in each bin."""

    table: pd.DataFrame

    def __str__(self) -> str:
        return text_table(self.table.round(2), 7)


def pit_frequencies(model: Fit, bins: int, level: float) -> Frequencies:
    """Count the values of the fitted cdf. A row at a jump is spread evenly over it, as by Czado et al. (2009)."""
    from scipy.stats import binom

    law, y, arguments = model._sample()
    weights = frequencies(model)
    below, at = (np.broadcast_to(_end_of_jump(law, end, y, arguments), model.N)[weights > 0] for end in (0, 1))
    weights, edges, jumps = weights[weights > 0], np.linspace(0, 1, bins + 1), at > below
    observed = np.histogram(at[~jumps].clip(0, 1), edges, weights=weights[~jumps])[0].astype(float)
    start, height, spread = below[jumps], (at - below)[jumps], weights[jumps]
    observed += np.diff([spread @ ((edge - start).clip(0, height) / height) for edge in edges])
    lower, upper = binom.interval(level, round(weights.sum()), 1 / bins)
    index = pd.IntervalIndex.from_breaks(edges.round(10), name="PIT")
    columns = {"observed": observed, "expected": weights.sum() / bins, "lower": lower, "upper": upper}
    return Frequencies(pd.DataFrame(columns, index))


def _end_of_jump(law: Law, end: int, y: Floats, arguments: list[Floats]) -> Floats:
    kernel = law.compiled(("jump", end), lambda: Kernel(lambda *x: law.jump(*x)[end].lower, 1 + len(arguments)))
    return kernel(y, *arguments)


def has_plain_counts(model: Fit) -> bool:
    """Is the response a count that was seen exactly, and not censored?"""
    law, _, arguments = model._sample()
    named = dict(zip(law.arguments, arguments, strict=True))
    return law.kind == "Discrete" and bool(np.all(named.get("after") == named.get("until")))


def count_frequencies(model: Fit, max_count: int | None, width: int | None) -> Frequencies:
    """Tabulate the counts. The first and last bins also hold all that lies beyond them, so both columns sum to n."""
    law, y, arguments = model._sample()
    if not has_plain_counts(model):
        kind = "censored" if law.kind == "Discrete" else law.kind.lower()
        raise DataError(f"A rootogram needs counts, but this response is {kind}. pit_histogram() suits any family.")
    weights = frequencies(model)
    y, used = np.broadcast_to(y, model.N)[weights > 0], weights > 0
    weights, arguments = weights[used], [x if np.size(x) == 1 else x[used] for x in arguments]
    starts, width = _bins(law, y, weights, max_count, width)

    def total(values: Floats) -> float:
        return float(weights @ np.broadcast_to(values, y.size))

    def up_to(count: float) -> float:
        return total(probability(law, np.array([count]), arguments, True, False))

    if width == 1:  # a probability costs much less than a cdf
        single = [total(density(law, np.array([count]), arguments, False)) for count in starts[1:]]
        cumulative = np.cumsum([up_to(starts[0]), *single])
    else:
        cumulative = np.array([up_to(start + width - 1) for start in starts])
    labels = [f"{start:.0f}" if width == 1 else f"{start:.0f}–{start + width - 1:.0f}" for start in starts]
    if starts[0] > law.support.low + (not law.support.closed_low) and up_to(starts[0] - 1) > 0:
        labels[0] = f"≤{starts[0] + width - 1:.0f}"
    if cumulative[-1] < (1 - _NO_TAIL) * weights.sum() or y.max() >= starts[-1] + width:
        labels[-1] = f"{starts[-1]:.0f}+"
    if (
        law.categorical
        and width == 1
        and len(levels := model._frame.designs["mu"].response_levels or ()) == len(labels)
    ):
        labels = list(levels)
    expected = np.diff([0, *cumulative[:-1], weights.sum()]).clip(min=0)
    observed = np.bincount(np.searchsorted(starts[1:], y, side="right"), weights, starts.size)
    columns = {"observed": observed, "expected": expected, "residual": np.sqrt(observed) - np.sqrt(expected)}
    return Frequencies(pd.DataFrame(columns, pd.Index(labels, name=model._frame.response_name)))


def _bins(law: Law, y: Floats, weights: Floats, max_count: int | None, width: int | None) -> tuple[Floats, int]:
    """Return the first count of each bin, and how many counts a bin has."""
    order = np.argsort(y)
    bulk = y[order[np.searchsorted(np.cumsum(weights[order]), _BULK * weights.sum())]]
    low = law.support.low + (not law.support.closed_low)
    low = low if y.min() - low <= bulk - y.min() else y.min()
    high = max(y.max() if y.max() - low < _MOST_BARS else bulk, low + 1) if max_count is None else max_count
    if high <= low:
        raise ValueError(f"max_count must be above {low:.0f}, where the counts begin.")
    width = width or math.ceil((high - low + 1) / _MOST_BARS)
    return np.arange(low, max(high, low + width) + 1, width, dtype=float), width
