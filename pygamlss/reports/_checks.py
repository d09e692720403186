"""The sections that hold the model against its data: the diagnostics and the centiles."""

from typing import Any

import numpy as np
import pandas as pd

from pygamlss._errors import collected_warnings
from pygamlss.diagnostics._autocorrelation import autocorrelations
from pygamlss.diagnostics._frequencies import has_plain_counts
from pygamlss.diagnostics._groups import Classes, Given
from pygamlss.diagnostics._sample import QUANTILE, Residuals
from pygamlss.families._names import qNO
from pygamlss.model._fit import Fit
from pygamlss.plots._calibration_plots import influence_plot, pit_histogram, rootogram
from pygamlss.plots._centile_chart import centiles
from pygamlss.plots._moment_plots import Q_stats
from pygamlss.plots._residual_panels import plot
from pygamlss.plots._worm_plots import dtop, wp
from pygamlss.quantiles._variables import variables_of
from pygamlss.reports import _readings
from pygamlss.reports._description import response_name
from pygamlss.reports._markup import table
from pygamlss.reports._page import Page
from pygamlss.reports._readings import Reading

_CENTILES = (2, 10, 25, 50, 75, 90, 98)
_GROUP, _MOST_GROUPS = 40, 10  # the fewest residuals in an interval, and the most intervals
_MOST_LEVELS, _MOST_COVARIATES, _MOST_PANELS = 20, 12, 4


def check_fit(page: Page, model: Fit, xvar: Any, seed: int | None) -> None:
    page.section("Diagnostics")
    sample = None
    with page.part("Residuals"):
        sample = Residuals.of(model, rng=seed)
        _residuals(page, model, sample, seed)
    if sample is None:
        return
    if sample.title == QUANTILE:
        _normality(page, model, sample, xvar)
        _frequencies(page, model)
    with page.part("Order of the rows"):
        z = sample.z[np.diff(sample.rows, prepend=-1) > 0]  # a repeated row counts once
        page.judge("Order of the rows", _readings.of_order(autocorrelations(z, 1).acf["r"].iloc[0], z.size))
    if "mu" in model._predictors and model._predictors["mu"].df:
        with page.part("Influence"):
            page.guide("A row pulls on the fit of μ if it has both unusual covariates (leverage) and a large residual.")
            drawn = influence_plot(model, rng=seed)
            _judged(page, "Influence", drawn.figure, "Residuals against leverage", _readings.of_influence(drawn.table))
    if sample.title == QUANTILE:
        _centiles(page, model, sample, xvar)


def _judged(page: Page, check: str, figure: Any, description: str, reading: Reading) -> None:
    page.show(figure, f"{description}. {reading.text}")
    page.judge(check, reading)


def _residuals(page: Page, model: Fit, sample: Residuals, seed: int | None) -> None:
    drawn, panels = plot(model, rng=seed), "against the fitted values and the index, as a density and as a Q-Q plot"
    if sample.title != QUANTILE:
        page.guide(
            "A quasi-likelihood has no distribution to check, and these deviance residuals need not be normal. Their "
            "level and spread should still be the same at all fitted values."
        )
        page.show(drawn.figure, f"{sample.title} {panels}.")
        return
    jumps = " Where a value has a probability of its own, its residual is drawn at random from its share of the normal."
    page.guide(
        "A quantile residual is the z-score of an observation in its own fitted distribution. If the model is right "
        "they are standard normal, whatever the family, with no pattern." + jumps * (model.type != "Continuous")
    )
    _judged(page, "Residuals", drawn.figure, f"{sample.title} {panels}", _readings.of_moments(drawn.summary, sample.z))


def _normality(page: Page, model: Fit, sample: Residuals, xvar: Any) -> None:
    with page.part("Worm plot"):
        page.guide(
            "This is the Q-Q plot with its trend taken out. A right model gives a flat worm, mostly in the band."
        )
        drawn, rejected = wp(resid=sample.z), dtop(resid=sample.z, conf_level=99, plot=False).outside > 0
        _judged(page, "Worm plot", drawn.figure, "Worm plot", _readings.of_worm(drawn._worms[0], rejected))
    if sample.z.size >= 2 * _GROUP:
        with page.part("Along the covariates", heading=False):
            _along_covariates(page, model, sample, xvar)


def _along_covariates(page: Page, model: Fit, sample: Residuals, xvar: Any) -> None:
    names = [name for name, each in variables_of(model).items() if each.use != "group" and each.column.kind != "matrix"]
    givens = [Given.of(sample, each) for each in [xvar] * (xvar is not None) + names[:_MOST_COVARIATES]]
    usable = {
        x.name: x for x in givens if np.nanmin(x.values) < np.nanmax(x.values) and len(x.levels or ()) <= _MOST_LEVELS
    }
    if not usable:
        return
    page.heading("Along the covariates")
    page.guide(
        "Faults in different parts of the data can cancel out. So the mean, variance, skewness and kurtosis of the "
        "residuals are tested in groups along each covariate, by statistics that should be standard normal."
    )
    count = min(sample.z.size // _GROUP, _MOST_GROUPS)
    with collected_warnings():  # a rare level is only left blank
        groups = {name: _grouped(x, count) for name, x in usable.items()}
        found = {name: Q_stats(sample.z, x, plot=False).table for name, x in groups.items()}
        reading, worst = _readings.of_covariates(
            found, {name: x.value_counts(sort=False) for name, x in groups.items()}
        )
        _judged(
            page, "Along the covariates", Q_stats(sample.z, groups[worst]).figure, f"Z statistics by {worst}", reading
        )
        along = usable.get(givens[0].name, usable[worst]) if xvar is not None else usable[worst]
        if len(along.levels or ()) <= _MOST_PANELS:
            page.guide(f"Here is a worm for each part of the data, by {along.name}.")
            column = groups[along.name] if along.levels else pd.Series(along.values, name=along.name)
            split = wp(sample.z, column, n_inter=min(count, _MOST_PANELS))
            shares = "; ".join(f"{part}: {share:.0%}" for part, share in split.table.outside.items())
            page.show(split.figure, f"Worm plots by {along.name}. The shares of points outside the band are {shares}.")


def _grouped(given: Given, count: int) -> pd.Series:
    """Return the interval or the level of each residual."""
    classes = Classes.of(given, count)
    codes = np.select(classes.masks, list(range(len(classes.masks))), -1)
    return pd.Series(pd.Categorical.from_codes(codes, classes.labels), name=given.name)


def _frequencies(page: Page, model: Fit) -> None:
    with page.part("Calibration"):
        page.guide("Each bar counts the observations that fell in one tenth of their fitted distributions.")
        drawn = pit_histogram(model)
        _judged(page, "Calibration", drawn.figure, "PIT histogram", _readings.of_pit(drawn.table))
    if has_plain_counts(model) and np.ptp(model._sample()[1]) > 1:
        with page.part("Counts"):
            page.guide("Each observed frequency hangs from the expected one, so the bars should end near zero.")
            drawn = rootogram(model)
            _judged(page, "Counts", drawn.figure, "Hanging rootogram", _readings.of_counts(drawn.table))


def _centiles(page: Page, model: Fit, sample: Residuals, xvar: Any) -> None:
    variables, (law, y, _) = variables_of(model), model._sample()
    numeric = [name for name, each in variables.items() if each.use == "number" and each.span is not None]
    if law.categorical or (law.kind == "Discrete" and np.ptp(y) <= 1):
        return
    if (len(numeric) != 1) if xvar is None else Given.of(sample, xvar).levels is not None:
        return
    xvar = numeric[0] if xvar is None else xvar
    factors = [name for name, each in variables.items() if each.use == "levels"]
    by = factors[0] if len(factors) == 1 and 1 < len(variables[factors[0]].levels or ()) <= 2 else None
    page.section("Centiles")
    with page.part("Centiles", heading=False):
        name = Given.of(sample, xvar).name
        others = any(each.use != "group" and key not in (name, by) for key, each in variables.items())
        held = " The other covariates stand at typical values, while each point has its own." * others
        page.guide(f"Each curve has a given percentage of {response_name(model)} below it, at every {name}.{held}")
        chart, shares = centiles(model, xvar, _CENTILES, by=by), [np.mean(sample.z <= qNO(p / 100)) for p in _CENTILES]
        reading = _readings.of_centiles(_CENTILES, 100 * np.array(shares), sample.z.size)
        _judged(page, "Centiles", chart.figure, f"Centile curves of {response_name(model)} against {name}", reading)
        row = pd.DataFrame(
            [[round(100 * x, 1) for x in shares]], pd.Index(["Cases below, %"], name="centile"), _CENTILES
        )
        ties = ", with those on it split at random" * (law.kind != "Continuous")
        page.add(table(row, f"Each case against its own fitted centile{ties}"))
