"""The families of R's gamlss.dist. A law in this folder that has its own `title` is offered under its name."""

import importlib
import pkgutil

from pygamlss.families._law import Law

LAWS: dict[str, Law] = {
    name: declared()
    for module in (importlib.import_module(found.name) for found in pkgutil.iter_modules(__path__, f"{__name__}."))
    for name, declared in vars(module).items()
    if isinstance(declared, type) and declared.__module__ == module.__name__ and "title" in vars(declared)
}
