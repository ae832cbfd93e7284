"""Symbolic expressions, built by Python's operators or by the formula parser. They are plain data."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import singledispatch
from numbers import Real
from operator import add, eq, ge, gt, le, lt, mul, ne, sub, truediv
from typing import Any

import numpy as np

from .errors import InputError

_OF_UFUNC: dict[np.ufunc, Callable[[Any, Any], Any]] = {
    np.add: add, np.subtract: sub, np.multiply: mul, np.divide: truediv, np.power: pow,
    np.less: lt, np.less_equal: le, np.greater: gt, np.greater_equal: ge, np.equal: eq, np.not_equal: ne,
}  # fmt: skip


def _operator(name: str, *, reflected: bool = False) -> Callable[[Expression, Operand], Expression]:
    def method(self: Expression, other: Operand) -> Expression:
        if not isinstance(other, Expression | Real):
            return NotImplemented  # type: ignore[no-any-return]
        return apply(name, other, self) if reflected else apply(name, self, other)

    return method


def _comparison(relation: str) -> Callable[[Expression, Operand], Comparison]:
    def method(self: Expression, other: Operand) -> Comparison:
        if not isinstance(other, Expression | Real):
            return NotImplemented  # type: ignore[no-any-return]
        return Comparison(self, relation, operand(other))

    return method


class Expression:
    """A formula in a problem's names. It takes `+ - * / **`, `abs` and the comparisons."""

    __slots__ = ()
    __hash__ = object.__hash__

    __add__, __radd__ = _operator("+"), _operator("+", reflected=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", reflected=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", reflected=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", reflected=True)
    __pow__, __rpow__ = _operator("**"), _operator("**", reflected=True)
    __lt__, __le__, __gt__, __ge__ = _comparison("<"), _comparison("<="), _comparison(">"), _comparison(">=")
    __eq__, __ne__ = _comparison("=="), _comparison("!=")  # type: ignore[assignment]

    def __neg__(self) -> Expression:
        return apply("neg", self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return apply("abs", self)

    def __xor__(self, other: object) -> Expression:
        raise TypeError("in Python, write a power as x**2: ^ binds more loosely than + and *")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """NumPy hands over `numpy.float64(2) * x` in the same way as `numpy.sqrt(x)`."""
        if ufunc not in _OF_UFUNC or method != "__call__" or options or any(map(np.ndim, inputs)):
            raise TypeError("NumPy's functions and arrays take no variable: use betapoint's (bp.sqrt, bp.exp, ...)")
        return _OF_UFUNC[ufunc](*(it if isinstance(it, Expression) else np.asarray(it).item() for it in inputs))

    def __float__(self) -> float:
        raise TypeError("a variable has no single value: use betapoint's functions (bp.sqrt, bp.exp, ...), not math's")

    def __bool__(self) -> bool:
        raise TypeError("a variable is neither true nor false: use bp.where(condition, a, b)")

    def nodes(self) -> Iterator[Expression]:
        """Every part once, depth first from the left. No recursion: a sum may have thousands of terms."""
        seen: set[int] = set()
        stack = [self]
        while stack:
            node = stack.pop()
            if id(node) not in seen:
                seen.add(id(node))
                yield node
                if isinstance(node, Operation):
                    stack.extend(reversed(node.operands))

    def names(self) -> list[str]:
        """The names that appear, in order of appearance."""
        if not isinstance(self, Operation):
            return [self.name] if isinstance(self, Symbol) else []
        if self.held is None:
            object.__setattr__(self, "held", self._names())
        return list(self.held or ())

    def _names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.name for node in self.nodes() if isinstance(node, Symbol)))


Operand = Expression | float


@dataclass(frozen=True, eq=False, slots=True)
class Number(Expression):
    value: float


@dataclass(frozen=True, eq=False, slots=True)
class Symbol(Expression):
    """A name. What it stands for is the problem's to say."""

    name: str


@dataclass(frozen=True, eq=False, slots=True)
class Operation(Expression):
    operator: str | Callable[..., Any]
    """One of the tracer's names, or an object that it calls with the operands' CasADi values."""
    operands: tuple[Expression, ...]
    held: tuple[str, ...] | None = field(default=None, init=False, repr=False)
    """Its names, once they have been asked for."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (flattened(self),)


@dataclass(frozen=True, eq=False, slots=True)
class Comparison:
    """A constraint, or the condition of `where`."""

    left: Expression
    relation: str
    right: Expression

    def __bool__(self) -> bool:
        raise TypeError(
            "a comparison of variables is neither true nor false: use bp.min, bp.max or bp.where, "
            "and write a < x < b as two constraints"
        )

    @property
    def margin(self) -> Expression:
        """Positive where an inequality holds, zero where an equation does."""
        return self.right - self.left if self.relation in ("<", "<=") else self.left - self.right


Flat = float | str | tuple[Any, ...]


def flattened(root: Expression) -> list[Flat]:
    """Numbers, names and (operator, places of its operands...), each after its operands. The root is the last."""
    places: dict[Expression, int] = {}
    flat: list[Flat] = []
    stack = [root]
    while stack:
        node = stack.pop()
        if node in places:
            continue
        if not isinstance(node, Operation):
            flat.append(node.name if isinstance(node, Symbol) else node.value)  # type: ignore[attr-defined]
        elif missing := [part for part in node.operands if part not in places]:
            stack += [node, *reversed(missing)]
            continue
        else:
            flat.append((node.operator, *(places[part] for part in node.operands)))
        places[node] = len(flat) - 1
    return flat


def _rebuilt(flat: list[Flat]) -> Expression:
    nodes: list[Expression] = []
    for item in flat:
        if isinstance(item, tuple):
            nodes.append(Operation(item[0], tuple(nodes[place] for place in item[1:])))
        else:
            nodes.append(Symbol(item) if isinstance(item, str) else Number(item))
    return nodes[-1]


def number(value: object) -> float:
    """`value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"expected a number, got {'a formula' if isinstance(value, Expression) else repr(value)}")
    try:
        result = float(value)
    except OverflowError:
        raise InputError("the number is too large for floating point") from None
    if not math.isfinite(result):
        raise InputError(f"expected a finite number, got {result}")
    return result


def operand(value: Operand) -> Expression:
    if isinstance(value, Comparison):
        raise InputError("a comparison is no value: it belongs in a constraint, or first in where(condition, a, b)")
    return value if isinstance(value, Expression) else adopted(value)


@singledispatch
def adopted(value: object) -> Expression:
    """A number. An interface may register its own library's expressions as well."""
    return Number(number(value))


def apply(operator: str | Callable[..., Any], *operands: Operand) -> Expression:
    return Operation(operator, tuple(map(operand, operands)))
