"""From a problem's expressions to CasADi's."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import casadi as ca

from . import special
from .expressions import Expression, Number, Operation, Symbol
from .quantities import Constant, Derived, Quantity, RandomVariable

_SAME_IN_CASADI = "sqrt exp expm1 log log1p log10 sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf"
_SMOOTH: dict[str, Callable[..., ca.SX]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "neg": operator.neg,
    "erfc": special.erfc,
    "gamma": special.gamma,
    "lgamma": special.lgamma,
    "normal_cdf": special.ndtr,
    **{name: getattr(ca, name) for name in _SAME_IN_CASADI.split()},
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
    between two branches, in abs, min, max and where.
    """

    def __init__(
        self,
        quantities: Mapping[str, Quantity],
        known: Mapping[str, ca.SX],
        normals: Mapping[str, ca.SX] | None = None,
        switch: Switch = switch_by_sign,
    ) -> None:
        self._quantities = quantities
        self._normals = normals or {}
        self._switch = switch
        self._names = dict(known)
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

    def number(self, expression: Expression) -> float:
        """The value of an expression that holds no symbol."""
        return expression.value if isinstance(expression, Number) else float(self(expression))

    def _parts(self, node: Expression) -> Sequence[Expression]:
        if isinstance(node, Symbol) and node.name not in self._names:
            return self._quantities[node.name].formulas()
        return node.operands if isinstance(node, Operation) else ()

    def _value(self, node: Expression) -> ca.SX:
        if isinstance(node, Number):
            return ca.SX(node.value)
        if isinstance(node, Symbol):
            if node.name not in self._names:
                self._names[node.name] = self._named(node.name)
            return self._names[node.name]
        assert isinstance(node, Operation)
        operands = [self._nodes[part] for part in node.operands]
        if node.operator in _KINKS:
            return self._switch(_KINKS[node.operator](*operands))
        return _SMOOTH[node.operator](*operands)

    def _named(self, name: str) -> ca.SX:
        match self._quantities[name]:
            case Constant(value):
                return ca.SX(value)
            case Derived(formula):
                return self(formula)
            case RandomVariable(distribution):
                return distribution.from_standard(self._normals[name], self)
            case _:
                raise LookupError(f"the tracer was given no value for {name}")
