"""R's formula language: from text and data to the columns of each term."""

from pygamlss.formulas._builders import I, bs, factor, ns, offset, poly
from pygamlss.formulas._design import Design, DesignTerm, DesignValues
from pygamlss.formulas._formula import Formula, as_formula, update_formula
from pygamlss.formulas._frame import ModelFrame, build_frame
from pygamlss.formulas._source import DataSource, caller_variables
from pygamlss.terms._expression import Expression, call, var

__all__ = [
    "DataSource",
    "Design",
    "DesignTerm",
    "DesignValues",
    "Expression",
    "Formula",
    "I",
    "ModelFrame",
    "as_formula",
    "bs",
    "build_frame",
    "call",
    "caller_variables",
    "factor",
    "ns",
    "offset",
    "poly",
    "update_formula",
    "var",
]
