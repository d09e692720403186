"""From a graph of symbolic numbers to a tape that the kernels run."""

import math
from collections import Counter
from collections.abc import Container, Sequence, Set

import numpy as np

from pygamlss._ext import CALL_PARTS, LAST_INPUT_BIT, Op, Tape
from pygamlss._ext.special import FUNCTIONS
from pygamlss.families._algebra.expr import ONE, Expr, node, where

# Rough tenths of a nanosecond for each row. They only size the work that a thread takes.
_COSTS = {
    "special": 1500,
    "lgamma": 60,
    "stirling": 80,
    "exprel": 40,
    "softplus": 40,
    "asinh": 40,
    "divide": 10,
    "sqrt": 10,
}
_COSTS |= dict.fromkeys(("exp", "expm1", "log", "log1p", "log1pmx", "expit"), 20)
_Condition = tuple[Expr, bool]


def compile_tape(inputs: Sequence[Expr], outputs: Sequence[Expr]) -> Tape:
    """Compile the tape that computes `outputs` from the nodes `inputs`."""
    results = _fuse_products(outputs, set(inputs))
    order = in_order(results, set(inputs))
    constants = [x for x in order if x.op == "constant"]
    registers = {x: k for k, x in enumerate([*inputs, *constants])}
    depends = {x: 1 << min(k, LAST_INPUT_BIT) for k, x in enumerate(inputs)} | dict.fromkeys(constants, 0)
    first_part = len(registers)
    parts: dict[Expr, list[Expr]] = {}
    for x in order:
        if x.op == "part" and x not in depends:
            parts.setdefault(x.operands[0], []).append(x)

    uses = Counter([*results, *(operand for x in order for operand in x.operands)])
    count, cost = first_part + CALL_PARTS, 0
    free: list[int] = []
    code: list[list[int]] = []

    def emit(op: str, x: Expr, target: int | None, operands: list[int], *call: int) -> None:
        nonlocal count, cost
        if target is None:
            if not free:
                free.append(count)
                count += 1
            target = registers[x] = free.pop()
        code.append([Op[op.upper()], depends[x], target, *(operands + [0] * 4)[:4], *(call or (0, 0))])
        cost += _COSTS.get(op, 2)

    for x in order:
        if x in depends:
            continue
        depends[x] = 0
        for operand in x.operands:
            depends[x] |= depends[operand]
        operands = [registers[operand] for operand in x.operands]
        if x.op == "call":
            name = str(x.detail)
            number, _, variables = FUNCTIONS.get(name, (0, 1, 1))
            slots = [_slot(name, each.detail, variables) for each in parts[x]]
            emit("special" if name in FUNCTIONS else name, x, first_part, operands, number, any(slots))
            for each, slot in zip(parts[x], slots, strict=True):  # before the next call overwrites them
                depends[each] = depends[x]
                emit("copy", each, None, [first_part + slot])
        else:
            emit(x.op, x, None, operands)
        for operand in x.operands:
            uses[operand] -= 1
            if not uses[operand] and registers[operand] >= first_part:
                free.append(registers[operand])

    return Tape(
        np.array(code, np.int32).reshape(-1, 9),
        np.array([x.number for x in constants], float),
        np.array([registers[x] for x in results], np.int32),
        len(inputs),
        count,
        1 + cost // 10,
    )


def _slot(name: str, arguments: object, variables: int) -> int:
    """Find a derivative among the parts of a call: the value, the gradient, then the lower triangle by rows."""
    match arguments:
        case ():
            return 0
        case (int(i),) if variables:
            return 1 + i
        case (int(j), int(i)) if variables:
            return 1 + variables + i * (i + 1) // 2 + j
    raise TypeError(f"The kernels cannot differentiate {name} that often.")


def in_order(results: Sequence[Expr], given: Container[Expr] = ()) -> list[Expr]:
    """List the nodes behind `results`, each after its operands, and nothing behind those that are given."""
    done: dict[Expr, None] = {}
    pending = list(reversed(results))
    while pending:
        waiting = [x for x in pending[-1].operands if x not in done] if pending[-1] not in given else []
        if waiting:
            pending += reversed(waiting)
        else:
            done[pending.pop()] = None
    return list(done)


def _is_slow(x: Expr) -> bool:
    return x.op == "call" and (x.detail in FUNCTIONS or not isinstance(x.detail, str))


def skip_unneeded_calls(results: list[Expr]) -> list[Expr]:
    """Give NaN to each special function in the rows where a `where` discards it, so that the kernel skips them."""
    order = in_order(results)
    if not any(map(_is_slow, order)):
        return results
    needed: dict[Expr, frozenset[_Condition]] = dict.fromkeys(results, frozenset())
    for x in reversed(order):
        for j, operand in enumerate(x.operands):
            conditions = needed[x] | {(x.operands[0], j == 1)} if x.op == "where" and j else needed[x]
            needed[operand] = needed.get(operand, conditions) & conditions

    rebuilt: dict[Expr, Expr] = {}

    def rebuild(x: Expr) -> Expr:
        if x not in rebuilt:
            operands = [rebuild(operand) for operand in x.operands]
            if _is_slow(x):
                wanted = ONE
                for condition, holds in sorted(needed[x], key=lambda pair: pair[0].rank):
                    wanted &= rebuild(condition) if holds else ~rebuild(condition)
                operands[0] = where(wanted, operands[0], math.nan)
            rebuilt[x] = node(x.op, *operands, detail=x.detail)
        return rebuilt[x]

    for x in order:
        rebuild(x)
    return [rebuilt[x] for x in results]


def _fuse_products(results: Sequence[Expr], given: Set[Expr]) -> list[Expr]:
    """Merge each product that only one sum uses into that sum, which saves a trip through memory."""
    order = [x for x in in_order(results, given) if x not in given]
    uses = Counter([*results, *(operand for x in order for operand in x.operands)])
    fused = {x: x for x in given}
    for x in order:
        op, operands = x.op, x.operands
        if op in ("add", "subtract"):
            a, b = operands
            if b.op == "multiply" and uses[b] == 1:
                op, operands = "multiply_add" if op == "add" else "subtract_product", (*b.operands, a)
            elif a.op == "multiply" and uses[a] == 1:
                op, operands = f"multiply_{op}", (*a.operands, b)
        fused[x] = node(op, *(fused[operand] for operand in operands), detail=x.detail)
    return [fused[x] for x in results]
