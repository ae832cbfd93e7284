"""Finds the calls of external functions. Every run does so, so it is quick and imports none of their machinery."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ..distributions import Distribution
from ..expressions import Expression, Operation
from ..problem import Problem
from ..processes import Process

if TYPE_CHECKING:
    from .differences import Sizes
    from .function import External


class Foreign:
    """The operator of a call."""

    external: "External"
    count: int
    sizes: "Sizes"


def calls_in(stated: object) -> list[tuple[Foreign, Operation]]:
    """Every call in a problem, or in any part of one."""
    seen, stack, calls = set[int](), list(formulas_in(stated))[::-1], list[tuple[Foreign, Operation]]()
    while stack:
        if isinstance(node := stack.pop(), Operation) and id(node) not in seen:
            seen.add(id(node))
            stack += node.operands[::-1]
            if isinstance(node.operator, Foreign):
                calls.append((node.operator, node))
    return calls


def formulas_in(stated: object) -> Iterator[Expression]:
    stack = [stated]
    while stack:
        if (part := stack.pop()) is None or isinstance(part, (str, float, int)):
            continue
        if isinstance(part, Expression):
            yield part
        elif isinstance(part, (list, tuple)):
            stack += part[::-1]
        elif names := getattr(part, "__dataclass_fields__", None):
            stack += [getattr(part, name) for name in reversed(names)]
        elif isinstance(part, Mapping):
            stack += list(part.values())[::-1]
        elif isinstance(part, Distribution):
            yield from part.formulas()
        elif isinstance(part, Process):
            yield from part.formulas().values()
        elif isinstance(part, Problem):
            stack.append(vars(part))


def begin_run(stated: object) -> list[tuple[Foreign, Operation]]:
    """The calls that run outside code. What they returned before is forgotten, since that code may have changed."""
    calls = [(call, node) for call, node in calls_in(stated) if not call.external.is_formula]
    for call, _ in calls:
        call.external.known.clear()
    return calls
