"""The two doors to a user's own family: NumPy functions, or a distribution of SciPy's."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._domains import COUNTS, POSITIVE, REAL, UNIT, Domain
from pygamlss.families._family import Family
from pygamlss.families._law import Parameter
from pygamlss.families._links import Link, make_link_gamlss
from pygamlss.families._user import UserFunctions, UserLaw

_NAMES = ("mu", "sigma", "nu", "tau")
_SUPPORTS = {"real": REAL, "positive": POSITIVE, "unit": UNIT, "counts": COUNTS}
_Start = Callable[[Floats], Mapping[str, float]] | Mapping[str, float]


def make_family(
    name: str,
    logpdf: Callable[..., Any],
    links: Mapping[str, str | Link],
    support: str | tuple[float, float] = "real",
    *,
    cdf: Callable[..., Any] | None = None,
    quantile: Callable[..., Any] | None = None,
    scores: Mapping[str, Callable[..., Any]] | None = None,
    start: _Start | None = None,
) -> Family:
    """Make a family from a log-density that is written with NumPy.

    Parameters
    ----------
    logpdf
        ``logpdf(y, mu, ...)``, for arrays of equal length.
    links
        The link of each parameter, in order from mu, sigma, nu and tau. A parameter's domain is what its link gives.
    support
        "real", "positive", "unit", "counts", or the two ends of an interval.
    cdf
        ``cdf(y, mu, ...)``. Residuals, centiles, moments, draws, truncation and censoring need it.
    quantile
        ``quantile(p, mu, ...)``; by default a search in the cdf.
    scores
        For any parameters, the derivative of `logpdf` in that parameter; by default numerical.
    start
        A dict of starting values, or a function of y that returns one; by default the best of a small grid.

    Examples
    --------
    >>> gumbel = pg.make_family(
    ...     "Gumbel",
    ...     lambda y, mu, sigma: (mu - y) / sigma - np.exp((mu - y) / sigma) - np.log(sigma),
    ...     links={"mu": "identity", "sigma": "log"},
    ...     cdf=lambda y, mu, sigma: np.exp(-np.exp((mu - y) / sigma)),
    ... )
    >>> pg.gamlss("bmi ~ pb(age)", family=gumbel, data=growth).converged
    True
    """
    for label, function in {"logpdf": logpdf, "cdf": cdf, "quantile": quantile, **(scores or {})}.items():
        if not callable(function) and (function is not None or label == "logpdf"):
            raise TypeError(f"{label} must be a function of arrays, not {function!r}.")
    odds = None if cdf is None else partial(_odds_from_cdf, cdf)
    inverse = None if quantile is None else partial(_quantile_from_odds, quantile)
    return _family(name, _support(support), links, UserFunctions(logpdf, dict(scores or {}), odds, inverse, start))


def _odds_from_cdf(cdf: Callable[..., Any], *arguments: Floats) -> Floats:
    p = np.asarray(cdf(*arguments), float)
    return np.log(p) - np.log1p(-p)


def _quantile_from_odds(quantile: Callable[..., Any], odds: Floats, *parameters: Floats) -> Any:
    return quantile(1 / (1 + np.exp(-odds)), *parameters)


def _support(support: Any) -> Domain:
    if isinstance(support, str) and support in _SUPPORTS:
        return _SUPPORTS[support]
    if not isinstance(support, tuple | list) or len(support) != 2 or not support[0] < support[1]:
        raise ValueError(f"support must be one of {', '.join(map(repr, _SUPPORTS))} or (low, high), not {support!r}.")
    return Domain(float(support[0]), float(support[1]))


def _parameters(links: Any) -> dict[str, Parameter]:
    if not isinstance(links, Mapping) or not links or tuple(links) != _NAMES[: len(links)]:
        raise ValueError(
            f"links must be a dict whose keys are the first of {', '.join(_NAMES)}, in order; not {links!r}."
        )
    made = {key: make_link_gamlss(link) for key, link in links.items()}
    return {key: Parameter(x._image or REAL, float(x.linkinv(0 if x._image else 1)), x.name) for key, x in made.items()}


def _family(name: str, support: Domain, links: Mapping[str, str | Link], functions: UserFunctions) -> Family:
    if not isinstance(name, str):
        raise TypeError(f"The name of a family must be text, not {name!r}.")
    if unknown := set(functions.scores) - set(parameters := _parameters(links)):
        raise ValueError(f"scores has {unknown.pop()!r}, which links does not name.")
    return Family(UserLaw(name, support, parameters, functions), links)


@dataclass(frozen=True)
class _FromScipy:
    """`convert` turns the parameters into the keywords of `distribution`."""

    distribution: Any
    convert: Callable[..., Mapping[str, Any]]

    def log_density(self, y: Floats, *parameters: Floats) -> Any:
        method = getattr(self.distribution, "logpdf", None) or self.distribution.logpmf
        return method(y, **self.convert(*parameters))

    def odds(self, y: Floats, *parameters: Floats) -> Any:
        keywords = self.convert(*parameters)
        return self.distribution.logcdf(y, **keywords) - self.distribution.logsf(y, **keywords)

    def quantile(self, odds: Floats, *parameters: Floats) -> Any:
        tail, keywords = 1 / (1 + np.exp(np.abs(odds))), self.convert(*parameters)
        return np.where(odds < 0, self.distribution.ppf(tail, **keywords), self.distribution.isf(tail, **keywords))


def _by_names(names: tuple[str, ...], *parameters: Floats) -> dict[str, Floats]:
    return dict(zip(names, parameters, strict=True))


def scipy_family(
    distribution: Any,
    parameters: Callable[..., Mapping[str, Any]] | None = None,
    links: Mapping[str, str | Link] | None = None,
    *,
    support: str | tuple[float, float] | None = None,
    start: _Start | None = None,
) -> Family:
    """Make a family from a distribution of ``scipy.stats``.

    Parameters
    ----------
    distribution
        Such as ``scipy.stats.nct``, not frozen.
    parameters
        A function from mu, sigma, ... to a dict of the distribution's arguments; it needs `links`. By default the
        parameters are ``loc`` and ``scale`` on the real line, ``scale`` on the positive numbers, and then the shapes.
    links
        As in `make_family`. By default identity, log or logit, as each parameter's domain suggests.
    support, start
        As in `make_family`. The support is by default SciPy's, unless that depends on the parameters.

    Examples
    --------
    >>> from scipy import stats
    >>> family = pg.scipy_family(stats.fisk)
    >>> family.parameters, family.sigma_link
    (('mu', 'sigma'), 'log')
    """
    if not all(hasattr(distribution, each) for each in ("shapes", "support", "logcdf")):
        raise TypeError("distribution must be one of scipy.stats, such as stats.nct, without parameters.")
    if parameters is None:
        defaults = _default_links(distribution)
        parameters, links = (
            partial(_by_names, tuple(defaults)),
            dict(zip(_NAMES, defaults.values(), strict=False)) | dict(links or {}),
        )
    elif links is None:
        raise ValueError("With parameters=, give links= too: it says which parameters there are.")
    source, discrete = _FromScipy(distribution, parameters), hasattr(distribution, "logpmf")
    if support is None:
        _parameters(links)
        probes = [make_link_gamlss(link).linkinv([-0.7, 0.4, 1.3]) for link in links.values()]
        ends = np.column_stack(np.broadcast_arrays(*distribution.support(**parameters(*probes)))).reshape(-1, 2)
        if len(ends := np.unique(ends[~np.isnan(ends).any(axis=1)], axis=0)) != 1:
            raise ValueError(
                f"The support of {distribution.name} depends on its parameters: give the widest as support=."
            )
        domain = _support(ends[0].tolist())
    else:
        domain = _support(support)
    if discrete:
        domain = replace(domain, closed_low=domain.low > -math.inf, closed_high=domain.high < math.inf, whole=True)
    functions = UserFunctions(source.log_density, {}, source.odds, None if discrete else source.quantile, start)
    return _family(distribution.name, domain, links, functions)


def _default_links(distribution: Any) -> dict[str, str]:
    """Name SciPy's arguments in the order of the parameters, each with a link that suits the values it takes."""
    shapes = (distribution.shapes or "").replace(",", " ").split()

    def ends(**values: float) -> Floats:
        return np.array(distribution.support(**values), float)

    usual = next(
        (dict.fromkeys(shapes, x) for x in (1.5, 0.5) if not np.isnan(ends(**dict.fromkeys(shapes, x))).any()), None
    )
    if usual is None:
        raise ValueError(
            f"The shapes of {distribution.name} restrict each other or are whole numbers: give parameters=."
        )
    low, high = ends(**usual)
    links = {} if hasattr(distribution, "logpmf") or (low, high) == (0, 1) else {"scale": "log"}
    if links and (low, high) != (0, math.inf):
        links = {"loc": "identity"} | links
    for shape in shapes:
        negative, large = (not np.isnan(ends(**usual | {shape: x})).any() for x in (-0.5, 2.5))
        links[shape] = "identity" if negative else "log" if large else "logit"
    if not 0 < len(links) <= len(_NAMES):
        raise ValueError(f"{distribution.name} would have {len(links)} parameters, not one to four: give parameters=.")
    return links
