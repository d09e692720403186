"""The range of a search: which terms a formula may gain or lose, given a scope and marginality."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

from pygamlss._errors import FormulaError, did_you_mean, first_few
from pygamlss.formulas import Expression, Formula, as_formula, update_formula
from pygamlss.formulas._algebra import Term, expand
from pygamlss.model._fit import Fit
from pygamlss.terms._expression import chain

TermsLike: TypeAlias = str | Formula | Expression | Sequence[str] | Fit
ScopeLike: TypeAlias = TermsLike | Mapping[str, TermsLike | None]
# The variables of a term. a:b and b:a have the same key, and a margin's key is a subset.
Key: TypeAlias = frozenset[str]
Terms: TypeAlias = Mapping[Key, Term]


@dataclass(frozen=True)
class Move:
    """One term more ("+") or less ("-") in the formulas of some parameters."""

    sign: str
    term: Term
    parameters: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.sign} {self.term.label}"

    def changes(self, model: Fit) -> dict[str, Formula]:
        """Return the formulas that it changes."""
        product = chain(self.term.variables, [":"] * (len(self.term.variables) - 1))
        formulas = {name: formula_of(model, name) for name in self.parameters}
        return {
            name: update_formula(old, Formula(None, chain([old.right, product], [self.sign])))
            for name, old in formulas.items()
            if (key_of(self.term) in terms_of(old)) == (self.sign == "-")
        }

    def destination(self, model: Fit) -> tuple[frozenset[Key], ...]:
        """Identify the model that it leads to, whatever the order of its terms."""
        own = {key_of(self.term)}
        return tuple(
            keys if name not in self.parameters else keys | own if self.sign == "+" else keys - own
            for name, keys in zip(estimated(model), identity(model), strict=True)
        )


def estimated(model: Fit) -> tuple[str, ...]:
    return tuple(name for name in model.parameters if name not in model._fixed)


def formula_of(model: Fit, name: str) -> Formula:
    return model._frame.designs[name].formula


def identity(model: Fit) -> tuple[frozenset[Key], ...]:
    return tuple(frozenset(terms_of(formula_of(model, name))) for name in estimated(model))


def key_of(term: Term) -> Key:
    return frozenset(variable.text for variable in term.variables)


@lru_cache(maxsize=512)
def terms_of(formula: Formula) -> Terms:
    return {key_of(term): term for term in expand(formula.right).terms}


def is_labels(scope: object) -> bool:
    """Does this name its terms one by one, as a character vector does in R?"""
    return "~" not in scope if isinstance(scope, str) else isinstance(scope, list | tuple)


def read_terms(scope: Any, model: Fit, name: str) -> Terms:
    """Return the terms of a formula (whose dot is this parameter's formula), of some labels, or of another model."""
    if isinstance(scope, Fit):
        scope = formula_of(scope, name) if name in scope.parameters else "~1"
    elif is_labels(scope):
        labels = [scope] if isinstance(scope, str) else scope
        if not all(isinstance(label, str) and not label.lstrip().startswith("~") for label in labels):
            raise TypeError(
                "A list in a scope holds labels of terms. For two limits give {'lower': ..., 'upper': ...}."
            )
        return {key: term for label in labels for key, term in read_terms(f"~{label}", model, name).items()}
    elif not isinstance(scope, str | Formula | Expression):
        raise TypeError(f"The scope must be a formula such as '~ . + x', or a list of terms; not {scope!r}.")
    formula = update_formula(formula_of(model, name), Formula(None, as_formula(scope).right))
    held = {text for design in model._frame.designs.values() for text in design.offsets}
    if new := [node.text for node in expand(formula.right).offsets if node.text not in held]:
        raise FormulaError(f"The scope has {first_few(new)}, but offsets are not chosen. Put it in the model.")
    return terms_of(formula)


@dataclass(frozen=True)
class Scope:
    """The terms that stay (`lower`) and those that may come (`upper`), in the formulas of some parameters.

    The first of the parameters says which terms the model has, as mu does in R.
    """

    parameters: tuple[str, ...]
    lower: Terms
    upper: Terms

    @classmethod
    def of(cls, scope: ScopeLike | None, model: Fit, parameters: tuple[str, ...], borrowed: bool = False) -> "Scope":
        """Read a scope. One that is `borrowed` from mu may have lower terms that this parameter lacks."""
        limits = scope if isinstance(scope, Mapping) else {"upper": scope}
        for key in limits.keys() - {"lower", "upper"}:
            raise ValueError(
                f"A scope has 'lower' and 'upper', not {key!r}.{did_you_mean(str(key), ('lower', 'upper'))}"
            )
        name = parameters[0]
        present = terms_of(formula_of(model, name))
        floor, upper = limits.get("lower"), limits.get("upper")
        lower = {} if floor is None else read_terms(floor, model, name)
        if not borrowed and (absent := [term.label for key, term in lower.items() if key not in present]):
            raise FormulaError(
                f"The lower scope has {first_few(absent)}, which the formula of {name} lacks. "
                "Start from a model that has all its terms."
            )
        return cls(parameters, lower, present if upper is None else read_terms(upper, model, name))

    def drops(self, model: Fit) -> list[Move]:
        """Return the terms that may go: those outside `lower` that are no margin of another."""
        every = [terms_of(formula_of(model, name)) for name in self.parameters]
        free = [key for key in every[0] if key not in self.lower]
        return self.moves("-", (every[0][key] for key in free if not any(key < x for each in every for x in each)))

    def additions(self, model: Fit) -> list[Move]:
        """Return the terms that may come: those of `upper` that wait for no margin."""
        present = terms_of(formula_of(model, self.parameters[0]))
        absent = [key for key in self.upper if key not in present]
        return self.moves("+", (self.upper[key] for key in absent if not any(other < key for other in absent)))

    def moves(self, sign: str, terms: Iterable[Term]) -> list[Move]:
        return [Move(sign, term, self.parameters) for term in terms]
