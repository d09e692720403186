"""The classes of model in a file, and what each holds beyond a GAMLSS."""

from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any, NamedTuple

import pandas as pd

from pygamlss.model._fit import Fit
from pygamlss.model._gam_model import GamModel
from pygamlss.model._gam_smoothing import Smoothing
from pygamlss.model._gam_summary import _r_squared
from pygamlss.model._gamlss_ml import MarginalModel
from pygamlss.model._glm_model import GlmModel
from pygamlss.model._glm_nb import NegbinModel
from pygamlss.model._lmls_model import LmlsModel
from pygamlss.model._model import FittedModel
from pygamlss.model._rowless import Absent
from pygamlss.model._smooth_table import smooth_terms
from pygamlss.model._smooth_tests import smooth_table
from pygamlss.quantiles._lms import LmsModel
from pygamlss.saving._values import Node, tagged
from pygamlss.selection._fit_dist import BestFit, BestPrediction, ValidatedMarginal
from pygamlss.selection._validation import ValidatedModel


class Entry(NamedTuple):
    """One of a model's statistics. `name` is a field of the class, or else a key of `Fit._kept`."""

    name: str
    read: Callable[[Node], Any]
    write: Callable[[Any], Any] | None = None  # by default, the attribute of that name

    def of(self, model: Fit) -> Any:
        return (self.write or attrgetter(self.name))(model)


class Kind(NamedTuple):
    model: type[FittedModel]
    statistics: Mapping[str, Entry]


def _numbers(count: int) -> Callable[[Node], tuple[float, ...]]:
    return lambda node: tuple(each.number() for each in node.items(count))


def _read_smoothing(node: Node) -> Smoothing:
    return Smoothing(node["method"].text(), node["gamma"].finite(), node["scale"].maybe(Node.finite))


def _smoothing_record(model: GamModel) -> dict[str, Any]:
    return {"method": model._smoothing.method, "gamma": model._smoothing.gamma, "scale": model._smoothing.scale}


def _read_ranking(node: Node) -> pd.Series:
    found = node.value()
    node.require(isinstance(found, pd.Series) and found.index.inferred_type == "string", "must be a series by family")
    return found.astype(float)


def _read_pairs(node: Node) -> tuple[tuple[str, float], ...]:
    return tuple((name.text(), value.number()) for name, value in (each.items(2) for each in node.items()))


class _Validation(Absent):
    """The totals of the validation rows, without those rows."""

    def __str__(self) -> str:
        return self.text


def _validation_record(model: ValidatedModel) -> dict[str, Any]:
    return {"deviance": model.VGD, "error": model.predictError, "text": str(model._validation)}


def _read_validation(node: Node) -> _Validation:
    return _Validation(TGD=node["deviance"].number(), predictError=node["error"].number(), text=node["text"].text())


_TESTS = ("edf", "Ref.df", "p-value")
_GAMLSS = {
    "smooth_tests": Entry(
        "smooth_terms", lambda node: node.table(2, *_TESTS, "lambda"), lambda model: tagged(smooth_terms(model))
    ),
}
_LMLS = {
    "residual_summary": Entry("_residual_spread", lambda node: node.array(6)),
    "residual_squares": Entry("_residual_squares", Node.number),
}
_LMS = {
    "power": Entry("power", lambda node: node.maybe(Node.finite)),
    "fits": Entry("_fits", _read_pairs),
    "failed": Entry("failed", Node.texts_by_name),
}
_MARGINAL = _GAMLSS | {
    "constants": Entry("_constants", lambda node: {name: _numbers(2)(x) for name, x in node.entries().items()})
}
_CHOSEN = {
    "fits": Entry("fits", _read_ranking, lambda model: tagged(model.fits)),
    "failed": Entry("failed", Node.texts_by_name),
    "unconverged": Entry("unconverged", Node.texts_by_name),
}
_VALIDATED = {"validation": Entry("_validation", _read_validation, _validation_record)}
_GLM = {
    "dispersion": Entry("_own_dispersion", Node.number),
    "given_dispersion": Entry("_given_dispersion", lambda node: node.maybe(Node.finite)),
    "null_deviance": Entry("null_deviance", Node.number),
    "log_likelihood": Entry("_likelihood_at_estimates", _numbers(2)),
    "firth": Entry("_firth", Node.flag),
}
_GAM = {
    "smoothing": Entry("_smoothing", _read_smoothing, _smoothing_record),
    "criterion": Entry("gcv_ubre", Node.number),
    "r_squared": Entry("_r_squared", Node.number, _r_squared),
    "smooth_tests": Entry(
        "smooth_table", lambda node: node.table(1, *_TESTS), lambda model: tagged(smooth_table(model))
    ),
}
KINDS: Mapping[str, Kind] = {
    "gamlss": Kind(FittedModel, _GAMLSS),
    "gamlssVGD": Kind(ValidatedModel, _GAMLSS | _VALIDATED),
    "lmls": Kind(LmlsModel, _GAMLSS | _LMLS),
    "lms": Kind(LmsModel, _GAMLSS | _LMS),
    "gamlssML": Kind(MarginalModel, _MARGINAL),
    "gamlssMLpred": Kind(ValidatedMarginal, _MARGINAL | _VALIDATED),
    "fitDist": Kind(BestFit, _MARGINAL | _CHOSEN),
    "fitDistPred": Kind(BestPrediction, _MARGINAL | _CHOSEN | _VALIDATED),
    "glm": Kind(GlmModel, _GLM),
    "glm_nb": Kind(NegbinModel, _GLM | {"SE_theta": Entry("SE_theta", Node.number)}),
    "gam": Kind(GamModel, _GLM | _GAM),
}
