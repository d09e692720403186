"""A family: a law with a link for each parameter, as users see it."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import UnusedArgumentWarning, did_you_mean, warn
from pygamlss.families import _functions
from pygamlss.families._law import Law, Limit
from pygamlss.families._links import Link, make_link_gamlss
from pygamlss.families._moments import moment

_FLAGS: dict[str, dict[str, Any]] = {
    "d": {"log": False},
    "p": {"lower_tail": True, "log_p": False},
    "q": {"lower_tail": True, "log_p": False},
    "r": {},
}
_FIRST = {"d": "x", "p": "q", "q": "p", "r": "n"}
_COMPUTE: dict[str, Callable[..., Floats]] = {
    "d": _functions.density,
    "p": _functions.probability,
    "q": _functions.quantile,
}
_SEARCH_SETTINGS = ("max_value", "fast", "lower_limit", "upper_limit")  # of some q and r functions in R
_DERIVATIVES = {
    name: (parameter, order)
    for letter, parameter in zip("mdvt", ("mu", "sigma", "nu", "tau"), strict=True)
    for name, order in ((f"dld{letter}", 1), (f"d2ld{letter}2", 2))
}
_LINK_PARTS = {"link": "name", "linkfun": "linkfun", "linkinv": "linkinv", "dr": "mu_eta"}


def signature_of(law: Law, kind: str) -> inspect.Signature:
    """Return R's arguments for the function of this kind: d, p, q, r, or a moment. Those that R lacks come by name."""
    by_name: dict[str, Any] = {"rng": None} if kind == "r" else {}
    defaults: dict[str, Any] = {_FIRST[kind]: inspect.Parameter.empty} if kind in _FIRST else {}
    for name, each in law.arguments.items():
        if not isinstance(each, Limit):
            defaults[name] = each.default
        else:
            by_name[name] = (
                each.default
                if each.rows is None
                else inspect.Parameter.empty
                if isinstance(each.rows, str)
                else each.rows
            )
    groups = {
        inspect.Parameter.POSITIONAL_OR_KEYWORD: defaults | _FLAGS.get(kind, {}),
        inspect.Parameter.KEYWORD_ONLY: by_name,
    }
    return inspect.Signature(
        [inspect.Parameter(name, how, default=x) for how, group in groups.items() for name, x in group.items()]
    )


def link_signature(defaults: Mapping[str, str | Link]) -> inspect.Signature:
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    return inspect.Signature([inspect.Parameter(f"{name}_link", kind, default=x) for name, x in defaults.items()])


def bind(
    label: str, signature: inspect.Signature, args: tuple[Any, ...], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """Match arguments to a signature, with errors that name the function."""
    for name in keywords.keys() - signature.parameters.keys():
        known = ", ".join(signature.parameters)
        raise TypeError(
            f"{label} has no argument {name!r}.{did_you_mean(name, signature.parameters)} It takes {known}."
        )
    names = signature.parameters
    given = dict(zip((name for name, x in names.items() if x.kind != x.KEYWORD_ONLY), args, strict=False), **keywords)
    values = {name: given.get(name, x.default) for name, x in names.items()}
    if len(given) < len(args) + len(keywords) or any(x is signature.empty for x in values.values()):
        try:
            signature.bind(*args, **keywords)  # it is slow, and needed only for its words
        except TypeError as error:
            raise TypeError(f"{label}: {error}.") from None
    return values


class Family:
    """A distribution with a link for each parameter. ``NO()``, ``BCT()`` and the like return one.

    Attributes
    ----------
    family
        The short name and the title, as in R.
    parameters
        The names of the parameters.
    nopar
        Their number.
    type
        "Continuous", "Discrete" or "Mixed".
    mu_link, mu_linkfun, mu_linkinv, mu_dr
        The name of the link, its function, its inverse and that one's derivative; likewise for each parameter.
    dldm, dldd, dldv, dldt
        The scores of mu, sigma, nu and tau, as functions of y and the parameters.
    d2ldm2, d2ldd2, d2ldv2, d2ldt2
        Minus their working weights, likewise.

    Examples
    --------
    >>> family = pg.GA(sigma_link="identity")
    >>> family.sigma_link, float(family.variance(mu=10, sigma=0.5))
    ('identity', 25.0)
    """

    def __init__(self, law: Law, links: Mapping[str, str | Link] | None = None) -> None:
        self._law = law
        self._links = {name: make_link_gamlss((links or {}).get(name, p.link)) for name, p in law.parameters.items()}
        self.family = (law.name, law.title)
        self.parameters = tuple(law.parameters)
        self.nopar = len(self.parameters)
        self.type = law.kind

    def __call__(self, *args: str | Link, **keywords: str | Link) -> "Family":
        """Return this family with other links: ``family(mu_link="log")``."""
        links = bind(f"{self._law.name}()", link_signature(self._links), args, keywords)
        return Family(self._law, {name.removesuffix("_link"): link for name, link in links.items()})

    def __getattr__(self, name: str) -> Any:
        parameter, _, part = name.partition("_")
        if part in _LINK_PARTS and parameter in self._links:
            return getattr(self._links[parameter], _LINK_PARTS[part])
        if name in _DERIVATIVES and _DERIVATIVES[name][0] in self._links:
            return partial(self._derivative, name)
        raise AttributeError(f"A family has no attribute {name!r}.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(f"{name}_{part}" for name in self.parameters for part in _LINK_PARTS)]

    def __getitem__(self, index: int) -> str:
        """Give the name and the title, as R's ``model$family`` does."""
        return self.family[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and (self._law, self._links) == (other._law, other._links)

    def __hash__(self) -> int:
        return hash((self._law, *self._links.values()))

    def __repr__(self) -> str:
        links = [f"Link function for {name:<5}: {link.name}" for name, link in self._links.items()]
        return "\n".join([f"GAMLSS Family: {' '.join(self.family)}", *links])

    @property
    def _call(self) -> str:
        """The call that makes this family."""
        changed = {
            name: link.name for name, link in self._links.items() if link.name != self._law.parameters[name].link
        }
        return f"{self._law.name}({', '.join(f'{name}_link={link!r}' for name, link in changed.items())})"

    def d(self, *args: Any, **keywords: Any) -> Any:
        """Return the density or the probability, with the arguments of R's d function."""
        return distribution_function(self._law, "d", args, keywords)

    def p(self, *args: Any, **keywords: Any) -> Any:
        """Return the cumulative probability, with the arguments of R's p function."""
        return distribution_function(self._law, "p", args, keywords)

    def q(self, *args: Any, **keywords: Any) -> Any:
        """Return the quantile, with the arguments of R's q function."""
        return distribution_function(self._law, "q", args, keywords)

    def r(self, *args: Any, **keywords: Any) -> Any:
        """Return random draws, with the arguments of R's r function and ``rng``."""
        return distribution_function(self._law, "r", args, keywords)

    def mean(self, *args: ArrayLike, **parameters: ArrayLike) -> Any:
        """Return the mean at these parameters: infinite or NaN where none exists."""
        return self._moment("mean", args, parameters)

    def variance(self, *args: ArrayLike, **parameters: ArrayLike) -> Any:
        """Return the variance at these parameters: infinite where none exists."""
        return self._moment("variance", args, parameters)

    def _derivative(self, name: str, y: ArrayLike, *args: ArrayLike, **keywords: ArrayLike) -> Any:
        law = self._law
        values = bind(f"{name}() of {law.name}", signature_of(law, name), args, keywords)
        response = _functions.checked(law, "y", y, law.support)
        arguments = _functions.checked_arguments(law, values, y=response)
        return _labelled(_functions.log_derivative(law, *_DERIVATIVES[name], response, arguments), {"y": y} | values)

    def _moment(self, name: Literal["mean", "variance"], args: tuple[Any, ...], keywords: Mapping[str, Any]) -> Any:
        values = bind(f"The {name} of {self._law.name}", signature_of(self._law, name), args, keywords)
        return _labelled(moment(self._law, name, _functions.checked_arguments(self._law, values)), values)


def distribution_function(law: Law, kind: str, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """Run the d, p, q or r function of a law on a user's arguments."""
    label = f"{kind}{law.name}()"
    for name in _SEARCH_SETTINGS if kind in "qr" else ():
        if keywords.pop(name, None) is not None:
            warn(
                f"{label}: {name} has no effect, since the search for a quantile needs no setting.",
                UnusedArgumentWarning,
            )
    values = bind(label, law.compiled(("signature", kind), lambda: signature_of(law, kind)), args, keywords)
    if kind == "r":
        return _random(law, label, values)
    for name in _FLAGS[kind]:
        if not isinstance(values[name], bool | np.bool_) and values[name] not in (0, 1):
            raise TypeError(f"{label}: {name} must be True or False, not {values[name]!r}.")
    first = _functions.checked(law, _FIRST[kind], values[_FIRST[kind]])
    arguments = _functions.checked_arguments(law, values, **{_FIRST[kind]: first})
    return _labelled(_COMPUTE[kind](law, first, arguments, *(bool(values[name]) for name in _FLAGS[kind])), values)


def _random(law: Law, label: str, values: Mapping[str, Any]) -> Floats:
    n = values["n"]
    sizes = np.atleast_1d(n)
    if (
        sizes.dtype.kind not in "iuf"
        or (not np.isscalar(n) and not isinstance(n, tuple))
        or np.any((sizes < 0) | (sizes % 1 != 0))
    ):
        raise ValueError(f"{label}: n must be a whole number that is not negative, or a tuple of them; not {n!r}.")
    shape = tuple(map(int, sizes))
    arguments = _functions.checked_arguments(law, values)
    for name, x in zip(law.arguments, arguments, strict=True):
        if x.ndim > len(shape) or any(
            k not in (1, wanted) for k, wanted in zip(x.shape[::-1], shape[::-1], strict=False)
        ):
            raise ValueError(f"{label}: {name} has the shape {x.shape}, which does not broadcast to n = {n!r}.")
    return _functions.draws(law, shape, arguments, np.random.default_rng(values["rng"]))


def _labelled(result: Floats, values: Mapping[str, Any]) -> Any:
    """As with a NumPy function, a Series gives a Series and numbers give a number."""
    for x in values.values():
        if isinstance(x, pd.Series) and x.shape == result.shape:
            return pd.Series(result, x.index)
    return result[()]
