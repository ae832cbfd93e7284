"""Lets a Pyomo expression stand wherever betapoint takes a value, as in `Lognormal(mean=model.p, cov=0.1)`."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from pyomo.core.expr.numvalue import NumericValue

from ...models.expressions import Expression, Symbol, adopted

T = TypeVar("T")
_TRANSLATE = "betapoint's translation"


@dataclass(frozen=True, eq=False, slots=True)
class Embedded(Symbol):
    """Waits for the model to be solved. In any other problem it is an unknown name."""

    content: Any

    def __deepcopy__(self, memo: dict[Any, Any]) -> Expression:
        if _TRANSLATE in memo:
            translated: Expression = memo[_TRANSLATE](self.content)
            return translated
        return Embedded(self.name, copy.deepcopy(self.content, memo))  # the model is being cloned


@adopted.register(NumericValue)
def _embed(value: Any) -> Expression:
    return Embedded(f"Pyomo's {value.name if value.is_component_type() else 'expression'}", value)


def resolved(value: T, translate: Callable[[Any], Expression]) -> T:
    """A copy of a distribution, or of any other object, with its embedded expressions translated."""
    memo: dict[Any, Any] = {_TRANSLATE: translate}
    return copy.deepcopy(value, memo)
