"""What the numbers of each diagnostic say, in plain words.

A departure counts if chance would seldom give it. With many rows chance explains next to nothing, so its size then
decides whether it matters.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.diagnostics._q_statistics import MOMENTS, moment_scores
from pygamlss.diagnostics._worms import Worm
from pygamlss.families._names import qNO
from pygamlss.reports._markup import counted, figures, listed

VERDICTS = {"fine": "No concern", "slight": "Slight misfit", "poor": "Needs attention"}
_ALPHA = 0.01  # for all the comparisons of one check together; a page has up to eight checks
_NORMAL = np.array([0, 1, 0, 3])
_VARIANCES = np.array([1, 2, 6, 24])  # of the four moments of a normal sample, times its size
_MATTERS = np.array([0.1, 0.1, 0.2, 0.5])  # each moves the 2nd or the 98th centile by roughly 0.1 standard deviations
_SHIFT, _BODY = 0.1, 2.5  # a deviation of the worm that matters, within these scores
_RELATIVE = 0.1  # an error of a frequency that matters
_CORRELATION = 0.1
_COOKS = 0.5, 1  # the usual limits
_FAULTS = (
    ("lie too high", "lie too low"),
    ("are too wide", "are too narrow"),
    ("lean too far to the right", "lean too far to the left"),
    ("have too heavy tails", "have too light tails"),
)
_SHAPES = (
    ("lies below zero", "lies above zero"),
    ("slopes down", "slopes up"),
    ("is an arch", "is a U"),
    ("is an S that ends low on the right", "is an S that ends high on the right"),
)


class Reading(NamedTuple):
    verdict: str
    text: str


def critical(comparisons: int) -> float:
    """Return Bonferroni's limit for the largest of this many normal scores."""
    return float(qNO(1 - _ALPHA / (2 * max(comparisons, 1))))


def _verdict(detected: np.ndarray | bool, large: np.ndarray | bool) -> str:
    return "poor" if np.any(detected & large) else "slight" if np.any(detected) else "fine"


def _fault(moment: int, departure: float) -> str:
    return _FAULTS[moment][int(departure > 0)]


def of_moments(summary: pd.Series, z: Floats) -> Reading:
    values, scores = summary.to_numpy()[:4], moment_scores(z)
    detected, large = np.abs(scores) > critical(4), np.abs(values - _NORMAL) > _MATTERS
    stated = listed(f"{name} {figures(round(x, 3))}" for name, x in zip(MOMENTS, values, strict=True))
    text, verdict = f"The residuals have {stated}, where a right model gives 0, 1, 0 and 3. ", _verdict(detected, large)
    if verdict == "fine":
        return Reading(verdict, text + f"With {counted(z.size, 'residual')}, chance can explain the differences.")
    at = np.flatnonzero(detected & large if verdict == "poor" else detected).tolist()
    text += f"Chance does not explain the {listed(MOMENTS[j] for j in at)}: the fitted distributions "
    text += listed(_fault(j, scores[j]) for j in at)
    return Reading(verdict, text + ("." if verdict == "poor" else ", though not by much."))


def of_worm(worm: Worm, rejected: bool) -> Reading:
    """`rejected` is the answer of a simultaneous band, since neighbouring points leave a pointwise one together."""
    largest = np.abs(worm.deviations[np.abs(worm.scores) <= _BODY]).max()
    text = f"{worm.outside:.0%} of the points lie outside the band, and between the quantiles ±{_BODY} the worm "
    text += f"strays from zero by at most {figures(largest, 2)} standard deviations. "
    if not rejected:
        return Reading("fine", text + "Taken as a whole, it is within chance.")
    text += "Taken as a whole, that is more than chance."
    shares = np.abs(worm.cubic) * _BODY ** np.arange(4)
    if shares.max() > _SHIFT:
        j = int(shares.argmax())
        text += (
            f" Above all it {_SHAPES[j][int(worm.cubic[j] > 0)]}: the fitted distributions {_fault(j, worm.cubic[j])}."
        )
    return Reading(_verdict(True, bool(largest > _SHIFT)), text)


def of_covariates(scores: Mapping[str, pd.DataFrame], counts: Mapping[str, pd.Series]) -> tuple[Reading, str]:
    """Read the Z statistics of groups of these sizes along each covariate, and name the one that fits least well."""
    cells = pd.concat(scores)
    z, sizes = np.nan_to_num(cells.to_numpy()), pd.concat(counts).reindex(cells.index).to_numpy()
    count = int(cells.count().sum())
    detected, large = np.abs(z) > critical(count), np.abs(z) * np.sqrt(_VARIANCES / sizes[:, None]) > _MATTERS
    verdict = _verdict(detected, large)
    row, moment = np.unravel_index((np.abs(z) * (large if verdict == "poor" else 1)).argmax(), z.shape)
    (name, group), worst = cells.index[row], z[row, moment]
    text = f"Of {count} statistics along {listed(scores)}, {np.sum(np.abs(z) > 1.96)} lie beyond ±1.96; chance "
    text += f"would give about {figures(0.05 * count, 2)}. The most telling is {figures(worst)}, for the "
    text += f"{MOMENTS[moment]} where {name} is {group}"
    if verdict == "fine":
        return Reading(verdict, text + ", which is not unusual among so many."), name
    text += f": there the fitted distributions {_fault(int(moment), worst)}"
    return Reading(verdict, text + ("." if verdict == "poor" else ", though not by much.")), name


def of_pit(table: pd.DataFrame) -> Reading:
    from scipy.special import chdtrc

    ratio = (table.observed / table.expected).to_numpy()
    outside = int(((table.observed < table.lower) | (table.observed > table.upper)).sum())
    uneven = chdtrc(ratio.size - 1, table.expected @ (ratio - 1) ** 2) < _ALPHA
    text = f"The bars reach from {ratio.min():.2f} to {ratio.max():.2f}, and {outside} of the {ratio.size} end outside "
    if not uneven:
        return Reading("fine", text + "the band. The histogram is as flat as chance allows.")
    place = np.linspace(-1, 1, ratio.size)
    patterns = np.array([place, place**2 - np.mean(place**2)])
    strength = patterns @ (ratio - 1) / np.linalg.norm(patterns, axis=1) / np.linalg.norm(ratio - 1)
    if (strength**2).max() < 0.5:  # neither explains half of the unevenness
        cause = "The histogram is uneven, so the family does not have the shape of the data."
    else:
        j = int(np.abs(strength).argmax())
        shape = (("falls", "rises"), ("has a hump", "is a U"))[j][int(strength[j] > 0)]
        cause = f"The histogram {shape}: the fitted distributions {_fault(j, strength[j])}."
    return Reading(_verdict(True, bool(np.abs(ratio - 1).max() > _RELATIVE)), f"{text}the band. {cause}")


def of_counts(table: pd.DataFrame) -> Reading:
    def compared(row: pd.Series) -> str:
        return f"{row.name} was seen {counted(row.observed, 'time')}, and expected {figures(row.expected)} times"

    detected = (2 * table.residual.abs() > critical(len(table))).to_numpy()
    large = ((table.observed - table.expected).abs() > _RELATIVE * table.expected).to_numpy()
    worst = int(table.residual.abs().argmax())
    text = f"{(table.residual.abs() > 1).sum()} of the {len(table)} bars end outside the band. The widest gap is that "
    text += f"the count {compared(table.iloc[worst])}." + (not detected.any()) * " Chance can explain that."
    if worst and table.index[0] == "0":
        text += f" The count {compared(table.iloc[0])}."
    if detected[0] and large[0] and table.index[0] == "0":
        more = table.residual.iloc[0] > 0
        text += (
            " A more dispersed or a zero-inflated family may fit better." if more else " The model has too many zeros."
        )
    return Reading(_verdict(detected, large), text)


def of_order(correlation: float, n: int) -> Reading:
    limit = critical(1) / n**0.5
    verdict = _verdict(abs(correlation) > limit, abs(correlation) > _CORRELATION)
    text = f"Each residual has a correlation of {figures(round(correlation, 3), 2)} with that of the next row, and "
    text += f"chance gives up to ±{figures(limit, 2)}."
    cause = " The rows may depend on each other, or be sorted by something that the model misses."
    return Reading(verdict, text + cause * (verdict != "fine"))


def of_influence(table: pd.DataFrame) -> Reading:
    alone = int((table.leverage >= 1).sum())
    own = f" {counted(alone, 'row')} of leverage 1 cannot be judged: a coefficient rests on each alone." * bool(alone)
    if table.cooks.isna().all():
        return Reading("poor", own.strip() or "No row has a finite Cook's distance.")
    row = table.iloc[int(table.cooks.argmax())]
    text = f"The most influential row is {row.name}, with a residual of {figures(row.residual)} and a Cook's distance "
    verdict = _verdict(bool(row.cooks > _COOKS[0]), bool(row.cooks > _COOKS[1]))
    advice = (
        "No single row steers the fit." if verdict == "fine" else "Check it, and see how the fit changes without it."
    )
    return Reading(verdict, f"{text}of {figures(row.cooks, 2)}; below {_COOKS[0]} is harmless. {advice}{own}")


def of_centiles(cent: Sequence[float], observed: Floats, n: int) -> Reading:
    p, share = np.divide(cent, 100), observed / 100
    scores = 2 * np.sqrt(n) * (np.arcsin(np.sqrt(share)) - np.arcsin(np.sqrt(p)))
    detected, j = np.abs(scores) > critical(p.size), int(np.abs(scores).argmax())
    verdict = _verdict(detected, np.abs(qNO(share) - qNO(p)) > _SHIFT)
    text = f"The curve that fits least well is centile {cent[j]:g}, with {figures(observed[j])}% of the cases below it"
    if verdict == "fine":
        return Reading(verdict, text + ". Chance can explain that.")
    return Reading(verdict, text + f", so it lies too {'high' if scores[j] > 0 else 'low'}.")
