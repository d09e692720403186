"""R's five names for each family of the catalogue: NO, dNO, pNO, qNO and rNO.

_names.pyi shows them to editors. `make generated` rewrites it.
"""

import inspect
from collections.abc import Callable
from typing import Any

from pygamlss.families._catalogue import LAWS
from pygamlss.families._family import Family, distribution_function, link_signature, signature_of
from pygamlss.families._law import Law

_SUMMARIES = {
    "": "Return the {title} family, for ``gamlss(family=)``.",
    "d": "Return the density, or the probability, of the {title} distribution.",
    "p": "Return the cumulative probability of the {title} distribution.",
    "q": "Return the quantile of the {title} distribution.",
    "r": "Return n random draws from the {title} distribution. `rng` is a seed or a NumPy generator.",
}


class _Named:
    """One of the five functions. Its signature and text are made on demand, which keeps the import quick."""

    def __init__(self, law: Law, kind: str) -> None:
        self._law, self._kind = law, kind
        self.__name__ = self.__qualname__ = kind + law.name

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        if self._kind:
            return distribution_function(self._law, self._kind, args, keywords)
        return Family(self._law)(*args, **keywords) if args or keywords else Family(self._law)

    def __reduce__(self) -> str:
        return self.__name__

    def __repr__(self) -> str:
        return f"<function {self.__name__}{self.__signature__}>"

    @property
    def __signature__(self) -> inspect.Signature:
        if self._kind:
            return signature_of(self._law, self._kind)
        return link_signature({name: each.link for name, each in self._law.parameters.items()})

    @property
    def __doc__(self) -> str:  # type: ignore[override]
        law = self._law
        domains = "; ".join(f"{name} in {each.domain}" for name, each in law.arguments.items())
        summary = _SUMMARIES[self._kind].format(title=law.title)
        return f"{summary} R: ``{self.__name__}``.\n\n{inspect.getdoc(law)}\n\ny in {law.support}; {domains}.\n"


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    kind + name: _Named(law, kind) for name, law in LAWS.items() for kind in _SUMMARIES
}
globals().update(_FUNCTIONS)
__all__ = list(_FUNCTIONS)
