"""R's generic functions. Each calls the method of the same name, so a new kind of model only defines its methods."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

from pygamlss.model import _anova, _criteria, _extract, _predict, _residuals, _summary, _update, _vcov
from pygamlss.model._printing import Printed


def generic(default: Callable[..., Any], module: str = __name__) -> Callable[..., Any]:
    """Make a generic of the function for the commonest model, which documents it and refuses other objects."""
    first = next(iter(inspect.signature(default).parameters))

    @wraps(default)
    def dispatch(*args: Any, **keywords: Any) -> Any:
        if not args and first in keywords:
            args = (keywords.pop(first),)
        own = type(args[0]) if args and isinstance(args[0], Printed) else None
        return getattr(own, default.__name__, default)(*args, **keywords)

    dispatch.__module__ = module  # where pickle finds it
    return dispatch


anova = generic(_anova.anova)
coef = generic(_extract.coef)
deviance = generic(_criteria.deviance)
devianceIncr = generic(_criteria.devianceIncr)
fitted = generic(_extract.fitted)
predict = generic(_predict.predict)
predictAll = generic(_predict.predictAll)
refit = generic(_update.refit)
resid = generic(_residuals.resid)
residuals = generic(_residuals.residuals)
summary = generic(_summary.summary)
update = generic(_update.update)
vcov = generic(_vcov.vcov)
