"""R's family objects for glm() and gam()."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._errors import did_you_mean
from pygamlss.families._catalogue import LAWS
from pygamlss.families._family import Family
from pygamlss.families._links import Link, power
from pygamlss.families._quasi import BinomialVariance, NegativeBinomialVariance, PowerVariance, Quasi

_BY_POWER = {0: "NO", 1: "PO", 2: "GA", 3: "IG"}


class GlmFamily(Family):
    """A variance function and a link. `gaussian`, `poisson` and the like return one.

    Attributes
    ----------
    family, link
        Their names, as in R.
    linkfun, linkinv, mu_eta
        The link function, its inverse, and that one's derivative.
    dispersion
        1 where it is known, and NaN where it is estimated.
    """

    _law: Quasi
    family: Any

    def __init__(
        self, name: str, law: Quasi, link: str | Link, dispersion: float = math.nan, **settings: float
    ) -> None:
        super().__init__(_shared(law), {"mu": link})
        self.family, self.link, self.dispersion, self._settings = name, self._links["mu"].name, dispersion, settings
        self._function = name.replace(".", "_")
        if "theta" in settings:
            self.family = f"Negative Binomial({round(settings['theta'], 4):.15g})"
        self.linkfun, self.linkinv, self.mu_eta = self.mu_linkfun, self.mu_linkinv, self.mu_dr
        self.type = "Discrete" if self._counterpart in ("PO", "BI", "NBI") else "Continuous"
        self.type = "Mixed" if self._counterpart == "TW" else self.type

    def variance(self, mu: ArrayLike) -> Floats:  # type: ignore[override]
        """Return the variance function."""
        return self._law.kernels[1](mu)[()]

    def dev_resids(self, y: ArrayLike, mu: ArrayLike, wt: ArrayLike = 1) -> Floats:
        """Return each row's share of the deviance."""
        return (2 * np.asarray(wt, float) * np.maximum(self._law.kernels[0](y, mu), 0))[()]

    def __call__(self) -> "GlmFamily":  # type: ignore[override]
        return self

    def __getitem__(self, index: int) -> str:
        return (self.family, self.link)[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, GlmFamily) and self.family == other.family and super().__eq__(other)

    def __hash__(self) -> int:
        return super().__hash__()

    def __repr__(self) -> str:
        return f"\nFamily: {self.family} \nLink function: {self.link} \n"

    @property
    def _call(self) -> str:
        settings = "".join(f"{name}={value:.7g}, " for name, value in self._settings.items())
        return f"{self._function}({settings}link={self.link!r})"

    @property
    def _counterpart(self) -> str | None:
        """The gamlss family that has this variance function."""
        law = self._law
        if isinstance(law, PowerVariance):
            return "TW" if 1 < law.power < 2 else _BY_POWER.get(law.power)  # type: ignore[call-overload]
        return "BI" if isinstance(law, BinomialVariance) else "NBI"

    def _distribution(self, mu: Floats, dispersion: Floats, trials: Floats) -> tuple[Family, list[Floats]]:
        """Return the gamlss family of the response, and its arguments."""
        name = self._counterpart
        if name is None or self._function.startswith("quasi") or (name == "PO" and self.dispersion != 1):
            raise ValueError(f"The family {self._call} gives a mean and a variance, but no distribution.")
        arguments = {"mu": mu, "bd": trials, "sigma": np.sqrt(dispersion)}
        if name == "TW":
            arguments |= {"sigma": dispersion, "nu": np.array([self._settings["var_power"]])}
        elif name == "NBI":
            arguments["sigma"] = np.array([1 / self._settings["theta"]])
        return Family(LAWS[name]), [arguments[each] for each in LAWS[name].arguments]


@lru_cache(maxsize=64)
def _shared(law: Quasi) -> Quasi:
    """Equal laws share their compiled programs."""
    return law


def gaussian(link: str | Link = "identity") -> GlmFamily:
    """Return the normal family, of constant variance. R: ``gaussian``.

    Examples
    --------
    >>> pg.gaussian("log").link
    'log'
    """
    return GlmFamily("gaussian", PowerVariance(0), link)


def poisson(link: str | Link = "log") -> GlmFamily:
    """Return the Poisson family, whose variance is mu. R: ``poisson``."""
    return GlmFamily("poisson", PowerVariance(1), link, 1)


def quasipoisson(link: str | Link = "log") -> GlmFamily:
    """Return the family whose variance is an estimated dispersion times mu. R: ``quasipoisson``."""
    return GlmFamily("quasipoisson", PowerVariance(1), link)


def binomial(link: str | Link = "logit") -> GlmFamily:
    """Return the binomial family. R: ``binomial``.

    The response is 0 or 1, a factor whose first level is failure, ``cbind(successes, failures)``, or a proportion
    with its trials as weights.
    """
    return GlmFamily("binomial", BinomialVariance(), link, 1)


def quasibinomial(link: str | Link = "logit") -> GlmFamily:
    """Return `binomial` with an estimated dispersion. R: ``quasibinomial``."""
    return GlmFamily("quasibinomial", BinomialVariance(), link)


def Gamma(link: str | Link = "inverse") -> GlmFamily:
    """Return the gamma family, whose variance goes as mu^2. R: ``Gamma``."""
    return GlmFamily("Gamma", PowerVariance(2), link)


def inverse_gaussian(link: str | Link = "1/mu^2") -> GlmFamily:
    """Return the inverse Gaussian family, whose variance goes as mu^3. R: ``inverse.gaussian``."""
    return GlmFamily("inverse.gaussian", PowerVariance(3), link)


def tweedie(var_power: float = 0, link_power: float | None = None, *, link: str | Link | None = None) -> GlmFamily:
    """Return the family whose variance goes as mu^var_power. R: ``tweedie`` of statmod.

    Parameters
    ----------
    var_power
        Between 1 and 2 the response is positive with exact zeros. `tweedie_profile` estimates it there.
    link_power, link
        Either gives the link: mu^link_power, with 0 for the log; or its name. By default it is mu^(1 - var_power).

    Examples
    --------
    >>> pg.tweedie(1.5, 0) == pg.tweedie(var_power=1.5, link="log")
    True
    """
    if link is not None and link_power is not None:
        raise ValueError("Give either link or link_power, not both.")
    if _finite("var_power", var_power) < 0:
        raise ValueError(f"var_power must be at least 0, not {var_power}.")
    if link is None:
        exponent = 1 - var_power if link_power is None else _finite("link_power", link_power)
        link = power(exponent) if exponent >= 0 else "inverse" if exponent == -1 else f"mu^{exponent:.15g}"
    family = GlmFamily("tweedie", PowerVariance(float(var_power)), link, var_power=var_power)
    family.family = "Tweedie"
    return family


def negative_binomial(theta: float, link: str | Link = "log") -> GlmFamily:
    """Return the family whose variance is mu + mu^2 / theta. R: ``negative.binomial`` of MASS.

    As in R, `glm` estimates a dispersion beside it. `glm_nb` estimates theta instead.

    Examples
    --------
    >>> float(pg.negative_binomial(2).variance(4))
    12.0
    """
    if _finite("theta", theta) <= 0:
        raise ValueError(f"theta must be above 0, not {theta}.")
    return GlmFamily("negative_binomial", NegativeBinomialVariance(float(theta)), link, theta=theta)


def _finite(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


GlmFamilyLike: TypeAlias = GlmFamily | Callable[[], GlmFamily] | str
_BY_NAME: dict[str, Callable[[], GlmFamily]] = {
    each.__name__: each for each in (gaussian, poisson, quasipoisson, binomial, quasibinomial, Gamma, inverse_gaussian)
}


def as_glm_family(family: object) -> GlmFamily:
    """Return the family for ``poisson()``, ``poisson`` or ``"poisson"``."""
    if isinstance(family, str) and family not in LAWS:
        if (make := _BY_NAME.get(family.replace(".", "_"))) is None:
            raise ValueError(
                f"There is no family {family!r}.{did_you_mean(family, _BY_NAME)} Those known by name are "
                f"{', '.join(_BY_NAME)}; tweedie() and negative_binomial() need their arguments."
            )
        return make()
    made = family() if callable(family) else family
    if not isinstance(made, GlmFamily):
        name = made[0] if isinstance(made, Family) else made
        hint = f" {name} is a family of gamlss()." if isinstance(made, Family | str) else ""
        raise TypeError(f"family must be given as poisson(), poisson or 'poisson', not as {name!r}.{hint}")
    return made
