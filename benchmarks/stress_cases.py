"""Seeded fits that try to break the solver. A case's name alone makes its data."""

import json
import zlib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pygamlss as pg

# Three sets of parameters for each family. A case moves one of them at random, and lets it vary along x and z.
POINTS = json.loads((Path(__file__).parents[1] / "tests/data/families.json").read_text())
SHAPES, SIZES, KINDS = ("linear", "smooth"), (50, 500, 5000), ("right", "outliers", "wrong")
_JITTER, _EFFECT, _SHAPE_EFFECT = 0.25, 0.3, 0.15  # on the scale of the link
_ALL_PARAMETERS = 1 / 3  # the share of cases in which nu and tau have terms too
_OUTLIERS = 0.02


class Case(NamedTuple):
    family: str
    shape: str
    size: int
    kind: str
    seed: int

    def __str__(self) -> str:
        return "/".join(map(str, self))

    @classmethod
    def named(cls, text: str) -> "Case":
        family, shape, size, kind, seed = text.split("/")
        return cls(family, shape, int(size), kind, int(seed))


class Problem(NamedTuple):
    """The arguments of gamlss(), and the deviance at the true parameters if the family is right."""

    formulas: dict[str, str]
    fixed: dict[str, float]
    data: pd.DataFrame
    truth: float | None

    def fit(self, family: str, **options: Any) -> pg.FittedModel:
        starts = {f"{name}_start": value for name, value in self.fixed.items()}
        return pg.gamlss(*self.formulas.values(), family=family, data=self.data, **starts, **options)


def make(case: Case) -> Problem:
    rng = np.random.default_rng(zlib.crc32(str(case).encode()))
    data = pd.DataFrame({"x": rng.random(case.size), "z": rng.integers(2, size=case.size) * 1.0})
    varying = 4 if rng.random() < _ALL_PARAMETERS else 2
    source = str(rng.choice(_alike(case.family))) if case.kind == "wrong" else case.family
    values = _parameters(source, case.shape, varying, data, rng)
    family = pg.as_gamlss_family(source)
    y = np.asarray(family.r(case.size, **values, rng=rng), float)
    truth = -2 * float(family.d(y, **values, log=True).sum()) if case.kind == "right" else None
    if case.kind == "outliers":
        rows = rng.choice(case.size, max(round(_OUTLIERS * case.size), 1), replace=False)
        y[rows] = _outliers(y, rows.size, case.family, values.get("bd"), rng)
    data = data.assign(y=y, bd=values.get("bd", 1))

    term, fixed = "x" if case.shape == "linear" else "pb(x)", POINTS[case.family]["fixed"]
    formulas = {
        name: f"~{term}" if k < varying and name not in fixed else "~1"
        for k, name in enumerate(POINTS[case.family]["parameters"])
    }
    formulas["mu"] = f"{'cbind(y, bd - y)' if 'bd' in values else 'y'} ~ {term} + z"
    own = values if source == case.family else POINTS[case.family]["points"][0]["params"]
    return Problem(formulas, {name: own[name] for name in fixed}, data, truth)


def _parameters(name: str, shape: str, varying: int, data: pd.DataFrame, rng: np.random.Generator) -> dict[str, Any]:
    """Draw true parameters until they are all within the family's domain."""
    family, x, z = pg.as_gamlss_family(name), data["x"].to_numpy(), data["z"].to_numpy()
    base = POINTS[name]["points"][rng.integers(3)]["params"]
    spread = float(np.ptp(family.q([0.16, 0.84], **base))) / 2
    for shrink in 0.8 ** np.arange(40):
        values = dict(base)
        for k, parameter in enumerate(family.parameters):
            if parameter not in POINTS[name]["fixed"]:
                curve = np.sin(rng.uniform(3, 7) * x + rng.uniform(0, 6)) if shape == "smooth" else 2 * x - 1
                effect = rng.choice([-1, 1]) * (_EFFECT if k < 2 else _SHAPE_EFFECT) * curve * (k < varying)
                move = _JITTER * rng.normal() + effect + _EFFECT * (z - 0.5) * (k == 0)
                unit = spread if k == 0 and family.mu_link == "identity" else 1
                eta = getattr(family, f"{parameter}_linkfun")(base[parameter]) + shrink * unit * move
                values[parameter] = getattr(family, f"{parameter}_linkinv")(eta)
        try:
            family.q(0.5, **values)
        except ValueError:
            continue
        return values
    raise ValueError(f"No parameters suit {name}.")


@cache
def _support(name: str) -> tuple[Any, ...]:
    """The kind and the ends. A lower end that depends on the parameters is NaN, and equals no other."""
    points = [each["params"] for each in POINTS[name]["points"]]
    ends = np.array([pg.as_gamlss_family(name).q([0, 1], **point) for point in points])
    return (
        POINTS[name]["type"],
        "bd" in points[0],
        float(ends[0, 0]) if ends[:, 0].min() == ends[:, 0].max() else float("nan"),
        "bd" in points[0] or ends.max(),
    )


def _alike(name: str) -> list[str]:
    """The other families with this support, or else this one with its other parameters."""
    atoms = POINTS[name]["type"] == "mixed" and _support(name)[3] == 1
    return [x for x in POINTS if x != name and _support(x) == _support(name) and not atoms] or [name]


def _outliers(y: np.ndarray, count: int, name: str, trials: int | None, rng: np.random.Generator) -> np.ndarray:
    kind, _, low, high = _support(name)
    if trials is not None:
        return rng.choice([0, trials], count)
    if kind == "discrete" and np.isfinite(high):
        return rng.choice([low, high], count)
    if high == 1:
        return rng.choice([1e-6, 1 - 1e-6], count)
    top, width = np.quantile(y, 0.95), np.ptp(np.quantile(y, [0.05, 0.95])) or 1
    far = top + width * rng.uniform(3, 30, count) * (rng.choice([-1, 1], count) if low == -np.inf else 1)
    return np.round(far) if kind == "discrete" else far
