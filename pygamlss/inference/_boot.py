"""boot(): the bootstrap of any fitted model."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import ConvergenceWarning, DataError, DataWarning, warn
from pygamlss._linalg import one_blas_thread
from pygamlss._parallel import jobs, run_all
from pygamlss.inference._parametric import Parametric
from pygamlss.inference._priors import covariances, labelled_terms, spread_names, spreads_of, unknown
from pygamlss.inference._resampling import Resampling
from pygamlss.model._covariance import clusters
from pygamlss.model._draws_store import Draws
from pygamlss.model._fit import Fit, check_model
from pygamlss.terms._random import RandomEffects
from pygamlss.terms._settings import choice, whole

_Model = TypeVar("_Model", bound=Fit)
_REASONS_SHOWN = 3
_FEW_CLUSTERS = 10


def boot(
    m: _Model,
    num_samples: int = 1000,
    seed: int | None = None,
    *,
    type: str | None = None,
    cluster: Any = None,
    rng: Any = None,
    n_jobs: int | None = None,
) -> _Model:
    """Refit the model to simulated or resampled data, and return it with the draws. R: ``boot`` of lmls.

    Parameters
    ----------
    m
        A model from `gamlss`, `lmls`, `glm` or `gam`.
    num_samples
        The number of replicates. One that fails gives no draw: a warning says so, and ``boot.failures`` says why.
    seed, rng
        Either is a seed; `rng` may also be a generator.
    type
        "parametric" simulates responses and random effects from the model, and is the default. "rows" resamples
        observations, which stays valid if the family is wrong. "cluster" is implied by `cluster`.
    cluster
        A column's name, or a label for each row. Whole clusters are resampled, so their rows may be dependent.
    n_jobs
        The number of processes. The draws do not depend on it.

    Returns
    -------
    A model with the same estimates, for ``summary(type="boot")``, ``confint(type="boot")`` and
    ``predict(interval="boot")``. Its attribute ``boot`` gives the draws.

    Examples
    --------
    >>> m = pg.boot(pg.gamlss("bmi ~ age", sigma_formula="~age", data=growth), 50, type="rows", rng=1)
    >>> m.boot["sigma"].shape
    (50, 2)
    """
    check_model(m)
    count, n_jobs = whole("num_samples", num_samples, 2), jobs(n_jobs)
    if seed is not None and rng is not None:
        raise ValueError("seed and rng both set the random numbers: give one of them.")
    generator = np.random.default_rng(rng if seed is None else whole("seed", seed, 0))
    default = "parametric" if cluster is None else "cluster"
    type = default if type is None else choice("type", type, ("parametric", "rows", "cluster"))
    if (type == "cluster") != (cluster is not None):
        raise ValueError('type="cluster" and cluster= go together: give the clusters, and no other type.')
    if (codes := clusters(m, cluster)) is not None and codes.max() + 1 < _FEW_CLUSTERS:
        warn(f"With only {codes.max() + 1} clusters, the intervals will be too narrow.", DataWarning)
    bare = replace(m, _draws={})  # it is sent to the workers
    with one_blas_thread():
        scheme = Parametric(bare) if type == "parametric" else Resampling(bare, codes)
        outcomes = run_all(
            partial(_replicate, scheme), generator.integers(2**63, size=count), n_jobs=n_jobs, title="boot"
        )

    failures = tuple((j, each.failure) for j, each in enumerate(outcomes, 1) if each.failure is not None)
    notes = [_failed(failures, count)] if failures else []
    if len(failures) > count - 2:
        raise DataError(notes[0])
    if failures:
        notes[0] += " The intervals rest on the others, and may be too narrow. boot.failures lists them all."
        warn(notes[0], ConvergenceWarning)
    theta, spreads = map(np.array, zip(*(each.value for each in outcomes if each.value is not None), strict=True))
    if scheme.is_centred:
        theta += m._point.theta - theta.mean(axis=0)
    if scheme.holds_smoothing and m._states:
        notes.append("The smoothing parameters are held as fitted.")
    names = tuple(_spreads(m)) if _has_spreads(scheme) else ()
    description = f"Bootstrap ({scheme.description}): {len(theta)} replicates."
    draws = Draws(theta[None], spreads[None], names, description, tuple(notes), failures)
    return replace(m, _draws={**m._draws, "boot": draws})


def _replicate(scheme: Parametric | Resampling, seed: int) -> tuple[Floats, list[float]]:
    with one_blas_thread():
        refit, theta = scheme(np.random.default_rng(seed))
        if not refit.converged:
            raise DataError(" ".join(refit._solution.notes) or "The fit has not converged.")
        return theta, list(_spreads(refit).values()) if _has_spreads(scheme) else []


def _has_spreads(scheme: Parametric | Resampling) -> bool:
    return isinstance(scheme, Parametric) and not scheme.holds_smoothing


def _spreads(model: Fit) -> dict[tuple[str, str], float]:
    """Return the standard deviations and correlations of the random effects that were estimated."""
    found: dict[tuple[str, str], float] = {}
    for each in labelled_terms(model):
        if isinstance(each.smooth, RandomEffects) and any(unknown(each.term.penalty)):
            variance = model._error_scales()[each.term.where.start] ** 2
            for effects, stored in zip(each.smooth.effects, covariances(each), strict=True):
                covariance = variance * effects.scaling @ stored @ effects.scaling.T
                found.update(zip(spread_names(each, effects), spreads_of(effects, covariance[None])[0], strict=True))
    return found


def _failed(failures: tuple[tuple[int, str], ...], count: int) -> str:
    common = Counter(reason for _, reason in failures).most_common(_REASONS_SHOWN)
    return f"{len(failures)} of {count} replicates failed. " + " ".join(f"[{n}] {reason}" for reason, n in common)
