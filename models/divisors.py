"""What a formula divides by that may pass through zero, such as the 1 − P/Pe of a beam-column."""

from collections.abc import Callable, Iterator, Mapping

from .expressions import Expression, Number, Operation, Symbol, apply
from .quantities import Derived, Quantity

Enters = Callable[[object], bool]


def divisors(formula: Expression, quantities: Mapping[str, Quantity]) -> list[Expression]:
    """Differences and cosines. Those inside `where` are left out, since it may keep the formula off their zeros."""
    found: dict[Expression, None] = {}
    for node in _reached([formula], quantities, lambda operator: operator != "where"):
        if node.operator == "tan":
            found[apply("cos", *node.operands)] = None
        elif node.operator == "/" or (node.operator == "**" and _is_negative(node.operands[1])):
            factors = _reached([node.operands[node.operator == "/"]], quantities, ("*", "/", "**", "neg").__contains__)
            found |= dict.fromkeys(it for it in factors if it.operator == "cos" or _is_difference(it, quantities))
    return list(found)


def _reached(stack: list[Expression], quantities: Mapping[str, Quantity], enters: Enters) -> Iterator[Operation]:
    """Each operation once, also through derived names."""
    seen: set[Expression] = set()
    while stack:
        if (node := stack.pop()) in seen:
            continue
        seen.add(node)
        if isinstance(node, Symbol) and isinstance(named := quantities.get(node.name), Derived):
            stack.append(named.formula)
        elif isinstance(node, Operation):
            yield node
            stack += node.operands if enters(node.operator) else ()


def _is_difference(node: Operation, quantities: Mapping[str, Quantity]) -> bool:
    terms = _reached([node], quantities, ("+", "*").__contains__)
    return node.operator in ("+", "-") and any(_is_negative(it) or it.operator == "-" for it in terms)


def _is_negative(node: Expression) -> bool:
    if isinstance(node, Operation) and node.operator in ("+", "*"):
        return any(isinstance(it, Number) and it.value < 0 for it in node.operands)
    return node.operator == "neg" if isinstance(node, Operation) else isinstance(node, Number) and node.value < 0
