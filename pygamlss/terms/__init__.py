"""Kinds of term: each gives a basis and its penalty."""
