"""Pyomo expressions for the functions and names that betapoint has and Pyomo lacks."""

from collections.abc import Sequence
from typing import Any

from pyomo.core.expr.numeric_expr import NumericExpression

CHARACTERISTIC = "characteristic"


class Call(NumericExpression):  # type: ignore[misc]
    """One of betapoint's functions or, without arguments, a name of the problem such as `age`."""

    __slots__ = ("_parts", "word")
    PRECEDENCE = None

    def __init__(self, args: Sequence[Any], word: str) -> None:
        self._parts, self.word = tuple(args), word

    @property
    def args(self) -> tuple[Any, ...]:
        return self._parts

    def nargs(self) -> int:
        return len(self._parts)

    def getname(self, *args: object, **options: object) -> str:
        return self.word

    def create_node_with_local_data(self, args: Sequence[Any], classtype: object = None) -> "Call":
        return Call(args, self.word)

    def _to_string(self, values: Sequence[str], verbose: bool, smap: object) -> str:
        return f"{self.word}({', '.join(values)})" if values else self.word

    def _is_fixed(self, values: Sequence[bool]) -> bool:
        return bool(values) and all(values)

    def _apply_operation(self, values: Sequence[float]) -> float:
        from ...models.functions import FUNCTIONS
        from ...models.tracing import Tracer

        if not values or self.word not in FUNCTIONS:
            raise ValueError(f"{self.word} has no single value")
        return Tracer({}, {}).number(FUNCTIONS[self.word][0](*values))
