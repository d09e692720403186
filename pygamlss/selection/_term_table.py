"""The table of single-term changes: a row for the model, and one for each term that is dropped or added."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import FormulaError, did_you_mean, first_few
from pygamlss.model._anova import Anova
from pygamlss.model._fit import Fit
from pygamlss.model._glm_fit import GlmFit
from pygamlss.selection._scope import Move, Scope, TermsLike, formula_of, is_labels, read_terms, terms_of
from pygamlss.selection._trials import Trials, report_failures
from pygamlss.terms._settings import flag


@dataclass(frozen=True, repr=False)
class TermTable(Anova):
    """What `drop1` and `add1` return. It prints as in R.

    Attributes
    ----------
    table : DataFrame
        Its columns can be taken from this object by name too.
    failures : dict
        For each term whose row is empty, the reason.
    """

    failures: Mapping[str, str]

    def __str__(self) -> str:
        return "\n".join([super().__str__(), *(f"{term} was left out: {why}" for term, why in self.failures.items())])


@dataclass(frozen=True)
class Changes:
    """The fits behind a table.

    Attributes
    ----------
    fits
        The df, deviance and score of the model, then of each neighbour.
    growth
        1 if the neighbours have a term more, and -1 if they have one less.
    """

    fits: pd.DataFrame
    growth: int
    failures: dict[str, str]
    heading: Sequence[str]

    def gain(self, values: pd.Series) -> pd.Series:
        """Return how much lower the values are in the larger model of each pair."""
        gains = self.growth * (values.iloc[0] - values) + 0.0
        gains.iloc[0] = np.nan
        return gains

    @property
    def df(self) -> pd.Series:
        return self.gain(-self.fits["df"])

    def p_values(self, statistic: pd.Series) -> pd.Series:
        from scipy.special import chdtrc

        return chdtrc(self.df.where(self.df > 0), statistic.clip(lower=0)).where(self.df > 0)

    def table(self, columns: Mapping[str, Any], order: str | None) -> TermTable:
        frame = pd.DataFrame({"Df": self.df, **columns})
        report_failures(self.failures)
        return TermTable(frame.sort_values(order, kind="stable") if order else frame, self.heading, self.failures)


def changes(sign: str, trials: Trials, scope: TermsLike | None, parameters: tuple[str, ...], trace: bool) -> Changes:
    """Fit the model without ("-") or with ("+") each term of the scope."""
    model, current = trials.model, trials.current
    moves = (_drops if sign == "-" else _additions)(model, scope, parameters)
    trials.admit(move.term for move in moves)
    if flag("trace", trace):
        print("\n".join(f"trying {move}" for move in moves))
    found = trials.run(moves, "single terms")
    rows = {"<none>": current} | {
        move.term.label: current if x.equals(current) else x for move, x in zip(moves, found, strict=True)
    }
    title = f"Single term {'deletions' if sign == '-' else 'additions'}"
    named = len(parameters) == 1 and not isinstance(model, GlmFit)
    heading = [f"{title} for", parameters[0]] if named else [title]
    return Changes(
        pd.DataFrame(
            [(x.df, x.deviance, x.score) for x in rows.values()], list(rows), ["df", "deviance", "score"], float
        ),
        1 if sign == "+" else -1,
        {label: x.failure for label, x in rows.items() if x.failure},
        [*heading, "", "Model:", str(formula_of(model, parameters[0]))],
    )


def _drops(model: Fit, scope: TermsLike | None, parameters: tuple[str, ...]) -> list[Move]:
    everything, name = Scope.of(None, model, parameters), parameters[0]
    if scope is None:
        return everything.drops(model)
    wanted, present = read_terms(scope, model, name), everything.upper
    if absent := [term.label for key, term in wanted.items() if key not in present]:
        hint = did_you_mean(absent[0], [term.label for term in present.values()])
        raise FormulaError(f"The formula of {name} has no {first_few(absent)} to drop.{hint}")
    return everything.moves("-", (present[key] for key in wanted))


def _additions(model: Fit, scope: TermsLike | None, parameters: tuple[str, ...]) -> list[Move]:
    if scope is None:
        raise ValueError("The terms to add are needed, as in scope='~ . + x'.")
    limits = Scope(parameters, {}, read_terms(scope, model, parameters[0]))
    present = terms_of(formula_of(model, parameters[0]))
    if limits.upper.keys() <= present.keys():
        raise FormulaError(f"The scope has no term that the formula of {parameters[0]} lacks.")
    return limits.moves("+", limits.upper.values()) if is_labels(scope) else limits.additions(model)
