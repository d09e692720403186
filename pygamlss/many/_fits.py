"""The result of fit_many(): tables, predictions, and any one model."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import ConvergenceWarning, DataError, collected_warnings, first_few, warn
from pygamlss.families import Family, _functions
from pygamlss.formulas import DataSource, Formula
from pygamlss.formulas._columns import copies_on_write
from pygamlss.formulas._formula import substitute
from pygamlss.many._batch import Batch, Estimates, Remarks
from pygamlss.many._inputs import Inputs, response_table, vectors_of
from pygamlss.many._scoring import View, table
from pygamlss.model._covariance import coefficient_labels
from pygamlss.model._fit import PARAMETERS
from pygamlss.model._gamlss import gamlss
from pygamlss.model._model import FittedModel
from pygamlss.model._printing import Printed
from pygamlss.model._update import formula_argument
from pygamlss.quantiles._deviates import deviates_at
from pygamlss.terms._expression import Name
from pygamlss.terms._settings import choice, number


def _table(make: Callable[["ManyFits"], pd.DataFrame]) -> Any:
    """A table that is made once, and that a user's edits do not reach."""

    def read(fits: "ManyFits") -> pd.DataFrame:
        if (key := f"_{make.__name__}") not in vars(fits):
            vars(fits)[key] = make(fits)
        return vars(fits)[key].copy(deep=not copies_on_write())

    return property(read)


@dataclass(frozen=True, eq=False, repr=False)
class ManyFits(Printed):
    """One model for each response or group. `fit_many` returns it.

    ``fits[label]`` gives one `FittedModel`, by fitting it again; iterating gives the labels. Each table has a row for
    each fit, and that of a fit that failed is NaN. Predictions have a row for each row of the data and a column for
    each response. With groups, each row is predicted by the model of its own group.

    Attributes
    ----------
    family, labels
        The family, and the responses, the groups or their combinations.
    coefficients, standard_errors
        With a column for each parameter and coefficient. They are those of `coef` and `vcov`.
    criteria
        N, noObs, G_deviance, aic, sbc, df_fit, and mu_df and its like.
    convergence
        converged; iter; the failure, if there is no fit; the limits that were reached; and any warnings.
    """

    _inputs: Inputs
    _arguments: Mapping[str, Any]  # of gamlss(), but for those that the inputs hold
    _batches: Sequence[Batch]
    _remarks: Mapping[int, Remarks]
    labels: pd.Index

    @property
    def family(self) -> Family:
        return self._inputs.wanted.family

    def __len__(self) -> int:
        return len(self.labels)

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.labels)

    def __contains__(self, label: Hashable) -> bool:
        return label in self.labels

    def __getitem__(self, label: Hashable) -> FittedModel:
        place = self.labels.get_loc(label) if label in self.labels else None
        if not isinstance(place, int | np.integer):
            raise KeyError(f"There is no fit {label!r}. The labels are {first_few(list(map(repr, self.labels[:6])))}.")
        if failure := self._remarks.get(int(place), Remarks()).failure:
            raise DataError(f"The fit {label!r} failed. {failure}")
        inputs, (group, column) = self._inputs, divmod(int(place), self._inputs.width)
        wanted, source, formulas = inputs.wanted, inputs.source, dict(inputs.wanted.formulas)
        if inputs.responses is not None:
            name = inputs.responses.columns[column]
            (vector,) = vectors_of(inputs.responses.iloc[:, [column]])
            assert not isinstance(vector, DataError)
            source = source.with_column(inputs.name, vector)
            if isinstance(name, str) and name and name not in inputs.names:  # the model then knows its own response
                source = source.with_column(name, vector)
                formulas = {key: _renamed(each, inputs.name, name) for key, each in formulas.items()}
        arguments = {formula_argument(k): x for k, x in formulas.items() if formula_argument(k) in self._arguments}
        arguments |= {f"{name}_start": start for name, start in wanted.starts.items()}
        subset = wanted.subset if inputs.groups is None else inputs.rows_of(group)
        with collected_warnings():  # `convergence` has them
            return gamlss(
                **{**self._arguments, **arguments, "weights": wanted.weights, "subset": subset}, data=source, env={}
            )

    def _each_batch(self) -> Iterator[tuple[Batch, Estimates, Positions]]:
        for batch in self._batches:
            estimates = Estimates.joined(batch.parts)
            yield batch, estimates, batch.group * self._inputs.width + estimates.columns

    def _by_coefficient(self, part: str) -> pd.DataFrame:
        named = ((name, own.layout.names) for x in self._batches for name, own in x.template._predictors.items())
        labels = dict.fromkeys((name, label) for name, names in named for label in names)
        places = {x: j for j, x in enumerate(sorted(labels, key=lambda x: PARAMETERS.index(x[0])))}
        values = np.full((len(self), len(places)), np.nan)
        for batch, estimates, rows in self._each_batch():
            columns = np.array([places[x] for x in coefficient_labels(batch.template)], np.intp)
            values[rows[:, None], columns] = getattr(estimates, part)
        return pd.DataFrame(values, self.labels, pd.MultiIndex.from_tuples(places, names=["parameter", "coefficient"]))

    @_table
    def coefficients(self) -> pd.DataFrame:
        return self._by_coefficient("coefficients")

    @_table
    def standard_errors(self) -> pd.DataFrame:
        return self._by_coefficient("errors")

    @_table
    def criteria(self) -> pd.DataFrame:
        free = [name for name in self.family.parameters if name not in self._inputs.wanted.fixed]
        sizes, deviance, df = (
            np.full((len(self), 2), np.nan),
            np.full(len(self), np.nan),
            np.full((len(self), len(free)), np.nan),
        )
        for batch, estimates, rows in self._each_batch():
            sizes[rows], deviance[rows], df[rows] = (
                (batch.template.N, batch.template.noObs),
                estimates.deviance,
                estimates.df,
            )
        total = df.sum(axis=1)
        columns = {"N": pd.array(sizes[:, 0], "Int64"), "noObs": pd.array(sizes[:, 1], "Int64"), "G_deviance": deviance}
        columns |= {"aic": deviance + 2 * total, "sbc": deviance + np.log(sizes[:, 1]) * total, "df_fit": total}
        return pd.DataFrame(columns | {f"{name}_df": x for name, x in zip(free, df.T, strict=True)}, self.labels)

    @_table
    def convergence(self) -> pd.DataFrame:
        iterations, texts = np.zeros(len(self), int), np.full((3, len(self)), "", object)
        for _, estimates, rows in self._each_batch():
            iterations[rows] = estimates.iterations
        for j, (failure, limits, warnings) in self._remarks.items():
            runs = "; ".join(f"{name} {where}" for name, where in limits.items())
            texts[:, j] = failure or "", runs, " ".join(map(str, warnings))
        columns = dict(zip(("failure", "limits", "warnings"), texts, strict=True))
        return pd.DataFrame({"converged": self._converged, "iter": iterations, **columns}, self.labels)

    @property
    def _converged(self) -> Any:
        converged = np.zeros(len(self), bool)
        for _, estimates, rows in self._each_batch():
            converged[rows] = estimates.converged
        return converged

    def __str__(self) -> str:
        wanted, converged = self._inputs.wanted, int(self._converged.sum())
        failed = sum(bool(x.failure) for x in self._remarks.values())
        counts = {
            "converged": converged,
            "of them with a parameter at its limit": sum(
                bool(self._remarks.get(j, Remarks()).limits) for j in np.flatnonzero(self._converged).tolist()
            ),
            "not converged": len(self) - converged - failed,
            "failed": failed,
        }
        lines = [f"{len(self):,} fits of {self.family._call}"]
        lines += [f"  {name}: {'fixed' if name in wanted.fixed else x}" for name, x in wanted.formulas.items()]
        return "\n".join([*lines, ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)])

    def _warn(self) -> None:
        """Give once what holds for all fits, and sum up the rest."""
        failed = {j: x.failure for j, x in sorted(self._remarks.items()) if x.failure}
        counts = Counter((type(w), str(w)) for x in self._remarks.values() if not x.failure for w in set(x.warnings))
        common = {key for key, count in counts.items() if count >= len(self) - len(failed)}
        for kind, message in (key for key in counts if key in common):
            warn(message, kind)
        others = {
            j: own[0]
            for j, x in sorted(self._remarks.items())
            if j not in failed and (own := [w for w in x.warnings if (type(w), str(w)) not in common])
        }
        summaries: list[tuple[Mapping[int, Any], str, type[Warning]]] = [(failed, "failed", ConvergenceWarning)]
        summaries += [
            ({j: w for j, w in others.items() if type(w) is kind}, f"gave a {kind.__name__}", kind)
            for kind in dict.fromkeys(map(type, others.values()))
        ]
        for found, what, kind in summaries:
            if found:
                j, first = next(iter(found.items()))
                label = self.labels[j : j + 1].tolist()[0]
                warn(f"{len(found):,} of {len(self):,} fits {what}: see .convergence. For {label!r}: {first}", kind)

    def _parameter(self, what: str, parameter: str | None) -> str:
        if parameter is not None and what not in ("mu", parameter):
            raise ValueError(f"what={what!r} and parameter={parameter!r} name different parameters: give one of them.")
        return choice("what", parameter or what, self.family.parameters)

    def _by_row(self, compute: Callable[[View], Floats], name: str, *arguments: Any, **options: Any) -> Any:
        values, index = table(self._inputs, self._batches, compute, *arguments, **options)
        if self._inputs.responses is None:
            return pd.Series(values[:, 0], index, name=name)
        return pd.DataFrame(values, index, self._inputs.responses.columns, copy=False)

    def coef(self, what: str = "mu", parameter: str | None = None) -> pd.DataFrame:
        """Return the coefficients of one parameter, with a row for each fit."""
        every, name = self.coefficients, self._parameter(what, parameter)
        return every.loc[:, every.columns.get_level_values(0) == name].droplevel(0, axis=1)

    def predict(
        self,
        what: str = "mu",
        parameter: str | None = None,
        newdata: Any = None,
        type: str = "link",
        *,
        exclude: str | Sequence[str] = (),
    ) -> Any:
        """Predict one parameter, as `predict` does. `type` is "link" or "response"."""
        name = self._parameter(what, parameter)
        read = View.predictor if choice("type", type, ("link", "response")) == "link" else View.parameter
        return self._by_row(partial(read, name=name), name, newdata, exclude)

    def fitted(self, what: str = "mu", parameter: str | None = None) -> Any:
        """Return a parameter's fitted values. A row that a fit did not use is NaN."""
        return self.predict(what, parameter, type="response")

    def predictAll(
        self, newdata: Any = None, type: str = "response", *, exclude: str | Sequence[str] = ()
    ) -> pd.DataFrame:
        """Predict every parameter. The first level of the columns is the parameter."""
        found = {name: self.predict(name, None, newdata, type, exclude=exclude) for name in self.family.parameters}
        return pd.concat(found, axis=1)

    def quantile(
        self,
        probs: float | Sequence[float] = 0.5,
        newdata: Any = None,
        *,
        exclude: str | Sequence[str] = (),
        **known: float,
    ) -> Any:
        """Return quantiles of each response, as `quantile` does. Several probabilities add a first level of columns."""
        law = self.family._law

        def compute(view: View, p: float) -> Floats:
            needs_trials = "bd" in law.arguments and "bd" not in known and not view.is_new
            arguments = view.arguments(known, view.observed() if needs_trials else {})
            return _functions.quantile(law, np.array(p), arguments, True, False)

        wanted = [number("probs", p, 0, 1) for p in np.atleast_1d(probs).tolist()]
        found = {
            (label := f"{100 * p:.10g}%"): self._by_row(
                partial(compute, p=p), label, newdata, exclude, check_range=not j
            )
            for j, p in enumerate(wanted)
        }
        return pd.concat(found, axis=1) if np.ndim(probs) else found[label]

    def z_scores(
        self, responses: Any = None, *, newdata: Any = None, ties: str = "mid", exclude: str | Sequence[str] = ()
    ) -> Any:
        """Return the z-score of each response in each row, as `z_scores` does.

        For new rows, `responses` has the columns that it had in the fit. By default they are looked up in `newdata`.
        """
        ties, trained = choice("ties", ties, ("mid", "upper", "lower")), self._inputs.responses
        if responses is not None and (trained is None or newdata is None):
            raise ValueError("responses= goes with newdata=, and only for fits that were given responses.")
        if trained is not None and newdata is not None:
            newdata = DataSource(newdata)
            responses = _like(trained, responses, newdata)

        def compute(view: View) -> Floats:
            observed = view.observed()
            if np.isnan(observed["y"]).all():
                return observed["y"]
            return deviates_at(self.family._law, observed["y"], view.arguments({}, observed), ties)

        return self._by_row(compute, "z", newdata, exclude, responses, check_range=True)


def _renamed(formula: Formula, old: str, new: str) -> Formula:
    left = None if formula.response is None else substitute(formula.response, Name(new), Name(old))
    return Formula(left, substitute(formula.right, Name(new), Name(old)))


def _like(trained: pd.DataFrame, responses: Any, source: DataSource) -> pd.DataFrame:
    """Return new responses in the order of those of the fit. A matrix is taken by position."""
    if responses is None and not all(isinstance(x, str) and x in source for x in trained.columns):
        raise DataError("The new data lack some of the responses. Give them as responses=.")
    found = response_table(trained.columns if responses is None else responses, source)
    if isinstance(responses, np.ndarray) and found.columns.size == trained.columns.size:
        return found.set_axis(trained.columns, axis=1)
    if isinstance(responses, np.ndarray):
        raise DataError(f"responses has {found.columns.size:,} columns, but had {trained.columns.size:,} in the fit.")
    if (lacking := trained.columns.difference(found.columns, sort=False)).size:
        raise DataError(f"responses lacks the columns {first_few(lacking)}.")
    return found[trained.columns]
