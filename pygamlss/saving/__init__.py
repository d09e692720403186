"""Saved models: the file format of docs/saving.md. Each module writes and reads one part of it."""
