"""A law that is another one with other parameters."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pygamlss._arrays import Floats
from pygamlss.families._algebra import Expr, Kernel, Number, as_expr
from pygamlss.families._law import Law


class Reparameterised(Law):
    """A subclass declares its own parameters, weights and start, with `base` and `to_base`.

    ``to_base(...)`` returns the arguments of `base`, in their order. Whatever else the subclass leaves out is the
    base's, with the arguments converted.
    """

    base: Law
    to_base: Callable[..., tuple[Number, ...]]

    def __init__(self) -> None:
        own = {name for cls in type(self).__mro__ if cls is not Law for name in vars(cls)}
        for name in {"support", "atoms"} - own:
            setattr(self, name, getattr(self.base, name))
        # The number is how many arguments stand before the parameters.
        methods = dict(log_density=1, cdf=1, quantile=1, guess=1, has_moment=1, mean=0, variance=0, bounds=0, kink=0)
        for name in methods.keys() - own:
            if getattr(self.base, name) is not None:
                setattr(self, name, self._forwarded(getattr(self.base, name), methods[name]))
        if "draw" not in own and self.base.draw is not None:
            self.draw = self._draw

    def _converted(self, *arguments: Expr) -> tuple[Expr, ...]:
        return tuple(map(as_expr, self.to_base(*arguments)))

    def _forwarded(self, method: Callable[..., Any], leading: int) -> Callable[..., Any]:
        return lambda *values: method(*values[:leading], *self._converted(*values[leading:]))

    def _draw(self, rng: np.random.Generator, size: int, *arguments: Floats) -> Any:
        assert self.base.draw is not None
        return self.base.draw(
            rng, size, *self.compiled("base", lambda: Kernel(self._converted, len(arguments)))(*arguments)
        )
