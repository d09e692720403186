"""The sections that say what was fitted and what came out: the model, its estimates, its effects and its draws."""

import math
from typing import Any

import numpy as np
import pandas as pd

from pygamlss.diagnostics._effects import Effect, effects
from pygamlss.diagnostics._sample import has_distribution
from pygamlss.formulas import Design, DesignTerm
from pygamlss.model._draws import draws_summary, shown_name
from pygamlss.model._fit import Fit
from pygamlss.model._glm_fit import GlmFit
from pygamlss.plots._draws_plot import draws_plot
from pygamlss.plots._term_plot import term_plot
from pygamlss.reports._markup import Markup, bullets, counted, figures, listed, table, tag
from pygamlss.reports._page import Page
from pygamlss.reports._readings import Reading
from pygamlss.terms._random import RandomEffects

_GREEK = {"mu": "μ", "sigma": "σ", "nu": "ν", "tau": "τ"}
_MOST_TERMS = 12  # of a parameter, to spell out and to draw
_MOST_DRAWN = 3  # coefficients of a parameter, whose draws are plotted
_RHAT, _EFFECTIVE = 1.01, 400  # the limits of Vehtari et al. (2021)
_FAILURES = 0.05  # the share of lost replicates that can bias an interval


def response_name(model: Fit) -> str:
    return _plain(model._frame.response_name)


def family_words(model: Fit) -> str:
    if isinstance(model, GlmFit):
        return f"the {model.family[0]} family"
    return f"the {model.family[1]} distribution ({model.family[0]})"


def describe_model(page: Page, model: Fit) -> None:
    page.section("The model")
    y, glm = response_name(model), isinstance(model, GlmFit)
    if glm:
        quasi = model._has_rows and not has_distribution(model)
        rest = (
            "It gives a variance for each mean, but no distribution." if quasi else "The spread follows from the mean."
        )
        page.say(f"The mean μ of {y} is modelled with {family_words(model)}. {rest}")
    else:
        names = listed(f"{_GREEK[name]} ({shown_name(model, name)})" for name in model.parameters)
        kind = {"Discrete": "takes whole values", "Mixed": "is continuous but for some values of positive probability"}
        values = kind.get(model.type, "is continuous")
        page.say(f"In each row, {y} has {family_words(model)}, which {values}. It is set by {names}.")
    law = f"E({y}) = μ" if glm else f"{y} ∼ {model.family[0]}({', '.join(_GREEK[x] for x in model.parameters)})"
    equations = [law, *(_equation(model, name) for name in model.parameters)]
    page.add(tag("div", [tag("p", each) for each in equations], class_="equations"))
    page.add(bullets(_in_words(model, name) for name in model.parameters))
    if model._has_rows and model._frame.weights is not None:
        use = "count as frequencies" if model._has_frequencies else "weight the fit, but not the diagnostics"
        page.say(f"The rows have prior weights, which {use}.")
    page.add(tag("pre", tag("code", model.call)))


def _plain(name: str) -> str:
    return name.replace("`", "")


def _equation(model: Fit, name: str) -> str:
    if name in model._fixed:
        values = model._fixed[name]
        return f"{_GREEK[name]} = {figures(values[0], 6) if values.size == 1 else 'a given value for each row'}"
    design, link = model._frame.designs[name], model.family._links[name].name
    terms = ["intercept"] * design.intercept + [_plain(x) for x in (*(t.label for t in design.terms), *design.offsets)]
    return f"{_GREEK[name] if link == 'identity' else f'{link}({_GREEK[name]})'} = {' + '.join(terms) or 0}"


def _in_words(model: Fit, name: str) -> str:
    if name in model._fixed:
        return f"{_GREEK[name]} was fixed, not estimated."
    design, span = model._frame.designs[name], ""
    if model._has_rows:
        low, high = (figures(x, 4) for x in np.quantile(model._fitted(name), [0, 1], method="nearest"))
        span = f" Its fitted value is {low}." if low == high else f" Its fitted values run from {low} to {high}."
    if not design.terms:
        return f"{_GREEK[name]} has no covariates{', only an offset' * bool(design.offsets)}.{span}"
    parts = [_term_words(design, term) for term in design.terms[:_MOST_TERMS]]
    parts += [counted(len(design.terms) - _MOST_TERMS, "more term")] * (len(design.terms) > _MOST_TERMS)
    df = figures(model._predictors[name].df)
    return f"{_GREEK[name]} has {listed(parts)}, with {df} degrees of freedom in all.{span}"


def _term_words(design: Design, term: DesignTerm) -> str:
    label, inputs = _plain(term.label), listed(map(_plain, term.inputs or [term.label]))
    if isinstance(term.smooth, RandomEffects):
        return f"the random effects {label}"
    if term.smooth is not None:
        return f"{'shrunken effects of' if term.label.startswith('ri(') else 'a smooth term in'} {inputs}"
    if len(term.inputs) > 1:
        return f"the interaction {label}"
    if term.label in design.xlevels:
        return f"an effect for each of the {len(design.xlevels[term.label])} levels of {label}"
    return f"a linear term in {label}" if len(term.names) == 1 else f"the {len(term.names)} columns of {label}"


def describe_estimates(page: Page, model: Any) -> None:
    page.section("Estimates")
    with page.part("Estimates", heading=False):
        summary = model.summary()
        coefficients, smooths = summary.coefficients, summary.smooths.dropna(axis=1, how="all")
        if len(coefficients):
            lines = " That of a smooth term is the slope of its straight part." * bool(len(smooths))
            page.guide(
                "Each coefficient is on the scale of its parameter's link." + lines * (not isinstance(model, GlmFit))
            )
            page.add(table(_named_rows(coefficients, "coefficient"), "Coefficients"))
        if len(smooths):
            page.guide(
                "The effective degrees of freedom (edf) tell how flexible a term came out. "
                "The test, which is approximate, is that the whole term is zero."
            )
            page.add(table(_named_rows(smooths, "term"), "Smooth terms and random effects"))
    page.add(_criteria(model))


def _named_rows(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    return frame.rename(_plain).rename_axis(["parameter", name][-frame.index.nlevels :])


def _criteria(model: Fit) -> Markup:
    values = {"Observations": model.noObs, "Degrees of freedom of the fit": model.df_fit}
    values |= {"Residual degrees of freedom": model.df_residual}
    if isinstance(model, GlmFit):
        values |= {"Null deviance": model.null_deviance, "Deviance": model.G_deviance, "Dispersion": model.dispersion}
    else:
        values |= {"Global deviance": model.G_deviance}
    found = pd.Series(values | {"AIC": model.aic, "SBC (BIC)": model.sbc}, name="Value").dropna().rename_axis("measure")
    return table(found.to_frame(), "The fit as a whole", digits=6)


def describe_effects(page: Page, model: Fit) -> None:
    varying = [name for name in model._predictors if model._frame.designs[name].terms]
    if varying:
        page.section("Effects")
        page.guide(
            "Each panel shows what one term adds to a parameter, on the scale of its link, when the other terms stay "
            "as they are. Bands and bars reach two standard errors either side."
        )
    for name in varying:
        with page.part(f"Terms of {shown_name(model, name)}"):
            count = len(model._frame.designs[name].terms)
            shown = range(min(count, _MOST_TERMS))
            found = effects(model, name, shown, False)
            drawn = term_plot(model, name, terms=[j + 1 for j in shown], pages=math.ceil(len(found) / 2))
            texts = [_effect_words(model, name, effect) for effect in found]
            for figure in drawn.figures:
                own = [text for text, ax in zip(texts, drawn.axes, strict=True) if ax.figure is figure]
                page.show(figure, f"Terms of {shown_name(model, name)}. {' '.join(own)}")
                page.add(tag("p", " ".join(own), class_="reading"))
            if count > _MOST_TERMS:
                page.say(f"These are the first {_MOST_TERMS} of {count} terms; term_plot() draws the others.")


def _effect_words(model: Fit, name: str, effect: Effect) -> str:
    known, label = np.isfinite(effect.fit), _plain(effect.label)
    fit, points, symbol = effect.fit[known], effect.points[known], _GREEK[name]
    if not fit.size or not np.ptp(fit):
        return f"The term {label} is the same everywhere."
    if effect.per is not None or effect.kind == "coefficients":
        return f"The coefficients of {label} run from {figures(fit.min())} to {figures(fit.max())}."

    def place(j: Any) -> str:
        values = points.iloc[int(j)].items()
        return listed(f"{_plain(str(key))} is {figures(x) if isinstance(x, float) else x}" for key, x in values)

    link, span = model.family._links[name].name, float(np.ptp(fit))
    if link == "log" and span < math.log(1e12):
        size = f"{symbol} differs by a factor of {figures(math.exp(span), 3 if span > 0.05 else 5)}"
    else:
        size = f"{symbol if link == 'identity' else f'{link}({symbol})'} differs by {figures(span)}"
    unsure = " Its band holds zero throughout." * bool(np.all(np.abs(fit) <= 2 * effect.se[known]))
    ends = f"lowest where {place(fit.argmin())}, and highest where {place(fit.argmax())}"
    return f"The term {label} is {ends}; between the two, {size}.{unsure}"


def describe_draws(page: Page, model: Fit) -> None:
    for type, held in model._draws.items():
        page.section("Draws")
        name = "Bootstrap" if type == "boot" else "MCMC"
        with page.part(name):
            found = draws_summary(model, type)
            page.say(held.description)
            page.warnings += held.notes
            for frame, title in ((found.coefficients, "coefficient"), (found.spreads, "spread")):
                if len(frame):
                    page.add(table(_named_rows(frame, title), f"{name} draws of the {title}s"))
            for parameter, rows in found.coefficients.groupby(level=0, sort=False):
                shown = list(rows.index.get_level_values(1)[:_MOST_DRAWN])
                figure = draws_plot(model, type, parameter, shown, kind="both" if type == "mcmc" else "density")
                page.show(figure, f"{name} draws of {_plain(listed(shown))} in {shown_name(model, parameter)}.")
            page.judge(name, _of_chains(found._table) if type == "mcmc" else _of_replicates(held))


def _of_chains(frame: pd.DataFrame) -> Reading:
    rhat, effective = frame["Rhat"].max(), frame[["ESS bulk", "ESS tail"]].min(axis=None)
    text = f"The largest R-hat is {rhat:.3f}, and the smallest effective sample size {figures(effective)}. "
    if rhat <= _RHAT and effective >= _EFFECTIVE:
        return Reading("fine", text + "The chains agree, and are long enough.")
    return Reading("poor", text + f"They should be at most {_RHAT} and at least {_EFFECTIVE}: run longer chains.")


def _of_replicates(held: Any) -> Reading:
    lost, total = len(held.failures), len(held.failures) + len(held.pooled)
    if lost > _FAILURES * total:
        return Reading("poor", f"{lost} of the {total} replicates gave no fit, so the intervals may be too narrow.")
    return Reading("fine", f"{total - lost:,} of the {total:,} replicates gave a fit.")
