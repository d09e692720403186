"""Choosing terms and distributions, and validating the choice."""
