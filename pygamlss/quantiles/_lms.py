"""The search behind lms(): a power of the covariate, and then a family."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import DataError, DataWarning, collected_warnings, warn
from pygamlss._parallel import Outcome, Progress, attempt, run_all
from pygamlss.families import Family, as_gamlss_family
from pygamlss.formulas import DataSource, Expression, Formula, build_frame, call, caller_variables, var
from pygamlss.formulas._rows import as_node
from pygamlss.model._call import name_of
from pygamlss.model._fit import PARAMETERS, Fit
from pygamlss.model._gamlss import gamlss
from pygamlss.model._model import FittedModel
from pygamlss.model._update import formula_argument
from pygamlss.quantiles._deviates import finite_numbers
from pygamlss.terms._expression import Name
from pygamlss.terms._settings import number

_DIGITS = 4  # of the power; one that rounds to 0 stands for the logarithm
_OF_THE_ROWS = ("weights", "subset", "na_action", "env", "c_crit")  # the settings that the search for a power shares


@dataclass(frozen=True, eq=False, repr=False)
class LmsFit(Fit):
    power: float | None = field(default=None, kw_only=True)
    _fits: tuple[tuple[str, float], ...] = field(default=(), kw_only=True)
    failed: Mapping[str, str] = field(default_factory=dict, kw_only=True)


class LmsModel(FittedModel, LmsFit):
    """What `lms` returns: a `FittedModel` whose formulas hold the power, so it takes the covariate as it is.

    Attributes
    ----------
    power
        Of the covariate: 0 for its logarithm, and None if it was not transformed.
    fits
        The GAIC of each family, best first. "NO" is the first fit, which has a constant sigma.
    failed
        The reason for each family that could not be fitted.
    """

    @property
    def fits(self) -> pd.Series:
        return pd.Series([value for _, value in self._fits], [name for name, _ in self._fits], float, "GAIC")


@dataclass(frozen=True)
class Growth:
    """A response and its one covariate, with the other arguments of `gamlss`."""

    y: Expression
    x: Expression
    data: Any
    k: float
    settings: Mapping[str, Any]

    @classmethod
    def of(cls, y: Any, x: Any, data: Any, k: float, settings: Mapping[str, Any]) -> "Growth":
        """Take each of `y` and `x` as a column name, an expression or an array."""
        nodes: list[Expression] = []
        for default, value in (("y", y), ("x", x)):
            if isinstance(value, str | Expression):
                nodes.append(as_node(value, DataSource(data)))
                continue
            name = str(getattr(value, "name", None) or name_of(value, caller_variables()) or default)
            name = f"{name}_x" if nodes and nodes[0].text == var(name).text else name
            if data is not None and not isinstance(data, pd.DataFrame | Mapping):
                raise TypeError(f"With this kind of data, give {default} as the name of a column.")
            if isinstance(data, pd.DataFrame):
                DataSource(data).check_labels(value, name)
                data = data.assign(**{name: np.asarray(value)})
            else:
                data = {**(data or {}), name: value}
            nodes.append(var(name))
        return cls(
            nodes[0], nodes[1], data, number("k", k, 0), {key: x for key, x in settings.items() if x is not None}
        )

    @property
    def x_label(self) -> str:
        return self.x.name if isinstance(self.x, Name) else str(self.x)

    def transformed(self, power: float | None) -> Expression:
        return self.x if power in (None, 1) else call("log", self.x) if power == 0 else self.x**power

    def least_x(self) -> float:
        rows = {key: x for key, x in self.settings.items() if key in ("weights", "subset", "na_action")}
        env = self.settings.get("env") or caller_variables()
        with collected_warnings():
            frame = build_frame({"mu": Formula(self.y, call("I", self.x))}, self.data, env, **rows)
        values = frame.column(self.x, env)
        if values.dtype == object:
            raise DataError(f"The covariate {self.x} must be numeric.")
        return float(values.min())

    def check_power(self, power: float) -> None:
        """Refuse a power that some rows do not have. They would be dropped, and the fits could not be compared."""
        if (least := self.least_x()) < 0 or (least == 0 and power <= 0):
            needed = "must not be negative" if least < 0 else f"must be positive for the power {power:g}"
            raise DataError(f"To be transformed, {self.x} {needed}, but its least value is {least:g}. Shift it.")

    def _criterion(self, power: float) -> Outcome[float]:
        shared = {key: x for key, x in self.settings.items() if key in _OF_THE_ROWS}
        formula = Formula(self.y, call("pb", self.transformed(power)))
        return attempt(lambda f: gamlss(f, data=self.data, **shared)._criterion(self.k), formula)

    def find_power(self, lim_trans: Any, step: float | None) -> tuple[float, pd.Series]:
        """Return the power at which a normal model has its least GAIC, and the GAIC at each power that was tried."""
        from scipy.optimize import minimize_scalar

        limits = finite_numbers("lim_trans", lim_trans)
        if limits.size != 2 or limits[0] >= limits[1]:
            raise ValueError(f"lim_trans must be the least and the greatest power, as in (0, 1.5); not {lim_trans!r}.")
        low, high = limits
        self.check_power(low if low < 0 else high)
        tried: dict[float, Outcome[float]] = {}

        def criterion(power: float) -> float:
            power = round(float(power), _DIGITS) + 0.0
            if power not in tried:
                tried[power] = self._criterion(power)
                progress.update()
            value = tried[power].value
            return math.inf if value is None else value

        with Progress("Finding the power") as progress, np.errstate(invalid="ignore"):
            if step is None:
                minimize_scalar(criterion, bounds=(low, high), method="bounded", options={"xatol": 10.0**-_DIGITS})
            else:
                for power in np.arange(low, high + 1e-9, number("step", step, 10.0**-_DIGITS)):
                    criterion(power)
        profile = pd.Series({power: each.value for power, each in tried.items() if each.value is not None}, dtype=float)
        if profile.empty:
            raise DataError(f"No power of {self.x} could be fitted. {next(iter(tried.values())).failure}")
        return float(profile.idxmin()), profile.sort_index()

    def choose_family(
        self, families: Any, power: float | None, df: Mapping[str, float | None], method: str
    ) -> LmsModel:
        """Fit each family with a smooth in each parameter, and return the one with the least GAIC."""
        x = self.transformed(power)
        listed = families if isinstance(families, list | tuple | np.ndarray) else [families]
        candidates = [as_gamlss_family(each) for each in listed]
        if not candidates:
            raise ValueError("families must name at least one family.")

        def smooth(df: float | None) -> Expression:
            settings = {"df": df} if df is not None else {"method": method, "k": self.k} if method != "ML" else {}
            return call("pb", x, **settings)

        def fit(family: Family, df: Mapping[str, float | None] = df) -> FittedModel:
            free = [name for name, each in family._law.parameters.items() if not each.fixed and name in df]
            free = [name for name in free if not self.settings.get(f"{name}_fix")]
            formulas: dict[str, Any] = {formula_argument(name): Formula(None, smooth(df[name])) for name in free}
            formulas["formula"] = Formula(self.y, smooth(df["mu"]))
            absent = tuple(f"{name}_" for name in PARAMETERS if name not in family.parameters)
            settings = {key: x for key, x in self.settings.items() if not key.startswith(absent)}
            return gamlss(**formulas, family=family, data=self.data, **settings)

        normal = as_gamlss_family("NO")
        outcomes = run_all(fit, candidates, n_jobs=1, title="Fitting the families")
        named = list(zip((family[0] for family in candidates), outcomes, strict=True))
        # A density cannot be compared with the probability of a count, and "NO" among the families stands for itself.
        if all(family.type == "Continuous" and family[0] != "NO" for family in candidates):
            first = attempt(lambda family: fit(family, {"mu": None}), normal)
            named += [("NO", first)] * (first.value is not None)
        failed = {name: each.failure for name, each in named if each.failure is not None}
        fits = [(name, each.value._criterion(self.k), each) for name, each in named if each.value is not None]
        if not fits:
            raise DataError(f"No family could be fitted. {next(iter(failed.values()))}")
        fits.sort(key=lambda each: each[1])
        best = fits[0][2] if any(fits[0][2] is each for each in outcomes) else attempt(fit, normal)
        best = best if best.value is not None else fits[0][2]
        if failed:
            warn(f"{', '.join(failed)} could not be fitted. {next(iter(failed.values()))}", DataWarning)
        for each in best.warnings:
            warn(str(each), type(each))
        state = {each.name: getattr(best.value, each.name) for each in fields(Fit)}
        return LmsModel(**state, power=power, _fits=tuple(each[:2] for each in fits), failed=failed)
