"""K-fold cross-validation: gamlssCV() and CV()."""

import heapq
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pygamlss._arrays import Floats, Positions
from pygamlss._errors import DataError, DataWarning, first_few, warn
from pygamlss._parallel import jobs, run_all
from pygamlss.families import FamilyLike
from pygamlss.formulas import caller_variables
from pygamlss.model._fit import Fit
from pygamlss.model._gamlss import FormulaLike, gamlss
from pygamlss.model._printing import Printed, number
from pygamlss.model._update import update
from pygamlss.selection._validation import Holdout, check_results, ranking
from pygamlss.terms._settings import whole

_FOLDS, _SEED = 10, 123  # R's defaults


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation(Printed):
    """The result of `gamlssCV`.

    Attributes
    ----------
    CV, allCV
        The cross-validated global deviance, and its part from each fold. They are NaN for a fold that failed.
    devincr, residCV
        Each row's deviance, without its weight, and its quantile residual, from the fit that left out its fold.
    rand
        The fold of each row. Pass it on to judge another model by the same folds.
    failed
        The reason for each fold that could not be fitted.
    model
        The fit to all rows.
    """

    allCV: pd.Series
    devincr: pd.Series
    residCV: pd.Series
    rand: pd.Series
    failed: Mapping[Any, str]
    model: Fit

    @property
    def CV(self) -> float:
        return float(self.allCV.sum(skipna=False))

    def __str__(self) -> str:
        rows = f"{self.devincr.count():,}" + f" of {len(self.devincr):,}" * self.devincr.hasnans
        lines = [f"Call:  {self.model.call}", f"{len(self.allCV)}-fold cross-validated global deviance: "]
        lines[-1] += f"{number(self.CV)} on {rows} rows"
        return "\n".join(lines + [f"Fold {fold} failed: {reason}" for fold, reason in self.failed.items()])


def gamlssCV(
    formula: FormulaLike | Fit,
    sigma_formula: FormulaLike | None = None,
    nu_formula: FormulaLike | None = None,
    tau_formula: FormulaLike | None = None,
    data: Any = None,
    family: FamilyLike | None = None,
    control: Any = None,
    K_fold: int = _FOLDS,
    set_seed: int = _SEED,
    rand: Any = None,
    parallel: str = "no",
    ncpus: int = 1,
    cl: None = None,
    *,
    groups: Any = None,
    rng: Any = None,
    n_jobs: int | None = None,
    **settings: Any,
) -> CrossValidation:
    """Cross-validate a model by its global deviance. R: ``gamlssCV``.

    Each fold is predicted by a fit that has seen none of its rows, not even to place a knot.

    Parameters
    ----------
    formula
        The formula of mu; or a fitted model, also from `glm` or `gam`, in place of all the arguments of `gamlss`.
    K_fold
        The number of folds. They are drawn at random, and are as equal in size as they can be.
    set_seed, rng
        Either fixes the draw. By default two models of the same rows get the same folds.
    rand
        Your own folds instead: a column or an array with a label for each row.
    groups
        A column or an array, such as the subject. The rows of a group stay in one fold.
    n_jobs
        The number of processes, or -1 for all cores. R's `parallel` and `ncpus` work too.
    sigma_formula, nu_formula, tau_formula, data, family, control, **settings
        As in `gamlss`. The family is NO by default.

    Returns
    -------
    An object with `CV`, `allCV` for each fold, and `devincr`, `residCV` and `rand` for each row.

    Examples
    --------
    >>> pg.gamlssCV("bmi ~ pb(age)", data=growth, K_fold=3).rand.value_counts().tolist()
    [500, 500, 500]
    """
    n_jobs, count = jobs(n_jobs, parallel, ncpus, cl), whole("K_fold", K_fold, 2)
    if rng is not None and set_seed != _SEED:
        raise TypeError("Give either set_seed or rng.")
    if rand is not None and (groups is not None or rng is not None or set_seed != _SEED):
        raise TypeError("rand gives the folds, so none are drawn: leave out groups, rng and set_seed.")
    env = settings.pop("env", None) or caller_variables()
    named: dict[str, Any] = {"sigma_formula": sigma_formula, "nu_formula": nu_formula, "tau_formula": tau_formula}
    named |= {"data": data, "family": family, "control": control}
    given: dict[str, Any] = {key: x for key, x in named.items() if x is not None} | settings
    if isinstance(formula, Fit) and given:
        raise TypeError(f"A fitted model brings its own {first_few(given)}. To change it, use update() first.")
    model = formula if isinstance(formula, Fit) else gamlss(formula, **given, env=env)

    if rand is None:
        units = np.arange(model.N) if groups is None else _labels(model, "groups", groups, env)[0]
        if count > units.max() + 1:
            what = "rows" if groups is None else "groups"
            raise ValueError(f"K_fold is {count}, but there are only {units.max() + 1} {what}.")
        generator = np.random.default_rng(whole("set_seed", set_seed, 0) if rng is None else rng)
        folds, names = _dealt(units, count, generator), pd.RangeIndex(1, count + 1)
    else:
        folds, names = _labels(model, "rand", rand, env)
        if len(names) < 2:
            raise DataError("rand must name at least two folds, but is the same in all rows.")
        if count not in (_FOLDS, len(names)):
            raise ValueError(f"K_fold is {count}, but rand has {len(names)} folds.")
    return _cross_validate(model, folds, names, n_jobs)


def _labels(model: Fit, name: str, column: Any, env: Mapping[str, Any]) -> tuple[Positions, Any]:
    """Return the number of each row's label, and the labels."""
    values = model._frame.column(column, env)
    if values.ndim > 1:
        raise DataError(f"{name} must be one column.")
    codes, labels = pd.factorize(values, sort=True)
    if (codes < 0).any():
        raise DataError(f"{name} is missing in rows {first_few(model._frame.index[codes < 0])}.")
    return codes, pd.Index(labels.astype(int) if labels.dtype == float and not np.any(labels % 1) else labels)


def _dealt(units: Positions, count: int, rng: np.random.Generator) -> Positions:
    """Return each row's fold. The units are shuffled, and then each goes to the smallest fold, large units first."""
    sizes = np.bincount(units)
    order, folds = rng.permutation(sizes.size), np.empty(sizes.size, np.intp)
    if not np.ptp(sizes):
        folds[order] = np.arange(sizes.size) % count
        return folds[units]
    # Only units that could unbalance a fold are put first: sorting all of them would leave little to chance.
    order = order[np.argsort(sizes[order] < units.size / count / 4, kind="stable")]
    heap = [(0, fold) for fold in range(count)]
    for unit in order:
        rows, folds[unit] = heap[0]
        heapq.heapreplace(heap, (rows + sizes[unit], folds[unit]))
    return folds[units]


def _fold(model: Fit, folds: Positions, fold: int) -> tuple[float, Floats, Floats]:
    holdout = Holdout(None, model._frame, folds == fold)
    result = holdout.deviance(update(model, **holdout.training))
    return result.TGD, result.devincr.to_numpy(), result.resid.to_numpy()


def _cross_validate(model: Fit, folds: Positions, names: pd.Index, n_jobs: int | None) -> CrossValidation:
    outcomes = run_all(partial(_fold, model, folds), range(len(names)), n_jobs=n_jobs, title="gamlssCV")
    totals, increments, residuals = np.full(len(names), math.nan), *np.full((2, model.N), math.nan)
    failed, notes = {}, dict[tuple[str, type[Warning]], list[Any]]()
    for fold, (name, outcome) in enumerate(zip(names, outcomes, strict=True)):
        if outcome.value is None:
            failed[name] = str(outcome.failure)
        else:
            totals[fold], increments[folds == fold], residuals[folds == fold] = outcome.value
        for each in outcome.warnings:
            if str(each) not in model._solution.notes:
                notes.setdefault((str(each), type(each)), []).append(name)
    if len(failed) == len(names):
        raise DataError(f"No fold could be fitted. Fold {names[0]}: {failed[names[0]]}")
    for (text, category), where in notes.items():
        warn(f"Fold {first_few(where)}: {text}", category)
    for name, reason in failed.items():
        warn(f"Fold {name} failed, so the cross-validated deviance is NaN: {reason}", DataWarning)
    index = model._frame.index
    rows = pd.Series(increments, index, name="devincr"), pd.Series(residuals, index, name="residCV")
    rand = pd.Series(names[folds], index, name="rand")
    return CrossValidation(pd.Series(totals, names, name="CV").rename_axis("fold"), *rows, rand, failed, model)


def CV(object: CrossValidation, *others: CrossValidation) -> Any:
    """Return the deviance that `gamlssCV` found; or for several, on the same rows, a table, best first. R: ``CV``.

    Examples
    --------
    >>> line, curve = (pg.gamlssCV(f, data=growth, K_fold=3) for f in ("bmi ~ age", "bmi ~ pb(age)"))
    >>> pg.CV(line, curve).index.tolist()
    ['curve', 'line']
    """
    results = object, *others
    check_results("CV", "gamlssCV()", CrossValidation, *results)
    if not others:
        return object.CV
    # A fold that failed leaves no total, and so nothing to mislead.
    rows = [each.devincr.dropna().index for each in results if not each.failed]
    table = ranking(results, rows, "CV", [each.CV for each in results])
    if not all(np.array_equal(*(pd.factorize(x.rand)[0] for x in (object, each))) for each in others):
        warn("The models were judged by different folds, which adds noise. Give them the same rand.", DataWarning)
    return table
