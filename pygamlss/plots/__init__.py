"""Figures. This is the only code that imports matplotlib, and it does so when it first draws."""
