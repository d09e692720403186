"""Generalised additive models for location, scale and shape: R's gamlss for Python.

The names here, and those of `pygamlss.datasets`, are the public interface. All other modules are private.
"""

from pygamlss import datasets
from pygamlss._errors import (
    ConvergenceWarning,
    DataError,
    DataWarning,
    FormulaError,
    GamlssWarning,
    UnusedArgumentWarning,
)
from pygamlss._ext import get_num_threads, set_num_threads, show_config
from pygamlss.engine._control import CG, RS, gamlss_control, glim_control, mixed
from pygamlss.families import Family, _names, as_gamlss_family
from pygamlss.families._derived import cens, gen_cens, gen_Family, gen_trun, trun
from pygamlss.families._links import make_link_gamlss, own_link, power
from pygamlss.families._make_family import make_family, scipy_family
from pygamlss.families._names import *  # noqa: F403
from pygamlss.formulas import Formula, I, bs, factor, ns, offset, poly, var
from pygamlss.model._covariance import vcov
from pygamlss.model._criteria import AIC, BIC, GAIC, deviance, devianceIncr, logLik
from pygamlss.model._extract import coef, coefAll, fitted, formula, fv, lp, model_matrix
from pygamlss.model._gamlss import gamlss
from pygamlss.model._model import FittedModel
from pygamlss.model._predict import lpred, predict, predictAll
from pygamlss.model._prodist import prodist, simulate
from pygamlss.model._residuals import resid, residuals
from pygamlss.model._smooths import edf, edfAll, getSmo, ranef
from pygamlss.model._summary import summary
from pygamlss.model._update import refit, update
from pygamlss.plots._centile_chart import centiles
from pygamlss.plots._residual_panels import plot
from pygamlss.terms._pb import pb, pb_control
from pygamlss.terms._random import random as random  # not in __all__: they would hide Python's modules
from pygamlss.terms._random import re as re

__all__ = [
    "AIC",
    "BIC",
    "CG",
    "GAIC",
    "RS",
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "Family",
    "FittedModel",
    "Formula",
    "FormulaError",
    "GamlssWarning",
    "I",
    "UnusedArgumentWarning",
    "as_gamlss_family",
    "bs",
    "cens",
    "centiles",
    "coef",
    "coefAll",
    "datasets",
    "deviance",
    "devianceIncr",
    "edf",
    "edfAll",
    "factor",
    "fitted",
    "formula",
    "fv",
    "gamlss",
    "gamlss_control",
    "gen_Family",
    "gen_cens",
    "gen_trun",
    "getSmo",
    "get_num_threads",
    "glim_control",
    "logLik",
    "lp",
    "lpred",
    "make_family",
    "make_link_gamlss",
    "mixed",
    "model_matrix",
    "ns",
    "offset",
    "own_link",
    "pb",
    "pb_control",
    "plot",
    "poly",
    "power",
    "predict",
    "predictAll",
    "prodist",
    "ranef",
    "refit",
    "resid",
    "residuals",
    "scipy_family",
    "set_num_threads",
    "show_config",
    "simulate",
    "summary",
    "trun",
    "update",
    "var",
    "vcov",
]
__all__ += _names.__all__
