"""Firth's correction for the binomial: Firth (1993), Bias reduction of maximum likelihood estimates."""

from dataclasses import replace

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._errors import ConvergenceWarning, warn
from pygamlss._linalg import one_blas_thread, solve_semidefinite
from pygamlss.engine._layout import raw_columns
from pygamlss.families._algebra import Kernel, derivative
from pygamlss.families._likelihood import Depth
from pygamlss.model._fit import Solution
from pygamlss.model._glm_task import at_unit_dispersion, solve_glm
from pygamlss.model._solve import Task

_LONGEST_MOVE = 2.0  # of any row's predictor in one step, unless that is already further from 0
_MEMORY = 5  # the earlier steps that Anderson's acceleration combines


def solve_firth(task: Task) -> Solution:
    """Solve the adjusted score equations X'(u + h mu'' / (2 mu')) = 0, where h is the leverage.

    For the logit link that maximises the likelihood times Jeffreys' prior.
    """
    family, frame, y = task.family, task.frame, task.observed["y"]
    if family[0] != "binomial":
        raise ValueError(f"firth=True is for the binomial family, not for {family[0]}.")
    if any(term.smooth is not None for term in frame.designs["mu"].terms):
        raise ValueError("firth=True takes no smooth terms.")
    link, weights = family._links["mu"], np.ones(y.size) if frame.weights is None else frame.weights
    if link._image is None or link._image.high != 1:
        raise ValueError(f"firth=True needs a link that keeps the mean within 0 and 1, which {link.name} does not.")
    # The start gives each row the mean leverage as extra trials, half of them successes. So it is finite.
    extra = min((1 + len(frame.designs["mu"].terms)) / np.count_nonzero(weights), 1)
    shrunk = {**task.observed, "y": (weights * y + extra / 2) / (weights + extra)}
    start = at_unit_dispersion(solve_glm(replace(task, observed=shrunk)), y)
    problem, theta = start.point.problem, start.point.theta
    if not theta.size:
        return start
    rows, bend = problem.rows, Kernel(lambda eta: derivative(derivative(link._inverse(eta), eta), eta), 1)
    x = raw_columns(rows.strips[0], rows.size, rows.dense_size) @ problem.basis
    offset = 0 if rows.offsets[0] is None else rows.offsets[0]

    def step_from(theta: Floats) -> tuple[Floats, float]:
        eta, (_, score, weight, _) = x @ theta + offset, rows.by_row(problem.raw(theta), Depth.WORKING)
        inverse = solve_semidefinite(x.T @ (x * (weights * weight)[:, None]), np.eye(theta.size))
        leverage = weights * weight * np.einsum("ij,ij->i", x @ inverse, x)
        gradient = (weights * score + np.where(leverage > 0, leverage * bend(eta) / link.mu_eta(eta), 0) / 2) @ x
        # The leverage counts as extra trials in the curvature too, which is exact for a saturated logistic model.
        step = solve_semidefinite(x.T @ (x * ((weights + leverage) * weight)[:, None]), gradient)
        return step, float(step @ gradient)

    history: list[tuple[Floats, Floats]] = []
    iterations, converged, last = 0, False, np.inf
    with one_blas_thread(), np.errstate(all="ignore"):
        while not converged and iterations < task.control.n_cyc:
            step, size = step_from(theta)
            # The steps shrink only linearly, so the last one does not square the error as Newton's would.
            iterations, converged = iterations + 1, size < max(task.control.c_crit**2, 1e-20 * rows.total_weight)
            history, last = [*(history[-_MEMORY:] if size < last else []), (theta, step)], size
            step = _accelerated(history)
            theta = theta + step * min(
                1, (np.maximum(np.abs(x @ theta + offset), _LONGEST_MOVE) / np.abs(x @ step)).min()
            )
    if not converged:
        warn(f"Firth's correction has not converged in maxit = {iterations} iterations.", ConvergenceWarning)
    point = problem.at(theta, Depth.OBSERVED)
    return start._replace(point=point, converged=converged, iterations=start.iterations + iterations)


def _accelerated(history: list[tuple[Floats, Floats]]) -> Floats:
    """Return Anderson's step from the last point, or the plain one where that would turn back."""
    points, steps = (np.diff(each, axis=0).T for each in zip(*history, strict=True))
    plain = history[-1][1]
    mixed = plain - (points + steps) @ np.linalg.lstsq(steps, plain, rcond=1e-10)[0]
    return mixed if mixed @ plain > 0 else plain
