# The public names, and where each is defined. `__init__.py` reads this list, and imports a name on its first use.

from pygamlss import datasets
from pygamlss._errors import (
    CollinearityWarning,
    ConvergenceWarning,
    DataError,
    DataWarning,
    FormulaError,
    GamlssWarning,
    SeparationWarning,
    UnusedArgumentWarning,
)
from pygamlss._ext import get_num_threads, set_num_threads, show_config
from pygamlss.engine._control import CG, RS, gamlss_control, glim_control, mixed
from pygamlss.families import Family, _names, as_gamlss_family
from pygamlss.families._derived import cens, gen_cens, gen_Family, gen_trun, trun
from pygamlss.families._glm_families import (
    Gamma,
    binomial,
    gaussian,
    inverse_gaussian,
    negative_binomial,
    poisson,
    quasibinomial,
    quasipoisson,
    tweedie,
)
from pygamlss.families._links import make_link_gamlss, own_link, power
from pygamlss.families._make_family import make_family, scipy_family
from pygamlss.families._names import *  # noqa: F403
from pygamlss.formulas import Formula, I, bs, factor, ns, offset, poly, var
from pygamlss.inference._boot import boot
from pygamlss.inference._goodness import Rsq, link_test
from pygamlss.inference._likelihood import gen_likelihood
from pygamlss.inference._mcmc import mcmc
from pygamlss.inference._model_tests import LR_test, VC_test
from pygamlss.many._fit_many import fit_many
from pygamlss.many._fits import ManyFits
from pygamlss.model._confint import confint
from pygamlss.model._criteria import AIC, BIC, GAIC, logLik
from pygamlss.model._cv_glmnet import cv_glmnet
from pygamlss.model._extract import coefAll, formula, fv, lp, model_matrix
from pygamlss.model._gam import gam
from pygamlss.model._gamlss import gamlss
from pygamlss.model._gamlss_ml import gamlssML
from pygamlss.model._generics import (
    anova,
    coef,
    deviance,
    devianceIncr,
    fitted,
    predict,
    predictAll,
    refit,
    resid,
    residuals,
    summary,
    update,
    vcov,
)
from pygamlss.model._glm import glm
from pygamlss.model._glm_nb import glm_nb
from pygamlss.model._glm_task import glm_control
from pygamlss.model._glmnet import glmnet
from pygamlss.model._influence import cooks_distance, hatvalues
from pygamlss.model._lmls import lmls
from pygamlss.model._model import FittedModel
from pygamlss.model._overdispersion import dispersiontest
from pygamlss.model._predict import lpred
from pygamlss.model._prodist import prodist, simulate
from pygamlss.model._rowless import SavedModelError
from pygamlss.model._smooths import edf, edfAll, getSmo, ranef
from pygamlss.model._tweedie_profile import tweedie_profile
from pygamlss.model._vcov import rvcov
from pygamlss.plots._calibration_plots import influence_plot, pit_histogram, rootogram
from pygamlss.plots._centile_chart import calibration, centiles, centiles_fan
from pygamlss.plots._centile_functions import centiles_pred, getPEF, getQuantile
from pygamlss.plots._centile_views import centiles_com, centiles_split
from pygamlss.plots._criterion_bars import GAIC_scaled
from pygamlss.plots._draws_plot import draws_plot
from pygamlss.plots._fitted_plot import fittedPlot
from pygamlss.plots._hist_dist import histDist
from pygamlss.plots._lms_chart import findPower, lms
from pygamlss.plots._moment_plots import Q_stats, bp
from pygamlss.plots._pdf_plot import pdf_plot
from pygamlss.plots._profile_curves import prof_dev, prof_term
from pygamlss.plots._residual_panels import acfResid, plot
from pygamlss.plots._term_plot import term_plot
from pygamlss.plots._worm_plots import dtop, qq_plot, rqres_plot, wp
from pygamlss.quantiles._rows import quantile, z_scores
from pygamlss.quantiles._tables import lms_table
from pygamlss.quantiles._variables import ExtrapolationWarning
from pygamlss.reports._report import report
from pygamlss.saving._file import load, save
from pygamlss.selection._choose_dist import chooseDist, chooseDistPred, getOrder
from pygamlss.selection._criterion_tables import GAIC_table
from pygamlss.selection._cross_validation import CV, gamlssCV
from pygamlss.selection._fit_dist import fitDist, fitDistPred, gamlssMLpred
from pygamlss.selection._hyper import find_hyper
from pygamlss.selection._scores import crps, log_score
from pygamlss.selection._single_terms import add1, add1All, drop1, drop1All
from pygamlss.selection._step_gaic import stepGAIC, stepGAICAll_A, stepGAICAll_B
from pygamlss.selection._step_tgd import add1TGD, drop1TGD, stepTGD, stepTGDAll_A
from pygamlss.selection._validation import TGD, VGD, gamlssVGD, getTGD
from pygamlss.terms._cs import cs, cs_control, scs
from pygamlss.terms._cyclic import cy, cy_control, pbc, pbc_control
from pygamlss.terms._fp import bfp, fp
from pygamlss.terms._ga import ga, ga_control
from pygamlss.terms._lo import lo, lo_control
from pygamlss.terms._mgcv import s, te, ti
from pygamlss.terms._pb import pb, pb_control, pbo, pbo_control, pbp, pbp_control, ps
from pygamlss.terms._pbm import pbm, pbm_control
from pygamlss.terms._pbz import pbz, pbz_control
from pygamlss.terms._pvc import pvc, pvc_control
from pygamlss.terms._random import random as random  # not in __all__: they would hide Python's modules
from pygamlss.terms._random import re as re
from pygamlss.terms._ri import ri

__all__ = [
    "AIC",
    "BIC",
    "CG",
    "CV",
    "GAIC",
    "RS",
    "TGD",
    "VGD",
    "CollinearityWarning",
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "ExtrapolationWarning",
    "Family",
    "FittedModel",
    "Formula",
    "FormulaError",
    "GAIC_scaled",
    "GAIC_table",
    "GamlssWarning",
    "Gamma",
    "I",
    "LR_test",
    "ManyFits",
    "Q_stats",
    "Rsq",
    "SavedModelError",
    "SeparationWarning",
    "UnusedArgumentWarning",
    "VC_test",
    "acfResid",
    "add1",
    "add1All",
    "add1TGD",
    "anova",
    "as_gamlss_family",
    "bfp",
    "binomial",
    "boot",
    "bp",
    "bs",
    "calibration",
    "cens",
    "centiles",
    "centiles_com",
    "centiles_fan",
    "centiles_pred",
    "centiles_split",
    "chooseDist",
    "chooseDistPred",
    "coef",
    "coefAll",
    "confint",
    "cooks_distance",
    "crps",
    "cs",
    "cs_control",
    "cv_glmnet",
    "cy",
    "cy_control",
    "datasets",
    "deviance",
    "devianceIncr",
    "dispersiontest",
    "draws_plot",
    "drop1",
    "drop1All",
    "drop1TGD",
    "dtop",
    "edf",
    "edfAll",
    "factor",
    "findPower",
    "find_hyper",
    "fitDist",
    "fitDistPred",
    "fit_many",
    "fitted",
    "fittedPlot",
    "formula",
    "fp",
    "fv",
    "ga",
    "ga_control",
    "gam",
    "gamlss",
    "gamlssCV",
    "gamlssML",
    "gamlssMLpred",
    "gamlssVGD",
    "gamlss_control",
    "gaussian",
    "gen_Family",
    "gen_cens",
    "gen_likelihood",
    "gen_trun",
    "getOrder",
    "getPEF",
    "getQuantile",
    "getSmo",
    "getTGD",
    "get_num_threads",
    "glim_control",
    "glm",
    "glm_control",
    "glm_nb",
    "glmnet",
    "hatvalues",
    "histDist",
    "influence_plot",
    "inverse_gaussian",
    "link_test",
    "lmls",
    "lms",
    "lms_table",
    "lo",
    "lo_control",
    "load",
    "logLik",
    "log_score",
    "lp",
    "lpred",
    "make_family",
    "make_link_gamlss",
    "mcmc",
    "mixed",
    "model_matrix",
    "negative_binomial",
    "ns",
    "offset",
    "own_link",
    "pb",
    "pb_control",
    "pbc",
    "pbc_control",
    "pbm",
    "pbm_control",
    "pbo",
    "pbo_control",
    "pbp",
    "pbp_control",
    "pbz",
    "pbz_control",
    "pdf_plot",
    "pit_histogram",
    "plot",
    "poisson",
    "poly",
    "power",
    "predict",
    "predictAll",
    "prodist",
    "prof_dev",
    "prof_term",
    "ps",
    "pvc",
    "pvc_control",
    "qq_plot",
    "quantile",
    "quasibinomial",
    "quasipoisson",
    "ranef",
    "refit",
    "report",
    "resid",
    "residuals",
    "ri",
    "rootogram",
    "rqres_plot",
    "rvcov",
    "s",
    "save",
    "scipy_family",
    "scs",
    "set_num_threads",
    "show_config",
    "simulate",
    "stepGAIC",
    "stepGAICAll_A",
    "stepGAICAll_B",
    "stepTGD",
    "stepTGDAll_A",
    "summary",
    "te",
    "term_plot",
    "ti",
    "trun",
    "tweedie",
    "tweedie_profile",
    "update",
    "var",
    "vcov",
    "wp",
    "z_scores",
]
__all__ += _names.__all__
