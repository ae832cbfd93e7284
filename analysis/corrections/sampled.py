"""Sampling of a mode's limit state: along lines at many sites, or with a search for regions at one."""

import copy
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Integral, Real

import numpy as np

from ...formulations.limit_state import LimitState
from ...formulations.search.points import Points
from ...models.errors import InputError, suggestion
from ...solvers.mapping import Floats, Mapped
from ..sampling import METHODS, Estimate, Progress, sample, sample_lines
from ..sampling.run import Map
from .planes import Indexed

FEWEST_LINES, MOST_LINES = 128, 8192


@dataclass(frozen=True, kw_only=True)
class Sampler:
    """`cov` is the coefficient of variation that a probability is to reach within `budget` evaluations of g."""

    seed: int = 0
    cov: float = 0.02
    method: str = "auto"
    budget: int = 10_000_000
    map: Map = map
    progress: Callable[[int, int], None] | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"sampler: expected one of {', '.join(METHODS)}{suggestion(str(self.method), METHODS)}")
        if not (isinstance(self.cov, Real) and 0 < self.cov < 1):
            raise InputError(f"cov: must lie between 0 and 1, not {self.cov!r}")
        for name, value, least in (("seed", self.seed, 0), ("samples", self.budget, 200)):
            if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
                raise InputError(f"{name}: expected a whole number of at least {least}, not {value!r}")

    def estimate(self, state: LimitState, p: Floats, points: Floats) -> Estimate:
        """At one site, whose known design points are the rows of `points`."""
        method = "auto" if self.method == "importance" and not len(points) else self.method
        run = partial(sample, method=method, cov=self.cov, budget=self.budget, seed=self.seed, map=self.map)
        return run(_Event(state.smooth.value, p), state.u.numel(), points, progress=self._report)

    def along_lines(self, state: LimitState, p: Floats, points: Points, lines: int, copies: int = 8) -> Indexed:
        found = sample_lines(
            lambda sites, u: state.smooth.value(u, p[sites])[0][:, 0],
            len(p),
            points.site,
            points.beta,
            points.normal,
            lines=lines,
            randomisations=copies,
            seed=self.seed,
        )
        reason = np.full(len(p), None, dtype=object)
        reason[~np.isfinite(found.index)] = "no line through its design point crosses the limit state"
        return Indexed(found.index, found.error, found.undefined, reason)

    def _report(self, progress: Progress) -> None:
        if self.progress is not None:
            needed = progress.evaluations * (progress.cov / self.cov) ** 2 if progress.cov > 0 else progress.budget
            self.progress(progress.evaluations, int(max(progress.evaluations, min(needed, progress.budget))))


class _Event:
    """g(u) at one site. It can be sent to other processes, and each thread evaluates a copy of its own."""

    def __init__(self, g: Mapped, p: Floats) -> None:
        self._g, self._p, self._own = g, p, threading.local()

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self._g, self._p)

    def __call__(self, u: Floats) -> Floats:
        if not hasattr(self._own, "g"):
            self._own.g = copy.copy(self._g)
        return np.asarray(self._own.g(u, np.broadcast_to(self._p, (len(u), len(self._p))))[0][:, 0])
