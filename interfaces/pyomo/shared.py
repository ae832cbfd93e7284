"""Named expressions that refer to each other.

Pyomo evaluates and prints a named expression anew at each use, which takes exponential time once they nest.
"""

from typing import Any

from pyomo.core.base.expression import ExpressionData, IndexedExpression
from pyomo.core.expr.numvalue import value


class _Part(ExpressionData):  # type: ignore[misc]
    __slots__ = ()

    def __call__(self, exception: bool = True) -> Any:
        """Evaluates each part once."""
        known: dict[int, Any] = {}
        stack = [self]
        try:
            while stack:
                node = stack.pop()
                if id(node) in known:
                    continue
                if isinstance(node, int | float) or not node.is_expression_type():
                    known[id(node)] = value(node)
                elif missing := [part for part in node.args if id(part) not in known]:
                    stack += [node, *missing]
                else:
                    known[id(node)] = node._apply_operation([known[id(part)] for part in node.args])
        except (ValueError, ArithmeticError, TypeError):
            if exception:
                raise
            return None
        return known[id(self)]


class SharedParts(IndexedExpression):  # type: ignore[misc]
    _ComponentDataClass = _Part

    def _pprint(self) -> tuple[Any, ...]:
        return [("Size", len(self))], (), (), lambda index, part: ()
