"""A `map` that works on an executor."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

from ...analysis.options import Map
from ...models.errors import InputError
from .workers import Lost, WorkersError, completed


def ordered_map(executor: Executor) -> Map:
    if not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor: expected a concurrent.futures.Executor, not {executor!r}")
    return partial(_mapped, executor)


def _mapped(executor: Executor, function: Callable[[Any], Any], items: list[Any]) -> Iterator[Any]:
    results = {}
    for (number, _), result in completed(executor, partial(_numbered, function), enumerate(items)):
        if isinstance(result, Lost):
            raise WorkersError(f"a batch of samples was lost: {result.message}")
        results[number] = result
    return (results[number] for number in range(len(items)))


def _numbered(function: Callable[[Any], Any], task: tuple[int, Any]) -> Any:
    return function(task[1])
