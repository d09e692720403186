"""The rows that pull hardest on the fit of mu."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss.diagnostics._sample import Diagnostic, Residuals, frequencies, text_table
from pygamlss.model._fit import Fit, chosen
from pygamlss.model._glm_fit import GlmFit
from pygamlss.model._influence import cooks_distance, hatvalues


@dataclass(frozen=True, eq=False, repr=False)
class Influence(Diagnostic):
    """What `influence_plot` found: a `table` of each row's `leverage`, `residual` and Cook's distance, `cooks`.

    `largest` has the rows of greatest distance, which the plot names.
    """

    table: pd.DataFrame
    largest: pd.DataFrame
    _title: str

    def __str__(self) -> str:
        return "The most influential rows\n" + text_table(self.largest) if len(self.largest) else ""


def influence(model: Fit, count: int, rng: Any) -> Influence:
    chosen(model, "mu", estimated=True)
    sample, leverage, residual = (
        Residuals.of(model, rng=rng),
        hatvalues(model, "mu").to_numpy(),
        np.full(model.N, np.nan),
    )
    residual[sample.rows] = sample.z
    if isinstance(model, GlmFit):
        cooks = cooks_distance(model).to_numpy()
    else:  # one scoring step without the row, as for a GLM
        working, weight = model._working("mu")
        left = np.where(leverage < 1, 1 - leverage, np.nan)
        cooks = model.weights.to_numpy() * weight * (working / left) ** 2 * leverage / model._predictors["mu"].df
    table = pd.DataFrame({"leverage": leverage, "residual": residual, "cooks": cooks}, sample.index)
    table = table[frequencies(model) > 0]
    return Influence(table, table.nlargest(count, "cooks"), sample.title)
