"""From a problem's expressions to CasADi's."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import casadi as ca

from . import special
from .expressions import Expression, Number, Operation, Symbol
from .quantities import Quantity

# SX.unary and SX.binary skip the overload search that makes CasADi's operators ten times slower.
_UNARY = "neg sqrt exp expm1 log log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf"
_BINARY = {"+": ca.OP_ADD, "-": ca.OP_SUB, "*": ca.OP_MUL, "/": ca.OP_DIV, "**": ca.OP_POW, "atan2": ca.OP_ATAN2}
_SMOOTH: dict[str, Callable[..., ca.SX]] = {
    **{name: partial(ca.SX.unary, getattr(ca, f"OP_{name.upper()}")) for name in _UNARY.split()},
    **{name: partial(ca.SX.binary, code) for name, code in _BINARY.items()},
    "log10": ca.log10,
    "erfc": special.erfc,
    "gamma": special.gamma,
    "lgamma": special.lgamma,
    "normal_cdf": special.ndtr,
}


@dataclass(frozen=True)
class Kink:
    """A choice between two branches: `above` where the margin is >= 0, else `below`."""

    margin: ca.SX
    above: ca.SX
    below: ca.SX
    bend: float | None
    """(above − below)/margin, or None where the branches need not meet."""


_KINKS: dict[str, Callable[..., Kink]] = {
    "abs": lambda a: Kink(a, a, -a, 2.0),
    "min": lambda a, b: Kink(a - b, b, a, -1.0),
    "max": lambda a, b: Kink(b - a, b, a, 1.0),
    "where": lambda margin, a, b: Kink(margin, a, b, None),
}

Switch = Callable[[Kink], ca.SX]


def switch_by_sign(kink: Kink) -> ca.SX:
    """Unlike CasADi's fmin and fmax, this does not hide an undefined operand."""
    return ca.if_else(kink.margin >= 0, kink.above, ca.if_else(kink.margin < 0, kink.below, math.nan))


class Tracer:
    """Gives the value of an expression, each shared part once.

    `known` has the values of the names that no formula defines, such as the design. `normals` has, for each
    random variable, the standard normal variable of which it is a transform. `switch` makes every choice
    between two branches, in abs, min, max and where. `traced` saves the work for names whose value is at hand.
    """

    def __init__(
        self,
        quantities: Mapping[str, Quantity],
        known: Mapping[str, ca.SX],
        normals: Mapping[str, ca.SX] | None = None,
        switch: Switch = switch_by_sign,
        traced: Mapping[str, ca.SX] | None = None,
    ) -> None:
        self.quantities, self.known, self.normals = quantities, known, normals or {}
        self.switch = switch
        self._names = {**(traced or {}), **known}
        self._nodes: dict[Expression, ca.SX] = {}

    def __call__(self, expression: Expression) -> ca.SX:
        stack = [expression]
        while stack:
            node = stack[-1]
            if node in self._nodes:
                stack.pop()
            elif missing := [part for part in self._parts(node) if part not in self._nodes]:
                stack.extend(reversed(missing))
            else:
                self._nodes[node] = self._value(node)
        return self._nodes[expression]

    def given(self, known: Mapping[str, ca.SX], normals: Mapping[str, ca.SX] | None = None) -> "Tracer":
        """A tracer in which these names have other values. Its kinks are plain choices by sign."""
        return Tracer(self.quantities, {**self.known, **known}, {**self.normals, **(normals or {})})

    def with_unknown(self, name: str, unknown: ca.SX) -> "Tracer":
        """A tracer for the equation that defines `name`. It chooses between branches as this one does."""
        return Tracer(self.quantities, {**self.known, name: unknown}, self.normals, self.switch)

    def number(self, expression: Expression) -> float:
        """The value of an expression that holds no symbol."""
        return expression.value if isinstance(expression, Number) else float(self(expression))

    def _parts(self, node: Expression) -> Sequence[Expression]:
        if isinstance(node, Symbol) and node.name not in self._names:
            return self.quantities[node.name].formulas()
        return node.operands if isinstance(node, Operation) else ()

    def _value(self, node: Expression) -> ca.SX:
        if isinstance(node, Number):
            return ca.SX(node.value)
        if isinstance(node, Symbol):
            if node.name not in self._names:
                self._names[node.name] = self.quantities[node.name].trace(node.name, self)
            return self._names[node.name]
        assert isinstance(node, Operation)
        operands = [self._nodes[part] for part in node.operands]
        if not isinstance(node.operator, str):
            return ca.SX(node.operator(*operands))
        if node.operator in _KINKS:
            return self.switch(_KINKS[node.operator](*operands))
        return _SMOOTH[node.operator](*operands)
