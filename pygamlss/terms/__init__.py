"""Kinds of term: each gives a basis and its penalty. A kind's file registers it when it is imported here."""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__, f"{__name__}."):
    importlib.import_module(_module.name)
