"""Kinds of term: each gives a basis and its penalty. Importing a kind's file registers it."""

from pygamlss.terms._pb import pb, pb_control

__all__ = ["pb", "pb_control"]
