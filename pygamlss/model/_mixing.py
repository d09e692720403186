"""How well chains have mixed: Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), Bayesian Analysis 16, 667-718.

The arrays have the shape (chains, draws, quantities).
"""

import math

import numpy as np

from pygamlss._arrays import Floats

LEAST_DRAWS = 8  # in a chain: each half needs two pairs of lags


def mixing(x: Floats) -> dict[str, Floats]:
    """Return the rank-normalised split R-hat, and the effective sample sizes of the bulk and of the 5% tails."""
    half = x.shape[1] // 2
    halves = np.concatenate([x[:, :half], x[:, -half:]])
    scores, folded = _normal_scores(halves), _normal_scores(np.abs(halves - np.median(halves, axis=(0, 1))))
    tails = [_effective_size((halves <= end) * 1.0) for end in np.quantile(x, [0.05, 0.95], axis=(0, 1))]
    r_hat = np.fmax(_r_hat(scores), _r_hat(folded))
    return {"Rhat": r_hat, "ESS bulk": _effective_size(scores), "ESS tail": np.minimum(*tails)}


def _normal_scores(x: Floats) -> Floats:
    """Tied draws, as after a refused proposal, share their mean rank."""
    from scipy.special import ndtri

    columns = x.reshape(x.shape[0] * x.shape[1], -1).T
    ranks = np.empty(columns.shape)
    for rank, column in zip(ranks, columns, strict=True):
        _, inverse, counts = np.unique(column, return_inverse=True, return_counts=True)
        rank[:] = (np.cumsum(counts) - (counts - 1) / 2)[inverse]
    return ndtri((ranks.T - 3 / 8) / (columns.shape[1] + 1 / 4)).reshape(x.shape)


def _variances(x: Floats) -> tuple[Floats, Floats]:
    """Return the variance within the chains, and the estimate of the whole one."""
    within = x.var(axis=1, ddof=1).mean(axis=0)
    return within, within * (1 - 1 / x.shape[1]) + x.mean(axis=1).var(axis=0, ddof=1)


def _r_hat(x: Floats) -> Floats:
    within, whole = _variances(x)
    with np.errstate(all="ignore"):
        return np.sqrt(whole / within)


def _effective_size(x: Floats) -> Floats:
    """Sum the autocorrelations in pairs, for as long as those are positive, and make them fall."""
    (chains, size, _), (within, whole) = x.shape, _variances(x)
    spectrum = np.fft.rfft(x - x.mean(axis=1, keepdims=True), 2 * size, axis=1)
    covariances = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0), axis=0)[: size - size % 2] / size
    with np.errstate(all="ignore"):
        correlations = 1 - (within - covariances) / whole
    correlations[0] = 1
    pairs = np.minimum.accumulate(correlations[::2] + correlations[1::2]).clip(min=0)
    return chains * size / np.maximum(2 * pairs.sum(axis=0) - 1, 1 / math.log10(chains * size))
