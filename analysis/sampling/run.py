"""One run's budget, seeds and executor. Every evaluation of g happens in a numbered batch."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...solvers.mapping import Floats
from ..options import Sampler

T = TypeVar("T")
Event = Callable[[Floats], Floats]
"""g of rows of standard normal variables: one value for each, which is NaN where it is undefined."""


class Batch:
    """What a task works with: its own random numbers, and a g that counts."""

    def __init__(self, g: Event, size: int, seed: int, number: int) -> None:
        self._g, self.size = g, size
        self.rng = np.random.default_rng([seed, number])
        self.evaluations = self.undefined = 0

    def normals(self, count: int) -> Floats:
        return self.rng.standard_normal((count, self.size))

    def g(self, u: Floats) -> Floats:
        """An undefined value comes back as −∞, and nothing else does: it fails, and can still be told apart."""
        with np.errstate(all="ignore"):
            values = np.asarray(self._g(u), dtype=float)
        undefined = np.isnan(values)
        self.evaluations += len(u)
        self.undefined += int(undefined.sum())
        return np.where(undefined, -np.inf, np.maximum(values, -np.finfo(float).max))


def is_undefined(values: Floats) -> NDArray[np.bool_]:
    return np.isneginf(values)


@dataclass
class Run:
    g: Event
    size: int
    sampler: Sampler
    batches: int = 0
    evaluations: int = 0
    undefined: int = 0
    cov: float = np.nan

    @property
    def left(self) -> int:
        return int(self.sampler.budget) - self.evaluations

    @property
    def batch_size(self) -> int:
        """A power of two, for Sobol's points, that keeps a batch within 8 MB."""
        return power_of_two(min(2**14, 2**20 // self.size))

    def do(self, tasks: Iterable[Callable[[Batch], T]]) -> list[T]:
        """The tasks' results, in order. They depend on the seed and the batch numbers, not on who works them."""
        numbered = list(enumerate(tasks, self.batches))
        self.batches += len(numbered)
        results = []
        work = partial(_work, self.g, self.size, int(self.sampler.seed))
        for result, evaluations, undefined in self.sampler.map(work, numbered):
            results.append(result)
            self.evaluations += evaluations
            self.undefined += undefined
            self.report()
        return results

    def report(self) -> None:
        if (progress := self.sampler.progress) is not None:
            needed = self.evaluations * (self.cov / self.sampler.cov) ** 2 if self.cov > 0 else self.sampler.budget
            progress(self.evaluations, int(max(self.evaluations, min(needed, self.sampler.budget))))


def power_of_two(limit: int) -> int:
    """The largest that does not exceed the limit, and at least 1."""
    return 1 << (max(1, limit).bit_length() - 1)


def _work(g: Event, size: int, seed: int, numbered: tuple[int, Callable[[Batch], T]]) -> tuple[T, int, int]:
    number, task = numbered
    batch = Batch(g, size, seed, number)
    return task(batch), batch.evaluations, batch.undefined
