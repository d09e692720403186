"""Special functions that need loops or branches, and so run a row at a time.

A probability is passed as its log-odds, log(p / (1 - p)): that one number holds both tails to full accuracy.
Each included file defines its functions and registers them by name.
"""

from libc cimport math
from libc.math cimport INFINITY, NAN

from pygamlss._ext.elementary cimport GAMMA_SHIFT, HALF_LOG_2PI, Taylor, lane_lgamma, log_rising_shift, stirling_series
from pygamlss._ext.jet cimport (
    Jet2, Jet4, chain, chain2, constant, exp, expm1, fabs, log, log1p, log1pmx, matters, odds_of, odds_of_product, real,
    softplus, sqrt, stirling, value,
)

include "special/registry.pxi"
include "special/tables.pxi"
include "special/normal.pxi"
include "special/inversion.pxi"
include "special/gamma.pxi"
include "special/beta.pxi"
include "special/student.pxi"
include "special/summation.pxi"
include "special/beta_mixture.pxi"
include "special/long_tails.pxi"
include "special/dispersed_counts.pxi"
include "special/bessel.pxi"
include "special/mixing.pxi"
include "special/tweedie.pxi"
include "special/normal_integrals.pxi"
include "special/azzalini.pxi"
