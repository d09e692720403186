"""mcmc(): draws from the posterior of any fitted model."""

import math
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pygamlss._errors import ConvergenceWarning, DataError, GamlssWarning, first_few, warn
from pygamlss._linalg import one_blas_thread
from pygamlss._parallel import jobs, run_all
from pygamlss.families import LAWS
from pygamlss.families._likelihood import Depth
from pygamlss.inference._posterior import Posterior
from pygamlss.inference._priors import is_prior, labelled_terms, priors_of, shape_priors, unknown
from pygamlss.inference._sampler import Sampler
from pygamlss.inference._steps import Dispersion, DispersionLaw, Gibbs, Joint, Langevin, Shift, Spread, Step
from pygamlss.model._draws import Samples, shown_name
from pygamlss.model._draws_store import Draws
from pygamlss.model._fit import Fit, check_model
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._mixing import LEAST_DRAWS, mixing
from pygamlss.terms._settings import number, whole

_Model = TypeVar("_Model", bound=Fit)
_MOST_R_HAT, _LEAST_SIZE = 1.01, 100  # Vehtari et al. (2021); the second is for each chain
_SMOOTH_R_HAT = 1.05  # for the worst of the many coordinates that no table shows
_MOST_CHECKED = 100  # of those coordinates
_LOOSE = 0.5  # parameters whose canonical correlation is greater also move together
_JUMP, _PLATEAU = 3.0, 30.0  # a shape takes such jumps if one of them raises the deviance by less than the second


def mcmc(
    m: _Model,
    num_samples: int = 1000,
    num_warmup: int = 1000,
    target_accept: float = 0.8,
    *,
    chains: int = 4,
    thin: int = 1,
    rng: Any = None,
    n_jobs: int | None = None,
) -> _Model:
    """Draw from the posterior, and return the model with the draws. R: ``mcmc`` of lmls.

    A normal location takes a Gibbs step, and other parameters take MMALA steps with the Fisher metric. Coefficients
    have flat priors, but for a wide normal one on a shape. A penalty is a normal prior, and its standard deviation is
    drawn too, with a half-t prior. A `ConvergenceWarning` says if the chains have mixed badly.

    Parameters
    ----------
    m
        A model from `gamlss`, `lmls`, `glm` or `gam`.
    num_samples, num_warmup
        For each chain: the draws to keep, and the iterations before them, in which the step sizes are tuned.
    target_accept
        The acceptance rate at which the tuning aims.
    chains, thin
        The number of chains, and the iterations for each draw that is kept.
    rng, n_jobs
        A seed or a generator, and the number of processes. The draws do not depend on `n_jobs`.

    Returns
    -------
    A model with the same estimates, for ``summary(type="mcmc")``, ``confint(type="mcmc")`` and
    ``predict(interval="mcmc")``. Its attribute ``mcmc`` gives the draws, their diagnostics and ``to_arviz()``.

    Examples
    --------
    >>> m = pg.mcmc(pg.gamlss("bmi ~ age", sigma_formula="~age", data=growth), 500, 100, chains=2, rng=1)
    >>> m.mcmc["sigma"].shape
    (1000, 2)
    """
    check_model(m)
    lengths = whole("num_samples", num_samples, 1), whole("num_warmup", num_warmup, 0), whole("thin", thin, 1)
    if not 0 < number("target_accept", target_accept) < 1:
        raise ValueError(f"target_accept must lie between 0 and 1, not {target_accept:g}.")
    chains, n_jobs = whole("chains", chains, 1), jobs(n_jobs)
    with one_blas_thread():
        sampler, notes = _sampler(m, target_accept, *lengths)
    seeds = np.random.default_rng(rng).integers(2**63, size=chains)
    outcomes = run_all(sampler.run, seeds, n_jobs=n_jobs, title="mcmc")
    if failure := next((each.failure for each in outcomes if each.failure), None):
        raise DataError(f"The posterior cannot be sampled: {failure}. Do the data determine every coefficient?")

    theta, spreads, rates = map(np.array, zip(*(each.value for each in outcomes), strict=True))
    names = [name for prior in sampler.posterior.priors for name in prior.names]
    names += [("mu", "dispersion")] * (spreads.shape[2] - len(names))
    acceptance = {
        step.name: rates[:, j] for j, step in enumerate(sampler.steps) if step.name and np.isfinite(rates[:, j]).any()
    }
    description = f"MCMC: {chains} chain{'s' * (chains > 1)} of {lengths[0]} draws, after a warm-up of {lengths[1]}."
    draws = Draws(theta, spreads, tuple(names), description, tuple(notes), acceptance=acceptance)
    if trouble := _trouble(replace(m, _draws={"mcmc": draws})):
        warn(trouble, ConvergenceWarning)
        draws = replace(draws, notes=(*notes, trouble))
    return replace(m, _draws={**m._draws, "mcmc": draws})


def _sampler(model: Fit, target: float, *lengths: int) -> tuple[Sampler, list[str]]:
    """Choose the priors and the steps, and say what a reader should know of them."""
    if not model._point.theta.size:
        raise ValueError("The model has no coefficients to draw.")
    if not 0 < model._unit_variance < math.inf:
        raise DataError("The model fits exactly, so its dispersion has no posterior.")
    terms, (shapes, centre, moves) = labelled_terms(model), shape_priors(model)
    posterior = Posterior(model, [prior for each in terms for prior in priors_of(model, each)] + shapes, centre)
    notes = [f"The predictor of {name} has a wide normal prior." for name in moves]
    if known := [each.label for each in terms if is_prior(each.term.penalty) and not all(unknown(each.term.penalty))]:
        notes.append(f"The smoothing that was set for {first_few(known)} is held.")
    if held := [each.label for each in terms if not is_prior(each.term.penalty)]:
        notes.append(
            f"The penalty of {first_few(held)} is no normal prior, so it is held as fitted: the draws leave out the "
            "uncertainty of its choices, and need not obey its constraints. boot() makes those choices again."
        )
        warn(notes[-1], GamlssWarning)

    jeffreys = isinstance(model, GlmFit) and model._firth
    steps, problem = _coefficient_steps(model, posterior, target, jeffreys), posterior.problem
    exact = problem.owners[problem.dense_size :] == (0 if isinstance(steps and steps[0], Gibbs) else -1)
    reserve = len(steps) if exact.all() and not _are_entangled(posterior) else None
    steps.append(Joint(target, jeffreys))
    for name, move in moves.items():
        ends = (problem.at(posterior.estimate + side * move, Depth.VALUE) for side in (-_JUMP, _JUMP))
        if any(end.deviance < model._point.deviance + _PLATEAU for end in ends):
            steps.append(Shift(f"{name} jump", _JUMP * move))
    for j, (prior, where) in enumerate(zip(posterior.priors, posterior.unknowns, strict=True)):
        steps += [Spread(f"{name}: {label}", j, k) for k, (name, label) in enumerate(prior.names, where.start)]
    if isinstance(model, GlmFit):
        family = model.family
        if model._estimates_dispersion and family.family in ("gaussian", "Gamma", "inverse.gaussian"):
            weights, counts = np.unique(model._prior[model._prior > 0], return_counts=True)
            steps.append(Dispersion(DispersionLaw(weights, counts.astype(float), family._counterpart == "GA")))
        elif model._estimates_dispersion or family._counterpart == "NBI":
            notes.append(f"The dispersion of {family.family} is held as fitted.")
    return Sampler(posterior, steps, reserve, *lengths), notes


def _coefficient_steps(model: Fit, posterior: Posterior, target: float, jeffreys: bool) -> list[Step]:
    family, problem = model.family, posterior.problem
    steps: list[Step] = []
    if isinstance(model, GlmFit):
        is_normal = model.family._counterpart == "NO"
    else:
        is_normal = any(family._law is LAWS[name] for name in ("NO", "NO2", "LOGNO"))
    for k, name in enumerate(problem.rows.likelihood.free):
        if name == "mu" and is_normal and family._links[name].name == "identity" and np.any(problem.owners == k):
            steps.append(Gibbs(posterior))
        elif problem.coordinates[k].size:
            steps.append(Langevin(posterior, k, shown_name(model, name), target, jeffreys))
    return steps


def _are_entangled(posterior: Posterior) -> bool:
    """Say whether steps for one parameter at a time would crawl."""
    from scipy.linalg import LinAlgError, eigvalsh

    owners = posterior.problem.owners
    if posterior.pattern is not None or not np.ptp(owners):
        return False
    precision = posterior.information.dense + posterior.precision(posterior.start).dense
    try:
        return bool(eigvalsh(precision, precision * (owners == owners[:, None]))[0] < 1 - _LOOSE)
    except LinAlgError:
        return True


def _trouble(model: Fit) -> str | None:
    """Describe what is wrong with the chains, if anything is."""
    theta = model._draws["mcmc"].theta
    if theta.shape[1] < LEAST_DRAWS:
        return f"{theta.shape[1]} draws in a chain are too few to tell whether it has mixed. Raise num_samples."
    table, faults = Samples(model, "mcmc").diagnostics, []
    table.index = [f"{shown_name(model, name)}: {label}" for name, label in table.index]
    r_hat, size = table["Rhat"].fillna(math.inf), table[["ESS bulk", "ESS tail"]].fillna(0).min(axis=1)
    if r_hat.max() > _MOST_R_HAT:
        faults.append(f"R-hat is {r_hat.max():.3f} for {r_hat.idxmax()}, and should be at most {_MOST_R_HAT}")
    if size.min() < (least := _LEAST_SIZE * len(theta)):
        faults.append(f"the effective sample size is {size.min():.0f} for {size.idxmin()}, and should be {least}")
    for each in labelled_terms(model) if not faults else ():
        own = theta[:, :, each.term.where]
        if (
            worst := np.nan_to_num(mixing(own[:, :, :: 1 + own.shape[2] // _MOST_CHECKED])["Rhat"]).max()
        ) > _SMOOTH_R_HAT:
            faults.append(f"R-hat is {worst:.3f} within {each.label}")
    if not faults:
        return None
    return f"The chains have not mixed well: {'; '.join(faults)}. Raise num_samples or thin, or simplify the model."
