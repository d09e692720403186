"""A sample without explanatory variables, read once to be fitted by many families."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import DataError
from pygamlss.families import Family, FamilyLike
from pygamlss.families._law import Limit
from pygamlss.formulas import DataSource, ModelFrame, caller_variables
from pygamlss.formulas._recipe import reads
from pygamlss.model._call import Call, describe, snapshot
from pygamlss.model._gamlss_ml import MarginalModel, gamlssML, sample_columns, sample_formula
from pygamlss.selection._forecast import positions
from pygamlss.selection._validation import Holdout, response_frame, with_split
from pygamlss.terms._expression import Call as Function


@dataclass(frozen=True)
class Sample:
    """A sample that has been read once, to be fitted by many families."""

    frame: ModelFrame
    settings: Mapping[str, Any]
    texts: Mapping[str, str]
    env: Mapping[str, Any]

    @classmethod
    def of(cls, y: Any, data: Any, settings: dict[str, Any]) -> "Sample":
        if y is None:
            raise TypeError("The sample is missing: give an array, or the name of a column of data.")
        variables = settings.pop("env", None) or caller_variables()
        given = {"formula": y, "data": data} | settings
        texts = {key: describe(x, variables) for key, x in given.items() if x is not None}
        return cls(response_frame(*sample_formula(y, data, variables), settings), settings, texts, variables)

    @property
    def side(self) -> str | None:
        """How the families are censored."""
        left = self.frame.designs["mu"].formula.response
        return "interval" if isinstance(left, Function) and left.function == "Surv" else None

    def holdout(self, rand: Any, newdata: Any) -> Holdout:
        return Holdout.of(rand, None if newdata is None else self._table(newdata), lambda: self.frame, self.env)

    def _table(self, newdata: Any) -> Any:
        """Take new rows as a table with the sample's columns, or as bare values."""
        recipe = self.frame.designs["mu"].response
        assert recipe is not None
        names = list(dict.fromkeys(column.name for column in reads(recipe)))
        if isinstance(newdata, pd.DataFrame | Mapping) or hasattr(newdata, "schema"):
            source, plain = DataSource(newdata), [name.rstrip("_") for name in names]
            if all(name in source for name in names):
                return source
            if all(name in source for name in plain):  # a bare sample was renamed, since a column hid it
                return {name: newdata[column] for name, column in zip(names, plain, strict=True)}
            if plain[0] not in ("y", "successes") or not isinstance(newdata, pd.DataFrame):
                raise source.not_found(next(name for name in names if name not in source), "the new data")
        columns = sample_columns(newdata)
        if len(columns) != len(names):
            raise DataError(f"newdata must give {', '.join(names)}, but has {len(columns)} columns.")
        return dict(zip(names, columns, strict=True))

    def fitter(self, holdout: Holdout | None) -> partial[MarginalModel]:
        """Return a function of the family that can be sent to another process."""
        rows = {} if self.frame.positions is None else {"subset": self.frame.positions}
        settings = {**self.settings, **rows, **(holdout.training if holdout else {})}
        return partial(gamlssML, self.frame.designs["mu"].formula, data=self.frame.source, **settings)

    def searcher(self, holdout: Holdout | None) -> Callable[[Family], MarginalModel]:
        """As `fitter`, but with each distinct response once and its frequency as a weight, where that is the same."""
        fitter, frame = self.fitter(holdout), self.frame
        left = frame.designs["mu"].formula.response
        assert left is not None
        by_row = all(node.function in ("cbind", "Surv") for node in left.walk() if isinstance(node, Function))
        varying = any(np.ndim(x) for key, x in self.settings.items() if key.endswith("_start"))
        named_weights = holdout is not None and "weights" in self.settings  # new rows may have that column
        if not by_row or varying or named_weights or "start_from" in self.settings:
            return fitter
        used = slice(None) if holdout is None or holdout.held is None else ~holdout.held
        y = frame.response.codes if isinstance(frame.response, pd.Categorical) else frame.response
        _, first, inverse = np.unique(y[used], return_index=True, return_inverse=True, axis=0 if y.ndim > 1 else None)
        if first.size > inverse.size / 2:
            return fitter
        rows, weights = positions(frame)[used][first], np.zeros(frame.source.rows or 0)
        weights[rows] = np.bincount(inverse.ravel(), None if frame.weights is None else frame.weights[used])
        return partial(_tabled, fitter, {"subset": np.sort(rows), "weights": weights})

    def fit(self, family: FamilyLike, holdout: Holdout | None, rand: Any = None) -> MarginalModel:
        """Fit one family, under a call that shows the user's own arguments."""
        model = self.fitter(holdout)(family)
        texts = {"formula": "", "family": model.family._call, **self.texts}
        arguments = dict(model._call.arguments)
        if rand is None:  # the rows that happened to be complete must not bind an update() to other data
            arguments["subset"] = snapshot(self.settings.get("subset"))
        return replace(model, _call=with_split(Call(gamlssML, arguments, texts), rand, self.env))


def _tabled(fitter: partial[MarginalModel], table: Mapping[str, Any], family: Family) -> MarginalModel:
    varying = any(isinstance(each, Limit) and each.rows is not None for each in family._law.arguments.values())
    return fitter(family, **({} if varying else table))
