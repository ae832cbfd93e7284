"""The external functions of one problem, during one run."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..bounds import Bounds
from ..problem import Problem
from .calls import begin_run

if TYPE_CHECKING:
    from .runs import Runs


class Externals:
    """Begins a run, and tells of its calls."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._calls = problem, begin_run(problem)
        self._functions = list(dict.fromkeys(call.external for call, _ in self._calls))

    @property
    def names(self) -> list[str]:
        return [function.name for function in self._functions]

    @property
    def counts(self) -> dict[str, int]:
        """By name, at how many points each function and each gradient has been evaluated."""
        counts: dict[str, int] = {}
        for runs in self._runs():
            counts[runs.name] = counts.get(runs.name, 0) + runs.calls
        return counts

    @property
    def failures(self) -> list[str]:
        return [
            f"{runs.name} failed at {runs.failures} of {runs.calls} points; the last time, {runs.last_failure}"
            for runs in self._runs()
            if runs.failures
        ]

    @property
    def advice(self) -> str:
        """To end the message of a run that has no answer."""
        if not self._functions:
            return ""
        return "".join(f" {failure}." for failure in self.failures) + (
            f" If {' or '.join(self.names)} is rounded or noisy, raise its step; if it has a kink, as the largest of "
            "several stresses has, return them as separate outputs."
        )

    @property
    def step(self) -> float:
        return max(function.step for function in self._functions)

    @contextmanager
    def wider_steps(self) -> Iterator[None]:
        usual = [(function.known, dict(function.known)) for function in self._functions]
        for known, before in usual:
            known.update({count: differences.widened() for count, differences in before.items()})
        try:
            yield
        finally:
            for known, before in usual:
                known.update(before)

    def size_steps(self, bounds: Bounds, constants_vary: bool = False) -> None:
        if self._calls:
            from .sizing import size_arguments

            size_arguments(self._problem, self._calls, bounds, constants_vary)

    def _runs(self) -> Iterator["Runs"]:
        for function in self._functions:
            for differences in function.known.values():
                yield from filter(None, (differences.values, differences.gradients))
