"""Centiles of a fitted model."""
