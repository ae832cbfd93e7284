"""From CasADi's operations to the few that an .nl file can hold."""

import math
from collections.abc import Callable
from functools import cache

import casadi as ca

from ...models import special
from ...models.errors import InputError
from .graph import UNARY, Graph

_NAMES = {getattr(ca, name): name.removeprefix("OP_").lower() for name in dir(ca) if name.startswith("OP_")}
_SAME = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "**", "constpow": "**", "lt": "<", "eq": "=="}
_SAME |= {"neg": "neg", "fabs": "abs"} | {name: name for name in UNARY}

_DIRECT: dict[str, Callable[..., int]] = {
    "floor": lambda graph, x: x,  # only `special.held` has it, to stop a derivative
    "assign": lambda graph, x: x,
    "if_else_zero": lambda graph, test, x: graph.choose(test, x, graph.zero),
    "not": lambda graph, test: graph.choose(test, graph.zero, graph.one),
    "and": lambda graph, a, b: graph.choose(a, graph.choose(b, graph.one, graph.zero), graph.zero),
    "or": lambda graph, a, b: graph.choose(a, graph.one, graph.choose(b, graph.one, graph.zero)),
    "le": lambda graph, a, b: graph.choose(graph.apply("<", b, a), graph.zero, graph.one),
    "ne": lambda graph, a, b: graph.choose(graph.apply("==", a, b), graph.zero, graph.one),
    "sq": lambda graph, x: graph.apply("**", x, graph.number(2.0)),
    "twice": lambda graph, x: graph.apply("*", x, graph.number(2.0)),
    "inv": lambda graph, x: graph.apply("/", graph.one, x),
}


def _atan2(y: ca.SX, x: ca.SX) -> ca.SX:
    flat = ca.atan(y / x) + ca.if_else(x < 0, ca.if_else(y < 0, -math.pi, math.pi), 0)
    return ca.if_else(ca.fabs(y) < ca.fabs(x), flat, ca.if_else(y < 0, -math.pi, math.pi) / 2 - ca.atan(x / y))


# A probability of 1e-20 must survive log1p and expm1, so near zero neither is written with a 1.
_REWRITTEN: dict[str, Callable[..., ca.SX]] = {
    "log1p": lambda x: ca.if_else(ca.fabs(x) < 0.5, 2 * ca.atanh(x / (2 + x)), ca.log(1 + x)),
    "expm1": lambda x: ca.if_else(ca.fabs(x) < 0.5, 2 * ca.sinh(x / 2) * ca.exp(x / 2), ca.exp(x) - 1),
    "erf": lambda x: 1 - special.erfc(x),
    "fmin": lambda a, b: ca.if_else(b < a, b, a),
    "fmax": lambda a, b: ca.if_else(a < b, b, a),
    "sign": lambda x: (x > 0) - (x < 0),
    "copysign": lambda a, b: ca.if_else(b < 0, -ca.fabs(a), ca.fabs(a)),
    "hypot": lambda a, b: ca.sqrt(a**2 + b**2),
    "atan2": _atan2,
}


def lowered(inputs: ca.SX, outputs: ca.SX) -> tuple[Graph, list[int]]:
    """The graph of a column of outputs, and their nodes."""
    function, graph = ca.Function("lowered", [inputs], [ca.densify(outputs)]), Graph()
    work: dict[int, int] = {}
    roots = [graph.zero] * outputs.numel()
    for step in range(function.n_instructions()):
        name = _NAMES[function.instruction_id(step)]
        read, written = function.instruction_input(step), function.instruction_output(step)
        if name == "const":
            work[written[0]] = graph.number(function.instruction_constant(step))
        elif name == "input":
            work[written[0]] = graph.input(read[1])
        elif name == "output":
            roots[written[1]] = work[read[0]]
        else:
            work[written[0]] = _operation(graph, name, [work.get(slot, graph.zero) for slot in read])
    return graph, roots


def _operation(graph: Graph, name: str, operands: list[int]) -> int:
    if name in _SAME:
        return graph.apply(_SAME[name], *operands)
    if name in _DIRECT:
        return _DIRECT[name](graph, *operands)
    if name in _REWRITTEN:
        return graph.insert(*_rewritten(name, len(operands)), operands)[0]
    what = "a call of an outside function" if name == "call" else f"the function {name}"
    raise InputError(f"holds {what}, which an .nl file cannot hold")


@cache
def _rewritten(name: str, count: int) -> tuple[Graph, list[int]]:
    arguments = ca.SX.sym("x", count)
    return lowered(arguments, _REWRITTEN[name](*ca.vertsplit(arguments)))
