"""A compiled graph, ready to run over rows."""

from collections.abc import Sequence
from typing import Any

from pygamlss._arrays import Floats
from pygamlss._ext import Pass, get_num_threads
from pygamlss.families._algebra.callback import Callback
from pygamlss.families._algebra.compiler import compile_tape, in_order, skip_unneeded_calls
from pygamlss.families._algebra.expr import Expr, Number, as_expr


class Program:
    """Computes `outputs` from the variables `inputs`.

    That is one tape, unless users' functions take part. Each of those runs beforehand, and its results are further
    inputs of what follows.
    """

    def __init__(self, inputs: Sequence[Expr], outputs: Sequence[Number]) -> None:
        results, inputs = skip_unneeded_calls([as_expr(x) for x in outputs]), list(inputs)
        order = in_order(results)
        self._stages: list[tuple[Callback, Any, list[Any]]] = []
        for call in order:
            if isinstance(call.detail, Callback):
                parts = [x for x in order if x.op == "part" and x.operands[0] is call]
                self._stages.append((call.detail, compile_tape(inputs, call.operands), [x.detail for x in parts]))
                inputs += parts
        self._tape = compile_tape(inputs, results)

    @property
    def calls_python(self) -> bool:
        return bool(self._stages)

    def over(self, rows: int, columns: Sequence[Floats], *design: Any) -> Pass:
        """Return the pass over these rows. The arguments are those of `Pass`."""
        for callback, tape, wanted in self._stages:
            columns = [*columns, *callback.parts(Pass(tape, rows, columns, *design).store(get_num_threads()), wanted)]
        return Pass(self._tape, rows, columns, *design)
