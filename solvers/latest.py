"""Solvers ask for the objective and for the rows separately, but a program evaluates them together."""

from collections.abc import Callable
from typing import Generic, TypeVar

from .mapping import Floats

Result = TypeVar("Result")


class Latest(Generic[Result]):
    """A function that remembers its result at the latest point."""

    def __init__(self, function: Callable[[Floats], Result]) -> None:
        self._function = function
        self._kept: tuple[bytes, Result] | None = None

    def __call__(self, x: Floats) -> Result:
        key = x.tobytes()
        if self._kept is None or self._kept[0] != key:
            self._kept = key, self._function(x)
        return self._kept[1]
