"""Reading the draws of boot() and mcmc(): as tables, as a summary, and for ArviZ."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats
from pygamlss.model._covariance import coefficient_map
from pygamlss.model._draws_store import Draws, percentiles
from pygamlss.model._fit import Fit, check_model, chosen
from pygamlss.model._mixing import mixing
from pygamlss.model._printing import Printed, numbers, table, wrapped
from pygamlss.terms._settings import choice, whole

TYPES = ("boot", "mcmc")
_LEVELS = ["parameter", "coefficient"]
_QUANTILES = {"2.5%": 0.025, "50%": 0.5, "97.5%": 0.975}


def held_draws(model: Fit, type: str) -> Draws:
    """Return the model's draws of this type, or say how to get some."""
    check_model(model)
    if choice("type", type, TYPES) not in model._draws:
        raise ValueError(f"The model holds no {type} draws. {type}() returns a new model that does: m = {type}(m).")
    return model._draws[type]


def coefficient_draws(model: Fit, type: str) -> pd.DataFrame:
    """Return a row for each draw, and a column for each parameter and coefficient that is not aliased."""
    draws, (labels, matrix) = held_draws(model, type), coefficient_map(model)
    return pd.DataFrame(draws.pooled[:, : matrix.shape[1]] @ matrix.T, _index(draws, type), labels)


def _index(draws: Draws, type: str) -> pd.Index:
    chains, size, _ = draws.theta.shape
    if type == "mcmc":
        return pd.MultiIndex.from_product([range(1, chains + 1), range(1, size + 1)], names=["chain", "draw"])
    failed = [number for number, _ in draws.failures]
    return pd.Index(np.setdiff1d(np.arange(size + len(failed)) + 1, failed).astype(int), name="replicate")


def shown_name(model: Fit, name: str) -> str:
    """Return the name that this kind of model has for a parameter."""
    return next((alias for alias, own in model._aliases.items() if own == name), name)


@dataclass(frozen=True, eq=False, repr=False)
class Samples(Printed):
    """The draws of a model, ``m.boot`` or ``m.mcmc``. R: ``m$boot`` and ``m$mcmc`` of lmls.

    ``samples["sigma"]`` and ``samples.sigma`` give a DataFrame with a column for each of that parameter's coefficients.

    Attributes
    ----------
    coefficients
        Those of all parameters.
    spreads
        The standard deviations and correlations of random effects and smooths, and a GLM's dispersion.
    diagnostics, acceptance
        For MCMC: R-hat and the effective sample sizes, and the acceptance rate of each step in each chain.
    failures
        For the bootstrap: the reason of each replicate that gave no draw.
    """

    _model: Fit
    _type: str

    @property
    def _held(self) -> Draws:
        return held_draws(self._model, self._type)

    @property
    def coefficients(self) -> pd.DataFrame:
        return coefficient_draws(self._model, self._type)

    @property
    def spreads(self) -> pd.DataFrame:
        held, index = self._held, _index(self._held, self._type)
        columns = pd.MultiIndex.from_tuples(held.spread_names, names=_LEVELS)
        return pd.DataFrame(held.spreads.reshape(len(index), len(columns)), index, columns, copy=True)

    @property
    def failures(self) -> pd.Series:
        return pd.Series(dict(self._held.failures), dtype=object, name="reason").rename_axis("replicate")

    @property
    def acceptance(self) -> pd.DataFrame:
        self._check_chains("acceptance rates")
        return pd.DataFrame(dict(self._held.acceptance), pd.RangeIndex(1, len(self._held.theta) + 1, name="chain"))

    @property
    def diagnostics(self) -> pd.DataFrame:
        self._check_chains("R-hat or effective sample size")
        frame = self.to_frame()
        return pd.DataFrame(mixing(self._by_chain(frame)), frame.columns)

    def to_frame(self) -> pd.DataFrame:
        """Return the coefficients and the spreads side by side."""
        return pd.concat([self.coefficients, self.spreads], axis=1) if self._held.spread_names else self.coefficients

    def to_arviz(self) -> Any:
        """Return ArviZ's ``InferenceData``, with a variable for each parameter's coefficients and for its spreads."""
        try:
            import arviz
        except ImportError:
            raise ImportError("to_arviz() needs ArviZ: pip install 'pygamlss[arviz]'") from None
        posterior, coords, dims = {}, {}, {}
        for suffix, frame in (("", self.coefficients), ("_spread", self.spreads)):
            for name in frame.columns.unique(0):
                key = shown_name(self._model, name) + suffix
                posterior[key], dims[key] = self._by_chain(frame[name]), [f"{key}_term"]
                coords[f"{key}_term"] = list(frame[name])
        groups: dict[str, Any] = {"posterior": posterior}
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(**groups, coords=coords, dims=dims)
        return arviz.from_dict(groups, coords=coords, dims=dims)

    def _by_chain(self, frame: pd.DataFrame) -> Floats:
        return frame.to_numpy().reshape(*self._held.theta.shape[:2], frame.shape[1])

    def _check_chains(self, wanted: str) -> None:
        if self._type != "mcmc":
            raise ValueError(f"Bootstrap replicates are independent, so they have no {wanted}.")

    def __getitem__(self, parameter: str) -> pd.DataFrame:
        name, frame = chosen(self._model, parameter, estimated=True), self.coefficients
        return frame.loc[:, frame.columns.get_level_values(0) == name].droplevel(0, axis=1)

    def __iter__(self) -> Iterator[str]:
        return (shown_name(self._model, name) for name in self._model._predictors)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name.startswith("_") or self._model._aliases.get(name, name) not in self._model._predictors:
            raise AttributeError(f"The draws have no attribute {name!r}.")
        return self[name]

    def __str__(self) -> str:
        return str(draws_summary(self._model, self._type))


def samples(model: Fit, type: str) -> Samples:
    """Return what the attributes ``boot`` and ``mcmc`` of a model give."""
    try:
        held_draws(model, type)
    except ValueError as error:
        raise AttributeError(str(error)) from None
    return Samples(model, type)


@dataclass(frozen=True, eq=False, repr=False)
class DrawsSummary(Printed):
    """The summary of a model's draws.

    Attributes
    ----------
    coefficients, spreads
        The mean, the standard deviation and three quantiles of each; for MCMC, also how well the chains have mixed.
    failures
        The reason of each bootstrap replicate that gave no draw.
    """

    _samples: Samples
    _digits: int

    @cached_property
    def _table(self) -> pd.DataFrame:
        frame = self._samples.to_frame()
        quantiles = {title: percentiles(frame, p) for title, p in _QUANTILES.items()}
        found = pd.DataFrame({"Mean": frame.mean(), "SD": frame.std(), **quantiles})
        return pd.concat([found, self._samples.diagnostics], axis=1) if self._samples._type == "mcmc" else found

    @property
    def coefficients(self) -> pd.DataFrame:
        return self._table.iloc[: len(self._table) - len(self._samples._held.spread_names)].copy()

    @property
    def spreads(self) -> pd.DataFrame:
        return self._table.iloc[len(self.coefficients) :].copy()

    @property
    def failures(self) -> pd.Series:
        return self._samples.failures

    def _laid_out(self, frame: pd.DataFrame, labels: list[str]) -> list[str]:
        fixed: Mapping[str, str] = {"Rhat": ".3f", "ESS bulk": ".0f", "ESS tail": ".0f"}
        columns = {
            title: [format(x, fixed[title]) for x in column] if title in fixed else numbers(column, self._digits)
            for title, column in frame.items()
        }
        return table(labels, columns)

    def __str__(self) -> str:
        model, held = self._samples._model, self._samples._held
        lines, coefficients, spreads = ["", "Call:", model.call, "", held.description], self.coefficients, self.spreads
        for name in coefficients.index.unique(0):
            title = f"{shown_name(model, name).capitalize()} coefficients ({model.family._links[name].name} link):"
            lines += ["", title, *self._laid_out(coefficients.loc[name], list(coefficients.loc[name].index))]
        if len(spreads):
            labels = [f"{shown_name(model, name)}: {label}" for name, label in spreads.index]
            lines += ["", "Spreads:", *self._laid_out(spreads, labels)]
        return "\n".join([*lines, "", *(wrapped(note.split(), "") for note in (*held.notes, *model._solution.notes))])


def draws_summary(model: Fit, type: str, digits: int = 4) -> DrawsSummary:
    """Summarise the draws, for ``summary(type=)``."""
    held_draws(model, type)
    return DrawsSummary(Samples(model, type), whole("digits", digits, 1, 17))
