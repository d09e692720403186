"""The state of a Markov chain, and the steps that move it. Each leaves the posterior invariant."""

import math
from dataclasses import dataclass

import numpy as np

from pygamlss._arrays import Floats
from pygamlss._linalg import cholesky, cholesky_solve, lapack
from pygamlss.families._likelihood import Depth
from pygamlss.inference._posterior import Posterior, Precision, Reader

_SHORT_EVERY, _SHORT = 8, 0.2  # a full step overshoots from a skewed tail, so some are made short
_STRAINED = 0.75
_MOST_LEAPS = 8
_QUARTER_TURN = math.pi / 2  # takes a normal to an independent draw
_WALK_ACCEPTANCE = 0.44  # the best for a random walk in one dimension
_LEAP_SHARE, _LEAP_DEGREES, _LEAP_WIDTH = 0.7, 4, 1.15  # independent proposals, from a t fitted to the warm-up
_LEAST_HISTORY = 40


class Chain:
    """The current draw, with the sums of the pass there. Those are divided by the dispersion."""

    def __init__(self, posterior: Posterior, precision: Precision, rng: np.random.Generator) -> None:
        self.posterior, self.precision, self.rng, self.dispersion = posterior, precision, rng, posterior.dispersion
        self._readers = {Depth.WORKING: Reader(posterior.problem, Depth.WORKING)}
        self.theta = posterior.estimate
        self.sums = self.read(self.theta)

    def read(self, theta: Floats, depth: Depth = Depth.WORKING) -> Floats:
        if depth not in self._readers:
            self._readers[depth] = Reader(self.posterior.problem, depth)
        sums = self._readers[depth](theta)
        return sums if self.dispersion == 1 else sums / self.dispersion

    def derivatives(self) -> Floats:
        """Return the whole sums. A step that needed only the log-likelihood has left only that."""
        if self.sums.size == 1:
            self.sums = self.read(self.theta)
        return self.sums


class Step:
    """A Metropolis step, whose size is tuned by dual averaging: Hoffman and Gelman (2014), JMLR 15, 1593-1623.

    `move` returns the probability of acceptance. An `ArithmeticError` in it is a refusal.
    """

    def __init__(self, name: str = "", size: float = 1, longest: float = math.inf, target: float | None = None) -> None:
        self.name, self.size, self._target, self._longest = name, size, target, math.log(longest)
        self._first = self._average = math.log(size)
        self._count, self._shortfall = 0, 0.0

    def move(self, chain: Chain) -> float:
        raise NotImplementedError

    def tune(self, acceptance: float) -> None:
        if self._target is not None:
            self._count += 1
            self._shortfall += (self._target - acceptance - self._shortfall) / (self._count + 10)
            # What would ask for more than the longest step is forgotten, so that it hides no later refusals.
            self._shortfall = max(self._shortfall, (self._first - self._longest) * 0.1 / math.sqrt(self._count))
            log_size = max(self._first - math.sqrt(self._count) / 0.1 * self._shortfall, -30)
            self._average += (log_size - self._average) * self._count**-0.75
            self.size = math.exp(log_size)

    def settle(self) -> None:
        """End the warm-up."""
        self.size = math.exp(self._average)


def _probability(log_ratio: float) -> float:
    return math.exp(min(log_ratio, 0)) if math.isfinite(log_ratio) else 0.0


class Langevin(Step):
    """MMALA for one parameter's dense coordinates, whose metric G is X'WX plus the prior precision.

    The proposal has the mean theta + h inverse(G) gradient and the covariance h (2 - h) inverse(G). For small h that
    is the step of Girolami and Calderhead (2011). The factor 2 - h makes it exact for a normal of any dimension
    (Beskos et al. 2017, J. Computational Physics 335, 327-351), and h = 1 then gives an independent draw.
    """

    def __init__(self, posterior: Posterior, k: int, name: str, target: float | None, jeffreys: bool = False) -> None:
        super().__init__(name, 1, 1, target)
        rows, self._where, self._jeffreys = posterior.problem.rows, posterior.problem.where[k], jeffreys
        first, self._width, ends = int(rows.positions[k][0]), rows.dense_size, posterior.ends
        self._own = slice(first, first + rows.layouts[k].dense_size)
        self._score = slice(ends[1] + first, ends[1] + self._own.stop)
        self._fisher = slice(ends[2] + first * self._width, ends[2] + self._own.stop * self._width)
        self._basis, self._centre = posterior.problem.coordinates[k].basis, posterior.centre[self._where]
        self._is_flat = not any(self._where.start <= x < self._where.stop for p in posterior.priors for x in p.rows[:1])
        self._moves = 0

    @property
    def is_strained(self) -> bool:
        """The tuning has had to shorten the step, so the posterior is far from normal."""
        return math.exp(self._average) < _STRAINED

    def _view(self, chain: Chain, theta: Floats, sums: Floats) -> tuple[float, Floats, Floats]:
        """Return the log-density, the Cholesky factor of the metric, and the step of Fisher's scoring."""
        basis, value = self._basis, sums.item(0)
        half = basis.T.dot(sums[self._fisher].reshape(-1, self._width)[:, self._own]).dot(basis)
        metric, gradient = half + half.T, sums[self._score].dot(basis)
        if not self._is_flat:
            prior, away = chain.precision.dense[self._where, self._where], theta[self._where] - self._centre
            pull = prior.dot(away)
            metric += prior
            gradient -= pull
            value -= pull.dot(away) / 2
        if (factor := cholesky(metric)) is None:
            raise FloatingPointError("the metric is not positive definite")
        return value, factor, cholesky_solve(factor, gradient)

    def move(self, chain: Chain) -> float:
        self._moves += 1
        h = self.size if self._moves % _SHORT_EVERY else self.size * _SHORT
        value, factor, step = self._view(chain, chain.theta, chain.derivatives())
        variance, noise = h * (2 - h), chain.rng.standard_normal(step.size)
        change = h * step + math.sqrt(variance) * lapack().dtrtrs(factor, noise)[0]
        theta = chain.theta.copy()
        theta[self._where] += change
        sums = chain.read(theta)
        new_value, new_factor, new_step = self._view(chain, theta, sums)
        back = new_factor.dot(change + h * new_step)
        determinants = sum(map(math.log, (new_factor.diagonal() / factor.diagonal()).tolist()))
        log_ratio = new_value - value + (noise.dot(noise) - back.dot(back) / variance) / 2
        if chain.rng.random() < (acceptance := _probability(log_ratio + determinants * (1 + self._jeffreys))):
            chain.theta, chain.sums = theta, sums
        return acceptance


class Gibbs(Langevin):
    """The exact draw of a normal location, with its random effects."""

    def __init__(self, posterior: Posterior) -> None:
        super().__init__(posterior, 0, "", None)
        self._owned = posterior.problem.owners == 0
        self._is_sparse = bool(self._owned[posterior.size :].any())

    def move(self, chain: Chain) -> float:
        sums = chain.derivatives()
        if self._is_sparse:  # X'WX is zero between parameters, so a draw of all holds one of the location
            own = chain.posterior
            fisher = own.fisher(sums)
            root, right = chain.precision.root(fisher), own.score(sums) + own.times(fisher, chain.theta)
            whitened = root.transposed_solve(chain.precision.pulled(right)) + chain.rng.standard_normal(right.size)
            theta = np.where(self._owned, root.solve(whitened), chain.theta)
        else:
            _, factor, step = self._view(chain, chain.theta, sums)
            theta = chain.theta.copy()
            theta[self._where] += step + lapack().dtrtrs(factor, chain.rng.standard_normal(step.size))[0]
        chain.theta, chain.sums = theta, chain.read(theta)
        return 1.0


class Joint(Step):
    """All coordinates at once, by split Hamiltonian Monte Carlo: Shahbaba et al. (2014), Stat. Comput. 24, 339-349.

    The metric is the information at the estimate. The normal approximation is followed exactly, so only what the
    likelihood adds to it limits the step. With one leap this is `Langevin` with a constant metric.
    """

    def __init__(self, target: float, jeffreys: bool) -> None:
        super().__init__("joint", 1, _QUARTER_TURN, target)
        self._jeffreys = jeffreys

    def move(self, chain: Chain) -> float:
        own, (root, mean), theta, sums = chain.posterior, chain.precision.normal, chain.theta, chain.derivatives()

        def force() -> Floats:
            return root.transposed_solve(own.score(sums) - own.right + own.times(own.information, theta))

        def energy() -> float:
            jeffreys = chain.precision.root(own.fisher(sums)).log_determinant if self._jeffreys else 0
            return float(speed @ speed) / 2 - sums.item(0) - chain.precision.log_prior(theta) - jeffreys

        leaps = min(math.ceil(0.8 * _QUARTER_TURN / self.size), _MOST_LEAPS)
        angle = self.size * (1 - 0.5 * chain.rng.random() ** 2)
        place, speed = root.times(theta) - mean, chain.rng.standard_normal(theta.size)
        before, cos, sin = energy(), math.cos(angle), math.sin(angle)
        for leap in range(leaps):
            speed = speed + (angle if leap else angle / 2) * force()
            place, speed = cos * place + sin * speed, cos * speed - sin * place
            theta = root.solve(place + mean)
            if not math.isfinite((sums := chain.read(theta))[0]):
                return 0.0
        speed = speed + angle / 2 * force()
        if chain.rng.random() < (acceptance := _probability(before - energy())):
            chain.theta, chain.sums = theta, sums
        return acceptance


class Shift(Step):
    """A long jump of a shape's whole predictor, between the peak of its likelihood and a plateau beside it."""

    def __init__(self, name: str, direction: Floats) -> None:
        super().__init__(name)
        self._direction = direction

    def move(self, chain: Chain) -> float:
        theta = chain.theta + chain.rng.standard_normal() * self._direction
        sums, log_prior = chain.read(theta, Depth.VALUE), chain.precision.log_prior
        log_ratio = sums.item(0) + log_prior(theta) - chain.sums.item(0) - log_prior(chain.theta)
        if chain.rng.random() < (acceptance := _probability(log_ratio)):
            chain.theta, chain.sums = theta, sums
        return acceptance


class Spread(Step):
    """One unknown of a prior. The coordinates move with it, and keep their place in the normal approximation.

    For a normal likelihood that integrates them out. So the step is free of the funnel in which a small variance and
    small effects hold each other, and of its opposite, in which the data hold the effects.
    """

    def __init__(self, name: str, prior: int, unknown: int) -> None:
        super().__init__(name, 0.5, 10, _WALK_ACCEPTANCE)
        self._prior, self._unknown = prior, unknown
        self._latest = 0.0
        self._history: list[float] = []
        self._fitted: tuple[float, float] | None = None

    def tune(self, acceptance: float) -> None:
        super().tune(acceptance)
        self._history.append(self._latest)

    def settle(self) -> None:
        super().settle()
        if len(self._history) >= _LEAST_HISTORY:
            later = np.array(self._history[len(self._history) // 4 :])
            self._fitted = (float(later.mean()), _LEAP_WIDTH * float(later.std())) if np.ptp(later) else None

    def _proposal(self, rng: np.random.Generator, x: float) -> tuple[float, float]:
        """Return a new value, and the log of the backward over the forward density."""
        if self._fitted is None or rng.random() > _LEAP_SHARE:
            return x + self.size * rng.standard_normal(), 0.0
        (centre, scale), t = self._fitted, rng.standard_t(_LEAP_DEGREES)
        ratio = (_LEAP_DEGREES + t**2) / (_LEAP_DEGREES + ((x - centre) / scale) ** 2)
        return centre + scale * t, (_LEAP_DEGREES + 1) / 2 * math.log(ratio)

    def move(self, chain: Chain) -> float:
        old, unknowns = chain.precision, chain.precision.unknowns.copy()
        self._latest = unknowns.item(self._unknown)
        unknowns[self._unknown], log_ratio = self._proposal(chain.rng, self._latest)
        new = old.changed(self._prior, unknowns)
        (root, mean), (new_root, new_mean) = old.normal, new.normal
        theta = new_root.solve(root.times(chain.theta) - mean + new_mean)
        sums = chain.read(theta, Depth.VALUE)
        log_ratio += sums.item(0) + new.log_prior(theta) - new_root.log_determinant
        log_ratio -= chain.sums.item(0) + old.log_prior(chain.theta) - root.log_determinant
        if chain.rng.random() < (acceptance := _probability(log_ratio)):
            chain.theta, chain.sums, chain.precision = theta, sums, new
        return acceptance


@dataclass(frozen=True, eq=False)
class DispersionLaw:
    """How a GLM's likelihood depends on its dispersion: the distinct prior weights, and the rows that have each."""

    weights: Floats
    counts: Floats
    is_gamma: bool

    def excess(self, dispersion: float) -> float:
        """Return what the log-likelihood has beyond the normal's form, which the inverse Gaussian shares."""
        if not self.is_gamma:
            return 0.0
        from scipy.special import gammaln

        shapes = self.weights / dispersion
        return float(self.counts @ ((shapes - 0.5) * np.log(shapes) - shapes - gammaln(shapes)))


class Dispersion(Step):
    """A GLM's dispersion, with a flat prior on its logarithm. The proposal is exact for the normal."""

    def __init__(self, law: DispersionLaw) -> None:
        # The gamma's excess tilts the proposal, more with more rows, so it takes a random walk instead.
        walk = (2.4 * math.sqrt(2 / law.counts.sum()), 10, _WALK_ACCEPTANCE) if law.is_gamma else ()
        super().__init__("dispersion" * law.is_gamma, *walk)
        self._law, self._half = law, float(law.counts.sum()) / 2

    def move(self, chain: Chain) -> float:
        old, acceptance = chain.dispersion, 1.0
        half_deviance = -chain.sums.item(0) * old
        if self._law.is_gamma:
            new = old * math.exp(change := self.size * chain.rng.standard_normal())
            log_ratio = half_deviance * (1 / old - 1 / new) - self._half * change
            acceptance = _probability(log_ratio + self._law.excess(new) - self._law.excess(old))
        else:
            new = half_deviance / chain.rng.standard_gamma(self._half)
        if chain.rng.random() < acceptance:
            chain.dispersion, chain.sums = new, chain.sums * (old / new)
        return acceptance
