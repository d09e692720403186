"""Data to try the package on."""

from pygamlss.datasets._gamlss_data import load, names
from pygamlss.datasets._simulated import (
    simulate_brain,
    simulate_claims,
    simulate_growth,
    simulate_repeated,
    simulate_spatial,
)

__all__ = [
    "load",
    "names",
    "simulate_brain",
    "simulate_claims",
    "simulate_growth",
    "simulate_repeated",
    "simulate_spatial",
]
