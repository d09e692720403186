"""Data to try the package on."""

from pygamlss.datasets._simulated import simulate_growth

__all__ = ["simulate_growth"]
