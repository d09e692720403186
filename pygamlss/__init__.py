"""Generalised additive models for location, scale and shape."""

from pygamlss.families._names import *
from pygamlss.families import Family, as_gamlss_family
from pygamlss.families._links import make_link_gamlss, power
