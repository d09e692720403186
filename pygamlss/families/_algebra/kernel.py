"""A symbolic function as a compiled function of arrays."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pygamlss._arrays import Floats
from pygamlss._ext import get_num_threads
from pygamlss.families._algebra.expr import Number, variable
from pygamlss.families._algebra.program import Program


class Kernel:
    """A function of `arity` symbolic numbers, compiled to run on arrays that broadcast.

    When the function returns a tuple, the result has a first axis for its items.
    """

    def __init__(self, function: Callable[..., Number | tuple[Number, ...]], arity: int) -> None:
        inputs = [variable(f"x{j}") for j in range(arity)]
        outputs = function(*inputs)
        self._leading = (len(outputs),) if isinstance(outputs, tuple) else ()
        self._program = Program(inputs, outputs if isinstance(outputs, tuple) else [outputs])

    def __call__(self, *arguments: ArrayLike) -> Floats:
        arrays = [np.asarray(x, float) for x in arguments]
        shape = arrays[0].shape if len(arrays) == 1 else np.broadcast_shapes(*(x.shape for x in arrays))
        columns = [(x if x.size == 1 or x.shape == shape else np.broadcast_to(x, shape)).ravel() for x in arrays]
        return self._program.over(math.prod(shape), columns).store(get_num_threads()).reshape(self._leading + shape)
