"""A `map` that works on an executor."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

from ...analysis.options import Map
from .workers import Lost, WorkersError, checked_executor, completed


def ordered_map(executor: Executor) -> Map:
    return partial(_mapped, checked_executor(executor))


def _mapped(executor: Executor, function: Callable[[Any], Any], items: list[Any]) -> Iterator[Any]:
    results = {}
    for (number, _), result in completed(executor, partial(_numbered, function), enumerate(items)):
        if isinstance(result, Lost):
            raise WorkersError(f"a batch of samples was lost: {result.message}")
        results[number] = result
    return (results[number] for number in range(len(items)))


def _numbered(function: Callable[[Any], Any], task: tuple[int, Any]) -> Any:
    return function(task[1])
