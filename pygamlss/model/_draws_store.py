"""The draws that a model can hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws from the bootstrap, which has one chain, or from MCMC. It holds only arrays, numbers and strings.

    Attributes
    ----------
    theta
        The model's coordinates, of shape (chains, draws, coordinates).
    spreads, spread_names
        What else was drawn, such as the standard deviation of a random effect, of shape (chains, draws, names). A name
        is a parameter and a label.
    description, notes
        How the draws were made, and what a reader of them should know.
    failures
        The number of each replicate that gave no draw, with the reason.
    acceptance
        For each kind of Metropolis step, its rate in each chain.
    """

    theta: Floats
    spreads: Floats
    spread_names: tuple[tuple[str, str], ...]
    description: str
    notes: tuple[str, ...] = ()
    failures: tuple[tuple[int, str], ...] = ()
    acceptance: Mapping[str, Floats] = field(default_factory=dict)

    @property
    def pooled(self) -> Floats:
        """The coordinates, with the chains end to end."""
        return self.theta.reshape(self.theta.shape[0] * self.theta.shape[1], -1)


def percentiles(values: ArrayLike, probabilities: ArrayLike) -> Floats:
    """Return the quantiles of draws along the first axis, at the ranks (B + 1) p.

    Between two such limits a further draw falls with the stated probability. NumPy's default gives 2 / B less.
    """
    return np.quantile(np.asarray(values, float), np.asarray(probabilities, float), axis=0, method="weibull")
