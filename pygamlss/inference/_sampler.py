"""Running one Markov chain: its start, its warm-up and its draws."""

import math
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import one_blas_thread
from pygamlss._parallel import Progress
from pygamlss.inference._posterior import Posterior
from pygamlss.inference._steps import Chain, Dispersion, Langevin, Step

_START_SPREAD = 1.5  # of the chains' first draws, in posterior standard deviations


class _Run(NamedTuple):
    theta: Floats
    spreads: Floats
    rates: Floats


@dataclass(frozen=True, eq=False)
class Sampler:
    """A chain takes the step numbered `reserve` only if MMALA is strained halfway through its warm-up."""

    posterior: Posterior
    steps: Sequence[Step]
    reserve: int | None
    samples: int
    warmup: int
    thin: int

    def run(self, seed: int) -> _Run:
        """Run one chain."""
        from multiprocessing import current_process

        bar = Progress("chain", self.warmup + self.samples, "draws")
        advance = bar.update if current_process().name == "MainProcess" else lambda: None  # workers share a terminal
        with one_blas_thread(), np.errstate(all="ignore"), bar:
            chain, steps = self._start(np.random.default_rng(seed)), deepcopy(self.steps)
            turns = [(j, step) for j, step in enumerate(steps) if j != self.reserve]
            for i in range(self.warmup):
                if i == self.warmup // 2 and any(isinstance(x, Langevin) and x.is_strained for x in steps):
                    turns = list(enumerate(steps))
                for _, step in turns:
                    step.tune(_moved(step, chain))
                advance()
            for step in steps:
                step.settle()
            theta, rates = (
                np.empty((self.samples, chain.theta.size)),
                [0.0 if j in dict(turns) else math.nan for j in range(len(steps))],
            )
            unknowns, dispersions, turns = [], [], turns * self.thin
            for i in range(self.samples):
                for j, step in turns:
                    rates[j] += _moved(step, chain)
                theta[i] = chain.theta
                unknowns.append(chain.precision.unknowns)
                dispersions.append(chain.dispersion)
                advance()
        own, drawn = self.posterior, np.array(unknowns)
        spreads = [prior.reported(drawn[:, where]) for prior, where in zip(own.priors, own.unknowns, strict=True)]
        spreads += [np.array(dispersions)] * any(isinstance(step, Dispersion) for step in steps)
        return _Run(theta, np.column_stack([drawn[:, :0], *spreads]), np.array(rates) / (self.samples * self.thin))

    def _start(self, rng: np.random.Generator) -> Chain:
        """Start the chains apart, so that R-hat means something; but not where the normal approximation has failed."""
        own, start = self.posterior, self.posterior.start
        chain = Chain(own, own.precision(start + 0.3 * rng.standard_normal(start.size)), rng)
        root, mean = chain.precision.normal
        spread = _START_SPREAD if own.pattern is None else 1  # among many effects, wider is far outside the posterior
        away = root.solve(mean + spread * rng.standard_normal(mean.size)) - own.estimate
        least = chain.sums[0] + chain.precision.log_prior(own.estimate) - 2 * mean.size - 10
        for halvings in range(30):
            sums = chain.read(theta := own.estimate + away / 2**halvings)
            if np.isfinite(sums).all() and sums[0] + chain.precision.log_prior(theta) > least:
                chain.theta, chain.sums = theta, sums
                break
        return chain


def _moved(step: Step, chain: Chain) -> float:
    try:
        return step.move(chain)
    except (ArithmeticError, ValueError):  # the proposal is so far out that its density cannot be computed
        return 0.0
