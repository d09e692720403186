"""Link functions: how a parameter depends on its predictor."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import did_you_mean
from pygamlss.families._algebra import (
    Callback,
    Expr,
    Kernel,
    Probability,
    derivative,
    exp,
    expit,
    log,
    logit,
    special,
    where,
)
from pygamlss.families._domains import POSITIVE, UNIT, Domain

_Function = Callable[[Expr], Expr]


_HUGE = 1e300  # leaves room for the arithmetic of a density


@dataclass(frozen=True)
class Link:
    """A link function, eta = linkfun(parameter). R: ``make.link.gamlss``.

    Attributes
    ----------
    name
        R's name.
    """

    name: str
    _forward: _Function = field(repr=False, compare=False)
    _inverse: _Function = field(repr=False, compare=False)
    # What the inverse gives for every real predictor, when that is an interval. Such a predictor has no unit.
    _image: Domain | None = field(default=None, repr=False, compare=False)
    _own: tuple[Any, ...] = field(default=(), repr=False)  # the functions of a user's link

    def __reduce__(self) -> tuple[Any, ...]:
        return (own_link, (*self._own, self.name)) if self._own else (make_link_gamlss, (self.name,))

    @cached_property
    def _kernels(self) -> tuple[Kernel, Kernel, Kernel]:
        slope = Kernel(lambda eta: derivative(self._inverse(eta), eta), 1)
        return Kernel(self._forward, 1), Kernel(self._inside, 1), slope

    def linkfun(self, mu: ArrayLike) -> Floats:
        """Return the predictor for a parameter."""
        return self._kernels[0](mu)[()]

    def linkinv(self, eta: ArrayLike) -> Floats:
        """Return the parameter for a predictor. For a finite one it never rounds to an end of its interval."""
        return self._kernels[1](eta)[()]

    def _inside(self, eta: Expr) -> Expr:
        value = self._inverse(eta)
        if self._image is None:
            return value
        low, high = self._image.low, self._image.high
        low, high = math.nextafter(low, high) + 1 / _HUGE, min(math.nextafter(high, low), _HUGE)
        return where(abs(eta) < math.inf, where(value < low, low, where(value > high, high, value)), value)

    def mu_eta(self, eta: ArrayLike) -> Floats:
        """Return the derivative of the parameter in the predictor."""
        return self._kernels[2](eta)[()]


def _log_above(name: str, low: float) -> Link:
    return Link(name, lambda mu: log(mu - low), lambda eta: low + exp(eta), Domain(low))


def _logit_between(name: str, low: float, high: float) -> Link:
    width = high - low
    return Link(name, lambda mu: logit((mu - low) / width), lambda eta: low + width * expit(eta), Domain(low, high))


def _quantile_of(name: str, quantile: _Function, odds: _Function) -> Link:
    """The inverse goes through expit, so that log(mu) and log(1 - mu) stay exact in both tails."""
    return Link(name, lambda mu: quantile(logit(mu)), lambda eta: expit(odds(eta)), UNIT)


def _power(name: str, power: float) -> Link:
    return Link(name, lambda mu: mu**power, lambda eta: where(eta > 0, eta ** (1 / power), math.nan))


_PROBES = (-0.6, 0.3, 1.7)  # predictors of which any link takes at least one
_CLOSED_END = 1e-10  # R widens an interval by this much, so that its closed end has a finite predictor
_LINKS = {
    link.name: link
    for link in (
        Link("identity", lambda mu: mu, lambda eta: eta),
        Link("log", log, exp, POSITIVE),
        Link("inverse", lambda mu: 1 / mu, lambda eta: 1 / eta),
        _power("sqrt", 0.5),
        _power("mu^2", 2),
        _power("1/mu^2", -2),
        _quantile_of("logit", lambda odds: odds, lambda eta: eta),
        _quantile_of("probit", lambda odds: special("normal_quantile", odds), lambda eta: special("normal_odds", eta)),
        _quantile_of(
            "cauchit", lambda odds: special("student_quantile", odds, 1), lambda eta: special("student_odds", eta, 1)
        ),
        _quantile_of(
            "cloglog",
            lambda odds: Probability.from_odds(odds).log_hazard,
            lambda eta: Probability.from_log_hazard(eta).odds,
        ),
        _log_above("logshiftto0", 1e-5),
        _log_above("Slog", 1e-5),
        _log_above("logshiftto1", 1),
        _log_above("logshiftto2", 2),
        _logit_between("[-1,1]", -1 - _CLOSED_END, 1 + _CLOSED_END),
        _logit_between("(1,2)", 1, 2),
        _logit_between("(0,2]", 0, 2 + _CLOSED_END),
        _logit_between("(0,5]", 0, 5 + _CLOSED_END),
    )
}


@cache
def power(lambda_: float = 1) -> Link:
    """Return the link eta = mu^lambda, or the log link for a power of 0 or less. R: ``power``.

    Examples
    --------
    >>> pg.GA(mu_link=pg.power(0.25)).mu_link
    'mu^0.25'
    """
    if not math.isfinite(lambda_):
        raise ValueError(f"The power of a link must be finite, not {lambda_}.")
    if lambda_ <= 0 or lambda_ == 1:
        return _LINKS["log" if lambda_ <= 0 else "identity"]
    return _power(f"mu^{float(lambda_)!r}".removesuffix(".0"), lambda_)


def own_link(
    linkfun: Callable[[Floats], ArrayLike],
    linkinv: Callable[[Floats], ArrayLike],
    mu_eta: Callable[[Floats], ArrayLike] | None = None,
    name: str = "own",
) -> Link:
    """Make a link from NumPy functions. It replaces R's link "own" and its global functions.

    Parameters
    ----------
    linkfun, linkinv
        From the parameter to the predictor, and back.
    mu_eta
        The derivative of `linkinv`; by default numerical.

    Examples
    --------
    >>> softplus = pg.own_link(lambda mu: np.log(np.expm1(mu)), lambda eta: np.logaddexp(0, eta), name="softplus")
    >>> pg.PO(mu_link=softplus).mu_link
    'softplus'
    """
    if not (callable(linkfun) and callable(linkinv) and (mu_eta is None or callable(mu_eta))):
        raise TypeError("linkfun, linkinv and mu_eta must be functions of an array.")
    anywhere, slopes = ((-math.inf, math.inf),), {} if mu_eta is None else {0: mu_eta}
    forward = Callback(f"linkfun of the link {name}", linkfun, anywhere, logarithmic=False)
    inverse = Callback(f"linkinv of the link {name}", linkinv, anywhere, slopes, logarithmic=False)
    link = Link(str(name), forward, inverse, None, (linkfun, linkinv, mu_eta))
    back = link.linkfun(link.linkinv(_PROBES))
    if not np.isclose(back, _PROBES, rtol=1e-6).any():
        raise ValueError(f"linkfun does not undo linkinv: the predictors {_PROBES} come back as {back}.")
    return link


def make_link_gamlss(link: str | Link) -> Link:
    """Return the link of this name. R: ``make.link.gamlss``.

    Examples
    --------
    >>> float(pg.make_link_gamlss("logit").linkinv(0))
    0.5
    """
    if isinstance(link, Link):
        return link
    if not isinstance(link, str):
        raise TypeError(f"A link is given by its name, such as 'log', not as {link!r}.")
    if link == "own":
        raise ValueError("Give your own link as own_link(linkfun, linkinv).")
    if link in _LINKS:
        return _LINKS[link]
    for prefix, suffix in (("mu^", ""), ("power(", ")")):
        number = link.removeprefix(prefix).removesuffix(suffix)
        if link.startswith("mu^-") and number[1:].replace(".", "", 1).isdecimal():
            return _power(link, float(number))
        if link.startswith(prefix) and number.replace(".", "", 1).isdecimal():
            return power(float(number))
    raise ValueError(f"There is no link {link!r}.{did_you_mean(link, _LINKS)} The links are {', '.join(_LINKS)}.")
