"""An expression graph in the operations of an .nl file. Equal parts are one node, and numbers are folded."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

_CIRCULAR = ("sin", "cos", "tan", "asin", "acos", "atan")
UNARY = ("sqrt", "exp", "log", *_CIRCULAR, *(f"{name}h" for name in _CIRCULAR))
ARITHMETIC: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "<": operator.lt,
    "==": operator.eq,
}
NUMERIC: dict[str, Callable[..., float]] = ARITHMETIC | {"**": math.pow} | {name: getattr(math, name) for name in UNARY}
_HUGE = 1e300  # stands for infinity, which a file cannot hold


class Node(NamedTuple):
    """A `number`, an `input`, an `if` or one of NUMERIC. A comparison occurs only as the first operand of an `if`."""

    operator: str
    operands: tuple[int, ...] = ()
    value: float = 0.0


class Graph:
    """A node is known by its place in `nodes`, which comes after those of its operands."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._places: dict[Node, int] = {}
        self.zero, self.one = self.number(0.0), self.number(1.0)

    def number(self, value: float) -> int:
        if math.isnan(value):
            return self._node(Node("sqrt", (self.number(-1.0),)))
        return self._node(Node("number", value=math.copysign(_HUGE, value) if math.isinf(value) else float(value)))

    def input(self, index: int) -> int:
        return self._node(Node("input", value=index))

    def constant(self, place: int) -> float | None:
        node = self.nodes[place]
        return node.value if node.operator == "number" else None

    def apply(self, name: str, *operands: int) -> int:
        """A comparison gives 1 or 0."""
        values = [self.constant(operand) for operand in operands]
        if None not in values:
            try:
                return self.number(NUMERIC[name](*values))
            except OverflowError:
                pass  # left for the reader of the file to meet, unless it lies in an untaken branch
            except (ValueError, ZeroDivisionError):
                return self.number(math.nan)
        if name in ("+", "*"):
            operands = tuple(sorted(operands, key=lambda place: (self.constant(place) is None, place)))
        if (simpler := self._simplified(name, operands[0], operands[-1])) is not None:
            return simpler
        place = self._node(Node(name, operands))
        return self._if(place, self.one, self.zero) if name in ("<", "==") else place

    def choose(self, test: int, then: int, otherwise: int) -> int:
        """`then` where the test is not zero."""
        node = self.nodes[test]
        if node.operator == "number":
            return then if node.value else otherwise
        if node.operator == "if":
            condition, yes, no = node.operands
            return self._if(condition, self.choose(yes, then, otherwise), self.choose(no, then, otherwise))
        return self.choose(self.apply("==", test, self.zero), otherwise, then)

    def reached(self, roots: Iterable[int]) -> list[int]:
        """The nodes that the roots are made of, operands first."""
        found = set(roots)
        stack = list(found)
        while stack:
            for operand in self.nodes[stack.pop()].operands:
                if operand not in found:
                    found.add(operand)
                    stack.append(operand)
        return sorted(found)

    def insert(self, other: "Graph", roots: Sequence[int], inputs: Sequence[int]) -> list[int]:
        """Copies the roots of another graph, with these nodes for its inputs."""
        copies: dict[int, int] = {}
        for place in other.reached(roots):
            name, operands, value = other.nodes[place]
            if name == "number":
                copies[place] = self.number(value)
            elif name == "input":
                copies[place] = inputs[int(value)]
            else:
                parts = [copies[operand] for operand in operands]
                copies[place] = self.choose(*parts) if name == "if" else self.apply(name, *parts)
        return [copies[root] for root in roots]

    def _node(self, node: Node) -> int:
        place = self._places.setdefault(node, len(self.nodes))
        if place == len(self.nodes):
            self.nodes.append(node)
        return place

    def _if(self, condition: int, then: int, otherwise: int) -> int:
        then, otherwise = self._given(then, condition, 1), self._given(otherwise, condition, 2)
        if then == otherwise:
            return then
        branches = self._own(then, condition, -1.0), self._own(otherwise, condition, 1.0)
        return self._node(Node("if", (condition, *branches)))

    def _own(self, branch: int, condition: int, sign: float) -> int:
        """Each condition gets a NaN of its own, as one that many branches share has too many paths to guard."""
        name, operands, _ = self.nodes[branch]
        if name != "sqrt" or self.constant(operands[0]) != -1:
            return branch
        return self.apply("sqrt", self._if(condition, self.number(sign), self.number(-sign)))

    def _given(self, place: int, condition: int, branch: int) -> int:
        node = self.nodes[place]
        return node.operands[branch] if node.operator == "if" and node.operands[0] == condition else place

    def _simplified(self, name: str, a: int, b: int) -> int | None:
        """In a sum or a product, a number comes first."""
        first, second = self.nodes[a], self.nodes[b]
        match name, self.constant(a), self.constant(b):
            case ("+", 0, _) | ("*", 1, _):
                return b
            case ("-", _, 0) | ("/" | "**", _, 1):
                return a
            case ("*" | "/", 0, _):
                return self.zero
            case ("-", 0, _):
                return self.apply("neg", b)
            case ("-" | "<", _, _) if a == b:
                return self.zero
            case ("neg", _, _) if first.operator == "neg":
                return first.operands[0]
            case ("*", float(factor), _) if second.operator == "*":  # undoes the scaling around the floor in `held`
                if factor * (self.constant(second.operands[0]) or 0.0) == 1:
                    return second.operands[1]
            case ("+", _, _) if first.operator == second.operator == "if" and first.operands[0] == second.operands[0]:
                # CasADi writes a choice as the sum of two branches, each zero where the other holds.
                pairs = list(zip(first.operands[1:], second.operands[1:], strict=True))
                if all(self.zero in pair for pair in pairs):
                    return self._if(first.operands[0], *(self.apply("+", *pair) for pair in pairs))
        return None
