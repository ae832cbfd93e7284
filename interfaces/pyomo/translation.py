"""From Pyomo's expressions to betapoint's."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.expr import numeric_expr as numeric
from pyomo.core.expr import relational_expr as relational
from pyomo.core.expr.numvalue import native_types

from ...models import functions
from ...models.errors import InputError
from ...models.expressions import Comparison, Expression, Number, Symbol, number
from .functions import CHARACTERISTIC, Call

_OPERATORS: dict[type, Callable[..., Any]] = {
    numeric.SumExpression: lambda *terms: reduce(operator.add, terms) if terms else Number(0.0),
    numeric.ProductExpression: operator.mul,
    numeric.DivisionExpression: operator.truediv,
    numeric.PowExpression: operator.pow,
    numeric.NegationExpression: operator.neg,
    numeric.MaxExpression: functions.max,
    numeric.MinExpression: functions.min,
    relational.EqualityExpression: operator.eq,
    relational.NotEqualExpression: operator.ne,
}


def translated(root: Any, symbol: Callable[[Any], Symbol]) -> Expression | Comparison:
    """`symbol` gives the name of a Var, a Param or a named expression. No recursion: a product may be long."""
    done: dict[int, Any] = {}
    stack = [root]
    while stack:
        node = stack[-1]
        if id(node) in done:
            stack.pop()
        elif (leaf := _leaf(node, symbol)) is not None:
            done[id(node)] = leaf
        elif missing := [part for part in node.args if id(part) not in done]:
            stack.extend(reversed(missing))
        else:
            done[id(node)] = _operation(node, [done[id(part)] for part in node.args])
    if not isinstance(result := done[id(root)], Expression | Comparison):
        raise InputError("a comparison with two sides belongs in a Constraint or in Expr_if")
    return result


def _leaf(node: Any, symbol: Callable[[Any], Symbol]) -> Expression | None:
    if type(node) in native_types or not hasattr(node, "is_expression_type"):
        return Number(number(node))
    if isinstance(node, _PyomoUnit):
        return Number(1.0)  # as for any solver; pyomo's units.convert writes its factor into the expression
    if node.is_component_type():
        if node.is_indexed():
            raise InputError(f"{node.name} is indexed; name one of its members")
        return symbol(node)
    if isinstance(node, numeric.ExternalFunctionExpression):
        raise InputError(f"the external function {node.getname()} cannot be translated")
    return None if node.is_expression_type() else Number(number(node()))


def _operation(node: Any, parts: Sequence[Any]) -> Expression | Comparison | list[Comparison]:
    if isinstance(node, numeric.Expr_ifExpression) or (isinstance(node, Call) and node.word == "where"):
        test, then, otherwise = parts[0], *_values(parts[1:])
        for condition in test if isinstance(test, list) else [test != 0 if isinstance(test, Expression) else test]:
            then = functions.where(condition, then, otherwise)
        return then
    values = _values(parts)
    if isinstance(node, Call) and not values:
        return Symbol(node.word)
    if isinstance(node, Call) and node.word == CHARACTERISTIC and isinstance(values[0], Symbol):
        return Symbol(f"{values[0].name}_k")
    if isinstance(node, relational.InequalityExpression):
        return Comparison(values[0], "<" if node.strict else "<=", values[1])
    if isinstance(node, relational.RangedExpression):
        return [Comparison(values[i], "<" if node.strict[i] else "<=", values[i + 1]) for i in (0, 1)]
    if isinstance(node, Call | numeric.UnaryFunctionExpression) and node.getname() in functions.FUNCTIONS:
        return functions.FUNCTIONS[node.getname()][0](*values)
    for kind, function in _OPERATORS.items():
        if isinstance(node, kind):
            result: Expression | Comparison = function(*values)
            return result
    raise InputError(f"{node.getname()} cannot be translated; betapoint needs functions that it can differentiate")


def _values(parts: Sequence[Any]) -> list[Expression]:
    if not all(isinstance(part, Expression) for part in parts):
        raise InputError("a comparison is no value; it belongs first in Expr_if")
    return list(parts)
